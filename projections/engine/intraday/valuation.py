"""Levels during the day: the opening baskets, valued as at a close, at the latest ticks."""

from __future__ import annotations

import datetime as dt
from decimal import Decimal
from typing import Any, NamedTuple

from indexledger.ledger.events.levels import Status
from indexledger.ledger.rows import CASH, FxRate
from indexledger.projections.engine.basket.dividends import reinvest_at_close
from indexledger.projections.engine.opening import Opening, opening
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.engine.valuing import holdings_of, value_close
from indexledger.projections.exact import ZERO, Fraction
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.fx import ExchangeRates, major_of
from indexledger.projections.inputs.register import Register

Pair = tuple[str, str]


class Tick(NamedTuple):
    """A stock's price or an FX rate at one moment of the trading day."""

    place: str
    time: dt.datetime | dt.time
    """Without a zone it is in that of the rulebook's hours."""
    id: str
    """Empty in a tick that only tells the time."""
    price: Decimal
    pair: Pair | None = None
    """Base and quote, if the id can be read as a pair of currencies."""


class IntradayValuation:
    """One day's baskets at the latest prices and rates."""

    def __init__(self, opened: Opening) -> None:
        self._baskets, self._today, self._overlay = opened
        quotes, day = self._today.quotes, self._today.date
        self.day, self.held = day, set(holdings_of(self._baskets))
        self._currencies = {quotes.currency(id) for id in self.held}
        in_use = {*self._currencies, self._today.rulebook.currency}
        self._majors = set(map(major_of, in_use))
        self._quoted = in_use | self._majors
        self._fx = LatestRates(self._today.inputs, day)
        self._prices: dict[str, Decimal] = {}
        self._new_rates = True
        self._valued: tuple[Status, dict[str, Decimal | None]] | None = None

        quotes.begin_trading(day)
        self.trading = self.held - {CASH} - quotes.pricing.decisions.prices(day).keys()
        """The holdings whose price is neither held nor the committee's."""
        for id, leaver in quotes.departures.items():
            if id in self.trading and leaver.starts <= day:
                if leaver.frozen and leaver.action.type == "insolvency":
                    quotes.set_price(id, ZERO)
                elif leaver.frozen and leaver.starts == day and not leaver.has_terms:
                    quotes.set_price(id, quotes.reference_price(id))
                else:
                    self.trading.remove(id)

    def subject_of(self, tick: Tick) -> str | Pair | None:
        """The stock or the pair that a tick prices, if it bears on the level."""
        if tick.id in self.held:
            return tick.id if tick.id in self.trading else None
        is_needed = tick.pair and len(self._majors) > 1 and self._quoted.intersection(tick.pair)
        return tick.pair if is_needed else None

    def take(self, subject: str | Pair, price: Decimal) -> None:
        """Makes a tick the latest price of its stock, or the latest rate of its pair."""
        if isinstance(subject, str):
            self._prices[subject] = price
        else:
            self._fx.ticks[subject], self._new_rates = FxRate(self.day, *subject, price), True
        self._valued = None

    def value(self) -> tuple[Status, dict[str, Decimal | None]]:
        """The status and each series' level, as if the day closed at the latest ticks."""
        if self._valued is None:
            self._quote()
            baskets = [reinvest_at_close(basket, self._today) for basket in self._baskets]
            # Tomorrow's exposure does not count yet, so yesterday's stands in as the one determined.
            day = value_close(baskets, self._overlay, self._today, False, self._overlay)
            self._valued = day.status, dict(zip(day.series, day.levels, strict=False))
        return self._valued

    def _quote(self) -> None:
        quotes, rulebook = self._today.quotes, self._today.rulebook
        for id, price in self._prices.items():
            quotes.set_price(id, Fraction(price))
        self._prices.clear()
        if self._new_rates:
            rates, self._new_rates = ExchangeRates(self._fx), False
            for currency in self._currencies:
                rate = rates.rate(currency, rulebook.currency, self.day, rulebook.rounding.fx)
                quotes.set_rate(currency, rate.value)


class LatestRates(Register):
    """Each pair's last recorded rate before the day, until a tick takes its place."""

    def __init__(self, inputs: Inputs, day: dt.date) -> None:
        self._recorded, self._day = inputs.register("fx"), day
        self._latest: dict[dt.date | None, dict[Pair, FxRate]] = {}
        self.ticks: dict[Pair, FxRate] = {}

    def rows_from(self, since: dt.date | None) -> dict[Any, Any]:
        if since not in self._latest:
            rows = sorted(row for row in self._recorded.rows_from(since).values() if row.date < self._day)
            self._latest[since] = {(row.base, row.quote): row for row in rows}
        return self._latest[since] | self.ticks


def intraday_valuation(
    inputs: Inputs, index: str, day: dt.date, snapshots: Snapshots | None
) -> IntradayValuation:
    """An index at a day's open, ready for ticks. What the day lacks is refused before any level."""
    valuation = IntradayValuation(opening(inputs, index, day, snapshots))
    valuation.value()
    return valuation
