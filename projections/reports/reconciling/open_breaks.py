"""The breaks that no later reconciliation has cleared, and that no note is about."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from indexledger.ledger.events.notes import NoteRecorded
from indexledger.ledger.events.reconciliations import HoldingBreak, LevelBreak, ReconciliationRecorded
from indexledger.ledger.history import History, Record
from indexledger.projections.inputs.approvals import same_person
from indexledger.projections.reports.reconciling.levels import is_new

Break = LevelBreak | HoldingBreak


class Standing(NamedTuple):
    """A break as the newest reconciliation of its day found it."""

    row: Break
    record: Record[ReconciliationRecorded]
    is_noted: bool


def open_breaks(history: History, index: str) -> list[Standing]:
    """Those of an index, by reconciliation and day.

    A reconciliation takes the place of earlier ones on the days that it covers, unless both name their party
    and those differ. What a note was about stays noted when it is found again, or goes on without a new step.
    """
    records = history.select(ReconciliationRecorded, index=index)
    notes = [note.event for note in history.select(NoteRecorded)] if records else []
    standing: list[Standing] = []
    for record in records:
        event = record.event
        related = [each for each in standing if _same_party(each.record.event, event)]
        noted = {_identity(each.row) for each in related if each.is_noted}
        runs = _runs_noted(related, event)
        standing = [
            each
            for each in standing
            if not (_same_party(each.record.event, event) and _covers(event, each.row))
        ]
        about = [note for note in notes if note.about in (record.position - 1, record.position)]
        rows: list[Break] = [*event.level_breaks, *event.holding_breaks]
        meant = {run_of(row) for note in about for row in _meant(note, rows) if isinstance(row, LevelBreak)}
        noted |= {_identity(row) for note in about for row in _meant(note, rows)}
        noted |= {_identity(row) for row in rows if run_of(row) in meant}
        standing = [
            each._replace(is_noted=True)
            if run_of(each.row) in meant and _same_party(each.record.event, event)
            else each
            for each in standing
        ]
        for row in rows:
            is_noted = _identity(row) in noted
            if isinstance(row, LevelBreak):
                is_noted |= not is_new(row, event.tolerance) and runs.get((row.variant, row.since), False)
                runs[row.variant, row.since] = is_noted
            standing.append(Standing(row, record, is_noted))
    return [each for each in standing if not each.is_noted]


def run_of(row: Break) -> tuple[object, ...]:
    """What the rows of one break have in common: a run of days, or one composition."""
    if isinstance(row, LevelBreak):
        return row.variant, row.since, row.ours is None
    return row.variant, row.date, row.composition


def _same_party(earlier: ReconciliationRecorded, later: ReconciliationRecorded) -> bool:
    return not (earlier.party and later.party) or same_person(earlier.party, later.party)


def _covers(event: ReconciliationRecorded, row: Break) -> bool:
    if isinstance(row, LevelBreak):
        return any(
            span.variant == row.variant and span.first <= row.date <= span.last for span in event.spans
        )
    return any(each[:3] == (row.date, row.variant, row.composition) for each in event.baskets)


def _identity(row: Break) -> tuple[object, ...]:
    """A step and a run depend on where a file begins, and the figures do not."""
    return row[:4] if isinstance(row, LevelBreak) else tuple(row)


def _runs_noted(
    earlier: Sequence[Standing], event: ReconciliationRecorded
) -> dict[tuple[str, dt.date], bool]:
    """For each run of differences, whether its last day before this reconciliation's first is noted."""
    first = event.span()[0] or dt.date.min
    days = sorted(
        (row.date, row.variant, row.since, is_noted)
        for row, _, is_noted in earlier
        if isinstance(row, LevelBreak) and row.date < first
    )
    return {(variant, since): is_noted for _, variant, since, is_noted in days}


def _meant(note: NoteRecorded, rows: Sequence[Break]) -> Sequence[Break]:
    """All the breaks, unless the note's day or stock singles some out. A day stands for its run."""
    if note.id and any(isinstance(row, HoldingBreak) for row in rows):
        rows = [row for row in rows if isinstance(row, HoldingBreak) and row.id == note.id]
    return [row for row in rows if row.date == note.date] or rows
