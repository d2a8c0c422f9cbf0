"""The closes that corrections have replaced, added or withdrawn.

A replay takes a new view at each ruling. So they are sorted by day once, and a view looks only at its days.
"""

from __future__ import annotations

import datetime as dt
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence

from indexledger.ledger.events.corrections import InputsAmended
from indexledger.ledger.history import Record
from indexledger.ledger.rows import Close
from indexledger.ledger.synopses import AmendmentSynopsis
from indexledger.projections.inputs.register import Origin, Withheld, batches_of

Amended = tuple[Close, Origin]
"""A close that is withdrawn has no value."""


class ClosesByDay:
    """The rows of some corrections of closes, read as far back as days are asked for."""

    def __init__(
        self, synopses: Sequence[AmendmentSynopsis], read: Callable[[list[int]], list[Record[InputsAmended]]]
    ) -> None:
        self.is_empty, self._read = not synopses, read
        self.first_withdrawal = next((each.position for each in synopses if each.withdraws_closes), None)
        self._unread = sorted([(each.reach["prices"], each.position) for each in synopses])
        """Each correction's last day and position."""
        self._rows: dict[dt.date, list[Amended]] = {}
        self._days: list[dt.date] = []

    def on(self, day: dt.date) -> Sequence[Amended]:
        """A day's rows, in the order in which they were made."""
        self._reach(day)
        return self._rows.get(day, ())

    def days(self, first: dt.date, last: dt.date) -> list[dt.date]:
        """The days of a period that have rows."""
        self._reach(first)
        return self._days[bisect_left(self._days, first) : bisect_right(self._days, last)]

    def _reach(self, day: dt.date) -> None:
        if self._unread and self._unread[-1][0] >= day.toordinal():
            start = bisect_left(self._unread, (day.toordinal(), 0))
            self._add(self._read(sorted(position for _, position in self._unread[start:])))
            del self._unread[start:]

    def _add(self, records: Iterable[Record[InputsAmended]]) -> None:
        days = set()
        for (position, _, actor, _), source, rows, withdrawn in batches_of(records, "prices"):
            for row in rows:
                origin = Origin(position, actor, source, row.line)
                amended = row._replace(close=None) if withdrawn else row, origin
                self._rows.setdefault(row.date, []).append(amended)
                days.add(row.date)
        for day in days:
            self._rows[day].sort(key=lambda amended: amended[1].position)
        self._days = sorted(self._rows)


class AmendedCloses:
    """What one view takes of them. Each part counts up to the position that is given with it."""

    def __init__(self, parts: Sequence[tuple[ClosesByDay, int]], withheld: Withheld) -> None:
        self._parts, self._withheld = [(part, last) for part, last in parts if not part.is_empty], withheld
        self._by_day: dict[dt.date, dict[str, Amended]] = {}
        self.may_be_imported_again = bool(withheld) or any(
            part.first_withdrawal is not None and part.first_withdrawal <= last for part, last in parts
        )

    def on(self, day: dt.date) -> dict[str, Amended]:
        """A day's amended closes, by id."""
        if day not in self._by_day:
            self._by_day[day] = {
                row.id: (row, origin)
                for part, last in self._parts
                for row, origin in part.on(day)
                if origin.position <= last
                and (origin.position not in self._withheld or day > self._withheld[origin.position])
            }
        return self._by_day[day]

    def days(self, first: dt.date, last: dt.date) -> list[dt.date]:
        """The days of a period that have any, in order."""
        found: set[dt.date] = set()
        for part, _ in self._parts:
            found.update(part.days(first, last))
        return sorted(filter(self.on, found))
