"""What an index has published: each day as it first was, and as it officially stands."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from operator import attrgetter
from typing import NamedTuple

from indexledger.ledger.events.levels import LevelsEvent, LevelsPublished, LevelsRestated, PublishedDay
from indexledger.ledger.history import History, Record
from indexledger.projections.engine.valuing import Day
from indexledger.projections.inputs.register import days_before

_EVENT, _SERIES, _DAYS, _DATE = map(attrgetter, ("event", "series", "days", "date"))
_AS_PUBLISHED = attrgetter(*PublishedDay._fields)
_RECENT_DAYS = 7


class Publication(NamedTuple):
    """A published day, with the names of its series and the position of the event that gave it."""

    day: PublishedDay
    series: tuple[str, ...]
    position: int


class Difference(NamedTuple):
    """A day that a replay gives otherwise than it was published. A side without it is `None`."""

    date: dt.date
    published: Publication | None
    derived: Day | None


def first_published(history: History, index: str, since: dt.date | None = None) -> dict[dt.date, Publication]:
    """An index's days by date as they first came out, before any restatement."""
    return _fold(history.select(LevelsPublished, index=index, since=since))


def official(
    history: History, index: str, since: dt.date | None = None, through: dt.date | None = None
) -> dict[dt.date, Publication]:
    """An index's days by date, as restated. With `since` or `through`, the days beyond those are left out."""
    return OfficialDays(history, index, since).between(since or dt.date.min, through or dt.date.max)


class OfficialDays:
    """An index's days as restated, from one on, for a reader that takes them period by period."""

    def __init__(self, history: History, index: str, since: dt.date | None) -> None:
        self._records: list[Record[LevelsEvent]] = history.select(
            LevelsPublished, LevelsRestated, index=index, since=since
        )

    def between(self, first: dt.date, last: dt.date) -> dict[dt.date, Publication]:
        """Those from one day to another, both included, by date."""
        return _fold(self._records, first, last)

    def differences(self, days: Sequence[Day], after: dt.date) -> list[Difference]:
        """As `differences`, for those after a day. It is quick where none is restated and none differs."""
        events = list(map(_EVENT, self._records))
        series = [*map(_SERIES, events), *map(_SERIES, days)]
        if set(map(type, events)) == {LevelsPublished} and series.count(series[0]) == len(series):
            published = list(chain.from_iterable(map(_DAYS, events)))
            if published == list(map(_AS_PUBLISHED, days)) and len({*map(_DATE, days)}) == len(days):
                return []
        return differences(self.between(after, dt.date.max), days, after)


def published_before(history: History, index: str, day: dt.date) -> dt.date | None:
    """The official day before this one.

    The calendar cannot tell: a day that a ruling `forward` opened again has no level.
    """
    for since in (days_before(day, _RECENT_DAYS), None):
        if earlier := official(history, index, since, days_before(day, 1)):
            return max(earlier)
    return None


def differences(
    published: Mapping[dt.date, Publication], days: Iterable[Day], after: dt.date
) -> list[Difference]:
    """The days after a given one on which levels, status or holdings differ, in order."""
    derived = {day.date: day for day in days}
    dates = [date for date, new in derived.items() if not ((old := published.get(date)) and _agree(old, new))]
    dates += published.keys() - derived.keys()
    return [
        Difference(date, published.get(date), derived.get(date)) for date in sorted(dates) if date > after
    ]


def _agree(old: Publication, new: Day) -> bool:
    day, series, _ = old
    return day == new.published() and (
        series == new.series or series[: len(day.levels)] == new.series[: len(day.levels)]
    )


def _fold(
    records: Sequence[Record[LevelsEvent]], first: dt.date = dt.date.min, last: dt.date = dt.date.max
) -> dict[dt.date, Publication]:
    """The newest event with a day gives it, so older ones are looked at only for the days still missing."""
    days: dict[dt.date, Publication] = {}
    dropped: set[dt.date] = set()
    for position, _, _, event in reversed(records):
        if type(event) is LevelsRestated:
            dropped.update(event.dropped)
        own = event.days
        if not own or own[0].date > last or own[-1].date < first:
            continue
        if own[0].date < first or own[-1].date > last:
            own = own[bisect_left(own, first, key=_DATE) : bisect_right(own, last, key=_DATE)]
        for day in () if all(map(days.__contains__, map(_DATE, own))) else reversed(own):
            if day.date not in days and day.date not in dropped:
                days[day.date] = tuple.__new__(Publication, (day, event.series, position))
    return {date: days[date] for date in sorted(days)}
