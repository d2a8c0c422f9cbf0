"""One row of an index's holdings."""

from __future__ import annotations

from decimal import Decimal
from typing import NamedTuple


class Holding(NamedTuple):
    """A stock at a close, or a derived index's underlying or cash: its shares, price, FX rate and weight."""

    id: str
    shares: Decimal
    price: Decimal
    fx: Decimal
    weight: Decimal
    divisor: Decimal
    currency: str
    carried: bool
    """The stock had no close that day."""
