"""Closes as integer columns, with the actions and currencies that a vendor writes beside them."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

import numpy as np

from indexledger.commands.delivery import CloseColumns
from indexledger.ledger.events.closes import MAX_DIGITS, NO_VOLUME
from indexledger.reading.cells.numbers import currency_of
from indexledger.reading.cells.words import fold, identifier
from indexledger.reading.grids.grid import Integers
from indexledger.reading.kinds import adjustments, plausibility, price_basis, turnover, untraded
from indexledger.reading.kinds.actions import dividend_reader, refuse_percentages, split_reader
from indexledger.reading.kinds.currencies import currencies, with_currencies
from indexledger.reading.kinds.file_closes import FileCloses
from indexledger.reading.kinds.stray_rows import refuse_second_closes
from indexledger.reading.layouts import labels, vendors
from indexledger.reading.layouts.vendors import Vendor
from indexledger.reading.rare_names import unprefixed
from indexledger.reading.report import BadCell, Unreadable, quoted, word
from indexledger.reading.table import FileTable
from indexledger.reading.vocabulary import field_of, says_adjusted

_EVENT_ROW = re.compile(r"[\d.,:/]+ (Dividend|Stock Splits?)")


def prices(table: FileTable, are_levels: bool = False) -> tuple[CloseColumns, dict[str, list[Any]]]:
    """Reads a price file: its closes as traded, and any actions and currencies beside them, by kind.

    An index's levels are taken whatever calls them adjusted or a total return.
    """
    vendor, withdrawal = _vendor(table), table.request.withdrawal
    _warn_of_signs(table)
    if table.plan.layout.startswith("wide"):
        fields = table.columns.keys() & {"close", "dividend", "split"}
        table.keep(~np.logical_and.reduce([table.missing(field) for field in fields]))
    if not withdrawal:
        untraded.leave_out_rows(table)
    flag = "" if are_levels else _find_adjustment(table, vendor)
    _leave_out_columns(table, vendor)
    signs: dict[str, str] = {}
    closes = _columns(table, vendor, signs)
    if not withdrawal:
        closes = _held_against_turnover(table, closes, flag)
    refuse_percentages(table)
    dividends, splits = _events(table, "dividend", dividend_reader), _events(table, "split", split_reader)
    facts = [] if withdrawal else currencies(table, closes, signs)
    table.report.refuse_if_faulty()
    if withdrawal:
        return closes, {}
    refuse_second_closes(table, closes)
    if not closes.digits.all():
        table.report.blank_lines = closes.lines[closes.digits == 0].tolist()
    history = FileCloses(closes)
    actions = adjustments.as_traded(history, dividends, splits, vendor, table)
    actions = with_currencies(actions, list(dividends), history, facts, table)
    plausibility.warn_of_oddities(history, actions, table.report)
    beside: dict[str, list[Any]] = {
        "instruments": facts,
        "actions": [] if table.options.skip_actions else actions,
    }
    return _without_blanks(closes), {kind: rows for kind, rows in beside.items() if rows}


def _find_adjustment(table: FileTable, vendor: Vendor) -> str:
    """Notes what calls the closes adjusted, and gives a code that only the turnover can explain."""
    plan = table.plan
    plan.adjusted = plan.adjusted or price_basis.adjusted_in_notes(plan)
    flag, is_plain = turnover.flag_of_adjustment(table)
    if is_plain and not (vendor.adjusts and "adjustment" not in table.aside):
        plan.adjusted = plan.adjusted or flag
    price_basis.warn_of_hints(plan, table.report)
    return "" if is_plain else flag


def _columns(table: FileTable, vendor: Vendor, signs: dict[str, str]) -> CloseColumns:
    ids, instruments = _instruments(table)
    days = table.distinct("date", table.conventions.day, required=True)
    if len(ids) == len(table) and len(set(days)) > 1:
        _refuse_row_numbers(table, ids)
    ordinals = np.array([day.toordinal() if day else 0 for day in days], np.int32)
    digits, decimals = _closes(table, vendor, signs)
    day_codes = table.columns["date"].codes
    return CloseColumns(ids, instruments, ordinals[day_codes], digits, decimals, _volumes(table), table.lines)


def _held_against_turnover(table: FileTable, closes: CloseColumns, flag: str) -> CloseColumns:
    """`flag` is a code for the adjustment, which only the turnover can explain."""
    was_adjusted, found = table.plan.adjusted, turnover.hold_against(table, closes)
    if flag and found.agrees:
        table.report.warn(
            f"The closes are taken as traded despite {quoted(flag)}, since the turnover agrees."
        )
    elif flag and not table.plan.adjusted:
        table.plan.adjusted = flag
    if table.plan.adjusted and not was_adjusted:
        _accept_adjusted(table)
    if "volume" in table.columns and table.scales.is_in_unknown_lots("volume") and not found.lot_power:
        table.report.warn("The volumes count lots and are left out. Give their size, as in --lot 100.")
    elif found.lot_power == 0:
        return closes
    elif found.lot_power:
        table.report.reading["volume_scale"] = f"× {10**found.lot_power:,}"
        return replace(closes, volumes=_volumes(table, found.lot_power))
    del table.columns["volume"]
    return replace(closes, volumes=_volumes(table))


def _vendor(table: FileTable) -> Vendor:
    plan = table.plan
    names = {fold(name) for row in plan.header for name in row.filled()}
    names |= {fold(name) for name in unprefixed(plan.names).values() if plan.layout != "wide"}
    ids = [id for part in plan.parts if plan.layout == "wide" and isinstance(id := part["id"], str)]
    is_plain = plan.layout == "long" and {"date", "id", "close"} <= set(plan.names)
    at = plan.parts[0].get("close")
    close = fold(plan.names[at]) if isinstance(at, int) and not plan.layout.startswith("wide") else ""
    if ids and any(re.search(r"\(P(#[ST])?\)", plan.names[int(part["close"])]) for part in plan.parts):
        return vendors.DATASTREAM
    vendor = vendors.recognise(names, ids, close)
    return vendors.UNKNOWN if is_plain and vendor != vendors.YAHOO else vendor


def _accept_adjusted(table: FileTable) -> None:
    """Refuses adjusted closes unless the user accepts them, and then takes no actions from the file."""
    plan, withdrawal = table.plan, table.request.withdrawal
    if plan.adjusted and not withdrawal:
        if not table.options.accept_adjusted:
            name = table.aside_name("adjustment")
            other = f" If they are as traded, give --ignore {word(name)}." * plan.adjusted.startswith(
                f"{name} = "
            )
            raise Unreadable(
                f"Its only closes are labelled as adjusted ({quoted(plan.adjusted)}). "
                "An index needs closes as traded, or its splits and dividends count twice.",
                "Download unadjusted closes. To use these all the same, give --accept-adjusted, "
                "and import no splits or dividends for them." + other,
                plan.header[0].line,
            )
        table.report.reading["closes"] = "adjusted"
    if plan.adjusted or withdrawal:
        found = [table.columns.pop(field, None) for field in ("dividend", "split")]
        if any(found) and not withdrawal:
            table.report.warn("Its dividends and splits are left out, since the adjusted closes hold them.")


def _leave_out_columns(table: FileTable, vendor: Vendor) -> None:
    _accept_adjusted(table)
    plan, options = table.plan, table.options
    if (
        vendor.unsure_volume
        and "volume" not in options.columns
        and not options.lot
        and "volume" in table.columns
    ):
        del table.columns["volume"]
        name = plan.names[int(plan.parts[0].pop("volume"))]
        table.report.warn(
            f"The volume is left out, as {vendor.name} counts it {vendor.unsure_volume}. "
            f"If it is in shares as traded, give --columns volume={quoted(name)}."
        )


def _warn_of_signs(table: FileTable) -> None:
    """What hints at an adjustment or an action, where no column states it."""
    plan, name = table.plan, labels.stem(table.request.name)
    if (
        not plan.adjusted
        and says_adjusted(name)
        and not any(map(says_adjusted, plan.names))
        and "split" not in table.columns
    ):
        table.report.warn(
            "Its name calls it adjusted. If its closes are, import no splits or dividends for them."
        )
    for row in table.grid.head:
        if (
            row.line > plan.header[-1].line
            and len(row.filled()) == 2
            and _EVENT_ROW.fullmatch(row.filled()[1])
        ):
            table.report.warn(
                f"Rows such as {quoted(row.filled()[1])} are left out. Import them as actions.", row.line
            )
            break


def _instruments(table: FileTable) -> tuple[list[str], Integers]:
    numbers: dict[str, int] = {}
    found = table.distinct("id", identifier, required=True)
    renumbered = np.array([numbers.setdefault(id or "", len(numbers)) for id in found], np.int32)
    codes = table.columns["id"].codes
    return list(numbers), codes if len(numbers) == len(found) else renumbered[codes]


def _refuse_row_numbers(table: FileTable, ids: list[str]) -> None:
    """A database's export numbers its rows under `id`, and has the instrument in another column."""
    plan, shape = table.plan, table.request.shape
    others = [n for at, n in enumerate(plan.names) if at not in plan.columns and field_of(n, shape) == "id"]
    if others and "id" not in table.options.columns and all(id.isdigit() for id in ids):
        raise Unreadable(
            "No id comes twice, although there are several days. The ids look like numbers of rows.",
            f"Say which column names the instrument, as in --columns id={quoted(others[0])}.",
            plan.header[0].line,
        )


