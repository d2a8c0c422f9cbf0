"""Closed days that would come out differently today: for an erratum, or for a review's corrected data."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from indexledger.ledger.events.reviews import CandidatesJudged, ProposalAccepted, ReviewHeld
from indexledger.projections.engine.releases import affected_in_force, missed_correction, still_missed
from indexledger.projections.engine.replay.rulings import rulings_of
from indexledger.projections.engine.revisions import advice, open_findings
from indexledger.projections.errata import CORRECTED_SELECTION_MISSED
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.outdated import outdated_reviews
from indexledger.projections.reports.notes import NoteThread
from indexledger.projections.reports.status.items import Item


def calculation_items(inputs: Inputs, index: str) -> Iterator[Item]:
    """The errata that would change an index's closed days, and that nobody has ruled on yet."""
    for finding in open_findings(inputs, index):
        yield Item(index, "calculation", "due", finding.first, advice(index, finding), finding.erratum)


def review_items(inputs: Inputs, index: str, threads: Sequence[NoteThread]) -> Iterator[Item]:
    """The reviews that a correction has outdated, unless a note of discretion keeps them.

    The note may be about the review, its selection or the correction.
    """
    for (position, _, _, review), amendment in outdated_reviews(inputs, index):
        day = review.selection_date
        if _is_kept(review, amendment, inputs, threads):
            continue
        remedy = f'Hold it again with "indexledger correct calculation {index} --redo-reviews --reason TEXT"'
        if not isinstance(review, ReviewHeld):
            remedy = 'Amend it with "indexledger correct selections"'
        elif any(r.position == amendment and r.name == "revalue" for r in rulings_of(inputs, index)):
            remedy = 'Hold it again by repeating that correction with "--ruling recalculate --redo-reviews"'
        text = (
            f"The review of {day} would come out differently after the correction at position {amendment}. "
            f'{remedy}, or keep it with "indexledger note discretion --about {position}".'
        )
        yield Item(index, "review", "open", day, text, position=position)


def erratum_items(inputs: Inputs, index: str, threads: Sequence[NoteThread]) -> Iterator[Item]:
    """The selections, in force or to come, that an earlier release got wrong and that no note keeps."""
    for position in still_missed(inputs, index):
        _, cause, remedy = missed_correction(index, position)
        yield Item(
            index, "calculation", "due", None, f"{cause} {remedy}", CORRECTED_SELECTION_MISSED.name, position
        )
    for affected in affected_in_force(inputs, index):
        position, _, _, review = affected.review
        if not _is_kept(review, position, inputs, threads):
            text = f'{affected.text} Or keep it with "indexledger note discretion --about {position}".'
            yield Item(index, "review", "open", review.selection_date, text, affected.erratum.name, position)


def _is_kept(review: CandidatesJudged, cause: int, inputs: Inputs, threads: Sequence[NoteThread]) -> bool:
    """Whether a note of discretion after the cause is about that, the review or its selection."""
    index, day = review.index, review.selection_date
    steps = inputs.history.outline(ReviewHeld, ProposalAccepted, index=index, since=day)
    origin = inputs.origin("selections", (review.rebalance_date, index))
    about = {cause, origin and origin.position, *(step.position for step in steps if step.first == day)}
    notes = (note for thread in threads for note in thread.notes if note.position > cause)
    return any(
        n.kind == "discretion" and n.index in ("", index) and n.about in about - {None} for *_, n in notes
    )
