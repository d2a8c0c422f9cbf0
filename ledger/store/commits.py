"""One row for each transaction that appended events: its root, and what later reads are checked against."""

from __future__ import annotations

import datetime as dt
import json
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple
from zlib import crc32

from indexledger.ledger import merkle
from indexledger.ledger.envelope import Damaged, Envelope, timestamp
from indexledger.ledger.store import queries
from indexledger.ledger.store.database import Database
from indexledger.ledger.store.rows import Row

if TYPE_CHECKING:
    from indexledger.ledger.store.writer import Writer

_BATCH = 256
_TOPIC, _VERSION = attrgetter("topic"), attrgetter("version")


class Head(NamedTuple):
    """Where a ledger stands: its number of events, their Merkle root, and when the last was recorded."""

    position: int
    root: str
    """Of the Merkle tree over events 1 to `position`, in hex."""
    recorded_at: dt.datetime


class Tally(NamedTuple):
    """All events of one topic so far. With it, a read of that topic alone notices a missing event."""

    version: int = 0
    """The highest."""
    events: int = 0
    crc: int = 0
    """CRC-32 of their envelopes, one after another."""


_NO_EVENTS = Tally()


class Commit(NamedTuple):
    """One transaction that appended events, with the state of the Merkle tree that it left."""

    head: Head
    frontier: merkle.Frontier
    tallies: dict[str, Tally]
    leaves: list[bytes]
    """Of this commit's own events."""

    @property
    def position(self) -> int:
        """The position of its last event."""
        return self.head.position

    @property
    def after(self) -> int:
        """The position just before its first event, where the previous commit ended."""
        return self.position - len(self.leaves)

    def followed_by(
        self, events: Sequence[tuple[Envelope, bytes]], leaves: list[bytes] | None = None
    ) -> Commit:
        """The next commit, of these envelopes and their stored bytes, whose `leaves` may be known already."""
        tallies = dict(self.tallies)
        envelopes, stored = zip(*events, strict=True)
        start = 0
        for topic, group in groupby(envelopes, _TOPIC):
            (version, count, crc), versions = tallies.get(topic, _NO_EVENTS), list(map(_VERSION, group))
            end = start + len(versions)
            crc = crc32(b"".join(stored[start:end]), crc)
            tallies[topic], start = Tally(max(version, *versions), count + len(versions), crc), end
        leaves = leaves or list(map(merkle.leaf_hash, stored))
        frontier = self.frontier.extended(leaves)
        head = Head(frontier.size, frontier.root().hex(), events[-1][0].recorded_at)
        return Commit(head, frontier, tallies, leaves)


NOTHING = Commit(
    Head(0, merkle.EMPTY_ROOT.hex(), dt.datetime.min.replace(tzinfo=dt.UTC)), merkle.Frontier(), {}, []
)


def insert(writer: Writer, commits: Sequence[Commit]) -> None:
    """Adds a checksummed row for each commit, within the writer's transaction."""
    writer.insert("commits", map(_encode, commits))


