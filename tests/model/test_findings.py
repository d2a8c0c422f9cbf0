"""Faults that the simulation found, each with its right value worked out by the rules."""

import pytest

from fixtures.two_stocks import DAYS, RULEBOOK, action, closes, selection, two_stocks
from indexledger import Ledger, Refusal

MONTHLY = {
    "schedule.first_selection": "base date",
    "schedule.selection": "first Friday",
    "schedule.rebalance": "selection day",
    "weights.start.rule": "equal",
}
"""A review on day 3."""
FIXED_EARLIER = MONTHLY | {
    "schedule.rebalance": "10th day",
    "schedule.fixing": "1 trading day before the rebalance day",
}
"""Shares are fixed on day 5, for day 6."""
RESERVE = {"selection.reserve": "R", "weights.cap": {"rule": "cap", "percent": 20}}


def through(ledger, day):
    ledger.close(through=DAYS[day])
    return ledger


def holiday(ledger, day):
    ledger.import_data("closures", [{"calendar": "XNYS", "date": DAYS[day]}])


def decide(ledger, kind, day, id="", **terms):
    ledger.decide(kind, "T", DAYS[day], id=id, reason="minutes", **terms)


def level(ledger, day):
    """At the end of a ledger that verifies."""
    through(ledger, day).verify()
    return str(ledger.levels("T", variant="GTR")[-1].level)


def test_an_interest_rate_ruled_forward_counts_from_the_next_day():
    overlay = {"start_date": DAYS[6], "volatility_cap_percent": 8, "rate": "R", "window_days": 3}
    fixing = {"date": "2023-12-28", "name": "R"}
    rules = {f"overlay.{key}": value for key, value in overlay.items()}
    ledger = two_stocks(
        A=[100] * 9, B=[50] * 9, rules=rules, rates=[fixing | {"percent": "3.6"}], close=False
    )
    ledger.close(through=DAYS[7])
    ledger.correct("rates", [fixing | {"percent": "7.2"}], reason="vendor notice", ruling="forward")
    ledger.close()
    # VT rests at 1000. The published 1000 × (1 − 3.6% × 1/360) stays, and 1000 × (1 − 7.2% × 2/360) follows.
    assert [str(row.level) for row in ledger.levels("T", variant="ER")] == ["1000.00", "999.90", "999.60"]
    ledger.verify()


def test_a_distribution_of_a_frozen_stock_has_one_price_wherever_a_replay_starts():
    actions = [action("B", "takeover", 1, price=60), action("A", "spin_off", 2, new=1, old=2, other_id="B")]
    halt = {"id": "A", "start": DAYS[2], "kind": "halt"}
    ledger = two_stocks(A=[100, 100], B=[50], removals="freeze", actions=actions, disruptions=[halt])
    for day in DAYS[2:5]:
        ledger.close(through=day)
    # A is carried at 100 − 60 / 2, so the level stays at (5,000 × 70 + 12,500 × 60) / 1000.
    assert [str(row.level) for row in ledger.levels("T")] == ["1000.00"] + ["1100.00"] * 4
    ledger.verify()


def test_a_revalued_day_prices_the_child_of_a_parent_that_left_the_same_day():
    spin_off = action("A", "spin_off", 2, new=1, old=1, other_id="K", price=20)
    ledger = two_stocks(A=[100, 100], B=[50] * 4, actions=[spin_off, action("A", "insolvency", 2, price=0)])
    ledger.correct("prices", [{"date": DAYS[1], "id": "B", "close": 51}], reason="vendor notice")
    # K is carried at its price in the spin-off: (5,000 × 20 + 10,000 × 50) / 1000.
    assert [str(row.level) for row in ledger.levels("T")] == ["1000.00", "1010.00", "600.00", "600.00"]
    ledger.verify()


@pytest.mark.parametrize("stops", [[], [3], [3, 4]])
def test_a_committees_price_dated_on_a_holiday_is_carried_like_a_close(stops):
    ledger = through(two_stocks(A=[100, 100], B=[50] * 6, close=False), 1)
    decide(ledger, "price", 2, "A", price=80)
    holiday(ledger, 2)
    for day in stops:
        through(ledger, day)
    assert level(ledger, 5) == "900.00"
    assert [str(row.level) for row in ledger.levels("T")[2:]] == ["900.00"] * 3


