"""`select` and `eligible`: each candidate's weight, or the rule that it failed."""

from __future__ import annotations

import datetime as dt
import re
from collections import namedtuple
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple, cast

from indexledger.ledger.errors import Fault, NotFound, Refusal, suggestion
from indexledger.ledger.events.reviews import Candidate, CandidatesJudged, ProposalAccepted, ReviewHeld
from indexledger.ledger.rows import Selection
from indexledger.ledger.rulebook.phrases import POINT_MEASURES, WINDOW_MEASURES
from indexledger.projections.engine.pricing import Pricing
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.engine.selection.members import Members
from indexledger.projections.engine.selection.proposals import eligibility, implied_weight
from indexledger.projections.engine.selection.review import hold_review
from indexledger.projections.engine.selection.schedule import reviews_between
from indexledger.projections.engine.selection.screening import faults_of, lack_warnings
from indexledger.projections.engine.selection.universe import Universe
from indexledger.projections.exact import ONE, Fraction, to_decimal
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.calendar import DAY
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.timetable import ReviewDates
from indexledger.projections.reports.answer import Answer


class CandidateColumns(NamedTuple):
    """The first columns of `select`. Each fact and measure that the rules read follows in one of its own."""

    id: str
    weight: Decimal | None
    member: bool
    """Held at the selection day's close."""
    rule: str
    """The first rule that the stock failed."""
    reason: str


class CandidateRow(NamedTuple):
    """A stock's weight or the rule that it failed, with its facts and measures by name."""

    id: str
    weight: Decimal | None
    member: bool
    rule: str
    reason: str
    measures: dict[str, str | None]


def candidate_rows(event: CandidatesJudged) -> list[CandidateRow]:
    """The stocks of a review or a proposal: the heaviest first, then those that are out."""
    members = dict(event.members) if isinstance(event, ProposalAccepted) else getattr(event, "members", ())
    return _rows(event.columns, event.candidates, set(members))


def _rows(
    columns: Sequence[str], candidates: Sequence[Candidate], members: Collection[str]
) -> list[CandidateRow]:
    """The heaviest first, then those that are out."""
    return [
        CandidateRow(
            row.id,
            row.weight,
            row.id in members,
            row.rule,
            row.reason,
            dict(zip(columns, row.values, strict=True)),
        )
        for row in sorted(candidates, key=lambda row: (bool(row.rule), -(row.weight or 0), row.id))
    ]


def with_measure_columns(answer: Answer[CandidateRow]) -> Answer[Any]:
    """Gives each fact and measure a column: advt(3 months) becomes advt_3_months."""
    sources, columns = list(answer.rows[0].measures) if answer.rows else [], list(CandidateColumns._fields)
    for source in sources:
        name = "_".join(re.findall(r"\w+", source))
        while name in columns:
            name = f"fact_{name}"
        columns.append(name)
    numeric = {*POINT_MEASURES, *WINDOW_MEASURES} - {"disrupted"}
    is_number = [re.split("[( ]", source)[0] in numeric for source in sources]
    make = cast(Any, namedtuple("Candidate", columns, rename=True))
    rows = [make(*row[:-1], *map(_cell, row.measures.values(), is_number)) for row in answer.rows]
    return Answer(rows, answer.notices, tuple(columns))


def _cell(text: str | None, is_number: bool) -> Decimal | str | None:
    return Decimal(text) if text and is_number and re.fullmatch(r"-?\d+(\.\d+)?", text) else text


def recorded(inputs: Inputs, index: str, day: dt.date) -> Answer[CandidateRow]:
    """The selection that was made on a day, or else the one that was weighted or took effect on it."""
    inputs.rulebooks(index)
    events: list[CandidatesJudged] = [
        r.event for r in inputs.history.select(ReviewHeld, ProposalAccepted, index=index, since=day)
    ]
    found = [e for e in events if e.selection_date == day] or [
        e for e in events if day in (e.rebalance_date, getattr(e, "weighting_date", None))
    ]
    if not found:
        return _from_a_file(inputs, index, day)
    event = found[-1]
    moved = {each.selection.date: each.day for each in inputs.rebalances(index, event.selection_date)}
    notices = [f"{event.summary()}. Rebalance: {moved.get(event.rebalance_date, event.rebalance_date)}."]
    notices += [f"Warning: {text}" for text in event.warnings]
    if isinstance(event, ProposalAccepted):
        notices += [*event.findings, *(f"Overridden: {breach.text}" for breach in event.breaches)]
    origin = inputs.origin("selections", (event.rebalance_date, index))
    if isinstance(event, ReviewHeld) and event.weights and (not origin or origin.source.sha256):
        how = f"amended at position {origin.position}" if origin else "withdrawn"
        notices.append(f"Warning: this is the review as it was held. Its selection has since been {how}.")
    return Answer(candidate_rows(event), notices=notices)


