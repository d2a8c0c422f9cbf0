"""Given shares, share changes and their keys. The index starts with 5,000 A and 10,000 B, at D = 1000."""

import pytest

from fixtures.two_stocks import DAYS, action, closes, selection, state, two_stocks
from indexledger import Refusal, Upload

N = None


def given(day, fixing=None, **shares):
    rows = selection(day, fixing, **shares)
    return [{"shares": row.pop("weight")} | row for row in rows]


def change(day, id, **terms):
    return {"index": "T", "date": DAYS[day], "id": id, **terms}


def with_rows(kind, rows, **market):
    ledger = two_stocks(close=False, **market)
    ledger.import_data(kind, rows)
    ledger.close(through=DAYS[len(market["B"]) - 1])
    return ledger


def csv(*lines):
    return Upload("file.csv", "\n".join(lines).encode())


def test_given_shares_follow_a_split_after_their_fixing_and_are_the_same_in_each_variant():
    ledger = two_stocks(
        A=[100, 100, 49, 49],
        B=[50] * 4,
        rules={"variants": ["PR", "GTR"]},
        actions=[action("A", "split", 2, new=2, old=1), action("A", "dividend", 2, amount=2)],
        selections=given(3, fixing=1, A=1000, B=20),
    )
    # The new M is 2,000 × 49 + 1,000 = 99,000, at the levels 990 and 1000.
    assert (
        state(ledger, after_close=True) == "PR 990.00  D 100  A 2000, B 20\nGTR 1000.00  D 99  A 2000, B 20"
    )
    ledger.verify()


def test_standard_scales_them_to_the_level():
    ledger = two_stocks(A=[100, 100], B=[50, 50], formula="standard", first=given(0, A=300, B=400))
    assert state(ledger) == "GTR 1000.00  D 1  A 6, B 8"


def test_a_leaver_is_dropped_and_a_successor_gets_its_stocks_worth():
    market = {"A": [100] * 3, "B": [50] * 3, "C": [20] * 3, "D": [10] * 3}
    ledger = two_stocks(
        **market, selections=given(2, A=7, B=9, D=5), actions=[action("D", "delisting")], close=False
    )
    ledger.close(through=DAYS[1])
    ledger.decide("substitute", "T", DAYS[1], id="A", successor="C", reason="illiquid")
    ledger.close()
    assert state(ledger, after_close=True) == "GTR 1000.00  D 1.15  B 9, C 35"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("-5,100,1", "file.csv:3: B has -5 shares"),
        ("many,100,1", 'file.csv:3: .*"many"'),
        (",100,1", "file.csv:3: B has no shares"),
        ("5,101,1", "file.csv:3: B has a free float of 101%"),
        ("5,-1,1", "file.csv:3: B has a free float of -1%"),
        ("5,100,-1", "file.csv:3: B has the cap factor -1"),
    ],
)
def test_bad_shares_are_refused_with_their_line(row, cause):
    header = "index,date,id,shares,free_float_percent,cap_factor"
    with pytest.raises(Refusal, match=cause):
        two_stocks(A=[100], B=[50]).import_data(
            "selections", csv(header, "T,2024-01-05,A,1,1,1", f"T,2024-01-05,B,{row}")
        )


@pytest.mark.parametrize("command", ["import", "correct"])
def test_a_cap_factor_above_one_is_taken_with_a_warning(command):
    ledger = two_stocks(A=[100], B=[50])
    file = csv("index,date,id,shares,cap_factor", "T,2024-01-05,A,10,1", "T,2024-01-05,B,10,85")
    if command == "import":
        answer = ledger.import_data("selections", file)
    else:
        answer = ledger.correct("selections", file, reason="late")
    (warning,) = (notice for notice in answer.notices if "cap factor" in notice)
    assert "file.csv:3: B has the cap factor 85, which raises its shares" in warning


def test_given_shares_cannot_be_phased_in():
    with pytest.raises(Refusal, match=r"table:4: .* cannot be phased in"):
        two_stocks(A=[100] * 2, B=[50] * 2, phase_days=2, selections=given(1, A=1, B=1))


