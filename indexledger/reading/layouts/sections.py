"""Tables among notes and other tables, and blocks of rows under headings that give their date or id."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from indexledger.reading import limits
from indexledger.reading.cells.dates import is_date
from indexledger.reading.cells.numbers import currency_of, is_number
from indexledger.reading.cells.units import unit_of_phrase
from indexledger.reading.cells.words import currency_pair, fold, is_missing
from indexledger.reading.grids.delimited import wrong_width
from indexledger.reading.grids.grid import Grid, Row, check_cells
from indexledger.reading.layouts import labels
from indexledger.reading.layouts.plan import FileRequest
from indexledger.reading.layouts.wide import is_weak
from indexledger.reading.rare_names import is_rare_name, rare_column
from indexledger.reading.report import quoted
from indexledger.reading.vocabulary import field_of, is_column_name, says_adjusted

_CARRIED = ("date", "ex_date", "id", "pair", "name", "index", "currency")
_TOTALS = ("total", "totals", "subtotal", "grandtotal", "summe", "gesamt")
_NAMED_ID = re.compile(r"(\S+) [-–] .+|.+ \((\S+)\)")


@dataclass
class Section:
    """A header with the titles above it and the rows below."""

    titles: list[Row]
    header: Row
    rows: list[Row] = field(default_factory=list)
    footer: list[Row] = field(default_factory=list)

    @property
    def title(self) -> str:
        """All that stands above the header, in one line."""
        return " ".join(cell for row in self.titles for cell in row.filled())


def sections(rows: list[Row], request: FileRequest) -> list[Section]:
    """Cuts a file's rows at each header that stands apart from the rows before it."""
    found: list[Section] = []
    pending: list[Row] = []
    for place, row in enumerate(rows):
        before = pending[-1] if pending else None
        is_repeat = bool(found) and row.cells == found[-1].header.cells
        if is_repeat or is_header(row, before, rows[place + 1 : place + 2], request):
            cut = _data_end(pending, found[-1].header) if found else 0
            if found:
                _fill(found[-1], pending[:cut], [])
            found.append(Section(pending[cut:], row))
            pending = []
        else:
            pending.append(row)
    if found:
        cut = _data_end(pending, found[-1].header)
        _fill(found[-1], pending[:cut], pending[cut:])
    return [section for section in found if section.rows]


def sections_of(grid: Grid, request: FileRequest) -> list[Section]:
    """All sections of a grid. It is held in memory for this, so a long one is searched only on request."""
    rows, cells = [], 0
    for row in grid.rows():
        rows.append(row)
        check_cells(cells := cells + len(row.cells), "file, in which a table is sought,")
        if len(rows) > limits.SEARCHED_ROWS and not request.options.table:
            return []
    return sections(rows, request)


def _fill(section: Section, rows: list[Row], footer: list[Row]) -> None:
    cells = rows[-1].filled() if rows else [""]
    ends_in_total = fold(cells[0]) in _TOTALS and all(map(is_number, cells[1:])) and cells[0] != "TOTAL"
    cut = len(rows) - ends_in_total
    section.rows, section.footer = rows[:cut], rows[cut:] + footer


def is_header(row: Row, before: Row | None, after: list[Row], request: FileRequest) -> bool:
    """Whether a row has names only, and is set apart from what comes before by a gap or a title."""
    cells = row.filled()
    is_apart = before is None or row.line > before.line + 1 or len(before.filled()) < min(len(cells), 3)
    is_apart = is_apart or (before is not None and _is_labelled(before))
    if len(cells) < 2 or not is_apart or not after or any(map(_is_value, cells[:100])):
        return False
    named = {fold(name) for name in request.options.columns.values()}
    if sum(is_column_name(cell) or is_rare_name(cell) or fold(cell) in named for cell in cells[:100]) > 1:
        return True
    if len(cells) == 2 and not any(map(is_column_name, cells)):
        return False
    below = after[0].filled()
    fits = len(below) <= len(cells) + 1 <= 2 * len(below) and any(map(_is_value, below))
    return fits and not _is_labelled(row) and not _is_labelled(after[0]) and not any(map(is_missing, cells))


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell, serial=False)


