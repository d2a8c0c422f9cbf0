"""What a correction or a late import does to recorded reviews: holds them again, or says that they differ."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Iterator

from indexledger.commands.outcome import Outcome
from indexledger.ledger.errors import Refusal, StoreError
from indexledger.ledger.events import Event
from indexledger.ledger.events.corrections import InputsAmended
from indexledger.ledger.events.inputs import REVIEW, SelectionsRestated
from indexledger.ledger.events.reviews import CandidatesJudged, ProposalAccepted, ReviewHeld, ReviewsOutdated
from indexledger.ledger.history import Record
from indexledger.ledger.rows import Selection
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.engine.replay.rulings import rulings_of, withheld
from indexledger.projections.engine.selection.members import Members
from indexledger.projections.engine.selection.recorded import (
    difference,
    hold_again,
    reviews_reading,
    would_differ,
)
from indexledger.projections.engine.selection.review import selection_of
from indexledger.projections.engine.selection.screening import listed
from indexledger.projections.inputs import CalendarRunsOut, Inputs
from indexledger.projections.inputs.outdated import is_overridden, outdated_reviews

_STANDS = 'It stands unless you amend it with "indexledger correct selections"'
_TRIED_ON_IMPORT = 12


def redo_reviews(after: Inputs, index: str, snapshots: Snapshots) -> list[Event]:
    """The reviews that the newest amendment changes, held again, and then their selections.

    Each has the members that those before it lead to. `--redo-reviews` takes in any that is outdated.
    """
    position, _, _, amended = after.amendments[-1]
    insists, before = amended.amendment.redo_reviews, after.before(position)
    members, members_before = Members(after, index, snapshots), Members(before, index, snapshots)
    reviews: list[Event] = []
    selections: list[Selection] = []
    restated: list[Event] = []
    for _, _, _, review in reviews_reading(after, index, _first_day(amended)):
        if not isinstance(review, ReviewHeld) or is_overridden(review, after):
            continue
        if not after.rulebooks(index).on(review.selection_date).weights:
            continue
        try:
            steps = _held_again(review, members)
        except (CalendarRunsOut, StoreError):
            raise
        except Refusal:
            if insists:
                raise
            continue  # It is marked as outdated, with the cause.
        if not difference(review, steps[-1]) or (not insists and _was_so(review, steps[-1], members_before)):
            continue
        reviews += [step.model_copy(update={"amendment": position}) for step in steps]
        if steps[-1].weights:
            selections.append(selection_of(steps[-1]))
            restated = [SelectionsRestated(source=REVIEW, rows=tuple(selections), amendment=position)]
            members = Members(after.plus(restated), index, snapshots)
    return reviews + restated


def _first_day(amended: InputsAmended) -> dt.date | None:
    """A later version of a rulebook has a replay start afresh, but rules no review before its own day."""
    if amended.amendment.kind != "rulebook":
        return amended.first
    days = [row.date for change in amended.amendment.changes for row in change.rows]
    return None if None in days else min(day for day in days if day)


def _held_again(review: ReviewHeld, members: Members) -> list[ReviewHeld]:
    """A value that was ruled to stand, or only to be revalued, keeps the part that it had in the review."""
    inputs, day = members.inputs, review.selection_date
    entries = inputs.history.outline(ReviewHeld, index=review.index, since=day)
    held_at = next(entry.position for entry in entries if entry.first == day)
    later = (
        r for r in rulings_of(inputs, review.index) if r.position > held_at and r.name in ("stand", "revalue")
    )
    return hold_again(review, inputs.without(withheld(later)), members.ids(day))


def _was_so(review: ReviewHeld, derived: ReviewHeld, members_before: Members) -> bool:
    """What an earlier amendment changed is not this one's doing."""
    try:
        return not difference(derived, _held_again(review, members_before)[-1])
    except (CalendarRunsOut, StoreError):
        raise
    except Refusal:
        return False


def effects_of_amendment(before: Inputs, after: Inputs, amended: Record[InputsAmended]) -> Outcome[None]:
    """Says what became of each review that read the amended data, and marks those that are now outdated."""
    amendment, outcome = amended.event.amendment, Outcome[None]()
    standing = {ruling.index for ruling in amended.event.rulings if ruling.ruling == "stand"}
    subjects = amendment.subjects
    is_read = not amendment.kinds <= {"forwards", "rates", "taxes", "selections"}
    for index in _reviewed(after, subjects):
        was = {
            record.event.selection_date: record.event
            for record in reviews_reading(before, index, amended.event.first)
        }
        marked = {each.review.position for each in outdated_reviews(before, index)}
        outdated, restored, unchanged = [], [], []
        for position, _, _, review in reviews_reading(after, index, amended.event.first):
            subject, is_new = (
                f"The selection of {index} on {review.selection_date}",
                position > amended.position,
            )
            if is_new and isinstance(review, ReviewHeld):
                outcome.notices.append(
                    f"{subject} is made again ({difference(was[review.selection_date], review)})."
                )
            elif is_new or not is_read:
                continue
            change = would_differ(review, after)
            if change and (is_new or change != would_differ(review, before)):
                outcome.notices.append(f"{subject} {change}. {_STANDS}{_or_redo(review)}.")
                outdated += [position] * (index not in standing and amendment.ruling != "stand")
            elif not is_new:
                restored += [position] * (position in marked and not change)
                unchanged.append(str(review.selection_date))
        if unchanged:
            outcome.notices.append(
                f"The selection of {index} on {listed(unchanged)} would not have differed."
            )
        if outdated or restored:
            positions = {"reviews": tuple(outdated), "restored": tuple(restored)}
            outcome.events.append(ReviewsOutdated(index=index, amendment=amended.position, **positions))
    return outcome


def effects_of_import(before: Inputs, after: Inputs, first: dt.date | None) -> list[str]:
    """Warnings of reviews that late rows would have changed. Only the latest reviews are tried."""
    every = (
        record.event for index in _reviewed(before, [""]) for record in reviews_reading(before, index, first)
    )
    reviews = sorted(every, key=lambda review: review.selection_date)
    notices = [
        f"Warning: The selection of {review.index} on {review.selection_date} {change}. {_STANDS}."
        for review in reviews[-_TRIED_ON_IMPORT:]
        if (change := would_differ(review, after)) and change != would_differ(review, before)
    ]
    if (untried := len(reviews) - _TRIED_ON_IMPORT) > 0:
        notices.append(
            f"The latest {_TRIED_ON_IMPORT} reviews were tried on these rows, but not the {untried:,} before."
        )
    return notices


def _or_redo(review: CandidatesJudged) -> str:
    redo = ', or hold it again with "--redo-reviews" under the ruling recalculate or forward'
    return redo if isinstance(review, ReviewHeld) else ""


def _reviewed(inputs: Inputs, subjects: Collection[str]) -> Iterator[str]:
    """Of the indices that have reviews, those that are named, or all if "" is."""
    indices = dict.fromkeys(entry.subject for entry in inputs.history.outline(ReviewHeld, ProposalAccepted))
    return (index for index in indices if "" in subjects or index in subjects)
