"""Holds the figures in a pack's report and workbook against the derived ones. Sentences do not count."""

from __future__ import annotations

import datetime as dt
import re
from collections import Counter
from collections.abc import Iterator
from html.parser import HTMLParser
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError

from xlsxwriter.utility import xl_rowcol_to_cell

from indexledger.evidence.day import DayEvidence
from indexledger.evidence.figures import Figures
from indexledger.evidence.workbook import Datum, Formula, cells_of, inert, sheets
from indexledger.ledger.errors import Refusal
from indexledger.output.text import printable
from indexledger.projections.exact import ZERO, shown

_TAGS = frozenset("html meta style title h1 h2 h3 p div table tr th td".split())  # noqa: SIM905
_ORIGINS = ("position", "line")
"""Columns whose numbers say where an input came from, and are no figures."""
_EXCEL_EPOCH = dt.date(1899, 12, 30)


class FigureRow(NamedTuple):
    """One row of a report's table: its figures in order, and the names that they belong to."""

    figures: list[str]
    names: set[str]


def report_fault(content: bytes, evidence: DayEvidence, figures: Figures) -> str:
    """What is wrong with the report, if anything."""
    page = _Page()
    try:
        page.feed(content.decode())
    except (ValueError, AssertionError):
        return "it cannot be read"
    if page.tags - _TAGS:
        return f"it has the element <{min(page.tags - _TAGS)[:20]}>"
    expected = [row for row in _expected_rows(figures) if row.figures]
    for found, row in zip(page.rows, expected, strict=False):
        if found.figures != row.figures or not row.names <= found.names:
            about = " ".join(sorted(row.names)) or "a step"
            return f"it has {', '.join(found.figures)[:200]} where {about} has {', '.join(row.figures)}"
    if len(page.rows) != len(expected):
        return f"it has {len(page.rows):,} rows of figures, and the events give {len(expected):,}"
    if lacking := _tokens(" ".join(_in_sentences(evidence, figures))) - _tokens(page.text):
        return f"it does not state {min(lacking)}"
    return ""


def workbook_fault(content: bytes, evidence: DayEvidence) -> str:
    """What is wrong with the workbook, if anything. A cell may hold any sentence where one was written."""
    try:
        found = cells_of(content, "workbook")
    except (Refusal, ParseError, LookupError, ValueError):
        return "it cannot be read"
    expected = {
        (name, xl_rowcol_to_cell(row, column)): stored
        for name, rows in sheets(evidence).items()
        for row, values in enumerate(rows)
        for column, value in enumerate(values)
        if (stored := _stored(value))
    }
    figures = {cell for cell, (formula, value) in found.items() if formula or not isinstance(value, str)}
    for sheet, cell in sorted(figures | expected.keys()):
        if found.get((sheet, cell)) != expected.get((sheet, cell)):
            return f"its cell {cell} of the sheet {sheet[:40]} differs"
    return ""


def _expected_rows(figures: Figures) -> Iterator[FigureRow]:
    def row(source: Figures, names: list[str], *columns: str) -> FigureRow:
        given = [source[column] for column in columns if source[column] is not None]
        return FigureRow(given, {printable(name) for name in names if name})

    for level in figures["levels"]:
        yield row(level, [level["series"], figures["status"]], "level", "first")
    for basket in figures["baskets"]:
        for holding in basket["holdings"]:
            yield row(holding, [holding["id"], holding["currency"]], "shares", "price", "fx", "weight")
    for variant in figures.get("derived", ()):
        yield from (
            row(each, [each["id"], each["currency"]], "level", "fx") for each in variant["underlyings"]
        )
        yield from (row(each, [each["step"], each["id"]], "points") for each in variant["terms"])
    for step in figures["steps"]:
        yield row(step, [step["id"]], "points", "level", "shares", "divisor")


def _in_sentences(evidence: DayEvidence, figures: Figures) -> Iterator[str]:
    yield from (figures["date"], figures["root"], str(figures["position"]))
    for basket in evidence.baskets:
        yield from (shown(sum(basket.values, ZERO)), f"{basket.divisor:f}", shown(basket.level))
    for each in figures["corrections"]:
        yield from (each["error_day"], each["largest_change_points"], each["largest_change_bp"])


def _tokens(text: str) -> Counter[str]:
    return Counter(re.findall(r"[0-9a-f]{64}|-?\d+(?:[.-]\d+)*", text))


def _stored(value: Any) -> tuple[str | None, str | float] | None:
    """A cell as `cells_of` reads it. `None` for an empty one, and for a sentence."""
    if isinstance(value, Formula):
        result = value.value if isinstance(value.value, str) else _number(value.value)
        return value.text.removeprefix("="), result
    if isinstance(value, Datum):
        return None, inert(value)
    if value is None or isinstance(value, str):
        return None
    # The writer keeps 16 digits of a plain number.
    return None, _number(
        f"{float((value - _EXCEL_EPOCH).days if isinstance(value, dt.date) else value):.16G}"
    )


def _number(value: Any) -> float:
    return float(f"{float(value):.15g}")


class _Page(HTMLParser):
    """The rows of a report's tables that have figures, and all text outside the tables."""

    def __init__(self) -> None:
        super().__init__()
        self.tags: set[str] = set()
        self.rows: list[FigureRow] = []
        self.text = ""
        self._header: dict[int, str] = {}
        self._cells: list[str] = []
        self._figures: list[int] = []
        """The places of the row's cells that are set as figures."""
        self._cell_tag = ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.tags.add(tag)
        if tag in ("th", "td"):
            self._figures += [len(self._cells)] * (dict(attrs).get("class") == "n")
            self._cells.append("")
            self._cell_tag = tag

    def handle_data(self, data: str) -> None:
        if self._cells:
            self._cells[-1] += data
        else:
            self.text += f" {data}"

    def handle_endtag(self, tag: str) -> None:
        if tag != "tr":
            return
        cells, places, self._cells, self._figures = self._cells, self._figures, [], []
        if self._cell_tag == "th":
            self._header = dict(enumerate(cells))
        elif figures := [cells[n] for n in places if cells[n] and self._header.get(n) not in _ORIGINS]:
            self.rows.append(FigureRow(figures, set(cells)))
