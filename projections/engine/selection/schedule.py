"""Which reviews an index has in a period, under each version of its rulebook."""

from __future__ import annotations

import datetime as dt

from indexledger.ledger.events.levels import LevelsPublished
from indexledger.ledger.events.reviews import ReviewHeld
from indexledger.ledger.rulebook import Rulebook
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.calendar import DAY, Calendar
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.timetable import ReviewDates, Timetable, held_on

_MOVED_AT_MOST = 31 * DAY


def timetable(inputs: Inputs, rulebook: Rulebook, calendar: Calendar | None = None) -> Timetable | None:
    """The review days that a rulebook's `[schedule]` gives, or `None` if it has none."""
    if rulebook.schedule is None:
        return None
    return Timetable(rulebook.id, rulebook.schedule, calendar or inputs.calendar(rulebook.calendar))


def reviews_between(
    inputs: Inputs, index: str, first: dt.date, last: dt.date, calendar: Calendar | None = None
) -> list[ReviewDates]:
    """An index's reviews that are under way on any of these days, each by the rulebook of its day."""
    rulebooks = inputs.rulebooks(index)
    base_date = rulebooks.first.base_date
    found: dict[tuple[dt.date, bool], ReviewDates] = {}
    for version in rulebooks.versions:
        if table := timetable(inputs, version.rulebook, calendar):
            if version.effective is None and first <= base_date:
                review = table.first_review(base_date)
                if review.selection <= last:
                    found[review.month, True] = review
            for review in table.between(max(first, base_date), last):
                if review.selection > base_date and rulebooks.version_on(review.selection) is version:
                    found.setdefault((review.month, False), review)
    termination = inputs.decisions(index).termination
    live = [review for review in found.values() if not termination or review.selection < termination.date]
    return sorted(live, key=lambda review: review.selection)


def reviews_owed(inputs: Inputs, index: str, first: dt.date, last: dt.date) -> list[ReviewDates]:
    """As `reviews_between` for open days, with any that a closure has moved back wholly onto closed ones."""
    found, closed = reviews_between(inputs, index, first, last), last_closed(inputs.history, index)
    calendar = inputs.calendar(inputs.rulebooks(index).first.calendar)
    if closed is None or calendar.next(closed) != first:
        return found
    published = inputs.history.outline(LevelsPublished, index=index, since=closed)[-1].position
    if not inputs.override_after(published):
        return found
    then = calendar.with_overrides(inputs.before(published).overrides())
    ahead = reviews_between(inputs, index, closed + DAY, closed + _MOVED_AT_MOST, then)
    months = {review.month for review in ahead if review.selection > closed}
    behind = reviews_between(inputs, index, closed - _MOVED_AT_MOST, closed)
    return [review for review in behind if review.month in months and review.rebalance < first] + found


def dates_of(held: ReviewHeld) -> ReviewDates:
    """The days of a recorded review. Without a fixing day, shares are fixed at the rebalance."""
    fixing = held.fixing_date or held.rebalance_date
    return ReviewDates(
        held.month, held.kind, held.selection_date, held.weighting_date, fixing, held.rebalance_date
    )


def weighting_dates(inputs: Inputs, screened: ReviewHeld, day: dt.date) -> ReviewDates:
    """The days of a review that waits for its weights, as the calendar gives them at the close of `day`."""
    table = timetable(inputs, inputs.rulebooks(screened.index).on(screened.selection_date))
    if table is None or screened.kind == "first":
        return dates_of(screened)
    dates = held_on(table.after_selection(screened.month, screened.selection_date), day)
    return dates._replace(kind=screened.kind, selection=screened.selection_date)
