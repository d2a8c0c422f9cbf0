"""What happened in an index's life, for marking its chart: rebalances, disruptions and restatements."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from indexledger.ledger.events.levels import LevelsRestated
from indexledger.ledger.rows import EVERY_INSTRUMENT
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.rebalances import Rebalance
from indexledger.projections.inputs.renamed import as_named_on
from indexledger.projections.inputs.wording import described, sentence

Kind = Literal["rebalance", "disruption", "restatement"]


class Milestone(NamedTuple):
    """A rebalance, a disruption or a restatement, with the days that it spans on the chart."""

    date: dt.date
    through: dt.date
    kind: Kind
    text: str
    position: int | None
    """Of the selection, the disruption or the amendment."""
    selection: dt.date | None = None
    """The date that a rebalance's selection bears."""


def milestones(
    inputs: Inputs, index: str, kind: Kind | None = None, start: dt.date | None = None
) -> list[Milestone]:
    """An index's rebalances, disruptions and restatements by date, with any recorded ahead.

    `start` leaves out those that were over before it.
    """
    base_date = inputs.rulebooks(index).first.base_date
    found = list(_restatements(inputs, index, start))
    if kind != "restatement":
        end = inputs.decisions(index).termination
        rebalances = [each for each in inputs.rebalances(index, base_date) if not end or each.day <= end.date]
        found[:0] = _rebalances(inputs, index, rebalances)
        if closed := last_closed(inputs.history, index):
            found += _disruptions(inputs, index, rebalances, base_date, closed)
    wanted = (each for each in found if kind in (None, each.kind) and each.through >= (start or each.through))
    return sorted(wanted, key=lambda milestone: milestone.date)


def _rebalances(inputs: Inputs, index: str, rebalances: Sequence[Rebalance]) -> Iterator[Milestone]:
    before: set[str] = set()
    names = as_named_on(dt.date.max, inputs, index).names
    for fixing_day, day, selection in rebalances:
        now, origin = (
            {names.meant(id, fixing_day) for id in selection.ids},
            inputs.origin("selections", selection.key),
        )
        change = f", {len(now - before):,} in and {len(before - now):,} out" if before else ""
        change = ", the same as before" if now == before else change
        text = f"{len(now):,} stock{'s' * (len(now) != 1)}{change}"
        yield Milestone(day, day, "rebalance", text, origin.position if origin else None, selection.date)
        before = now


def _restatements(inputs: Inputs, index: str, start: dt.date | None) -> Iterator[Milestone]:
    events = [record.event for record in inputs.history.select(LevelsRestated, index=index, since=start)]
    amendments = inputs.amendments.after(min(event.amendment for event in events) - 1) if events else []
    reasons = {record.position: record.event.amendment.reason for record in amendments}
    for event in events:
        days = [day.date for day in event.days] + list(event.dropped)
        yield Milestone(min(days), max(days), "restatement", reasons[event.amendment], event.amendment)


def _disruptions(
    inputs: Inputs, index: str, rebalances: Sequence[Rebalance], first: dt.date, last: dt.date
) -> Iterator[Milestone]:
    """Those of the whole market, and those of a stock that was selected at the time."""
    batches = inputs.register("disruptions").batches()
    positions = {row.key: batch.record.position for batch in batches for row in batch.rows}
    for row in inputs.rows("disruptions").values():
        start, end = max(row.start, first), min(row.end or last, last)
        in_force = [each for each in rebalances if each.day < start][-1:] or rebalances[:1]
        meanwhile = [*in_force, *(each for each in rebalances if start <= each.day < end)]
        ids = inputs.related(row.id, index)
        if start <= end and (row.id == EVERY_INSTRUMENT or any(ids & {*r.selection.ids} for r in meanwhile)):
            yield Milestone(start, end, "disruption", sentence(described(row)), positions[row.key])
