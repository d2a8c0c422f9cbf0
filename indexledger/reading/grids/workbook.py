"""Excel workbooks. calamine gives the values, and a look at the XML what it leaves out or trusts."""

from __future__ import annotations

import io
import posixpath
import re
from collections import deque
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import Any
from xml.etree import ElementTree
from zipfile import ZipFile

from python_calamine import CalamineWorkbook

from indexledger.reading import limits
from indexledger.reading.files.packing import check_unpacked, chunks, damaged, read_member
from indexledger.reading.grids.grid import Grid, Row, Spreadsheet, check_cells
from indexledger.reading.grids.values import NO_RESULT, as_shown, as_text, telling_formats

_SMALL_PART = 16 << 20
_TAG = re.compile(
    rb"""<(?:[^\s<>:]+:)?(row|c)(\s(?:[^<>"']++|"[^"<]*+"|'[^'<]*+')*+)?(?<!/)>"""
    rb"(?:\s*<(?:\w+:)?(f)\b(?:[^<>]*/>|[^<>]*>[^<]*<[^<>]*>))?"
    rb"(?:\s*<(?:\w+:)?v\b[^<>]*(?<!/)>([^<]*))?"
)
_SHARED_STRING = re.compile(rb"<(?:[^\s<>:]+:)?si\b")
_PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)["']""")
_STYLE = re.compile(rb"""\ss\s*=\s*["'](\d+)["']""")


class Workbook(Spreadsheet):
    """An xlsx workbook, whose sizes are checked before its cells are read."""

    format = "xlsx"
    _ending = "xml"

    def __init__(self, content: bytes, archive: ZipFile) -> None:
        self._archive = archive
        names = archive.namelist()
        self._string_sizes: list[int] = []
        with damaged("workbook"):
            self._check_parts()
            self._paths, self.visible = self._sheets()
            self._formats = telling_formats(*self._styles()) if f"xl/styles.{self._ending}" in names else {}
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.sheets = list(self._paths)

    def grid(self, name: str) -> Grid:
        with damaged("workbook"):
            special = self._survey(self._paths[name])
            values = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        for place, cells in enumerate(values):
            values[place] = [as_text(value) for value in cells]
        rows: list[Any] = values
        for (line, column), shown in special.items():
            rows += [[] for _ in range(line - len(rows))]
            cells = rows[line - 1]
            cells += [""] * (column - len(cells))
            cells[column - 1] = as_shown(cells[column - 1], shown)
        return Grid([Row(line, cells) for line, cells in enumerate(rows, 1)], self.format)

    def _check_parts(self) -> None:
        """Reads each part through, since calamine believes the sizes and counts that a file declares."""
        for member in self._archive.infolist():
            if member.filename.lower().endswith(f"sharedstrings.{self._ending}"):
                self._measure_strings(read_member(self._archive, member))
            else:
                with self._archive.open(member) as stream:
                    deque(chunks(stream), 0)

    def _measure_strings(self, part: bytes) -> None:
        declared = re.findall(rb"""uniqueCount\s*=\s*["']\+?0*(\d{1,30})""", part)
        check_cells(max([part.count(b"si>") // 2 + part.count(b"si/>"), *map(int, declared)]), "workbook")
        starts = [found.start() for found in _SHARED_STRING.finditer(part)]
        self._string_sizes = [end - start for start, end in pairwise([*starts, len(part)])]

    def _xml(self, path: str) -> ElementTree.Element:
        if self._archive.getinfo(path).file_size > _SMALL_PART:
            raise ValueError(f"{path} is larger than {limits.size(_SMALL_PART)}")
        text = read_member(self._archive, path)
        if b"<!DOCTYPE" in text:
            raise ValueError(f"{path} declares entities")
        return ElementTree.fromstring(text)

    def _sheets(self) -> tuple[dict[str, str], list[str]]:
        links = self._xml(f"xl/_rels/workbook.{self._ending}.rels")
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        paths, visible = {}, []
        for name, link, is_visible in self._listed_sheets():
            if "chartsheets/" not in targets[link]:
                paths[name] = posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")
                visible += [name] * is_visible
        return paths, visible

    def _listed_sheets(self) -> Iterator[tuple[str, str, bool]]:
        """Each sheet's name, the link to its part, and whether it is visible."""
        for sheet in self._xml("xl/workbook.xml").iterfind("{*}sheets/{*}sheet"):
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            yield sheet.attrib["name"], link, sheet.get("state", "visible") == "visible"

    def _styles(self) -> tuple[dict[int, str], list[int]]:
        """The workbook's own number formats, and the format of each style."""
        styles = self._xml("xl/styles.xml")
        codes = {
            int(found.get("numFmtId", 0)): found.get("formatCode", "")
            for found in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        return codes, [int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf")]

    def _survey(self, path: str) -> dict[tuple[int, int], str]:
        """Checks the sheet's extent, and finds errors, formulas without a result, and telling formats."""
        special = {}
        line = column = height = width = spelled = 0
        for found in _TAG.finditer(read_member(self._archive, path)):
            tag, attributes, formula, value = found.groups(b"")
            place = _PLACE.search(attributes)
            line = int(place[2]) if place else line + (tag == b"row")
            if tag == b"row":
                column = 0
                continue
            column = _column_number(place[1]) if place else column + 1
            if line < 1 or column < 1:
                raise ValueError("a cell has no address")
            if line > height or column > width:
                height, width = max(height, line), max(width, column)
                check_cells(height * width, "sheet")
            if value.isdigit() and b't="s"' in attributes:
                # A text is stored once, and spelled out for each cell that has it.
                spelled += self._string_sizes[int(value)]
                check_unpacked(spelled, limits.DOCUMENT_BYTES, limits.DOCUMENT_BYTES)
            elif value.startswith(b"#") and b't="e"' in attributes:
                special[line, column] = value.decode()
            elif formula and not value and b't="str"' not in attributes:
                special[line, column] = NO_RESULT
            elif self._formats and (style := _STYLE.search(attributes)) and int(style[1]) in self._formats:
                is_number = b" t=" not in attributes or b't="n"' in attributes
                if value and is_number:
                    special[line, column] = self._formats[int(style[1])]
        return special


@lru_cache(maxsize=limits.COLUMNS)
def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:8].upper():
        number = number * 26 + letter - 64
    return number
