"""Wide layouts: a column for each series, under one header row or several, or a column for each day."""

from __future__ import annotations

import re
from bisect import bisect
from difflib import get_close_matches

from indexledger.reading.cells.dates import is_date
from indexledger.reading.cells.numbers import currency_of, is_number
from indexledger.reading.cells.units import power_of_ten, unit_of_cell
from indexledger.reading.cells.words import (
    ALL_CURRENCIES,
    CURRENCIES,
    clean,
    currency_pair,
    fold,
    is_missing,
    without_units,
)
from indexledger.reading.grids.grid import Grid, Row
from indexledger.reading.layouts import labels
from indexledger.reading.layouts.inferred import noted
from indexledger.reading.layouts.long import column_named, ignored_columns
from indexledger.reading.layouts.plan import FileRequest, Part, Plan
from indexledger.reading.layouts.series import Label, coded_labels, series_field
from indexledger.reading.layouts.series_keys import index_of, keys_of
from indexledger.reading.report import Unreadable, listed, quoted
from indexledger.reading.vocabulary import SHAPES, field_of, is_column_name

VALUE_FIELDS = {"prices": "close", "fx": "rate", "rates": "percent", "selections": "weight"}
_PRICES = SHAPES["prices"]
_BESIDE_CLOSES = ("volume", "dividend", "split", "currency")
_CORNER_WORDS = frozenset(
    ["", "unnamed0", "index", "tickers", "symbols", "field", "fields", "attributes", "name"]
)
_OTHER_FIELD = re.compile(r"[A-Z]{2,}(_[A-Z0-9]+)+|TR\.\w+|(?i:(daily |total )?returns?( index)?)")
_REMARK_WORDS = """remark remarks comment comments note notes status source flag flags memo weekday checkedby
    bemerkung bemerkungen kommentar anmerkung hinweis remarque remarques commentaire observaciones 備考
    备注"""
_REMARKS = frozenset(_REMARK_WORDS.split())
_SLIPS = ["close", "price", "volume", "rate", "percent", "symbol", "ticker", "quote", "base", "name"]


def wide_plan(grid: Grid, request: FileRequest) -> Plan | None:
    """Plans the reading of a table with a column for each series, or gives `None` if it is not one."""
    first = first_dated(grid.head, request)
    if first is None:
        return None
    above, data = grid.head[:first], grid.head[first:]
    if request.options.header_row:
        above = [row for row in above if row.line <= request.options.header_row]
    # Statistical offices describe each series below its name, and give it a column of remarks.
    flags = {at for row in above[:1] for at, name in enumerate(row.cells) if name.endswith("_FLAGS")}
    block = above[:1] if flags else above[-6:]
    width = max(len(row.cells) for row in block) if block else 0
    dates = date_columns(block, data, width, request)
    if not dates:
        return None
    ignored = flags.union(*(ignored_columns(row.cells, request) for row in block))
    # Left of the dates, a column without a name is a row counter.
    ignored |= {at for at in range(dates[0]) if all(_is_corner(row.cell(at)) for row in block[-1:])}
    values = [at for at in range(width) if at not in dates and at not in ignored]
    remarks = _remarks(block[-1], data, values, dates[0], request)
    remarks = sorted({*remarks, *_no_currencies(block, values, request)})
    values = [at for at in values if at not in remarks]
    used = [at for at in values if any(row.cell(at) for row in data) or block[-1].cell(at)]
    units = next((row for row in block if request.kind == "fx" and _gives_units(row, dates[0])), None)
    found = _labels([row for row in block if row is not units], dates, used, request)
    if not found:
        return None
    rows, columns = found
    header = [
        row
        for row in block
        if row.line >= rows[0].line and (row.line <= rows[-1].line or _is_label(row) or row is units)
    ]
    header = above if flags else header
    names = [columns[at].text if at in columns else block[-1].cell(at) for at in range(len(header[-1].cells))]
    names += [
        columns[at].text if at in columns else "" for at in range(len(names), max(*columns, *dates) + 1)
    ]
    for at in used:
        if at not in columns and any(row.cell(at)[:4] not in ("", "$$ER") for row in data):
            remedy = f"Name it, or leave it out with --ignore {at + 1}."
            raise Unreadable(f"Column {at + 1} has values but no name.", remedy, rows[-1].line)
        if at not in columns and any(row.cell(at) for row in data):
            request.report.warn(f"Column {at + 1} is left out: it holds only Datastream's error.")
    names += [block[-1].cell(at) for at in range(len(names), max(remarks, default=0) + 1)]
    plan = Plan("wide", header, names, [], [row for row in grid.head if row.line < header[0].line])
    plan.notes = grid.notes
    if remarks:
        text = f"Columns that are no series are left out: {listed([names[at] for at in remarks])}."
        request.report.warn(text, block[-1].line)
    _add_series(plan, columns, dates, request)
    if units:
        _add_units(plan, units)
    if request.kind == "fx" and (count := noted(plan, "units", request)) not in ("", "1", "1.0"):
        for part in plan.parts:
            part.setdefault("units", count)
    if len(rows) == 1 and not plan.adjusted and request.kind == "prices":
        plan.adjusted = labels.adjusted_in(_own_names(request), plan.titles)
    return plan


