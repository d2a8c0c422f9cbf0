"""The rule `decrement`: I = I₋·(G − percent·n / 365), or I₋·G − points·n / 365."""

from __future__ import annotations

from indexledger.ledger.rulebook.derived import Decrement
from indexledger.projections.engine.derived.state import Series
from indexledger.projections.engine.derived.today import ZERO, Term, Today, Valued


def advance(rule: Decrement, before: Series, today: Today) -> Valued:
    """Follows the underlying, less the decrement for the calendar days since the previous close."""
    level, n, year = before.close.level, today.days, rule.day_count
    if rule.points is not None:
        decrement = Term("decrement", "", -rule.points * n / year, "−{} × {} / {}", (rule.points, n, year))
    else:
        rate = (rule.percent or ZERO) / 100
        decrement = Term(
            "decrement", "", -level * rate * n / year, "−{} × {} × {} / {}", (level, rate, n, year)
        )
    return today.valued(before, before.close, [today.underlying(before.close), decrement])
