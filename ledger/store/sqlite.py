"""A ledger in one SQLite file.

It uses the rollback journal, not a write-ahead log: between commands the file alone is the whole
ledger, and it can be read where nothing may be written.
"""

from __future__ import annotations

import os
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from indexledger.ledger.envelope import Damaged
from indexledger.ledger.errors import StoreError
from indexledger.ledger.store.database import Database
from indexledger.ledger.store.rows import ESSENTIAL, STREAM, Row

# SQLite cannot be interrupted while it waits, so it waits in short spells and Ctrl-C gets through.
SPELL_SECONDS = 0.05
PAGE_BYTES = 16384

_SAME_ROW = {
    "stored_events": "id = NEW.id OR "
    "(originator_id = NEW.originator_id AND originator_version = NEW.originator_version)",
    "commits": "position = NEW.position",
    "source_files": "rowid = NEW.rowid OR sha256 = NEW.sha256",
}


class SQLite(Database):
    """A ledger in one local file, where SQLite's own file lock keeps writers apart."""

    DIALECT = "sqlite"
    IN_STREAM = f"originator_id = x'{STREAM.hex}'"
    ENVELOPE = "substr(state, 1, instr(state, x'0a'))"

    def __init__(self, path: str, wait_seconds: float) -> None:
        super().__init__(path, wait_seconds)
        self._path = Path(os.path.abspath(os.path.expanduser(path)))
        self._mode = "rw"

    def connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(
            f"{uri_of(self._path)}?mode={'ro' if self.read_only else self._mode}",
            uri=True,
            timeout=SPELL_SECONDS,
            isolation_level=None,
            check_same_thread=False,
        )
        try:
            connection.execute(f"PRAGMA page_size = {PAGE_BYTES}")
            # EXTRA is FULL, and also syncs the folder once the journal is gone, which is the commit.
            for pragma in ("synchronous = EXTRA", "fullfsync = ON", "cell_size_check = ON"):
                self.fetch(connection, f"PRAGMA {pragma}", ())
            # Always, since any write may free a page that held a note which is erased later.
            self.fetch(connection, "PRAGMA secure_delete = ON", ())
        except BaseException:
            connection.close()
            raise
        return connection

    def fetch(self, connection: sqlite3.Connection, sql: str, values: Sequence[Any]) -> list[Row]:
        deadline = time.monotonic() + self.wait_seconds
        while True:
            try:
                return connection.execute(sql, values).fetchall()
            except sqlite3.OperationalError as error:
                if _code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise

    def lock(self, connection: sqlite3.Connection) -> None:
        self.fetch(connection, "BEGIN IMMEDIATE", ())

    def commit(self, connection: sqlite3.Connection) -> None:
        self.fetch(connection, "COMMIT", ())

    def tables(self) -> set[str]:
        return {name for (name,) in self.rows("SELECT name FROM sqlite_master WHERE type = 'table'")}

    def triggers(self) -> set[str]:
        return {name for (name,) in self.rows("SELECT name FROM sqlite_master WHERE type = 'trigger'")}

    def guards(self, table: str) -> dict[str, str]:
        # INSERT OR REPLACE deletes a row without firing the trigger on DELETE.
        moments = {
            "update": f"UPDATE ON {table}",
            "delete": f"DELETE ON {table}",
            "replace": f"INSERT ON {table} WHEN EXISTS (SELECT 1 FROM {table} WHERE {_SAME_ROW[table]})",
        }
        refuse = f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
        return {
            f"{table}_no_{verb}": f"CREATE TRIGGER {table}_no_{verb} BEFORE {moment} {refuse}"
            for verb, moment in moments.items()
        }

    def finishing_statements(self) -> list[str]:
        return []

    def scrub(self, connection: sqlite3.Connection, table: str) -> None:
        # A row that once moved between pages may have left a copy in a page's unused part, which
        # secure_delete misses. Emptying the table zeroes all of its pages.
        for statement in (
            f"CREATE TEMP TABLE kept AS SELECT * FROM {table}",
            f"DELETE FROM {table}",
            f"INSERT INTO {table} SELECT * FROM temp.kept",
            "DROP TABLE temp.kept",
        ):
            self.fetch(connection, statement, ())

    @contextmanager
    def founding(self) -> Iterator[None]:
        is_new, self._mode = not os.path.lexists(self._path), "rwc"
        try:
            # Taking the lock rolls back what a killed attempt left, and the file is empty again.
            with self.turn():
                self.require_vacant()
                yield
        except BaseException:
            with suppress(OSError):
                if is_new and not self._path.stat().st_size:
                    self._path.unlink()
            raise
        finally:
            self._mode = "rw"

    def require_vacant(self) -> None:
        if not os.path.isdir(self._path.parent):
            raise self._no_folder()
        if not os.path.lexists(self._path):
            return
        tables = self.tables()
        if not self.is_vacant(tables):
            raise self.taken() if tables >= ESSENTIAL else self.foreign()

    def is_vacant(self, tables: set[str]) -> bool:
        return not tables and not self._path.stat().st_size

    def refusal(self, error: BaseException) -> StoreError | None:
        if isinstance(error, UnicodeDecodeError):
            # The driver could not even decode SQLite's message, which quotes a damaged schema.
            return Damaged.at(self.location, "The file is damaged.")
        if not isinstance(error, sqlite3.Error):
            return None
        match _code(error):
            case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED:
                return self.busy()
            case sqlite3.SQLITE_CANTOPEN:
                return self._cannot_open()
            case sqlite3.SQLITE_NOTADB:
                cause = "This is not a ledger, or its first bytes are damaged. It was left as it is."
                return self.error(cause, "Name another place, or restore a backup.")
            case sqlite3.SQLITE_READONLY | sqlite3.SQLITE_PERM:
                return self._read_only(error)
            case sqlite3.SQLITE_FULL:
                return self.error("The disk is full.", "Nothing was written. Free some space and try again.")
            case sqlite3.SQLITE_IOERR:
                cause = f"The disk could not be read or written ({error.sqlite_errorname})."
                return self.error(cause, "Check its free space, quota and health, and try again.")
            case sqlite3.SQLITE_TOOBIG:
                return self.error("A file or event is over 1 GB as stored.", "Deliver it in smaller parts.")
        return Damaged.at(self.location, f"The file is damaged or cut short ({error}).")

    def _cannot_open(self) -> StoreError:
        if os.path.isdir(self._path):
            return self.error("This is a folder, not a ledger.", "Name the ledger's file.")
        if not os.path.exists(self._path) and self._mode == "rw":
            return self.missing()
        if not os.path.isdir(self._path.parent):
            return self._no_folder()
        return self.error("The file cannot be opened.", "Check your rights to it and to its folder.")

    def _no_folder(self) -> StoreError:
        return self.error(f"There is no folder {self._path.parent}.", "Create it first.")

    def _read_only(self, error: sqlite3.Error) -> StoreError:
        if error.sqlite_errorname == "SQLITE_READONLY_ROLLBACK":
            cause = "A write was interrupted, and undoing it needs the right to write here."
            return self.error(cause, "Open the ledger once as a user who has that right.")
        if error.sqlite_errorname == "SQLITE_READONLY_DBMOVED":
            return self.error("The file was moved or removed while it was open.", "Open it again.")
        cause = "The ledger or its folder is read-only."
        return self.error(cause, "Nothing was written. Get the right to write to both, or work on a backup.")


def uri_of(path: PurePath) -> str:
    """An absolute path as SQLite takes it. `as_uri` makes a host of a UNC path's server, which it refuses."""
    text = quote(os.fsencode(path.as_posix()), safe="/:")
    return f"file://{'' if text.startswith('/') else '/'}{text}"


def _code(error: sqlite3.Error) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF
