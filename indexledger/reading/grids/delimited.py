"""Text with separators. The `csv` module defines the reading, and `bulk` hurries large regular files."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, islice

import numpy as np

from indexledger.reading import limits
from indexledger.reading.grids.grid import (
    EDGE_ROWS,
    Body,
    DataRange,
    Grid,
    Row,
    check_size,
    check_width,
    gather,
    long_field,
)
from indexledger.reading.report import Report, Unreadable
from indexledger.reading.vocabulary import is_column_name

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
BULK_BYTES = 2 << 20
"""Below this size, importing pyarrow takes longer than it saves."""
BulkReader = Callable[[bytes, int, int, str, DataRange], Body | None]
"""As `bulk.read`."""

_EDGE_BYTES = 1 << 16
_BLOCK_BYTES = 1 << 18
_EXCEL_HINT = re.compile(rb'"?sep=([^\w\n"])"?[,;\t]*\r?(?=\n)', re.I)
_END = "\uffff"
_OPEN_QUOTE = "A quote opens here and swallows the lines after it.", "Close the quote, or remove it."


class DelimitedGrid(Grid):
    """A CSV file or the like, whose rows are parsed from its text only when they are asked for."""

    format = "csv"

    def __init__(self, text: bytes, separator: str | None, read_in_bulk: BulkReader) -> None:
        self._read_in_bulk = read_in_bulk
        text = with_line_feeds(text)
        if hint := _EXCEL_HINT.match(text):
            separator, text = separator or hint[1].decode("latin-1"), text[hint.end() :]
        self.text = text.removesuffix(b"\x1a")
        self.line_count = _count(self.text, b"\n") + (not self.text.endswith(b"\n"))
        _check_lines(self.text, self.line_count)
        self.separator = separator or _find_separator(self.text)
        self.head = []
        cells = 0
        for row in islice(self.rows(), EDGE_ROWS):
            check_size(row)
            self.head.append(row)
            if (cells := cells + len(row.cells)) > 20 * limits.COLUMNS:
                break

    def rows(self, offset: int = 0, line: int = 1) -> Iterator[Row]:
        for number, cells in _parse(self.text, self.separator, offset, line):
            if any(map(str.strip, cells)):
                yield Row(number, cells)

    def tail(self) -> list[Row]:
        offset = self.text.rfind(b"\n", 0, max(0, len(self.text) - _EDGE_BYTES)) + 1
        lines = self.text[offset:].removesuffix(b"\n").split(b"\n") if offset else []
        # A field of several lines may have begun further up.
        if offset and not any(line.count(b'"') % 2 for line in lines):
            lines = lines[-3 * EDGE_ROWS :] if lines[-EDGE_ROWS:][0].strip(b",; \t\r") else lines
            offset = len(self.text) - sum(map(len, lines)) - len(lines) + (not self.text.endswith(b"\n"))
            rows = deque(self.rows(offset, self.line_count - len(lines) + 1), EDGE_ROWS)
            if len(rows) > 1 and len(rows[0].filled()) > 1:
                return list(rows)
        return list(deque(self.rows(), EDGE_ROWS))

    def body(self, span: DataRange, report: Report) -> Body:
        # pyarrow spends much memory on each column, which only many rows repay.
        is_long = span.last - span.first >= len(span.columns) // 20
        if len(self.text) >= BULK_BYTES and is_long and self.separator != " ":
            end = len(self.text)
            if span.last < self.line_count:
                end -= self.text.endswith(b"\n")
                for _ in range(self.line_count - span.last):
                    end = self.text.rfind(b"\n", 0, end)
            if body := self._read_in_bulk(self.text, self._offset(span.first), end, self.separator, span):
                return body
        return gather(self._checked(span, report), span)

    def _offset(self, line: int) -> int:
        offset = 0
        for _ in range(line - 1):
            offset = self.text.find(b"\n", offset) + 1 or len(self.text)
        return offset

    def _checked(self, span: DataRange, report: Report) -> Iterator[tuple[int, list[str]]]:
        """A row of another width has its cells under the wrong names, unless only blanks differ."""
        usual = 0
        for line, cells in _parse(self.text, self.separator, self._offset(span.first), span.first):
            if line > span.last:
                return
            if len(cells) == span.width:
                usual = usual or span.width
                yield line, cells
            elif any(map(str.strip, cells)) and (not span.is_wanted or span.is_wanted(cells)):
                check_width(len(cells), line)
                usual = usual or len(cells)
                padded = len(cells) == usual > span.width and not any(map(str.strip, cells[span.width :]))
                if padded or span.least <= len(cells) < span.width:
                    yield line, cells + [""] * (span.width - len(cells))
                else:
                    wrong_width(report, line, len(cells), span.width)


def _count(text: bytes, signs: bytes) -> int:
    """As `text.count`, at several times its speed."""
    data, count = np.frombuffer(text, np.uint8), 0
    for start in range(0, len(data), _BLOCK_BYTES):
        block = data[start : start + _BLOCK_BYTES + len(signs) - 1]
        found = block[: len(block) - len(signs) + 1] == signs[0]
        if len(signs) == 2:
            found &= block[1:] == signs[1]
        count += int(np.count_nonzero(found))
    return count


def with_line_feeds(text: bytes) -> bytes:
    """The text with a line feed at the end of each line."""
    if b"\r" in text and _count(text, b"\r") != _count(text, b"\r\n"):
        return text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return text


def wrong_width(report: Report, line: int, found: int, width: int) -> None:
    """Notes the fault of a row with more or fewer fields than its header."""
    cause = f"This row has {found} field{'s' * (found > 1)}, but the header has {width}."
    if found > width:
        remedy = "Put quotes around a value that holds the separator, such as a number with a comma."
        report.fault(line, cause, remedy, "a row has more fields than the header")
    else:
        remedy = "Complete or remove it, and check that the file was not cut off."
        report.fault(line, cause, remedy, "a row has fewer fields than the header")


def _parse(text: bytes, separator: str, offset: int, line: int) -> Iterator[tuple[int, list[str]]]:
    stream = io.BytesIO(text)
    stream.seek(offset)
    lines: Iterator[str] = map(bytes.decode, stream)
    if separator == " ":
        lines = map(str.strip, lines)
    # The csv module ends an open quote silently at the end of the file. One more line shows that.
    reader = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    start, before = line, line - 1
    try:
        for cells in reader:
            end = before + reader.line_num
            if end > start:
                _check_quotes(cells, separator, start)
            if cells != [_END]:
                yield start, cells
            start = end + 1
    except csv.Error:
        raise long_field(start) from None


def _check_quotes(cells: list[str], separator: str, line: int) -> None:
    """A field may hold line breaks, but not whole rows."""
    if cells[-1].endswith(_END):
        raise Unreadable(*_OPEN_QUOTE, line)
    for cell in cells:
        breaks = cell.count("\n")
        holds_rows = breaks and len(cells) > 1 and cell.count(separator) == breaks * (len(cells) - 1)
        if holds_rows and re.search(rf"{re.escape(separator)}\S", cell):
            raise Unreadable(*_OPEN_QUOTE, line)


def _check_lines(text: bytes, line_count: int) -> None:
    if line_count > limits.LINES:
        cause = f"It has more than the limit of {limits.LINES:,} lines."
        raise Unreadable(cause, "Split the data into several files.")
    start = 0
    while len(text) - start > limits.LINE_BYTES:
        end = text.rfind(b"\n", start, start + limits.LINE_BYTES + 1)
        if end < 0:
            cause = f"This line is longer than the limit of {limits.size(limits.LINE_BYTES)}."
            raise Unreadable(cause, "Check that the file is a table.", text.count(b"\n", 0, start) + 1)
        start = end + 1


def has_fixed_width(rows: list[Row]) -> bool:
    """Whether lines without separators have their fields at fixed places, as in a mainframe's file."""
    lines = [row.cells[0] for row in rows if len(row.cells) == 1]
    if len(lines) < max(2, 0.6 * len(rows)) or max(map(len, lines)) < 16:
        return False
    lengths = Counter(len(line) for line in lines)
    starts = Counter(gap.end() for line in lines for gap in re.finditer(r"  +(?=\S)", line[:1000]))
    is_even = max(lengths.values()) >= max(2, 0.6 * len(lines))
    return (is_even and bool(re.search(r"  |\d{9}", "".join(lines)))) or max(
        starts.values(), default=0
    ) > len(lines) / 2


def _find_separator(text: bytes) -> str:
    """The one that sets known column names apart, and failing that, the one that gives even rows."""
    sample = text[: text.find(b"\n", _EDGE_BYTES) + 1 or len(text)]

    def merit(separator: str) -> tuple[bool, int, int]:
        rows: list[list[str]] = []
        with suppress(Unreadable):
            rows.extend(cells for _, cells in islice(_parse(sample, separator, 0, 1), 40))
        widths = Counter(len(cells) for cells in rows if len(cells) > 1)
        names = max((sum(map(is_column_name, cells[:50])) for cells in rows if len(cells) > 1), default=0)
        return bool(widths), names, max(widths.values(), default=0)

    present = [separator for separator in ",;\t|" if separator.encode() in sample]
    if present:
        return present[0] if len(present) == 1 else max(present, key=merit)
    words = sample.partition(b"\n")[0].decode().split()
    return (
        " "
        if len(words) > 1 and all(map(is_column_name, words)) and not is_column_name("".join(words))
        else ","
    )
