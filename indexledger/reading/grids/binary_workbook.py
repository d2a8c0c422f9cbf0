"""Binary workbooks (xlsb). As with xlsx, calamine gives the values, and the records what it leaves out."""

from __future__ import annotations

from collections.abc import Iterator
from struct import unpack_from

from indexledger.reading import limits
from indexledger.reading.files.packing import check_unpacked, read_member
from indexledger.reading.grids.grid import check_cells
from indexledger.reading.grids.values import ERRORS
from indexledger.reading.grids.workbook import Workbook

# The numbers of records in Microsoft's [MS-XLSB].
_ROW, _SHARED_TEXT, _TEXT_ITEM, _FORMAT, _STYLE, _SHEET, _CELL_STYLES = 0, 7, 19, 44, 47, 156, 617
_CELLS, _SHORT_CELLS = range(2, 12), range(13, 19)
_NUMBERS, _ERRORS = (2, 5, 9), (3, 11)


class BinaryWorkbook(Workbook):
    """An xlsb workbook, whose sizes are checked before its cells are read."""

    format = "xlsb"
    _ending = "bin"

    def _measure_strings(self, part: bytes) -> None:
        self._string_sizes = [len(data) for number, data in _records(part) if number == _TEXT_ITEM]
        check_cells(len(self._string_sizes), "workbook")

    def _listed_sheets(self) -> Iterator[tuple[str, str, bool]]:
        for number, data in _records(read_member(self._archive, "xl/workbook.bin")):
            if number == _SHEET:
                link, end = _text(data, 8)
                yield _text(data, end)[0], link, not unpack_from("<I", data)[0]

    def _styles(self) -> tuple[dict[int, str], list[int]]:
        codes, used, of_cells = {}, [], False
        for number, data in _records(read_member(self._archive, "xl/styles.bin")):
            of_cells |= number == _CELL_STYLES
            if number == _FORMAT:
                codes[unpack_from("<H", data)[0]] = _text(data, 2)[0]
            elif number == _STYLE and of_cells:
                used.append(unpack_from("<H", data, 2)[0])
        return codes, used

    def _survey(self, path: str) -> dict[tuple[int, int], str]:
        special = {}
        line = height = width = spelled = 0
        for number, data in _records(read_member(self._archive, path)):
            if number == _ROW:
                line = unpack_from("<I", data)[0] + 1
            elif number in _SHORT_CELLS:
                raise ValueError("it has cells without an address, which Excel does not write")
            elif number in _CELLS:
                column, style = unpack_from("<II", data)
                height, width = max(height, line, 1), max(width, column + 1)
                check_cells(height * width, "sheet")
                if number == _SHARED_TEXT:
                    spelled += self._string_sizes[unpack_from("<I", data, 8)[0]]
                    check_unpacked(spelled, limits.DOCUMENT_BYTES, limits.DOCUMENT_BYTES)
                elif number in _ERRORS:
                    special[line, column + 1] = ERRORS.get(data[8], "#ERROR!")
                elif number in _NUMBERS and (shown := self._formats.get(style & 0xFFFFFF)):
                    special[line, column + 1] = shown
        return special


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(part):
        number, at = _varint(part, at, 2)
        size, at = _varint(part, at, 4)
        if at + size > len(part):
            raise ValueError("it ends too early")
        yield number, part[at : at + size]
        at += size


def _varint(part: bytes, at: int, most: int) -> tuple[int, int]:
    value = 0
    for place in range(most):
        value |= (part[at + place] & 0x7F) << 7 * place
        if part[at + place] < 0x80:
            break
    return value, at + place + 1


def _text(data: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * unpack_from("<I", data, at)[0]
    return data[at + 4 : end].decode("utf-16-le"), end
