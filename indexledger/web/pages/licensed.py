"""The licensees' page: the levels, notices and files of their own indices."""

from typing import Any

from fastapi import APIRouter, Response

from indexledger.ledger.errors import Fault
from indexledger.web.errors import Problem
from indexledger.web.licence import HOME
from indexledger.web.pages.grids import grid, paged
from indexledger.web.pages.history import with_backfill
from indexledger.web.pages.page import Page, ThisPage

router = APIRouter()

_ROWS = 20


@router.get(HOME)
def licensed(page: ThisPage) -> Response:
    """The caller's indices, and what one of them has published. A reader sees every index in this way."""
    token = page.caller.token
    own = token.indices if token and page.caller.is_licensee else None
    listed = [row for row in page.view.read("indices") if own is None or row.index in own]
    asked = page.query.get("index")
    chosen = next((row for row in listed if asked in (None, row.index)), None)
    if asked and chosen is None:
        raise Problem(404, Fault("index", "It is not among your indices.", "Choose one from the list."))
    shown, paging = paged(page, listed, "indices", _ROWS)
    tables = _published(page, chosen) if chosen else {}
    return page.render("licensed.html", indices=shown, paging=paging, chosen=chosen, **tables)


def _published(page: Page, about: Any) -> dict[str, Any]:
    index, tables = about.index, {}
    for name in ("levels", "notices"):
        table = page.view.read(name, index)
        tables[name] = grid(
            page,
            table,
            name,
            rows=(with_backfill(table, about) if name == "levels" else table)[::-1],
            headings={"label": "History"},
            download=page.api("indices", index, name),
            hide=("index", "old_status", "new_status"),
            # Events are not for licensees.
            links={"position": lambda row: None},
            size=_ROWS,
        )
    return tables
