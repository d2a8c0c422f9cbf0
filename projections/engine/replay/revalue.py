"""The ruling `revalue`: the days are valued again, with the shares, divisors and exposures that they had."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import NamedTuple

from indexledger.ledger.events.corrections import Amendment
from indexledger.projections.engine.basket import Basket, Today
from indexledger.projections.engine.calculation import Calculation
from indexledger.projections.engine.overlay import OverlayState
from indexledger.projections.engine.pricing import Pricing, Quotes
from indexledger.projections.engine.replay.reach import NO_END, Reaches
from indexledger.projections.engine.stretches import Revalued
from indexledger.projections.engine.valuing import Day, holdings_of, value_close
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.calendar import DAY
from indexledger.projections.inputs.recorded_ruling import RecordedRuling
from indexledger.projections.inputs.renamed import as_named_on

LatestOverlay = Callable[[], OverlayState | None]
"""The overlay at one close. It is asked for anew, since that close may have been valued again."""

_LOOK_AHEAD = 200 * DAY


class Determined(NamedTuple):
    """The baskets that valued a close."""

    days: list[Day]
    place: int
    """Of the close, in `days`."""
    previous: dt.date
    overlay_before: LatestOverlay
    baskets: list[Basket]
    withheld: dict[int, dt.date]
    """What the day's valuation has not taken so far."""


class Revaluer:
    """Values a close again as soon as it is determined, if a ruling `revalue` reaches it.

    That serves an index without an overlay, where no day builds on the level of another.
    """

    def __init__(self, inputs: Inputs, index: str, rulings: Sequence[RecordedRuling], digests: bool) -> None:
        self._inputs, self._index, self._digests = inputs, index, digests
        self._positions = {ruled.position for ruled in rulings}
        self._ahead = sorted(rulings, key=attrgetter("first"), reverse=True)
        self._reaches = Reaches(inputs, index)
        self._until = dt.date.min
        self._today: Today | None = None
        self._official: tuple[Inputs, Inputs] | None = None

    def next_reached(self, after: dt.date) -> dt.date:
        """No day between `after` and this one is valued again."""
        while self._ahead and self._ahead[-1].first <= after:
            ruled = self._ahead.pop()
            if ruled.last_closed > self._until:
                reach = self._reaches.of(self._amendment(ruled))
                self._until = max(self._until, min(reach, ruled.last_closed))
        return after + DAY if after < self._until else self._ahead[-1].first if self._ahead else dt.date.max

    def closes_ahead(self, today: Today, through: dt.date) -> tuple[Revalued | None, dt.date]:
        """For the fast road: the closes that value the coming days, and the first day that takes more."""
        first, through = self.next_reached(today.date), min(through, today.date + _LOOK_AHEAD)
        if first >= through or today.date < self._until:
            return None, min(first, through)
        for ruled in reversed(self._ahead):
            if ruled.first >= through:
                break
            amendment = self._amendment(ruled)
            if amendment.kinds != {"prices"} or self._reaches.of(amendment) == NO_END:
                through = ruled.first
        return Revalued(first, as_named_on(today.date, self._taking_all(today), self._index).closes), through

    def valued(self, day: Day, calculation: Calculation) -> Day:
        """The official figures of the close that the calculation has just determined."""
        today, baskets = calculation.today, calculation.state.baskets
        if self.next_reached(today.previous) > day.date:
            return day
        inputs = self._taking_all(today)
        self._today = _closed_again(self._today, inputs, self._index, today.previous, day.date, baskets)
        return value_close(baskets, None, self._today, self._digests)

    def _taking_all(self, today: Today) -> Inputs:
        """The inputs that determine a day, with the amendments that were ruled `revalue`."""
        if not self._official or self._official[0] is not today.inputs:
            rest = {at: last for at, last in today.inputs.withheld.items() if at not in self._positions}
            self._official = today.inputs, self._inputs.without(rest)
        return self._official[1]

    def _amendment(self, ruled: RecordedRuling) -> Amendment:
        return self._inputs.amendments.at(ruled.position).event.amendment


class ValuedCloses:
    """The closes of one run. Under an overlay, it keeps what it takes to value them again in order."""

    def __init__(self, overlay: LatestOverlay) -> None:
        self.days: list[Day] = []
        self.determined: list[Determined] = []
        self._taken_over = 0, overlay

    @property
    def overlay(self) -> LatestOverlay:
        """The overlay that the next day builds on."""
        count, overlay = self._taken_over
        days, place = self.days, len(self.days) - 1
        return overlay if count == len(days) else lambda: days[place].overlay

    def add(self, day: Day, calculation: Calculation, unsettled: Sequence[RecordedRuling]) -> None:
        """Appends a close, and keeps its baskets if a ruling `revalue` is yet to reach it."""
        if unsettled and any(ruled.name == "revalue" and ruled.first <= day.date for ruled in unsettled):
            today, baskets = calculation.today, calculation.state.baskets
            before = today.previous, self.overlay
            self.determined.append(
                Determined(self.days, len(self.days), *before, baskets, dict(today.inputs.withheld))
            )
        self.days.append(day)

    def take_over(self, overlay: LatestOverlay, determined: Sequence[Determined] = ()) -> None:
        """The next day builds on another overlay, which rests on those closes."""
        self._taken_over = len(self.days), overlay
        self.determined += determined

    def revalue(self, rulings: Sequence[RecordedRuling], inputs: Inputs, index: str, digests: bool) -> None:
        """Replaces the days from the first that these amendments bear on."""
        today, first = None, min(ruled.first for ruled in rulings)
        for days, place, previous, overlay_before, baskets, withheld in self.determined:
            for ruled in rulings:
                withheld.pop(ruled.position, None)
            if (date := days[place].date) >= first:
                today = _closed_again(today, inputs.without(dict(withheld)), index, previous, date, baskets)
                days[place] = value_close(baskets, overlay_before(), today, digests, days[place].overlay)


def _closed_again(
    today: Today | None,
    inputs: Inputs,
    index: str,
    previous: dt.date,
    date: dt.date,
    baskets: Sequence[Basket],
) -> Today:
    """The quotes of a close under other inputs. They go on from `today`, if that was the day before."""
    if (
        not today
        or today.date != previous
        or today.inputs.withheld != inputs.withheld
        or today.pricing.rulebooks.on(date) is not today.rulebook
        or any(previous < row.ex_date <= date for row in today.pricing.actions.renames)
    ):
        today = Today.of(Quotes(Pricing(inputs, index, date), previous))
    today = opened(today, date, baskets)
    today.quotes.close(date)
    return today


def opened(today: Today, date: dt.date, baskets: Sequence[Basket]) -> Today:
    """Takes the quotes through a day's adjustments, for baskets that have already been through them."""
    quotes, today = today.quotes, today.next(date)
    quotes.follow_only(holdings_of(baskets))
    for _ in quotes.open(date):
        pass
    # Only these holdings are followed, so a new child has no price yet if its parent left the same day.
    for id in sorted(quotes.unpriced):
        if (price := today.pricing.reference_price(id, date)) is not None:
            quotes.set_price(id, price)
            quotes.unpriced.remove(id)
    return today
