"""The columns of a long table that no field takes."""

from __future__ import annotations

import re
from difflib import get_close_matches

from indexledger.reading.cells.words import fold
from indexledger.reading.grids.grid import Row
from indexledger.reading.layouts.plan import FileRequest, Plan
from indexledger.reading.report import listed, quoted, word
from indexledger.reading.vocabulary import (
    dialect,
    field_of,
    money_unit,
    spellings,
)

_MELTED = ("field", "variable", "attribute", "item", "datatype", "measure", "metric")
_LAST = ("last", "lastprice", "price")
_OFFICIAL = re.compile(r"(official|legal|todays|final)?(clos(e|ing)(auction)?(price|rate|px|value)?|clspric)")
NAMELESS = ("", "unnamed0", "index", "level0")


def account_for(plan: Plan, rest: list[int], below: list[Row], request: FileRequest) -> None:
    """Refuses a column that looks like a slip for one that is absent, and mentions other unknown ones."""
    (part,), line = plan.parts, plan.header[0].line
    settled = {
        *request.shape.required,
        "adjusted",
        *(("pair", "currency", "units") if request.kind == "fx" else ()),
        *(("currency",) if request.kind == "prices" else ()),
    }
    absent = {
        name: field
        for field, names in request.shape.fields.items()
        for name in names[:4]
        if field not in part and field not in settled
    }
    unknown, short = [], dialect(plan.names)
    for at in rest:
        name = plan.names[at]
        if "volume" in absent and field_of(name, request.shape) == "volume" and money_unit(name):
            request.report.warn(f"{quoted(name)} is left out: it is money, and a volume counts shares.", line)
        if field_of(name, request.shape) is not None or fold(name) in NAMELESS or name in short:
            continue
        if request.kind == "prices" and fold(name) in _MELTED:
            cause = f"The column {quoted(name)} suggests that not every row is a close."
            values = [row.cell(at) for row in below] or ["close"]
            value = next((each for each in values if field_of(each, request.shape) == "close"), values[0])
            request.report.fault(line, cause, f"Choose the closes, as in --where {word(f'{name}={value}')}.")
        elif field := _resembles(name, absent) or _better_close(name, plan, request):
            remedy = f"Give --columns {field}={quoted(name)} to read it, or else --ignore {quoted(name)}."
            request.report.fault(
                line, f'The column {quoted(name)} is unknown, but looks like "{field}".', remedy
            )
        else:
            unknown.append(name)
    if unknown and not {"market_value", "shares_held"} & part.keys():
        request.report.warn(f"Columns that {request.kind} do not have are left out: {listed(unknown)}.", line)


def _better_close(name: str, plan: Plan, request: FileRequest) -> str | None:
    """Beside a column such as `Legal Close Price`, `Value` is the money traded."""
    at = plan.parts[0].get("close")
    is_guess = isinstance(at, int) and "close" not in request.options.columns
    taken = spellings(plan.names[int(at or 0)])[-1]
    is_better = (
        "clos" in fold(name) if taken == "value" else taken in _LAST and _OFFICIAL.fullmatch(fold(name))
    )
    return "close" if is_guess and is_better else None


def _resembles(name: str, absent: dict[str, str]) -> str | None:
    folded = spellings(name)[-1]
    near = get_close_matches(folded, absent, 1, 0.8)
    near += [other for other in absent if sorted(other) == sorted(folded)]
    with_unit = fold(re.split(r"[(\[]", name)[0])
    return absent.get(with_unit) or (absent[near[0]] if near else None)
