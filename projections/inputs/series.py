"""Values that hold from their date on: tax rates, facts and interest rates."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_right
from collections.abc import Callable, Collection, Hashable, Iterable
from typing import Any, Generic, TypeVar

from indexledger.ledger.rows import InterestRate
from indexledger.projections.inputs.register import Register, Window

Row = TypeVar("Row")


def _start(row: Any) -> dt.date:
    return row.date or dt.date.min


class DatedRows(Generic[Row]):
    """Dated rows, grouped by what they are about."""

    def __init__(self, rows: Iterable[Row], about: Callable[[Row], Hashable]) -> None:
        self.groups: dict[Any, list[Row]] = {}
        for row in sorted(rows, key=_start):
            self.groups.setdefault(about(row), []).append(row)

    def latest(self, about: Hashable, day: dt.date) -> Row | None:
        """The row about one subject that holds on a day: the newest that is dated up to then."""
        rows = self.groups.get(about, ())
        if rows and _start(rows[-1]) <= day:
            return rows[-1]
        place = bisect_right(rows, day, key=_start)
        return rows[place - 1] if place else None


class InterestRates(Window):
    """The fixings of each interest rate."""

    def __init__(self, register: Register) -> None:
        self._register = register

    def _load(self, since: dt.date | None) -> None:
        rows = (row for row in self._register.rows_from(since).values() if row.date >= self.since)
        self._series: DatedRows[InterestRate] = DatedRows(rows, lambda row: row.name)

    def latest(self, name: str, day: dt.date) -> InterestRate | None:
        """A rate's newest fixing up to a day."""
        self.reach(day)
        while (found := self._series.latest(name, day)) is None and self.reach_further(day):
            pass
        return found

    def names(self) -> Collection[str]:
        """Every rate that has a fixing. This reads them all."""
        self.reach(dt.date.min)
        return self._series.groups.keys()
