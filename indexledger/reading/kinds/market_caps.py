"""The currency of a market cap, where its header or its cells state one."""

from __future__ import annotations

import re
from collections.abc import Mapping

from indexledger.reading.cells.numbers import currency_in
from indexledger.reading.cells.words import currency
from indexledger.reading.report import quoted
from indexledger.reading.table import FileTable
from indexledger.reading.vocabulary import FACT_NAMES, money_unit, spellings

CAP, CURRENCY = "market_cap", "market_cap_currency"


def market_cap_columns(table: FileTable, read: Mapping[str, list[str]]) -> list[tuple[str, list[str]]]:
    """The facts `market_cap` and `market_cap_currency`, where they follow from the columns that were read.

    `Market Cap (GBP)` also stays the fact `market_cap_gbp`, which a rulebook may name.
    """
    headers = {fact: table.plan.names[at] for fact, at in table.plan.parts[0].items() if isinstance(at, int)}
    with_unit = [fact for fact, header in headers.items() if fact in read and _is_cap_in_currency(header)]
    if CAP not in read and len(with_unit) != 1:
        return []
    fact = CAP if CAP in read else with_unit[0]
    unit = money_unit(headers.get(fact, ""))
    of_header = currency(unit) if unit not in ("$", "¥") else ""
    if fact != CAP and not all(re.fullmatch(r"[-\d.]*", value) for value in read[fact]):
        table.decimals(fact)  # Refuses the cells that are no numbers.
    signs = table.texts(fact, currency_in)
    stated = [(sign or of_header) if cap else "" for cap, sign in zip(read[fact], signs, strict=True)]
    found = [] if fact == CAP else [(CAP, read[fact])]
    if CURRENCY not in read:
        return [*found, (CURRENCY, stated)]
    for line, given, own in zip(table.lines.tolist(), read[CURRENCY], stated, strict=True):
        if given and own and given != own:
            cause = f"{quoted(headers[fact])} is in {own}, but {CURRENCY} is {given}."
            table.report.fault(line, cause, "Make them agree.", "two currencies")
    return [
        *found,
        (CURRENCY, ["" if given else own for given, own in zip(read[CURRENCY], stated, strict=True)]),
    ]


def _is_cap_in_currency(header: str) -> bool:
    """A name such as `market_cap_usd` is a fact of the user's own."""
    is_typed_name = re.fullmatch(r"\w+", header)
    return bool(money_unit(header) and not is_typed_name and FACT_NAMES.get(spellings(header)[-1]) == CAP)
