"""One day of an index: its explanation, its holdings, and a selection."""

import datetime as dt
from bisect import bisect_left, bisect_right
from collections import Counter
from decimal import Decimal
from typing import Any, NamedTuple

from fastapi import APIRouter, Response

from indexledger.commands.fields import day_of
from indexledger.ledger.errors import Fault, NotFound
from indexledger.ledger.rows import CASH
from indexledger.output.figures import percent
from indexledger.projections.inputs.register import days_before
from indexledger.projections.reports.backfill import kind_of
from indexledger.web.pages.grids import grid
from indexledger.web.pages.history import closed_days, defined
from indexledger.web.pages.index import variant_asked
from indexledger.web.pages.overview import latest
from indexledger.web.pages.page import Page, ThisPage, see_other

router = APIRouter(prefix="/indices/{index:id}")

_PLACES = {"points": 6, "level": 6, "shares": 4, "divisor": 8, "price": 6, "fx": 8}


class Neighbours(NamedTuple):
    """The days before and after the one shown, for a page's links. `None` at either end."""

    previous: dt.date | None
    next: dt.date | None


@router.get("/days")
def find_day(page: ThisPage, index: str) -> Response:
    """Where the date form leads: to the last closed day up to the one asked for."""
    day = _closed_day(page, index)
    return see_other(page.link("indices", index, "days", day, variant=page.query.get("variant")))


@router.get("/days/{date}")
def explanation(page: ThisPage, index: str, date: str) -> Response:
    """The page that goes from the previous level to this day's, step by step."""
    view, about, day = page.view, defined(page.view, index), day_of(date, "date")
    variant = variant_asked(page, about) or about.variants.split()[0]
    steps, around = view.read("explain", index, day, variant=variant), _closed_around(page, index, day)
    recent = view.read("levels", index, start=around.previous or day, end=day)
    first = {row.variant: row for row in view.read("levels", index, start=day, end=day, view="first")}
    today = [row for row in recent if row.date == day]
    sought = page.query.get("id", "").strip().casefold()

    priced = {row.id for row in steps if row.step == "contribution"} - {CASH}

    def stock(row: Any) -> str | None:
        return page.link("stocks", row.id) if row.id in priced else None

    def source(row: Any) -> str | None:
        stored = row.position and row.file
        return page.link("events", row.position, "source", file=row.file, line=row.line) if stored else None

    return page.render(
        "day.html",
        about=about,
        day=day,
        around=around,
        variant=variant,
        tiles=[latest([row for row in recent if row.variant == each.variant]) for each in today],
        doubts=view.read("doubts", index, start=day, end=day),
        label=kind_of(today[0].label, day, about.defined_on),
        notices=steps.notices,
        first=[first[row.variant] for row in today if row.variant in first and first[row.variant] != row],
        restatements=[
            row for row in view.read("milestones", index, kind="restatement", start=day) if row.date <= day
        ],
        steps=grid(
            page,
            steps,
            "steps",
            rows=[_with_result(row) for row in steps if sought in ("", row.id.casefold())],
            download=page.api("indices", index, "explain", date=day, variant=variant),
            hide=["shares", "divisor", *["variant"] * all(row.variant == variant for row in steps)],
            links={"file": source, "line": source, "id": stock},
            places=_PLACES,
            headings={"position": "Event"},
        ),
    )


@router.get("/holdings")
def holdings(page: ThisPage, index: str) -> Response:
    """The page of an index's stocks, shares and weights on a closed day, the largest first."""
    about, day = defined(page.view, index), _closed_day(page, index)
    options: dict[str, Any] = {
        "variant": variant_asked(page, about),
        "after_close": "after_close" in page.query,
    }
    table = page.view.read("holdings", index, day, **options)
    return page.render(
        "holdings.html",
        about=about,
        day=day,
        divisor=table[0].divisor if table else None,
        doubts=page.view.read("doubts", index, start=day, end=day),
        count=len(table),
        holdings=grid(
            page,
            table,
            "holdings",
            rows=sorted(table, key=lambda row: -row.weight),
            download=page.api("indices", index, "holdings", date=day, **options),
            hide=["divisor", *["carried"] * (not any(row.carried for row in table))],
            links={
                "id": lambda row: page.link(
                    "indices", index, "days", day, variant=options["variant"], id=row.id
                )
            },
            places=_PLACES,
        ),
    )


