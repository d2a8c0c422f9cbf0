"""From their figures to the breaks. `reconcile` records what this gives, and `verify` derives it again."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal

from indexledger.ledger.events import Source
from indexledger.ledger.events.reconciliations import FiguresReceived, LevelBreak, ReconciliationRecorded
from indexledger.projections.inputs import Inputs
from indexledger.projections.reports.reconciling.holdings import compare_basket
from indexledger.projections.reports.reconciling.levels import level_breaks, our_levels, pairs_of
from indexledger.projections.reports.reconciling.ours import OurBaskets

_MORE_PLACES = 4
"""Points have so many more decimals than a level."""


def reconciled(
    inputs: Inputs,
    figures: FiguresReceived,
    baskets: OurBaskets,
    party: str,
    files: Sequence[Source],
    tolerance: Decimal,
) -> ReconciliationRecorded:
    """Holds their figures against the official ones."""
    index = figures.index
    places = inputs.rulebooks(index).latest.rounding.level + _MORE_PLACES
    ours = our_levels(inputs, index) if figures.spans else {}
    count, breaks = 0, list[LevelBreak]()
    for variant in sorted({span.variant for span in figures.spans}):
        own = ours.get(variant, {})
        pairs = pairs_of(figures, variant, own)
        previous = max((day for day in own if pairs and day < pairs[0].date), default=None)
        before = _break_on(inputs, index, party, variant, previous) if previous else None
        before = before if before and before.ours == own[before.date] else None
        breaks += level_breaks(pairs, variant, tolerance, places, before)
        count += len(pairs)
    compared = [
        compare_basket(each, baskets.on(each.date, each.composition, each.variant), tolerance, places)
        for each in figures.baskets
    ]
    return ReconciliationRecorded(
        index=index,
        party=party,
        files=tuple(files),
        tolerance=tolerance,
        spans=figures.spans,
        level_count=count,
        level_breaks=tuple(sorted(breaks, key=lambda row: row[:2])),
        baskets=tuple(whole for whole, _ in compared),
        holding_breaks=tuple(row for _, rows in compared for row in rows),
    )


def _break_on(inputs: Inputs, index: str, party: str, variant: str, day: dt.date) -> LevelBreak | None:
    """A day's difference when it was last reconciled against this party, so that daily files make one run."""
    for *_, event in reversed(inputs.history.select(ReconciliationRecorded, index=index, since=day)):
        if event.party == party and any(
            s.variant == variant and s.first <= day <= s.last for s in event.spans
        ):
            rows = (row for row in event.level_breaks if row[:2] == (day, variant))
            return next((row for row in rows if row.difference is not None), None)
    return None
