"""The data of a grid as named columns, and their conversion, each distinct text once."""

from __future__ import annotations

import datetime as dt
from array import array
from collections import defaultdict
from collections.abc import Callable
from decimal import Decimal
from itertools import count
from typing import Any, TypeVar

import numpy as np

from indexledger.commands.files import MOST_FAULTS
from indexledger.reading import limits
from indexledger.reading.cells.numbers import Number, read_number, scaled
from indexledger.reading.cells.words import action_type, identifier, is_missing
from indexledger.reading.conventions import Conventions, proves_point
from indexledger.reading.filters import Condition, conditions, row_test
from indexledger.reading.grids.grid import Body, Column, DataRange, Grid, Integers, Mask, long_field
from indexledger.reading.layouts import finder
from indexledger.reading.layouts.asides import WHERE
from indexledger.reading.layouts.long import FLAGS, WITH_FACTS
from indexledger.reading.layouts.plan import FileRequest, Part, Plan
from indexledger.reading.layouts.units import UNIT
from indexledger.reading.layouts.wide import VALUE_FIELDS
from indexledger.reading.report import FAULTS_SHOWN, BadCell, TooManyFaults, Unreadable, listed, quoted
from indexledger.reading.scales import Scales

T = TypeVar("T")
_LARGE_FIELDS = frozenset(["volume", "market_value"])
_BULK_FIELDS = frozenset(["close", "volume"])


