"""The text of a typed cell, from a workbook or a Python table."""

from __future__ import annotations

import datetime as dt
from decimal import Decimal

from indexledger.reading.grids.grid import Typed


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
