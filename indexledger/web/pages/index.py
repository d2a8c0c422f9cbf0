"""An index: its chart with what stands beside it, and its levels, statistics, schedule and rulebook."""

from collections.abc import Iterable, Sequence
from typing import Any

from fastapi import APIRouter, Response

from indexledger.commands.fields import choice_of
from indexledger.ledger.errors import NotFound
from indexledger.ledger.rows import CASH
from indexledger.projections.reports.backfill import kinds_between, spans_of
from indexledger.projections.reports.doubts import DoubtsByDay
from indexledger.table import Table
from indexledger.web.pages.grids import Link, PagedTable, grid
from indexledger.web.pages.history import (
    RANGES,
    by_variant,
    charts,
    closed_days,
    defined,
    milestone_link,
    period_asked,
    sheet_of,
    with_backfill,
)
from indexledger.web.pages.outline import outline
from indexledger.web.pages.overview import latest
from indexledger.web.pages.page import Page, ThisPage

router = APIRouter(prefix="/indices/{index:id}")

_BESIDE = 8
_OF_LEVELS = ("returns", "years", "volatility", "drawdown")
_OF_BASKET = ("turnover", "contributions")


@router.get("")
def summary(page: ThisPage, index: str) -> Response:
    """An index's main page: latest levels, chart, the figures of its factsheet, and schedule."""
    view, about = page.view, defined(page.view, index)
    variant, period = variant_asked(page, about), period_asked(page, closed_days(view, index))
    against = page.query.get("against")
    sheet, faults = sheet_of(view, index, variant, period, against)
    tiles = view.recall(
        ("latest", index), lambda: [latest(rows) for rows in by_variant(view, index).values()]
    )
    drawn = view.recall(
        ("charts", index, variant, period, against, page.as_of),
        lambda: charts(page, index, variant, period, sheet),
    )
    rules = view.read("rulebook", index)[0].rules
    year = (about.last_closed or about.base_date).year
    schedule, versions = view.read("schedule", index, year), view.read("rulebook_versions", index)
    milestones = view.read("milestones", index)
    return page.render(
        "index.html",
        about=about,
        tiles=tiles,
        doubts=[each for each in view.read("doubts", index) if period.meets(each.date, each.through)],
        doubted=DoubtsByDay(view.read("doubts", index)).on,
        variant=variant,
        period=period,
        ranges=[(name, page.here(**{"range": name, "from": None, "to": None})) for name in RANGES],
        charts=drawn,
        sheet=sheet,
        faults=faults,
        against=None if faults else against,
        stock_link=lambda id: None if id == CASH else page.link("stocks", id),
        family=view.read("family", index),
        milestones=_milestones(page, index, milestones, milestones[::-1][:_BESIDE]),
        schedule=_schedule(page, index, schedule, year, only=("selection_date", "rebalance_date", "status")),
        year=year,
        versions=grid(page, versions, "versions", only=("effective", "action", "position")),
        rules=rules,
    )


@router.get("/levels")
def levels(page: ThisPage, index: str) -> Response:
    """The page of an index's daily levels, newest first, with a column for each series."""
    about, which = defined(page.view, index), page.query.get("view", "official")
    period, details = period_asked(page, closed_days(page.view, index)), "details" in page.query
    days = page.view.recall(("days", index, which, details), lambda: _days(page, index, which, details))
    is_wanted = (lambda row: row[-1]) if "doubted" in page.query else (lambda row: True)
    dates = {"from": period.start, "to": period.end}
    return page.render(
        "levels.html",
        about=about,
        which=which,
        period=period,
        levels=grid(
            page,
            days,
            "levels",
            rows=[row for row in days[::-1] if period.holds(row[0]) and is_wanted(row)],
            download=page.api("indices", index, "levels", view=which, details=details, **dates),
            links={"date": lambda row: page.link("indices", index, "days", row[0])},
            headings={"label": "History"},
        ),
    )


@router.get("/statistics")
def statistics(page: ThisPage, index: str) -> Response:
    """The page of an index's returns, volatility, drawdown, turnover and contributions."""
    about = defined(page.view, index)
    variant = variant_asked(page, about) or about.variants.split()[0]
    names = _OF_LEVELS + (() if page.view.read("rulebook", index)[0].rules["derived"] else _OF_BASKET)
    sections = [_section(page, index, name, variant) for name in names if about.last_closed]
    variants = [(name, page.here(variant=name) + "#contributions") for name in about.variants.split()]
    return page.render(
        "statistics.html",
        about=about,
        sections=sections,
        variant=variant,
        variants=variants,
        doubts=page.view.read("doubts", index),
    )


@router.get("/schedule")
def schedule(page: ThisPage, index: str) -> Response:
    """The page of a year's review days, with the index's milestones and notices to licensees."""
    about = defined(page.view, index)
    year = page.number("year") or (about.last_closed or about.base_date).year
    table, milestones = page.view.read("schedule", index, year), page.view.read("milestones", index)
    return page.render(
        "schedule.html",
        about=about,
        year=year,
        schedule=_schedule(page, index, table, year),
        notices=table.notices,
        milestones=_milestones(page, index, milestones, milestones[::-1]),
        told=grid(
            page,
            page.view.read("notices", index),
            "notices",
            download=page.api("indices", index, "notices"),
            hide=("index", "recorded_at", "old_status", "new_status"),
        ),
    )


