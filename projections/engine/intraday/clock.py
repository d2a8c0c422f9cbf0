"""Which day is traded, and when a level is due. The time is that of the ticks."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple
from zoneinfo import ZoneInfo

from indexledger.ledger.errors import Fault, NotFound, Refusal
from indexledger.ledger.rulebook.calendar_names import parts_of
from indexledger.ledger.rulebook.keys import Intraday
from indexledger.projections.engine.intraday.derived import DerivedValuation, is_published_or_open
from indexledger.projections.engine.intraday.valuation import IntradayValuation, Pair, Tick
from indexledger.projections.engine.published import published_before
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.calendar import DAY
from indexledger.projections.inputs.closed import last_closed


class LiveLevel(NamedTuple):
    """A variant's level at one time of the trading day. It is never recorded."""

    time: dt.datetime
    variant: str
    level: Decimal | None


def hours_of(inputs: Inputs, index: str, day: dt.date) -> Intraday:
    """When and how often an index is calculated during a day. Refuses a rulebook without hours."""
    if (hours := inputs.rulebooks(index).on(day).intraday) is None:
        raise NotFound(Fault(index, "The rulebook has no hours.", "Give it an [intraday] table."))
    return hours


def trading_day(inputs: Inputs, index: str, time: dt.date | dt.time | None) -> dt.date:
    """The day of a date or of a tick's time. A bare time of day is on the next day to close."""
    rulebook, closed = inputs.rulebooks(index).first, last_closed(inputs.history, index)
    if closed is None:
        raise NotFound(Fault(index, "No day is closed yet.", 'Run "indexledger close" first.'))
    calendar, termination = inputs.calendar(rulebook.calendar), inputs.decisions(index).termination
    following = calendar.next(closed)
    if isinstance(time, dt.datetime):
        hours = hours_of(inputs, index, time.date())
        local = time.astimezone(ZoneInfo(hours.time_zone)) if time.tzinfo else time
        time = local.date()
        if local.time() > hours.end and _opens_on_the_eve(rulebook.calendar, hours):
            time += DAY
    day = time if isinstance(time, dt.date) else following
    if termination and day > termination.date:
        fault = f"The index was terminated after {termination.date}.", "Its closed days stay readable."
    elif day <= rulebook.base_date:
        fault = f"The index starts at the close of {rulebook.base_date}.", "Take a later day."
    elif day > following:
        fault = f"The last closed day is {closed}.", 'Close the days between with "indexledger close".'
    elif not calendar.is_open(day):
        fault = "That is no business day.", f"The next one is {calendar.next(day)}."
    elif not is_published_or_open(inputs.history, index, day):
        cause = "That day was never published: it became a business day after later ones were closed."
        fault = (
            cause,
            'To publish it, rule that correction recalculate with "indexledger overrule".',
        )
    else:
        return day
    raise NotFound(Fault(f"{index} on {day}", *fault))


def _opens_on_the_eve(calendar: str, hours: Intraday) -> bool:
    """A joint calendar's hours are cut at midnight where an exchange, such as Tokyo, opens before that."""
    return bool(parts_of(calendar)[0]) and hours.start == dt.time(0)


class Eve(NamedTuple):
    """The evening before a day, on which its first exchange already trades."""

    after: dt.datetime
    adjusted: frozenset[str]
    """The stocks with an action on the day. Their ticks of the evening may be from before it, or after."""


def eve_of(inputs: Inputs, index: str, day: dt.date) -> Eve | None:
    """From when ticks count for a day, if that is before its midnight."""
    hours = hours_of(inputs, index, day)
    if not _opens_on_the_eve(inputs.rulebooks(index).first.calendar, hours):
        return None
    before = published_before(inputs.history, index, day) or day - DAY
    actions = inputs.actions(index).adjustments(before, day)
    ids = frozenset(action.id for action in actions)
    ids |= {rename.other_id for rename in inputs.actions(index).renames if rename.id in ids}
    return Eve(dt.datetime.combine(day - DAY, hours.end, ZoneInfo(hours.time_zone)), ids)


