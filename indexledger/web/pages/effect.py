"""What `proposal` tells of a waiting proposal, laid out for its checker."""

from __future__ import annotations

from collections import namedtuple
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from indexledger.commands.controls.effect import Effect
from indexledger.commands.controls.outlook import WEIGHT_PLACES
from indexledger.output.figures import half_up
from indexledger.table import Table
from indexledger.web.pages.events import files_of
from indexledger.web.pages.grids import PagedTable, grid
from indexledger.web.pages.page import Page

_ROWS = 20
_Level = namedtuple("_Level", "index date variant before after change change_percent")
_Weight = namedtuple("_Weight", "index date id weight_before weight difference")


class Mention(NamedTuple):
    """A note or a rival proposal."""

    position: int
    actor: str
    text: str
    files: Sequence[str] = ()


class EffectView(NamedTuple):
    """The parts of a proposal's page."""

    options: list[Effect]
    files: list[Effect]
    notes: list[Mention]
    rivals: list[Mention]
    events: PagedTable
    inputs: PagedTable
    rulings: PagedTable
    levels: PagedTable
    weights: PagedTable
    notices: list[str]
    only_index: str
    """The one defined index that it bears on, to which a note about it then belongs."""


def effect(page: Page, id: int) -> EffectView:
    """Lays out what approving a proposal now would change."""
    table: Table[Effect] = page.view.read_today("proposal", id)
    defined = {row.index for row in page.view.read("indices")}
    # An index that the proposal would define has no page yet.
    links = {"index": lambda row: page.link("indices", row.index) if row.index in defined else None}

    def of(section: str) -> list[Effect]:
        return [row for row in table if row.section == section]

    def shown(name: str, rows: Sequence[Any], headings: Mapping[str, str]) -> PagedTable:
        part = Table(rows[0]._fields if rows else (), list(rows))
        download = page.api("proposals", id)
        return grid(
            page,
            part,
            name,
            hide=["section"],
            percent_places=WEIGHT_PLACES,
            links=links,
            headings=headings,
            size=_ROWS,
            download=download,
        )

    indices = {row.index for row in table if row.index and row.section != "note"}
    return EffectView(
        of("option"),
        of("file"),
        [_note(page, row) for row in of("note")],
        [_mention(row) for row in of("rival")],
        shown("recorded", of("event"), {"item": "What"}),
        shown("changes", of("input"), {"item": "Input"}),
        shown("ruled", of("ruling"), {"item": "Why", "after": "Ruling"}),
        shown("moved", [_level(row) for row in of("level")], {"change_percent": "Change (%)"}),
        shown(
            "weights",
            [_weight(row) for row in of("weight")],
            {"date": "At the close of", "id": "Stock", "weight_before": "Before", "weight": "After"},
        ),
        table.notices,
        indices.pop() if len(indices) == 1 and indices <= defined else "",
    )


def _mention(row: Effect) -> Mention:
    position, _, actor = row.item.partition(", by ")
    return Mention(int(position), actor, row.after)


def _note(page: Page, row: Effect) -> Mention:
    note = _mention(row)
    files = list(files_of(page.view.read("show", note.position)[0].content))
    # The page links to the attachments, where the command can only name them.
    named = "".join(f" [attached: {name}]" for name in files)
    return note._replace(text=note.text.removesuffix(named), files=files)


def _level(row: Effect) -> _Level:
    day, _, variant = row.item.partition(" ")
    old, new = (text if text in ("", "suspended") else Decimal(text) for text in (row.before, row.after))
    if not (isinstance(old, Decimal) and isinstance(new, Decimal)):
        return _Level(row.index, day, variant, old, new, None, None)
    return _Level(
        row.index, day, variant, old, new, new - old, half_up(100 * (new / old - 1), 2) if old else None
    )


def _weight(row: Effect) -> _Weight:
    day, _, id = row.item.partition(" ")
    old, new = (Decimal(text.removesuffix("%") or 0) / 100 for text in (row.before, row.after))
    return _Weight(row.index, day, id, old, new, new - old)