@router.get("/rulebook")
def rulebook(page: ThisPage, index: str) -> Response:
    """The page of an index's rules, the newest or those of a day, with the list of their versions."""
    day = page.query.get("date")
    table = page.view.read("rulebook", index, date=day)
    return page.render(
        "rulebook.html",
        about=defined(page.view, index),
        rulebook=table[0],
        download=page.api("indices", index, "rulebook", date=day),
        sections=outline(page, table[0].rules, "Index", tables=False),
        versions=grid(
            page,
            page.view.read("rulebook_versions", index),
            "versions",
            download=page.api("indices", index, "rulebook-versions"),
            links={
                "effective": lambda row: page.here(
                    date=row.effective, as_of=page.as_of if row.in_force else row.position
                ),
                "file": lambda row: page.link("events", row.position, "source", file=row.file),
            },
        ),
    )


def variant_asked(page: Page, about: Any) -> str | None:
    """The series that the address names, if it names one. Refuses one that the index lacks."""
    variant = page.query.get("variant")
    return variant and choice_of(variant, about.variants.split(), "variant")


def _days(page: Page, index: str, which: str, details: bool) -> Table[Any]:
    """A row for each day, which ends with any doubt about it."""
    table = page.view.read("levels", index, view=which, details=details)
    days = _across(
        with_backfill(table, defined(page.view, index)),
        "date",
        "level",
        ("status", "label", *["published_at"] * details),
    )
    restated = {row.date: row.restated_at for row in table if details and row.restated}
    doubts = DoubtsByDay(page.view.read("doubts", index))
    rows = [(*row, restated.get(row[0]), "doubted" * bool(text := doubts.text(row[0])), text) for row in days]
    return Table((*days.columns, "restated_at", "doubted", "doubt"), rows)


def _across(rows: Iterable[Any], key: str, value: str, shared: Sequence[str]) -> Table[Any]:
    """One row for each key, and a column for each variant. The shared columns are the first variant's."""
    found: dict[Any, dict[str, Any]] = {}
    for row in rows:
        found.setdefault(getattr(row, key), {}).setdefault(row.variant, row)
    variants = list(dict.fromkeys(variant for each in found.values() for variant in each))
    return Table(
        (key, *variants, *shared),
        [
            (
                name,
                *(getattr(each.get(variant), value, None) for variant in variants),
                *(getattr(next(iter(each.values())), column) for column in shared),
            )
            for name, each in found.items()
        ],
    )


def _statistics(page: Page, index: str, variant: str | None, sections: Sequence[str]) -> Sequence[Any]:
    """None for a series that has yet to start."""
    try:
        return list(page.view.read("stats", index, variant=variant, sections=sections, decimals=2))
    except NotFound:
        return []


def _section(page: Page, index: str, name: str, variant: str) -> PagedTable:
    only, together = (variant, _OF_BASKET) if name in _OF_BASKET else (None, _OF_LEVELS)
    view = page.view
    spans = view.recall(
        ("spans", index), lambda: spans_of(view.read("levels", index), defined(view, index).defined_on)
    )
    rows = [
        row._replace(label=", ".join(kinds_between(spans, row.start, row.end)))
        for row in _statistics(page, index, only, together)
        if row.section == name
    ]
    table = _across(rows, "name", "percent", ["label"] * any(row.label != "live" for row in rows))
    return grid(
        page,
        table,
        name,
        download=page.api("indices", index, "stats", section=name, variant=only),
        headings={
            "name": {"contributions": "Stock", "drawdown": "Fall"}.get(name, "Period"),
            "label": "History",
        },
    )


def _milestones(page: Page, index: str, table: Table[Any], rows: Sequence[Any]) -> PagedTable:
    return grid(
        page,
        table,
        "milestones",
        rows=rows,
        download=page.api("indices", index, "milestones"),
        only=("date", "kind", "text", "position"),
        links={"date": lambda row: milestone_link(page, index, row)},
        headings={"text": "What", "position": "Event"},
    )


def _schedule(page: Page, index: str, table: Table[Any], year: int, only: Sequence[str] = ()) -> PagedTable:
    dated = {row.date: row.selection for row in page.view.read("milestones", index) if row.selection}

    def selection(row: Any) -> str | None:
        day = dated.get(row.rebalance_date) or (row.status == "recorded" and row.selection_date)
        return page.link("indices", index, "selections", day) if day else None

    links: dict[str, Link] = {"rebalance_date": selection}
    download = page.api("indices", index, "schedule", year=year)
    headings = {f"{name}_date": name.title() for name in ("selection", "fixing", "rebalance")}
    return grid(page, table, "schedule", download=download, only=only, links=links, headings=headings)
