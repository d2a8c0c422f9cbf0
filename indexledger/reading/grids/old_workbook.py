"""Excel 97 workbooks (xls), read with xlrd: calamine drops errors, percent signs and leading zeros."""

from __future__ import annotations

import io
from contextlib import suppress
from typing import Any

import xlrd

from indexledger.reading import limits
from indexledger.reading.files.packing import check_unpacked, damaged
from indexledger.reading.grids.grid import Grid, Row, Spreadsheet, check_cells
from indexledger.reading.grids.values import ERRORS, as_shown, as_text, telling_formats
from indexledger.reading.report import Unreadable


class OldWorkbook(Spreadsheet):
    """An xls workbook, whose sheets are read one at a time."""

    format = "xls"

    def __init__(self, content: bytes) -> None:
        check_unpacked(len(content), len(content), limits.DOCUMENT_BYTES)
        with damaged("workbook"):
            self._book = _opened(content)
            codes = {number: found.format_str or "" for number, found in self._book.format_map.items()}
            self._formats = telling_formats(codes, [style.format_key for style in self._book.xf_list])
            self.sheets = self._book.sheet_names()
            self.visible = [name for name in self.sheets if not self._sheet(name).visibility]

    def grid(self, name: str) -> Grid:
        with damaged("workbook"):
            sheet = self._sheet(name)
            rows = [Row(line, list(map(self._text, cells))) for line, cells in enumerate(sheet.get_rows(), 1)]
        return Grid(rows, self.format)

    def _sheet(self, name: str) -> Any:
        sheet = self._book.sheet_by_name(name)
        self._book.unload_sheet(name)
        check_cells(sheet.nrows * sheet.ncols, "sheet")
        return sheet

    def _text(self, cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return ERRORS.get(cell.value, "#ERROR!")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return as_text(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE:
            with suppress(OverflowError, ValueError):
                moment = xlrd.xldate_as_datetime(cell.value, self._book.datemode)
                return as_text(moment.time() if cell.value < 1 else moment).removesuffix("T00:00:00")
        shown = self._formats.get(cell.xf_index) if cell.ctype == xlrd.XL_CELL_NUMBER else None
        return as_shown(as_text(cell.value), shown) if shown else as_text(cell.value)


def _opened(content: bytes) -> Any:
    try:
        return xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in content:
            raise Unreadable("This workbook is protected by a password.", "Save it without one.") from None
        raise
