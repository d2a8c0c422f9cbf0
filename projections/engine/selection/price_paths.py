"""Each stock's price p and reference price r on every day of a period, as the level would take them."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from indexledger.ledger.errors import MissingData
from indexledger.projections.engine.selection.market_day import MarketDay
from indexledger.projections.engine.selection.periods import Sessions
from indexledger.projections.engine.selection.values import Lacks
from indexledger.projections.exact import TEN_TO, ZERO, Fraction, scaled

_READ = (
    "grid", "prices", "actions", "fx", "instruments",
    "decisions", "rulebook", "calendar", "closures", "sessions",
)  # fmt: skip
"""The kinds of input on which a reference price rests."""
_WORTHLESS = Lacks("a price above 0 on every day of the period")


class PricePath(NamedTuple):
    """One stock's prices, in units of the last decimal. Row 0 is the day on which the period starts."""

    prices: NDArray[Any]
    adjusted: list[tuple[int, int, int]]
    """Each row with a corporate action, the price before it, and r. In any other row the two are one."""


class PricePaths:
    """The closes of a period. A day without one is carried at r, so it has no growth."""

    def __init__(self, market: MarketDay, sessions: Sessions, ids: Sequence[str]) -> None:
        self._pricing, self._days = market.pricing, sessions.days
        self._too_new = Lacks(f"a close on or before {sessions.start}")
        self._columns = {id: column for column, id in enumerate(ids)}
        days, rules, counted = sessions.days, market.rulebook, {0, *sessions.counted}
        self._block = block = market.inputs.closes.between(days[0], days[-1], ids, rules.rounding.price)
        lines = {day: line for line, day in enumerate(block.days.tolist())}
        own = [lines.pop(day.toordinal(), None) for day in days]
        rows = [row for row, line in enumerate(own) if line is not None and row in counted]
        self.days_without_closes = [days[row] for row in sorted(counted - {0, *rows})]
        self._prices, self._present = block.prices, block.present
        if lines or len(rows) < len(days):
            self._prices = np.zeros((len(days), len(ids)), block.prices.dtype)
            self._present = np.zeros(self._prices.shape, np.bool_)
            taken = [own[row] or 0 for row in rows]
            self._prices[rows], self._present[rows] = block.prices[taken], block.present[taken]
        self._holidays = {dt.date.fromordinal(day): line for day, line in lines.items()}
        """The block's lines of days on which the calendar was shut."""
        self._counted, self._decided = counted, self._committee_prices()
        is_whole = np.asarray(self._prices.all(axis=0)).tolist()
        self._whole = {id for id, column in self._columns.items() if is_whole[column]} - self._decided.keys()
        """The stocks with a close on every day."""

    def lacks_start(self, id: str) -> Lacks | None:
        """What a stock lacks that has no close on or before the period's start."""
        has_one = self._present[0, self._columns[id]] or self._pricing.inputs.closes.latest(id, self._days[0])
        return None if has_one else self._too_new

    def of(self, id: str) -> PricePath | Lacks:
        """A stock's path. Refuses an action that cannot be applied, such as a dividend above the price."""
        column, adjusted = self._columns[id], self._adjusted.get(id)
        if adjusted is None:
            return self.lacks_start(id) or self._carried(id, column)
        return PricePath(self._prices[:, column], adjusted)

    @cached_property
    def _adjusted(self) -> dict[str, list[tuple[int, int, int]]]:
        """For the stocks with a close on every day. One with a faulty action is left to `_carried`."""
        pricing = self._pricing
        found: dict[str, list[tuple[int, int, int]]] = {id: [] for id in self._whole}
        # Monthly reviews of a year's return meet each dividend twelve times.
        key = "reference prices", pricing.rulebook.id, pricing.rulebook.rounding
        by_day: dict[tuple[dt.date, dt.date], dict[str, tuple[int, int] | None]]
        by_day = pricing.inputs.kept(_READ, key, dict)
        for row, days in enumerate(pairwise(self._days), 1):
            if (known := by_day.get(days)) is None:
                known = by_day[days] = dict.fromkeys(each.id for each in pricing.actions.adjustments(*days))
            for id, prices in known.items():
                if id in found:
                    if prices is None:
                        prices = known[id] = self._around_actions(id, row)
                    if prices[1]:
                        found[id].append((row, *prices))
                    else:
                        del found[id]
        return found

    def _around_actions(self, id: str, row: int) -> tuple[int, int]:
        before = self._prices.item(row - 1, self._columns[id])
        try:
            return before, self._reference_price(id, row, before)
        except MissingData:
            return before, 0

    def _carried(self, id: str, column: int) -> PricePath | Lacks:
        """The path of a stock that lacks some closes, or has the committee's price in place of one."""
        actions = self._pricing.actions.adjustments_of(id, self._days[0], self._days[-1])
        ex_dates = {bisect_left(self._days, action.ex_date): action.ex_date for action in actions}
        prices, pricing = self._prices[:, column].tolist(), self._pricing
        gaps, adjusted = set(np.flatnonzero(~self._present[:, column]).tolist()), []
        closes = self._holiday_closes(column) | self._decided.get(id, {})
        latest = {bisect_left(self._days, day): day for day in sorted(closes)}
        if 0 in gaps:
            prices[0] = scaled(pricing.market_price(id, self._days[0]) or ZERO, pricing.places)
        for row, day in latest.items():
            is_valid = row in self._counted and day >= ex_dates.get(row, day)
            if is_valid and (row in gaps or day == self._days[row]):
                prices[row] = closes[day]
                gaps.discard(row)
        for row in sorted(gaps.union(ex_dates) - {0}):
            r = prices[row - 1]
            if r and row in ex_dates:
                if not (r := self._reference_price(id, row, r)):
                    return _WORTHLESS
                adjusted.append((row, prices[row - 1], r))
            if row in gaps:
                prices[row] = r
        return PricePath(np.array(prices, object), adjusted) if all(prices) else _WORTHLESS

    def _reference_price(self, id: str, row: int, before: int) -> int:
        pricing, (previous, day) = self._pricing, self._days[row - 1 : row + 1]
        return scaled(
            pricing.adjusted(id, Fraction(before, TEN_TO[pricing.places]), previous, day), pricing.places
        )

    def _holiday_closes(self, column: int) -> dict[dt.date, int]:
        """Those of a stock that trades abroad. One counts for the next day, if that has none of its own."""
        prices, present = self._block.prices, self._block.present
        return {
            day: prices.item(line, column) for day, line in self._holidays.items() if present[line, column]
        }

    def _committee_prices(self) -> dict[str, dict[dt.date, int]]:
        found: dict[str, dict[dt.date, int]] = {}
        first, last, places = self._days[0], self._days[-1], self._pricing.places
        for row in self._pricing.decisions.rows:
            if row.kind == "price" and not row.volatility_only and first <= row.date <= last:
                found.setdefault(row.id, {})[row.date] = scaled(Fraction(row.price or 0), places)
        return found
