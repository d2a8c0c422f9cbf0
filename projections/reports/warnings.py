"""The warnings on an index's days, and what became of each."""

from __future__ import annotations

import datetime as dt
from typing import Any, Literal, NamedTuple

from indexledger.ledger.events.levels import DataWarning, WarningsAccepted, WarningsRaised
from indexledger.ledger.history import History, Record
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.reports.audit.proposers import proposal_behind

WarningState = Literal["stopped", "published", "accepted", "corrected"]


class WarningRow(NamedTuple):
    """An input that looked wrong when a day was closed."""

    index: str  # type: ignore[assignment]
    date: dt.date
    id: str
    kind: str
    state: WarningState
    """`stopped`: the day waits. `published`: nobody has accepted it. `corrected`: its input was amended."""
    text: str
    accepted_by: str = ""
    reason: str = ""
    position: int = 0
    """Of the event that gave it this state."""


def warnings_of(
    inputs: Inputs, index: str, start: dt.date | None = None, end: dt.date | None = None
) -> list[WarningRow]:
    """Those that closed days were published with, and those that the next day waits for, by day."""
    inputs.rulebooks(index)
    history, rows = inputs.history, dict[DataWarning, WarningRow]()
    closed = last_closed(history, index) or dt.date.min
    raised = history.select(WarningsRaised, index=index, since=start)
    stops = [record for record in raised if record.event.outcome == "stopped"][-1:]
    for record in [*stops, *(r for r in raised if r.event.outcome != "stopped")]:
        position, event = record.position, record.event
        for warning in event.doubts:
            row = WarningRow(index, *warning[:3], "published", warning.text, position=position)
            if event.outcome == "overridden" and event.reason:
                by = _who(history, record)
                rows[warning] = row._replace(state="accepted", accepted_by=by, reason=event.reason)
            elif event.outcome != "stopped":
                rows[warning] = row
            elif warning.date > closed:
                rows[warning] = row._replace(state="stopped")
    for acceptance in history.select(WarningsAccepted, index=index, since=start):
        accepted = _who(history, acceptance), acceptance.event.reason, acceptance.position
        for warning in acceptance.event.warnings:
            if warning in rows or warning.date > closed:
                rows[warning] = WarningRow(index, *warning[:3], "accepted", warning.text, *accepted)
    found = (row for row in rows.values() if (start or row.date) <= row.date <= (end or row.date))
    return sorted(_unless_corrected(row, inputs) for row in found)


def _who(history: History, record: Record[Any]) -> str:
    """Who gave the reason, and who approved it."""
    proposal = proposal_behind(history, record)
    return f"{proposal.actor} (approved by {record.actor})" if proposal else record.actor


def _unless_corrected(row: WarningRow, inputs: Inputs) -> WarningRow:
    """A day's move is mended by the stock's or the rate's row of that day, or of the days just before."""
    since = row.date - dt.timedelta(days=10)
    for position, _, _, event in reversed(inputs.amendments.after(row.position - 1)):
        stands = any(ruling.index == row.index and ruling.ruling == "stand" for ruling in event.rulings)
        for amended in () if stands else (each for change in event.amendment.changes for each in change.rows):
            names = (getattr(amended, name, None) for name in ("id", "base", "quote", "name"))
            if row.id in names and since <= (amended.date or row.date) <= row.date:
                return row._replace(state="corrected", position=position)
    return row
