"""Settles a file's decimal mark and its order of day and month, from all its rows at once."""

from __future__ import annotations

import datetime as dt
import re
from contextlib import suppress
from functools import cached_property

from indexledger.commands.files import MOST_FAULTS
from indexledger.reading.cells.dates import CERTAIN, ORDERS, Meanings, meanings, zone_named
from indexledger.reading.cells.numbers import COMMA, EITHER, POINT, Typed, decimal_mark, ratio_parts
from indexledger.reading.cells.words import fold, is_missing
from indexledger.reading.grids.grid import SHEET_FORMATS, Column, Grid, Integers
from indexledger.reading.layouts.plan import FileRequest, Plan
from indexledger.reading.report import BadCell, Unreadable, quoted
from indexledger.reading.vocabulary import DATE_FIELDS, NUMBER_FIELDS

_NEVER_THOUSANDS = frozenset(["percent", "weight", "split", "ratio"])
_RATIOS = frozenset(["split", "ratio", "new", "amount"])
_UNSURE_POINT, _UNSURE_COMMA = "1.234", "1,234"
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_SIX_DIGITS = re.compile(r"\s*(\d\d)(\d\d)(\d\d)\s*")
_DOTTED_DATE = re.compile(r"\s*\d\d?\. ?\d\d?\. ?\d\d")


def has_plain_names(plan: Plan, but: str = "") -> bool:
    """Whether the table is long and each column, apart from `but`, has exactly its field's name."""
    return plan.layout == "long" and all(
        isinstance(at, str) or field in (plan.names[at], but) for field, at in plan.parts[0].items()
    )


def _is_plain(grid: Grid, plan: Plan) -> bool:
    """Commas, the plain form's names and ISO dates: here 1.234 is never a thousand."""
    row = next((row for row in grid.head if row.line > plan.header[-1].line), None)
    days = [row.cell(at) for at in plan.columns_of(DATE_FIELDS)] if row else []
    return (
        grid.separator == ","
        and has_plain_names(plan, but="currency")
        and not any(map(_DOTTED_DATE.match, days))
    )


def _marks_in_head(grid: Grid, plan: Plan, columns: set[int]) -> set[str | None]:
    rows = [row for row in grid.head if row.line > plan.header[-1].line][:40]
    return {decimal_mark(row.cell(at)) for row in rows for at in sorted(columns)[:40]} & {POINT, COMMA}


def proves_point(grid: Grid, plan: Plan, request: FileRequest) -> bool:
    """Whether the first rows show already that the closes have a decimal point."""
    if request.options.decimal:
        return request.options.decimal == POINT
    return _is_plain(grid, plan) or _marks_in_head(grid, plan, plan.columns_of(frozenset(["close"]))) == {
        POINT
    }


