"""Checks a whole store from its stored bytes, and trusts nothing that was derived from them."""

from __future__ import annotations

from collections.abc import Callable
from itertools import chain, islice, tee
from typing import Any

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
Keep = Callable[[RawEvent, Record[Any]], None]
"""Is given each event as it is stored and as it reads. It counts only once the whole check has passed."""


def check(database: Database, progress: Progress | None, keep: Keep | None = None) -> Head:
    """Checks every event, commit, stored file and note. Returns the head, or raises at the first damage."""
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
        for event in islice(events, len(commit.leaves)):
            record = _checked(event, commit, previous)
            for sha256 in files.named_by(record.event):
                named.setdefault(sha256, record.position)
            stored.append(event[:2])
            if keep:
                keep(event, record)
            if progress:
                progress(record.position, through)
        # The stream has held each envelope against its leaf.
        if len(stored) < len(commit.leaves) or previous.followed_by(stored, commit.leaves) != commit:
            raise Damaged.at(commit.position, "The events up to here do not give the root that was stored.")
        previous = commit
    _check_no_strays(database, commits)
    _check_files(files.Files(database), named, through)
    Notes(database, commits, StoredStream(database, commits)).check(through)
    return previous.head


def _checked(raw: RawEvent, commit: Commit, previous: Commit) -> Record[Any]:
    envelope = raw.envelope
    if envelope.recorded_at < previous.head.recorded_at:
        raise Damaged.at(envelope.position, "The event's time is before that of the event before it.")
    if envelope.recorded_at != commit.head.recorded_at:
        raise Damaged.at(envelope.position, "The event's time is not that of its commit.")
    record = envelope.decode(raw.body)
    event = record.event
    envelope.check_describes(event)
    if isinstance(event, LedgerCreated) != (envelope.position == 1):
        raise Damaged.at(envelope.position, "A ledger is created by its first event, and by no other.")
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
