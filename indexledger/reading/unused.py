"""What a reading did not use, where the user may think that it did: options, and columns with amounts."""

from __future__ import annotations

import re
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from indexledger.reading.cells.dates import CERTAIN, meanings, states_zone
from indexledger.reading.cells.numbers import COMMA, POINT, read_number
from indexledger.reading.cells.words import fold, is_missing
from indexledger.reading.checks import flag
from indexledger.reading.grids.grid import SHEET_FORMATS
from indexledger.reading.layouts.long import column_named, ignored_columns
from indexledger.reading.report import BadCell, Report, listed, quoted
from indexledger.reading.table import FileTable
from indexledger.reading.vocabulary import field_of

_PAID_OUT = re.compile(r"capitalgain|^dlretx?$")
"""A fund's distribution, and CRSP's return on delisting. A column that is not known has its own warning."""


def warn_of_unused(table: FileTable) -> None:
    """Warns of each option that had no effect, and of columns left out that could bear on a level."""
    for name, why in _idle_options(table):
        table.report.warn(f"{flag(name)} has no effect: {why}.")
    if table.request.kind == "prices" and not (table.request.withdrawal or table.plan.adjusted):
        _warn_of_amounts(table)


def _idle_options(table: FileTable) -> Iterator[tuple[str, str]]:
    options, format = table.options, table.report.reading.get("format", "csv")
    dates = [text for field in table.conventions.date_fields for text in _texts(table, field)]
    if options.time_zone and not any(map(states_zone, dates)):
        move = " To move the days, give --shift-days" * (options.shift_days is None)
        yield (
            "time_zone",
            f"no date has a time with a zone, so each day is taken as written.{move}".rstrip("."),
        )
    if options.date_order and not any(map(_needs_order, dates)):
        yield "date_order", "each date is clear by itself"
    if options.shift_days == 0:
        yield "shift_days", "it is 0"
    if options.sheet and format not in SHEET_FORMATS:
        yield "sheet", "this is no workbook"
    if options.separator and format != "csv":
        yield "separator", f"the file is {format}"
    if options.encoding and format not in ("csv", "json"):
        yield "encoding", f"the file is {format}"
    if options.accept_adjusted and table.report.reading.get("closes") != "adjusted":
        yield "accept_adjusted", "nothing calls the closes adjusted"
    fields = {field for part in table.plan.parts for field in part}
    if options.split_adjusted and "split" not in fields:
        yield "split_adjusted", "the file has no column of splits, so its closes are recorded as they are"
    if options.skip_actions and not fields & {"dividend", "split"}:
        yield "skip_actions", "the file has no column of dividends or splits"
    for name, values in table.idle_filters.items():
        yield "where", f"it leaves out no row, as {quoted(name)} has only {listed(values)}"
    labels = [cell for row in table.plan.header for cell in row.cells]
    for name in options.ignore:
        if column_named(name, table.plan.names) is None and column_named(name, labels) is None:
            yield "ignore", f"there is no column {quoted(name)}"


def _texts(table: FileTable, field: str) -> list[str]:
    wanted = field in table.columns and (table.options.time_zone or table.options.date_order)
    return table.columns[field].texts if wanted else []


def _needs_order(text: str) -> bool:
    try:
        return not is_missing(text) and CERTAIN not in meanings(text, "UTC")
    except BadCell:
        return True


def _warn_of_amounts(table: FileTable) -> None:
    plan = table.plan
    passed_over = {*plan.columns, *ignored_columns(plan.names, table.request)}
    found = {
        at: kind for at in range(len(plan.names)) if at not in passed_over and (kind := _kind(table, at))
    }
    if not found or table.options.skip_actions:
        return
    body = table.grid.body(table.span._replace(columns=list(found), numerals=()), Report(""))
    kept, warnings = np.isin(body.lines, table.lines), []
    for at, kind in found.items():
        column = body.columns[at]
        if (rows := column.where(_is_an_event(text, kind) for text in column.texts) & kept).any():
            first = quoted(column.texts[column.codes[rows.argmax()]].strip())
            more = f" and on {rows.sum() - 1:,} more lines" * bool(rows.sum() > 1)
            text = (
                f"The column {quoted(plan.names[at])} is left out, but has {first} here{more}. That can bear "
                "on a level: import it as actions, unless the recorded ones include it."
            )
            warnings.append((int(body.lines[rows.argmax()]), text))
    table.report.warn_each(warnings, "columns that are left out")


def _kind(table: FileTable, at: int) -> str:
    for label in (table.plan.names[at], *(row.cell(at) for row in table.plan.header)):
        if _PAID_OUT.search(fold(label)):
            return "dividend"
        if (field := field_of(label, table.request.shape)) in ("dividend", "split"):
            return field
    return ""


def _is_an_event(text: str, kind: str) -> bool:
    """Vendors write 0 for none, and for no split also 1."""
    for mark in (POINT, COMMA):
        try:
            number = read_number(text, mark)
        except BadCell:
            continue
        return bool(number) and Decimal(number.text if number else 0) not in (0, int(kind == "split"))
    return True
