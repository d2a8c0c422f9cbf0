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


class Milestone(NamedTuple):
    """A rebalance, a disruption or a restatement, with the days that it spans on the chart."""

    date: dt.date
    through: dt.date
    kind: Literal["rebalance", "disruption", "restatement"]
    text: str
    position: int | None
    """Of the selection, the disruption or the amendment."""
    selection: dt.date | None = None
    """The date that a rebalance's selection bears."""


def milestones(inputs: Inputs, index: str) -> list[Milestone]:
    """An index's rebalances, disruptions and restatements by date, with any recorded ahead."""
    base_date = inputs.rulebooks(index).first.base_date
    end = inputs.decisions(index).termination
    rebalances = [each for each in inputs.rebalances(index, base_date) if not end or each.day <= end.date]
    found = [*_rebalances(inputs, index, rebalances), *_restatements(inputs, index)]
    if closed := last_closed(inputs.history, index):
        found += _disruptions(inputs, index, rebalances, base_date, closed)
    return sorted(found, key=lambda milestone: milestone.date)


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


def _restatements(inputs: Inputs, index: str) -> Iterator[Milestone]:
    reasons = {record.position: record.event.amendment.reason for record in inputs.amendments}
    for *_, event in inputs.history.select(LevelsRestated, index=index):
        days = [day.date for day in event.days] + list(event.dropped)
        yield Milestone(min(days), max(days), "restatement", reasons[event.amendment], event.amendment)


def _disruptions(
    inputs: Inputs, index: str, rebalances: Sequence[Rebalance], first: dt.date, last: dt.date
) -> Iterator[Milestone]:
    """Those of the whole market, and those of a stock that was selected at the time."""
    for row in inputs.rows("disruptions").values():
        start, end = max(row.start, first), min(row.end or last, last)
        in_force = [each for each in rebalances if each.day < start][-1:] or rebalances[:1]
        meanwhile = [*in_force, *(each for each in rebalances if start <= each.day < end)]
        ids = inputs.related(row.id, index)
        if start <= end and (row.id == EVERY_INSTRUMENT or any(ids & {*r.selection.ids} for r in meanwhile)):
            origin = inputs.origin("disruptions", row.key)
            yield Milestone(
                start, end, "disruption", sentence(described(row)), origin.position if origin else None
            )
