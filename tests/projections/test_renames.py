"""A rename changes a stock's id and nothing else. The index starts with 5,000 A and 10,000 B, at D = 1000."""

import subprocess
import sys
import zipfile
from decimal import Decimal

import pytest

from fixtures.two_stocks import DAYS, action, closes, selection, state, two_stocks
from indexledger import Refusal

N = None


def rename(old, new, day=1, **terms):
    return action(old, "rename", day, other_id=new, **terms)


def levels(ledger, **options):
    return [f"{row.level.normalize():f}" for row in ledger.levels("T", **options)]


def test_the_holding_goes_on_under_its_new_id_and_later_closes_of_the_old_are_anothers():
    ledger = two_stocks(A=[100, 7, 8], NEW=[N, 110, 120], B=[50] * 3, actions=[rename("A", "NEW")])
    assert levels(ledger) == ["1000", "1050", "1100"]
    assert state(ledger, 0).endswith("A 5000, B 10000")
    assert state(ledger).endswith("B 10000, NEW 5000")
    ledger.verify()


def test_a_stock_without_a_close_under_its_new_id_is_carried_at_its_last():
    ledger = two_stocks(A=[100, 104], NEW=[9, 9, N], B=[50] * 3, actions=[rename("A", "NEW", 2)])
    assert levels(ledger) == ["1000", "1020", "1020"]


@pytest.mark.parametrize(("old_closes", "bought"), [([N, N], "NEW 5000"), ([N, 10], "A 50000")])
def test_a_selection_means_the_old_ids_new_bearer_only_once_that_has_closed(old_closes, bought):
    ledger = two_stocks(
        A=[100, *old_closes],
        NEW=[N, 100, 100],
        B=[50] * 3,
        actions=[rename("A", "NEW")],
        selections=selection(2, A=50, B=50),
    )
    assert bought in state(ledger, after_close=True)


@pytest.mark.parametrize("named", ["A", "NEW"])
def test_fixed_shares_carry_over_whichever_id_the_selection_has(named):
    # 80% of a million buys 8,000 at 100.
    ledger = two_stocks(
        A=[100, 100],
        NEW=[N, N, 100, 100],
        B=[50] * 4,
        actions=[rename("A", "NEW", 2)],
        selections=selection(3, fixing=1, B=20, **{named: 80}),
    )
    assert state(ledger, after_close=True).endswith("B 4000, NEW 8000")


def test_a_rename_during_phasing_changes_no_level():
    prices, rules = [100, 100, 110, 90, 120, 130], {"phase_days": 3, "selections": selection(1, A=80, B=20)}
    plain = two_stocks(A=prices, B=[50] * 6, **rules)
    renamed = two_stocks(
        A=prices[:3], Z=[N] * 3 + prices[3:], B=[50] * 6, actions=[rename("A", "Z", 3)], **rules
    )
    assert levels(renamed) == levels(plain)


@pytest.mark.parametrize("named", ["A", "NEW"])
def test_an_action_of_the_same_day_counts_under_either_id(named):
    actions = [rename("A", "NEW"), action(named, "split", new=1, old=10)]
    ledger = two_stocks(A=[100], NEW=[N, 1100], B=[50] * 2, actions=actions)
    assert state(ledger) == "GTR 1050.00  D 1000  B 10000, NEW 500"


def test_facts_and_disruptions_carry_over():
    ledger = two_stocks(
        A=[100, 100],
        B=[50] * 4,
        rules={"variants": ["NTR"]},
        on_disruption="indicative",
        actions=[rename("A", "NEW", 2), action("NEW", "dividend", 3, amount=10)],
        disruptions=[{"id": "A", "start": DAYS[1], "end": DAYS[2], "kind": "halt"}],
        close=False,
    )
    ledger.import_data("prices", closes(3, NEW=[90]))
    ledger.close()
    assert [row.status for row in ledger.levels("T")] == ["official", "indicative", "indicative", "official"]
    # A's country taxes the dividend at 30%: D = 1000 × (1,000,000 − 5,000 × 7) / 1,000,000.
    assert state(ledger) == "NTR 984.46  D 965  B 10000, NEW 5000"


