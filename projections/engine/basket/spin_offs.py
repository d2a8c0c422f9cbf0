"""A spun-off stock that the rulebook does not keep is sold after its first close."""

from __future__ import annotations

from indexledger.projections.engine.basket.basket import Basket, SpunOff
from indexledger.projections.engine.basket.leavers import reinvest_proceeds
from indexledger.projections.engine.basket.today import Today
from indexledger.projections.exact import ZERO, Fraction


def marked_for_sale(basket: Basket, parent: str, child: str, held_before: Fraction) -> Basket:
    """Notes which part of the child's shares came from the parent. Shares held before are not sold."""
    if child not in basket:
        return basket
    old = held_before / basket.x(child)
    earlier = (
        each._replace(part=each.part * old) if each.child == child else each for each in basket.spun_off
    )
    return basket._replace(spun_off=(*earlier, SpunOff(child, parent, 1 - old)))


def sell_spun_off(basket: Basket, today: Today) -> Basket:
    """Sells the children that have closed today. Each buys its parent, or goes as a leaver's proceeds do."""
    quotes, opening = today.quotes, basket
    waiting = set(quotes.carried()).difference(today.pricing.decided(today.date))
    pending = [each for each in basket.spun_off if each.child in basket and today.rules.spin_offs != "keep"]
    basket = basket._replace(spun_off=tuple(each for each in pending if each.child in waiting))
    for child, parent, part in (each for each in pending if each.child not in waiting):
        sold, p, f = opening.x(child) * part, quotes.price(child), quotes.f(child)
        basket = basket.with_x(child, max(basket.x(child) - sold, ZERO))
        today.note(basket, "spin-off sold", child, "sold for {} × {} × {}", (sold, p, f))
        is_buyable = parent in basket and quotes.expects_close(parent, today.date) and quotes.price(parent)
        if today.rules.spin_offs == "parent" and is_buyable:
            x, price = basket.x(parent), quotes.price(parent) * quotes.f(parent)
            basket = today.with_shares(basket, parent, x + sold * p * f / price)
            today.note(basket, "proceeds", parent, "x = {} + {} / {}", (x, sold * p * f, price))
        else:
            basket = reinvest_proceeds(basket, sold * p * f, child, (), today)
    return basket
