"""The errata that were mended without a new revision: what they explain, and which reviews they changed."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from indexledger.ledger.errors import Fault
from indexledger.ledger.events.inputs import SelectionsRecorded
from indexledger.ledger.events.levels import LevelsPublished
from indexledger.ledger.events.reviews import CandidatesJudged, ProposalAccepted, ReviewHeld
from indexledger.ledger.history import Record
from indexledger.projections.engine.published import differences, official
from indexledger.projections.engine.replay import Replay
from indexledger.projections.engine.selection.market_day import CAP_CURRENCY
from indexledger.projections.engine.selection.recorded import reviews_reading, would_differ
from indexledger.projections.errata import (
    CAP_CURRENCY_IGNORED,
    CLOSURE_APPLIED_TWICE,
    CORRECTED_SELECTION_MISSED,
    FILS_WITHOUT_A_RATE,
    REBALANCE_ONLY_ROLLED,
    Errata,
    Erratum,
    errata_of,
    errata_of_release,
)
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.errata import errata_of_selections
from indexledger.projections.inputs.fx import THOUSANDTHS
from indexledger.projections.inputs.outdated import is_overridden

Wrong = TypeVar("Wrong")
_IN_READING = frozenset([FILS_WITHOUT_A_RATE, CAP_CURRENCY_IGNORED])
"""The errata in how a review reads its data."""


class Affected(NamedTuple):
    """A review that stands, and that would have come out differently without an erratum."""

    review: Record[CandidatesJudged]
    erratum: Erratum
    text: str
    """What differs, and how to put it right."""


def unexplained(check: Callable[[Inputs], Wrong], inputs: Inputs, release: str) -> Wrong | None:
    """What a check finds wrong with an event, unless it passes on the data as the event's release read it."""
    if not (wrong := check(inputs)):
        return None
    then = inputs.repeating(errata_of_release(release) & _IN_READING)
    return wrong if then is inputs or check(then) else None


def still_missed(inputs: Inputs, index: str) -> list[int]:
    """The corrected selections that an index's days stand without, as an earlier release published them."""
    if not (suspects := inputs.missed_corrections(index)) or not (
        closed := last_closed(inputs.history, index)
    ):
        return []
    published = inputs.history.select(LevelsPublished, index=index, after=suspects[0])
    if any(CORRECTED_SELECTION_MISSED not in errata_of_release(each.event.release) for each in published):
        return []
    days = official(inputs.history, index)
    now, then = (
        differences(days, Replay(view, index).run(closed), dt.date.min)
        for view in (inputs, inputs.repeating(frozenset([CORRECTED_SELECTION_MISSED])))
    )
    return suspects if now and not then else []


def missed_correction(index: str, position: int) -> Fault:
    """Why an index's days do not follow from a corrected selection, and the way out."""
    cause = (
        f"{index} was published without this correction, by the erratum {CORRECTED_SELECTION_MISSED.name}. "
        f"{CORRECTED_SELECTION_MISSED.fault}"
    )
    remedy = f'Take it back with "indexledger revert {position} --reason TEXT", and then make it again.'
    return Fault(f"position {position}", cause, remedy)


def affected_in_force(inputs: Inputs, index: str) -> list[Affected]:
    """Of the affected reviews, the one whose selection an index holds, and those that are to take effect."""
    if not (reviews := inputs.history.outline(ReviewHeld, ProposalAccepted, index=index)):
        return []
    closed = last_closed(inputs.history, index) or dt.date.min
    taken = [each.first for each in reviews if each.first and each.last and each.last <= closed]
    return list(affected_reviews(inputs, index, max(taken, default=None)))


def affected_reviews(inputs: Inputs, index: str, first: dt.date | None) -> Iterator[Affected]:
    """The reviews and proposals from a day on whose stocks, weights or days an erratum has changed."""
    # A review's body is large. The first selection tells whether a release with such errata wrote any.
    selections = inputs.history.outline(SelectionsRecorded, index=index)
    oldest = inputs.history.record(selections[0].position).event if selections else None
    if not (isinstance(oldest, SelectionsRecorded) and errata_of_selections(oldest)):
        return
    for record in reviews_reading(inputs, index, first):
        steps = _steps_of(record, inputs)
        yield from _misread(record, steps, inputs)
        yield from _moved_twice(record, steps, inputs)


