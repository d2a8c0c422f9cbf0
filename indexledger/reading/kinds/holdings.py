"""Another party's holdings: a provider's composition, or a fund's file."""

from __future__ import annotations

from decimal import Decimal
from typing import Any

from indexledger.commands.reconciling.rows import INDEX_CURRENCY, HoldingRow
from indexledger.reading.cells.words import currency
from indexledger.reading.kinds.levels import INDEX_NAMES, LEVEL_NAMES, VARIANT_NAMES
from indexledger.reading.kinds.selections import leave_out_cash
from indexledger.reading.table import FileTable
from indexledger.reading.vocabulary import SHAPES, KindColumns

_SELECTIONS, _PRICES = SHAPES["selections"].fields, SHAPES["prices"].fields
_NAMES = {
    "shares": """indexshares numberofindexshares shares sharesheld numberofshares quantity units
        nominale nominal anzahl stuck stucke position holding sharesparvalue""",
    "free_float_percent": "freefloatpercent freefloatpct",
    "cap_factor": "capfactor cappingfactor weightfactor weightingfactor",
    "fx": "fx fxrate exchangerate currencyrate wechselkurs",
    "divisor": "divisor indexdivisor",
    "market_currency": "marketcurrency marktwahrung",
    "isin": "isin",
}
_BESIDE = """name securityname company sector sektor country location standort exchange borse carried
    notionalvalue nominalwert accrualdate"""
AMOUNTS = ("shares", "market_value", "weight")
"""Of which a file needs one. The first that it has is read."""

HOLDINGS = KindColumns(
    {
        "date": _PRICES["date"],
        "id": _SELECTIONS["id"],
        "index": INDEX_NAMES,
        "variant": VARIANT_NAMES,
        "level": LEVEL_NAMES,
        "price": ["localprice", *(name for name in _PRICES["close"] if name != "value")],
        "currency": ["localcurrency", *_PRICES["currency"]],
        **{field: names.split() for field, names in _NAMES.items()},
        **{field: _SELECTIONS[field] for field in ("market_value", "weight", "asset_class")},
    },
    ("date", "id"),
    ("date", "id"),
    frozenset(_BESIDE.split()),
    loose_end=False,
)


def holdings(table: FileTable) -> list[HoldingRow]:
    """Reads each stock's shares, price and rate, with any divisor or level beside them."""
    is_fund = bool(table.columns.keys() & {"asset_class", "market_value"}) and "divisor" not in table.columns
    if is_fund:
        table.report.reading["layout"] = "fund holdings"
        leave_out_cash(table, "The stocks are scaled without them.")
    amount = next(field for field in AMOUNTS if field in table.columns)
    amounts, nothing = table.decimals(amount, percent=amount == "weight"), [None] * len(table)
    currencies, rates = table.texts("currency", currency), table.decimals("fx", positive=True)
    if "market_currency" in table.columns:
        # Such a fund gives every price in its own currency, and its rates lead back to the stock's.
        currencies, rates = [each or INDEX_CURRENCY for each in currencies], nothing
    columns: list[list[Any]] = [
        table.days("date"),
        *(table.texts(field) for field in ("index", "variant", "id", "isin")),
        *((_index_shares(table, amounts), nothing) if amount == "shares" else (nothing, amounts)),
        table.decimals("price"),
        rates,
        currencies,
        table.decimals("divisor", positive=True) if amount == "shares" else nothing,
        table.decimals("level", positive=True),
    ]
    table.report.refuse_if_faulty()
    rows = list(map(HoldingRow, *columns, table.lines.tolist()))
    _check(rows, amounts, amount, table, is_fund)
    return [row for row, held in zip(rows, amounts, strict=True) if held]


def _index_shares(table: FileTable, shares: list[Decimal | None]) -> list[Decimal | None]:
    """Shares times the free float and the cap factor, unless their column is the index shares already."""
    if "index" in table.plan.names[int(table.plan.parts[0]["shares"])].casefold():
        return shares
    floats, caps = table.decimals("free_float_percent", percent=True), table.decimals("cap_factor")
    return [
        x and x * (1 if percent is None else percent / 100) * (1 if cap is None else cap)
        for x, percent, cap in zip(shares, floats, caps, strict=True)
    ]


def _check(
    rows: list[HoldingRow], amounts: list[Decimal | None], amount: str, table: FileTable, is_fund: bool
) -> None:
    lines: dict[tuple[Any, ...], int] = {}
    for row, held in zip(rows, amounts, strict=True):
        if held is None:
            cause = f"{row.id} has no {amount.replace('_', ' ')}."
            table.report.fault(row.line, cause, "Fill it in, or remove the row.", "an amount is missing")
        # A fund of several markets may have two stocks under one ticker.
        first = lines.setdefault(row[:4], row.line)
        if first != row.line and not is_fund:
            remedy = "Remove one. If they are of two variants, name that column with --columns variant=NAME."
            cause = f"{row.id} is in these holdings already, on line {first}."
            table.report.fault(row.line, cause, remedy, "an id comes twice")
