"""The currency of a market cap, where its header, a title or its cells state one."""

from __future__ import annotations

from collections.abc import Mapping

from indexledger.reading.cells.numbers import currency_in
from indexledger.reading.cells.words import currency
from indexledger.reading.layouts.units import currency_in_titles
from indexledger.reading.report import quoted
from indexledger.reading.table import FileTable
from indexledger.reading.vocabulary import money_unit

CAP, CURRENCY = "market_cap", "market_cap_currency"


def market_cap_currencies(table: FileTable, read: Mapping[str, list[str]]) -> list[tuple[str, list[str]]]:
    """The fact `market_cap_currency` of the rows that state it otherwise than in a column of that name."""
    if not isinstance(at := table.plan.parts[0].get(CAP), int):
        return []
    unit = money_unit(header := table.plan.names[at])
    of_column = (currency(unit) if unit not in ("$", "¥") else "") or currency_in_titles(table.plan, CAP)
    found = []
    cells = read[CAP], table.texts(CAP, currency_in), read.get(CURRENCY, [""] * len(table))
    for line, cap, of_cell, given in zip(table.lines.tolist(), *cells, strict=True):
        stated = (of_cell or of_column) if cap else ""
        if stated and given and stated != given:
            cause = f"{quoted(header)} is in {stated}, but {CURRENCY} is {given}."
            table.report.fault(line, cause, "Make them agree.", "two currencies")
        found.append("" if given else stated)
    return [(CURRENCY, found)]
