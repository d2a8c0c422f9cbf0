"""Checks a whole store from its stored bytes, and trusts nothing that was derived from them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain, islice, tee
from typing import Any

from indexledger.ledger.envelope import Damaged, Envelope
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

_UNSEALED_EVENTS = 1 << 18
"""So many envelopes may wait in memory for their commits to be checked."""


class Audit:
    """The checks of a store as it is now: in order with `check`, or with `read` and then `finish`."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._commits = Commits(database)
        self._stream = StoredStream(database, self._commits)
        self.through = self._commits.last()[0].position
        self._previous = NOTHING
        self._named: dict[str, int] = {}
        self._unsealed: list[tuple[Envelope, bytes]] = []
        self._is_finished = False

    def check(self, progress: Progress | None) -> Head:
        """Checks every event, commit, file and note. Returns the head, or raises at the first damage."""
        every, again = tee(self._commits.between(0, self.through))
        leaves = chain.from_iterable(commit.leaves for commit in again)
        events = self._stream.checked(0, self.through, leaves)
        for commit in every:
            self._check_start(commit)
            stored = []
            for envelope, data, body in islice(events, len(commit.leaves)):
                self._check_time(envelope, commit)
                self.decoded(envelope, body)
                stored.append((envelope, data))
                if progress:
                    progress(envelope.position, self.through)
            # The stream has held each envelope against its leaf.
            self._check_root(commit, stored, commit.leaves)
        self.finish()
        return self._previous.head

    def read(self, progress: Progress | None) -> Iterator[list[RawEvent]]:
        """All events, some at a time, each checked against its own hash. Each has yet to be `decoded`."""
        for events in self._stream.unsealed(self.through):
            self._unsealed += [event[:2] for event in events]
            if len(self._unsealed) > _UNSEALED_EVENTS:
                self._seal()
            yield events
            if progress:
                progress(events[-1].envelope.position, self.through)

    def decoded(self, envelope: Envelope, body: bytes) -> Record[Any]:
        """The event, held against its envelope. The files that it names are noted for `finish`."""
        record = envelope.decode_as_described(body)
        if isinstance(record.event, LedgerCreated) != (record.position == 1):
            raise Damaged.at(record.position, "A ledger is created by its first event, and by no other.")
        for sha256 in files.named_by(record.event):
            self._named.setdefault(sha256, record.position)
        return record

    def finish(self) -> None:
        """Checks the commits, files and notes that `read` has left, unless that has been done."""
        if not self._is_finished:
            self._seal()
            if self._previous.position != self.through:
                raise Damaged.at(self._previous.position + 1, "The event belongs to no commit.")
            _check_no_strays(self._database, self._commits)
            _check_files(files.Files(self._database), self._named, self.through)
            Notes(self._database, self._commits, self._stream).check(self.through)
            self._is_finished = True

    def _seal(self) -> None:
        """Holds the envelopes that were read against their commits, as far as those are whole."""
        start = self._previous.position
        for commit in self._commits.between(start, end := start + len(self._unsealed)):
            if commit.position > end:
                break
            self._check_start(commit)
            stored = self._unsealed[commit.after - start : commit.position - start]
            for envelope in {envelope.recorded_at: envelope for envelope, _ in stored}.values():
                self._check_time(envelope, commit)
            self._check_root(commit, stored, None)
        del self._unsealed[: self._previous.position - start]

    def _check_start(self, commit: Commit) -> None:
        if commit.after != self._previous.position:
            raise Damaged.at(commit.position, "The commit that ends here overlaps the one before.")

    def _check_time(self, envelope: Envelope, commit: Commit) -> None:
        if envelope.recorded_at < self._previous.head.recorded_at:
            raise Damaged.at(envelope.position, "The event's time is before that of the event before it.")
        if envelope.recorded_at != commit.head.recorded_at:
            raise Damaged.at(envelope.position, "The event's time is not that of its commit.")

    def _check_root(
        self, commit: Commit, stored: list[tuple[Envelope, bytes]], leaves: list[bytes] | None
    ) -> None:
        if len(stored) < len(commit.leaves) or self._previous.followed_by(stored, leaves) != commit:
            raise Damaged.at(commit.position, "The events up to here do not give the root that was stored.")
        self._previous = commit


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
