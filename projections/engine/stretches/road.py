"""Takes a calculation over the ordinary days ahead of it, and leaves it where the rules would have."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterable
from itertools import count, repeat

import numpy as np

from indexledger.ledger.errors import Refusal, StoreError
from indexledger.ledger.events.levels import Status
from indexledger.projections.engine.calculation import Calculation
from indexledger.projections.engine.disruption import Disrupted, disrupted, status_of
from indexledger.projections.engine.stretches.dividends import Dividends, Parts
from indexledger.projections.engine.stretches.limits import (
    NotOrdinary,
    dividends_until,
    is_at_rest,
    next_event,
)
from indexledger.projections.engine.stretches.market import Rates, prices_of
from indexledger.projections.engine.stretches.revalued import Revalued
from indexledger.projections.engine.stretches.variant import Stretch, Variant
from indexledger.projections.engine.valuing import Day, Quotients, digest_of_lines, holdings_of
from indexledger.projections.inputs.calendar import DAY

SHORTEST_DAYS = 3
"""Fewer days are done sooner one by one."""
_LONGEST = dt.timedelta(days=190)
_LONGEST_PAUSE_DAYS = 16

Screen = Callable[[Stretch], int]
"""Gives the first row of a stretch that the caller wants to see on the plain road."""


class FastRoad:
    """Calculates stretches of ordinary days, with the rules' results to the last digit.

    It refuses nothing and warns of nothing: a day that might is left to the rules.
    """

    def __init__(self, digests: bool = True) -> None:
        self._digests = digests
        self._parts: Parts | None = None
        self._pause = self._waiting = 0

    def run(
        self,
        calculation: Calculation,
        through: dt.date,
        screen: Screen | None = None,
        revalued: Revalued | None = None,
    ) -> list[Day]:
        """The ordinary days after a finished close, if there are enough.

        The last business day up to `through` is never among them, and the caller goes on with the rules.
        So the quotes and the day in hand are always the rules' own when anyone looks at them.
        """
        closed = calculation.state.day
        through = min(through, calculation.next_due())
        if (through - closed).days <= SHORTEST_DAYS or not is_at_rest(calculation):
            return []
        if self._waiting:
            self._waiting -= 1
            return []
        try:
            stretch = self._stretch(calculation, through)
            if stretch and screen and (end := screen(stretch)) < len(stretch.dates):
                if end <= SHORTEST_DAYS:
                    raise NotOrdinary
                stretch = self._stretch(calculation, stretch.dates[end])
            if stretch is None:
                return []
            variants = [Variant(basket, stretch) for basket in calculation.state.baskets]
            if prices := revalued and revalued.prices(stretch):
                for variant in variants:
                    variant.value_at(prices)
            days = self._days(calculation, stretch._replace(prices=prices) if prices else stretch, variants)
        except StoreError:
            raise
        except (NotOrdinary, Refusal):
            # What was in the way may last, and a try each day would cost more than the rules do.
            self._pause = self._waiting = min(2 * self._pause + 1, _LONGEST_PAUSE_DAYS)
            return []
        self._pause = 0
        baskets = [variant.last_basket() for variant in variants]
        calculation.skip_to(days[-1].date, baskets, stretch.prices.units[-1].copy())
        return days

    def _stretch(self, calculation: Calculation, through: dt.date) -> Stretch | None:
        today, closed = calculation.today, calculation.state.day
        if (
            (through := next_event(calculation, min(through, closed + _LONGEST))) - closed
        ).days <= SHORTEST_DAYS:
            return None
        actions, through = dividends_until(calculation, through)
        *dates, following = closed, *today.pricing.calendar.days(closed + DAY, through)
        if len(dates) <= SHORTEST_DAYS:
            return None
        prices = prices_of(today.quotes, dates, today.quotes.ahead(following))
        if dividends := Dividends(actions, today.quotes, prices) if actions else None:
            if dividends.end <= SHORTEST_DAYS:
                self._waiting = dividends.end - 1
                return None
            dates, prices, actions = dates[: dividends.end], prices.head(dividends.end), dividends.actions
        rates = Rates(today.quotes, dates, {action.currency for action in actions})
        if dividends and actions:
            dividends.convert(today.quotes, prices, rates)
        if not self._parts or self._parts.today.pricing is not today.pricing:
            self._parts = Parts(today)
        return Stretch(today, dates, prices, rates, dividends if actions else None, self._parts)

    def _days(self, calculation: Calculation, stretch: Stretch, variants: list[Variant]) -> list[Day]:
        rulebook = stretch.today.rulebook
        series, places = rulebook.series, rulebook.rounding.level
        rounded = zip(*[variant.levels(places) for variant in variants], strict=True)
        levels = map(Quotients, repeat([variant.valued() for variant in variants]), count(), rounded)
        digests: Iterable[str] = repeat("")
        if self._digests:
            digests = map(digest_of_lines, zip(*(each.digest_lines() for each in variants), strict=True))
        days = zip(stretch.dates[1:], levels, digests, _statuses(calculation, stretch), strict=False)
        return [
            # Half the time of calling `Day`.
            tuple.__new__(Day, (date, status, series, unrounded, places, digest, halted, None, None))
            for date, unrounded, digest, (status, halted) in days
        ]


def _statuses(calculation: Calculation, stretch: Stretch) -> Iterable[tuple[Status, Disrupted]]:
    """Each day's status and disrupted holdings, which the rules tell from the dates alone."""
    today, dates, prices = stretch.today, stretch.dates, stretch.prices
    quotes, disruptions = today.quotes, today.inputs.disruptions
    dated = prices.dated if today.rules.missing_close == "disruption" else None
    if dated is None and not disruptions.lasting(dates[0]):
        return repeat(("official", {}))
    held, found = holdings_of(calculation.state.baskets), []
    for row, date in enumerate(dates[1:], 1):
        slots = () if dated is None else np.flatnonzero(dated[row] <= prices.ordinals[row - 1]).tolist()
        ids = (quotes.ids[slot] for slot in slots)
        day = today._replace(previous=dates[row - 1], date=date)
        halted = disrupted(held, [id for id in ids if id in held and quotes.expects_close(id, date)], day)
        found.append((status_of(halted, day), halted))
    return found