def is_remark(name: str) -> bool:
    """Whether a column's name says that it holds remarks. In capitals, NOTE may be a ticker."""
    return fold(name) in _REMARKS and not is_weak(name)


def _remarks(header: Row, data: list[Row], values: list[int], date: int, request: FileRequest) -> list[int]:
    """The columns of words beside the series. Where days repeat, such a column holds ids."""
    found = []
    for at in (at for at in values if not is_number(data[0].cell(at))):
        name, cells = header.cell(at), [cell for row in data if not is_missing(cell := row.cell(at))]
        is_named = labels.looks_like_id(name) or is_column_name(name) or not name or len(values) < 3
        has_words = bool(cells) and not any(is_number(cell) or cell[0] in "#$" for cell in cells)
        if (has_words or not cells) if is_remark(name) else (has_words and not is_named):
            found.append(at)
    days = [row.cell(date) for row in data]
    return found if len(set(days)) == len(days) and len(found) < len(values) else []


def _no_currencies(block: list[Row], values: list[int], request: FileRequest) -> list[int]:
    """Beside mostly currencies, the columns with names of several words, such as a table's number."""
    for row in block if request.kind == "fx" else ():
        names = {at: without_units(row.cell(at))[0].lstrip("1 ") for at in values}
        others = [at for at, name in names.items() if name not in ALL_CURRENCIES and not currency_pair(name)]
        if 2 * len(others) < len(values):
            return [at for at in others if " " in names[at]]
    return []


def days_across_plan(grid: Grid, header: Row, found: dict[str, int], request: FileRequest) -> Plan | None:
    """Plans the reading of a table with a row per instrument and a column per day, if it is one."""
    days = [at for at in range(len(header.cells)) if is_date(header.cell(at), serial=False)]
    if request.kind not in ("prices", "selections") or set(found) - {"currency"} != {"id"} or not days:
        return None
    for at in set(range(days[0], len(header.cells))) - ignored_columns(header.cells, request):
        if header.cell(at) and at not in days:
            remedy = f"Mend it, or leave it out with --ignore {at + 1}."
            raise Unreadable(
                f"{quoted(header.cell(at))} stands among dates and is none.", remedy, header.line
            )
    keys: Part = {**found, **index_of(request, header.line)}
    parts: list[Part] = [{**keys, "date": header.cell(at), VALUE_FIELDS[request.kind]: at} for at in days]
    titles = [row for row in grid.head if row.line < header.line]
    adjusted = labels.adjusted_in(_own_names(request), titles)
    return Plan(
        "wide, days across", [header], [clean(name) for name in header.cells], parts, titles, adjusted
    )


def _own_names(request: FileRequest) -> list[str]:
    return [labels.stem(request.name), request.report.reading.get("sheet", "")]


