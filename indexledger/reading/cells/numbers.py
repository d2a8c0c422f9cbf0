"""Numbers as people write them. The result is plain decimal text, which keeps its decimals."""

from __future__ import annotations

import re
import struct
import unicodedata
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from indexledger.ledger.events.closes import MAX_DIGITS
from indexledger.reading import limits
from indexledger.reading.cells.words import CURRENCIES, CURRENCY_SIGNS, clean, is_missing, refuse_sheet_error
from indexledger.reading.report import BadCell

POINT, COMMA, EITHER = "point", "comma", "either"
EXACT = Context(prec=200, rounding=ROUND_HALF_UP)

_BARE = re.compile(r"(?:0|-?[1-9][0-9]{0,24})(?:\.[0-9]{1,6})?")
_UNIT = r"[A-Z]{0,2}\$|[€£¥₹₩₪₺₽]|[A-Za-z]{1,3}\.?|zł|Kč|円"
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{_UNIT})? ?(?P<late_sign>[-+]?)"
    r"(?P<body>[0-9](?:[0-9.,' ]*[0-9])?[.,]?|[.,][0-9]+)(?:[eE](?P<power>[-+]?[0-9]{1,4}))?"
    rf" ?(?P<after>%|{_UNIT})?"
)
_BODIES = {
    mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+|[1-9][0-9]{{0,2}}(?:[ '][0-9]{{3}})+{lakhs})"
        rf"(?:[{sign}]([0-9]*))?"
    )
    for mark, sign, group, lakhs in (
        (POINT, ".", ",", "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"),
        (COMMA, ",", ".", ""),
    )
}
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", "\u2009": " "})
_MULTIPLES = {"K": 3, "k": 3, "M": 6, "m": 6, "mn": 6, "Mio": 6, "B": 9, "bn": 9, "Mrd": 9, "T": 12}
_OTHER_MONEY = frozenset(["kr", "Fr", "Rs", "zł", "Kč", "円", "GBp", "ZAc", "p"])
_RATIO = re.compile(r"(.+?)\s*(?::|/|-?\s*(?:for|für|to)\s*-?)\s*(.+)", re.I)


class Typed(str):
    """A fraction that the file held as a number, so that its point is a decimal point for certain."""

    __slots__ = ()
    __hash__ = str.__hash__

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Typed) and str.__eq__(self, other)


class Number(NamedTuple):
    """A cell's number as plain decimal text, with the unit that was written beside it."""

    text: str
    unit: str = ""
    """`%`, a currency's sign or code, or `×` where a multiple such as M was applied."""


def _parts(text: str) -> re.Match[str] | None:
    if not text.isascii():
        # Superscripts are footnote marks, which would become digits.
        if any(c.isdigit() and not c.isdecimal() for c in text):
            return None
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    text = clean(text)
    if text[:1] == "(" and text[-1:] == ")":
        text = "-" + text[1:-1]
    elif text[-1:] == "-":
        text = "-" + text[:-1]
    return _NUMBER.fullmatch(text) if len(text) < 400 else None


def decimal_mark(text: str) -> str | None:
    """What a cell shows about the file's decimal mark: one of them, `EITHER` for 1.234, or nothing."""
    if isinstance(text, Typed) or ("." not in text and "," not in text):
        return None
    if "," not in text and len(text) - text.rfind(".") != 4 and _BARE.fullmatch(text):
        return POINT
    parts = _parts(text)
    if not parts or ("." not in parts["body"] and "," not in parts["body"]):
        return None
    fits = [mark for mark, pattern in _BODIES.items() if pattern.fullmatch(parts["body"])]
    if len(fits) == 2 and parts["power"]:
        return POINT if "." in parts["body"] else COMMA
    return EITHER if len(fits) == 2 else fits[0] if fits else None


def is_number(text: str) -> bool:
    """Whether the text is a number with either decimal mark, perhaps with a currency, % or multiple."""
    return _holds_number(_parts(text))


def _holds_number(parts: re.Match[str] | None) -> bool:
    if not parts or not _is_money(parts["before"]):
        return False
    if not any(pattern.fullmatch(parts["body"]) for pattern in _BODIES.values()):
        return False
    after = parts["after"]
    return _is_money(after) or after == "%" or after.rstrip(".") in _MULTIPLES


def _is_money(unit: str | None) -> bool:
    if unit is None or unit in CURRENCIES or unit.rstrip(".") in _OTHER_MONEY:
        return True
    return unicodedata.category(unit[-1]) == "Sc"


def currency_of(unit: str) -> str:
    """The currency that a unit names beyond doubt. A bare $ or ¥ names several."""
    code = {"GBp": "GBX", "p": "GBX", "ZAc": "ZAC", "ZAr": "ZAC", "ILs": "ILA"}.get(
        unit
    ) or CURRENCY_SIGNS.get(unit, unit)
    return code if code in CURRENCIES else ""


def currency_in(text: str) -> str:
    """The currency that a number's cell names beyond doubt, also beside a multiple, as £1.2B does."""
    parts = _parts(text)
    return currency_of(parts["before"] or "") or currency_of(parts["after"] or "") if parts else ""


