"""What each stock added to a variant's return, and how much was traded. One replay, in floats."""

from __future__ import annotations

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from indexledger.ledger.rows import RENAME
from indexledger.projections.engine.basket import Basket, Journal, Today
from indexledger.projections.engine.basket.dividends import reinvested
from indexledger.projections.engine.basket.today import Used
from indexledger.projections.engine.opening import revalued_open
from indexledger.projections.engine.pricing import Quotes
from indexledger.projections.engine.replay import Replay, Snapshots
from indexledger.projections.exact import TEN_TO, Fraction
from indexledger.projections.inputs import Inputs
from indexledger.projections.reports.performance.returns import Figure

FEE, OTHER = "(fee)", "(other)"
_REBALANCES = ("rebalance", "phased rebalance")
_SHARE_CHANGES = ("divisor", "shares scaled")
"""After a close, these end the day's changes and updates of shares."""
_EXITS = ("proceeds", "substitute", "short notice")
_RULINGS = ("forward", "revalue")
_DIVIDENDS = ("dividend", "special_dividend")
_WATCHED = {"fee", RENAME, *_DIVIDENDS, *_REBALANCES, *_SHARE_CHANGES, *_EXITS, *_RULINGS}

Vector = NDArray[np.float64]


class Attribution(Journal):
    """What each stock added in index points, and what was traded, from one close to a later one."""

    def __init__(
        self,
        inputs: Inputs,
        index: str,
        variant: str,
        first: dt.date,
        last: dt.date,
        snapshots: Snapshots | None,
    ) -> None:
        self.trades: list[tuple[dt.date, float]] = []
        """Each day on which weights were changed, with half the sum of the changes."""
        self.variant = variant
        self._inputs, self._index, self._period = inputs, index, (first, last)
        self._points: dict[str, float] = defaultdict(float)
        self._ids: list[str] = []
        self._running: Vector = np.zeros(0)
        """Points beside `_ids`, not yet in `_points`."""
        self._level = 0.0
        self._held: tuple[list[str], Vector] = self._ids, self._running
        """The level and each holding's value, after the last step that was watched."""
        self._first_leaver = ""
        self._payers: dict[str, float] = {}
        """x·f of the stocks that went ex today, before any split."""

        replay = Replay(inputs, index, snapshots, first, digests=False)
        self._calculation = replay.calculation
        replay.run(first, after_close=False)
        self._first_level = self._last_level = self._close(counts=False)
        self._calculation.keep_journal(self)
        for day in map(dt.date.fromordinal, range(first.toordinal() + 1, last.toordinal() + 1)):
            replay.run(day, after_close=False)
            if self._calculation.state.day == day:
                self._last_level = self._close(counts=True)
        self._book()

    def contributions(self) -> Iterator[Figure]:
        """Each stock's points over the first level, the largest first. They add up to the return."""
        if not self._first_level:
            return
        points = dict(self._points)
        points[OTHER] = self._last_level - self._first_level - sum(points.values())
        shares = {id: value / self._first_level for id, value in points.items()}
        for id in sorted(shares, key=lambda id: (id == OTHER, id == FEE, -round(shares[id], 6), id)):
            if round(shares[id], 6):
                yield Figure(id, *self._period, shares[id])

    def note(
        self,
        basket: Basket,
        step: str,
        id: str,
        formula: str,
        numbers: Sequence[Any] = (),
        used: Used = (),
        price: Fraction | None = None,
    ) -> None:
        if step not in _WATCHED or basket.variant != self.variant or not basket.live:
            return
        today = self._calculation.today
        if step in _SHARE_CHANGES and today.date > today.quotes.day:
            return
        if step == RENAME:
            if price is None:
                self._follow_rename(numbers[0], id)
            return
        if step in _DIVIDENDS:
            self._payers[id] = basket.shares.get(id, 0) / TEN_TO[basket.places] * float(today.quotes.f(id))
            return
        before, self._level = self._level, float(basket.level(today.quotes))
        if step == "fee":
            self._points[FEE] += self._level - before
            return
        if step in _EXITS:
            # The sale of a spun-off stock follows from the rulebook, and from no input.
            leaver = used[0][1].id if used else id
            self._points[leaver] += self._level - before
            if today.date > today.quotes.day:
                self._first_leaver = self._first_leaver or leaver
            if step != "proceeds" and id == leaver:
                return
        old, self._held = _weights(*self._held), (today.quotes.ids, _values(basket, today.quotes))
        if step not in _RULINGS:
            new = _weights(*self._held)
            changes = (abs(new.get(each, 0) - old.get(each, 0)) for each in sorted(old | new))
            self.trades.append((today.date, sum(changes) / 2))

    def _close(self, counts: bool) -> float:
        """Returns the day's official level."""
        today, baskets = self._calculation.today, self._calculation.state.baskets
        basket = next(each for each in baskets if each.variant == self.variant)
        self._level, values = float(basket.level(today.quotes)), _values(basket, today.quotes)
        self._held = today.quotes.ids, values
        level = self._level
        if revalued := revalued_open(self._inputs, self._index, today, baskets):
            today = revalued
            today.quotes.close(today.date)
            level, values = float(basket.level(today.quotes)), _values(basket, today.quotes)
        if counts:
            self._add_day(basket, today, values, level)
        return level

    def _add_day(self, basket: Basket, today: Today, closing: Vector, level: float) -> None:
        quotes = today.quotes
        opening = _values(basket, quotes, opened_after=today.previous)
        lost, due = _dividends(basket, today, self._payers)
        self._payers = {}
        worth = float(closing.sum()) + sum(due.values())
        points_per_money = level / worth if worth else 0
        if quotes.ids is not self._ids:
            self._book()
            self._ids, self._running = quotes.ids, np.zeros(len(quotes.ids))
        self._running += (closing - opening) * points_per_money
        for id in lost:
            self._points[id] += (due[id] - lost[id]) * points_per_money
        if self._first_leaver:
            # The day's dividends came before it, and were counted as its own move.
            self._points[self._first_leaver] += sum(lost.values()) * points_per_money
            self._first_leaver = ""

    def _book(self) -> None:
        for id, points in zip(self._ids, self._running.tolist(), strict=True):
            self._points[id] += points

    def _follow_rename(self, old: str, new: str) -> None:
        """A stock's points so far go with it to its new id."""
        self._book()
        self._ids, self._running = [], np.zeros(0)
        self._points[new] += self._points.pop(old, 0)
        self._held = [new if id == old else id for id in self._held[0]], self._held[1]