class FileTable:
    """A file's data as one column for each field, whatever its format and layout were."""

    def __init__(self, grid: Grid, plan: Plan, request: FileRequest) -> None:
        self.grid, self.plan, self.request = grid, plan, request
        self.options, self.report = request.options, request.report
        first, last = finder.complete(plan, grid, request)
        columns = sorted({*plan.columns, *plan.aside_columns})
        span = DataRange(first, last, len(plan.names), _least_width(plan, request), columns)
        self._filters = {f"{WHERE} {n}": each for n, each in enumerate(conditions(self.options.where))}
        self.idle_filters: dict[str, list[str]] = {}
        """The values of each column by which `--where` was to leave rows out, and left out none."""
        if tests := [
            (at, c) for role, c in self._filters.items() if isinstance(at := plan.asides[0][role], int)
        ]:
            span = span._replace(is_wanted=row_test(tests))
        self.span = span
        is_scaled = self.options.per or self.options.lot or any(map(_states_scale, plan.asides))
        bulk = set() if is_scaled else plan.columns_of(_BULK_FIELDS) - plan.aside_columns
        self._has_point = request.kind == "prices" and proves_point(grid, plan, request)
        body = grid.body(span._replace(numerals=bulk if self._has_point else ()), self.report)
        _check_lengths(body)
        self._stack(body)
        self.conventions = self._conventions()
        if (
            any(column.numerals for column in body.columns.values())
            and self.conventions.may_have_decimal_commas()
        ):
            self._stack(grid.body(span, self.report))
            self.conventions = self._conventions()
        self._check_options()

    def _conventions(self) -> Conventions:
        return Conventions(self.grid, self.plan, self.request, self.columns, self.lines, self._has_point)

    def _stack(self, body: Body) -> None:
        parts = self.plan.parts
        self.lines: Integers = np.tile(body.lines, len(parts)) if len(parts) > 1 else body.lines
        self.columns, self.aside = _stacked(parts, body), _stacked(self.plan.asides, body)
        # Blank rows go, and the header where it comes again in files that were joined.
        fields = [field for field, at in parts[0].items() if isinstance(at, int)]
        self._drop(dict.fromkeys(fields, ""))
        if len(parts) == 1 and len(fields) > 1:
            self._drop({field: self.plan.names[int(parts[0][field])] for field in fields})
        if len(parts) == 1 and self.request.kind not in (*WITH_FACTS, "actions"):
            for field in {"date", "id"}.intersection(fields):
                self._fill_down(field)
        for role, condition in self._filters.items():
            self._filter(self.aside[role], condition)

    def _fill_down(self, field: str) -> None:
        """A date or an id may stand only in the first row of its group, as merged cells do."""
        column = self.columns[field]
        blanks = [not text.strip() for text in column.texts]
        if any(blanks) and len(self):
            filled = ~column.where(blanks)
            count = int(filled.sum())
            if filled[0] and count == blanks.count(False) and len(self) - count >= max(2, count):
                above = np.maximum.accumulate(np.where(filled, np.arange(len(self)), 0))
                self.columns[field] = Column(column.texts, column.codes[above]).take(
                    np.ones(len(self), np.bool_)
                )
                self.report.warn(
                    f"A blank {field} is taken from the row above.", int(self.lines[filled.argmin()])
                )

    def _filter(self, column: Column, condition: Condition) -> None:
        rows = column.where(map(condition.holds, column.texts))
        if len(rows) and not rows.any():
            values = listed([text.strip() for text in column.texts])
            cause = f"--where leaves no row. Under {quoted(condition.column)} there is {values}."
            raise Unreadable(cause, "Check the value.")
        if condition.excludes and len(rows) and rows.all():
            self.idle_filters[condition.column] = [text.strip() for text in column.texts]
        self.keep(rows)

    def _drop(self, texts: dict[str, str]) -> None:
        same = np.ones(len(self.lines), np.bool_)
        for field, text in texts.items():
            flags = [found.strip() == text for found in self.columns[field].texts]
            if not any(flags):
                return
            same &= self.columns[field].where(flags)
        self.keep(~same)

    def _check_options(self) -> None:
        """An option stands in for a column, and never overrules one in silence."""
        for field in FLAGS:
            given, at = getattr(self.options, field), self.plan.parts[0].get(field)
            if given and isinstance(at, int) and field in self.request.shape.fields:
                name = self.plan.names[at] or str(at + 1)
                found = {"date": self.conventions.day, "type": action_type}.get(field, str.strip)
                differs = self.columns[field].where(
                    _fails_or_differs(found, text, str(given)) for text in self.columns[field].texts
                )
                if differs.any():
                    cause = f"The column {quoted(name)} differs from --{field} {given}."
                    remedy = f"Drop --{field}, or leave the column out with --ignore {quoted(name)}."
                    self.report.fault(int(self.lines[differs.argmax()]), cause, remedy)

    def __len__(self) -> int:
        return len(self.lines)

    def keep(self, rows: Mask) -> None:
        """Drops every row that is not flagged, from all columns."""
        if not rows.all():
            self.lines = self.lines[rows]
            self.columns = {field: column.take(rows) for field, column in self.columns.items()}
            self.aside = {role: column.take(rows) for role, column in self.aside.items()}

    @property
    def scales(self) -> Scales:
        """The units that the file states for the rows that are left."""
        return Scales(self.plan, self.aside, self.lines, self.request)

    def aside_name(self, role: str) -> str:
        """The name of the column that has this role, or "" if a text has it."""
        at = self.plan.asides[0].get(role)
        return self.plan.names[at] if isinstance(at, int) else ""

    def aside_texts(self, role: str) -> list[str]:
        """Each row's text in the column that has this role, or "" if none has."""
        return self.aside[role].cells() if role in self.aside else [""] * len(self)

    def rename(self, field: str, name: str) -> None:
        """Reads a column as another field."""
        self.columns[name] = self.columns.pop(field)
        self.conventions = self._conventions()

    def missing(self, field: str) -> Mask:
        """Flags the rows whose cell for this field is blank or a mark such as N/A."""
        column = self.columns[field]
        return column.where(map(is_missing, column.texts))

    def distinct(self, field: str, read: Callable[[str], T], required: bool = False) -> list[T | None]:
        """What each distinct text of a column says. One that is at fault is reported, and says None."""
        column = self.columns[field]
        values: list[T | None] = []
        bad_texts = 0
        causes: dict[str, array[int]] = defaultdict(lambda: array("q"))

        def checked(text: str) -> T:
            value = read(text)
            if required and (value is None or value == ""):
                raise BadCell("is missing.", "Fill it in, or remove the row.")
            return value

        for text in column.texts:
            try:
                values.append(checked(text) if required else read(text))
            except BadCell as bad:
                causes[bad.cause].append(len(values))
                values.append(None)
                if (bad_texts := bad_texts + 1) >= MOST_FAULTS:
                    break
        for cause, codes in causes.items():
            self._report(field, codes, checked, f"the {field} {cause}")
        if bad_texts >= MOST_FAULTS:
            raise TooManyFaults
        return values

    def _report(self, field: str, codes: array[int], read: Callable[[str], Any], sort: str) -> None:
        column = self.columns[field]
        is_bad = np.zeros(len(column.texts), np.bool_)
        is_bad[np.frombuffer(codes, np.int64)] = True
        rows = np.flatnonzero(is_bad[column.codes])
        lines, firsts = np.unique(self.lines[rows], return_index=True)
        for line, row in zip(
            lines[:FAULTS_SHOWN].tolist(), rows[firsts].tolist()[:FAULTS_SHOWN], strict=True
        ):
            text = column.texts[column.codes[row]]
            try:
                read(text)
            except BadCell as bad:
                shown = f" {quoted(text.strip())}" * bool(text.strip())
                remedy = bad.advice()
                self.report.fault(
                    line, f"The {field}{shown}{self._whose(field, row)} {bad.cause}", remedy, sort
                )
        self.report.faulty_lines.update(lines.tolist())
        self.report.count_more(sort, max(0, len(lines) - FAULTS_SHOWN))

    def _whose(self, field: str, row: int) -> str:
        """In a wide table a line has many values, and a close is best known by its id and day."""
        keys = [key for key in ("id", "name", "quote", "date") if key in self.columns]
        if field != VALUE_FIELDS.get(self.request.kind):
            return ""
        texts = [self.columns[key].texts[self.columns[key].codes[row]].strip() for key in keys]
        return f" ({', '.join(quoted(text, 40)[1:-1] for text in texts if text)})"

    def values(self, field: str, read: Callable[[str], T], absent: Any = None) -> list[Any]:
        """A value for each row. A field is required if the kind says so."""
        if field not in self.columns:
            return [absent] * len(self)
        distinct = self.distinct(field, read, field in self.request.required)
        if len(self.report.faulty_lines) >= MOST_FAULTS:
            raise TooManyFaults
        return list(map(distinct.__getitem__, self.columns[field].codes.tolist()))

    def texts(self, field: str, read: Callable[[str], str] = identifier) -> list[str]:
        """Each row's text for a field, read as an id unless `read` is given. "" where there is none."""
        return self.values(field, read, "")

    def days(self, field: str) -> list[dt.date]:
        """Each row's date for a field, read in the file's order of day and month."""
        return self.values(field, self.conventions.day)

    def number_reader(self, field: str, percent: bool = False) -> Callable[[str], Number | None]:
        """A function that reads a field's cells as numbers, under the file's decimal mark.

        With `percent`, a cell may have that sign and no other unit. Without, any other.
        """
        mark, power = self.conventions.decimal(field), self.scales.power(field)

        def read(text: str) -> Number | None:
            number = read_number(text, mark)
            unit = number.unit if number else ""
            if unit and ((unit == "%") != percent or (unit == "×" and field not in _LARGE_FIELDS)):
                raise BadCell(
                    "has a unit that does not fit it.", "Check the column, and give the bare number."
                )
            return scaled(number, power)

        return read

    def decimals(self, field: str, percent: bool = False, positive: bool = False) -> list[Any]:
        """Each row's exact number for a field, or `None`. With `positive`, 0 or less is a fault."""
        if field not in self.columns:
            return [None] * len(self)
        number = self.number_reader(field, percent)

        def read(text: str) -> Decimal | None:
            value = Decimal(found.text) if (found := number(text)) else None
            if positive and value is not None and value <= 0 and not self.request.withdrawal:
                raise BadCell("is not above zero.", "Leave the cell empty if there is no value.")
            return value

        return self.values(field, read)


