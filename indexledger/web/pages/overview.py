"""Each index with its last level, and what is open or due."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from fastapi import APIRouter, Response

from indexledger.output.charts import Chart, Line, chart
from indexledger.table import Table
from indexledger.web.pages.grids import PagedTable, grid, paged
from indexledger.web.pages.page import Page, ThisPage
from indexledger.web.pages.revisions import ruling_form
from indexledger.web.views import View

router = APIRouter()

_TILES = 24
_SPARK_DAYS = dt.timedelta(days=365)


class Latest(NamedTuple):
    """A series' last level, with its move since the one before, in points and as a fraction."""

    variant: str
    date: dt.date
    level: Decimal | None
    status: str
    change: Decimal | None
    """Since the level before it, in points."""
    part: Decimal | None


def latest(levels: Sequence[Any]) -> Latest:
    """The last of one variant's levels, set against the level before it."""
    last = levels[-1]
    before = next((row.level for row in reversed(levels[:-1]) if row.level), None)
    change = last.level - before if before and last.level is not None else None
    part = None if change is None else change / before
    return Latest(last.variant, last.date, last.level, last.status, change, part)


@router.get("/overview")
def overview(page: ThisPage) -> Response:
    """The page of each index's last level, and what is open or due."""
    view = page.view
    indices, paging = paged(page, view.read("indices").rows, "indices", _TILES)
    status = view.read_today("status")
    return page.render(
        "overview.html",
        tiles=[(row, *view.recall(("tile", row.index), partial(_tile, view, row))) for row in indices],
        paging=paging,
        status=status_grid(page, status, status.rows),
        doubts={
            row.index: view.read("doubts", row.index, start=row.last_closed)
            for row in indices
            if row.last_closed
        },
    )


@router.get("/levels")
def all_levels(page: ThisPage) -> Response:
    """The page of all indices' levels of one day."""
    table = page.view.read("day", page.query.get("date"))
    day = table[0].date if table else page.query.get("date")
    rows = [row._replace(restated=row.restated or None, doubted="doubted" * row.doubted) for row in table]
    links = {"level": lambda row: page.link("indices", row.index, "days", day, variant=row.variant)}
    download = page.api("levels", date=day)
    shown = grid(page, table, "levels", rows=rows, download=download, hide=["date"], links=links)
    return page.render("all_levels.html", day=day, levels=shown, notices=table.notices)


def status_grid(page: Page, status: Table[Any], rows: Sequence[Any]) -> PagedTable:
    """Items of `status`, each with a link to where it is dealt with."""
    return grid(
        page,
        status,
        "status",
        rows=rows,
        download=page.api("status"),
        only=("state", "index", "kind", "date", "text", "position"),
        links={"text": lambda row: matter(page, row)},
        headings={"text": "What", "position": "Event"},
    )


def _tile(view: View, index: Any) -> tuple[Latest | None, Chart | None]:
    if index.last_closed is None:
        return None, None
    variant, start = index.variants.split()[0], index.last_closed - _SPARK_DAYS
    levels = view.ledger.levels(index.index, variant=variant, start=start, as_of=view.position).rows
    if not levels:
        return None, None
    line = Line(variant, {row.date: row.level for row in levels}, "s0")
    return latest(levels), chart(f"{index.index} {variant}", [line], y_ticks=40, most_days=140)


def matter(page: Page, item: Any) -> str | None:
    """The page on which an item of `status` is dealt with, if it has one."""
    if item.kind == "break":
        return page.link("indices", item.index, "reconciliations", item.position)
    if item.kind == "calculation" and item.position:
        return page.link("corrections", item.position)
    if item.kind in ("calculation", "review"):
        return ruling_form(page, item.index, "--redo-reviews" in item.text)
    return page.link("corrections", item.position) if item.kind == "proposal" and item.position else None
