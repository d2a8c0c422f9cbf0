"""Which dividends a variant reinvests, and how."""

from __future__ import annotations

from decimal import Decimal
from functools import lru_cache
from typing import Any

from indexledger.ledger.rows import Action
from indexledger.projections.engine.basket.basket import Basket
from indexledger.projections.engine.basket.today import Today
from indexledger.projections.engine.pricing.adjustments import Adjustment
from indexledger.projections.exact import ONE, ZERO, Fraction


def reinvest(basket: Basket, id: str, step: Adjustment, today: Today) -> tuple[Basket, Fraction]:
    """Reinvests a stock's dividends, now or at the close. Also returns Δ, which the divisor absorbs."""
    rules = today.rules
    taxes: list[tuple[str, Any]] = []
    y = at_close = delta = ZERO
    for action, gross in zip(step.actions, step.cash, strict=False):
        if (amount := reinvested(basket, action, gross, today, taxes)) is ZERO:
            continue
        if rules.reinvest_at == "close" and action.type == "dividend":
            at_close += amount
        else:
            y = amount if y is ZERO else y + amount
    x = basket.x(id) if today.journal else ZERO
    if y is not ZERO and today.adjusts_in_stock:
        basket = today.with_shares(basket, id, basket.paid(id, step.before / (step.before - y)))
    elif y is not ZERO:
        delta = basket.paid(id, -y * today.quotes.f(id) if today.quotes.foreign_currencies else -y)
    if at_close is not ZERO:
        basket = basket._replace(cash_due=basket.cash_due + basket.paid(id, at_close * today.quotes.f(id)))
    if today.journal:
        formula, numbers = _wording(step.before, x, y, at_close, id, today)
        used = [("actions", action) for action in step.actions] + taxes
        today.note(
            basket, step.actions[0].type, id, step.formula + formula, step.numbers + numbers, used, step.after
        )
    return basket, delta


def _wording(
    r: Fraction, x: Fraction, y: Fraction, at_close: Fraction, id: str, today: Today
) -> tuple[str, tuple[Fraction, ...]]:
    if not (y or at_close):
        return "; not reinvested", ()
    if today.adjusts_in_stock:
        return "; x = {} × {} / ({} − {})", (x, r, r, y)
    if at_close:
        return "; Δ = −{} × {} × {}; {} a share is reinvested at the close", (
            x,
            y,
            today.quotes.f(id),
            at_close,
        )
    return "; Δ = −{} × {} × {}", (x, y, today.quotes.f(id))


def reinvest_at_close(basket: Basket, today: Today) -> Basket:
    """D ← D·M / (M + cash), for the dividends that waited for the close."""
    if not basket.cash_due:
        return basket
    before, value, cash = basket.divisor, basket.value(today.quotes), basket.cash_due
    basket = today.with_divisor(basket, before * value / (value + cash))._replace(cash_due=ZERO)
    return today.note(basket, "reinvestment", "", "D = {} × {} / ({} + {})", (before, value, value, cash))


def reinvested(
    basket: Basket, action: Action, gross: Fraction, today: Today, used: list[tuple[str, Any]]
) -> Fraction:
    """How much of a dividend per share a variant reinvests: all, the part after tax, or none."""
    if not basket.live and not today.rules.fixed_shares_reinvest:
        return ZERO
    if basket.variant == "GTR":
        return gross
    if basket.variant == "NTR":
        return gross * _part_after_tax(action, today, used)
    return gross if action.type == "special_dividend" and today.rules.price_return_specials else ZERO


def _part_after_tax(action: Action, today: Today, used: list[tuple[str, Any]]) -> Fraction:
    if action.tax_percent is not None:
        return _one_less(action.tax_percent)
    country = today.inputs.facts.latest(action.id, "country", today.date)
    if country is None:
        lack, remedy = f"{action.id} has no country", 'Add a "country" with "indexledger import instruments".'
    elif country.value in today.rules.tax_exempt:
        used.append(("facts", country))
        return ONE
    elif tax := today.inputs.taxes.latest(country.value, today.date):
        used += [("facts", country), ("taxes", tax)]
        return _one_less(tax.percent)
    else:
        lack = f"{country.value} has no tax rate on or before that day"
        remedy = 'Add one with "indexledger import taxes", or list the country in tax_exempt.'
    cause = f"NTR reinvests the {action.type} of {action.id} on {today.date} net of tax, but {lack}."
    raise today.pricing.refusal("actions", action.key, cause, remedy)


@lru_cache(maxsize=1024)
def _one_less(percent: Decimal) -> Fraction:
    return 1 - Fraction(percent) / 100
