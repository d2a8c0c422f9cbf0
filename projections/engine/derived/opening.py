"""A derived index while a day's trading goes on: the same rule, with the latest values as its closes."""

from __future__ import annotations

import datetime as dt
from decimal import Decimal

from indexledger.ledger.events.levels import Status
from indexledger.ledger.rulebook import Rulebook
from indexledger.projections.engine.derived.calculation import DerivedClose, close_day
from indexledger.projections.engine.derived.market import Market, Reading
from indexledger.projections.engine.derived.replay import DerivedReplay
from indexledger.projections.engine.derived.state import DerivedState
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.calendar import DAY
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.fx import ExchangeRates, Rate


class DerivedOpening(Market):
    """The market of a day that has opened. What has not been set since stands as it did the day before."""

    def __init__(self, inputs: Inputs, index: str, day: dt.date, snapshots: Snapshots | None) -> None:
        """For a closed day after the base date, or the next to close."""
        replay = DerivedReplay(inputs, index, snapshots, day, digests=False)
        is_closed = day <= (last_closed(inputs.history, index) or dt.date.min)
        replay.run(day if is_closed else day - DAY)
        market, self._state = replay.market, replay.state
        if is_closed and replay.closes and (close := replay.closes[-1]).day.date == day:
            previous = next(iter(close.before.values())).close.day
            market, self._state = close.market, DerivedState(day=previous, variants=close.before)
        super().__init__(market.inputs, index, snapshots)
        self.day = day
        self.levels: dict[str, tuple[Status, dict[str, Decimal | None]]] = {}
        """Each underlying index's status and levels of the moment."""
        self.prices: dict[str, Decimal] = {}
        self.rates: ExchangeRates | None = None

    def valued(self) -> DerivedClose:
        """The day, as if it closed now."""
        return close_day(self, self._state, self.day, digests=False)

    def level(self, id: str, variant: str, day: dt.date) -> Reading:
        if day != self.day:
            return super().level(id, variant, day)
        last = super().level(id, variant, day - DAY)
        status, levels = self.levels.get(id, (last.status, {}))
        level = levels.get(variant)
        return last._replace(status=status) if level is None else Reading(day, level, status, last.source)

    def close(self, id: str, day: dt.date, rulebook: Rulebook) -> Reading:
        if day != self.day or id in self.decisions.prices(day):
            return super().close(id, day, rulebook)
        last = super().close(id, day - DAY, rulebook)._replace(status=self.status_of(id, day, rulebook))
        return last._replace(date=day, level=self.prices[id]) if id in self.prices else last

    def spot(self, currency: str, day: dt.date, rulebook: Rulebook) -> Rate:
        if day == self.day and self.rates:
            return self.rates.rate(currency, rulebook.currency, day, rulebook.rounding.fx)
        return super().spot(currency, day - DAY if day == self.day else day, rulebook)

    def forward(self, currency: str, day: dt.date, rulebook: Rulebook) -> Rate:
        """A forward has no ticks. It keeps its last distance from the spot."""
        if day != self.day:
            return super().forward(currency, day, rulebook)
        last, then = (
            super().forward(currency, day - DAY, rulebook),
            super().spot(currency, day - DAY, rulebook),
        )
        return last._replace(value=last.value + self.spot(currency, day, rulebook).value - then.value)
