"""Derives recorded reviews again: for `verify`."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from functools import partial
from typing import Any

from indexledger.ledger.errors import Fault, Refusal, StoreError
from indexledger.ledger.events import Event
from indexledger.ledger.events.closes import ClosesRecorded
from indexledger.ledger.events.corrections import InputsAmended
from indexledger.ledger.events.inputs import REVIEW, ROW_EVENTS, CalendarUnknown, SelectionsRecorded
from indexledger.ledger.events.levels import DaysReopened, LevelsPublished
from indexledger.ledger.events.reviews import CandidatesJudged, ProposalAccepted, ReviewHeld
from indexledger.ledger.history import Entry, Record
from indexledger.ledger.rows import CASH
from indexledger.projections.engine.releases import unexplained
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.engine.selection.errata import weighting_dates
from indexledger.projections.engine.selection.members import Members
from indexledger.projections.engine.selection.proposals import judge_proposal
from indexledger.projections.engine.selection.recorded import breaches_of, last_day_read
from indexledger.projections.engine.selection.review import hold_review, on_dates, selection_of, weigh_review
from indexledger.projections.engine.selection.schedule import dates_of, reviews_between, reviews_owed
from indexledger.projections.engine.selection.screening import listed
from indexledger.projections.errata import errata_of
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.calendar import DAY
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.timetable import ReviewDates, held_on

_DISTRUST = "Do not rely on this selection. Compare the ledger with a backup or a checkpoint."
_INPUTS: list[type[Event]] = [ClosesRecorded, InputsAmended, DaysReopened, CalendarUnknown]
_INPUTS += [kind for name, kind in ROW_EVENTS.items() if name != "prices"]


def derive_again(
    inputs: Inputs, index: str, snapshots: Snapshots, earlier: Snapshots | None = None
) -> tuple[int, list[Fault]]:
    """Checks an index's recorded reviews and proposals against its rules: their number, and faults.

    `earlier` has states of earlier positions. Without them, a review whose data was amended since would have
    its members replayed from the base date.
    """
    history = inputs.history
    records: list[Record[CandidatesJudged]] = history.select(ReviewHeld, ProposalAccepted, index=index)
    # One that was held again is derived with the ruling that it belongs to.
    first_held = [record for record in records if not getattr(record.event, "amendment", None)]
    changes = [entry for entry in history.outline(*_INPUTS) if entry.subject in ("", index)]
    faults = [*_unmatched(inputs, index, first_held), *_never_held(inputs, index, records)]
    members, screened = Members(inputs, index, snapshots), dict[dt.date, ReviewHeld]()
    for position, _, _, event in records:
        if isinstance(event, ReviewHeld) and event.amendment:
            screened |= {} if event.weights else {event.selection_date: event}
            continue
        known = _known_through(changes, position, event, inputs)
        if known != members.inputs.history.position:
            if known == history.position:
                members = Members(inputs, index, snapshots)
            else:
                members = Members(
                    Inputs(history.prefix(known), repeated=inputs.repeated), index, earlier or snapshots
                )
        differs = partial(_differs, event, position, inputs, members, screened)
        if cause := unexplained(differs, members.inputs, event.release):
            subject = f"The selection of {index} on {event.selection_date}"
            faults.append(Fault(f"position {position}", f"{subject} {cause}.", _DISTRUST))
    return sum(bool(record.event.weights) for record in first_held), faults


def _differs(
    event: CandidatesJudged,
    position: int,
    inputs: Inputs,
    members: Members,
    screened: dict[dt.date, ReviewHeld],
    known: Inputs,
) -> str:
    members = members.under(known)
    try:
        if isinstance(event, ReviewHeld):
            return _review_differs(event, members, Inputs(inputs.history.prefix(position)), screened)
        return _proposal_differs(
            event, _as_corrected(event, position, inputs.repeating(known.repeated)) or members
        )
    except StoreError:
        raise
    except Refusal as refusal:
        return f"cannot be derived from its inputs ({refusal.faults[0].cause})"


def _known_through(changes: list[Entry], position: int, event: CandidatesJudged, inputs: Inputs) -> int:
    """The last position that gives the review what it saw. Reviews that share one read the market once."""
    day = last_day_read(event)
    day = max(day, inputs.rulebooks(event.index).first.launch.back_cast_universe_on or day)
    for entry in changes:
        # A selection changes the members only from the next day on.
        last_read = event.selection_date - DAY if entry.topic == SelectionsRecorded.TOPIC else day
        if entry.position > position and (entry.first or dt.date.min) <= last_read:
            return entry.position - 1
    return inputs.history.position


def _review_differs(
    event: ReviewHeld, members: Members, then: Inputs, screened: dict[dt.date, ReviewHeld]
) -> str:
    day, errata = event.selection_date, errata_of(event.revision)
    if event.weights and event.weighting_date > day:
        if day not in screened:
            return "was weighted without having been screened"
        dates = weighting_dates(then, screened[day], event.weighting_date, errata)
        return unlike_record(event, weigh_review(members.inputs, on_dates(screened[day], dates), errata))
    screened[day] = event
    if dates_of(event) not in [held_on(dates, day) for dates in reviews_owed(then, event.index, day, day)]:
        return "has other dates than its schedule gives"
    if set(event.members) != members.ids(day) - {CASH}:
        return "names other members than the index held"
    return unlike_record(
        event, hold_review(members.inputs, event.index, dates_of(event), event.members, errata)
    )


def _as_corrected(event: CandidatesJudged, position: int, inputs: Inputs) -> Members | None:
    """A corrected proposal is judged on the holdings that its correction leads to, whatever the ruling."""
    if not (isinstance(event, ProposalAccepted) and event.as_given):
        return None
    for at, _, _, amended in Inputs(inputs.history.prefix(position)).amendments[-1:]:
        amendment = amended.amendment
        if amendment.kind == "selections" and not amendment.withdraw:
            keys = {row.key for change in amendment.changes for row in change.rows}
            if (event.rebalance_date, event.index) in keys:
                return Members(inputs.before(at).plus(amendment.changes), event.index, None)
    return None


def _proposal_differs(event: CandidatesJudged, members: Members) -> str:
    assert isinstance(event, ProposalAccepted)
    if dict(event.members) != members.weights(event.selection_date):
        return "names other current weights than the index had"
    derived = judge_proposal(members.inputs, event, errata_of(event.revision))
    if breaches_of(derived) != breaches_of(event) or (event.breaches and not event.override):
        return f"breaks {listed(sorted({b.rule for b in derived.breaches})) or 'no rule'}, unlike its record"
    return unlike_record(event, derived)


def unlike_record(recorded: CandidatesJudged, derived: CandidatesJudged) -> str:
    """How a review that is derived again departs from its record. Empty if it does not.

    Reasons and warnings are prose, which a later release may word better. They are not compared.
    """
    old, new = ({row.id: row._replace(reason="") for row in e.candidates} for e in (recorded, derived))
    if ids := sorted(id for id in old.keys() | new.keys() if old.get(id) != new.get(id)):
        return f"is not what its rules give for {listed(ids)}"
    prose = {"candidates", "warnings", "breaches", "findings", "revision", "release"}
    same = recorded.model_dump(exclude=prose) == derived.model_dump(exclude=prose)
    return "" if same else "has other dates or columns than its rules give"


def _unmatched(inputs: Inputs, index: str, records: list[Record[CandidatesJudged]]) -> Iterator[Fault]:
    """The ledger's own selections each follow their review, and say the same."""
    expected: dict[int, Any] = {
        position + 1: (selection_of(event),)
        for position, _, _, event in records
        if event.weights and not (isinstance(event, ProposalAccepted) and event.as_given)
    }
    selections = inputs.history.select(SelectionsRecorded, index=index)
    found = {
        r.position: r.event.rows for r in selections if r.position in expected or r.event.source == REVIEW
    }
    for position in sorted(expected.keys() | found.keys()):
        # An evidence pack leaves out the bodies of reviews, one of which goes before each such selection.
        in_pack = not inputs.history.prefix(position - 1).select(after=position - 2)
        if expected.get(position) != found.get(position) and not in_pack:
            cause = f"The selection of {index} is not the one that its review gave."
            yield Fault(f"position {position}", cause, _DISTRUST)


