"""Their composition against ours, stock by stock.

With q = x / D and theirs primed, a stock's points are (q′ − q)·p·f for its shares, q′·(p′ − p)·f for its
price and q′·p′·(f′ − f) for its rate. Together they are q′·p′·f′ − q·p·f, so all of them add up to the whole.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from indexledger.ledger.events.reconciliations import (
    BasketCompared,
    Cause,
    HoldingBreak,
    TheirBasket,
    TheirHolding,
)
from indexledger.projections.engine.pricing import Quotes
from indexledger.projections.exact import ONE, ZERO, Fraction, rounded, to_decimal, total
from indexledger.projections.reports.reconciling.levels import unit_of
from indexledger.projections.reports.reconciling.ours import OurBasket

_FLOAT_NOISE = Fraction(1, 10**12)
_RATE_PLACES = 12


class Position(NamedTuple):
    """One of their holdings in our terms: the price is in the stock's currency."""

    x: Fraction
    p: Fraction | None
    f: Fraction
    doubt: Fraction
    """The part of x by which their rounding may have moved it."""


def compare_basket(
    theirs: TheirBasket, ours: OurBasket, tolerance: Decimal, places: int
) -> tuple[BasketCompared, list[HoldingBreak]]:
    """The whole difference, and a row for each stock and cause that is worth more than the tolerance."""
    basket, quotes = ours
    rounding = quotes.pricing.rulebook.rounding
    positions = {each.id: _position(each, quotes) for each in theirs.holdings}
    value = total([x * p * f for x, p, f, _ in positions.values() if p] or [ZERO])
    unseen = Fraction(1, 2 * 10**rounding.level)
    scale, doubt = _scale(theirs, ours, positions, value, unseen)
    shown = {"member": rounding.shares, "shares": rounding.shares, "price": rounding.price}

    def number(figure: Fraction | None, cause: Cause) -> Decimal | None:
        if figure is None:
            return None
        text = format(to_decimal(figure, shown.get(cause, _RATE_PLACES)), "f")
        return Decimal(text.rstrip("0").rstrip(".") if "." in text else text)

    rows, ids = [], sorted(positions.keys() | basket.shares.keys())
    for id in ids:
        for cause, own, other, points in _causes(id, ours, positions.get(id), scale, doubt, unseen):
            if points is None or abs(points) > Fraction(tolerance) or (cause == "member" and not tolerance):
                worth = None if points is None else to_decimal(points, places)
                figures = number(own, cause), number(other, cause), worth
                rows.append(
                    HoldingBreak(theirs.date, id, cause, *figures, theirs.variant, theirs.composition)
                )
    whole = to_decimal(value * scale - basket.level(quotes), places)
    return BasketCompared(theirs.date, theirs.variant, theirs.composition, len(ids), whole), rows


def _causes(
    id: str, ours: OurBasket, theirs: Position | None, scale: Fraction, doubt: Fraction, unseen: Fraction
) -> Iterator[tuple[Cause, Fraction | None, Fraction | None, Fraction | None]]:
    """Each cause with our figure, theirs and its points. `scale` is 1 / D′."""
    basket, quotes = ours
    if theirs is None:
        yield "member", basket.x(id), None, -basket.value_of(id, quotes) / basket.divisor
        return
    their_q, their_p, their_f = theirs.x * scale, theirs.p, theirs.f
    if id not in basket or their_p is None:
        yield (
            "member",
            None,
            their_q * basket.divisor,
            None if their_p is None else their_q * their_p * their_f,
        )
        return
    q, p, f = basket.x(id) / basket.divisor, quotes.price(id), quotes.f(id)
    points = (their_q - q) * p * f
    if abs(points) >= unseen or abs(their_q - q) > q * (theirs.doubt + doubt + _FLOAT_NOISE):
        yield "shares", basket.x(id), their_q * basket.divisor, points
    yield "price", p, their_p, their_q * (their_p - p) * f
    yield "fx", f, their_f, their_q * their_p * (their_f - f)


def _position(holding: TheirHolding, quotes: Quotes) -> Position:
    """What they leave out is taken from us, and so is a figure that is ours but for rounding."""
    pricing, id = quotes.pricing, holding.id
    currency = pricing.inputs.currency(id) or (id not in quotes.slots and holding.currency) or None
    currency = currency or pricing.rulebook.currency
    f = quotes.rate(currency) if holding.fx is None or id in quotes.slots else Fraction(holding.fx)
    p = quotes.price(id) if id in quotes.slots else None
    # One unit of their price's currency, in the stock's.
    unit = quotes.rate(holding.currency) / f if holding.currency not in ("", currency) else ONE
    if holding.price is not None:
        price, half = Fraction(holding.price) * unit, unit_of(holding.price) * unit / 2
        is_converted = unit != 1 and p is not None and abs(price - p) <= half + p * _rate_doubt(quotes, f)
        p = p if is_converted or rounded(price, quotes.places) == p else price
    elif p is None:
        p = pricing.price(id, quotes.day)
    if holding.fx is not None and id in quotes.slots:
        rate = Fraction(holding.fx) / unit
        f = f if rounded(rate, pricing.rulebook.rounding.fx) == f else rate
    amount = holding.shares if holding.shares is not None else holding.value
    assert amount is not None
    x = Fraction(amount) if holding.shares is not None else Fraction(amount) / (p * f) if p else ZERO
    # Funds write whole shares with decimals, as 1,200.00.
    last_digit = ONE if holding.shares is not None and x.denominator == 1 else unit_of(amount)
    return Position(x, p, f, last_digit / 2 / Fraction(amount) if amount else ZERO)


def _rate_doubt(quotes: Quotes, f: Fraction) -> Fraction:
    """The part of a rate that our rounding of it may have moved. A minor unit's has two more decimals."""
    return min(Fraction(1, 2 * 10**quotes.pricing.rulebook.rounding.fx) / f, Fraction(1, 10**5))


def _scale(
    theirs: TheirBasket, ours: OurBasket, positions: Mapping[str, Position], value: Fraction, unseen: Fraction
) -> tuple[Fraction, Fraction]:
    """1 / D′, and the part of it that is in doubt.

    A level or a divisor is rounded, which would put every stock's q′ a little off. So the scale at which the
    middle stock agrees is taken, if that moves their level by no more than half of its last decimal.
    """
    basket, quotes = ours
    level = basket.level(quotes) if theirs.level is None else Fraction(theirs.level)
    stated = 1 / Fraction(theirs.divisor) if theirs.divisor else level / value if value else ZERO
    implied = sorted(
        (basket.x(id) / basket.divisor / each.x, each.doubt)
        for id, each in positions.items()
        if id in basket and each.x > 0
    )
    fitting = [each for each in implied if abs((each[0] - stated) * value) <= unseen]
    return fitting[len(fitting) // 2] if fitting else (stated, ZERO)
