"""An underlying index's published levels, as an index that rests on it sees them."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_right
from collections.abc import Container, Iterable, Iterator

from indexledger.ledger.events.levels import LevelsEvent, LevelsPublished, LevelsRestated
from indexledger.ledger.history import History, Record
from indexledger.projections.engine.published import Publication
from indexledger.projections.engine.valuing import Day
from indexledger.projections.inputs.register import Window


class PublishedLevels(Window):
    """Every version of an index's days: as first published, and after each restatement."""

    def __init__(self, history: History, index: str) -> None:
        self._history, self._index = history, index
        self._versions: dict[dt.date, list[tuple[int, Publication | None]]] = {}
        """Each with the position of its amendment, or 0. `None` for a day that was dropped."""
        self._dates: list[dt.date] = []

    @classmethod
    def of(cls, history: History, index: str, days: Iterable[Day]) -> PublishedLevels:
        """Days that were calculated, in place of the recorded ones."""
        levels = cls(history, index)
        levels._versions = {day.date: [(0, Publication(day.published(), day.series, 0))] for day in days}
        levels._dates, levels.since = sorted(levels._versions), dt.date.min
        return levels

    def _load(self, since: dt.date | None) -> None:
        records: list[Record[LevelsEvent]]
        records = self._history.select(LevelsPublished, LevelsRestated, index=self._index, since=since)
        self._versions = {}
        for position, _, _, event in records:
            amendment = event.amendment if isinstance(event, LevelsRestated) else 0
            for day in event.days:
                version = amendment, Publication(day, event.series, position)
                self._versions.setdefault(day.date, []).append(version)
            for date in event.dropped if isinstance(event, LevelsRestated) else ():
                self._versions.setdefault(date, []).append((amendment, None))
        self._dates = sorted(date for date in self._versions if date >= self.since)

    def came_by_restatement(self, day: dt.date, not_taken: Container[int]) -> bool:
        """Whether a correction added a day that `back_from` gave, so that no `close` published it."""
        taken = [version for version in self._versions[day] if version[0] not in not_taken]
        last_dropped = max((n for n, (_, each) in enumerate(taken) if each is None), default=-1)
        return bool(taken[last_dropped + 1][0])

    def back_from(self, day: dt.date, not_taken: Container[int]) -> Iterator[Publication]:
        """The days up to one, the latest first, without what some amendments restated."""
        self.reach(day)
        while True:
            if not (place := bisect_right(self._dates, day)):
                if self.reach_further(day):
                    continue
                return
            date = self._dates[place - 1]
            versions = [each for amendment, each in self._versions[date] if amendment not in not_taken]
            if versions and versions[-1]:
                yield versions[-1]
            day = date - dt.timedelta(days=1)
