"""The types of requests' fields. Dates, numbers and positions may be given as text."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Collection, Iterable
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any, TypeVar, cast, get_args

from pydantic import BeforeValidator, PlainValidator, SkipValidation

from indexledger.commands.forms import Argument, Option
from indexledger.ledger.errors import Fault, WrongCall, suggestion
from indexledger.ledger.events.base import Group
from indexledger.ledger.events.controls import ListEntry

Word = TypeVar("Word", bound=str)
Moment = int | dt.datetime
"""A position, or a time with its zone."""

_YEARS = range(1800, 2400)


def day_of(value: dt.date | str, place: str) -> dt.date:
    """A date from a date, a time or ISO text."""
    try:
        day = value.date() if isinstance(value, dt.datetime) else value
        day = day if isinstance(day, dt.date) else dt.date.fromisoformat(day.strip())
    except (ValueError, AttributeError):
        raise WrongCall(Fault(place, f'"{value}" is no date.', "Write it as YYYY-MM-DD.")) from None
    if day.year not in _YEARS:
        raise WrongCall(
            Fault(place, f"{day} is out of range.", f"Give a year from {_YEARS[0]} to {_YEARS[-1]}.")
        )
    return day


def period_of(
    start: dt.date | str | None, end: dt.date | str | None
) -> tuple[dt.date | None, dt.date | None]:
    """The first and the last day of a period, either of which may be open."""
    first = None if start is None else day_of(start, "--from")
    last = None if end is None else day_of(end, "--to")
    if first and last and first > last:
        raise WrongCall(Fault("--from", f"{first} is after --to {last}.", "Swap them."))
    return first, last


def moment_of(value: int | str | dt.date | None, place: str, time: dt.time = dt.time.max) -> Moment | None:
    """A position or a time. A time without a zone is UTC, and a date alone gets `time`."""
    if isinstance(value, str):
        text = value.strip()
        try:
            if text.isdecimal() and len(text) < 19:
                return int(text)
            value = dt.date.fromisoformat(text) if len(text) <= 10 else dt.datetime.fromisoformat(text)
        except ValueError:
            remedy = "Give a position such as 12, or a time such as 2024-03-01T17:00Z."
            raise WrongCall(Fault(place, f'"{value}" is neither a position nor a time.', remedy)) from None
    if isinstance(value, dt.date):
        day_of(value, place)
        moment = value if isinstance(value, dt.datetime) else dt.datetime.combine(value, time)
        return moment if moment.tzinfo else moment.replace(tzinfo=dt.UTC)
    return value


def start_of(value: int | str | dt.date | None, place: str) -> Moment | None:
    """As `moment_of`, for the start of a period: a date alone is that day's first moment."""
    return moment_of(value, place, dt.time.min)


def number_of(value: Decimal | float | str, place: str) -> Decimal:
    """An exact decimal, with the digits that were written."""
    try:
        number = Decimal(str(value).strip())
    except InvalidOperation:
        number = Decimal("NaN")
    if not number.is_finite() or len(number.as_tuple().digits) > 30 or abs(number.adjusted()) > 30:
        raise WrongCall(Fault(place, f'"{value}" is no number of up to 30 digits.', "Write it like 44.26."))
    return Decimal(format(number, "f"))


def count_of(number: int, place: str) -> int:
    """A whole number from 0 up."""
    if type(number) is not int or not 0 <= number < 2**62:
        raise WrongCall(Fault(place, f'"{number}" is no whole number from 0 up.', "Give one like 20."))
    return number


def decimals_of(number: int, place: str) -> int:
    """How many decimals a figure is to have."""
    if count_of(number, place) > 10:
        raise WrongCall(Fault(place, f"The figures are not good to {number} decimals.", "Give 0 to 10."))
    return number


def choice_of(value: Word, choices: Collection[str], place: str) -> Word:
    """One of the known words. A refusal offers the nearest."""
    if value not in choices:
        remedy = f"{suggestion(str(value), choices)} Choose one of {', '.join(choices)}.".strip()
        raise WrongCall(Fault(place, f'"{value}" is not known.', remedy))
    return value


def text_of(value: str, place: str) -> str:
    """Text that is to be recorded."""
    try:
        value.encode()
    except UnicodeEncodeError:
        raise WrongCall(
            Fault(place, "The text is not valid Unicode.", "Check the terminal's encoding.")
        ) from None
    except AttributeError:
        raise WrongCall(Fault(place, f"{value!r} is no text.", "Give a string.")) from None
    return value.strip()


