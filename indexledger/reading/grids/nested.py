"""Finds the tables in a JSON document at any depth, each with the values that stand above its rows."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from indexledger.reading import limits
from indexledger.reading.cells.dates import is_date
from indexledger.reading.cells.words import ALL_CURRENCIES, CURRENCIES
from indexledger.reading.grids.grid import check_cells, check_width
from indexledger.reading.report import Unreadable
from indexledger.reading.vocabulary import is_column_name

Record = dict[str, Any]
Above = tuple[Record, ...]
"""The plain values of each object around a row, from the outermost."""

SHAPE = 'Give a list of objects, such as [{"date": "2024-01-02", "id": "AAPL", "close": 185.64}].'
_NAME_KEYS = ("column_names", "columns", "fields", "headers", "header", "cols")
_VALUE_KEYS = ("raw", "value", "v", "$date", "$oid", "$numberDecimal", "$numberDouble", "$numberLong")
_ID_KEY = re.compile(r"[\^.]?[A-Z0-9][A-Z0-9.\-=/&:_ ]{0,24}(Equity|Index|Curncy)?")
_WRAPPERS = re.compile(r"(META)?DATA|RESULTS?|ROWS|ITEMS|VALUES|RECORDS|RESPONSE|BODY|HEADER|OUTPUT|PRICES")
_NAME_CHARACTERS = 200
_CARRIED = 100


@dataclass
class Table:
    """The rows that a document has under one path."""

    rows: list[Any] = field(default_factory=list)
    above: list[Above] = field(default_factory=list)
    names: list[Any] | None = None
    """Of the columns, where the rows are lists and the document names them elsewhere."""
    is_loose: bool = False
    """It is one object's values, which more often describe a table than are one."""


class Tables(dict[str, Table]):
    """A document's tables by their paths, such as `chart.result`. `*` stands for any date or id."""

    def __missing__(self, path: str) -> Table:
        if len(self) >= limits.TABLES:
            raise Unreadable(f"It holds more than the limit of {limits.TABLES:,} tables.", SHAPE)
        return self.setdefault(path, Table())

    def add_list(self, values: list[Any], path: str, above: Above) -> None:
        """Adds a list of records or of rows, and the tables within."""
        if all(isinstance(value, dict) for value in values):
            for value in values:
                if any(map(is_nested, value.values())):
                    self.add_object(value, path, above, is_record=True)
                else:
                    self._add(path, [value], above)
        elif all(isinstance(value, list) and value and isinstance(value[0], dict) for value in values):
            for value in values:
                self.add_list(value, path, above)
        elif any(map(is_nested, values)):
            self._add(path, values, above)

    def add_object(self, found: Record, path: str, above: Above, is_record: bool = False) -> None:
        """Adds the table that an object is, or those that it holds."""
        if found.get("s") == "ok":
            # A status beside lists of bars.
            found = {key: value for key, value in found.items() if key != "s"}
        if not found or self._add_keyed(found, path, above, is_record):
            return
        plain: Record = {}
        inner: dict[str, Any] = {}
        _flatten(found, "", plain, inner)
        around = (*above, dict(islice(plain.items(), _CARRIED))) if inner else above
        is_table = self._add_named_rows(found, inner, path, around) or self._add_columns(
            inner, path, around, is_record
        )
        if plain and not is_table:
            plain |= {
                name: cells for name, cells in inner.items() if _is_column(cells) and len(cells) < _CARRIED
            }
            self._add(path, [plain], above)
            self[path].is_loose = not is_record
        for name, value in inner.items():
            if isinstance(value, list):
                self.add_list(value, _joined(path, name), around)
            else:
                self.add_object(value, _joined(path, name), around)

    def _add(self, path: str, rows: list[Any], above: Above) -> None:
        table = self[path]
        table.rows += rows
        table.above += [above] * len(rows)

    def _add_keyed(self, found: Record, path: str, above: Above, is_record: bool) -> bool:
        """An object whose keys are days or ids, or one of objects that are columns."""
        values = found.values()
        if not is_record and all(isinstance(v, dict) and not any(map(is_nested, v.values())) for v in values):
            self._add(path, _crossed(found), above)
            self[path].is_loose = not _key_name(found) and not any(map(is_column_name, found))
            return True
        if not (key := _key_name(found)):
            return False
        if not any(map(is_nested, values)):
            if is_record or not path or (path.endswith("*") and key != "date"):
                return False
            name = path.removesuffix(".*").rpartition(".")[2]
            name = name[:-1] if name.casefold() in ("rates", "prices", "closes", "dividends") else name
            self._add(path, [{key: label, name: value} for label, value in found.items()], above)
            return True
        if len(set(map(type, values))) > 1 or _is_columns(found):
            return False
        for label, value in found.items():
            if isinstance(value, list):
                self.add_list(value, _joined(path, "*"), (*above, {key: label}))
            else:
                is_row = not _key_name(value)
                self.add_object(value, _joined(path, "*"), (*above, {key: label}), is_row)
        return True

    def _add_named_rows(self, found: Record, inner: Record, path: str, above: Above) -> bool:
        """Rows as lists, beside a list of their columns' names."""
        key = next((key for key in inner if key.rpartition(".")[2] in _NAME_KEYS), "")
        lists = [name for name, value in inner.items() if name != key and _is_rows(value)]
        lists = ["data"] if "data" in lists else lists
        if not key or not isinstance(inner[key], list) or len(lists) != 1:
            return False
        names = [name.get("name") if isinstance(name, dict) else name for name in inner.pop(key)]
        rows, index = inner.pop(lists[0]), found.get("index")
        if isinstance(index, list) and index and _is_day(index[0]):
            if len(index) != len(rows):
                raise Unreadable("Its index and its rows do not match.", SHAPE)
            names, rows = ["", *names], [[label, *row] for label, row in zip(index, rows, strict=True)]
        if self[path].rows and self[path].names != names:
            path = _joined(path, str(len(self) + 1))
        self._add(path, rows, above)
        self[path].names = names
        return True

    def _add_columns(self, inner: Record, path: str, above: Above, is_record: bool) -> bool:
        """Lists of plain values that run beside each other, also where some lie deeper."""
        own = {name: value for name, value in inner.items() if _is_column(value)}
        days = next((cells for cells in own.values() if _is_day(cells[0])), None)
        if not days and (is_record or len(own) < len(inner) or not own):
            return False
        length = len(days or next(iter(own.values())))
        deeper = {name: _columns_in(value, name, length) for name, value in inner.items() if name not in own}
        uneven = [name for name, cells in own.items() if len(cells) != length]
        if any("." not in name or is_column_name(name.rpartition(".")[2]) for name in uneven) and days:
            raise Unreadable("Its columns are lists of different lengths.", SHAPE)
        if uneven and not days:
            return False
        columns = {name: cells for name, cells in own.items() if name not in uneven}
        for name, more in deeper.items():
            columns |= more
            if more:
                del inner[name]
        check_width(len(columns))
        self._add(
            path, [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)], above
        )
        return True


