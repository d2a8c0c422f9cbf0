"""Each stock's price p and reference price r on every day of a period, as the level would take them."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from indexledger.projections.engine.selection.market_day import MarketDay
from indexledger.projections.engine.selection.periods import Sessions
from indexledger.projections.engine.selection.values import Lacks
from indexledger.projections.exact import TEN_TO, Fraction, scaled

_READ = (
    "grid", "prices", "actions", "fx", "instruments",
    "decisions", "rulebook", "calendar", "closures", "sessions",
)  # fmt: skip
"""The kinds of input on which a reference price rests."""


class PricePath(NamedTuple):
    """One stock's prices, in units of the last decimal. Row 0 is the day on which the period starts."""

    prices: list[int]
    adjusted: dict[int, int]
    """r, in the rows with a corporate action. In any other it is the price of the row before."""

    def reference_prices(self) -> list[int]:
        """r in every row."""
        references = [self.prices[0], *self.prices[:-1]]
        for row, r in self.adjusted.items():
            references[row] = r
        return references


class PricePaths:
    """The closes of a period. A day without one is carried at r, so it has no growth."""

    def __init__(self, market: MarketDay, sessions: Sessions, ids: Sequence[str]) -> None:
        self._market, self._pricing, self._days = market, market.pricing, sessions.days
        self._too_new = Lacks(f"a close on or before {sessions.start}")
        self._columns = {id: column for column, id in enumerate(ids)}
        days, rules = sessions.days, market.rulebook
        self._block = block = market.inputs.closes.between(days[0], days[-1], ids, rules.rounding.price)
        ordinals = np.array([day.toordinal() for day in days])
        rows = ordinals.searchsorted(block.days)
        counts = np.isin(rows, [0, *sessions.counted])
        on_the_day = counts & (ordinals[rows] == block.days)
        self._prices = np.zeros((len(ids), len(days)), block.prices.dtype)
        self._prices[:, rows[on_the_day]] = block.prices[on_the_day].T
        self._absent = np.ones(self._prices.shape, np.bool_)
        self._absent[:, rows[on_the_day]] = ~block.present[on_the_day].T
        self._has_gaps = np.asarray(self._absent.any(axis=1)).tolist()
        self._holidays: dict[int, list[int]] = {}
        """By row, the block's days on which the calendar was shut before it."""
        for line in np.flatnonzero(counts & ~on_the_day).tolist():
            self._holidays.setdefault(int(rows[line]), []).append(line)
        self._decided = self._committee_prices({0, *sessions.counted})
        # Monthly reviews of a year's return meet each dividend twelve times.
        key = "reference prices", rules.id, rules.rounding
        self._known: dict[tuple[str, dt.date, dt.date, int], int] = market.inputs.kept(_READ, key, dict)
        self.days_without_closes = [
            days[row] for row in sorted({*sessions.counted} - {*rows[on_the_day].tolist()})
        ]

    def lacks_start(self, id: str) -> Lacks | None:
        """What a stock lacks that has no close on or before the period's start."""
        if self._absent[self._columns[id], 0] and not self._market.inputs.closes.latest(id, self._days[0]):
            return self._too_new
        return None

    def of(self, id: str) -> PricePath | Lacks:
        """A stock's path. Refuses an action that cannot be applied, such as a dividend above the price."""
        days, column = self._days, self._columns[id]
        prices: list[int] = self._prices[column].tolist()
        gaps = set(np.flatnonzero(self._absent[column]).tolist()) if self._has_gaps[column] else set()
        if 0 in gaps:
            if lacks := self.lacks_start(id):
                return lacks
            prices[0] = scaled(self._pricing.market_price(id, days[0]) or Fraction(0), self._pricing.places)
            gaps.remove(0)
        for row, price in self._decided.get(id, ()):
            prices[row] = price
            gaps.discard(row)
        actions = self._pricing.actions.adjustments_of(id, days[0], days[-1])
        ex_dates = {bisect_left(days, action.ex_date): action.ex_date for action in actions}
        adjusted = {}
        for row in sorted(gaps.union(ex_dates)) if gaps else ex_dates:
            r = prices[row - 1]
            if r and row in ex_dates:
                r = adjusted[row] = self._adjusted(id, row, r)
            if row in gaps:
                prices[row] = self._holiday_close(column, row, ex_dates.get(row, dt.date.min)) or r
        if not (all(prices) and all(adjusted.values())):
            return Lacks("a price above 0 on every day of the period")
        return PricePath(prices, adjusted)

    def _adjusted(self, id: str, row: int, price: int) -> int:
        key = id, self._days[row - 1], self._days[row], price
        if key not in self._known:
            places = self._pricing.places
            r = self._pricing.adjusted(id, Fraction(price, TEN_TO[places]), key[1], key[2])
            self._known[key] = scaled(r, places)
        return self._known[key]

    def _holiday_close(self, column: int, row: int, not_before: dt.date) -> int:
        """The latest close of a day between two of the calendar's, as of a stock that trades abroad."""
        block = self._block
        for line in reversed(self._holidays.get(row, ())):
            if block.present[line, column] and block.days[line] >= not_before.toordinal():
                return int(block.prices[line, column])
        return 0

    def _committee_prices(self, counted: set[int]) -> dict[str, list[tuple[int, int]]]:
        found: dict[str, list[tuple[int, int]]] = {}
        for row in sorted(counted) if self._pricing.decisions.rows else ():
            for id, decision in self._pricing.decisions.prices(self._days[row]).items():
                price = scaled(Fraction(decision.price or 0), self._pricing.places)
                found.setdefault(id, []).append((row, price))
        return found