@pytest.mark.parametrize(("payer", "amount"), [("A", 80), ("EURO", 20)])
@pytest.mark.parametrize(("close", "level"), [(198, "1052.63"), (N, "1000.00")])
def test_into_another_currency_with_a_dividend_of_that_day(payer, amount, close, level):
    # 800 kuna are 200 euros and 100 dollars. 10 dollars are paid, so r′ = 180 euros and D = 950.
    fx = [
        {"date": DAYS[0], "base": b, "quote": "USD", "rate": r} for b, r in (("HRK", "0.125"), ("EUR", "0.5"))
    ]
    ledger = two_stocks(
        A=[800],
        EURO=[N, close and close + 2],
        B=[50] * 2,
        currencies={"A": "HRK", "EURO": "EUR"},
        fx=fx,
        actions=[rename("A", "EURO"), action(payer, "dividend", amount=amount)],
    )
    assert state(ledger) == f"GTR {level}  D 950  B 10000, EURO 5000"
    steps = ledger.explain("T", DAYS[1])
    assert all(step.points == 0 for step in steps if step.step == "rename")
    ledger.verify()


def test_a_ticker_that_a_delisted_stock_once_had_can_be_taken():
    ledger = two_stocks(
        A=[100, 100, 100],
        OLD=[3, N, N, 120],
        B=[50] * 4,
        actions=[action("OLD", "delisting"), rename("A", "OLD", 3)],
    )
    assert state(ledger) == "GTR 1100.00  D 1000  B 10000, OLD 5000"


def test_an_acquirer_takes_its_targets_ticker_on_the_day_of_the_merger():
    # Two B become one A, which is called B from then on.
    actions = [action("B", "merger", other_id="A", new=1, old=2), rename("A", "B")]
    ledger = two_stocks(A=[100], B=[50, 110], actions=actions)
    assert state(ledger) == "GTR 1100.00  D 1000  B 10000"


def test_a_spun_off_stock_takes_the_id_that_its_parent_gives_up():
    actions = [rename("A", "AL"), action("A", "spin_off", other_id="A2", new=1, old=1), rename("A2", "A", 2)]
    ledger = two_stocks(A=[100, N, 42], AL=[N, 60, 60], A2=[N, 40], B=[50] * 3, actions=actions)
    assert state(ledger) == "GTR 1010.00  D 1000  A 5000, AL 5000, B 10000"


def test_a_stock_may_take_its_old_id_again():
    actions = [rename("A", "X"), rename("X", "A", 2)]
    ledger = two_stocks(A=[100, N, 120], X=[N, 110], B=[50] * 3, actions=actions)
    assert levels(ledger) == ["1000", "1050", "1100"]


@pytest.mark.parametrize(
    ("actions", "cause"),
    [
        ([rename("A", "B", 2)], "table:2: A is renamed to B on 2024-01-04, but T holds a stock of that id"),
        ([rename("C", "B", 2)], "table:2: C is renamed to B on 2024-01-04, but T holds"),
        ([rename("A", "X", 2), rename("X", "A", 2)], "table:2: .* in a circle: A → X → A"),
        ([rename("A", "X", 2), rename("B", "X", 2)], "table:2: .* and so is B to X"),
        ([rename("A", "A", 2)], "table:2: .* names A itself"),
        ([action("A", "rename", 2)], 'table:2: .* has no "other_id"'),
    ],
)
def test_a_rename_that_cannot_be_is_refused_with_its_line(actions, cause):
    ledger = two_stocks(A=[100] * 2, B=[50] * 2, C=[5] * 2)
    position = ledger.head().position
    with pytest.raises(Refusal, match=cause):
        ledger.import_data("actions", actions)
    assert ledger.head().position == position


def test_close_refuses_a_rename_into_an_id_that_came_to_be_held():
    with pytest.raises(Refusal, match="table:2: A is renamed to B"):
        two_stocks(A=[100] * 2, B=[50] * 2, actions=[rename("A", "B")])


def test_a_later_action_under_the_old_id_draws_a_warning():
    ledger = two_stocks(A=[100], NEW=[N, 100], B=[50] * 2, actions=[rename("A", "NEW")])
    answer = ledger.import_data("actions", [action("A", "dividend", 5, amount=1)])
    assert any("Is it NEW's?" in notice for notice in answer.notices)


