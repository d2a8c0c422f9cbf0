"""The ruling `revalue`: the days are valued again, with the shares, divisors and exposures that they had."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Sequence
from typing import NamedTuple

from indexledger.projections.engine.basket import Basket, Today
from indexledger.projections.engine.calculation import Calculation
from indexledger.projections.engine.overlay import OverlayState
from indexledger.projections.engine.pricing import Pricing, Quotes
from indexledger.projections.engine.replay.rulings import RecordedRuling
from indexledger.projections.engine.valuing import Day, holdings_of, value_close
from indexledger.projections.inputs import Inputs

LatestOverlay = Callable[[], OverlayState | None]
"""The overlay at one close. It is asked for anew, since that close may have been valued again."""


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


class ValuedCloses:
    """The closes of one run, with what it takes to value again those that a ruling will reach."""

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

    def revalue(self, ruled: RecordedRuling, inputs: Inputs, index: str, digests: bool) -> None:
        """Replaces the days that the amendment bears on."""
        today = None
        for days, place, previous, overlay_before, baskets, withheld in self.determined:
            date = days[place].date
            withheld.pop(ruled.position, None)
            if date < ruled.first:
                continue
            if (
                not today
                or today.date != previous
                or today.inputs.withheld != withheld
                or today.pricing.rulebooks.on(date) is not today.rulebook
                or any(previous < row.ex_date <= date for row in today.pricing.actions.renames)
            ):
                quotes = Quotes(Pricing(inputs.without(dict(withheld)), index, date), previous)
                today = Today.of(quotes)
            today = opened(today, date, baskets)
            today.quotes.close(date)
            days[place] = value_close(baskets, overlay_before(), today, digests, days[place].overlay)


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
