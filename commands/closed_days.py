"""Whether new events would change a day that is closed."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from indexledger.ledger.errors import Refusal, StoreError
from indexledger.ledger.events import Event
from indexledger.ledger.events.inputs import ClosuresRecorded, SelectionsRecorded, SessionsRecorded
from indexledger.projections.engine.derived.replay import replay_of
from indexledger.projections.engine.published import Difference, differences, official
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.inputs import CalendarRunsOut, Inputs
from indexledger.projections.inputs.closed import closed_since
from indexledger.projections.inputs.family import underlyings_of
from indexledger.projections.inputs.mentions import spares_a_replay
from indexledger.projections.inputs.recorded_ruling import RecordedRuling


class ClosedDayChange(NamedTuple):
    """An index whose published days new inputs would change, or make impossible to replay."""

    index: str  # type: ignore[assignment]
    last_closed: dt.date
    day: dt.date | None
    """The first day changed. `None` if the replay fails."""
    failure: str = ""
    remedy: str = ""
    """The way out of the failure."""

    def __str__(self) -> str:
        if self.day:
            return f"would change {self.index} on {self.day}, which is closed."
        return f"would make the closed days of {self.index} fail to replay ({self.failure})."


def first_day(events: Sequence[Event]) -> dt.date | None:
    """The first day that any of the events bears on. `None` for the beginning."""
    days = [event.span()[0] for event in events]
    return None if None in days else min(day for day in days if day)


def indices_reached(inputs: Inputs, events: Sequence[Event], first: dt.date | None) -> dict[str, dt.date]:
    """The indices whose closed days the events may bear on, each with its last closed day."""
    reached = closed_since(inputs.history, first)
    selections = (row for event in events if isinstance(event, SelectionsRecorded) for row in event.rows)
    if first and (earliest := min(map(inputs.first_day_of, selections), default=first)) < first:
        reached = closed_since(inputs.history, earliest)
    if not any(isinstance(event, ClosuresRecorded | SessionsRecorded) for event in events):
        return reached
    # A closure or a session that lies ahead can move a review's fixing or rebalance back to the last close.
    every = closed_since(inputs.history, None).items()
    return {index: day for index, day in every if index in reached or inputs.rulebooks(index).has_reviews}


def changes(
    inputs: Inputs,
    index: str,
    last_closed: dt.date,
    snapshots: Snapshots | None,
    rulings: Sequence[RecordedRuling] | None = None,
) -> list[Difference]:
    """How a replay of these inputs differs from the official levels."""
    replay = replay_of(inputs, index, snapshots, last_closed + dt.timedelta(days=1), rulings=rulings)
    days = replay.run(last_closed)
    return differences(official(inputs.history, index, replay.after), days, replay.after)


def closed_days_changed(
    after: Inputs, events: Sequence[Event], snapshots: Snapshots | None
) -> Iterator[ClosedDayChange]:
    """Each index whose published days the events would change. `after` already holds the events."""
    events = [event for event in events if event.AFFECTS_LEVELS]
    if not events:
        return
    subjects = {event.subject() for event in events}
    new = set(map(id, events))
    entries = [entry for entry, record in after.history.pending if id(record.event) in new]
    for index, last_closed in indices_reached(after, events, first_day(events)).items():
        if subjects.isdisjoint(("", index, *underlyings_of(after, index))):
            continue
        if len(entries) == len(events) and spares_a_replay(
            entries, after.history.committed, after, index, last_closed
        ):
            continue
        try:
            if changed := changes(after, index, last_closed, snapshots):
                yield ClosedDayChange(index, last_closed, changed[0].date)
        except (CalendarRunsOut, StoreError):
            raise
        except Refusal as refusal:
            fault = refusal.faults[0]
            yield ClosedDayChange(
                index, last_closed, None, f"{fault.place}: {fault.cause}".strip(":. "), fault.remedy
            )
