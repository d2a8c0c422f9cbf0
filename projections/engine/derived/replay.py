"""The days of a derived index in order, with each ruling where it was made.

`recalculate` and `stand` only decide what the index sees. The days that a `revalue` or a `forward` reaches
are gone over again: for the exposures that they determined, and for the state that the index catches up to.
"""

from __future__ import annotations

import datetime as dt
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Decimal, localcontext
from functools import partial
from typing import NamedTuple

from pydantic import ValidationError

from indexledger.ledger.rulebook.derived import RiskControl
from indexledger.projections.engine.derived.calculation import DerivedClose, close_day, next_day, restarted
from indexledger.projections.engine.derived.market import Market
from indexledger.projections.engine.derived.state import DerivedState
from indexledger.projections.engine.replay import Replay, Snapshots
from indexledger.projections.engine.replay.rulings import starting_point, withheld
from indexledger.projections.engine.valuing import Day
from indexledger.projections.errata import errata_of
from indexledger.projections.exact import PRECISE
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.recorded_ruling import SETTLED_LATER, RecordedRuling

Rulings = Sequence[RecordedRuling]
Determined = Mapping[dt.date, DerivedClose]
"""The closes whose exposures stay."""


class _KeptLevel(NamedTuple):
    """What kept each variant from jumping when a ruling caught up. A later recalculation does not undo it."""

    day: dt.date
    factors: dict[str, Decimal]


class _Stretch(NamedTuple):
    closes: list[DerivedClose]
    state: DerivedState | None
    """What the next day builds on."""


class DerivedReplay:
    """Calculates a derived index's history. It is driven as a `Replay` is, and needs no settling."""

    def __init__(
        self,
        inputs: Inputs,
        index: str,
        snapshots: Snapshots | None = None,
        since: dt.date | None = None,
        *,
        rulings: Rulings | None = None,
        digests: bool = True,
        afresh: bool = False,
    ) -> None:
        """Starts from a snapshot before `since` if there is one. `afresh` gives the recalculated view."""
        self._inputs, self._index, self._snapshots = inputs, index, snapshots
        self._digests, self._afresh = digests, afresh
        before, rulings = since or dt.date.max, () if afresh else rulings
        find = partial(_saved, inputs, index, snapshots, before)
        if rulings is None:
            state, rulings = starting_point(inputs, index, before, find)
        else:
            state = find(rulings)
        self.state = state
        """After the last close so far."""
        self.after = self.state.day if self.state else dt.date.min
        """`days` are those after this one."""
        self.days: list[Day] = []
        self.closes: list[DerivedClose] = []
        self._standing = [ruled for ruled in rulings if ruled.name == "stand"]
        self._unsettled = [r for r in rulings if r.name in SETTLED_LATER and r.last_closed > self.after]
        self._ahead: deque[tuple[DerivedClose | None, DerivedState | None]] = deque()
        self.market = self._market(self._unsettled)
        """What the next day sees."""

    def run(self, through: dt.date, *, after_close: bool = True) -> list[Day]:
        """Calculates up to a day, and returns all days so far. A later call goes on from there."""
        while True:
            if self._ahead:
                if (close := self._ahead[0][0]) and close.day.date > through:
                    return self.days
                self.state = self._ahead.popleft()[1]
            else:
                day = next_day(self.market, self.state)
                if self._unsettled and min(r.first for r in self._unsettled) <= min(day or through, through):
                    self._settle()
                    continue
                if day is None or day > through:
                    return self.days
                close = close_day(self.market, self.state, day, self._digests)
                self.state = close.state
            if close:
                self.closes.append(close)
                self.days.append(close.day)

    def settled(self, day: dt.date) -> list[Day]:
        """Runs as far as it takes for a day to have its official levels."""
        return self.run(day)

    def _settle(self) -> None:
        """Works out the days of the next rulings that overlap one another."""
        by_first = sorted(self._unsettled, key=lambda ruled: ruled.first)
        through = by_first[0].last_closed
        for ruled in by_first:
            through = max(through, ruled.last_closed) if ruled.first <= through else through
        rulings = [ruled for ruled in self._unsettled if ruled.last_closed <= through]
        self._unsettled = [ruled for ruled in self._unsettled if ruled.last_closed > through]
        closes, state = self._under(rulings, self._unsettled, through)
        self._ahead.extend((close, close.state) for close in closes)
        self._ahead.append((None, state))
        self.market = self._market(self._unsettled)

    def _under(
        self, rulings: Rulings, unseen: Rulings, through: dt.date, kept: Sequence[_KeptLevel] = ()
    ) -> _Stretch:
        """The days under some rulings. Each `revalue` keeps the exposures that the days had without it."""
        determined: dict[dt.date, DerivedClose] = {}
        versions = self.market.rulebooks.versions
        has_exposures = any(isinstance(each.rulebook.derived, RiskControl) for each in versions)
        for number, ruled in enumerate(rulings if has_exposures else ()):
            if ruled.name == "revalue":
                end = min(through, ruled.last_closed)
                then = self._walk(rulings[:number], [*unseen, *rulings[number:]], end, determined, ())
                determined |= {close.day.date: close for close in then.closes}
        return self._walk(rulings, unseen, through, determined, kept)

    def _walk(
        self,
        rulings: Rulings,
        unseen: Rulings,
        through: dt.date,
        determined: Determined,
        kept: Sequence[_KeptLevel],
    ) -> _Stretch:
        """Publishes without each `forward` up to its last closed day, and goes on from a recalculation."""
        closes: list[DerivedClose] = []
        state, waiting = self.state, [ruled for ruled in rulings if ruled.name == "forward"]

        def go_on(through: dt.date) -> DerivedState | None:
            market, reached = self._market([*unseen, *waiting]), state
            while (day := next_day(market, reached)) and day <= through:
                closes.append(close_day(market, reached, day, self._digests, determined.get(day)))
                reached = closes[-1].state
            return reached

        for day, factors in kept:
            state = _scaled(go_on(day), factors)
        kept, revalued = [], [ruled for ruled in rulings if ruled.name == "revalue"]
        while waiting and waiting[0].last_closed <= through:
            published, ruled = go_on(waiting[0].last_closed), waiting.pop(0)
            state = self._under(revalued, [*unseen, *waiting], ruled.last_closed, kept).state
            if ruled.keep_level and published and state:
                state, factors = self._keeping(published, state, [*unseen, *waiting])
                kept.append(_KeptLevel(ruled.last_closed, factors))
        return _Stretch(closes, go_on(through))

    def _keeping(
        self, published: DerivedState, recalculated: DerivedState, unseen: Rulings
    ) -> tuple[DerivedState, dict[str, Decimal]]:
        """The recalculated state at the published levels. One that has fallen to 0 starts anew."""
        market, day, variants, factors = self._market(unseen), recalculated.day, {}, {}
        with localcontext(PRECISE):
            for name, series in recalculated.variants.items():
                level = published.variants[name].close.level
                if series.close.level:
                    factors[name] = level / series.close.level
                    variants[name] = series.times(factors[name])
                else:
                    variants[name] = restarted(level, market, name, day, market.rulebooks.on(day))
        return DerivedState(day=day, variants=variants), factors

    def _market(self, unseen: Rulings) -> Market:
        view = self._inputs.without(withheld([*self._standing, *unseen]))
        recalculated = (lambda id: recalculated_days(self._inputs, id)) if self._afresh else None
        return Market(view, self._index, self._snapshots, recalculated)


