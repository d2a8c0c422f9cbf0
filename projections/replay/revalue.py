"""The ruling `revalue`: the days are valued again, with the shares, divisors and exposures that they had."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from projections.appraisal import Day, appraise, holdings_of
from projections.basket import Basket, Journal, Today
from projections.market import Inputs
from projections.overlay import OverlayState
from projections.pricing import Pricing, Quotes
from projections.replay.rulings import Ruled


class Determined(NamedTuple):
    """The baskets that valued a close."""

    place: int
    """In the replay's days."""
    previous: dt.date
    baskets: list[Basket]
    withheld: dict[int, dt.date]
    """What the day's valuation has not taken so far."""


def revalue(
    ruled: Ruled,
    inputs: Inputs,
    index: str,
    days: list[Day],
    determined: Sequence[Determined],
    first_overlay: OverlayState | None,
    digests: bool,
) -> None:
    """Replaces the days that the amendment bears on."""
    today = None
    for place, previous, baskets, withheld in determined:
        date = days[place].date
        withheld.pop(ruled.position, None)
        if date < ruled.first:
            continue
        if (
            not today
            or today.inputs.withheld != withheld
            or today.pricing.rulebooks.on(date) is not today.rulebook
        ):
            today = Today(
                Quotes(Pricing(inputs.without(dict(withheld)), index, date), previous), Journal(), []
            )
        open_prices(today, date, baskets)
        today.quotes.close(date)
        overlay = days[place - 1].overlay if place else first_overlay
        days[place] = appraise([b.copy() for b in baskets], overlay, today, digests, days[place].overlay)


def open_prices(today: Today, date: dt.date, baskets: Sequence[Basket]) -> None:
    """Takes the quotes through a day's adjustments, for baskets that have already been through them."""
    quotes = today.quotes
    today.previous, today.date = quotes.day, date
    quotes.follow_only(holdings_of(baskets))
    for _ in quotes.open(date):
        pass
    # Only these holdings are followed, so a new child has no price yet if its parent left the same day.
    for id in sorted(quotes.unpriced):
        if (price := today.pricing.reference_price(id, date)) is not None:
            quotes.set_price(id, price)
            quotes.unpriced.remove(id)