def test_a_substitution_dated_on_a_holiday_follows_the_next_close():
    ledger = through(two_stocks(A=[100] * 5, B=[50] * 5, C=[20, 20, 20, 25, 30], close=False), 1)
    decide(ledger, "substitute", 2, "A", successor="C")
    holiday(ledger, 2)
    # A's half buys C at 25, which gains 20%.
    assert level(ledger, 4) == "1100.00"


@pytest.mark.parametrize(("then", "expected"), [({"successor": "D"}, "1250.00"), ({}, "1100.00")])
def test_a_successor_that_is_dismissed_itself_is_not_bought(then, expected):
    ledger = two_stocks(A=[100, 100, 110], B=[50] * 2, AA=[20], D=[10, 10, 14], close=False)
    decide(through(ledger, 0), "substitute", 1, "B", successor="AA")
    decide(ledger, "substitute" if then else "remove", 1 if then else 0, "AA", **then)
    # A gains 10%. B's half goes to D, which gains 40%, or else to A.
    assert level(ledger, 2) == expected


def test_a_successor_that_also_stood_in_for_another_leaver_keeps_its_own_shares():
    merger = action("A", "merger", 2, new=5, old=1, other_id="C", announced=DAYS[1])
    ledger = two_stocks(
        A=[100] * 2,
        B=[50] * 8,
        C=[20] * 7 + [30],
        D=[10] * 8,
        E=[10] * 8,
        notice_days=1,
        actions=[merger],
        selections=selection(6, 1, A=25, B=25, D=50),
        close=False,
    )
    decide(through(ledger, 4), "substitute", 4, "B", successor="C")
    decide(through(ledger, 5), "substitute", 5, "A", successor="E")
    # C left with A's notice, and is back in B's quarter, which gains 50%.
    assert level(ledger, 7) == "1125.00"


def test_a_stock_that_is_replaced_before_it_is_weighted_hands_its_weight_on():
    rules = FIXED_EARLIER | {"schedule.weights_on": "fixing day"}
    ledger = two_stocks(A=[100] * 4, B=[50] * 8, C=[None] * 4 + [20, 20, 20, 24], rules=rules, close=False)
    decide(through(ledger, 4), "substitute", 4, "A", successor="C")
    assert level(ledger, 7) == "1100.00"


def test_the_weight_of_a_reserve_that_was_removed_goes_to_the_next():
    stocks = {"A": [100] * 7 + [110], "B": [50] * 8, "R": [10] * 5, "S": [None] * 4 + [10] * 4}
    ledger = two_stocks(**stocks, rules=FIXED_EARLIER | RESERVE, close=False)
    decide(through(ledger, 4), "remove", 4, "R")
    with pytest.raises(Refusal, match="decide substitute T --date 2024-01-09 --id R"):
        through(ledger, 7)
    decide(ledger, "substitute", 5, "R", successor="S")
    # A stays at its cap of 20%, and gains 10%.
    assert level(ledger, 7) == "1020.00"


def test_a_close_from_before_the_days_action_is_no_close_in_a_review_either():
    screen = {"measure": "disrupted", "equals": False}
    rules = MONTHLY | {"schedule.selection": "second Monday", "screens.trading": screen}
    stocks = {"A": [100] * 6, "B": [50] * 6, "C": [20] * 4 + [None, 13]}
    split = action("C", "split", 4, new=2, old=1)
    ledger = two_stocks(**stocks, rules=rules, missing_close="disruption", actions=[split], close=False)
    ledger.import_data("prices", [{"date": "2024-01-06", "id": "C", "close": 20}])
    # C stays out, and its gain of 30% with it.
    assert level(ledger, 5) == "1000.00"


@pytest.mark.parametrize("selected", ["rebalance day", "3 trading days before the rebalance day"])
def test_a_review_that_a_closure_moves_back_onto_closed_days_is_finished_at_the_next_close(selected):
    days = {"selection": selected, "rebalance": "last trading day", "weights_on": "fixing day"}
    rules = MONTHLY | {f"schedule.{key}": value for key, value in days.items()}
    ledger = two_stocks(A=[100] * 23, B=[50] * 23, C=[20] * 22 + [26], rules=rules, close=False)
    holiday(through(ledger, 19), 20)
    # C has a third from the close of 1 February, and gains 30%.
    assert level(ledger, 22) == "1100.00"


