"""Realised volatility, as the overlay and a risk-controlled index measure it. Call within `PRECISE`."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache


@lru_cache(maxsize=4096)
def squared_log_return(growth: Decimal) -> Decimal:
    """ln²G. It is infinite for a series that has lost everything. A family asks for the same ones."""
    return growth.ln() ** 2


def annualised(squares: Sequence[Decimal], days_per_year: int = 252) -> Decimal:
    """σ = √(252·v), where v is the mean of the squared log returns."""
    return (sum(squares, Decimal(0)) * days_per_year / len(squares)).sqrt()


def exposure_for(target: Decimal, sigma: Decimal, most: Decimal) -> Decimal:
    """The lesser of `most` and target / σ. σ = 0 gives `most`."""
    return target / sigma if sigma * most > target else most
