"""Each rule against its arithmetic, and the rulebooks that are refused."""

import csv
from decimal import Decimal

import pytest

from fixtures.derived import derive, levels, settings
from fixtures.two_stocks import DAYS, RULEBOOK, action, closes, two_stocks
from indexledger import Ledger, Refusal
from indexledger.projections.engine.derived.replay import DerivedReplay
from tests.support import SHARED, inputs_of, needs_shared

RATE = [{"date": "2024-01-01", "name": "ON", "percent": 36}]


def closed(rule, rules=(), A=(100, 120, 100, 80, 100), more=(), **keys):
    """T stands at 1000, 1100, 1000, 900 and 1000. The last day is a Monday."""
    ledger = two_stocks(A=list(A), B=[50] * len(A), rates=RATE, **dict(more))
    derive(ledger, "D", rule, rules, **keys).close()
    return ledger


@pytest.mark.parametrize(
    ("rule", "keys", "expected"),
    [
        # 0.1% a day: 1000 × (1.1 − 0.001), and 1099 × (10 / 11 − 0.001).
        ("decrement", {"index": "T", "percent": 36.5}, "1000.00 1099.00 997.99"),
        ("decrement", {"index": "T", "points": 360, "day_count": 360}, "1000.00 1099.00 998.09"),
        # i = 0.001: 1000 × (1 + 0.2 − 0.001), and 1199 × (1 − 2 / 11 − 0.001).
        ("leverage", {"index": "T", "factor": 2, "rate": "ON"}, "1000.00 1199.00 979.80"),
        ("leverage", {"instrument": "A", "factor": -1, "rate": "ON"}, "1000.00 802.00 937.27"),
        ("cash", {"rate": "ON", "spread_percent": 36}, "1000.00 1002.00 1004.00 1006.01 1012.05"),
    ],
)
def test_a_rule_gives_its_formula(rule, keys, expected):
    assert levels(closed(rule, **keys), "D").startswith(expected)


def test_an_exact_half_is_rounded_up_after_many_days():
    # T ends at 1012.35, and a tenth of that is 101.235.
    ledger = closed("convert", {"base_value": 100}, [100, 107, 93, 101, 111, 97, 102.47], index="T")
    assert levels(ledger, "D").endswith(" 101.24")


def test_a_level_can_build_on_the_published_one():
    whole = {"rounding.level": 0, "base_value": 14}
    chained = closed("leverage", whole | {"calculation.chain_on": "published"}, index="T", factor=3)
    # 14 × 1.3 = 18.2, 18 × 8 / 11 = 13.09, 13 × 0.7 = 9.1, and 9 × 4 / 3 = 12.
    assert levels(chained, "D") == "14 18 13 9 12"


def test_exactly_nothing_stays_nothing_and_a_decision_is_due():
    ledger = two_stocks(A=[90, 60, 100], B=[50] * 3)
    derive(ledger, "D", "leverage", instrument="A", factor=3)
    derive(ledger, "ABOVE", "leverage", index="D", factor=-1)
    assert any("fell to 0 on 2024-01-03" in notice for notice in ledger.close().notices)
    assert (levels(ledger, "D"), levels(ledger, "ABOVE")) == ("1000.00 0.00 0.00", "1000.00 2000.00 2000.00")
    assert [(item.kind, item.date) for item in ledger.status("D") if item.kind == "decision"] == [
        ("decision", DAYS[1])
    ]
    assert [(row.id, row.shares) for row in ledger.holdings("D", DAYS[2])] == [("CASH", 0)]
    assert ledger.stats("D") and ledger.explain("D", DAYS[2])[-1].level == 0
    ledger.decide("terminate", "D", DAYS[2], reason="worthless")
    assert not [item for item in ledger.status("D") if item.kind == "decision"]
    assert "underlying D ends" in next(
        item.text for item in ledger.status("ABOVE") if item.kind == "decision"
    )
    ledger.verify()


def test_a_suspended_underlying_suspends_the_day_and_is_carried_inside():
    halt = [{"id": "A", "start": DAYS[1], "end": DAYS[1], "kind": "halt"}]
    more = {"disruptions": halt, "on_disruption": "suspend"}
    assert (
        levels(closed("leverage", A=[100, 120, 110], more=more, index="T", factor=2), "D")
        == "1000.00 - 1100.00"
    )


