"""One business day of a derived index. Every command's numbers come from here."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable
from decimal import Context, Decimal, localcontext
from typing import Any, NamedTuple, get_args

from indexledger.ledger.errors import Fault, Refusal
from indexledger.ledger.events.levels import Status
from indexledger.ledger.rulebook import Rulebook
from indexledger.ledger.rulebook.derived import Derived, RiskControl
from indexledger.projections.engine.derived.market import Market, Quote
from indexledger.projections.engine.derived.rules import (
    blend,
    cash,
    convert,
    decrement,
    hedged,
    leverage,
    risk_control,
)
from indexledger.projections.engine.derived.state import DerivedState, Point, Series, digest_of
from indexledger.projections.engine.derived.today import ZERO, Term, Today, Valued
from indexledger.projections.engine.valuing import Day
from indexledger.projections.exact import PRECISE, Fraction, to_decimal

RULES: dict[str, Callable[[Any, Series, Today], Valued]] = {
    "convert": convert.advance,
    "decrement": decrement.advance,
    "leverage": leverage.advance,
    "cash": cash.advance,
    "blend": blend.advance,
    "risk_control": risk_control.advance,
    "hedged": hedged.advance,
}

_CHANGE_IN_FLIGHT = {"rate", "spread_percent", "day_count", "percent", "points", "factor", "rebalance"} | {
    "target_percent",
    "max_percent",
    "threshold_percent",
}
"""A later version that changes any other key of `[derived]` starts the rule anew, from the close before."""

_TRUSTED = Context(prec=40)
"""The last 10 of the 50 digits gather errors, which must not decide how an exact half is rounded."""
_NOTHING = Decimal("1e-40")
_STATUSES: tuple[Status, ...] = get_args(Status)


class DerivedClose(NamedTuple):
    """One calculated close, with all that led to it."""

    day: Day
    state: DerivedState
    before: dict[str, Series]
    """What each variant built on. Empty on the base date."""
    quotes: dict[str, list[Quote]]
    terms: dict[str, list[Term]]
    market: Market


def next_day(market: Market, state: DerivedState | None) -> dt.date | None:
    """The next business day to calculate, or `None` once the index is terminated."""
    day = market.calendar.next(state.day) if state else market.rulebooks.first.base_date
    return None if (end := market.decisions.termination) and day > end.date else day


def close_day(
    market: Market,
    state: DerivedState | None,
    date: dt.date,
    digests: bool = True,
    determined: DerivedClose | None = None,
) -> DerivedClose:
    """Takes the index to its next close. A day that is valued again keeps the exposures `determined`."""
    rulebook = market.rulebooks.on(date)
    before: dict[str, Series] = {}
    variants, quotes, terms = dict[str, Series](), dict[str, list[Quote]](), dict[str, list[Term]]()
    with localcontext(PRECISE):
        for variant in rulebook.variants:
            kept = determined.state.variants[variant] if determined else None
            today = _today(market, rulebook, variant, state.day if state else date, date, kept)
            if state is None:
                _require_business_day(market, date)
                valued = Valued(_started(rulebook.base_value, today), [])
            else:
                opened = determined.before.get(variant) if determined else None
                before[variant] = _under_todays_rules(state.variants[variant], today, opened)
                valued = _advanced(before[variant], today)
            variants[variant], terms[variant], quotes[variant] = *valued, today.quotes
    statuses = [quote.status for each in quotes.values() for quote in each]
    levels = [Fraction(_TRUSTED.plus(series.close.level)) for series in variants.values()]
    status, digest = (
        max(statuses, key=_STATUSES.index, default=_STATUSES[0]),
        digest_of(variants) if digests else "",
    )
    day = Day(date, status, rulebook.variants, levels, rulebook.rounding.level, digest, {}, None, None)
    return DerivedClose(
        day, DerivedState.model_construct(day=date, variants=variants), before, quotes, terms, market
    )


def rule_of(rulebook: Rulebook) -> Derived:
    """The `[derived]` table of an index that has one."""
    assert rulebook.derived
    return rulebook.derived


def restarted(level: Decimal, market: Market, variant: str, day: dt.date, rulebook: Rulebook) -> Series:
    """A variant that starts at a level on a day, as on a base date."""
    return _started(level, _today(market, rulebook, variant, day, day, None))


def _today(
    market: Market, rulebook: Rulebook, variant: str, previous: dt.date, date: dt.date, kept: Series | None
) -> Today:
    quotes = [market.quote(underlying, variant, date, rulebook) for underlying in rule_of(rulebook).follows]
    values = tuple([quote.value for quote in quotes])
    return Today(market, rulebook, variant, previous, date, quotes, values, kept.control if kept else None)


def _started(level: Decimal, today: Today) -> Series:
    close, rule = Point(today.date, level, today.values), rule_of(today.rulebook)
    series = Series(close, close, close)
    return risk_control.start(rule, series, today) if isinstance(rule, RiskControl) else series


def _advanced(before: Series, today: Today) -> Valued:
    """The rule's level. At or below 0 it is 0 from then on."""
    if not before.close.level:
        return today.valued(before, before.close, [])
    rule = rule_of(today.rulebook)
    series, terms = RULES[rule.rule](rule, before, today)
    if (level := series.close.level) <= series.anchor.level * _NOTHING:
        level = ZERO
    elif today.rulebook.calculation.chain_on == "published":
        level = to_decimal(Fraction(_TRUSTED.plus(level)), today.rulebook.rounding.level)
    else:
        return Valued(series, terms)
    return Valued(series._replace(close=series.close._replace(level=level)), terms)


def _under_todays_rules(series: Series, today: Today, kept: Series | None) -> Series:
    if (earlier := today.market.rulebooks.on(today.previous)) is today.rulebook:
        return series
    old, new = rule_of(earlier), rule_of(today.rulebook)
    if old.model_dump(exclude=_CHANGE_IN_FLIGHT) == new.model_dump(exclude=_CHANGE_IN_FLIGHT):
        return series
    then = _today(today.market, today.rulebook, today.variant, today.previous, today.previous, kept)
    # The same underlyings go on from the values that were used, which a ruling `stand` may have kept.
    return _started(
        series.close.level, then._replace(values=series.close.values) if old.follows == new.follows else then
    )


def _require_business_day(market: Market, base_date: dt.date) -> None:
    if not market.calendar.is_open(base_date):
        cause = f"The base date, {base_date}, is a closure of {market.calendar.name}."
        remedy = (
            'Move base_date with "indexledger correct rulebook", '
            'or take the closure back with "indexledger correct closures --withdraw".'
        )
        raise Refusal(Fault(market.index, cause, remedy))
