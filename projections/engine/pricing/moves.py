"""What the overlay asks about a whole basket on each day of a halt, in whole numbers for speed.

Each result is one exact quotient, rounded to 50 digits.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Mapping
from decimal import Decimal
from math import lcm

from indexledger.projections.engine.pricing.quotes import Quotes
from indexledger.projections.exact import PRECISE, TEN_TO, Fraction


def with_largest_return(id: str, others: Iterable[str], quotes: Quotes) -> Decimal:
    """A stock's r, times the others' p / r that is furthest from 1: the first of equals, or 1 if none."""
    closes, opening, move, base = quotes.prices.tolist(), quotes.opening.tolist(), 0, 1
    for slot in map(quotes.slots.__getitem__, others):
        p, r = closes[slot], opening[slot]
        if r and abs((p - r) * base) > abs(move * r):
            move, base = p - r, r
    return PRECISE.divide(opening[quotes.slots[id]] * (base + move), base * TEN_TO[quotes.places])


def points_of(id: str, x: int, places: int, divisor: Fraction, quotes: Quotes) -> Decimal:
    """A holding's part of the level, x·p·f / D, for shares in units of their last decimal."""
    (f, per), (above, below) = quotes.f(id).as_integer_ratio(), divisor.as_integer_ratio()
    value = x * quotes.prices.item(quotes.slots[id]) * f
    return PRECISE.divide(value * below, per * TEN_TO[places + quotes.places] * above)


def weights_and_growths(
    ids: Iterable[str], shares: Mapping[str, int], quotes: Quotes, previous: dt.date
) -> dict[str, tuple[Decimal, Decimal]]:
    """Each holding's weight at the open, x·r·f / Σ x·r·f, and what a unit of money in it is at the close."""
    opening, slots, groups = quotes.opening.tolist(), quotes.slots, quotes.by_currency(shares)
    ratios = [quotes.pricing.rate(currency, previous).value.as_integer_ratio() for currency in groups]
    unit = lcm(*[below for _, below in ratios])
    rates = dict(zip(groups, [above * (unit // below) for above, below in ratios], strict=True))
    whole = sum(
        [rates[each] * sum([shares[id] * opening[slots[id]] for id in groups[each]]) for each in groups]
    )
    found = {}
    for id in sorted(ids):
        if id in shares and (r := opening[slots[id]] * rates[quotes.currency(id)]):
            f, per = quotes.f(id).as_integer_ratio()
            growth = PRECISE.divide(quotes.prices.item(slots[id]) * f * unit, r * per)
            found[id] = PRECISE.divide(shares[id] * r, whole), growth
    return found
