"""A rulebook that is typed into a form, and tried on the ledger's data."""

import json
from collections.abc import Sequence
from typing import Any

from fastapi import APIRouter, Response

from indexledger.commands.files import Upload
from indexledger.ledger.errors import Fault, Refusal, StoreError
from indexledger.output.charts import Line, MarkedDays, chart
from indexledger.rulebooks import example_names
from indexledger.web.pages.compare import FIGURES
from indexledger.web.pages.page import Page, ThisPage

router = APIRouter()

_OFFERED = 300
_STYLES = ("s0", "benchmark")


@router.get("/backtest")
def backtest(page: ThisPage) -> Response:
    """The page of a back-test: its levels and, with a benchmark, the figures of `compare`."""
    indices = [row.index for row in page.view.read("indices")[:_OFFERED]]
    faults: Sequence[Fault] = ()
    found: dict[str, Any] = {"chart": None}
    try:
        found = _tried(page) if "text" in page.query else found
    except StoreError:
        raise
    except Refusal as refusal:
        faults = refusal.faults
    parent = json.dumps([*indices, *example_names()][0], ensure_ascii=False)
    text = page.query.get("text") or f"extends = {parent}"
    values = {"text": text, "indices": indices, "examples": example_names(), "faults": faults, **found}
    return page.render("backtest.html", 422 if faults else 200, **values)


def _tried(page: Page) -> dict[str, Any]:
    text, against = page.query["text"], page.query.get("against", "").strip()
    variant = page.query.get("variant", "").strip() or None
    # As an upload it has no folder, so it can make the server read no file.
    rulebook, options = Upload("rulebook", text.encode(errors="replace")), {"variant": variant, "decimals": 2}
    levels = page.view.read("backtest", rulebook, against=against, levels=True, **options)
    table = page.view.read("backtest", rulebook, against=against, **options) if against else None
    series: dict[str, dict[Any, Any]] = {}
    for row in levels:
        if row.level is not None:
            series.setdefault(row.name if against else row.variant, {})[row.date] = row.level
    styles = _STYLES if against else [f"s{place}" for place in range(len(series))]
    lines = [Line(name, days, style) for (name, days), style in zip(series.items(), styles, strict=True)]
    shade = MarkedDays(levels[0].date, levels[-1].date, "back-tested", "back-tested")
    return {
        "chart": chart(f"Back-tested levels from {levels[0].date}", lines, shades=[shade]),
        "notices": levels.notices,
        "table": table,
        "styles": styles,
        "rows": {
            key: title
            for key, title in FIGURES.items()
            if any(getattr(row, key) is not None for row in table or ())
        },
        "download": page.api("backtest", text=text, variant=variant),
    }
