"""Rows that do not belong: a second series under one id, another fund, a database's keys for ids."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice, pairwise
from typing import Any

import numpy as np

from indexledger.commands.delivery import CloseColumns
from indexledger.reading.cells.dates import is_date
from indexledger.reading.cells.numbers import is_number
from indexledger.reading.cells.words import TRUTH, clean, fold
from indexledger.reading.kinds.file_closes import FileCloses
from indexledger.reading.layouts.asides import REMARK
from indexledger.reading.layouts.inferred import ticker_columns
from indexledger.reading.layouts.long import WITH_FACTS, ignored_columns
from indexledger.reading.report import Unreadable, listed, quoted, word
from indexledger.reading.table import FileTable
from indexledger.reading.vocabulary import field_of

_KEY_NAMES = ("id", "instrumentid", "securityid")
_OFFERED = 4
_SUBTOTALS = ("subtotal", "subtotals", "grandtotal", "zwischensumme", "soustotal")
_CALLED_OFF = re.compile(
    r"(is)?(cancell?ed|deleted|withdrawn|rescinded|revoked|void(ed)?|storniert|annule)(flag)?"
)


def refuse_second_closes(table: FileTable, closes: CloseColumns) -> None:
    """Where an id has two closes on one day, names the column that tells its series apart."""
    if not _left_out(table):
        return
    history = FileCloses(closes)
    rows = history.in_order(np.flatnonzero(closes.digits))
    again = (np.diff(closes.instruments[rows]) == 0) & (np.diff(closes.days[rows]) == 0)
    for at in np.flatnonzero(again & (np.diff(history.sizes(rows)) != 0))[:20].tolist():
        first, second = rows[at : at + 2].tolist()
        if history.close(first) != history.close(second):
            what = f"{history.id(first)} has two closes on {history.day(first)}"
            refuse_second_series(table, history.line(first), history.line(second), what)
            return


def refuse_second_values(table: FileTable, rows: Iterable[Any], field: str) -> None:
    """The same for rates."""
    first: dict[Any, Any] = {}
    for row in rows if _left_out(table) else ():
        other = first.setdefault(row.key, row)
        if getattr(other, field) != getattr(row, field):
            what = f"{'/'.join(map(str, row.key[1:]))} has two values on {row.date}"
            refuse_second_series(table, other.line, row.line, what)
            return


def refuse_second_series(table: FileTable, first: int, second: int, what: str) -> None:
    """Refuses two lines that clash, if a column of words that is left out differs between them."""
    rows = list(islice((row for row in table.grid.rows() if row.line in (first, second)), 2))
    sample = [row for row in table.grid.head if row.line > table.plan.header[-1].line] + rows
    found = {}
    for at in _left_out(table) if len(rows) == 2 else ():
        cells = [clean(row.cell(at)) for row in rows]
        is_figure = any(is_date(cell, serial=False) or (is_number(cell) and len(cell) > 2) for cell in cells)
        if cells[0] != cells[1] and not is_figure and table.plan.names[at] and not _is_figure(table, at):
            found[at] = Counter(clean(row.cell(at)) for row in sample)
    if found:
        at = min(found, key=lambda at: (all(map(is_number, found[at])), len(found[at])))
        values = [value for value, _ in found[at].most_common()]
        cause = (
            f"{what}, here and on line {first}. The column {quoted(table.plan.names[at])} tells them apart."
        )
        raise Unreadable(cause, f"Choose with {_offer(table.plan.names[at], values)}.", second)


def _is_figure(table: FileTable, at: int) -> bool:
    return any(
        at == place for role, place in table.plan.asides[0].items() if role in ("turnover", "high", "low")
    )


def _offer(name: str, values: list[str]) -> str:
    return " or ".join(f"--where {word(f'{name}={value}')}" for value in values[:_OFFERED])


def _left_out(table: FileTable) -> list[int]:
    if table.plan.layout.startswith("wide") or table.request.withdrawal:
        return []
    return sorted(set(range(min(len(table.plan.names), 300))) - set(table.plan.columns))


def leave_out_subtotals(table: FileTable) -> None:
    """A subtotal between the rows would become an instrument. `Total` alone is a listed company."""
    if (
        table.request.kind in ("prices", "selections")
        and "id" in table.columns
        and not table.request.withdrawal
    ):
        column = table.columns["id"]
        flags = [len(text) > 7 and fold(text) in _SUBTOTALS for text in column.texts]
        if any(flags) and (rows := column.where(flags)).any():
            table.report.warn("Rows of subtotals are left out.", int(table.lines[rows.argmax()]))
            table.keep(~rows)


def refuse_unlike_actions(table: FileTable) -> None:
    """Refuses a row that a column calls cancelled, or whose amount it calls a percentage."""
    for role, column in table.aside.items():
        name = table.aside_name(role) if role.startswith(REMARK) and not table.request.withdrawal else ""
        for text in column.texts if name else ():
            value = clean(text)
            is_set = value == "1" or TRUTH.get(value.casefold()) == "true" or fold(value) == "y"
            if _CALLED_OFF.fullmatch(fold(name if is_set else value)):
                cause = "says that the action does not take place"
            elif fold(value) in ("percent", "percentage", "pct"):
                cause = "says that the amount is a percentage, and no cash for each share"
            else:
                continue
            if (rows := column.where(each == text for each in column.texts)).any():
                raise Unreadable(
                    f"{quoted(value)} in the column {quoted(name)} {cause}.",
                    f"Leave such rows out with --where {word(f'{name}!={value}')}. "
                    f"To take all as they are, give --ignore {word(name)}.",
                    int(table.lines[rows.argmax()]),
                )


def refuse_several_funds(table: FileTable) -> None:
    """Holdings of several funds would become one selection."""
    if "fund" in table.aside and not isinstance(table.plan.parts[0].get("index"), int):
        column, name = table.aside["fund"], table.aside_name("fund")
        funds = [text for each in column.texts if (text := clean(each))]
        # A column of that name may also describe each member, in an index of funds.
        if 1 < len(funds) < len(table):
            cause = f"The column {quoted(name)} names several funds: {listed(funds, _OFFERED)}."
            remedy = f"Choose with {_offer(name, funds)}. To take them as one, give --ignore {word(name)}."
            raise Unreadable(cause, remedy, table.plan.header[-1].line)


def refuse_unnamed_weights(table: FileTable) -> None:
    """Numbers that add up to 1 or 100 for each selection would give way to equal weights."""
    for role, column in table.aside.items():
        if role.startswith(REMARK):
            count = len(
                set(
                    zip(
                        table.columns["index"].codes.tolist(),
                        table.columns["date"].codes.tolist(),
                        strict=True,
                    )
                )
            )
            cells = (re.fullmatch(r"\s*(\d*[.,]?\d+) ?%?\s*", text) for text in column.texts)
            total = np.array([float(cell[1].replace(",", ".")) if cell else 0 for cell in cells])[
                column.codes
            ].sum()
            if (
                len(table) > count
                and len(column.texts) > 1
                and any(abs(total / count / whole - 1) < 0.02 for whole in (1, 100))
            ):
                name = table.aside_name(role)
                remedy = f"Give --columns weight={word(name)}, or for equal weights --ignore {word(name)}."
                raise Unreadable(
                    f"The column {quoted(name)} adds up like weights.", remedy, table.plan.header[-1].line
                )


def refuse_database_keys(table: FileTable) -> None:
    """Asks whether numbers under `id` are the ids, where a ticker stands beside them."""
    plan, at = table.plan, table.plan.parts[0].get("id")
    if not isinstance(at, int) or "id" in table.options.columns or table.request.kind in WITH_FACTS:
        return
    free = set(_left_out(table)) - ignored_columns(plan.names, table.request)
    ticker = next((place for place in ticker_columns(plan.names) if place in free), None)
    codes = (place for place in sorted(free) if field_of(plan.names[place], table.request.shape) == "id")
    if ticker is None and table.columns["id"].texts[:1] in (["0"], ["1"]):
        # Rows that are counted from the start give way to an ISIN too.
        ticker = next(codes, None)
    if ticker is None or fold(plan.names[at]) not in _KEY_NAMES:
        return
    ids = [clean(text) for text in table.columns["id"].texts]
    rows = [row for row in table.grid.head if row.line > plan.header[-1].line and row.cell(ticker)]
    if not all(id.isascii() and id.isdigit() for id in ids) or all(
        r.cell(at) in r.cell(ticker).split(".") for r in rows
    ):
        return
    counts_rows = len(ids) == len(table) > 1 and all(
        int(b) - int(a) == 1 for a, b in pairwise(i[:30] for i in ids)
    )
    if not counts_rows and not set(ids).isdisjoint(table.request.known_ids()):
        return
    name, other, line = plan.names[at], plan.names[ticker], plan.header[-1].line
    cause = (
        f"The numbers under {quoted(name)} may be a database's keys, beside the ticker under {quoted(other)}."
    )
    if name == "id" and len(ids) < len(table):
        table.report.warn(
            f"{cause} They are taken as the ids. For the ticker, give --columns id={quoted(other)}.", line
        )
    else:
        remedy = f"Give --columns id={quoted(other)}, or --columns id={quoted(name)} if they are your ids."
        raise Unreadable(cause, remedy, line)
