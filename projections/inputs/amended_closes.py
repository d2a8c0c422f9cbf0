"""The closes that corrections have replaced, added or withdrawn.

A replay takes a new view at each ruling. So they are sorted by day once, and a view looks only at its days.
"""

from __future__ import annotations

import datetime as dt
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence

from indexledger.ledger.rows import Close
from indexledger.projections.inputs.register import Batch, Origin, Withheld

Amended = tuple[Close, Origin]
"""A close that is withdrawn has no value."""


class ClosesByDay:
    """The rows of some corrections of closes. Each day has them in the order in which they were made."""

    def __init__(self, batches: Iterable[Batch]) -> None:
        self.rows: dict[dt.date, list[Amended]] = {}
        self.first_withdrawal: int | None = None
        for (position, _, actor, _), source, rows, withdrawn in batches:
            if withdrawn and self.first_withdrawal is None:
                self.first_withdrawal = position
            for row in rows:
                amended = (
                    row._replace(close=None) if withdrawn else row,
                    Origin(position, actor, source, row.line),
                )
                self.rows.setdefault(row.date, []).append(amended)
        self.days = sorted(self.rows)


class AmendedCloses:
    """What one view takes of them. Each part counts up to the position that is given with it."""

    def __init__(self, parts: Sequence[tuple[ClosesByDay, int]], withheld: Withheld) -> None:
        self._parts, self._withheld = [(part, last) for part, last in parts if part.days], withheld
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
                for row, origin in part.rows.get(day, ())
                if origin.position <= last
                and (origin.position not in self._withheld or day > self._withheld[origin.position])
            }
        return self._by_day[day]

    def days(self, first: dt.date, last: dt.date) -> list[dt.date]:
        """The days of a period that have any, in order."""
        found: set[dt.date] = set()
        for part, _ in self._parts:
            found.update(part.days[bisect_left(part.days, first) : bisect_right(part.days, last)])
        return sorted(filter(self.on, found))