def _with_a_doubling_on_day_6():
    """Shares fixed on day 4 hold twice as much of A as of B from then on, and later ones as much."""
    stocks = {"A": [100] * 6 + [200] * 3 + [260], "B": [50] * 10}
    return through(two_stocks(**stocks, rules=FIXED_EARLIER, close=False), 3)


def test_a_postponement_leaves_the_fixing_where_a_closure_has_moved_it():
    holiday(ledger := _with_a_doubling_on_day_6(), 5)
    decide(ledger, "postpone", 6, until=DAYS[8])
    # Two thirds of 1500 gain 30%.
    assert level(ledger, 9) == "1800.00"


def test_a_closure_does_not_move_a_fixing_day_that_was_corrected():
    holiday(ledger := _with_a_doubling_on_day_6(), 5)
    ledger.correct("selections", selection(6, 3, A=50, B=50), reason="fixed on the selection day")
    ledger.correct("prices", closes(4, A=[50]), reason="vendor notice", ruling="recalculate")
    # Fixed on day 4, A would have four fifths.
    assert level(ledger, 9) == "1800.00"


def test_a_withdrawn_postponement_gives_the_rebalance_the_day_that_a_closure_gave_it():
    days = {"schedule.selection": "third Friday", "schedule.rebalance": "last trading day"}
    stocks = {"A": [100] * 23, "B": [50] * 23, "C": [20] * 21 + [26] * 2}
    ledger = two_stocks(**stocks, rules=MONTHLY | days | {"corrections.window_unit": "none"}, close=False)
    decide(through(ledger, 15), "postpone", 20, until=DAYS[22])
    holiday(ledger, 20)
    decide(through(ledger, 21), "postpone", 20, until=DAYS[22], withdraw=True)
    # C has a third from 30 January, and gains 30%.
    assert level(ledger, 22) == "1100.00"


@pytest.mark.parametrize("command", ["import", "correct"])
def test_a_closure_is_refused_while_the_fixing_that_it_moves_to_the_last_close_would_fail(command):
    stocks = {"A": [100] * 8, "B": [50] * 8, "R": [10] * 4, "S": [None] * 4 + [10] * 4}
    ledger = two_stocks(
        **stocks, rules=FIXED_EARLIER | RESERVE, actions=[action("R", "delisting", 4)], close=False
    )
    rows = [{"calendar": "XNYS", "date": DAYS[5]}]
    through(ledger, 4)
    with pytest.raises(Refusal, match="decide substitute T --date 2024-01-08 --id R"):
        ledger.import_data("closures", rows) if command == "import" else ledger.correct(
            "closures", rows, reason="storm"
        )
    decide(ledger, "substitute", 4, "R", successor="S")
    holiday(ledger, 5)
    assert level(ledger, 7) == "1000.00"


def test_a_closure_that_is_withdrawn_and_added_again_leaves_the_rebalance_where_it_was():
    rules = MONTHLY | {"schedule.rebalance": "2 trading days after the selection day"}
    stocks = {"A": [100] * 8, "B": [50] * 8, "C": [20] * 6 + [26] * 2}
    ledger = two_stocks(**stocks, rules=rules | {"corrections.window_unit": "none"}, close=False)
    holiday(through(ledger, 3), 4)
    through(ledger, 5)
    for withdraw in (True, False):
        ledger.correct("closures", [{"calendar": "XNYS", "date": DAYS[4]}], reason="storm", withdraw=withdraw)
    # The second trading day is day 6, so C enters after its gain of 30%.
    assert level(ledger, 7) == "1000.00"


def test_a_closure_that_is_withdrawn_after_the_review_gives_the_fixing_its_day_back():
    ledger = two_stocks(A=[100] * 5 + [200, 200, 400], B=[50] * 8, rules=FIXED_EARLIER, close=False)
    holiday(ledger, 5)
    closure = [{"calendar": "XNYS", "date": DAYS[5]}]
    through(ledger, 3).correct("closures", closure, reason="it opens", withdraw=True)
    # A has half of 1500, and doubles. Fixed on day 4, it would have two thirds.
    assert level(ledger, 7) == "2250.00"


