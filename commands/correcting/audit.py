"""For `verify`: whether each recorded amendment is one that `correct` and `approve` would have recorded."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import Any

from indexledger.commands.correcting.amendment import effective
from indexledger.commands.correcting.ruling import DecisionTime, IndexRuling, rule, rule_with
from indexledger.ledger.errors import Fault, Refusal, StoreError
from indexledger.ledger.events import Event
from indexledger.ledger.events.corrections import (
    DATA_KINDS,
    Amendment,
    CorrectionProposed,
    CorrectionRejected,
    InputsAmended,
    Ruling,
)
from indexledger.ledger.events.inputs import RulebookDefined
from indexledger.ledger.events.levels import LevelsRestated
from indexledger.ledger.events.reviews import ReviewHeld
from indexledger.ledger.history import Record
from indexledger.projections.engine.releases import unexplained
from indexledger.projections.engine.replay import MemoryCache, Snapshots
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.errata import same_person
from indexledger.projections.inputs.family import underlyings_of

DISTRUST = "Do not rely on this ledger from there on. Compare it with a backup or a checkpoint."

_LONGEST_COMMAND = dt.timedelta(hours=6)


def fault_at(position: int, cause: str) -> Fault:
    """A failed check of one event, with the advice not to rely on the ledger from there on."""
    return Fault(f"position {position}", cause, DISTRUST)


def malformed(inputs: Inputs) -> Iterator[Fault]:
    """Faults in the form of recorded amendments, which a replay would take on trust."""
    for position, _, _, event in inputs.amendments:
        changes, ruled = event.amendment.changes, [ruling.index for ruling in event.rulings]
        if not changes or not all(change.rows for change in changes):
            yield fault_at(position, "The amendment amends nothing.")
            continue
        if event.amendment.kind in DATA_KINDS and not event.amendment.kinds.issubset(DATA_KINDS):
            yield fault_at(
                position, "The amendment is ruled as a data error, but has inputs of several kinds."
            )
        if event.amendment.overrules and not _may_overrule(event.amendment, inputs.before(position)):
            yield fault_at(position, "The amendment overrules what had no ruling of stand or forward.")
        first = min(change.span()[0] or dt.date.min for change in changes)
        if event.first and event.first > first:
            yield fault_at(position, f"The amendment claims to start on {event.first}, but bears on {first}.")
        if len(set(ruled)) < len(ruled) or not set(ruled) <= set(inputs.indices):
            yield fault_at(position, "The amendment has two rulings for one index, or a ruling for none.")


def _may_overrule(amendment: Amendment, before: Inputs) -> bool:
    overruled = (event for at, _, _, event in before.amendments if at == amendment.overrules)
    rulings = {ruling.ruling for event in overruled for ruling in event.rulings}
    allowed = ("recalculate", "revalue") if amendment.kind in DATA_KINDS else ("recalculate",)
    return amendment.ruling in allowed and not rulings.isdisjoint(("stand", "forward"))


def unapproved(inputs: Inputs) -> Iterator[Fault]:
    """Faults for amendments in a four-eyes ledger that no second person approved as proposed.

    An evidence pack has the approved proposals, but no rejections.
    """
    history = inputs.history
    proposals = {record.position: record for record in history.select(CorrectionProposed)}
    settled = {record.event.proposal for record in history.select(CorrectionRejected)}
    for position, _, actor, event in inputs.amendments:
        if not event.proposal:
            continue
        proposal = proposals.get(event.proposal)
        if (
            proposal is None
            or proposal.position > position
            or same_person(proposal.actor, actor, event.revision)
        ):
            yield fault_at(position, "The amendment was not approved by a second person.")
            continue
        if proposal.position in settled:
            yield fault_at(
                position, f"The amendment approves proposal {event.proposal}, which was already settled."
            )
        elif not _is_as_proposed(
            event.amendment, proposal.event.amendment, Inputs(history.prefix(position - 1))
        ):
            yield fault_at(position, f"The amendment is not what was proposed at position {event.proposal}.")
        settled.add(proposal.position)


def misruled(
    record: Record[InputsAmended],
    restated: Record[LevelsRestated] | None,
    redone: Sequence[Event],
    before: Inputs,
    index: str,
    cache: MemoryCache,
    beneath: Sequence[Event] = (),
) -> list[Fault]:
    """Rules again on what was known then.

    `restated` and `redone` are what the amendment gave the index, and `beneath` what it gave its underlyings.
    """
    return (
        unexplained(
            lambda then: _misruled(record, restated, redone, then, index, cache, beneath),
            before,
            record.event.release,
        )
        or []
    )


def _misruled(
    record: Record[InputsAmended],
    restated: Record[LevelsRestated] | None,
    redone: Sequence[Event],
    before: Inputs,
    index: str,
    cache: MemoryCache,
    beneath: Sequence[Event],
) -> list[Fault]:
    recorded = next((ruling for ruling in record.event.rulings if ruling.index == index), None)
    try:
        result = _rule_again(record, recorded, redone, before, index, Snapshots(cache), beneath)
    except StoreError:
        raise
    except Refusal as refusal:
        fault = refusal.faults[0]
        return [
            fault_at(
                record.position, f"The ruling for {index} cannot be derived ({fault.place}: {fault.cause})"
            )
        ]
    old, new = _figures(recorded), _figures(result.ruling)
    if old != new:
        keys = [key for key in old if old[key] != new[key]] if old.keys() == new.keys() else ["ruling"]
        was, due = (", ".join(f"{key} = {figures[key]}" for key in keys) for figures in (old, new))
        return [fault_at(record.position, f"The ruling for {index} has {was}, but its rulebook gives {due}.")]
    if list(map(_without_prose, result.redone)) != list(map(_without_prose, redone)):
        return [fault_at(record.position, f"The reviews of {index} are not held again as its rules require.")]
    expected = result.restated
    if expected != (restated.event if restated else None):
        days = _days(expected) ^ _days(restated.event if restated else None)
        since = f", from {min(day for day, _ in days)}" if days else ""
        cause = f"{index} is not restated as the amendment at position {record.position} requires{since}."
        return [fault_at((restated or record).position, cause)]
    cache.write(result.snapshots, record.position)
    return []


def _rule_again(
    record: Record[InputsAmended],
    recorded: Ruling | None,
    redone: Sequence[Event],
    before: Inputs,
    index: str,
    snapshots: Snapshots,
    beneath: Sequence[Event],
) -> IndexRuling:
    first = record.event.first
    if first and recorded and record.event.revision == 1:
        # See `SHORT_NOTICE_IGNORED`: a replay under a calendar that had grown changed earlier days too.
        first = min(first, recorded.error_day)
    after = before.plus([unruled := record.event.model_copy(update={"rulings": (), "first": first})])
    if below := underlyings_of(after, index):
        rulings = tuple(ruling for ruling in record.event.rulings if ruling.index in below)
        after = before.plus([unruled.model_copy(update={"rulings": rulings}), *beneath])
    history = before.history
    in_pack = history.outline(ReviewHeld, index=index) and not history.select(ReviewHeld, index=index)

    def ruling_at(when: DecisionTime) -> IndexRuling:
        if in_pack:  # It has the selections, but not the reviews that made them.
            return rule_with(after, index, snapshots, when, redone, recorded.reviews if recorded else ())
        return rule(after, index, snapshots, when, lambda part: None)

    # Only today can be a day of decision before the last closed day.
    on = recorded.decided_on if recorded and recorded.decided_on >= recorded.last_closed else None
    result = ruling_at(DecisionTime(record.recorded_at, on))
    if result.ruling and recorded and result.ruling.decided_on != recorded.decided_on:
        # The command may have begun before midnight.
        return ruling_at(DecisionTime(record.recorded_at - _LONGEST_COMMAND))
    return result


def _without_prose(event: Event) -> Any:
    if not isinstance(event, ReviewHeld):
        return event
    candidates = [row._replace(reason="") for row in event.candidates]
    return candidates, event.model_dump(exclude={"candidates", "warnings", "release"})


def _figures(ruling: Ruling | None) -> dict[str, Any]:
    """`why` is prose, which a later release may word better."""
    return ruling.model_dump(exclude={"why"}) if ruling else {"ruling": "none"}


def _days(event: LevelsRestated | None) -> set[tuple[dt.date, object]]:
    return (
        {*((day.date, day) for day in event.days), *((day, None) for day in event.dropped)}
        if event
        else set()
    )


def _is_as_proposed(amendment: Amendment, proposed: Amendment, before: Inputs) -> bool:
    """An approval leaves out the rows that have come into force meanwhile."""
    if amendment == proposed:
        return True
    if not proposed.changes or not proposed.kinds >= amendment.kinds:
        return False
    if proposed.kind == "filings":
        # A pack has no filings to set them against.
        rows, offered = ({row.key for c in each.changes for row in c.rows} for each in (amendment, proposed))
        return rows <= offered and amendment.withdraw == proposed.withdraw
    # A pack has no other index's rows to set them against either.
    named = proposed.subjects.intersection(before.indices)
    unseen = {index for index in named if not before.history.select(RulebookDefined, index=index)}
    if not unseen:
        return _in_effect(proposed, before) == amendment
    due = (_in_effect(part, before) for part in _parts_without(proposed, unseen))
    allowed = [(change, part.withdraw) for part in due if part for change in part.changes]
    made = [(change, part.withdraw) for part in _parts_without(amendment, unseen) for change in part.changes]
    rows_aside = {"changes", "withdraw", "withdrawn"}
    has_its_terms = amendment.model_dump(exclude=rows_aside) == proposed.model_dump(exclude=rows_aside)
    return has_its_terms and all(each in allowed for each in made)


def _parts_without(amendment: Amendment, indices: set[str]) -> Iterator[Amendment]:
    for part in amendment.parts:
        kept = (
            (c, tuple(r for r in c.rows if getattr(r, "index_id", "") not in indices)) for c in part.changes
        )
        if changes := tuple(change.model_copy(update={"rows": rows}) for change, rows in kept if rows):
            yield part.model_copy(update={"changes": changes})


def _in_effect(proposed: Amendment, before: Inputs) -> Amendment | None:
    try:
        return effective(proposed, before).amendment
    except StoreError:
        raise
    except Refusal:
        return None
