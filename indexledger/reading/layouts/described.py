"""FX rates under rows that describe each series, as central banks publish them."""

from __future__ import annotations

import re
from typing import NamedTuple

from indexledger.reading.cells.numbers import is_number
from indexledger.reading.cells.words import ALL_CURRENCIES, CURRENCY_SIGNS, currency_pair, without_units
from indexledger.reading.grids.grid import Grid, Row
from indexledger.reading.layouts import wide
from indexledger.reading.layouts.long import ignored_columns
from indexledger.reading.layouts.plan import FileRequest, Part, Plan
from indexledger.reading.layouts.series import series_field
from indexledger.reading.report import Unreadable, listed, quoted
from indexledger.reading.vocabulary import field_of

_SIGNS = CURRENCY_SIGNS | {"AU$": "AUD", "NZ$": "NZD", "CA$": "CAD", "S$": "SGD"}
_MONEY = rf"(?<![A-Za-z])([A-Z]{{3}}(?![A-Za-z])|{'|'.join(map(re.escape, _SIGNS))})"
_COUNT = r"(1(?:[,.]?000|0)*)?"
_EQUATION = re.compile(rf"{_COUNT} ?{_MONEY} ?{_COUNT} ?(?:=| in ) ?[.…x? ]*{_MONEY}")
_SLASH = re.compile(rf"(?<![\d ] )(?<!\d){_MONEY} ?/ ?(1(?:[,.]?000|0)*) ?{_MONEY}")
_PER = re.compile(rf"(?:{_MONEY}|)[ _]?(?<![A-Za-z])(?i:per|pro|je|pour|por)[ _](?:one )?{_COUNT} ?{_MONEY}")


class Pair(NamedTuple):
    """What a text says of a rate: `units` of `base` are worth so much of `quote`. Either may be unsaid."""

    base: str
    quote: str
    units: str = ""
    text: str = ""


def stated_pair(text: str) -> Pair | None:
    """From `A$1=USD`, `100 JPY = … CHF`, `USD per EUR`, `INR / 100 JPY` or `Units per EUR`."""
    if found := _EQUATION.search(text[:400]):
        count, base, quote = found[1] or found[3], found[2], found[4]
    elif found := _PER.search(text[:400]) or _SLASH.search(text[:400]):
        quote, count, base = found.groups("")
    else:
        return None
    base, quote = (_SIGNS.get(code, code) for code in (base, quote))
    return Pair(base, quote, count or "", text) if {base, quote} - {""} <= ALL_CURRENCIES else None


def described_plan(grid: Grid, request: FileRequest) -> Plan | None:
    """Plans a table whose pairs are told among other words, or gives `None` if plain names tell them all."""
    first = wide.first_dated(grid.head, request)
    if first is None:
        return None
    above, data = grid.head[:first], grid.head[first:]
    width = len(data[0].cells)
    rows = [row for row in above if len(row.filled()) > 1 or row is above[-1]]
    dates = wide.date_columns([], data, width, request)
    ignored = set(dates).union(*(ignored_columns(row.cells, request) for row in rows))
    values = [at for at in range(width) if at not in ignored]
    pairs = {at: pair for at in values if (pair := _pair_above(rows, at, request))}
    used = [at for at in values if at in pairs or any(is_number(row.cell(at)) for row in data[:10])]
    if len(dates) != 1 or not pairs or _is_plain(rows, used, pairs, request):
        return None
    names = [pairs[at].text if at in pairs else _name(rows, at) for at in range(width)]
    titles = [row for row in above if row.line < rows[0].line]
    plan = Plan("wide", above[len(titles) :], names, [], titles)
    plan.parts = [_part(at, pair, rows, request) | {"date": dates[0]} for at, pair in pairs.items()]
    if others := [names[at] or str(at + 1) for at in used if at not in pairs]:
        request.report.warn(
            f"Columns that name no pair of currencies are left out: {listed(others)}.", rows[0].line
        )
    return plan


def _name(rows: list[Row], at: int) -> str:
    return next((text for row in rows if (text := row.cell(at))), "")


def _pair_above(rows: list[Row], at: int, request: FileRequest) -> Pair | None:
    """An equation counts before `AUD/USD`, which some write the other way round."""
    cells = [(field_of(row.cell(0), request.shape), row.cell(at)) for row in reversed(rows) if row.cell(at)]
    codes = [text for label, text in cells if label in ("currency", "units") and text in ALL_CURRENCIES]
    for pair in filter(None, (stated_pair(text) for _, text in cells)):
        quote = pair.quote or next((code for code in codes if code != pair.base), "")
        if quote:
            return pair._replace(quote=quote)
    for _, text in cells:
        bare, power, counted = without_units(text)
        for each in (bare, *re.findall(r"\b[A-Z]{3}/[A-Z]{3}\b", bare)):
            if (found := currency_pair(each)) and set(found) <= ALL_CURRENCIES:
                return Pair(*found, f"{10**power} {counted}" if power else "", text)
    return None


def _is_plain(rows: list[Row], used: list[int], pairs: dict[int, Pair], request: FileRequest) -> bool:
    """Whether the usual wide layout reads it: one row of pairs, or currencies, or fields such as Close."""
    for row in rows:
        names = [without_units(row.cell(at))[0] for at in used]
        if all(at in pairs and currency_pair(n) == pairs[at][:2] for at, n in zip(used, names, strict=True)):
            return True
        if 2 * sum(series_field(name) is not None for name in names) > len(names) > len(pairs):
            return True
        has_side = request.options.base or request.options.quote
        if has_side and any(
            n in ALL_CURRENCIES and at not in pairs for at, n in zip(used, names, strict=True)
        ):
            return True
    return False


def _part(at: int, pair: Pair, rows: list[Row], request: FileRequest) -> Part:
    options = request.options
    if (options.base or pair.base, options.quote or pair.quote) != pair[:2]:
        cause = f"{quoted(pair.text)} is {pair.base}/{pair.quote}."
        raise Unreadable(cause, "Drop --base and --quote.", rows[0].line)
    part: Part = {"rate": at, "base": pair.base, "quote": pair.quote}
    counts = [row.cell(at) for row in rows if field_of(row.cell(0), request.shape) == "units"]
    counts = [count for count in (pair.units, *filter(is_number, counts)) if count not in ("", "1")]
    if counts:
        part["units"] = counts[0]
    return part | ({"source": options.source} if options.source else {})
