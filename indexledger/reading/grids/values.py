"""The text of a typed cell, from a workbook or a Python table, and the name of a sheet."""

from __future__ import annotations

import datetime as dt
import re
from decimal import Decimal

from indexledger.reading.grids.grid import Typed
from indexledger.reading.report import Unreadable, listed, quoted

NO_RESULT = "#FORMULA!"


def as_text(value: object) -> str:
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


def as_shown(text: str, shown: str) -> str:
    if shown.startswith("#"):
        return shown
    if shown == "%" and re.fullmatch(r"-?[\d.]+(e-\d+)?", text):
        sign, digits, exponent = Decimal(f"{float(text):.15g}").as_tuple()
        return Typed(f"{Decimal((sign, digits, int(exponent) + 2)):f}%")
    return text.zfill(len(shown)) if text.isdigit() else text


def sheet_named(sheet: str, names: list[str]) -> str:
    found = [name for name in names if name.casefold() == sheet.casefold()]
    found += [name for number, name in enumerate(names, 1) if str(number) == sheet]
    if not found:
        raise Unreadable(f"It has no sheet {quoted(sheet)}.", f"Give --sheet one of {listed(names)}.")
    return found[0]
