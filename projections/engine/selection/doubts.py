"""Data on which a review may have misjudged a stock's size or price. A warning never changes a weight."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress

from indexledger.ledger.errors import MissingData
from indexledger.projections.engine.selection.market_day import MarketDay
from indexledger.projections.inputs.fx import major_of


def caps_without_currency(market: MarketDay, ids: Iterable[str]) -> dict[str, list[str]]:
    """By minor unit, the stocks whose `market_cap` is taken to be in it, since nothing says otherwise."""
    found: dict[str, list[str]] = {}
    for id in ids:
        if major_of(currency := market.currency(id)) != currency:
            fact = market.size_fact(id)
            if fact and fact.name == "market_cap" and not market.currency_of_cap(id, fact):
                found.setdefault(currency, []).append(id)
    return found


def old_rates(market: MarketDay, ids: Iterable[str]) -> Iterator[str]:
    """Warnings of the stocks' FX rates that have been carried for `stale_days` or more."""
    for currency in sorted({market.currency(id) for id in ids}):
        with suppress(MissingData):
            rate = market.pricing.rate(currency, market.day)
            if market.pricing.is_stale(rate.date, market.day):
                yield f"The FX rate of {currency} is carried from {rate.date}."
