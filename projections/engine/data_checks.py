"""Inputs that look wrong, pointed out before publication. A warning never changes a value."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Iterator
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache
from math import prod

import numpy as np
from numpy.typing import NDArray

from indexledger.ledger.errors import MissingData
from indexledger.ledger.rulebook.keys import Checks
from indexledger.projections.engine.basket import Today
from indexledger.projections.engine.pricing.adjustments import Adjustment
from indexledger.projections.engine.pricing.feed import Feed
from indexledger.projections.engine.pricing.new_shares import unstated_base
from indexledger.projections.exact import ONE, Fraction, from_scaled, rounded, shown, total
from indexledger.projections.inputs.fx import major_of, units_in_major

SPLIT_RATIOS = ((3, 2), *((n, 1) for n in (2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50)), (5, 2))
_SMALLEST_SPLIT = 1.4
"""Under the default `jump_percent` or a lower one, a move from this factor on may be a 3-for-2 split."""
_LARGE_SPECIAL_DIVIDEND_PERCENT = Decimal(50)
_DEFAULTS = Checks()


class DataChecks:
    """The checks of an index's closes, day after day. They remember how long a price has stood still."""

    def __init__(self) -> None:
        self.unchanged: dict[str, int] | None = None
        """For how many days each stock has stood still. `None` until a day has been looked at."""

    def look(self, held: Collection[str], today: Today) -> None:
        """Warns of jumps in prices and FX rates, outsized dividends, and stale or vanishing prices."""
        quotes = today.quotes
        p, r = quotes.prices.astype(np.float64), quotes.opening.astype(np.float64)
        for slot in far_apart(p, r, today):
            if (id := quotes.ids[slot]) in held and quotes.expects_close(id, today.date):
                _jump(id, quotes.reference_price(id), today)
        for currency in sorted(quotes.foreign_currencies):
            _fx_jump(currency, today)
        for step in quotes.adjustments:
            if (id := step.actions[0].id) in held:
                _dividends(step, today)
                if step.after and not quotes.reference_price(id):
                    _vanishes(id, f"The reference price of {id}, {shown(step.after, 20)},", today)
        for slot in (p == 0).nonzero()[0].tolist() if np.count_nonzero(p) < len(p) else ():
            if (id := quotes.ids[slot]) in held and quotes.expects_close(id, today.date):
                close = today.inputs.closes.latest(id, today.date)
                if close and close.date > today.previous:
                    _vanishes(id, f"The close of {id}, {close.close:f},", today)
        same = map(quotes.ids.__getitem__, (p == r).nonzero()[0].tolist())
        self._stale([id for id in same if id in held and quotes.expects_close(id, today.date)], today)

    def _stale(self, ids: list[str], today: Today) -> None:
        before = self.unchanged
        self.unchanged = {
            id: 1 + (_days_unchanged(id, today) if before is None else before.get(id, 0)) for id in ids
        }
        for id, days in self.unchanged.items():
            if days == today.rulebook.checks.stale_days and not today.inputs.disruptions.of(id, today.date):
                text = (
                    f"{id} has stood at {shown(today.quotes.price(id))} "
                    f"for {days} business days: a stale price?"
                )
                today.warn(id, "stale_price", text)


def look_at_entrants(entering: Collection[str], today: Today) -> None:
    """Warns of jumps in stocks that enter: a wrong close leaves the level right, and the shares wrong."""
    ids, quotes, pricing = sorted(entering), today.quotes, today.pricing
    feed = Feed(today.inputs.closes, ids, quotes.places)
    before = feed.day(pricing.calendar.previous(today.previous), today.previous, {})[0]
    closes = quotes.prices[[quotes.slots[id] for id in ids]]
    for slot in far_apart(closes.astype(np.float64), before.astype(np.float64), today):
        if quotes.expects_close(id := ids[slot], today.date) and (
            r := pricing.reference_price(id, today.date)
        ):
            _jump(id, r, today)


