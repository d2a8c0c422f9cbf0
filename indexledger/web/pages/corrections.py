"""Corrections: the list, and a draft with its ruling and impact."""

import secrets
from collections.abc import Mapping
from typing import Any, NamedTuple

from fastapi import APIRouter, Response
from starlette.datastructures import FormData

from indexledger.commands.files import Upload
from indexledger.ledger.errors import Fault, Refusal, RulingChanged, WrongCall
from indexledger.projections.inputs.controls import GROUPS
from indexledger.reads.corrections import CorrectionDetail
from indexledger.web.errors import Problem, problem_of
from indexledger.web.pages.forms import SentForm, texts_of, typed_row, uploads_of
from indexledger.web.pages.grids import grid
from indexledger.web.pages.impact import impact
from indexledger.web.pages.page import Page, ThisPage, address, see_other
from indexledger.web.pages.reading import reading_options
from indexledger.web.pages.signing import Signer
from indexledger.web.pages.waiting import controls_of, would_wait
from indexledger.web.site import acting
from indexledger.web.views import View

router = APIRouter(prefix="/corrections")

TYPED = {
    "prices": "date id close",
    "check_prices": "date id close",
    "actions": (
        "ex_date id type amount currency tax_percent new old price per_old_share other_id ref only_index"
    ),
    "fx": "date base quote rate",
    "forwards": "date base quote rate",
    "rates": "date name percent",
    "taxes": "date country percent",
    "disruptions": "id start end kind price",
    "closures": "calendar date",
    "sessions": "calendar date",
    "selections": "index date id weight shares free_float_percent cap_factor",
    "share_changes": "index date id shares new old",
    "instruments": "",
    "facts": "",
    "filings": "",
    "rulebook": "",
    "calculation": "",
}
"""The columns of the one row that can be typed. A kind without any comes as a file, or names an index."""


class Draft(NamedTuple):
    """A correction that its author has yet to confirm. `key` tells it from one in another tab."""

    key: str
    kind: str
    files: list[Upload]
    options: dict[str, Any]
    detail: CorrectionDetail


@router.get("")
def listing(page: ThisPage) -> Response:
    """The page of all corrections, newest first, with those that wait for approval set apart."""
    table = page.view.read("corrections")
    links = {name: lambda row: page.link("corrections", row.id) for name in ("id", "reason")}
    waiting, settled = (
        [row for row in table[::-1] if (row.state == "open") == wanted] for wanted in (True, False)
    )
    shown: dict[str, Any] = {"download": page.api("corrections"), "links": links}
    shown["hide"] = "settled_at", "settlement", "rejected_because", "rows"
    requests = page.view.read("requests")
    return page.render(
        "corrections.html",
        groups=[group for group in GROUPS if group in controls_of(page.view).groups],
        requests=grid(
            page,
            requests,
            "requests",
            rows=sorted(requests, key=lambda row: (row.state != "open", -row.id)),
            download=page.api("requests"),
            hide=shown["hide"],
            links={"id": links["id"], "effect": links["id"]},
        ),
        waiting=grid(page, table, "waiting", rows=waiting, **shown),
        settled=grid(page, table, "settled", rows=settled, **shown),
    )


@router.get("/new")
def new(page: ThisPage) -> Response:
    """The form on which an operator enters a correction."""
    page.caller.require("operator")
    return _entry_form(page, page.query)


@router.post("/new")
def make_draft(page: ThisPage, form: SentForm) -> Response:
    """Previews the entered correction, and keeps it in the browser session. Nothing is recorded."""
    given = texts_of(form)
    page.require_own_form(given.get("csrf", ""))
    kind = given.get("kind", "prices")
    options: dict[str, Any] = {name: given[name] for name in ("on", "ruling", "effective") if given.get(name)}
    options |= {
        "reason": given.get("reason", ""),
        **{name: name in given for name in ("withdraw", "with_actions", "keep_level", "redo_reviews")},
    }
    try:
        files, reading = _files(kind, form, given)
        if not options["reason"]:
            raise WrongCall(
                Fault("Reason", "A correction needs its reason on record.", "Say what was wrong.")
            )
        detail = page.site.ledger.preview_correction(kind, *files, **options, **reading)
    except Refusal as refusal:
        return _entry_form(page, given, problem_of(refusal))
    assert page.caller.session
    page.caller.session.draft = Draft(secrets.token_hex(16), kind, files, options | reading, detail)
    return see_other("/corrections/draft")


