"""Chooses a grid's layout, and finds where its data begins and ends."""

from __future__ import annotations

import re

from indexledger.reading.cells.dates import is_date
from indexledger.reading.cells.numbers import currency_of, is_number
from indexledger.reading.cells.units import unit_of_cell
from indexledger.reading.cells.words import fold, is_missing
from indexledger.reading.grids.grid import Grid, Row
from indexledger.reading.layouts import asides, long, units, wide
from indexledger.reading.layouts.described import described_plan
from indexledger.reading.layouts.labels import looks_like_id
from indexledger.reading.layouts.plan import FileRequest, Plan
from indexledger.reading.report import Report, Unreadable, quoted
from indexledger.reading.vocabulary import DATE_FIELDS, NUMBER_FIELDS, dialect, is_column_name

_UNIT = re.compile(
    r"[(\[]?(in )?([%$€£¥]|[dmyjt]+([-/.]?[dmyjt]+){2}|shares|units?|text|number|percent)[)\]]?", re.I
)
_LABEL = re.compile(r"[^\W\d]\D{4,}")
_TOTAL = re.compile(r"(grand |sub)?totals?\b.*|sum|summe|gesamt\w*|average|mean|count|mittelwert", re.I)
_NOTE = re.compile(
    r"[#*©`]|\(c\)|(sources?|notes?|quelle|copyright|disclaimer|generated|exported|downloaded|end of)\b[: ]"
    r"|\(?\d[\d,]* (rows?|records?)\b",
    re.I,
)


def find_plan(grid: Grid, request: FileRequest) -> Plan:
    """Works out a file's layout: where its header is, and which column holds which field."""
    if not grid.head:
        raise Unreadable("It is empty.", "Export or download it again.")
    header = long.find_header(grid, request)
    below = [row for row in grid.head if row.line > header.line]
    found = long.match(header, below, request)
    layout = request.options.layout
    if layout == "wide" or (not layout and _may_be_wide(header, found, below, request)):
        plan = described_plan(grid, request) if request.kind == "fx" else None
        plan = plan or wide.days_across_plan(grid, header, found, request) or wide.wide_plan(grid, request)
        if plan:
            return plan
        if layout:
            cause = (
                "No wide layout is found: a column of dates, and the names of the series above the others."
            )
            raise Unreadable(cause, "Check --layout and --header-row.")
    return long.long_plan(grid, header, found, request)


def complete(plan: Plan, grid: Grid, request: FileRequest) -> tuple[int, int]:
    """Adds to a plan what the file says of its values, and gives the first and last line of its data."""
    first = first_line(grid, plan)
    last = last_line(grid, plan, first, request.report)
    above = [row for row in grid.head if row.line < first]
    plan.notes = grid.notes
    if request.kind == "prices":
        units.add_currencies(plan, above)
    asides.add_asides(plan, grid, request)
    units.add_units(plan, above, request)
    return first, last


def _may_be_wide(header: Row, found: dict[str, int], below: list[Row], request: FileRequest) -> bool:
    if (
        request.kind not in wide.VALUE_FIELDS
        or set(request.options.columns) - {"date"}
        or not header.filled()
        or (request.kind == "prices" and dialect(header.cells))
    ):
        return False
    if request.kind == "selections":
        # A list of members needs no weights, so beside a column of ids only several series make a matrix.
        names = [name for name in header.filled() if not is_column_name(name)]
        if "id" not in found or (names and all(is_date(name, serial=False) for name in names)):
            return True
        cells = [row.cell(found["id"]) for row in below[:5]]
        holds_ids = any(not (is_number(c) or is_missing(c)) or (c.isdigit() and len(c) > 3) for c in cells)
        is_ticker = wide.is_weak(header.cell(found["id"])) and not holds_ids
        return len(names) > 1 and is_ticker and all(map(looks_like_id, names))
    fields = ("id",) if request.kind == "prices" else ("name", "pair", "base", "quote", "currency")
    keys = [found[field] for field in fields if field in found]
    value = found.get(wide.VALUE_FIELDS[request.kind], found.get("adjusted"))
    if not keys or value is None:
        return True
    # `Ticker` may label a row of ids, and ID may itself be a ticker.
    are_tickers = all(wide.is_weak(header.cell(at)) for at in (*keys, value))
    others = sum(not is_column_name(name) for name in header.filled())
    holds_numbers = all(
        is_number(row.cell(at)) or is_missing(row.cell(at)) for row in below[:5] for at in keys
    )
    return are_tickers and holds_numbers and 2 * others >= len(header.filled())


