"""The corrections up to one position, read and sorted once for every view of it."""

from __future__ import annotations

from bisect import bisect_left
from functools import cached_property
from operator import itemgetter

from indexledger.ledger.events.corrections import InputsAmended, Ruling
from indexledger.ledger.history import History, Record
from indexledger.projections.inputs.amended_closes import ClosesByDay
from indexledger.projections.inputs.register import Register
from indexledger.projections.inputs.standing import StandingHistory

Amended = Record[InputsAmended]


class Amendments:
    """A history's corrections. Those before the position `diverging` are taken from `known`."""

    def __init__(self, history: StandingHistory, known: Amendments | None = None, diverging: int = 0) -> None:
        self._history, self._known, self._diverging = history, known, diverging

    def of(self, history: StandingHistory, diverging: int) -> Amendments:
        """Those of a history that is the same before a position. A long row of them builds on the first."""
        if self._known:
            return Amendments(history, self._known, min(diverging, self._diverging))
        return Amendments(history, self, diverging)

    @cached_property
    def ruled(self) -> list[Amended]:
        """Each with its rulings, the oldest first."""
        if not self._known:
            return self._history.select(InputsAmended)
        return self._shared(self._known.ruled) + self._history.select(
            InputsAmended, after=self._diverging - 1
        )

    @cached_property
    def by_kind(self) -> dict[str, list[Amended]]:
        """Under each kind of input that they have rows of. Their rulings are left unread."""
        known = self._known.by_kind if self._known else {}
        found = {kind: self._shared(records) for kind, records in known.items()}
        for record in History.select(self._history, InputsAmended, after=max(self._diverging - 1, 0)):
            for kind in record.event.amendment.kinds:
                found.setdefault(kind, []).append(record)
        return found

    @cached_property
    def rulings(self) -> dict[str, list[tuple[Amended, Ruling]]]:
        """By index, each with its amendment."""
        known = self._known.rulings if self._known else {}
        found = {
            index: pairs[: bisect_left(pairs, self._diverging, key=lambda pair: pair[0].position)]
            for index, pairs in known.items()
        }
        for record in self.ruled[bisect_left(self.ruled, self._diverging, key=itemgetter(0)) :]:
            for ruling in record.event.rulings:
                found.setdefault(ruling.index, []).append((record, ruling))
        return {index: pairs for index, pairs in found.items() if pairs}

    @cached_property
    def closes(self) -> list[tuple[ClosesByDay, int]]:
        """The amended closes in parts, each with the last position that counts of it."""
        records = self.by_kind.get("prices", [])
        own = records[bisect_left(records, self._diverging, key=itemgetter(0)) :]
        known = [(part, self._diverging - 1) for part, _ in self._known.closes] if self._known else []
        batches = Register(self._history, "prices", None, own, {}).amended()
        return [*known, (ClosesByDay(batches), self._history.position)]

    @cached_property
    def positions(self) -> dict[str, set[int]]:
        """By kind of input."""
        return {kind: set(map(itemgetter(0), records)) for kind, records in self.by_kind.items()}

    def _shared(self, records: list[Amended]) -> list[Amended]:
        return records[: bisect_left(records, self._diverging, key=itemgetter(0))]
