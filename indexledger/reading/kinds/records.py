"""The kinds whose rows are read one for one."""

from __future__ import annotations

from decimal import Decimal
from typing import Any

from indexledger.ledger.rows import (
    Closure,
    Disruption,
    ExtraSession,
    Filing,
    InterestRate,
    ShareChange,
    TaxRate,
)
from indexledger.reading.cells.words import (
    country,
    disruption_kind,
    free_text,
    identifier,
)
from indexledger.reading.kinds.stray_rows import refuse_second_values
from indexledger.reading.table import FileTable


def skip_days_without(table: FileTable, field: str) -> None:
    """Drops the rows that lack a value in `field`, which is how a series of rates marks holidays."""
    is_wide = table.plan.layout == "wide"
    if field in table.columns and (is_wide or not table.request.withdrawal):
        missing = table.missing(field)
        if missing.any() and not is_wide:
            count = int(missing.sum())
            text = f"Left out for lack of a {field}" + f", with {count - 1:,} more rows" * (count > 1)
            table.report.warn(f"{text}.", int(table.lines[missing.argmax()]))
        table.keep(~missing)


def interest_rates(table: FileTable) -> list[InterestRate]:
    """Reads interest rates in percent."""
    skip_days_without(table, "percent")
    percents = table.decimals("percent", percent=True)
    rows = rows_of(InterestRate, table, table.days("date"), table.texts("name"), percents)
    table.report.refuse_if_faulty()
    refuse_second_values(table, rows, "percent")
    return rows


def tax_rates(table: FileTable) -> list[TaxRate]:
    """Reads each country's withholding tax."""
    percents = tax_percents(table, "percent")
    return rows_of(TaxRate, table, table.days("date"), table.texts("country", country), percents)


def tax_percents(table: FileTable, field: str) -> list[Decimal | None]:
    """Reads a column of tax rates in percent, and warns if they look like fractions."""
    percents = table.decimals(field, percent=True)
    highest = max(filter(None, percents), default=Decimal(0))
    if 0 < highest < 1:
        table.report.warn(f"The highest tax rate is {highest:f}%. If these are fractions, write 15 for 0.15.")
    return percents


def share_changes(table: FileTable) -> list[ShareChange]:
    """Reads changes of single holdings: to so many index shares, or by a ratio."""
    keys = table.texts("index"), table.days("date"), table.texts("id")
    return rows_of(ShareChange, table, *keys, *(table.decimals(name) for name in ("shares", "new", "old")))


def disruptions(table: FileTable) -> list[Disruption]:
    """Reads market disruptions: the stock, the period, the kind and any limit price."""
    days = table.days("start"), table.days("end")
    kinds, reasons = table.texts("kind", disruption_kind), table.texts("reason", free_text)
    return rows_of(Disruption, table, table.texts("id"), *days, kinds, table.decimals("price"), reasons)


def closures(table: FileTable) -> list[Closure]:
    """Reads the days on which an exchange was shut unexpectedly."""
    return _days_of_calendars(Closure, table)


def sessions(table: FileTable) -> list[ExtraSession]:
    """Reads the days on which an exchange trades although its calendar has no session."""
    return _days_of_calendars(ExtraSession, table)


def _days_of_calendars(row: Any, table: FileTable) -> list[Any]:
    return rows_of(row, table, table.texts("calendar"), table.days("date"), table.texts("reason", free_text))


def filings(table: FileTable) -> list[Filing]:
    """Reads a list of company filings. The documents' hashes are filled in later."""
    forms = table.texts("form", lambda text: identifier(text).upper())
    files, hashes = table.texts("file", free_text), [""] * len(table)
    return rows_of(Filing, table, files, table.texts("id"), forms, table.days("filing_date"), hashes)


def rows_of(row: Any, table: FileTable, *columns: list[Any]) -> list[Any]:
    """Builds one `row` from each row's values in these columns, with its line number last."""
    return list(map(row, *columns, table.lines.tolist()))
