"""The data in force, with each stock's past filed under the id that it bears on a given day.

So no rule needs to know of renames: it asks for an id, and gets that stock's closes, actions and facts.
"""

from __future__ import annotations

import datetime as dt
from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from indexledger.ledger.events.closes import Integers
from indexledger.ledger.rows import Action, Close, Fact
from indexledger.projections.inputs.actions import IndexActions
from indexledger.projections.inputs.calendar import DAY
from indexledger.projections.inputs.closes import EMPTY, Closes
from indexledger.projections.inputs.disruptions import Disruptions
from indexledger.projections.inputs.facts import Facts
from indexledger.projections.inputs.in_force import Inputs
from indexledger.projections.inputs.index import Decisions
from indexledger.projections.inputs.names import Names
from indexledger.projections.inputs.register import Origin
from indexledger.projections.inputs.views import Part


def as_named_on(day: dt.date, inputs: Inputs, index: str) -> Inputs:
    """The data under the ids of a day, by the renames that apply to an index, or with "" to all."""
    recorded = inputs.recorded if isinstance(inputs, RenamedInputs) else inputs
    renames = recorded.actions(index).renames
    if not (count := bisect_right(renames, day, key=lambda row: row.ex_date)):
        return recorded
    if (index, count) not in recorded.named_views:
        recorded.named_views[index, count] = RenamedInputs(recorded, index, renames[:count])
    return recorded.named_views[index, count]


class RenamedInputs(Inputs):
    """The data once some renames have been made. `plus` and `without` give data as it is recorded."""

    def __init__(self, recorded: Inputs, index: str, renames: Sequence[Action]) -> None:
        vars(self).update(
            {name: part for name, part in vars(recorded).items() if name not in vars(type(self))}
        )
        self.recorded, self._index = recorded, index
        self.names = Names(renames, recorded.closes)
        self._decisions: dict[str, Decisions] = {}

    @cached_property
    def closes(self) -> Closes:
        return _Closes(self.recorded.closes, self.names)

    @cached_property
    def facts(self) -> Facts:
        return _Facts(self.recorded.facts, self.names)

    @cached_property
    def disruptions(self) -> Disruptions:
        lasting, now = self.recorded.disruptions.lasting, self.names.now
        return Disruptions(lambda day: (row._replace(id=now(row.id, row.start)) for row in lasting(day)))

    def actions(self, index: str) -> IndexActions:
        return self._actions if index == self._index else self.recorded.actions(index)

    def decisions(self, index: str) -> Decisions:
        if index not in self._decisions:
            meant = self.names.meant
            self._decisions[index] = Decisions(
                row._replace(id=meant(row.id, row.date), successor=meant(row.successor, row.date))
                for row in self.recorded.decisions(index).rows
            )
        return self._decisions[index]

    def currency(self, id: str, day: dt.date = dt.date.max) -> str | None:
        if id not in self.names:
            return self.recorded.currency(id)
        # A new id without a currency of its own keeps the stock's.
        id, last = self.names.latest_spell(id)
        while (turn := self.names.last_turn(id, last)) and turn.into:
            # A history that is filed under the new id is in that id's currency.
            if (turn.day <= day or not self.names.displaces(turn.into)) and self.recorded.currency(id):
                break
            id, last = turn.into.id, turn.day - DAY
        return self.recorded.currency(id)

    def origin(self, kind: str, key: tuple[Any, ...]) -> Origin | None:
        return self.recorded.origin(kind, key)

    def kept(self, kinds: tuple[str, ...], name: Any, build: Callable[[], Part]) -> Part:
        return super().kept(kinds, (name, self._index, len(self.names.renames)), build)

    @cached_property
    def _actions(self) -> IndexActions:
        own = self.rulebooks(self._index).first.currency if self._index else ""
        return _Actions(self.recorded.actions(self._index), self.names, lambda *at: self.currency(*at) or own)


class _Closes(Closes):
    def __init__(self, recorded: Closes, names: Names) -> None:
        vars(self).update(vars(recorded))
        self._recorded, self._names = recorded, names

    @cached_property
    def ids(self) -> list[str]:
        return list(dict.fromkeys([*self._recorded.ids, *(row.other_id for row in self._names.renames)]))

    def latest(self, id: str, day: dt.date) -> Close | None:
        for spell in self._names.spells(id):
            close = self._recorded.latest(spell.id, min(day, spell.last)) if spell.first <= day else None
            if close and close.date >= spell.first:
                return close
        return None

    def find(self, day: dt.date, id: str) -> tuple[Close, Origin] | None:
        spell = next((each for each in self._names.spells(id) if each.first <= day <= each.last), None)
        return self._recorded.find(day, spell.id) if spell else None

    def _cut(self, first: dt.date, last: dt.date, ids: Sequence[str], names: Sequence[str]) -> list[Integers]:
        days, *cuts = self._recorded._cut(first, last, ids, names)
        for place, id in enumerate(ids):
            if id not in self._names:
                continue
            for cut, name in zip(cuts, names, strict=True):
                cut[:, place] = EMPTY[name]
            for spell in self._names.spells(id):
                rows = (days >= spell.first.toordinal()) & (days <= spell.last.toordinal())
                for cut, own in zip(
                    cuts, self._recorded._cut(first, last, [spell.id], names)[1:], strict=True
                ):
                    cut[rows, place] = own[rows, 0]
                if spell.first <= first:
                    break
        return [days, *cuts]


