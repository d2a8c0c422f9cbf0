"""One instrument's price on one day, from its last close and the actions since.

`Quotes` gives the same numbers for a whole basket, day after day. It starts from these.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable
from decimal import Decimal
from functools import cached_property
from typing import Any

from indexledger.ledger.errors import Fault, MissingData
from indexledger.ledger.rows import CASH, RENAME, Action, Decision
from indexledger.projections.engine.pricing.adjustments import adjust
from indexledger.projections.engine.pricing.departures import Departure
from indexledger.projections.engine.pricing.errata import departure, takes_holiday_prices
from indexledger.projections.exact import ONE, ZERO, Fraction, rounded
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.calendar import DAY
from indexledger.projections.inputs.fx import Rate
from indexledger.projections.inputs.renamed import as_named_on


class Pricing:
    """Prices under the version of an index's rulebook that is in force on `day`.

    Stocks have the ids of that day, unless the inputs are a view under those of another.
    """

    def __init__(self, inputs: Inputs, index: str, day: dt.date) -> None:
        self.inputs = inputs = inputs if inputs.names.renames else as_named_on(day, inputs, index)
        self.rulebooks = inputs.rulebooks(index)
        self.rulebook = self.rulebooks.on(day)
        self.places = self.rulebook.rounding.price
        self.calendar = inputs.calendar(self.rulebook.calendar)
        self.decisions = inputs.decisions(index)
        self.actions = inputs.actions(index)
        self.share_changes = inputs.share_changes(index)
        self._departures: dict[str, Departure] = {}

    def currency(self, id: str, day: dt.date = dt.date.max) -> str:
        """The currency that a stock is quoted in, or the index's if none is on record."""
        return self.inputs.currency(id, day) or self.rulebook.currency

    def rate(self, currency: str, day: dt.date) -> Rate:
        """The newest rate up to a day from a currency into the index's, rounded by the rulebook."""
        return self.inputs.fx.rate(currency, self.rulebook.currency, day, self.rulebook.rounding.fx)

    def f(self, id: str, day: dt.date) -> Fraction:
        """The rate that converts a stock's price into the index currency on a day."""
        return self.rate(self.currency(id, day), day).value

    def currency_change(self, id: str, since: dt.date, day: dt.date) -> Fraction:
        """What a price of an earlier close is multiplied by, for the renames into other currencies since."""
        change = ONE
        for action in self.actions.adjustments_of(id, since, day) if id in self.inputs.names else ():
            if action.type == RENAME:
                change *= DayTerms(self, self.calendar.previous(action.ex_date)).currency_change(action)
        return change

    def is_stale(self, dated: dt.date, day: dt.date) -> bool:
        """Whether a value of one date has been carried for `stale_days` business days on another."""
        return self.calendar.has_passed(self.rulebook.checks.stale_days, dated, day)

    def departure(self, id: str) -> Departure | None:
        """When and how a stock leaves this index, if it has a leaver event."""
        if id not in self._departures and (action := self.actions.leavers.get(id)):
            self._departures[id] = departure(action, self.inputs, self.rulebook.id)
        return self._departures.get(id)

    def has_left(self, id: str, day: dt.date) -> bool:
        """Whether a leaver event has made the stock no candidate by that day."""
        return bool((leaver := self.departure(id)) and leaver.starts <= day)

    def is_dismissed(self, id: str, day: dt.date) -> bool:
        """Whether the committee has removed or replaced a stock by that day, and it has not closed since."""
        return self.dismissal(id, day) is not None

    def dismissal(self, id: str, day: dt.date) -> Decision | None:
        """The committee's first removal or substitution of a stock that has had no close since."""
        decisions = (row for row in self.decisions.dismissals if row.id == id and row.date <= day)
        return next((decision for decision in decisions if not self.has_closed_since(decision, day)), None)

    def has_closed_since(self, decision: Decision, day: dt.date) -> bool:
        """Whether the stock of a decision has a close, or the committee's price, after it and by that day."""
        return day > decision.date and (
            decision.id == CASH or self._latest_close(decision.id, day)[0] > decision.date
        )

    def decided(self, day: dt.date) -> set[str]:
        """The stocks whose p may be the committee's. Its price of a holiday counts, as a close would."""
        ids = set(self.decisions.prices(day))
        if self._holiday_prices and takes_holiday_prices(self.inputs, self.rulebook.id, day):
            ids.update(row.id for row in self._holiday_prices if row.date < day)
        return ids

    @cached_property
    def _holiday_prices(self) -> list[Decision]:
        def find() -> list[Decision]:
            rows = (row for row in self.decisions.rows if row.kind == "price" and not row.volatility_only)
            return [row for row in rows if self.calendar.rolled(row.date) != row.date]

        # Under renames the decisions have other ids, which follow from the actions and the closes.
        if self.inputs.names.renames:
            return find()
        name = "holiday prices", self.rulebook.id, self.calendar.name
        return self.inputs.kept(("decisions", "calendar", "closures", "sessions"), name, find)

    def price(self, id: str, day: dt.date) -> Fraction | None:
        """The price p that values a stock on a business day. `None` if it has had no price yet."""
        if id == CASH:
            return ONE
        leaver = self.departure(id)
        if leaver is None or day < leaver.starts:
            return self.market_price(id, day)
        if (decided := self.decisions.prices(day).get(id)) and decided.price is not None:
            return rounded(Fraction(decided.price), self.places)
        return self._held_price(leaver, day)

    def market_price(self, id: str, day: dt.date) -> Fraction | None:
        """The price p that a stock would have without any leaver event."""
        dated, close = self._latest_close(id, day)
        if later := self.actions.adjustments_of(id, dated, day):
            return self.reference_price(id, self.calendar.on_or_after(later[-1].ex_date))
        return self._first_price(id, day) if close is None else rounded(Fraction(close), self.places)

    def reference_price(self, id: str, day: dt.date) -> Fraction | None:
        """The reference price r: the previous p, adjusted for a business day's corporate actions."""
        r = self._own_reference_price(id, day)
        return self._first_price(id, day) if r is None else r

    def split_factor(self, id: str, since: dt.date, day: dt.date) -> Fraction:
        """What one share has become through splits and stock dividends, between two days."""
        factor, stock_dividends = ONE, dict[dt.date, Fraction]()
        for action in self.actions.adjustments_of(id, since, day):
            if action.type in ("split", "stock_dividend") and action.new and action.old:
                terms = Fraction(action.new) / Fraction(action.old)
                if action.type == "split":
                    factor *= terms
                else:
                    stock_dividends[action.ex_date] = stock_dividends.get(action.ex_date, ONE) + terms
        for terms in stock_dividends.values():
            factor *= terms
        return factor

    def exit_price(self, action: Action, previous: dt.date) -> Fraction | None:
        """A leaver event's own price, if it names one."""
        return None if action.price is None else self.paid_out(action.price, action, previous)

    def paid_out(self, value: Decimal | None, action: Action, previous: dt.date) -> Fraction:
        """A leaver's price or cash, in the currency that the stock has once the day's actions are done."""
        amount = DayTerms(self, previous).converted(value, action)
        if action.id not in self.inputs.names:
            return amount
        return amount * self.currency_change(action.id, previous, self.calendar.next(previous))

    def spin_off_price(self, action: Action) -> Fraction:
        """The price that a spin-off names, in the child's currency."""
        price = Fraction(action.price or 0)
        if price and action.currency and action.currency != self.currency(action.other_id):
            previous = self.calendar.previous(action.ex_date)
            return price * self.rate(action.currency, previous).value / self.f(action.other_id, previous)
        return price

    def refusal(self, kind: str, key: tuple[Any, ...], cause: str, remedy: str) -> MissingData:
        """A fault in a recorded input, placed at its file and line."""
        origin = self.inputs.origin(kind, key)
        return MissingData(Fault(f"{origin.source.name}:{origin.line}" if origin else "", cause, remedy))

    def _held_price(self, leaver: Departure, day: dt.date) -> Fraction | None:
        action = leaver.action
        if leaver.frozen and action.type == "insolvency":
            dated, close = self._latest_close(action.id, day)
            if not close or dated <= self.calendar.previous(day):
                return ZERO
            # Its actions still apply on the first day, and a close from before one does not count.
            outdated = day == leaver.starts and self.actions.adjustments_of(action.id, dated, day)
            return ZERO if outdated else rounded(Fraction(close), self.places)
        if leaver.has_terms:
            return rounded(
                self.exit_price(action, self.calendar.previous(leaver.starts)) or ZERO, self.places
            )
        return (self.market_price if leaver.frozen else self.reference_price)(action.id, leaver.starts)

    def _latest_close(self, id: str, day: dt.date) -> tuple[dt.date, Decimal | None]:
        close = self.inputs.closes.latest(id, day)
        latest = (close.date, close.close) if close else (dt.date.min, None)
        for row in self.decisions.rows:
            if (
                row.kind == "price"
                and row.id == id
                and not row.volatility_only
                and latest[0] <= row.date <= day
            ):
                latest = row.date, row.price
        return latest

    def _own_reference_price(self, id: str, day: dt.date) -> Fraction | None:
        previous = self.calendar.previous(day)
        r = self.market_price(id, previous)
        return None if r is None else self.adjusted(id, r, previous, day)

    def adjusted(self, id: str, r: Fraction, previous: dt.date, day: dt.date) -> Fraction:
        """A stock's price of the day `previous`, after its actions up to `day`."""

        def child_price(child: str) -> Fraction | None:
            if self.has_left(child, previous):
                return self.price(child, previous)
            if self.is_adjusted_before(child, id, day):
                return self._own_reference_price(child, day)
            return self.market_price(child, previous)

        actions = self.actions.adjustments_of(id, previous, day)
        steps = adjust(actions, r, DayTerms(self, previous, child_price))
        return rounded(steps[-1].after, self.places) if steps else r

    def is_adjusted_before(self, id: str, other: str, day: dt.date) -> bool:
        """Stocks are adjusted in order of the ids that they bear that day, whatever they are called later."""
        return self.inputs.names.then(id, day) < self.inputs.names.then(other, day)

    def _first_price(self, id: str, day: dt.date) -> Fraction | None:
        """A spun-off stock that has never closed starts at the price in its spin-off, else at 0."""
        action = self.actions.spin_off_of(id, day)
        return rounded(self.spin_off_price(action), self.places) if action else None


