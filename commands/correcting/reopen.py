"""`reopen`: withdraws the publication of days that still lie in the future."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from indexledger.commands.closed_days import changes
from indexledger.commands.context import Context
from indexledger.commands.fields import Index, Start, Text
from indexledger.commands.outcome import Outcome
from indexledger.commands.request import Write
from indexledger.ledger.errors import Fault, Refusal
from indexledger.ledger.events.inputs import REVIEW, SelectionsRecorded
from indexledger.ledger.events.levels import DaysReopened
from indexledger.ledger.events.reviews import ReviewHeld
from indexledger.projections.engine.published import first_published, official
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.family import in_order_of_dependence, resting_on


class Reopened(NamedTuple):
    """The days of an index that are no longer published."""

    index: str  # type: ignore[assignment]
    first: dt.date
    last: dt.date
    days: int
    reviews: int
    last_closed: dt.date | None
    """From now on."""
    proposal: int | None = None


class ReopenRequest(Write[Reopened]):
    """Withdraw the publication of days that still lie in the future, with their reviews.

    The days of the indices that rest on them go too.
    The closes that led to them stay in force: take those back with "revert". A day that has come is
    corrected, and never reopened.
    """

    NAME = "reopen"
    SUBJECT = "corrections"
    EXAMPLES = ('reopen TECH --from 2042-03-17 --reason "a file had the wrong year"',)
    ROUTE = "/reopen/{index}"

    index: Index
    start: Start
    """The first day to withdraw."""
    reason: Text
    """What was wrong."""

    def decide(self, context: Context) -> Outcome[Reopened]:
        inputs, index = context.inputs, self.index
        if not self.reason.strip():
            raise Refusal(Fault("--reason", "Reopening needs its reason on record.", "Say what was wrong."))
        events = {index: reopening(inputs, index, self.start, self.reason, context.now)}
        for group in in_order_of_dependence(inputs, resting_on(inputs, [index], inputs.indices)):
            for each in group:
                if start := _first_day_resting_on(events, each, inputs):
                    events[each] = reopening(inputs, each, start, self.reason, context.now)
        after, rows = inputs.plus(list(events.values())), []
        for each, event in events.items():
            if event.last_closed and (changed := changes(after, each, event.last_closed, context.snapshots)):
                cause = (
                    f"A correction was ruled on these days that would then change {changed[0].date} as well."
                )
                raise Refusal(
                    Fault(each, cause, 'Take that correction back first, with "indexledger revert".')
                )
            days = sum(day >= event.first for day in official(inputs.history, each, event.first))
            rows.append(
                Reopened(each, event.first, event.last, days, len(event.selections), event.last_closed)
            )
        # The events go from the top down, so that at no position does a day rest on one that is withdrawn.
        notice = 'The closes of these days stay in force. "indexledger revert" takes a wrong file back.'
        return Outcome(rows, [*reversed(events.values())], [notice])


def _first_day_resting_on(reopened: Mapping[str, DaysReopened], index: str, inputs: Inputs) -> dt.date | None:
    """The first published day of an index that follows a day which is reopened."""
    rulebooks = inputs.rulebooks(index)
    since = min((reopened[id].first for id in rulebooks.rests_on if id in reopened), default=None)
    for day in official(inputs.history, index, since) if since else ():
        if any(id in reopened and reopened[id].first <= day for id in rulebooks.on(day).underlyings):
            return day
    return None


def reopening(inputs: Inputs, index: str, start: dt.date, reason: str, now: dt.datetime) -> DaysReopened:
    """The event that withdraws an index's days from `start` on. All of them must be still to come."""
    history, today = inputs.history, inputs.rulebooks(index).today(now)
    published = sorted(official(history, index).keys() | first_published(history, index).keys())
    if not (days := [day for day in published if day >= start]):
        closed = last_closed(history, index)
        cause = f"It is closed through {closed}." if closed else "It has published nothing."
        raise Refusal(Fault(f"{index} from {start}", f"There is no such day to reopen. {cause}"))
    if days[0] <= today:
        ahead = next((day for day in days if day > today), None)
        remedy = (
            'Mend it with "indexledger correct" or "indexledger revert".'
            + f" The days from {ahead} can be reopened." * bool(ahead)
        )
        raise Refusal(Fault(f"{index} on {days[0]}", f"That day has come: today is {today}.", remedy))
    kept = max((day for day in published if day < days[0]), default=None)
    reviews = [
        record
        for record in history.select(ReviewHeld, index=index)
        if kept is None or (record.event.kind != "first" and _held_on(record.event) > kept)
    ]
    dates = sorted({record.event.rebalance_date for record in reviews if record.event.weights})
    selections = [
        record
        for record in history.select(SelectionsRecorded, index=index)
        if record.event.source == REVIEW and record.event.rows[0].date in dates
    ]
    withdrawn = sorted(record.position for records in (reviews, selections) for record in records)
    return DaysReopened(
        index=index,
        first=days[0],
        last=days[-1],
        last_closed=kept,
        reason=reason,
        withdrawn=tuple(withdrawn),
        selections=tuple(dates),
    )


def misreopened(inputs: Inputs, index: str) -> Iterator[tuple[int, str]]:
    """For `verify`: each reopening that the command would not have recorded, with what is wrong."""
    for position, recorded_at, _, event in inputs.history.select(DaysReopened, index=index):
        before = inputs.before(position)
        try:
            # The command may have begun before midnight.
            due = reopening(before, index, event.first, event.reason, recorded_at - dt.timedelta(hours=1))
        except Refusal as refusal:
            yield (
                position,
                f"{index} is reopened from {event.first}, which is refused. {refusal.faults[0].cause}",
            )
            continue
        # An evidence pack has the selections, but not the reviews that made them.
        in_pack = before.history.outline(ReviewHeld, index=index) and not before.history.select(
            ReviewHeld, index=index
        )
        unknown = {"withdrawn", "selections"} if in_pack else set()
        if due.model_dump(exclude=unknown) != event.model_dump(exclude=unknown):
            yield position, f"{index} is reopened with other days or reviews than it had."


def _held_on(review: ReviewHeld) -> dt.date:
    return max(review.selection_date, review.weighting_date) if review.weights else review.selection_date