def read_number(text: str, mark: str) -> Number | None:
    """Reads a cell's number under the given decimal mark, or gives `None` for a missing value."""
    if isinstance(text, Typed):
        mark = POINT
    if (mark == POINT or "." not in text) and _BARE.fullmatch(text):
        return Number(text[:])
    if is_missing(text):
        return None
    parts = _parts(text)
    if not parts or not _holds_number(parts) or (parts["sign"] and parts["late_sign"]):
        refuse_sheet_error(text)
        raise BadCell("is no number.", "Write it like 1234.56, or leave the cell empty.")
    body = _BODIES[mark].fullmatch(parts["body"])
    if not body:
        raise BadCell(
            f"is no number with a decimal {mark}.", "Mend it, or give the other mark with --decimal."
        )
    multiple = _MULTIPLES.get((parts["after"] or "").rstrip("."), 0)
    power = int(parts["power"] or 0) + multiple
    whole, fraction = re.sub("[^0-9]", "", body[1]).lstrip("0") or "0", body[2] or ""
    plain = f"{whole}.{fraction}".removesuffix(".")
    if power:
        plain = f"{Decimal(f'{plain}e{power}'):f}"
        plain = trimmed(plain) if parts["power"] else plain
    plain = without_noise(plain)
    if len(plain) - ("." in plain) > limits.DIGITS:
        raise BadCell(f"has more than the limit of {limits.DIGITS} digits.", "Round it.")
    negative = "-" in (parts["sign"], parts["late_sign"]) and plain.strip("0.")
    unit = "×" if multiple else parts["after"] or parts["before"] or ""
    return Number("-" + plain if negative else plain, unit)


def scaled(number: Number | None, power: int) -> Number | None:
    """A number × 10^power, unless it has a multiple or a percent sign of its own."""
    if not power or not number or number.unit in ("×", "%"):
        return number
    return number._replace(text=f"{Decimal(f'{number.text}e{power}'):f}")


def trimmed(plain: str) -> str:
    """Decimal text without the zeros that end its fraction: 1.50 is 1.5, and 2.00 is 2."""
    return plain.rstrip("0").removesuffix(".") if "." in plain else plain


def without_noise(plain: str) -> str:
    """Gives back the short number that a binary float was meant to be, and leaves any other as it is."""
    whole, _, fraction = plain.partition(".")
    digits = len((whole + fraction.rstrip("0")).lstrip("0"))
    if len(fraction) < 7 or digits < 12 or len(whole) > 15 or len(plain) > 100:
        return plain
    double = float(plain)
    (single,) = struct.unpack("f", struct.pack("f", double))
    shown = f"{whole}.{fraction.rstrip('0')}"
    is_double = Decimal(repr(double)) == Decimal(plain) or _prints_as(double, shown)
    if (is_double and single == double) or (digits >= 14 and _prints_as(single, shown)):
        return np.format_float_positional(np.float32(single), trim="-")
    if digits >= 16 and is_double:
        rounded = trimmed(f"{Decimal(f'{double:.15g}'):f}")
        is_short = len(rounded.replace(".", "").lstrip("0")) <= 12
        if is_short or max(digits, len(fraction)) > MAX_DIGITS:
            return rounded
    return plain


def _prints_as(value: float, shown: str) -> bool:
    """Whether `shown` is the value to its last digit, however a half is rounded."""
    decimals = len(shown.partition(".")[2])
    return EXACT.subtract(Decimal(value), Decimal(shown)).copy_abs() <= Decimal(f"5e-{decimals + 1}")


def ratio_parts(text: str) -> list[str]:
    """The two sides of `3:2` or `3-for-2`, or the text alone."""
    found = None if is_missing(text) or len(text) > 100 else _RATIO.fullmatch(clean(text))
    return [found[1], found[2]] if found else [text]


def read_ratio(text: str, mark: str) -> tuple[Decimal, Decimal] | None:
    """New and old shares from `3:2`, `3-for-2`, `5%` or a factor. None for a missing value or 0."""
    try:
        sides = [read_number(side, mark) for side in ratio_parts(text)]
    except BadCell:
        sides = [None, None]
    numbers = [side for side in sides if side and side.unit in ("", "%") and side.text[0] != "-"]
    if sides == [None]:
        return None
    values = [Decimal(number.text) for number in numbers]
    if len(numbers) < len(sides) or (len(values) == 2 and not all(values)):
        raise BadCell("is no ratio of new to old shares.", "Write it like 3:2, 3-for-2 or 1.5.")
    if len(values) == 2:
        return values[0], values[1]
    if numbers[0].unit == "%":
        return values[0], Decimal(100)
    return _terms(values[0]) if values[0] else None


def _terms(factor: Decimal) -> tuple[Decimal, Decimal]:
    """Vendors store a rounded quotient: 0.33333333 is 1 for 3, and 7.00000700001 is 7 for 1."""
    exact = Fraction(factor)
    near = exact.limit_denominator(100) if exact >= Fraction(1, 100) else Fraction(1, round(1 / exact))
    decimals = -int(factor.as_tuple().exponent)
    slack = max(exact * 2 / 10**6, Fraction(1, 2 * 10**decimals) if decimals >= 6 else 0)
    if abs(near - exact) <= slack:
        return Decimal(near.numerator), Decimal(near.denominator)
    return factor, Decimal(1)
