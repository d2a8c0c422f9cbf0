"""The days of one index in the order in which they happened, with each ruling where it was made."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from operator import attrgetter

from indexledger.projections.engine.calculation import Calculation
from indexledger.projections.engine.replay.errata import leave_overlay_behind, leaves_overlay_behind
from indexledger.projections.engine.replay.forward import (
    Factors,
    Recalculation,
    Settled,
    StateBefore,
    factors_keeping,
)
from indexledger.projections.engine.replay.revalue import Revaluer, ValuedCloses
from indexledger.projections.engine.replay.rulings import rulings_of, settled_before, starting_point, withheld
from indexledger.projections.engine.replay.snapshots import Snapshots
from indexledger.projections.engine.state import State
from indexledger.projections.engine.stretches import FastRoad
from indexledger.projections.engine.valuing import Day
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.recorded_ruling import SETTLED_LATER, RecordedRuling
from indexledger.projections.inputs.register import days_before

_SETTLED = {
    "revalue": "the days up to {} were valued again, and the index goes on from the amended values",
    "forward": "after {} the index takes the shares and divisor that a recalculation reaches",
}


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
        start: State | None = None,
    ) -> None:
        """Starts at `start`, or at a snapshot before `since`. No `rulings` give the recalculated view."""
        self._inputs, self._index, self._digests, self._snapshots = inputs, index, digests, snapshots
        state, before = start, since or dt.date.max
        if snapshots and not state and rulings is None:
            state, rulings = starting_point(
                inputs, index, before, partial(snapshots.latest, inputs, index, before)
            )
        elif snapshots and not state and rulings is not None:
            state = snapshots.latest(inputs, index, before, rulings)
        self._rulings = rulings_of(inputs, index) if rulings is None else list(rulings)
        self.after = state.day if state else dt.date.min
        """`days` are those after this one."""
        overlay = state.overlay if state else None
        self._closes = ValuedCloses(lambda: overlay)
        self.days = self._closes.days
        self._standing = [ruled for ruled in self._rulings if ruled.name == "stand"]
        self._unsettled = list(filter(self._is_to_settle, self._rulings))
        self._has_overlay = bool(inputs.rulebooks(index).underlying)
        self._forward = [ruled for ruled in self._rulings if ruled.name == "forward"]
        coming = (r for r in self._forward if r.first > self.after and r.last_closed > self.after)
        self._catch_ups = {ruled.position: self._plan(ruled) for ruled in coming}
        """Those that reach back before the start are planned only if the replay gets to them."""
        ahead = (each for each in self._catch_ups.values() if each.untouched >= self.after)
        self._to_start = sorted(ahead, key=attrgetter("untouched"), reverse=True)
        """The catch-ups whose recalculation starts from a state that is yet to come, the next one last."""
        revalued = [] if self._has_overlay else [r for r in self._unsettled if r.name == "revalue"]
        self._revaluer = Revaluer(inputs, index, revalued, digests) if revalued else None
        self._caught_up: list[_CatchUp] = []
        self._mid_day = False
        self._fast_road = FastRoad(digests)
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
                self._settle(self._settled_together())
            elif day is None or day > through:
                return self.days
            elif not self._skip(through):
                self._close(day)

    def pass_over(self, through: dt.date) -> list[Day]:
        """As `run`, for a caller that wants only the state. The new days lack digests and revaluations."""
        kept = self._digests, self._fast_road, self._revaluer
        self._digests, self._fast_road, self._revaluer = False, FastRoad(digests=False), None
        days = self.run(through)
        self._digests, self._fast_road, self._revaluer = kept
        return days

    def run_to_the_end(self, closed: dt.date) -> tuple[list[Day], State | None]:
        """All days up to the last closed one, and the state after it, unless that takes a catch-up first."""
        if self._has_overlay or not any(
            r.name == "forward" and r.last_closed == closed for r in self._unsettled
        ):
            return self.run(closed), self.calculation.state
        self.run(closed, after_close=False)
        self.finish_day()
        return self.days, None

    def finish_day(self) -> None:
        """Does what follows the close at which `run` stopped, and settles no ruling yet."""
        if self._mid_day:
            self.calculation.after_close()
            self._mid_day = False

    def settled(self, day: dt.date) -> list[Day]:
        """Runs as far as it takes for a day to have its official levels."""
        revalued = [r.last_closed for r in self._unsettled if r.name == "revalue" and r.first <= day]
        return self.run(max([day, *revalued]) if self._has_overlay else day)

    def _skip(self, through: dt.date) -> bool:
        """Takes the fast road over the ordinary days ahead, as far as no ruling has to see them."""
        calculation, revalued = self.calculation, None
        stops = [ruled.last_closed for ruled in self._unsettled[:1]]
        through = min([through, *stops, *(each.untouched for each in self._to_start[-1:])])
        if self._revaluer:
            revalued, through = self._revaluer.closes_ahead(calculation.today, through)
        days = self._fast_road.run(calculation, through, revalued=revalued)
        self.days += days
        return bool(days)

    def _close(self, day: dt.date) -> None:
        calculation = self.calculation
        while self._to_start and self._to_start[-1].untouched < day:
            if calculation.state.day <= (catch_up := self._to_start.pop()).untouched:
                catch_up.start = StateBefore(calculation.state.copy(), self._closes.overlay)
        calculation.open(day)
        if closed := calculation.close(self._digests):
            closed = self._revaluer.valued(closed, calculation) if self._revaluer else closed
            self._closes.add(closed, calculation, self._unsettled if self._has_overlay else ())
        self._mid_day = True

    def _settled_together(self) -> list[RecordedRuling]:
        """Takes the next ruling off the list, with those of its day that need no state in between."""
        first, count = self._unsettled[0], 1
        for ruled in () if self.calculation.today.journal else self._unsettled:
            if ruled.last_closed != first.last_closed or ruled.keep_level:
                break
            if self._has_overlay and ruled.name == "forward":
                break
            count += ruled is not first
        together, self._unsettled = self._unsettled[:count], self._unsettled[count:]
        return together

    def _settle(self, rulings: Sequence[RecordedRuling]) -> None:
        calculation = self.calculation
        if self._has_overlay and rulings[0].name == "revalue":
            self._closes.revalue(rulings, self._inputs, self._index, self._digests)
            calculation.state.overlay = self._closes.overlay()
        catch_ups = [self._catch_ups.get(r.position) or self._plan(r) for r in rulings if r.name == "forward"]
        for catch_up in catch_ups:
            # The last recalculation takes every amendment before it, so no other is needed on its day.
            if catch_up is catch_ups[-1] or catch_up.untouched < catch_ups[-1].untouched:
                self._catch_up(catch_up, [r for r in rulings if r.position > catch_up.ruled.position])
            self._caught_up.append(catch_up)
        calculation.use(self._view())
        ruled = rulings[0]
        for basket in calculation.state.baskets:
            used = [("amendment", ruled.position)]
            calculation.today.note(basket, ruled.name, "", _SETTLED[ruled.name], (ruled.last_closed,), used)

    def _is_to_settle(self, ruled: RecordedRuling) -> bool:
        return ruled.last_closed > self.after and ruled.name in SETTLED_LATER

    def _plan(self, ruled: RecordedRuling) -> _CatchUp:
        if with_overlay := self._has_overlay:
            later = (r for r in self._rulings if r.position > ruled.position and self._is_to_settle(r))
            then = self._inputs.without(withheld([*self._standing, *later]))
            with_overlay = not leaves_overlay_behind(ruled, then, self._index)
        rulings = self._rulings if with_overlay else self._forward
        earlier = rulings[: bisect_left(rulings, ruled.position, key=attrgetter("position"))]
        return _CatchUp(ruled, settled_before(days_before(ruled.first, 1), earlier), with_overlay)

    def _catch_up(self, catch_up: _CatchUp, later: Sequence[RecordedRuling]) -> None:
        calculation, ruled = self.calculation, catch_up.ruled
        if catch_up.untouched < self.after:
            catch_up.start = self._state_at(catch_up.untouched)
        not_taken = [*self._standing, *later, *self._unsettled]
        recalculation = Recalculation(
            self._inputs, self._index, catch_up.start, self._before(ruled), not_taken, catch_up.with_overlay
        )
        recalculation.run(ruled.last_closed)
        state = recalculation.calculation.state
        if ruled.keep_level:
            catch_up.kept = factors_keeping(calculation, recalculation.calculation)
            recalculation.scale(catch_up.kept)
        if catch_up.with_overlay:
            self._closes.take_over(recalculation.closes.overlay, recalculation.closes.determined)
        else:
            catch_up.left_behind = leave_overlay_behind(calculation.state, state)
        calculation.state = state

    def _state_at(self, day: dt.date) -> StateBefore:
        """Before the next open, for a day that lies before the snapshot from which this replay started."""
        earlier = Replay(
            self._inputs, self._index, self._snapshots, day + _DAY, rulings=self._rulings, digests=False
        )
        if earlier.calculation.state.day > day:
            return StateBefore()
        earlier.run(day)
        earlier.run((earlier.calculation.next_day() or day + _DAY) - _DAY)
        return StateBefore(earlier.calculation.state)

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
