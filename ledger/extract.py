"""The answers to some queries, detached from the store so that they can travel to another process."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import filterfalse, repeat
from operator import itemgetter
from typing import Any, NamedTuple

from indexledger.ledger.envelope import Envelope, decode_all
from indexledger.ledger.events import TOPICS
from indexledger.ledger.history import Archive, Entry, Outline, Query, Record

_POSITION = itemgetter(0)
_EPOCH, _TICK = dt.datetime(1970, 1, 1, tzinfo=dt.UTC), dt.timedelta(microseconds=1)
# The indices of a ledger mostly have the same days and times.
_remembered = lru_cache(maxsize=1 << 14)
_DAY = (
    _remembered(lambda day: day.toordinal() if day else 0),
    _remembered(lambda number: dt.date.fromordinal(number) if number else None),
)
_TIME = _remembered(lambda time: (time - _EPOCH) // _TICK), _remembered(lambda ticks: _EPOCH + ticks * _TICK)
_AS_NUMBERS: dict[str, tuple[Callable[[Any], int], Callable[[int], Any]]] = {
    "recorded_at": _TIME,
    "first": _DAY,
    "last": _DAY,
}
"""For a column, the way to a number and back."""


class Want(NamedTuple):
    """A query that a calculation will ask, and whether it needs the events' bodies."""

    query: Query
    bodies: bool
    """Without them, only the entries."""


class NotExtracted(Exception):
    """An extract lacks part of an answer. The argument is the `Want` that it cannot meet."""


class Extract:
    """Events copied out for a worker process. Bodies travel as bytes, and are decoded on demand."""

    def __init__(self, archive: Archive, wants: Iterable[Want]) -> None:
        self._queries: list[Query] = []
        self._outlined: set[Entry] = set()
        self._bodies: dict[int, tuple[Envelope, bytes]] = {}
        self._decoded: dict[int, Record[Any]] = {}
        for query, bodies in wants:
            self._queries.append(query)
            if bodies:
                self._bodies |= {pair[0].position: pair for pair in _bodies(archive, query)}
            else:
                self._outlined.update(archive.entries(query))

    def __getstate__(self) -> tuple[Any, ...]:
        """In columns of numbers and texts. Named tuples and dates take ten times as long to pickle."""
        outlined = [entry for entry in self._outlined if entry.position not in self._bodies]
        envelopes, bodies = ([pair[part] for pair in self._bodies.values()] for part in (0, 1))
        return self._queries, _columns(outlined, Entry), _columns(envelopes, Envelope), bodies

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._queries, outlined, envelopes, bodies = state
        self._outlined, self._decoded = set(_rows(outlined, Entry)), {}
        pairs = zip(_rows(envelopes, Envelope), bodies, strict=True)
        self._bodies = dict(zip(envelopes["position"], pairs, strict=True))

    @cached_property
    def _outline(self) -> Outline:
        outlined = [entry for entry in self._outlined if entry.position not in self._bodies]
        return Outline(outlined + [pair[0].entry for pair in self._bodies.values()])

    def entries(self, topic: str, query: Query) -> list[Entry] | None:
        """A topic's entries that match the query, or `None` unless it is sure to have them all."""
        if not any(_includes(extracted, topic, query) for extracted in self._queries):
            return None
        return self._outline.matching(topic, query)

    def records(self, positions: list[int]) -> list[Record[Any] | None]:
        """The decoded event at each position, or `None` where its body was not copied."""
        if not all(found := list(map(self._decoded.get, positions))):
            copied = map(self._bodies.get, filterfalse(self._decoded.__contains__, positions))
            self._decoded |= decode_all(list(filter(None, copied)))
            found = list(map(self._decoded.get, positions))
        return found


def _columns(rows: Sequence[Any], kind: type[Entry | Envelope]) -> dict[str, Sequence[Any]]:
    columns: dict[str, Sequence[Any]] = dict.fromkeys(kind._fields, ())
    columns.update(zip(kind._fields, zip(*rows, strict=True), strict=False))
    for name in columns.keys() & _AS_NUMBERS:
        columns[name] = list(map(_AS_NUMBERS[name][0], columns[name]))
    return columns


def _rows(columns: dict[str, Sequence[Any]], kind: type[Entry | Envelope]) -> Iterator[Any]:
    cells = (
        map(_AS_NUMBERS[name][1], each) if name in _AS_NUMBERS else each for name, each in columns.items()
    )
    return map(tuple.__new__, repeat(kind), zip(*cells, strict=True))


def _bodies(archive: Archive, query: Query) -> Iterator[tuple[Envelope, bytes]]:
    if hasattr(archive, "bodies"):
        yield from archive.bodies(query)
    else:
        for record in archive.records(query):
            body = record.event.encode()
            yield Envelope.of(record, body), body


def _includes(extracted: Query, topic: str, query: Query) -> bool:
    return (
        (extracted.topics is None or topic in extracted.topics)
        and extracted.subject in (None, query.subject)
        and extracted.after <= query.after
        and extracted.through >= query.through
        and (extracted.since or dt.date.min) <= (query.since or dt.date.min)
    )


class ExtractArchive:
    """An archive made of extracts. It answers as the store would, or raises `NotExtracted`."""

    def __init__(self, *extracts: Extract) -> None:
        self.extracts = extracts

    def entries(self, query: Query) -> list[Entry]:
        """The matching events without their bodies. Raises `NotExtracted` if any might be missing."""
        return self._entries(Want(query, bodies=False))

    def records(self, query: Query) -> list[Record[Any]]:
        """The matching events with their bodies. Raises `NotExtracted` if any might be missing."""
        want = Want(query, bodies=True)
        positions = list(map(_POSITION, self._entries(want)))
        found: list[Any] = [None] * len(positions)
        for extract in reversed(self.extracts):
            if not all(found):
                more = extract.records(positions)
                found = [old or new for old, new in zip(found, more, strict=True)] if any(found) else more
        if not all(found):
            raise NotExtracted(want)
        return found

    def _entries(self, want: Want) -> list[Entry]:
        query, found = want.query, []
        if query.after >= query.through:
            return []
        for topic in TOPICS if query.topics is None else query.topics:
            answers = (extract.entries(topic, query) for extract in self.extracts)
            if (entries := next((answer for answer in answers if answer is not None), None)) is None:
                raise NotExtracted(want)
            found += entries
        return sorted(found, key=_POSITION)


class NotingArchive:
    """Notes what an archive is asked."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self.wants: set[Want] = set()

    def entries(self, query: Query) -> list[Entry]:
        """Passes the query on, and notes that it needs no bodies."""
        self.wants.add(Want(query, bodies=False))
        return self._archive.entries(query)

    def records(self, query: Query) -> list[Record[Any]]:
        """Passes the query on, and notes that it needs the bodies."""
        self.wants.add(Want(query, bodies=True))
        return self._archive.records(query)
