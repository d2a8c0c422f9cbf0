"""Checks a whole store from its stored bytes, and trusts nothing that was derived from them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice, tee
from typing import Any, Protocol

from indexledger.ledger.envelope import Damaged
from indexledger.ledger.errors import NotFound
from indexledger.ledger.events import LedgerCreated
from indexledger.ledger.history import Record
from indexledger.ledger.store import files, queries
from indexledger.ledger.store.commits import NOTHING, Commit, Commits, Head
from indexledger.ledger.store.database import Database
from indexledger.ledger.store.notes import Notes
from indexledger.ledger.store.stream import RawEvent, StoredStream

Progress = Callable[[int, int], object]
"""Is told how many events are done, and of how many."""

_PART_BYTES = 1 << 20


class Keeper(Protocol):
    """Is given the events as they are checked. They count only once the whole check has passed."""

    def undecoded(self, events: Sequence[RawEvent]) -> Sequence[RawEvent]:
        """Takes a part of a commit. Returns the events whose bodies it does not undertake to check later."""

    def keep(self, raw: RawEvent, record: Record[Any]) -> None:
        """Takes one of those, as it reads."""


def check(database: Database, progress: Progress | None, keeper: Keeper | None = None) -> Head:
    """Checks every event, commit, stored file and note. Returns the head, or raises at the first damage.

    With a `keeper` the order of the checks differs, so the damage need not be the first.
    """
    commits = Commits(database)
    through = commits.last()[0].position
    every, again = tee(commits.between(0, through))
    leaves = chain.from_iterable(commit.leaves for commit in again)
    events = StoredStream(database, commits).checked(0, through, leaves)
    named: dict[str, int] = {}
    previous = NOTHING
    for commit in every:
        if commit.after != previous.position:
            raise Damaged.at(commit.position, "The commit that ends here overlaps the one before.")
        stored = []
        for part in _parts(islice(events, len(commit.leaves)), _PART_BYTES if keeper else 0):
            _check_times(part, commit, previous)
            for event in keeper.undecoded(part) if keeper else part:
                record = _decoded(event)
                for sha256 in files.named_by(record.event):
                    named.setdefault(sha256, record.position)
                if keeper:
                    keeper.keep(event, record)
            stored += [event[:2] for event in part]
            if progress:
                progress(part[-1].envelope.position, through)
        # The stream has held each envelope against its leaf.
        if len(stored) < len(commit.leaves) or previous.followed_by(stored, commit.leaves) != commit:
            raise Damaged.at(commit.position, "The events up to here do not give the root that was stored.")
        previous = commit
    _check_no_strays(database, commits)
    _check_files(files.Files(database), named, through)
    Notes(database, commits, StoredStream(database, commits)).check(through)
    return previous.head


def _parts(events: Iterable[RawEvent], limit_bytes: int) -> Iterator[list[RawEvent]]:
    part, size = [], 0
    for event in events:
        part.append(event)
        if (size := size + len(event.body)) >= limit_bytes:
            yield part
            part, size = [], 0
    if part:
        yield part


def _check_times(events: Iterable[RawEvent], commit: Commit, previous: Commit) -> None:
    earliest, expected = previous.head.recorded_at, commit.head.recorded_at
    for envelope, _, _ in events:
        if envelope.recorded_at < earliest:
            raise Damaged.at(envelope.position, "The event's time is before that of the event before it.")
        if envelope.recorded_at != expected:
            raise Damaged.at(envelope.position, "The event's time is not that of its commit.")


def _decoded(raw: RawEvent) -> Record[Any]:
    record = raw.envelope.decode_as_described(raw.body)
    if isinstance(record.event, LedgerCreated) != (record.position == 1):
        raise Damaged.at(record.position, "A ledger is created by its first event, and by no other.")
    return record


def _check_no_strays(database: Database, commits: Commits) -> None:
    commits.newest()
    strays = database.rows(queries.STRAY_EVENT)
    if strays:
        raise Damaged.at(strays[0][0], "The table holds an event from outside the ledger's stream.")


def _check_files(stored: files.Files, named: dict[str, int], through: int) -> None:
    hashes = set(stored.hashes(through))
    for sha256, position in named.items():
        if sha256 not in hashes:
            raise Damaged.at(position, f"The file that the event names, {sha256}, has been removed.")
    for sha256 in hashes:
        try:
            stored.read(str(sha256))
        except (Damaged, NotFound):
            place = named.get(sha256, "source files")
            raise Damaged.at(place, f"The stored file {sha256} no longer has that hash.") from None
