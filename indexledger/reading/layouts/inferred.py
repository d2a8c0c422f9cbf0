"""Fields that no usual name gives: by a rare name, by what a column holds, or by a note beside the table."""

from __future__ import annotations

import re
from collections.abc import Collection

from indexledger.reading.cells.dates import is_date
from indexledger.reading.cells.numbers import currency_of
from indexledger.reading.cells.units import unit_of_cell
from indexledger.reading.cells.words import ALL_CURRENCIES, currency_pair, fold, is_missing
from indexledger.reading.grids.grid import Row
from indexledger.reading.layouts import labels
from indexledger.reading.layouts.plan import FileRequest, Plan
from indexledger.reading.rare_names import rare_column, unprefixed
from indexledger.reading.report import quoted, word
from indexledger.reading.vocabulary import SHAPES, field_of, spellings

_ALWAYS_SOUGHT = ("volume", "weight", "units")
_OTHER_CURRENCY = re.compile(
    r"report|financ|fund|base|home|nominal|face|par$|parval|settle|turnover|cap|div(?!is)|index"
)
_STAMPS = ("timestamp", "time", "datetime")
_TICKERS = """ticker symbol tickersymbol stocksymbol tradingsymbol bloombergticker holdingticker ric code tic
    sym stockcode securitycode secid tckrsymb bticker"""
_OPAQUE = re.compile(r"[0-9a-f-]{24,}|\{[0-9a-f-]{36}\}|(?=.*\d)(?=.*[a-z])[\w=+/-]{16,}", re.I)


def add_rare_columns(plan: Plan, taken: Collection[int], request: FileRequest) -> None:
    """Finds the columns that are still missing by their rare names. An option or a title comes first."""
    (part,) = plan.parts
    given = {field for field in request.shape.fields if getattr(request.options, field, None)}
    given |= {"base", "quote"} if {"pair", "currency"} & part.keys() and request.kind == "fx" else set()
    given |= {"type"} if {"dividend", "split"} & part.keys() else set()
    given |= {"close"} if "adjusted" in part else set()
    given |= {"date"} if labels.date_in_titles(plan.titles) and request.kind != "fx" else set()
    if request.kind in ("prices", "actions") and (
        labels.id_in_titles(plan.titles) or labels.id_in_name(request)
    ):
        given.add("id")
    if request.kind == "actions" and labels.type_in_names(plan, request):
        given.add("type")
    for field in (*request.required, *_ALWAYS_SOUGHT):
        if field in request.shape.fields and field not in part and field not in given:
            free = set(range(min(len(plan.names), 300))) - {*taken, *plan.columns}
            if (at := rare_column(field, plan.names, free, request.shape)) is not None:
                part[field] = at


def prefer_own_date(plan: Plan, below: list[Row], request: FileRequest) -> None:
    """A database stamps each record in UTC, beside the day that the record is of."""
    (part,) = plan.parts
    at = part.get("date")
    if isinstance(at, int) and "date" not in request.options.columns and below and ":" in below[0].cell(at):
        for other, name in unprefixed(plan.names).items():
            if spellings(name) == spellings(plan.names[at]) and ":" not in below[0].cell(other):
                part["date"] = other


def add_currency_column(plan: Plan, taken: Collection[int], below: list[Row], request: FileRequest) -> None:
    """A column that holds nothing but currencies gives that of the values, whatever its name."""
    (part,) = plan.parts
    sides = [side for side in ("base", "quote") if side in part or getattr(request.options, side)]
    is_open = request.kind in ("prices", "actions") or (len(sides) == 1 and "pair" not in part)
    # A fund lists each stock's home currency beside prices in its own.
    is_fund = any(
        field_of(name, SHAPES["selections"]) in ("weight", "market_value") for name in plan.names[:300]
    )
    if not is_open or is_fund or "currency" in part:
        return

    is_currency = ALL_CURRENCIES.__contains__ if request.kind == "fx" else currency_of

    def holds_currencies(at: int) -> bool:
        cells = {cell for row in below if not is_missing(cell := row.cell(at))}
        name = (
            re.sub("div(idend)?", "", fold(plan.names[at]))
            if request.kind == "actions"
            else fold(plan.names[at])
        )
        is_other = _OTHER_CURRENCY.search(name) or field_of(plan.names[at], request.shape) is not None
        minor = {cell for cell in cells if (unit := unit_of_cell(cell)) and unit.currency and len(cell) > 1}
        return bool(cells) and not is_other and all(map(is_currency, cells - minor))

    free = [
        at for at in range(min(len(plan.names), 300)) if at not in {*taken, *plan.columns} and plan.names[at]
    ]
    found, line = list(filter(holds_currencies, free)), plan.header[-1].line
    if len(found) == 1:
        part["currency"], name = found[0], plan.names[found[0]]
        request.report.warn(
            f"{quoted(name)} is read as the currency. If it is not, give --ignore {word(name)}.", line
        )
    elif found:
        choices = " or ".join(f"--columns currency={word(plan.names[at])}" for at in found[:4])
        request.report.fault(line, "Several columns hold currencies.", f"Give {choices}.")


def names_for_codes(fields: list[str | None], below: list[Row]) -> set[int]:
    """Columns of currencies that spell them out, where another column has their codes."""
    cells = [{row.cell(at) for row in below[:20]} - {""} for at in range(len(fields))]
    if not any(
        each and each <= ALL_CURRENCIES and not field for each, field in zip(cells, fields, strict=True)
    ):
        return set()
    return {
        at
        for at, field in enumerate(fields)
        if field in ("base", "quote", "currency", "pair")
        and not any(len(cell) < 4 or re.search("[A-Z]{3}", cell) or currency_pair(cell) for cell in cells[at])
    }


def noted(plan: Plan, field: str, request: FileRequest) -> str:
    """A field's value among those that a document has around its table, as `"base": "EUR"` is."""
    notes = {
        fold(cells[0]): cells[1] for row in plan.notes if len(cells := row.filled()) == 2 and not row.line
    }
    for name in request.shape.fields.get(field, ()):
        value = notes.get(name, "")
        if field.endswith("date"):
            is_fit = name not in _STAMPS and is_date(value, serial=False)
        elif field in ("base", "quote", "currency"):
            is_fit = bool(currency_of(value) or unit_of_cell(value))
        elif field == "units":
            is_fit = value[:1].isdigit()
        else:
            # A reply has an id and a status code of its own.
            is_own = name == "id" or (name == "code" and value.isdigit() and len(value) < 4)
            is_fit = field in ("id", "pair", "name") and labels.looks_like_id(value) and not is_own
        if is_fit and not (field == "id" and request.kind == "selections"):
            return value
    return ""


def is_opaque(cells: list[str]) -> bool:
    """Whether the cells are a database's hashes or UUIDs."""
    return bool(cells) and all(_OPAQUE.fullmatch(cell) and not labels.is_ticker(cell) for cell in cells)


def ticker_columns(names: list[str]) -> list[int]:
    """The columns whose names call them a ticker."""
    bare = unprefixed(names)
    tickers = _TICKERS.split()
    return [
        at
        for at, name in enumerate(names[:300])
        if fold(name) in tickers or fold(bare.get(at, "")) in tickers
    ]
