"""The corrections up to one position, for every view of it. Their synopses tell which have to be read."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from itertools import repeat
from operator import attrgetter, itemgetter
from typing import Any, TypeVar, overload

from indexledger.ledger.events.corrections import IndexRuled, InputsAmended, Ruling, RulingName
from indexledger.ledger.history import Record
from indexledger.ledger.synopses import AmendmentSynopsis, RulingTerms, Synopsis, rulings_since
from indexledger.projections.inputs.amended_closes import ClosesByDay
from indexledger.projections.inputs.recorded_ruling import RecordedRuling
from indexledger.projections.inputs.standing import StandingHistory

Amended = Record[InputsAmended]
Item = TypeVar("Item", bound=tuple[Any, ...])
_POSITION = itemgetter(0)


class Amendments(Sequence[Amended]):
    """A history's corrections with their rulings, the oldest first. One is read when it is asked for.

    Those before the position `diverging` are taken from `known`.
    """

    def __init__(self, history: StandingHistory, known: Amendments | None = None, diverging: int = 1) -> None:
        self._history, self._known, self._diverging = history, known, diverging
        self._read: dict[int, Amended] = {}
        self._by_kind: dict[str, list[AmendmentSynopsis]] = {}
        self._ruled: dict[int, Amended] = {}
        self._terms: dict[tuple[str, dt.date | None], list[RecordedRuling]] = {}

    def of(self, history: StandingHistory, diverging: int) -> Amendments:
        """Those of a history that is the same before a position. A long row of them builds on the first."""
        if self._known is not None:
            return Amendments(history, self._known, min(diverging, self._diverging))
        return Amendments(history, self, diverging)

    def __len__(self) -> int:
        return len(self.synopses)

    def __iter__(self) -> Iterator[Amended]:
        return iter(self._every)

    def __reversed__(self) -> Iterator[Amended]:
        return reversed(self._every)

    @overload
    def __getitem__(self, place: int) -> Amended: ...

    @overload
    def __getitem__(self, place: slice) -> list[Amended]: ...

    def __getitem__(self, place: int | slice) -> Amended | list[Amended]:
        if isinstance(place, slice):
            return self._at([each.position for each in self.synopses[place]])
        return self.at(self.synopses[place].position)

    def at(self, position: int) -> Amended:
        """The one at a position, which must be a correction's."""
        return self._ruled.get(position) or self._at([position])[0]

    def after(self, position: int) -> list[Amended]:
        """Those that were recorded after a position."""
        return self[bisect_right(self.synopses, position, key=_POSITION) :]

    @cached_property
    def synopses(self) -> list[AmendmentSynopsis]:
        """What each is about."""
        return self._shared(lambda known: known.synopses) + self._own

    def of_kind(self, kind: str, since: dt.date | None = None) -> list[Amended]:
        """Those with rows of a kind, less any that lie wholly before a day. Their rulings are left unread."""
        first = since.toordinal() if since else 0
        return self._without_rulings([e.position for e in self._with_rows_of(kind) if e.reach[kind] >= first])

    @cached_property
    def positions(self) -> dict[str, set[int]]:
        """By kind of input."""
        return {kind: set(map(_POSITION, own)) for kind in self._kinds if (own := self._with_rows_of(kind))}

    @cached_property
    def overruled(self) -> dict[int, RulingName | None]:
        """By position, the latest ruling that was put in the place of a correction's own."""
        known = self._shared(lambda known: known._overrulings) + self._overrulings
        return {overruled: ruling for _, overruled, ruling in known}

    @cached_property
    def rulings(self) -> dict[str, list[tuple[Amended, Ruling]]]:
        """By index, each in full and with its amendment. This reads them all."""
        known = {} if self._known is None else self._known.rulings
        found = {
            index: pairs[: bisect_left(pairs, self._diverging, key=lambda pair: pair[0].position)]
            for index, pairs in known.items()
        }
        for record in self._every[bisect_left(self._every, self._diverging, key=_POSITION) :]:
            for ruling in record.event.rulings:
                found.setdefault(ruling.index, []).append((record, ruling))
        return {index: pairs for index, pairs in found.items() if pairs}

    def terms(self, index: str, since: dt.date | None = None) -> list[RecordedRuling]:
        """An index's rulings as they were made. Restatements of days before `since` may be left out."""
        if (key := (index, None if self.has_all_terms(index) else since)) not in self._terms:
            self._terms[key] = self._shared(lambda known: known.terms(index, since)) + [
                RecordedRuling.of(each.position, each.first, RulingTerms.read(cells), bool(each.overrules))
                for each, cells in self._own_rulings(index, key[1])
            ]
        return self._terms[key]

    def has_all_terms(self, index: str) -> bool:
        """Whether nothing is saved by asking for fewer of an index's rulings."""
        return (index, None) in self._terms or (self._known is not None and self._known.has_all_terms(index))

    @cached_property
    def closes(self) -> list[tuple[ClosesByDay, int]]:
        """The amended closes in parts, each with the last position that counts of it."""
        known = [] if self._known is None else [(part, self._diverging - 1) for part, _ in self._known.closes]
        own = [each for each in self._own if "prices" in each.reach and not each.overrules]
        # A way back to this object would keep the events in memory until the cycle collector ran.
        read = partial(self._history.picked, InputsAmended, among=self._own)
        return [*known, (ClosesByDay(own, read), self._history.position)]

    @cached_property
    def _own(self) -> list[AmendmentSynopsis]:
        synopses = self._history.synopses(InputsAmended, self._diverging - 1)
        return list(map(tuple.__new__, repeat(AmendmentSynopsis), synopses))

    @cached_property
    def _every(self) -> list[Amended]:
        own = self._history.select(InputsAmended, after=self._diverging - 1)
        self._ruled |= {record.position: record for record in own}
        return self._shared(lambda known: known._every) + own

    @cached_property
    def _kinds(self) -> set[str]:
        """Those that any has rows of, and perhaps more."""
        known = set[str]() if self._known is None else self._known._kinds
        return known.union(*map(attrgetter("reach"), self._own))

    def _with_rows_of(self, kind: str) -> list[AmendmentSynopsis]:
        if kind not in self._by_kind and kind in self._kinds:
            own = [each for each in self._own if kind in each.reach]
            self._by_kind[kind] = self._shared(lambda known: known._with_rows_of(kind)) + own
        return self._by_kind.get(kind, [])

    @cached_property
    def _overrulings(self) -> list[tuple[int, int, RulingName | None]]:
        return [(each.position, each.overrules, each.ruling) for each in self._own if each.overrules]

    def _own_rulings(self, index: str, since: dt.date | None) -> list[tuple[AmendmentSynopsis, Synopsis]]:
        """Those that stand apart are joined to their correction, as `StandingHistory` does it."""
        own, (positions, most_apart, holding) = self._own, self._layout
        found = [
            (each, one)
            for each in holding
            for one in rulings_since(each.rulings or [], since)
            if one[1] == index
        ]
        for ruling in rulings_since(self._apart.get(index, []), since):
            at = ruling[0]
            for each in own[bisect_left(positions, at) : bisect_right(positions, at + most_apart)]:
                if each.position - each.ruled_before <= at:
                    found.append((each, ruling))
        return sorted(found, key=lambda pair: pair[0].position)

    @cached_property
    def _layout(self) -> tuple[list[int], int, list[AmendmentSynopsis]]:
        """The positions, the most rulings that stand before one, and those that hold their rulings."""
        most_apart = max(map(attrgetter("ruled_before"), self._own), default=0)
        holding = [each for each in self._own if each.rulings and not each.ruled_before]
        return list(map(_POSITION, self._own)), most_apart, holding

    @cached_property
    def _apart(self) -> dict[str, list[Synopsis]]:
        found: dict[str, list[Synopsis]] = defaultdict(list)
        if starts := [each.position - each.ruled_before for each in self._own if each.ruled_before]:
            for ruling in self._history.synopses(IndexRuled, min(starts) - 1):
                found[ruling[1]].append(ruling)
        return found

    def _at(self, positions: list[int]) -> list[Amended]:
        known, diverging = self._known, self._diverging
        if known is not None and (shared := [at for at in positions if at < diverging]):
            self._ruled.update(zip(shared, known._at(shared), strict=True))
        if wanted := [at for at in positions if at not in self._ruled]:
            records = self._history.prefix(max(wanted)).select(InputsAmended, after=min(wanted) - 1)
            self._ruled |= {record.position: record for record in records}
        return [self._ruled[at] for at in positions]

    def _without_rulings(self, positions: list[int]) -> list[Amended]:
        """The corrections at rising positions."""
        split = 0 if self._known is None else bisect_left(positions, self._diverging)
        wanted = [at for at in positions[split:] if at not in self._read]
        self._read |= {each.position: each for each in self._history.picked(InputsAmended, wanted, self._own)}
        known = self._known._without_rulings(positions[:split]) if self._known is not None and split else []
        return known + [self._read[at] for at in positions[split:]]

    def _shared(self, part: Callable[[Amendments], list[Item]]) -> list[Item]:
        items = [] if self._known is None else part(self._known)
        return items[: bisect_left(items, self._diverging, key=_POSITION)]
