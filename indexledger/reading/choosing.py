"""Chooses the table to read among a workbook's sheets, a document's paths and a text's sections."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from typing import NamedTuple, TypeVar

from indexledger.ledger.errors import Refusal
from indexledger.reading import limits
from indexledger.reading.cells.words import fold
from indexledger.reading.grids.documents import Document
from indexledger.reading.grids.formats import is_spreadsheet, open_grid, open_spreadsheet
from indexledger.reading.grids.grid import Grid
from indexledger.reading.inputs import File
from indexledger.reading.layouts import sections
from indexledger.reading.layouts.finder import find_plan
from indexledger.reading.layouts.long import WITH_FACTS
from indexledger.reading.layouts.plan import FileRequest, Plan
from indexledger.reading.layouts.sections import Section
from indexledger.reading.report import Report, Unreadable, listed, quoted, word

T = TypeVar("T")
Planner = Callable[[Grid, FileRequest], Plan]
_OFFERED = 6


class Candidate(NamedTuple):
    """One of a file's tables: what `--table` calls it, what tells a reader which it is, and its rows."""

    name: str
    hint: str
    grid: Callable[[FileRequest], Grid]


class Found(NamedTuple):
    """The tables that could be the one to read, and those to mention."""

    fitting: list[Candidate]
    every: list[Candidate]


def read_table(
    file: File, request: FileRequest, read: Callable[[Grid, Plan], T], plan: Planner = find_plan
) -> T:
    """What `read` makes of the file's table. A text or a sheet is cut up only if it is not one table."""
    options, report = request.options, request.report
    if is_spreadsheet(file.unpacked):
        grid = _sheet(file, request, plan)
    elif isinstance(opened := open_grid(file.unpacked, options.encoding, options.separator, report), Grid):
        grid = opened
    else:
        grid = _in_document(opened, request, plan)
        return read(grid, plan(grid, request))
    before, whole, found = report.copy(), None, None
    is_far_down = bool(grid.head) and (options.header_row or 0) > grid.head[-1].line
    if not options.table and not is_far_down:
        try:
            whole = plan(grid, request)
            if not _has_other_headers(grid, whole, request):
                return read(grid, whole)
        except (Refusal, Unreadable):
            if not (found := _in_sections(grid, request, plan, whole)):
                raise
    report.go_back_to(before)
    found = found or _in_sections(grid, request, plan, whole)
    if found and len(found.fitting) > 1:
        raise _choice(f"{len(found.fitting)} of its tables could hold {request.kind}.", found.fitting)
    chosen = _taken(found.fitting[0], found.every, request) if found else grid
    return read(chosen, plan(chosen, request))


def _sheet(file: File, request: FileRequest, plan: Planner) -> Grid:
    options, report = request.options, request.report
    book = open_spreadsheet(file.unpacked)
    names = [book.sheet_named(options.sheet)] if options.sheet else book.visible
    grids = {name: grid for name in names if (grid := book.grid(name)).head}
    if len(grids) > 1:
        fitting = [name for name, grid in grids.items() if _fits(grid, request, plan)]
        if len(fitting) != 1:
            cause = f"{len(fitting) or 'None'} of its sheets could hold {request.kind}."
            raise Unreadable(cause, f"Choose with --sheet among {listed(fitting or list(grids))}.")
        others = [name for name in grids if name not in fitting]
        report.warn(
            f"Only the sheet {listed(fitting)} is read, and not {listed(others)}. "
            "To read another, give --sheet."
        )
        grids = {fitting[0]: grids[fitting[0]]}
    if not grids:
        raise Unreadable("It is empty.", "Export it again, or check --sheet.")
    ((name, grid),) = grids.items()
    report.reading |= {"format": book.format, "sheet": name}
    return grid


def _fits(table: Grid | Candidate, request: FileRequest, plan: Planner) -> bool:
    """Whether its header will do, whatever faults its rows have."""
    try:
        grid = table if isinstance(table, Grid) else table.grid(replace(request, report=Report("")))
        plan(grid, replace(request, report=Report("")))
    except (Refusal, Unreadable):
        return False
    return True


