"""An index's returns and risk beside a benchmark's, each rounded once."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from indexledger.projections.exact import Fraction, to_decimal
from indexledger.projections.reports.backfill import Span, kinds_between
from indexledger.projections.reports.performance.comparison import relative_risk
from indexledger.projections.reports.performance.returns import Figure, LevelSeries, years_of

PLACES = 2
_CARRIED_DAYS = 7
_RETURNS = {
    "MTD": "Month to date",
    "1M": "1 month",
    "3M": "3 months",
    "6M": "6 months",
    "YTD": "Year to date",
    "1Y": "1 year",
    "3Y annualised": "3 years, p.a.",
    "5Y annualised": "5 years, p.a.",
    "10Y annualised": "10 years, p.a.",
    "all annualised": "Whole period, p.a.",
    "all": "Whole period",
}
_VOLATILITIES = {"1Y": ", 1 year", "3Y": ", 3 years", "5Y": ", 5 years", "all": ""}
_DRAWDOWNS = {"maximum": "Max. drawdown", "current": "Drawdown now"}


class Pair(NamedTuple):
    """One figure of the index and of its benchmark, from the close of `start` to that of `end`."""

    name: str
    start: dt.date
    end: dt.date
    own: Decimal
    benchmark: Decimal | None
    kinds: tuple[str, ...]
    """The kinds of history in the period."""
    unit: str = "%"


class Benchmark:
    """Levels that are read on another series' days. Over its own holidays, the last level counts."""

    def __init__(self, levels: Mapping[dt.date, Decimal]) -> None:
        self.levels, self._days = levels, list(levels)

    def dated(self, day: dt.date) -> dt.date | None:
        """The date of the level that counts on a day, if there is a recent one."""
        place = bisect_right(self._days, day)
        return (
            self._days[place - 1] if place and (day - self._days[place - 1]).days <= _CARRIED_DAYS else None
        )

    def on(self, day: dt.date) -> Decimal | None:
        """The level that counts on a day."""
        return self.levels[dated] if (dated := self.dated(day)) else None

    def between(self, start: dt.date, end: dt.date) -> LevelSeries | None:
        """Its own levels over a period, if they cover it."""
        first, last = self.dated(start), self.dated(end)
        if not (first and last):
            return None
        days = self._days[bisect_right(self._days, first) - 1 : bisect_right(self._days, last)]
        return LevelSeries(days, [self.levels[day] for day in days])


class Performance:
    """The tables of a factsheet. Each period is the index's, and a benchmark has it only if it covers it."""

    def __init__(
        self, levels: Mapping[dt.date, Decimal], benchmark: Benchmark, spans: Sequence[Span]
    ) -> None:
        self._levels, self._benchmark, self._spans = levels, benchmark, spans
        self._series = LevelSeries(list(levels), list(levels.values()))
        self._whole = self._series.days[0], self._series.days[-1]

    def last_move(self) -> Decimal | None:
        """The last day's return in percent."""
        return next((_percent(each.value) for each in self._series.returns() if each.name == "1D"), None)

    def returns(self) -> list[Pair]:
        """From the month to date to the whole period. Those of three years and more are annualised."""
        found = {each.name: each for each in self._series.returns() if each.start < each.end}
        return [self._return(title, found[name]) for name, title in _RETURNS.items() if name in found]

    def years(self, last_is_whole: bool) -> list[Pair]:
        """Each calendar year's return, the latest first. A part of a year says so in its name."""

        def title(year: Figure) -> str:
            is_cut = year.end == self._whole[1] and not last_is_whole
            return f"{year.name}, part" if is_cut or year.start.year == year.end.year else year.name

        return [self._return(title(year), year) for year in self._series.years()][::-1]

    def months(self) -> dict[int, dict[int, Pair]]:
        """Each month's return, by year and month. The first and the last may be of a part of the month."""
        found: dict[int, dict[int, Pair]] = {}
        for figure in self._series.months():
            found.setdefault(figure.end.year, {})[figure.end.month] = self._return(figure.name, figure)
        return dict(reversed(found.items()))

    def risk(self) -> list[Pair]:
        """Volatility and drawdown, and how closely the index follows its benchmark."""
        pairs = []
        for figure in self._series.volatility():
            if figure.name in _VOLATILITIES:
                part = self._benchmark.between(figure.start, figure.end)
                theirs = {each.name: each.value for each in part.volatility()} if part else {}
                pairs.append(self._pair(f"Volatility{_VOLATILITIES[figure.name]}", figure, theirs.get("all")))
        part = self._benchmark.between(*self._whole)
        theirs = {each.name: each.value for each in part.drawdown()} if part else {}
        for figure in self._series.drawdown() if len(self._levels) > 1 else ():
            whole = Figure(figure.name, *self._whole, figure.value)
            pairs.append(self._pair(_DRAWDOWNS[figure.name], whole, theirs.get(figure.name)))
        return [*pairs, *self._relative()]

    def _relative(self) -> Iterator[Pair]:
        if not (days := [day for day in self._levels if day in self._benchmark.levels]):
            return
        own, theirs = (
            LevelSeries(days, [levels[day] for day in days])
            for levels in (self._levels, self._benchmark.levels)
        )
        names = ("Tracking error", "%"), ("Beta", ""), ("Correlation", "")
        for (name, unit), value in zip(names, relative_risk(own, theirs), strict=True):
            if value is not None:
                number = _percent(value) if unit else to_decimal(Fraction(value), PLACES)
                kinds = kinds_between(self._spans, days[0], days[-1])
                yield Pair(name, days[0], days[-1], number, None, kinds, unit)

    def _return(self, title: str, figure: Figure) -> Pair:
        first, last = self._benchmark.on(figure.start), self._benchmark.on(figure.end)
        if not first or last is None:
            return self._pair(title, figure, None)
        growth = Fraction(last) / Fraction(first)
        if figure.name.endswith("annualised") and (years := years_of(figure)):
            return self._pair(title, figure, float(growth) ** (1 / years) - 1)
        return self._pair(title, figure, growth - 1)

    def _pair(self, title: str, figure: Figure, theirs: Fraction | float | None) -> Pair:
        numbers = _percent(figure.value), None if theirs is None else _percent(theirs)
        return Pair(title, figure.start, figure.end, *numbers, kinds_between(self._spans, *figure[1:3]))


def _percent(share: Fraction | float) -> Decimal:
    return to_decimal(Fraction(share) * 100, PLACES)
