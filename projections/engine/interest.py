"""Money-market interest, as the overlay and derived indices accrue it. Call within `PRECISE`."""

from __future__ import annotations

from decimal import Decimal

from indexledger.ledger.rows import InterestRate


def yearly_rate(fixing: InterestRate, spread_percent: Decimal) -> Decimal:
    """r: the fixing plus the spread, as a fraction of 1."""
    return (fixing.percent + spread_percent) / 100


def simple_interest(rate: Decimal, days: int, day_count: int = 360) -> Decimal:
    """i = r·n / `day_count`, over n calendar days."""
    return rate * days / day_count