class Conventions:
    """How one file writes numbers and dates, worked out from its cells unless an option says."""

    def __init__(
        self,
        grid: Grid,
        plan: Plan,
        request: FileRequest,
        columns: dict[str, Column],
        lines: Integers,
        has_point: bool,
    ) -> None:
        self._grid, self._plan, self._options, self._report = grid, plan, request.options, request.report
        self._columns, self._lines = dict(columns), lines
        self._has_point = has_point
        self._marks: dict[str, dict[str, str]] = {}
        self.number_fields = [field for field in columns if field in NUMBER_FIELDS]
        self.date_fields = [field for field in columns if field in DATE_FIELDS]

    def _line(self, field: str, text: str) -> int:
        column = self._columns[field]
        lines = self._lines[column.where(other == text for other in column.texts)]
        return int(lines.min()) if len(lines) else 0

    def _shown(self, field: str) -> dict[str, str]:
        """For each thing that a column's cells show about the decimal mark, a cell that shows it."""
        if field not in self._marks:
            found: dict[str, str] = {}
            for text in self._columns[field].texts:
                if "," not in text and (text.count(".") < 1 + (POINT in found)):
                    continue
                for side in ratio_parts(text) if field in _RATIOS else (text,):
                    if (mark := decimal_mark(side)) == EITHER:
                        mark = _UNSURE_POINT if "." in side else _UNSURE_COMMA
                    if mark:
                        found.setdefault(mark, text)
            self._marks[field] = found
        return self._marks[field]

    def may_have_decimal_commas(self) -> bool:
        """Whether no option names the decimal mark, and some cell suggests that it is a comma."""
        if self._options.decimal:
            return False
        in_closes = "close" in self._columns and _UNSURE_COMMA in self._shown("close")
        return in_closes or any(COMMA in self._shown(field) for field in self.number_fields)

    def decimal(self, field: str) -> str:
        """The decimal mark, point or comma, under which a field's numbers are read."""
        mark = self._options.decimal or self._settle_mark(field)
        if mark == COMMA:
            self._report.reading["decimal"] = COMMA
        return mark

    def _settle_mark(self, field: str) -> str:
        shown = self._shown(field)
        if field in ("close", "volume") and self._has_point and not self.may_have_decimal_commas():
            return POINT
        dotted = shown.get(_UNSURE_POINT)
        is_plain = _is_plain(self._grid, self._plan) and field != "volume"
        point = shown.get(POINT) or (
            dotted if is_plain and not re.search(r"\..*,", shown.get(COMMA, "")) else None
        )
        if point and COMMA in shown:
            raise Unreadable(
                f"The {field} {quoted(shown[COMMA])} has a decimal comma, "
                f"but {quoted(point)} on line {self._line(field, point)} has a point.",
                "Write both alike. With --decimal, each cell that differs is listed.",
                self._line(field, shown[COMMA]),
            )
        if point or COMMA in shown or not shown:
            return POINT if point or not shown else COMMA
        unsure = dotted or shown[_UNSURE_COMMA]
        if mark := self._mark_from_context(field, bool(dotted), len(shown) > 1):
            return mark
        raise Unreadable(
            f"The {field} {quoted(unsure)} may have a decimal mark or a thousands mark, "
            "and no other number tells.",
            "Give --decimal point or --decimal comma.",
            self._line(field, unsure),
        )

    def _mark_from_context(self, field: str, dotted: bool, both_signs: bool) -> str | None:
        """For a column whose numbers all look like 1.234 or like 1,234."""
        grid, plan = self._grid, self._plan
        if not both_signs and (field in _NEVER_THOUSANDS or field.endswith("_percent")):
            return POINT if dotted else COMMA
        marks: set[str | None] = {
            m for f in self.number_fields for m in self._shown(f) if m in (POINT, COMMA)
        }
        if self._has_numeral_with_point():
            marks.add(POINT)
        if not marks:
            others = set(range(len(plan.names))) - set(plan.columns)
            marks = set() if _is_plain(grid, plan) else _marks_in_head(grid, plan, others)
        if len(marks) == 1:
            return marks.pop()
        if marks or both_signs:
            return None
        if field == "volume" and not (dotted and grid.separator == ","):
            return COMMA if dotted else POINT
        dates = [text for f in self.date_fields for text in self._columns[f].texts[:1]]
        titles = [cell for row in plan.titles for cell in row.filled()]
        if (
            field == "rate"
            and not dotted
            and grid.separator != ","
            and any(map(_DOTTED_DATE.match, dates + titles))
        ):
            # Who writes dates with dots has a decimal comma, and not every rate is in the thousands.
            return COMMA if len(self._columns[field].texts) > 1 else None
        is_typed = any(isinstance(text, Typed) for text in self._columns[field].texts)
        favours_point = grid.separator == "," or (
            has_plain_names(plan) and grid.separator != ";" and not is_typed
        )
        return POINT if dotted and favours_point and not any(map(_DOTTED_DATE.match, dates)) else None

    def _has_numeral_with_point(self) -> bool:
        for digits, decimals in (column.numerals for column in self._columns.values() if column.numerals):
            is_unsure = (decimals == 3) & (digits >= 1000) & (digits < 1_000_000)
            if ((decimals > 0) & (digits > 0) & ~is_unsure).any():
                return True
        return False

    def day(self, text: str) -> dt.date | None:
        """Reads a date in the file's order of day and month, or gives `None` for a missing value."""
        if is_missing(text):
            return None
        if six := _SIX_DIGITS.fullmatch(text):
            if not self._options.date_order:
                raise BadCell("is no date.", "Write it like 2024-01-31. For YYMMDD, give --date-order ymd.")
            text = "-".join(six.groups())
        found = meanings(text, self._options.time_zone or self._noted_zone)
        if day := found.get(CERTAIN) or found.get(self._order):
            return day + dt.timedelta(shift) if (shift := self._options.shift_days) else day
        raise BadCell(
            f"is no date with the {_ORDER_WORDS[self._order]}, as the file's dates are read.",
            "Write all dates alike, or check --date-order.",
        )

    @cached_property
    def _noted_zone(self) -> str | None:
        """The market's zone, where a document names it beside its table."""
        for row in self._plan.notes:
            key, zone = row.cell(0), row.cell(1)
            if "timezone" in fold(key) and re.fullmatch(r"(?!Etc)[A-Za-z]+/[\w/-]+", zone):
                with suppress(LookupError, ValueError, OSError):
                    zone_named(zone)
                    return zone
        return None

    @cached_property
    def _order(self) -> str:
        order = self._options.date_order or self._settle_order()
        self._report.reading["date_order"] = order
        return order

    def _settle_order(self) -> str:
        unsure: dict[tuple[str, str], Meanings] = {}
        certain, bad = [], 0
        for field in self.date_fields:
            for text in self._columns[field].texts:
                try:
                    found = meanings(text, "UTC")
                except BadCell:
                    if (bad := bad + 1) > MOST_FAULTS:
                        break
                    continue
                if CERTAIN in found:
                    certain.append(found[CERTAIN])
                else:
                    unsure[field, text] = found
        if not unsure:
            raise BadCell("needs an order of day and month.", "Write it like 2024-01-31.")
        self._refuse_half_converted(certain, unsure)
        fits = {order: sum(order in found for found in unsure.values()) for order in ORDERS}
        best = [order for order in ORDERS if fits[order] == max(fits.values())]
        if "dmy" in best and all(_DOTTED_DATE.match(text) for _, text in unsure):
            return "dmy"
        if len(best) > 1 and "ymd" in best and _span(unsure, "ymd") > 10 * _span(unsure, best[0]) + 300:
            best.remove("ymd")
        if len(best) == 2 and "ymd" in best and self._has_year_last(unsure, best[0]):
            best.remove("ymd")
        for (field, text), found in unsure.items():
            days = {order: found[order] for order in best if order in found}
            if len(set(days.values())) > 1:
                raise Unreadable(
                    f"The date {quoted(text)} may be {' or '.join(map(str, dict.fromkeys(days.values())))}, "
                    "and no other date in the file tells the order of day and month.",
                    f"Give {' or '.join(f'--date-order {order}' for order in days)}.",
                    self._line(field, text),
                )
        return best[0]

    def _has_year_last(self, unsure: dict[tuple[str, str], Meanings], order: str) -> bool:
        """In a Western file, 15/03/24 is not of 2015, unless the other day is still to come."""
        (field, text), found = next(iter(unsure.items()))
        is_later = all(
            "/" in cell and {order, "ymd"} <= days.keys() and days["ymd"].year + 2 < days[order].year
            for (_, cell), days in unsure.items()
        )
        if not is_later or not "".join(self._plan.names).isascii():
            return False
        if max(days[order] for days in unsure.values()) > dt.date.today():
            return False
        warning = (
            f"The date {quoted(text)} is read as {found[order]}. For {found['ymd']}, give --date-order ymd."
        )
        self._report.warn(warning, self._line(field, text))
        return True

    def _refuse_half_converted(self, certain: list[dt.date], unsure: dict[tuple[str, str], Meanings]) -> None:
        """Excel, given dates in a foreign order, swaps those that it can and leaves the rest as text."""
        swappable = all(day.day <= 12 for day in certain) and any(day.day != day.month for day in certain)
        left = all(not {"dmy", "mdy"} <= found.keys() for found in unsure.values())
        if self._grid.format in SHEET_FORMATS and swappable and left:
            field, text = next(iter(unsure))
            raise Unreadable(
                f"The date {quoted(text)} is text, while those with a day up to 12 are Excel's own dates. "
                "Excel has probably swapped their day and month.",
                "Import the original file instead. If the dates are right, give --date-order.",
                self._line(field, text),
            )


def _span(unsure: dict[tuple[str, str], Meanings], order: str) -> int:
    days = [found[order] for found in unsure.values() if order in found]
    return (max(days) - min(days)).days
