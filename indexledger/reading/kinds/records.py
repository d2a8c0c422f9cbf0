"""The kinds whose rows are read one for one."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import Any

from indexledger.reading.cells.words import (
    country,
    currency,
    currency_pair,
    disruption_kind,
    free_text,
    identifier,
    is_missing,
)
from indexledger.reading.report import BadCell, quoted
from indexledger.reading.table import Table
from ledger.rows import Closure, Disruption, Filing, FxRate, InterestRate, TaxRate


def _skip_days_without(table: Table, field: str) -> None:
    """Series of rates mark holidays by a missing value."""
    is_wide = table.plan.layout == "wide"
    if field in table.columns and (is_wide or not table.request.withdrawal):
        missing = table.missing(field)
        if missing.any() and not is_wide:
            count = int(missing.sum())
            text = f"Left out for lack of a {field}" + f", with {count - 1:,} more rows" * (count > 1)
            table.report.warn(f"{text}.", int(table.lines[missing.argmax()]))
        table.keep(~missing)


def _pair(text: str) -> tuple[str, str]:
    if pair := currency_pair(text):
        return pair
    raise BadCell("is missing." if is_missing(text) else "is no currency pair.", "Write it like EUR/USD.")


def _one_unit(text: str) -> str:
    if text.strip().isdigit() and text.strip() != "1":
        raise BadCell(
            "says that the rate is not for one unit.",
            "Divide each rate by its units, and then --ignore that column.",
        )
    return text


def fx_rates(table: Table) -> list[FxRate]:
    _skip_days_without(table, "rate")
    table.texts("units", _one_unit)
    if "base" in table.columns and "quote" in table.columns:
        bases, quotes = table.texts("base", currency), table.texts("quote", currency)
    else:
        pairs = [pair or ("", "") for pair in table.values("pair", _pair)]
        bases, quotes = [base for base, _ in pairs], [quote for _, quote in pairs]
    rates, sources = table.decimals("rate", positive=True), table.texts("source", free_text)
    return _rows(FxRate, table, table.days("date"), bases, quotes, rates, sources)


def interest_rates(table: Table) -> list[InterestRate]:
    _skip_days_without(table, "percent")
    for at in sorted(table.plan.columns_of(frozenset(["percent"]))):
        if re.search(r"\b(bps?|basis points)\b", name := table.plan.names[at], re.I):
            cause = f"The column {quoted(name)} is in basis points."
            table.report.fault(table.plan.header[-1].line, cause, "Divide it by 100, and rename it.")
    percents = table.decimals("percent", percent=True)
    return _rows(InterestRate, table, table.days("date"), table.texts("name"), percents)


def tax_rates(table: Table) -> list[TaxRate]:
    percents = table.decimals("percent", percent=True)
    highest = max(filter(None, percents), default=Decimal(0))
    if 0 < highest < 1:
        table.report.warn(f"The highest tax rate is {highest:f}%. If these are fractions, write 15 for 0.15.")
    return _rows(TaxRate, table, table.days("date"), table.texts("country", country), percents)


def disruptions(table: Table) -> list[Disruption]:
    days = table.days("start"), table.days("end")
    kinds, reasons = table.texts("kind", disruption_kind), table.texts("reason", free_text)
    return _rows(Disruption, table, table.texts("id"), *days, kinds, table.decimals("price"), reasons)


def closures(table: Table) -> list[Closure]:
    return _rows(
        Closure, table, table.texts("calendar"), table.days("date"), table.texts("reason", free_text)
    )


def filings(table: Table) -> list[Filing]:
    forms = table.texts("form", lambda text: identifier(text).upper())
    files, hashes = table.texts("file", free_text), [""] * len(table)
    return _rows(Filing, table, files, table.texts("id"), forms, table.days("filing_date"), hashes)


def _rows(row: Any, table: Table, *columns: list[Any]) -> list[Any]:
    return list(map(row, *columns, table.lines.tolist()))
