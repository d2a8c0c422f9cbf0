"""How a selection differs from the one before it."""

from __future__ import annotations

import datetime as dt
from decimal import Decimal
from typing import NamedTuple

from indexledger.ledger.events.reviews import ProposalAccepted, ReviewHeld
from indexledger.ledger.rows import Selection
from indexledger.projections.exact import Fraction, to_decimal
from indexledger.projections.inputs import Inputs
from indexledger.projections.reports.answer import Answer
from indexledger.projections.reports.selection.candidates import recorded, selected_weights


class SelectionChange(NamedTuple):
    """A stock that joins, leaves or stays at a rebalance, with its old and new selected weight."""

    id: str
    change: str
    """`joins`, `leaves` or `stays`."""
    weight_before: Decimal | None
    weight: Decimal | None
    difference: Decimal
    reason: str


def selection_changes(inputs: Inputs, index: str, day: dt.date) -> Answer[SelectionChange]:
    """Compares the selections in force, with their weights as selected. `day` is as in `select`."""
    reasons = {row.id: row.reason for row in recorded(inputs, index, day).rows}
    earlier, later = selections_around(inputs, index, day)
    if not later:
        return Answer(notices=["This review has no selection in force to compare."])
    if not earlier:
        return Answer(notices=["This is the first selection."])
    old, new = (selected_weights(each, inputs) for each in (earlier, later))
    rows = [
        SelectionChange(
            id,
            "joins" if id not in old else "leaves" if id not in new else "stays",
            to_decimal(old[id], 12) if id in old else None,
            to_decimal(new[id], 12) if id in new else None,
            to_decimal(new.get(id, Fraction(0)) - old.get(id, Fraction(0)), 12),
            reasons.get(id, ""),
        )
        for id in old.keys() | new.keys()
    ]
    rows.sort(key=lambda row: (row.change, -abs(row.difference), row.id))
    return Answer(rows, notices=[f"Compared with the selection for {earlier.date}."])


def selections_around(inputs: Inputs, index: str, day: dt.date) -> tuple[Selection | None, Selection | None]:
    """The selection in force before the one that `select` shows for a day, and that one."""
    reviews = inputs.history.outline(ReviewHeld, ProposalAccepted, index=index, since=day)
    day = next((entry.last for entry in reviews if entry.first == day and entry.last), day)
    selections = inputs.selections(index).dated_from(dt.date.min)
    earlier = next((each for each in reversed(selections) if each.date < day), None)
    return earlier, next((each for each in selections if each.date >= day), None)
