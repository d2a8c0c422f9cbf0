"""Returns, volatility and drawdown, from one series of published levels."""

from __future__ import annotations

import datetime as dt
import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from indexledger.projections.exact import Fraction
from indexledger.projections.inputs.calendar import DAY
from indexledger.projections.inputs.timetable import add_months

_MONTHS = {"1M": 1, "3M": 3, "6M": 6, "1Y": 12, "3Y": 36, "5Y": 60, "10Y": 120}
_DAYS_PER_YEAR = 252
_CALENDAR_DAYS_PER_YEAR = 365.25
_LONGEST_WEEKEND_DAYS = 5


class Figure(NamedTuple):
    """A share, where 1 is 100%, from the close of `start` to that of `end`."""

    name: str
    start: dt.date
    end: dt.date
    value: Fraction | float


class LevelSeries:
    """One variant's published levels. A return across a suspension is one return."""

    def __init__(self, days: Sequence[dt.date], levels: Sequence[Decimal]) -> None:
        self.days, self._levels = days, levels
        self._floats = np.fromiter(map(float, levels), float, len(levels))
        self._last = len(days) - 1

    @cached_property
    def per_year(self) -> float:
        """How many returns make a year: 252, unless the levels are weekly or rarer, as a fund's may be."""
        gaps = np.diff([day.toordinal() for day in self.days])
        is_daily = not gaps.size or np.median(gaps) <= _LONGEST_WEEKEND_DAYS
        return _DAYS_PER_YEAR if is_daily else _CALENDAR_DAYS_PER_YEAR / float(gaps.mean())

    def changes(self) -> NDArray[np.float64]:
        """The simple return from each level to the next. A series that has fallen to 0 stays there."""
        before, after = self._floats[:-1], self._floats[1:]
        changes: NDArray[np.float64] = np.divide(after, before, out=np.ones_like(after), where=before > 0) - 1
        return changes

    def returns(self) -> Iterator[Figure]:
        """The returns up to the last day, from 1D to the whole history, with the long ones annualised."""
        end = self.days[-1]
        starts = {
            "1D": self._last - 1,
            "MTD": self._on_or_before(end.replace(day=1) - DAY),
            "YTD": self._on_or_before(end.replace(month=1, day=1) - DAY),
        }
        for name, first in (starts | self._trailing()).items():
            for figure in self._return(name, first, self._last):
                yield figure
                if name in ("3Y", "5Y", "10Y", "all") and (years := years_of(figure)):
                    yearly = (1 + float(figure.value)) ** (1 / years) - 1
                    yield figure._replace(name=f"{name} annualised", value=yearly)

    def years(self) -> Iterator[Figure]:
        """Each calendar year's return. The first and the last may be of a part of the year."""
        for year, first, last in self.year_spans():
            yield from self._return(str(year), first, last)

    def months(self) -> Iterator[Figure]:
        """Each calendar month's return, from the previous month's last level or the very first."""
        ends = {day.replace(day=1): place for place, day in enumerate(self.days)}
        for first, last in pairwise(sorted({0, *ends.values()})):
            yield from self._return(f"{self.days[last]:%Y-%m}", first, last)

    def year_spans(self) -> Iterator[tuple[int, int, int]]:
        """Each year with the places of the previous year's last level, or the very first, and of its own."""
        first = 0
        for year in range(self.days[0].year, self.days[-1].year + 1):
            if (last := self._on_or_before(dt.date(year, 12, 31))) > first:
                yield year, first, last
            first = last

    def volatility(self) -> Iterator[Figure]:
        """The sample standard deviation of the log returns, for a year."""
        for name, first in self._trailing().items():
            levels = self._floats[first:]
            if first >= 0 and len(levels) > 2 and levels.all():
                deviation = float(np.log(levels[1:] / levels[:-1]).std(ddof=1))
                yield Figure(name, self.days[first], self.days[-1], deviation * math.sqrt(self.per_year))

    def drawdown(self) -> Iterator[Figure]:
        """The fall from the highest level until then: at its deepest, and on the last day."""
        peaks = np.maximum.accumulate(self._floats)
        depths = np.divide(self._floats, peaks, out=np.ones_like(peaks), where=peaks > 0)
        for name, trough in (("maximum", int(depths.argmin())), ("current", self._last)):
            peak = int(np.flatnonzero(self._floats[: trough + 1] == peaks[trough])[-1])
            yield from self._return(name, peak, trough)

    def _trailing(self) -> dict[str, int]:
        """Where each period starts: at −1 if the history is too short for it."""
        end = self.days[-1]
        return {name: self._on_or_before(add_months(end, -n)) for name, n in _MONTHS.items()} | {"all": 0}

    def _on_or_before(self, day: dt.date) -> int:
        return bisect_right(self.days, day) - 1

    def _return(self, name: str, first: int, last: int) -> Iterator[Figure]:
        if first >= 0 and self._levels[first] > 0:
            change = Fraction(self._levels[last]) / Fraction(self._levels[first]) - 1
            yield Figure(name, self.days[first], self.days[last], change)


def years_of(figure: Figure) -> float | None:
    """A figure's period in years, or `None` under one year, which is not annualised."""
    days = (figure.end - figure.start).days
    return days / _CALENDAR_DAYS_PER_YEAR if days >= 365 else None
