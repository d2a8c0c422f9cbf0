"""Exact numbers. Everything is a fraction until a rule says to round, and rounding is half up."""

from __future__ import annotations

import decimal
from collections.abc import Iterable, Sequence
from decimal import Decimal, InvalidOperation
from fractions import Fraction as Fraction
from itertools import repeat
from math import lcm
from operator import mul

ZERO = Fraction(0)
ONE = Fraction(1)
TEN_TO: tuple[int, ...] = tuple(10**places for places in range(100))

PRECISE = decimal.Context(prec=50, rounding=decimal.ROUND_HALF_EVEN, Emin=-999_999, Emax=999_999)
"""For logarithms, roots and exponentials, and what builds on them. Use `decimal.localcontext(PRECISE)`."""
EXACT = decimal.Context(prec=decimal.MAX_PREC, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
"""For sums and products alone, which then never round."""


def divided(numerator: int, denominator: int) -> int:
    """The quotient, rounded half away from zero. The denominator is positive."""
    if numerator < 0:
        return -((denominator - 2 * numerator) // (2 * denominator))
    return (2 * numerator + denominator) // (2 * denominator)


def scaled(value: Fraction, places: int) -> int:
    """The rounded value, in units of its last decimal."""
    above, below = value.as_integer_ratio()
    if above < 0:
        return divided(above * TEN_TO[places], below)
    return (2 * above * TEN_TO[places] + below) // (2 * below)


def rounded(value: Fraction, places: int) -> Fraction:
    """The value to so many decimals, half up, and still an exact fraction."""
    return Fraction(scaled(value, places), TEN_TO[places])


def from_scaled(units: int, places: int) -> Decimal:
    """The decimal that a count of last-decimal units stands for: 4426 at 2 places is 44.26."""
    return Decimal(units).scaleb(-places, EXACT)


def all_from_scaled(units: Iterable[int], places: int) -> list[Decimal]:
    """As `from_scaled`, for many at once."""
    with decimal.localcontext(EXACT):
        return list(map(mul, repeat(from_scaled(1, places)), units))


def to_decimal(value: Fraction, places: int) -> Decimal:
    """The value rounded half up, as a decimal with exactly so many places."""
    return from_scaled(scaled(value, places), places)


def in_proportion(values: Sequence[Decimal]) -> list[int]:
    """Whole numbers in the same proportions: the values, counted in the last decimal that any of them has."""
    with decimal.localcontext(EXACT):
        unit = Decimal(1).scaleb(-int(sum(values, Decimal(0)).as_tuple().exponent))
        return list(map(Decimal.__trunc__, map(mul, repeat(unit), values)))


def as_number(text: str) -> Fraction | None:
    """A fact's text as an exact number, or `None` if it is none of a sensible size."""
    try:
        number = Decimal(text)
    except InvalidOperation:
        return None
    return Fraction(number) if number.is_finite() and abs(number.adjusted()) < 100 else None


def total(values: Sequence[Fraction]) -> Fraction:
    """As `sum`, but reduced to lowest terms only once."""
    ratios = [value.as_integer_ratio() for value in values]
    common = lcm(*[below for _, below in ratios])
    return Fraction(sum([above * (common // below) for above, below in ratios]), common)


def fraction_of(value: Decimal) -> Fraction:
    """As `Fraction(value)`, which first spends as long on finding out what it was given."""
    return Fraction(*value.as_integer_ratio())


def precise(value: Fraction) -> Decimal:
    """The value to 50 digits, for logarithms, roots and exponentials."""
    return PRECISE.divide(*value.as_integer_ratio())


def shown(value: Fraction, places: int = 14) -> str:
    """A number for a message: without trailing zeros, and with "…" where digits are left out."""
    text = format(to_decimal(value, places), "f").rstrip("0").rstrip(".")
    return text if rounded(value, places) == value else f"{text}…"
