"""A derived index during the day: its rule, on the levels that the ticks give its underlyings."""

from __future__ import annotations

import datetime as dt
from decimal import Decimal

from indexledger.ledger.events.levels import Status
from indexledger.ledger.history import History
from indexledger.ledger.rows import FxRate
from indexledger.projections.engine.derived.calculation import rule_of
from indexledger.projections.engine.derived.opening import DerivedOpening
from indexledger.projections.engine.intraday.valuation import (
    IntradayValuation,
    LatestRates,
    Pair,
    Tick,
    intraday_valuation,
)
from indexledger.projections.engine.published import official
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.fx import ExchangeRates, major_of


class DerivedValuation:
    """One day's derived index at the latest prices and rates. The clock drives it as it does a basket's."""

    def __init__(self, inputs: Inputs, index: str, day: dt.date, snapshots: Snapshots | None) -> None:
        self.day, self._opening = day, DerivedOpening(inputs, index, day, snapshots)
        rulebook, opened = inputs.rulebooks(index).on(day), self._opening.valued()
        follows = rule_of(rulebook).follows
        self._beneath = {
            id: any_valuation(inputs, id, day, snapshots)
            for id, is_index in follows
            if is_index and _trades(inputs, id, day)
        }
        instruments = {id for id, is_index in follows if not is_index} - self._opening.decisions.prices(
            day
        ).keys()
        self._listed = {self._opening.listing(id, day)[1]: id for id in instruments}
        self.trading: set[str] = set(self._listed).union(*(each.trading for each in self._beneath.values()))
        """The stocks whose ticks move it."""
        currencies = {quote.currency for quotes in opened.quotes.values() for quote in quotes}
        currencies |= {term.id for terms in opened.terms.values() for term in terms if term.step == "hedge"}
        self._majors = {rulebook.currency, *map(major_of, currencies)}
        self._fx = LatestRates(self._opening.inputs, day)
        self._valued: tuple[Status, dict[str, Decimal | None]] | None = None

    def subject_of(self, tick: Tick) -> str | Pair | None:
        """The stock or the pair that a tick prices, if it bears on the level."""
        if tick.id in self.trading:
            return tick.id
        if tick.pair and len(self._majors) > 1 and self._majors.intersection(tick.pair):
            return tick.pair
        return next(filter(None, (each.subject_of(tick) for each in self._beneath.values())), None)

    def take(self, subject: str | Pair, price: Decimal) -> None:
        """Makes a tick the latest price of its stock, or the latest rate of its pair, at every depth."""
        if not isinstance(subject, str):
            self._fx.ticks[subject] = FxRate(self.day, *subject, price)
            self._opening.rates = ExchangeRates(self._fx)
        elif subject in self._listed:
            self._opening.prices[self._listed[subject]] = price
        for each in self._beneath.values():
            if not isinstance(subject, str) or subject in each.trading:
                each.take(subject, price)
        self._valued = None

    def value(self) -> tuple[Status, dict[str, Decimal | None]]:
        """The status and each variant's level, as if the day closed at the latest ticks."""
        if self._valued is None:
            self._opening.levels = {id: each.value() for id, each in self._beneath.items()}
            day = self._opening.valued().day
            self._valued = day.status, dict(zip(day.series, day.levels, strict=True))
        return self._valued


def any_valuation(
    inputs: Inputs, index: str, day: dt.date, snapshots: Snapshots | None
) -> IntradayValuation | DerivedValuation:
    """Any index at a day's open, ready for ticks. What the day lacks is refused before any level."""
    kind = DerivedValuation if inputs.rulebooks(index).is_derived else intraday_valuation
    return kind(inputs, index, day, snapshots)


def is_published_or_open(history: History, index: str, day: dt.date) -> bool:
    """False for a business day without a level: one that a ruling `forward` or `stand` added to the past."""
    return day > (last_closed(history, index) or dt.date.min) or day in official(history, index, day, day)


def _trades(inputs: Inputs, index: str, day: dt.date) -> bool:
    rulebook, end = inputs.rulebooks(index).first, inputs.decisions(index).termination
    is_open = inputs.calendar(rulebook.calendar).is_open(day) and not (end and end.date < day)
    return is_open and is_published_or_open(inputs.history, index, day)