@pytest.mark.parametrize(
    ("ruling", "official"),
    [("recalculate", ["1000", "1050", "1100", "1150"]), ("forward", ["1000", "1000", "1000", "1150"])],
)
def test_a_missed_rename_is_corrected_and_can_be_reverted(ruling, official):
    ledger = two_stocks(A=[100], NEW=[N, 110, 120], B=[50] * 3)
    with pytest.raises(Refusal, match="correct actions"):
        ledger.import_data("actions", [rename("A", "NEW")])
    done = ledger.correct("actions", [rename("A", "NEW")], reason="missed", ruling=ruling)
    ledger.import_data("prices", closes(3, NEW=[130], B=[50]))
    ledger.close()
    assert levels(ledger) == official
    assert levels(ledger, view="recalculated") == ["1000", "1050", "1100", "1150"]
    ledger.revert(done.position, reason="another company", ruling="recalculate")
    assert levels(ledger, view="recalculated") == ["1000"] * 4
    ledger.verify()


def test_the_committee_may_use_either_id_where_a_withdrawn_rename_stands():
    ledger = two_stocks(A=[100], NEW=[N, 110, 120], B=[50] * 3, actions=[rename("A", "NEW")])
    ledger.correct("actions", [rename("A", "NEW")], reason="in doubt", withdraw=True, ruling="stand")
    ledger.decide("remove", "T", DAYS[2], id="A", reason="in doubt")
    assert state(ledger, after_close=True).endswith("  B 10000")


def test_a_close_before_a_rename_is_revalued_through_it():
    ledger = two_stocks(A=[100, 100], NEW=[N, N, N, 130], B=[50] * 4, actions=[rename("A", "NEW", 2)])
    ledger.correct("prices", closes(1, A=[110]), reason="wrong close")
    assert levels(ledger) == ["1000", "1050", "1050", "1150"]
    ledger.verify()


@pytest.fixture(scope="module")
def renamed():
    actions = [rename("A", "NEW", 2), action("A", "dividend", 2, amount=10)]
    return two_stocks(A=[100, 110], NEW=[N, N, N, 120], B=[50] * 4, actions=actions)


def test_explain_names_the_rename_and_the_files_behind_the_old_id(renamed):
    steps = renamed.explain("T", DAYS[2])
    assert [(s.id, s.detail, s.points) for s in steps if s.step == "rename"] == [("NEW", "was A", 0)]
    lines = {step.step: step.line for step in steps if step.id == "NEW"}
    assert lines == {"rename": 2, "dividend": 3, "contribution": 3}


def test_the_files_for_licensees_announce_it_and_open_with_the_new_id(renamed):
    files = {name.split("_")[-1]: text.decode() for name, text in renamed.delivery("T", DAYS[1]).items()}
    assert ",rename," in files["actions.csv"]
    assert ",NEW," in files["opening.csv"]
    assert ",NEW," not in files["closing.csv"]


def test_a_stocks_points_go_with_it_to_its_new_id(renamed):
    assert {row.name for row in renamed.stats("T") if row.section == "contributions"} == {"NEW"}


