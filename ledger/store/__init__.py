"""The append-only store, on SQLite or PostgreSQL."""

from ledger.envelope import Damaged
from ledger.store.annex import Annex, Receipt
from ledger.store.commits import Head
from ledger.store.store import Conflict, Store

__all__ = ["Annex", "Conflict", "Damaged", "Head", "Receipt", "Store"]
