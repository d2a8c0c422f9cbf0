"""The rule `blend`: I = I(b)·[1 + Σ w·(U / U(b) − 1)], where b is the last rebalancing day."""

from __future__ import annotations

import datetime as dt

from indexledger.ledger.rulebook.derived import Blend
from indexledger.projections.engine.derived.state import Series
from indexledger.projections.engine.derived.today import Today, Valued

_MONTHS = {"monthly": 1, "quarterly": 3}


def advance(rule: Blend, before: Series, today: Today) -> Valued:
    """Each part's return since b, at its weight."""
    b = before.close if _ends_a_period(today.previous, today.date, rule) else before.anchor
    terms = [today.underlying(b, part.percent / 100, number) for number, part in enumerate(rule.parts)]
    return today.valued(before, b, terms)


def _ends_a_period(day: dt.date, following: dt.date, rule: Blend) -> bool:
    if rule.rebalance == "daily":
        return True
    months = _MONTHS[rule.rebalance]
    return (day.year, (day.month - 1) // months) != (following.year, (following.month - 1) // months)
