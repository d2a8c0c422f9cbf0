"""Business days, from the recorded calendars, the unscheduled closures and the extra sessions."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Sequence
from typing import NamedTuple

from indexledger.ledger.errors import Fault, Refusal
from indexledger.ledger.events.inputs import CalendarRecorded
from indexledger.ledger.rows import Closure, ExtraSession
from indexledger.ledger.rulebook.calendar_names import ALL, parts_of

DAY = dt.timedelta(days=1)


class CalendarRunsOut(Refusal):
    """A day lies outside the recorded calendar. A write then extends it, and decides again."""

    def __init__(self, name: str, day: dt.date) -> None:
        cause = f"The ledger has no trading calendar for {day}."
        super().__init__(Fault(f"calendar {name}", cause, 'Run "indexledger close" to extend it.'))
        self.name, self.day = name, day
        self.args = (name, day)


class ShortenedSessionsRunOut(CalendarRunsOut):
    """The calendar's early closes are not recorded for the day."""


class ExchangeCalendarRunsOut(CalendarRunsOut):
    """A stock's exchange has no recorded calendar for a day. A review does without if none exists."""

    def __init__(self, name: str, day: dt.date, review: dt.date) -> None:
        super().__init__(name, day)
        self.review = review
        self.args = (name, day, review)


class Override(NamedTuple):
    """A closure, or an extra session, of the calendar of that name."""

    calendar: str
    date: dt.date
    is_open: bool

    @classmethod
    def of(cls, row: Closure | ExtraSession) -> Override:
        """What an imported row does to its day."""
        return cls(row.calendar, row.date, isinstance(row, ExtraSession))


class Calendar:
    """A market's business days as far as they are recorded, less its closures and with its extra sessions.

    A joint calendar has no record of its own: its days follow from its parts'.
    """

    def __init__(
        self, name: str, recorded: Sequence[CalendarRecorded], overrides: Collection[Override]
    ) -> None:
        self.name, self._recorded = name, recorded
        self._sign, names = parts_of(name)
        self.parts = [Calendar(part, recorded, overrides) for part in names if self._sign]
        self.names: set[str] = {name}.union(*(part.names for part in self.parts))
        """Those whose closures and sessions count for it."""
        own = [event for event in recorded if event.name == name]
        self.first: dt.date = min((event.first for event in own), default=dt.date.max)
        self.last: dt.date = max((event.last for event in own), default=dt.date.min)
        if self.parts:
            self.first = max(part.first for part in self.parts)
            self.last = min(part.last for part in self.parts)
        self._counted: dict[dt.date, tuple[dt.date, int]] = {}
        self._exceptions = {day: False for event in own for day in event.holidays}
        self._exceptions |= {day: True for event in own for day in event.weekend_sessions}
        # Only a ruling or a revert leaves a day with both a session and a closure. It is then shut.
        for calendar, day, is_open in sorted(overrides, reverse=True):
            if calendar == name:
                self._exceptions[day] = is_open

    def with_overrides(self, overrides: Collection[Override]) -> Calendar:
        """The same calendar with these closures and sessions, in place of its own."""
        return Calendar(self.name, self._recorded, overrides)

    def is_open(self, day: dt.date) -> bool:
        """Whether a day is a business day. Raises `CalendarRunsOut` outside the recorded period."""
        if self.parts:
            # Every part is asked, so that the one that has run out is the one that is extended.
            trading = [part.is_open(day) for part in self.parts]
            return self._exceptions.get(day, all(trading) if self._sign == ALL else any(trading))
        if not self.first <= day <= self.last:
            raise CalendarRunsOut(self.name, day)
        return self._exceptions.get(day, day.weekday() < 5)

    def on_or_after(self, day: dt.date) -> dt.date:
        """The day itself if it is a business day, or else the next one."""
        while not self.is_open(day):
            day += DAY
        return day

    def rolled(self, day: dt.date) -> dt.date:
        """As `on_or_after`, but a day that no calculation can reach yet stays as it is."""
        try:
            return self.on_or_after(day)
        except CalendarRunsOut:
            return day

    def on_or_before(self, day: dt.date) -> dt.date:
        """The day itself if it is a business day, or else the last one before it."""
        while not self.is_open(day):
            day -= DAY
        return day

    def next(self, day: dt.date) -> dt.date:
        """The first business day after a day."""
        return self.on_or_after(day + DAY)

    def previous(self, day: dt.date) -> dt.date:
        """The last business day before a day."""
        return self.on_or_before(day - DAY)

    def shift(self, day: dt.date, count: int) -> dt.date:
        """Business day number `count` after `day`, or before it if negative."""
        for _ in range(abs(count)):
            day = self.next(day) if count > 0 else self.previous(day)
        return day

    def days(self, first: dt.date, last: dt.date) -> list[dt.date]:
        """The business days from `first` to `last`, both included."""
        every = map(dt.date.fromordinal, range(first.toordinal(), last.toordinal() + 1))
        if self.parts or first < self.first or last > self.last:
            return [day for day in every if self.is_open(day)]
        exceptions = self._exceptions
        return [day for day in every if (exceptions[day] if day in exceptions else day.weekday() < 5)]

    def count(self, after: dt.date, through: dt.date) -> int:
        """How many business days lie after one day and up to another."""
        if after >= through:
            return 0
        if not self.first <= after + DAY <= through <= self.last:
            return len(self.days(after + DAY, through))  # It raises for the first day that is lacking.
        # A halt is counted anew on each of its days, so the count goes on from the last one.
        reached, count = self._counted.get(after, (after, 0))
        if reached > through:
            reached, count = after, 0
        following = reached + DAY
        count += self.is_open(through) if following == through else len(self.days(following, through))
        self._counted[after] = through, count
        return count

    def has_passed(self, count: int, after: dt.date, through: dt.date) -> bool:
        """Whether at least so many business days lie after one day and up to another, however far back."""
        while count > 0 and through > after:
            count -= self.is_open(through) if self.first <= through <= self.last else through.weekday() < 5
            through -= DAY
        return count <= 0
