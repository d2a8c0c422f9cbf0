"""How a grid is to be read."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

from indexledger.commands.files import ReadOptions
from indexledger.reading.cells.units import Unit
from indexledger.reading.filters import conditions
from indexledger.reading.grids.grid import Row
from indexledger.reading.report import Report
from indexledger.reading.vocabulary import KindColumns

Part = dict[str, int | str]
"""For each field, the number of its column, or its value where the file has no such column."""


@dataclass(frozen=True)
class FileRequest:
    """What is asked of one file."""

    kind: str
    shape: KindColumns
    options: ReadOptions
    withdrawal: bool
    report: Report
    name: str
    among_others: bool = False
    known_ids: Callable[[], Collection[str]] = frozenset
    """Gives the ids that the ledger has, which settle a doubt about a column of ids."""
    read_for: str = ""
    """The kind that was asked for, where it comes in the layouts of `kind`."""

    @property
    def named_columns(self) -> list[str]:
        """The file's columns that `--columns` and `--where` name."""
        return [*self.options.columns.values(), *(each.column for each in conditions(self.options.where))]

    @property
    def required(self) -> tuple[str, ...]:
        """The fields that every row must have. To withdraw a row, its key is enough."""
        return self.shape.keys if self.withdrawal else self.shape.required


@dataclass
class Plan:
    """Which column of a file holds which field.

    A long table is one part. A wide one has a part for each series, and they are stacked.
    """

    layout: str
    header: list[Row]
    names: list[str]
    """Of the columns, for messages."""
    parts: list[Part]
    titles: list[Row] = field(default_factory=list)
    adjusted: str = ""
    """The label that calls the closes adjusted, if one does."""
    notes: Sequence[Row] = ()
    """As `Grid.notes`."""
    footer: Sequence[Row] = ()
    asides: list[Part] = field(default_factory=list)
    """For each part, by their roles, the columns and texts that say something of its values."""
    units: dict[str, Unit] = field(default_factory=dict)
    """What each text among the asides says of a unit."""

    @property
    def remarks(self) -> list[Row]:
        """All that the file says around its table."""
        return [*self.titles, *self.notes, *self.footer]

    @property
    def aside_columns(self) -> set[int]:
        """The places of the columns among the asides."""
        return {at for aside in self.asides for at in aside.values() if isinstance(at, int)}

    @property
    def columns(self) -> list[int]:
        """The places of all the columns that are read, from left to right."""
        return sorted({at for part in self.parts for at in part.values() if isinstance(at, int)})

    def columns_of(self, fields: frozenset[str]) -> set[int]:
        """The places of the columns that hold any of these fields, in any series."""
        return {
            at for part in self.parts for name, at in part.items() if name in fields and isinstance(at, int)
        }
