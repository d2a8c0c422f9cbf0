"""The table `snapshots`, which may be emptied or dropped at any time without changing an answer."""

from __future__ import annotations

from collections.abc import Mapping
from hashlib import sha256
from typing import TYPE_CHECKING, Any

from indexledger.ledger.errors import StoreError
from indexledger.ledger.store import queries
from indexledger.ledger.store.commits import Commits, Head
from indexledger.ledger.store.database import Database
from indexledger.ledger.store.rows import Row

if TYPE_CHECKING:
    from indexledger.ledger.store.writer import Writer

RESERVED = "catalogue/"
"""Keys that start so are the store's own."""


class Cache:
    """Derived values that save work, each sealed with the root under which it was written."""

    def __init__(self, database: Database, commits: Commits) -> None:
        self._database = database
        self._commits = commits

    def get(self, key: str, position: int | None = None) -> bytes | None:
        """An entry, unless it is absent, damaged or another ledger's.

        With `position`, also unless it was written there: another writer may replace it after `list`.
        """
        for written, seal, value in self._rows(queries.SNAPSHOT, key):
            if isinstance(written, int) and isinstance(value, bytes) and position in (None, written):
                root = self._commits.root(written)
                if root is not None and seal == _seal(root, key, value):
                    return value
        return None

    def _rows(self, sql: str, *values: Any) -> list[Row]:
        try:
            return self._database.rows(sql, *values)
        except StoreError:
            return []

    def list(self, prefix: str) -> dict[str, int]:
        """The keys that start with `prefix`, and the position at which each was written."""
        return {
            key: position
            for key, position in self._rows(queries.SNAPSHOT_KEYS, prefix, prefix + "\U0010ffff")
            if isinstance(key, str)
            and isinstance(position, int)
            and key.startswith(prefix)
            and key.startswith(RESERVED) == prefix.startswith(RESERVED)
        }

    def clear(self) -> None:
        """Deletes every entry. Answers stay the same, and only take longer."""
        if "snapshots" in self._database.tables():
            with self._database.transaction() as writer:
                writer.delete("snapshots")


def write(writer: Writer, head: Head, entries: Mapping[str, bytes | None]) -> None:
    """Writes entries under a head, and deletes those given as `None`."""
    writer.delete_keys("snapshots", [key for key, value in entries.items() if value is None])
    writer.put(
        "snapshots",
        [
            (key, head.position, _seal(head.root, key, value), value)
            for key, value in entries.items()
            if value is not None
        ],
    )


def _seal(root: str, key: str, value: bytes) -> bytes:
    seal = sha256(f"{root}\n{key}\n".encode())
    seal.update(value)
    return seal.digest()
