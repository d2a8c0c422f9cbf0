"""Checks the reading options, and brings each to its one spelling."""

from __future__ import annotations

import codecs
import datetime as dt
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from indexledger.commands.files import KINDS, ReadOptions
from indexledger.ledger.errors import Fault, WrongCall, suggestion
from indexledger.reading.cells.dates import CERTAIN, ORDERS, meanings, zone_named
from indexledger.reading.cells.numbers import COMMA, POINT
from indexledger.reading.cells.units import power_of_ten
from indexledger.reading.cells.words import action_type, currency, identifier
from indexledger.reading.filters import spelled
from indexledger.reading.grids.delimited import SEPARATORS
from indexledger.reading.kinds.fx_units import per_currency
from indexledger.reading.layouts.long import FLAGS, WITH_FACTS, fact_name
from indexledger.reading.layouts.units import VALUES
from indexledger.reading.layouts.wide import VALUE_FIELDS
from indexledger.reading.report import BadCell, quoted
from indexledger.reading.vocabulary import SHAPES

_OF_DAYS = ("prices", "fx", "forwards", "rates")
_FOR_PRICES = ("accept_adjusted", "skip_actions")


def checked(kind: str, options: ReadOptions) -> ReadOptions:
    """The reading options in their standard spelling. Refuses any that is wrong or not for this kind."""
    if kind not in KINDS:
        remedy = suggestion(kind, KINDS) or f"Use one of {', '.join(KINDS)}."
        raise WrongCall(Fault("", f"{quoted(kind)} is no kind of input.", remedy))
    faults, changes = [], dict[str, Any]()
    for name, read in _READERS.items():
        if (given := getattr(options, name)) is not None:
            try:
                changes[name] = read(str(given))
            except BadCell as bad:
                faults.append(Fault(flag(name), f"{quoted(str(given))} {bad.cause}", bad.advice()))
    fields = SHAPES[kind].fields
    idle = [name for name in FLAGS if getattr(options, name) and name not in fields]
    idle += [name for name in _FOR_PRICES if getattr(options, name) and kind != "prices"]
    idle += ["split_adjusted"] * (options.split_adjusted is not None and kind != "prices")
    idle += ["shift_days"] * (options.shift_days is not None and kind not in _OF_DAYS)
    idle += ["layout"] * (changes.get("layout") == "wide" and kind not in VALUE_FIELDS)
    idle += ["per"] * bool(options.per and kind not in (*VALUES, "fx"))
    idle += ["lot"] * bool(options.lot and kind not in WITH_FACTS and {"volume", "shares"}.isdisjoint(fields))
    if "per" in changes and kind != "fx" and power_of_ten(changes["per"]) is None:
        faults.append(
            Fault("--per", "Only FX rates have a number for each currency.", "Give one, such as 100.")
        )
    try:
        changes["where"] = spelled(options.where)
    except BadCell as bad:
        faults.append(Fault("--where", f"{quoted(bad.cause)} is not of the form COLUMN=VALUE.", bad.advice()))
    faults += [Fault(flag(name), f"It does not apply to {kind}.", "Leave it out.") for name in idle]
    columns = {
        fact_name(ours) if kind in WITH_FACTS else ours: str(theirs)
        for ours, theirs in options.columns.items()
    }
    for ours in columns.keys() - fields.keys() if kind not in WITH_FACTS else ():
        remedy = suggestion(ours, fields) or f"Write OURS=THEIRS, with one of {', '.join(fields)} first."
        faults.append(Fault("--columns", f"{quoted(ours)} is no column of {kind}.", remedy))
    if len(set(columns.values())) < len(columns):
        faults.append(Fault("--columns", "It names one column of the file twice.", "Give each its own."))
    if faults:
        raise WrongCall(*faults)
    ignore = [options.ignore] if isinstance(options.ignore, str) else map(str, options.ignore)
    return replace(options, **changes, columns=columns, ignore=tuple(ignore))


def flag(name: str) -> str:
    """An option's name as the command line spells it: `date_order` is `--date-order`."""
    return "--" + name.replace("_", "-")


def _choice(choices: dict[str, str]) -> Callable[[str], str]:
    def read(text: str) -> str:
        if text.casefold() not in choices:
            raise BadCell("is not known.", f"Use {' or '.join(dict.fromkeys(choices.values()))}.")
        return choices[text.casefold()]

    return read


def _filled(read: Callable[[str], str]) -> Callable[[str], str]:
    def filled(text: str) -> str:
        if value := read(text):
            return value
        raise BadCell("is blank.", "Give a value, or leave the option out.")

    return filled


def _date(text: str) -> dt.date:
    if day := meanings(text).get(CERTAIN):
        return day
    raise BadCell("leaves day and month in doubt.", "Write it like 2024-01-31.")


def _encoding(text: str) -> str:
    try:
        b"0000".decode(text, "replace")
        return codecs.lookup(text).name
    except (LookupError, ValueError):
        raise BadCell("is no known encoding.", "Use a name such as utf-8, utf-16 or cp1252.") from None


def _separator(text: str) -> str:
    sign = SEPARATORS.get(text.casefold(), text.replace("\\t", "\t"))
    if len(sign) != 1 or not sign.isascii() or sign.isalnum() or sign in '"\r\n\0':
        raise BadCell("is no separator.", f"Give one sign, or one of {', '.join(SEPARATORS)}.")
    return sign


def _time_zone(text: str) -> str:
    try:
        zone_named(text)
    except (LookupError, ValueError, OSError):
        raise BadCell("is no known time zone.", "Use a name such as America/New_York.") from None
    return text


def _line_number(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise BadCell("is no line number.", "Count from 1, or give 0 for a file without a header.")
    return int(text)


def _shift(text: str) -> int:
    if not re.fullmatch(r"[-+]?[0-7]", text):
        raise BadCell("is no small number of days.", "Give one from -7 to 7.")
    return int(text)


def _per(text: str) -> str:
    per_currency(text)
    return text.strip()


def _lot(text: str) -> int:
    if (power := power_of_ten(text)) is None or power < 0:
        raise BadCell("is no power of ten.", "Give a number such as 100.")
    return int(10**power)


_READERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(["id", "index", "name", "source"], _filled(identifier)),
    **dict.fromkeys(["base", "quote"], _filled(currency)),
    "date": _date,
    "encoding": _encoding,
    "separator": _separator,
    "decimal": _choice({POINT: POINT, COMMA: COMMA, ".": POINT, ",": COMMA, "dot": POINT}),
    "date_order": _choice({order: order for order in ORDERS}),
    "time_zone": _time_zone,
    "layout": _choice({"long": "long", "wide": "wide"}),
    "sheet": str,
    "table": _filled(str.strip),
    "type": _filled(action_type),
    "per": _per,
    "lot": _lot,
    "header_row": _line_number,
    "shift_days": _shift,
}
