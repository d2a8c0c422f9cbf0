"""The ruling `forward`: published levels stay, and the index takes the state that a recalculation reaches."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from indexledger.projections.engine.basket import Basket, Today
from indexledger.projections.engine.calculation import Calculation
from indexledger.projections.engine.overlay import rescaled
from indexledger.projections.engine.replay.revalue import LatestOverlay, ValuedCloses
from indexledger.projections.engine.replay.rulings import withheld
from indexledger.projections.engine.state import State
from indexledger.projections.engine.stretches import FastRoad
from indexledger.projections.exact import Fraction
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.recorded_ruling import RecordedRuling

Factors = Mapping[str, Fraction]
"""By series, what its level is multiplied by."""


class StateBefore(NamedTuple):
    """The index before the first day that an amendment bears on. No state stands for the very beginning."""

    state: State | None = None
    overlay: LatestOverlay = lambda: None


class Settled(NamedTuple):
    """An earlier ruling. A recalculation does not undo it."""

    ruled: RecordedRuling
    factors: Factors
    """What kept the levels from jumping when it caught up."""


class Recalculation:
    """The index up to a ruling's last closed day, had the amendment come in time.

    A revalued price still determines shares at its old value, and a level that was kept stays kept.
    """

    def __init__(
        self,
        inputs: Inputs,
        index: str,
        start: StateBefore,
        earlier: Sequence[Settled],
        not_taken: Sequence[RecordedRuling],
        values_again: bool,
    ) -> None:
        """Only an overlay carries values from day to day, so only one needs `values_again`."""
        after = start.state.day if start.state else dt.date.min
        self._inputs, self._index, self._values_again = inputs, index, values_again
        self._stops = [stop for stop in earlier if stop.ruled.last_closed > after]
        self._not_taken = not_taken
        self.closes, self._fast_road = ValuedCloses(start.overlay), FastRoad(digests=False)
        self.calculation = Calculation(inputs.without(withheld(self._withheld())), index, start.state)

    def run(self, through: dt.date) -> None:
        """Calculates up to a day, and repeats each earlier ruling at the close where it was settled."""
        calculation = self.calculation
        revalued: list[RecordedRuling] = []
        while self._stops:
            self._run(self._stops[0].ruled.last_closed)
            ruled, factors = self._stops.pop(0)
            revalued += [ruled] * (ruled.name == "revalue")
            # Rulings of one day are settled together, unless one scales the levels in between.
            if not factors and self._stops and self._stops[0].ruled.last_closed == ruled.last_closed:
                continue
            if revalued and self._values_again:
                self.closes.revalue(revalued, self._inputs, self._index, digests=False)
                calculation.state.overlay = self.closes.overlay()
            if revalued:
                calculation.use(self._inputs.without(withheld(self._withheld())))
            revalued = []
            self.scale(factors)
        self._run(through)

    def scale(self, factors: Factors) -> None:
        """Multiplies each series' level by its factor, through the divisor or else the shares."""
        if not factors:
            return
        today, state = self.calculation.today, self.calculation.state
        state.baskets = [
            _level_times(factors[basket.variant], basket, today) if basket.variant in factors else basket
            for basket in state.baskets
        ]
        if underlying := today.pricing.rulebooks.underlying:
            overlay = self.closes.overlay
            self.closes.take_over(lambda: rescaled(overlay(), factors, underlying))
            state.overlay = rescaled(state.overlay, factors, underlying)

    def _withheld(self) -> list[RecordedRuling]:
        return [*self._not_taken, *(stop.ruled for stop in self._stops if stop.ruled.name == "revalue")]

    def _run(self, through: dt.date) -> None:
        calculation, unsettled = self.calculation, self._withheld() if self._values_again else ()
        while (day := calculation.next_day()) and day <= through:
            if days := self._fast_road.run(calculation, through):
                self.closes.days += days
                continue
            calculation.open(day)
            if closed := calculation.close(digests=False):
                self.closes.add(closed, calculation, unsettled)
            calculation.after_close()


def _level_times(factor: Fraction, basket: Basket, today: Today) -> Basket:
    if today.rules.formula == "standard":
        return today.scaled(basket, factor)
    return today.with_divisor(basket, basket.divisor / factor)


def factors_keeping(published: Calculation, recalculated: Calculation) -> dict[str, Fraction]:
    """What keeps each series from jumping when the index goes on from a recalculation."""
    levels = {basket.variant: basket.level(published.today.quotes) for basket in published.state.baskets}
    quotes = recalculated.today.quotes
    factors = {
        basket.variant: levels[basket.variant] / basket.level(quotes) for basket in recalculated.state.baskets
    }
    return factors | overlay_factors(published.state, recalculated.state)


def overlay_factors(published: State, recalculated: State) -> dict[str, Fraction]:
    """The published VT and ER over the recalculated ones. Empty before the overlay starts."""
    old, new = published.overlay, recalculated.overlay
    if not (old and new and old.anchor and new.anchor):
        return {}
    return {"VT": Fraction(old.vt) / Fraction(new.vt), "ER": Fraction(old.er) / Fraction(new.er)}
