"""The rule `leverage`: I = I₋·[1 + L·(G − 1) + (1 − L)·i]."""

from __future__ import annotations

from indexledger.ledger.rulebook.derived import Leverage
from indexledger.projections.engine.derived.state import Series
from indexledger.projections.engine.derived.today import Term, Today, Valued


def advance(rule: Leverage, before: Series, today: Today) -> Valued:
    """L times the day's return. What is borrowed costs interest, and what a short sale raises earns it."""
    level, factor = before.close.level, rule.factor
    i, r, fixing = today.interest(rule)
    numbers = level, factor, r, today.days, rule.day_count
    interest = Term("interest", "", level * (1 - factor) * i, "{} × (1 − {}) × {} × {} / {}", numbers, fixing)
    return today.valued(before, before.close, [today.underlying(before.close, factor), interest])
