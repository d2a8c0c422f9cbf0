"""Columns that are not recorded, but that say something of those that are: a unit, a flag, a filter."""

from __future__ import annotations

import re

from indexledger.ledger.errors import suggestion
from indexledger.reading.cells.numbers import currency_of, is_number
from indexledger.reading.cells.units import LOTS, unit_of_cell
from indexledger.reading.cells.words import fold, is_missing, yes_or_no
from indexledger.reading.filters import conditions
from indexledger.reading.grids.grid import Grid, Row
from indexledger.reading.layouts import units
from indexledger.reading.layouts.long import WITH_FACTS, column_named, ignored_columns
from indexledger.reading.layouts.plan import FileRequest, Part, Plan
from indexledger.reading.layouts.wide import counts_units, is_remark
from indexledger.reading.rare_names import rare_column, unprefixed
from indexledger.reading.report import Unreadable, listed, quoted
from indexledger.reading.vocabulary import (
    DATE_FIELDS,
    field_of,
    is_column_name,
    money_unit,
    says_adjusted,
    spellings,
)

WHERE, REMARK = "where", "remark"
_NAMES = {
    "turnover": """turnover tradedvalue valuetraded totaltradedvalue tottrdval ttltrfval netturnov tradevalue
        tradingvalue totalturnover dollarvolume umsatz handelsumsatz capitaux capitauxechanges efectivo
        controvalore obrot omsattning omsetning vaihto 成交额 成交金额 成交金額 売買代金 거래대금 оборот
        amount value money""",
    "high": "high highprice pxhigh dayhigh hghpric hoch tageshoch maximo 最高 最高价 最高價 高値 고가",
    "low": "low lowprice pxlow daylow lwpric tief tagestief minimo 最低 最低价 最低價 安値 저가",
    "dividend_currency": "dividendcurrency dividendccy divcurrency divccy dividendscurrency dvdcrncy",
    "fund": """fund fundname fundid fundticker fundcode portfolio portfolioid portfolioname portid etf
        etfticker account fonds""",
}
_ROLES = {"prices": ("turnover", "high", "low", "dividend_currency"), "selections": ("fund",)}
ADJUSTMENT = re.compile(
    r"(above)?(is|are|prices?|close|splits?|dividends?|auto|back){0,3}(adj|adjust|adjusted|adjustment|bereinigt|ajuste|ajustado)"
    r"(flag|type|mode|status|code|method|basis|ind|indicator|prices?|for\w+)?|price(basis|type)|[复復][权權]\w*|fqt?"
)
_STANDING = re.compile(
    r"\w*(status|state)|(is)?(cancell?ed|deleted|withdrawn)(flag)?|(amount|dividend|rate|value)(type|basis)"
)
_MOST_REMARKS = 60


def add_asides(plan: Plan, grid: Grid, request: FileRequest) -> None:
    """Notes in `plan.asides` the columns that are read only for what they say of the others."""
    plan.asides = [{} for _ in plan.parts]
    _add_filters(plan, request)
    if plan.layout.startswith("wide"):
        above = [row for row in (*plan.titles, *plan.header) if len(row.filled()) > 1]
        counts = [
            row for row in plan.footer if counts_units(row, min(plan.columns_of(DATE_FIELDS), default=0))
        ]
        for part, aside in zip(plan.parts, plan.asides, strict=True) if request.kind == "fx" else ():
            if counts:
                part.setdefault("units", counts[0].cell(int(part["rate"])))
            texts = (row.cell(int(part["rate"])) for row in above)
            aside[f"{REMARK} above"] = "" if "units" in part else " | ".join(filter(None, texts))
        return
    (part,), (aside,) = plan.parts, plan.asides
    taken = {*plan.columns, *ignored_columns(plan.names, request)}
    bare = unprefixed(plan.names)
    left = {at: bare.get(at, name) for at, name in enumerate(plan.names[:300]) if at not in taken}
    rows = [row for row in grid.head if row.line > plan.header[-1].line]
    for role in _ROLES.get(request.kind, ()):
        places = (at for word in _NAMES[role].split() for at in left if fold(word) in spellings(left[at]))
        if (place := next(places, None)) is not None:
            aside[role] = place
    if request.kind == "prices":
        _add_for_prices(aside, left, rows, request)
    if (
        request.kind == "actions"
        and (place := rare_column("details", plan.names, left, request.shape)) is not None
    ):
        aside["details"] = place
    if request.kind == "actions":
        aside |= {f"{REMARK} {at}": at for at, name in left.items() if _STANDING.fullmatch(fold(name))}
    if request.kind == "selections" and part.keys().isdisjoint(["weight", "market_value", "shares"]):
        numeric = [at for at in left if rows and all(is_number(row.cell(at)) for row in rows)]
        aside |= {f"{REMARK} {at}": at for at in numeric[:_MOST_REMARKS]}
    if request.kind == "fx":
        unknown = [
            at
            for at, name in left.items()
            if field_of(name, request.shape) in (None, "units") or fold(name) == "name"
        ]
        aside |= {f"{REMARK} {at}": at for at in unknown[:_MOST_REMARKS]}
    elif request.kind not in WITH_FACTS:
        _add_unit_columns(part, aside, left, rows, request)