def look_at_second_source(needed: Collection[str], today: Today) -> None:
    """Warns of each close of the day that differs from the second source's."""
    if not (second := today.inputs.check_prices.on(today.date)):
        return
    ids = sorted(id for id in second.keys() & needed if today.quotes.expects_close(id, today.date))
    _, digits, decimals = today.inputs.closes.raw(today.date, today.date, ids)
    limit = today.rulebook.checks.second_source_percent
    for id, units, places in zip(ids, *(grid.ravel().tolist() for grid in (digits, decimals)), strict=False):
        if units and (gap := abs((close := from_scaled(units, places)) / second[id] - 1) * 100) > limit:
            text = f"{id} closed at {close:f}, but the second source has {second[id]:f}: {gap:.2f}% apart."
            today.warn(id, "second_source", text)


def jump_of(id: str, p: Fraction, r: Fraction, checks: Checks) -> tuple[str, str] | None:
    """The kind and the text of the warning that a close p draws against its reference price r, if any."""
    factor = max(p / r, r / p)
    is_jump = factor >= _factor(checks.jump_percent)
    if not is_jump and factor <= _looked_at(checks.jump_percent):
        return None
    size = float(factor)
    new, old = min(
        SPLIT_RATIOS, key=lambda ratio: max(size * ratio[1] / ratio[0], ratio[0] / ratio[1] / size)
    )
    moved = f"{id} closed at {shown(p)} against a reference price of {shown(r)}"
    if 70 <= size <= 140:
        return "wrong_unit", f"{moved}: a factor near 100, as from a price in the wrong unit."
    if abs(size * old / new - 1) <= (0.04 if size < 1.75 else 0.2):
        terms = f"{new}-for-{old}" if p < r else f"{old}-for-{new}"
        # Bad news often takes a third off a price. As a milder sort, such moves do not crowd out real splits.
        kind = "missed_split" if size >= 1.75 else "missed_small_split"
        return kind, f"{moved}: a missed {terms} split, or one counted twice?"
    if size >= 1.75:
        return "jump", f"{moved}: a jump by a factor of {size:.1f}, as from a missed split."
    return ("jump", f"{moved}: a jump of {float(p / r - 1):+.1%}.") if is_jump else None


def is_fx_jump(f: Fraction, before: Fraction, checks: Checks) -> bool:
    """Whether a rate has moved by `fx_jump_percent` or more, either way."""
    return max(f / before, before / f) >= _factor(checks.fx_jump_percent)


def large_dividend(kind: str, id: str, amount: Fraction, price: Fraction, checks: Checks) -> str:
    """The text of the warning that a dividend draws against the price before it, or nothing."""
    percent = max(checks.dividend_percent, _LARGE_SPECIAL_DIVIDEND_PERCENT * (kind == "special_dividend"))
    if (part := amount / price) * 100 < Fraction(percent):
        return ""
    size = f"The {kind} of {id}, {shown(amount)}, is {float(part):.0%} of its price"
    return f"{size}: out of scale, or in the wrong unit?"


def coarse_rate(currency: str, today: Today) -> str:
    """What to say if `rounding.fx` moves the day's rate of a currency by more than 0.1%, or nothing."""
    places = today.rulebook.rounding.fx
    try:
        used = today.pricing.rate(currency, today.date).value
        exact = today.inputs.fx.rate(currency, today.rulebook.currency, today.date, places + 12).value
    except MissingData:
        return ""
    if abs(used / exact - 1) * 1000 <= 1:
        return ""
    return (
        f"rounding.fx = {places} turns the rate of {currency} from {shown(rounded(exact, places + 6), 24)} "
        f"into {shown(used, 24)}, which is {float(used / exact - 1):+.2%}. Raise it in the rulebook."
    )


def merged_ex_dates(held: Collection[str], today: Today) -> list[str]:
    """What to say of each stock whose actions a holiday has put out of the order of their ex-dates."""
    last: dict[str, dt.date] = {}
    found = []
    for step in today.quotes.adjustments:
        first, id = min(step.actions, key=lambda action: action.ex_date), step.actions[0].id
        if id in held and first.ex_date < last.get(id, first.ex_date):
            found.append(
                f"The {first.type} of {id} on {first.ex_date} is applied after its action of {last[id]}, "
                "since both fall on one business day. Check that their terms are per share of the last close."
            )
        last[id] = max(action.ex_date for action in step.actions)
    return found


