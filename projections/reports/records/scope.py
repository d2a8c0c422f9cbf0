"""Which of the inputs that all indices share concern one index. A replay tells what it held and when."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from indexledger.ledger import rows
from indexledger.ledger.events.closes import ClosesRecorded
from indexledger.ledger.events.reviews import CandidatesJudged, ProposalAccepted, ReviewHeld
from indexledger.ledger.history import Record
from indexledger.projections.engine.basket import Today
from indexledger.projections.engine.derived.checks import carried, previous_day
from indexledger.projections.engine.derived.replay import DerivedReplay
from indexledger.projections.engine.replay import Replay
from indexledger.projections.engine.state import State
from indexledger.projections.engine.valuing import holdings_of
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.calendar import DAY
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.fx import major_of

Days = tuple[dt.date, dt.date]


class Run(NamedTuple):
    """Business days in a row on which a holding had no close, or a currency no rate, of its own."""

    what: str
    first: dt.date
    last: dt.date
    days: int


class Turnover(NamedTuple):
    """A rebalance that took place, with how it changed the holdings."""

    day: dt.date
    selection: rows.Selection
    members: int
    joiners: list[str]
    leavers: list[str]
    is_phased: bool


class SetAside(NamedTuple):
    """Holdings whose closes of one day do not count, if they have any."""

    day: dt.date
    why: str
    ids: list[str]


class Scope:
    """What one index has held and screened, and when, which tells the shared inputs that concern it."""

    def __init__(self, inputs: Inputs, index: str) -> None:
        self.inputs, self.index = inputs, index
        self.rulebooks = inputs.rulebooks(index)
        self.closed = last_closed(inputs.history, index)
        end = inputs.decisions(index).termination
        self.end = end.date if end else dt.date.max
        self.carried: list[Run] = []
        self.turnovers: list[Turnover] = []
        self.set_aside: list[SetAside] = []
        self._held: dict[str, list[Days]] = {}
        """From the day on which a stock's shares are fixed to the day on which it leaves."""
        self._currencies: set[str] = set()
        """Those that a derived index converts or hedges."""
        if self.rulebooks.is_derived:
            self._follow_the_underlyings()
        else:
            self._follow_the_holdings()
        for rebalance in inputs.rebalances(index, self.closed or self.rulebooks.first.base_date):
            for id in rebalance.selection.ids:
                self._held.setdefault(id, []).append((rebalance.fixing_day, self.end))
        reviews: list[Record[CandidatesJudged]] = inputs.history.select(
            ReviewHeld, ProposalAccepted, index=index
        )
        self._screened = {
            row.id: getattr(event, "weighting_date", event.selection_date)
            for *_, event in reviews
            for row in event.candidates
        }
        """Each candidate's last review. Its measures may reach back any length of time."""

    def holds(self, id: str, first: dt.date, last: dt.date) -> bool:
        """Whether a stock was held, or had shares fixed for it, on any day of a period."""
        return any(start <= last and first <= end for start, end in self._held.get(id, ()))

    def held_over(self, first: dt.date, last: dt.date) -> list[str]:
        """The stocks that were held, or had shares fixed for them, throughout a period."""
        return sorted(
            id for id, spans in self._held.items() if any(a <= first and last <= b for a, b in spans)
        )

    def last_use(self, id: str) -> dt.date:
        """The last day on which the index holds or screened a stock, or the earliest date if never."""
        return max([self._screened.get(id, dt.date.min), *(end for _, end in self._held.get(id, ()))])

    def concerns(self, row: Any) -> bool:
        """Whether an input can have borne on the index's levels or selections."""
        if hasattr(row, "index_id"):
            return bool(row.index_id == self.index)
        if (row.date and row.date > self.end) or getattr(row, "only_index", "") not in ("", self.index):
            return False
        versions = [version.rulebook for version in self.rulebooks.versions]
        match row:
            case rows.Close() | rows.CheckPrice() | rows.Action():
                screened = row.date <= self._screened.get(row.id, dt.date.min)
                return screened or self.holds(row.id, row.date, row.date) or self._is_renamed(row)
            case rows.Fact():
                return (row.date or dt.date.min) < self.last_use(row.id) or row.date == self.last_use(row.id)
            case rows.Filing():
                # Every filing of the corpus weighs on the others' scores.
                return any(rulebook.search for rulebook in versions)
            case rows.ForwardRate():
                is_hedged = any(each.derived and each.derived.rule == "hedged" for each in versions)
                return is_hedged and not self._currencies.isdisjoint((row.base, row.quote))
            case rows.FxRate():
                return frozenset((row.base, row.quote)) in self._pairs
            case rows.InterestRate():
                return any(
                    getattr(each.overlay or each.derived, "rate", None) == row.name for each in versions
                )
            case rows.TaxRate():
                return (
                    "NTR" in versions[0].variants
                    and not versions[0].derived
                    and row.country in self._countries
                )
            case rows.Disruption():
                last = row.end or dt.date.max
                everything = row.id == rows.EVERY_INSTRUMENT and last >= versions[0].base_date
                return everything or self.holds(row.id, row.start, last)
            case _:
                return row.calendar in self.calendars and row.date >= versions[0].base_date

    def _is_renamed(self, row: Any) -> bool:
        """A holding's rename, and its actions of that day under the id that it gives up."""
        renames = self.inputs.actions(self.index).renames if isinstance(row, rows.Action) else ()
        own = (each for each in renames if (each.id, each.ex_date) == (row.id, row.date))
        return any(self.holds(each.other_id, row.date, row.date + 7 * DAY) for each in own)

    def closes_in(self, event: ClosesRecorded) -> tuple[int, Days] | None:
        """How many of a delivery's closes concern the index, and their days."""
        numbers, starts, ends = self._columns
        days, instruments = event.column("days"), event.column("instruments")
        wanted = np.zeros((len(days), len(self.inputs.closes.ids)), bool)
        for row, day in enumerate(days.tolist()):
            wanted[row, numbers[(starts <= day) & (day <= ends)]] = True
        counts = (wanted[:, instruments] & (event.column("digits") != 0)).sum(axis=1)
        if not (used := days[counts > 0].tolist()):
            return None
        return int(counts.sum()), (dt.date.fromordinal(used[0]), dt.date.fromordinal(used[-1]))

    @cached_property
    def calendars(self) -> set[str]:
        """The index's calendar and any on which its overlay's rate is fixed, with their parts."""
        overlays = (version.rulebook.overlay for version in self.rulebooks.versions)
        own = {self.rulebooks.first.calendar, *(overlay.rate_calendar for overlay in overlays if overlay)}
        return {name for calendar in own for name in self.inputs.calendar(calendar).names}

    @cached_property
    def _columns(self) -> Any:
        numbers = {id: number for number, id in enumerate(self.inputs.closes.ids)}
        spans = [(id, *days) for id, every in self._held.items() for days in every]
        spans += [(id, dt.date.min, day) for id, day in self._screened.items()]
        table = [
            (numbers[id], first.toordinal(), last.toordinal()) for id, first, last in spans if id in numbers
        ]
        return np.array(table, np.int64).reshape(-1, 3).T

    @cached_property
    def _countries(self) -> set[str]:
        facts = [*self.inputs.rows("instruments").values(), *self.inputs.rows("facts").values()]
        return {fact.value for fact in facts if fact.name == "country" and fact.id in self._held}

    @cached_property
    def _pairs(self) -> set[frozenset[str]]:
        """Those that lead from a currency in use to the index's: directly, or through a common one."""
        own = self.rulebooks.first.currency
        used = {self.inputs.currency(id) for id in (*self._held, *self._screened)} | self._currencies
        used |= {row.currency for row in self.inputs.rows("actions").values() if self.concerns(row)}
        foreign = {each for currency in used if currency for each in (currency, major_of(currency))} - {own}
        quoted = {frozenset((row.base, row.quote)) for row in self.inputs.rows("fx").values()}
        pairs = {frozenset((currency, own)) for currency in foreign}
        for currency in foreign:
            for common in {each for pair in quoted for each in pair}:
                legs = {frozenset((currency, common)), frozenset((common, own))}
                pairs |= legs if legs <= quoted else set()
        return pairs

    def _follow_the_underlyings(self) -> None:
        """An instrument counts as held from the start of the history that the first exposure looks at."""
        versions, calendar = self.rulebooks.versions, self.inputs.calendar(self.rulebooks.first.calendar)
        for version, later in zip(versions, [*versions[1:], None], strict=True):
            rule, start = version.rulebook.derived, version.effective or version.rulebook.base_date
            start = calendar.shift(start, -getattr(rule, "returns_needed", 0) - bool(version.effective))
            for id, is_index in rule.follows if rule else ():
                if not is_index:
                    self._held.setdefault(id, []).append((start, (later and later.effective) or self.end))
        replay, runs = DerivedReplay(self.inputs, self.index, digests=False), dict[str, Run]()
        replay.run(self.closed or dt.date.min)
        for close in replay.closes:
            day = close.day.date
            self._currencies |= {quote.currency for quotes in close.quotes.values() for quote in quotes}
            self._currencies |= {t.id for terms in close.terms.values() for t in terms if t.step == "hedge"}
            for what in dict.fromkeys(gap.name for gap in carried(close)):
                if what in runs and runs[what].last != previous_day(close):
                    self.carried.append(runs.pop(what))
                run = runs.get(what, Run(what, day, day, 0))
                runs[what] = run._replace(last=day, days=run.days + 1)
        self._currencies.discard(self.rulebooks.first.currency)
        self.carried += runs.values()

    def _follow_the_holdings(self) -> None:
        if self.closed is None:
            return
        replay = Replay(self.inputs, self.index, digests=False)
        calculation = replay.calculation
        since: dict[str, dt.date] = {}
        runs: dict[str, Run] = {}
        while (day := calculation.next_day()) and day <= self.closed:
            replay.run(day, after_close=False)
            baskets = calculation.state.baskets
            held = set(holdings_of(baskets))
            self.set_aside += _set_aside(held, calculation.today)
            for what in _carried(held, calculation.today) if baskets else ():
                run = runs.get(what)
                if run and run.last != calculation.today.previous:
                    self.carried.append(runs.pop(what))
                run = runs.get(what, Run(what, day, day, 0))
                runs[what] = run._replace(last=day, days=run.days + 1)
            valued = calculation.state.ids()
            due = [rebalance.selection for rebalance in calculation.due() if rebalance.day == day]
            replay.run(day)
            is_launch = day == self.rulebooks.first.base_date
            # An index does not rebalance after its last close.
            if due and baskets and (is_launch or calculation.next_day()):
                before = set() if is_launch else held
                self.turnovers.append(_turnover(due[-1], before, calculation.state))
            kept = calculation.state.ids()
            since |= dict.fromkeys((valued | kept) - since.keys(), day)
            for id in since.keys() - kept:
                self._held.setdefault(id, []).append((since.pop(id), day))
        for id, first in since.items():
            self._held.setdefault(id, []).append((first, self.end))
        self.carried += runs.values()