def words_of(value: str | Iterable[str] | None, place: str) -> tuple[str, ...]:
    """The single words of a list, or of a text with commas between them."""
    texts = [value] if isinstance(value, str) else value or ()
    return tuple(word.strip() for text in texts for word in text.split(","))


def entries_of(words: Any) -> tuple[ListEntry, ...]:
    """The list of `--approve`, checked and in its fixed order."""
    given = {
        choice_of(word, (*get_args(Group), "all", "none"), "--approve")
        for word in words_of(words, "--approve")
    }
    if "none" in given and len(given) > 1:
        raise WrongCall(Fault("--approve", '"none" stands alone.', "Leave it out, or the others."))
    entries: Iterable[str] = (
        ["all"] if "all" in given else (group for group in get_args(Group) if group in given)
    )
    return cast(tuple[ListEntry, ...], tuple(entries))


def parsed_by(parse: Callable[[Any, str], Any], place: str = "") -> BeforeValidator:
    """Has a field's value go through `parse`, whose refusal names the field's flag."""
    return BeforeValidator(lambda value, info: parse(value, place or flag_of(info.field_name)))


def one_of(choices: Collection[str], place: str = "") -> BeforeValidator:
    """Admits only these words."""
    return parsed_by(lambda value, place: choice_of(value, choices, place), place)


def flag_of(name: str | None) -> str:
    """The flag of a field that names no other."""
    return f"--{name}".replace("_", "-")


def moment(parse: Callable[[Any, str], Moment | None], flag: str) -> PlainValidator:
    """The check of a field that is a position, a time or nothing. The store judges the position."""
    return PlainValidator(lambda value: parse(value, flag))


_DAY = Option("DATE", accepts="dt.date | str")
MOMENT = Option("POSITION|TIMESTAMP", accepts="int | str | dt.date")

Day = Annotated[dt.date, parsed_by(day_of), _DAY]
Number = Annotated[Decimal, parsed_by(number_of), Option("NUMBER", accepts="Decimal | int | float | str")]
Count = Annotated[int, parsed_by(count_of), Option("N")]
Decimals = Annotated[int, parsed_by(decimals_of), Option("N", "Round the figures to so many decimals.")]
Text = Annotated[str, parsed_by(text_of), Option("TEXT")]
Name = Annotated[Text, Option("NAME")]
Words = Annotated[
    tuple[str, ...] | None, parsed_by(words_of), Option(accepts="str | Iterable[str]", takes="texts")
]
Names = Annotated[tuple[Text, ...], Option(accepts="str", takes="texts")]
Path = Annotated[Any, Option("FILE", accepts="Location", local=True)]
Given = Annotated[Any, Option("FILE", accepts="Location | bytes | Upload", local=True)]
"""A path, or the file's content."""

Index = Annotated[SkipValidation[str], Argument("INDEX", "The index's id, as in its rulebook.")]
AnyIndex = Annotated[SkipValidation[str | None], Argument("INDEX", "One index. By default, all.")]
Date = Annotated[Day, Option(help="A business day, as YYYY-MM-DD.", positional=True)]
Start = Annotated[dt.date, parsed_by(day_of, "--from"), _DAY, Option(help="The first day.", flag="--from")]
End = Annotated[dt.date, parsed_by(day_of, "--to"), _DAY, Option(help="The last day.", flag="--to")]
Variant = Annotated[SkipValidation[str | None], Option("NAME", "PR, NTR, GTR, or an overlay's VT or ER.")]
AsOf = Annotated[
    Moment | None,
    moment(moment_of, "--as-of"),
    MOMENT,
    Option(help="Answer as the ledger stood at this position or time."),
]
Since = Annotated[
    Moment | None,
    moment(start_of, "--since"),
    MOMENT,
    Option(help="A position or a time. A date alone is the start of that day, in UTC."),
]
DryRun = Annotated[bool, Option(help="Show what would happen, and write nothing.")]
Jobs = Annotated[
    SkipValidation[int | None], Option("N", "Spread the indices over so many local processes.", local=True)
]
Scheduler = Annotated[
    SkipValidation[str | None], Option("ADDRESS", "Spread the indices over this Dask cluster.", local=True)
]
