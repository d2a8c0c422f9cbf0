"""On which days each selection is fixed and takes effect, after closures, sessions and postponements."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from indexledger.ledger.events.inputs import SelectionsRecorded
from indexledger.ledger.events.reviews import ProposalAccepted, ReviewHeld
from indexledger.ledger.history import Entry, History, Record
from indexledger.ledger.rows import Selection
from indexledger.projections.inputs.calendar import DAY, Calendar, CalendarRunsOut, Override
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.index import Decisions, Rulebooks, Selections
from indexledger.projections.inputs.register import Batch, days_before
from indexledger.projections.inputs.timetable import Timetable

Change = tuple[dt.date, set[Override], set[Override]]
"""An index's last close, with the closures and sessions before and after one of them came or went."""


class Rebalance(NamedTuple):
    """A selection, with the closes after which its shares are fixed and take effect."""

    fixing_day: dt.date
    day: dt.date
    selection: Selection


class Planned(NamedTuple):
    """A selection's days before any postponement. Either may have become a holiday."""

    fixing: dt.date | None
    """`None` where the shares are fixed at the rebalance."""
    rebalance: dt.date


class Rebalances:
    """The selections of one index, and all that bears on their days."""

    def __init__(
        self,
        selections: Selections,
        rulebooks: Rulebooks,
        decisions: Decisions,
        calendar: Calendar,
        overrides: Sequence[Batch],
        history: History,
    ) -> None:
        self.decisions, self.calendar = decisions, calendar
        self._selections, self._rulebooks, self._history = selections, rulebooks, history
        self._overrides = [
            batch._replace(rows=rows)
            for batch in (overrides if rulebooks.has_reviews else ())
            if (rows := tuple(Override.of(row) for row in batch.rows if row.calendar in calendar.names))
        ]

    def selections_from(self, first: dt.date) -> list[Selection]:
        """At least the selections that take effect on `first` or later, in the order of their dates."""
        # A closure moves a rebalance by a trading day, or by a month if that is the unit of its rule.
        moved = sum(len(batch.rows) for batch in self._overrides)
        margin = 31 + 4 * moved if moved else 0
        postponements = [(row.date, row.until) for row in self.decisions.rows if row.until]
        earliest = self.calendar.previous(first) + DAY
        while earlier := [day for day, until in postponements if day < earliest <= until]:
            earliest = self.calendar.previous(min(earlier)) + DAY
        return self._selections.dated_from(days_before(earliest, margin))

    def recorded(self, selection: Selection) -> Planned:
        """The fixing and rebalance days that a selection itself names, before any closure."""
        fixing = selection.fixing_date
        return Planned(fixing if fixing and fixing < selection.date else None, selection.date)

    def planned(self, selection: Selection) -> Planned:
        """A selection's days before any postponement, as later closures and sessions have moved them.

        One that is recorded before a review's or a proposal's rebalance has its rule applied again.
        Days that have passed stay. So do a day that the committee has postponed, and a corrected fixing day.
        """
        recorded, index = self.recorded(selection), selection.index_id
        review = review_of(selection, self._history) if self._overrides else None
        if review is None or recorded.rebalance <= self._rulebooks.first.base_date:
            return recorded
        changes = self._changes_after(review.position, index)
        if changes and (weighted := self._weighting_after(review, selection)):
            changes = self._changes_after_weighting(weighted, review, selection)
        return self._moved(recorded, review, changes)

    def first_day_of(self, selection: Selection) -> dt.date:
        """The first close that a selection can bear on, by its own days or by those that it was moved to."""
        fixing, day = self.planned(selection)
        return min(selection.fixing_date or selection.date, fixing or day, day)

    def _weighting_after(self, review: Entry, selection: Selection) -> Record[SelectionsRecorded] | None:
        """The record of a selection that its review weighted on a later day than it screened."""
        position = self._selections.first_recorded(selection)
        steps = self._history.outline(
            ReviewHeld, index=selection.index_id, after=review.position, since=selection.date
        )
        if all(step.position != position - 1 for step in steps):
            return None
        records = self._history.prefix(position).select(SelectionsRecorded, after=position - 1)
        return records[0] if records else None

    def _changes_after_weighting(
        self, weighted: Record[SelectionsRecorded], review: Entry, selection: Selection
    ) -> list[Change]:
        """The weighting has allowed for earlier changes."""
        return self._changes_after(weighted.position, selection.index_id)

    def _moved(self, days: Planned, review: Entry, changes: Sequence[Change]) -> Planned:
        fixing, day = days
        for closed, *overrides in changes:
            before, after = map(self.calendar.with_overrides, overrides)
            if before.rolled(day) <= closed:
                break
            was, now = self._by_rule(review, before), self._by_rule(review, after)
            if now.rebalance != was.rebalance and not self.decisions.on(before.rolled(day), "postpone"):
                day = max(now.rebalance, closed)
            if fixing and fixing == was.fixing and fixing > closed and now.fixing:
                fixing = max(now.fixing, closed)
        return Planned(fixing, day)

    def postponed(self, day: dt.date) -> dt.date:
        """The business day on which a rebalance planned for this day ends up."""
        while True:
            day = self.decisions.postponed(day)
            if self.calendar.rolled(day) == day:
                return day
            day += DAY

    def rebalance(self, selection: Selection, fixing: dt.date | None, day: dt.date) -> Rebalance:
        """Settles the fixing day: rolled forward off a holiday, but never past the rebalance."""
        return Rebalance(min(self.calendar.rolled(fixing), day) if fixing else day, day, selection)

    def _changes_after(self, position: int, index: str) -> list[Change]:
        """Each later change of the closures and sessions: the index's last close, and those before and after.

        A change that is taken back before the next close counts for nothing.
        """
        changes: list[Change] = []
        after: set[Override] = set()
        for record, _, days, withdrawn in self._overrides:
            before, after = after, after.difference(days) if withdrawn else after.union(days)
            if record.position > position:
                closed = last_closed(self._history.prefix(record.position), index) or dt.date.min
                if changes[-1:] == [(closed, after, before)]:
                    changes.pop()
                else:
                    changes.append((closed, before, after))
        return changes

    def _by_rule(self, review: Entry, calendar: Calendar) -> Planned:
        assert review.first and review.last
        rulebook = self._rulebooks.on(review.first)
        try:
            if rulebook.proposals:
                return Planned(None, calendar.shift(review.first, rulebook.proposals.rebalance_after_days))
            if rulebook.schedule:
                table = Timetable(rulebook.id, rulebook.schedule, calendar)
                if month := table.month_of(review.last):
                    dates = table.after_selection(month, review.first)
                    return Planned(dates.fixing, dates.rebalance)
        except CalendarRunsOut:
            # No day beyond the calendar can be closed, and `close` extends it first.
            return Planned(None, calendar.last + DAY)
        return Planned(None, review.last)


def review_of(selection: Selection, history: History) -> Entry | None:
    """The review or proposal that first gave a selection's date. Its days are the selection day and that.

    The envelope is enough, which matters because an evidence pack has no more of a review.
    """
    entries = history.outline(ReviewHeld, ProposalAccepted, index=selection.index_id, since=selection.date)
    return next((entry for entry in entries if entry.last == selection.date), None)