def _turnover(selection: rows.Selection, before: set[str], state: State) -> Turnover:
    """From the holdings, since a stock may have come or gone after the selection before."""
    after = set(state.phase.target if state.phase else holdings_of(state.baskets)) - {rows.CASH}
    joiners, leavers = sorted(after - before), sorted(before - after - {rows.CASH})
    return Turnover(state.day, selection, len(after), joiners, leavers, state.phase is not None)


def _set_aside(held: set[str], today: Today) -> Iterator[SetAside]:
    """The holdings that `Quotes` does not value at their closes today."""
    priced = today.pricing.decisions.prices(today.date)
    for id in sorted(held & priced.keys()):
        yield SetAside(today.date, f"the committee set the price ({priced[id].reason})", [id])
    for id, leaver in today.quotes.departures.items():
        if id in held and id not in priced and leaver.starts <= today.date:
            is_insolvent = leaver.frozen and leaver.action.type == "insolvency"
            is_frozen_at_it = leaver.frozen and not leaver.has_terms and leaver.starts == today.date
            if not (is_insolvent or is_frozen_at_it):
                why = f"the price is held after the {leaver.action.type} of {leaver.action.ex_date}"
                yield SetAside(today.date, why, [id])


def _carried(held: set[str], today: Today) -> Iterator[str]:
    quotes, priced = today.quotes, today.pricing.decisions.prices(today.date)
    yield from (f"close of {id}" for id in quotes.carried() if id in held and id not in priced)
    if quotes.foreign_currencies:
        for currency in sorted({quotes.currency(id) for id in held}):
            if today.pricing.rate(currency, today.date).date <= today.previous:
                yield f"FX rate of {currency}"