def _closes(table: FileTable, vendor: Vendor, signs: dict[str, str]) -> tuple[Integers, Integers]:
    """Adds to `signs` each text that names its currency."""
    if "close" not in table.columns:
        return np.zeros(len(table), np.int64), np.zeros(len(table), np.int8)
    number, column = table.number_reader("close"), table.columns["close"]

    def read(text: str) -> int | None:
        """Digits and decimals in one integer, which takes the least memory."""
        found = number(text)
        if found and found.unit and (code := currency_of(found.unit)):
            signs[text] = code
        whole, _, fraction = found.text.partition(".") if found else ("0", "", "")
        digits = int(whole + fraction)
        if found and digits <= 0 and not vendor.negative_midpoints and not table.request.withdrawal:
            raise BadCell("is not above zero.", "Leave the cell empty if there was no close.")
        if abs(digits) >= 10**MAX_DIGITS or len(fraction) > MAX_DIGITS:
            raise BadCell(f"has more than the limit of {MAX_DIGITS} digits or decimals.", "Round it.")
        return digits << 5 | len(fraction)

    packed = table.distinct("close", read)
    digits = np.fromiter(((value or 0) >> 5 for value in packed), np.int64, len(packed))
    decimals = np.fromiter(((value or 0) & 31 for value in packed), np.int8, len(packed))
    if vendor.negative_midpoints and (digits < 0).any():
        midpoints = (digits < 0)[column.codes]
        text = f"{midpoints.sum():,} negative prices are {vendor.name}'s bid-ask midpoints, read unsigned."
        table.report.warn(text, int(table.lines[midpoints.argmax()]))
    if column.numerals is None:
        return np.abs(digits)[column.codes], decimals[column.codes]
    rest = np.flatnonzero(column.codes) if len(column.texts) > 1 else np.zeros(0, np.intp)
    column.numerals[0][rest] = np.abs(digits)[column.codes[rest]]
    column.numerals[1][rest] = decimals[column.codes[rest]]
    return column.numerals


