"""Figures, times and names as pages show them. Downloads keep every digit."""

from __future__ import annotations

import datetime as dt
from decimal import Decimal
from typing import Any

from indexledger.output.figures import direction, figure, percent
from indexledger.output.text import cell, printable

__all__ = ["direction", "figure", "heading", "moment", "percent", "text"]

_WORDS = {"fx": "FX", "bp": "(bp)", "vt": "VT", "er": "ER", "sha256": "SHA-256", "percent": "(%)"}
_WORDS |= {name: name.upper() for name in ("isin", "wkn", "ric", "advt")}


def moment(value: dt.datetime) -> str:
    """A time in UTC to the second, so that every reader sees the same."""
    return f"{value.astimezone(dt.UTC):%Y-%m-%d %H:%M:%S} UTC"


def heading(column: str) -> str:
    """A column's name as a title: `change_bp` is "Change (bp)"."""
    words = " ".join(_WORDS.get(word, word) for word in column.split("_"))
    return words[:1].upper() + words[1:]


def text(value: Any) -> str:
    """Any value as a page shows it. Controls are spelt out, so that they cannot reverse other text."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Decimal):
        return figure(value)
    if isinstance(value, dt.datetime):
        return moment(value)
    if isinstance(value, list | tuple):
        return ", ".join(map(text, value))
    if isinstance(value, dict):
        return ", ".join(f"{name} {text(each)}" for name, each in value.items() if each not in (None, "", []))
    return " ".join(map(printable, cell(value).splitlines()))