def _never_held(inputs: Inputs, index: str, records: list[Record[CandidatesJudged]]) -> Iterator[Fault]:
    """Each review of a closed day is on record, unless a selection from a file took its place."""
    history, closed = inputs.history, last_closed(inputs.history, index)
    base_date = inputs.rulebooks(index).first.base_date
    held = {(e.month, e.kind == "first") for *_, e in records if isinstance(e, ReviewHeld)}
    ever = {row.date for r in history.select(SelectionsRecorded, index=index) for row in r.event.rows}
    for due in reviews_between(inputs, index, base_date, closed) if closed else ():
        if (due.month, due.kind == "first") in held or due.rebalance in ever:
            continue
        # A closure or a corrected rulebook may have changed the schedule since that day was closed.
        closes = history.outline(LevelsPublished, index=index, since=due.selection)
        if closes and closed and due.rebalance <= closed:
            then = Inputs(history.prefix(closes[0].position))
            was_due = due in reviews_between(then, index, due.selection, due.rebalance)
            if was_due and not _has_selection(then, index, due):
                yield Fault(index, f"The review that was due on {due.selection} is not on record.", _DISTRUST)


def _has_selection(inputs: Inputs, index: str, due: ReviewDates) -> bool:
    """On the rebalance day, or on a holiday just before it. An evidence pack has no more of a review."""
    calendar = inputs.calendar(inputs.rulebooks(index).first.calendar)
    following = inputs.selections(index).dated_from(calendar.previous(due.rebalance) + DAY)
    return bool(following) and following[0].date <= due.rebalance
