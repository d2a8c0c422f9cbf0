"""Holds a price file's turnover against its closes and volumes, and reads its flag for adjustment."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from indexledger.commands.delivery import CloseColumns
from indexledger.reading.cells.numbers import POINT, currency_of, read_number
from indexledger.reading.cells.units import MULTIPLE, unit_of_name
from indexledger.reading.cells.words import fold, is_missing
from indexledger.reading.grids.grid import Integers
from indexledger.reading.kinds.file_closes import FileCloses
from indexledger.reading.layouts.asides import ADJUSTMENT
from indexledger.reading.layouts.units import HEADER_CURRENCY
from indexledger.reading.report import BadCell, Unreadable, quoted, word
from indexledger.reading.table import FileTable
from indexledger.reading.vocabulary import money_unit, says_adjusted

Floats = NDArray[np.float64]
_SAMPLE = 20_000
_FAR = 1.2
"""A day's average price is seldom further from its close."""
_MANY = 0.25
_AS_TRADED = """0 false no n none raw unadjusted notadjusted nonadjusted unadj actual astraded traded original
    nominal nein non bfq 不复权 不復權 未复权"""
_ADJUSTED = """1 true yes y ja oui all split splits dividend dividends qfq hfq forward backward
    前复权 后复权 前復權 後復權"""


class Finding(NamedTuple):
    """What the turnover shows."""

    agrees: bool = False
    """It is close × volume, but for a unit."""
    lot_power: int | None = 0
    """By which power of ten the volumes fall short, or `None` if that is unclear."""


def flag_of_adjustment(table: FileTable) -> tuple[str, bool]:
    """What a flag says, unless that the closes are as traded, and whether it plainly means adjusted."""
    plan = table.plan
    rows = [*plan.remarks, *(plan.header if plan.layout == "wide" else ())]
    lines = (row.filled() for row in rows)
    split = (
        [part.strip() for part in cells[0].split(":", 1)] if len(cells) == 1 else cells for cells in lines
    )
    labelled = (cells for cells in split if len(cells) > 1 and ADJUSTMENT.fullmatch(fold(cells[0])))
    flags = [(cells[0].rstrip(":"), value) for cells in labelled for value in dict.fromkeys(cells[1:])]
    if "adjustment" in table.aside:
        flags += [(table.aside_name("adjustment"), text.strip()) for text in table.aside["adjustment"].texts]
    unsure = ""
    for name, value in flags:
        if is_missing(value) or fold(value) in _AS_TRADED.split():
            continue
        # A type of price, or a remark, may say anything else.
        is_flag = ADJUSTMENT.fullmatch(fold(name)) and not fold(name).startswith("price")
        if says_adjusted(value) or (
            is_flag and (fold(value) in _ADJUSTED.split() or fold(value).startswith("split"))
        ):
            return f"{name} = {value}", True
        unsure = unsure or f"{name} = {value}" * bool(is_flag)
    return unsure, False