def _fails_or_differs(read: Callable[[str], object], text: str, given: str) -> bool:
    try:
        return read(text) != read(given)
    except BadCell:
        return True


def _check_lengths(body: Body) -> None:
    for column in body.columns.values():
        if max(map(len, column.texts), default=0) > limits.FIELD_CHARACTERS:
            is_long = column.where(len(text) > limits.FIELD_CHARACTERS for text in column.texts)
            raise long_field(int(body.lines[is_long.argmax()]))


def _least_width(plan: Plan, request: FileRequest) -> int:
    if request.shape.loose_end and not plan.layout.startswith("wide"):
        return max(plan.columns_of(frozenset(request.shape.required)), default=0) + 1
    return max([*plan.columns, *(at for at, name in enumerate(plan.names) if name)]) + 1


def _states_scale(aside: Part) -> bool:
    return any(role.startswith(UNIT) and not role.endswith("currency") for role in aside)


def _stacked(parts: list[Part], body: Body) -> dict[str, Column]:
    """For each field, the parts' columns one below the other."""
    length = len(body.lines)
    return {
        field: _joined(
            [
                body.columns[at] if isinstance(at := p.get(field, ""), int) else Column.constant(at, length)
                for p in parts
            ]
        )
        for field in dict.fromkeys(field for part in parts for field in part)
    }


def _joined(columns: list[Column]) -> Column:
    if len(columns) == 1:
        return columns[0]
    has_numerals = any(column.numerals for column in columns)
    known: dict[str, int] = defaultdict(count(has_numerals).__next__)
    renumbered: dict[int, Integers] = {}
    for column in columns:
        if id(column) not in renumbered:
            stand_in = column.numerals is not None
            numbers = [0] * stand_in + [known[text] for text in column.texts[stand_in:]]
            renumbered[id(column)] = np.array(numbers, np.int32)[column.codes]
    codes = np.concatenate([renumbered[id(column)] for column in columns])
    if not has_numerals:
        return Column(list(known), codes)
    none = (np.zeros(len(columns[0].codes), np.int64), np.zeros(len(columns[0].codes), np.int8))
    digits, decimals = zip(*(column.numerals or none for column in columns), strict=True)
    return Column(["1", *known], codes, (np.concatenate(digits), np.concatenate(decimals)))
