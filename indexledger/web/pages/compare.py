"""Several indices and instruments side by side."""

from collections.abc import Sequence
from typing import Any

from fastapi import APIRouter, Response

from indexledger.ledger.errors import Fault, NotFound, WrongCall
from indexledger.output.charts import Chart, Line, MarkedDays, chart
from indexledger.projections.reports.backfill import Span, spans_of
from indexledger.web.pages.history import RANGES, period_asked
from indexledger.web.pages.page import Page, ThisPage

router = APIRouter()

FIELDS = ("a", "b", "c", "d", "e")
"""The query's parameters for the series, one for each colour. The benchmark is `against`."""
_OFFERED = 300
FIGURES = {
    "return_percent": "Return",
    "annual_return_percent": "Return, p.a.",
    "volatility_percent": "Volatility",
    "drawdown_percent": "Maximum drawdown",
    "turnover_percent": "Turnover",
    "annual_turnover_percent": "Turnover, p.a.",
    "tracking_error_percent": "Tracking error",
    "beta": "Beta",
    "correlation": "Correlation",
}


@router.get("/compare")
def compare(page: ThisPage) -> Response:
    """The page of a comparison: lines that start at 100, and the figures of `compare`."""
    names = tuple(page.query[field].strip() for field in (*FIELDS, "against") if field in page.query)
    indices = page.view.read("indices")[:_OFFERED]
    offered = [f"{row.index}:{variant}" for row in indices for variant in row.variants.split()]
    faults: Sequence[Fault] = ()
    found: dict[str, Any] = {"table": None}
    try:
        found = _comparison(page, names) if len(names) > 1 else found
    except (NotFound, WrongCall) as refusal:
        faults = refusal.faults
    ranges = [(name, page.here(**{"range": name, "from": None, "to": None})) for name in RANGES]
    values = {"fields": FIELDS, "offered": offered, "faults": faults, "ranges": ranges, **found}
    return page.render("compare.html", 404 if faults else 200, **values)


def _comparison(page: Page, names: tuple[str, ...]) -> dict[str, Any]:
    view = page.view
    common = sorted({row.date for row in view.read("compare", *names, levels=True, decimals=2)})
    period = period_asked(page, common)
    options = {"start": period.start, "end": period.end, "decimals": 2}
    table, levels = (view.read("compare", *names, levels=which, **options) for which in (False, True))
    styles = [*(f"s{place}" for place in range(len(names) - 1)), "benchmark"]
    spans = [_spans(page, row) for row in table]
    download = page.api("compare", names=names, **{"from": period.start, "to": period.end})
    return {
        "table": table,
        "period": period,
        "styles": styles,
        "spans": spans,
        "rows": {
            key: title
            for key, title in FIGURES.items()
            if any(getattr(row, key) is not None for row in table)
        },
        "download": download,
        "chart": _chart(levels.rows, styles, spans),
    }


def _spans(page: Page, row: Any) -> list[Span]:
    """The days of an index that were not live. An instrument has none."""
    if row.label is None:
        return []
    index, _, variant = row.name.rpartition(":")
    defined = next(each.defined_on for each in page.view.read("indices") if each.index == index)
    levels = page.view.read("levels", index, variant=variant, start=row.start, end=row.end)
    return [span for span in spans_of(levels, defined) if span.kind != "live"]


def _chart(levels: Sequence[Any], styles: Sequence[str], spans: Sequence[Sequence[Span]]) -> Chart | None:
    length = len(levels) // len(styles)
    series = [levels[start : start + length] for start in range(0, len(levels), length)]
    lines = [
        Line(rows[0].name, {row.date: row.level for row in rows}, style)
        for rows, style in zip(series, styles, strict=True)
    ]
    # A day is shaded as the least live of the series is on it.
    shades, after = [], levels[0].date
    for kind in ("back-cast", "back-tested", "backfilled"):
        last = max((span.last for own in spans for span in own if span.kind == kind), default=None)
        if last and last >= after:
            shades.append(MarkedDays(after, last, kind, kind))
            after = last
    return chart(f"Levels with {levels[0].date} at 100", lines, shades=shades)