class Commits:
    """Reads the table of commits, and notices a ledger that was replaced or cut short while open."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._seen = NOTHING
        self._roots: dict[int, str] = {}

    def last(self) -> tuple[Commit, int]:
        """The last commit and the last event's position, as of one moment. They should agree."""
        rows = self._database.rows(queries.LAST_COMMIT_AND_EVENT)
        if not rows:
            raise Damaged.at(1, "The ledger has lost all its commits.")
        stored = rows[0][-1]
        return _decode(rows[0][:-1]), stored if isinstance(stored, int) else 0

    def newest(self) -> Commit:
        """The last commit, checked against the last stored event and against what was seen before."""
        seen = self._seen
        commit, stored = self.last()
        if stored < commit.position:
            raise Damaged.at(stored + 1, "The event has been removed.")
        if stored > commit.position:
            raise Damaged.at(commit.position + 1, "The event belongs to no commit.")
        # What this process remembers of earlier events must still be true.
        if seen.position and seen.head != commit.head and self._stored_root(seen.position) != seen.head.root:
            cause = f"The ledger was replaced or cut short while it was open at position {seen.position}."
            raise self._database.error(cause, 'Open it again, and check it with "indexledger verify".')
        self._seen = commit
        return commit

    def covering(self, position: int) -> Commit:
        """The commit that recorded a position, which must not be beyond the head."""
        if position == 0:
            return NOTHING
        rows = self._database.rows(queries.COMMITS_AFTER, position - 1, 1)
        commit = _decode(rows[0]) if rows else NOTHING
        if not commit.after < position <= commit.position:
            raise Damaged.at(position, "The event belongs to no commit.")
        return commit

    def head_at(self, position: int) -> Head:
        """The head as it stood at a position, with the root worked out if that lies within a commit."""
        commit = self.covering(position)
        if commit.position == position:
            return commit.head
        frontier = self.covering(commit.after).frontier.extended(commit.leaves[: position - commit.after])
        return Head(position, frontier.root().hex(), commit.head.recorded_at)

    def grown(self, size: int, root: bytes, through: int) -> bytes | None:
        """The root that later leaves make of the tree at a position, unless that has another root."""
        commit = self.covering(size)
        start = self.covering(commit.after).frontier
        if start.size != commit.after or len(start.peaks) != start.size.bit_count():
            return None
        # Only the earlier tree's own peaks give its root, so the stored ones need not be trusted.
        then = start.extended(commit.leaves[: size - commit.after])
        return then.extended(self.leaves(size, through)).root() if then.root() == root else None

    def position_at(self, moment: dt.datetime, through: int) -> int:
        """The last position recorded at or before a moment, or 0."""
        return bisect_right(range(1, through + 1), moment, key=lambda n: self.covering(n).head.recorded_at)

    def root(self, position: int) -> str | None:
        """The root of the commit that ended at a position, if one did."""
        root = self._roots.get(position)
        if root is None and (root := self._stored_root(position)) is not None:
            self._roots[position] = root
        return root

    def between(self, after: int, through: int) -> Iterator[Commit]:
        """The commits that recorded the positions above `after`, up to `through`."""
        while after < through:
            rows = self._database.rows(queries.COMMITS_AFTER, after, min(_BATCH, through - after))
            for commit in map(_decode, rows) if rows else [NOTHING]:
                if not commit.after <= after < commit.position:
                    raise Damaged.at(after + 1, "The event belongs to no commit.")
                yield commit
                after = commit.position
                if after >= through:
                    return

    def leaves(self, after: int, through: int) -> Iterator[bytes]:
        """The Merkle leaf hashes of the events above `after`, up to `through`."""
        for commit in self.between(after, through):
            yield from commit.leaves[max(after - commit.after, 0) : through - commit.after]

    def _stored_root(self, position: int) -> str | None:
        rows = self._database.rows(queries.ROOT, position)
        return str(rows[0][0]) if rows else None


def _encode(commit: Commit) -> Row:
    position, root, recorded_at = commit.head
    topics = json.dumps(commit.tallies, sort_keys=True, separators=(",", ":"))
    fields = (position, timestamp(recorded_at), root, b"".join(commit.frontier.peaks), topics)
    leaves = b"".join(commit.leaves)
    return (*fields, _checksum(*fields, leaves), leaves)


def _decode(row: Row) -> Commit:
    position, recorded_at, root, frontier, topics, checksum, leaves = row
    try:
        if checksum == _checksum(position, recorded_at, root, frontier, topics, leaves):
            return Commit(
                Head(position, root, dt.datetime.fromisoformat(recorded_at)),
                merkle.Frontier(position, tuple(_hashes(frontier))),
                {topic: Tally(*tally) for topic, tally in json.loads(topics).items()},
                _hashes(leaves),
            )
    except (TypeError, ValueError, AttributeError):
        pass
    raise Damaged.at(position, "The commit that ends here is not as it was written.")


def _checksum(position: int, recorded_at: str, root: str, frontier: bytes, topics: str, leaves: bytes) -> int:
    return crc32(f"{position}\n{recorded_at}\n{root}\n{topics}\n".encode() + frontier + leaves)


def _hashes(joined: bytes) -> list[bytes]:
    return [joined[start : start + merkle.HASH_BYTES] for start in range(0, len(joined), merkle.HASH_BYTES)]
