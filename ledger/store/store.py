"""A ledger's one stream of events, with the files and caches beside it."""

from __future__ import annotations

import datetime as dt
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self

from indexledger.ledger import merkle
from indexledger.ledger.envelope import Damaged, Envelope, event_type, timestamp
from indexledger.ledger.errors import Fault, Newer, NotFound, Refusal, WrongCall
from indexledger.ledger.events import FORMAT_VERSION, Event, LedgerCreated
from indexledger.ledger.events.notes import NoteRecorded
from indexledger.ledger.history import History, Record
from indexledger.ledger.store import audit, backup, cache, commits, notes, queries
from indexledger.ledger.store import files as source_files
from indexledger.ledger.store.archive import Memo, StoredArchive
from indexledger.ledger.store.catalogue import Catalogue
from indexledger.ledger.store.checked import CheckedArchive
from indexledger.ledger.store.commits import Commit, Head
from indexledger.ledger.store.database import WAIT_SECONDS, Database
from indexledger.ledger.store.key_values import KeyValues, Receipt, find_receipt, insert_receipt, put_values
from indexledger.ledger.store.locations import Location, database_at
from indexledger.ledger.store.rows import ESSENTIAL
from indexledger.ledger.store.stream import RawEvent, StoredStream

if TYPE_CHECKING:
    from indexledger.ledger.store.writer import Writer

Clock = Callable[[], dt.datetime]

_NONE: Mapping[Any, Any] = MappingProxyType({})


class Conflict(Exception):
    """Another writer came first. Nothing was written, and the command should decide again."""


