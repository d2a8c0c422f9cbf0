"""Shares that are fixed as arrays are those of plain fractions, also on a tie and a hair to either side."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

from indexledger.projections.quotients import rounded_quotients


@pytest.mark.parametrize("seed", range(4))
def test_each_is_the_fraction_rounded_half_up(seed):
    draw = random.Random(seed)
    for _ in range(150):
        bits = [draw.choice([1, 8, 20, 38, 40, 44, 45, 46, 62]) for _ in "wp"]
        weights, prices = ([draw.randint(2**n // 2, 2**n - 1) for _ in range(70)] for n in bits)
        # The first stock's shares are about this many bits, and lie on a tie or very near one.
        tie = Fraction(2 * draw.getrandbits(draw.choice([1, 30, 52, 54, 58, 59, 60, 61, 70])) + 1, 2)
        hair = Fraction(draw.choice([0, 1, -1]), 2 ** draw.choice([3, 50, 60, 150]))
        factor = (tie + hair) * prices[0] / weights[0]
        expected = [math.floor(w * factor / p + Fraction(1, 2)) for w, p in zip(weights, prices, strict=True)]
        assert rounded_quotients(weights, factor, np.array(prices)) == expected
