"""Numbers as people read them, on a page or on paper."""

from __future__ import annotations

from decimal import ROUND_HALF_UP, Context, Decimal

_WIDE = Context(prec=200, rounding=ROUND_HALF_UP)


def half_up(value: Decimal, places: int) -> Decimal:
    """Rounds as levels are rounded. Python's own `round` takes 0.125 to 0.12."""
    return value.quantize(Decimal(1).scaleb(-places), context=_WIDE)


def figure(value: Decimal | int | None, places: int | None = None, signed: bool = False) -> str:
    """A number with thousands separators and a true minus sign, rounded half up if `places` is given."""
    if value is None:
        return ""
    number = Decimal(value) if places is None else half_up(Decimal(value), places)
    sign = "−" if number < 0 else "+" if signed and number > 0 else ""
    return sign + format(number.copy_abs(), ",f")


def percent(part: Decimal | None, places: int = 2, signed: bool = False) -> str:
    """A fraction of 1 as a percentage: 0.125 is 12.50%."""
    return "" if part is None else figure(_WIDE.multiply(part, 100), places, signed) + "%"


def direction(value: Decimal | None) -> str:
    """The CSS class for a change: `up`, `down`, or nothing where there is no move."""
    return "" if not value else "up" if value > 0 else "down"
