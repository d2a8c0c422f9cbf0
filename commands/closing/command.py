"""Closes several indices in one transaction."""

from __future__ import annotations

from collections.abc import Sequence

from commands.closing.index import Closed, CloseRequest, close_index
from commands.outcome import Outcome
from commands.spread import Progress, Workers, for_each
from ledger.errors import Fault, NotFound
from projections.market import Inputs
from projections.replay import Snapshots

__all__ = ["CloseRequest", "Closed", "close"]


def close(
    inputs: Inputs,
    indices: Sequence[str],
    request: CloseRequest,
    snapshots: Snapshots,
    progress: Progress | None = None,
    workers: Workers | None = None,
) -> Outcome[Closed]:
    if not (indices := list(dict.fromkeys(indices)) or inputs.indices):
        raise NotFound(
            Fault("", "The ledger has no index to close.", 'Define one with "indexledger define".')
        )
    outcome: Outcome[Closed] = Outcome()
    for part in for_each(close_index, inputs, indices, snapshots, request, progress, workers):
        outcome.rows += part.rows
        outcome.events += part.events
        outcome.notices += part.notices
        outcome.snapshots |= part.snapshots
    return outcome
