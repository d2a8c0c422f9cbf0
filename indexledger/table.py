"""What every command answers with."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar, overload

from indexledger.output import files, formats, plots, text

Row = TypeVar("Row", bound=tuple[Any, ...])


@dataclass(frozen=True, repr=False)
class Table(Sequence[Row]):
    """A list of named tuples, with the ledger position that it holds for."""

    columns: tuple[str, ...]
    rows: list[Row]
    position: int | None = None
    notices: list[str] = field(default_factory=list)
    """Warnings and remarks, which the command line writes to standard error."""
    recorded: int | None = None
    """For a write: how many events it appended, or in a dry run would append."""
    dry_run: bool = False
    single: bool = False
    """The answer is one object rather than a list."""
    exit_code: int = 0
    """The command line's: 1 if a part failed while the rest was recorded, and 3 if a person is needed."""
    statement: str = ""
    """In the dry run of a write that must be signed: the text to sign."""

    @overload
    def __getitem__(self, which: int) -> Row: ...

    @overload
    def __getitem__(self, which: slice) -> Slice[Row]: ...

    def __getitem__(self, which: int | slice) -> Row | Slice[Row]:
        if isinstance(which, slice):
            return Slice(self.columns, self.rows[which], self.position, self.notices)
        return self.rows[which]

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __str__(self) -> str:
        return text.as_table(self)

    def __repr__(self) -> str:
        return text.as_table(self, at_most=20)

    def _repr_html_(self) -> str:
        return text.as_html(self)

    def to_csv(self) -> str:
        """CSV with every text exactly as it is. For a spreadsheet, use `save` or `to_bytes`."""
        return text.as_csv(self.columns, self.rows)

    def to_json(self) -> str:
        """JSON text in which decimals are strings, so that no digit is lost."""
        return text.as_json(self)

    def to_bytes(self, format: str) -> bytes:
        """The content of a `csv`, `json`, `xlsx` or `parquet` file."""
        return formats.content(self, format)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a .csv, .json, .xlsx or .parquet file."""
        files.write(self, path)

    def to_arrow(self, *, floats: bool = False) -> Any:
        """A pyarrow table, with exact decimals unless `floats`."""
        return formats.frame(self, "pyarrow", floats)

    def to_pandas(self, *, floats: bool = False) -> Any:
        """A pandas frame, with exact decimals unless `floats`."""
        return formats.frame(self, "pandas", floats)

    def to_polars(self, *, floats: bool = False) -> Any:
        """A polars frame, with exact decimals unless `floats`."""
        return formats.frame(self, "polars", floats)

    def plot(self, ax: Any = None, *, rebase: bool | None = None, log: bool = False) -> Any:
        """Draws levels with matplotlib, on `ax` or on a new figure, and returns the axes.

        With `rebase`, the default for several indices, all lines are 100 on their first common day.
        """
        return plots.plot_levels(self, ax, rebase, log)


class Slice(list[Row], Table[Row]):
    """Some rows of a table. It is a table, and also the list that programs of release 1 expect."""

    def __init__(self, columns: tuple[str, ...], rows: list[Row], *more: Any, **named: Any) -> None:
        list.__init__(self, rows)
        vars(self).update(vars(Table(columns, self, *more, **named)))

    def __getitem__(self, which: Any) -> Any:
        rows = list.__getitem__(self, which)
        return Slice(self.columns, rows, self.position, self.notices) if isinstance(which, slice) else rows

    __repr__ = Table.__repr__


@dataclass(frozen=True, repr=False)
class Stream(Iterator[Row]):
    """Rows that are worked out as they are asked for, once."""

    columns: tuple[str, ...]
    rows: Iterator[Row]
    position: int

    def __next__(self) -> Row:
        return next(self.rows)

    def table(self) -> Table[Row]:
        """Waits for all the rows that are left."""
        return Table(self.columns, list(self.rows), self.position)


def as_table_of(answer: Any) -> Table[Any]:
    """A method's answer as a table, where it is one named tuple with a `position`."""
    return (
        answer if isinstance(answer, Table) else Table(answer._fields, [answer], answer.position, single=True)
    )
