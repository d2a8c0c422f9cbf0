"""Another party's file for `reconcile`: finds out whether it has levels or holdings, and reads it."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import localcontext
from typing import Any

from indexledger.commands.delivery import Delivery
from indexledger.commands.files import ReadOptions, Upload
from indexledger.ledger.errors import Fault, Refusal, WrongCall, first_few, suggestion
from indexledger.ledger.events import Source
from indexledger.projections.reports.licensees import COLUMNS
from indexledger.reading.cells.numbers import EXACT
from indexledger.reading.checks import checked, flag
from indexledger.reading.choosing import read_table
from indexledger.reading.deliveries import faults_of, reading_of
from indexledger.reading.grids.grid import Grid
from indexledger.reading.inputs import File, Finder
from indexledger.reading.kinds import holdings, levels
from indexledger.reading.layouts import labels, long
from indexledger.reading.layouts.plan import FileRequest, Plan
from indexledger.reading.preview import understood
from indexledger.reading.report import Report, Unreadable, quoted
from indexledger.reading.table import FileTable

_IDLE = ("name", "base", "quote", "type", "per", "accept_adjusted", "skip_actions", "split_adjusted")
_FIELDS = {*levels.LEVELS.fields, *holdings.HOLDINGS.fields, "close"}
_NOT_COMPARED = tuple(",".join(COLUMNS[kind]).encode() for kind in ("proforma", "actions", "notices"))
_MANIFEST = re.compile(rb'\s*\{\s*"format":\s*"indexledger\.delivery')


def read_figures(inputs: Sequence[Any], options: ReadOptions) -> list[Delivery]:
    """One delivery for each file, with rows of the kind `levels`, `closing` or `opening`.

    Those files of `deliver` that have none of these come without rows, so that a whole folder can be given.
    """
    options = _checked(options)
    finder, deliveries = Finder(), []
    with localcontext(EXACT):
        for given in [inputs] if isinstance(inputs, str | os.PathLike | Upload) else inputs:
            for file in finder.files(given):
                report = Report(file.name)
                try:
                    deliveries.append(_deliver(file, options, report))
                except (Refusal, Unreadable, MemoryError) as error:
                    finder.faults += faults_of(error, report)
    if finder.faults:
        raise Refusal(*first_few(finder.faults))
    deliveries[0].warnings[:0] = finder.warnings
    return deliveries


def _checked(options: ReadOptions) -> ReadOptions:
    """`--id` chooses among the series once they are read, so the reader does without it."""
    plain = ReadOptions()
    idle = (name for name in _IDLE if getattr(options, name) != getattr(plain, name))
    faults = [Fault(flag(name), "It does not apply to levels or holdings.", "Leave it out.") for name in idle]
    for ours in options.columns.keys() - _FIELDS:
        remedy = suggestion(ours, _FIELDS) or f"Write OURS=THEIRS, with one of {', '.join(sorted(_FIELDS))}."
        faults.append(Fault("--columns", f"{quoted(ours)} is no column of levels or holdings.", remedy))
    if faults:
        raise WrongCall(*faults)
    columns = {"level" if ours == "close" else ours: str(theirs) for ours, theirs in options.columns.items()}
    return replace(checked("prices", replace(options, columns={})), id=None, columns=columns)


def _deliver(file: File, options: ReadOptions, report: Report) -> Delivery:
    digest = hashlib.sha256(file.content).hexdigest()
    if _MANIFEST.match(file.unpacked) or file.unpacked[:1000].lstrip().startswith(_NOT_COMPARED):
        return Delivery(Source(name=file.name, sha256=digest), file.content)
    # An index's name is no ticker, so the file's name is not searched for one.
    request = FileRequest("levels or holdings", levels.LEVELS, options, False, report, "")

    def read_rows(grid: Grid, plan: Plan) -> tuple[FileTable, dict[str, list[Any]]]:
        table = FileTable(grid, plan, _request(grid, request))
        rows: dict[str, list[Any]]
        if table.request.shape is holdings.HOLDINGS:
            rows = {"opening" if _is_opening(plan, file.name) else "closing": holdings.holdings(table)}
        else:
            rows = {"levels": levels.levels(table)}
        report.refuse_if_faulty()
        return table, rows

    table, rows = read_table(file, request, read_rows, _plan)
    source = Source(name=file.name, sha256=digest, reading=reading_of(table))
    return Delivery(source, file.content, rows, warnings=report.warnings, columns=understood(table))


def _request(grid: Grid, request: FileRequest) -> FileRequest:
    """Holdings have a column of ids and one of amounts. They are laid out as selections are."""
    if not grid.head:
        raise Unreadable("It is empty.", "Export or download it again.")
    as_holdings = replace(request, kind="selections", shape=holdings.HOLDINGS)
    found = long.found_columns(grid, as_holdings)[1].keys()
    if (found & {*holdings.AMOUNTS} and "id" in found) or found >= {"shares", "divisor"}:
        return as_holdings
    return levels.request_for(grid, request)


def _plan(grid: Grid, request: FileRequest) -> Plan:
    request = _request(grid, request)
    if request.kind == "prices":
        return levels.plan_as_prices(grid, request)
    return long.long_plan(grid, *long.found_columns(grid, request), request)


def _is_opening(plan: Plan, name: str) -> bool:
    """As `deliver` names it, or else by its columns."""
    kind = labels.stem(name).rpartition("_")[2]
    return kind == "opening" or (kind != "closing" and tuple(plan.names) == COLUMNS["opening"])
