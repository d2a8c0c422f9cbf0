"""What the name of a wide table's column says of its series and its field."""

from __future__ import annotations

import re
from typing import NamedTuple

from indexledger.reading.cells.units import split_name
from indexledger.reading.cells.words import currency_pair, fold, without_units
from indexledger.reading.grids.grid import Row
from indexledger.reading.layouts import labels
from indexledger.reading.layouts.plan import FileRequest
from indexledger.reading.vocabulary import SHAPES, field_of, is_column_name, money_unit, says_adjusted

_VALUES = ("close", "adjusted", "volume", "dividend", "split", "currency", "")
_DATASTREAM = re.compile(r"(\S+)\(([A-Z]{1,4})(?:#[ST])?\)(~\S+)?")


class Label(NamedTuple):
    """Which series a column belongs to, and which of its fields it is."""

    series: str
    field: str
    text: str


def series_field(name: str) -> str | None:
    """The price field that a column's name stands for, "" for one not needed, or `None` if unknown."""
    field = field_of(name, SHAPES["prices"])
    if field == "volume" and money_unit(name):
        return ""
    return (
        field if field in _VALUES else "adjusted" if says_adjusted(name) and "close" in fold(name) else None
    )


def coded_labels(
    row: Row, dates: list[int], used: list[int], request: FileRequest
) -> dict[int, Label] | None:
    """Each column's series and field, where its name holds both, as `AAPL.Close` does. Else `None`."""
    if request.kind == "fx" and all(currency_pair(without_units(row.cell(at))[0]) for at in used):
        return None
    found = request.kind == "prices" and _datastream_labels(row, used, fold(row.cell(dates[0])) == "code")
    return found or _joined_labels(row, used) or _labels_with_units(row, used, request)


def _labels_with_units(row: Row, used: list[int], request: FileRequest) -> dict[int, Label] | None:
    """Names such as `VOD (GBp)` and `SOFR (bp)`, unless the user says that each whole name is an id."""
    names = {at: re.fullmatch(r"(\S+) ?\(.+\)", row.cell(at)) for at in used}
    found = {
        at: Label(name[1], "close", name[0])
        for at, name in names.items()
        if name
        and labels.looks_like_id(name[1])
        and not is_column_name(name[1])
        and (money_unit(name[0]) or split_name(name[0])[1])
    }
    return found if len(found) == len(used) and request.kind != "fx" and not request.options.layout else None


def _datastream_labels(row: Row, used: list[int], are_codes: bool) -> dict[int, Label] | None:
    """Codes such as `@AAPL(UP)`. UP is the price as traded, and other datatypes than P are no price."""
    codes = {at: _DATASTREAM.fullmatch(row.cell(at)) for at in used if row.cell(at)}
    prices = {(code[1], code[2]) for code in codes.values() if code and code[2] in ("P", "UP")}
    if not (prices or are_codes) or not all(codes.values()):
        return None
    best = {id: "UP" if (id, "UP") in prices else "P" for id, _ in prices}
    return {
        at: Label(code[1], "close" if best.get(code[1]) == code[2] else "", code[0])
        for at, code in codes.items()
        if code
    }


def _joined_labels(row: Row, used: list[int]) -> dict[int, Label] | None:
    """Names such as `AAPL.Close`, `Close_AAPL` and `('Close', 'AAPL')`."""
    found = {}
    for at in used:
        text = row.cell(at)
        name = re.sub(r"^\('(.*)', '(.*)'\)$", r"\1 \2", text)
        cuts = [
            (name[: cut.start()], name[cut.end() :]) for cut in re.finditer(r"[ ._:|]+(?:- )?", name[:80])
        ]
        ways = [
            Label(series, field, text)
            for sides in cuts
            for series, word in (sides, sides[::-1])
            if (field := series_field(word)) is not None and labels.looks_like_id(series)
        ]
        if ways:
            found[at] = min(ways, key=lambda label: len(label.series))
        elif text:
            return None
    return found
