"""A ledger in a PostgreSQL database, in the first schema of its search path.

A pooler such as PgBouncer gives each transaction to any of its sessions, and the next client gets what was
left there. So no statement is prepared, and all that a write depends on is set in its own transaction.
"""

from __future__ import annotations

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import psycopg
from psycopg.conninfo import make_conninfo

from indexledger.ledger.envelope import Damaged
from indexledger.ledger.errors import StoreError
from indexledger.ledger.store import postgres_access
from indexledger.ledger.store.database import Database
from indexledger.ledger.store.rows import ESSENTIAL, STREAM, TABLES, Row

Connection = psycopg.Connection[Row]

CONNECT_SECONDS = 10
LOCK_CLASS = 0x494C4447
"""The first half of the advisory lock's key. The second is the schema's."""
SPELL_SECONDS = 0.05

_LOCK = f"{LOCK_CLASS}, hashtext(current_schema())"
_IN_SCHEMA = "relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())"


class PostgreSQL(Database):
    """A ledger in one schema of a PostgreSQL server, where an advisory lock keeps writers apart."""

    DIALECT = "postgresql+psycopg"
    IN_STREAM = f"originator_id = '{STREAM}'"
    ENVELOPE = r"substring(state FROM 1 FOR position('\x0a'::bytea IN state))"

    def __init__(self, location: str, settings: dict[str, Any], wait_seconds: float) -> None:
        super().__init__(location, wait_seconds)
        self._settings: dict[str, Any] = {
            "connect_timeout": CONNECT_SECONDS,
            "application_name": "indexledger",
            "client_encoding": "utf8",
            **settings,
        }
        self._access = postgres_access.Access("", "", None, [], [])
        self._is_pooled = False

    def connect(self) -> Connection:
        try:
            connection = psycopg.connect(make_conninfo(**self._settings), autocommit=True)
        except psycopg.Error as error:
            cause = f"PostgreSQL gave no connection: {_said(error)}."
            remedy = "Check the URL, that the server runs, and that the database has been created."
            if "unsupported startup parameter" in cause:
                remedy = postgres_access.FOR_THE_ROLE
            raise self.error(cause, remedy) from None
        connection.prepare_threshold = None
        try:
            self._look_around(connection)
        except BaseException:
            connection.close()
            raise
        return connection

    def _look_around(self, connection: Connection) -> None:
        ((*access, process),) = self.fetch(connection, f"{postgres_access.QUERY}, pg_backend_pid()", ())
        self._access = postgres_access.Access(*access)
        if obstacle := self._access.obstacle(self._settings.get("options", os.environ.get("PGOPTIONS", ""))):
            raise self.error(*obstacle)
        # A pooler greets its client with a process id of its own making.
        self._is_pooled = process != connection.info.backend_pid
        if not self._is_pooled:
            read_only = "; SET default_transaction_read_only = on" * self.read_only
            connection.execute(f"SET {self._lock_timeout()}{read_only}")

    def _lock_timeout(self) -> str:
        return f"lock_timeout = {max(round(self.wait_seconds * 1000), 1)}"

    def _begin_writing(self, connection: Connection) -> None:
        # A commit is acknowledged only once it is on disk, whatever the server's default.
        connection.execute(
            f"BEGIN ISOLATION LEVEL READ COMMITTED{' READ ONLY' * self.read_only}; "
            f"SET LOCAL {self._lock_timeout()}; SELECT set_config('synchronous_commit', 'on', true) "
            "WHERE current_setting('synchronous_commit') = 'off'"
        )

    def change(self, connection: Connection, sql: str, values: Sequence[Any]) -> list[Row]:
        try:
            self._begin_writing(connection)
            rows = self.fetch(connection, sql, values)
            connection.execute("COMMIT")
        except BaseException:
            with suppress(psycopg.Error):
                connection.rollback()
            raise
        return rows

    def fetch(self, connection: Connection, sql: str, values: Sequence[Any]) -> list[Row]:
        cursor = connection.execute(sql.replace("?", "%s"), values, binary=True)
        return cursor.fetchall() if cursor.description else []

    def is_lost(self, connection: Connection) -> bool:
        return connection.closed

    def lock(self, connection: Connection) -> None:
        deadline = time.monotonic() + self.wait_seconds
        self._begin_writing(connection)
        if not self._is_pooled:
            connection.execute(f"SELECT pg_advisory_xact_lock({_LOCK})")
            return
        # Writers that waited on the server could fill the pool, and the lock's holder could no longer read.
        while self.fetch(connection, f"SELECT pg_try_advisory_xact_lock({_LOCK})", ()) != [(True,)]:
            connection.rollback()
            if time.monotonic() > deadline:
                raise self.busy()
            time.sleep(SPELL_SECONDS)
            self._begin_writing(connection)

    def commit(self, connection: Connection) -> None:
        try:
            connection.execute("COMMIT")
        except psycopg.Error:
            if not connection.closed:
                raise
            cause = "The connection was lost at the commit: the command is recorded wholly or not at all."
            raise self.error(cause, 'See which with "indexledger log", or run it again.') from None

    def tables(self) -> set[str]:
        found = self.rows(f"SELECT relname FROM pg_class WHERE relkind = 'r' AND {_IN_SCHEMA}")
        return {name for (name,) in found}

    def triggers(self) -> set[str]:
        found = self.rows(
            "SELECT tgname FROM pg_trigger JOIN pg_class ON pg_class.oid = tgrelid "
            f"WHERE tgenabled IN ('O', 'A') AND {_IN_SCHEMA}"
        )
        return {name for (name,) in found}

    def guards(self, table: str) -> dict[str, str]:
        return {
            f"{table}_no_{verb}": f"CREATE TRIGGER {table}_no_{verb} BEFORE {verb.upper()} ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION indexledger_append_only()"
            for verb in ("update", "delete", "truncate")
        }

    def finishing_statements(self) -> list[str]:
        return [
            "CREATE OR REPLACE FUNCTION indexledger_append_only() RETURNS trigger LANGUAGE plpgsql AS "
            "$$ BEGIN RAISE EXCEPTION '% is append-only', TG_TABLE_NAME; END $$",
            # The server's own compression is slow, and gains little on these.
            "ALTER TABLE stored_events ALTER state SET STORAGE EXTERNAL",
            "ALTER TABLE source_files ALTER content SET STORAGE EXTERNAL",
        ]

    def scrub(self, connection: Connection, table: str) -> None:
        """Nothing: that takes the owner's VACUUM FULL, outside any transaction. See docs/storage.md."""

    @contextmanager
    def founding(self) -> Iterator[None]:
        with self.turn():
            self.require_vacant()
            yield

    def require_vacant(self) -> None:
        used = self.tables() & TABLES
        if used >= ESSENTIAL:
            raise self.taken()
        if used:
            cause = f'This is not a ledger, but it has a table "{min(used)}", as a ledger would.'
            raise self.error(cause, "Give the ledger a database or a schema of its own.")

    def missing(self) -> StoreError:
        if elsewhere := self._access.elsewhere():
            remedy = f'{elsewhere} Or create one with "indexledger init".'
            return self.error(f'There is no ledger here, in the schema "{self._access.schema}".', remedy)
        return super().missing()

    def refusal(self, error: BaseException) -> StoreError | None:
        if not isinstance(error, psycopg.Error):
            return None
        state, said = error.sqlstate or "", _said(error)
        if state == "55P03":
            return self.busy()
        if state == "53100":
            return self.error("The server's disk is full.", "Nothing was written. Free some space.")
        if state == "42501":
            return self.error(*self._access.denial(said))
        if state == "25006":
            cause = f"The ledger is read-only for this user: {said}."
            return self.error(cause, "Connect to the primary server, as a user who may write.")
        if state.startswith("XX") or state in ("42P01", "42703"):
            return Damaged.at(self.location, f"The database is damaged: {said}.")
        if state.startswith(("08", "57P")) or (not state and isinstance(error, psycopg.OperationalError)):
            cause = f"The connection to PostgreSQL was lost: {said}."
            return self.error(cause, "Nothing was written. Try again once the server is back.")
        return self.error(f"PostgreSQL refused: {said}.", "Nothing was written. Its log may say more.")


def _said(error: psycopg.Error) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[0].rstrip(".")
