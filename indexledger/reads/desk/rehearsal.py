"""Tries a strict close of one index, and says what it would take to get it through."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator

from indexledger.commands.closing.closed import IndexClosed
from indexledger.commands.closing.index import close_index
from indexledger.commands.closing.options import CloseOptions, due_day
from indexledger.commands.context import Context
from indexledger.ledger.rows import CASH
from indexledger.projections.engine.replay import Replay, Snapshots
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.closed import last_closed
from indexledger.reads.desk.rows import DeskNeed

_MIDNIGHT = dt.time(23, 59)


def closing_needs(context: Context, index: str, snapshots: Snapshots) -> Iterator[DeskNeed]:
    """What stands between an index and its due day: days to close, and the first obstacle after them."""
    inputs, rulebooks = context.inputs, context.inputs.rulebooks(index)
    closed, today = last_closed(inputs.history, index), rulebooks.today(context.now)
    if closed and closed > today:
        text = f"{index} is closed through {closed}, but today is {today}."
        yield DeskNeed(index, "reopen", today + dt.timedelta(days=1), "", text)
        return
    due = due_day(inputs, index, context.now)
    # Where trading has no end, a day is due only at midnight. A person may close it once its closes are in.
    hours = rulebooks.on(today).intraday
    is_in = (not hours or hours.end >= _MIDNIGHT) and (inputs.closes.last_day() or dt.date.min) >= today
    options = CloseOptions(context.now, today if is_in else due, True, keep_going=True, scheduled=True)
    tried = close_index(inputs, index, snapshots, options, lambda part: None)
    reached, why = tried.standing.date, tried.standing.why
    if reached and reached != closed:
        yield DeskNeed(index, "close", reached, "", f"{index} can be closed through {reached}.")
    if tried.standing.outcome == "closed":
        return
    if tried.standing.outcome == "failed":
        yield DeskNeed(index, "mend", None, "", why)
        return
    first = rulebooks.first
    day = inputs.calendar(first.calendar).next(reached) if reached else first.base_date
    if tried.standing.outcome == "stopped":
        warnings = [each for each in tried.warnings if each.date >= day]
        yield from (DeskNeed(index, "accept", each.date, each.id, each.text) for each in warnings)
        yield from [DeskNeed(index, "mend", day, "", why)] * (not warnings)
    elif day <= due:
        yield _awaited(inputs, tried, day, snapshots)


def _awaited(inputs: Inputs, tried: IndexClosed, day: dt.date, snapshots: Snapshots) -> DeskNeed:
    index, reached = tried.standing.index, tried.standing.date
    if not inputs.rulebooks(index).is_derived and (inputs.closes.last_day() or dt.date.min) < day:
        return DeskNeed(index, "import", day, "", f"The closes of {day} have not come.")
    lacking: list[str] = []
    if reached and not inputs.rulebooks(index).is_derived:
        replay = Replay(inputs.plus(tried.outcome.events), index, snapshots, reached, digests=False)
        replay.run(reached)
        replay.calculation.turn_to(day)
        inputs = replay.calculation.today.inputs
        ids = sorted(replay.calculation.state.ids() - {CASH})
        present = [bool(column.any()) for column in inputs.closes.raw(day, day, ids)[1].T]
        lacking = [id for id, has in zip(ids, present, strict=True) if not has] if any(present) else []
    first = next((id for id in lacking if not inputs.disruptions.of(id, day)), "")
    return DeskNeed(index, "import", day, first, tried.standing.why)
