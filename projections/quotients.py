"""round(w·factor / p) for many w and p at once, exactly: floats guess, and a remainder puts the guess right.

Let K = 2·factor. The result is (t + 1) // 2, where t = ⌊w·K / p⌋ = ⌊N / p⌋ and N = ⌊w·K⌋. The arrays serve
where w < 2^45, p < 2^45 and t < 2^62, so that w and p are exact as floats. Python integers do all others.

1. N = w·⌊K⌋ + ⌊w·k⌋, where k is K's fraction. As a float, w·k takes two roundings, and so is off by less than
   w·2^-51. If it lies further than that from every whole number, its floor is right. If not, the floor is
   worked out in Python integers. That gives N modulo 2^64.
2. The float w·K / p takes three roundings, and so is off by less than 2^62·2^-51. Its floor q is thus
   within 2^11 + 1 of t, and |N − q·p| ≤ (2^11 + 2)·p < 2^63.
3. So N − q·p is known from its value modulo 2^64, and t = q + ⌊(N − q·p) / p⌋.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from indexledger.projections.exact import Fraction

_FEWEST = 64
"""Fewer are done sooner in Python integers."""
_LARGEST_INPUT = 2**45
_LARGEST_GUESS = 2.0**61.9


def rounded_quotients(weights: Sequence[int], factor: Fraction, prices: NDArray[Any]) -> list[int]:
    """Each weight × `factor` / its price, rounded half up. No weight is negative, and all else is above 0."""
    above, below = 2 * factor.numerator, factor.denominator
    found, rest = [0] * len(weights), np.arange(len(weights))
    if (
        len(weights) >= _FEWEST
        and max(max(weights), prices.max()) < _LARGEST_INPUT
        and abs(above.bit_length() - below.bit_length()) < 200
    ):
        w, p = np.fromiter(weights, np.int64, len(weights)), prices.astype(np.int64, copy=False)
        guess = w * (above / below) / p
        q = np.minimum(guess, _LARGEST_GUESS).astype(np.int64)
        remainder = _floors(w, above, below) - q.view(np.uint64) * p.view(np.uint64)
        found = ((q + remainder.view(np.int64) // p + 1) >> 1).tolist()
        rest = np.flatnonzero(guess >= _LARGEST_GUESS)
    for place, price in zip(rest.tolist(), prices[rest].tolist(), strict=True):
        found[place] = (weights[place] * above // below // price + 1) >> 1
    return found


def _floors(w: NDArray[np.int64], above: int, below: int) -> NDArray[np.uint64]:
    """N = ⌊w × above / below⌋, modulo 2^64."""
    whole, rest = divmod(above, below)
    parts = w * (rest / below)
    floors = parts.astype(np.uint64)
    for place in np.flatnonzero(np.abs(parts - np.rint(parts)) <= w * 2.0**-51).tolist() if rest else ():
        floors[place] = int(w[place]) * rest // below
    return w.view(np.uint64) * np.uint64(whole % 2**64) + floors
