"""A table as a page shows it: one page of rows, with links, and figures of equal length."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NamedTuple

from indexledger.table import Table
from indexledger.web.pages import formats
from indexledger.web.settings import PAGE_ROWS

if TYPE_CHECKING:
    from indexledger.web.pages.page import Page

Link = Callable[[Any], str | None]
"""From a row to the address that its cell leads to."""

_PERCENT = {"weight": 3, "weight_before": 3, "difference": 3, "exposure": 2, "volatility": 2}
_PERCENT |= {"weight_held": 3, "trade": 3, "target": 3}
_SIGNED = {
    "points",
    "change",
    "change_bp",
    "change_percent",
    "difference",
    "trade",
    "largest_change_points",
    "largest_change_bp",
}
_BADGES = {"status", "state", "ruling", "change", "old_status", "new_status", "doubted"}
_EVENTS = {"position", "settlement"}
_SHORT = 22


class Cell(NamedTuple):
    """One table cell as it is drawn: its text, its style and any link."""

    text: str
    style: str = ""
    href: str | None = None
    badge: bool = False
    exact: str = ""
    """All digits, where the text is rounded."""


class Paging(NamedTuple):
    """The caption and links that lead to the other pages of a long table."""

    text: str
    links: list[tuple[str, str]]


class PagedTable(NamedTuple):
    """One page of a table's rows, ready for the template, with a link to download them all."""

    name: str
    headings: list[Cell]
    rows: list[list[Cell]]
    paging: Paging | None
    download: str
    """The API's address of the whole table, or nothing."""

    @property
    def is_wordy(self) -> bool:
        """Whether any cell holds prose, so that on a phone the rows become paragraphs."""
        return any(cell.style == "prose" for row in self.rows for cell in row)


def grid(
    page: Page,
    table: Table[Any],
    name: str,
    *,
    download: str = "",
    rows: Sequence[Any] | None = None,
    only: Sequence[str] = (),
    hide: Collection[str] = (),
    links: Mapping[str, Link] | None = None,
    places: Mapping[str, int] | None = None,
    percent_places: int | None = None,
    headings: Mapping[str, str] | None = None,
    size: int = PAGE_ROWS,
    in_points: Collection[str] = (),
) -> PagedTable:
    """Formats one page of a table's rows for display.

    `name` tells a page's tables apart in its address. A column that is empty throughout is left out.
    Weights that come rounded need their `percent_places`, so that they are not rounded again.
    The columns `in_points` are changes of a level, whatever their names mean elsewhere.
    """
    shown, paging = paged(page, table.rows if rows is None else rows, name, size)
    links = {**_usual_links(page), **(links or {})}
    titles, columns = [], []
    for column in only or [each for each in table.columns if each not in hide]:
        values = [row[table.columns.index(column)] for row in shown]
        if all(value in (None, "", []) for value in values):
            continue
        cells = _cells(
            "points" if column in in_points else column, values, (places or {}).get(column), percent_places
        )
        if link := links.get(column):
            cells = [c._replace(href=link(row)) if c.text else c for c, row in zip(cells, shown, strict=True)]
        numeric = any(cell.style.startswith("figure") for cell in cells)
        titles.append(Cell((headings or {}).get(column) or formats.heading(column), "figure" * numeric))
        columns.append([c if c.text else Cell("", "figure" * numeric) for c in cells])
    return PagedTable(name, titles, [list(row) for row in zip(*columns, strict=True)], paging, download)


def paged(
    page: Page, rows: Sequence[Any], name: str, size: int = PAGE_ROWS
) -> tuple[Sequence[Any], Paging | None]:
    """The rows of the page that the address asks for, and links to the others if there are any."""
    if len(rows) <= size:
        return rows, None
    last, parameter = math.ceil(len(rows) / size), f"{name}_page"
    number = min(max(page.number(parameter) or 1, 1), last)
    start = (number - 1) * size
    steps = ("First", 1), ("Previous", number - 1), ("Next", number + 1), ("Last", last)
    links = [
        (word, f"{page.here(**{parameter: to})}#{name}" if 1 <= to <= last and to != number else "")
        for word, to in steps
    ]
    text = f"{start + 1:,} to {min(start + size, len(rows)):,} of {len(rows):,}"
    return rows[start : start + size], Paging(text, links)


def _usual_links(page: Page) -> dict[str, Link]:
    return {
        "position": lambda row: page.link("events", row.position),
        "settlement": lambda row: page.link("events", row.settlement),
        "index": lambda row: page.link("indices", row.index),
    }


def _cells(
    column: str, values: Sequence[Any], most_places: int | None, percent_places: int | None
) -> list[Cell]:
    if column in _PERCENT:
        return [_cell(column, value, percent_places or _PERCENT[column]) for value in values]
    decimals = [value for value in values if isinstance(value, Decimal)]
    places = max((len(format(value, "f").partition(".")[2]) for value in decimals), default=0)
    if most_places is not None:
        needed = max((len(format(value, "f").partition(".")[2].rstrip("0")) for value in decimals), default=0)
        places = min(places, most_places, max(needed, 2))
    return [_cell(column, value, places) for value in values]


def _cell(column: str, value: Any, places: int) -> Cell:
    if isinstance(value, Decimal):
        signed = column in _SIGNED
        style = f"figure {formats.direction(value) if signed else ''}".strip()
        if column in _PERCENT:
            return Cell(formats.percent(value, places, signed), style, exact=format(value, "f"))
        rounded = len(format(value, "f").partition(".")[2].rstrip("0")) > places
        return Cell(formats.figure(value, places, signed), style, exact=format(value, "f") * rounded)
    if type(value) is int:
        return Cell(str(value) if column in _EVENTS | {"id", "line", "proposal"} else f"{value:,}", "figure")
    text = formats.text(value)
    if column in _BADGES and text:
        return Cell(text, badge=True)
    return Cell(text, "" if len(text) <= _SHORT or isinstance(value, dt.date) else "prose")
