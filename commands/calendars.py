"""Records a trading calendar when it is first needed, and extends it when it runs out."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable
from typing import TypeVar

from ledger.errors import Fault, Refusal
from ledger.events import Event
from ledger.events.inputs import CalendarRecorded
from projections.market import CalendarRunsOut, Inputs
from projections.market.calendar import DAY

Result = TypeVar("Result")
CalendarSource = Callable[[str, dt.date, dt.date], CalendarRecorded]
"""Gives a calendar from one day to another, or as much of that as it knows."""

_YEARS_BACK, _YEARS_AHEAD = 10, 5


def with_calendars(
    decide: Callable[[Inputs], Result], inputs: Inputs, source: CalendarSource, today: dt.date
) -> tuple[Result, list[Event]]:
    """Also returns the calendar events that the decision took. They go before its own."""
    events: list[Event] = []
    while True:
        try:
            return decide(inputs), events
        except CalendarRunsOut as lack:
            events.append(_extension(inputs, lack.name, lack.day, source, today))
            inputs = inputs.plus(events[-1:])


def _extension(inputs: Inputs, name: str, day: dt.date, source: CalendarSource, today: dt.date) -> Event:
    known = inputs.calendar(name)
    first = dt.date(max(day.year - _YEARS_BACK, dt.MINYEAR), 1, 1)
    last = dt.date(min(max(day, today).year + _YEARS_AHEAD, dt.MAXYEAR - 1), 12, 31)
    if known.first <= known.last:
        first, last = (first, known.first - DAY) if day < known.first else (known.last + DAY, last)
    event = source(name, first, last)
    if not event.first <= day <= event.last:
        remedy = (
            'Check the date. For other days use the calendar "weekdays", and import the holidays as closures.'
        )
        raise Refusal(Fault(f"calendar {name}", f"Its trading days are not known for {day}.", remedy))
    return event
