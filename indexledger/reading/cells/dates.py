"""Dates in the usual spellings. A cell gives each day that it could mean, and the file settles the order."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
from contextlib import suppress
from functools import cache
from zoneinfo import ZoneInfo

from indexledger.reading.cells.words import clean, fold, refuse_sheet_error
from indexledger.reading.report import BadCell

ORDERS = ("dmy", "mdy", "ymd")
CERTAIN = ""
Meanings = dict[str, dt.date]
"""The day under each order of day, month and year that gives one, or under `CERTAIN` alone."""

_YEARS = range(1800, 2200)
_EXCEL_ZERO = dt.date(1899, 12, 30)
_SERIALS = range(10_000, 80_000)
_MONTH_NAMES = (
    "january januar janvier janv enero ene gennaio gen januari janeiro janner",
    "february februar fevrier fevr fev febrero febbraio februari fevereiro",
    "march marz mrz maerz mars marzo maart mrt marco",
    "april avril avr abril abr aprile",
    "may mai mayo maggio mag mei maio",
    "june juni juin junio giugno giu junho",
    "july juli juillet juil julio luglio lug julho",
    "august aout agosto ago augustus",
    "september sept septembre septiembre settembre set setembro",
    "october oktober okt octobre octubre ottobre ott outubro out",
    "november novembre noviembre novembro",
    "december dezember dez decembre diciembre dic dicembre dezembro",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in (names[:3], *names.split())}
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
    r"|(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch|mo|di|mi|do|fr|sa|so)\.?,? ",
    re.I,
)
_TIME = re.compile(
    r"(?:T|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)? ?(?P<half>[AP]M)? ?"
    r"(?P<zone>Z|UTC|GMT|(?:UTC|GMT)?[-+]\d\d(?::?\d\d)?|[A-Z]{1,3}T)?$",
    re.I,
)
_NUMERIC = re.compile(r"(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?", re.A)
_COUNT = re.compile(r"-?[0-9]+([.,][0-9]*)?")
_TWO_NUMBERS = re.compile(r"[0-9][^0-9]+[0-9]")
_EASTERN = re.compile(r"(\d{4}) ?[年년M] ?(\d\d?) ?[月월D] ?(\d\d?) ?[日일]?", re.A)
"""Also 2024M01D31, as statistical offices write it."""
_FILLERS = re.compile(r"(?<=\d)(st|nd|rd|th|er)\b| (de|of)(?= )")
_PARTS = re.compile(r"[0-9]+|[^\W\d_]+")
_NO_DATE = "is no date.", "Write it like 2024-01-31."


def is_date(text: str, serial: bool = True) -> bool:
    """Whether the text can be read as a day. With `serial`, Excel's count of days passes too."""
    if not serial and re.fullmatch(r"\d{5}([.,]\d*)?", text.strip()):
        return False
    try:
        return bool(meanings(text, "UTC"))
    except BadCell:
        return False


def meanings(text: str, time_zone: str | None = None) -> Meanings:
    """Each day that a cell could mean, by order of day and month. Raises `BadCell` if it is no date."""
    if len(text) == 10 and text[4] == "-" == text[7]:
        with suppress(ValueError):
            return _certain(dt.date.fromisoformat(text))
    text = unicodedata.normalize("NFKC", clean(text[:200]))
    if _COUNT.fullmatch(text):
        return _counted(text, time_zone)
    time = _TIME.search(text) if ":" in text else None
    found = _TWO_NUMBERS.search(text) and _spelled(_WEEKDAY.sub("", text[: time.start()] if time else text))
    if not found:
        refuse_sheet_error(text)
        raise BadCell(*_NO_DATE)
    return {order: _local(day, time, time_zone) for order, day in found.items()} if time else found


def states_zone(text: str) -> bool:
    """Whether a date is an instant, whose day depends on the market's zone: seconds since 1970 are one."""
    text = clean(text[:200])
    if _COUNT.fullmatch(text):
        return len(re.split("[.,]", text)[0]) > 8
    time = _TIME.search(text)
    return bool(time and re.search(r"^(Z|UTC|GMT)|[-+]", (time["zone"] or "").upper()))


def _certain(day: dt.date) -> Meanings:
    if day.year not in _YEARS:
        raise BadCell(f"is outside the years {_YEARS[0]} to {_YEARS[-1]}.", "Check the year.")
    return {CERTAIN: day}


