"""What `close` points out, and its record: warnings, carried values and decisions that are due."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence

from indexledger.commands.closing.gaps import Gaps, listed, offered
from indexledger.ledger.events import Event
from indexledger.ledger.events.levels import DataWarning, WarningsAccepted, WarningsRaised
from indexledger.ledger.rows import CASH
from indexledger.projections.engine.basket import Today
from indexledger.projections.engine.data_checks import coarse_rate, merged_ex_dates, unclear_terms
from indexledger.projections.engine.disruption import Escalation, escalations
from indexledger.projections.engine.valuing import Day
from indexledger.projections.inputs import Inputs

_SHOWN, _SHOWN_IF_GRAVE = 3, 10
_SORTS = {
    "stale_price": "stale prices",
    "stale_rate": "stale interest rates",
    "rounds_to_nothing": "holdings that round to nothing",
    "not_held": "share changes of stocks that are not held",
    "share_jump": "jumps of a count of shares",
    "price_awaited": "prices that the committee owes",
    "second_source": "closes that differ from the second source's",
    "large_dividend": "large dividends",
    "unadjusted": "actions of an instrument that is followed as it is",
    "fx_jump": "jumps of an FX rate",
    "jump": "jumps of a price",
    "missed_small_split": "moves like a missed 3-for-2 split",
    "missed_split": "moves like a missed split",
    "wrong_unit": "prices that may be in the wrong unit",
    "price_of_zero": "prices that round to 0",
}
"""From the mildest to the gravest."""
_GRAVE = ("missed_split", "wrong_unit", "price_of_zero")
_ONLY_SHOWN = ("not_held", "share_jump")
"""These are on record, and stop no strict close."""


class CloseWarnings:
    """Gathers what one index's close points out, and says when a warning stops it under `--strict`."""

    def __init__(self, inputs: Inputs, index: str, closed: dt.date | None, strict: bool, accept: str) -> None:
        self._inputs, self._index, self._strict, self._accept = inputs, index, strict, accept
        earlier = (
            record.event for record in inputs.history.select(WarningsRaised, index=index, since=closed)
        )
        self._stopped_for = {
            warning for event in earlier if event.outcome == "stopped" for warning in event.doubts
        }
        self._stopped_days = {warning.date for warning in self._stopped_for}
        acceptances = inputs.history.select(WarningsAccepted, index=index, since=closed)
        self._reasons = {warning: each.reason for *_, each in acceptances for warning in each.warnings}
        self._first_day = True
        self._overridden: dict[str, list[DataWarning]] = {}
        """By the reason given."""
        self._covered: list[DataWarning] = []
        self._pointed_out: dict[str, str] = {}
        """What is only shown, and stops no close."""
        self._published: list[DataWarning] = []
        self._stopping: list[DataWarning] = []
        self._carried: dict[str, list[dt.date]] = {}
        self._rates_of: dict[str, dict[str, None]] = {}
        """The carried rates' own dates."""
        self._due: dict[tuple[str, dt.date | None], tuple[dt.date, Escalation | str]] = {}
        """By stock and the start of its disruption: the last day on which a decision was due, and why."""
        self._seen: set[str] = {CASH}
        self._without_currency: list[str] = []

    def take(self, day: Day, gaps: Gaps, ids: set[str], today: Today) -> str:
        """Notes a day's warnings, carried values and due decisions. Returns why it must wait, if so."""
        warnings, today.warnings[:] = list(today.warnings), []
        if halt := self.weigh(day.date, warnings):
            return halt
        for currency in sorted(today.quotes.foreign_currencies.difference(self._pointed_out)):
            if text := coarse_rate(currency, today):
                self._pointed_out[currency] = f"{day.date}: {text}"
        if today.quotes.adjustments:
            for text in (*merged_ex_dates(ids, today), *unclear_terms(ids, today)):
                self._pointed_out[text] = f"{day.date}: {text}"
        if gaps.closes:
            self.carry(day.date, {f"close of {id}": None for id in offered(gaps.closes, gaps.offers)})
        if gaps.rates_of:
            self.carry(day.date, {f"FX rate of {currency}": own for currency, own in gaps.rates_of.items()})
        for escalation in escalations(day.disrupted, today) if day.disrupted else ():
            self._due[escalation.id, escalation.since] = day.date, escalation
        if today.rules.decide_on_leavers:
            for id, leaver in today.quotes.departures.items():
                if leaver.starts == day.date and id in ids:
                    what = f"A committee decision is due after the {leaver.action.type} of {id}."
                    self._due[id, None] = day.date, f'{what} Record it with "indexledger decide".'
        if new := ids - self._seen:
            self._seen |= new
            self._without_currency += sorted(id for id in new if not today.inputs.currency(id))
        return ""

    def weigh(self, day: dt.date, warnings: Sequence[DataWarning]) -> str:
        """Notes a day's warnings. Returns why it must wait for them, if so."""
        unaccepted = [each for each in warnings if each not in self._reasons and each.kind not in _ONLY_SHOWN]
        covers = self._first_day and bool(self._accept)
        if unaccepted and self._strict and not covers:
            self._stopping = unaccepted
            accept = f"indexledger accept {self._index} --date {day} --reason TEXT"
            remedy = (
                f'Mend the input with "indexledger correct", or go on with "{accept}" or "--accept REASON".'
            )
            return f"{self._index} stops before {day}, for its warnings. {remedy}"
        # By the day, since a slight change of the input would give the same warning in other words.
        went_on = covers or any(warning.date in self._stopped_days for warning in unaccepted)
        self._covered += unaccepted if covers else []
        for warning in warnings:
            if went_on or warning in self._reasons:
                self._overridden.setdefault(self._reasons.get(warning, self._accept), []).append(warning)
            else:
                self._published.append(warning)
        self._first_day = False
        return ""

    def carry(self, day: dt.date, inputs: Mapping[str, dt.date | None]) -> None:
        """Notes the inputs that had no value of their own on a day, each with the date of the one used."""
        for name, own in inputs.items():
            self._carried.setdefault(name, []).append(day)
            if own:
                self._rates_of.setdefault(name, {})[str(own)] = None

    def events(self) -> Iterator[Event]:
        """The record of the warnings: overridden, published with the levels, or stopping the close."""
        for reason, warnings in self._overridden.items():
            yield WarningsRaised(
                index=self._index, doubts=tuple(warnings), outcome="overridden", reason=reason
            )
        if self._published:
            yield WarningsRaised(index=self._index, doubts=tuple(self._published), outcome="published")
        if not self._stopped_for.issuperset(self._stopping):
            yield WarningsRaised(index=self._index, doubts=tuple(self._stopping), outcome="stopped")

    def notices(self) -> Iterator[str]:
        """What the operator is told: warnings, carried values, due decisions, and why it stopped."""
        index = self._index
        if self._without_currency:
            currency = self._inputs.rulebooks(index).first.currency
            yield (
                f"{index}: no currency is recorded for "
                f"{listed(self._without_currency, 5)}, so {currency} is taken. "
                'If that is wrong, give it with "indexledger import instruments".'
            )
        carried = [
            f"the {name} on {days[0]}"
            if len(days) == 1
            else f"the {name} on {len(days)} days from {days[0]} to {days[-1]}"
            for name, days in self._carried.items()
        ]
        for place, name in enumerate(self._carried):
            carried[place] += f" (from {listed(self._rates_of[name], 3)})" if name in self._rates_of else ""
        if carried:
            yield f"{index}: the last value was carried for {listed(carried, 20)}."
        yield from (f"{index} on {date}: {why}" for date, why in self._due.values())
        yield from (f"Warning: {index} on {text}" for text in self._pointed_out.values())
        yield from (f"Accepted: {index} on {warning.date}: {warning.text}" for warning in self._covered)

    def unaccepted(self) -> list[DataWarning]:
        """The warnings that nobody has vouched for, with the ones that stopped the close first."""
        return [*self._stopping, *self._published, *self._overridden.get("", ())]

    def stopping(self) -> list[DataWarning]:
        """The warnings for which the close stopped."""
        return self._stopping


def by_sort(warnings: Sequence[tuple[str, DataWarning]]) -> Iterator[str]:
    """One notice for each sort of the indices' warnings, with a count and the first few. The gravest last."""
    for kind, what in _SORTS.items():
        indices: dict[DataWarning, list[str]] = {}
        for index, warning in warnings:
            if warning.kind == kind:
                indices.setdefault(warning, []).append(index)
        shown = _SHOWN_IF_GRAVE if kind in _GRAVE else _SHOWN
        told = [f"{listed(indices[each], 5)} on {each.date}: {each.text}" for each in list(indices)[:shown]]
        if len(indices) > 1:
            more = f' The other {len(indices) - shown:,} are in "indexledger warnings".'
            yield f"Warning: {len(indices):,} {what}. {' '.join(told)}" + more * (len(indices) > shown)
        elif told:
            yield f"Warning: {told[0]}"
