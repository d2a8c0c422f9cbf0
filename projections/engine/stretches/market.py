"""The prices and rates of a stretch, as whole numbers. Row 0 is the last close before it."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from math import lcm
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from indexledger.projections.engine.pricing import Quotes
from indexledger.projections.engine.pricing.feed import Ahead
from indexledger.projections.engine.stretches.limits import NotOrdinary
from indexledger.projections.exact import scaled

Whole = NDArray[Any]
"""Whole numbers: int64 where they are known to fit, and else Python's, which cannot overflow."""


class Prices(NamedTuple):
    """The price p of each followed stock on each day."""

    ordinals: NDArray[np.int64]
    """Of the rows."""
    units: Whole
    bits: int
    """No price needs more."""
    dated: NDArray[np.int64] | None
    """The ordinal of the close behind each price, and 0 if it is older. `None`: each is the day's own."""

    def head(self, rows: int) -> Prices:
        """The first rows alone."""
        dated = None if self.dated is None else self.dated[:rows]
        return Prices(self.ordinals[:rows], self.units[:rows], self.bits, dated)


def prices_of(quotes: Quotes, dates: Sequence[dt.date], ahead: Ahead) -> Prices:
    """Each day's latest closes, carried where there is none. Right for as long as no r is carried."""
    wanted = list(map(dt.date.toordinal, dates))
    days, closes, present, bits = ahead
    ordinals, count = np.array(wanted), bisect_right(days, wanted[-1])
    units, dated = np.concatenate([quotes.prices[None], closes[:count]]), None
    if present is not None or days[:count] != wanted[1:]:
        # Each cell gets the row of its stock's latest close, and each business day the last row up to it.
        latest = np.zeros(units.shape, np.intp)
        latest[1:] = np.arange(1, count + 1)[:, None] * (True if present is None else present[:count])
        latest = np.maximum.accumulate(latest)[np.searchsorted(days, ordinals, "right")]
        units, dated = np.take_along_axis(units, latest, 0), np.array([0, *days])[latest]
    bits = max(bits, quotes.price_bits)
    for id, leaver in quotes.departures.items():
        if leaver.starts <= quotes.day:
            held = quotes.pricing.price(id, dates[1])
            if held is None or (price := scaled(held, quotes.places)).bit_length() > bits:
                raise NotOrdinary
            units[1:, quotes.slots[id]] = price
    return Prices(ordinals, units, bits, dated)


class Rates:
    """The rate f of some currencies on each day, counted in one `unit`."""

    def __init__(self, quotes: Quotes, dates: Sequence[dt.date], others: Iterable[str]) -> None:
        """Has the index's currency first, those of the followed stocks, and any `others`."""
        pricing, own = quotes.pricing, quotes.pricing.rulebook.currency
        foreign = sorted({*quotes.foreign_currencies, *others} - {own, ""})
        self.columns = {currency: column for column, currency in enumerate([own, *foreign])}
        self.unit = 1
        if foreign:
            ratios = [pricing.rate(each, date).value.as_integer_ratio() for date in dates for each in foreign]
            rates, self.unit = over_one_denominator(ratios)
            self.units: Whole = np.full((len(dates), len(self.columns)), self.unit, object)
            """Days by currencies. Only where there is more than one."""
            self.units[:, 1:] = rates.reshape(len(dates), len(foreign))
        self.of_stocks = np.zeros(len(quotes.ids), np.intp)
        """The column of each followed stock's currency."""
        if quotes.foreign_currencies:
            self.of_stocks[:] = [self.columns[quotes.currency(id)] for id in quotes.ids]


def over_one_denominator(ratios: Sequence[tuple[int, int]]) -> tuple[Whole, int]:
    """The numerators of some fractions over their least common denominator, and that."""
    common = lcm(*{below for _, below in ratios})
    return np.array([above * (common // below) for above, below in ratios], object), common
