"""Σ x·p for each currency, exactly, as one int64 matrix product.

Shares are cut into limbs so narrow that no sum of limb × price can overflow, and the sums are joined
as Python integers. Where the prices leave no room for a limb, Python integers do all the work.
"""

from __future__ import annotations

from collections.abc import Mapping
from operator import mul

import numpy as np

from projections.pricing import Quotes

_SPARE_PRICE_BITS = 2
_NARROWEST_LIMB = 6


class Valuation:
    def __init__(self, shares: Mapping[str, int], quotes: Quotes) -> None:
        self._ids = quotes.ids
        self._slots = quotes.slots
        self._price_bits = quotes.price_bits + _SPARE_PRICE_BITS
        self._width = 63 - self._price_bits - len(self._ids).bit_length()
        self._currency_of = {id: quotes.currency(id) for id in shares}
        self.currencies = list(dict.fromkeys(self._currency_of.values()))
        if len(self.currencies) == 1:
            self._shares = [[shares.get(id, 0) for id in self._ids]]
        else:
            held = self._currency_of
            self._shares = [
                [shares[id] if held.get(id) == c else 0 for id in self._ids] for c in self.currencies
            ]
        self._limbs = None
        if self._width >= _NARROWEST_LIMB and shares:
            bits = max(shares.values()).bit_length()
            self._shifts = range(0, bits + 1, self._width)
            whole = np.array(self._shares, dtype=np.int64 if bits < 63 else object)
            limbs = [(row >> shift) & ((1 << self._width) - 1) for row in whole for shift in self._shifts]
            self._limbs = np.array(limbs, dtype=np.int64)

    def fits(self, quotes: Quotes) -> bool:
        return quotes.ids is self._ids and quotes.price_bits <= self._price_bits

    def change(self, id: str, units: int) -> bool:
        """Takes a holding's new shares. False if the limbs must be cut afresh."""
        if id not in self._currency_of or not units:
            return False
        group, slot = self.currencies.index(self._currency_of[id]), self._slots[id]
        self._shares[group][slot] = units
        if self._limbs is None:
            return True
        for row, shift in enumerate(self._shifts, group * len(self._shifts)):
            self._limbs[row, slot] = (units >> shift) & ((1 << self._width) - 1)
        return units.bit_length() <= self._width * len(self._shifts)

    def totals(self, quotes: Quotes) -> list[int]:
        """Beside `currencies`, in units of the last decimal of shares times that of prices."""
        if self._limbs is None:
            prices = quotes.prices.tolist()
            return [sum(map(mul, shares, prices)) for shares in self._shares]
        sums = iter(self._limbs.dot(quotes.prices).tolist())
        return [sum([next(sums) << shift for shift in self._shifts]) for _ in self.currencies]
