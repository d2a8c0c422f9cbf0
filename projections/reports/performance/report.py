"""An index's statistics as one list, each figure with its period and that period's label."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from indexledger.ledger.errors import Fault, NotFound
from indexledger.ledger.rulebook import Rulebook
from indexledger.projections.engine.published import official
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.engine.selection.governance import label
from indexledger.projections.exact import Fraction, to_decimal
from indexledger.projections.inputs import Inputs
from indexledger.projections.reports.levels import require_variant
from indexledger.projections.reports.performance.attribution import Attribution, attribution_of
from indexledger.projections.reports.performance.returns import Figure, LevelSeries, years_of

_OF_LEVELS = {
    "returns": LevelSeries.returns,
    "years": LevelSeries.years,
    "volatility": LevelSeries.volatility,
    "drawdown": LevelSeries.drawdown,
}
SECTIONS = (*_OF_LEVELS, "turnover", "contributions")
"""Only the last two take a replay."""
PLACES = 4


class Statistic(NamedTuple):
    """One figure of an index's performance in percent, with the period that it covers."""

    variant: str
    section: str
    name: str
    """A period, a year, or a stock's id."""
    start: dt.date
    end: dt.date
    percent: Decimal
    label: str
    """Each kind of history in the period, as in `back-tested+live`."""


def statistics(
    inputs: Inputs,
    index: str,
    variant: str | None,
    start: dt.date | None,
    end: dt.date | None,
    sections: Collection[str],
    snapshots: Snapshots | None,
    places: int = PLACES,
) -> list[Statistic]:
    """Returns, volatility, drawdown, turnover and contributions in a period, as far as asked for."""
    rulebook = inputs.rulebooks(index).latest
    if variant is not None:
        require_variant(variant, rulebook.series, index)
    series = _series(inputs, index, variant, start or dt.date.min, end or dt.date.max)
    found: list[Statistic] = []

    def add(name: str, section: str, figures: Iterable[Figure]) -> None:
        for each in figures if section in sections else ():
            percent = to_decimal(Fraction(each.value) * 100, places)
            found.append(Statistic(name, section, *each[:3], percent, labels(rulebook, *each[1:3])))

    for name, levels in series.items():
        for section, figures in _OF_LEVELS.items():
            add(name, section, figures(levels))
    if not rulebook.derived and ("turnover" in sections or "contributions" in sections):
        name = variant or rulebook.variants[0]
        days = series[name].days
        if attribution := attribution_of(inputs, index, name, days[0], days[-1], snapshots):
            add(attribution.variant, "turnover", _turnover(attribution, series[name]))
            add(attribution.variant, "contributions", attribution.contributions())
    return found


def _series(
    inputs: Inputs, index: str, variant: str | None, first: dt.date, last: dt.date
) -> dict[str, LevelSeries]:
    published = [each for day, each in official(inputs.history, index, first).items() if first <= day <= last]
    series = {}
    for place, name in enumerate(inputs.rulebooks(index).latest.series):
        if variant in (None, name):
            days = [
                day for day, _, _ in published if len(day.levels) > place and day.levels[place] is not None
            ]
            if days:
                series[name] = LevelSeries(
                    [day.date for day in days], [day.levels[place] or _NIL for day in days]
                )
    if not series:
        cause = f"{variant or 'The index'} has no published level in this period."
        raise NotFound(Fault(index, cause, 'Run "indexledger close", or check --from and --to.'))
    return series


def _turnover(attribution: Attribution, series: LevelSeries) -> Iterator[Figure]:
    days, trades = series.days, attribution.trades
    for year, first, last in series.year_spans():
        traded = sum(share for day, share in trades if max(day.year, days[1].year) == year)
        yield Figure(str(year), days[first], days[last], traded)
    yield (whole := Figure("all", days[0], days[-1], sum(share for _, share in trades)))
    if years := years_of(whole):
        yield whole._replace(name="all annualised", value=whole.value / years)


def labels(rulebook: Rulebook, start: dt.date, end: dt.date) -> str:
    """Each kind of history in a period, as in `back-tested+live`."""
    between = min(max(rulebook.launch.back_cast_before or start, start), end)
    return "+".join(dict.fromkeys(label(rulebook, day) for day in (start, between, end)))


_NIL = Decimal(0)
