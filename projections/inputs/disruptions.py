"""Declared market disruptions."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterable
from functools import partial

from indexledger.ledger.events.inputs import DisruptionsRecorded
from indexledger.ledger.rows import EVERY_INSTRUMENT, Disruption
from indexledger.projections.inputs.register import Register, Window, in_force


class Disruptions(Window):
    """The declared halts, price limits and other disruptions, of single stocks or the whole market."""

    def __init__(self, not_over: Callable[[dt.date], Iterable[Disruption]]) -> None:
        """`not_over` gives those that have not ended before a day."""
        self._not_over = not_over
        self._by_day: dict[dt.date, list[Disruption]] = {}

    @classmethod
    def of_register(cls, register: Register) -> Disruptions:
        """Those that are in force. Imports of disruptions that are long over are not read."""
        return cls(partial(_not_over, register))

    def _load(self, since: dt.date | None) -> None:
        self._rows = sorted(self._not_over(self.since), key=lambda row: row.key)

    def lasting(self, day: dt.date) -> list[Disruption]:
        """The disruptions that last on a day or come later, the oldest first."""
        self.reach(day)
        return [row for row in self._rows if day <= (row.end or day)]

    def on(self, day: dt.date) -> list[Disruption]:
        """The disruptions that last on a day, the oldest first."""
        if day not in self._by_day:
            self.reach(day)
            self._by_day[day] = [row for row in self._rows if row.start <= day <= (row.end or day)]
        return self._by_day[day]

    def of(self, id: str, day: dt.date) -> list[Disruption]:
        """A day's disruptions that name the instrument, or all instruments."""
        return [row for row in self.on(day) if row.id in (id, EVERY_INSTRUMENT)]


def _not_over(register: Register, day: dt.date) -> list[Disruption]:
    synopses = register.history.synopses(DisruptionsRecorded)
    # A later import may give a disruption its end, so only the latest counts.
    latest = {(start, id): (at, end) for at, rows in synopses for start, id, end in rows}
    positions = sorted({at for at, end in latest.values() if end >= day.toordinal()})

    def is_replaced(row: Disruption, position: int) -> bool:
        return position < latest.get((row.start.toordinal(), row.id), (0,))[0]

    batches = (
        batch._replace(rows=tuple(row for row in batch.rows if not is_replaced(row, batch.record.position)))
        for batch in register.batches_with(register.history.picked(DisruptionsRecorded, positions, synopses))
    )
    return [row for row in in_force(batches).values() if day <= (row.end or day)]
