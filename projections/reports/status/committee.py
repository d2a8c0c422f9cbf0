"""Disruptions of what an index holds, and the decisions that its committee owes."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Iterator
from functools import cached_property

from indexledger.ledger.events.inputs import DisruptionsRecorded
from indexledger.ledger.rows import EVERY_INSTRUMENT, Disruption
from indexledger.projections.engine.calculation import Calculation
from indexledger.projections.engine.disruption import Escalation
from indexledger.projections.engine.pricing import Pricing
from indexledger.projections.engine.replay import Replay, Snapshots
from indexledger.projections.engine.valuing import holdings_of
from indexledger.projections.inputs import Inputs
from indexledger.projections.reports.status.items import Item
from indexledger.projections.reports.status.rates import carried_rates


class Committee:
    """What the committee of a running index must attend to. It replays only if something may be due."""

    def __init__(
        self, inputs: Inputs, index: str, closed: dt.date, today: dt.date, snapshots: Snapshots | None
    ) -> None:
        self._closed, self._today = closed, max(today, closed)
        self._pricing = Pricing(inputs, index, closed)
        self._inputs, self._index, self._snapshots = self._pricing.inputs, index, snapshots
        self._rules, self._calendar = self._pricing.rulebook.calculation, self._pricing.calendar
        self._dismissed = {
            row.id
            for row in self._pricing.decisions.rows
            if row.kind in ("remove", "substitute") and row.date >= closed
        }

    @cached_property
    def _calculation(self) -> Calculation:
        replay = Replay(self._inputs, self._index, self._snapshots, digests=False)
        replay.run(self._closed)
        return replay.calculation

    @cached_property
    def _held(self) -> Collection[str]:
        return holdings_of(self._calculation.state.baskets)

    def disruptions(self) -> Iterator[Item]:
        """The holdings' current and coming disruptions, and the decisions due on those that drag on."""
        for row in self._inputs.disruptions.lasting(self._closed):
            if row.id == EVERY_INSTRUMENT or row.id in self._held:
                yield from self._declared(row)
        if self._rules.missing_close == "disruption":
            quotes, priced = self._calculation.today.quotes, self._pricing.decisions.prices(self._closed)
            for id in quotes.carried():
                if (
                    id in self._held
                    and id not in priced
                    and not self._inputs.disruptions.of(id, self._closed)
                ):
                    yield from self._without_close(id)

    def carried(self) -> Iterator[Item]:
        """The holdings without a close for `stale_days` and with nothing to say why, and rates as old."""
        inputs, closed = self._inputs, self._closed
        for id in self._calculation.today.quotes.carried():
            if id not in self._held or id in self._dismissed or inputs.disruptions.of(id, closed):
                continue
            close = inputs.closes.latest(id, closed)
            priced = (row.date for row in self._pricing.decisions.rows if (row.kind, row.id) == ("price", id))
            last = max([close.date if close else dt.date.min, *priced])
            last = min(max(last, self._pricing.rulebook.base_date), closed)
            if (days := self._calendar.count(last, closed)) >= self._pricing.rulebook.checks.stale_days:
                text = (
                    f"{id} has been carried for {days:,} business days, since {last}. Import its closes, a "
                    'delisting with "indexledger import actions" or a disruption with "indexledger import '
                    f'disruptions", or take it out with "indexledger decide remove {self._index} --id {id}".'
                )
                yield Item(self._index, "carried", "due", last, text, id)
        yield from carried_rates(self._calculation, closed)

    def successors(self, noted: Collection[tuple[str, dt.date]]) -> Iterator[Item]:
        """The decisions due on leavers that have neither one nor a note of discretion yet."""
        if not self._rules.decide_on_leavers:
            return
        for id, action in sorted(self._pricing.actions.leavers.items()):
            known = min(action.announced or action.ex_date, action.ex_date)
            if id in self._dismissed or any(stock == id and day >= known for stock, day in noted):
                continue
            if id in self._held or self._has_just_left(id, action.ex_date):
                text = (
                    f"A committee decision is due after the {action.type} of {id} on {action.ex_date}. "
                    f'Record it with "indexledger decide", or "indexledger note discretion --id {id}".'
                )
                origin = self._inputs.origin("actions", action.key)
                item = Item(
                    self._index, "decision", "due", action.ex_date, text, id, origin and origin.position
                )
                yield item if action.ex_date <= self._today else item._replace(state="upcoming")

    def awaited_prices(self) -> Iterator[Item]:
        """The days on which the overlay's volatility still needs the committee's prices."""
        inputs = self._inputs
        declared = inputs.history.outline(DisruptionsRecorded) or "disruptions" in inputs.amendments.positions
        may_wait = declared or self._rules.missing_close == "disruption"
        if self._pricing.rulebooks.underlying and may_wait and (overlay := self._calculation.state.overlay):
            for day, _, _, ids in overlay.history:
                if ids:
                    text = (
                        f"The overlay's volatility needs the committee's prices of {', '.join(ids)} "
                        f'on {day}. Record them with "indexledger decide price --volatility-only".'
                    )
                    yield Item(self._index, "decision", "due", day, text, " ".join(ids))

    def _declared(self, row: Disruption) -> Iterator[Item]:
        who = "Trading in all holdings" if row.id == EVERY_INSTRUMENT else row.id
        until = f"to {row.end}" if row.end else "with no end on record"
        text = f"{who} is disrupted ({row.kind}) from {row.start} {until}."
        origin = self._inputs.origin("disruptions", row.key)
        item = Item(self._index, "disruption", "open", row.start, text, row.id, origin and origin.position)
        if row.start > self._today:
            yield item._replace(state="upcoming")
        elif row.end is None or row.end >= self._today or self._today > self._calendar.next(self._closed):
            yield item
            # Where the index lags behind, a disruption that has since ended still lasts for it.
            yield from self._escalated(
                item, self._closed if row.end and row.end < self._today else self._today
            )

    def _without_close(self, id: str) -> Iterator[Item]:
        if last := self._inputs.closes.latest(id, self._closed):
            start = self._calendar.next(last.date)
            text = f"{id} has had no close since {last.date}, and so counts as disrupted."
            yield (item := Item(self._index, "disruption", "open", start, text, id))
            yield from self._escalated(item, self._closed)

    def _escalated(self, disruption: Item, day: dt.date) -> Iterator[Item]:
        rules, id, start = self._rules, disruption.id, disruption.date or day
        first = max(start, self._calendar.first)
        days = self._calendar.count(first, day)
        removal_due = id != EVERY_INSTRUMENT and 0 < rules.remove_after_days <= days
        if day >= start and id not in self._dismissed and (removal_due or days >= rules.escalate_after_days):
            since_last = 0 if removal_due else (days - rules.escalate_after_days) % rules.escalate_every_days
            due = self._calendar.shift(self._calendar.on_or_before(day), -since_last)
            text = str(Escalation(id, start, days, removal_due))
            yield disruption._replace(kind="decision", state="due", date=due, text=text)

    def _has_just_left(self, id: str, ex_date: dt.date) -> bool:
        """Whether it left the selection that is still in force, with no decision on it."""
        if ex_date > self._closed or not self._selected:
            return False
        since, ids = self._selected
        return since < ex_date and id in ids

    @cached_property
    def _selected(self) -> tuple[dt.date, set[str]] | None:
        every = self._inputs.rebalances(self._index, self._pricing.rulebook.base_date)
        if not (past := [rebalance for rebalance in every if rebalance.day <= self._closed]):
            return None
        ids = set(past[-1].selection.ids)
        for row in self._pricing.decisions.rows:
            if row.kind in ("remove", "substitute") and row.date > past[-1].day:
                ids = (ids - {row.id}) | {row.successor}
        return past[-1].day, ids
