"""What the notes around a table say of whether its closes are prices as they were traded."""

from __future__ import annotations

import re

from indexledger.reading.cells.numbers import is_number
from indexledger.reading.cells.units import power_of_ten
from indexledger.reading.cells.words import fold
from indexledger.reading.grids.grid import Row
from indexledger.reading.layouts import labels
from indexledger.reading.layouts.plan import Plan
from indexledger.reading.report import Report, quoted
from indexledger.reading.vocabulary import says_adjusted

_OF_PRICES = re.compile(r"price|clos|kurs|cours|precio|rebased|indexed", re.I)
_PROSE_KEY = re.compile(r"(sub)?title|description|notes?|remarks?|comments?|basis|(series|data|return)?type")
_HINT = re.compile(
    r"(?<![a-z])(total[ _-]?returns?(?![a-z])(?!.{0,30}\b(fund|etf|etn|trust|inc)\b)|return ?type\W+total)"
    r"|((19|20)\d\d|base|index|start)\s?=\s?1000?(?![\d.,])",
    re.I,
)
"""These also stand in the names of indices, whose levels may be imported as an instrument's closes."""
_FACTOR = re.compile(r"(adj|adjustment|price|conversion|split)?fa[ck]tor")


def adjusted_in_notes(plan: Plan) -> str:
    """The footnote or key that calls the closes adjusted. Beside adjusted closes, it explains those."""
    if _has_adjusted_column(plan) or any("split" in part for part in plan.parts):
        return ""
    footnotes = [row for row in plan.footer if _OF_PRICES.search(" ".join(row.cells))]
    keys = [row for row in plan.notes if not row.line]
    prose = [row for row in keys if _PROSE_KEY.fullmatch(fold(row.cell(0)))]
    # A key such as `adjusted` is a flag, which the turnover and the vendor's habits help to read.
    affirmed = [text for row in keys if (text := labels.affirmed(row)) and "adj" not in text.casefold()]
    return labels.adjusted_in(affirmed, [*footnotes, *prose])


def warn_of_hints(plan: Plan, report: Report) -> None:
    """Points out a title or a key that may mean that the closes are not the traded ones."""
    if plan.adjusted or _has_adjusted_column(plan) or any(map(_HINT.search, plan.names[:300])):
        return
    for row in plan.remarks[:200]:
        if _is_unapplied_factor(row):
            said = quoted(" = ".join(labels.key_and_value(row)))
            report.warn(f"{said} is not applied. Check that the closes are those that were traded.", row.line)
        elif _HINT.search(text := _words(row)[:400]):
            report.warn(
                f"{quoted(text, 120)} suggests that these are not prices as traded. "
                "If they are a stock's and hold its splits or dividends, import none for them.",
                row.line,
            )


def _has_adjusted_column(plan: Plan) -> bool:
    return any(says_adjusted(name) for row in plan.header for name in row.cells)


def _is_unapplied_factor(row: Row) -> bool:
    """A plain `factor` that is a power of ten is a unit, which `--per` settles."""
    key, value = labels.key_and_value(row)
    if not (_FACTOR.fullmatch(fold(key)) and is_number(value)):
        return False
    power = power_of_ten(value)
    return power is None or (power != 0 and not re.fullmatch("(price)?fa[ck]tor", fold(key)))


def _words(row: Row) -> str:
    """A row's statement. A figure such as `Total return: 12.5` says nothing of the closes."""
    if (text := labels.affirmed(row)) is not None:
        return text
    return "" if is_number(labels.key_and_value(row)[1]) else " ".join(row.filled())
