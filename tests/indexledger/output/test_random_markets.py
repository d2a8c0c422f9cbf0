"""On generated markets with every kind of action, leaver, rebalance and rounding."""

from random import Random

import pytest

from indexledger import Ledger, Refusal
from tests.model.driving import load
from tests.model.generator import INDEX, Scenario


def closed_market(folder, seed):
    """The first of a seed's markets whose terms make sense. Closes fall on business days, as ticks do."""
    for attempt in range(20):
        scenario = Scenario(Random(f"{seed}/{attempt}"))
        open_days = {str(day) for day in scenario.days}
        first = str(scenario.days[0])
        prices = scenario.rows["prices"]
        scenario.rows["prices"] = [row for row in prices if row["date"] in open_days or row["date"] < first]
        ledger = Ledger.create(folder / f"{attempt}.ledger")
        try:
            load(ledger, scenario.rulebook, scenario.rows)
            ledger.close(through=scenario.days[-1])
        except Refusal:
            continue
        return scenario, ledger
    raise AssertionError("no market could be closed")


@pytest.mark.parametrize("seed", range(12))
def test_the_closes_as_last_ticks_give_the_official_level_and_contributions_the_return(tmp_path, seed):
    scenario, ledger = closed_market(tmp_path, seed)
    published = [row for row in ledger.levels(INDEX) if row.level is not None]
    for day in {row.date for row in published} - {scenario.days[0]}:
        prices, rates = (
            [r for r in scenario.rows[kind] if r["date"] == str(day)] for kind in ("prices", "fx")
        )
        last = [(r["id"], r["close"]) for r in prices] + [
            (f"{r['base']}/{r['quote']}", r["rate"]) for r in rates
        ]
        ticks = (
            [("10:00", id, 7) for id, _ in last] + [("10:01", *tick) for tick in last] + [("10:02", "", "")]
        )
        levels = {row.variant: row.level for row in ledger.live(INDEX, ticks, date=day, report=len)}
        assert levels == {row.variant: row.level for row in published if row.date == day}, day

    for variant in scenario.rulebook["variants"] if published else ():
        levels = [row.level for row in published if row.variant == variant]
        parts = {
            row.name: row.percent for row in ledger.stats(INDEX, variant=variant, sections="contributions")
        }
        assert float(sum(parts.values())) == pytest.approx(float(levels[-1] / levels[0] - 1) * 100, abs=0.02)
        rounding = scenario.rulebook["rounding"]
        if rounding["shares"] >= 12 and rounding["price"] >= 6 and not scenario.extreme:
            assert abs(parts.get("(other)", 0)) < 0.05
