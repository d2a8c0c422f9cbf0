"""What every format is read into: rows of text to find the header in, then whole columns."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from indexledger.reading import limits
from indexledger.reading.report import Report, Unreadable, listed, quoted

Integers = NDArray[np.signedinteger[Any]]
Mask = NDArray[np.bool_]

EDGE_ROWS = 120
"""How far from either end the header and the footer are looked for."""
SHEET_FORMATS = ("xlsx", "xlsb", "xls", "ods")
_BATCH_CELLS = 100_000


class Row(NamedTuple):
    """One row of a file as text cells, with its line number for messages."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """A column's text without padding, or "" if the row ends before it."""
        return self.cells[column].strip() if column < len(self.cells) else ""

    def filled(self) -> list[str]:
        """The texts of the cells that are not blank, without padding."""
        return [text for cell in self.cells if (text := cell.strip())]


@dataclass
class Column:
    """Each cell as its place in `texts`, so that a text is parsed once however often it comes.

    A bulk reader may give the bare numerals as digits and decimals. Those cells, and no others,
    have the code 0, and `texts[0]` stands in for them.
    """

    texts: list[str]
    codes: Integers
    numerals: tuple[Integers, Integers] | None = None

    @classmethod
    def constant(cls, text: str, length: int) -> Column:
        """A column with the same text in every row, as for a value that an option supplies."""
        return cls([text], np.zeros(length, np.int32))

    def cells(self) -> list[str]:
        """Each row's text."""
        return list(map(self.texts.__getitem__, self.codes.tolist()))

    def where(self, flags: Iterable[bool]) -> Mask:
        """Spreads a flag for each text over the cells."""
        return np.fromiter(flags, np.bool_, len(self.texts))[self.codes]

    def take(self, rows: Mask) -> Column:
        """The column with only the flagged rows, and only the texts that those use."""
        numerals = self.numerals and (self.numerals[0][rows], self.numerals[1][rows])
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.texts)) > 0
        used[:1] |= numerals is not None
        texts = [text for text, is_used in zip(self.texts, used.tolist(), strict=True) if is_used]
        return Column(texts, (np.cumsum(used, dtype=np.int32) - 1)[codes], numerals)


class DataRange(NamedTuple):
    """Which part of a grid holds the data."""

    first: int
    last: int
    width: int
    """The header's number of cells."""
    least: int
    """How many cells a row must have."""
    columns: Sequence[int]
    numerals: Collection[int] = ()
    """The columns whose bare numerals may be given as such."""
    is_wanted: Callable[[list[str]], bool] | None = None
    """Tells the rows that `--where` leaves out, which may have any width."""


class Body(NamedTuple):
    """A grid's data rows as columns by their numbers, with the line that each row came from."""

    lines: Integers
    columns: dict[int, Column]


class Grid:
    """Rows in memory, from a sheet or a JSON file."""

    format = ""
    separator = ""
    notes: Sequence[Row] = ()
    """What the file says around the table: titles, or in a document each key with its value, on line 0."""

    def __init__(self, rows: list[Row], format: str, separator: str = "") -> None:
        self.format, self.separator = format, separator
        self._rows = [row for row in rows if any(map(str.strip, row.cells))]
        self.head = self._rows[:EDGE_ROWS]
        for row in self._rows:
            check_size(row)

    def tail(self) -> list[Row]:
        """The last rows that are not blank, among which totals and notes are looked for."""
        return self._rows[-EDGE_ROWS:]

    def rows(self) -> Iterator[Row]:
        """Every row that is not blank, from the top."""
        return iter(self._rows)

    def body(self, span: DataRange, report: Report) -> Body:
        """The wanted columns of the rows that hold the data."""
        rows = (row for row in self._rows if span.first <= row.line <= span.last)
        return gather(((line, cells + [""] * (span.width - len(cells))) for line, cells in rows), span)


class Spreadsheet:
    """A workbook, each of whose sheets is a grid."""

    format: str
    sheets: list[str]
    visible: list[str]
    """The sheets that are not hidden."""

    def sheet_named(self, sheet: str) -> str:
        """The sheet that --sheet means: by its name in any case, else by its number."""
        found = [name for name in self.sheets if name.casefold() == sheet.casefold()]
        found += [name for number, name in enumerate(self.sheets, 1) if str(number) == sheet]
        if not found:
            raise Unreadable(
                f"It has no sheet {quoted(sheet)}.", f"Give --sheet one of {listed(self.sheets)}."
            )
        return found[0]

    def grid(self, name: str) -> Grid:
        """A sheet's cells as text, with the percent signs, leading zeros and errors that the user sees."""
        raise NotImplementedError


def gather(rows: Iterator[tuple[int, list[str]]], span: DataRange) -> Body:
    """Turns rows of full width into columns, a batch at a time."""
    known: dict[int, dict[str, int]] = {at: defaultdict(count().__next__) for at in span.columns}
    codes: dict[int, list[Integers]] = {at: [np.zeros(0, np.int32)] for at in span.columns}
    lines = [np.zeros(0, np.int64)]
    while batch := list(islice(rows, max(1, _BATCH_CELLS // span.width))):
        numbers, cells = zip(*batch, strict=True)
        lines.append(np.array(numbers, np.int64))
        columns = list(zip(*cells, strict=False))
        for at in span.columns:
            codes[at].append(np.fromiter(map(known[at].__getitem__, columns[at]), np.int32, len(batch)))
    columns_by_place = {at: Column(list(known[at]), np.concatenate(codes[at])) for at in span.columns}
    return Body(np.concatenate(lines), columns_by_place)


def check_size(row: Row) -> None:
    """Refuses a row with more columns, or a longer field, than the limits allow."""
    check_width(len(row.cells), row.line)
    if max(map(len, row.cells), default=0) > limits.FIELD_CHARACTERS:
        raise long_field(row.line)


def check_width(width: int, line: int = 0) -> None:
    """Refuses a table with more columns than the limit."""
    if width > limits.COLUMNS:
        cause = f"It has more than the limit of {limits.COLUMNS:,} columns."
        raise Unreadable(cause, "Give a row to each value, or split the file.", line)


def check_cells(cells: int, what: str, limit: int = limits.DOCUMENT_CELLS) -> None:
    """Refuses a sheet or a file, named by `what`, with more cells than the limit."""
    if cells > limit:
        cause = f"This {what} spans more than the limit of {limit:,} cells."
        raise Unreadable(cause, "Remove stray cells, split it, or save it as CSV.")


def long_field(line: int = 0) -> Unreadable:
    """The error for a field beyond the length limit, which often comes of an unclosed quote."""
    cause = f"A field is longer than the limit of {limits.FIELD_CHARACTERS:,} characters."
    return Unreadable(cause, "Shorten it, or look for a quote that is never closed.", line)
