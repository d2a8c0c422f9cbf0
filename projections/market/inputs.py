"""The door to every input. Each part is built when it is first asked for, and then kept."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeVar

from ledger.errors import Fault, NotFound, suggestion
from ledger.events import TOPICS, Event
from ledger.events.closes import ClosesRecorded, InstrumentsNumbered
from ledger.events.corrections import InputsAmended, Ruling
from ledger.events.inputs import CalendarRecorded, RowsRecorded, RulebookDefined
from ledger.history import History, Record
from ledger.rows import CASH, Fact, InterestRate, TaxRate
from projections.market.actions import Actions
from projections.market.calendar import Calendar
from projections.market.closes import Closes, Grid
from projections.market.disruptions import Disruptions
from projections.market.fx import ExchangeRates
from projections.market.index import Decisions, Rebalance, Rulebooks, Selections, rebalances
from projections.market.register import Origin, Register, Withheld
from projections.market.series import Facts, Series

Part = TypeVar("Part")
Parts = dict[tuple[Any, ...], Any]
_OF_ONE_INDEX = ("selections", "decisions", "rulebook")
_INPUTS: list[type[Event]] = [
    kind
    for kind in TOPICS.values()
    if kind.AFFECTS_LEVELS and issubclass(kind, RowsRecorded | ClosesRecorded | InputsAmended)
]
# Earlier positions are kept up to about half a gigabyte of closes, and 200 at most.
_KEPT_CELLS, _LEAST_CELLS = 50_000_000, 250_000


class Inputs:
    """The data in force at one position, less any amendments that are `withheld`."""

    def __init__(self, history: History, withheld: Withheld | None = None) -> None:
        self.history = history
        self.withheld = withheld or {}
        self._parts: dict[str, Parts] = {"": {}}
        """By the kind that a pending event last touched, the latest last. The rest stand first."""
        self._earlier: dict[int, Inputs] = {}
        self._changed: dict[int, dict[str, dt.date]] = {}

    def without(self, withheld: Withheld) -> Inputs:
        """As an index sees the data while it does not take some amendments."""
        if withheld == self.withheld:
            return self
        view = Inputs(self.history, withheld)
        view._parts, view.amendments = self._parts, self.amendments
        return view

    def plus(self, events: Sequence[Event], actor: str = "") -> Inputs:
        """As the data would be after these events. What they do not touch is not built again."""
        after = Inputs(self.history.plus(events, actor), self.withheld)
        touched = {kind for event in events for kind in _kinds_touched(event)}
        after._parts = {kind: parts for kind, parts in self._parts.items() if kind not in touched}
        after._parts |= {kind: {} for kind in touched}
        return after

    def before(self, position: int) -> Inputs:
        """As the data was before an event. Kept for the other indices, as far as memory allows."""
        earlier = self._earlier.get(position) or Inputs(self.history.prefix(position - 1))
        if position not in self._earlier and len(self.indices) > 1:
            kept = sum(max(inputs._cells(), _LEAST_CELLS) for inputs in self._earlier.values())
            if kept < _KEPT_CELLS:
                self._earlier[position] = earlier
        return earlier

    def changed_after(self, position: int) -> dict[str, dt.date]:
        """The first day that later inputs bear on: for each index, and under "" for the market."""
        if position not in self._changed:
            first: dict[str, dt.date] = {}
            for entry in self.history.outline(*_INPUTS, after=position):
                first[entry.subject] = min(entry.first or dt.date.min, first.get(entry.subject, dt.date.max))
            self._changed[position] = first
        return self._changed[position]

    @cached_property
    def rulings(self) -> dict[str, list[tuple[Record[InputsAmended], Ruling]]]:
        """By index, each with its amendment."""
        by_index: dict[str, list[tuple[Record[InputsAmended], Ruling]]] = {}
        for record in self.amendments:
            for ruling in record.event.rulings:
                by_index.setdefault(ruling.index, []).append((record, ruling))
        return by_index

    @cached_property
    def amendments(self) -> list[Record[InputsAmended]]:
        return self.history.select(InputsAmended)

    def register(self, kind: str, index: str | None = None) -> Register:
        amendments = [record for record in self.amendments if record.event.amendment.kind == kind]
        withheld = {r.position: self.withheld[r.position] for r in amendments if r.position in self.withheld}
        return Register(self.history, kind, index, amendments, withheld)

    def rows(self, kind: str, index: str | None = None) -> dict[Any, Any]:
        """Every row of a kind other than prices, by key."""
        return self._part((kind,), ("rows", index), lambda: self.register(kind, index).rows())

    def origin(self, kind: str, key: tuple[Any, ...]) -> Origin | None:
        if kind == "prices":
            found = self.closes.find(*key)
            return found[1] if found else None
        return self.register(kind, key[1] if kind in _OF_ONE_INDEX else None).origin(key)

    def origin_of_fact(self, fact: Fact) -> Origin | None:
        return self.origin("facts" if fact.date else "instruments", fact.key)

    @cached_property
    def closes(self) -> Closes:
        grid = self._part(("grid",), "grid", lambda: Grid(self.history))
        return self._part(("grid", "prices"), "closes", lambda: Closes(grid, self.register("prices")))

    @cached_property
    def actions(self) -> Actions:
        return self._part(("actions",), "actions", lambda: Actions(self.register("actions")))

    @cached_property
    def fx(self) -> ExchangeRates:
        return self._part(("fx",), "fx", lambda: ExchangeRates(self.register("fx")))

    @cached_property
    def facts(self) -> Facts:
        def build() -> Facts:
            return Facts(self.rows("instruments").values(), self.rows("facts").values())

        return self._part(("instruments", "facts"), "facts", build)

    @cached_property
    def taxes(self) -> Series[TaxRate]:
        return self._part(
            ("taxes",), "taxes", lambda: Series(self.rows("taxes").values(), lambda r: r.country)
        )

    @cached_property
    def rates(self) -> Series[InterestRate]:
        return self._part(("rates",), "rates", lambda: Series(self.rows("rates").values(), lambda r: r.name))

    @cached_property
    def disruptions(self) -> Disruptions:
        return self._part(("disruptions",), "all", lambda: Disruptions(self.rows("disruptions").values()))

    def currency(self, id: str) -> str | None:
        """The currency that an instrument is quoted in, if the ledger knows it."""
        fact = None if id == CASH else self._instruments.get((None, id, "currency"))
        return fact.value if fact else None

    @cached_property
    def _instruments(self) -> dict[Any, Fact]:
        return self.rows("instruments")

    def calendar(self, name: str) -> Calendar:
        def build() -> Calendar:
            parts = [r.event for r in self.history.select(CalendarRecorded) if r.event.name == name]
            return Calendar(name, parts, (day for day, calendar in self.rows("closures") if calendar == name))

        return self._part(("calendar", "closures"), name, build)

    @cached_property
    def indices(self) -> list[str]:
        """The ids of the defined indices, in the order of their definition."""
        return list(dict.fromkeys(entry.subject for entry in self.history.outline(RulebookDefined)))

    def rulebooks(self, index: str) -> Rulebooks:
        if not (versions := self.rows("rulebook", index)):
            known = f"The ledger has {', '.join(self.indices[:10])}." if self.indices else ""
            remedy = suggestion(index, self.indices) or known or 'Define it with "indexledger define".'
            raise NotFound(
                Fault(index, f"No such index is defined at position {self.history.position}.", remedy)
            )
        return self._part(("rulebook",), index, lambda: Rulebooks(versions.values()))

    def decisions(self, index: str) -> Decisions:
        return self._part(("decisions",), index, lambda: Decisions(self.rows("decisions", index).values()))

    def selections(self, index: str) -> Selections:
        return self._part(("selections",), index, lambda: Selections(self.register("selections", index)))

    def rebalances(self, index: str, first: dt.date) -> list[Rebalance]:
        """Those of an index that take effect on `first` or later."""
        calendar = self.calendar(self.rulebooks(index).first.calendar)
        return rebalances(self.selections(index), calendar, self.decisions(index), first)

    def _part(self, kinds: tuple[str, ...], name: Any, build: Callable[[], Part]) -> Part:
        """Views share a part unless they differ in an amendment of one of its kinds."""
        withheld: tuple[tuple[int, dt.date], ...] = ()
        if self.withheld:
            # Two indices may withhold the same amendment up to different days.
            relevant = (r.position for r in self.amendments if r.event.amendment.kind in kinds)
            withheld = tuple((at, self.withheld[at]) for at in relevant if at in self.withheld)
        key = kinds, name, withheld
        parts = next(self._parts[kind] for kind in reversed(self._parts) if kind in kinds or not kind)
        if key not in parts:
            parts[key] = build()
        part: Part = parts[key]
        return part

    def _cells(self) -> int:
        return sum(part.cells for part in self._parts[""].values() if isinstance(part, Grid))


def _kinds_touched(event: Event) -> list[str]:
    match event:
        case RowsRecorded():
            return [event.kind]
        case InputsAmended():
            return [event.amendment.kind]
        case ClosesRecorded() | InstrumentsNumbered():
            return ["grid"]
        case CalendarRecorded():
            return ["calendar"]
    return []
