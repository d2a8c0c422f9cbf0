"""The inputs that came after a position. Their envelopes tell which earlier days they bear on."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_right
from math import inf
from operator import itemgetter

from indexledger.ledger.events import TOPICS, Event
from indexledger.ledger.events.closes import ClosesRecorded
from indexledger.ledger.events.corrections import InputsAmended
from indexledger.ledger.events.inputs import RowsRecorded
from indexledger.ledger.events.levels import DaysReopened, LevelsRestated
from indexledger.ledger.history import Entry, History

_INPUTS: list[type[Event]] = [
    kind
    for kind in TOPICS.values()
    if kind.AFFECTS_LEVELS
    and issubclass(kind, RowsRecorded | ClosesRecorded | InputsAmended | DaysReopened | LevelsRestated)
]


class LaterInputs:
    """Looks back from the end of a history, and no further than it is asked to."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._changed: dict[tuple[int, int | None], dict[str, dt.date]] = {}
        self._later: tuple[int, list[Entry]] | None = None
        """The inputs after the earliest position that has been asked about."""

    def changed_after(self, position: int, through: int | None = None) -> dict[str, dt.date]:
        """The first day that later inputs bear on: for each index, and under "" for the market.

        An index's restated levels are an input of those that rest on it, and stand under `levels_of` its id.
        """
        if (position, through) not in self._changed:
            first: dict[str, dt.date] = {}
            for _, topic, subject, day, _ in self.inputs_after(position, through):
                subject = levels_of(subject) if topic == LevelsRestated.TOPIC else subject
                first[subject] = min(day or dt.date.min, first.get(subject, dt.date.max))
            self._changed[position, through] = first
        return self._changed[position, through]

    def inputs_after(self, position: int, through: int | None = None) -> list[Entry]:
        """The later events that a replay reads, in order."""
        if not self._later or position < self._later[0]:
            self._later = position, self._history.outline(*_INPUTS, after=position)
        later = self._later[1]
        start, end = (bisect_right(later, at, key=itemgetter(0)) for at in (position, through or inf))
        return later[start:end]


def levels_of(index: str) -> str:
    """What stands for an index's levels among the subjects of changes. No id has a line break."""
    return f"\n{index}"
