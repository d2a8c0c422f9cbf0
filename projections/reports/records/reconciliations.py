"""Each reconciliation, as a check of the data's use (a), and its breaks as deviations (e)."""

from __future__ import annotations

from collections.abc import Iterator

from indexledger.ledger.events.reconciliations import ReconciliationRecorded
from indexledger.projections.inputs import Inputs
from indexledger.projections.reports.records.entries import Found, some


def reconciliations(inputs: Inputs, index: str) -> Iterator[Found]:
    """The records of holding other parties' figures against an index's."""
    for record in inputs.history.select(ReconciliationRecorded, index=index):
        event = record.event
        text = f"{event.summary()}."
        found = Found("a", "reconciliation", record, *event.span(), text, "", event.party, event.files)
        yield found
        breaks = [(row.date, f"the level of {row.variant}") for row in event.level_breaks]
        breaks += [(row.date, f"{row.id} ({row.cause})") for row in event.holding_breaks]
        if breaks:
            named = some([f"{what} on {day}" for day, what in breaks], record.position)
            text = f"Breaks against {event.against()}: {named}."
            yield found._replace(
                head="e", kind="breaks", first=min(breaks)[0], last=max(breaks)[0], text=text
            )