def first_line(grid: Grid, plan: Plan) -> int:
    """The line after the header, or after a row of units below it."""
    last = plan.header[-1].line
    row = next((row for row in grid.head if row.line > last), None)
    if row and all(_is_unit(text) for text in row.filled()):
        # A lone USD in the first column is an id.
        keys = plan.columns_of(frozenset(["id", "country", "calendar"]))
        if not any(row.cell(at).isupper() and row.cell(at).isalpha() for at in keys):
            return row.line + 1
    return last + 1


def _is_unit(text: str) -> bool:
    is_scale = not is_number(text) or text.strip("()'")[:1] == "0"
    is_named = currency_of(text.strip("()[]")) or (is_scale and unit_of_cell(text))
    return text in ("-", "–") or bool(is_named) or _UNIT.fullmatch(text) is not None


def last_line(grid: Grid, plan: Plan, first: int, report: Report) -> int:
    """The last line before any totals and notes, which are named, since they are left out."""
    rows = [row for row in grid.tail() if row.line >= first]
    is_footer = [_is_footer(row, plan, False) for row in rows]
    for place in range(len(rows) - 1, 0, -1):
        if not _is_footer(rows[place], plan, True):
            break
        if rows[place].line > _end(rows[place - 1], bool(grid.separator)) + 1:
            is_footer[place:] = [True] * (len(rows) - place)
    count = len(rows)
    while count > 1 and is_footer[count - 1]:
        count -= 1
    if count == len(rows):
        return _end(rows[-1], bool(grid.separator)) if rows else first - 1
    footer, plan.footer = rows[count], rows[count:]
    report.reading["footer"] = str(footer.line)
    report.warn(f"Left out as a footer, to the end: {quoted(' '.join(footer.filled()), 40)}.", footer.line)
    return _end(rows[count - 1], bool(grid.separator))


def _end(row: Row, spans_lines: bool) -> int:
    return row.line + sum(cell.count("\n") for cell in row.cells) * spans_lines


def _is_footer(row: Row, plan: Plan, after_gap: bool) -> bool:
    """A row with a date where dates belong is never one, nor is a row that may have been cut off."""
    cells, dates = row.filled(), plan.columns_of(DATE_FIELDS)
    if any(is_date(row.cell(at)) for at in dates):
        return False
    label = cells[0].rstrip(":")
    if _TOTAL.fullmatch(label) and all(is_number(cell) or is_missing(cell) for cell in cells[1:]):
        # SUM and Total SA are listed companies.
        return bool(dates) or (
            len(plan.names) > 1 and fold(label) in ("total", "totals", "grandtotal", "summe")
        )
    if after_gap and plan.layout == "wide" and all(_LABEL.fullmatch(row.cell(at)) for at in dates):
        return True
    has_values = any(is_number(row.cell(at)) for at in plan.columns_of(NUMBER_FIELDS))
    if _NOTE.match(cells[0]) and not has_values:
        return not cells[0].startswith(("#N/A", "#REF", "#VALUE")) and label != "*"
    words = " ".join(cells)
    is_prose = cells[0][0].isalpha() and len(words.split()) >= (2 if dates or after_gap else 6)
    is_sparse = len(cells) == 1 < len(plan.names) or (after_gap and 2 * len(cells) <= len(plan.names) + 1)
    has_rows = re.search(r"\n\d{4}-\d\d-\d\d", words)
    return (
        is_prose and is_sparse and not has_values and not has_rows and (bool(dates) or len(words.split()) > 3)
    )