def _add_filters(plan: Plan, request: FileRequest) -> None:
    for number, condition in enumerate(conditions(request.options.where)):
        at = column_named(condition.column, plan.names)
        if at is None and condition.column not in plan.parts[0]:
            names = [name for name in plan.names if name]
            remedy = suggestion(condition.column, names) or f"It has {listed(names)}."
            cause = f"There is no column {quoted(condition.column)}, which --where names."
            raise Unreadable(cause, remedy, plan.header[-1].line)
        for part, aside in zip(plan.parts, plan.asides, strict=True):
            aside[f"{WHERE} {number}"] = part.get(condition.column, "") if at is None else at


def _add_for_prices(aside: Part, left: dict[int, str], rows: list[Row], request: FileRequest) -> None:
    for at, name in left.items():
        if field_of(name, request.shape) == "volume" and money_unit(name):
            aside.setdefault("turnover", at)
        # Under such a name there may also be the adjusted close.
        cells = [cell for row in rows if (cell := row.cell(at))]
        is_flag = ADJUSTMENT.fullmatch(fold(name)) and not any(is_number(c) and len(c) > 1 for c in cells)
        # ADJ is a ticker.
        says_so = any(says_adjusted(cell) and "just" in cell.casefold() for cell in set(cells))
        if is_flag or (says_so and "name" not in fold(name)):
            aside.setdefault("adjustment", at)


def _add_unit_columns(
    part: Part, aside: Part, left: dict[int, str], rows: list[Row], request: FileRequest
) -> None:
    fields = [field for field in units.scaled_fields(request) if field in part]
    if isinstance(part.get("currency"), int) and fields[:1] and fields[0] not in units.COUNTS:
        aside[f"{units.UNIT} {fields[0]} in currency"] = part["currency"]
    for at, name in left.items() if fields else ():
        cells = {cell for row in rows if not is_missing(cell := row.cell(at))}
        found = [unit for cell in cells if (unit := unit_of_cell(cell))]
        by_content = (
            any(len(cell) > 2 and not cell.isupper() and unit_of_cell(cell) for cell in cells)
            and all(unit_of_cell(c) or currency_of(c) or fold(c) in ("percent", "shares") for c in cells)
            and not is_column_name(name)
            and not re.search("turnover|chang|spread|cap", fold(name))
        )
        if is_remark(name) or fold(name) in ("title", "description"):
            found = [unit for cell in cells if (unit := units.unit_in_remark(cell, fields[0]))]
            by_content = bool(found)
        elif flagged := [unit for cell in cells if (unit := units.unit_of_flag(name, cell))]:
            found, by_content = flagged, all(yes_or_no(cell) is not None for cell in cells)
        if not (by_content or units.UNIT_NAME.fullmatch(fold(name))):
            continue
        field = next((field for field in fields if field in fold(name)), fields[0])
        field = "volume" if any(unit.sort == LOTS for unit in found) else field
        if field in fields and all(units.may_have(field, unit) for unit in found):
            aside[f"{units.UNIT} {field} in {at}"] = at