class _Facts(Facts):
    def __init__(self, recorded: Facts, names: Names) -> None:
        vars(self).update(vars(recorded))
        self._recorded, self._names = recorded, names

    def latest(self, id: str, name: str, day: dt.date) -> Fact | None:
        """The new id's own fact holds from the rename on, if it is undated or dated since. Else the old's."""
        return self._latest(*self._names.latest_spell(id), name, day)

    def _latest(self, id: str, last: dt.date, name: str, day: dt.date) -> Fact | None:
        own = self._recorded.latest(id, name, min(day, last))
        turn = self._names.last_turn(id, last)
        if not turn or (own and own.date and own.date >= turn.day):
            return own
        # Its country does not change when an acquirer takes its target's id. The id's currency stays.
        was_anothers = bool(turn.into and self._names.was_in_use(turn.into)) and name != "currency"
        if own and not own.date and day >= turn.day and not was_anothers:
            return own
        carried = turn.into and self._latest(turn.into.id, turn.day - DAY, name, day)
        if turn.out or was_anothers:
            # What was dated under this id went with the stock that gave it up.
            return carried or self._recorded.latest(id, name, dt.date.min)
        return carried or own


class _Actions(IndexActions):
    def __init__(self, recorded: IndexActions, names: Names, currency: Callable[[str, dt.date], str]) -> None:
        vars(self).update(vars(recorded))
        self._recorded, self._names, self._currency = recorded, names, currency
        renames = (row._replace(id=names.now(row.other_id, row.ex_date)) for row in names.renames)
        self._conversions = [
            row
            for row in renames
            if "" != currency(row.id, row.ex_date - DAY) != currency(row.id, row.ex_date) != ""
        ]
        """The renames that change a price, since they change its currency."""

    @cached_property
    def leavers(self) -> dict[str, Action]:
        rows = map(self._renamed, reversed(self._recorded.leaver_events))
        return {row.id: row for row in rows}

    def adjustments(self, after: dt.date, through: dt.date) -> list[Action]:
        return self._in_order(self._recorded.adjustments(after, through), after, through)

    def adjustments_of(self, id: str, after: dt.date, through: dt.date) -> list[Action]:
        related = sorted(self._names.related(id))
        rows = [row for each in related for row in self._recorded.adjustments_of(each, after, through)]
        return (
            [row for row in self._in_order(rows, after, through) if row.id == id]
            if rows or related[1:]
            else []
        )

    def spin_off_of(self, child: str, through: dt.date) -> Action | None:
        """Of several on one day, the first by the ids of that day."""
        rows = self.adjustments(dt.date.min, through)
        found = (row for row in rows if row.type == "spin_off" and row.other_id == child)
        return min(found, key=lambda row: (row.ex_date, self._names.then(row.id, row.ex_date)), default=None)

    def _in_order(self, rows: list[Action], after: dt.date, through: dt.date) -> list[Action]:
        conversions = (row for row in self._conversions if after < row.ex_date <= through)
        # Two sources may each give one action, under the old id and under the new.
        once = {self._terms(row): row for row in map(self._renamed, reversed(rows))}
        return sorted([*reversed(once.values()), *conversions], key=lambda row: row.key)

    def _terms(self, row: Action) -> Action:
        """An action of a renamed stock, without where and when it was told."""
        if row.id not in self._names:
            return row
        currency = row.currency or self._currency(row.id, row.ex_date)
        return row._replace(line=0, announced=None, currency=currency)

    def _renamed(self, row: Action) -> Action:
        names = self._names
        if row.other_id in names:
            row = row._replace(other_id=names.now(*names.in_action(row.other_id, row)))
        if row.id not in names:
            return row
        _, day = names.in_action(row.id, row)
        row = row._replace(id=names.now(row.id, day))
        if row.type != "spin_off" and any(each.id == row.id for each in self._conversions):
            return row._replace(currency=row.currency or self._currency(row.id, day))
        return row
