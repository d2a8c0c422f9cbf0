"""Head (a): the inputs that reached an index, and the levels and selections that came of them."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator

from indexledger.ledger.events.closes import ClosesRecorded
from indexledger.ledger.events.inputs import ROW_EVENTS, CalendarRecorded
from indexledger.ledger.events.levels import LevelsEvent, LevelsPublished, LevelsRestated
from indexledger.ledger.events.reviews import ProposalAccepted, ReviewHeld
from indexledger.ledger.history import Record
from indexledger.projections.inputs.wording import sentence
from indexledger.projections.reports.records.entries import Found
from indexledger.projections.reports.records.scope import Scope

_USES = {
    "prices": "value its holdings and measure its candidates",
    "check_prices": "check its closes against a second source",
    "instruments": "describe its stocks",
    "facts": "describe its stocks",
    "fx": "convert into its currency",
    "forwards": "value its currency hedge",
    "rates": "accrue its interest",
    "taxes": "net its dividends",
    "actions": "adjust its prices, shares and divisor",
    "selections": "set its members and weights",
    "share_changes": "change its index shares",
    "disruptions": "set the status of its levels",
    "closures": "set its business days",
    "sessions": "set its business days",
    "filings": "score its candidates",
}
_OWN = ("selections", "share_changes")
_UNTIL_REPLACED = ("instruments", "facts", "taxes", "selections")
# An interest rate is fixed once a quarter, and a filing is scored until the next year's is in.
_SERVES_DAYS = {"forwards": 35, "rates": 100, "filings": 460}


def inputs_recorded(scope: Scope) -> Iterator[Found]:
    """The records of the imports and calendars that concern an index, with what each is used for."""
    history = scope.inputs.history
    for delivery in history.select(ClosesRecorded):
        if found := scope.closes_in(delivery.event):
            (count, days), source = found, delivery.event.source
            text = f"Closes from {source.name}: {count:,}, to {_USES['prices']}."
            yield Found("a", "prices", delivery, *days, text, files=[source], is_act=False)
            if source.reading.get("closes") == "adjusted":
                text = f"Closes that {source.name} labels as adjusted were taken, on the actor's word."
                yield Found("e", "adjusted closes", delivery, *days, text, files=[source])
    for kind in [kind for kind in _USES if kind != "prices"]:
        for record in history.select(ROW_EVENTS[kind], index=scope.index if kind in _OWN else None):
            if dates := [row.date for row in record.event.rows if scope.concerns(row)]:
                first, last = (None, None) if None in dates else (min(dates), max(dates))
                source, serves = record.event.source, None
                if last and kind in _UNTIL_REPLACED:
                    serves = max(last, _in_force_until(scope, kind, last))
                elif last and kind == "fx":
                    serves = _carried_until(scope, last)
                elif last and kind in _SERVES_DAYS:
                    serves = last + dt.timedelta(days=_SERVES_DAYS[kind])
                what = sentence(kind).replace("Fx", "FX rates").replace("_", " ")
                text = f"{what} from {source.name}: {len(dates):,}"
                row = Found("a", kind, record, first, last, f"{text}, to {_USES[kind]}.", files=[source])
                yield row._replace(is_act=False, serves_until=serves)
    for id in scope.rulebooks.rests_on:
        levels: list[Record[LevelsEvent]] = history.select(LevelsPublished, LevelsRestated, index=id)
        for each in levels:
            first, last = each.event.span()
            if first and first <= scope.end:
                text = f"{each.event.summary()}, to be followed as its underlying."
                yield Found("a", "underlying", each, first, last, text, is_act=False)
    for part in history.select(CalendarRecorded):
        if part.event.name in scope.calendars:
            text = f"The {part.event.summary()}, to {_USES['closures']}."
            used = min(part.event.last, scope.closed or scope.rulebooks.first.base_date)
            yield Found("a", "calendar", part, *part.event.span(), text, is_act=False, serves_until=used)


def uses(scope: Scope) -> Iterator[Found]:
    """The records of what came of the inputs: published levels, reviews and accepted proposals."""
    history, index = scope.inputs.history, scope.index
    for record in history.select(LevelsPublished, index=index):
        days = record.event.days
        levels = zip(record.event.series, days[-1].levels, strict=False)
        last = ", ".join(f"{name} {'suspended' if level is None else f'{level:f}'}" for name, level in levels)
        count = f"{len(days):,} days were published, the last" if days[1:] else "The day was published"
        text = f"{count} at {last}. Revision {record.event.revision}, release {record.event.release}."
        yield Found("a", "levels", record, *record.event.span(), text, is_act=False)
    for restated in history.select(LevelsRestated, index=index):
        text = f"{restated.event.summary()}."
        yield Found("a", "levels restated", restated, *restated.event.span(), text, is_act=False)
    for review in history.select(ReviewHeld, index=index):
        yield Found("a", "review", review, *review.event.span(), f"{review.event.summary()}.", is_act=False)
    for proposal in history.select(ProposalAccepted, index=index):
        event = proposal.event
        text = f"A selection of {len(event.proposed):,} stocks was proposed, and checked against the rules."
        yield Found("c", "proposed selection", proposal, *event.span(), text, event.reason, event.decided_by)
        for breach in event.breaches:
            text = f"A breach of the rule {breach.rule} was overridden: {breach.text}"
            row = Found("c", "override", proposal, *event.span(), text, event.override)
            yield from (row, row._replace(head="e"))


def _carried_until(scope: Scope, day: dt.date) -> dt.date:
    following = scope.inputs.calendar(scope.rulebooks.first.calendar).rolled(day + dt.timedelta(days=1))
    runs = (run for run in scope.carried if run.what.startswith("FX") and day < run.first <= following)
    return max((run.last for run in runs), default=day)


def _in_force_until(scope: Scope, kind: str, day: dt.date) -> dt.date:
    following = scope.inputs.selections(scope.index).dated_from(day) if kind == "selections" else []
    return next((row.date for row in following if row.date > day), scope.closed or day)