def first_dated(head: list[Row], request: FileRequest) -> int | None:
    """The place of the first row that has a date and values, if one has a row above it."""
    headers = [row.cells[:3] for row in head[:10] if "date" in (field_of(c, _PRICES) for c in row.cells[:3])]
    remarks = {at for names in headers for at, name in enumerate(names) if is_remark(name)}
    for place, row in enumerate(head[1:], 1):
        cells = [cell for at in range(len(row.cells)) if at not in remarks and (cell := row.cell(at))] or [""]
        is_data = all(
            is_number(cell) or is_missing(cell) or is_date(cell) or (at == 2 and currency_of(cell))
            for at, cell in enumerate(cells[:3])
        )
        is_dated = is_date(cells[0]) or any(is_date(cell, serial=False) for cell in cells)
        if is_data and is_dated and row.line > (request.options.header_row or 0) and len(row.cells) > 1:
            return place
    return None


def date_columns(block: list[Row], data: list[Row], width: int, request: FileRequest) -> list[int]:
    """The columns of dates, one for each series in Bloomberg's files. A bare number is the last resort."""
    if block and "date" in request.options.columns:
        named = column_named(request.options.columns["date"], block[-1].cells)
        return [] if named is None else [named]
    found = []
    for at in range(width):
        text = next((text for row in data[:5] if (text := row.cell(at))), "")
        is_named = any(field_of(row.cell(at), _PRICES) == "date" for row in block)
        if (is_named or not is_number(text)) and is_date(text):
            found.append(at)
    first = next(at for at, cell in enumerate(data[0].cells) if cell.strip())
    return found or [first] * is_date(data[0].cell(first))


def _add_units(plan: Plan, row: Row) -> None:
    for part in plan.parts:
        at = int(part["rate"])
        # Under the name of one currency, they count that one.
        counted = f" {plan.names[at]}" * (plan.names[at] in CURRENCIES and row.cell(at).isdigit())
        part.setdefault("units", row.cell(at) + counted)


def _gives_units(row: Row, corner: int) -> bool:
    is_labelled = field_of(row.cell(corner), SHAPES["fx"]) == "units"
    return (is_labelled and any(map(is_number, row.filled()))) or counts_units(row, corner)


def counts_units(row: Row, corner: int) -> bool:
    """Whether a row has 1, 100 and the like beside its label, whatever that is."""
    powers = [power_of_ten(cell) for at, cell in enumerate(row.cells) if at != corner and cell.strip()]
    return None not in powers and any(power and power > 1 for power in powers)


def _is_corner(text: str) -> bool:
    if fold(text) in _CORNER_WORDS or field_of(text, _PRICES) in ("date", "id"):
        return True
    return is_column_name(text) and not is_weak(text)


def _is_label(row: Row) -> bool:
    return not any(is_number(cell) for cell in row.filled())


def _labels(
    block: list[Row], dates: list[int], used: list[int], request: FileRequest
) -> tuple[list[Row], dict[int, Label]] | None:
    """The header rows that matter, and what they say of each column."""

    def cells(row: Row) -> list[str]:
        return [text for at in used if (text := row.cell(at))]

    def names_fields(row: Row) -> bool:
        known = [text for text in cells(row) if series_field(text) is not None]
        return 2 * len(known) > len(cells(row)) and not (
            len(known) < len(cells(row)) and all(map(is_weak, known))
        )

    fields = next((row for row in reversed(block) if names_fields(row)), None)
    for row in reversed(block):
        if row is fields or _names_units(cells(row)):
            continue
        # Where each series has dates of its own, its name stands above them.
        own = {at: row.cell(at) for at in dates if fields and not _is_corner(row.cell(at)) and row.cell(at)}
        over_dates = bool(own) and (len(dates) > 1 or labels.is_bloomberg_id(own[dates[0]]))
        names = [*own.values()] if over_dates and not cells(row) else cells(row)
        has_corner = over_dates or _is_corner(row.cell(dates[0])) or "date" in request.options.columns
        if not names or not (has_corner or _is_label(row)):
            continue
        if fields is None and (joined := coded_labels(row, dates, used, request)):
            return [row], joined
        if _name_series(names, request, alone=fields is None):
            if fields is None and request.kind == "prices":
                _refuse_other_field([other for other in block if other is not row], used)
            rows = sorted([row, fields] if fields else [row])
            return rows, _crossed_labels(row, fields, dates, used)
    return None


