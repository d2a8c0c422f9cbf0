"""The answers to some queries, detached from the store so that they can travel to another process."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Iterator
from functools import cached_property
from operator import itemgetter
from typing import Any, NamedTuple

from indexledger.ledger.envelope import Envelope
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
        self._outlined: set[Entry] = set()
        self._bodies: dict[int, tuple[Envelope, bytes]] = {}
        self._decoded: dict[int, Record[Any]] = {}
        for query, bodies in wants:
            self._queries.append(query)
            if bodies:
                self._bodies |= {pair[0].position: pair for pair in _bodies(archive, query)}
            else:
                self._outlined.update(archive.entries(query))

    @cached_property
    def _outline(self) -> Outline:
        return Outline(self._outlined.union(envelope.entry for envelope, _ in self._bodies.values()))

    def entries(self, topic: str, query: Query) -> list[Entry] | None:
        """A topic's entries that match the query, or `None` unless it is sure to have them all."""
        if not any(_includes(extracted, topic, query) for extracted in self._queries):
            return None
        return self._outline.matching(topic, query)

    def record(self, entry: Entry) -> Record[Any] | None:
        """The decoded event for an entry, or `None` if its body was not copied."""
        position = entry.position
        if position not in self._decoded and position in self._bodies:
            envelope, body = self._bodies[position]
            self._decoded[position] = envelope.decode(body)
        return self._decoded.get(position)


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
        want, found = Want(query, bodies=True), []
        for entry in self._entries(want):
            if not (record := next(filter(None, (each.record(entry) for each in self.extracts)), None)):
                raise NotExtracted(want)
            found.append(record)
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
