"""M = Σ x·p·f for every day of a stretch, exactly, as int64 matrix products.

Each x is cut into limbs of w bits. With n stocks and prices below 2^b, a sum of limb × price is below
2^(w + b + bits of n), so with w = 63 − b − bits of n none overflows. The sums are then shifted and added
as Python integers. Where the prices leave no room for a limb, Python integers do all the work.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from indexledger.projections.engine.stretches.market import Prices, Rates, Whole

_NARROWEST_LIMB = 6


class NewShares(NamedTuple):
    """A stock's index shares from the open of a row's day on."""

    row: int
    slot: int
    units: int


def values_of(shares: list[int], changes: Sequence[NewShares], prices: Prices, rates: Rates) -> list[int]:
    """M on each row, in units of the last decimal of shares, times that of prices, times that of `rates`."""
    limbs, shifts = _limbs(shares + [change.units for change in changes], prices)
    units = prices.units.astype(limbs.dtype, copy=False)
    if changes:
        rows, slots, _ = zip(*changes, strict=True)
        held = np.zeros(units.shape, np.intp)
        held[0], held[rows, slots] = np.arange(len(shares)), np.arange(len(shares), limbs.shape[1])
        limbs = limbs.take(np.maximum.accumulate(held), axis=1)
    values = np.zeros(len(units), object)
    for column in range(len(rates.columns)):
        stocks = np.flatnonzero(rates.of_stocks == column) if len(rates.columns) > 1 else slice(None)
        x, p = limbs[..., stocks], units[:, stocks]
        sums = (x * p).sum(axis=2) if changes else x.dot(p.T)
        values += shifts.dot(sums.astype(object)) * rates.units[:, column]
    return list(values)


def _limbs(shares: list[int], prices: Prices) -> tuple[Whole, Whole]:
    """The limbs by stocks, and what a unit of each limb stands for."""
    width = min(63 - prices.bits - prices.units.shape[1].bit_length(), 62)
    if width < _NARROWEST_LIMB:
        return np.array([shares], object), np.ones(1, object)
    bits = max(shares).bit_length()
    whole, shifts = np.array(shares, np.int64 if bits < 63 else object), range(0, max(bits, 1), width)
    limbs = [(whole >> shift) & ((1 << width) - 1) for shift in shifts]
    return np.array(limbs, np.int64), np.array([1 << shift for shift in shifts], object)