def test_a_closure_that_is_withdrawn_after_the_rebalance_leaves_it_on_the_day_when_it_was_made():
    rules = MONTHLY | {"schedule.rebalance": "2 trading days after the selection day"}
    stocks = {"A": [100] * 8, "B": [50] * 8, "C": [20] * 6 + [26] * 2}
    ledger = two_stocks(**stocks, rules=rules | {"corrections.window_unit": "none"}, close=False)
    holiday(through(ledger, 3), 4)
    through(ledger, 6).correct(
        "closures", [{"calendar": "XNYS", "date": DAYS[4]}], reason="it traded", withdraw=True
    )
    # C entered on day 6, after its gain of 30%. From day 5 it would have given 1100.
    assert level(ledger, 7) == "1000.00"


def test_an_explanation_starts_from_the_last_published_level_when_a_closure_is_withdrawn_forward():
    ledger = two_stocks(A=[100, 100, 110, 120, 130], B=[50] * 5, close=False)
    rows = [{"calendar": "XNYS", "date": DAYS[3]}]
    through(ledger, 3).correct("closures", rows, reason="storm", ruling="recalculate")
    ledger.correct("closures", rows, reason="it traded", withdraw=True, ruling="forward")
    steps = through(ledger, 4).explain("T", DAYS[4], variant="GTR")
    # Day 3 has no level. A has half, and goes from 110 to 130.
    assert (steps[0].step, steps[0].level, steps[-1].level) == ("previous level", 1050, 1150)
    assert sum(step.points or 0 for step in steps) == 100
    assert Ledger.verify_pack(ledger.evidence("T", DAYS[4]).content)


def _with_a_rebalance_moved_back(closed):
    """A closure of 31 January, day 20, moves C's entry to day 19. It gains 30% on day 21."""
    days = {"schedule.selection": "third Friday", "schedule.rebalance": "last trading day"}
    stocks = {"A": [100] * 23, "B": [50] * 23, "C": [20] * 21 + [26] * 2}
    ledger = two_stocks(**stocks, rules=MONTHLY | days | {"corrections.window_unit": "none"}, close=False)
    holiday(through(ledger, 15), 20)
    return through(ledger, closed)


@pytest.mark.parametrize(
    ("closed", "ruling", "expected"),
    [
        (19, None, ["1150.00"] * 2),
        (21, "recalculate", ["1150.00"] * 2),
        (21, "forward", ["1100.00", "1150.00"]),
    ],
)
def test_a_corrected_selection_counts_from_the_day_to_which_a_closure_moved_it_back(closed, ruling, expected):
    ledger = _with_a_rebalance_moved_back(closed)
    ledger.correct("selections", selection(20, A=50, C=50), reason="wrong members", ruling=ruling)
    through(ledger, 22).verify()
    # C had a third, and now has half.
    assert [str(row.level) for row in ledger.levels("T", variant="GTR")[-2:]] == expected


def test_a_selection_that_a_closure_moves_back_onto_closed_days_cannot_be_imported_again():
    ledger = _with_a_rebalance_moved_back(18)
    ledger.correct("selections", selection(20, A=1, B=1, C=1), reason="called off", withdraw=True)
    with pytest.raises(Refusal, match="would change T on 2024-02-01"):
        through(ledger, 21).import_data("selections", selection(20, A=50, C=50))
    assert level(ledger, 22) == "1000.00"


@pytest.mark.parametrize(("ruling", "expected"), [("forward", "1150.00"), ("stand", "1100.00")])
def test_published_levels_stay_if_sessions_brought_a_corrected_rebalance_before_the_last_close(
    ruling, expected
):
    rules = MONTHLY | {"schedule.rebalance": "3 trading days after the selection day"}
    ledger = two_stocks(A=[100] * 8, B=[50] * 8, C=[20] * 5 + [26] * 3, rules=rules, close=False)
    weekend, prices = ("2024-01-06", "2024-01-07"), {"A": 100, "B": 50, "C": 20}
    through(ledger, 3).import_data("sessions", [{"calendar": "XNYS", "date": day} for day in weekend])
    ledger.import_data(
        "prices", [{"date": d, "id": id, "close": prices[id]} for d in weekend for id in prices]
    )
    # Dated on day 6, it took effect on day 4. C's third gained 30% on day 5, and should have been half.
    through(ledger, 5).correct("selections", selection(6, A=50, C=50), reason="wrong members", ruling=ruling)
    assert (level(ledger, 5), level(ledger, 7)) == ("1100.00", expected)
    assert Ledger.verify_pack(ledger.evidence("T", DAYS[7]).content)


