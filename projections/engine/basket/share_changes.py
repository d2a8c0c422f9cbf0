"""Changes of single holdings after a close, and the level that they and a rebalance keep."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence

from indexledger.ledger.errors import MissingData
from indexledger.ledger.rows import ShareChange
from indexledger.projections.engine.basket.basket import Basket
from indexledger.projections.engine.basket.today import Today, Used
from indexledger.projections.exact import Fraction, rounded
from indexledger.projections.inputs.wording import sentence, subject_of

Updates = Mapping[str, tuple[Fraction, Fraction, Used]]
"""By member: its free-float shares now and when they were last taken, with the facts behind them."""


def level_kept(basket: Basket, today: Today) -> Fraction:
    """The last close's level, which a rebalance or a change of shares keeps: exact, or as published."""
    if today.rules.chain_on == "exact":
        return basket.level(today.quotes)
    if today.quotes.day == today.rulebook.base_date:
        return Fraction(today.rulebook.base_value)
    # A phased step comes at the next open, when another version may have other decimals.
    return rounded(basket.level(today.quotes), today.pricing.rulebooks.on(today.quotes.day).rounding.level)


def at_level(basket: Basket, level: Fraction, today: Today) -> Basket:
    """Brings new shares to a level: D ← round(M / level), or under `standard` every x is scaled."""
    if not (value := basket.value(today.quotes)) or not level:
        raise today.refusal(
            "The index is worth nothing at the rebalance.", "Check the prices and rounding.shares."
        )
    if today.rules.formula == "standard":
        return today.scaled(basket, level * basket.divisor / value)
    return today.with_divisor(basket, value / level)


def changes_due(today: Today) -> list[tuple[str, ShareChange]]:
    """The share changes of this close, each with its stock's id. One dated on a holiday rolls forward."""
    rows = today.pricing.share_changes.between(today.pricing.calendar.previous(today.date), today.date)
    return [(today.inputs.names.meant(row.id, today.date), row) for row in rows]


def change_shares(
    basket: Basket, updates: Updates, changes: Sequence[tuple[str, ShareChange]], today: Today
) -> Basket:
    """Follows the members' free-float shares, then makes the given changes, and resets D once."""
    level, before = level_kept(basket, today), basket.held
    for id, (now, then, used) in updates.items():
        if x := basket.x(id):
            basket = today.with_shares(basket, id, x * now / then)
            today.note(basket, "share update", id, "x = {} × {} / {}", (x, now, then), used)
    given: dict[tuple[str, dt.date], ShareChange] = {}
    for id, change in changes:
        if (first := given.setdefault((id, change.date), change)) is not change:
            raise _refusal(
                change, f"is the stock's second of that day, beside {first.id}'s", _WITHDRAW, today
            )
        basket = _change(basket, id, change, today)
    if basket.held is before:
        return basket
    if changes and not basket.value(today.quotes):
        raise _refusal(changes[-1][1], "leaves nothing of value in the index", _AMEND, today)
    value, basket = basket.value(today.quotes), at_level(basket, level, today)
    if today.rules.formula == "standard":
        return today.note(basket, "shares scaled", "", "every x × {} / {}", (level * basket.divisor, value))
    return today.note(basket, "divisor", "", "D = {} / {}", (value, level))


def _change(basket: Basket, id: str, change: ShareChange, today: Today) -> Basket:
    x, used = basket.x(id), [("share_changes", change)]
    if (formula := today.rules.formula) != "divisor":
        cause = f'needs formula = "divisor", and the index has "{formula}"'
        raise _refusal(change, cause, f"{_WITHDRAW} A selection can give new shares instead.", today)
    if not x and not change.shares:
        today.warn(id, "not_held", f"{sentence(subject_of(change))} changes nothing: it is not held.")
        return basket
    if change.shares is None:
        new, old = Fraction(change.new or 0), Fraction(change.old or 1)
        basket = today.with_shares(basket, id, x * new / old)
        return today.note(basket, "share change", id, "x = {} × {} / {}", (x, new, old), used)
    if not x and today.pricing.has_left(id, today.date):
        raise _refusal(change, "adds a stock that has left the market", _WITHDRAW, today)
    if not x and today.pricing.is_dismissed(id, today.date):
        cause = "adds a stock that the committee has taken out, and that has not closed since"
        raise _refusal(change, cause, _WITHDRAW, today)
    if not x and not today.quotes.price(id):
        remedy = f'Add its close with "indexledger import prices". {_AMEND}'
        raise _refusal(change, "adds a stock that has no price by then", remedy, today)
    basket = today.with_shares(basket, id, Fraction(change.shares))
    return today.note(basket, "share change", id, "x = {}, from {}", (basket.x(id), x), used)


def _refusal(change: ShareChange, cause: str, remedy: str, today: Today) -> MissingData:
    return today.pricing.refusal(
        "share_changes", change.key, f"{sentence(subject_of(change))} {cause}.", remedy
    )


_AMEND = 'To change it, use "indexledger correct share_changes".'
_WITHDRAW = 'Take it out with "indexledger correct share_changes --withdraw".'
