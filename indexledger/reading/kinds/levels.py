"""Another party's levels: in a table of levels, or in any layout of prices."""

from __future__ import annotations

import datetime as dt
from dataclasses import replace
from decimal import Decimal

from indexledger.commands.reconciling.rows import LevelRow
from indexledger.reading.cells.dates import is_date
from indexledger.reading.cells.numbers import is_number
from indexledger.reading.grids.grid import Column, Grid
from indexledger.reading.kinds.prices import prices
from indexledger.reading.layouts import long, wide
from indexledger.reading.layouts.finder import find_plan
from indexledger.reading.layouts.plan import FileRequest, Plan
from indexledger.reading.table import FileTable
from indexledger.reading.vocabulary import SHAPES, KindColumns, spellings

_PRICES = SHAPES["prices"]
_OF_PRICES = [name for names in _PRICES.fields.values() for name in names]
_LEVEL = """level levels indexlevel closinglevel closelevel officiallevel indexvalue indexclose closingvalue
    indexstand stand niveau"""
_BESIDE = "status label wkn bloomberg divisor publishedat restated restatedat doubted doubt"
INDEX_NAMES = ["index", "indexid", "indexcode", "indexname"]
VARIANT_NAMES = ["variant", "returntype", "indexvariant", "returnvariant", "indextype", "variante"]
LEVEL_NAMES = _LEVEL.split()

LEVELS = KindColumns(
    {
        "date": _PRICES.fields["date"],
        "level": LEVEL_NAMES + _PRICES.fields["close"] + _PRICES.fields["adjusted"],
        "variant": VARIANT_NAMES,
        "index": INDEX_NAMES,
        "id": _PRICES.fields["id"],
    },
    ("date", "level"),
    ("date",),
    _PRICES.beside.union(_OF_PRICES, _BESIDE.split()),
    loose_end=False,
)
_AS_PRICES = replace(_PRICES, required=("date", "close"))
_ONE_SERIES = "the index"


def request_for(grid: Grid, request: FileRequest) -> FileRequest:
    """As a table of levels where a column is named so, and otherwise as prices."""
    request = replace(request, kind="levels", shape=LEVELS)
    header, found = long.found_columns(grid, request)
    below = next((row for row in grid.head if row.line > header.line), header)
    cell = below.cell(found["index"]) if "index" in found else ""
    if "index" not in request.options.columns and (is_number(cell) or is_date(cell)):
        # Under "index" there may be a data frame's dates or row numbers, or the level itself.
        fields = {field: names for field, names in LEVELS.fields.items() if field != "index"}
        fields["level"] = [*fields["level"], *["index"] * is_number(cell)]
        request = replace(request, shape=replace(LEVELS, fields=fields))
        header, found = long.found_columns(grid, request)
    names = spellings(header.cell(found["level"])) if "level" in found else ()
    is_named = not {*LEVEL_NAMES, "index"}.isdisjoint(names) or found.keys() & {"variant", "index"}
    if request.options.layout != "wide" and (is_named or request.options.columns.keys() - {"date"}):
        return request
    return replace(request, kind="prices", shape=_AS_PRICES)


def plan_as_prices(grid: Grid, request: FileRequest) -> Plan:
    """Without a column of closes, each column is a series, whatever it is called."""
    found = long.found_columns(grid, request)[1].keys()
    if not request.options.layout and not found & {"close", "adjusted", "id"}:
        as_wide = replace(request, options=replace(request.options, layout="wide"))
        if plan := wide.wide_plan(grid, as_wide):
            return plan
    return find_plan(grid, request)


def levels(table: FileTable) -> list[LevelRow]:
    """Reads each level with the names that the file gives its index, its series and its variant."""
    if table.request.kind == "prices":
        return _from_closes(table)
    names = (table.texts(field) for field in ("index", "id", "variant"))
    # A suspended day is listed without a level.
    table.request = replace(table.request, shape=replace(table.request.shape, required=("date",)))
    rows = list(map(LevelRow, table.days("date"), *names, table.decimals("level"), table.lines.tolist()))
    for row in rows:
        if row.level is not None and row.level < 0:
            table.report.fault(
                row.line, f"The level {row.level} is below zero.", "Mend it.", "a negative level"
            )
    return rows


def _from_closes(table: FileTable) -> list[LevelRow]:
    """An index has no splits to undo and no currency to record, and its adjusted close is its close."""
    table.columns = {
        field: table.columns[field] for field in ("date", "id", "close") if field in table.columns
    }
    table.columns.setdefault("id", Column.constant(_ONE_SERIES, len(table)))
    table.plan.parts = [{"id": _ONE_SERIES} | part for part in table.plan.parts]
    table.plan.adjusted, warned = "", len(table.report.warnings)
    closes, _ = prices(table, are_levels=True)
    del table.report.warnings[warned:]
    for part in table.plan.parts:
        if part["id"] == _ONE_SERIES:
            del part["id"]
    names = ["" if id == _ONE_SERIES else id for id in closes.ids]
    columns = closes.days, closes.instruments, closes.digits, closes.decimals, closes.lines
    return [
        LevelRow(dt.date.fromordinal(day), "", names[number], "", Decimal(f"{digits}E-{places}"), line)
        for day, number, digits, places, line in zip(*(each.tolist() for each in columns), strict=True)
    ]
