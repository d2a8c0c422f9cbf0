"""Events 1 to N, as projections see them: an immutable value that fetches bodies when they are asked for."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby
from operator import itemgetter
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from indexledger.ledger.errors import Fault, NotFound
from indexledger.ledger.events import Event
from indexledger.ledger.synopses import Synopsis, synopsis_of

E = TypeVar("E", bound=Event, covariant=True)
_POSITION = itemgetter(0)


class Entry(NamedTuple):
    """What is known of an event without reading its body."""

    position: int
    topic: str
    subject: str
    first: dt.date | None
    last: dt.date | None


class Record(NamedTuple, Generic[E]):
    """An event as the ledger holds it: with its position, and when and by whom it was recorded."""

    position: int
    recorded_at: dt.datetime
    actor: str
    event: E


class Query(NamedTuple):
    """Which events are wanted: by topic, index, range of positions and the days they bear on."""

    topics: frozenset[str] | None
    """`None` for all."""
    subject: str | None
    after: int
    through: int
    since: dt.date | None
    """Leaves out events whose span ends before this day."""

    def matches(self, entry: Entry) -> bool:
        """Whether the event meets every condition, judged without its body."""
        return (
            self.after < entry.position <= self.through
            and (self.topics is None or entry.topic in self.topics)
            and (self.subject is None or entry.subject == self.subject)
            and (self.since is None or entry.last is None or entry.last >= self.since)
        )


class Archive(Protocol):
    """Where committed events are. Both methods answer in order of position, with new lists."""

    def entries(self, query: Query) -> list[Entry]:
        """What is known of each matching event without reading its body."""

    def records(self, query: Query) -> list[Record[Any]]:
        """The matching events in full, with their bodies decoded."""


def entry_of(record: Record[Event]) -> Entry:
    """The position, topic, subject and days by which queries pick this event."""
    return Entry(record.position, record.event.TOPIC, record.event.subject(), *record.event.span())


class Outline:
    """Entries at hand, sorted so that a query looks only at those that may match."""

    def __init__(self, entries: Iterable[Entry]) -> None:
        groups: dict[tuple[str, str | None], list[Entry]] = defaultdict(list)
        for entry in sorted(entries, key=_POSITION):
            groups[entry.topic, entry.subject].append(entry)
            groups[entry.topic, None].append(entry)
        self.topics = {topic for topic, _ in groups}
        self._lists = dict(groups)
        """By topic and subject, and by topic alone."""
        self._reached: dict[tuple[str, str | None], list[dt.date]] = {}
        """Beside each entry, the last day reached so far."""

    def matching(self, topic: str, query: Query) -> list[Entry]:
        """One topic's entries that match a query, in order."""
        listed = self._lists.get(key := (topic, query.subject), [])
        start, end = (bisect_right(listed, at, key=_POSITION) for at in (query.after, query.through))
        if (since := query.since) is None or since == dt.date.min:
            return listed[start:end]
        if key not in self._reached:
            self._reached[key] = list(accumulate([entry.last or dt.date.max for entry in listed], max))
        start = max(start, bisect_left(self._reached[key], since))
        return [entry for entry in listed[start:end] if entry.last is None or entry.last >= since]


class MemoryArchive:
    """Records at hand, such as those of an evidence pack. Positions may have gaps."""

    def __init__(self, records: Iterable[Record[Any]] = (), without_bodies: Iterable[Entry] = ()) -> None:
        pairs = [(entry_of(record), record) for record in records]
        self._outline = Outline([*without_bodies, *(entry for entry, _ in pairs)])
        self._records = dict(pairs)

    def entries(self, query: Query) -> list[Entry]:
        """The matching events in order, including those whose bodies are not at hand."""
        topics = self._outline.topics if query.topics is None else query.topics
        return sorted(
            [entry for topic in topics for entry in self._outline.matching(topic, query)], key=_POSITION
        )

    def records(self, query: Query) -> list[Record[Any]]:
        """The matching events in order, leaving out those whose bodies are not at hand."""
        return list(filter(None, map(self._records.get, self.entries(query))))


@dataclass(frozen=True)
class History:
    """The ledger's events up to one position: all that was known at that moment."""

    archive: Archive
    committed: int
    pending: tuple[tuple[Entry, Record[Any]], ...] = ()
    """Events that a command is trying out on top of the committed ones."""

    @property
    def position(self) -> int:
        """The number of the last event, counting those that are only being tried out."""
        return self.committed + len(self.pending)

    def select(
        self, *types: type[E], index: str | None = None, after: int = 0, since: dt.date | None = None
    ) -> list[Record[E]]:
        """The events of these types (of all, if none is named), in order."""
        query = self._query(types, index, after, since)
        stored = self.archive.records(query._replace(through=self.committed))
        return stored + [record for entry, record in self.pending if query.matches(entry)]

    def outline(
        self, *types: type[Event], index: str | None = None, after: int = 0, since: dt.date | None = None
    ) -> list[Entry]:
        """As `select`, without reading any body."""
        query = self._query(types, index, after, since)
        stored = self.archive.entries(query._replace(through=self.committed))
        return stored + [entry for entry, _ in self.pending if query.matches(entry)]

    def synopses(self, kind: type[Event], after: int = 0) -> list[Synopsis]:
        """What `ledger.synopses` tells of the events of a type. An archive that keeps them reads no body."""
        query = self._query([kind], None, after, None)
        if kept := getattr(self.archive, "synopses", None):
            stored: list[Synopsis] = kept(kind.TOPIC, after, self.committed)
        else:
            records = self.archive.records(query._replace(through=self.committed))
            stored = [synopsis_of(at, event) for at, _, _, event in records]
        return stored + [
            synopsis_of(r.position, r.event) for entry, r in self.pending if query.matches(entry)
        ]

    def picked(self, kind: type[E], positions: Sequence[int], among: Sequence[Any]) -> list[Record[E]]:
        """The events at rising positions, as recorded. Neighbours `among` their type are fetched together."""
        if not positions:
            return []
        start, end = (bisect_left(among, at, key=_POSITION) for at in (positions[0], positions[-1] + 1))
        found: list[Record[E]] = []
        for is_wanted, group in groupby(map(_POSITION, among[start:end]), set(positions).__contains__):
            if is_wanted and (run := list(group)):
                found += History.select(self.prefix(run[-1]), kind, after=run[0] - 1)
        return found

    def record(self, position: int) -> Record[Event]:
        """The one event at a position. Raises `NotFound` outside this history."""
        found: list[Record[Event]] = []
        if 1 <= position <= self.position:
            found = self.prefix(position).select(after=position - 1)
        if not found:
            cause = f"There is no such event: the ledger runs from 1 to {self.position}."
            raise NotFound(Fault(f"position {position}", cause, 'List them with "indexledger log".'))
        return found[0]

    def prefix(self, position: int) -> History:
        """What was known at an earlier position."""
        kept = self.pending[: max(position - self.committed, 0)]
        return History(self.archive, min(position, self.committed), kept)

    def plus(self, events: Sequence[Event], actor: str = "") -> History:
        """What would be known after these events. They have no time yet."""
        never = dt.datetime.max.replace(tzinfo=dt.UTC)
        records = [Record(self.position + n, never, actor, event) for n, event in enumerate(events, 1)]
        return replace(self, pending=self.pending + tuple((entry_of(record), record) for record in records))

    def _query(
        self, types: Sequence[type[Event]], index: str | None, after: int, since: dt.date | None
    ) -> Query:
        topics = frozenset(kind.TOPIC for kind in types) or None
        return Query(topics, index, after, self.position, since)
