"""Levels with their history: when each was published, whether it was restated, and whether it is doubted."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from indexledger.ledger.events.levels import LevelsEvent, LevelsPublished, LevelsRestated, Status
from indexledger.ledger.history import Record
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.reports.answer import Answer
from indexledger.projections.reports.doubts import Doubts, DoubtsByDay
from indexledger.projections.reports.levels import Level, levels

_NAMED = 10


class DetailedLevel(NamedTuple):
    """A level, with when it was published and restated, and any doubt about it."""

    date: dt.date
    variant: str
    level: Decimal | None
    status: Status
    label: str
    published_at: dt.datetime | None
    """When the day first came out."""
    restated: bool
    """A correction has changed the level or its status since."""
    restated_at: dt.datetime | None
    doubted: bool
    doubt: str
    """The warning with who accepted it and why, or the correction that waits."""


class NamedDetailedLevel(NamedTuple):
    """A detailed level among those of several indices."""

    index: str  # type: ignore[assignment]
    date: dt.date
    variant: str
    level: Decimal | None
    status: Status
    label: str
    published_at: dt.datetime | None
    restated: bool
    restated_at: dt.datetime | None
    doubted: bool
    doubt: str


class IndexLevel(NamedTuple):
    """One variant's official level on a day, among those of all indices."""

    index: str  # type: ignore[assignment]
    date: dt.date
    variant: str
    level: Decimal | None
    status: Status
    label: str
    restated: bool
    doubted: bool
    doubt: str


def detailed(inputs: Inputs, index: str, rows: Sequence[Level], doubts: Doubts) -> list[DetailedLevel]:
    """Adds the details to one index's levels, which are in order of day."""
    if not rows:
        return []
    by_day = DoubtsByDay(doubts.of(index, rows[0].date, rows[-1].date))
    records: list[Record[LevelsEvent]]
    records = inputs.history.select(LevelsPublished, LevelsRestated, index=index, since=rows[0].date)
    published: dict[dt.date, dt.datetime] = {}
    restated: dict[tuple[dt.date, str], dt.datetime] = {}
    figures: dict[tuple[dt.date, str], tuple[Decimal | None, str]] = {}
    for _, recorded_at, _, event in records:
        for day in event.days:
            published.setdefault(day.date, recorded_at)
            for name, level in zip(event.series, day.levels, strict=False):
                # A restatement repeats all of a day's variants, also those that it leaves as they were.
                if isinstance(event, LevelsRestated) and figures.get((day.date, name)) != (level, day.status):
                    restated[day.date, name] = recorded_at
                figures[day.date, name] = level, day.status
    found = []
    for row in rows:
        when, doubt = restated.get((row.date, row.variant)), by_day.text(row.date)
        found.append(DetailedLevel(*row, published.get(row.date), bool(when), when, bool(doubt), doubt))
    return found


def levels_of_day(inputs: Inputs, day: dt.date | None) -> Answer[IndexLevel]:
    """Every index's levels of a day, by default of the newest day that any has closed."""
    closed = {index: last_closed(inputs.history, index) for index in inputs.indices}
    if (day := day or max(filter(None, closed.values()), default=None)) is None:
        return Answer([], ["No index has closed a day yet."])
    doubts, rows, lacking = Doubts(inputs), list[IndexLevel](), []
    for index in inputs.indices:
        found = detailed(inputs, index, levels(inputs, index, None, day, day), doubts)
        rows += [IndexLevel(index, *row[:5], row.restated, row.doubted, row.doubt) for row in found]
        lacking += [index] * (not found)
    more = f" and {len(lacking) - _NAMED:,} more" * (len(lacking) > _NAMED)
    return Answer(rows, [f"No level on {day}: {', '.join(lacking[:_NAMED])}{more}."] * bool(lacking))
