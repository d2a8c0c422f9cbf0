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
    w = _small(weights) if len(weights) >= _FEWEST else None
    if w is None or prices.max() >= _LARGEST_INPUT or abs(above.bit_length() - below.bit_length()) >= 200:
        pairs = zip(weights, prices.tolist(), strict=True)
        return [(weight * above // below // price + 1) >> 1 for weight, price in pairs]
    floats, p = w.astype(np.float64), prices.astype(np.int64, copy=False)
    guess = floats * (above / below) / p
    q = np.minimum(guess, _LARGEST_GUESS).astype(np.int64)
    remainder = _floors(w, floats, above, below) - q.view(np.uint64) * p.view(np.uint64)
    found: list[int] = ((q + remainder.view(np.int64) // p + 1) >> 1).tolist()
    for place in (guess >= _LARGEST_GUESS).nonzero()[0].tolist():
        found[place] = (weights[place] * above // below // p.item(place) + 1) >> 1
    return found


def _small(weights: Sequence[int]) -> NDArray[np.int64] | None:
    """The weights as an array, if all are below 2^45."""
    try:
        w = np.fromiter(weights, np.int64, len(weights))
    except OverflowError:
        return None
    return w if w.max() < _LARGEST_INPUT else None


def _floors(w: NDArray[np.int64], floats: NDArray[np.float64], above: int, below: int) -> NDArray[np.uint64]:
    """N = ⌊w × above / below⌋, modulo 2^64."""
    whole, rest = divmod(above, below)
    parts = floats * (rest / below)
    floors = parts.astype(np.uint64)
    near = np.abs(parts - np.rint(parts)) <= floats * 2.0**-51
    for place in near.nonzero()[0].tolist() if rest else ():
        floors[place] = int(w[place]) * rest // below
    return w.view(np.uint64) * np.uint64(whole % 2**64) + floors