def _in_document(document: Document, request: FileRequest, plan: Planner) -> Grid:
    def candidate(path: str) -> Candidate:
        def grid(asked: FileRequest) -> Grid:
            return document.grid(path, asked.report, asked.shape, asked.named_columns)

        count = len(document.tables[path].rows)
        return Candidate(path or ".", f"{count:,} row{'s' * (count > 1)}", grid)

    paths = sorted(document.tables, key=lambda path: -len(document.tables[path].rows))
    firm = [candidate(path) for path in paths if not document.tables[path].is_loose]
    loose = [candidate(path) for path in paths if document.tables[path].is_loose]
    every = firm + loose
    if wanted := request.options.table:
        named = [each for each in every if each.name == wanted]
        named = named or [each for each in every if fold(wanted) in map(fold, each.name.split("."))]
        if len(named) != 1:
            raise _choice(f"--table {word(wanted)} names no one table of it.", named or every)
        return _taken(named[0], [], request)
    fitting = [each for each in firm if len(every) == 1 or _fits(each, request, plan)]
    if not firm and document.error:
        raise document.error
    if not firm:
        fitting = [each for each in loose if _fits(each, request, plan)]
    if len(fitting) > 1 and request.kind in WITH_FACTS and "." in (each.name for each in fitting):
        fitting = [candidate("")]
    if len(fitting) > 1:
        raise _choice(f"{len(fitting)} of its tables could hold {request.kind}.", fitting)
    chosen = (fitting or every)[0]
    # The objects around a table are part of it.
    others = [each for each in firm if each.name != "." and not f"{chosen.name}.".startswith(f"{each.name}.")]
    if others and not fitting:
        request.report.warn_if_refused(f"That is said of its largest table, {chosen.name}.", _offer(others))
    return _taken(chosen, [each for each in others if len(document.tables[each.name].rows) > 1], request)


def _has_other_headers(grid: Grid, plan: Plan, request: FileRequest) -> bool:
    """Whether the first rows show a second table, which would pass for titles or for rows without values."""
    if plan.layout.startswith("wide") or request.options.header_row is not None:
        return False
    found = sections.sections(grid.head, request)
    return len(found) > 1 and any(
        section.titles or section.header.line < plan.header[0].line for section in found
    )


def _in_sections(grid: Grid, request: FileRequest, plan: Planner, whole: Plan | None) -> Found | None:
    """The tables of a text or a sheet, or `None` where cutting it up does not help."""
    options = request.options
    try:
        found = sections.sections_of(grid, request)
    except Unreadable:
        if options.table:
            raise
        return None
    tables = sections.tables(found)

    def candidate(name: str, table: list[Section]) -> Candidate:
        title, header = table[0].title, table[0].header
        hint = f"{quoted(title or ', '.join(header.filled()), 40)}, line {header.line}"
        return Candidate(name, hint, lambda asked: sections.as_grid(table, grid, asked))

    every = [candidate(str(n), table) for n, table in enumerate(islice(tables, limits.TABLES), 1)]
    if wanted := options.table:
        if named := [each for each in every if each.name == wanted]:
            return Found(named, [])
        titled = [each for each in found if fold(wanted) and fold(wanted) in fold(each.title)]
        titled = [each for each in titled if fold(wanted) == fold(each.title)] or titled
        if len(sections.tables(titled)) != 1:
            raise _choice(f"--table {word(wanted)} names no one table of it.", every)
        return Found([candidate(wanted, titled)], [])
    if options.header_row:
        named = [candidate("", [each]) for each in found if each.header.line == options.header_row]
        return Found(named, []) if named and sections.differs_from_whole(found, grid, request) else None
    if (
        whole
        and whole.layout.startswith("wide")
        and all(s.header.line <= whole.header[-1].line for s in found)
    ):
        return None
    if options.header_row == 0 or not sections.differs_from_whole(found, grid, request):
        return None
    fitting = [each for each in every if _fits(each, request, plan)]
    if not fitting and len(every) > 1:
        request.report.warn_if_refused(f"It has {len(every)} tables.", _offer(every))
    return Found(fitting, every) if fitting else None


def _taken(chosen: Candidate, every: list[Candidate], request: FileRequest) -> Grid:
    others = [each for each in every if each.name != chosen.name]
    if others or request.options.table or (chosen.name.strip(".") and not chosen.name.isdigit()):
        request.report.reading["table"] = chosen.name
    if others:
        rest = ", ".join(f"{each.name} ({each.hint})" for each in others[:_OFFERED])
        request.report.warn(f"Only the table {chosen.name} ({chosen.hint}) is read, and not {rest}.")
    return chosen.grid(request)


def _offer(tables: list[Candidate], lead: str = "For another, give") -> str:
    offers = [f"--table {word(each.name)} ({each.hint})" for each in tables[:_OFFERED]]
    return f"{lead} {' or '.join(offers)}{', and so on' * (len(tables) > _OFFERED)}."


def _choice(cause: str, tables: list[Candidate]) -> Unreadable:
    return Unreadable(cause, _offer(tables, "Give") if tables else "Leave it out.")
