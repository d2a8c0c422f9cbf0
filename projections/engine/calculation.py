"""One business day of one index, in the order of its steps. Every command's numbers come from here."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_right
from typing import Any

from numpy.typing import NDArray

from indexledger.ledger.errors import Fault, Refusal
from indexledger.ledger.events.levels import DataWarning
from indexledger.ledger.rows import RENAME
from indexledger.projections.engine.basket import Basket, Journal, Today, phasing
from indexledger.projections.engine.basket.adjustments import absorb_actions
from indexledger.projections.engine.basket.committee import carry_out
from indexledger.projections.engine.basket.dividends import reinvest_at_close
from indexledger.projections.engine.basket.errata import (
    begin_phase,
    carry_out_on_fixed,
    dismissals_due,
    phase_step,
    targets_of,
)
from indexledger.projections.engine.basket.fee import charge_fee
from indexledger.projections.engine.basket.leavers import let_leave
from indexledger.projections.engine.basket.rebalance import (
    fix_shares,
    require_prices,
    require_weights,
    take_effect,
)
from indexledger.projections.engine.basket.renames import new_ids
from indexledger.projections.engine.basket.share_changes import (
    change_shares,
    changes_due,
    level_kept,
)
from indexledger.projections.engine.basket.share_updates import (
    through_actions,
    through_mergers,
    updates_due,
    with_new_members,
)
from indexledger.projections.engine.basket.spin_offs import sell_spun_off
from indexledger.projections.engine.basket.weights import selected_ids
from indexledger.projections.engine.disruption import disrupted
from indexledger.projections.engine.pricing import Pricing, Quotes
from indexledger.projections.engine.state import State
from indexledger.projections.engine.valuing import Day, holdings_of, value_close
from indexledger.projections.exact import Fraction
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.rebalances import Rebalance
from indexledger.projections.inputs.renamed import as_named_on


class Calculation:
    """Runs one index forward. Each business day takes `open`, `close` and `after_close`, in order."""

    def __init__(self, inputs: Inputs, index: str, state: State | None = None) -> None:
        self.index = index
        self.warnings: list[DataWarning] = []
        self._journal: Journal | None = None
        self.state = state or _before_the_first_fixing(inputs, index)
        self.use(inputs)

    def use(self, inputs: Inputs, day: dt.date | None = None) -> None:
        """Goes on from the last close with other inputs, or with the rules and the ids of a later day."""
        self._named_on = day = day or self.state.day
        quotes = Quotes(Pricing(as_named_on(day, inputs, self.index), self.index, day), self.state.day)
        quotes.follow_only(self.state.ids())
        self.today = Today.of(quotes, self._journal, self.warnings)
        renames = (row.ex_date for row in self.today.pricing.actions.renames)
        self._next_rename = next((ex_date for ex_date in renames if ex_date > day), dt.date.max)
        self.take_selections(inputs)

    def take_selections(self, inputs: Inputs) -> None:
        """Lists the coming rebalances anew, from inputs that differ only in their selections."""
        self.today.pricing.inputs = as_named_on(self._named_on, inputs, self.index)
        self._due: dict[dt.date, list[Rebalance]] = {}
        for rebalance in inputs.rebalances(self.index, max(self.state.day, self.today.rulebook.base_date)):
            for day in {rebalance.fixing_day, rebalance.day}:
                self._due.setdefault(day, []).append(rebalance)
        self._due_days = [*sorted(self._due), dt.date.max]

    def keep_journal(self, journal: Journal) -> None:
        """From now on reports each step to a journal, as an explanation or an attribution needs."""
        self._journal, self.today = journal, self.today._replace(journal=journal)

    def next_day(self) -> dt.date | None:
        """The next business day to calculate, or `None` once the index is terminated."""
        pricing = self.today.pricing
        day, termination = pricing.calendar.next(self.state.day), pricing.decisions.termination
        return None if termination and day > termination.date else day

    def due(self) -> list[Rebalance]:
        """The rebalances that are fixed or take effect at today's close."""
        return self._due.get(self.today.date, [])

    def next_due(self) -> dt.date:
        """The first later close at which a rebalance is fixed or takes effect."""
        return self._due_days[bisect_right(self._due_days, self.state.day)]

    def skip_to(self, day: dt.date, baskets: list[Basket], prices: NDArray[Any]) -> None:
        """Goes on from a later close, which the fast road has reached over ordinary days."""
        self.state.day, self.state.baskets = day, baskets
        self.today.quotes.skip_to(day, prices)
        self.today = self.today._replace(previous=self.today.pricing.calendar.previous(day), date=day)

    def entering(self) -> set[str]:
        """The stocks of the selections that are fixed or take effect at this close, and any that join."""
        found = {id for id, change in changes_due(self.today) if change.shares}
        for rebalance in self.due():
            found.update(selected_ids(rebalance, self.today))
        return found

    def turn_to(self, day: dt.date) -> None:
        """Takes up the ids and the rulebook of the next business day, if they are new."""
        today = self.today
        is_new_version = today.pricing.rulebooks.on(day) is not today.rulebook
        if not is_new_version and day < self._next_rename:
            return
        pricing = Pricing(as_named_on(day, today.inputs, self.index), self.index, day)
        before, ids = self.state.baskets, new_ids(self.state.ids(), self.state.day, day, pricing)
        self.state.rename({id: pricing.inputs.names.now(id, self.state.day) for id in self.state.mentioned()})
        self.use(today.inputs, day)
        for held, basket in zip(before, self.state.baskets, strict=True):
            for old in (id for id in ids if id in held):
                rows = (row for row in pricing.inputs.names.renames if row.ex_date > self.state.day)
                used = [("actions", row) for row in rows if old in (row.id, row.other_id)]
                self.today.note(basket, RENAME, ids[old], "was {}", (old,), used)
        if is_new_version:
            self._change_rulebook(day)

    def open(self, day: dt.date, closes_known: bool = True) -> None:
        """A phased step, the fee, adjustments and leavers, at the previous close's prices and rates."""
        state = self.state
        self.turn_to(day)
        today = self.today = self.today.next(day, phased=state.phase is not None)
        if state.phase:
            self._phase(state.phase, closes_known)
        if today.rules.fee_percent:
            state.baskets = [charge_fee(basket, today) for basket in state.baskets]
        if adjustments := today.quotes.open(day):
            state.replace_every_basket(absorb_actions(state.every_basket(), adjustments, today))
            if today.rules.share_updates_percent:
                state.baskets = [through_actions(basket, today) for basket in state.baskets]
        if today.quotes.departures or any(basket.stand_ins for basket in state.every_basket()):
            before = state.baskets
            state.replace_every_basket([let_leave(basket, today) for basket in state.every_basket()])
            state.baskets = [
                through_mergers(*pair, today) for pair in zip(before, state.baskets, strict=True)
            ]

    def close(self, digests: bool = True) -> Day | None:
        """Takes the day's closes and values the index. There is no level before the base date."""
        state, today = self.state, self.today
        today.quotes.close(today.date)
        state.day = today.date
        if today.date < today.rulebook.base_date:
            return None
        if not state.baskets:
            self._launch()
        if today.rules.reinvest_at == "close":
            state.baskets = [reinvest_at_close(basket, today) for basket in state.baskets]
        day = value_close(state.baskets, state.overlay, today, digests)
        state.overlay = day.overlay
        return day

    def after_close(self) -> None:
        """The committee's changes, the sale of spun-off stocks, share changes, fixing and rebalancing."""
        state, today = self.state, self.today
        if today.pricing.decisions.dismissals:
            self._carry_out_decisions()
        if any(basket.spun_off for basket in state.every_basket()):
            state.replace_every_basket([sell_spun_off(basket, today) for basket in state.every_basket()])
        if state.baskets:
            self._change_shares()
        if (due := self._due.get(today.date)) and self.next_day():
            due = [
                rebalance
                for rebalance in due
                if rebalance.day > today.rulebook.base_date or not self.state.baskets
            ]
            for rebalance in due:
                if rebalance.fixing_day == today.date and not self._is_phased(rebalance):
                    self._fix(rebalance)
            for rebalance in due:
                if rebalance.day == today.date:
                    self._rebalance(rebalance)
            today.quotes.follow_only(self.state.ids())
        if today.rules.share_updates_percent and not state.phase:
            state.baskets = [with_new_members(basket, today) for basket in state.baskets]

    def _change_shares(self) -> None:
        state, today = self.state, self.today
        changes = changes_due(today)
        if not (changes or any(basket.counts for basket in state.baskets)) or not self.next_day():
            return
        given = {id for id, _ in changes}
        today.quotes.follow(given)
        baskets = []
        for basket in state.baskets:
            members = (
                basket.counts.keys() & basket.shares.keys() if today.rules.share_updates_percent else set()
            )
            # A change that is given stands for the move, and is not made twice.
            counts, updates = updates_due(basket.counts, members - given, today)
            basket = basket._replace(counts=counts)
            baskets.append(change_shares(basket, updates, changes, today) if changes or updates else basket)
        state.baskets = baskets

    def _launch(self) -> None:
        """The first selection takes effect at the base value."""
        today, rulebook = self.today, self.today.rulebook
        if today.date > rulebook.base_date:
            cause = f"The base date, {rulebook.base_date}, is a closure of {rulebook.calendar}."
            remedy = (
                'Move base_date with "indexledger correct rulebook", '
                'or take the closure back with "indexledger correct closures --withdraw".'
            )
            raise Refusal(Fault(self.index, cause, remedy))
        first = [rebalance for rebalance in self._due.get(today.date, ()) if rebalance.day == today.date]
        if not first:
            raise no_first_selection(self.index, rulebook.base_date)
        if first[-1].fixing_day == today.date:
            self._fix(first[-1])
        self.state.baskets = [
            Basket.empty(variant, rulebook.rounding.shares) for variant in rulebook.variants
        ]
        self._take_effect(first[-1], [Fraction(rulebook.base_value)] * len(rulebook.variants))
        for superseded in first[:-1]:
            self.state.fixed.pop(superseded.selection.date, None)

    def _is_phased(self, rebalance: Rebalance) -> bool:
        rulebook = self.today.pricing.rulebooks.on(rebalance.fixing_day)
        return rulebook.calculation.phase_days > 1 and rebalance.day > rulebook.base_date

    def _fix(self, rebalance: Rebalance) -> None:
        today, rulebook = self.today, self.today.rulebook
        targets = targets_of(rebalance, today)
        today.quotes.follow(targets.weights)
        require_prices(targets.weights, rebalance.selection, today)
        if (
            today.date > rulebook.base_date
            and today.rules.formula == "standard"
            and rebalance.day == today.date
        ):
            values = [level_kept(basket, today) * basket.divisor for basket in self.state.baskets]
        elif today.date > rulebook.base_date:
            values = [basket.value(today.quotes) for basket in self.state.baskets]
        else:
            start = rulebook.base_value if today.rules.formula == "standard" else today.rules.notional
            values = [Fraction(start)] * len(rulebook.variants)
        self.state.fixed[rebalance.selection.date] = [
            fix_shares(variant, targets, value, today)
            for variant, value in zip(rulebook.variants, values, strict=True)
        ]

    def _rebalance(self, rebalance: Rebalance) -> None:
        state, today = self.state, self.today
        state.baskets = [basket._replace(counts={}) for basket in state.baskets]
        if self._is_phased(rebalance):
            require_weights(rebalance.selection, rebalance.fixing_day, today)
            weights = targets_of(rebalance, today).weights
            today.quotes.follow(weights)
            require_prices(weights, rebalance.selection, today)
            state.phase = begin_phase(rebalance, weights, state.baskets, today)
        else:
            state.phase = None
            self._take_effect(rebalance, [level_kept(basket, today) for basket in state.baskets])

    def _take_effect(self, rebalance: Rebalance, levels: list[Fraction]) -> None:
        state, today, selection = self.state, self.today, rebalance.selection
        formula = "after the close of {}, the shares fixed on {} take effect at the level {}"
        baskets, fits = [], rebalance.fixing_day == today.date and not selection.shares
        for basket, fixed, level in zip(state.baskets, state.fixed.pop(selection.date), levels, strict=True):
            basket = take_effect(basket, fixed, level, fits, today)
            numbers = today.date, rebalance.fixing_day, level
            baskets.append(today.note(basket, "rebalance", "", formula, numbers, [("selections", selection)]))
        state.baskets = baskets

    def _phase(self, phase: phasing.Phase, closes_known: bool) -> None:
        state, today = self.state, self.today
        held = holdings_of(state.baskets)
        without_close = [id for id in today.quotes.lacking(today.date) if id in held] if closes_known else []
        halted = disrupted(phase.ids().union(held), without_close, today)
        state.baskets, state.phase = phase_step(phase, state.baskets, halted, today)

    def _carry_out_decisions(self) -> None:
        state, today = self.state, self.today
        for decision in dismissals_due(today):
            if decision.successor:
                today.quotes.follow([decision.successor])
            state.baskets = [carry_out(decision, basket, today) for basket in state.baskets]
            days = {each.selection.date: each.day for due in self._due.values() for each in due}
            state.fixed = {
                date: [carry_out_on_fixed(decision, basket, days.get(date, date), today) for basket in fixed]
                for date, fixed in state.fixed.items()
            }
            if state.phase:
                state.phase = state.phase.replacing(decision.id, decision.successor)

    def _change_rulebook(self, day: dt.date) -> None:
        places = self.today.rulebook.rounding.shares
        self.state.replace_every_basket([basket.rounded_to(places) for basket in self.state.every_basket()])
        version = self.today.pricing.rulebooks.version_on(day)
        for basket in self.state.baskets:
            self.today.note(
                basket, "rulebook", "", "a new version is in force from {}", (day,), [("rulebook", version)]
            )


def no_first_selection(index: str, base_date: dt.date) -> Refusal:
    """The refusal of an index that has nothing to hold on its base date."""
    cause = f"There is no selection dated on the base date, {base_date}."
    return Refusal(Fault(index, cause, 'Add one with "indexledger import selections".'))


def _before_the_first_fixing(inputs: Inputs, index: str) -> State:
    rulebook = inputs.rulebooks(index).first
    fixing_days = [rebalance.fixing_day for rebalance in inputs.rebalances(index, rulebook.base_date)]
    return State(inputs.calendar(rulebook.calendar).previous(min([rulebook.base_date, *fixing_days])))