def unclear_terms(held: Collection[str], today: Today) -> list[str]:
    """What to say of each stock whose actions of the day may have been meant otherwise than they apply."""
    by_id: dict[str, list[Adjustment]] = {}
    for step in today.quotes.adjustments:
        if (id := step.actions[0].id) in held:
            by_id.setdefault(id, []).append(step)
    found = []
    for id, steps in by_id.items():
        found += [_in_major_units(id, steps, today), *_old_rates(steps, today)]
        if len(steps) > 1:
            found.append(unstated_base([action for step in steps for action in step.actions]))
    return [text for text in found if text]


def _in_major_units(id: str, steps: list[Adjustment], today: Today) -> str:
    """A dividend of 0.25 that is pounds, on a stock in pence, shows as a fall of about 25."""
    unit = today.quotes.currency(id)
    if (units := units_in_major(unit)) == 1 or not steps[0].cash:
        return ""
    amount = total([cash for a, cash in zip(steps[0].actions, steps[0].cash, strict=True) if not a.currency])
    shares = prod((step.shares for step in steps), start=ONE)
    fall = (steps[-1].after - today.quotes.price(id)) * shares + amount
    if not amount or not amount * units <= 2 * fall <= 4 * amount * units:
        return ""
    return (
        f"The dividend of {id}, {shown(amount)}, has no currency and is taken in the minor unit {unit}, but "
        f"the price fell by {shown(rounded(fall, today.quotes.places))} {unit}. If it is in "
        f'{major_of(unit)}, give it that currency with "indexledger correct actions".'
    )


def _old_rates(steps: list[Adjustment], today: Today) -> Iterator[str]:
    """Terms in a third currency are converted at a rate that no holding may need otherwise."""
    for action in (action for step in steps for action in step.actions):
        if action.currency and major_of(action.currency) != major_of(today.quotes.currency(action.id)):
            with suppress(MissingData):
                own = today.pricing.rate(action.currency, today.previous).date
                if today.pricing.calendar.has_passed(1, own, today.previous):
                    what = (
                        f"The {action.type} of {action.id} is converted at the FX rate of {action.currency}"
                    )
                    yield f"{what} that is carried from {own}."


def _factor(percent: Decimal) -> Fraction:
    return 1 + Fraction(percent) / 100


@lru_cache(maxsize=64)
def _looked_at(jump_percent: Decimal) -> float:
    factor = 1 + float(jump_percent) / 100
    return factor if jump_percent > _DEFAULTS.jump_percent else min(factor, _SMALLEST_SPLIT)


def far_apart(p: NDArray[np.float64], r: NDArray[np.float64], today: Today) -> list[int]:
    """The places at which p may have jumped from r. A little wide, since they are then looked at exactly."""
    factor = _looked_at(today.rulebook.checks.jump_percent) * 0.999999
    places = ((p > r * factor) | (r > p * factor)).nonzero()[0]
    return places[(p[places] > 0) & (r[places] > 0)].tolist() if len(places) else []


def _days_unchanged(id: str, today: Today) -> int:
    """Up to the previous close, and counted no further than matters."""
    pricing, day, days = today.pricing, today.previous, 0
    while (
        days < today.rulebook.checks.stale_days
        and day > today.rulebook.base_date
        and pricing.price(id, day) == pricing.reference_price(id, day)
    ):
        day, days = pricing.calendar.previous(day), days + 1
    return days


def _jump(id: str, r: Fraction, today: Today) -> None:
    if jump := jump_of(id, today.quotes.price(id), r, today.rulebook.checks):
        today.warn(id, *jump)


def _vanishes(id: str, what: str, today: Today) -> None:
    text = f"{what} rounds to 0 at {today.quotes.places} decimals. Check it, or raise rounding.price."
    today.warn(id, "price_of_zero", text)


def _fx_jump(currency: str, today: Today) -> None:
    try:
        f, before = today.quotes.rate(currency), today.pricing.rate(currency, today.previous).value
    except MissingData:
        return  # The calculation refuses a missing rate where it needs one.
    if is_fx_jump(f, before, today.rulebook.checks):
        moved = f"{currency} went from {shown(before)} to {shown(f)} {today.rulebook.currency}"
        today.warn(currency, "fx_jump", f"{moved}: a rate that is inverted, or in the wrong unit?")


def _dividends(step: Adjustment, today: Today) -> None:
    for action, amount in zip(step.actions, step.cash, strict=False):
        if text := large_dividend(action.type, action.id, amount, step.before, today.rulebook.checks):
            today.warn(action.id, "large_dividend", text)
