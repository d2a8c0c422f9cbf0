"""An index's levels by variant, and the charts of a range of them."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from indexledger.commands.fields import choice_of, period_of
from indexledger.ledger.errors import Fault, MissingData, NotFound
from indexledger.ledger.rows import CASH
from indexledger.output.charts import Chart, Line, MarkedDays, chart
from indexledger.output.factsheet import benchmark_line, shades_of
from indexledger.output.figures import half_up
from indexledger.projections.inputs.timetable import add_months
from indexledger.projections.reports.backfill import kind_of, spans_of
from indexledger.projections.reports.doubts import DoubtsByDay
from indexledger.projections.reports.factsheet import Sheet
from indexledger.web.pages.page import Page
from indexledger.web.views import View

RANGES = {"1M": 1, "3M": 3, "YTD": 0, "1Y": 12, "3Y": 36, "5Y": 60, "All": None}
"""In months."""
_COLOURS = {"PR": "s0", "NTR": "s1", "GTR": "s2", "VT": "s3", "ER": "s4"}


class ChartPeriod(NamedTuple):
    """The range of days that a chart or a table shows. `None` leaves that end open."""

    name: str
    """Of `RANGES`, or empty where the dates were given."""
    start: dt.date | None
    end: dt.date | None

    def holds(self, day: dt.date) -> bool:
        """Whether the day lies in the range, both ends included."""
        return (self.start or day) <= day <= (self.end or day)

    def meets(self, first: dt.date, last: dt.date) -> bool:
        """Whether any day from the first to the last lies in the range."""
        return (self.start or last) <= last and first <= (self.end or first)


def defined(view: View, index: str) -> Any:
    """The index's row of `indices`."""
    view.read("rulebook", index)
    return next(row for row in view.read("indices") if row.index == index)


def by_variant(view: View, index: str) -> dict[str, list[Any]]:
    """An index's official levels, as one list of days for each series."""
    series: dict[str, list[Any]] = {}
    for row in view.read("levels", index):
        series.setdefault(row.variant, []).append(row)
    return series


def with_backfill(levels: Iterable[Any], about: Any) -> list[Any]:
    """Levels whose label also tells the days before the index was defined."""
    return [row._replace(label=kind_of(row.label, row.date, about.defined_on)) for row in levels]


def closed_days(view: View, index: str) -> list[dt.date]:
    """The days that an index has published, in order."""
    return view.recall(("dates", index), lambda: sorted({row.date for row in view.read("levels", index)}))


def period_asked(page: Page, days: Sequence[dt.date]) -> ChartPeriod:
    """The range that the address gives: by dates, or by a name such as 1Y counted back from the last day.

    A named range starts where its return does: on the last of the days up to its start.
    """
    if "from" in page.query or "to" in page.query:
        return ChartPeriod("", *period_of(page.query.get("from"), page.query.get("to")))
    months = RANGES[name := choice_of(page.query.get("range", "All"), RANGES, "range")]
    if months is None or not days:
        return ChartPeriod(name, None, None)
    start = add_months(days[-1], -months) if months else dt.date(days[-1].year - 1, 12, 31)
    return ChartPeriod(name, days[max(bisect_right(days, start) - 1, 0)], None)


def sheet_of(
    view: View, index: str, variant: str | None, period: ChartPeriod, against: str | None
) -> tuple[Sheet | None, Sequence[Fault]]:
    """The factsheet's figures if the period has a level, and what is wrong with the benchmark asked for."""

    def read(against: str | None) -> Sheet:
        options: dict[str, Any] = {"start": period.start, "end": period.end, "as_of": view.position}
        return view.recall(
            ("sheet", index, variant, period, against),
            lambda: view.ledger.factsheet(index, variant=variant, against=against, **options)._sheet,
        )

    rows = by_variant(view, index).get(variant or defined(view, index).variants.split()[0], ())
    if not any(period.holds(row.date) and row.level is not None for row in rows):
        return None, ()
    try:
        return read(against), ()
    except (NotFound, MissingData) as refusal:
        return read(""), refusal.faults


def charts(
    page: Page, index: str, variant: str | None, period: ChartPeriod, sheet: Sheet | None
) -> tuple[Chart | None, Chart | None]:
    """The levels, and under them the exposure of an overlay or a risk control."""
    view = page.view
    series = {
        name: [row for row in rows if period.holds(row.date)]
        for name, rows in by_variant(view, index).items()
    }
    days = next(iter(series.values()), [])
    lines = [
        Line(
            name,
            dict.fromkeys(row.date for row in days) | {row.date: row.level for row in rows},
            _COLOURS[name],
        )
        for name, rows in series.items()
        if variant in (None, name)
    ]
    lines += benchmark_line(sheet) if sheet else []
    marks = [
        MarkedDays(
            row.date,
            row.through,
            row.kind,
            f"{row.date}, {row.kind}: {row.text}",
            milestone_link(page, index, row),
        )
        for row in view.read("milestones", index)
    ]
    doubts = view.read("doubts", index)
    marks += [
        MarkedDays(
            each.date,
            each.through,
            "doubted",
            f"{each.date}: {each}",
            page.link("indices", index, "days", each.date),
        )
        for each in doubts
    ]
    shades = shades_of(spans_of(days, defined(view, index).defined_on))
    levels = chart(f"Levels of {index}", lines, marks, shades, note=DoubtsByDay(doubts).text)
    if "VT" in series and variant in (None, "VT", "ER"):
        parts = {row.date: row.exposure for row in view.read("overlay", index)}
    elif days and (view.read("rulebook", index)[0].rules["derived"] or {}).get("rule") == "risk_control":
        held = view.read("holdings", index, start=days[0].date, end=days[-1].date, variant=variant)
        parts = {row.date: row.weight for row in held if row.id != CASH}
    else:
        return levels, None
    exposures = {day: half_up(100 * part, 2) for day, part in parts.items()}
    line = Line("exposure", {row.date: exposures.get(row.date) for row in days}, "s3")
    return levels, chart(f"Exposure of {index}", [line], unit="%", from_zero=True, y_ticks=2)


def milestone_link(page: Page, index: str, milestone: Any) -> str:
    """Where a mark on the chart leads: to its selection, its correction or its event."""
    if milestone.kind == "rebalance":
        return page.link("indices", index, "selections", milestone.selection)
    return page.link("corrections" if milestone.kind == "restatement" else "events", milestone.position)
