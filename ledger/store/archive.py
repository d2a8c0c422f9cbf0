"""The committed events as `History` asks for them: fetched when needed, checked, and remembered."""

from __future__ import annotations

import threading
from bisect import bisect_right
from collections import deque
from collections.abc import Iterable, Iterator
from operator import itemgetter
from typing import Any, cast

from indexledger.ledger.collector import collector_paused
from indexledger.ledger.envelope import Envelope
from indexledger.ledger.events.closes import ClosesRecorded
from indexledger.ledger.events.notes import NoteRecorded
from indexledger.ledger.history import Entry, Query, Record
from indexledger.ledger.store.catalogue import Catalogue
from indexledger.ledger.store.commits import Commit
from indexledger.ledger.store.notes import Notes
from indexledger.ledger.store.stream import StoredStream
from indexledger.ledger.synopses import Synopsis

MEMO_BYTES = 256 << 20
_FEW = 10

# A decoded event's size is estimated: columns stay bytes, while JSON swells into objects.
_RECORD_BYTES = 1500
_JSON_SWELLING = 8

Sized = tuple[Record[Any], int]


class Memo:
    """Decoded events by position, up to a size. The oldest go first."""

    def __init__(self, limit_bytes: int = MEMO_BYTES) -> None:
        self.records: dict[int, Record[Any]] = {}
        self._sizes: deque[tuple[int, int]] = deque()
        self._free = limit_bytes
        self._lock = threading.Lock()

    def keep(self, decoded: list[Sized]) -> None:
        """Remembers these events, and forgets the oldest until the total fits the limit again."""
        with self._lock:
            for record, size in decoded:
                if record.position not in self.records:
                    self.records[record.position] = record
                    self._sizes.append((record.position, size))
                    self._free -= size
            while self._free < 0:
                position, size = self._sizes.popleft()
                del self.records[position]
                self._free += size


class StoredArchive:
    """The events through one commit."""

    def __init__(
        self, commit: Commit, stream: StoredStream, catalogue: Catalogue, memo: Memo, notes: Notes
    ) -> None:
        self._commit = commit
        self._stream = stream
        self._catalogue = catalogue
        self._memo = memo
        self._notes = notes

    def entries(self, query: Query) -> list[Entry]:
        """The matching events in order, from the listings where possible, without their bodies."""
        found: list[Entry] = []
        with collector_paused():
            for topic in self._topics(query):
                found += self._entries(topic, query)
            return sorted(found, key=itemgetter(0))

    def records(self, query: Query) -> list[Record[Any]]:
        """The matching events in order, with their bodies checked and decoded."""
        found: list[Record[Any]] = []
        with collector_paused():
            for topic in self._topics(query):
                records = self._records(topic, query)
                # After the memo, which must not hold what may be erased.
                found += self._notes.filled(records) if topic == NoteRecorded.TOPIC else records
            return sorted(found, key=itemgetter(0))

    def bodies(self, query: Query) -> Iterator[tuple[Envelope, bytes]]:
        """The matching events topic by topic, checked but left for another process to decode."""
        for topic in self._topics(query):
            rows = self._catalogue.listing(topic, self._commit, query).select(query)
            wanted = list(zip(rows["position"].tolist(), rows["crc"].tolist(), strict=True))
            yield from self._checked(wanted)

    def _checked(self, wanted: list[tuple[int, int]]) -> Iterable[tuple[Envelope, bytes]]:
        for envelope, body in self._stream.at(wanted):
            envelope.check_body(body)
            yield envelope, body

    def synopses(self, topic: str, after: int, through: int) -> list[Synopsis]:
        """Those of a topic's events between two positions, from the cache where possible."""
        if after >= through:
            return []
        with collector_paused():
            known = self._catalogue.synopses.through(topic, self._commit, self)
        start, end = (bisect_right(known, at, key=itemgetter(0)) for at in (after, through))
        return known[start:end]

    def _topics(self, query: Query) -> list[str]:
        if query.after >= query.through:
            return []
        tallies = self._commit.tallies
        return [topic for topic in (tallies if query.topics is None else query.topics) if topic in tallies]

    def _entries(self, topic: str, query: Query) -> list[Entry]:
        # A few events are read sooner than a long topic's lost listing is rebuilt.
        is_few = (query.through - query.after) * _FEW < self._commit.tallies[topic].events
        if is_few and query.subject is not None and self._catalogue.is_first_call_for(topic):
            entries = (event.envelope.entry for event in self._stream.checked(query.after, query.through))
            return [entry for entry in entries if entry.topic == topic and query.matches(entry)]
        return self._catalogue.listing(topic, self._commit, query).entries(topic, query)

    def _records(self, topic: str, query: Query) -> list[Record[Any]]:
        decoded: list[Sized] = []
        remembered = self._memo.records

        def decode_if_wanted(envelope: Envelope, body: bytes) -> None:
            if envelope.position not in remembered and query.matches(envelope.entry):
                decoded.append(_decode(envelope, body))

        # Where the catalogue must be rebuilt, one pass serves both, unless most bodies are other indices'.
        on_body = decode_if_wanted if query.subject is None else None
        listing = self._catalogue.listing(topic, self._commit, query, on_body)
        found = {record.position: record for record, _ in decoded}
        rows = listing.select(query)
        if not found and all(known := list(map(remembered.get, rows["position"].tolist()))):
            return cast(list[Record[Any]], known)
        missing = []
        for position, crc in zip(rows["position"].tolist(), rows["crc"].tolist(), strict=True):
            if position not in found:
                if record := remembered.get(position):
                    found[position] = record
                else:
                    missing.append((position, crc))
        for envelope, body in self._checked(missing):
            decoded.append((envelope.decode(body), size_decoded(envelope, body)))
            found[envelope.position] = decoded[-1][0]
        if decoded:
            self._memo.keep(decoded)
        return list(found.values())


def _decode(envelope: Envelope, body: bytes) -> Sized:
    return envelope.open(body), size_decoded(envelope, body)


def size_decoded(envelope: Envelope, body: bytes) -> int:
    """About how many bytes an event takes in memory."""
    return _RECORD_BYTES + len(body) * (1 if envelope.topic == ClosesRecorded.TOPIC else _JSON_SWELLING)
