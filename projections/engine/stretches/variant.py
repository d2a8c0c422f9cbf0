"""One variant through a stretch: the fee, the dividends and the close of each day, in whole numbers."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from math import gcd
from typing import NamedTuple

import numpy as np

from indexledger.projections.engine.basket import Basket, Today
from indexledger.projections.engine.basket.shares import IndexShares
from indexledger.projections.engine.stretches.dividends import Dividends, Parts
from indexledger.projections.engine.stretches.limits import NotOrdinary
from indexledger.projections.engine.stretches.market import Prices, Rates, Whole
from indexledger.projections.engine.stretches.values import NewShares, values_of
from indexledger.projections.engine.valuing import DIGEST_LINE, Valued, digest_start
from indexledger.projections.exact import TEN_TO, Fraction, all_from_scaled, divided

Ratio = tuple[int, int]
"""A numerator and a denominator, which need not be in lowest terms."""


class Stretch(NamedTuple):
    """Some ordinary days, with all that moves an index on them."""

    today: Today
    dates: Sequence[dt.date]
    """The last close before them, and then the days."""
    prices: Prices
    rates: Rates
    dividends: Dividends | None
    parts: Parts


class Variant:
    """A basket's shares, divisor and value at each close of a stretch."""

    def __init__(self, basket: Basket, stretch: Stretch) -> None:
        self._basket, self._stretch = basket, stretch
        today, dates, prices, rates, dividends, _ = stretch
        if not basket.shares:
            raise NotOrdinary
        layout = basket.held.laid_out(today.quotes, prices.bits)
        self._unit = TEN_TO[basket.places + today.quotes.places] * rates.unit
        self._changes: list[NewShares] = []
        self._at_open = self._at_close = [0] * len(dates)
        self._cash_per_unit = 1
        """How many units of those two make one of M."""
        if dividends:
            self._reinvest(layout.shares(), dividends)
        self._values = values_of(layout, self._changes, prices, rates)
        self._divisors = self._divisors_by_day()

    def value_at(self, prices: Prices) -> None:
        """Values the days at other prices, with the shares and divisors that they have."""
        layout = self._basket.held.laid_out(self._stretch.today.quotes, prices.bits)
        self._values = values_of(layout, self._changes, prices, self._stretch.rates)

    def valued(self) -> Valued:
        """M and D on each day."""
        return Valued(self._values[1:], self._unit, self._divisors)

    def levels(self, places: int) -> list[Decimal]:
        """M / D on each day, rounded half up."""
        (values, unit, divisors), twice = self.valued(), 2 * TEN_TO[places]
        if divisors[0] is divisors[-1]:
            above, below = Fraction(twice * divisors[0][1], unit * divisors[0][0]).as_integer_ratio()
            return all_from_scaled([(value * above // below + 1) >> 1 for value in values], places)
        days = zip(values, divisors, strict=True)
        units = [(value * (twice * below) // (unit * above) + 1) >> 1 for value, (above, below) in days]
        return all_from_scaled(units, places)

    def digest_lines(self) -> Iterator[bytes]:
        """What each day's digest takes from this variant."""
        ratio, shares, start, unit = None, None, b"", self._unit
        for value, now, held in zip(self._values[1:], self._divisors, self._shares_by_day(), strict=True):
            if now is not ratio or held is not shares:
                ratio, shares, start = now, held, digest_start(self._basket.variant, held, Fraction(*now))
            common = gcd(value, unit)
            yield DIGEST_LINE % (start, value // common, unit // common)

    def last_basket(self) -> Basket:
        """The basket at the last close."""
        held = self._changed(self._basket.held, self._changes)
        return self._basket._replace(held=held, divisor=Fraction(*self._divisors[-1]))

    def _reinvest(self, shares: list[int], dividends: Dividends) -> None:
        today = self._stretch.today
        parts, whole = self._stretch.parts.of(self._basket, dividends, self._stretch.dates)
        if not np.count_nonzero(parts):
            return
        y = dividends.gross if parts.tolist() == [1] else dividends.gross * parts
        if today.adjusts_in_stock:
            self._changes = _bought(list(shares), dividends, dividends.by_stock_and_day(y), whole)
            return
        cash = np.array(shares, object)[dividends.slots] * y
        self._cash_per_unit = dividends.unit * whole * TEN_TO[self._basket.places] // self._unit
        if today.rules.reinvest_at == "close":
            waits = dividends.are_regular()
            self._at_close, cash = dividends.by_day(np.where(waits, cash, 0)), np.where(waits, 0, cash)
        self._at_open = dividends.by_day(cash)

    def _divisors_by_day(self) -> list[Ratio]:
        """D is multiplied by up to three factors a day, in the order of the rules, and rounded after each."""
        today, dates = self._stretch.today, self._stretch.dates
        divisor, unit = self._basket.divisor.as_integer_ratio(), TEN_TO[today.rulebook.rounding.divisor]
        fee, year = today.rules.fee_percent.as_integer_ratio()
        year *= 100 * today.rules.fee_day_count
        if not (fee or any(self._at_open) or any(self._at_close)):
            return [divisor] * (len(dates) - 1)

        def times(above: int, below: int) -> Ratio:
            if divisor[1] != unit:
                above, below = above * unit, below * divisor[1]
            # Rounded half up. What is not above 0 is left to the rules, however it rounds.
            if below <= 0 or (units := (2 * divisor[0] * above // below + 1) >> 1) <= 0:
                raise NotOrdinary
            return units, unit

        divisors, values = [], [value * self._cash_per_unit for value in self._values]
        for row, (before, value) in enumerate(pairwise(values), 1):
            if fee:
                divisor = times(year, year - fee * (dates[row] - dates[row - 1]).days)
            if cash := self._at_open[row]:
                divisor = times(before - cash, before)
            if cash := self._at_close[row]:
                divisor = times(value, value + cash)
            divisors.append(divisor)
        return divisors

    def _shares_by_day(self) -> Iterator[IndexShares]:
        held, by_row = self._basket.held, dict[int, list[NewShares]]()
        for change in self._changes:
            by_row.setdefault(change.row, []).append(change)
        for row in range(1, len(self._values)):
            yield (held := self._changed(held, by_row[row]) if row in by_row else held)

    def _changed(self, held: IndexShares, changes: Sequence[NewShares]) -> IndexShares:
        if not changes:
            return held
        ids = self._stretch.today.quotes.ids
        return IndexShares(held.places, {**held.units, **{ids[slot]: units for _, slot, units in changes}})


def _bought(shares: list[int], dividends: Dividends, amounts: Whole, whole: int) -> list[NewShares]:
    """x ← round(x·r / (r − y)) for each stock and day, where y is an amount over `whole`."""
    firsts, changes = dividends.firsts, []
    rows, slots = dividends.rows[firsts].tolist(), dividends.slots[firsts].tolist()
    for row, slot, r, y in zip(rows, slots, dividends.r[firsts] * whole, amounts, strict=True):
        if y and shares[slot]:
            shares[slot] = divided(shares[slot] * r, r - y)
            changes.append(NewShares(row, slot, shares[slot]))
    return changes