def _is_labelled(row: Row) -> bool:
    """Such as `Ticker:,MSFT` or `Date,2024-01-02`."""
    cells = row.filled()
    # SYM is a ticker too.
    if len(cells) != 2 or _is_value(cells[0]) or (is_weak(cells[0]) and is_number(cells[1])):
        return False
    is_dated = labels.date_in_titles([row]) is not None
    return cells[0].endswith(":") or is_dated or bool(labels.id_in_titles([row]) or labels.currency_in(row))


def _data_end(rows: list[Row], header: Row) -> int:
    """How many of the rows between two headers belong to the first."""
    end = len(rows)
    while end and (len(rows[end - 1].filled()) == 1 or _is_labelled(rows[end - 1])):
        end -= 1
    for place in range(end - 1, 0, -1):
        cells = rows[place].filled()
        if 2 * len(cells) > len(header.filled()) and any(map(_is_value, cells)):
            break
        if rows[place].line > rows[place - 1].line + 1 and not _is_value(cells[0]):
            end = place
    return end


def tables(found: Iterable[Section]) -> list[list[Section]]:
    """Sections are one table if they have one header, and their titles state the same units."""
    groups: dict[object, list[Section]] = {}
    for section in found:
        titles = [" ".join(row.filled()) for row in section.titles if not _is_labelled(row)]
        units = frozenset(filter(None, map(unit_of_phrase, titles)))
        money = frozenset(
            filter(None, map(currency_of, re.findall(r"(?<=in |..\()\w{3}\b", " ".join(titles))))
        )
        key = tuple(section.header.filled()), units, money, says_adjusted(section.title)
        groups.setdefault(key, []).append(section)
    return list(groups.values())


def differs_from_whole(found: list[Section], grid: Grid, request: FileRequest) -> bool:
    """Whether the sections are anything else than the one table that the grid is read as anyway."""
    if len(found) != 1:
        return bool(found)
    return found[0].header.line > grid.head[-1].line or bool(_under_headings(found, request)[0])


def as_grid(table: list[Section], whole: Grid, request: FileRequest) -> Grid:
    """A table's rows under one header, with what their headings say carried down into further columns."""
    header, report = table[0].header, request.report
    carried, rows = _under_headings(table, request)
    width = len(header.cells)
    least = 0 if request.shape.loose_end else max(at for at in range(width) if header.cell(at)) + 1
    lines = [Row(header.line, header.cells + carried)]
    for row, state in rows:
        if whole.separator and (len(row.cells) < least or any(map(str.strip, row.cells[width:]))):
            wrong_width(report, row.line, len(row.cells), width)
        else:
            cells = row.cells[:width] + [""] * (width - len(row.cells))
            lines.append(Row(row.line, cells + [state.get(name, "") for name in carried]))
    if carried:
        report.reading["headings"] = ", ".join(carried)
        report.warn(f"Each row's {' and '.join(carried)} is taken from the heading above it.", header.line)
    elif other := next((each for each in table if each.title not in ("", table[0].title)), None):
        report.warn(
            f"The table under {quoted(other.title, 40)} is read as part of the first.", other.header.line
        )
    for section in table:
        if section.footer:
            text = quoted(" ".join(section.footer[0].filled()), 40)
            report.warn(f"Left out as a footer: {text}.", section.footer[0].line)
    grid = Grid(lines, whole.format, whole.separator)
    grid.notes = [
        row
        for each in table
        for row in (*each.titles, *each.footer)
        if not _is_labelled(row) or len(table) == 1
    ]
    return grid