def _counted(text: str, time_zone: str | None) -> Meanings:
    """20240131, Excel's 45322, or the seconds since 1970 and their thousandths."""
    whole = re.split("[.,]", text)[0]
    if len(whole) == 8 and (day := _day(whole[:4], whole[4:6], whole[6:])):
        return _certain(day)
    if int(whole) in _SERIALS:
        return _certain(_EXCEL_ZERO + dt.timedelta(int(whole)))
    per_second = {9: 1, 10: 1, 12: 10**3, 13: 10**3, 15: 10**6, 16: 10**6, 18: 10**9, 19: 10**9}
    if (unit := per_second.get(len(whole.lstrip("-")))) and int(whole) % unit == 0:
        seconds = int(whole) // unit
        # A mistyped 20240131 is no instant. Markets open and close on the minute.
        if seconds % 60 == 0 and seconds < 2**32:
            moment = dt.datetime(1970, 1, 1, tzinfo=dt.UTC) + dt.timedelta(seconds=seconds)
            return _certain(_day_in_zone(moment, time_zone))
    raise BadCell(*_NO_DATE)


def _day(year: str, month: str | int, day: str) -> dt.date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    number = int(year) + (0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000)
    try:
        return dt.date(number, int(month), int(day)) if number in _YEARS else None
    except ValueError:
        return None


def _spelled(text: str) -> Meanings:
    if eastern := _EASTERN.fullmatch(text):
        text = "-".join(eastern.groups())
    found: dict[str, dt.date | None] = {}
    if len(text) == 8 and text.isascii() and text.isdigit():
        found = {CERTAIN: _day(text[:4], text[4:6], text[6:])}
    elif numeric := _NUMERIC.fullmatch(text):
        first, _, second, third = numeric.groups()
        found = {CERTAIN: _day(first, second, third)}
        if len(first) < 3:
            found = {
                "dmy": _day(third, second, first),
                "mdy": _day(third, first, second),
                "ymd": found[CERTAIN],
            }
    elif text[:1].isalnum():
        found = {CERTAIN: _with_month_name(text)}
    return {order: day for order, day in found.items() if day}


def _with_month_name(text: str) -> dt.date | None:
    parts = _PARTS.findall(_FILLERS.sub("", text))
    numbers = [part for part in parts if part.isascii() and part.isdigit()]
    if len(numbers) != 2 or len(parts) != 3:
        return None
    month = _MONTHS.get(next(fold(part) for part in parts if part not in numbers))
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _day(year, month, day) if month else None


def _local(day: dt.date, time: re.Match[str], time_zone: str | None) -> dt.date:
    """A timestamp's day is the one written, unless it is in UTC or the user names the market's zone."""
    hour, minute, second = int(time["hour"]), int(time["minute"]), int(time["second"] or 0)
    if hour > 23 or minute > 59 or second > 59:
        raise BadCell(*_NO_DATE)
    zone = (time["zone"] or "").upper()
    offset = re.search(r"([-+])(\d\d):?(\d\d)?", zone)
    if not offset and zone not in ("Z", "UTC", "GMT"):
        return day
    minutes = int(offset[1] + "1") * (int(offset[2]) * 60 + int(offset[3] or 0)) if offset else 0
    if (minutes and not time_zone) or hour == minute == second == 0:
        return day
    if time["half"]:
        hour = hour % 12 + 12 * (time["half"].upper() == "PM")
    moment = dt.datetime.combine(day, dt.time(hour, minute, second), dt.UTC) - dt.timedelta(minutes=minutes)
    return _day_in_zone(moment, time_zone)


def _day_in_zone(moment: dt.datetime, time_zone: str | None) -> dt.date:
    if time_zone and moment.time() != dt.time():
        return moment.astimezone(zone_named(time_zone)).date()
    # 15:00 UTC is an afternoon in London, and also the midnight that starts the next day in Tokyo.
    is_eastern_midnight = moment.hour >= 11 and (
        moment.minute == 0 or (moment.hour, moment.minute) == (18, 30)
    )
    if is_eastern_midnight and not moment.second:
        raise BadCell(
            "is in UTC, and may be the midnight that starts the next day at the market.",
            "Give the market's zone with --time-zone, such as Europe/Berlin.",
        )
    return moment.date()


@cache
def zone_named(name: str) -> dt.tzinfo:
    """The time zone with this IANA name. UTC needs no time zone database."""
    return dt.UTC if name == "UTC" else ZoneInfo(name)
