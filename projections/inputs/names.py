"""Which id a stock bears on a day, given the renames up to then."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from indexledger.ledger.rows import LEAVERS, Action
from indexledger.projections.inputs.calendar import DAY
from indexledger.projections.inputs.closes import Closes


class Spell(NamedTuple):
    """The days on which a stock bore an id."""

    id: str
    first: dt.date
    last: dt.date


class Turn(NamedTuple):
    """What happened to an id on one ex-date. It may have passed from one stock to another."""

    day: dt.date
    out: Action | None
    into: Action | None


def former(rename: Action) -> str:
    """The name of the instrument that bore an id before a renamed stock took it."""
    return f"{rename.other_id} (until {rename.ex_date - DAY})"


class Names:
    """The stocks' ids once some renames have been made. Those of one ex-date are made together."""

    def __init__(self, renames: Sequence[Action] = (), closes: Closes | None = None) -> None:
        self.renames = renames
        if closes:
            self._closes = closes
        out = {(row.id, row.ex_date): row for row in renames}
        into = {(row.other_id, row.ex_date): row for row in renames}
        self._turns: dict[str, list[Turn]] = {}
        for key in sorted(out.keys() | into.keys()):
            self._turns.setdefault(key[0], []).append(Turn(key[1], out.get(key), into.get(key)))
        self.former = {former(row): row for row in renames}
        self._displaces: dict[Action, bool] = {}

    def __contains__(self, id: object) -> bool:
        return id in self._turns or id in self.former

    def now(self, id: str, day: dt.date) -> str:
        """The id now of the stock that bore `id` on a day."""
        for turn in self._turns.get(id, ()):
            if turn.day > day and turn.out:
                return self.now(turn.out.other_id, turn.day)
            if turn.day > day and turn.into and self.displaces(turn.into):
                return former(turn.into)
        return id

    def then(self, id: str, day: dt.date) -> str:
        """The id on an earlier day of the stock that bears `id` now."""
        borne, last = self.latest_spell(id)
        while (turn := self.last_turn(borne, last)) and turn.day > day and turn.into:
            borne, last = turn.into.id, turn.day - DAY
        return borne if day <= last else id

    def meant(self, id: str, day: dt.date) -> str:
        """As `now`, for an id in a selection or a decision: one given up means that stock until it closes."""
        turn = self.last_turn(id, day)
        if turn and turn.out and not turn.into and not self._closes.raw(turn.day, day, [id])[1].any():
            return self.now(turn.out.other_id, turn.day)
        return self.now(id, day)

    def in_action(self, id: str, action: Action) -> tuple[str, dt.date]:
        """An id in an action, with a day on which its stock bore it. On a rename's day, either id serves."""
        day, turn = action.ex_date, self.last_turn(id, action.ex_date)
        if not turn or turn.day < day:
            return id, day
        # A spun-off stock may take the id that its parent gives up.
        if action.type == "spin_off" and turn.out and (action.id, action.other_id) == (turn.out.other_id, id):
            return id, day
        # A target often leaves on the very day on which its acquirer takes its ticker.
        leaves = action.type in LEAVERS and id == action.id and self._closes.latest(id, day - DAY)
        return id, day - DAY if leaves or not turn.into else day

    def last_turn(self, id: str, day: dt.date) -> Turn | None:
        """The latest rename from or into an id, up to a day."""
        return next((turn for turn in reversed(self._turns.get(id, ())) if turn.day <= day), None)

    def latest_spell(self, id: str) -> tuple[str, dt.date]:
        """The recorded id of a stock as it is now called, and the last day on which it bears that."""
        rename = self.former.get(id)
        return (rename.other_id, rename.ex_date - DAY) if rename else (id, dt.date.max)

    def spells(self, id: str) -> Iterator[Spell]:
        """The ids under which the closes of a stock are recorded, the latest first."""
        id, last = self.latest_spell(id)
        while turn := self.last_turn(id, last):
            yield Spell(id, turn.day, last)
            if not turn.into:
                return
            id, last = turn.into.id if turn.out or self.displaces(turn.into) else id, turn.day - DAY
        yield Spell(id, dt.date.min, last)

    def related(self, id: str) -> set[str]:
        """An id, with every id that renames link it to."""
        found, new = set[str](), {self.latest_spell(id)[0]}
        while new:
            found |= new
            rows = (row for each in new for turn in self._turns.get(each, ()) for row in turn[1:] if row)
            new = {name for row in rows for name in (row.id, row.other_id)} - found
        return found

    def was_in_use(self, rename: Action) -> bool:
        """Whether the new id has closes from before the rename that are not the stock's history."""
        return self.displaces(rename) and bool(self._closes.latest(rename.other_id, rename.ex_date - DAY))

    def displaces(self, rename: Action) -> bool:
        """Whether the stock brings closes of its own. If not, a vendor has filed them under the new id."""
        if rename not in self._displaces:
            before = rename.ex_date - DAY
            turn = self.last_turn(rename.id, before)
            self._displaces[rename] = bool((turn and turn.into) or self._closes.latest(rename.id, before))
        return self._displaces[rename]