def test_an_instrument_is_followed_through_a_rename_and_a_split_is_pointed_out():
    actions = [action("X", "rename", 2, other_id="Y"), action("Y", "split", 3, new=11, old=10)]
    ledger = two_stocks(A=[100] * 4, B=[50] * 4, X=[10, 11, 7, 7], Y=[None, None, 12, 11], actions=actions)
    derive(ledger, "D", "convert", instrument="X")
    assert "Y has a split" in " ".join(ledger.close(strict=True).notices)
    assert levels(ledger, "D") == "1000.00 1100.00 1200.00"


def test_a_later_version_takes_over_from_the_close_before():
    ledger = derive(two_stocks(A=[100, 120, 100, 80, 100], B=[50] * 5), "D", "convert", index="T")
    ledger.define(RULEBOOK, settings=settings("D", "leverage", instrument="A", factor=-1), effective=DAYS[3])
    ledger.close()
    assert levels(ledger, "D") == "1000.00 1100.00 1000.00 1200.00 900.00"
    assert [row.id for row in ledger.holdings("D", DAYS[2], after_close=True)] == ["A", "CASH"]
    assert sum(row.points or 0 for row in ledger.explain("D", DAYS[3])) == 200
    with pytest.raises(Refusal, match="basket"):
        ledger.define(RULEBOOK, settings={"id": "D"}, effective=DAYS[9])
    ledger.verify()


def hedged_in_euros():
    """All is in dollars, worth 1 euro and then 0.9. The forward is 0.029 above the spot."""
    spots = dict(zip(DAYS, [1, 0.9, 0.9], strict=False))
    rows = [
        [
            {"date": day, "base": "USD", "quote": "EUR", "rate": f"{rate + more:.3f}"}
            for day, rate in spots.items()
        ]
        for more in (0, 0.029)
    ]
    ledger = two_stocks(A=[100] * 3, B=[50] * 3, fx=rows[0])
    ledger.import_data("forwards", rows[1])
    return derive(ledger, "D", "hedged", {"currency": "EUR"}, index="T")


def test_a_closure_that_is_announced_later_changes_no_closed_day_of_a_hedge():
    ledger = hedged_in_euros()
    ledger.close("D", through=DAYS[1])
    # K = 1 + 0.029 × 29 / 31, and F = 0.9 + 0.029 × 28 / 31.
    assert levels(ledger, "D") == "1000.00 1000.94"
    ledger.import_data("closures", [{"calendar": "XNYS", "date": "2024-01-31"}])
    ledger.close()
    # The month now ends on the 30th, so F = 0.9 + 0.029 × 26 / 30.
    assert levels(ledger, "D") == "1000.00 1000.94 1002.00"
    ledger.verify()


@pytest.mark.parametrize(
    ("rule", "rules", "keys", "said"),
    [
        ("convert", {}, {"index": "TT"}, 'unknown.*Did you mean "T"'),
        ("convert", {}, {"index": "A"}, 'instrument = "A"'),
        ("convert", {}, {"instrument": "T"}, 'index = "T"'),
        ("convert", {}, {"index": "D"}, "circle"),
        ("convert", {}, {}, "either an index"),
        ("convert", {"variants": ["PR"]}, {"index": "T"}, "no variant PR.*GTR"),
        ("convert", {"base_date": "2023-12-29"}, {"index": "T"}, "too short.*2024-01-02 or later"),
        ("convert", {"calculation.fee_percent": 1}, {"index": "T"}, "no basket.*decrement"),
        ("convert", {"weights.start.rule": "equal"}, {"index": "T"}, "weights: .*no basket"),
        ("convert", {}, {"index": "T", "factor": 2}, "another kind of rule"),
        ("decrement", {}, {"index": "T", "percent": 1, "points": 1}, "either in percent"),
        ("risk_control", {}, {"index": "T", "target_percent": 5}, "windows"),
        ("risk_control", {}, {"index": "T", "target_percent": 5, "windows": [3]}, "too short.*2024-01-09"),
        ("leveraged", {}, {"index": "T"}, 'Did you mean "leverage"'),
    ],
)
def test_a_rulebook_that_cannot_work_is_refused_with_the_way_out(rule, rules, keys, said):
    with pytest.raises(Refusal, match=said):
        derive(two_stocks(A=[100], B=[50]), "D", rule, rules, **keys)


def test_a_circle_is_refused_in_a_later_version_and_in_a_correction():
    ledger = derive(derive(two_stocks(A=[100], B=[50]), "D", "convert", index="T"), "E", "convert", index="D")
    circular = settings("D", "convert", index="E")
    with pytest.raises(Refusal, match="D → E → D"):
        ledger.define(RULEBOOK, settings=circular, effective=DAYS[5])
    with pytest.raises(Refusal, match="D → E → D"):
        ledger.correct("rulebook", RULEBOOK, settings=circular, reason="typo")


