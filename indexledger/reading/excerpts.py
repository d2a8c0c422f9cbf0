"""Reads a stored source file again, to show a line of it."""

from __future__ import annotations

import io
from itertools import islice

from indexledger.ledger.events import Source
from indexledger.reading.files.encoding import is_binary, to_utf8
from indexledger.reading.files.packing import decompress
from indexledger.reading.grids.delimited import DelimitedGrid, with_line_feeds
from indexledger.reading.grids.documents import Document
from indexledger.reading.grids.formats import open_grid, open_spreadsheet
from indexledger.reading.grids.grid import SHEET_FORMATS, Grid
from indexledger.reading.report import Report, Unreadable, printable

_LINE_CHARACTERS = 2000


def source_line(content: bytes, source: Source, line: int, context: int = 2) -> list[tuple[int, str]]:
    """The header of a stored source file and the lines around `line`, each with its number.

    Empty for a source that is no table or text. Control characters are spelled out.
    """
    reading = source.reading
    header = {int(number) for number in reading.get("header", "1").split(",") if number.isdigit()}
    wanted = header | set(range(max(1, line - context), line + context + 1))
    try:
        lines = _lines(decompress(content), reading, wanted)
    except Unreadable:
        return []
    return [
        (n, printable(text[:_LINE_CHARACTERS].replace("\t", "  ")) + "…" * (len(text) > _LINE_CHARACTERS))
        for n, text in lines
    ]


def _lines(content: bytes, reading: dict[str, str], wanted: set[int]) -> list[tuple[int, str]]:
    grid: Grid
    if reading.get("format") in SHEET_FORMATS:
        book = open_spreadsheet(content)
        grid = book.grid(book.sheet_named(reading["sheet"]))
    elif "format" in reading:
        opened = open_grid(content, reading.get("encoding"), ",", Report(""))
        grid = opened if isinstance(opened, Grid) else _in_document(opened, reading.get("table"))
    elif is_binary(content):
        return []
    else:
        return _text_lines(with_line_feeds(to_utf8(content, reading.get("encoding"))[0]), wanted)
    if isinstance(grid, DelimitedGrid):
        return _text_lines(grid.text, wanted)
    return [
        (row.line, ", ".join(row.cells).rstrip(", "))
        for row in grid.rows()
        if row.line in wanted or not row.line
    ]


def _in_document(document: Document, table: str | None) -> Grid:
    paths = [path for path in document.tables if (path or ".") == table]
    firm = [path for path, each in document.tables.items() if not each.is_loose]
    return document.grid((paths or firm or list(document.tables))[0], Report(""))


def _text_lines(text: bytes, wanted: set[int]) -> list[tuple[int, str]]:
    lines = islice(enumerate(io.BytesIO(text), 1), max(wanted, default=0))
    return [(number, line.decode().rstrip("\r\n")) for number, line in lines if number in wanted]
