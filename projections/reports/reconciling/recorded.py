"""Reconciliations on record, and their breaks as a table."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from decimal import Decimal
from typing import Any, NamedTuple

from indexledger.ledger.errors import Fault, NotFound
from indexledger.ledger.events.reconciliations import (
    FiguresReceived,
    HoldingBreak,
    LevelBreak,
    ReconciliationRecorded,
)
from indexledger.ledger.history import History, Record
from indexledger.projections.inputs import Inputs
from indexledger.projections.reports.reconciling.levels import difference_of, our_levels, pairs_of
from indexledger.projections.reports.reconciling.open_breaks import open_breaks


class Reconciliation(NamedTuple):
    """One time that another party's figures were held against ours."""

    position: int
    recorded_at: dt.datetime
    actor: str
    index: str  # type: ignore[assignment]
    source: str
    files: str
    first: dt.date | None
    last: dt.date | None
    tolerance: Decimal
    compared: int
    """Levels and holdings."""
    agree: int
    breaks: int
    open: int
    """The breaks that "status" still lists under this reconciliation."""


class AnyBreak(NamedTuple):
    """A break of a level or of a holding, where the files have both. A level's cause is `level`."""

    date: dt.date
    variant: str
    cause: str
    ours: Decimal | None
    theirs: Decimal | None
    id: str = ""
    difference: Decimal | None = None
    step: Decimal | None = None
    since: dt.date | None = None
    points: Decimal | None = None
    composition: str = ""


class Difference(NamedTuple):
    """Their level less ours on one day, whether or not that is a break."""

    date: dt.date
    variant: str
    figures: str
    """What it is worked out from: `levels`, or the `closing` or `opening` holdings."""
    difference: Decimal | None
    is_break: bool


def table_of(found: ReconciliationRecorded) -> tuple[tuple[str, ...], list[Any]]:
    """The columns and the rows, which depend on whether the files have levels, holdings or both."""
    if not found.baskets:
        return LevelBreak._fields, list(found.level_breaks)
    if not found.spans:
        return HoldingBreak._fields, list(found.holding_breaks)
    rows = [AnyBreak(cause="level", **row._asdict()) for row in found.level_breaks]
    rows += [AnyBreak(**row._asdict()) for row in found.holding_breaks]
    return AnyBreak._fields, sorted(rows, key=lambda row: row.date)


def reconciliations(inputs: Inputs, only: str | None) -> list[Reconciliation]:
    """Those of one index or of all, the oldest first."""
    if only is not None:
        inputs.rulebooks(only)
    records = inputs.history.select(ReconciliationRecorded, index=only)
    indices = {record.event.index for record in records}
    still = Counter(each.record.position for index in indices for each in open_breaks(inputs.history, index))
    return [
        Reconciliation(
            position,
            recorded_at,
            actor,
            event.index,
            event.party,
            ", ".join(file.name for file in event.files),
            *event.span(),
            event.tolerance,
            event.compared(),
            event.agreeing(),
            len(event.level_breaks) + len(event.holding_breaks),
            still[position],
        )
        for position, recorded_at, actor, event in records
    ]


def reconciliation_at(history: History, position: int) -> tuple[Record[Any], Record[Any]]:
    """A reconciliation's two events, from the position of either."""
    position += isinstance(history.record(position).event, FiguresReceived)
    record = history.record(position)
    if not isinstance(record.event, ReconciliationRecorded):
        remedy = 'List them with "indexledger reconciliations".'
        raise NotFound(Fault(f"position {position}", "That is no reconciliation.", remedy))
    return history.record(position - 1), record


def differences(inputs: Inputs, figures: FiguresReceived, found: ReconciliationRecorded) -> list[Difference]:
    """Every day that was compared, on the ledger as it was then."""
    ours, rows = our_levels(inputs, found.index), []
    broken: set[tuple[Any, ...]] = {row[:2] for row in found.level_breaks}
    broken |= {(row.date, row.variant, row.composition) for row in found.holding_breaks}
    for variant in dict.fromkeys(span.variant for span in found.spans):
        for day, own, theirs in pairs_of(figures, variant, ours.get(variant, {})):
            difference = None if own is None or theirs is None else difference_of(own, theirs)
            rows.append(Difference(day, variant, "levels", difference, (day, variant) in broken))
    rows += [Difference(*each[:3], each.points, each[:3] in broken) for each in found.baskets]
    return sorted(rows, key=lambda row: row[:3])
