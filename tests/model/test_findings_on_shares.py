"""Faults that the simulation found in share changes, updates and renames, each with its right value.

The index starts with 5,000 A at 100 and 10,000 B at 50, and D = 1000. Day 3 is a Friday.
"""

import pytest

from fixtures.two_stocks import DAYS, RULEBOOK, action, selection, two_stocks
from indexledger import Refusal
from tests.model.test_findings import decide, level, through

N = None


def count(day, shares, id="A", **more):
    return {"date": day, "id": id, "shares_outstanding": shares, **more}


def shares(ledger, day):
    through(ledger, day).verify()
    return {row.id: row.shares for row in ledger.holdings("T", DAYS[day], after_close=True)}


def change_method(ledger, day, settings):
    ledger.define(RULEBOOK, settings=settings, effective=DAYS[day], approved_by="committee")


def test_a_count_of_the_weekend_does_not_undo_mondays_rights():
    rights = action("A", "rights", 4, new=1, old=4, price=50)
    ledger = two_stocks(
        A=[100] * 4 + [90], B=[50] * 5, actions=[rights], share_updates_percent=5, close=False
    )
    ledger.import_data("facts", [count(DAYS[0], 1000), count("2024-01-06", 1000)])
    assert shares(ledger, 4)["A"] == 6250


def test_a_move_that_waits_is_taken_once_a_lower_threshold_holds():
    ledger = two_stocks(A=[100] * 3, B=[50] * 3, share_updates_percent=5, close=False)
    ledger.import_data("facts", [count(DAYS[0], 1000), count(DAYS[1], 1040)])
    change_method(ledger, 2, {"calculation.share_updates_percent": 2})
    assert shares(ledger, 2)["A"] == 5200


def test_given_shares_that_a_later_version_would_phase_in_stop_the_close_of_their_date():
    weights = selection(3, 1, A=80, B=20)
    given = [{"shares": row.pop("weight")} | row for row in selection(3, 1, A=80, B=20)]
    ledger = two_stocks(A=[100] * 6, B=[50] * 6, selections=given, close=False)
    change_method(through(ledger, 0), 1, {"calculation.phase_days": 2})
    assert shares(ledger, 2) == {"A": 5000, "B": 10_000}
    with pytest.raises(Refusal, match=f"(?s)cannot be phased in.*in force on {DAYS[1]}"):
        through(ledger, 3)
    ledger.correct("selections", weights, reason="as weights")
    assert shares(ledger, 5) == {"A": 8000, "B": 4000}


def test_a_phased_step_keeps_the_level_at_the_decimals_it_was_published_with():
    rules = {"calculation.chain_on": "published", "calculation.phase_days": 2}
    ledger = two_stocks(
        A=[100, "100.0004", "100.0004"], B=[50] * 3, rules=rules, selections=selection(1, B=1), close=False
    )
    change_method(ledger, 2, rules | {"rounding.level": 4})
    # 1000.002 was published as 1000.00.
    assert level(ledger, 2) == "1000.0000"


def test_a_share_change_does_not_buy_back_what_the_committee_has_written_off():
    ledger = through(two_stocks(A=[100, 100], B=[50] * 3, close=False), 1)
    decide(ledger, "remove", 1, "A", price=0)
    ledger.import_data("share_changes", [{"index": "T", "date": DAYS[2], "id": "A", "shares": 6000}])
    with pytest.raises(Refusal, match="the committee has taken out"):
        through(ledger, 2)


def test_a_spun_off_stock_that_waits_is_kept_once_the_rules_say_so():
    spin_off = action("A", "spin_off", new=1, old=1, other_id="C", price=20)
    ledger = two_stocks(
        A=[100, 80, 80], B=[50] * 3, C=[N, N, 20], actions=[spin_off], spin_offs="parent", close=False
    )
    change_method(ledger, 2, {"calculation.spin_offs": "keep"})
    assert shares(ledger, 2) == {"A": 5000, "B": 10_000, "C": 5000}


def acquirer_takes_the_ticker(*more, **rules):
    """B buys A for 2 of its shares, and is called A from day 1."""
    actions = [action("A", "merger", new=2, old=1, other_id="B"), action("B", "rename", other_id="A"), *more]
    return two_stocks(A=[100, 50, 50], B=[50], actions=actions, close=False, **rules)


def test_an_acquirer_does_not_take_its_targets_free_float_with_the_ticker():
    ledger = acquirer_takes_the_ticker(share_updates_percent=5)
    facts = [count(DAYS[0], 500, free_float_percent=40), count(DAYS[0], 1000, "B"), count(DAYS[2], 2000)]
    ledger.import_data("facts", facts)
    assert shares(ledger, 2) == {"A": 20_000}


def test_nor_its_country():
    ledger = acquirer_takes_the_ticker(action("A", "dividend", 2, amount=10), rules={"variants": ["NTR"]})
    ledger.correct("instruments", [{"id": "B", "country": "GB"}], reason="wrong")
    ledger.import_data("taxes", [{"date": "2020-01-01", "country": "GB", "percent": 0}])
    # Untaxed, D = 1000 × (1,000,000 − 200,000) / 1,000,000.
    assert through(ledger, 2).holdings("T", DAYS[2])[0].divisor == 800


@pytest.mark.parametrize(("child", "named"), [("0", "0K"), ("Z", "ZK"), ("0", "K")])
def test_a_distributed_stock_that_changes_its_currency_that_day_is_worth_the_same(child, named):
    """Whether it is adjusted before its parent or after: 10 pounds, or 1,000 pence, at 2 dollars."""
    actions = [
        action("A", "spin_off", new=1, old=1, other_id=named),
        action("K", "rename", other_id=f"{child}K"),
    ]
    ledger = two_stocks(
        **{"A": [100], "B": [50, 50], "K": [10], f"{child}K": [N, 1000]},
        currencies={"K": "GBP", f"{child}K": "GBX"},
        fx=[{"date": DAYS[0], "base": "GBP", "quote": "USD", "rate": 2}],
        actions=actions,
        close=False,
    )
    assert level(ledger, 1) == "1000.00"
    assert [row.price for row in ledger.holdings("T", DAYS[1]) if row.id == "A"] == [80]


def test_a_history_under_the_new_id_is_in_its_currency():
    ledger = two_stocks(
        A=[100],
        B=[50, 50],
        OLD=[],
        currencies={"OLD": "EUR"},
        fx=[{"date": DAYS[0], "base": "EUR", "quote": "USD", "rate": 2}],
        actions=[action("OLD", "rename", other_id="A")],
        close=False,
    )
    assert level(ledger, 1) == "1000.00"


def test_an_action_of_a_new_id_is_corrected_before_its_first_close():
    actions = [action("A", "rename", other_id="NEW"), action("NEW", "dividend", 2, amount=1)]
    ledger = two_stocks(A=[100], B=[50] * 3, actions=actions, close=False)
    ledger.correct("actions", [action("NEW", "dividend", 2, amount=2)], reason="vendor notice")
    assert through(ledger, 2).holdings("T", DAYS[2])[0].divisor == 990
