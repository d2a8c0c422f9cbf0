"""How shares and divisors absorb the day's corporate actions. The new prices are in `pricing.adjustments`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from indexledger.ledger.errors import Fault, MissingData
from indexledger.ledger.rows import RENAME
from indexledger.projections.engine.basket.basket import Basket
from indexledger.projections.engine.basket.dividends import reinvest
from indexledger.projections.engine.basket.spin_offs import marked_for_sale
from indexledger.projections.engine.basket.today import Today
from indexledger.projections.engine.pricing.adjustments import Adjustment, ratio
from indexledger.projections.exact import ZERO, Fraction, total


def absorb_actions(
    opening: Sequence[Basket], adjustments: Iterable[tuple[str, list[Adjustment]]], today: Today
) -> list[Basket]:
    """Each stock's actions change its shares in turn. The divisor then absorbs all changes of M at once."""
    baskets = list(opening)
    before: dict[int, Fraction] = {}
    deltas: list[list[Fraction]] = [[] for _ in baskets]
    faults: list[Fault] = []
    for id, steps in adjustments:
        if not before and not today.adjusts_in_stock:
            before = {n: basket.value(today.quotes) for n, basket in enumerate(baskets) if basket.live}
        for n, changes in enumerate(deltas):
            try:
                for step in steps:
                    if id in baskets[n]:
                        baskets[n], delta = (reinvest if step.cash else _absorb)(baskets[n], id, step, today)
                        if delta is not ZERO:
                            changes.append(delta)
            except MissingData as refusal:
                faults += refusal.faults
    if faults:
        raise MissingData(*dict.fromkeys(faults))
    for n, value in before.items():
        if deltas[n] and (delta := total(deltas[n])):
            divisor = baskets[n].divisor
            baskets[n] = today.with_divisor(baskets[n], divisor * (value + delta) / value)
            today.note(baskets[n], "divisor", "", "D = {} × ({} + {}) / {}", (divisor, value, delta, value))
    return baskets


def _absorb(basket: Basket, id: str, step: Adjustment, today: Today) -> tuple[Basket, Fraction]:
    """Also returns Δ, the change of M that the divisor absorbs."""
    action, formula = step.actions[0], today.rules.formula
    if action.type == RENAME:
        used, same_worth = [("actions", action)], step.before
        return today.note(basket, RENAME, id, step.formula, step.numbers, used, same_worth), ZERO
    x, r, new_r, f = basket.x(id), step.before, step.after, today.quotes.f(id)
    adds_child = step.child_price is not None and formula != "price" and not today.phased
    if step.child_price == 0 and not adds_child:
        cause = (
            f"{id} spins off {action.other_id} on {action.ex_date}, which has no price to take off {id}'s."
        )
        remedy = 'Give the spin-off a price with "indexledger correct actions", or import an earlier close.'
        raise today.pricing.refusal("actions", action.key, cause, remedy)

    delta = ZERO
    numbers: tuple[object, ...]
    if formula == "price":
        delta = (new_r - r) * f
        text, numbers = "Δ = ({} − {}) × {}", (new_r, r, f)
    elif adds_child:
        held = basket.x(action.other_id)
        basket = today.with_shares(basket, action.other_id, held + x * ratio(action))
        if today.rules.spin_offs != "keep":
            basket = marked_for_sale(basket, id, action.other_id, held)
        text, numbers = "{} gains {} × {} shares", (action.other_id, x, ratio(action))
    elif step.child_price is not None or (today.adjusts_in_stock and step.new_money):
        basket = today.with_shares(basket, id, x * r / new_r)
        text, numbers = "x = {} × {} / {}", (x, r, new_r)
    else:
        basket = today.with_shares(basket, id, x * step.shares)
        new_x = basket.x(id)
        text, numbers = "x = {} × {}", (x, step.shares)
        if step.new_money:
            delta = (new_x * new_r - x * r) * f
            text, numbers = text + "; Δ = ({} × {} − {} × {}) × {}", (*numbers, new_x, new_r, x, r, f)
    used = [("actions", action) for action in step.actions]
    today.note(basket, action.type, id, f"{step.formula}; {text}", (*step.numbers, *numbers), used, new_r)
    return basket, delta
