"""The id, rate name, index or currency pair that a wide table's series is recorded under."""

from __future__ import annotations

from dataclasses import replace

from indexledger.reading.cells.words import (
    currency_pair,
    without_units,
)
from indexledger.reading.layouts import vendors
from indexledger.reading.layouts.inferred import noted
from indexledger.reading.layouts.plan import FileRequest, Plan
from indexledger.reading.report import Unreadable, listed, quoted


def keys_of(series: str, names: list[str], plan: Plan, request: FileRequest, line: int) -> dict[str, str]:
    """The key fields of one series among `names`, from its name and the options."""
    options = request.options
    if request.kind == "fx":
        # A document may name the base of its rates above them.
        base = options.base or noted(plan, "base", request) or None
        return _pair(series, names, replace(request, options=replace(options, base=base)), line)
    field, given = ("name", options.name) if request.kind == "rates" else ("id", options.id)
    if given and len(names) > 1:
        cause = f"--{field} names one series, but the file has {len(names):,}: {listed(names)}."
        raise Unreadable(cause, f"Drop --{field}, or leave the others out with --ignore.", line)
    return {field: given or series, **index_of(request, line)}


def index_of(request: FileRequest, line: int) -> dict[str, str]:
    """The index of a matrix of weights, which only an option can give."""
    if request.kind != "selections":
        return {}
    if not request.options.index:
        raise Unreadable("This is a matrix of weights, which names no index.", "Give --index.", line)
    return {"index": request.options.index}


def _pair(series: str, names: list[str], request: FileRequest, line: int) -> dict[str, str]:
    base, quote = request.options.base, request.options.quote
    bare, power, counted = without_units(series)
    if pair := currency_pair(bare):
        if (base or pair[0], quote or pair[1]) != pair:
            raise Unreadable(f"{quoted(series)} is {'/'.join(pair)}.", "Drop --base and --quote.", line)
        base, quote = pair
    elif base and quote and len(names) > 1:
        raise Unreadable(
            f"It has several currencies: {listed(names)}.", "Give only --base or only --quote.", line
        )
    elif not base and not quote and (names[:3] in vendors.ECB_COLUMNS or "eurofxref" in request.name):
        base = request.report.reading["base"] = "EUR"
    elif not base and not quote:
        raise Unreadable(
            f"The column {quoted(series)} names no currency pair.",
            "Give --base EUR if it says how many of this currency one euro buys, "
            "or --quote EUR if it is a price in euros.",
            line,
        )
    elif not quote and power:
        raise Unreadable(
            f"{quoted(series)} is a price of {counted}.", "Give --quote in place of --base.", line
        )
    keys = {"base": base or bare, "quote": quote or bare} | (
        {"units": f"{10**power} {counted}"} if power else {}
    )
    return keys | ({"source": request.options.source} if request.options.source else {})
