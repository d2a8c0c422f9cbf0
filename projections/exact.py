"""Exact numbers. Everything is a fraction until a rule says to round, and rounding is half up."""

from __future__ import annotations

import decimal
from decimal import Decimal
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fractions import Fraction as Fraction
else:
    # The standard library's class, compiled: the same results in a quarter of the time.
    # Never give it text: parsing one character overwrites the interpreter's shared b"\\0" (seen in 1.24).
    # Go through `Decimal`. tests/conftest.py fails any test in which that happens.
    from quicktions import Fraction

ZERO = Fraction(0)
ONE = Fraction(1)
TEN_TO = tuple(10**places for places in range(100))

PRECISE = decimal.Context(prec=50, rounding=decimal.ROUND_HALF_EVEN, Emin=-999_999, Emax=999_999)
"""For logarithms, roots and exponentials, and what builds on them. Use `decimal.localcontext(PRECISE)`."""


def divided(numerator: int, denominator: int) -> int:
    """The quotient, rounded half away from zero. The denominator is positive."""
    if numerator < 0:
        return -((denominator - 2 * numerator) // (2 * denominator))
    return (2 * numerator + denominator) // (2 * denominator)


def scaled(value: Fraction, places: int) -> int:
    """The rounded value, in units of its last decimal."""
    return divided(value.numerator * TEN_TO[places], value.denominator)


def rounded(value: Fraction, places: int) -> Fraction:
    return Fraction(scaled(value, places), TEN_TO[places])


def from_scaled(units: int, places: int) -> Decimal:
    # From text, because arithmetic on decimals would round to the caller's context.
    return Decimal(f"{units}E-{places}")


def to_decimal(value: Fraction, places: int) -> Decimal:
    return from_scaled(scaled(value, places), places)


def precise(value: Fraction) -> Decimal:
    return PRECISE.divide(Decimal(value.numerator), Decimal(value.denominator))


def shown(value: Fraction, places: int = 14) -> str:
    """For a message: without trailing zeros, and with "…" where digits are left out."""
    text = format(to_decimal(value, places), "f").rstrip("0").rstrip(".")
    return text if rounded(value, places) == value else f"{text}…"
