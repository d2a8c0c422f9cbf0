"""An index at the open of a business day: after the fee, the adjustments and the leavers."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from indexledger.projections.engine.basket import Basket, Today
from indexledger.projections.engine.overlay import OverlayState
from indexledger.projections.engine.pricing import Pricing, Quotes
from indexledger.projections.engine.replay import Replay, Snapshots
from indexledger.projections.engine.replay.revalue import opened
from indexledger.projections.engine.replay.rulings import as_valued
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.calendar import DAY
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.renamed import as_named_on


class Opening(NamedTuple):
    """An index as a day's trading begins: after the fee, the adjustments and the leavers."""

    baskets: list[Basket]
    today: Today
    """Its quotes are the reference prices r, and the previous close's rates."""
    overlay: OverlayState | None
    """At the previous close."""


def opening(inputs: Inputs, index: str, day: dt.date, snapshots: Snapshots | None) -> Opening:
    """Replays an index to the open of a closed day after the base date, or of the next to close."""
    replay = Replay(inputs, index, snapshots, day, digests=False)
    replay.run(day - DAY)
    calculation, state = replay.calculation, replay.calculation.state
    calculation.open(day, closes_known=day <= (last_closed(inputs.history, index) or dt.date.min))
    today, overlay = revalued_open(inputs, index, calculation.today, state.baskets), state.overlay
    if today and overlay:
        days = Replay(inputs, index, snapshots, day, digests=False).settled(day)
        overlay = next(each.overlay_before for each in days if each.date == day)
    return Opening(state.baskets, today or calculation.today, overlay)


def revalued_open(inputs: Inputs, index: str, today: Today, baskets: Sequence[Basket]) -> Today | None:
    """The day opened at the amended prices, if it was determined from others and then ruled `revalue`."""
    if not today.inputs.withheld:
        return None
    valued = as_valued(inputs, index, today.date)
    taken = today.inputs.withheld.keys() - valued.withheld.keys()
    firsts = inputs.shared(
        "first days", lambda: {each.position: each.first for each in inputs.amendments.synopses}
    )
    if min(map(firsts.__getitem__, taken), default=dt.date.max) > today.date:
        return None
    return opened(Today.of(Quotes(_pricing(valued, index, today.date), today.previous)), today.date, baskets)


def _pricing(inputs: Inputs, index: str, day: dt.date) -> Pricing:
    """One serves all days with the same rules and ids, and remembers when each stock leaves."""
    named = as_named_on(day, inputs, index)
    same = inputs.rulebooks(index).version_on(day).key, len(named.names.renames), inputs.mended
    key = "pricing", frozenset(inputs.withheld.items()), *same
    return inputs.shared(key, lambda: Pricing(named, index, day))
