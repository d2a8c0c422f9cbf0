"""Tells a file's format by its content, since names lie, and picks its reader.

The readers that need pyarrow or calamine are imported on first use, so that a small CSV waits for neither.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from indexledger.reading import limits
from indexledger.reading.files.encoding import WESTERN, is_binary, to_utf8
from indexledger.reading.files.packing import is_zip, open_zip, read_member
from indexledger.reading.grids.delimited import SEPARATORS, DelimitedGrid
from indexledger.reading.grids.documents import Document, is_json
from indexledger.reading.grids.grid import Body, DataRange, Grid, Spreadsheet
from indexledger.reading.grids.values import rows_as_csv
from indexledger.reading.report import Report, Unreadable, quoted

_SAVE_AS = "Save the data as CSV, xlsx, Parquet or JSON."
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_FOREIGN = {
    b"%PDF-": "a PDF document",
    b"SQLite format 3": "a database",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!\x1a": "a RAR archive",
    b"ARROW1\0": "an Arrow file",
    b"version https://git-lfs": "a Git LFS pointer, not the file that it stands for",
}


def open_grid(content: bytes, encoding: str | None, separator: str | None, report: Report) -> Grid | Document:
    """Reads a file of any format but a workbook: as a grid, or as a document that may hold several."""
    if content.startswith(b"PAR1") and is_binary(content[:64] + content[-64:]):
        from indexledger.reading.grids.frames import parquet_as_csv

        report.reading["format"] = "parquet"
        return DelimitedGrid(to_utf8(parquet_as_csv(content), "utf-8")[0], ",", _read_in_bulk)
    for start, what in _FOREIGN.items():
        if content.startswith(start):
            raise Unreadable(f"This is {what}.", _SAVE_AS)
    if is_binary(content):
        raise Unreadable("This is binary data, not a table.", _SAVE_AS)
    text, found = to_utf8(content, encoding)
    report.reading["encoding"] = found
    if found == WESTERN and not encoding:
        _warn_of_code_page(text, report)
    if re.match(rb"\s*<(!doctype|html|\?xml|head|body|table|div|meta|style)\b", text[:1024], re.I):
        if len(re.findall(rb"</(?:tr|(?:ss:)?row)>", text[: 1 << 20], re.I)) > 1:
            cause = "This is a table in a web page or in XML, which some sites give the ending .xls."
            raise Unreadable(cause, "Open it in a spreadsheet program, and save it as xlsx or CSV.")
        cause = "This is a web page or XML, as a failed download leaves, and not a table."
        raise Unreadable(cause, "Download the file again.")
    if re.match(rb"\s*(//|/\*).*\s*[\[{]", text[:4096]):
        raise Unreadable("JSON has no comments.", "Remove this one.", 1)
    if text.startswith(b"```json"):
        raise Unreadable("The JSON stands in a code fence.", "Remove the lines with ```.", 1)
    if is_json(text):
        report.reading["format"] = "json"
        return Document(text)
    grid = DelimitedGrid(text, separator, _read_in_bulk)
    if grid.separator != ",":
        names = {sign: name for name, sign in SEPARATORS.items()}
        report.reading["separator"] = names.get(grid.separator, grid.separator)
    return grid


def is_spreadsheet(content: bytes) -> bool:
    """Whether the bytes start as a workbook's do."""
    return is_zip(content) or content.startswith(_COMPOUND_FILE)


def open_spreadsheet(content: bytes) -> Spreadsheet:
    """An xlsx, xlsb, xls or ods workbook. Any other document is refused."""
    if content.startswith(_COMPOUND_FILE):
        from indexledger.reading.grids.old_workbook import OldWorkbook

        return OldWorkbook(content)
    from indexledger.reading.grids.binary_workbook import BinaryWorkbook
    from indexledger.reading.grids.opendocument import OpenDocument
    from indexledger.reading.grids.workbook import Workbook

    archive = open_zip(content, limits.DOCUMENT_BYTES)
    names = archive.namelist()
    if "xl/workbook.xml" in names:
        return Workbook(content, archive)
    if "xl/workbook.bin" in names:
        return BinaryWorkbook(content, archive)
    if "mimetype" in names and read_member(archive, "mimetype").strip().endswith(b"opendocument.spreadsheet"):
        return OpenDocument(archive)
    raise Unreadable("This document is no workbook.", "Save it as xlsx or CSV.")


def table_as_csv(table: Any) -> bytes:
    """A list of dicts or a data frame as the CSV file that is read and recorded in its place."""
    if isinstance(table, list | tuple) and all(isinstance(record, Mapping) for record in table):
        keys = list({key: None for record in table for key in record})
        return rows_as_csv([keys, *([record.get(key) for key in keys] for record in table)])
    from indexledger.reading.grids.frames import frame_as_csv

    return frame_as_csv(table)


def _read_in_bulk(text: bytes, start: int, end: int, separator: str, span: DataRange) -> Body | None:
    from indexledger.reading.grids import bulk

    return bulk.read(text, start, end, separator, span)


def _warn_of_code_page(text: bytes, report: Report) -> None:
    if found := re.search(rb"[\x80-\xff]+", text):
        start = max(text.rfind(sign, 0, found.start()) for sign in (b"\n", b",", b";", b"\t")) + 1
        word = re.split(rb"[\r\n,;\t]", text[start : found.end() + 40])[0].decode(errors="ignore")
        report.warn(
            f"Read as Western Windows text (cp1252). If {quoted(word)} looks wrong, give --encoding.",
            text.count(b"\n", 0, start) + 1,
        )