def _steps_of(record: Record[CandidatesJudged], inputs: Inputs) -> list[CandidatesJudged]:
    """All that is on record of a review: its screening, any later weighting, and each time it was redone."""
    history, index, day = inputs.history, record.event.index, record.event.selection_date
    entries = history.outline(ReviewHeld, index=index, since=day)
    earlier = (
        history.record(e.position).event for e in entries if e.first == day and e.position < record.position
    )
    return [*(event for event in earlier if isinstance(event, ReviewHeld)), record.event]


def _misread(
    record: Record[CandidatesJudged], steps: list[CandidatesJudged], inputs: Inputs
) -> Iterator[Affected]:
    position, _, _, review = record
    is_weighting = (
        isinstance(review, ReviewHeld) and review.weights and review.weighting_date > review.selection_date
    )
    screening = steps[-2:][0] if is_weighting else review
    errata = errata_of_release(screening.release) & _IN_READING
    if not (errata and _can_bear(errata, review, inputs)) or is_overridden(review, inputs):
        return
    # What has been recorded since is no fault of that release.
    then = Inputs(inputs.history.prefix(position))
    if not (errata := _can_bear(errata, review, then)):
        return
    as_it_is = would_differ(review, then.repeating(errata))
    for erratum in sorted(errata):
        change = would_differ(review, then.repeating(errata - {erratum}))
        if change and change != as_it_is:
            command = f"indexledger correct calculation {review.index} --redo-reviews --reason TEXT"
            remedy = f'Hold it again with "{command}".'
            if not isinstance(review, ReviewHeld):
                remedy = 'Amend it with "indexledger correct selections".'
            yield Affected(record, erratum, f"{_without(erratum, review)} {change}. {remedy}")


def _can_bear(errata: Errata, review: CandidatesJudged, inputs: Inputs) -> Errata:
    """Those of the errata that find data to misread. That is quick to tell, and seldom so."""
    currencies = {inputs.currency(row.id) for row in review.candidates}
    currencies.add(inputs.rulebooks(review.index).first.currency)
    found = {
        FILS_WITHOUT_A_RATE: not currencies.isdisjoint(THOUSANDTHS),
        CAP_CURRENCY_IGNORED: CAP_CURRENCY in inputs.facts.names(),
    }
    return frozenset(erratum for erratum in errata if found[erratum])


def _moved_twice(
    record: Record[CandidatesJudged], steps: list[CandidatesJudged], inputs: Inputs
) -> Iterator[Affected]:
    review, weighting = record.event, next((step for step in steps if step.weights), None)
    # A weighting under revision 1 did not allow for closures, so they were applied only once.
    if not weighting or REBALANCE_ONLY_ROLLED in errata_of(weighting.revision):
        return
    if CLOSURE_APPLIED_TWICE not in errata_of_release(weighting.release) or not inputs.override_after(0):
        return
    was, due = (
        {each.selection.date: each for each in view.rebalances(review.index, review.selection_date)}.get(
            review.rebalance_date
        )
        for view in (inputs, inputs.mending(frozenset([CLOSURE_APPLIED_TWICE])))
    )
    # Given shares are the way out: they are the same on whichever day they are fixed.
    if was and due and was != due and not (was.selection.shares and was.day == due.day):
        text = (
            f"{_without(CLOSURE_APPLIED_TWICE, review)} would have been fixed on {due.fixing_day} for "
            f"{due.day}, and not on {was.fixing_day} for {was.day}. "
            'Give the right shares with "indexledger correct selections".'
        )
        yield Affected(record, CLOSURE_APPLIED_TWICE, text)


def _without(erratum: Erratum, review: CandidatesJudged) -> str:
    return f"Without the erratum {erratum.name}, the selection of {review.index} on {review.selection_date}"