def test_the_pack_of_its_day_is_checked(renamed, tmp_path):
    renamed.evidence("T", DAYS[2], output=tmp_path / "pack.zip")
    zipfile.ZipFile(tmp_path / "pack.zip").extract("check.py", tmp_path)
    done = subprocess.run(
        [sys.executable, "check.py", "pack.zip"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "the price 100" in done.stdout


def test_ticks_of_the_new_id_move_the_level():
    ledger = two_stocks(A=[100], B=[50], actions=[rename("A", "NEW")])
    ticks = [{"time": f"{DAYS[1]}T10:00:00", "id": id, "price": p} for id, p in (("A", 1), ("NEW", 110))]
    assert list(ledger.live("T", ticks))[-1].level == Decimal(1050)


@pytest.mark.parametrize("in_euros", [False, True])
def test_a_review_measures_a_stock_by_its_whole_history(in_euros):
    rules = {
        "schedule": {"months": ["January"], "selection": "second Friday", "rebalance": "third Friday"},
        "weights": {"start": {"rule": "proportional", "measure": "return(5 days)"}},
    }
    rising = [Decimal(price) for price in range(100, 114)]
    ledger = two_stocks(
        A=rising[:6],
        NEW=[1] * 6 + [price / 2 if in_euros else price for price in rising[6:]],
        B=[103] * 4 + [118] * 10,
        currencies={"NEW": "EUR" if in_euros else "USD"},
        fx=[{"date": DAYS[0], "base": "EUR", "quote": "USD", "rate": 2}],
        actions=[rename("A", "NEW", 6)],
        rules=rules,
        close=False,
    )
    # Over the five days to Friday the 12th, A rose from 103 to 108, and B three times as much.
    weights = {row.id: row.weight for row in ledger.select("T", DAYS[8], dry_run=True) if row.weight}
    assert weights == {"NEW": Decimal("0.25"), "B": Decimal("0.75")}


def test_a_stock_that_is_renamed_between_screening_and_weighting_stays_chosen():
    days = {"selection": "first Friday", "fixing": "second Friday", "rebalance": "third Friday"}
    rules = {
        "schedule": {"months": ["January"], "weights_on": "fixing day", **days},
        "weights": {"start": {"rule": "proportional", "measure": "price"}},
    }
    ledger = two_stocks(
        A=[100] * 6, NEW=[N] * 6 + [150] * 8, B=[50] * 14, actions=[rename("A", "NEW", 6)], rules=rules
    )
    # M = 1,250,000, of which NEW gets three quarters.
    assert state(ledger).endswith("B 6250, NEW 6250")
    ledger.verify()


def imported(ledger, *files):
    """What the last of some imports of actions says, once the market is closed."""
    notices = [ledger.import_data("actions", rows).notices for rows in files]
    ledger.close()
    return " ".join(notices[-1])


@pytest.mark.parametrize(
    ("type", "terms", "close"), [("dividend", {"amount": 4}, 96), ("split", {"new": 2, "old": 1}, 50)]
)
@pytest.mark.parametrize("last", range(3))
def test_one_action_under_both_ids_counts_once_whichever_row_comes_last(type, terms, close, last, tmp_path):
    ledger = two_stocks(A=[100], NEW=[N, close], B=[50] * 2, close=False)
    rows = [rename("A", "NEW"), action("A", type, **terms), action("NEW", type, announced=DAYS[0], **terms)]
    assert "count once" in imported(ledger, rows[:last] + rows[last + 1 :], [rows[last]])
    assert levels(ledger) == ["1000", "1000"]
    ledger.verify()
    ledger.deliver("T", DAYS[0], tmp_path)
    assert (tmp_path / f"T_{DAYS[0]}_actions.csv").read_text().count(type) == 1


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (action("A", "dividend", 2, amount=4), action("NEW", "dividend", 2, amount=3)),
        (action("A", "dividend", 1, amount=4), action("NEW", "dividend", 2, amount=4)),
        (action("A", "stock_dividend", 2, new=1, old=1), action("NEW", "split", 2, new=2, old=1)),
    ],
)
def test_actions_that_look_alike_under_the_two_ids_draw_the_warning_of_a_duplicate(old, new):
    ledger = two_stocks(A=[100] * 2, NEW=[N, N, 96], B=[50] * 3, close=False)
    assert "Is one a duplicate? Both apply" in imported(ledger, [rename("A", "NEW", 2), old], [new])


def test_a_share_change_under_both_ids_is_not_made_twice():
    ledger = two_stocks(A=[100], NEW=[N, 100, 100], B=[50] * 3, actions=[rename("A", "NEW")], close=False)
    doubled = {"index": "T", "date": DAYS[1], "new": 2, "old": 1}
    ledger.import_data("share_changes", [doubled | {"id": id} for id in ("A", "NEW")])
    with pytest.raises(Refusal, match=r"table:3: .* second of that day"):
        ledger.close()


def test_a_later_rename_leaves_the_order_of_a_days_adjustments_and_so_a_carried_price():
    # A goes before B's split, so it falls by 50 / 5 to 90. B's 11,000 shares become 22,000 at 25.
    actions = [action("A", "spin_off", new=1, old=5, other_id="B"), action("B", "split", new=2, old=1)]
    ledger = two_stocks(A=[100], B=[50, 25, 25], actions=[*actions, rename("A", "Z", 2)])
    assert levels(ledger) == ["1000"] * 3
    ledger.verify()


def test_a_later_rename_leaves_the_first_price_of_a_stock_that_two_parents_spun_off():
    # A goes first, so C starts at 10. The index gets 15,000 C, and A and B fall by 10.
    actions = [
        action(id, "spin_off", new=1, old=1, other_id="C", price=price)
        for id, price in (("A", 10), ("B", 20))
    ]
    ledger = two_stocks(A=[100, 90], Z=[N, N, 90], B=[50, 40, 40], actions=[*actions, rename("A", "Z", 2)])
    assert levels(ledger) == ["1000"] * 3
    ledger.verify()
