"""What a close did to one index, and the events and rows that publish its days."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from indexledger.commands.closing.options import Standing
from indexledger.commands.outcome import Outcome
from indexledger.ledger.errors import Fault
from indexledger.ledger.events.levels import DataWarning, LevelsPublished
from indexledger.projections.engine.valuing import Day

_DAYS_PER_EVENT = 260


class Closed(NamedTuple):
    """A variant's level on the last day that `close` published."""

    index: str  # type: ignore[assignment]
    date: dt.date
    variant: str
    level: Decimal | None
    status: str
    days: int
    """How many days this command closed. The level is the last one's."""


class IndexClosed(NamedTuple):
    """What a close did to one index."""

    standing: Standing
    outcome: Outcome[Closed]
    warnings: Sequence[DataWarning] = ()
    """Those that nobody has accepted."""
    faults: Sequence[Fault] = ()


def publications(index: str, days: Sequence[Day]) -> Iterator[LevelsPublished]:
    """The events that publish some days, about a year in each."""
    for series, alike in groupby(days, key=lambda day: day.series):
        published = [day.published() for day in alike]
        for start in range(0, len(published), _DAYS_PER_EVENT):
            yield LevelsPublished(
                index=index, series=series, days=tuple(published[start : start + _DAYS_PER_EVENT])
            )


def last_levels(index: str, days: Sequence[Day]) -> list[Closed]:
    """The answer for some closed days: each series' level on the last."""
    last = days[-1]
    levels = zip(last.series, last.levels, strict=False)
    return [Closed(index, last.date, name, level, last.status, len(days)) for name, level in levels]


def what_would_succeed(index: str, day: dt.date | None, days: Sequence[Day]) -> list[Fault]:
    """For a fault on a day: how far a close would get."""
    if not days:
        return [Fault(index, f"Nothing was written: the fault is on {day}, the first day to close.")]
    remedy = f'"indexledger close {index} --through {days[-1].date}" would succeed.'
    return [Fault(index, f"Nothing was written: the fault is on {day}.", remedy)]
