"""JSON: a list of records, a record to a line, or the shapes that pandas and vendors' services write."""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Iterator
from sys import intern
from typing import Any

import numpy as np
from numpy.typing import NDArray

from indexledger.reading import limits
from indexledger.reading.cells.numbers import Typed
from indexledger.reading.cells.words import fold
from indexledger.reading.grids.grid import Grid, Row, check_cells, check_width
from indexledger.reading.grids.nested import SHAPE, Above, Record, Table, Tables
from indexledger.reading.report import Report, Unreadable, quoted
from indexledger.reading.vocabulary import KindColumns, field_of, is_column_name

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_SPACE = re.compile(r"[ \t\r\n]*")
_ERROR_KEYS = ("error", "errors", "error message", "message", "description", "information", "note")
_SYMBOL = re.compile("symbol|ticker", re.I)
_CARRIED = (
    "date",
    "ex_date",
    "id",
    "index",
    "name",
    "pair",
    "base",
    "quote",
    "currency",
    "units",
    "type",
    "country",
)


def is_json(text: bytes) -> bool:
    """Whether the text starts like a JSON object, or a list of objects or lists."""
    return re.match(rb'\s*(\{\s*["}]|\[\s*[\[\]{])', text[:4096]) is not None


class Document:
    """A JSON document, with all the tables in it."""

    def __init__(self, text: bytes) -> None:
        _check_limits(text)
        try:
            found = list(_top_values(text.decode()))
        except json.JSONDecodeError as error:
            cause = f"This is not valid JSON: {error.msg.removesuffix(' at')} at column {error.colno}."
            remedy = "Look for a stray comma, a comment or a cut-off end."
            raise Unreadable(cause, remedy, error.lineno) from None
        self._lines, values = [line for line, _ in found], [value for _, value in found]
        self.tables, self.error = Tables(), None
        if len(values) == 1 and isinstance(values[0], dict) and text.lstrip()[:1] == b"{":
            self._lines, self.error = [], _error_in(values[0])
            self.tables.add_object(values[0], "", ())
        else:
            self.tables.add_list(values, "", ())
        if not self.tables:
            raise self.error or Unreadable("It holds no table.", SHAPE)

    def grid(
        self, path: str, report: Report, shape: KindColumns | None = None, named: Collection[str] = ()
    ) -> Grid:
        """A table as rows of text. What stands above its rows becomes columns, or notes if it never changes.

        `named` are the columns that options name.
        """
        table, lines = self.tables[path], [] if path else self._lines
        rows = _rows(table)
        notes = _carry_down(table, rows, shape, {fold(name) for name in named})
        if len(rows) == len(lines) + 1 and len(set(lines)) == len(lines):
            # The keys have no line of their own.
            lines = [0, *lines]
        elif not len(rows) == len(lines) == len(set(lines)):
            lines = list(range(len(rows)))
            report.reading["lines"] = "records, counted from 1"
        grid = Grid([Row(line, cells) for line, cells in zip(lines, rows, strict=True)], "json")
        grid.notes = notes
        return grid


