"""The committee's removals and substitutions, after a day's close."""

from __future__ import annotations

from ledger.rows import Decision
from projections.basket.basket import Basket
from projections.basket.leavers import reinvest_proceeds
from projections.basket.today import Today
from projections.exact import ONE, ZERO, Fraction


def carry_out(decision: Decision, basket: Basket, today: Today) -> None:
    id, quotes, used = decision.id, today.quotes, [("decisions", decision)]
    x, f = basket.x(id), quotes.f(id)
    v = quotes.price(id) if decision.price is None else Fraction(decision.price)
    proceeds = x * v * f
    basket.set(id, ZERO)
    today.note(basket, decision.kind, id, "leaves for {} × {} × {}", (x, v, f), used)
    if decision.kind == "remove":
        reinvest_proceeds(basket, proceeds, id, used, today)
    else:
        _buy_successor(decision, basket, proceeds, today)


def _buy_successor(decision: Decision, basket: Basket, proceeds: Fraction, today: Today) -> None:
    successor, quotes = decision.successor, today.quotes
    price = quotes.price(successor) * quotes.f(successor)
    if not price:
        cause = f"{successor} succeeds {decision.id} after {today.date}, but has no price by then."
        raise today.refusal(cause, 'Add its close with "indexledger import prices".')
    value = basket.value(quotes) + proceeds
    x = ONE if today.rules.formula == "price" else basket.x(successor) + proceeds / price
    today.set_shares(basket, successor, x)
    if basket.live and today.rules.formula != "standard":
        today.set_divisor(basket, basket.divisor * basket.value(quotes) / value)
    formula, numbers = "takes the place of {}, worth {}, at {}", (decision.id, proceeds, price)
    today.note(basket, "substitute", successor, formula, numbers, [("decisions", decision)])