class Clock:
    """Times the intraday levels. Each takes the ticks up to its time, so is due when a later arrives."""

    def __init__(
        self,
        floor: IntradayValuation | DerivedValuation,
        hours: Intraday,
        eve: Eve | None,
        report: Callable[[str], None],
    ) -> None:
        self._floor, self._eve, self._report = floor, eve, report
        self._zone = ZoneInfo(hours.time_zone)
        self._interval = dt.timedelta(seconds=hours.interval_seconds)
        self._next: dt.datetime | None = self._in_utc(hours.start)
        self._end = self._in_utc(hours.end)
        self._written = _NEVER
        self._latest: dict[str | Pair, dt.datetime] = {}

    def levels(self, ticks: Iterable[Tick]) -> Iterator[LiveLevel]:
        """Each interval's levels to the end of the hours. Late and stray ticks are reported and skipped."""
        floor, reached, after_hours, any_today = self._floor, _NEVER, 0, False
        if (status := floor.value()[0]) != "official":
            self._report(f"A holding is disrupted on {floor.day}, so the levels are {status}.")
        for tick in ticks:
            subject = floor.subject_of(tick)
            if subject is None and tick.id:
                any_today = any_today or self._day_of(self._in_utc(tick.time)) == floor.day
                continue
            time = self._in_utc(tick.time)
            if (day := self._day_of(time)) != floor.day:
                self._report(f"{tick.place}: The tick is of {day}, not of {floor.day}. It is skipped.")
                continue
            reached, any_today = max(reached, time), True
            if self._next and self._next < time:
                yield from self._levels_before(time)
            if subject is None:
                continue
            if time > self._end:
                after_hours += 1
            elif self._eve and subject in self._eve.adjusted and self._is_on_the_eve(time):
                cause = f"{tick.id} has an action on {floor.day}, and this tick may be from before it"
                self._report(f"{tick.place}: {cause}. It is skipped.")
            elif time <= self._written or time < self._latest.get(subject, time):
                late = f"The tick of {tick.id} at {self._shown(time)} is late"
                self._report(f"{tick.place}: {late}: {self._shown(reached)} has passed. It is skipped.")
            else:
                self._latest[subject] = time
                floor.take(subject, tick.price)
        if not any_today:
            raise Refusal(Fault("--ticks", f"No tick is of {floor.day}.", "Check --date."))
        yield from self._levels_before(self._end + self._interval)
        self._sum_up(reached, after_hours)

    def _levels_before(self, time: dt.datetime) -> Iterator[LiveLevel]:
        while self._next and self._next < time:
            self._written = self._next
            self._next = min(self._next + self._interval, self._end) if self._next < self._end else None
            # With a fixed offset, because two times in a zone compare equal when its clocks go back.
            local = self._written.astimezone(self._zone)
            local = local.astimezone(dt.timezone(local.utcoffset() or dt.timedelta()))
            for variant, level in self._floor.value()[1].items():
                yield LiveLevel(local, variant, level)

    def _sum_up(self, reached: dt.datetime, after_hours: int) -> None:
        end = self._shown(self._end)
        if after_hours:
            self._report(f"The hours end at {end}. Ticks after that are skipped: {after_hours:,}.")
        if _NEVER < reached <= self._end - self._interval:
            self._report(f"The ticks end at {self._shown(reached)}. Their prices are carried to {end}.")
        if silent := sorted(self._floor.trading - self._latest.keys()):
            more = f" and {len(silent) - 10:,} more" if len(silent) > 10 else ""
            self._report(f"No tick came for {', '.join(silent[:10])}{more}. The opening price is carried.")

    def _in_utc(self, time: dt.datetime | dt.time) -> dt.datetime:
        moment = time if isinstance(time, dt.datetime) else dt.datetime.combine(self._floor.day, time)
        return (moment if moment.tzinfo else moment.replace(tzinfo=self._zone)).astimezone(dt.UTC)

    def _day_of(self, time: dt.datetime) -> dt.date:
        return self._floor.day if self._is_on_the_eve(time) else time.astimezone(self._zone).date()

    def _is_on_the_eve(self, time: dt.datetime) -> bool:
        if not self._eve or time <= self._eve.after:
            return False
        return time.astimezone(self._zone).date() < self._floor.day

    def _shown(self, time: dt.datetime) -> str:
        local = time.astimezone(self._zone)
        return local.time().isoformat() + f" on {local.date()}" * self._is_on_the_eve(time)


_NEVER = dt.datetime.min.replace(tzinfo=dt.UTC)
