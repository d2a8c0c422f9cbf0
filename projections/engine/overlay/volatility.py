"""Realised volatility σ, and the prices that disrupted stocks have for it alone."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from operator import attrgetter
from typing import NamedTuple

from indexledger.ledger.rows import CASH
from indexledger.ledger.rulebook import Overlay
from indexledger.projections.engine.basket import Basket, Today
from indexledger.projections.engine.disruption import Disrupted
from indexledger.projections.engine.pricing.moves import points_of, with_largest_return
from indexledger.projections.engine.volatility import annualised, squared_log_return
from indexledger.projections.exact import Fraction, precise


class Observation(NamedTuple):
    """One day's level for σ."""

    day: dt.date
    level: Decimal
    squared_return: Decimal
    awaited: tuple[str, ...] = ()
    """Stocks whose price the committee has yet to supply."""


_AWAITED = attrgetter("awaited")


def observe(
    level: Fraction,
    basket: Basket,
    disrupted: Disrupted,
    history: Sequence[Observation],
    markups: dict[str, Decimal],
    today: Today,
) -> tuple[Observation, dict[str, Decimal]]:
    """Today's level as the volatility sees it, with disrupted stocks at their prices for σ.

    `markups` are those prices over the stocks' p: yesterday's go in, and today's come out.
    """
    quotes, observed, awaited, new_markups = today.quotes, precise(level), [], {}
    for id in sorted(disrupted):
        if id not in basket or not (p := quotes.price(id)):
            continue
        price = _price_for_volatility(id, basket, disrupted, markups.get(id, Decimal(1)), today)
        if price is None:
            awaited.append(id)
            continue
        new_markups[id] = price / precise(p)
        points = points_of(id, basket.shares[id], basket.places, basket.divisor, quotes)
        observed += points * (new_markups[id] - 1)
    if awaited:
        text = f"The overlay's volatility needs the committee's prices of {', '.join(awaited)}."
        today.warn(awaited[0], "price_awaited", text)
    if observed <= 0:
        raise today.refusal(
            "The overlay's underlying is worth nothing.", 'See "indexledger decide terminate".'
        )
    squared_return = squared_log_return(observed / history[-1].level) if history else Decimal(0)
    return Observation(today.date, observed, squared_return, tuple(awaited)), new_markups


def volatility(history: Sequence[Observation], overlay: Overlay, today: Today) -> Decimal:
    """The annualised σ of the log returns in the window that ends `lag_days` before today."""
    needed = overlay.window_days + overlay.lag_days + 1
    if len(history) < needed:
        start = today.pricing.calendar.shift(today.date, needed - len(history))
        cause = (
            f"The overlay needs a history of {needed} levels for its first exposure, and has {len(history)}."
        )
        raise today.refusal(
            cause, f'Set overlay.start_date to {start} or later, with "indexledger correct rulebook".'
        )
    window = history[-needed:][: overlay.window_days + 1]
    if gap := next(filter(_AWAITED, window), None):
        cause = (
            f"The overlay's volatility needs prices of {', '.join(gap.awaited)}, all disrupted on {gap.day}."
        )
        remedy = 'The committee supplies them with "indexledger decide price --volatility-only".'
        raise today.refusal(cause, remedy)
    return annualised([observation.squared_return for observation in window[1:]], overlay.days_per_year)


def _price_for_volatility(
    id: str, basket: Basket, disrupted: Disrupted, markup: Decimal, today: Today
) -> Decimal | None:
    quotes, decisions = today.quotes, today.pricing.decisions
    if decided := decisions.prices(today.date, volatility_only=True).get(id):
        return decided.price
    if id in decisions.prices(today.date):
        return precise(quotes.price(id))
    if limit := next((row.price for row in disrupted[id] if row.kind == "limit" and row.price), None):
        return limit
    others = [other for other in sorted(basket.shares) if other not in disrupted and other != CASH]
    if not others:
        return precise(quotes.price(id))
    if sum(other in basket for other in disrupted) > 1:
        return None
    return markup * with_largest_return(id, others, quotes)
