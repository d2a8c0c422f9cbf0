"""The closes of some instruments, one business day at a time, cut from the matrix in blocks."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from indexledger.ledger.rows import CASH
from indexledger.projections.exact import TEN_TO
from indexledger.projections.inputs.closes import Closes

_BLOCK_DAYS = 100


class Ahead(NamedTuple):
    """The closes of the coming days, by the instruments of a feed."""

    days: list[int]
    """The ordinals of those on which the ledger has any close."""
    prices: NDArray[Any]
    present: NDArray[np.bool_] | None
    """`None` where no close is missing."""
    bits: int
    """No price needs more."""


class Feed:
    """Gives the rounded closes of a fixed list of instruments day by day, reading ahead in blocks."""

    def __init__(self, closes: Closes, ids: Sequence[str], places: int) -> None:
        self._closes = closes
        self._ids = ids
        self._places = places
        self._cash = ids.index(CASH) if CASH in ids else None
        self._first = self._last = 0
        self._days_ahead = 1
        """Grows with each block, since many feeds serve only a day or two."""
        self.price_bits = 0
        """No price in the current block needs more."""

    def day(
        self, previous: dt.date, day: dt.date, not_before: Mapping[int, dt.date]
    ) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
        """Each instrument's latest close after `previous` and up to `day`, and which have one (`None`: all).

        `not_before` gives, by place in the ids, the ex-dates before which a close no longer counts.
        """
        after, through = previous.toordinal(), day.toordinal()
        if not self._has(after, through):
            self._load(after + 1, through + self._days_ahead)
            self._days_ahead = min(4 * self._days_ahead, _BLOCK_DAYS)
        top, bottom = bisect_right(self._days, after), bisect_right(self._days, through)
        if bottom - top == 1 and self._days[top] == through:
            return self._prices[top], None if self._complete[top] else self._present[top]
        prices, present = np.zeros(len(self._ids), self._prices.dtype), np.zeros(len(self._ids), np.bool_)
        for row in range(top, bottom):
            counts = self._present[row].copy()
            counts[
                [slot for slot, ex_date in not_before.items() if ex_date.toordinal() > self._days[row]]
            ] = False
            prices[counts] = self._prices[row][counts]
            present |= counts
        return prices, present

    def ahead(self, previous: dt.date, last: dt.date) -> Ahead:
        """All closes after `previous` and up to `last`."""
        after, through = previous.toordinal(), last.toordinal()
        if not self._has(after, through):
            self._load(after + 1, through)
        rows = slice(bisect_right(self._days, after), bisect_right(self._days, through))
        present = None if all(self._complete[rows]) else self._present[rows]
        return Ahead(self._days[rows], self._prices[rows], present, self.price_bits)

    def _has(self, after: int, through: int) -> bool:
        return self._first <= after + 1 and through <= self._last

    def _load(self, first: int, last: int) -> None:
        span = dt.date.fromordinal(first), dt.date.fromordinal(last)
        days, self._prices, self._present = self._closes.between(*span, self._ids, self._places)
        if self._cash is not None:
            self._prices[:, self._cash], self._present[:, self._cash] = TEN_TO[self._places], True
        self._first, self._last, self._days = first, last, days.tolist()
        self._complete: list[bool] = np.asarray(self._present.all(axis=1)).tolist()
        self.price_bits = int(self._prices.max(initial=0)).bit_length()
