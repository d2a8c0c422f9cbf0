"""The weight of each currency in what a hedged index rests on."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection

from indexledger.ledger.errors import Fault, Refusal
from indexledger.ledger.events.corrections import DATA_KINDS
from indexledger.ledger.events.levels import LevelsRestated
from indexledger.ledger.rulebook.derived import Cash, Convert, Decrement, Underlying
from indexledger.projections.engine.pricing import Pricing, Quotes
from indexledger.projections.engine.replay import Replay, Snapshots
from indexledger.projections.engine.replay.rulings import as_valued
from indexledger.projections.errata import errata_of
from indexledger.projections.exact import ONE, ZERO, Fraction
from indexledger.projections.inputs import Inputs

Weights = dict[str, Fraction]
"""By currency, with minor units apart."""


def source_of(inputs: Inputs, index: str, underlying: Underlying, day: dt.date) -> tuple[str, Underlying]:
    """The index that follows it, and the basket, deposit or instrument that gives the currencies.

    A conversion or a decrement holds what its own underlying holds.
    """
    above = index
    while underlying.is_index:
        rulebook = inputs.rulebooks(underlying.id).on(day)
        if rulebook.derived is None or isinstance(rulebook.derived, Cash):
            break
        if not isinstance(rulebook.derived, Convert | Decrement):
            cause = f"{underlying.id} has no basket that gives the weights of its currencies."
            raise Refusal(Fault(index, cause, "Hedge the index beneath it, and put that rule on top."))
        above, underlying = underlying.id, rulebook.derived.follows[0]
    return above, underlying


def as_last_taken(inputs: Inputs, basket: str, day: dt.date, not_taken: Collection[int]) -> Inputs:
    """The inputs behind a basket after a close, for an index that did not take some amendments.

    As with the levels, a later restatement of that day that it did take brings the earlier ones with it.
    """
    if not not_taken:
        return inputs
    kinds = {each.position: each.kind for each in inputs.amendments.synopses}
    following, taken = inputs.calendar(inputs.rulebooks(basket).first.calendar).next(day), 0
    for *_, event in inputs.history.select(LevelsRestated, index=basket, since=day):
        # A rebalance after the close shows only in the next day's holdings.
        days = (day,) if kinds.get(event.amendment) in DATA_KINDS else (day, following)
        if event.amendment not in not_taken and any(each.date in days for each in event.days):
            taken = event.amendment
    later = [position for position in not_taken if position > taken]
    return inputs.before(min(later)) if later else inputs


class CurrencyWeights:
    """One basket index's weights by currency. Its replay goes on from one month to the next."""

    def __init__(self, inputs: Inputs, index: str, snapshots: Snapshots | None, afresh: bool) -> None:
        self._inputs = inputs.mending(errata_of(1)) if afresh else inputs
        self._index, self._snapshots, self._afresh = index, None if afresh else snapshots, afresh
        self._replay: Replay | None = None
        self._known: dict[dt.date, dict[str, Weights]] = {}

    def after_close(self, day: dt.date) -> dict[str, Weights]:
        """By variant, once the index has rebalanced at its last close up to a day."""
        if day not in self._known:
            inputs, index, replay, self._replay = self._inputs, self._index, self._replay, None
            if replay is None or replay.calculation.state.day > day:
                rulings = () if self._afresh else None
                replay = Replay(inputs, index, self._snapshots, day, rulings=rulings, digests=False)
            replay.run(day)
            state, found = replay.calculation.state, {}
            valued = inputs if self._afresh else as_valued(inputs, index, state.day)
            quotes = Quotes(Pricing(valued, index, state.day), state.day)
            quotes.follow_only(state.ids())
            for basket in state.baskets:
                values: Weights = {}
                for id in basket.shares:
                    currency = quotes.currency(id)
                    values[currency] = values.get(currency, ZERO) + basket.value_of(id, quotes)
                whole = basket.value(quotes) or ONE
                found[basket.variant] = {currency: value / whole for currency, value in values.items()}
            self._known[day], self._replay = found, replay
        return self._known[day]
