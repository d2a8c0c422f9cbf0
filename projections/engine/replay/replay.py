"""The days of one index in the order in which they happened, with each ruling where it was made."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field

from indexledger.projections.engine.calculation import Calculation
from indexledger.projections.engine.replay.errata import leave_overlay_behind, leaves_overlay_behind
from indexledger.projections.engine.replay.forward import (
    Factors,
    Recalculation,
    Settled,
    StateBefore,
    factors_keeping,
)
from indexledger.projections.engine.replay.revalue import ValuedCloses
from indexledger.projections.engine.replay.rulings import RecordedRuling, rulings_of, settled_before, withheld
from indexledger.projections.engine.replay.snapshots import Snapshots
from indexledger.projections.engine.valuing import Day
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.register import days_before


@dataclass
class _CatchUp:
    """A ruling `forward` on its way through a replay."""

    ruled: RecordedRuling
    untouched: dt.date
    """The last day that its recalculation need not go over."""
    with_overlay: bool
    start: StateBefore = field(default_factory=StateBefore)
    kept: Factors = field(default_factory=dict)
    left_behind: Factors = field(default_factory=dict)


class Replay:
    """Calculates an index's history from its inputs, taking each correction as it was ruled."""

    def __init__(
        self,
        inputs: Inputs,
        index: str,
        snapshots: Snapshots | None = None,
        since: dt.date | None = None,
        *,
        rulings: Sequence[RecordedRuling] | None = None,
        digests: bool = True,
    ) -> None:
        """Starts from a snapshot before `since` if there is one. No `rulings` give the recalculated view."""
        self._inputs, self._index, self._digests = inputs, index, digests
        self._rulings = rulings_of(inputs, index) if rulings is None else list(rulings)
        state = snapshots.latest(inputs, index, since or dt.date.max, self._rulings) if snapshots else None
        self.after = state.day if state else dt.date.min
        """`days` are those after this one."""
        overlay = state.overlay if state else None
        self._closes = ValuedCloses(lambda: overlay)
        self.days = self._closes.days
        self._standing = [ruled for ruled in self._rulings if ruled.name == "stand"]
        self._unsettled = [r for r in self._rulings if r.is_settled_later and r.last_closed > self.after]
        self._catch_ups = {r.position: self._plan(r) for r in self._unsettled if r.name == "forward"}
        self._caught_up: list[_CatchUp] = []
        self._mid_day = False
        self.calculation = Calculation(self._view(), index, state)

    def run(self, through: dt.date, *, after_close: bool = True) -> list[Day]:
        """Calculates up to a day, and returns all days so far. A later call goes on from there.

        Without `after_close` it stops at the close of `through`, before any decision or rebalance.
        """
        calculation = self.calculation
        while True:
            if self._mid_day:
                if not after_close and calculation.state.day == through:
                    return self.days
                self.finish_day()
            day = calculation.next_day()
            if self._unsettled and self._unsettled[0].last_closed < min(day or dt.date.max, through + _DAY):
                self._settle(self._unsettled.pop(0))
            elif day is None or day > through:
                return self.days
            else:
                self._close(day)

    def finish_day(self) -> None:
        """Does what follows the close at which `run` stopped, and settles no ruling yet."""
        if self._mid_day:
            self.calculation.after_close()
            self._mid_day = False

    def settled(self, day: dt.date) -> list[Day]:
        """Runs as far as it takes for a day to have its official levels."""
        revalued = [r.last_closed for r in self._unsettled if r.name == "revalue" and r.first <= day]
        return self.run(max([day, *revalued]))

    def _close(self, day: dt.date) -> None:
        calculation, previous = self.calculation, self.calculation.state.day
        for catch_up in self._catch_ups.values():
            if previous <= catch_up.untouched < day:
                catch_up.start = StateBefore(calculation.state.copy(), self._closes.overlay)
        calculation.open(day)
        if closed := calculation.close(self._digests):
            self._closes.add(closed, calculation, self._unsettled)
        self._mid_day = True

    def _settle(self, ruled: RecordedRuling) -> None:
        calculation = self.calculation
        if ruled.name == "revalue":
            self._closes.revalue(ruled, self._inputs, self._index, self._digests)
            calculation.state.overlay = self._closes.overlay()
            calculation.use(self._view())
            formula = "the days up to {} were valued again, and the index goes on from the amended values"
        else:
            self._catch_up(self._catch_ups.pop(ruled.position))
            formula = "after {} the index takes the shares and divisor that a recalculation reaches"
        for basket in calculation.state.baskets:
            calculation.today.note(
                basket, ruled.name, "", formula, (ruled.last_closed,), [("amendment", ruled.position)]
            )

    def _plan(self, ruled: RecordedRuling) -> _CatchUp:
        with_overlay = bool(self._inputs.rulebooks(self._index).underlying)
        if with_overlay:
            later = (r for r in self._unsettled if r.position > ruled.position)
            then = self._inputs.without(withheld([*self._standing, *later]))
            with_overlay = not leaves_overlay_behind(ruled, then, self._index)
        earlier = (
            r for r in self._rulings if r.position < ruled.position and (with_overlay or r.name == "forward")
        )
        return _CatchUp(ruled, settled_before(days_before(ruled.first, 1), earlier), with_overlay)

    def _catch_up(self, catch_up: _CatchUp) -> None:
        calculation, ruled = self.calculation, catch_up.ruled
        not_taken = [*self._standing, *self._unsettled]
        recalculation = Recalculation(
            self._inputs, self._index, catch_up.start, self._before(ruled), not_taken, catch_up.with_overlay
        )
        recalculation.run(ruled.last_closed)
        state = recalculation.calculation.state
        if ruled.ruling.keep_level:
            catch_up.kept = factors_keeping(calculation, recalculation.calculation)
            recalculation.scale(catch_up.kept)
        if catch_up.with_overlay:
            self._closes.take_over(recalculation.closes.overlay, recalculation.closes.determined)
        else:
            catch_up.left_behind = leave_overlay_behind(calculation.state, state)
        self._caught_up.append(catch_up)
        calculation.state = state
        calculation.use(self._view())

    def _before(self, ruled: RecordedRuling) -> list[Settled]:
        """The earlier rulings that a recalculation has to repeat, in their order."""
        found = [Settled(r, {}) for r in self._rulings if r.position < ruled.position and r.name == "revalue"]
        for each in self._caught_up:
            is_behind = each.left_behind and leaves_overlay_behind(each.ruled, self._view(), self._index)
            found.append(Settled(each.ruled, {**each.left_behind, **each.kept} if is_behind else each.kept))
        return sorted(found, key=lambda settled: settled.ruled.position)

    def _withheld(self) -> dict[int, dt.date]:
        return withheld([*self._standing, *self._unsettled])

    def _view(self) -> Inputs:
        return self._inputs.without(self._withheld())


_DAY = dt.timedelta(days=1)
