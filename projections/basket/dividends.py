"""Which dividends a variant reinvests, and how."""

from __future__ import annotations

from typing import Any

from ledger.rows import Action
from projections.basket.basket import Basket
from projections.basket.today import Today
from projections.exact import ZERO, Fraction
from projections.pricing.adjustments import Adjustment


def reinvest(basket: Basket, id: str, step: Adjustment, today: Today) -> Fraction:
    """Returns Δ, the change of M that the divisor absorbs."""
    used: list[tuple[str, Any]] = [("actions", action) for action in step.actions]
    y = at_close = ZERO
    for action, gross in zip(step.actions, step.cash, strict=True):
        if amount := reinvested(basket, action, gross, today, used):
            if today.rules.reinvest_at == "close" and action.type == "dividend":
                at_close += amount
            else:
                y += amount
    delta, r = ZERO, step.before
    if not (y or at_close):
        formula, numbers = "; not reinvested", step.numbers
    elif today.rules.formula == "standard":
        x = basket.x(id)
        today.set_shares(basket, id, x * r / (r - y))
        formula, numbers = "; x = {} × {} / ({} − {})", (*step.numbers, x, r, r, y)
    else:
        x, f = basket.x(id), today.quotes.f(id)
        delta = -x * y * f
        formula, numbers = "; Δ = −{} × {} × {}", (*step.numbers, x, y, f)
        if at_close:
            basket.cash_due += x * at_close * f
            formula, numbers = formula + "; {} a share is reinvested at the close", (*numbers, at_close)
    today.note(basket, step.actions[0].type, id, step.formula + formula, numbers, used, step.after)
    return delta


def reinvest_at_close(basket: Basket, today: Today) -> None:
    before, value, cash = basket.divisor, basket.value(today.quotes), basket.cash_due
    today.set_divisor(basket, before * value / (value + cash))
    basket.cash_due = ZERO
    today.note(basket, "reinvestment", "", "D = {} × {} / ({} + {})", (before, value, value, cash))


def reinvested(
    basket: Basket, action: Action, gross: Fraction, today: Today, used: list[tuple[str, Any]]
) -> Fraction:
    if not basket.live and not today.rules.fixed_shares_reinvest:
        return ZERO
    if basket.variant == "GTR":
        return gross
    if basket.variant == "NTR":
        return gross * (1 - _withholding(action, today, used))
    return gross if action.type == "special_dividend" and today.rules.price_return_specials else ZERO


def _withholding(action: Action, today: Today, used: list[tuple[str, Any]]) -> Fraction:
    country = today.inputs.facts.latest(action.id, "country", today.date)
    if country is None:
        lack, remedy = f"{action.id} has no country", 'Add a "country" with "indexledger import instruments".'
    elif country.value in today.rules.tax_exempt:
        used.append(("facts", country))
        return ZERO
    elif tax := today.inputs.taxes.latest(country.value, today.date):
        used += [("facts", country), ("taxes", tax)]
        return Fraction(tax.percent) / 100
    else:
        lack = f"{country.value} has no tax rate on or before that day"
        remedy = 'Add one with "indexledger import taxes", or list the country in tax_exempt.'
    cause = f"NTR reinvests the {action.type} of {action.id} on {today.date} net of tax, but {lack}."
    raise today.pricing.refusal("actions", action.key, cause, remedy)
