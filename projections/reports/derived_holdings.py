"""What a derived index holds, in effect: so many units of each underlying, and the rest in cash."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from decimal import Decimal

from indexledger.ledger.rows import CASH
from indexledger.projections.engine.derived.calculation import DerivedClose
from indexledger.projections.engine.derived.checks import previous_day
from indexledger.projections.engine.derived.opening import DerivedOpening
from indexledger.projections.engine.derived.replay import DerivedReplay
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.exact import ONE, ZERO, Fraction, rounded, to_decimal
from indexledger.projections.inputs import Inputs
from indexledger.projections.reports.holding import Holding


def units_day_by_day(
    inputs: Inputs, index: str, days: Sequence[dt.date], after_close: bool, snapshots: Snapshots | None
) -> Iterator[dict[str, list[Holding]]]:
    """By variant, what valued each of some closed days, or with `after_close` what values the next."""
    replay = DerivedReplay(inputs, index, snapshots, days[0], digests=False)
    replay.run(days[-1])
    closes, end = replay.closes, inputs.decisions(index).termination
    numbers = {close.day.date: number for number, close in enumerate(closes)}
    for day in days:
        close = holding = closes[numbers[day]]
        if (after_close or not close.before) and day < days[-1]:
            holding = closes[numbers[day] + 1]
        elif after_close or not close.before:
            following = replay.market.calendar.next(day)
            if not (end and end.date < following):
                holding = DerivedOpening(inputs, index, following, snapshots).valued()
        yield {variant: list(_units(close, holding, variant)) for variant in close.day.series}


def _units(close: DerivedClose, holding: DerivedClose, variant: str) -> Iterator[Holding]:
    """The units of one day's terms, at a close's prices. A new underlying is shown as it then stands."""
    rulebook = close.market.rulebooks.on(close.day.date)
    rounding, level = rulebook.rounding, Fraction(close.state.variants[variant].close.level)
    cash, rules = level, holding.market.rulebooks.on(holding.day.date)
    quotes = {quote.underlying: quote for quote in close.quotes[variant]}
    terms = [term for term in holding.terms[variant] if term.units is not None]
    for term, (underlying, *_) in zip(terms, holding.quotes[variant], strict=False):
        quote = quotes.get(underlying) or holding.market.quote(underlying, variant, close.day.date, rules)
        units = rounded(Fraction(term.units or 0), rounding.shares)
        value = Fraction(term.units or 0) * Fraction(quote.level) * quote.fx.value
        cash -= value
        shares, fx = (
            to_decimal(units, rounding.shares),
            to_decimal(quote.fx.value, rounding.fx + quote.fx.more_places),
        )
        weight, is_carried = (
            to_decimal(value / level if level else ZERO, 12),
            quote.date <= previous_day(close),
        )
        yield Holding(term.id, shares, quote.level, fx, weight, Decimal(1), quote.currency, is_carried)
    if rounded(cash, rounding.shares) or not terms:
        shares, weight = to_decimal(cash, rounding.shares), to_decimal(cash / level if level else ZERO, 12)
        price, fx = to_decimal(ONE, rounding.price), to_decimal(ONE, rounding.fx)
        yield Holding(CASH, shares, price, fx, weight, Decimal(1), rulebook.currency, False)
