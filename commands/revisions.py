"""Records the revision of the calculation for an index that an earlier release defined, and checks that."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from indexledger.commands.context import Context
from indexledger.commands.outcome import Outcome, Row
from indexledger.ledger.events import Event, Source
from indexledger.ledger.events.corrections import AmendmentRuled, IndexRuled
from indexledger.ledger.events.inputs import DecisionTaken, RevisionAdopted
from indexledger.ledger.events.levels import LevelsPublished, RevisionCompared, WarningsRaised
from indexledger.ledger.events.reviews import CandidatesJudged, ProposalAccepted, ReviewHeld
from indexledger.ledger.release import RELEASE, REVISION
from indexledger.ledger.rows import Adoption
from indexledger.projections.engine.releases import unexplained
from indexledger.projections.engine.revisions import compare, recorded_findings
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.closed import last_closed

THIS_RELEASE = Source(name=f"release {RELEASE}")


def with_adoptions(decide: Callable[[Context], Outcome[Row]], context: Context) -> Outcome[Row]:
    """An index that a command first calculates for adopts the revision, before the command's events."""
    inputs, outcome = context.inputs, decide(context)
    behind = [index for index in _calculated_for(outcome.events) if REVISION not in inputs.adoptions(index)]
    if not behind:
        return outcome
    closed = {index: last_closed(inputs.history, index) for index in behind}
    events: list[Event] = [
        RevisionAdopted(source=THIS_RELEASE, rows=(Adoption(index, REVISION, closed[index]),))
        for index in behind
    ]
    adopted = inputs.plus(events)
    events += [
        RevisionCompared(index=index, findings=compare(adopted, index, REVISION))
        for index in behind
        if closed[index]
    ]
    # Events name each other's positions, which have all moved.
    outcome = decide(context.plus(events))
    outcome.events[:0] = events
    named = ", ".join(behind[:5]) + f" and {len(behind) - 5:,} more" * (len(behind) > 5)
    outcome.notices.insert(
        0,
        f"From the first day that was still open, revision {REVISION} of the calculation applies to {named}. "
        "With that on record, earlier releases cannot read this ledger.",
    )
    return outcome


def compared_again(after: Inputs, indices: Sequence[str]) -> list[Event]:
    """A correction of days under an earlier revision may bring one of its faults into play, or end that."""
    amended, events = after.amendments[-1].event, list[Event]()
    ruled = {ruling.index for ruling in amended.rulings}
    for index in indices:
        last = after.adoptions(index).get(REVISION)
        is_reached = last and (amended.first or last) <= last
        if is_reached and (index in ruled or after.history.outline(ReviewHeld, index=index)):
            findings = compare(after, index, REVISION)
            events += [RevisionCompared(index=index, findings=findings)] * (
                findings != recorded_findings(after, index)
            )
    return events


def misdated(inputs: Inputs, index: str) -> Iterator[tuple[int, str]]:
    """For `verify`: each event that names another revision than the index had, with what is wrong."""
    history = inputs.history
    revision = min(inputs.adoptions(index))
    kinds = RevisionAdopted, RevisionCompared, LevelsPublished, ReviewHeld, ProposalAccepted
    records = history.select(*kinds, index=index) + [record for record, _ in inputs.rulings.get(index, ())]
    for position, _, _, event in sorted(records, key=lambda record: record.position):
        if type(event) is LevelsPublished and event.revision == revision:
            continue
        if isinstance(event, RevisionAdopted):
            (adoption,) = event.rows
            if adoption.revision <= revision or adoption.after != last_closed(
                history.prefix(position), index
            ):
                yield position, f"{index} does not adopt a later revision from its next open day."
            elif adoption.after and not history.outline(RevisionCompared, index=index, after=position):
                yield position, f"It is not on record whether the closed days of {index} would differ."
            revision = adoption.revision
        elif getattr(event, "revision", None) != revision and not _is_held_again(event):
            yield (
                position,
                f"The event names another revision of the calculation than {index} had: {revision}.",
            )
        elif isinstance(event, RevisionCompared) and unexplained(
            partial(_is_miscompared, event, revision), inputs.before(position), event.release
        ):
            yield position, f"Revision {revision} would change {index} otherwise than is on record."


def _is_miscompared(event: RevisionCompared, revision: int, before: Inputs) -> bool:
    return event.findings != compare(before, event.index, revision)


def _is_held_again(event: Event) -> bool:
    """Such a review has its own day's revision, and is checked with its ruling."""
    return isinstance(event, ReviewHeld) and event.amendment is not None


def _calculated_for(events: Sequence[Event]) -> list[str]:
    found: list[str] = []
    for event in events:
        if isinstance(event, AmendmentRuled):
            found += [ruling.index for ruling in event.rulings]
            found += [each.subject() for each in event.amendment.changes if isinstance(each, RevisionAdopted)]
        elif isinstance(
            event, LevelsPublished | IndexRuled | WarningsRaised | CandidatesJudged | DecisionTaken
        ):
            found.append(event.subject())
    return list(dict.fromkeys(found))
