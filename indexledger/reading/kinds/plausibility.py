"""Warns of the vendors' errors that a price file shows by itself."""

from __future__ import annotations

import numpy as np

from indexledger.ledger.rows import Action
from indexledger.reading.kinds.file_closes import FileCloses
from indexledger.reading.report import WARNINGS_SHOWN, Report

_UNIT_SLIP = (50, 200)
"""A move by about 100 is pence for pounds, or cents for dollars."""
_LARGE_DIVIDEND = 0.3
_BLOCK = 1 << 16


def warn_of_oddities(history: FileCloses, actions: list[Action], report: Report) -> None:
    """Warns of hundredfold moves, as from pence to pounds, and of implausibly large dividends."""
    _unit_slips(history, {(a.id, a.ex_date) for a in actions if a.type == "split"}, report)
    if dividends := [action for action in actions if action.amount and not action.currency]:
        _large_dividends(history, dividends, report)


def _unit_slips(history: FileCloses, splits: set[tuple[str, object]], report: Report) -> None:
    closes = history.closes
    # Few instruments range so widely, and only theirs need sorting.
    lowest, highest = np.full(len(closes.ids), np.inf), np.zeros(len(closes.ids))
    for start in range(0, len(closes.digits), _BLOCK):
        block = slice(start, start + _BLOCK)
        sizes, instruments = history.sizes(block), closes.instruments[block].astype(np.intp)
        np.maximum.at(highest, instruments, sizes)
        sizes[sizes == 0] = np.inf
        np.minimum.at(lowest, instruments, sizes)
    ranges_widely = highest > _UNIT_SLIP[0] * lowest
    if not ranges_widely.any():
        return
    rows = history.in_order(np.flatnonzero(ranges_widely[closes.instruments] & (closes.digits > 0)))
    sizes = history.sizes(rows)
    moves = np.maximum(sizes[1:] / sizes[:-1], sizes[:-1] / sizes[1:])
    is_slip = (np.diff(closes.instruments[rows]) == 0) & (moves > _UNIT_SLIP[0]) & (moves < _UNIT_SLIP[1])
    slips = np.flatnonzero(is_slip).tolist()
    for at in slips[:WARNINGS_SHOWN]:
        before, after = rows[at : at + 2].tolist()
        if (history.id(after), history.day(after)) not in splits:
            report.warn(
                f"{history.id(after)} goes from {history.close(before):f} on {history.day(before)} to "
                f"{history.close(after):f} on {history.day(after)}, a factor near 100. "
                "Check for pence among pounds, or a missing split.",
                history.line(after),
            )
    if len(slips) > WARNINGS_SHOWN:
        report.warn(f"… and {len(slips) - WARNINGS_SHOWN:,} more moves by a factor near 100.")


def _large_dividends(history: FileCloses, dividends: list[Action], report: Report) -> None:
    numbers = {id: number for number, id in enumerate(history.closes.ids)}
    instruments = np.array([numbers[dividend.id] for dividend in dividends])
    rows = history.previous(instruments, np.array([dividend.ex_date.toordinal() for dividend in dividends]))
    amounts = np.array([float(dividend.amount or 0) for dividend in dividends])
    warnings = []
    for at in np.flatnonzero((rows >= 0) & (amounts > _LARGE_DIVIDEND * history.sizes(rows))).tolist():
        dividend, close = dividends[at], history.close(rows[at])
        text = (
            f"{dividend.id}'s dividend of {dividend.amount:f} on {dividend.ex_date} is "
            f"{amounts[at] / float(close):.0%} of the close before it, {close:f}. "
            "Check its unit, and whether it is a special dividend or a spin-off."
        )
        warnings.append((dividend.line, text))
    report.warn_each(warnings, "large dividends")
