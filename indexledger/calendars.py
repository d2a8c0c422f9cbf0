"""Where trading calendars come from. The ledger records them, so a later library cannot alter history.

holidays and exchange_calendars are slow to load, and few commands need them, so they are imported late.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from indexledger.ledger.errors import Fault, Refusal, suggestion
from indexledger.ledger.events.inputs import CalendarRecorded, ShortenedSessionsRecorded
from indexledger.ledger.rulebook import Rulebook
from indexledger.ledger.rulebook.calendar_names import ALL, parts_of
from indexledger.ledger.rulebook.keys import Intraday

WEEKDAYS = "weekdays"


class Hours(NamedTuple):
    """When an exchange's regular session opens and closes, in its local time."""

    time_zone: str
    opens: dt.time
    closes: dt.time


_NEW_YORK = Hours("America/New_York", dt.time(9, 30), dt.time(16))
_ALL_DAY = Hours("UTC", dt.time(0), dt.time(23, 59, 45))
# Each Wednesday of one year, since the clocks do not change on the same day everywhere.
_SEASONS = [dt.date(2025, 1, 1) + dt.timedelta(weeks=week) for week in range(52)]
_BUILT_IN = {
    "XNYS": _NEW_YORK,
    "XLON": Hours("Europe/London", dt.time(8), dt.time(16, 30)),
    WEEKDAYS: _ALL_DAY,
}


def trading_days(name: str, first: dt.date, last: dt.date) -> CalendarRecorded:
    """A calendar's holidays and weekend sessions in a period, as the event that records them."""
    if name == WEEKDAYS:
        return CalendarRecorded(name=name, first=first, last=last, holidays=())
    return _built_in(name, first, last) if name in _BUILT_IN else _of_the_extra(name, first, last)


def shortened_sessions(name: str, first: dt.date, last: dt.date) -> ShortenedSessionsRecorded:
    """The early closes that the exchange has scheduled."""
    days: Iterable[dt.date] = ()
    provider = ""
    if name in _BUILT_IN and name != WEEKDAYS:
        import holidays

        years = range(first.year, last.year + 1)
        days = holidays.financial_holidays(name, years=years, categories=holidays.HALF_DAY)
        provider = f"holidays {holidays.__version__}"
    elif name != WEEKDAYS:
        exchange = type(_exchange(name, f"calendar {name}"))(start=first, end=last)
        days = (session.date() for session in exchange.early_closes)
        provider = _provider_of_the_extra()
    within = tuple(sorted(day for day in days if first <= day <= last))
    return ShortenedSessionsRecorded(name=name, first=first, last=last, days=within, provider=provider)


def with_hours(rulebook: Rulebook, place: str) -> Rulebook:
    """Fills in the time zone and the intraday hours from the exchange's."""
    sign, names = parts_of(rulebook.calendar)
    # Asking for a weekday too only takes days away, and adds no hours.
    exchanges = [name for name in names if (sign, name) != (ALL, WEEKDAYS)] or names
    each = [_hours(name, place) for name in sorted(exchanges)]
    hours = _joint_hours(each) if sign else each[0]
    intraday = rulebook.intraday or Intraday(start=hours.opens, end=hours.closes, time_zone=hours.time_zone)
    return rulebook.model_copy(
        update={"time_zone": rulebook.time_zone or hours.time_zone, "intraday": intraday}
    )


def _hours(name: str, place: str) -> Hours:
    if name in _BUILT_IN:
        return _BUILT_IN[name]
    exchange = _exchange(name, place)
    return Hours(str(exchange.tz), exchange.open_times[-1][1], exchange.close_times[-1][1])


def _joint_hours(each: list[Hours]) -> Hours:
    """From the first open to the last close in any season, within one day of the zone that closes last."""

    def moment(day: dt.date, time: dt.time, hours: Hours) -> dt.datetime:
        return dt.datetime.combine(day, time, ZoneInfo(hours.time_zone))

    zone = max(each, key=lambda hours: moment(_SEASONS[0], hours.closes, hours)).time_zone

    def local(day: dt.date, time: dt.time, hours: Hours) -> dt.time:
        there = moment(day, time, hours).astimezone(ZoneInfo(zone))
        return there.time() if there.date() == day else _ALL_DAY.closes if there.date() > day else dt.time(0)

    opens = min(local(day, hours.opens, hours) for day in _SEASONS for hours in each)
    return Hours(zone, opens, max(local(day, hours.closes, hours) for day in _SEASONS for hours in each))


def _built_in(name: str, first: dt.date, last: dt.date) -> CalendarRecorded:
    import holidays

    kind = holidays.NYSE if name == "XNYS" else holidays.UnitedKingdom
    first, last = max(first, dt.date(kind().start_year, 1, 1)), min(last, dt.date(kind().end_year, 12, 31))
    years = range(first.year, last.year + 1)
    # The London Stock Exchange closes on England's bank holidays.
    closed = kind(years=years) if name == "XNYS" else kind(subdiv="ENG", years=years)
    days = tuple(sorted(day for day in closed if day.weekday() < 5 and first <= day <= last))
    return CalendarRecorded(
        name=name, first=first, last=last, holidays=days, provider=f"holidays {holidays.__version__}"
    )


def _of_the_extra(name: str, first: dt.date, last: dt.date) -> CalendarRecorded:
    exchange = type(_exchange(name, f"calendar {name}"))
    earliest, latest = exchange.bound_min(), exchange.bound_max()
    first = max(first, earliest.date() if earliest else dt.date(1900, 1, 1))
    last = min(last, latest.date() if latest else dt.date(2200, 12, 31))
    sessions = (
        {session.date() for session in exchange(start=first, end=last).sessions} if first < last else set()
    )
    every = [dt.date.fromordinal(day) for day in range(first.toordinal(), last.toordinal() + 1)]
    return CalendarRecorded(
        name=name,
        first=first,
        last=last,
        holidays=tuple(day for day in every if day.weekday() < 5 and day not in sessions),
        weekend_sessions=tuple(day for day in every if day.weekday() >= 5 and day in sessions),
        provider=_provider_of_the_extra(),
    )


def _provider_of_the_extra() -> str:
    import exchange_calendars

    return f"exchange_calendars {exchange_calendars.__version__}"


def _exchange(name: str, place: str) -> Any:
    built_in = f"Built in are {', '.join(_BUILT_IN)}."
    try:
        import exchange_calendars
    except ImportError:
        remedy = (
            f"{suggestion(name, _BUILT_IN)} {built_in} Others need the extra: "
            "pip install 'indexledger[calendars]'."
        )
        raise Refusal(Fault(place, f'The calendar "{name}" is not built in.', remedy.strip())) from None
    known = exchange_calendars.get_calendar_names(include_aliases=False)
    if name not in known:
        alias = exchange_calendars.aliases_to_names().get(name.upper())
        hint = f'Did you mean "{alias}"?' if alias else suggestion(name, [*known, *_BUILT_IN])
        remedy = f"{hint} {built_in} Others go by their exchange's MIC."
        raise Refusal(Fault(place, f'There is no calendar "{name}".', remedy.strip()))
    return exchange_calendars.get_calendar(name)
