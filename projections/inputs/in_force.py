"""The door to every input. Each part is built when it is first asked for, and then kept."""

from __future__ import annotations

import datetime as dt
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

from indexledger.ledger.errors import Fault, NotFound, suggestion
from indexledger.ledger.events.corrections import InputsAmended, Ruling
from indexledger.ledger.events.inputs import CalendarRecorded, RulebookDefined
from indexledger.ledger.history import History, Record
from indexledger.ledger.release import REVISION
from indexledger.ledger.rows import CASH, Adoption, Fact, Selection, TaxRate
from indexledger.projections.errata import CORRECTED_SELECTION_MISSED, Revisions
from indexledger.projections.inputs.actions import Actions, IndexActions
from indexledger.projections.inputs.amended_closes import AmendedCloses
from indexledger.projections.inputs.amendments import Amendments
from indexledger.projections.inputs.calendar import Calendar, CalendarRunsOut, Override
from indexledger.projections.inputs.check_prices import CheckPrices
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.closes import CloseMatrix, Closes
from indexledger.projections.inputs.disruptions import Disruptions
from indexledger.projections.inputs.errata import (
    exchange_rates,
    rebalance_of,
    rebalances,
    rules_of_rebalances,
    selections_without_a_ruling,
)
from indexledger.projections.inputs.facts import Facts, currencies
from indexledger.projections.inputs.fx import ExchangeRates, Forwards
from indexledger.projections.inputs.index import Decisions, Rulebooks, Selections, ShareChanges
from indexledger.projections.inputs.later import LaterInputs
from indexledger.projections.inputs.names import Names
from indexledger.projections.inputs.rebalances import Rebalance, Rebalances
from indexledger.projections.inputs.register import Batch, Origin, Register, Withheld
from indexledger.projections.inputs.series import DatedRows, InterestRates
from indexledger.projections.inputs.views import Views

_OF_ONE_INDEX = ("selections", "share_changes", "decisions", "rulebook", "calculation")
_OVERRIDES = ("closures", "sessions")
_OF_REBALANCES = (*_OF_ONE_INDEX, *_OVERRIDES)
_PLACE_OF_ID = {"actions": 1, "disruptions": 1, "decisions": 3}
"""In the keys of the kinds whose rows a rename carries over."""


class Inputs(Views["Inputs"]):
    """The data in force at one position, less any amendments that are `withheld`."""

    names = Names()
    """The renames that its ids have been through: none, but in a view that `as_named_on` gives."""

    def _new(self, history: History, withheld: Withheld | None = None, **how: Any) -> Inputs:
        return Inputs(history, withheld, **how)

    @cached_property
    def later(self) -> LaterInputs:
        """What was recorded after any position, and from which day it bears on a replay."""
        return LaterInputs(self.history)

    @property
    def rulings(self) -> dict[str, list[tuple[Record[InputsAmended], Ruling]]]:
        """The rulings on corrections by index, each with its amendment."""
        return self._amendments.rulings

    @property
    def amendments(self) -> Amendments:
        """Every correction that was put in force, the oldest first, whether withheld here or not."""
        return self._amendments

    def register(self, kind: str, index: str | None = None) -> Register:
        """The imports and corrections of one kind of input, which tell what row is in force."""
        amendments = partial(self._amendments.of_kind, kind)
        withheld = dict(self._withheld_of((kind,)))
        if kind == "selections" and index and CORRECTED_SELECTION_MISSED in self.repeated:
            withheld |= dict.fromkeys(self.missed_corrections(index), dt.date.max)
        # A part that led back to its view would keep the closes in memory until the cycle collector ran.
        return Register(
            self.history, kind, index, amendments, withheld, partial(Inputs._came_early, self.history)
        )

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
        return self._part(("fx",), "fx", lambda: exchange_rates(self.register("fx"), self.repeated))

    @cached_property
    def forwards(self) -> Forwards:
        """The one-month forward rates, outright."""
        return self._part(("forwards",), "forwards", lambda: Forwards(self.register("forwards")))

    @cached_property
    def facts(self) -> Facts:
        """What is known of each instrument on any day, such as its country or its shares outstanding."""

        def build() -> Facts:
            return Facts(self.rows("instruments").values(), self.register("facts"))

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
        return self._part(
            ("disruptions",), "all", lambda: Disruptions.of_register(self.register("disruptions"))
        )

    def currency(self, id: str, day: dt.date = dt.date.max) -> str | None:
        """The currency that an instrument is quoted in, if the ledger knows it. Only a rename changes it."""
        return None if id == CASH else self._currencies.get(id)

    @cached_property
    def _currencies(self) -> dict[str, str]:
        return self._part(("instruments",), "currencies", lambda: currencies(self.register("instruments")))

    def calendar(self, name: str) -> Calendar:
        """The business days recorded under a name, less the closures and with the extra sessions."""

        def build() -> Calendar:
            return Calendar(name, [r.event for r in self.history.select(CalendarRecorded)], self.overrides())

        return self._part(("calendar", *_OVERRIDES), name, build)

    def overrides(self) -> list[Override]:
        """The closures and the extra sessions of every calendar."""
        return [Override.of(row) for kind in _OVERRIDES for row in self.rows(kind).values()]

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
        known: dict[dt.date, Rebalance]
        known = self.shared(("rebalances", index, self.mended, self._withheld_of(_OF_REBALANCES)), dict)
        return rebalances(self._rebalances(index), self.revisions(index), first, known)

    def first_day_of(self, selection: Selection) -> dt.date:
        """The first close that a selection can bear on. A closure or a session may have moved it back."""
        if not self._may_be_moved(selection):
            return selection.fixing_date or selection.date
        return self._rebalances(selection.index_id).first_day_of(selection)

    def missed_corrections(self, index: str) -> list[int]:
        """The positions of the amendments that `CORRECTED_SELECTION_MISSED` may have kept from an index."""
        found = []
        for position, _, _, event in self._amendments.of_kind("selections"):
            if rows := selections_without_a_ruling(event, index):
                then = Inputs(self.history.prefix(position - 1))
                closed = last_closed(then.history, index) or dt.date.min
                days = ((then.first_day_of(row), row.fixing_date or row.date) for row in rows)
                found += [position] * any(moved < own and moved <= closed for moved, own in days)
        return found

    @staticmethod
    def _came_early(history: History, selection: Selection, amendment: int, day: dt.date) -> bool:
        """Whether the calendar, as it was at an amendment, had moved a rebalance back to before a day."""
        then, index = Inputs(history.prefix(amendment - 1)), selection.index_id
        with suppress(CalendarRunsOut):
            if then._may_be_moved(selection):
                return rebalance_of(then._rebalances(index), selection, then.revisions(index)).day < day
        return False

    def _may_be_moved(self, selection: Selection) -> bool:
        return bool(self._overrides) and selection.index_id in self.indices

    def _rebalances(self, index: str) -> Rebalances:
        rulebooks = self.rulebooks(index)
        calendar, overrides = self.calendar(rulebooks.first.calendar), self._overrides
        return rules_of_rebalances(self.mended)(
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
