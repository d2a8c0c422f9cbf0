"""Rules on one amendment for every index that it reaches."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from indexledger.commands.closed_days import indices_reached
from indexledger.commands.correcting.additions import about_additions
from indexledger.commands.correcting.amendment import (
    changes_nothing,
    effective,
    sourced_rows,
    unknown_ids,
)
from indexledger.commands.correcting.checks import closes_withdrawn, doubts_raised, implausible, told
from indexledger.commands.correcting.ruling import DecisionTime, IndexRuling, rule
from indexledger.commands.importing.renames import rename_faults
from indexledger.commands.parallel import Progress, Workers, for_each
from indexledger.commands.reviews import check_selections, selections_affected
from indexledger.commands.revisions import compared_again
from indexledger.ledger.errors import Fault, Refusal
from indexledger.ledger.events import Event
from indexledger.ledger.events.closes import InstrumentsNumbered
from indexledger.ledger.events.corrections import (
    DATA_KINDS,
    Amendment,
    AmendmentRuled,
    IndexRuled,
    InputsAmended,
    Ruling,
)
from indexledger.ledger.events.levels import DataWarning
from indexledger.ledger.rows import Close
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.family import in_order_of_dependence, resting_on, underlyings_of

_NONE_REDONE = (
    "No review is held again: that takes one that would differ, and the ruling recalculate or forward."
)


class Impact(NamedTuple):
    """The ruling on a correction for one index, with how many days it affects and by how much."""

    index: str  # type: ignore[assignment]
    """Empty where no closed day of any index changes."""
    ruling: str
    proposal: int | None = None
    error_day: dt.date | None = None
    window_ends: dt.date | None = None
    days_affected: int = 0
    largest_change_points: Decimal | None = None
    largest_change_bp: Decimal | None = None
    why: str = ""


class RuledAmendment(NamedTuple):
    """An amendment with the ruling for each index that it reaches, ready to be recorded."""

    event: InputsAmended
    events: list[Event]
    """All that it takes to put the amendment in force."""
    notices: list[str]
    snapshots: dict[str, bytes | None]


def ruled(
    inputs: Inputs,
    amendment: Amendment,
    when: DecisionTime,
    snapshots: Snapshots,
    proposal: int | None = None,
    progress: Progress | None = None,
    workers: Workers | None = None,
) -> RuledAmendment:
    """Rules on an amendment for every index that it reaches, with the restatements that follow."""
    if when.on and when.on > (when.now + dt.timedelta(hours=14)).date():
        raise Refusal(Fault(f"--on {when.on}", "That is in the future.", "Give the day of the decision."))
    amendment, first, sourced, amends = effective(amendment, inputs)
    events: list[Event] = []
    if amendment.overrules and amendment.ruling == "revalue" and amendment.kind not in DATA_KINDS:
        cause = "Only a wrong price, FX rate or interest rate can be ruled revalue."
        raise Refusal(Fault("--ruling", cause, "Choose recalculate."))
    if "prices" in amendment.kinds and (
        new := sorted({row.id for _, row in sourced if isinstance(row, Close)} - set(inputs.closes.ids))
    ):
        events.append(InstrumentsNumbered(ids=tuple(new)))
    event = InputsAmended(amendment=amendment, rulings=(), first=first, proposal=proposal)
    after = inputs.plus([*events, event])
    added = [item for part in amendment.parts if not part.withdraw for item in sourced_rows(part)]
    if faults := rename_faults(added, after, snapshots):
        raise Refusal(*faults)

    subjects = {getattr(item.row, "index_id", "") for item in sourced}
    reached = indices_reached(inputs, amendment.changes, first)
    indices = [index for index in reached if not subjects.isdisjoint(("", index))]
    above = resting_on(after, subjects.union(indices), inputs.indices)
    indices += [index for index in above if index not in indices and last_closed(inputs.history, index)]
    by_index = _rule_in_order(inputs.plus(events), event, after, indices, snapshots, when, progress, workers)
    indices, results = list(by_index), list(by_index.values())
    redone = [index for index, result in zip(indices, results, strict=True) if result.redone]
    if not amends and not redone:
        raise changes_nothing(sourced[0], f" {_NONE_REDONE}")
    event = event.model_copy(update={"rulings": tuple(result.ruling for result in results if result.ruling)})
    events += as_stored(event, inputs)
    # Rulings that stand before the amendment have moved it.
    position = {"amendment": inputs.history.position + len(events)}
    for result in results:
        events += [each.model_copy(update=position) for each in (*result.redone, result.restated) if each]
    is_new = not (amendment.reverts or amendment.overrules)
    if amendment.kind == "selections" and is_new and not amendment.withdraw:
        events += check_selections(inputs, sourced, snapshots)

    unknown = unknown_ids(amendment, sourced, inputs)
    if unknown and not event.rulings:
        raise Refusal(*unknown)
    notices = [f"Warning: {fault}" for fault in unknown]
    amended = inputs.plus(events)
    effects = selections_affected(inputs, amended)
    events += compared_again(amended, indices) + effects.events
    notices += effects.notices
    warnings: list[DataWarning] = []
    for part in amendment.parts:
        if is_new:
            found = implausible(
                () if part.withdraw else sourced_rows(part), after, [r.index for r in event.rulings]
            )
            notices += about_additions(part, sourced_rows(part), inputs, after) + told(found)
            warnings += [warning for _, warning in found]
        elif amendment.reverts and part.withdraw:
            warnings += closes_withdrawn(sourced_rows(part))
    events += (raised := list(doubts_raised(warnings, event.rulings, amended, snapshots)))
    if raised and amendment.reverts:
        notices.append(
            'Closed days now carry earlier closes. Give the right ones with "indexledger correct prices".'
        )
    if amendment.redo_reviews and not (redone or amendment.reverts):
        notices.append(f"--redo-reviews has no effect. {_NONE_REDONE}")
    if amendment.keep_level and not any(ruling.keep_level for ruling in event.rulings):
        notices.append("--keep-level has no effect: no index is ruled forward.")
    states = {key: state for result in results for key, state in result.snapshots.items()}
    return RuledAmendment(event, events, notices, states)


def _rule_in_order(
    before: Inputs,
    event: InputsAmended,
    after: Inputs,
    indices: Sequence[str],
    snapshots: Snapshots,
    when: DecisionTime,
    progress: Progress | None,
    workers: Workers | None,
) -> dict[str, IndexRuling]:
    """Each index after those that it rests on, so that it sees their rulings and their restated days."""
    results: dict[str, IndexRuling] = {}
    rested_on = {id for index in indices for id in underlyings_of(after, index)}
    for group in in_order_of_dependence(after, indices):
        if below := [result for index, result in results.items() if index in rested_on]:
            rulings = tuple(result.ruling for result in below if result.ruling)
            restated = [each for result in below for each in (*result.redone, result.restated) if each]
            after = before.plus([event.model_copy(update={"rulings": rulings}), *restated])
        results |= zip(group, for_each(rule, after, group, snapshots, when, progress, workers), strict=True)
    return results


def as_stored(event: AmendmentRuled, inputs: Inputs) -> list[Event]:
    """A correction that goes into several indices' packs follows its rulings, one event for each."""
    about = event.amendment.subjects | {ruling.index for ruling in event.rulings}
    if len(about) == 1 or len(inputs.indices) == 1 or not event.rulings:
        return [event]
    apart = event.model_copy(update={"rulings": (), "ruled_before": len(event.rulings)})
    return [*(IndexRuled(ruling=ruling) for ruling in event.rulings), apart]


def rulings_in(events: Sequence[Event]) -> list[Ruling]:
    """Those of a command's events, whether they are stored within the amendment or apart."""
    apart = [event.ruling for event in events if isinstance(event, IndexRuled)]
    return apart + [each for event in events if isinstance(event, AmendmentRuled) for each in event.rulings]


def impacts(rulings: Sequence[Ruling], proposal: int | None) -> list[Impact]:
    """One row for each index's ruling, or a single one that says that no closed day changes."""
    rows = [
        Impact(
            ruling.index,
            ruling.ruling,
            proposal,
            ruling.error_day,
            ruling.window_ends,
            ruling.days_affected,
            ruling.largest_change_points,
            ruling.largest_change_bp,
            ruling.why,
        )
        for ruling in rulings
    ]
    return rows or [
        Impact("", "none", proposal, why="no closed day changes, so every index takes the amended value")
    ]
