"""Which row is in force: imports and amendments in the order of their positions."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from indexledger.ledger.events import Source
from indexledger.ledger.events.corrections import InputsAmended
from indexledger.ledger.events.inputs import ROW_EVENTS, SelectionsRestated
from indexledger.ledger.history import History, Record

Withheld = Mapping[int, dt.date]
"""Amendments that an index does not take, by position, each for its rows up to the day given."""


class Origin(NamedTuple):
    """Where an input came from."""

    position: int
    actor: str
    source: Source
    line: int


class Batch(NamedTuple):
    """The rows that one import or correction recorded from one file, or withdrew."""

    record: Record[Any]
    source: Source
    rows: tuple[Any, ...]
    withdrawn: bool


def batches_of(amendments: Iterable[Record[InputsAmended]], kind: str) -> Iterator[Batch]:
    """What some corrections recorded or withdrew of one kind, in order."""
    for record in amendments:
        amendment = record.event.amendment
        for part in () if amendment.overrules else amendment.parts:
            for change in part.changes if part.kind == kind else ():
                yield Batch(record, change.source, change.rows, part.withdraw)


def in_force(batches: Iterable[Batch]) -> dict[Any, Any]:
    """The rows that some batches leave, by key."""
    rows: dict[Any, Any] = {}
    for batch in batches:
        if batch.withdrawn:
            for row in batch.rows:
                rows.pop(row.key, None)
        else:
            rows.update({row.key: row for row in batch.rows})
    return rows


class Register:
    """The rows of one kind, of one index where rows belong to one."""

    def __init__(
        self,
        history: History,
        kind: str,
        index: str | None,
        amendments: Callable[[dt.date | None], list[Record[InputsAmended]]],
        withheld: Withheld,
        came_early: Callable[[Any, int, dt.date], bool] = lambda *_: False,
    ) -> None:
        """`amendments` gives the kind's corrections, less any whose rows all lie before a day.

        `came_early` tells whether a selection, amended at a position, had taken effect before a day.
        """
        self._came_early = came_early
        self.history = history
        self._kind = kind
        self._index = index
        self._amendments = amendments
        self._withheld = withheld

    def rows(self, since: dt.date | None = None) -> dict[Any, Any]:
        """The rows in force, by key. With `since`, only those from that day on can be relied on."""
        return in_force(self.batches(since))

    def rows_from(self, since: dt.date | None) -> dict[Any, Any]:
        """As `rows`, without reading older corrections. So the caller must pass over earlier rows."""
        return in_force(self.batches_from(since))

    def origin(self, key: tuple[Any, ...]) -> Origin | None:
        """Where the row in force under a key came from. The key's first part is the row's date."""
        for batch in reversed(self.batches_from(key[0])):
            for row in batch.rows:
                if row.key == key:
                    record = batch.record
                    return (
                        None if batch.withdrawn else Origin(record[0], record.actor, batch.source, row.line)
                    )
        return None

    def first_recorded(self, key: tuple[Any, ...]) -> int:
        """The position at which a row with this key, which is in force, first entered the ledger."""
        batches = self.batches_from(key[0])
        return next(each.record.position for each in batches if any(row.key == key for row in each.rows))

    def amended(self, since: dt.date | None = None) -> Iterator[Batch]:
        """What each correction recorded or withdrew, in order, less the rows that are withheld."""
        for record, source, rows, withdrawn in batches_of(self._amendments(since), self._kind):
            if self._index is not None:
                rows = tuple(row for row in rows if row.index_id == self._index)
            yield Batch(record, source, self._taken(rows, record.position), withdrawn)

    def batches(self, since: dt.date | None = None) -> list[Batch]:
        """What each import and each amendment recorded, in order. Imports before `since` are left out."""
        return sorted([*self._imported(since), *self.amended()], key=_position)

    def batches_from(self, since: dt.date | None) -> list[Batch]:
        """As `batches`, also without the corrections whose rows all lie before a day."""
        return sorted([*self._imported(since), *self.amended(since)], key=_position)

    def batches_with(self, imports: Iterable[Record[Any]], since: dt.date | None = None) -> list[Batch]:
        """As `batches_from`, where the caller has picked the imports."""
        return sorted([*map(_batch, imports), *self.amended(since)], key=_position)

    def _imported(self, since: dt.date | None) -> list[Batch]:
        found = list(map(_batch, self.history.select(ROW_EVENTS[self._kind], index=self._index, since=since)))
        if self._kind == "selections":
            for record in self.history.select(SelectionsRestated, index=self._index, since=since):
                rows = self._taken(record.event.rows, record.event.amendment)
                found.append(Batch(record, record.event.source, rows, False))
        return found

    def _taken(self, rows: tuple[Any, ...], amendment: int) -> tuple[Any, ...]:
        if not (through := self._withheld.get(amendment)):
            return rows
        later = (row for row in rows if row.date and row.date > through)
        if self._kind == "selections":
            return tuple(row for row in later if not self._came_early(row, amendment, through))
        return tuple(later)


def _batch(record: Record[Any]) -> Batch:
    return Batch(record, record.event.source, record.event.rows, False)


def _position(batch: Batch) -> int:
    return batch.record.position


class Window:
    """Data that is loaded only as far back as it is asked for, so that a day's close ignores old years."""

    since = dt.date.max

    def reach(self, day: dt.date) -> None:
        """Makes sure that the data from a day on is loaded."""
        if day < self.since or self.since == dt.date.max:
            self.since = days_before(day, 14)
            self._load(None if self.since == dt.date.min else self.since)

    def reach_further(self, day: dt.date) -> bool:
        """Loads more of the time before `day`, for a search that found nothing. False if all is loaded."""
        if self.since == dt.date.min:
            return False
        self.reach(days_before(day, 400) if days_before(day, 400) < self.since else dt.date.min)
        return True

    def _load(self, since: dt.date | None) -> None:
        raise NotImplementedError


def days_before(day: dt.date, days: int) -> dt.date:
    """So many calendar days earlier, but no earlier than the first date that there is."""
    return dt.date.fromordinal(max(day.toordinal() - days, 1))
