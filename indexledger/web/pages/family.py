"""The indices as a tree: each below what it rests on."""

from functools import partial
from typing import Any

from fastapi import APIRouter, Response

from indexledger.projections.inputs.register import days_before
from indexledger.web.pages.grids import paged
from indexledger.web.pages.overview import Latest, latest
from indexledger.web.pages.page import ThisPage
from indexledger.web.views import View

router = APIRouter()

_DEEPEST_INDENT = 8


@router.get("/family")
def family(page: ThisPage) -> Response:
    """The page of every family, or of one index's."""
    view, index = page.view, page.query.get("index")
    defined = {row.index: row for row in view.read("indices")}
    rows, paging = paged(page, view.read("family", index).rows, "family")
    lasts = {
        row.id: view.recall(("last", row.id), partial(_last, view, defined[row.id]))
        for row in rows
        if row.rule != "instrument"
    }
    return page.render("family.html", index=index, tree=_nested(rows), paging=paging, lasts=lasts)


def _last(view: View, about: Any) -> Latest | None:
    if about.last_closed is None:
        return None
    variant, start = about.variants.split()[0], days_before(about.last_closed, 31)
    return latest(view.ledger.levels(about.index, variant=variant, start=start, as_of=view.position).rows)


def _nested(rows: Any) -> list[Any]:
    """Pairs of a row and the pairs below it. A page may begin in the middle of a branch."""
    tree: list[Any] = []
    branches = [(-1, tree)]
    for row in rows:
        depth = min(row.depth, _DEEPEST_INDENT)
        while branches[-1][0] >= depth:
            branches.pop()
        below: list[Any] = []
        branches[-1][1].append((row, below))
        branches.append((depth, below))
    return tree
