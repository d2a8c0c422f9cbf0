"""Selections: the members of an index on a date, from a list, a matrix or a fund's holdings."""

from __future__ import annotations

import datetime as dt
import re
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from indexledger.ledger.rows import CASH, Selection
from indexledger.reading.cells.numbers import EXACT
from indexledger.reading.cells.words import fold, free_text, is_missing
from indexledger.reading.kinds.index_shares import gives_shares, with_shares
from indexledger.reading.kinds.stray_rows import (
    refuse_second_series,
    refuse_several_funds,
    refuse_unnamed_weights,
)
from indexledger.reading.report import BadCell, Report, listed
from indexledger.reading.table import FileTable

_NO_STOCK = re.compile(
    "cash|money|future|forward|swap|option|derivat|collateral|margin|^fx$|^currency$|geldmarkt|barmittel|liquidit"
)
_CASH_ID = re.compile(r"CASH[_ ]?[A-Z]{3}|[A-Z]{3}[_ ]?CASH|(?i:-cash-|cash ?& ?other)")
_AMOUNTS = ("weight", "market_value", "shares_held", "shares")
_DUMMY = re.compile("dummy|placeholder", re.I)
_WEIGHT_STEP = Decimal("1e-10")


class Member(NamedTuple):
    """One line of a selection file: a stock, and its weight if one is given."""

    id: str
    weight: Decimal | None
    fixing_date: dt.date | None
    reason: str
    line: int


def selections(table: FileTable) -> list[Selection]:
    """Reads members and weights, and groups them into one selection for each index and date."""
    if table.plan.layout.startswith("wide"):
        _keep_members(table)
    refuse_several_funds(table)
    refuse_unnamed_weights(table)
    _leave_out_placeholders(table)
    # A fund's file names no index, and lists what it holds besides stocks.
    is_fund = (
        not isinstance(table.plan.parts[0]["index"], int)
        and {"asset_class", "market_value", "shares_held"} & table.columns.keys()
    )
    if is_fund and "id" in table.columns:
        table.report.reading["layout"] = "fund holdings"
        leave_out_cash(table, "The other weights are scaled to 100%.")
    by_value = "market_value" in table.columns and is_fund and "weight" not in table.options.columns
    if by_value and _values_belie_weights(table):
        by_value = False
        table.report.warn(
            "The market values do not fit the weights, as if in several currencies. The weights are read."
        )
    has_shares = gives_shares(table)
    has_amounts = {"market_value", "shares_held"} & table.columns.keys()
    if has_amounts and not has_shares and "weight" not in table.columns and not by_value:
        table.report.warn("There is no column of weights, so they are equal, whatever the amounts held.")
    weights = table.decimals("market_value") if by_value else table.decimals("weight", percent=True)
    columns = table.texts("id"), weights, table.days("fixing_date"), table.texts("reason", free_text)
    keys = zip(table.texts("index"), table.days("date"), strict=True)
    groups: dict[tuple[str, dt.date], list[Member]] = {}
    for key, member in zip(keys, map(Member, *columns, table.lines.tolist()), strict=True):
        groups.setdefault(key, []).append(member)
    table.report.refuse_if_faulty()
    if is_fund and any(weights):
        table.report.reading["weights"] = f"by {'market value' if by_value else 'weight'}, scaled to 100"
        groups = {key: _scaled(members) for key, members in groups.items()}
    if not table.request.withdrawal:
        for members in groups.values():
            _refuse_second_series(members, table)
            _check(members, table.report)
    found = [_selection(*key, members) for key, members in groups.items()]
    if any(each.weights for each in found):
        for name in filter(table.columns.__contains__, ("shares", "free_float_percent", "cap_factor")):
            table.report.warn(f'Weights are read where there are any, and not the column "{name}".')
    return with_shares(found, table) if has_shares and not table.request.withdrawal else found


def _leave_out_placeholders(table: FileTable) -> None:
    """A publisher's list may have lines that hold nothing, with a dash for each amount."""
    amounts = [field for field in _AMOUNTS if field in table.columns]
    if "id" not in table.columns or not amounts or isinstance(table.plan.parts[0]["index"], int):
        return
    ids, empty = table.columns["id"], np.logical_and.reduce([table.missing(field) for field in amounts])
    is_marked = table.columns[amounts[0]].where(
        bool(text.strip()) for text in table.columns[amounts[0]].texts
    )
    is_dummy = ids.where(_DUMMY.search(text) is not None for text in ids.texts)
    rows = empty & (is_marked | is_dummy | (len(amounts) > 1)) & ~table.missing("id")
    if rows.any() and not empty.all():
        names = listed([text.strip() for text in ids.take(rows).texts])
        table.report.warn(f"Rows that hold nothing are left out: {names}.", int(table.lines[rows.argmax()]))
        table.keep(~rows)


