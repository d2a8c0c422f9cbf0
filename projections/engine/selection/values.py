"""What a rule finds when it reads a fact or a measure, and how that is written down."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from decimal import Decimal
from math import inf
from typing import NamedTuple

from indexledger.ledger.errors import MissingData
from indexledger.projections.exact import TEN_TO, Fraction, as_number, scaled, to_decimal

_TRUTH = {
    "true": True,
    "yes": True,
    "y": True,
    "1": True,
    "false": False,
    "no": False,
    "n": False,
    "0": False,
}


class Lacks(NamedTuple):
    """The data that a stock would need to have a value."""

    what: str


Value = Fraction | str | Lacks | MissingData
"""A `MissingData` is a fault in the data, such as a missing FX rate. It is raised only if a rule needs it."""


def each(ids: Iterable[str], value_of: Callable[[str], Value]) -> dict[str, Value]:
    """Every stock's value. A fault in one's data takes its place, to be raised if a rule needs it."""
    values: dict[str, Value] = {}
    for id in ids:
        try:
            values[id] = value_of(id)
        except MissingData as refusal:
            values[id] = refusal.with_traceback(None)
    return values


def rising(number: Fraction) -> tuple[float, Fraction]:
    """A key that sorts quickly and exactly. Rounding to a float keeps the order, and can only make ties."""
    above, below = number.as_integer_ratio()
    try:
        return above / below, number
    except OverflowError:
        return (inf if above > 0 else -inf), number


def as_truth(text: str) -> bool | None:
    """A fact's text as yes or no, from words such as true, y or 0. `None` for any other."""
    return _TRUTH.get(text.casefold())


def is_among(text: str, listed: tuple[str, ...]) -> bool:
    """Whether a value is one of those listed. Case does not matter, 100.0 is 100, and yes is true."""
    number, truth = as_number(text), as_truth(text)
    return any(
        text.casefold() == other.casefold()
        or (number is not None and number == as_number(other))
        or (other in ("true", "false") and truth == (other == "true"))
        for other in listed
    )


def recorded(value: Value) -> str | None:
    """A value as a review's record has it: a number to 12 decimals, and `None` for missing data."""
    if isinstance(value, Fraction):
        units = scaled(value, 12)
        whole, part = divmod(abs(units), TEN_TO[12])
        return f"{'-' * (units < 0)}{whole}.{part:012}".rstrip("0").rstrip(".")
    return value if isinstance(value, str) else None


def spoken(value: Fraction | Decimal | str) -> str:
    """A value for a sentence: a number short and with thousands marks, and a text in quotes."""
    if isinstance(value, str):
        return f'"{value}"'
    number = Fraction(value)
    return format(to_decimal(number, 2 if abs(number) >= 1000 else 6), ",f").rstrip("0").rstrip(".")


def percent(share: Fraction | Decimal) -> str:
    """A fraction of 1 for a sentence, to four decimals at most: 0.125 is "12.5%"."""
    return format(to_decimal(Fraction(share) * 100, 4), "f").rstrip("0").rstrip(".") + "%"