@pytest.mark.parametrize(
    ("header", "cells", "said", "held"),
    [
        ("shares,weight", ("10,20", "10,80"), "Weights are read", "A 2000, B 16000"),
        ("shares,IWF", ("10,0.5", "10,1"), "Index shares are taken", "A 5, B 10"),
        ("Shares,Free Float (%),Cap Factor", ("10,50,0.5", "10,,"), "Index shares are taken", "A 2.5, B 10"),
    ],
)
def test_the_import_says_what_it_took(header, cells, said, held):
    ledger = two_stocks(A=[100] * 2, B=[50] * 2, close=False)
    rows = (f"T,2024-01-03,{id},{row}" for id, row in zip("AB", cells, strict=True))
    assert said in " ".join(ledger.import_data("selections", csv(f"index,date,id,{header}", *rows)).notices)
    ledger.close()
    assert state(ledger, after_close=True).endswith(held)


@pytest.mark.parametrize(
    ("lines", "held"),
    [
        (["index,date,id,free_float_percent", "T,2024-01-02,A,25"], "A 25, B 100, C 100"),
        (["index,date,id,shares", "T,2024-01-02,A,300"], "A 150, B 100, C 100"),
        (["index,date,id,shares", "T,2024-01-02,A,0"], "D 6  B 100, C 100"),
        (["index,date,id,shares", "T,2024-01-02,A,100", "T,2024-01-02,B,7"], "A 50, B 7"),
    ],
)
def test_a_correction_gives_only_what_was_wrong_or_the_whole_selection(lines, held):
    first = [
        row | {"free_float_percent": 50 if row["id"] == "A" else 100} for row in given(0, A=100, B=100, C=100)
    ]
    ledger = two_stocks(A=[100] * 2, B=[50] * 2, C=[10] * 2, first=first)
    done = ledger.correct("selections", csv(*lines), reason="wrong figure", ruling="recalculate")
    assert state(ledger).endswith(held)
    assert any("without C" in notice for notice in done.notices) == ("C" not in held)
    ledger.verify()


def test_stocks_join_and_leave_and_the_divisor_is_reset_once():
    changes = [change(1, "A", shares=0), change(1, "C", shares=1000), change(1, "B", new=3, old=2)]
    ledger = with_rows("share_changes", changes, A=[100] * 3, B=[50] * 3, C=[N, 250, 300])
    assert state(ledger) == "GTR 1050.00  D 1000  B 15000, C 1000"
    assert [step.id for step in ledger.explain("T", DAYS[2]) if step.step == "share change"] == [
        "A",
        "B",
        "C",
    ]
    ledger.verify()


def test_a_change_on_an_ex_date_is_in_the_new_shares_and_a_rebalance_comes_after_it():
    market = {"A": [100, 50, 50], "B": [50] * 3, "actions": [action("A", "split", new=2, old=1)]}
    assert state(with_rows("share_changes", [change(1, "A", shares=12_000)], **market)).endswith(
        "D 1100  A 12000, B 10000"
    )
    ledger = with_rows(
        "share_changes", [change(1, "A", shares=12_000)], selections=selection(1, B=1), **market
    )
    assert state(ledger).endswith("D 1100  B 22000")


@pytest.mark.parametrize(
    ("terms", "rules", "cause"),
    [
        ({"shares": 5}, {"formula": "standard"}, 'needs formula = "divisor"'),
        ({"shares": -5}, {}, 'has "shares" -5'),
        ({"shares": 5, "new": 1, "old": 2}, {}, "no clear size"),
        ({"new": 2}, {}, "no clear size"),
        ({"new": 0, "old": 1}, {}, "is 0 for 1"),
        ({"id": "X", "shares": 5}, {}, "has no price by then"),
        ({"date": "2023-12-29", "shares": 5}, {}, "before the base date"),
    ],
)
def test_a_bad_share_change_is_refused_with_its_line(terms, rules, cause):
    with pytest.raises(Refusal, match=f"table:2: .*{cause}"):
        with_rows("share_changes", [change(1, "A") | terms], A=[100] * 2, B=[50] * 2, **rules)