def attribution_of(
    inputs: Inputs, index: str, series: str, first: dt.date, last: dt.date, snapshots: Snapshots | None
) -> Attribution | None:
    """That of the basket behind a variant or an overlay's series. `None` for an index without a basket."""
    rulebooks = inputs.rulebooks(index)
    if rulebooks.latest.derived:
        return None
    variant = series if series in rulebooks.latest.variants else rulebooks.underlying or series
    return Attribution(inputs, index, variant, first, last, snapshots)


def _values(basket: Basket, quotes: Quotes, opened_after: dt.date | None = None) -> Vector:
    """x·p·f beside the quotes' ids, or x·r·f with the rates of the close that the day `opened_after`."""
    shares = np.fromiter(map(basket.shares.get, quotes.ids, repeat(0)), float, len(quotes.ids))
    prices = (quotes.opening if opened_after else quotes.prices).astype(float)
    values: Vector = shares * prices / float(TEN_TO[basket.places + quotes.places])
    if quotes.foreign_currencies:
        day, currencies = opened_after or quotes.day, list(map(quotes.currency, quotes.ids))
        needed = {currencies[slot] for slot in np.flatnonzero(values).tolist()}
        rates = {currency: float(quotes.pricing.rate(currency, day).value) for currency in needed}
        values *= np.fromiter(map(rates.get, currencies, repeat(0)), float, len(currencies))
    return values


def _dividends(
    basket: Basket, today: Today, payers: dict[str, float]
) -> tuple[dict[str, float], dict[str, float]]:
    """By stock, in money: what was paid out and not reinvested at the open, and what is at the close."""
    lost, due = {}, {}
    for step in today.quotes.adjustments:
        if step.cash and (id := step.actions[0].id) in payers:
            gross = at_open = at_close = 0.0
            for action, amount in zip(step.actions, step.cash, strict=True):
                gross += float(amount)
                taken = float(reinvested(basket, action, amount, today, []))
                if today.rules.reinvest_at == "close" and action.type == "dividend":
                    at_close += taken
                else:
                    at_open += taken
            lost[id], due[id] = (gross - at_open) * payers[id], at_close * payers[id]
    return lost, due


def _weights(ids: list[str], values: Vector) -> dict[str, float]:
    return dict(zip(ids, (values / (values.sum() or 1)).tolist(), strict=True))