@router.get("/draft")
def draft(page: ThisPage) -> Response:
    """The page that shows an unconfirmed correction's rulings and impact to its author."""
    page.caller.require("operator")
    if page.as_of:
        return see_other(page.link("corrections"))
    if not (found := page.caller.session and page.caller.session.draft):
        return see_other("/corrections/new")
    return _draft_page(page, found)


@router.post("/draft")
def confirm(page: ThisPage, form: SentForm) -> Response:
    """Submits the draft, or shows it again if its rulings or impact have changed meanwhile."""
    signer = Signer(page, form, "operator")
    ledger, session, draft = signer.ledger, page.caller.session, signer.given.get("draft")
    assert session
    found: Draft | None = session.draft
    if found is None or found.key != draft:
        cause = "It was sent already, or a later draft has taken its place."
        raise Problem(
            409, Fault("draft", cause, "Look under Corrections, and enter it again if it is not there.")
        )
    try:
        if ledger.head().position != found.detail.position:
            now = ledger.preview_correction(found.kind, *found.files, **found.options)
            if [part.rows for part in now] != [part.rows for part in found.detail]:
                session.draft = found = found._replace(detail=now)
                cause = "The ledger has moved on, and the ruling or the impact with it."
                raise RulingChanged(Fault("", cause, "Check them below, and send it again."))
        table, _ = ledger.once(
            f"form {found.key}",
            "correct",
            lambda once: once.correct(found.kind, *found.files, **found.options),
        )
    except Refusal as refusal:
        if signer.is_wanted(refusal):
            return signer.ask(refusal, page.path)
        return _draft_page(page, found, problem_of(refusal))
    session.draft = None
    return see_other(address(("corrections", ledger.corrections(as_of=table.position)[-1].id), {}))


def _draft_page(page: Page, found: Draft, problem: Problem | None = None) -> Response:
    page.view = View(page.site.ledger, page.site.memory, str(found.detail.position))
    page.view.past = False
    status, faults = (problem.status_code, problem.faults) if problem else (200, ())
    shown = impact(page, found.detail, None)
    return page.render(
        "draft.html", status, draft=found, impact=shown, faults=faults, waits=_waits(page, found)
    )


def _waits(page: Page, found: Draft) -> bool:
    groups = controls_of(page.view).groups
    if not groups or "corrections" in groups:
        return bool(groups)
    # Each other entry covers correcting its own kinds, and only the command knows which a draft amends.
    try:
        ledger = acting(page.request, "operator")
        return would_wait(ledger.correct(found.kind, *found.files, **found.options, dry_run=True))
    except Refusal:
        # Sending it meets the same refusal, which is then shown.
        return True


def _entry_form(page: Page, given: Mapping[str, str], problem: Problem | None = None) -> Response:
    kind = given["kind"] if given.get("kind") in TYPED else "prices"
    status, faults = (problem.status_code, problem.faults) if problem else (200, ())
    indices = [row.index for row in page.view.read("indices")] if kind == "calculation" else []
    return page.render(
        "propose.html", status, kind=kind, kinds=TYPED, indices=indices, given=given, faults=faults
    )


def _files(kind: str, form: FormData, given: Mapping[str, str]) -> tuple[list[Upload], dict[str, Any]]:
    """The uploads, or the typed row as a small file, with how to read them."""
    if kind == "calculation":
        return [], {"index": given.get("index")}
    uploads = uploads_of(form)
    columns = TYPED.get(kind, "").split()
    row = [given.get(f"row_{column}", "") for column in columns]
    if bool(uploads) == any(row):
        cause = "Both a value and a file are given." if uploads else "Neither a value nor a file is given."
        raise WrongCall(Fault("", cause, "Type the right value, or choose a file."))
    if uploads:
        return uploads, reading_options(given)
    reading = {"separator": ",", "decimal": given.get("decimal") or None}
    return [typed_row(dict(zip(columns, row, strict=True)))], reading
