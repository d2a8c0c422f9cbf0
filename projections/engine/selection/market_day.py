"""Prices and market caps on one day, in the index currency."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

from indexledger.ledger.errors import Fault, MissingData
from indexledger.ledger.rows import Fact
from indexledger.ledger.rulebook import Rulebook
from indexledger.projections.engine.pricing import Pricing
from indexledger.projections.engine.selection.values import Lacks, Value, each
from indexledger.projections.exact import ONE, TEN_TO, Fraction, as_number
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.fx import major_of, units_in_major

CAP_CURRENCY = "market_cap_currency"
NO_PRICE = Lacks("a price")
NO_SHARES = Lacks("the fact shares_outstanding or market_cap")


class MarketDay:
    """The prices, rates and market caps that a review reads for one day."""

    def __init__(self, inputs: Inputs, rulebook: Rulebook, day: dt.date) -> None:
        self.inputs, self.rulebook, self.day = inputs, rulebook, day
        self.pricing = Pricing(inputs, rulebook.id, day)
        self._decided = self.pricing.decisions.prices(day)
        self._closes: dict[str, Fraction | None] = {}
        self._caps: dict[str, Value] = {}

    def on(self, day: dt.date) -> MarketDay:
        """The market of another day, under the same rulebook."""
        return self if day == self.day else MarketDay(self.inputs, self.rulebook, day)

    def currency(self, id: str) -> str:
        """The currency that a stock is quoted in, or the index's if none is on record."""
        return self.pricing.currency(id, self.day)

    def in_index_currency(self, id: str) -> bool:
        """Whether a stock's prices need no FX rate."""
        return self.currency(id) == self.rulebook.currency

    def rate(self, currency: str, day: dt.date) -> Fraction:
        """What one unit of a currency is worth in the index's on a day."""
        return self.pricing.rate(currency, day).value

    def fetch(self, ids: Sequence[str]) -> None:
        """Reads the day's closes of many stocks at once."""
        if wanted := [id for id in ids if id not in self._closes]:
            places = self.rulebook.rounding.price
            block = self.inputs.closes.between(self.day, self.day, wanted, places)
            row = block.prices[0].tolist() if len(block.days) else [0] * len(wanted)
            for id, units in zip(wanted, row, strict=True):
                self._closes[id] = Fraction(units, TEN_TO[places]) if units else None

    def close(self, id: str) -> Fraction | None:
        """A stock's rounded close of this very day in its own currency, and never a carried one."""
        self.fetch([id])
        return self._closes[id]

    def quote(self, id: str) -> Fraction | None:
        """p, in the stock's own currency: the close, or else the last one carried through any actions."""
        close = None if id in self._decided else self.close(id)
        return close or self.pricing.market_price(id, self.day)

    def has_price(self, id: str) -> bool:
        """Whether a stock has had any close by this day."""
        return self.inputs.closes.latest(id, self.day) is not None

    def price(self, id: str) -> Value:
        """A stock's price in the index currency: p × f."""
        quote = self.quote(id)
        return quote * self.rate(self.currency(id), self.day) if quote else NO_PRICE

    def market_caps(self, ids: Sequence[str]) -> dict[str, Value]:
        """Shares × p × f. The newer of `shares_outstanding` and `market_cap` gives the shares."""
        wanted = [id for id in ids if id not in self._caps]
        self.fetch(wanted)
        facts = {id: fact for id in wanted if (fact := self.size_fact(id))}
        priced_on = self._priced_on({id: fact for id, fact in facts.items() if fact.name == "market_cap"})

        def market_cap(id: str) -> Value:
            if id not in facts:
                return NO_SHARES
            if not isinstance(price := self.price(id), Fraction):
                return price
            shares, since = self._number(facts[id]), facts[id].date or dt.date.min
            if then := priced_on.get(id):
                if not (quote := then.quote(id)):
                    return NO_PRICE
                value = shares * then.conversion(self.currency_of_cap(id, facts[id]), id)
                shares, since = value / quote, then.day
            return shares * self.pricing.split_factor(id, since, self.day) * price

        self._caps |= each(wanted, market_cap)
        return {id: self._caps[id] for id in ids}

    def number(self, id: str, name: str) -> Fraction | Lacks:
        """A stock's fact in force on this day, as a number. Refuses one that is no number."""
        fact = self.inputs.facts.latest(id, name, self.day)
        return self._number(fact) if fact else Lacks(f"the fact {name}")

    def date(self, id: str, name: str) -> dt.date | None:
        """A stock's fact in force on this day, as a date. Refuses one that is no date."""
        if not (fact := self.inputs.facts.latest(id, name, self.day)):
            return None
        try:
            return dt.date.fromisoformat(fact.value)
        except ValueError:
            raise self._unreadable(fact, "a date") from None

    def currency_of_cap(self, id: str, cap: Fact) -> str | None:
        """The `market_cap_currency` that held on a market cap's own date, or else one given since."""
        value = self.inputs.facts.value
        return value(id, CAP_CURRENCY, cap.date or dt.date.min) or value(id, CAP_CURRENCY, self.day)

    def conversion(self, currency: str | None, id: str) -> Fraction:
        """What one unit of a currency, if any is given, is worth in a stock's own on this day."""
        if not currency:
            return ONE
        own = self.currency(id)
        if major_of(currency) == major_of(own):
            return Fraction(units_in_major(own), units_in_major(currency))
        return self.rate(currency, self.day) / self.rate(own, self.day)

    def size_fact(self, id: str) -> Fact | None:
        """The newer of a stock's `shares_outstanding` and `market_cap`."""
        facts = (
            self.inputs.facts.latest(id, name, self.day) for name in ("shares_outstanding", "market_cap")
        )
        return max(filter(None, facts), key=lambda fact: fact.date or dt.date.min, default=None)

    def _priced_on(self, facts: dict[str, Fact]) -> dict[str, MarketDay]:
        """The day whose price turns each market cap into shares: its own, or the stock's first."""
        by_day: dict[dt.date, list[str]] = {}
        for id, fact in facts.items():
            by_day.setdefault(fact.date or dt.date.min, []).append(id)
        found, early = {}, by_day.pop(dt.date.min, [])
        for day, ids in by_day.items():
            market = self.on(day)
            market.fetch(ids)
            for id in ids:
                found[id] = market
                if not market.close(id) and not market.has_price(id):
                    early.append(id)
        first_days = self.inputs.closes.first_days(early, self.day)
        return found | {id: self.on(first_days.get(id, self.day)) for id in early}

    def _number(self, fact: Fact) -> Fraction:
        if (number := as_number(fact.value)) is None:
            raise self._unreadable(fact, "a number")
        return number

    def _unreadable(self, fact: Fact, wanted: str) -> MissingData:
        origin = self.inputs.origin_of_fact(fact)
        place = f"{origin.source.name}:{origin.line}" if origin else fact.id
        remedy = f'Amend it with "indexledger correct {"facts" if fact.date else "instruments"}".'
        return MissingData(Fault(place, f'{fact.name} of {fact.id} is "{fact.value}", not {wanted}.', remedy))
