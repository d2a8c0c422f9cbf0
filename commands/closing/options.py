"""How far a close is to go, and where it leaves each index."""

from __future__ import annotations

import datetime as dt
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from indexledger.projections.inputs import Inputs

CloseOutcome = Literal["closed", "waiting", "stopped", "failed"]


class CloseOptions(NamedTuple):
    """The options of one close."""

    now: dt.datetime
    through: dt.date | None = None
    strict: bool = False
    accept: str = ""
    """Why the next day is published despite its warnings."""
    keep_going: bool = False
    """A fault ends only its own index's close, and the days before it are published."""
    scheduled: bool = False
    """As in `run`: each index goes to its due day, and waits for a close that may still come."""
    may_carry: bool = True
    """False while a file of closes or rates is held up, so that nothing is carried in its place."""
    named: bool = False
    """The caller asked for these indices by name."""
    is_trial: bool = False
    """Nothing will be recorded, so a review need not write down the stocks that it leaves out."""
    held_up_by: str = ""
    """The files for which every index waits, since nobody can see what they would have brought."""
    up_to_date: frozenset[str] = frozenset()
    """The underlyings that this command has closed as far as their data goes."""


class Standing(NamedTuple):
    """Where a close left an index."""

    index: str  # type: ignore[assignment]
    outcome: CloseOutcome
    """`waiting` for data or an approval, `stopped` by a warning, or `failed` by a fault."""
    date: dt.date | None
    """Its last closed day."""
    why: str = ""


class Stop(Exception):
    """Ends an index's close without a fault: the days before are published."""

    def __init__(self, outcome: CloseOutcome, why: str) -> None:
        super().__init__(why)
        self.outcome = outcome


def due_day(inputs: Inputs, index: str, now: dt.datetime) -> dt.date:
    """The last day whose trading has ended: by the rulebook's hours, or else at midnight in its time zone."""
    rulebooks = inputs.rulebooks(index)
    today = rulebooks.today(now)
    if hours := rulebooks.on(today).intraday:
        local = now.astimezone(ZoneInfo(hours.time_zone))
        return min(today, local.date() - dt.timedelta(days=local.time() < hours.end))
    return today - dt.timedelta(days=1)
