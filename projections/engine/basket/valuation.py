"""Σ x·p for each currency, exactly, as one int64 matrix product.

Shares are cut into limbs so narrow that no sum of limb × price can overflow, and the sums are joined
as Python integers. With n stocks, prices below 2^b and limbs below 2^w, a sum is below 2^(w + b + bits of n),
so w is 63 − b − bits of n.
Where the prices leave no room for a limb, Python integers do all the work.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import repeat
from operator import lshift, mul

import numpy as np
from numpy.typing import NDArray

from indexledger.projections.engine.pricing import Quotes

_SPARE_PRICE_BITS = 2
_NARROWEST_LIMB = 6


class Valuation:
    """Index shares laid out beside the quotes, by currency, so that each day's Σ x·p is quick."""

    def __init__(self, shares: Mapping[str, int], quotes: Quotes, price_bits: int) -> None:
        self._ids = quotes.ids
        self._slots = quotes.slots
        self._price_bits = price_bits + _SPARE_PRICE_BITS
        self._width = 63 - self._price_bits - len(self._ids).bit_length()
        by_currency = quotes.by_currency(shares)
        self.currencies = list(by_currency)
        groups = (
            [shares]
            if len(by_currency) == 1
            else [{id: shares[id] for id in ids} for ids in by_currency.values()]
        )
        if len(groups) == 1 and list(shares) == self._ids:
            self._shares = [list(shares.values())]
        else:
            self._shares = [list(map(group.get, self._ids, repeat(0))) for group in groups]
            if sum(len(row) - row.count(0) for row in self._shares) != len(shares):
                raise AssertionError("a holding is not among the quotes")
        self._limbs = None
        if self._width >= _NARROWEST_LIMB and shares:
            limbs, self._shifts = self.cut(self._shares)
            self._limbs = limbs.reshape(-1, len(self._ids))

    def cut(self, shares: Sequence[Sequence[int]]) -> tuple[NDArray[np.int64], range]:
        """Rows of shares as rows by limbs by stocks, and the bit at which each limb starts."""
        try:
            whole = np.array([np.fromiter(row, np.int64, len(row)) for row in shares])
        except OverflowError:
            whole = np.array(shares, object)
        shifts = range(0, int(whole.max()).bit_length() + 1, self._width)
        limbs = (whole[:, None] >> np.array(shifts, whole.dtype)[:, None]) & ((1 << self._width) - 1)
        return limbs.astype(np.int64, copy=False), shifts

    @property
    def has_limbs(self) -> bool:
        """Whether the prices leave room for them."""
        return self._limbs is not None

    def shares(self) -> list[int]:
        """Each followed stock's shares, whatever its currency."""
        return self._shares[0] if len(self._shares) == 1 else list(map(sum, zip(*self._shares, strict=True)))

    def limbs(self) -> tuple[NDArray[np.int64], range]:
        """Those shares as limbs by stocks, and the bit at which each limb starts."""
        assert self._limbs is not None
        if len(self._shares) == 1:
            return self._limbs, self._shifts
        return self._limbs.reshape(len(self._shares), -1, len(self._ids)).sum(axis=0), self._shifts

    def fits(self, quotes: Quotes, price_bits: int) -> bool:
        """Whether the layout still serves: the quotes follow the same stocks, at prices that fit."""
        return quotes.ids is self._ids and price_bits <= self._price_bits

    def with_units(self, id: str, units: int) -> Valuation | None:
        """The layout with one holding's new shares, or `None` if the limbs must be cut afresh."""
        slot = self._slots.get(id, -1)
        group = next((n for n, shares in enumerate(self._shares) if slot >= 0 and shares[slot]), None)
        if group is None or not units:
            return None
        other = object.__new__(Valuation)
        other.__dict__ = self.__dict__.copy()
        other._shares = [list(shares) for shares in self._shares]
        other._shares[group][slot] = units
        if self._limbs is None:
            return other
        other._limbs = self._limbs.copy()
        for row, shift in enumerate(self._shifts, group * len(self._shifts)):
            other._limbs[row, slot] = (units >> shift) & ((1 << self._width) - 1)
        return other if units.bit_length() <= self._width * len(self._shifts) else None

    def totals(self, quotes: Quotes) -> list[int]:
        """Σ x·p for each of `currencies`, in units of the last decimal of shares times that of prices."""
        if self._limbs is None:
            prices = quotes.prices.tolist()
            return [sum(map(mul, shares, prices)) for shares in self._shares]
        sums, count = self._limbs.dot(quotes.prices).tolist(), len(self._shifts)
        if len(sums) == count:
            return [sum(map(lshift, sums, self._shifts))]
        return [
            sum(map(lshift, sums[start : start + count], self._shifts))
            for start in range(0, len(sums), count)
        ]
