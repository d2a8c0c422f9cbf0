"""The errata of the calculation, what they would change, and each index's days under each revision."""

from typing import Any

from fastapi import APIRouter, Response

from indexledger.web.pages.grids import PagedTable, grid
from indexledger.web.pages.page import Page, ThisPage

router = APIRouter()


@router.get("/revisions")
def revisions(page: ThisPage) -> Response:
    """The page of known faults in earlier calculations, and the published days that they affect."""
    index = page.query.get("index") or None
    table = page.view.read("revisions", index)

    def part(kind: str, name: str, columns: str, **more: Any) -> PagedTable:
        rows = [row for row in table if row.kind == kind]
        return grid(page, table, name, rows=rows, only=columns.split(), **more)

    return page.render(
        "revisions.html",
        index=index,
        download=page.api("revisions", index=index),
        differences=part(
            "difference",
            "differences",
            "index first erratum text",
            links={"erratum": lambda row: ruling_form(page, row.index)},
            headings={"first": "From", "text": "What"},
        ),
        reviews=part(
            "review",
            "reviews",
            "index first erratum text",
            headings={"first": "Review of", "text": "What"},
        ),
        days=part(
            "days", "days", "index revision first last days release", headings={"release": "Published by"}
        ),
        errata=part(
            "erratum",
            "errata",
            "erratum revision mended_by text",
            headings={"revision": "Mended in", "mended_by": "By release", "text": "Fault"},
        ),
    )


def ruling_form(page: Page, index: str, redo_reviews: bool = False) -> str:
    """Where a revision is dated back for an index, or its reviews are held again."""
    return page.link(
        "corrections", "new", kind="calculation", index=index, redo_reviews="on" if redo_reviews else None
    )
