"""What the people behind a derived index must attend to."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Iterator, Sequence

from indexledger.projections.engine.derived.calculation import rule_of
from indexledger.projections.engine.derived.checks import carried
from indexledger.projections.engine.derived.replay import DerivedReplay
from indexledger.projections.engine.published import official
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.inputs import Inputs
from indexledger.projections.reports.status.items import Item

_IMPORTS = {"close": "prices", "FX rate": "fx", "forward": "forwards", "interest rate": "rates"}


def worthless(index: str, variants: Sequence[str], day: dt.date) -> str:
    """Says that an index has lost everything, and what is to be done."""
    return (
        f"A committee decision is due: {', '.join(variants)} fell to 0 on {day}, and stays there. "
        f'End it with "indexledger decide terminate {index}", or say why not in a note of discretion.'
    )


def derived_items(
    inputs: Inputs, index: str, closed: dt.date, snapshots: Snapshots | None, noted: Collection[dt.date]
) -> Iterator[Item]:
    """A level of 0, inputs that have long been carried, and underlyings that are disrupted or will end.

    `noted` has the days of the notes of discretion about the index.
    """
    replay = DerivedReplay(inputs, index, snapshots, closed, digests=False)
    if not replay.run(closed) or not replay.state:
        return
    close, rulebook, end = (
        replay.closes[-1],
        inputs.rulebooks(index).on(closed),
        inputs.decisions(index).termination,
    )
    if not end and (
        lost := [name for name, series in replay.state.variants.items() if not series.close.level]
    ):
        day = _fell_to_nothing(inputs, index, lost) or closed
        if not any(date >= day for date in noted):
            yield Item(index, "decision", "due", day, worthless(index, lost, day))
    calendar = replay.market.calendar
    for gap in carried(close):
        if (days := calendar.count(max(gap.date, calendar.first), closed)) >= rulebook.checks.stale_days:
            text = f"The {gap.name} of {gap.date} has been carried for {days:,} business days."
            remedy = f'Bring it up to date with "indexledger import {_IMPORTS[gap.kind]}".'
            yield Item(index, "carried", "due", gap.date, f"{text} {remedy}", gap.id)
    for id, is_index in rule_of(inputs.rulebooks(index).latest).follows:
        if is_index and (last := inputs.decisions(id).termination) and not (end and end.date <= last.date):
            text = (
                f"A committee decision is due: the underlying {id} ends with the close of {last.date}. "
                'Use "indexledger decide terminate", or name another with "define --effective".'
            )
            yield Item(index, "decision", "due", last.date, text, id)
    for id, is_index in rule_of(rulebook).follows:
        for row in () if is_index else replay.market.disruptions(id, closed):
            until = f"to {row.end}" if row.end else "with no end on record"
            yield Item(
                index,
                "disruption",
                "open",
                row.start,
                f"{id} is disrupted ({row.kind}) from {row.start} {until}.",
                id,
            )


def _fell_to_nothing(inputs: Inputs, index: str, variants: Collection[str]) -> dt.date | None:
    """The first day on which all of these variants were published at 0."""
    for date, (day, series, _) in official(inputs.history, index).items():
        if all(level == 0 for name, level in zip(series, day.levels, strict=True) if name in variants):
            return date
    return None
