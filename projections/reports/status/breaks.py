"""Breaks against another party's figures that nobody has cleared or explained."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal

from indexledger.ledger.events.levels import DaysReopened, LevelsRestated
from indexledger.ledger.events.reconciliations import HoldingBreak, LevelBreak, counted, period
from indexledger.projections.inputs import Inputs
from indexledger.projections.reports.reconciling.levels import our_levels
from indexledger.projections.reports.reconciling.open_breaks import Standing, open_breaks, run_of
from indexledger.projections.reports.status.items import Item


def break_items(inputs: Inputs, index: str) -> Iterator[Item]:
    """One for each run of differing levels, and for each composition that differs.

    A correction clears none by itself, since the record should show that the figures were seen to agree.
    """
    groups: dict[tuple[object, ...], list[Standing]] = {}
    for each in open_breaks(inputs.history, index):
        groups.setdefault((each.record.event.party, *run_of(each.row)), []).append(each)
    ours = our_levels(inputs, index) if groups else {}
    for group in groups.values():
        group.sort(key=lambda each: each.row.date)
        first, (last, record, _) = group[0].row, group[-1]
        levels = [each.row for each in group if isinstance(each.row, LevelBreak)]
        holdings = [each.row for each in group if isinstance(each.row, HoldingBreak)]
        now = [ours.get(row.variant, {}).get(row.date) for row in levels]
        changed = ""
        if now != [row.ours for row in levels]:
            agrees = now == [row.theirs for row in levels]
            changed = f" Our level has changed since{', and now agrees' * agrees}."
        elif holdings and _is_restated(inputs, index, holdings[0], record.position):
            changed = " The day has been restated or reopened since."
        what = _of_levels(levels) if levels else _of_holdings(holdings)
        note = f"indexledger note deviation --about {record.position} --date {last.date}"
        text = (
            f"A break in the reconciliation against {record.event.against()}: {what}.{changed} "
            f'Reconcile again once it is mended, or explain it with "{note}".'
        )
        ids = {row.id for row in holdings}
        yield Item(
            index, "break", "due", first.date, text, min(ids) if len(ids) == 1 else "", record.position
        )


def _of_levels(rows: Sequence[LevelBreak]) -> str:
    last, days = rows[-1], period((rows[0].date, rows[-1].date))
    if last.difference is None:
        return f"only {'they' if last.ours is None else 'we'} have a level of {last.variant} on {days}"
    return (
        f"{last.variant} differs on {days}, {'at the end ' * (len(rows) > 1)}by {last.difference:+f} points"
    )


def _of_holdings(rows: Sequence[HoldingBreak]) -> str:
    largest = sorted(rows, key=lambda row: abs(row.points or Decimal(0)), reverse=True)
    named = ", ".join(f"{row.id} ({row.cause})" for row in largest[:3])
    more = f" and {counted(len(rows) - 3, 'other way')}" * (len(rows) > 3)
    return (
        f"the {rows[0].composition} holdings of {rows[0].variant} on {rows[0].date} differ in {named}{more}"
    )


def _is_restated(inputs: Inputs, index: str, row: HoldingBreak, position: int) -> bool:
    entries = inputs.history.outline(
        LevelsRestated, DaysReopened, index=index, after=position, since=row.date
    )
    return any((entry.first or row.date) <= row.date for entry in entries)
