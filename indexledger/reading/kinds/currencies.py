"""The currency that a price file states for its closes, as a fact of each instrument."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from indexledger.commands.delivery import CloseColumns
from indexledger.ledger.rows import Action, Fact
from indexledger.reading.cells.numbers import currency_of
from indexledger.reading.cells.words import currency
from indexledger.reading.grids.grid import Integers
from indexledger.reading.kinds.file_closes import FileCloses
from indexledger.reading.layouts.units import HEADER_CURRENCY
from indexledger.reading.report import BadCell
from indexledger.reading.table import FileTable
from indexledger.reading.vocabulary import money_unit

_SHARED_SIGNS = ("$", "¥", "kr")


def currencies(table: FileTable, closes: CloseColumns, signs: Mapping[str, str]) -> list[Fact]:
    """The currency of each instrument, as facts, where the price file states one.

    `signs` has the currency of each close's text that names one.
    """
    found: dict[str, Fact] = {}
    for names, codes in _statements(table, signs):
        for row in _first_rows(closes, names, codes):
            id, line = closes.ids[closes.instruments[row]], int(closes.lines[row])
            fact = Fact(None, id, "currency", names[codes[row]], line)
            first = found.setdefault(id, fact)
            if first.value != fact.value:
                table.report.fault(
                    line,
                    f"This close of {id} is in {fact.value}, "
                    f"but line {first.line} gives its currency as {first.value}.",
                    "An id has one currency for good. Convert the closes, or use an id for each currency.",
                    "an instrument has two currencies",
                )
    return list(found.values())


def with_currencies(
    actions: list[Action], rows: list[int], history: FileCloses, facts: list[Fact], table: FileTable
) -> list[Action]:
    """Gives these rows' dividends the currency that the file states, unless it is that of the closes."""
    if not rows or "dividend" not in table.columns:
        return actions
    number, cells = table.number_reader("dividend"), table.columns["dividend"]
    at = table.plan.parts[0].get("dividend")
    unit = money_unit(table.plan.names[at]) if isinstance(at, int) and len(table.plan.parts) == 1 else ""
    columns = [
        *filter(None, [table.aside.get("dividend_currency")]),
        *table.scales.minor_currencies("dividend"),
    ]
    own, stated = {fact.id: fact.value for fact in facts}, {}
    for row in rows:
        amount = number(cells.texts[cells.codes[row]])
        try:
            codes = [_currency(column.texts[column.codes[row]]) for column in columns]
            found = {currency_of(amount.unit) if amount else "", _currency(unit), *codes} - {""}
            if len(found) > 1:
                raise BadCell(f"is both {' and '.join(sorted(found))}.", "Make them agree.")
        except BadCell as bad:
            table.report.fault(history.line(row), f"The dividend's currency {bad.cause}", bad.advice())
        else:
            stated[history.id(row), history.day(row)] = "".join(found - {own.get(history.id(row))})
    return [
        action._replace(currency=stated.get((action.id, action.ex_date), "")) if action.amount else action
        for action in actions
    ]


def _statements(table: FileTable, signs: Mapping[str, str]) -> Iterator[tuple[list[str], Integers]]:
    """For each way to state a currency: some currencies, and each row's place among them."""
    if "currency" in table.columns:
        yield [name or "" for name in table.distinct("currency", _currency)], table.columns["currency"].codes
    if signs:
        yield [signs.get(text, "") for text in table.columns["close"].texts], table.columns["close"].codes
    if heading := table.columns.get(HEADER_CURRENCY):
        yield heading.texts, heading.codes
    for minor in table.scales.minor_currencies("close"):
        yield minor.texts, minor.codes


def _currency(text: str) -> str:
    try:
        return "" if text.strip() in _SHARED_SIGNS else currency(text)
    except BadCell as bad:
        raise BadCell(bad.cause, f"{bad.remedy} Or leave the column out with --ignore.") from None


def _first_rows(closes: CloseColumns, names: list[str], codes: Integers) -> list[int]:
    """The first close of each instrument in each currency."""
    numbers = {"": 0}
    stated = np.array([numbers.setdefault(name, len(numbers)) for name in names], np.int32)[codes]
    stated[closes.digits == 0] = 0
    # Files are long and currencies few, so only the rows that differ from the first are sorted.
    rows = np.flatnonzero(stated)
    firsts = np.full(len(closes.ids), len(stated))
    np.minimum.at(firsts, closes.instruments[rows], rows)
    others = rows[stated[rows] != stated[firsts[closes.instruments[rows]]]]
    pairs = closes.instruments[others].astype(np.int64) * len(numbers) + stated[others]
    changes = others[np.unique(pairs, return_index=True)[1]]
    return sorted([*firsts[firsts < len(stated)].tolist(), *changes.tolist()])
