"""For `verify`: each reconciliation's breaks follow from their recorded figures and ours of that time."""

from __future__ import annotations

from collections.abc import Iterator

from indexledger.ledger.events.reconciliations import FiguresReceived, ReconciliationRecorded
from indexledger.projections.engine.replay import MemoryCache, Snapshots
from indexledger.projections.inputs import Inputs
from indexledger.projections.reports.reconciling.comparison import reconciled
from indexledger.projections.reports.reconciling.ours import OurBaskets


def misreconciled(inputs: Inputs, index: str) -> Iterator[tuple[int, str]]:
    """Each reconciliation that would come out otherwise, with what is wrong."""
    history, cache = inputs.history, MemoryCache()
    unused = {entry.position for entry in history.outline(FiguresReceived, index=index)}
    unused -= {entry.position - 1 for entry in history.outline(ReconciliationRecorded, index=index)}
    yield from ((position, f"These figures for {index} have no outcome.") for position in sorted(unused))
    for position, _, _, event in history.select(ReconciliationRecorded, index=index):
        figures = history.record(position - 1).event
        if not isinstance(figures, FiguresReceived) or figures.index != index or not event.files:
            yield position, f"{index} is reconciled without the other party's figures."
            continue
        before, snapshots = inputs.before(position - 1), Snapshots(cache)
        try:
            days = ((each.date, each.composition) for each in figures.baskets)
            baskets = OurBaskets(before, index, days, snapshots)
            derived = reconciled(before, figures, baskets, event.party, event.files, event.tolerance)
        except LookupError:
            yield position, f"{index} is reconciled on a composition that it never had."
            continue
        if derived != event:
            yield position, f"The breaks of {index} do not follow from their figures and ours of that time."
        # The next day's reconciliation then replays one day, and not the whole history.
        cache.write(snapshots.updates(index, baskets.states), before.history.position)
