"""Takeovers, mergers, delistings, nationalisations and insolvencies."""

from __future__ import annotations

from indexledger.ledger.rows import CASH, Action
from indexledger.projections.engine.basket.basket import Basket, StandIn, Vacancy
from indexledger.projections.engine.basket.today import Today, Used
from indexledger.projections.engine.pricing.adjustments import ratio
from indexledger.projections.engine.pricing.departures import Departure
from indexledger.projections.exact import ZERO, Fraction


def let_leave(basket: Basket, today: Today) -> Basket:
    """Takes out the leavers that are due, and holds those at short notice until their day.

    A frozen stock needs no step: the quotes hold its price until a rebalance drops it.
    """
    waiting = {stand_in.leaver: today.pricing.departure(stand_in.leaver) for stand_in in basket.stand_ins}
    for id, leaver in sorted((today.quotes.departures | waiting).items()):
        if leaver is None or (leaver.frozen and basket.live):
            continue
        if id in basket and leaver.leaves <= today.date:
            basket = _leave(basket, leaver.action, today)
        elif id in basket and leaver.starts == today.date:
            basket = _wait(basket, leaver, today)
        elif leaver.leaves <= today.date:
            basket = _release_stand_ins(basket, leaver.action, today)
    return basket


def reinvest_proceeds(basket: Basket, proceeds: Fraction, id: str, used: Used, today: Today) -> Basket:
    """Spreads the proceeds of a holding that has gone over what remains, R."""
    remains, divisor = basket.value(today.quotes), basket.divisor
    if not remains:
        remedy = (
            'Add a holding with "indexledger decide substitute", or end the index with "decide terminate".'
        )
        raise today.refusal(f"Nothing of value remains in the index once {id} has left.", remedy)
    if today.rules.formula == "standard":
        basket = today.scaled(basket, (remains + proceeds) / remains)
        today.note(basket, "proceeds", id, "every x × ({} + {}) / {}", (remains, proceeds, remains), used)
    elif basket.live:
        basket = today.with_divisor(basket, divisor * remains / (remains + proceeds))
        today.note(
            basket, "proceeds", id, "D = {} × {} / ({} + {})", (divisor, remains, remains, proceeds), used
        )
    return basket


def _leave(basket: Basket, action: Action, today: Today) -> Basket:
    id, used = action.id, [("actions", action)]
    if _pays_in_shares(action, today) and action.other_id in basket:
        basket, proceeds = _exchange(basket, action, today)
    else:
        x, f = basket.x(id), today.quotes.f(id)
        named = today.pricing.exit_price(action, today.previous)
        v = today.quotes.price(id) if named is None else named
        proceeds = x * v * f
        basket = _keeping_place(basket.without(id), Vacancy(id, x))
        today.note(basket, action.type, id, "leaves for {} × {} × {}", (x, v, f), used)
    return reinvest_proceeds(basket, proceeds, id, used, today)


def _keeping_place(basket: Basket, vacancy: Vacancy) -> Basket:
    return basket if basket.live else basket._replace(vacancies=(*basket.vacancies, vacancy))


def _pays_in_shares(action: Action, today: Today) -> bool:
    return action.type == "merger" and bool(action.new) and today.rules.formula != "price"


def _exchange(basket: Basket, action: Action, today: Today) -> tuple[Basket, Fraction]:
    """The acquirer gains x·B shares. Also returns the cash part, in the index's currency."""
    x, b, f = basket.x(action.id), ratio(action), today.quotes.f(action.id)
    amount = today.pricing.paid_out(action.amount, action, today.previous)
    basket = basket.without(action.id)
    before = basket.x(action.other_id)
    basket = today.with_shares(basket, action.other_id, before + x * b)
    after = basket.x(action.other_id)
    basket = _keeping_place(
        basket, Vacancy(action.id, x, ZERO, action.other_id, 1 - before / after if after else ZERO)
    )
    formula = "{} gains {} × {} shares; the cash part is {} × {} × {}"
    today.note(
        basket, "merger", action.id, formula, (action.other_id, x, b, x, amount, f), [("actions", action)]
    )
    return basket, x * amount * f


def _wait(basket: Basket, leaver: Departure, today: Today) -> Basket:
    """Short notice: a merger's terms stand in for the stock. Any other stock stays at its held price."""
    action, acquirer = leaver.action, leaver.action.other_id
    used = [("actions", action)]
    if _pays_in_shares(action, today):
        if acquirer in today.quotes.unpriced:
            cause = (
                f"{action.id} is held as shares of {acquirer} from {today.date}, but {acquirer} has no close."
            )
            raise today.pricing.refusal(
                "actions", action.key, cause, 'Add one with "indexledger import prices".'
            )
        stand_ins = [] if acquirer in basket else [StandIn(action.id, acquirer, None)]
        basket, cash = _exchange(basket, action, today)
        if cash:
            held = basket.x(CASH)
            basket = basket.with_x(CASH, held + cash)
            stand_ins.append(StandIn(action.id, CASH, basket.x(CASH) - held))
        basket = basket._replace(stand_ins=(*basket.stand_ins, *stand_ins))
    return today.note(basket, "short notice", action.id, "leaves on {}", (leaver.leaves,), used)


def _release_stand_ins(basket: Basket, action: Action, today: Today) -> Basket:
    due = [stand_in for stand_in in basket.stand_ins if stand_in.leaver == action.id]
    staying = tuple(stand_in for stand_in in basket.stand_ins if stand_in not in due)
    # What a merger gave an acquirer leaves with it, so a successor has nothing left to take back.
    gone = {stand_in.id for stand_in in due if stand_in.cash is None}
    vacancies = tuple(v._replace(part=ZERO) if v.acquirer in gone else v for v in basket.vacancies)
    basket = basket._replace(stand_ins=staying, vacancies=vacancies)
    proceeds, used = ZERO, [("actions", action)]
    for _, id, cash in due:
        if id in basket:
            before = basket.value_of(id, today.quotes)
            basket = basket.with_x(id, ZERO if cash is None else max(basket.x(id) - cash, ZERO))
            proceeds += before - basket.value_of(id, today.quotes)
            today.note(basket, "short notice", id, "stood in for {}, and leaves", (action.id,), used)
    return reinvest_proceeds(basket, proceeds, action.id, used, today) if due else basket
