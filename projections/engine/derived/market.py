"""What a derived index reads: its underlyings' levels and closes, FX rates, forwards and interest rates."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_left
from calendar import monthrange
from collections.abc import Callable
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from indexledger.ledger.errors import Fault, MissingData, suggestion
from indexledger.ledger.events.levels import LevelsPublished, Status
from indexledger.ledger.rows import EVERY_INSTRUMENT, Disruption, InterestRate
from indexledger.ledger.rulebook import Rulebook
from indexledger.ledger.rulebook.derived import Underlying
from indexledger.projections.engine.derived.levels import PublishedLevels
from indexledger.projections.engine.derived.weights import CurrencyWeights, Weights, as_last_taken, source_of
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.engine.valuing import Day
from indexledger.projections.exact import ONE, ZERO, precise
from indexledger.projections.inputs import Calendar, Inputs
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.fx import Rate, major_of
from indexledger.projections.inputs.renamed import as_named_on

Recalculated = Callable[[str], list[Day]]
"""Gives an index's days in the view `recalculated`."""


class NotYetClosed(MissingData):
    """An underlying index has not closed a day that is needed."""

    @property
    def underlying(self) -> str:
        """The index that is waited for."""
        return self.faults[0].place


class Terminated(NotYetClosed):
    """An underlying index ended before a day that is needed."""


class NoLevel(MissingData):
    """An underlying has no level or close as early as it is needed."""


class Reading(NamedTuple):
    """An underlying's latest level or close, in its own currency, with the status that it gives the day."""

    date: dt.date
    level: Decimal
    status: Status
    source: tuple[str, Any]
    """The kind of input and its row, or "levels" and the position of their event."""


class Quote(NamedTuple):
    """An underlying's level or close for a day, which may be an earlier day's, with its FX rate."""

    underlying: Underlying
    date: dt.date
    level: Decimal
    status: Status
    currency: str
    fx: Rate
    source: tuple[str, Any]

    @property
    def value(self) -> Decimal:
        """U: the level times f."""
        return self.level if self.fx.value == ONE else self.level * precise(self.fx.value)


