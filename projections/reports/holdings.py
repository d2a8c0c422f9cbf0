"""The basket that valued a close, or that the index held after it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from indexledger.ledger.errors import Fault, NotFound
from indexledger.projections.engine.basket import Basket
from indexledger.projections.engine.pricing import Quotes
from indexledger.projections.engine.published import Publication, official
from indexledger.projections.engine.replay import Replay, Snapshots
from indexledger.projections.engine.replay.rulings import official_quotes
from indexledger.projections.exact import Fraction, from_scaled, rounded, to_decimal
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.reports.derived_holdings import units_day_by_day
from indexledger.projections.reports.holding import Holding as Holding
from indexledger.projections.reports.levels import require_variant


class DatedHolding(NamedTuple):
    """A holding on one of several days."""

    date: dt.date
    id: str
    shares: Decimal
    price: Decimal
    fx: Decimal
    weight: Decimal
    divisor: Decimal
    currency: str
    carried: bool


def holdings(
    inputs: Inputs,
    index: str,
    day: dt.date,
    variant: str | None,
    after_close: bool,
    snapshots: Snapshots | None,
) -> list[Holding]:
    """What a variant held at a closed day's close or, with `after_close`, once it had rebalanced."""
    place = basket_of(inputs, index, day, variant)
    require_closed(inputs, index, day)
    return next(_day_by_day(inputs, index, [day], place, after_close, snapshots))


def holdings_between(
    inputs: Inputs,
    index: str,
    start: dt.date | None,
    end: dt.date | None,
    variant: str | None,
    after_close: bool,
    snapshots: Snapshots | None,
) -> list[DatedHolding]:
    """The holdings of each closed day of a period, from one replay."""
    first, last = start or dt.date.min, end or dt.date.max
    place = basket_of(inputs, index, last, variant)
    if not (days := [day for day in official(inputs.history, index, start) if first <= day <= last]):
        remedy = 'Run "indexledger close", or check --from and --to.'
        raise NotFound(Fault(index, "No day of this period is closed.", remedy))
    held = _day_by_day(inputs, index, days, place, after_close, snapshots)
    return [DatedHolding(day, *row) for day, rows in zip(days, held, strict=True) for row in rows]


def basket_of(inputs: Inputs, index: str, day: dt.date, variant: str | None) -> int:
    """Which of an index's baskets stands behind a series: by default the first."""
    rulebook = inputs.rulebooks(index).on(day)
    if variant in ("VT", "ER") and rulebook.overlay:
        variant = rulebook.overlay.on
    require_variant(variant or rulebook.variants[0], rulebook.variants, index)
    return rulebook.variants.index(variant or rulebook.variants[0])


def _day_by_day(
    inputs: Inputs,
    index: str,
    days: list[dt.date],
    place: int,
    after_close: bool,
    snapshots: Snapshots | None,
) -> Iterator[list[Holding]]:
    if inputs.rulebooks(index).is_derived:
        for by_variant in units_day_by_day(inputs, index, days, after_close, snapshots):
            yield list(by_variant.values())[place]
        return
    replay = Replay(inputs, index, snapshots, days[0], digests=False)
    for day in days:
        replay.run(day, after_close=False)
        if after_close:
            replay.finish_day()
        basket = replay.calculation.state.baskets[place]
        yield holdings_at(basket, official_quotes(inputs, index, day, basket))


def holdings_at(basket: Basket, quotes: Quotes) -> list[Holding]:
    """A basket's stocks at these quotes, in order of id and at the rulebook's decimals."""
    rounding = quotes.pricing.rulebook.rounding
    carried = set(quotes.carried()) - quotes.pricing.decisions.prices(quotes.day).keys()
    divisor = _divisor_shown(basket, quotes)
    fx_places = cache(lambda currency: rounding.fx + quotes.pricing.rate(currency, quotes.day).more_places)
    return [
        Holding(
            id,
            from_scaled(basket.shares[id], basket.places),
            to_decimal(quotes.price(id), rounding.price),
            to_decimal(quotes.f(id), fx_places(quotes.currency(id))),
            to_decimal(weight, 12),
            divisor,
            quotes.currency(id),
            id in carried,
        )
        for id, weight in basket.weights(quotes).items()
    ]


def _divisor_shown(basket: Basket, quotes: Quotes) -> Decimal:
    """One that an earlier version of the rulebook set keeps its decimals, where the level needs them."""
    rounding, value = quotes.pricing.rulebook.rounding, basket.value(quotes)
    shown = to_decimal(basket.divisor, rounding.divisor)
    level = rounded(value / basket.divisor, rounding.level)
    if shown and rounded(value / Fraction(shown), rounding.level) == level:
        return shown
    versions = quotes.pricing.rulebooks.versions
    return to_decimal(basket.divisor, max(version.rulebook.rounding.divisor for version in versions))


def require_closed(inputs: Inputs, index: str, day: dt.date) -> Publication:
    """A day as it officially stands. Refuses one that the index has not published, and says why."""
    base_date = inputs.rulebooks(index).first.base_date
    last = last_closed(inputs.history, index)
    if (end := inputs.decisions(index).termination) and day > end.date:
        cause = f"The index was terminated after {end.date}."
        raise NotFound(Fault(f"{index} on {day}", cause, "Take that day or an earlier one."))
    if last is None or day > last:
        cause = "The day is not closed" + (
            f": the last one closed is {last}." if last else ", nor is any other."
        )
        raise NotFound(Fault(f"{index} on {day}", cause, 'Run "indexledger close" first.'))
    published = official(inputs.history, index, day)
    if day not in published:
        cause = f"The index starts on {base_date}." if day < base_date else "That is no business day."
        following = min((date for date in published if date > day), default=last)
        raise NotFound(Fault(f"{index} on {day}", cause, f"The next closed day is {following}."))
    return published[day]
