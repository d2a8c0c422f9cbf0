"""The answers to some queries, detached from the store so that they can travel to another process."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Iterator, Set
from functools import cached_property
from operator import itemgetter
from typing import Any, NamedTuple

from indexledger.ledger.envelope import Envelope, decode_all
from indexledger.ledger.events import TOPICS
from indexledger.ledger.history import Archive, Entry, Outline, Query, Record

_POSITION = itemgetter(0)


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
        # As plain tuples, which are pickled several times as fast as named ones.
        self._outlined: set[tuple[Any, ...]] = set()
        self._bodies: dict[int, tuple[tuple[Any, ...], bytes]] = {}
        self._decoded: dict[int, Record[Any]] = {}
        for query, bodies in wants:
            self._queries.append(query)
            if bodies:
                self._bodies |= {head.position: (head[:], body) for head, body in _bodies(archive, query)}
            else:
                self._outlined.update(map(tuple, archive.entries(query)))

    @cached_property
    def _outline(self) -> Outline:
        entries = [Entry._make(each) for each in self._outlined if each[0] not in self._bodies]
        return Outline(entries + [envelope.entry for envelope in self._envelopes.values()])

    @cached_property
    def _envelopes(self) -> dict[int, Envelope]:
        return {position: tuple.__new__(Envelope, head) for position, (head, _) in self._bodies.items()}

    def entries(self, topic: str, query: Query) -> list[Entry] | None:
        """A topic's entries that match the query, or `None` unless it is sure to have them all."""
        if not any(_includes(extracted, topic, query) for extracted in self._queries):
            return None
        return self._outline.matching(topic, query)

    def records(self, positions: Set[int]) -> Iterable[Record[Any]]:
        """The decoded events at those of the positions whose bodies were copied, in any order."""
        copied, decoded = self._bodies.keys() & positions, self._decoded
        decoded |= decode_all(
            [(self._envelopes[at], self._bodies[at][1]) for at in sorted(copied.difference(decoded))]
        )
        return map(decoded.__getitem__, copied)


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
        missing, found = set(map(_POSITION, self._entries(want))), list[Record[Any]]()
        for extract in self.extracts:
            found += extract.records(missing)
            missing.difference_update(map(_POSITION, found))
        if missing:
            raise NotExtracted(want)
        return sorted(found, key=_POSITION)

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