def _check_limits(text: bytes) -> None:
    if len(text) > limits.DOCUMENT_BYTES:
        cause = f"This JSON file is larger than the limit of {limits.size(limits.DOCUMENT_BYTES)}."
        raise Unreadable(cause, "Split it, or save it as CSV or Parquet.")
    check_cells(max(text.count(b","), text.count(b":") // 3, text.count(b'"') // 4), "JSON file")
    brackets = _brackets(text)
    opening = (brackets[: 2 * limits.DOCUMENT_CELLS] & 2).astype(np.int8) - 1
    if np.cumsum(opening, dtype=np.int32).max(initial=0) > limits.JSON_DEPTH:
        raise Unreadable(f"It is nested deeper than the limit of {limits.JSON_DEPTH} levels.", SHAPE)
    check_cells(len(brackets), "JSON file")


def _brackets(text: bytes) -> NDArray[np.uint8]:
    """Those outside strings."""
    unescaped = text.replace(b"\\\\", b"").replace(b'\\"', b"")
    signs = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8)
    quotes = signs == ord('"')
    brackets: NDArray[np.uint8] = signs[~(np.logical_xor.accumulate(quotes) | quotes)]
    return brackets


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    # Each record would otherwise hold its own copy of the keys.
    found = {intern(key): value for key, value in pairs}
    if len(found) < len(pairs):
        twice = next(key for key, _ in pairs if found.pop(key, pairs) is pairs)
        raise Unreadable(f"An object has the key {quoted(twice)} twice.", "Remove one.")
    return found


def _top_values(text: str) -> Iterator[tuple[int, Any]]:
    """The items of the outer list, or the values that follow one another, each with its line."""
    decoder = json.JSONDecoder(
        parse_float=Typed, parse_int=str, parse_constant=str, object_pairs_hook=_object
    )

    def skip(offset: int) -> int:
        space = _SPACE.match(text, offset)
        return space.end() if space else offset

    at = skip(0)
    in_list = text[at] == "["
    at, line, counted = skip(at + in_list), 1, 0
    more = not (in_list and text[at : at + 1] == "]")
    while more:
        line, counted = line + text.count("\n", counted, at), at
        try:
            value, at = decoder.raw_decode(text, at)
        except Unreadable as error:
            raise Unreadable(error.cause, error.remedy, line) from None
        yield line, value
        at = skip(at)
        more = text[at : at + 1] == "," if in_list else at < len(text)
        at = skip(at + (in_list and more))
    if in_list and text[at:].rstrip() != "]":
        raise json.JSONDecodeError("Expecting ',' or the end of the list", text, at)


def _error_in(found: Record) -> Unreadable | None:
    """What a server wrote in place of data, if it did."""
    for key, value in found.items():
        if key.casefold() in _ERROR_KEYS and value and not any(map(is_column_name, found)):
            words = ": ".join(map(_cell, value.values())) if isinstance(value, dict) else _cell(value)
            cause = f"This is a server's error reply and holds no data: {quoted(words, 200)}."
            return Unreadable(cause, "Download the file again, and check the symbol.")
    return next(filter(None, (_error_in(value) for value in found.values() if isinstance(value, dict))), None)


def _rows(table: Table) -> list[list[str]]:
    """The header, then the rows."""
    values: list[Any] = table.rows if table.names is None else [table.names, *table.rows]
    if all(isinstance(value, dict) for value in values):
        keys = list({key: None for value in values for key in value})
        check_width(len(keys))
        check_cells(len(keys) * len(values), "JSON file")
        return [list(map(_cell, keys)), *([_cell(value.get(key)) for key in keys] for value in values)]
    if all(isinstance(value, list) and len(value) == len(values[0]) for value in values):
        return [list(map(_cell, value)) for value in values]
    raise Unreadable("Its items are neither all objects nor all lists of one length.", SHAPE)


def _carry_down(table: Table, rows: list[list[str]], shape: KindColumns | None, named: set[str]) -> list[Row]:
    """Adds the values above the rows to them, and gives those that are the same for all as notes."""
    chains = {id(above): above for above in table.above}
    check_cells(sum(len(level) for above in chains.values() for level in above), "JSON file")
    values = {key: _nearest(above) for key, above in chains.items()}
    header, notes = rows[0], []
    own = {field_of(name, shape) for name in header} if shape else set()
    for name in {name: None for each in values.values() for name in each}:
        texts = {each.get(name, "") for each in values.values()}
        field = field_of(name, shape) if shape else None
        # A fund's ticker is none of its holdings'.
        is_symbol = _SYMBOL.fullmatch(name) and not (shape and "weight" in shape.fields and "id" in own)
        if len(texts) == 1 and not is_symbol and named.isdisjoint([fold(name), fold(f"above.{name}")]):
            notes.append(Row(0, [name, texts.pop()]))
        elif len(table.above) < len(rows):
            check_cells(len(rows) * len(header), "JSON file")
            is_own = name in header or (not is_symbol and field and (field in own or field not in _CARRIED))
            header.append(f"above.{name}" if is_own else name)
            for cells, above in zip(rows[1:], table.above, strict=True):
                cells.append(values[id(above)].get(name, ""))
    return notes


def _nearest(above: Above) -> dict[str, str]:
    """By their last names. An object's own value counts before one in an object beside the table."""
    found: dict[str, str] = {}
    for level in above:
        beside: dict[str, str] = {}
        for name, value in level.items():
            path, _, last = re.sub(r"(^|\.)\d\. ", r"\1", name).rpartition(".")
            if path and "." not in path and value is not None:
                text = _cell(value)
                beside[last] = text if beside.get(last, text) == text else ""
        own = {re.sub(r"^\d\. ", "", name): value for name, value in level.items()}
        found |= beside | {name: _cell(value) for name, value in own.items() if "." not in name}
    return {name: text for name, text in found.items() if text}


def _cell(value: Any) -> str:
    if isinstance(value, str):
        # An escape can spell half a character, which no store takes.
        return value if value.isascii() else value.encode(errors="replace").decode()
    return "" if value is None else json.dumps(value)