@router.get("/selections")
def last_selection(page: ThisPage, index: str) -> Response:
    """Redirects to the page of the index's most recent selection."""
    if not (days := _selection_days(page, index)):
        raise NotFound(
            Fault(index, "No selection is recorded yet.", 'Import one, or run "indexledger close".')
        )
    return see_other(page.link("indices", index, "selections", days[-1]))


@router.get("/selections/{date}")
def selection(page: ThisPage, index: str, date: str) -> Response:
    """The page of one selection: what is bought and sold, and why each candidate is in or out."""
    day = day_of(date, "date")
    candidates, changes = (page.view.read(name, index, day) for name in ("select", "trades"))
    by_price = page.view.read("rulebook", index, date=day)[0].rules["calculation"]["formula"] == "price"
    members = any(row.member for row in candidates)
    return page.render(
        "selection.html",
        about=defined(page.view, index),
        day=day,
        around=_around(_selection_days(page, index), day),
        notices=candidates.notices + ["Each member counts with one share, and so by its price."] * by_price,
        compared=changes.notices,
        counts=Counter(row.change for row in changes),
        changes=grid(
            page,
            changes,
            "changes",
            download=page.api("indices", index, "trades", date=day),
            hide=["target"] * all(_rounds_alike(row.target, row.weight) for row in changes),
            links={"id": lambda row: None if row.id == CASH else page.link("stocks", row.id)},
            headings={"id": "Stock", "weight_held": "Held", "weight": "After", "target": "Selected"},
        ),
        candidates=grid(
            page,
            candidates,
            "candidates",
            download=page.api("indices", index, "select", date=day),
            hide=["member"] * (not members),
            places=dict.fromkeys(candidates.columns, 2),
            headings={"rule": "Rule failed", "member": "Member before"},
        ),
    )


def _rounds_alike(target: Decimal | None, weight: Decimal | None) -> bool:
    return percent(target, 3) == percent(weight, 3)


def _with_result(step: Any) -> Any:
    """Few steps change shares or the divisor, and two columns for them would crowd out the formulas."""
    left = [("shares", None if step.step == "contribution" else step.shares), ("divisor", step.divisor)]
    results = [f"{name} now {value:f}" for name, value in left if value is not None]
    return step._replace(detail="; ".join(filter(None, [step.detail, *results]))) if results else step


def _closed_day(page: Page, index: str) -> dt.date:
    if not (last := defined(page.view, index).last_closed):
        raise NotFound(Fault(index, "No day is closed yet.", 'Run "indexledger close".'))
    wanted = day_of(page.query["date"], "date") if "date" in page.query else dt.date.max
    days = _closed_from_before(page, index, min(wanted, last))
    return days[max(bisect_right(days, wanted) - 1, 0)]


def _closed_around(page: Page, index: str, day: dt.date) -> Neighbours:
    return _around(_closed_from_before(page, index, day), day)


def _closed_from_before(page: Page, index: str, day: dt.date) -> list[dt.date]:
    """The closed days from the one before a day on, if there is one. A recent day needs no older levels."""
    days = sorted({row.date for row in page.view.read("levels", index, start=days_before(day, 14))})
    return days if days and days[0] < day else closed_days(page.view, index)


def _selection_days(page: Page, index: str) -> list[dt.date]:
    return sorted(row.selection for row in page.view.read("milestones", index) if row.selection)


def _around(days: list[dt.date], day: dt.date) -> Neighbours:
    before, after = bisect_left(days, day), bisect_right(days, day)
    return Neighbours(days[before - 1] if before else None, days[after] if after < len(days) else None)
