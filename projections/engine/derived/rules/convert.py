"""The rule `convert`: I = I₋·G. U is already in the index's currency."""

from __future__ import annotations

from indexledger.ledger.rulebook.derived import Convert
from indexledger.projections.engine.derived.state import Series
from indexledger.projections.engine.derived.today import Today, Valued


def advance(rule: Convert, before: Series, today: Today) -> Valued:
    """Follows the underlying one for one."""
    return today.valued(before, before.close, [today.underlying(before.close)])