def replay_of(
    inputs: Inputs,
    index: str,
    snapshots: Snapshots | None = None,
    since: dt.date | None = None,
    *,
    rulings: Rulings | None = None,
    digests: bool = True,
) -> Replay | DerivedReplay:
    """The replay of any index, for a caller that needs only its days."""
    kind = DerivedReplay if inputs.rulebooks(index).is_derived else Replay
    return kind(inputs, index, snapshots, since, rulings=rulings, digests=digests)


def recalculated_days(inputs: Inputs, index: str, last: dt.date = dt.date.max) -> list[Day]:
    """Any index's closed days as if no error had ever been made, in it or in what it rests on."""
    if not (closed := last_closed(inputs.history, index)):
        return []
    if inputs.rulebooks(index).is_derived:
        return DerivedReplay(inputs, index, digests=False, afresh=True).run(min(closed, last))
    replay = Replay(inputs.mending(errata_of(1)), index, rulings=(), digests=False)
    return replay.run(min(closed, last), after_close=False)


def _saved(
    inputs: Inputs, index: str, snapshots: Snapshots | None, before: dt.date, rulings: Rulings
) -> DerivedState | None:
    for data in snapshots.saved(inputs, index, before, rulings) if snapshots else ():
        with suppress(ValidationError):
            return DerivedState.model_validate_json(data)
    return None


def _scaled(state: DerivedState | None, factors: Mapping[str, Decimal]) -> DerivedState | None:
    if state is None:
        return None
    with localcontext(PRECISE):
        variants = {name: each.times(factors.get(name, Decimal(1))) for name, each in state.variants.items()}
    return DerivedState(day=state.day, variants=variants)
