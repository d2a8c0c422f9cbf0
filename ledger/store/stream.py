"""Reads rows of `stored_events` in batches, so that neither memory nor a lock is held for long."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple
from zlib import crc32

from indexledger.ledger import merkle
from indexledger.ledger.envelope import Damaged, Envelope
from indexledger.ledger.store import queries
from indexledger.ledger.store.commits import Commits
from indexledger.ledger.store.database import Database
from indexledger.ledger.store.rows import Row

BATCH_BYTES = 2 << 20
FIRST_BATCH = 8
LARGEST_BATCH = 1024


class RawEvent(NamedTuple):
    """An event as it is stored: its envelope, parsed and in bytes, and its undecoded body."""

    envelope: Envelope
    envelope_bytes: bytes
    body: bytes


class StoredStream:
    """Reads events' stored bytes by range, by topic or by position."""

    def __init__(self, database: Database, commits: Commits) -> None:
        self._database = database
        self._commits = commits

    def checked(self, after: int, through: int, leaves: Iterable[bytes] | None = None) -> Iterator[RawEvent]:
        """Every event in a range, each checked against its commit's leaf and its own hash."""
        rows = self._scan(queries.EVENTS_BETWEEN, (), after, through)
        for position, leaf in enumerate(leaves or self._commits.leaves(after, through), after + 1):
            found, topic, state = next(rows, (None, "", b""))
            if found != position:
                raise Damaged.at(position, "The event has been removed.")
            data, body = _split(position, state)
            envelope = Envelope.parse(data, position)
            if envelope.position != position:
                cause = f"The event recorded at position {envelope.position} stands here, out of order."
                raise Damaged.at(position, cause)
            if merkle.leaf_hash(data) != leaf or envelope.topic != topic:
                raise Damaged.at(position, "The event is not the one that was recorded.")
            envelope.check_body(body)
            yield tuple.__new__(RawEvent, (envelope, data, body))

    def of_topic(
        self, topic: str, after: int, through: int, *, bodies: bool
    ) -> Iterator[tuple[Envelope, bytes, bytes]]:
        """One topic's events in a range. The caller checks the envelopes against the topic's tally."""
        sql = queries.EVENTS_OF_TOPIC if bodies else queries.ENVELOPES_OF_TOPIC
        for position, _, state in self._scan(sql, (topic,), after, through):
            data, body = _split(position, state)
            envelope = Envelope.parse(data, position)
            if envelope.position != position:
                raise self.diagnose(through)
            yield envelope, data, body

    def at(self, wanted: Sequence[tuple[int, int]]) -> Iterator[tuple[Envelope, bytes]]:
        """Envelope and body for each of these rising positions, given with the envelope's CRC-32."""
        start, limit = 0, FIRST_BATCH
        while batch := wanted[start : start + limit]:
            rows = self._database.rows(queries.events_at(len(batch)), *[position for position, _ in batch])
            by_position = {row[0]: row for row in rows}
            for position, crc in batch:
                if position not in by_position:
                    raise Damaged.at(position, "The event has been removed.")
                _, topic, state = by_position[position]
                data, body = _split(position, state)
                envelope = Envelope.parse(data, position)
                if crc32(data) != crc or envelope.topic != topic:
                    raise Damaged.at(position, "The event is not the one that was recorded.")
                yield envelope, body
            start, limit = start + limit, _next_limit(rows)

    def diagnose(self, through: int) -> Damaged:
        """Finds the place of some damage that a cheaper check has noticed."""
        try:
            for _ in self.checked(0, through):
                pass
        except Damaged as damage:
            return damage
        return Damaged.at(self._database.location, "The index of events by topic is damaged.")

    def _scan(self, sql: str, values: tuple[str, ...], after: int, through: int) -> Iterator[Row]:
        limit = FIRST_BATCH
        while True:
            rows = self._database.rows(sql, *values, after, through, limit)
            yield from rows
            if len(rows) < limit or not isinstance(rows[-1][0], int) or rows[-1][0] <= after:
                return
            after, limit = rows[-1][0], _next_limit(rows)


def _next_limit(rows: list[Row]) -> int:
    size = sum([len(row[2]) for row in rows]) + 1
    return max(min(BATCH_BYTES * len(rows) // size, 4 * len(rows), LARGEST_BATCH), 1)


def _split(position: int, state: object) -> tuple[bytes, bytes]:
    if not isinstance(state, bytes):
        raise Damaged.at(position, "The event is not the one that was recorded.")
    data, _, body = state.partition(b"\n")
    return data, body