def test_a_late_share_change_takes_a_correction():
    ledger = two_stocks(A=[100, 100, 110], B=[50] * 3)
    with pytest.raises(Refusal, match="correct share_changes"):
        ledger.import_data("share_changes", [change(1, "A", shares=5500)])
    ledger.correct("share_changes", [change(1, "A", shares=5500)], reason="missed", ruling="recalculate")
    assert state(ledger) == "GTR 1052.38  D 1050  A 5500, B 10000"
    ledger.correct("share_changes", [change(1, "A")], reason="wrong", withdraw=True, ruling="recalculate")
    assert state(ledger) == "GTR 1050.00  D 1000  A 5000, B 10000"
    ledger.verify()


def counts(*figures):
    return [
        {"date": DAYS[n], "id": "A", "shares_outstanding": count} for n, count in enumerate(figures) if count
    ]


@pytest.mark.parametrize(
    ("event", "price", "figures", "held"),
    [
        (action("A", "split", new=2, old=1), 50, (1000, 2000, N), "A 10000"),
        (action("A", "split", new=2, old=1), 50, (1000, N, 2100), "A 10500"),
        (action("A", "rights", new=1, old=4, price=60), 92, (1000, N, 1250), "A 6250"),
        (action("B", "merger", new=1, old=2, other_id="A"), 100, (1000, N, 2000), "A 10000"),
        (action("A", "dividend", amount=1), 99, (1000, 951, 950), "A 4750"),
    ],
)
def test_shares_that_an_action_brought_are_no_move(event, price, figures, held):
    market = {"A": [100, price, price], "B": [50] * 3, "actions": [event], "share_updates_percent": 5}
    assert f"  {held}" in state(with_rows("facts", counts(*figures), **market), after_close=True)


def test_each_variant_sets_aside_the_shares_that_an_acquirer_paid_it_with():
    # The dividend takes GTR's 5,000 A to 6,250, and each variant then gets 5,000 more for its B.
    # So PR's shares stand for a count of 2,000, and GTR's for 1,800.
    events = [action("A", "dividend", amount=20), action("B", "merger", 2, new=1, old=2, other_id="A")]
    rules = {"rules": {"variants": ["PR", "GTR"]}, "reinvest_in": "stock", "share_updates_percent": 5}
    ledger = with_rows(
        "facts", counts(1000, N, N, 2700), A=[100, 80, 80, 80], B=[50] * 4, actions=events, **rules
    )
    assert [line.split("  ")[-1] for line in state(ledger, after_close=True).splitlines()] == [
        "A 13500",
        "A 16875",
    ]


def test_a_move_that_waits_is_remembered_from_one_close_to_the_next():
    ledger = two_stocks(A=[100], B=[50], share_updates_percent=5, close=False)
    free_float = {"date": DAYS[2], "id": "A", "free_float_percent": 90}
    ledger.import_data("facts", [*counts(1000, 1040), free_float])
    for day in (1, 2, 3):
        ledger.close()
        ledger.import_data("prices", closes(day, A=[100], B=[50]))
    # 1,040 × 90% is 6.4% below 1,000.
    assert state(ledger, after_close=True) == "GTR 1000.00  D 968  A 4680, B 10000"
    ledger.verify()


@pytest.mark.parametrize("formula", ["divisor", "standard"])
@pytest.mark.parametrize(("chain_on", "level"), [("exact", "10000.04"), ("published", "10000.00")])
def test_what_a_rebalance_keeps(formula, chain_on, level):
    ledger = two_stocks(
        A=[100, "100.0008", 1],
        B=[50, 50, 500],
        selections=selection(1, B=1),
        rules={"rounding.shares": 12},
        formula=formula,
        chain_on=chain_on,
    )
    assert state(ledger).startswith(f"GTR {level}")


def test_a_spun_off_stock_waits_for_its_first_close():
    spin_off = [action("A", "spin_off", new=1, old=1, price=20, other_id="C")]
    ledger = two_stocks(
        A=[100, 80, 80], B=[50] * 3, C=[N, N, 16], actions=spin_off, spin_offs="parent", close=False
    )
    for day, held in ((1, "A 5000, B 10000, C 5000"), (2, "A 6000, B 10000")):
        ledger.close(through=DAYS[day])
        assert state(ledger, after_close=True).endswith(held)


def test_only_the_shares_that_were_distributed_are_sold():
    spin_off = [action("A", "spin_off", new=1, old=2, other_id="B")]
    ledger = two_stocks(A=[100, 75], B=[50, 50], actions=spin_off, spin_offs="index")
    assert state(ledger, after_close=True) == "GTR 1000.00  D 875  A 5000, B 10000"


