"""Every event type. Importing this package registers their topics in `TOPICS`."""

from indexledger.ledger.events import (
    approvals,
    closes,
    controls,
    corrections,
    filings,
    inputs,
    levels,
    notes,
    reconciliations,
    reviews,
    roles,
)
from indexledger.ledger.events.base import (
    FORMAT_VERSION,
    TOPICS,
    Event,
    LedgerCreated,
    Source,
    Span,
    topics_named,
)

__all__ = [
    "FORMAT_VERSION",
    "TOPICS",
    "Event",
    "LedgerCreated",
    "Source",
    "Span",
    "approvals",
    "closes",
    "controls",
    "corrections",
    "filings",
    "inputs",
    "levels",
    "notes",
    "reconciliations",
    "reviews",
    "roles",
    "topics_named",
]
