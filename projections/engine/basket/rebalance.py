"""From a selection's weights to index shares: fixing them, and letting them take effect."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection

from indexledger.ledger.errors import Fault, Refusal, first_few
from indexledger.ledger.rows import Selection
from indexledger.projections.engine.basket.basket import Basket, Vacancy
from indexledger.projections.engine.basket.share_changes import at_level
from indexledger.projections.engine.basket.today import Today
from indexledger.projections.engine.basket.weights import Targets
from indexledger.projections.exact import TEN_TO, ZERO, Fraction
from indexledger.projections.quotients import rounded_quotients


def require_prices(ids: Collection[str], selection: Selection, today: Today) -> None:
    """Refuses a rebalance if no selected stock is left, or one has no price to be bought at."""
    quotes = today.quotes
    if not ids:
        cause = f"Every stock selected for {selection.date} has left by {today.date}."
        remedy = f'{_AMEND} To end the index, use "indexledger decide terminate".'
        raise today.pricing.refusal("selections", selection.key, cause, remedy)
    if quotes.prices.all():
        return
    origin = today.inputs.origin("selections", selection.key)
    lines = dict(zip(selection.ids, selection.lines, strict=False))
    faults = [
        Fault(
            f"{origin.source.name}:{lines.get(id, origin.line)}" if origin else "",
            *_lack_of_price(id, selection, today),
        )
        for id in ids
        if not quotes.price(id)
    ]
    if faults:
        raise Refusal(*first_few(faults))


def require_weights(selection: Selection, fixing_day: dt.date, today: Today) -> None:
    """Refuses to phase in a selection that gives shares. The fixing day's rulebook decides on phasing."""
    if selection.shares:
        cause = f"The selection for {selection.date} gives shares, which cannot be phased in."
        remedy = (
            f'Give it weights with "indexledger correct selections", or set phase_days to 1 '
            f"in the rulebook that is in force on {fixing_day}."
        )
        raise today.pricing.refusal("selections", selection.key, cause, remedy)


def _lack_of_price(id: str, selection: Selection, today: Today) -> tuple[str, str]:
    selected = f"{id} is selected for {selection.date}, but"
    if today.inputs.closes.latest(id, today.date):
        return f"{selected} its price on {today.date} rounds to 0.", f"Raise rounding.price. {_AMEND}"
    return (
        f"{selected} has no price by {today.date}.",
        f'Add its close with "indexledger import prices". {_AMEND}',
    )


def fix_shares(variant: str, targets: Targets, value: Fraction, today: Today) -> Basket:
    """Turns target weights into index shares: x = round(w·M / (p·f)), or 1 if price-weighted.

    Shares that are given count as weights of x·p·f, and bring their own M. So they come out as given.
    """
    basket = Basket.empty(variant, today.rulebook.rounding.shares, live=False)
    weights = targets.weights
    if targets.unit:
        value = targets.unit * sum(weights.values())
    vacancies = tuple(
        Vacancy(id, ZERO, value * weight / sum(weights.values())) for id, weight in targets.leavers.items()
    )
    basket = basket._replace(vacancies=vacancies)
    if today.rules.formula == "price":
        return basket.holding(dict.fromkeys(weights, TEN_TO[basket.places]))
    quotes = today.quotes
    by_currency = quotes.by_currency(weights)
    quotes.require_rates(by_currency)
    # Shares and prices count in units of their last decimals.
    per_weight = value * TEN_TO[basket.places + quotes.places] / sum(weights.values())
    shares: dict[str, int] = {}
    for currency, ids in by_currency.items():
        w, p = list(weights.values() if ids is weights else map(weights.__getitem__, ids)), quotes.units(ids)
        shares.update(zip(ids, rounded_quotients(w, per_weight / quotes.rate(currency), p), strict=True))
    basket = basket.holding(shares)
    if len(basket.shares) < len(shares):
        today.warn_of_vanished(shares, basket)
    return basket


def take_effect(basket: Basket, fixed: Basket, level: Fraction, fits: bool, today: Today) -> Basket:
    """The fixed shares replace the basket's, at this close's level. `fits`: they were bought for its M."""
    basket = basket._replace(held=fixed.held, stand_ins=fixed.stand_ins, spun_off=fixed.spun_off)
    if fits and today.rules.formula == "standard" and basket.value(today.quotes):
        return basket
    return at_level(basket, level, today)


_AMEND = 'To change the selection, use "indexledger correct selections".'
