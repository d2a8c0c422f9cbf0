"""One stock: its closes, corporate actions, facts and indices."""

from typing import Any

from fastapi import APIRouter, Response

from indexledger.output.charts import Line, MarkedDays, chart
from indexledger.output.figures import half_up
from indexledger.web.pages.grids import PagedTable, grid
from indexledger.web.pages.page import ThisPage, see_other

router = APIRouter(prefix="/stocks")


@router.get("")
def find(page: ThisPage) -> Response:
    """Where the form for a stock's id leads."""
    id = page.query.get("id", "").strip()
    return see_other(page.link("stocks", id) if id else page.link())


@router.get("/{stock:id}")
def one(page: ThisPage, stock: str) -> Response:
    """The page of a stock, with a chart of its closes as they were traded."""
    table = page.view.read("stock", stock)

    def of(section: str) -> list[Any]:
        return [row for row in table if row.section == section]

    def part(section: str, rows: list[Any], links: Any = None, **headings: str) -> PagedTable:
        download = page.api("stocks", stock, section=section)
        return grid(
            page,
            table,
            section,
            rows=rows,
            download=download,
            only=list(headings),
            links=links,
            headings=headings,
        )

    closes, actions = of("closes"), of("actions")
    marks = [
        MarkedDays(
            row.date,
            row.date,
            "action",
            f"{row.date}, {row.name}: {row.text}",
            page.link("events", row.position),
        )
        for row in actions
    ]
    weights = [row._replace(value=row.value and half_up(100 * row.value, 3)) for row in of("indices")]
    to_index = {"name": lambda row: page.link("indices", row.name)}
    return page.render(
        "stock.html",
        id=stock,
        name=next((row.text for row in of("facts")[::-1] if row.name == "name"), ""),
        last=closes[-1] if closes else None,
        chart=chart(
            f"Closes of {stock}", [Line("close", {row.date: row.value for row in closes}, "s0")], marks
        ),
        indices=part(
            "indices", weights, to_index, name="Index", text="State", date="Date", value="Weight (%)"
        ),
        facts=part("facts", of("facts"), name="Fact", text="Value", date="From", position="Event"),
        actions=part("actions", actions[::-1], date="Ex-date", name="Type", text="Terms", position="Event"),
        closes=part("closes", closes[::-1], date="Date", value="Close", volume="Volume"),
    )
