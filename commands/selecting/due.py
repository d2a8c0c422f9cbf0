"""Holds each scheduled review when `close` reaches its day. A selection that is there already stands."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Collection, Iterator

from indexledger.commands.outcome import Outcome
from indexledger.ledger.events.inputs import REVIEW, SelectionsRecorded
from indexledger.ledger.events.reviews import ReviewHeld
from indexledger.projections.engine.selection.review import hold_review, on_dates, selection_of, weigh_review
from indexledger.projections.engine.selection.schedule import reviews_between, reviews_owed, weighting_dates
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.calendar import DAY
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.timetable import ReviewDates, held_on

_LOOK_AHEAD = 120 * DAY
_LOOK_BACK = 31 * DAY


class DueReviews:
    """Follows one index's schedule through a close, and holds each review on its day."""

    def __init__(self, index: str, brief: bool = False) -> None:
        self._index, self._brief = index, brief
        self._coming: list[ReviewDates] = []
        self._known_through = dt.date.min
        self._screened: dict[dt.date, ReviewHeld] = {}
        """Reviews that wait for their weights, by month."""

    def first(self, inputs: Inputs) -> Outcome[None]:
        """Screens and weights the selection for the base date, unless one is on record."""
        base_date = inputs.rulebooks(self._index).first.base_date
        outcome: Outcome[None] = Outcome()
        for dates in reviews_between(inputs, self._index, base_date, base_date):
            if not self._has_selection(inputs, base_date):
                held = self._record(hold_review(inputs, self._index, dates, (), brief=self._brief), outcome)
                if not held.weights:
                    self._record(weigh_review(inputs, held), outcome)
        return outcome

    def on(
        self, inputs: Inputs, day: dt.date, members: Callable[[], Collection[str]]
    ) -> Outcome[None] | None:
        """Screens and weights the reviews that are due at a day's close. `None` if there are none."""
        if day > self._known_through:
            self._look_ahead(inputs, day)
        outcome: Outcome[None] = Outcome()
        while self._coming and self._coming[0].selection <= day:
            dates = self._coming.pop(0)
            if not self._has_selection(inputs, dates.rebalance) and not self._is_held(inputs, dates):
                if dates.selection < day:
                    late = f"the selection day {dates.selection} is closed, so the review is held on {day}"
                    outcome.notices.append(f"Warning: {self._index}: {late}.")
                self._record(
                    hold_review(inputs, self._index, held_on(dates, day), members(), brief=self._brief),
                    outcome,
                )
        for held in list(self._screened.values()):
            if (dates := weighting_dates(inputs, held, day)).weighting <= day:
                del self._screened[held.month]
                if not self._has_selection(inputs, dates.rebalance):
                    self._record(weigh_review(inputs, on_dates(held, dates)), outcome)
        return outcome if outcome.events else None

    def next_day(self) -> dt.date:
        """No close before this day has anything to screen or to weight."""
        if self._screened:
            return dt.date.min
        return min([self._known_through, *(dates.selection for dates in self._coming[:1])])

    def _look_ahead(self, inputs: Inputs, day: dt.date) -> None:
        if self._known_through == dt.date.min:
            self._screened |= {held.month: held for held in self._waiting(inputs)}
        self._known_through = day + _LOOK_AHEAD
        reviews = reviews_owed(inputs, self._index, day, self._known_through)
        self._coming = [dates for dates in reviews if dates.kind != "first"]

    def _waiting(self, inputs: Inputs) -> Iterator[ReviewHeld]:
        """Those that lack their weights, even if a closure has since put all their days in the past."""
        if (closed := last_closed(inputs.history, self._index)) is None:
            return
        records = inputs.history.select(ReviewHeld, index=self._index, since=closed - _LOOK_BACK)
        for held in {record.event.selection_date: record.event for record in records}.values():
            if not held.weights and held.kind != "first":
                days = held.rebalance_date, weighting_dates(inputs, held, held.selection_date).rebalance
                if max(days) >= closed and not self._has_selection(inputs, days[1]):
                    yield held

    def _has_selection(self, inputs: Inputs, day: dt.date) -> bool:
        calendar = inputs.calendar(inputs.rulebooks(self._index).first.calendar)
        day = calendar.on_or_after(day)
        following = inputs.selections(self._index).dated_from(calendar.previous(day) + DAY)
        return bool(following) and following[0].date <= day

    def _is_held(self, inputs: Inputs, dates: ReviewDates) -> bool:
        """By an earlier `close`, perhaps on other dates than a closure has since made of them."""
        records = inputs.history.select(ReviewHeld, index=self._index, since=dates.selection - _LOOK_BACK)
        return any(r.event.month == dates.month and r.event.kind != "first" for r in records)

    def _record(self, held: ReviewHeld, outcome: Outcome[None]) -> ReviewHeld:
        outcome.events.append(held)
        notices = (
            f"Warning: {self._index}, review of {held.selection_date}: {text}" for text in held.warnings
        )
        outcome.notices += [notice for notice in notices if notice not in outcome.notices]
        if held.weights:
            outcome.events.append(SelectionsRecorded(source=REVIEW, rows=(selection_of(held),)))
        elif held.kind != "first":
            self._screened[held.month] = held
        return held
