"""Corporate actions, by day and by instrument."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_right
from collections.abc import Iterable
from functools import cached_property
from itertools import groupby
from operator import attrgetter

from indexledger.ledger.rows import ADJUSTMENTS, LEAVERS, RENAME, Action
from indexledger.projections.inputs.register import Register, Window

_EX_DATE = attrgetter("ex_date")


class Actions(Window):
    """The corporate actions in force: those for every index, and those that name one alone."""

    def __init__(self, register: Register) -> None:
        self._register = register
        self._renames: dict[str, list[Action]] = {}
        self._leavers: dict[str, dict[str, Action]] = {}

    def _load(self, since: dt.date | None) -> None:
        by_key, first = self._register.rows_from(since), self.since
        rows: Iterable[Action] = map(by_key.__getitem__, sorted(by_key))
        self._adjustments = [row for row in rows if row.type in ADJUSTMENTS and row.ex_date >= first]
        self._ex_dates = list(map(_EX_DATE, self._adjustments))
        vars(self).pop("_by_id", None)

    @cached_property
    def _by_id(self) -> dict[str, list[Action]]:
        by_id: dict[str, list[Action]] = {}
        for action in self._adjustments:
            by_id.setdefault(action.id, []).append(action)
        return by_id

    @cached_property
    def _lasting(self) -> list[Action]:
        # Events that hold a leaver or a rename have no last day, so this loads them and nothing else.
        return [row for row in self._register.rows_from(dt.date.max).values() if row.lasts]

    @cached_property
    def leaver_events(self) -> list[Action]:
        """Every leaver event, the first that counts first."""
        rows = [row for row in self._lasting if row.type in LEAVERS]
        # On one day, an index's own event comes first, and a delisting yields to the event that causes it.
        return sorted(
            rows, key=lambda row: (row.ex_date, not row.only_index, row.type == "delisting", row.key)
        )

    @cached_property
    def _with_own_leavers(self) -> set[str]:
        return {row.only_index for row in self.leaver_events}

    def leavers(self, index: str) -> dict[str, Action]:
        """Each stock's first leaver event under an index, or with "" under all."""
        index = index if index in self._with_own_leavers else ""
        if index not in self._leavers:
            rows = (row for row in reversed(self.leaver_events) if row.only_index in ("", index))
            self._leavers[index] = {row.id: row for row in rows}
        return self._leavers[index]

    def renames(self, index: str) -> list[Action]:
        """The renames under an index, by ex-date. One of a stock that has left is ignored."""
        if index not in self._renames:
            own = sorted((row for row in self._lasting if row.only_index in ("", index)), key=lambda r: r.key)
            found, gone = [], set[str]()
            for _, of_a_day in groupby(own, _EX_DATE):
                rows = list(of_a_day)
                made = [row for row in rows if row.type == RENAME and row.id not in gone]
                leaving = {row.id for row in rows if row.type in LEAVERS}
                gone = (gone | leaving) - {id for row in made for id in (row.id, row.other_id)}
                found += made
            self._renames[index] = found
        return self._renames[index]

    def adjustments(self, after: dt.date, through: dt.date) -> list[Action]:
        """The dividends, splits and the like that go ex after one day and up to another."""
        self.reach(after)
        return self._adjustments[bisect_right(self._ex_dates, after) : bisect_right(self._ex_dates, through)]

    def adjustments_of(self, id: str, after: dt.date, through: dt.date) -> list[Action]:
        """One stock's dividends, splits and the like that go ex after one day and up to another."""
        self.reach(after)
        rows = self._by_id.get(id, [])
        return rows[bisect_right(rows, after, key=_EX_DATE) : bisect_right(rows, through, key=_EX_DATE)]


class IndexActions:
    """The actions that apply to one index."""

    def __init__(self, actions: Actions, index: str) -> None:
        self._actions, self._index = actions, index

    @cached_property
    def leavers(self) -> dict[str, Action]:
        """Each stock's first leaver event."""
        return self._actions.leavers(self._index)

    @property
    def leaver_events(self) -> list[Action]:
        """Every leaver event, also those of a stock that has left already."""
        return self._own(self._actions.leaver_events)

    @property
    def renames(self) -> list[Action]:
        """Every rename as it is recorded, by ex-date."""
        return self._actions.renames(self._index)

    def adjustments(self, after: dt.date, through: dt.date) -> list[Action]:
        """The dividends, splits and the like that go ex in a period, by ex-date, id, type and ref."""
        return self._own(self._actions.adjustments(after, through))

    def adjustments_of(self, id: str, after: dt.date, through: dt.date) -> list[Action]:
        """One stock's dividends, splits and the like that go ex after one day and up to another."""
        return self._own(self._actions.adjustments_of(id, after, through))

    def spin_off_of(self, child: str, through: dt.date) -> Action | None:
        """The first spin-off that distributed this stock."""
        rows = self.adjustments(dt.date.min, through)
        return next((row for row in rows if row.type == "spin_off" and row.other_id == child), None)

    def _own(self, rows: list[Action]) -> list[Action]:
        return [row for row in rows if not row.only_index or row.only_index == self._index]
