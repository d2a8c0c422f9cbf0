"""Views of the inputs: at other positions, or less some amendments. They share the parts that are alike."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, Generic, TypeVar, cast

from indexledger.ledger.events import TOPICS, Event
from indexledger.ledger.events.closes import ClosesRecorded, InstrumentsNumbered
from indexledger.ledger.events.corrections import InputsAmended
from indexledger.ledger.events.inputs import (
    CalendarRecorded,
    RowsRecorded,
    RulebookDefined,
    SelectionsRestated,
)
from indexledger.ledger.events.levels import DaysReopened
from indexledger.ledger.history import History
from indexledger.projections.errata import Errata
from indexledger.projections.inputs.amendments import Amendments
from indexledger.projections.inputs.closes import CloseMatrix
from indexledger.projections.inputs.register import Withheld
from indexledger.projections.inputs.standing import StandingHistory

View = TypeVar("View", bound="Views[Any]")
Part = TypeVar("Part")
Parts = dict[tuple[Any, ...], Any]
_NOTHING: frozenset[Any] = frozenset()
_KIND_OF = {
    **{
        topic: kind.model_fields["kind"].default
        for topic, kind in TOPICS.items()
        if issubclass(kind, RowsRecorded)
    },
    ClosesRecorded.TOPIC: "grid",
    InstrumentsNumbered.TOPIC: "grid",
    CalendarRecorded.TOPIC: "calendar",
}
"""By topic, the kind of input that an event adds to."""
_OF_ONE_KIND = [TOPICS[topic] for topic in _KIND_OF]
# Earlier positions are kept up to about half a gigabyte of closes, and 1,000 at most.
_KEPT_CELLS, _LEAST_CELLS = 50_000_000, 50_000


class Views(Generic[View]):
    """One view, with the parts that have been built for it and the ways to other views."""

    def __init__(
        self,
        history: History,
        withheld: Withheld | None = None,
        *,
        upgraded: bool = False,
        mended: Errata = frozenset(),
        repeated: Errata = frozenset(),
    ) -> None:
        self.history = StandingHistory.of(history)
        self.withheld = withheld or {}
        self.upgraded = upgraded
        """Open days take the newest revision, also where the ledger does not say so yet."""
        self.mended = mended
        """Errata that are left out on every day, whatever its revision."""
        self.repeated = repeated
        """Errata of an earlier release that the data is read with, to derive what that release wrote."""
        self._parts: dict[str, Parts] = {"": {}}
        """By the kind that a pending event last touched, the latest last. The rest stand first."""
        self.named_views: dict[tuple[str, int], View] = {}
        self._earlier: dict[int, View] = {}
        self._kept_cells = 0
        self._shared: dict[Hashable, Any] = {}
        self._amendments = Amendments(self.history)
        self._withheld_by_kinds: dict[tuple[str, ...], frozenset[tuple[int, dt.date]]] = {}

    def _new(self, history: History, withheld: Withheld | None = None, **how: Any) -> View:
        raise NotImplementedError

    def without(self, withheld: Withheld) -> View:
        """The data as an index sees it while it does not take some amendments."""
        if withheld == self.withheld:
            return cast(View, self)
        return self._view(withheld, self.mended)

    def mending(self, errata: Errata) -> View:
        """The data as if these errata had never been in the calculation. No snapshot holds for it."""
        return self._view(self.withheld, errata)

    def repeating(self, errata: Errata) -> View:
        """The data as a release with these errata read it. It shares no part with this view."""
        if errata <= self.repeated:
            return cast(View, self)
        return self._new(self.history, self.withheld, repeated=self.repeated | errata)

    def _view(self, withheld: Withheld, mended: Errata) -> View:
        view = self._new(
            self.history,
            withheld,
            upgraded=self.upgraded,
            mended=mended,
            repeated=self.repeated,
        )
        view._parts, view._amendments, view._shared = self._parts, self._amendments, self._shared
        return view

    def shared(self, key: Hashable, build: Callable[[], Part]) -> Part:
        """A result that many indices need, worked out once at this position. Every view gets the same."""
        if key not in self._shared:
            self._shared[key] = build()
        part: Part = self._shared[key]
        return part

    def plus(self, events: Sequence[Event], actor: str = "") -> View:
        """The data as it would be after these events. What they do not touch is not built again."""
        history = self.history.plus(events, actor)
        after = self._new(
            history,
            self.withheld,
            upgraded=self.upgraded,
            mended=self.mended,
            repeated=self.repeated,
        )
        after._amendments = self._amendments.of(after.history, self.history.position + 1)
        after._parts = self._parts_but({kind for event in events for kind in _kinds_touched(event)})
        return after

    def _parts_but(self, touched: set[str]) -> dict[str, Parts]:
        kept = {kind: parts for kind, parts in self._parts.items() if kind not in touched}
        return kept | {kind: {} for kind in touched}

    def before(self, position: int, known: View | None = None) -> View:
        """The data as it was before an event. Kept for the other indices, as far as memory allows.

        `known` is the data before an earlier event. What has not changed since is taken from it.
        """
        if not (earlier := self._earlier.get(position)):
            earlier = self._new(self.history.prefix(position - 1), repeated=self.repeated)
            earlier._amendments = self._amendments.of(earlier.history, position)
            if known and known.history.reopenings == earlier.history.reopenings:
                earlier._parts = known._parts_but(_touched_after(known.history.position, earlier.history))
        if position not in self._earlier and len(self.indices) > 1 and self._kept_cells < _KEPT_CELLS:
            # A view loads its closes once it is used, so each is counted when the next is kept.
            if latest := next(reversed(self._earlier.values()), None):
                self._kept_cells += max(latest._cells(), _LEAST_CELLS)
            self._earlier[position] = earlier
        return earlier

    @cached_property
    def indices(self) -> list[str]:
        """The ids of the defined indices, in the order of their definition."""
        return list(dict.fromkeys(entry.subject for entry in self.history.outline(RulebookDefined)))

    def kept(self, kinds: tuple[str, ...], name: Any, build: Callable[[], Part]) -> Part:
        """Something that the engine derives from these kinds of input, kept until one of them changes."""
        return self._part(kinds, name, build)

    def _part(self, kinds: tuple[str, ...], name: Any, build: Callable[[], Part]) -> Part:
        """Views share a part unless they differ in an amendment of one of its kinds."""
        # Two indices may withhold the same amendment up to different days.
        key = kinds, name, self._withheld_of(kinds)
        parts = next(self._parts[kind] for kind in reversed(self._parts) if kind in kinds or not kind)
        if key not in parts:
            parts[key] = build()
        part: Part = parts[key]
        return part

    def _withheld_of(self, kinds: tuple[str, ...]) -> frozenset[tuple[int, dt.date]]:
        """An amendment of any kind may have had reviews held again, and so amends selections too."""
        if not self.withheld:
            return _NOTHING
        if kinds not in self._withheld_by_kinds:
            by_kind = self._amendments.positions
            any_kind = "selections" in kinds and self.shared("redone", self._has_redone_reviews)
            of_kinds = (by_kind.get(kind, set()) for kind in (by_kind if any_kind else kinds))
            positions = [at for each in of_kinds if each for at in self.withheld.keys() & each]
            self._withheld_by_kinds[kinds] = frozenset(
                zip(positions, map(self.withheld.__getitem__, positions), strict=True)
            )
        return self._withheld_by_kinds[kinds]

    def _has_redone_reviews(self) -> bool:
        return bool(History.outline(self.history, SelectionsRestated))

    def _cells(self) -> int:
        parts = self._parts.get("grid", self._parts[""])
        return sum(part.cells for part in parts.values() if isinstance(part, CloseMatrix))


def _touched_after(position: int, history: History) -> set[str]:
    """The kinds of input that later events bear on. Only the corrections among them are opened."""
    touched = {_KIND_OF[entry.topic] for entry in history.outline(*_OF_ONE_KIND, after=position)}
    amended = History.select(history, InputsAmended, after=position)
    return touched.union(*(record.event.amendment.kinds for record in amended))


def _kinds_touched(event: Event) -> list[str]:
    match event:
        case InputsAmended():
            return sorted(event.amendment.kinds)
        case DaysReopened():
            return ["selections", "calculation"]
        case RowsRecorded():
            return [event.kind]
    return [_KIND_OF[event.TOPIC]] if event.TOPIC in _KIND_OF else []
