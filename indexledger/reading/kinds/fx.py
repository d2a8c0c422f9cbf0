"""FX rates, each brought to one unit of its base currency."""

from __future__ import annotations

import re

import numpy as np

from indexledger.ledger.rows import FxRate
from indexledger.reading.cells.words import currency, currency_pair, free_text, is_missing, without_units
from indexledger.reading.kinds.fx_units import for_one_unit
from indexledger.reading.kinds.records import rows_of, skip_days_without
from indexledger.reading.kinds.stray_rows import refuse_second_values
from indexledger.reading.layouts.described import stated_pair
from indexledger.reading.report import BadCell, Unreadable, listed, quoted
from indexledger.reading.table import FileTable

_INDEX = re.compile(
    r"[A-Z]\d\d|[A-Z]{2,4}\d\d?|TWI|ERI|[NR]?EER|KIX|TCW|DXY|CERI|.*(?i:ind(ex|eks|ice)|basket|weighted).*"
)


def fx_rates(table: FileTable) -> list[FxRate]:
    """Reads exchange rates, and restates one that is quoted per 100 or 1,000 units as per one."""
    skip_days_without(table, "rate")
    fields = ["base", "quote"] if "base" in table.columns and "quote" in table.columns else ["pair"]
    _leave_out_indices(table, fields)
    if fields == ["pair"]:
        pairs = [pair or ("", "") for pair in table.values("pair", _pair)]
        bases, quotes = [base for base, _ in pairs], [quote for _, quote in pairs]
    else:
        bases, quotes = (table.texts(side, _currency) for side in fields)
    rates, sources = table.decimals("rate", positive=True), table.texts("source", free_text)
    if not table.request.withdrawal:
        _check_direction(table, bases, quotes)
        rates = for_one_unit(table, rates, bases, quotes, fields)
    rows = rows_of(FxRate, table, table.days("date"), bases, quotes, rates, sources)
    table.report.refuse_if_faulty()
    refuse_second_values(table, rows, "rate")
    return rows


def _leave_out_indices(table: FileTable, fields: list[str]) -> None:
    """Central banks list a currency's trade-weighted index among its rates."""
    names, flags = [], []
    for column in (table.columns[field] for field in fields):
        found = [
            not without_units(t)[1] and _INDEX.fullmatch(t.strip()[:200]) is not None for t in column.texts
        ]
        found = [
            is_index and not re.fullmatch("[A-Z]{3}1", t.strip())
            for is_index, t in zip(found, column.texts, strict=True)
        ]
        names += [text.strip() for text, is_index in zip(column.texts, found, strict=True) if is_index]
        flags.append(column.where(found))
    indices = np.logical_or.reduce(flags)
    if indices.any() and not indices.all():
        table.report.warn(
            f"Left out, as an index and no currency: {listed(names)}.", int(table.lines[indices.argmax()])
        )
        table.keep(~indices)


def _check_direction(table: FileTable, bases: list[str], quotes: list[str]) -> None:
    """A name such as `Units per EUR` says which currency is the base."""
    at = table.plan.parts[0].get("rate")
    if len(table.plan.parts) == 1 and isinstance(at, int) and (stated := stated_pair(table.plan.names[at])):
        for line, base, quote in zip(table.lines.tolist(), bases, quotes, strict=True):
            if quote == stated.base != base:
                cause = f"{quoted(stated.text)} has {quote} as its base, and not {base}."
                raise Unreadable(cause, f"Give --base {quote} in place of --quote.", line)


def _currency(text: str) -> str:
    return currency(re.sub(r"^\s*1 ?(?=[A-Z]{3})|(?<=[A-Z]{3}) ?1\s*$", "", without_units(text)[0]))


def _pair(text: str) -> tuple[str, str]:
    if pair := currency_pair(without_units(text)[0]):
        return pair
    raise BadCell("is missing." if is_missing(text) else "is no currency pair.", "Write it like EUR/USD.")
