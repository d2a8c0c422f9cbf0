"""The inputs that belong to one index: its rulebooks, its committee's decisions and its selections."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from typing import NamedTuple

from ledger.rows import Decision, Selection
from ledger.rulebook import Rulebook, RulebookVersion
from projections.market.calendar import Calendar
from projections.market.register import Register, Window


class Rulebooks:
    def __init__(self, versions: Iterable[RulebookVersion]) -> None:
        self.versions = sorted(versions, key=lambda version: version.effective or dt.date.min)
        self.first = self.versions[0].rulebook
        self.latest = self.versions[-1].rulebook
        overlays = (version.rulebook.overlay for version in self.versions)
        self.underlying = next((overlay.on for overlay in overlays if overlay), None)
        """The variant under the overlay, if any version has one."""

    def version_on(self, day: dt.date) -> RulebookVersion:
        for version in reversed(self.versions):
            if version.effective is None or version.effective <= day:
                return version
        return self.versions[0]

    def on(self, day: dt.date) -> Rulebook:
        return self.version_on(day).rulebook


class Decisions:
    def __init__(self, rows: Iterable[Decision]) -> None:
        self.rows = sorted(rows, key=lambda row: row.key)
        self._by_day: dict[tuple[str, dt.date], list[Decision]] = {}
        for row in self.rows:
            self._by_day.setdefault((row.kind, row.date), []).append(row)
        self.termination = next((row for row in self.rows if row.kind == "terminate"), None)

    def on(self, day: dt.date, kind: str) -> list[Decision]:
        return self._by_day.get((kind, day), [])

    def prices(self, day: dt.date, volatility_only: bool = False) -> dict[str, Decision]:
        return {row.id: row for row in self.on(day, "price") if row.volatility_only == volatility_only}

    def postponed(self, day: dt.date) -> dt.date:
        """Where a rebalance of this day ends up."""
        while (decided := self.on(day, "postpone")) and decided[0].until:
            day = decided[0].until
        return day


class Rebalance(NamedTuple):
    """A selection with its dates rolled to business days, and postponed if the committee said so."""

    fixing_day: dt.date
    day: dt.date
    selection: Selection


class Selections(Window):
    def __init__(self, register: Register) -> None:
        self._register = register

    def _load(self, since: dt.date | None) -> None:
        self._rows: list[Selection] = [row for _, row in sorted(self._register.rows(since).items())]

    def dated_from(self, day: dt.date) -> list[Selection]:
        self.reach(day)
        return [row for row in self._rows if row.date >= day]


def rebalances(
    selections: Selections, calendar: Calendar, decisions: Decisions, first: dt.date
) -> list[Rebalance]:
    """Those that take effect on `first` or later, in the order of their selections' dates."""
    earliest = min([first, *(row.date for row in decisions.rows if row.until and row.until >= first)])
    while moved := [row.date for row in decisions.rows if row.until and row.date < earliest <= row.until]:
        earliest = min(moved)
    found = []
    for selection in selections.dated_from(calendar.previous(earliest) + dt.timedelta(days=1)):
        day = calendar.rolled(decisions.postponed(calendar.rolled(selection.date)))
        fixing_date = selection.fixing_date or selection.date
        fixing_day = calendar.rolled(fixing_date) if fixing_date < selection.date else day
        if day >= first:
            found.append(Rebalance(fixing_day, day, selection))
    return found