def _volumes(table: FileTable, lot_power: int = 0) -> Integers:
    """In whole shares. A vendor's adjusted volume may have a fraction, which is rounded."""
    if "volume" not in table.columns:
        # Undoing a split writes to them. Otherwise one value stands for all.
        none = np.broadcast_to(np.int64(NO_VOLUME), len(table))
        return none.copy() if "split" in table.columns else none
    number, column = table.number_reader("volume"), table.columns["volume"]
    is_plain = not lot_power and not table.scales.power("volume")

    def read(text: str) -> int:
        if is_plain and text.isascii() and text.isdigit() and len(text) <= MAX_DIGITS:
            return int(text)
        if (found := number(text)) is None:
            return NO_VOLUME
        volume = Decimal(found.text).scaleb(lot_power)
        if not 0 <= volume < 10**MAX_DIGITS:
            raise BadCell(
                f"is below zero, or has more than {MAX_DIGITS} digits.", "Mend it, or leave it empty."
            )
        return int(volume.to_integral_value(ROUND_HALF_UP))

    found = np.array([volume or 0 for volume in table.distinct("volume", read)], np.int64)
    if column.numerals is None:
        return found[column.codes]
    volumes, decimals = column.numerals
    if lot_power:
        volumes = volumes * 10**lot_power
    if decimals.any():
        unit = 10 ** decimals.astype(np.int64)
        volumes = (volumes + unit // 2) // unit
    rest = np.flatnonzero(column.codes)
    volumes[rest] = found[column.codes[rest]]
    return volumes


def _events(
    table: FileTable, field: str, reader: Callable[[FileTable], Callable[[str], Any]]
) -> dict[int, Any]:
    """The few rows that have a dividend or a split."""
    if field not in table.columns or (field == "dividend" and table.options.skip_actions):
        return {}
    column, values = table.columns[field], table.distinct(field, reader(table))
    rows = np.flatnonzero(column.where(value is not None for value in values))
    return {row: values[code] for row, code in zip(rows.tolist(), column.codes[rows].tolist(), strict=True)}


def _without_blanks(closes: CloseColumns) -> CloseColumns:
    if closes.digits.all():
        return closes
    rows = closes.digits > 0
    used = np.bincount(closes.instruments[rows], minlength=len(closes.ids)) > 0
    ids = [id for id, is_used in zip(closes.ids, used.tolist(), strict=True) if is_used]
    instruments = (np.cumsum(used, dtype=np.int32) - 1)[closes.instruments[rows]]
    others = (closes.days, closes.digits, closes.decimals, closes.volumes, closes.lines)
    return CloseColumns(ids, instruments, *(column[rows] for column in others))
