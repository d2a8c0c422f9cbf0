"""The door to every input. Each part is built when it is first asked for, and then kept."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, TypeVar

from indexledger.ledger.errors import Fault, NotFound, suggestion
from indexledger.ledger.events import Event
from indexledger.ledger.events.closes import ClosesRecorded, InstrumentsNumbered
from indexledger.ledger.events.corrections import InputsAmended, Ruling
from indexledger.ledger.events.inputs import CalendarRecorded, RowsRecorded, RulebookDefined
from indexledger.ledger.events.levels import DaysReopened
from indexledger.ledger.history import History, Record
from indexledger.ledger.release import REVISION
from indexledger.ledger.rows import CASH, Adoption, Fact, Selection, TaxRate
from indexledger.projections.errata import Errata, Revisions
from indexledger.projections.inputs.actions import Actions, IndexActions
from indexledger.projections.inputs.amended_closes import AmendedCloses
from indexledger.projections.inputs.amendments import Amendments
from indexledger.projections.inputs.calendar import Calendar, CalendarRunsOut, Override
from indexledger.projections.inputs.check_prices import CheckPrices
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.closes import CloseMatrix, Closes
from indexledger.projections.inputs.disruptions import Disruptions
from indexledger.projections.inputs.errata import rebalance_of, rebalances
from indexledger.projections.inputs.fx import ExchangeRates, Forwards
from indexledger.projections.inputs.index import Decisions, Rulebooks, Selections, ShareChanges
from indexledger.projections.inputs.later import LaterInputs
from indexledger.projections.inputs.names import Names
from indexledger.projections.inputs.rebalances import Rebalance, Rebalances
from indexledger.projections.inputs.register import Batch, Origin, Register, Withheld
from indexledger.projections.inputs.series import DatedRows, Facts, InterestRates
from indexledger.projections.inputs.standing import StandingHistory

Part = TypeVar("Part")
Parts = dict[tuple[Any, ...], Any]
_OF_ONE_INDEX = ("selections", "share_changes", "decisions", "rulebook", "calculation")
_NOTHING: frozenset[Any] = frozenset()
_RELEASES_1 = ("1.0.0", "1.1.0")
_OVERRIDES = ("closures", "sessions")
_PLACE_OF_ID = {"actions": 1, "disruptions": 1, "decisions": 3}
"""In the keys of the kinds whose rows a rename carries over."""
# Earlier positions are kept up to about half a gigabyte of closes, and 200 at most.
_KEPT_CELLS, _LEAST_CELLS = 50_000_000, 250_000


class Inputs:
    """The data in force at one position, less any amendments that are `withheld`."""

    names = Names()
    """The renames that its ids have been through: none, but in a view that `as_named_on` gives."""

    def __init__(
        self,
        history: History,
        withheld: Withheld | None = None,
        *,
        upgraded: bool = False,
        mended: Errata = frozenset(),
        as_in_release_1: bool = False,
    ) -> None:
        self.history = StandingHistory.of(history)
        self.withheld = withheld or {}
        self.upgraded = upgraded
        """Open days take the newest revision, also where the ledger does not say so yet."""
        self.mended = mended
        """Errata that are left out on every day, whatever its revision."""
        self.as_in_release_1 = as_in_release_1
        """Up to release 1.1, KWF did not follow KWD, and `market_cap_currency` was a fact like any other."""
        self._parts: dict[str, Parts] = {"": {}}
        """By the kind that a pending event last touched, the latest last. The rest stand first."""
        self.named_views: dict[tuple[str, int], Inputs] = {}
        self._earlier: dict[int, Inputs] = {}
        self._shared: dict[Hashable, Any] = {}
        self._amendments = Amendments(self.history)
        self._withheld_by_kinds: dict[tuple[str, ...], frozenset[tuple[int, dt.date]]] = {}

    def without(self, withheld: Withheld) -> Inputs:
        """The data as an index sees it while it does not take some amendments."""
        if withheld == self.withheld:
            return self
        return self._view(withheld, self.mended)

    def mending(self, errata: Errata) -> Inputs:
        """The data as if these errata had never been in the calculation. No snapshot holds for it."""
        return self._view(self.withheld, errata)

    def as_read_by(self, release: str) -> Inputs | None:
        """The data as an earlier release read it, if that may differ. See `as_in_release_1`."""
        is_other = release in _RELEASES_1 and not self.as_in_release_1
        return Inputs(self.history, self.withheld, as_in_release_1=True) if is_other else None

    def _view(self, withheld: Withheld, mended: Errata) -> Inputs:
        view = Inputs(
            self.history,
            withheld,
            upgraded=self.upgraded,
            mended=mended,
            as_in_release_1=self.as_in_release_1,
        )
        view._parts, view._amendments, view._shared = self._parts, self._amendments, self._shared
        return view

    def shared(self, key: Hashable, build: Callable[[], Part]) -> Part:
        """A result that many indices need, worked out once at this position. Every view gets the same."""
        if key not in self._shared:
            self._shared[key] = build()
        part: Part = self._shared[key]
        return part

    def plus(self, events: Sequence[Event], actor: str = "") -> Inputs:
        """The data as it would be after these events. What they do not touch is not built again."""
        history = self.history.plus(events, actor)
        after = Inputs(
            history,
            self.withheld,
            upgraded=self.upgraded,
            mended=self.mended,
            as_in_release_1=self.as_in_release_1,
        )
        after._amendments = self._amendments.of(after.history, self.history.position + 1)
        touched = {kind for event in events for kind in _kinds_touched(event)}
        after._parts = {kind: parts for kind, parts in self._parts.items() if kind not in touched}
        after._parts |= {kind: {} for kind in touched}
        return after

    def before(self, position: int) -> Inputs:
        """The data as it was before an event. Kept for the other indices, as far as memory allows."""
        if not (earlier := self._earlier.get(position)):
            earlier = Inputs(self.history.prefix(position - 1), as_in_release_1=self.as_in_release_1)
            earlier._amendments = self._amendments.of(earlier.history, position)
        if position not in self._earlier and len(self.indices) > 1:
            kept = sum(max(inputs._cells(), _LEAST_CELLS) for inputs in self._earlier.values())
            if kept < _KEPT_CELLS:
                self._earlier[position] = earlier
        return earlier

    @cached_property
    def later(self) -> LaterInputs:
        """What was recorded after any position, and from which day it bears on a replay."""
        return LaterInputs(self.history)

    @property
    def rulings(self) -> dict[str, list[tuple[Record[InputsAmended], Ruling]]]:
        """The rulings on corrections by index, each with its amendment."""
        return self._amendments.rulings

    @property
    def amendments(self) -> list[Record[InputsAmended]]:
        """Every correction that was put in force, the oldest first, whether withheld here or not."""
        return self._amendments.ruled

    def register(self, kind: str, index: str | None = None) -> Register:
        """The imports and corrections of one kind of input, which tell what row is in force."""
        amendments = self._amendments.by_kind.get(kind, [])
        withheld = dict(self._withheld_of((kind,)))
        return Register(self.history, kind, index, amendments, withheld, _came_early)

    def rows(self, kind: str, index: str | None = None) -> dict[Any, Any]:
        """Every row of a kind other than prices, by key."""
        return self._part((kind,), ("rows", index), lambda: self.register(kind, index).rows())

    def origin(self, kind: str, key: tuple[Any, ...]) -> Origin | None:
        """The event, person, file and line that gave the row in force under a key.

        A row that has been carried over to a stock's new id is found under the id that it was recorded with.
        """
        if kind == "prices":
            found = self.closes.find(*key)
            return found[1] if found else None
        register = self.register(kind, key[1] if kind in _OF_ONE_INDEX else None)
        if (origin := register.origin(key)) or (place := _PLACE_OF_ID.get(kind)) is None:
            return origin
        index = key[1] if kind == "decisions" else key[4] if kind == "actions" else ""
        others = sorted(self.related(key[place], index) - {key[place]})
        origins = (register.origin((*key[:place], id, *key[place + 1 :])) for id in others)
        return next(filter(None, origins), None)

    def related(self, id: str, index: str) -> set[str]:
        """An id, with every id that renames link it to, before or after."""
        return self._part(("actions",), ("names", index), lambda: Names(self.actions(index).renames)).related(
            id
        )

    def ever_selected(self, index: str) -> set[str]:
        """The ids in an index's selections and share changes, and the others that those stocks have had."""
        ids = {id for selection in self.selections(index).dated_from(dt.date.min) for id in selection.ids}
        ids |= {row.id for row in self.rows("share_changes", index).values()}
        return ids.union(*(self.related(id, index) for id in ids)) if self.actions(index).renames else ids

    def origin_of_fact(self, fact: Fact) -> Origin | None:
        """Where a fact came from: a file of dated facts, or of instruments."""
        return self.origin("facts" if fact.date else "instruments", fact.key)

    @cached_property
    def closes(self) -> Closes:
        """Every instrument's closing prices and volumes, as corrected."""
        grid = self._part(("grid",), "grid", lambda: CloseMatrix(self.history))

        def build() -> Closes:
            amended = AmendedCloses(self._amendments.closes, dict(self._withheld_of(("prices",))))
            return Closes(grid, self.history, amended)

        return self._part(("grid", "prices"), "closes", build)

    @cached_property
    def check_prices(self) -> CheckPrices:
        """The closes of the second source."""
        return self._part(("check_prices",), "all", lambda: CheckPrices(self.register("check_prices")))

    def actions(self, index: str) -> IndexActions:
        """The corporate actions that apply to an index, or with "" to every index."""
        every = self._part(("actions",), "actions", lambda: Actions(self.register("actions")))
        return IndexActions(every, index)

    @cached_property
    def fx(self) -> ExchangeRates:
        """The exchange rates between any two currencies that the recorded ones connect."""
        name = "fx", self.as_in_release_1
        return self._part(("fx",), name, lambda: ExchangeRates(self.register("fx"), not self.as_in_release_1))

    @cached_property
    def forwards(self) -> Forwards:
        """The one-month forward rates, outright."""
        return self._part(("forwards",), "forwards", lambda: Forwards(self.register("forwards")))

    @cached_property
    def facts(self) -> Facts:
        """What is known of each instrument on any day, such as its country or its shares outstanding."""

        def build() -> Facts:
            return Facts(self.rows("instruments").values(), self.rows("facts").values())

        return self._part(("instruments", "facts"), "facts", build)

    @cached_property
    def taxes(self) -> DatedRows[TaxRate]:
        """The withholding tax on dividends, by country and from each date on."""
        return self._part(
            ("taxes",), "taxes", lambda: DatedRows(self.rows("taxes").values(), lambda r: r.country)
        )

    @cached_property
    def rates(self) -> InterestRates:
        """The interest rates that an overlay's cash may earn, by name and date."""
        return self._part(("rates",), "rates", lambda: InterestRates(self.register("rates")))

    @cached_property
    def disruptions(self) -> Disruptions:
        """The declared disruptions of trading, in single stocks or the whole market."""
        return self._part(("disruptions",), "all", lambda: Disruptions(self.rows("disruptions").values()))

    def currency(self, id: str, day: dt.date = dt.date.max) -> str | None:
        """The currency that an instrument is quoted in, if the ledger knows it. Only a rename changes it."""
        fact = None if id == CASH else self._instruments.get((None, id, "currency"))
        return fact.value if fact else None

    @cached_property
    def _instruments(self) -> dict[Any, Fact]:
        return self.rows("instruments")

    def calendar(self, name: str) -> Calendar:
        """The business days recorded under a name, less the closures and with the extra sessions."""

        def build() -> Calendar:
            return Calendar(name, [r.event for r in self.history.select(CalendarRecorded)], self.overrides())

        return self._part(("calendar", *_OVERRIDES), name, build)

    def overrides(self) -> list[Override]:
        """The closures and the extra sessions of every calendar."""
        return [Override.of(row) for kind in _OVERRIDES for row in self.rows(kind).values()]

    @cached_property
    def indices(self) -> list[str]:
        """The ids of the defined indices, in the order of their definition."""
        return list(dict.fromkeys(entry.subject for entry in self.history.outline(RulebookDefined)))

    def rulebooks(self, index: str) -> Rulebooks:
        """Every version of an index's rules. Refuses an index that is not defined."""
        if not (versions := self.rows("rulebook", index)):
            known = f"The ledger has {', '.join(self.indices[:10])}." if self.indices else ""
            remedy = suggestion(index, self.indices) or known or 'Define it with "indexledger define".'
            raise NotFound(
                Fault(index, f"No such index is defined at position {self.history.position}.", remedy)
            )
        return self._part(("rulebook",), index, lambda: Rulebooks(versions.values()))

    def decisions(self, index: str) -> Decisions:
        """What an index's committee has decided, less what was withdrawn."""
        return self._part(("decisions",), index, lambda: Decisions(self.rows("decisions", index).values()))

    def selections(self, index: str) -> Selections:
        """The stocks and weights recorded for each of an index's rebalances."""
        return self._part(("selections",), index, lambda: Selections(self.register("selections", index)))

    def share_changes(self, index: str) -> ShareChanges:
        """The changes of an index's single holdings between its rebalances."""
        return self._part(
            ("share_changes",), index, lambda: ShareChanges(self.register("share_changes", index))
        )

    def rebalances(self, index: str, first: dt.date) -> list[Rebalance]:
        """An index's rebalances that take effect on `first` or later, after closures and postponements."""
        return rebalances(self._rebalances(index), self.revisions(index), first)

    def first_day_of(self, selection: Selection) -> dt.date:
        """The first close that a selection can bear on. A closure or a session may have moved it back."""
        own = selection.fixing_date or selection.date
        if not self._overrides or selection.index_id not in self.indices:
            return own
        fixing, day = self._rebalances(selection.index_id).planned(selection)
        return min(own, fixing or day, day)

    def _rebalances(self, index: str) -> Rebalances:
        rulebooks = self.rulebooks(index)
        calendar, overrides = self.calendar(rulebooks.first.calendar), self._overrides
        return Rebalances(
            self.selections(index), rulebooks, self.decisions(index), calendar, overrides, self.history
        )

    @cached_property
    def _overrides(self) -> list[Batch]:
        def build() -> list[Batch]:
            batches = (batch for kind in _OVERRIDES for batch in self.register(kind).batches())
            return sorted(batches, key=lambda batch: batch.record.position)

        return self._part(_OVERRIDES, "batches", build)

    def override_after(self, position: int) -> int | None:
        """The position of the first later event that adds or withdraws a closure or a session."""
        return next(
            (each.record.position for each in self._overrides if each.record.position > position), None
        )

    def revisions(self, index: str) -> Revisions:
        """The revision of the calculation that holds on each of an index's days."""
        starts = self.adoptions(index)
        if self.upgraded and REVISION not in starts:
            starts = starts | {REVISION: last_closed(self.history, index)}
        return Revisions(starts, self.mended)

    def adoptions(self, index: str) -> dict[int, dt.date | None]:
        """Each revision that the ledger records for an index, with the last close before it applies."""

        def build() -> dict[int, dt.date | None]:
            definitions = self.history.select(RulebookDefined, index=index)
            first = (definitions[0].event.revision or 1) if definitions else REVISION
            later = self.rows("calculation", index).values() if first < REVISION else ()
            return {first: None} | {row.revision: self._last_close_before(row) for row in later}

        return self._part(("calculation", "rulebook"), ("adoptions", index), build)

    def _last_close_before(self, adoption: Adoption) -> dt.date | None:
        if not (
            adoption.after
            and self.history.reopenings
            and (origin := self.origin("calculation", adoption.key))
        ):
            return adoption.after
        day = self.history.kept_through(adoption.index_id, origin.position, adoption.after)
        return None if day == dt.date.min else day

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
            of_kinds = (by_kind.get(kind, set()) for kind in (by_kind if "selections" in kinds else kinds))
            positions = [at for each in of_kinds if each for at in self.withheld.keys() & each]
            self._withheld_by_kinds[kinds] = frozenset(
                zip(positions, map(self.withheld.__getitem__, positions), strict=True)
            )
        return self._withheld_by_kinds[kinds]

    def _cells(self) -> int:
        return sum(part.cells for part in self._parts[""].values() if isinstance(part, CloseMatrix))


def _kinds_touched(event: Event) -> list[str]:
    match event:
        case RowsRecorded():
            return [event.kind]
        case InputsAmended():
            return sorted(event.amendment.kinds)
        case DaysReopened():
            return ["selections", "calculation"]
        case ClosesRecorded() | InstrumentsNumbered():
            return ["grid"]
        case CalendarRecorded():
            return ["calendar"]
    return []


def _came_early(history: History, selection: Selection, amendment: int, day: dt.date) -> bool:
    """Whether the calendar, as it was at an amendment, had moved a rebalance back to before a day."""
    then = Inputs(history.prefix(amendment - 1))
    if not (then.override_after(0) and selection.index_id in then.indices):
        return False
    try:
        rules = then._rebalances(selection.index_id)
        return rebalance_of(rules, selection, then.revisions(selection.index_id)).day < day
    except CalendarRunsOut:
        return False