def _under_headings(
    table: list[Section], request: FileRequest
) -> tuple[list[str], list[tuple[Row, dict[str, str]]]]:
    """The fields that headings give and the header lacks, and each row with the headings in force."""
    header = table[0].header
    lacking = [name for name in _CARRIED if name in request.shape.fields and _lacks(header, name, request)]
    is_long = any(
        field_of(cell, request.shape) not in (None, "date") or is_rare_name(cell) for cell in header.filled()
    )
    lacking = lacking if is_long or request.options.columns else []
    every = [row for section in table for row in (*section.titles, *section.rows)]
    headings = {row.line: found for row in every if lacking and (found := _heading(row, lacking))}
    for name in {"id", "name"}.intersection(lacking):
        # One word in capitals may be any title.
        stating = (row for row in every if name in headings.get(row.line, ()))
        bare = [headings[row.line] for row in stating if ":" not in row.cells[0] and not _is_labelled(row)]
        if len(words := {each[name] for each in bare}) == 1 and request.options.table not in words:
            for each in bare:
                del each[name]
    state: dict[str, str] = {}
    rows = []
    for section in table:
        stated = {name: value for row in section.titles for name, value in headings.get(row.line, {}).items()}
        stated |= _one_date(section.titles, headings)
        if section.titles and not stated:
            # A heading that is not understood must not leave the one before it in force.
            has_digits = any(map(str.isdigit, section.title))
            state = {name: value for name, value in state.items() if name.endswith("date") and not has_digits}
        state = state | stated
        for row in section.rows:
            if headings.get(row.line):
                state = state | headings[row.line]
            else:
                rows.append((row, state))
    values = {name: {state.get(name) for _, state in rows} for name in lacking}
    # An option overrules a title, but cannot stand for several.
    return [
        name
        for name, seen in values.items()
        if seen - {None, ""} and (len(seen) > 1 or not getattr(request.options, name, None))
    ], rows


def _one_date(titles: list[Row], headings: dict[int, dict[str, str]]) -> dict[str, str]:
    """Of several dates above a header, only one that is called the date or stands alone is the rows'."""
    found = {}
    for name in ("date", "ex_date"):
        days = {day: row for row in titles if (day := headings.get(row.line, {}).get(name))}
        if len(days) > 1:
            plain = [
                day
                for day, row in days.items()
                if labels.date_in_titles([row])
                or fold(" ".join(row.filled()).replace(day, "")) in ("", "tradedate", "tradingday", "exdate")
            ]
            found[name] = plain[0] if len(plain) == 1 else ""
    return found


def _lacks(header: Row, name: str, request: FileRequest) -> bool:
    kin = {"pair", "base", "quote", "currency"} if name == "pair" else {name}
    if name == "currency" and "pair" in request.shape.fields:
        return False
    present = {field_of(cell, request.shape) for cell in header.filled()} | set(request.options.columns)
    free = range(len(header.cells))
    return not kin & present and all(rare_column(k, header.cells, free, request.shape) is None for k in kin)


def _heading(row: Row, lacking: list[str]) -> dict[str, str]:
    """What a row of one or two cells says of the rows below it."""
    cells = row.filled()
    if len(cells) > 2 or (len(cells) == 2 and not _is_labelled(row)):
        return {}
    text = " ".join(cells)
    day = labels.date_within(text)
    label, _, value = (part.strip() for part in (":".join(cells).replace("::", ":")).partition(":"))
    named = _NAMED_ID.fullmatch(text)
    id = labels.id_in_titles([row]) or (named[1] or named[2] if named else text)
    id = id if labels.looks_like_id(id) and not is_date(id, serial=False) else ""
    found = {
        "date": day,
        "ex_date": day,
        "id": id,
        "pair": id if currency_pair(id) else "",
        "name": value if fold(label) in ("name", "series", "rate") else id,
        "index": value if fold(label) == "index" else "",
        "currency": labels.currency_in(row),
    }
    return {name: said for name in lacking if (said := found[name])}
