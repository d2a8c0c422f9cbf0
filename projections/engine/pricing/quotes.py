"""The prices and rates of the instruments that an index follows, carried from day to day."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from indexledger.ledger.errors import Fault, MissingData
from indexledger.ledger.rows import CASH, RENAME, Action
from indexledger.projections.engine.pricing.adjustments import Adjustment, adjust
from indexledger.projections.engine.pricing.departures import Departure
from indexledger.projections.engine.pricing.feed import Ahead, Feed
from indexledger.projections.engine.pricing.prices import DayTerms, Pricing
from indexledger.projections.exact import ONE, TEN_TO, Fraction, scaled


class Quotes:
    """The prices and rates of the instruments that an index follows, at one point of a day.

    After `close` these are the day's p and f. Between `open` and `close` they are r and yesterday's f.
    The calculation moves them on, and the rules only read them. They are changed in place because a new
    value for each change slows a replay: `benchmarks/speed.py` measures by how much.
    """

    def __init__(self, pricing: Pricing, day: dt.date) -> None:
        self.pricing = pricing
        self.places = pricing.places
        self.day = day
        """The last day closed."""
        self.ids: list[str] = []
        self.slots: dict[str, int] = {}
        self._followed: frozenset[str] = frozenset()
        self.prices: NDArray[Any] = np.empty(0, np.int64)
        """In units of the last decimal, beside `ids`."""
        self.price_bits = 0
        self.stamp = object()
        """A new object whenever a price or a rate has changed."""
        self.unpriced: set[str] = set()
        self.departures: dict[str, Departure] = {}
        self.opening = self.prices
        """r, from the last day closed."""
        self.adjustments: list[Adjustment] = []
        """Those of the last day opened."""
        self.foreign_currencies: set[str] = set()
        self._currencies: dict[str, str] = {}
        self._present: NDArray[np.bool_] | None = None
        self._rates: dict[str, Fraction] = {pricing.rulebook.currency: ONE}
        self._own_prices = False
        self._ex_dates: dict[int, dt.date] = {}
        self._feed = Feed(pricing.inputs.closes, self.ids, self.places)

    def price(self, id: str) -> Fraction:
        """A stock's price in its own currency: p after the close, and r after the open."""
        return Fraction(self.prices.item(self.slots[id]), TEN_TO[self.places])

    def units(self, ids: Iterable[str]) -> NDArray[Any]:
        """Some stocks' prices, in units of the last decimal."""
        ids = list(ids)
        return self.prices if ids == self.ids else self.prices[[self.slots[id] for id in ids]]

    def reference_price(self, id: str) -> Fraction:
        """The reference price r at which a stock opened on the last day closed."""
        return Fraction(self.opening.item(self.slots[id]), TEN_TO[self.places])

    def currency(self, id: str) -> str:
        """The currency that a followed stock is quoted in, or the index's if none is on record."""
        return self._currencies[id]

    def by_currency(self, ids: Collection[str]) -> dict[str, Collection[str]]:
        """The stocks, grouped under the currencies that they are quoted in."""
        if not self.foreign_currencies:
            return {self.pricing.rulebook.currency: ids}
        groups: dict[str, list[str]] = {}
        for id in ids:
            groups.setdefault(self._currencies[id], []).append(id)
        return dict(groups)

    def rate(self, currency: str) -> Fraction:
        """What one unit of a currency is worth in the index's, on the last day closed."""
        if currency not in self._rates:
            self._rates[currency] = self.pricing.rate(currency, self.day).value
        return self._rates[currency]

    def f(self, id: str) -> Fraction:
        """The rate that converts a stock's price into the index currency."""
        return self.rate(self._currencies[id])

    def require_rates(self, currencies: Collection[str]) -> None:
        """Refuses with every missing rate at once."""
        faults: list[Fault] = []
        for currency in sorted(currencies):
            try:
                self.rate(currency)
            except MissingData as refusal:
                faults += refusal.faults
        if faults:
            raise MissingData(*faults)

    def carried(self) -> list[str]:
        """The instruments that should have had a close on the last day closed, and had none."""
        return self._without_close(self._present, self.day)

    def expects_close(self, id: str, day: dt.date) -> bool:
        """Whether a stock should have a close that day. Cash has none, nor has a leaver."""
        return id != CASH and not (id in self.departures and self.departures[id].starts <= day)

    def set_price(self, id: str, price: Fraction) -> None:
        """Replaces a stock's price, rounded to the rulebook's decimals."""
        units = scaled(price, self.places)
        if units.bit_length() > self.price_bits:
            self.price_bits = units.bit_length()
            if self.price_bits > 63:
                self.prices = self.prices.astype(object)
        if not self._own_prices:
            self.prices, self._own_prices = self.prices.copy(), True
        self.prices[self.slots[id]] = units
        self.stamp = object()

    def set_rate(self, currency: str, rate: Fraction) -> None:
        """Replaces a currency's rate, as an intraday tick does."""
        self._rates[currency] = rate
        self.stamp = object()

    def follow(self, ids: Collection[str]) -> None:
        """Adds instruments, at their prices of the last day closed."""
        if not self._followed.issuperset(ids):
            self.follow_only({*self.ids, *ids})

    def follow_only(self, ids: Collection[str]) -> None:
        """Keeps prices for just these instruments, from those of the last day closed."""
        if len(ids) == len(self.ids) and self._followed.issuperset(ids):
            return
        pricing, day = self.pricing, self.day
        self.ids = sorted(ids)
        self.slots = {id: slot for slot, id in enumerate(self.ids)}
        self._followed = frozenset(self.slots)
        self._currencies = {id: self._currencies.get(id) or pricing.currency(id, day) for id in self.ids}
        self.foreign_currencies = set(self._currencies.values()) - {pricing.rulebook.currency}
        leavers = pricing.actions.leavers.keys() & self.slots.keys()
        self.departures = {id: leaver for id in sorted(leavers) if (leaver := pricing.departure(id))}
        self.unpriced = set()
        self._feed = Feed(pricing.inputs.closes, self.ids, self.places)
        previous = pricing.calendar.previous(day)
        ex_dates = self._ex_dates_of(self._actions(previous, day))
        self.prices, self._present = self._feed.day(previous, day, ex_dates)
        self.price_bits, self._own_prices, self.stamp = self._feed.price_bits, False, object()
        for slot in () if self._present is None else np.flatnonzero(~self._present).tolist():
            if (price := pricing.price(self.ids[slot], day)) is None:
                self.unpriced.add(self.ids[slot])
            else:
                self.set_price(self.ids[slot], price)
        self._override()
        self.opening, self._own_prices = self.prices, False

    def lacking(self, day: dt.date) -> list[str]:
        """The stocks that should have a close on the next business day, and have none."""
        ex_dates = self._ex_dates_of(self._actions(self.day, day))
        return self._without_close(self._feed.day(self.day, day, ex_dates)[1], day)

    def open(self, day: dt.date) -> Iterable[tuple[str, list[Adjustment]]]:
        """Goes through the day's adjustments in order of id. A stock's r changes after its turn."""
        self._ex_dates, self.adjustments = {}, []
        if not (by_id := self._actions(self.day, day)) and not self.departures:
            return ()
        while newcomers := self._newcomers(by_id, day):
            self.follow(newcomers)
            by_id = self._actions(self.day, day)
        self._ex_dates = self._ex_dates_of(by_id)
        return self._adjust(by_id)

    def _adjust(self, by_id: dict[str, list[Action]]) -> Iterator[tuple[str, list[Adjustment]]]:
        terms = DayTerms(self.pricing, self.day, lambda id: None if id in self.unpriced else self.price(id))
        for id in sorted(by_id.keys() - self.unpriced):
            if steps := adjust(by_id[id], self.price(id), terms):
                for step in steps:
                    if step.child_price is not None and (child := step.actions[0].other_id) in self.unpriced:
                        self.unpriced.remove(child)
                        self.set_price(child, step.child_price)
                self.adjustments += steps
                yield id, steps
                self.set_price(id, steps[-1].after)
                if steps[-1].actions[0].type == RENAME:
                    self._take_currency(steps[-1].actions[0])
        for id in self.unpriced.intersection(by_id):
            self._take_currency(by_id[id][-1])

    def _take_currency(self, action: Action) -> None:
        self._currencies[action.id] = self.pricing.currency(action.id, action.ex_date)
        self.foreign_currencies = set(self._currencies.values()) - {self.pricing.rulebook.currency}
        # A valuation is laid out by currency, and serves only the list that it was made for.
        self.ids, self.stamp = list(self.ids), object()

    def close(self, day: dt.date) -> None:
        """Moves on to a day's closes and rates. A stock without a close is carried at r."""
        closes, self._present = self._feed.day(self.day, day, self._ex_dates)
        self.opening = self.prices
        if self._present is None:
            self.prices, self.price_bits = closes, self._feed.price_bits
            self.unpriced.clear()
        else:
            self.prices = np.where(self._present, closes, self.prices)
            self.price_bits = max(self.price_bits, self._feed.price_bits)
            self.unpriced = {id for id in self.unpriced if not self._present[self.slots[id]]}
        self.day, self._own_prices, self.stamp = day, False, object()
        if len(self._rates) > 1:
            self._rates = {self.pricing.rulebook.currency: ONE}
        if self.departures or self.pricing.decisions.rows:
            self._override()

    def ahead(self, through: dt.date) -> Ahead:
        """The closes after the last day closed and up to another."""
        return self._feed.ahead(self.day, through)

    def skip_to(self, day: dt.date, prices: NDArray[Any]) -> None:
        """Takes the prices of a later close. The next day has to be opened before anything else is read."""
        self.day, self.prices, self._own_prices, self.stamp = day, prices, False, object()
        self.price_bits = int(prices.max()).bit_length()
        self._rates = {self.pricing.rulebook.currency: ONE}

    def begin_trading(self, day: dt.date) -> None:
        """In place of `close`, for intraday ticks: the day begins at r, and no stock counts as carried."""
        self.opening, self._present, self._own_prices, self.day = self.prices, None, False, day
        self._override()

    def _override(self) -> None:
        """Held prices and the committee's prices take the place of closes."""
        decided = self.pricing.decided(self.day) & self.slots.keys()
        for id in decided | {id for id, leaver in self.departures.items() if leaver.starts <= self.day}:
            if (price := self.pricing.price(id, self.day)) is not None:
                self.set_price(id, price)
                self.unpriced.discard(id)

    def _actions(self, previous: dt.date, day: dt.date) -> dict[str, list[Action]]:
        by_id: dict[str, list[Action]] = {}
        for action in self.pricing.actions.adjustments(previous, day):
            id = action.id
            if id in self.slots and not (id in self.departures and self.departures[id].starts <= previous):
                by_id.setdefault(id, []).append(action)
        return by_id

    def _ex_dates_of(self, by_id: dict[str, list[Action]]) -> dict[int, dt.date]:
        return {self.slots[id]: actions[-1].ex_date for id, actions in by_id.items()}

    def _without_close(self, present: NDArray[np.bool_] | None, day: dt.date) -> list[str]:
        slots = [] if present is None else (~present).nonzero()[0].tolist()
        return [self.ids[slot] for slot in slots if self.expects_close(self.ids[slot], day)]

    def _newcomers(self, by_id: dict[str, list[Action]], day: dt.date) -> list[str]:
        """What may enter today: spun-off stocks, and what stands in for a merged one."""
        others = [
            action.other_id for actions in by_id.values() for action in actions if action.type == "spin_off"
        ]
        for leaver in self.departures.values():
            if leaver.starts == day < leaver.leaves:
                others += [leaver.action.other_id, CASH]
        return [id for id in others if id and id not in self.slots]
