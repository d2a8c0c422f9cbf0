"""Measures of the closes and volumes in a period that ends on a review's day."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from math import lcm

import numpy as np

from indexledger.ledger.errors import MissingData
from indexledger.ledger.events.closes import NO_VOLUME
from indexledger.projections.engine.selection.market_day import MarketDay
from indexledger.projections.engine.selection.values import Lacks, Value, each
from indexledger.projections.exact import TEN_TO, Fraction


class Trading:
    """A period's trading days by stocks, as integer matrices. Days before a listing do not count."""

    def __init__(
        self, market: MarketDay, days: list[dt.date], ids: Sequence[str], listed_on: Mapping[str, dt.date]
    ) -> None:
        self.days, self._market = days, market
        self._columns = {id: column for column, id in enumerate(ids)}
        ordinals = np.array([day.toordinal() for day in days], dtype=np.int64)
        first, last = (days[0], days[-1]) if days else (market.day, market.day)
        dated, digits, decimals = market.inputs.closes.raw(first, last, ids)
        volumes = market.inputs.closes.volumes(first, last, ids)
        rows = np.isin(dated, ordinals)
        self.dated = [dt.date.fromordinal(day) for day in dated[rows].tolist()]
        """The days on which the ledger has any close."""
        starts = np.array([listed_on[id].toordinal() for id in ids], dtype=np.int64)
        self._digits = np.where(dated[rows, None] >= starts, digits[rows], 0)
        self._decimals = np.where(self._digits != 0, decimals[rows], 0)
        self._volumes = np.where(self._digits != 0, volumes[rows], NO_VOLUME)
        self._counts = {id: len(days) - bisect_left(days, listed_on[id]) for id in ids}
        self._rates: dict[str | tuple[str, ...], tuple[list[int | MissingData], int]] = {}

    def advt(self) -> dict[str, Value]:
        """Average daily value traded: Σ close × volume × f over the days. One without a trade is 0."""
        places = self._decimals.max(axis=0, initial=0)
        factors = np.power(np.int64(10), places - self._decimals, dtype=np.int64)
        volumes = np.maximum(self._volumes, 0)
        # Floats only decide where int64 is safe, with room to spare.
        fits = ((self._digits.astype(float) * factors * volumes).sum(axis=0) < 2.0**62).tolist()
        sums, places = (self._digits * factors * volumes).sum(axis=0).tolist(), places.tolist()

        def total(id: str, column: int) -> Fraction:
            if fits[column] and self._market.in_index_currency(id) and id not in self._market.inputs.names:
                return Fraction(sums[column], TEN_TO[places[column]])
            closes, scale = self._converted(id, column)
            return Fraction(sum(close * int(volumes[row, column]) for row, close in closes.items()), scale)

        return self._daily_mean(total)

    def mean_volume(self) -> dict[str, Value]:
        """Each stock's shares traded per trading day. A day without a trade counts as 0."""
        return self._daily_mean(lambda _, n: Fraction(sum(np.maximum(self._volumes[:, n], 0).tolist())))

    def days_traded(self) -> dict[str, Value]:
        """On how many days each stock had a close, other than one with a volume of 0."""
        return each(self._columns, lambda id: Fraction(self._traded[self._columns[id]]))

    def days_traded_percent(self) -> dict[str, Value]:
        """Each stock's days with a trade, as a percentage of the period's days since its listing."""
        return each(
            self._columns, lambda id: self._per_day(id, Fraction(100 * self._traded[self._columns[id]]))
        )

    def lowest_price(self) -> dict[str, Value]:
        """Each stock's lowest close in the index currency, or its last price if the period has none."""

        def lowest(id: str) -> Value:
            closes, scale = self._converted(id, self._columns[id])
            return Fraction(min(closes.values()), scale) if closes else self._market.price(id)

        return each(self._columns, lowest)

    @cached_property
    def _traded(self) -> list[int]:
        """A close counts as a trade unless it came with a volume of 0."""
        return list(((self._digits != 0) & (self._volumes != 0)).sum(axis=0).tolist())

    def _daily_mean(self, total: Callable[[str, int], Fraction]) -> dict[str, Value]:
        no_volumes = ((self._volumes == NO_VOLUME).all(axis=0) & self._digits.any(axis=0)).tolist()

        def mean(id: str) -> Value:
            column = self._columns[id]
            return Lacks("volumes") if no_volumes[column] else self._per_day(id, total(id, column))

        return each(self._columns, mean)

    def _per_day(self, id: str, total: Fraction) -> Value:
        return total / self._counts[id] if self._counts[id] else Lacks("a trading day since listed_on")

    def _converted(self, id: str, column: int) -> tuple[dict[int, int], int]:
        """One stock's closes in the index currency, by row, as integers over a common denominator."""
        rates, scale = self._rates_of(self._currencies(id))
        digits, decimals = self._digits[:, column].tolist(), self._decimals[:, column].tolist()
        places, closes = max(decimals, default=0), {}
        for row, rate in enumerate(rates):
            if digits[row]:
                if isinstance(rate, MissingData):
                    raise MissingData(*rate.faults)
                closes[row] = digits[row] * TEN_TO[places - decimals[row]] * rate
        return closes, scale * TEN_TO[places]

    def _currencies(self, id: str) -> str | tuple[str, ...]:
        """A stock's currency, or that of each day if it has been renamed."""
        market = self._market
        if id not in market.inputs.names:
            return market.currency(id)
        return tuple(market.pricing.currency(id, day) for day in self.dated)

    def _rates_of(self, currency: str | tuple[str, ...]) -> tuple[list[int | MissingData], int]:
        if currency not in self._rates:
            rates: list[Fraction | MissingData] = []
            for row, day in enumerate(self.dated):
                try:
                    rates.append(
                        self._market.rate(currency if isinstance(currency, str) else currency[row], day)
                    )
                except MissingData as refusal:
                    rates.append(refusal)
            scale = lcm(*(rate.denominator for rate in rates if isinstance(rate, Fraction)))
            self._rates[currency] = (
                [r if isinstance(r, MissingData) else int(r * scale) for r in rates],
                scale,
            )
        return self._rates[currency]
