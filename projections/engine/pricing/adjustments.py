"""What each corporate action does to the reference price r and to a holder's shares. B is new / old."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial
from itertools import groupby
from math import prod
from typing import NamedTuple, Protocol

from indexledger.ledger.errors import MissingData
from indexledger.ledger.rows import ACTION_TYPES, Action
from indexledger.projections.engine.pricing.new_shares import is_per_old_share
from indexledger.projections.exact import ONE, ZERO, Fraction, shown, total


class Adjustment(NamedTuple):
    """What a corporate action does to a stock's reference price and to a holder's shares."""

    actions: Sequence[Action]
    before: Fraction
    after: Fraction
    formula: str
    numbers: tuple[Fraction, ...]
    """For the gaps in `formula`."""
    shares: Fraction = ONE
    """How many shares a holder has afterwards for each one before."""
    new_money: bool = False
    """Holders pay or receive cash, so the company's value changes."""
    cash: Sequence[Fraction] = ()
    """Each dividend's gross amount, in the instrument's currency."""
    child_price: Fraction | None = None


class Terms(Protocol):
    """What the rules need to know beside the action. Rates are those of the previous close."""

    def converted(self, value: Decimal | None, action: Action) -> Fraction:
        """An action's amount or price in the stock's own currency, and 0 if it gives none."""

    def child_price(self, action: Action) -> Fraction:
        """The price c of a spun-off stock: its own reference price, else the action's, else 0."""

    def child_rate(self, action: Action) -> Fraction:
        """The rate from a spun-off stock's currency into its parent's."""

    def currency_change(self, action: Action) -> Fraction:
        """f(old) / f(new), for a rename into an id with another currency."""

    def takes_all_rights(self) -> bool:
        """Whether the rulebook takes up rights even when they cost as much as the stock, or more."""

    def refusal(self, action: Action, cause: str) -> MissingData:
        """The fault of an action whose terms cannot be applied, placed at its file and line."""


def ratio(action: Action) -> Fraction:
    """B: an action's `new` shares for each `old` one."""
    return Fraction(action.new or 0) / Fraction(action.old or 1)


class Beside(NamedTuple):
    """A stock's actions of one day, and the shares that those applied so far have made of each old one."""

    actions: Sequence[Action] = ()
    shares: Fraction = ONE

    def ratio(self, action: Action) -> Fraction:
        """B for each share held now. Terms per old share are spread over these, so that new shares add."""
        return ratio(action) / self.shares if is_per_old_share(action, self.actions) else ratio(action)

    def bonus_forgone(self) -> Fraction:
        """The bonus shares that a share held now is owed, and one bought through rights is not."""
        bonuses = (each for each in self.actions if each.type == "stock_dividend")
        return sum((self.ratio(each) for each in bonuses if is_per_old_share(each, self.actions)), ZERO)


_ALONE = Beside()


def dividends(actions: Sequence[Action], r: Fraction, terms: Terms) -> Adjustment:
    """A day's cash dividends come off the price together: r′ = r − the gross amounts."""
    amounts = [terms.converted(action.amount, action) for action in actions]
    gross = amounts[0] if len(amounts) == 1 else total(amounts)
    if (after := r - gross).numerator <= 0:
        raise terms.refusal(actions[0], f"pays {shown(gross)} a share, which reaches its price of {shown(r)}")
    return Adjustment(actions, r, after, "r′ = {} − {}", (r, gross), ONE, False, amounts)


def buyback(actions: Sequence[Action], r: Fraction, terms: Terms) -> Adjustment | None:
    """A buyback at a price s gives r′ = (r − s·B) / (1 − B). `None` unless s is above r."""
    s, b = terms.converted(actions[0].price, actions[0]), ratio(actions[0])
    if s <= r:
        return None
    after = (r - s * b) / (1 - b)
    return Adjustment(
        actions, r, after, "r′ = ({} − {} × {}) / (1 − {})", (r, s, b, b), 1 - b, new_money=True
    )


