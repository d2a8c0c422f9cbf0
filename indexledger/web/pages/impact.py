"""A correction's ruling and impact, with a chart of first published against corrected for each index."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from indexledger.output.charts import Chart, Line, chart
from indexledger.reads.corrections import CorrectionDetail
from indexledger.web.pages.grids import Link, PagedTable, grid
from indexledger.web.pages.page import Page

_DAYS_AROUND = dt.timedelta(days=14)


class Comparison(NamedTuple):
    """Charts of one series as published and as corrected, with links to the other series affected."""

    indices: list[tuple[str, str]]
    shown: str
    variants: list[tuple[str, str]]
    variant: str
    restated: bool
    levels: Chart | None
    changes: Chart | None


class ImpactView(NamedTuple):
    """What a page shows of a correction: rulings, changed inputs, changed levels and charts."""

    rulings: PagedTable
    inputs: PagedTable
    levels: PagedTable
    comparison: Comparison | None
    notices: list[str]


def impact(page: Page, detail: CorrectionDetail, id: int | None) -> ImpactView:
    """Lays out a correction for a page. A draft has no `id`, and so nothing to link to or download."""

    def download(part: str) -> str:
        return page.api("corrections", id, part) if id else ""

    sources: dict[str, Link] = {
        name: lambda row: page.link("events", id, "source", file=row.file, line=row.line) if id else None
        for name in ("file", "line")
    }
    days: dict[str, Link] = {
        "date": lambda row: page.link("indices", row.index, "days", row.date, variant=row.variant)
    }
    return ImpactView(
        grid(
            page,
            detail.rulings,
            "rulings",
            download=download("rulings"),
            hide=["proposal"],
            headings={"largest_change_points": "Largest (points)", "largest_change_bp": "Largest (bp)"},
        ),
        grid(page, detail.inputs, "inputs", download=download("inputs"), links=sources),
        grid(
            page,
            detail.levels,
            "levels",
            download=download("levels"),
            links=days,
            headings={"first": "First published", "before": "Official before"},
        ),
        _comparison(page, detail.levels.rows) if detail.levels else None,
        detail.rulings.notices,
    )


def _comparison(page: Page, levels: Sequence[Any]) -> Comparison:
    indices = list(dict.fromkeys(row.index for row in levels))
    index = page.query["index"] if page.query.get("index") in indices else indices[0]
    variants = list(dict.fromkeys(row.variant for row in levels if row.index == index))
    variant = page.query["variant"] if page.query.get("variant") in variants else variants[0]
    rows = {row.date: row for row in levels if (row.index, row.variant) == (index, variant)}
    start, end = min(rows) - _DAYS_AROUND, max(rows) + _DAYS_AROUND
    first, official = (
        {
            row.date: row.level
            for row in page.view.read("levels", index, view=view, start=start, end=end)
            if row.variant == variant
        }
        for view in ("first", "official")
    )
    restated = rows[min(rows)].restated
    corrected = official | {day: row.corrected for day, row in rows.items()}
    changes = {day: rows[day].change_bp if day in rows else Decimal(0) for day in corrected}
    name = "restated" if restated else "recalculated, not published"
    largest = [max(changes, key=lambda day: abs(changes[day] or 0))]
    return Comparison(
        [(each, page.here(index=each, variant=None) + "#chart") for each in indices],
        index,
        [(each, page.here(index=index, variant=each) + "#chart") for each in variants],
        variant,
        restated,
        chart(
            f"{index} {variant}, first published against {name}",
            [Line("first published", first, "was"), Line(name, corrected, "s0")],
            keep=largest,
        ),
        chart(
            "The change in basis points",
            [Line("change in basis points", changes, "s2")],
            from_zero=True,
            y_ticks=2,
        ),
    )
