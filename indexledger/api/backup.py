"""A consistent copy, on either kind of store."""

from __future__ import annotations

import datetime as dt
from typing import NamedTuple

from indexledger.api.base import LedgerBase, Location, location_of
from indexledger.table import Table


class Copy(NamedTuple):
    store: str
    position: int
    root: str
    recorded_at: dt.datetime
    """Of its last event."""


class BackupMethods(LedgerBase):
    def backup(self, target: Location, *, dry_run: bool = False) -> Table[Copy]:
        """Copies the ledger to a path or a URL that holds none yet. Others may write meanwhile."""
        name = self._require_vacant(target)
        head = self._store.head() if dry_run else self._store.backup(location_of(target))
        notice = f"Dry run: the ledger would be copied to {name}." if dry_run else f"Copied to {name}."
        return Table(Copy._fields, [Copy(name, *head)], head.position, [notice], dry_run=dry_run, single=True)
