"""What the reader makes of another party's file, still under that party's names."""

from __future__ import annotations

import datetime as dt
from decimal import Decimal
from typing import NamedTuple

FIGURES = "figures"
"""The kind of file: levels or holdings, whichever it turns out to have."""
INDEX_CURRENCY = "index"
"""Stands for the currency of a fund's prices, where its file names only each stock's own."""


class LevelRow(NamedTuple):
    """One level in their file."""

    date: dt.date
    index_id: str
    series: str
    """The ticker, or the column's name in a wide file."""
    variant: str
    level: Decimal | None
    line: int


class HoldingRow(NamedTuple):
    """One stock in their file."""

    date: dt.date
    index_id: str
    variant: str
    id: str
    isin: str
    shares: Decimal | None
    value: Decimal | None
    """Its market value or weight, where the file has no shares."""
    price: Decimal | None
    fx: Decimal | None
    currency: str
    divisor: Decimal | None
    level: Decimal | None
    line: int
