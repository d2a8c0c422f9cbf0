"""The rule `cash`: I = I₋·(1 + i)."""

from __future__ import annotations

from indexledger.ledger.rulebook.derived import Cash
from indexledger.projections.engine.derived.state import Series
from indexledger.projections.engine.derived.today import Term, Today, Valued


def advance(rule: Cash, before: Series, today: Today) -> Valued:
    """Adds the interest since the previous business day."""
    level = before.close.level
    i, r, fixing = today.interest(rule)
    interest = Term(
        "interest", "", level * i, "{} × {} × {} / {}", (level, r, today.days, rule.day_count), fixing
    )
    return today.valued(before, before.close, [interest])
