"""What the overlay asks about a whole basket on each day of a halt, in whole numbers for speed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from indexledger.projections.engine.pricing.quotes import Quotes
from indexledger.projections.exact import TEN_TO, Fraction


def largest_return(ids: Iterable[str], quotes: Quotes) -> Fraction:
    """The p / r − 1 that is furthest from 0, the first of equals. It is 0 if no stock has an r."""
    closes, opening, move, base = quotes.prices.tolist(), quotes.opening.tolist(), 0, 1
    for slot in map(quotes.slots.__getitem__, ids):
        p, r = closes[slot], opening[slot]
        if r and abs((p - r) * base) > abs(move * r):
            move, base = p - r, r
    return Fraction(move, base)


def opening_values(shares: Mapping[str, int], places: int, quotes: Quotes) -> dict[str, Fraction]:
    """Σ x·r by currency, for shares in units of their last decimal."""
    opening, slots, unit = quotes.opening.tolist(), quotes.slots, TEN_TO[places + quotes.places]
    return {
        currency: Fraction(sum([shares[id] * opening[slots[id]] for id in ids]), unit)
        for currency, ids in quotes.by_currency(shares).items()
    }
