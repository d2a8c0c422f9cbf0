"""How the closed days come out after an amendment. The replay goes only as far as it must."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import Any

from indexledger.commands.closed_days import changes
from indexledger.projections.engine.published import Difference, differences, official
from indexledger.projections.engine.replay import Replay, Snapshots
from indexledger.projections.engine.replay.errata import rests_on_the_calendars_reach
from indexledger.projections.engine.replay.reach import NO_END, reach_of
from indexledger.projections.engine.replay.rulings import (
    RecordedRuling,
    can_start_after,
    next_catch_up,
    rulings_of,
)
from indexledger.projections.engine.replay.snapshots import worth_keeping
from indexledger.projections.engine.state import State
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.calendar import DAY


def rerun(
    after: Inputs,
    index: str,
    closed: dt.date,
    snapshots: Snapshots,
    rulings: Sequence[RecordedRuling] | None = None,
) -> Sequence[Difference]:
    """The closed days that differ from the official ones once the newest amendment is made."""
    if after.rulebooks(index).is_derived:
        return changes(after, index, closed, snapshots, rulings)
    return Rerun(after, index, closed, snapshots, rulings_of(after, index) if rulings is None else rulings)


class Rerun(Sequence[Difference]):
    """The differences, found as they are asked for: a ruling may need only the first.

    Once the amended rows no longer bear on any price, and the index is in the state that it was in without
    them, every later day is as it was. So the replay stops there.
    """

    def __init__(
        self,
        after: Inputs,
        index: str,
        closed: dt.date,
        snapshots: Snapshots,
        rulings: Sequence[RecordedRuling],
    ) -> None:
        self._after, self._index, self._snapshots, self._rulings = after, index, snapshots, rulings
        self._amendment = after.amendments[-1]
        # An overruling changes how earlier days were determined, and reviews held again change selections.
        is_alone = self._amendment.position == after.history.position
        is_plain = is_alone and not self._amendment.event.amendment.overrules
        self._reach = NO_END
        if is_plain and not rests_on_the_calendars_reach(after, index):
            self._reach = reach_of(self._amendment.event.amendment, after, index)
        self._found: list[Difference] = []
        self._states: list[State] = []
        self._unchanged: tuple[dt.date, dt.date] | None = None
        """The first and the last day whose snapshots stay as they are."""
        self._rest = self._stretches(closed)
        # What the amended values make impossible shows within their reach.
        self._run_to(self._reach)

    def __bool__(self) -> bool:
        while not self._found and next(self._rest, None):
            pass
        return bool(self._found)

    def __len__(self) -> int:
        self._run_to(NO_END)
        return len(self._found)

    def __getitem__(self, place: Any) -> Any:
        if not (place == 0 and self):
            self._run_to(NO_END)
        return self._found[place]

    def __iter__(self) -> Iterator[Difference]:
        self._run_to(NO_END)
        return iter(self._found)

    def snapshots(self) -> dict[str, bytes | None]:
        """The cache entries that hold once the amendment is in force as it was run here."""
        self._run_to(NO_END)
        kept: dict[str, bytes] = {}
        if self._unchanged:
            kept = self._snapshots.outdated_by(
                self._amendment.position, self._after, self._index, *self._unchanged
            )
        return {**kept, **self._snapshots.updates(self._index, self._states)}

    def _run_to(self, day: dt.date) -> None:
        next((reached for reached in self._rest if reached >= day), None)

    def _stretches(self, closed: dt.date) -> Iterator[dt.date]:
        """Replays from one day with a snapshot to the next, and yields how far it has come."""
        after, index, snapshots = self._after, self._index, self._snapshots
        position = self._amendment.position
        replay = Replay(after, index, snapshots, closed + DAY, rulings=self._rulings)
        calculation, since, done = replay.calculation, replay.after, 0
        saved = {day for day in snapshots.days(index) if since < day <= closed}
        if closed not in saved:
            saved |= worth_keeping(calculation.today.pricing.calendar.days(calculation.state.day, closed)[1:])
        for day in sorted({*saved, closed, min(self._reach, closed)}):
            if day < closed and not (
                since < day and can_start_after(day, self._rulings, after.rulebooks(index))
            ):
                continue
            if day == closed and self._reach != NO_END:
                days, state = replay.run_to_the_end(day)
            else:
                days, state = replay.run(day), calculation.state
            published = official(after.history, index, since, day if day < closed else None)
            self._found += differences(published, days[done:], since)
            since, done = day, len(days)
            if day in saved and state and state.day == day:
                # A catch-up recalculates the days of its error, so it can bring the difference back.
                until = next_catch_up(day, self._rulings)
                if self._reach <= day <= closed <= until and snapshots.had(state, position, after, index):
                    self._unchanged = day, until - DAY
                    return
                self._states.append(state.copy())
            yield day
