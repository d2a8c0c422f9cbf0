"""A restatement reaches each index that rests on it, in the same transaction."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

from indexledger.commands.correcting.policy import Verdict, for_data_error
from indexledger.ledger.events import Event
from indexledger.ledger.events.corrections import InputsAmended
from indexledger.ledger.events.inputs import SelectionsRestated
from indexledger.ledger.events.levels import LevelsRestated
from indexledger.ledger.history import Record
from indexledger.ledger.rulebook import Corrections
from indexledger.projections.engine.published import Difference
from indexledger.projections.exact import Fraction
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.family import RESTS_ON, underlyings_of


def restated_beneath(after: Inputs, index: str, closed: dt.date) -> list[str]:
    """The indices that one rests on, and whose days up to its last the newest amendment has restated."""
    position = after.amendments[-1].position
    return [
        id
        for id in underlyings_of(after, index)
        for entry in after.history.outline(LevelsRestated, index=id, after=position)
        if entry.first and entry.first <= closed
    ]


def for_cascade(
    policy: Corrections,
    beneath: Sequence[str],
    changed: Sequence[Difference],
    largest_bp: Fraction,
    decided_on: dt.date,
) -> Verdict:
    """As for a data error: `stand` under the index's materiality or limit, and else `recalculate`."""
    if any(map(_cannot_be_measured, changed)):
        policy = policy.model_copy(update={"materiality_bp": 0})
    ruling, why, ends = for_data_error(policy, largest_bp, changed[0].date, decided_on)
    cause = f"{RESTS_ON} {', '.join(beneath[:5])}, which {'are' if beneath[1:] else 'is'} restated"
    return (
        Verdict("stand", f"{cause}: {why}", ends)
        if ruling == "stand"
        else Verdict("recalculate", cause, ends)
    )


def _cannot_be_measured(difference: Difference) -> bool:
    """A day or a level that comes or goes, or one that leaves 0, has no size in basis points."""
    _, published, derived = difference
    if not (published and derived):
        return True
    return [not level for level in published.day.levels] != [not level for level in derived.levels]


def recorded_beneath(
    inputs: Inputs, before: Inputs, index: str, record: Record[InputsAmended]
) -> list[Event]:
    """For `verify`: what an amendment gave the indices that one rests on."""
    found: list[Record[LevelsRestated | SelectionsRestated]] = []
    amendment, then = record.position, before.plus([record.event])
    for id in underlyings_of(then, index):
        found += inputs.history.recorded.select(LevelsRestated, SelectionsRestated, index=id, after=amendment)
    return [each.event for each in found if each.event.amendment == amendment]
