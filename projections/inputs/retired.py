"""An index that was defined by mistake, and ended before it published."""

from __future__ import annotations

from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.in_force import Inputs


def is_retired(inputs: Inputs, index: str) -> bool:
    """Whether it is terminated, and either before its base date or with nothing to start from."""
    if not (end := inputs.decisions(index).termination) or last_closed(inputs.history, index):
        return False
    rulebook = inputs.rulebooks(index).first
    can_start = (
        rulebook.derived or rulebook.weights or inputs.selections(index).dated_from(rulebook.base_date)
    )
    return end.date < rulebook.base_date or not can_start
