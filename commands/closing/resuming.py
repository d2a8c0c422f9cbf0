"""Takes an index up where it was last closed. The cache is trusted only if it gives that day as published."""

from __future__ import annotations

import datetime as dt
from typing import TypeVar

from indexledger.commands.outcome import Outcome
from indexledger.ledger.errors import Fault, Refusal, StoreError
from indexledger.projections.engine.calculation import Calculation
from indexledger.projections.engine.derived.market import Market
from indexledger.projections.engine.derived.replay import DerivedReplay
from indexledger.projections.engine.derived.state import DerivedState, digest_of
from indexledger.projections.engine.published import differences, official
from indexledger.projections.engine.releases import missed_correction, still_missed
from indexledger.projections.engine.replay import Replay, Snapshots
from indexledger.projections.engine.replay.snapshots import MISFIT
from indexledger.projections.inputs import CalendarRunsOut, Inputs

AnyReplay = TypeVar("AnyReplay", Replay, DerivedReplay)


def resume(
    inputs: Inputs, index: str, snapshots: Snapshots, closed: dt.date
) -> tuple[Calculation, Outcome[None]]:
    """The calculation after the last close. The outcome clears the cache, if that has proved wrong."""
    replay, outcome = _replayed(Replay, inputs, index, snapshots, closed)
    return replay.calculation, outcome


def resume_derived(
    inputs: Inputs, index: str, snapshots: Snapshots, closed: dt.date
) -> tuple[Market, DerivedState | None, Outcome[None]]:
    """The same for a derived index. Its published digest vouches for a saved state, with no day to replay."""
    replay, outcome = DerivedReplay(inputs, index, snapshots, closed + dt.timedelta(days=1)), Outcome[None]()
    last = official(inputs.history, index, closed).get(closed)
    if not (
        last
        and replay.state
        and replay.after == closed
        and digest_of(replay.state.variants) == last.day.digest
    ):
        replay, outcome = _replayed(DerivedReplay, inputs, index, snapshots, closed)
    return replay.market, replay.state, outcome


def _replayed(
    kind: type[AnyReplay], inputs: Inputs, index: str, snapshots: Snapshots, closed: dt.date
) -> tuple[AnyReplay, Outcome[None]]:
    outcome: Outcome[None] = Outcome()
    if snapshots.has_any(index):
        try:
            if _gives_the_last_day(replay := kind(inputs, index, snapshots, closed), inputs, index, closed):
                return replay, outcome
        except (CalendarRunsOut, StoreError):
            raise
        except MISFIT:
            pass  # The replay below tells whether the fault is the ledger's.
        outcome.snapshots = snapshots.removals(index)
        outcome.notices.append(
            f"Warning: the cached state of {index} does not give {closed} as it was published, "
            "so it was discarded, and the index was replayed from its start."
        )
    if not _gives_the_last_day(replay := kind(inputs, index), inputs, index, closed):
        if missed := still_missed(inputs, index):
            raise Refusal(*(missed_correction(index, position) for position in missed))
        cause = "The inputs do not give this day as it was published, so no later day can build on it."
        raise Refusal(Fault(f"{index} on {closed}", cause, 'Run "indexledger verify" to find the cause.'))
    return replay, outcome


def _gives_the_last_day(replay: Replay | DerivedReplay, inputs: Inputs, index: str, closed: dt.date) -> bool:
    last = replay.run(closed)[-1:]
    after = last[0].date - dt.timedelta(days=1) if last else replay.after
    return not differences(official(inputs.history, index, after), last, after)