def hold_against(table: FileTable, closes: CloseColumns) -> Finding:
    """Refuses closes that are far from turnover / volume, and tells a volume that is not in shares."""
    if "turnover" not in table.aside or _is_in_other_money(table):
        return Finding()
    rows = np.flatnonzero((closes.digits > 0) & (closes.volumes >= 10))
    rows = rows[:: max(1, len(rows) // _SAMPLE) | 1]
    money = _numbers(table, "turnover", rows, least_digits=2)
    rows, money = rows[money > 0], money[money > 0]
    if not len(rows):
        return Finding()
    name, history = table.aside_name("turnover"), FileCloses(closes)
    unit = unit_of_name(name)
    close = history.sizes(rows)
    average = money / closes.volumes[rows] * 10.0 ** (unit.power if unit and unit.sort == MULTIPLE else 0)
    instruments = closes.instruments[rows]
    powers = _usual_powers(np.log10(average / close), instruments)
    average /= 10.0**powers
    scale = 10.0 ** table.scales.power("close")
    low, high = (_numbers(table, role, rows) * scale for role in ("low", "high"))
    has_range = (low > 0) & (high > 0)
    low, high = np.where(has_range, low, close), np.where(has_range, high, close)
    far = (average < np.minimum(low, close / _FAR)) | (average > np.maximum(high, close * _FAR))
    outside = has_range & ((average < low * 0.98) | (average > high * 1.02))
    for flags in (far, outside):
        counts, hits = np.bincount(instruments), np.bincount(instruments, flags)
        suspects = flags & (flags.mean() > _MANY or ((counts >= 10) & (hits > _MANY * counts))[instruments])
        if suspects.any():
            at = int(suspects.argmax())
            _report(table, history, int(rows[at]), average[at] * 10.0 ** powers[at], flags is far)
            return Finding()
    return Finding(True, _lots(table, powers, history.line(int(rows[0]))))


def _is_in_other_money(table: FileTable) -> bool:
    money = currency_of(money_unit(table.aside_name("turnover")).upper())
    columns = (table.columns.get(field) for field in ("currency", HEADER_CURRENCY))
    own = {currency_of(text.strip())[:2] for column in columns if column for text in column.texts}
    return bool(money) and bool(own - {money[:2], ""})


def _numbers(table: FileTable, role: str, rows: Integers, least_digits: int = 1) -> Floats:
    """Some rows' values of a column, with 0 for one that is unreadable or too short to tell anything."""
    if role not in table.aside:
        return np.zeros(len(rows))
    column, mark = table.aside[role], table.conventions.decimal("close") if len(rows) else POINT

    def read(code: int) -> float:
        try:
            number = read_number(column.texts[code], mark)
        except BadCell:
            return 0
        return float(number.text) if number and len(number.text.lstrip("0.")) >= least_digits else 0

    codes, places = np.unique(column.codes[rows], return_inverse=True)
    return np.array(list(map(read, codes.tolist())), np.float64)[places]


def _usual_powers(logarithms: Floats, instruments: Integers) -> Floats:
    """For each row, the power of ten nearest to its instrument's median."""
    order = np.lexsort((logarithms, instruments))
    _, starts, places, counts = np.unique(
        instruments[order], return_index=True, return_inverse=True, return_counts=True
    )
    powers = np.empty(len(order))
    powers[order] = np.rint(logarithms[order][starts + counts // 2])[places]
    return powers


def _report(table: FileTable, history: FileCloses, row: int, average: float, is_far: bool) -> None:
    name, decimals = table.aside_name("turnover"), max(0, 3 - int(math.log10(average)))
    cause = (
        f"{quoted(name)} / volume gives an average price of {average:.{decimals}f}, "
        f"but {history.id(row)} closes at {history.close(row):f}. The closes seem to be adjusted."
    )
    # Such a name may stand for anything, and money that is named may be another than the closes'.
    is_turnover = "high" in table.aside or fold(name) not in ("amount", "value", "money")
    if table.plan.adjusted or table.options.split_adjusted or "split" in table.columns:
        return
    if not is_far or not is_turnover or (money_unit(name) and "high" not in table.aside):
        table.report.warn(f"{cause} If they are, import no splits or dividends for them.", history.line(row))
    elif table.options.accept_adjusted:
        table.plan.adjusted = f"{name} / volume"
    else:
        remedy = (
            "Download unadjusted closes. To use these all the same, give --accept-adjusted. "
            f"If they are as traded, give --ignore {word(name)}."
        )
        raise Unreadable(cause, remedy, history.line(row))


def _lots(table: FileTable, powers: Floats, line: int) -> int | None:
    values, counts = np.unique(powers, return_counts=True)
    usual = {int(value) for value in values[counts > 0.02 * len(powers)]}
    said = f"{quoted(table.aside_name('turnover'))} is {10.0 ** max(usual, key=abs):g} times close × volume"
    if table.options.lot:
        return 0
    if usual == {2}:
        table.report.warn(
            f"{said}, so the volumes are read as lots of 100 shares. If not, give --lot 1.", line
        )
        return 2
    if max(usual) > 0 or -1 in usual:
        lot = 100 if -1 in usual else 10 ** max(usual)
        table.report.warn(
            f"{said}. The volumes are left out, and the closes may be in another unit too. "
            f"If the volumes count lots, give their size, as in --lot {lot}.",
            line,
        )
        return None
    is_minor = any(table.scales.minor_currencies("close")) or "currency" in table.columns
    if -2 in usual and not is_minor and HEADER_CURRENCY not in table.columns:
        table.report.warn(
            f"{said}. If the closes are in pence or cents, the instrument's currency must say so.", line
        )
    return 0