def _from_a_file(inputs: Inputs, index: str, day: dt.date) -> Answer[CandidateRow]:
    due = [review for review in reviews_between(inputs, index, day, day) if review.selection == day]
    dates = {day, *(review.rebalance for review in due)}
    for selection in inputs.selections(index).dated_from(day):
        if selection.date in dates:
            notice = f"The selection of {index} for {selection.date} came from a file, and has no candidates."
            return Answer(_selected(selection, inputs), notices=[notice])
    held = [
        entry.first
        for entry in inputs.history.outline(ReviewHeld, ProposalAccepted, index=index)
        if entry.first
    ]
    remedy = 'For a review on that day\'s data, add --dry-run. "indexledger schedule" lists the days.'
    if due:
        remedy = 'It is held when "indexledger close" reaches it. To see it now, add --dry-run.'
    elif held:
        remedy = f"The nearest is of {min(held, key=lambda other: abs(other - day))}. {remedy}"
    raise NotFound(Fault(f"{index} on {day}", "No selection is recorded for that day.", remedy))


def _selected(selection: Selection, inputs: Inputs) -> list[CandidateRow]:
    reasons = selection.reasons or [""] * len(selection.ids)
    rows = zip(selected_weights(selection, inputs).items(), reasons, strict=True)
    return _rows((), [Candidate(id, to_decimal(w, 12), "", reason, ()) for (id, w), reason in rows], ())


def selected_weights(selection: Selection, inputs: Inputs) -> dict[str, Fraction]:
    """A selection's weights as parts of 1: as given, else equal, and by worth if it has shares."""
    weights = [Fraction(weight) for weight in selection.weights or [1] * len(selection.ids)]
    pricing = Pricing(inputs, selection.index_id, selection.date)
    # Each member of a price-weighted index has one share, whatever the file gives it.
    shares = (
        [ONE] * len(weights) if pricing.rulebook.calculation.formula == "price" else selection.index_shares
    )
    if shares:
        day = pricing.calendar.on_or_after((selection.shares and selection.fixing_date) or selection.date)
        pairs = zip((pricing.inputs.names.meant(id, day) for id in selection.ids), shares, strict=True)
        by_worth = [x * (pricing.price(id, day) or 0) * pricing.f(id, day) for id, x in pairs]
        weights = by_worth if any(by_worth) else weights
    total = sum(weights, Fraction(0))
    return {id: weight / total for id, weight in zip(selection.ids, weights, strict=True)}


def trial(inputs: Inputs, index: str, day: dt.date, snapshots: Snapshots | None) -> Answer[CandidateRow]:
    """A full review that screens and weights on one day's data, whatever day that is."""
    rulebook = inputs.rulebooks(index).on(day)
    if not rulebook.weights:
        return eligible(inputs, index, day, snapshots, everyone=True)
    notices = _holiday_notice(inputs, index, day)
    members = _members(inputs, index, day, snapshots, notices)
    held = hold_review(inputs, index, ReviewDates(day.replace(day=1), "full", day, day, day, day), members)
    notices.append(f"{len(held.weights):,} of {len(held.candidates):,} are selected on the data of {day}.")
    return Answer(candidate_rows(held), notices=notices + [f"Warning: {text}" for text in held.warnings])