class Store:
    """Reads and appends one ledger's events. Threads may share it; another process opens its own."""

    created: LedgerCreated

    def __init__(self, database: Database, clock: Clock | None) -> None:
        self.location = database.location
        """Without any password."""
        self._database = database
        self._clock = clock or (lambda: dt.datetime.now(dt.UTC))
        self._commits = commits.Commits(database)
        self._stream = StoredStream(database, self._commits)
        self._files = source_files.Files(database)
        self._notes = notes.Notes(database, self._commits, self._stream)
        self.cache = cache.Cache(database, self._commits)
        self._catalogue = Catalogue(self._stream, self.cache)
        self._memo = Memo()

    @classmethod
    def create(
        cls,
        location: Location,
        first: LedgerCreated,
        actor: str,
        *,
        then: Sequence[Event] = (),
        clock: Clock | None = None,
        wait_seconds: float = WAIT_SECONDS,
    ) -> Self:
        """Sets up a ledger in a vacant place: its tables and its first event, in one transaction."""
        database = database_at(location, wait_seconds)
        store = cls(database, clock)
        store.created = first
        try:
            events = store._sealed(commits.NOTHING, [first, *then], actor)
            with database.founding(), database.transaction() as writer:
                database.create_tables(writer)
                _record(writer, commits.NOTHING, events)
        except BaseException:
            database.close()
            raise
        return store

    @classmethod
    def open(
        cls,
        location: Location,
        *,
        clock: Clock | None = None,
        wait_seconds: float = WAIT_SECONDS,
        read_only: bool = False,
    ) -> Self:
        """Opens an existing ledger, and refuses one with events that this release cannot read."""
        store = cls(database_at(location, wait_seconds), clock)
        store._database.read_only = read_only
        try:
            store.created = store._first_event()
            store._check_readable(store._commits.last()[0])
        except BaseException:
            store.close()
            raise
        return store

    @staticmethod
    def require_vacant(location: Location) -> str:
        """Refuses as `create` would, and writes nothing. Returns the location as it may be printed."""
        with closing(database_at(location, WAIT_SECONDS)) as database:
            database.require_vacant()
            return database.location

    def close(self) -> None:
        """Lets go of the database. The store cannot be used afterwards."""
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def head(self, position: int | None = None) -> Head:
        """The ledger's size and Merkle root: now, or as they were at a position."""
        newest = self._commits.newest().head
        if position is None or position == newest.position:
            return newest
        return self._commits.head_at(_within(position, newest))

    def command_at(self, position: int) -> tuple[int, int]:
        """The first and the last position that were committed together with this one."""
        commit = self._commits.covering(_within(position, self._commits.newest().head))
        return commit.after + 1, commit.position

    def end_of_command(self, position: int) -> int:
        """The position of the last event that was committed together with this one."""
        return self.command_at(position)[1]

    def history(self, as_of: int | dt.datetime | None = None, *, trusted: bool = True) -> History:
        """What was known at a position, or at a time (UTC unless it has a zone).

        With `trusted=False` it uses neither the cache nor anything that this process read before.
        """
        commit = self._commits.newest()
        self._check_readable(commit)
        if isinstance(as_of, dt.datetime):
            as_of = self._position_at(as_of, commit.head)
        position = commit.position if as_of is None else _within(as_of, commit.head)
        if position <= commit.after:
            commit = self._commits.covering(position)
        catalogue, memo = (
            (self._catalogue, self._memo) if trusted else (Catalogue(self._stream, None), Memo())
        )
        return History(StoredArchive(commit, self._stream, catalogue, memo, self._notes), position)

    def append(
        self,
        after: int,
        events: Sequence[Event],
        actor: str,
        *,
        files: Mapping[str, source_files.Content] = _NONE,
        snapshots: Mapping[str, bytes | None] = _NONE,
        receipt: Receipt | None = None,
        values: Mapping[tuple[str, str], bytes] = _NONE,
    ) -> Head:
        """Records all of this or nothing. Raises `Conflict` unless the head is still at `after`.

        What a note says is stored beside its event, and a `NoteErased` destroys it.
        """
        database = self._database
        with _refusing_broken_text(NoteRecorded.TOPIC):
            parted = notes.parted(after, events, files, receipt)
        events, files, receipt = parted.events, parted.files, parted.receipt
        # Compressing comes before the lock, so that others need not wait for it.
        packed = self._files.packed(files, after + len(events))
        with database.turn():
            previous = self._commits.newest()
            if previous.position != after:
                raise Conflict(f"the ledger is at position {previous.position}, not {after}")
            if receipt is not None and self.receipt(receipt.key) is not None:
                raise Conflict(f"the key {receipt.key!r} has a receipt")
            self._check_readable(previous)
            sealed = self._sealed(previous, events, actor)
            archive = StoredArchive(previous, self._stream, self._catalogue, self._memo, self._notes)
            entries = self._catalogue.synopses.updates(previous, archive, events)
            entries |= self._catalogue.updates(previous, [event[:2] for event in sealed])
            new_files = [row for sha256, row in packed.items() if not self._files.has(sha256)]
            has_cache = "snapshots" in database.tables()
            with database.transaction() as writer:
                head = _record(writer, previous, sealed)
                for row in new_files:
                    writer.insert("source_files", [row()])
                parted.write(writer, database)
                if receipt is not None:
                    insert_receipt(writer, receipt, head.position)
                if values:
                    put_values(writer, values)
                # A role that may not create the dropped cache again goes on without one.
                if has_cache or writer.create_if_allowed("snapshots"):
                    cache.write(writer, head, {**snapshots, **entries})
        return head

    def exclusive(self) -> AbstractContextManager[None]:
        """Keeps other writers out, so that this thread can read, decide and append without a conflict.

        The lock ends with the block, or with the append, which commits before it returns.
        """
        return self._database.turn()

    def raw(self, after: int = 0, through: int | None = None) -> Iterator[RawEvent]:
        """The stored bytes of each event, checked against its hashes."""
        return self._stream.checked(max(after, 0), self.head(through).position)

    def leaves(self, size: int | None = None) -> list[bytes]:
        """The leaf hashes of events 1 to `size`, for `ledger.merkle`'s proofs."""
        head = self.head(size)
        leaves = list(self._commits.leaves(0, head.position))
        if merkle.root(leaves).hex() != head.root:
            raise Damaged.at(head.position, "The events up to here do not give the root that was stored.")
        return leaves

    def root_after(self, size: int, root: bytes, position: int) -> bytes | None:
        """The root at a position, if the later hashes alone show that it extends an earlier tree."""
        head = self.head(position)
        grown = self._commits.grown(size, root, position) if size <= position else None
        return grown if grown and grown.hex() == head.root else None

    def file(self, sha256: str) -> bytes:
        """The original bytes of a file that is kept for good, such as a source file or a filing."""
        return self._files.read(sha256)

    def file_or_attachment(self, sha256: str) -> bytes:
        """As `file`, and also what is attached to a note that has not been erased."""
        return self.file(sha256) if self.has_file(sha256) else self._notes.attachment(sha256)

    def has_file(self, sha256: str) -> bool:
        """Whether a file with this hash is stored already, without reading it."""
        return self._files.has(sha256)

    def receipt(self, key: str) -> Receipt | None:
        """The stored answer to an earlier request with this idempotency key, if there was one."""
        stored = find_receipt(self._database, key)
        return stored and self._notes.receipt(stored)

    def key_values(self, section: str) -> KeyValues:
        """A named section of changeable values beside the events, such as the access tokens."""
        return KeyValues(self._database, section)

    def check(self, progress: audit.Progress | None = None) -> Head:
        """Checks every stored byte that counts, or raises `VerificationFailed` at the first fault."""
        return audit.Audit(self._database).check(progress)

    @contextmanager
    def checking(self, progress: audit.Progress | None = None) -> Iterator[CheckedArchive]:
        """As `check`, spread around a block that gets the very events that are checked. It uses no cache.

        What the block finds counts only once it has ended. If anything is damaged, the error is that of
        `check`, whatever else went wrong meanwhile.
        """
        try:
            archive = CheckedArchive(
                audit.Audit(self._database), self._commits, self._stream, self._notes, progress
            )
            try:
                yield archive
            except Exception:
                archive.finish()
                raise
            archive.finish()
        except Exception as error:
            # Bytes that are not yet held against their commit can fail in any way.
            if isinstance(error, Damaged | Newer) or not isinstance(error, Refusal):
                self.check()
            raise

    def unguarded(self) -> list[str]:
        """The triggers against change that are missing or switched off."""
        return self._database.missing_guards()

    def backup(self, location: Location) -> Head:
        """Copies the ledger to a vacant place while others go on writing. Returns the copy's head."""
        with closing(database_at(location, self._database.wait_seconds)) as target:
            return backup.copy(self._database, target)

    def _first_event(self) -> LedgerCreated:
        database = self._database
        tables = database.tables()
        if database.is_vacant(tables):
            raise database.missing()
        # The format comes first: a later one may differ in anything else.
        if (found := _stated_format(database)) > FORMAT_VERSION:
            cause = f"It has format {found}, and this release reads up to format {FORMAT_VERSION}."
            raise Newer.at(database.location, cause)
        if not found and not tables >= ESSENTIAL:
            raise database.foreign()
        envelope, _, body = next(self._stream.checked(0, 1))
        event = envelope.decode(body).event
        if not isinstance(event, LedgerCreated):
            raise Damaged.at(1, "A ledger is created by its first event, and by no other.")
        return event

    def _check_readable(self, commit: Commit) -> None:
        """An event that this release cannot read might change any answer."""
        for topic, tally in commit.tallies.items():
            event_type(topic, tally.version, self.location)

    def _position_at(self, moment: dt.datetime, newest: Head) -> int:
        moment = moment if moment.tzinfo else moment.replace(tzinfo=dt.UTC)
        if position := self._commits.position_at(moment, newest.position):
            return position
        cause = f"The ledger was created later, at {timestamp(self.head(1).recorded_at)}."
        raise NotFound(Fault(moment.isoformat(), cause, "Give a later time, or a position."))

    def _sealed(self, previous: Commit, events: Sequence[Event], actor: str) -> list[RawEvent]:
        recorded_at = max(self._clock().astimezone(dt.UTC), previous.head.recorded_at)
        sealed = []
        for position, event in enumerate(events, previous.position + 1):
            record = Record(position, recorded_at, actor, event)
            with _refusing_broken_text(event.TOPIC):
                body = event.encode()
                envelope = Envelope.of(record, body)
                sealed.append(RawEvent(envelope, envelope.encode(), body))
        return sealed


@contextmanager
def _refusing_broken_text(place: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        if "surrogate" not in f"{error} {error.__cause__}":
            raise
        cause = "The actor, a file's name or another text is not valid Unicode."
        raise WrongCall(Fault(place, cause, "Give it in UTF-8.")) from None


def _record(writer: Writer, previous: Commit, events: Sequence[RawEvent]) -> Head:
    if not events:
        return previous.head
    commit = previous.followed_by([event[:2] for event in events])
    writer.record((envelope.position, envelope.topic, data + b"\n" + body) for envelope, data, body in events)
    commits.insert(writer, [commit])
    return commit.head


def _within(position: int, newest: Head) -> int:
    if not 1 <= position <= newest.position:
        cause = f"There is no such event: the ledger runs from 1 to {newest.position}."
        raise NotFound(Fault(f"position {position}", cause, 'List them with "indexledger log".'))
    return position


def _stated_format(database: Database) -> int:
    """What the first event says, before anything is checked. 0 if it says nothing."""
    try:
        ((_, _, state),) = database.rows(queries.events_at(1), 1)
        return int(json.loads(state.partition(b"\n")[2])["format"])
    except (Damaged, ValueError, KeyError, TypeError, AttributeError):
        return 0