class Market:
    """One derived index's view of the ledger, less the amendments that its rulings withhold."""

    def __init__(
        self,
        inputs: Inputs,
        index: str,
        snapshots: Snapshots | None,
        recalculated: Recalculated | None = None,
    ) -> None:
        self.inputs, self.index = inputs, index
        self.rulebooks, self.decisions = inputs.rulebooks(index), inputs.decisions(index)
        self.calendar = inputs.calendar(self.rulebooks.first.calendar)
        self._snapshots, self._recalculated = snapshots, recalculated

    def quote(self, underlying: Underlying, variant: str, day: dt.date, rulebook: Rulebook) -> Quote:
        """An underlying's latest level or close on or before a day."""
        if underlying.is_index:
            currency = self.inputs.rulebooks(underlying.id).first.currency
            date, level, status, source = self.level(underlying.id, variant, day)
        else:
            date, level, status, source = self.close(underlying.id, day, rulebook)
            named, id = self.listing(underlying.id, day)
            currency = named.currency(id, date) or rulebook.currency
        return Quote(underlying, date, level, status, currency, self.spot(currency, day, rulebook), source)

    def level(self, id: str, variant: str, day: dt.date) -> Reading:
        """An index's latest published level, with the status of its latest day."""
        self._require_closed(id, day)
        status, levels, not_taken = None, self._levels(id), self._not_taken(day)
        for published, series, position in levels.back_from(day, not_taken):
            # A holiday that was taken back is published late. The days that passed it keep what they used.
            # One that a restatement adds is different: it cascades, and gets a ruling.
            if (
                position
                and (then := self._calendar_then(id, day, position))
                and not then.is_open(published.date)
                and not levels.came_by_restatement(published.date, not_taken)
            ):
                continue
            if variant not in series[: len(published.levels)]:
                cause = f"{id} has no variant {variant} on {published.date}."
                raise MissingData(Fault(f"{self.index} on {day}", cause, f"It has {', '.join(series)}."))
            status = status or published.status
            if (level := published.levels[series.index(variant)]) is not None:
                return Reading(published.date, level, status, ("levels", position))
        remedy = 'Set a later base_date with "indexledger correct rulebook".'
        raise NoLevel(Fault(f"{self.index} on {day}", f"{id} has no level on or before that day.", remedy))

    def close(self, id: str, day: dt.date, rulebook: Rulebook) -> Reading:
        """An instrument's latest close or committee's price, with the day's status."""
        named, listed_as = self.listing(id, day)
        closes = named.closes
        close = named.shared((closes, listed_as, day), lambda: closes.latest(listed_as, day))
        priced = [
            row for row in self.decisions.rows if (row.kind, row.id) == ("price", id) and row.date <= day
        ]
        is_priced = bool(priced) and priced[-1].date == day
        status = "official" if is_priced else self.status_of(id, day, rulebook)
        if priced and priced[-1].price and (not close or priced[-1].date >= close.date):
            return Reading(priced[-1].date, priced[-1].price, status, ("decisions", priced[-1]))
        if close and close.close:
            return Reading(close.date, close.close, status, ("prices", close))
        hint = "" if id in closes.ids else suggestion(id, closes.ids)
        remedy = f'{hint} Add its closes with "indexledger import prices", or set a later base_date.'.strip()
        raise NoLevel(Fault(f"{self.index} on {day}", f"{id} has no close on or before that day.", remedy))

    def listing(self, id: str, day: dt.date) -> tuple[Inputs, str]:
        """The data under a day's ids, and the id there of an instrument that the rulebook names."""
        if not (renames := self.inputs.actions(self.index).renames):
            return self.inputs, id
        naming = (
            each
            for each in self.rulebooks.versions
            if each.rulebook.derived and Underlying(id, False) in each.rulebook.derived.follows
        )
        start = since = next(naming).effective or self.rulebooks.first.base_date
        for row in renames:
            if row.id == id and since < row.ex_date <= day:
                id, since = row.other_id, row.ex_date
        return as_named_on(max(day, start), self.inputs, self.index), id

    def has_close(self, id: str, first: dt.date, last: dt.date) -> bool:
        """Whether an instrument has a close in a period."""
        named, listed_as = self.listing(id, last)
        closes = named.closes
        return named.shared(
            (closes, listed_as, first, last), lambda: bool(closes.raw(first, last, [listed_as])[1].any())
        )

    def disruptions(self, id: str, day: dt.date) -> list[Disruption]:
        """An instrument's declared disruptions on a day."""
        named, listed_as = self.listing(id, day)
        return named.disruptions.of(listed_as, day)

    def spot(self, currency: str, day: dt.date, rulebook: Rulebook) -> Rate:
        """f: what a unit of a currency is worth in the index's."""
        return self.inputs.fx.rate(currency, rulebook.currency, day, rulebook.rounding.fx)

    def forward(self, currency: str, day: dt.date, rulebook: Rulebook) -> Rate:
        """The one-month forward of a currency, in the index's."""
        return self.inputs.forwards.rate(currency, rulebook.currency, day, rulebook.rounding.fx)

    def fixing(self, name: str, day: dt.date) -> InterestRate:
        """An interest rate's latest value on or before a day."""
        rates = self.inputs.rates
        if (fixing := rates.latest(name, day)) is None:
            hint = "" if name in rates.names() else suggestion(name, rates.names())
            remedy = f'{hint} Add it with "indexledger import rates".'.strip()
            raise MissingData(
                Fault(self.index, f"There is no interest rate {name} on or before {day}.", remedy)
            )
        return fixing

    def month_end(self, day: dt.date) -> dt.date:
        """The last business day of a day's month. A closure that was recorded later changes no closed day."""
        calendar = self._calendar_then(self.index, day) or self.calendar
        return max(calendar.on_or_before(day.replace(day=monthrange(day.year, day.month)[1])), day)

    def foreign_weights(self, underlying: Underlying, variant: str, on: dt.date, today: dt.date) -> Weights:
        """Each foreign currency's weight in an underlying after a close. A minor unit counts as its major."""
        holder, source = source_of(self.inputs, self.index, underlying, on)
        if not source.is_index:
            market = self if holder == self.index else Market(self.inputs, holder, self._snapshots)
            rulebook = market.rulebooks.on(today if market is self else on)
            weights = {market.quote(source, variant, on, rulebook).currency: ONE}
        elif (rulebook := self.inputs.rulebooks(source.id).first).derived:
            weights = {rulebook.currency: ONE}
        else:
            basket, afresh = source.id, self._recalculated is not None
            inputs = as_last_taken(self.inputs.without({}), basket, on, self._not_taken(today))
            replay = inputs.shared(
                ("currencies", basket, afresh),
                lambda: CurrencyWeights(inputs, basket, self._snapshots, afresh),
            )
            weights = replay.after_close(on)[variant]
        found: Weights = {}
        for currency, weight in weights.items():
            major = major_of(currency)
            found[major] = found.get(major, ZERO) + weight
        return {
            each: found[each]
            for each in sorted(found)
            if each != self.rulebooks.first.currency and found[each]
        }

    def closed_through(self, id: str) -> dt.date | None:
        """The last day that an index has published."""
        return self.inputs.shared(("closed", id), lambda: last_closed(self.inputs.history, id))

    def _levels(self, id: str) -> PublishedLevels:
        history, recalculated = self.inputs.history, self._recalculated
        if recalculated:
            return self.inputs.shared(
                ("afresh", id), lambda: PublishedLevels.of(history, id, recalculated(id))
            )
        return self.inputs.shared(("levels", id), lambda: PublishedLevels(history, id))

    def _not_taken(self, day: dt.date) -> list[int]:
        return [position for position, through in self.inputs.withheld.items() if day <= through]

    def _require_closed(self, id: str, day: dt.date) -> None:
        if (closed := self.closed_through(id)) and day <= closed:
            return
        rulebook = self.inputs.rulebooks(id).first
        calendars = self.inputs.calendar(rulebook.calendar), self._calendar_then(id, day)
        if day < rulebook.base_date or (
            closed and any(each and each.next(closed) > day for each in calendars)
        ):
            return
        end = self.inputs.decisions(id).termination
        if end and (closed is None or calendars[0].next(closed) > end.date):
            cause = f"It was terminated after {end.date}, so {self.index} has nothing to follow on {day}."
            remedy = (
                f'End {self.index} with "indexledger decide terminate", '
                'or give it another underlying with "indexledger define --effective".'
            )
            raise Terminated(Fault(id, cause, remedy))
        stands = f"is closed through {closed}" if closed else "has published nothing"
        cause = f"It {stands}, and {self.index} needs its level of {day}."
        raise NotYetClosed(Fault(id, cause, f'Run "indexledger close {id}".'))

    def status_of(self, id: str, day: dt.date, rulebook: Rulebook) -> Status:
        """What a disruption of an instrument makes of a day, under `on_disruption`."""
        rule = rulebook.calculation.on_disruption
        if rule == "carry" or not (rows := self.disruptions(id, day)):
            return "official"
        force_majeure = any(row.id == EVERY_INSTRUMENT and row.kind == "force_majeure" for row in rows)
        return "suspended" if force_majeure or rule == "suspend" else "indicative"

    def _calendar_then(self, id: str, day: dt.date, before: int | None = None) -> Calendar | None:
        """An index's calendar as it was when this one published a day, if it has changed since."""
        inputs = self.inputs
        if self._recalculated or not inputs.override_after(0):
            return None
        positions, lasts = self._publications
        if (number := bisect_left(lasts, day)) == len(lasts):
            return None
        if not (change := inputs.override_after(positions[number])) or (before and before < change):
            return None
        name = inputs.rulebooks(id).first.calendar
        then = inputs.shared(("calendar", name, change), lambda: inputs.before(change).calendar(name))
        return then if then.first <= day <= then.last else None

    @cached_property
    def _publications(self) -> tuple[list[int], list[dt.date]]:
        entries = self.inputs.history.outline(LevelsPublished, index=self.index)
        return [entry.position for entry in entries], [entry.last or dt.date.min for entry in entries]
