"""An index's reconciliations: their list with a form for a new file, and one as a chart with its breaks."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from itertools import takewhile
from typing import Any

from fastapi import APIRouter, Response

from indexledger.ledger.errors import Fault, NotFound, Refusal, StoreError, WrongCall
from indexledger.output.charts import Chart, Line, MarkedDays, chart
from indexledger.web.errors import Problem, problem_of
from indexledger.web.pages.formats import figure
from indexledger.web.pages.forms import SentForm, texts_of, uploads_of
from indexledger.web.pages.grids import Link, grid
from indexledger.web.pages.history import defined
from indexledger.web.pages.page import Page, ThisPage, address, see_other
from indexledger.web.pages.reading import reading_options
from indexledger.web.site import acting

router = APIRouter(prefix="/indices/{index:id}/reconciliations")

_MOST_MARKS = 400
_STYLES = 5
_DRAWN_TOGETHER = 30


@router.get("")
def listing(page: ThisPage, index: str) -> Response:
    """The page of an index's reconciliations, the newest first."""
    return _listing(page, index, {})


@router.post("")
def upload(page: ThisPage, index: str, form: SentForm) -> Response:
    """Reconciles the uploaded files, once however often the form is sent, and leads to the outcome."""
    given = texts_of(form)
    page.require_own_form(given.get("csrf", ""))
    ledger = acting(page.request, "operator")
    try:
        if not (files := uploads_of(form)):
            raise WrongCall(Fault("File", "None is chosen.", "Choose their levels or holdings."))
        names = "variant", "tolerance", "start", "end", "opening", "force"
        terms = {name: given[name] for name in names if given.get(name)} | reading_options(given)
        terms |= {"index": index, "files": files}
        key = f"form reconcile {given.get('key')}"
        done, _ = ledger.once(key, "reconcile", lambda once: once._run("reconcile", terms))
    except StoreError:
        raise
    except Refusal as refusal:
        return _listing(page, index, given, problem_of(refusal))
    # The summary is on record. What comes before it, on how the files were read, is told once.
    assert page.caller.session
    page.caller.session.told = list(
        takewhile(lambda text: " is reconciled against " not in text, done.notices)
    )
    return see_other(address(("indices", index, "reconciliations", done.position), {}))


@router.get("/{position}")
def reconciliation(page: ThisPage, index: str, position: int) -> Response:
    """The page of one reconciliation: the difference over time, the summary and the breaks."""
    view, about = page.view, defined(page.view, index)
    found, breaks = _recorded(page, index, position), view.read("reconciliation", position)
    items = (item for item in view.read_today("status", index) if item.position == position)
    days = {item.date for item in items if item.kind == "break"} if found.open else set()
    closed = {row.date for row in view.read("levels", index)}
    links: dict[str, Link] = {
        "date": lambda row: _day(page, index, row, closed),
        "id": lambda row: page.link("stocks", row.id) if row.ours is not None else None,
    }
    told: list[str] = []
    if session := page.caller.session:
        told, session.told = session.told, []
    return page.render(
        "reconciliation.html",
        about=about,
        found=found,
        told=told,
        open_days=[str(day) for day in sorted(days & {row.date for row in breaks})],
        files=[file["name"] for file in view.read("show", position, limit=0)[0].content["files"]],
        summary=breaks.notices[1:],
        chart=_chart(
            page, index, [("", row) for row in view.read("reconciliation", position, every_day=True)]
        ),
        breaks=grid(
            page,
            breaks,
            "breaks",
            download=page.api("reconciliations", position),
            links=links,
            places={"ours": 6, "theirs": 6, "step": 4, "points": 4},
            headings={"id": "Stock"},
            in_points=["difference", "step"],
        ),
    )


@router.post("/{position}/note")
def explain(page: ThisPage, index: str, position: int, form: SentForm) -> Response:
    """Records a note of deviation about one break or about all, after which they are no longer open."""
    given = texts_of(form)
    page.require_own_form(given.get("csrf", ""))
    found = _recorded(page, index, position)
    terms: dict[str, Any] = {name: given.get(name, "") for name in ("text", "reason")}
    terms |= {"index": index, "about": found.position, "date": given.get("date") or None}
    key = f"form explain {given.get('key')}"
    acting(page.request, "operator").once(key, "note", lambda once: once.note("deviation", **terms))
    return see_other(address(("indices", index, "reconciliations", position), {}))


def _recorded(page: Page, index: str, position: int) -> Any:
    for row in page.view.read("reconciliations", index):
        if row.position == position:
            return row
    cause = f"That is no reconciliation of {index}."
    raise NotFound(Fault(f"position {position}", cause, "Choose one from the index's list."))


def _listing(page: Page, index: str, given: Mapping[str, str], problem: Problem | None = None) -> Response:
    about, table = defined(page.view, index), page.view.read("reconciliations", index)

    def link(row: Any) -> str:
        return page.link("indices", index, "reconciliations", row.position)

    # Daily files give one point each, so the newest are drawn together. The later one of a day holds.
    days = {
        (row.date, each.source, row.variant, row.figures): (each.source, row)
        for each in table[-_DRAWN_TOGETHER:]
        for row in page.view.read("reconciliation", each.position, every_day=True)
    }
    return page.render(
        "reconciliations.html",
        problem.status_code if problem else 200,
        about=about,
        given=given,
        chart=_chart(page, index, [days[key] for key in sorted(days)]),
        faults=problem.faults if problem else (),
        reconciliations=grid(
            page,
            table,
            "reconciliations",
            rows=table[::-1],
            download=page.api("reconciliations", index=index),
            only=("files", "source", "first", "last", "compared", "agree", "breaks", "open", "recorded_at"),
            links={"files": link},
            headings={"first": "From", "last": "To", "open": "Still open"},
        ),
    )


def _day(page: Page, index: str, row: Any, closed: Collection[dt.date]) -> str | None:
    return page.link("indices", index, "days", row.date, variant=row.variant) if row.date in closed else None


def _chart(page: Page, index: str, days: Sequence[tuple[str, Any]]) -> Chart | None:
    """Each party's differences on our days. Of very many breaks, the largest steps are marked."""
    closed = {row.date for row in page.view.read("levels", index)}
    series: dict[str, dict[dt.date, Decimal | None]] = {}
    moved: dict[dt.date, tuple[Decimal, Any]] = {}
    for source, row in (each for each in days if each[1].date in closed):
        name = f"{source} {row.variant}".strip() + f" {row.figures}" * (row.figures != "levels")
        values = series.setdefault(name, {})
        step = abs((row.difference or 0) - (next(reversed(values.values()), None) or 0))
        values[row.date] = row.difference
        if row.is_break:
            moved.setdefault(row.date, (Decimal(step), row))
    marks = [
        MarkedDays(row.date, row.date, "break", _label(row), _day(page, index, row, closed) or "")
        for _, row in sorted(moved.values(), key=lambda each: -each[0])[:_MOST_MARKS]
    ]
    lines = [Line(name, values, f"s{n % _STYLES}") for n, (name, values) in enumerate(series.items())]
    return chart("Their level less ours, in points", lines, sorted(marks), from_zero=True)


def _label(row: Any) -> str:
    difference = "only one side has it" if row.difference is None else figure(row.difference, signed=True)
    return f"{row.date} {row.variant}: {difference}"