def eligible(
    inputs: Inputs, index: str, day: dt.date, snapshots: Snapshots | None, everyone: bool = False
) -> Answer[CandidateRow]:
    """The stocks that pass the screens. Where proposals are checked, members have their implied weights."""
    rulebook = inputs.rulebooks(index).on(day)
    if not (rulebook.screens or rulebook.weights or rulebook.proposals):
        cause = "Its rulebook has no screens or weights: its selections come from files."
        raise Refusal(Fault(index, cause, '"indexledger rulebooks" prints some that have, to start from.'))
    notices = _holiday_notice(inputs, index, day)
    implied: dict[str, Decimal] = {}
    members: Collection[str]
    if (rules := rulebook.proposals) and inputs.selections(index).dated_from(rulebook.base_date):
        require_market_day(inputs, index, day)
        members = current = Members(inputs, index, snapshots).weights(day)
        weights = {id: implied_weight(rules, Fraction(weight)) for id, weight in current.items()}
        implied = {id: to_decimal(weight, 12) for id, weight in weights.items() if weight}
    else:
        members = _members(inputs, index, day, snapshots, notices)
    with faults_of(f"{index} on {day}"):
        screening = eligibility(Universe(inputs, rulebook, day, members))
        candidates = screening.candidates(_only(implied, screening.remaining))
    notices.append(f"{len(screening.remaining):,} of {len(candidates):,} are eligible on {day}.")
    notices += [f"Warning: {text}" for text in screening.warnings + lack_warnings(candidates)]
    rows = _rows(list(screening.columns), candidates, members)
    return Answer([row for row in rows if everyone or not row.rule], notices=notices)


def require_eligible(inputs: Inputs, index: str, id: str, day: dt.date, snapshots: Snapshots | None) -> None:
    """Refuses a successor that is no newcomer passing the screens, or any if the rules allow none."""
    place, instead = f"{index} on {day}", 'let the stock go without one, by "indexledger decide remove".'
    if inputs.rulebooks(index).on(day).selection.successors == "none":
        raise Refusal(
            Fault(place, "The rulebook allows no successor between rebalances.", instead.capitalize())
        )
    rows = {row.id: row for row in eligible(inputs, index, day, snapshots, everyone=True).rows}
    if id not in rows:
        why = f"it is no candidate. {suggestion(id, rows)}".strip()
    elif rows[id].member or rows[id].rule:
        why = "it is a member already." if rows[id].member else f"{rows[id].reason}."
    else:
        return
    remedy = f'Choose one from "indexledger eligible {index} --date {day}", or {instead}'
    raise Refusal(Fault(place, f"{id} is no eligible successor: {why}", remedy))


def require_market_day(inputs: Inputs, index: str, day: dt.date) -> None:
    """Refuses a selection day that is no business day, or that the ledger's closes do not reach."""
    calendar, last = inputs.calendar(inputs.rulebooks(index).first.calendar), inputs.closes.last_day()
    if not calendar.is_open(day):
        raise Refusal(
            Fault(f"{index} on {day}", "That is no business day.", f"The next is {calendar.next(day)}.")
        )
    if last is None or last < day:
        cause = "The ledger has no closes for the selection day yet."
        raise Refusal(Fault(f"{index} on {day}", cause, 'Import them with "indexledger import prices".'))


def _holiday_notice(inputs: Inputs, index: str, day: dt.date) -> list[str]:
    calendar = inputs.calendar(inputs.rulebooks(index).first.calendar)
    return [] if calendar.is_open(day) else [f"{day} is no business day, so the last closes are carried."]


def _members(
    inputs: Inputs, index: str, day: dt.date, snapshots: Snapshots | None, notices: list[str]
) -> set[str]:
    rulebook, closed = inputs.rulebooks(index).first, last_closed(inputs.history, index)
    members = Members(inputs, index, snapshots)
    if day <= rulebook.base_date:
        return set()
    if closed is None:
        notices.append("No day is closed yet, so no stock counts as a member.")
        return set()
    if day > closed:
        notices.append(f"The members are those after {closed}, the last day closed.")
    elif inputs.calendar(rulebook.calendar).is_open(day):
        return members.ids(day)
    return members.after_close(min(closed, day - DAY))


def _only(weights: Mapping[str, Decimal], ids: Collection[str]) -> dict[str, Decimal]:
    return {id: weights[id] for id in ids if id in weights}
