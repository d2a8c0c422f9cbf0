"""An instrument's closes as a series of levels, in which a corporate action is neither a gain nor a loss."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_left
from decimal import Decimal
from itertools import groupby
from operator import attrgetter

from indexledger.ledger.errors import Fault, MissingData
from indexledger.ledger.rows import Action
from indexledger.projections.engine.pricing.adjustments import RULES, adjust, dividends
from indexledger.projections.exact import ONE, Fraction, from_scaled, precise
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.calendar import DAY
from indexledger.projections.inputs.renamed import as_named_on

VARIANTS = ("PR", "GTR")
_FX_PLACES = 12


def adjusted_closes(inputs: Inputs, id: str, with_dividends: bool) -> dict[dt.date, Decimal]:
    """What one share of the first day is worth on each day with a close."""
    # An id that was given up stands for its own days, and a current one for the stock's whole history.
    if any(row.other_id == id for row in inputs.actions("").renames):
        last = max(row.ex_date for row in inputs.actions("").renames if row.other_id == id)
        inputs = as_named_on(last, inputs, "")
    closes = _closes(inputs, id)
    if not (days := list(closes)):
        return {}
    actions = inputs.actions("").adjustments_of(id, days[0], days[-1])
    steps: dict[dt.date, Fraction] = {}
    r, next_close = ONE, 0
    for ex_date, together in groupby(actions, attrgetter("ex_date")):
        # Actions of several days that have no close between them follow on from one another.
        if (place := bisect_left(days, ex_date)) != next_close:
            r, next_close = Fraction(closes[days[place - 1]]), place
        for step in adjust(list(together), r, _Terms(inputs, id, ex_date)):
            r = step.after
            if with_dividends or RULES[step.actions[0].type] is not dividends:
                steps[days[place]] = steps.get(days[place], ONE) * step.before / step.after
    shares, adjusted = ONE, {}
    for day, close in closes.items():
        if day in steps:
            shares = Fraction(precise(shares * steps[day]))
        adjusted[day] = close if shares == ONE else precise(shares * Fraction(close))
    return adjusted


def _closes(inputs: Inputs, id: str) -> dict[dt.date, Decimal]:
    days, digits, decimals = inputs.closes.raw(dt.date.min, dt.date.max - DAY, [id])
    cells = zip(days.tolist(), digits[:, 0].tolist(), decimals[:, 0].tolist(), strict=True)
    return {dt.date.fromordinal(day): from_scaled(close, places) for day, close, places in cells if close}


class _Terms:
    """The `Terms` of one stock's actions, where no index's rulebook has a say."""

    def __init__(self, inputs: Inputs, id: str, ex_date: dt.date) -> None:
        self._inputs, self._previous, self._currency = (
            inputs,
            ex_date - DAY,
            inputs.currency(id, ex_date - DAY),
        )

    def converted(self, value: Decimal | None, action: Action) -> Fraction:
        return Fraction(value or 0) * self._rate(action.currency, self._currency)

    def child_price(self, action: Action) -> Fraction:
        if close := self._inputs.closes.latest(action.other_id, self._previous):
            return Fraction(close.close or 0)
        if action.price:
            currency = self._inputs.currency(action.other_id) or self._currency
            return Fraction(action.price) * self._rate(action.currency, currency)
        # An index would hold the child, so its first close is the nearest that a lone series has.
        return Fraction(next(iter(_closes(self._inputs, action.other_id).values()), 0))

    def child_rate(self, action: Action) -> Fraction:
        return self._rate(self._inputs.currency(action.other_id), self._currency)

    def currency_change(self, action: Action) -> Fraction:
        return self._rate(self._currency, self._inputs.currency(action.id, action.ex_date))

    def takes_all_rights(self) -> bool:
        return False

    def refusal(self, action: Action, cause: str) -> MissingData:
        remedy = 'Check its terms and currency, and amend them with "indexledger correct actions".'
        return MissingData(Fault(action.id, f"The {action.type} on {action.ex_date} {cause}.", remedy))

    def _rate(self, currency: str | None, into: str | None) -> Fraction:
        if not currency or not into:
            return ONE
        return self._inputs.fx.rate(currency, into, self._previous, _FX_PLACES).value
