"""Index shares as whole numbers, with what is remembered about them to value them fast."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping

from indexledger.projections.engine.basket.valuation import Valuation
from indexledger.projections.engine.pricing import Quotes
from indexledger.projections.exact import TEN_TO, ZERO, Fraction, total


class IndexShares:
    """The number of each stock that a basket holds. Never changed, so many days can share it."""

    def __init__(self, places: int, units: Mapping[str, int], valuation: Valuation | None = None) -> None:
        self.places = places
        self.units = units
        """In units of the last decimal. None is 0."""
        self._valuation = valuation
        self._valued: tuple[object, Fraction] = None, ZERO
        self._fingerprint = b""

    @classmethod
    def of(cls, places: int, units: Mapping[str, int]) -> IndexShares:
        """Index shares from whole units, leaving out any holding of nothing."""
        return cls(places, units if all(units.values()) else {id: each for id, each in units.items() if each})

    def with_units(self, id: str, units: int) -> IndexShares:
        """The same shares with one holding changed, or gone if it has no units."""
        changed = {**self.units, id: units}
        if not units:
            del changed[id]
        return IndexShares(self.places, changed, self._valuation and self._valuation.with_units(id, units))

    def value(self, quotes: Quotes) -> Fraction:
        """The market value in the index currency: M = Σ x·p·f."""
        if self._valued[0] is not quotes.stamp:
            valuation = self.laid_out(quotes, quotes.price_bits)
            unit, totals = TEN_TO[self.places + quotes.places], valuation.totals(quotes)
            if quotes.foreign_currencies:
                rates = map(quotes.rate, valuation.currencies)
                value = total([f * units for f, units in zip(rates, totals, strict=True)]) / unit
            else:
                value = Fraction(totals[0], unit)
            self._valued = quotes.stamp, value
        return self._valued[1]

    def laid_out(self, quotes: Quotes, price_bits: int) -> Valuation:
        """The shares beside the quotes, for prices of up to so many bits. Refuses a missing rate."""
        if self._valuation is None or not self._valuation.fits(quotes, price_bits):
            self._valuation = Valuation(self.units, quotes, price_bits)
            quotes.require_rates(self._valuation.currencies)
        return self._valuation

    def fingerprint(self) -> bytes:
        """SHA-256 of the shares, in order of id."""
        if not self._fingerprint:
            lines = "".join([f"{id}\t{self.units[id]}\n" for id in sorted(self.units)])
            self._fingerprint = hashlib.sha256(f"{self.places}\n{lines}".encode()).digest()
        return self._fingerprint