def _with_an_outdated_review():
    """C's close was delivered too late for the review of day 3. Held again, it would give 1100."""
    ledger = two_stocks(A=[100] * 7, B=[50] * 7, C=[None] * 4 + [20, 26, 26], rules=MONTHLY)
    ledger.import_data("prices", closes(3, C=[20]))
    return ledger


def test_a_later_version_has_no_earlier_review_held_again():
    ledger, options = _with_an_outdated_review(), {"ruling": "recalculate", "redo_reviews": True}
    settings = MONTHLY | {"calculation.fee_percent": 3.65}
    ledger.correct("rulebook", RULEBOOK, settings=settings, effective=DAYS[6], reason="forgotten", **options)
    # A day's fee is all that changes.
    assert level(ledger, 6) == "999.90"


def test_holding_the_reviews_of_one_index_again_asks_nothing_of_another():
    ledger = _with_an_outdated_review()
    ledger.define(RULEBOOK, settings={"id": "U"})
    ledger.import_data("selections", [row | {"index": "U"} for row in selection(0, A=50, B=50)])
    ledger.close("U")
    rows = [row | {"index": "U"} for row in selection(0, A=40, B=60)]
    ledger.correct("selections", rows, reason="wrong file", redo_reviews=True)
    assert level(ledger, 6) == "1000.00"


@pytest.mark.parametrize("ruling", ["forward", "stand"])
def test_two_proposals_that_are_corrected_together_verify_under_any_ruling(ruling):
    rules = {"proposals.party": "selection party"}
    ledger = two_stocks(A=[100] * 4, B=[50] * 4, close=False)
    ledger.define(RULEBOOK, settings=rules, effective=DAYS[1], approved_by="committee")
    ledger.import_data("selections", selection(1, A=40, B=60) + selection(2, A=60, B=40))
    rows = selection(1, A=30, B=70) + selection(2, A=70, B=30)
    through(ledger, 3).correct("selections", rows, reason="wrong file", ruling=ruling)
    assert level(ledger, 3) == "1000.00"


def test_the_committee_can_give_the_volatility_a_price_of_a_stock_that_is_not_held_yet():
    overlay = {
        "start_date": DAYS[2],
        "volatility_cap_percent": 8,
        "rate": "R",
        "window_days": 2,
        "lag_days": 0,
    }
    ledger = two_stocks(
        A=[100] * 3,
        B=[50] * 4,
        rules={"overlay": overlay},
        missing_close="disruption",
        rates=[{"date": "2023-12-28", "name": "R", "percent": 0}],
        actions=[action("A", "spin_off", 3, new=1, old=1, other_id="K", price=20)],
        close=False,
    )
    with pytest.raises(Refusal, match="needs prices of A, K"):
        through(through(ledger, 2), 3)
    for id, price in {"A": 80, "K": 20}.items():
        decide(ledger, "price", 3, id, price=price, volatility_only=True)
    assert level(ledger, 3) == "1000.00"


def test_a_divisor_keeps_its_decimals_in_the_holdings_under_a_version_with_fewer():
    ledger = through(two_stocks(A=[100] * 3, B=[23.4] * 3, formula="price", close=False), 1)
    settings = {"calculation.formula": "price", "rounding.divisor": 2}
    ledger.define(RULEBOOK, settings=settings, effective=DAYS[2], approved_by="committee")
    assert level(ledger, 2) == "1000.00"
    assert str(ledger.holdings("T", DAYS[2])[0].divisor) == "0.123400"
    assert Ledger.verify_pack(ledger.evidence("T", DAYS[2], unsigned=True).content)