def _names_units(cells: list[str]) -> bool:
    """CENT and BP are tickers, and `CHF per 100 JPY` is a pair."""
    words = [cell for cell in cells if not cell.isupper() and not without_units(cell)[1]]
    return bool(cells) and words == cells and all(unit_of_cell(c) or fold(c) == "percent" for c in cells)


def _refuse_other_field(rows: list[Row], used: list[int]) -> None:
    """A terminal writes a total return or a market cap in the same layout as a close."""
    for row in rows:
        words = {row.cell(at) for at in used} - {""}
        if len(words) == 1 and _OTHER_FIELD.fullmatch(word := words.pop()):
            remedy = 'Export the closes. If these are closes, write "Close" in its place.'
            raise Unreadable(f"The field {quoted(word)} is not known as a close.", remedy, row.line)


def is_weak(name: str) -> bool:
    """Whether a column's name could as well be a ticker, as LOW and OPEN could."""
    return name.isupper() and len(name) <= 4


def _name_series(names: list[str], request: FileRequest, alone: bool) -> bool:
    options = request.options
    if request.kind != "fx" and all(currency_of(name) or name == "%" for name in names):
        return False
    if options.layout == "wide":
        return True
    if any(is_column_name(name) and not is_weak(name) for name in names):
        return False
    words = [name for name in names if not is_weak(name)][:50]
    if any(get_close_matches(fold(name), _SLIPS, 1, 0.8) for name in words):
        return False
    if alone and len(names) == 1 and (options.id or options.name or (options.base and options.quote)):
        return True
    if request.kind == "fx":
        bare = (without_units(name)[0] for name in names)
        return any(currency_pair(name) or name.upper().lstrip("1 ") in CURRENCIES for name in bare)
    if request.kind == "rates" and alone:
        return True
    small = len(names) > 1 and all(map(labels.looks_like_small_id, names))
    return small or 5 * sum(map(labels.looks_like_id, names)) >= 4 * len(names)


def _crossed_labels(series: Row, fields: Row | None, dates: list[int], used: list[int]) -> dict[int, Label]:
    """Under two rows, a blank cell goes on from the one to its left, as merged cells do."""
    found, name, word = {}, "", ""
    wanted = set(used)
    for at in range(min(dates[0], used[0]), max(used) + 1):
        if at in dates:
            name = "" if _is_corner(series.cell(at)) or not fields else series.cell(at)
        elif fields is None:
            if at in wanted and series.cell(at):
                found[at] = Label(clean(series.cell(at)), "close", clean(series.cell(at)))
        elif series.cell(at) or fields.cell(at):
            name, word = clean(series.cell(at)) or name, fields.cell(at) or word
            if name and at in wanted:
                found[at] = Label(name, series_field(word) or "", f"{name} {word}")
    return found


def _add_series(plan: Plan, columns: dict[int, Label], dates: list[int], request: FileRequest) -> None:
    line = plan.header[0].line
    groups: dict[tuple[str, int], dict[str, int]] = {}
    for at, label in columns.items():
        group = groups.setdefault((label.series, dates[max(0, bisect(dates, at) - 1)]), {})
        if label.field and group.setdefault(label.field, at) != at:
            first = group[label.field] + 1
            cause = f"Columns {first} and {at + 1}, {quoted(label.text)}, both give the {label.field}."
            raise Unreadable(cause, f"Leave one out with --ignore {at + 1}.", line)
    names = list(dict.fromkeys(series for series, _ in groups))
    for (series, date), group in groups.items():
        value = group.get("close", group.get("adjusted"))
        if value is None:
            raise Unreadable(f"{quoted(series)} has no column of closes.", "Export the closes too.", line)
        part: Part = {
            "date": date,
            VALUE_FIELDS[request.kind]: value,
            **keys_of(series, names, plan, request, line),
        }
        if request.kind == "prices":
            part |= {field: group[field] for field in _BESIDE_CLOSES if field in group}
            plan.adjusted = plan.adjusted if "close" in group else columns[value].text
        plan.parts.append(part)
