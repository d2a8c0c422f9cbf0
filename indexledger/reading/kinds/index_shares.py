"""Selections that give shares, free floats and cap factors in place of weights."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from indexledger.ledger.rows import Selection
from indexledger.reading.cells.numbers import EXACT
from indexledger.reading.cells.words import fold
from indexledger.reading.table import FileTable

_FACTORS = ("freefloatfactor", "floatfactor", "iwf")
"""Names under which a free float is a part of 1."""


def gives_shares(table: FileTable) -> bool:
    """Whether a table has shares and no market values. A correction may give a factor alone, by its name."""
    has_factor = not {"free_float_percent", "cap_factor"}.isdisjoint(table.plan.names)
    return ("shares" in table.columns or has_factor) and "market_value" not in table.columns


def with_shares(selections: Sequence[Selection], table: FileTable) -> list[Selection]:
    """Gives the selections that have no weights their shares, as of the table's rows."""
    if all(each.weights for each in selections):
        return list(selections)
    keys = list(zip(table.texts("index"), table.days("date"), table.texts("id"), strict=True))
    columns = table.decimals("shares"), _free_floats(table), table.decimals("cap_factor")
    table.report.refuse_if_faulty()
    _warn_of_raised_shares(selections, keys, columns[2], table)
    cells = dict(zip(keys, zip(*columns, strict=True), strict=True))
    found = [
        each
        if each.weights
        else _sized(each, [cells[each.index_id, each.date, id] for id in each.ids], table)
        for each in selections
    ]
    if any(each.shares for each in found):
        table.report.reading["weights"] = "from index shares"
        names = [name for name in ("shares", "free_float_percent", "cap_factor") if name in table.columns]
        table.report.warn(f"Index shares are taken as given: {' × '.join(names)}.")
    return found


def _warn_of_raised_shares(
    selections: Sequence[Selection],
    keys: Sequence[tuple[Any, ...]],
    caps: Sequence[Decimal | None],
    table: FileTable,
) -> None:
    """Some providers do raise the uncapped stocks by a factor above 1, so it is not refused."""
    sized = {(each.index_id, each.date) for each in selections if not each.weights}
    remedy = "which raises its shares. If that is a percentage, write 0.85 for 85."
    warnings = (
        (line, f"{id} has the cap factor {cap:f}, {remedy}")
        for (index, day, id), cap, line in zip(keys, caps, table.lines.tolist(), strict=True)
        if cap and cap > 1 and (index, day) in sized
    )
    table.report.warn_each(warnings, "cap factors above 1")


def _free_floats(table: FileTable) -> list[Decimal | None]:
    values = table.decimals("free_float_percent", percent=True)
    if not any(values) or max(filter(None, values)) > 1:
        return values
    name = table.plan.names[min(table.plan.columns_of(frozenset(["free_float_percent"])))]
    if any("%" in text for text in table.columns["free_float_percent"].texts):
        return values
    if fold(name) in _FACTORS:
        return [value and EXACT.multiply(value, 100) for value in values]
    table.report.warn("No free float is above 1%. If these are fractions, write 85 for 0.85.")
    return values


def _sized(selection: Selection, rows: Sequence[tuple[Any, ...]], table: FileTable) -> Selection:
    if all(cell is None for row in rows for cell in row):
        return selection
    fault = table.report.fault
    for id, line, (shares, free_float, cap) in zip(selection.ids, selection.lines, rows, strict=True):
        if shares is None and "shares" in table.columns:
            fault(line, f"{id} has no shares.", "Give each member its shares.", "shares are missing")
        elif shares and shares < 0:
            fault(line, f"{id} has {shares:f} shares.", "Shares are not negative.", "shares are negative")
        if free_float is not None and not 0 <= free_float <= 100:
            cause = f"{id} has a free float of {free_float:f}%."
            fault(line, cause, "Give a percentage from 0 to 100.", "a free float is out of range")
        if cap is not None and cap < 0:
            cause = f"{id} has the cap factor {cap:f}."
            fault(line, cause, "A cap factor is not negative.", "a cap factor is negative")
    every, free_floats, caps = zip(*rows, strict=True)
    return selection._replace(
        shares=_filled(every, 0), free_floats=_filled(free_floats, 100), cap_factors=_filled(caps, 1)
    )


def _filled(cells: Sequence[Decimal | None], blank: int) -> tuple[Decimal, ...]:
    if all(cell is None for cell in cells):
        return ()
    return tuple(Decimal(blank) if cell is None else cell for cell in cells)