class DayTerms:
    """The `Terms` of the actions that follow the close of `previous`."""

    def __init__(
        self,
        pricing: Pricing,
        previous: dt.date,
        own_price: Callable[[str], Fraction | None] = lambda id: None,
    ) -> None:
        self._pricing = pricing
        self._previous = previous
        self._own_price = own_price

    def converted(self, value: Decimal | None, action: Action) -> Fraction:
        """An action's amount or price in the stock's own currency, at the previous close's rates."""
        amount = Fraction(*value.as_integer_ratio()) if value else ZERO
        if action.currency and action.currency != self._pricing.currency(action.id, self._previous):
            rate = self._pricing.rate(action.currency, self._previous).value
            return amount * rate / self._pricing.f(action.id, self._previous)
        return amount

    def child_price(self, action: Action) -> Fraction:
        """The price c of a spun-off stock: its own reference price, else the action's, else 0."""
        own = self._own_price(action.other_id)
        return self._pricing.spin_off_price(action) if own is None else own

    def child_rate(self, action: Action) -> Fraction:
        """The previous close's rate from a spun-off stock's currency into its parent's."""
        pricing, child, previous = self._pricing, action.other_id, self._previous
        # Stocks are adjusted in order of id, so a child that is renamed today may have its new currency.
        day = pricing.calendar.next(previous)
        currency = pricing.currency(
            child, day if pricing.is_adjusted_before(child, action.id, day) else previous
        )
        return pricing.rate(currency, previous).value / pricing.f(action.id, previous)

    def currency_change(self, action: Action) -> Fraction:
        """f(old) / f(new), at the previous close's rates."""
        pricing, days = self._pricing, (action.ex_date - DAY, action.ex_date)
        old, new = (pricing.rate(pricing.currency(action.id, day), self._previous).value for day in days)
        return old / new

    def takes_all_rights(self) -> bool:
        """Whether the day's rulebook takes up rights even when they cost as much as the stock, or more."""
        pricing = self._pricing
        return pricing.rulebooks.on(pricing.calendar.next(self._previous)).calculation.rights == "all"

    def refusal(self, action: Action, cause: str) -> MissingData:
        """The fault of an action whose terms cannot be applied, placed at its file and line."""
        cause = f"The {action.type} of {action.id} on {action.ex_date} {cause}."
        remedy = 'Check its terms and currency, and amend them with "indexledger correct actions".'
        return self._pricing.refusal("actions", action.key, cause, remedy)
