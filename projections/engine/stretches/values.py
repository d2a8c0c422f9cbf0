"""M = Σ x·p·f for every day of a stretch, exactly, as products of the limbs of `basket.valuation`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from indexledger.projections.engine.basket.valuation import Valuation
from indexledger.projections.engine.stretches.market import Prices, Rates, Whole


class NewShares(NamedTuple):
    """A stock's index shares from the open of a row's day on."""

    row: int
    slot: int
    units: int


def values_of(layout: Valuation, changes: Sequence[NewShares], prices: Prices, rates: Rates) -> list[int]:
    """M on each row, in units of the last decimal of shares, times that of prices, times that of `rates`."""
    limbs, shifts = _limbs(layout, changes)
    units, scales = prices.units.astype(limbs.dtype, copy=False), np.array([1 << n for n in shifts], object)
    if changes:
        # The changes follow the opening shares in the order of their days, so the highest place is in force.
        rows, slots, _ = zip(*changes, strict=True)
        places, count = np.zeros(units.shape, np.intp), units.shape[1]
        places[0], places[rows, slots] = np.arange(count), np.arange(count, count + len(changes))
        limbs = limbs.take(np.maximum.accumulate(places), axis=1)

    def totals(stocks: Whole | slice) -> Whole:
        x, p = limbs[..., stocks], units[:, stocks]
        if limbs.dtype == object:
            sums = (x * p).sum(axis=2) if changes else x.dot(p.T)
        else:
            sums = np.einsum("kds,ds->kd" if changes else "ks,ds->kd", x, p)
        return np.asarray(scales.dot(sums.astype(object)))

    if len(rates.columns) == 1:
        return list(totals(slice(None)).tolist())
    by_currency = (totals(np.flatnonzero(rates.of_stocks == n)) * f for n, f in enumerate(rates.units.T))
    return list(sum(by_currency, np.zeros(len(units), object)))


def _limbs(layout: Valuation, changes: Sequence[NewShares]) -> tuple[Whole, range]:
    """Limbs by shares: those of the followed stocks, and then the new ones."""
    if layout.has_limbs and not changes:
        return layout.limbs()
    shares = [layout.shares() + [change.units for change in changes]]
    if not layout.has_limbs:
        return np.array(shares, object), range(1)
    limbs, shifts = layout.cut(shares)
    return limbs[0], shifts
