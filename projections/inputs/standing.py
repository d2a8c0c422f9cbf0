"""The history as it stands: without the days that were reopened, and without what was done on them."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from indexledger.ledger.events import Event
from indexledger.ledger.events.corrections import AmendmentRuled, IndexRuled
from indexledger.ledger.events.inputs import SelectionsRestated
from indexledger.ledger.events.levels import (
    DaysReopened,
    LevelsPublished,
    LevelsRestated,
    WarningsAccepted,
    WarningsRaised,
)
from indexledger.ledger.history import E, Entry, History, Record

_DATED: dict[str, tuple[str, ...]] = {
    LevelsPublished.TOPIC: ("days",),
    LevelsRestated.TOPIC: ("days", "dropped"),
    WarningsRaised.TOPIC: ("doubts",),
    WarningsAccepted.TOPIC: ("warnings",),
}
"""By topic, the fields whose items each belong to one day."""


@dataclass(frozen=True)
class StandingHistory(History):
    """Asked for a type of event, it leaves out what `reopen` withdrew. Each correction has its rulings."""

    reopenings: tuple[Record[DaysReopened], ...] = ()

    @classmethod
    def of(cls, history: History) -> StandingHistory:
        """The view of a history, which may be one already."""
        if isinstance(history, StandingHistory):
            return history
        return cls(history.archive, history.committed, history.pending, tuple(history.select(DaysReopened)))

    @property
    def recorded(self) -> StandingHistory:
        """With nothing left out."""
        return replace(self, reopenings=())

    def kept_through(self, index: str, position: int, day: dt.date) -> dt.date:
        """A day that was closed at a position, or the last one that stays if it has been reopened since."""
        return min([day, *(each.kept for each in self._after(position, index))]) if self.reopenings else day

    def select(
        self, *types: type[E], index: str | None = None, after: int = 0, since: dt.date | None = None
    ) -> list[Record[E]]:
        records = super().select(*types, index=index, after=after, since=since)
        if not types or any(issubclass(kind, AmendmentRuled) for kind in types):
            records = self._with_rulings(records)
        if not (self.reopenings and types):
            return records
        return [kept for record in records if (kept := self._record(record, since))]

    def outline(
        self, *types: type[Event], index: str | None = None, after: int = 0, since: dt.date | None = None
    ) -> list[Entry]:
        entries = super().outline(*types, index=index, after=after, since=since)
        if not (self.reopenings and types):
            return entries
        return [kept for entry in entries if (kept := self._entry(entry, since))]

    def prefix(self, position: int) -> StandingHistory:
        earlier = super().prefix(position)
        reopenings = tuple(record for record in self.reopenings if record.position <= position)
        return StandingHistory(earlier.archive, earlier.committed, earlier.pending, reopenings)

    def plus(self, events: Sequence[Event], actor: str = "") -> StandingHistory:
        pending = super().plus(events, actor).pending
        added = (record for _, record in pending[len(self.pending) :] if type(record.event) is DaysReopened)
        return replace(self, pending=pending, reopenings=(*self.reopenings, *added))

    def _with_rulings(self, records: list[Record[Any]]) -> list[Record[Any]]:
        counts = {at: count for at, _, _, event in records if (count := getattr(event, "ruled_before", 0))}
        if not counts:
            return records
        after = min(position - 1 - count for position, count in counts.items())
        ruled = {
            at: event.ruling for at, _, _, event in self.prefix(max(counts)).select(IndexRuled, after=after)
        }

        def joined(record: Record[Any]) -> Record[Any]:
            own = range(max(record.position - counts[record.position], 0), record.position)
            rulings = tuple(ruled[at] for at in own if at in ruled)
            return record._replace(
                event=record.event.model_copy(update={"rulings": rulings, "ruled_before": 0})
            )

        return [joined(record) if record.position in counts else record for record in records]

    def _after(self, position: int, index: str) -> list[DaysReopened]:
        return [event for at, _, _, event in self.reopenings if at > position and event.index == index]

    def _entry(self, entry: Entry, since: dt.date | None) -> Entry | None:
        for reopening in self._after(entry.position, entry.subject):
            if entry.position in reopening.withdrawn:
                return None
            if entry.topic in _DATED and entry.first and entry.last:
                entry = entry._replace(last=min(entry.last, reopening.kept))
                if max(entry.first or dt.date.min, since or dt.date.min) > reopening.kept:
                    return None
        return entry

    def _record(self, record: Record[Any], since: dt.date | None) -> Record[Any] | None:
        event = record.event
        for reopening in self._after(record.position, event.subject()):
            if record.position in reopening.withdrawn:
                return None
            if fields := _DATED.get(event.TOPIC):
                kept = {
                    name: tuple(x for x in getattr(event, name) if getattr(x, "date", x) <= reopening.kept)
                    for name in fields
                }
                if not any(kept.values()) or (since or dt.date.min) > reopening.kept:
                    return None
                event = event.model_copy(update=kept)
            elif isinstance(event, SelectionsRestated):
                rows = tuple(row for row in event.rows if row.date not in reopening.selections)
                if not rows:
                    return None
                event = event.model_copy(update={"rows": rows})
        return record._replace(event=event)