@pytest.mark.parametrize(
    ("rule", "keys", "said"),
    [
        ("leverage", {"index": "T", "factor": 2, "rate": "on"}, 'no interest rate on.*Did you mean "ON"'),
        ("hedged", {"instrument": "X"}, "no one-month forward from EUR to USD.*import forwards"),
        ("risk_control", {"instrument": "A", "target_percent": 5, "windows": [3]}, "too short.*2024-01-09"),
    ],
)
def test_missing_data_stops_the_close_and_writes_nothing(rule, keys, said):
    fx = [{"date": day, "base": "EUR", "quote": "USD", "rate": 1.1} for day in DAYS[:2]]
    ledger = two_stocks(A=[100] * 2, B=[50] * 2, X=[9, 9], currencies={"X": "EUR"}, rates=RATE, fx=fx)
    head = derive(ledger, "D", rule, **keys).head()
    with pytest.raises(Refusal, match=said):
        ledger.close()
    assert ledger.head() == head


def test_an_instrument_is_carried_over_a_gap_but_not_beyond_its_end():
    ledger = derive(two_stocks(A=[100] * 5, B=[50] * 5, X=[10, None, 12]), "D", "convert", instrument="X")
    assert "no close of X" in " ".join(ledger.close(through=DAYS[4]).notices)
    assert levels(ledger, "D") == "1000.00 1000.00 1200.00"
    ledger.decide("price", "D", DAYS[3], id="X", price=13, reason="last quote")
    ledger.close()
    with pytest.raises(Refusal, match="would change D"):
        ledger.import_data("prices", closes(1, X=[11]))
    assert levels(ledger, "D").endswith("1300.00")


@needs_shared
def test_the_sofr_index_of_the_new_york_fed(tmp_path):
    folder = SHARED / "data" / "sofr-index"
    with Ledger.create(tmp_path / "sofr.ledger", actor="operator") as ledger:
        for kind in ("rates", "closures"):
            ledger.import_data(kind, folder / f"{kind}.csv")
        ledger.define(folder / "rulebook.toml")
        ledger.close()
        ours = {str(row.date): row.level for row in ledger.levels("SOFRI")}
        ledger.verify()
    rows = csv.DictReader((folder / "official.csv").read_text().splitlines())
    official = {row["date"]: Decimal(row["level"]) for row in rows}
    assert len(official) == 1 + 1249 and ours == official


def test_risk_control_leaves_an_underlying_that_has_lost_everything():
    ledger = derive(two_stocks(A=[90, 90, 90, 60, 60], B=[50] * 5), "D", "leverage", instrument="A", factor=3)
    keys = {"index": "D", "target_percent": 10, "max_percent": 50, "windows": [1], "lag_days": 0}
    derive(ledger, "CALM", "risk_control", {"base_date": DAYS[1]}, **keys).close(through=DAYS[3])
    ledger.close()
    assert levels(ledger, "CALM") == "1000.00 1000.00 500.00 500.00"
    assert "σ = ∞" in " ".join(row.detail for row in ledger.explain("CALM", DAYS[3]))


def test_the_formula_that_is_shown_for_each_term_gives_its_points():
    ledger = hedged_in_euros()
    ledger.import_data("rates", RATE)
    risk = {"target_percent": 5, "windows": [1], "lag_days": 0, "threshold_percent": 100, "rate": "ON"}
    derive(ledger, "RISK", "risk_control", {"base_date": DAYS[1]}, index="D", **risk)
    derive(ledger, "CASH", "cash", rate="ON")
    derive(ledger, "SHORT", "leverage", index="D", factor=-2, rate="ON")
    for key in ("percent", "points"):
        derive(ledger, key, "decrement", index="D", **{key: 5})
    ledger.close()
    inputs, steps = inputs_of(ledger), set()
    for index in inputs.indices[1:]:
        (replay := DerivedReplay(inputs, index)).run(DAYS[2])
        for term in replay.closes[-1].terms["GTR"]:
            written = term.formula.format(*(f"({number})" for number in term.numbers))
            assert eval(written.replace("×", "*").replace("−", "-")) == pytest.approx(float(term.points))
            steps.add(term.step)
    assert steps == {"underlying", "hedge", "interest", "decrement"}