def rights(actions: Sequence[Action], r: Fraction, terms: Terms, day: Beside = _ALONE) -> Adjustment | None:
    """Rights at a price s give r′ = (r + s·B) / (1 + B). `None` if they are not taken up."""
    s, b = terms.converted(actions[0].price, actions[0]), day.ratio(actions[0])
    if s >= r / (1 + day.bonus_forgone()) and not terms.takes_all_rights():
        return None
    after = (r + s * b) / (1 + b)
    return Adjustment(
        actions, r, after, "r′ = ({} + {} × {}) / (1 + {})", (r, s, b, b), 1 + b, new_money=True
    )


def spin_off(actions: Sequence[Action], r: Fraction, terms: Terms) -> Adjustment:
    """The parent loses the worth of B shares of the child: r′ = r − B·c, in the parent's currency."""
    b, c, f = ratio(actions[0]), terms.child_price(actions[0]), terms.child_rate(actions[0])
    return Adjustment(actions, r, r - b * c * f, "r′ = {} − {} × {} × {}", (r, b, c, f), child_price=c)


def stock_dividends(actions: Sequence[Action], r: Fraction, terms: Terms, day: Beside = _ALONE) -> Adjustment:
    """A day's bonus shares add up to B: shares are multiplied by 1 + B, and r is divided by it."""
    b = sum(map(day.ratio, actions), ZERO)
    return Adjustment(actions, r, r / (1 + b), "r′ = {} / (1 + {})", (r, b), 1 + b)


def split(actions: Sequence[Action], r: Fraction, terms: Terms) -> Adjustment:
    """Each share becomes B shares, and r is divided by B."""
    b = ratio(actions[0])
    return Adjustment(actions, r, r / b, "r′ = {} / {}", (r, b), b)


def rename(actions: Sequence[Action], r: Fraction, terms: Terms) -> Adjustment:
    """The new id is quoted in another currency: r′ = r·f(old) / f(new). It comes last in the day."""
    change = terms.currency_change(actions[0])
    return Adjustment(actions, r, r * change, "r′ = {} × {}", (r, change))


Rule = Callable[[Sequence[Action], Fraction, Terms], Adjustment | None]

RULES: dict[str, Rule] = {
    "dividend": dividends,
    "special_dividend": dividends,
    "buyback": buyback,
    "rights": rights,
    "spin_off": spin_off,
    "stock_dividend": stock_dividends,
    "split": split,
    "rename": rename,
}
_WITH_NEW_SHARES: dict[str, Callable[..., Adjustment | None]] = {
    "rights": rights,
    "stock_dividend": stock_dividends,
}
_ADD_UP = (dividends, stock_dividends)


def adjust(actions: Sequence[Action], r: Fraction, terms: Terms) -> list[Adjustment]:
    """One instrument's actions of one day, chained: one's adjusted r is the next one's input."""
    steps: list[Adjustment] = []
    for rule, together in _in_order(actions):
        if len(actions) > 1 and (with_others := _WITH_NEW_SHARES.get(together[0].type)):
            rule = partial(with_others, day=Beside(actions, prod((each.shares for each in steps), start=ONE)))
        if step := rule(together, r, terms):
            if step.after.numerator <= 0 < r:
                cause = f"would take its price from {shown(r)} to {shown(step.after)}"
                raise terms.refusal(together[0], cause)
            steps.append(step)
            r = step.after
    return steps


def _in_order(actions: Sequence[Action]) -> list[tuple[Rule, Sequence[Action]]]:
    if len(actions) == 1:
        return [(RULES[actions[0].type], actions)]
    steps: list[tuple[Rule, Sequence[Action]]] = []
    ordered = sorted(actions, key=lambda action: (ACTION_TYPES.index(action.type), action.key))
    for rule, group in groupby(ordered, key=lambda action: RULES[action.type]):
        alike = list(group)
        steps += [(rule, alike)] if rule in _ADD_UP else [(rule, [action]) for action in alike]
    return steps
