"""What the store needs of a database: single reads, one writer at a time, and errors in plain words."""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, ClassVar

from indexledger.ledger.errors import Fault, StoreError
from indexledger.ledger.store.rows import APPEND_ONLY, Row

if TYPE_CHECKING:
    from indexledger.ledger.store.writer import Writer

WAIT_SECONDS = 120.0


class Database(ABC):
    """One ledger's connections: one that reads, and one that writes."""

    DIALECT: ClassVar[str]
    """SQLAlchemy's name for the database and its driver."""
    IN_STREAM: ClassVar[str]
    """The condition that a row of `stored_events` belongs to `STREAM`."""
    ENVELOPE: ClassVar[str]
    """The start of `state`, through its first line feed."""

    def __init__(self, location: str, wait_seconds: float) -> None:
        self.location = location
        self.wait_seconds = wait_seconds
        self.read_only = False
        """Whether the database itself is to refuse every write."""
        self._reading = threading.Lock()
        self._writing = threading.RLock()
        self._reader: Any = None
        self._writer: Writer | None = None
        self._turns = 0
        self._locked = False
        self._closed = False

    @abstractmethod
    def connect(self) -> Any:
        """A driver's connection that begins no transaction by itself."""

    @abstractmethod
    def lock(self, connection: Any) -> None:
        """Begins a transaction that holds the ledger's write lock."""

    @abstractmethod
    def refusal(self, error: BaseException) -> StoreError | None:
        """The driver's error in plain words, or `None` if it is not the driver's."""

    @abstractmethod
    def tables(self) -> set[str]:
        """The names of the tables that exist here, whether or not they are a ledger's."""

    @abstractmethod
    def triggers(self) -> set[str]:
        """The names of the triggers that exist and are switched on."""

    @abstractmethod
    def guards(self, table: str) -> dict[str, str]:
        """By name, the statements that create the triggers which keep a table append-only."""

    @abstractmethod
    def finishing_statements(self) -> list[str]:
        """What a new ledger needs once it has its tables, and before its triggers."""

    @abstractmethod
    def scrub(self, connection: Any, table: str) -> None:
        """Within a transaction, removes from the files what it can of a table's deleted rows."""

    @abstractmethod
    def founding(self) -> Any:
        """A context in which a ledger may be created here: it holds the write lock of an empty place."""

    def require_vacant(self) -> None:
        """Refuses a place where no ledger can be created."""
        raise NotImplementedError

    def is_vacant(self, tables: set[str]) -> bool:
        """Whether a place with these tables holds nothing at all, not even something else's data."""
        return not tables

    def create_tables(self, writer: Writer) -> None:
        """Creates a ledger's tables, with the triggers that keep its history append-only."""
        writer.create_tables([*self.finishing_statements(), *self._all_guards().values()])

    def missing_guards(self) -> list[str]:
        """The triggers against change that are missing or switched off."""
        return sorted(self._all_guards().keys() - self.triggers())

    def is_lost(self, connection: Any) -> bool:
        """Whether the server dropped this connection, so that a new one may do better."""
        return False

    def commit(self, connection: Any) -> None:
        """Makes the connection's transaction permanent, which frees the write lock."""
        connection.execute("COMMIT")

    def fetch(self, connection: Any, sql: str, values: Sequence[Any]) -> list[Row]:
        """Runs one statement, in which `?` marks a parameter, and returns all its rows."""
        rows: list[Row] = connection.execute(sql, values).fetchall()
        return rows

    def change(self, connection: Any, sql: str, values: Sequence[Any]) -> list[Row]:
        """As `fetch`, for a statement that writes and is a transaction of its own."""
        return self.fetch(connection, sql, values)

    def rows(self, sql: str, *values: Any) -> list[Row]:
        """Reads what is committed. A writer calls this before its first change, not after."""
        return self._on_reader(self.fetch, sql, values)

    def _on_reader(self, run: Callable[..., list[Row]], sql: str, values: Sequence[Any]) -> list[Row]:
        sql = sql.format(in_stream=self.IN_STREAM, envelope=self.ENVELOPE)
        with self._reading:
            try:
                if self._reader is not None:
                    try:
                        return run(self._reader, sql, values)
                    except Exception:
                        if not self.is_lost(self._reader):
                            raise
                self._check_open()
                self._reader = self.connect()
                return run(self._reader, sql, values)
            except Exception as error:
                raise self._translated(error) from None

    def execute(self, sql: str, *values: Any) -> None:
        """Commits one statement that may be repeated, without loading SQLAlchemy. Not within a turn."""
        # A thread that holds the write lock may need the reading connection, on which this would wait.
        if not self._writing.acquire(timeout=self.wait_seconds):
            raise self.busy()
        try:
            self._on_reader(self.change, sql, values)
        finally:
            self._writing.release()

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Holds the write lock, until the block ends or a transaction within it does."""
        if not self._writing.acquire(timeout=self.wait_seconds):
            raise self.busy()
        self._turns += 1
        try:
            if not self._locked:
                self._begin()
            yield
        finally:
            self._turns -= 1
            try:
                if self._locked and not self._turns:
                    self._abandon()
            finally:
                self._writing.release()

    @contextmanager
    def transaction(self) -> Iterator[Writer]:
        """Gives a writer under the write lock. The block's changes commit together, or not at all."""
        with self.turn():
            writer = self._writer
            assert writer is not None
            with self._abandoning():
                yield writer
                self.commit(writer.connection)
                self._locked = False
                writer.release()

    def close(self) -> None:
        """Closes both connections for good, rolling back any unfinished write."""
        with self._writing, self._reading:
            self._closed = True
            self._abandon()
            if self._reader is not None:
                self._reader.close()
                self._reader = None

    def error(self, cause: str, remedy: str) -> StoreError:
        """A `StoreError` that names this ledger as its place, for the caller to raise."""
        return StoreError(Fault(self.location, cause, remedy))

    def busy(self) -> StoreError:
        """The error for a write lock that another writer has held beyond the waiting time."""
        cause = f"Another writer has kept the ledger to itself for over {self.wait_seconds:g} seconds."
        return self.error(cause, "Nothing was written. Let it finish, or end it, and try again.")

    def missing(self) -> StoreError:
        """The error for a place that holds no ledger."""
        remedy = 'Create one with "indexledger init", or name another with --store or INDEXLEDGER_STORE.'
        return self.error("There is no ledger here.", remedy)

    def foreign(self) -> StoreError:
        """The error for a place that holds something other than a ledger."""
        return self.error("This is not a ledger, and it was left as it is.", "Name another place.")

    def taken(self) -> StoreError:
        """The error for creating a ledger where there is one already."""
        return self.error("There is a ledger here already.", "Use it as it is, or name another place.")

    def _all_guards(self) -> dict[str, str]:
        return {name: sql for table in APPEND_ONLY for name, sql in self.guards(table).items()}

    def _begin(self) -> None:
        with self._abandoning():
            if self._writer is not None:
                try:
                    self.lock(self._writer.connection)
                except Exception:
                    if not self.is_lost(self._writer.connection):
                        raise
                    self._abandon()
            if self._writer is None:
                self._check_open()
                # Only a write pays for importing SQLAlchemy.
                from indexledger.ledger.store.writer import Writer

                self._writer = Writer(self.DIALECT, self.connect())
                self.lock(self._writer.connection)
            self._locked = True

    @contextmanager
    def _abandoning(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            self._abandon()
            raise self._translated(error) from None

    def _abandon(self) -> None:
        """Closing rolls back whatever state the connection is in, and frees the lock."""
        writer, self._writer, self._locked = self._writer, None, False
        if writer is not None:
            for step in (writer.connection.rollback, writer.release, writer.connection.close):
                with suppress(Exception):
                    step()

    def _translated(self, error: BaseException) -> BaseException:
        # SQLAlchemy wraps the driver's error, and keeps it in `orig`.
        return self.refusal(getattr(error, "orig", None) or error) or error

    def _check_open(self) -> None:
        if self._closed:
            raise self.error("The ledger has been closed.", "Open it again.")
