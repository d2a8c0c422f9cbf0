"""Which days a measure's period has for a stock: those of the index's calendar, or of its exchange's."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from indexledger.ledger.events.inputs import ShortenedSessionsRecorded
from indexledger.ledger.rulebook import Rulebook
from indexledger.ledger.rulebook.calendar_names import ANY
from indexledger.ledger.rulebook.phrases import Measure
from indexledger.projections.inputs import Calendar, CalendarRunsOut, Inputs
from indexledger.projections.inputs.calendar import DAY, ExchangeCalendarRunsOut, ShortenedSessionsRunOut
from indexledger.projections.inputs.exchanges import exchange_of, unknown_calendars
from indexledger.projections.inputs.timetable import add_months


class Sessions(NamedTuple):
    """A period as the days through which a price moves."""

    start: dt.date
    """The last day before the period."""
    end: dt.date
    days: list[dt.date]
    """The last trading day up to `start`, and then every day on which the calendar is open."""
    counted: list[int]
    """The period's trading days, by their places in `days`. A skipped early close is none."""


class Periods:
    """The look-back periods of a review's measures, such as the three months of an ADVT."""

    def __init__(self, inputs: Inputs, rulebook: Rulebook, day: dt.date) -> None:
        self._inputs, self._rulebook, self._day = inputs, rulebook, day
        self.without_calendar: dict[str, str] = {}
        """Stocks that had to take the index's days, each with its exchange, or "" if it has none."""

    def by_calendar(self, ids: Iterable[str]) -> dict[str, list[str]]:
        """The stocks, under the name of the calendar whose days count for them."""
        if self._rulebook.selection.trading_days == "index":
            return {self._rulebook.calendar: list(ids)}
        groups: dict[str, list[str]] = {}
        for id in ids:
            name = exchange_of(self._inputs, id, self._day)
            if not name or name in self._unknown:
                self.without_calendar[id], name = name, self._rulebook.calendar
            groups.setdefault(name, []).append(id)
        return groups

    def days(self, period: Measure, calendar: str) -> list[dt.date]:
        """The trading days that a measure looks back over, by one calendar."""
        after = self.opens_after(period, calendar)
        every = map(dt.date.fromordinal, range(after.toordinal() + 1, self._end.toordinal() + 1))
        return [day for day in every if self._counts(day, calendar)]

    def sessions(self, period: Measure, calendar: str) -> Sessions:
        """The days of a return or the like, by one calendar, without those of the period that it skips."""
        first = start = self.opens_after(period, calendar)
        end = max(self.opens_after(period.skip, calendar), start) if period.skip else self._end
        while not self._counts(first, calendar):
            first -= DAY
        self._counts(end, calendar)  # Has a calendar extended that runs out before then.
        days = self._inputs.calendar(calendar).days(first, end)
        counted = list(range(1, len(days)))
        if self._rulebook.selection.shortened_sessions == "skip":
            counted = [row for row in counted if self._counts(days[row], calendar)]
        return Sessions(start, end, days[: max(counted, default=0) + 1], counted)

    def opens_after(self, period: Measure, calendar: str) -> dt.date:
        """The last day before the period."""
        if period.unit == "month":
            return add_months(self._end, -period.length)
        if period.unit != "trading day":
            return self._end - DAY * period.length * (7 if period.unit == "week" else 1)
        day, left = self._end + DAY, period.length + 1
        while left:
            day -= DAY
            left -= self._counts(day, calendar)
        return day

    @cached_property
    def _end(self) -> dt.date:
        if self._rulebook.selection.windows_end == "selection day":
            return self._day
        return self._inputs.calendar(self._rulebook.calendar).previous(self._day)

    def _counts(self, day: dt.date, calendar: str) -> bool:
        try:
            is_open = self._inputs.calendar(calendar).is_open(day)
        except CalendarRunsOut:
            if calendar == self._rulebook.calendar:
                raise
            raise ExchangeCalendarRunsOut(calendar, day, self._day) from None
        if not is_open or self._rulebook.selection.shortened_sessions == "count":
            return is_open
        return self._is_full_session(day, self._inputs.calendar(calendar))

    def _is_full_session(self, day: dt.date, calendar: Calendar) -> bool:
        if calendar.parts:
            full = [self._is_full_session(day, part) for part in calendar.parts if part.is_open(day)]
            return any(full) if full and ANY in calendar.name else all(full)
        for event in self._shortened:
            if event.name == calendar.name and event.first <= day <= event.last:
                return day not in event.days
        raise ShortenedSessionsRunOut(calendar.name, day)

    @cached_property
    def _shortened(self) -> list[ShortenedSessionsRecorded]:
        return [record.event for record in self._inputs.history.select(ShortenedSessionsRecorded)]

    @cached_property
    def _unknown(self) -> set[str]:
        return unknown_calendars(self._inputs, self._day)
