"""The text of a typed cell, from a workbook or a Python table."""

from __future__ import annotations

import csv
import datetime as dt
import io
import re
from collections.abc import Iterable
from decimal import Decimal

from indexledger.reading.cells.numbers import Typed

NO_RESULT = "#FORMULA!"
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
"""By their codes in Excel's binary formats."""
_PERCENT_FORMATS = {9: "0%", 10: "0.00%"}
_LITERAL = re.compile(r'"[^"]*"|\\.|\[[^]]*]|_.')


def as_text(value: object) -> str:
    """A Python or spreadsheet value as a CSV cell would spell it. `None` and NaN are empty."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        text = float.__repr__(value).removesuffix(".0")
        return Typed(text) if "." in text else "" if text == "nan" else text
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, dt.date):
        return value.isoformat()
    if isinstance(value, int):
        return str(Decimal(value))
    return str(value)


def rows_as_csv(rows: Iterable[Iterable[object]]) -> bytes:
    """Rows of Python values as a CSV file."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(map(as_text, row) for row in rows)
    return out.getvalue().encode(errors="replace")


def telling_formats(codes: dict[int, str], styles: list[int]) -> dict[int, str]:
    """By style, Excel's formats that change what a number says: percentages and leading zeros."""
    bare = _PERCENT_FORMATS | {number: _LITERAL.sub("", code) for number, code in codes.items()}
    return {
        style: "%" if "%" in code else code
        for style, code in enumerate(bare.get(number, "") for number in styles)
        if "%" in code or re.fullmatch("0{2,20}", code)
    }


def as_shown(text: str, shown: str) -> str:
    """A cell's text as its sheet displays it: as an error, a percentage, or with leading zeros."""
    if shown.startswith("#"):
        return shown
    if shown == "%" and re.fullmatch(r"-?[\d.]+(e-\d+)?", text):
        sign, digits, exponent = Decimal(f"{float(text):.15g}").as_tuple()
        return Typed(f"{Decimal((sign, digits, int(exponent) + 2)):f}%")
    return text.zfill(len(shown)) if text.isdigit() else text
