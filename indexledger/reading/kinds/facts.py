"""Instruments and facts. A column is text unless its name, or every one of its cells, says otherwise."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from indexledger.ledger.rows import Fact
from indexledger.reading.cells.dates import is_date
from indexledger.reading.cells.numbers import is_number, read_number, scaled, trimmed
from indexledger.reading.cells.words import TRUTH, clean, country, currency, free_text, identifier, is_missing
from indexledger.reading.kinds.market_caps import market_cap_currencies
from indexledger.reading.report import quoted
from indexledger.reading.table import FileTable

_IDENTIFIER = re.compile(
    r"(^|_)(id|ticker|symbol|ric|isin|cusip|sedol|figi|cik|lei|wkn|permno|gvkey|naics|sic|gics|icb|trbc|code|mic"
    r"|zip|phone|issuer|name|exchange|sector|class|type)$|^(naics|sic|gics|icb|trbc|rbics)"
)
_NUMBER = re.compile(r"^(market_cap|shares_outstanding)$|_percent$")
_DATE = re.compile(r"(^|_)date$|^listed_on$")
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,20})?")


def facts(table: FileTable) -> list[Fact]:
    """Reads a file of instruments or facts: one fact for each filled cell beside the id and date."""
    keys = table.request.shape.keys
    sorts = {name: _sort(table, name) for name in table.columns if name not in keys}
    table.conventions.number_fields = [name for name, sort in sorts.items() if sort == "number"]
    table.conventions.date_fields = [name for name in table.columns if sorts.get(name, name) == "date"]
    days: list[Any] = table.days("date") if "date" in keys else [None] * len(table)
    ids, lines = table.texts("id"), table.lines.tolist()
    if not sorts and "date" in keys:
        table.report.fault(
            table.plan.header[0].line, "There is no column of facts.", "Add one beside date and id."
        )
    columns = [(name, table.texts(name, _reader(table, name, sort))) for name, sort in sorts.items()]
    for name, values in columns:
        numbers = (
            [float(value) for value in set(values) if value]
            if name.endswith("_percent") and sorts[name] == "number"
            else []
        )
        if numbers and 0 < max(numbers) <= 1 and not any("%" in text for text in table.columns[name].texts):
            table.report.warn(
                f"The highest {name} is {max(numbers):g}%. If these are fractions, write 85 for 0.85."
            )
    columns += market_cap_currencies(table, dict(columns))
    rows: list[Fact] = []
    for row, (day, id, line) in enumerate(zip(days, ids, lines, strict=True)):
        before = len(rows)
        for name, values in columns:
            if values[row]:
                rows.append(Fact(day, id, name, values[row], line))
        if day is None and len(rows) == before:
            rows.append(Fact(None, id, "id", id, line))
    return rows


def _is_quantity(text: str) -> bool:
    """Leading zeros make a code."""
    return bool(_PLAIN_NUMBER.fullmatch(text) or is_number(text)) and not (
        text[0] == "0" and text[1:2].isdigit()
    )


def _sort(table: FileTable, name: str) -> str:
    if name.endswith(("currency", "country")):
        return name.rpartition("_")[2]
    if _NUMBER.search(name) or _DATE.search(name):
        return "number" if _NUMBER.search(name) else "date"
    column = table.columns[name]
    texts = [text.strip() for text in column.texts if not is_missing(text)]
    if _IDENTIFIER.search(name) or not texts:
        return "text"
    if all(text.casefold() in TRUTH for text in texts):
        return "truth"
    if all(is_date(text) and not text.isdigit() and not is_number(text) for text in texts):
        return "date"
    others = [text for text in texts if not _is_quantity(text) and text.casefold() not in ("true", "false")]
    if others and 2 * len(others) < len(texts) and not any(text.isdigit() for text in others):
        line = int(table.lines[column.where(text.strip() == others[0] for text in column.texts).argmax()])
        table.report.warn(
            f"Most cells of {name} are numbers, but {quoted(others[0])} is none. All are kept as typed.", line
        )
    return "number" if not others and all(map(_is_quantity, texts)) else "text"


def _reader(table: FileTable, name: str, sort: str) -> Callable[[str], str]:
    if sort == "number":
        mark, power = table.conventions.decimal(name), table.scales.power(name)
        return lambda text: trimmed(number.text) if (number := scaled(read_number(text, mark), power)) else ""
    if sort == "date":
        return lambda text: str(table.conventions.day(text) or "")
    if sort == "truth":
        return lambda text: TRUTH.get(clean(text).casefold(), "")
    if name in ("ticker", "isin"):
        return identifier
    return {"currency": currency, "country": country}.get(sort, free_text)
