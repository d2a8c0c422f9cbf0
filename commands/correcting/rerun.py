"""How the closed days come out after an amendment. The replay goes only as far as it must."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import Any

from indexledger.commands.closed_days import changes
from indexledger.projections.engine.published import Difference, OfficialDays, differences, official
from indexledger.projections.engine.replay import Replay, Snapshots
from indexledger.projections.engine.replay.errata import rests_on_the_calendars_reach
from indexledger.projections.engine.replay.reach import NO_END, Reaches
from indexledger.projections.engine.replay.rulings import (
    can_start_after,
    next_catch_up,
    rulings_of,
)
from indexledger.projections.engine.replay.snapshots import worth_keeping
from indexledger.projections.engine.state import State
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.calendar import DAY
from indexledger.projections.inputs.recorded_ruling import RecordedRuling


def rerun(
    after: Inputs,
    index: str,
    closed: dt.date,
    snapshots: Snapshots,
    ruled: RecordedRuling | None = None,
    recalculated: Sequence[Difference] = (),
) -> Sequence[Difference]:
    """The closed days that differ from the official ones once the newest amendment is made.

    It is recalculated unless it is `ruled` otherwise. That run starts where the `recalculated` one parted.
    """
    rulings = [*rulings_of(after, index), *([ruled] if ruled else [])]
    if after.rulebooks(index).is_derived:
        return changes(after, index, closed, snapshots, rulings if ruled else None)
    start = recalculated.start if isinstance(recalculated, Rerun) else None
    return Rerun(after, index, closed, snapshots, rulings, ruled.name if ruled else "recalculate", start)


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
        ruling: str,
        start: State | None,
    ) -> None:
        self._after, self._index, self._snapshots, self._rulings = after, index, snapshots, rulings
        self._amendment = after.amendments[-1]
        # An overruling changes how earlier days were determined, and reviews held again change selections.
        is_alone = self._amendment.position == after.history.position
        is_plain = is_alone and not self._amendment.event.amendment.overrules
        self._reach = NO_END
        if is_plain and not rests_on_the_calendars_reach(after, index):
            self._reach = Reaches(after, index).of(self._amendment.event.amendment)
        self._found: list[Difference] = []
        self._states: list[State] = []
        self._unchanged: tuple[dt.date, dt.date] | None = None
        """The first and the last day whose snapshots stay as they are."""
        self.start = start
        """The state at the last close before a wrong close or rate."""
        is_withheld = ruling != "recalculate" and self._reach != NO_END
        if is_withheld and not after.rulebooks(index).underlying:
            self._rest = self._within_reach(closed, ruling)
        else:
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

    def _replay(self, closed: dt.date) -> Replay:
        after, index, first = self._after, self._index, self._amendment.event.first
        since = min(first, closed + DAY) if first and self._reach != NO_END else closed + DAY
        start = self.start
        if not (start and can_start_after(start.day, self._rulings, after.rulebooks(index))):
            start = None
        return Replay(
            after, index, self._snapshots, since, rulings=self._rulings, start=start and start.copy()
        )

    def _within_reach(self, closed: dt.date, ruling: str) -> Iterator[dt.date]:
        """An amendment that is withheld determines no share or divisor. Only `revalue` changes any day."""
        self._unchanged = self._amendment.event.first or dt.date.min, closed - DAY * (ruling == "forward")
        if ruling == "revalue":
            replay, last = self._replay(closed), min(self._reach, closed)
            days = replay.run(last, after_close=False)
            self._found += differences(
                official(self._after.history, self._index, replay.after, last), days, replay.after
            )
        yield closed

    def _stretches(self, closed: dt.date) -> Iterator[dt.date]:
        """Replays from one day with a snapshot to the next, and yields how far it has come."""
        after, index, snapshots = self._after, self._index, self._snapshots
        position, replay = self._amendment.position, self._replay(closed)
        calculation, since, done = replay.calculation, replay.after, 0
        saved = {day for day in snapshots.days(index) if since < day <= closed}
        if closed not in saved:
            saved |= worth_keeping(calculation.today.pricing.calendar.days(calculation.state.day, closed)[1:])
        eve, standing = self._eve(replay, closed), OfficialDays(after.history, index, since)
        for day in sorted({*saved, closed, min(self._reach, closed), eve}):
            if day < closed and not (
                since < day and can_start_after(day, self._rulings, after.rulebooks(index))
            ):
                continue
            state: State | None
            if day <= eve < closed:
                days, state = replay.pass_over(day), calculation.state
            else:
                is_last = day == closed and self._reach != NO_END
                days, state = replay.run_to_the_end(day) if is_last else (replay.run(day), calculation.state)
                published = standing.between(since, day if day < closed else dt.date.max)
                self._found += differences(published, days[done:], since)
            since, done = day, len(days)
            if day == eve < closed and state and state.day == day:
                self.start = state.copy()
            if day in saved and state and state.day == day:
                # A catch-up recalculates the days of its error, so it can bring the difference back.
                until = next_catch_up(day, self._rulings)
                may_be = self._reach <= day <= closed <= until and not self._differs_on(day)
                if may_be and snapshots.had(state, position, after, index):
                    self._unchanged = day, until - DAY
                    return
                self._states.append(state.copy())
            yield day

    def _differs_on(self, day: dt.date) -> bool:
        return bool(self._found) and self._found[-1].date == day

    def _eve(self, replay: Replay, closed: dt.date) -> dt.date:
        """The last business day before a wrong close or rate, and else `closed`."""
        calculation, first = replay.calculation, self._amendment.event.first
        if self._reach == NO_END or not first or first > closed:
            return closed
        eve = max(calculation.today.pricing.calendar.days(calculation.state.day, first - DAY), default=closed)
        if eve == replay.after:
            self.start = calculation.state.copy()
        return eve
