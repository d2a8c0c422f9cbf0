"""The days of one index in the order in which they happened, with each ruling where it was made."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

from projections.appraisal import Day
from projections.calculation import Calculation, State
from projections.exact import Fraction
from projections.market import Inputs
from projections.market.register import days_before
from projections.replay.forward import CatchUp, catch_up, scale_level
from projections.replay.revalue import Determined, revalue
from projections.replay.rulings import Ruled, rulings_of, settled_before, withheld
from projections.replay.snapshots import Snapshots


class Replay:
    def __init__(
        self,
        inputs: Inputs,
        index: str,
        snapshots: Snapshots | None = None,
        since: dt.date | None = None,
        *,
        rulings: Sequence[Ruled] | None = None,
        digests: bool = True,
    ) -> None:
        """Starts from a snapshot before `since` if there is one. No `rulings` give the recalculated view."""
        self._inputs, self._index, self._digests = inputs, index, digests
        self._rulings = rulings_of(inputs, index) if rulings is None else list(rulings)
        state = snapshots.latest(inputs, index, since or dt.date.max, self._rulings) if snapshots else None
        self.after = state.day if state else dt.date.min
        """`days` are those after this one."""
        self.days: list[Day] = []
        self._first_overlay = state.overlay if state else None
        self._standing = [ruled for ruled in self._rulings if ruled.name == "stand"]
        self._unsettled = [r for r in self._rulings if r.is_settled_later and r.last_closed > self.after]
        self._determined: list[Determined] = []
        self._before_error: dict[int, State] = {}
        self._caught_up: list[CatchUp] = []
        self._mid_day = False
        self.calculation = Calculation(self._view(), index, state)

    def run(self, through: dt.date, *, after_close: bool = True) -> list[Day]:
        """Without `after_close` it stops at the close of `through`, and a later call goes on from there."""
        calculation = self.calculation
        while True:
            if self._mid_day:
                if not after_close and calculation.state.day == through:
                    return self.days
                calculation.after_close()
                self._mid_day = False
            day = calculation.next_day()
            if self._unsettled and self._unsettled[0].last_closed < min(day or dt.date.max, through + _DAY):
                self._settle(self._unsettled.pop(0))
            elif day is None or day > through:
                return self.days
            else:
                self._close(day)

    def settled(self, day: dt.date) -> list[Day]:
        """Runs as far as it takes for a day to have its official levels."""
        revalued = [r.last_closed for r in self._unsettled if r.name == "revalue" and r.first <= day]
        return self.run(max([day, *revalued]))

    def _close(self, day: dt.date) -> None:
        calculation, previous = self.calculation, self.calculation.state.day
        for ruled in self._unsettled:
            if ruled.name == "forward" and previous <= self._last_day_untouched_by(ruled) < day:
                self._before_error[ruled.position] = calculation.state.copy()
        calculation.open(day)
        if closed := calculation.close(self._digests):
            if self._unsettled and any(r.name == "revalue" and r.first <= day for r in self._unsettled):
                baskets = [basket.copy() for basket in calculation.state.baskets]
                self._determined.append(Determined(len(self.days), previous, baskets, self._withheld()))
            self.days.append(closed)
        self._mid_day = True

    def _settle(self, ruled: Ruled) -> None:
        calculation = self.calculation
        if ruled.name == "revalue":
            revalue(
                ruled,
                self._inputs,
                self._index,
                self.days,
                self._determined,
                self._first_overlay,
                self._digests,
            )
            if self.days:  # A later closure may have taken away every day that was revalued.
                calculation.state.overlay = self.days[-1].overlay
            calculation.use(self._view())
            formula = "the days up to {} were valued again, and the index goes on from the amended values"
        else:
            self._catch_up(ruled)
            formula = "after {} the index takes the shares and divisor that a recalculation reaches"
        for basket in calculation.state.baskets:
            calculation.today.note(
                basket, ruled.name, "", formula, (ruled.last_closed,), [("amendment", ruled.position)]
            )

    def _catch_up(self, ruled: Ruled) -> None:
        calculation = self.calculation
        earlier = [r for r in self._rulings if r.position < ruled.position and r.name == "revalue"]
        start = self._before_error.pop(ruled.position, None)
        shadow = catch_up(ruled, self._inputs, self._index, start, self._withheld(), earlier, self._caught_up)
        factors: dict[str, Fraction] = {}
        if ruled.ruling.keep_level:
            levels = {
                basket.variant: basket.level(calculation.today.quotes) for basket in calculation.state.baskets
            }
            factors = {
                b.variant: levels[b.variant] / b.level(shadow.today.quotes) for b in shadow.state.baskets
            }
            scale_level(shadow, factors)
        self._caught_up.append(CatchUp(ruled, factors))
        overlay, recalculated = calculation.state.overlay, shadow.state.overlay
        if overlay and recalculated:
            # VT and ER go on from their published values, but not at a rate that is known to be wrong.
            overlay = overlay._replace(period=recalculated.period)
        shadow.state.overlay = overlay
        calculation.state = shadow.state
        calculation.use(self._view())

    def _last_day_untouched_by(self, ruled: Ruled) -> dt.date:
        earlier = (r for r in self._rulings if r.position < ruled.position and r.name == "forward")
        return settled_before(days_before(ruled.first, 1), earlier)

    def _withheld(self) -> dict[int, dt.date]:
        return withheld([*self._standing, *self._unsettled])

    def _view(self) -> Inputs:
        return self._inputs.without(self._withheld())


_DAY = dt.timedelta(days=1)