def test_fixed_shares_sell_their_spun_off_stock_too():
    spin_off = [action("A", "spin_off", 2, new=1, old=1, other_id="C")]
    market = {"A": [100, 100, 80, 80], "B": [50] * 4, "C": [N, N, 20, 1]}
    ledger = two_stocks(**market, actions=spin_off, spin_offs="parent", selections=given(3, fixing=1, A=8))
    assert state(ledger, after_close=True) == "GTR 1000.00  D 0.8  A 10"


def test_free_floats_that_scale_no_shares_are_pointed_out():
    ledger = two_stocks(A=[100], B=[50])
    alone = [{"index": "T", "date": DAYS[1], "id": id, "free_float_percent": 10} for id in "AB"]
    assert "its weights are equal" in " ".join(ledger.import_data("selections", alone, dry_run=True).notices)
    beside = ledger.import_data("selections", [row | {"weight": 50} for row in alone])
    assert 'not the column "free_float_percent"' in " ".join(beside.notices)


def test_a_corrected_free_float_does_not_make_recorded_weights_equal():
    ledger = two_stocks(A=[100, 110], B=[50] * 2, first=selection(0, A=80, B=20))
    rows = [{"index": "T", "date": DAYS[0], "id": id, "free_float_percent": 10} for id in "AB"]
    with pytest.raises(Refusal, match=r"table:2: .* has no shares"):
        ledger.correct("selections", rows, reason="vendor notice")


@pytest.mark.parametrize(
    "fact", [{"free_float_percent": 150}, {"free_float_percent": -5}, {"shares_outstanding": -1}]
)
def test_an_impossible_fact_is_refused_at_import_where_index_shares_follow_it(fact):
    rows = [{"date": DAYS[1], "id": "A", **fact}]
    with pytest.raises(Refusal, match="table:2: A has the"):
        two_stocks(A=[100], B=[50], share_updates_percent=5).import_data("facts", rows)
    assert two_stocks(A=[100], B=[50]).import_data("facts", rows).recorded


@pytest.mark.parametrize(("dated", "warns"), [(1, True), (2, False), (3, False)])
def test_a_count_that_is_dated_before_its_split_draws_a_warning_that_stops_no_close(dated, warns):
    split = [action("A", "split", 2, new=2, old=1)]
    ledger = two_stocks(A=[100, 100, 50, 50], B=[50] * 4, actions=split, share_updates_percent=5, close=False)
    counts = {0: 1000, dated: 2000}
    ledger.import_data(
        "facts", [{"date": DAYS[n], "id": "A", "shares_outstanding": counts[n]} for n in counts]
    )
    ledger.import_data("share_changes", [change(2, "Z", shares=0)])
    closed = ledger.close(strict=True)
    assert closed[0].date == DAYS[3] and "it is not held" in " ".join(closed.notices)
    assert ("go from 1000 to 2000" in " ".join(closed.notices)) == warns


def test_licensees_learn_of_coming_share_changes_and_of_a_dividends_own_tax(tmp_path):
    taxed = [action("B", "dividend", 2, amount=1, tax_percent=0)]
    changes = [change(1, "A", shares=6000), change(2, "B", new=11, old=10)]
    ledger = with_rows("share_changes", changes, A=[100] * 4, B=[50] * 4, actions=taxed)
    for day in (0, 2):
        ledger.deliver("T", DAYS[day], tmp_path)
    header, *rows = (tmp_path / f"T_{DAYS[0]}_actions.csv").read_text().splitlines()
    assert header.endswith(",ref,tax_percent,per_old_share,shares")
    assert rows == [
        "T,2024-01-04,2024-01-04,A,,,,share_change,,,,,,,,,,,6000",
        "T,2024-01-04,2024-01-04,B,,,,dividend,1,USD,,,,,,,0,,",
        "T,2024-01-05,2024-01-05,B,,,,share_change,,,11,10,,,,,,,",
    ]
    assert (tmp_path / f"T_{DAYS[2]}_actions.csv").read_text().rstrip().endswith(",ref")
    assert not ledger.reconcile("T", tmp_path, dry_run=True)
