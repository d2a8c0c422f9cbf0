"""Today's desk: what needs a person, each with its forms, and then a row for each index."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple, get_args

from fastapi import APIRouter, Response

from indexledger.commands.fields import choice_of
from indexledger.commands.files import KINDS
from indexledger.ledger.rows import DISRUPTION_KINDS, DecisionKind
from indexledger.projections.reports.status import Item
from indexledger.reads.desk.rows import DeskNeed, DeskState
from indexledger.session.activity import files_held_up
from indexledger.web.errors import Problem
from indexledger.web.pages.grids import paged
from indexledger.web.pages.overview import matter, status_grid
from indexledger.web.pages.page import Page, ThisPage
from indexledger.web.pages.waiting import controls_of

router = APIRouter()

WAITING = "waits for a second person. Nothing changes until it is approved."
"""Follows "Proposal 42" in what the desk is to say, which then links to that proposal."""
_PROPOSAL = re.compile(rf"Proposal (\d+) {WAITING}")
_MATTERS = 12
_TEXTS = 3


class Matter(NamedTuple):
    """The needs that one act can meet, such as a missing file that a thousand indices wait for."""

    name: str
    """Tells its forms from those of the others."""
    needs: list[DeskNeed]
    href: str | None

    @property
    def first(self) -> DeskNeed:
        """The need that stands for all."""
        return self.needs[0]

    @property
    def days(self) -> dict[str, str]:
        """Each index, with the day that it needs something for."""
        return {need.index: str(need.date or "") for need in self.needs if need.index}

    @property
    def texts(self) -> list[str]:
        """What the indices say, each thing once."""
        return list(dict.fromkeys(need.text for need in self.needs))

    @property
    def shown(self) -> list[str]:
        """The first texts, or all of them where a person is to accept them."""
        return self.texts if self.first.action in ("accept", "vouch") else self.texts[:_TEXTS]

    @property
    def ids(self) -> list[str]:
        """The stocks that it is about."""
        return list(dict.fromkeys(need.id for need in self.needs if need.id))


@router.get("/")
def desk(page: ThisPage) -> Response:
    """The front page."""
    return desk_page(page, {})


def desk_page(page: Page, given: Mapping[str, str], problem: Problem | None = None) -> Response:
    """The desk, perhaps with a refused form filled in again."""
    page.path, whole = "/", page.view.read_today("whole_desk")
    sought, state = page.query.get("q", "").strip().casefold(), page.query.get("state")
    if state:
        choice_of(state, (*get_args(DeskState), "doubted"), "state")
    found = [row for row in whole.indices if sought in f"{row.index}\n{row.name}".casefold()]
    counts = Counter(row.state for row in found) + Counter("doubted" for row in found if row.doubted)
    rows = [row for row in found if state in (None, row.state) or (state == "doubted" and row.doubted)]
    chosen = {row.index for row in rows} | (set() if sought or state else {""})
    matters = _matters(page, whole.status.rows, [need for need in whole.needs if need.index in chosen])
    # A form that was refused must be in sight, on whichever page it stood.
    matters.sort(key=lambda each: each.name != given.get("matter"))
    session, first_pages = page.caller.session, {"indices_page": None, "needs_page": None}
    told: list[str] = []
    if session:
        told, session.told = session.told, []
    return page.render(
        "desk.html",
        problem.status_code if problem else 200,
        held_up="" if page.view.past else files_held_up(page.site.ledger._session),
        total=len(whole.indices),
        filters=[
            (name, counts[name] if name else len(found), page.here(state=name, **first_pages))
            for name in (None, *get_args(DeskState), "doubted")
            if not name or counts[name]
        ],
        matters=paged(page, matters, "needs", _MATTERS),
        indices=paged(page, rows, "indices"),
        closed={row.index: row.closed_through for row in rows},
        status=status_grid(page, whole.status, [item for item in whole.status if item.index in chosen]),
        kinds={"import": KINDS, "disruption": DISRUPTION_KINDS, "decide": get_args(DecisionKind)},
        given=given,
        faults=problem.faults if problem else (),
        told=[(text, (named := _PROPOSAL.fullmatch(text)) and named[1]) for text in told],
        groups=controls_of(page.view).groups,
    )


def _matters(page: Page, items: Sequence[Item], needs: Sequence[DeskNeed]) -> list[Matter]:
    groups: dict[str, list[DeskNeed]] = {}
    for need in needs:
        groups.setdefault(" ".join(map(str, _key(need))), []).append(need)
    links = {(item.index, item.text): matter(page, item) for item in items}
    return [Matter(name, group, links.get((group[0].index, group[0].text))) for name, group in groups.items()]


def _key(need: DeskNeed) -> tuple[str | int | dt.date | None, ...]:
    match need.action:
        case "close":
            return (need.action,)
        case "import":
            return need.action, need.date
        case "approve":
            return need.action, need.position
        case "explain":
            return need.action, need.index
        case "accept" | "vouch" | "decide":
            return need.action, need.date, need.id
    return need.action, need.index, need.text