def _refuse_second_series(members: list[Member], table: FileTable) -> None:
    """A list that has all its ids again is several lists."""
    if 2 * len({member.id for member in members}) <= len(members):
        lines: dict[str, int] = {}
        again = next(
            member
            for member in members
            if lines.setdefault(member.id, member.line) != member.line or member is members[-1]
        )
        refuse_second_series(table, lines[again.id], again.line, f"{again.id} is in this selection twice")


def _keep_members(table: FileTable) -> None:
    """In a matrix, a blank or a zero is no member, and a day without a selection is blank."""
    table.keep(~table.missing("weight"))
    days, weights = table.days("date"), table.decimals("weight", percent=True)
    is_member = np.array([weight != 0 for weight in weights], np.bool_)
    held = {day for day, weight in zip(days, weights, strict=True) if day and weight != 0}
    lines = dict(zip(days, table.lines.tolist(), strict=True))
    first = min(held, default=dt.date.max)
    for day in sorted(day for day in lines if day and day not in held and day > first):
        cause = f"Every weight of {day} is zero."
        remedy = (
            f'If nothing changes that day, leave them blank. To hold only cash, give "{CASH}" the weight.'
        )
        table.report.fault(lines[day], cause, remedy, "every weight of a day is zero")
    if early := [day for day in lines if day and day < first]:
        table.report.warn(
            f"Up to {max(early)} every weight is zero. Those days are left out.", lines[max(early)]
        )
    table.report.refuse_if_faulty()
    table.keep(is_member)


def leave_out_cash(table: FileTable, consequence: str) -> None:
    """Drops what a fund holds besides stocks, with a warning that ends in `consequence`."""
    ids = table.columns["id"]
    other = ids.where(
        is_missing(text) and text.strip() not in ("NA", "NAN", "NAT", "NULL") for text in ids.texts
    )
    other |= ids.where(_CASH_ID.fullmatch(text.strip()) is not None for text in ids.texts)
    if classes := table.columns.get("asset_class"):
        other |= classes.where(_NO_STOCK.search(fold(text)) is not None for text in classes.texts)
    if other.any():
        names = [ids.texts[code] for code in ids.codes[other].tolist()]
        table.report.warn(
            f"Cash, derivatives and rows without an id are left out: {listed(names)}. {consequence}",
            int(table.lines[other.argmax()]),
        )
        table.keep(~other)


def _values_belie_weights(table: FileTable) -> bool:
    """Whether they put more than 5% of the fund elsewhere, which no rounding explains."""
    if "weight" not in table.columns:
        return False
    weight = table.number_reader("weight", percent=True)

    def stated(text: str) -> float:
        try:
            return float(found.text) if (found := weight(text)) else 0
        except BadCell:
            # Such as "<0.01%".
            return 0

    rows = zip(
        table.days("date"), table.values("weight", stated), table.decimals("market_value"), strict=True
    )
    days: dict[dt.date, list[tuple[float, float]]] = {}
    for day, share, value in rows:
        days.setdefault(day, []).append((share or 0, float(value or 0)))
    for pairs in days.values():
        shares, values = map(sum, zip(*pairs, strict=True))
        # Small holdings of a broad fund are published as 0.
        if shares and values and sum(abs(s / shares - v / values) for s, v in pairs if s) > 0.1:
            return True
    return False


def _scaled(members: list[Member]) -> list[Member]:
    total = Decimal(0)
    for member in members:
        total = EXACT.add(total, member.weight or 0)

    def percent(weight: Decimal) -> Decimal:
        return EXACT.divide(EXACT.multiply(weight, 100), total).quantize(_WEIGHT_STEP, context=EXACT)

    return [m._replace(weight=percent(m.weight)) if m.weight and total > 0 else m for m in members]


def _check(members: list[Member], report: Report) -> None:
    lines: dict[str, int] = {}
    weighted = next((member for member in members if member.weight is not None), None)
    for member in members:
        if member.id in lines:
            report.fault(
                member.line,
                f"{member.id} is in this selection already, on line {lines[member.id]}.",
                "Remove one. If they are two stocks, give each its own id, "
                "or choose a column with --columns id=NAME.",
                "an id comes twice",
            )
        lines.setdefault(member.id, member.line)
        if weighted and member.weight is None:
            cause = f"{member.id} has no weight, but {weighted.id} on line {weighted.line} has one."
            report.fault(
                member.line,
                cause,
                "Give each member a weight, or none for equal weights.",
                "a weight is missing",
            )
        if member.fixing_date != members[0].fixing_date:
            cause = (
                f"The fixing_date is {member.fixing_date or 'blank'}, "
                f"but {members[0].fixing_date or 'blank'} on line {members[0].line}."
            )
            report.fault(member.line, cause, "Give one selection one fixing date.", "fixing dates differ")


def _selection(index: str, date: dt.date, members: list[Member]) -> Selection:
    ids, weights, fixing_dates, reasons, lines = zip(*members, strict=True)
    return Selection(
        index,
        date,
        ids if all(ids) else (),
        () if None in weights else weights,
        fixing_dates[0],
        reasons if any(reasons) else (),
        lines,
    )
