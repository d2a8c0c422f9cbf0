"""Reads rows of `stored_events` in batches, so that neither memory nor a lock is held for long."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha256
from itertools import chain, count, repeat
from operator import attrgetter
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
_CLAIMS = attrgetter("position", "topic", "sha256")
_NO_ROW: Row = None, "", b""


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
            yield _checked(position, next(rows, _NO_ROW), leaf)

    def unsealed(self, through: int) -> Iterator[list[RawEvent]]:
        """As `checked` from the start, in batches. The caller holds the envelopes against their commits."""
        done = 0
        for rows in self._batches(queries.EVENTS_BETWEEN, (), 0, through):
            if rows:
                yield _all_checked(done + 1, rows) or list(map(_checked, count(done + 1), rows))
            done += len(rows)
        if done < through:
            raise Damaged.at(done + 1, "The event has been removed.")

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
        return chain.from_iterable(self._batches(sql, values, after, through))

    def _batches(self, sql: str, values: tuple[str, ...], after: int, through: int) -> Iterator[list[Row]]:
        limit = FIRST_BATCH
        while True:
            rows = self._database.rows(sql, *values, after, through, limit)
            yield rows
            if len(rows) < limit or not isinstance(rows[-1][0], int) or rows[-1][0] <= after:
                return
            after, limit = rows[-1][0], _next_limit(rows)


def _checked(position: int, row: Row, leaf: bytes | None = None) -> RawEvent:
    found, topic, state = row
    if found != position:
        raise Damaged.at(position, "The event has been removed.")
    data, body = _split(position, state)
    envelope = Envelope.parse(data, position)
    if envelope.position != position:
        cause = f"The event recorded at position {envelope.position} stands here, out of order."
        raise Damaged.at(position, cause)
    if (leaf is not None and merkle.leaf_hash(data) != leaf) or envelope.topic != topic:
        raise Damaged.at(position, "The event is not the one that was recorded.")
    envelope.check_body(body)
    return tuple.__new__(RawEvent, (envelope, data, body))


def _all_checked(first: int, rows: list[Row]) -> list[RawEvent] | None:
    """`_checked` for a batch, column by column. `None` leaves it to that to say what is wrong."""
    positions, topics, states = zip(*rows, strict=True)
    try:
        stored, _, bodies = zip(*map(bytes.partition, states, repeat(b"\n")), strict=True)
    except TypeError:
        return None
    envelopes = list(map(Envelope.parse, stored, positions))
    found = (positions, topics, tuple([sha256(body).hexdigest() for body in bodies]))
    if positions != tuple(range(first, first + len(rows))) or found != tuple(
        zip(*map(_CLAIMS, envelopes), strict=True)
    ):
        return None
    return list(map(tuple.__new__, repeat(RawEvent), zip(envelopes, stored, bodies, strict=True)))


def _next_limit(rows: list[Row]) -> int:
    size = sum([len(row[2]) for row in rows]) + 1
    return max(min(BATCH_BYTES * len(rows) // size, 4 * len(rows), LARGEST_BATCH), 1)


def _split(position: int, state: object) -> tuple[bytes, bytes]:
    if not isinstance(state, bytes):
        raise Damaged.at(position, "The event is not the one that was recorded.")
    data, _, body = state.partition(b"\n")
    return data, body