def is_nested(value: Any) -> bool:
    """Whether a value is an object or a list."""
    return isinstance(value, dict | list)


def _is_day(value: Any) -> bool:
    return isinstance(value, str) and is_date(value, serial=False)


def _is_column(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and not any(map(is_nested, value))


def _is_columns(found: Record) -> bool:
    return all(map(_is_column, found.values()))


def _is_rows(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(row, list) for row in value)


def _joined(path: str, name: str) -> str:
    return f"{path}.{name}"[-_NAME_CHARACTERS:] if path else name


def _key_name(found: Record) -> str:
    """`date`, `currency` or `symbol`, if that is what all the object's keys are."""
    keys = list(islice(found, 50))
    if keys and all(map(_is_day, keys)):
        return "date"
    are_ids = all(_ID_KEY.fullmatch(key) and not _WRAPPERS.fullmatch(key) for key in keys)
    # LOW is a ticker where it has rows of its own.
    are_names = 2 * sum(is_column_name(key) and not isinstance(found[key], list) for key in keys) >= len(keys)
    if not are_ids or are_names:
        return ""
    return "currency" if ALL_CURRENCIES.issuperset(keys) and CURRENCIES.intersection(keys) else "symbol"


def _flatten(found: Record, prefix: str, plain: Record, inner: Record) -> None:
    """Sorts an object's values into plain ones, under names such as `quote.close`, and what may be tables."""
    for key, value in found.items():
        name = _joined(prefix, key)
        if not is_nested(value):
            plain[prefix if prefix and key in _VALUE_KEYS and prefix not in plain else name] = value
        elif isinstance(value, list) or _key_name(value) or _is_own_table(value):
            inner[name] = value
        else:
            _flatten(value, name, plain, inner)
    check_width(len(plain))


def _is_own_table(found: Record) -> bool:
    """Whether an object holds rows, or columns with days, or is a table by column."""
    values = found.values()
    if any(_is_rows(value) or (_is_column(value) and _is_day(value[0])) for value in values):
        return True
    keys = [value.keys() if isinstance(value, dict) else None for value in values]
    is_even = len(keys) > 1 and keys[0] is not None and all(each == keys[0] for each in keys)
    if is_even and not set(keys[0] or ()).intersection(_VALUE_KEYS):
        return True
    return any(isinstance(value, list) and value and isinstance(value[0], dict) for value in values) and any(
        not is_nested(value) for value in values
    )


def _columns_in(value: Any, name: str, length: int) -> dict[str, list[Any]]:
    """The lists of this length inside objects, and inside lists of one object."""
    if _is_column(value):
        return {name: value} if len(value) == length else {}
    value = value[0] if isinstance(value, list) and len(value) == 1 else value
    inside = value.items() if isinstance(value, dict) else ()
    return {
        inner_name: cells
        for key, each in inside
        if is_nested(each)
        for inner_name, cells in _columns_in(each, _joined(name, key), length).items()
    }


def _crossed(found: dict[str, Record]) -> list[Record]:
    """An object of objects is by column, unless its inner keys are the names and its outer keys are not."""
    inner = list({key: None for value in found.values() for key in value})
    check_cells(len(inner) * len(found), "JSON file")
    if _is_day(next(iter(found))) or (
        any(map(is_column_name, inner)) and not any(map(is_column_name, found))
    ):
        return [{"": label} | record for label, record in found.items()]
    return [{"": label} | {name: column.get(label) for name, column in found.items()} for label in inner]
