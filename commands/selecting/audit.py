"""Derives recorded reviews again: for `verify`, and to see what an amendment would have changed."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from commands.selecting.agenda import REVIEW
from ledger.errors import Fault, Refusal, StoreError
from ledger.events import Event
from ledger.events.closes import ClosesRecorded
from ledger.events.corrections import InputsAmended
from ledger.events.inputs import ROW_EVENTS, SelectionsRecorded
from ledger.events.levels import LevelsPublished
from ledger.events.reviews import CandidatesJudged, ProposalAccepted, ReviewHeld
from ledger.history import Entry, Record
from ledger.rows import CASH
from projections.market import CalendarRunsOut, Inputs
from projections.published import last_closed
from projections.replay import Snapshots
from projections.selection.members import Members
from projections.selection.proposals import judge_proposal
from projections.selection.review import dates_of, hold_review, selection_of, weigh_review
from projections.selection.schedule import DAY, ReviewDates, held_on, reviews_between
from projections.selection.screening import listed

_DISTRUST = "Do not rely on this selection. Compare the ledger with a backup or a checkpoint."
_STANDS = 'It stands unless you amend it with "indexledger correct selections".'
_TRIED_ON_IMPORT = 12
_INPUTS: list[type[Event]] = [ClosesRecorded, InputsAmended]
_INPUTS += [kind for name, kind in ROW_EVENTS.items() if name != "prices"]
_NOT_READ = ("rates", "taxes", "selections")


def derive_again(inputs: Inputs, index: str, snapshots: Snapshots) -> tuple[int, list[Fault]]:
    history = inputs.history
    records: list[Record[CandidatesJudged]] = history.select(ReviewHeld, ProposalAccepted, index=index)
    changes = [entry for entry in history.outline(*_INPUTS) if entry.subject in ("", index)]
    faults = [*_unmatched(inputs, index, records), *_never_held(inputs, index, records)]
    members, screened = Members(inputs, index, snapshots), dict[dt.date, ReviewHeld]()
    for position, _, _, event in records:
        known = _known_through(changes, position, event, inputs)
        if known != members.inputs.history.position:
            members = Members(
                inputs if known == history.position else Inputs(history.prefix(known)), index, snapshots
            )
        try:
            if isinstance(event, ReviewHeld):
                cause = _review_differs(event, members, Inputs(history.prefix(position)), screened)
            else:
                cause = _proposal_differs(event, members)
        except StoreError:
            raise
        except Refusal as refusal:
            cause = f"cannot be derived from its inputs ({refusal.faults[0].cause})"
        if cause:
            subject = f"The selection of {index} on {event.selection_date}"
            faults.append(Fault(f"position {position}", f"{subject} {cause}.", _DISTRUST))
    return sum(bool(record.event.weights) for record in records), faults


def _known_through(changes: list[Entry], position: int, event: CandidatesJudged, inputs: Inputs) -> int:
    """The last position that gives the review what it saw. Reviews that share one read the market once."""
    day = event.weighting_date if isinstance(event, ReviewHeld) else event.selection_date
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
    day = event.selection_date
    if event.weights and event.weighting_date > day:
        if day not in screened:
            return "was weighted without having been screened"
        return _difference(event, weigh_review(members.inputs, screened[day]))
    screened[day] = event
    if dates_of(event) not in [held_on(dates, day) for dates in reviews_between(then, event.index, day, day)]:
        return "has other dates than its schedule gives"
    if set(event.members) != members.ids(day) - {CASH}:
        return "names other members than the index held"
    return _difference(event, hold_review(members.inputs, event.index, dates_of(event), event.members))


def _proposal_differs(event: CandidatesJudged, members: Members) -> str:
    assert isinstance(event, ProposalAccepted)
    if dict(event.members) != members.weights(event.selection_date):
        return "names other current weights than the index had"
    derived = judge_proposal(members.inputs, event)
    if _breaches(derived) != _breaches(event) or (event.breaches and not event.override):
        return f"breaks {listed(sorted({b.rule for b in derived.breaches})) or 'no rule'}, unlike its record"
    return _difference(event, derived)


def _difference(recorded: CandidatesJudged, derived: CandidatesJudged) -> str:
    """Reasons and warnings are prose, which a later release may word better. They are not compared."""
    old, new = ({row.id: row._replace(reason="") for row in e.candidates} for e in (recorded, derived))
    if ids := sorted(id for id in old.keys() | new.keys() if old.get(id) != new.get(id)):
        return f"is not what its rules give for {listed(ids)}"
    prose = {"candidates", "warnings", "breaches", "findings"}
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
        # An evidence pack leaves reviews out, and with them the position before each such selection.
        in_pack = not inputs.history.prefix(position - 1).outline(after=position - 2)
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


def effects_of_amendment(before: Inputs, after: Inputs, first: dt.date | None) -> list[str]:
    amendment = after.amendments[-1].event.amendment
    if amendment.kind in _NOT_READ:
        return []
    subjects = {change.subject() for change in amendment.changes}
    return _effects(before, after, [e for e in _reached(before, first) if subjects & {"", e.index}])


def effects_of_import(before: Inputs, after: Inputs, first: dt.date | None) -> list[str]:
    """Most late rows bear on no review, so only the latest are tried, and only a difference is told."""
    reviews = sorted(_reached(before, first), key=lambda event: event.selection_date)
    effects = _effects(before, after, reviews[-_TRIED_ON_IMPORT:])
    notices = [f"Warning: {text}" for text in effects if text.endswith(_STANDS)]
    if (untried := len(reviews) - _TRIED_ON_IMPORT) > 0:
        notices.append(
            f"The latest {_TRIED_ON_IMPORT} reviews were tried on these rows, but not the {untried:,} before."
        )
    return notices


def _reached(inputs: Inputs, first: dt.date | None) -> Iterator[CandidatesJudged]:
    """The reviews that read data from a day on, each in its last step."""
    records: list[Record[CandidatesJudged]] = inputs.history.select(ReviewHeld, ProposalAccepted, since=first)
    weighted = {_key(event) for *_, event in records if event.weights}
    for *_, event in records:
        seen_through = event.weighting_date if isinstance(event, ReviewHeld) else event.selection_date
        if seen_through >= (first or dt.date.min) and (event.weights or _key(event) not in weighted):
            yield event


def _effects(before: Inputs, after: Inputs, reviews: list[CandidatesJudged]) -> list[str]:
    notices, unchanged = [], dict[str, list[str]]()
    for event in reviews:
        # What an earlier amendment changed is not this one's doing.
        if (change := _change(event, after)) and change != _change(event, before):
            notices.append(f"The selection of {event.index} on {event.selection_date} {change}. {_STANDS}")
        else:
            unchanged.setdefault(event.index, []).append(str(event.selection_date))
    return notices + [
        f"The selection of {index} on {listed(days)} would not have differed."
        for index, days in unchanged.items()
    ]


def _change(event: CandidatesJudged, inputs: Inputs) -> str:
    """How a review comes out on these inputs, with the members that it had."""
    derived: CandidatesJudged
    try:
        if isinstance(event, ProposalAccepted):
            derived = judged = judge_proposal(inputs, event)
            if new := [b.text for b in judged.breaches if b[:2] not in _breaches(event)]:
                return f"would have differed, by being refused: {' '.join(new[:5]).rstrip('.')}"
        else:
            assert isinstance(event, ReviewHeld)
            derived = held = hold_review(inputs, event.index, dates_of(event), event.members)
            if event.weights and not held.weights:
                derived = weigh_review(inputs, held)
    except (CalendarRunsOut, StoreError):
        raise
    except Refusal as refusal:
        return f"would have differed, by being refused: {refusal.faults[0].cause.rstrip('.')}"
    old, new_weights = (
        {row.id: row.weight or Decimal(0) for row in e.candidates if not row.rule} for e in (event, derived)
    )
    parts = [
        f"{what} {listed(sorted(ids))}"
        for what, ids in (("in:", new_weights.keys() - old.keys()), ("out:", old.keys() - new_weights.keys()))
        if ids
    ]
    moves = {id: abs(new_weights[id] - old[id]) for id in sorted(old.keys() & new_weights.keys())}
    if any(moves.values()):
        most = max(moves, key=moves.__getitem__)
        parts.append(f"the largest change of weight is {most}'s, from {old[most]:f} to {new_weights[most]:f}")
    return f"would have differed ({'; '.join(parts)})" if parts else ""


def _key(event: CandidatesJudged) -> tuple[str, dt.date]:
    return event.index, event.selection_date


def _breaches(event: ProposalAccepted) -> set[tuple[str, str]]:
    return {(breach.rule, breach.subject) for breach in event.breaches}
