"""The rows that an exchange lists for a stock that did not trade."""

from __future__ import annotations

import re

import numpy as np

from indexledger.reading.cells.words import clean, is_missing
from indexledger.reading.grids.grid import Column, Mask
from indexledger.reading.report import listed
from indexledger.reading.table import FileTable

_ZERO = re.compile(r"\D{0,4}0+([.,]0*)?\D{0,4}|[.,]0+")


def leave_out_rows(table: FileTable) -> None:
    """Drops a row whose price and volume are both 0, and one that has neither a price nor a date."""
    if "volume" in table.columns and (zero := _zeros(table.columns["close"])) is not None:
        no_volume = _zeros(table.columns["volume"])
        if no_volume is not None and (rows := zero & no_volume).any():
            _warn(table, rows, "A price of 0 with a volume of 0 is no close")
            # Its dividend or split stays.
            close = table.columns["close"]
            blank = Column([*close.texts, ""], np.where(rows, len(close.texts), close.codes), close.numerals)
            table.columns["close"] = blank.take(np.ones(len(table), np.bool_))
    if any(map(is_missing, table.columns["date"].texts)):
        fields = table.columns.keys() & {"date", "close", "dividend", "split"}
        if (rows := np.logical_and.reduce([table.missing(field) for field in fields])).any():
            _warn(table, rows, "A row with neither a close nor a date is left out")
            table.keep(~rows)


def _zeros(column: Column) -> Mask | None:
    flags = [
        len(text) < 30 and not text.strip(" 0.,")[:1].isdigit() and bool(_ZERO.fullmatch(clean(text)))
        for text in column.texts
    ]
    return column.where(flags) if any(flags) else None


def _warn(table: FileTable, rows: Mask, text: str) -> None:
    ids = table.columns["id"].take(rows).texts
    table.report.warn(f"{text}: {listed(list(map(clean, ids)))}.", int(table.lines[rows.argmax()]))
