"""What the desk answers with."""

from __future__ import annotations

import datetime as dt
from decimal import Decimal
from typing import Literal, NamedTuple

DeskState = Literal["failed", "ahead", "stopped", "waiting", "due", "ready", "closed", "terminated"]
"""From the most pressing to the least."""

Action = Literal[
    "mend", "reopen", "accept", "import", "approve", "decide", "close", "vouch", "explain", "attend"
]
"""In the order in which the desk lists them."""


class DeskRow(NamedTuple):
    """Where an index stands today, with the last level of its first variant."""

    index: str  # type: ignore[assignment]
    name: str
    state: DeskState
    closed_through: dt.date | None
    variant: str
    level: Decimal | None
    change_percent: Decimal | None
    """Since the level before it."""
    doubted: bool
    doubt: str
    waits_for: str


class DeskNeed(NamedTuple):
    """One thing that a person must do for an index."""

    index: str  # type: ignore[assignment]
    """Empty for what concerns no single index."""
    action: Action
    """`accept` is for a warning that stops the close, and `vouch` for one that was published.

    `explain` is for a break against another party's figures.
    """
    date: dt.date | None
    id: str
    """The stock, currency or rate. For `import`, the first stock that lacks its close, if only some do."""
    text: str
    position: int | None = None
