"""The candidates of one day, with their facts and measures. Nothing dated later is read."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from functools import cached_property

import numpy as np

from indexledger.ledger.errors import MissingData, first_few
from indexledger.ledger.rows import CASH
from indexledger.ledger.rulebook import Rulebook
from indexledger.ledger.rulebook.phrases import GROWTH_MEASURES, Measure, measure
from indexledger.ledger.rulebook.selection import Reads
from indexledger.projections.engine.basket.reserve import require_reserve, reserves
from indexledger.projections.engine.filings import scores
from indexledger.projections.engine.selection.growth import Growth
from indexledger.projections.engine.selection.market_day import MarketDay
from indexledger.projections.engine.selection.periods import Periods
from indexledger.projections.engine.selection.trading import Trading
from indexledger.projections.engine.selection.values import Lacks, Value, each, is_among, rising
from indexledger.projections.exact import ZERO, Fraction
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.calendar import DAY
from indexledger.projections.inputs.renamed import as_named_on
from indexledger.projections.inputs.timetable import add_months


class Universe:
    """The stocks that a review may choose from on one day, with their facts and measures."""

    def __init__(
        self,
        inputs: Inputs,
        rulebook: Rulebook,
        day: dt.date,
        members: Collection[str] = (),
        chosen: Collection[str] | None = None,
    ) -> None:
        """Stocks that are `chosen` already are the only candidates, and stay so unless they have left."""
        inputs = as_named_on(day, inputs, rulebook.id)
        self.inputs, self.rulebook, self.day = inputs, rulebook, day
        self._chosen = None if chosen is None else frozenset(chosen)
        self.members = frozenset(members) - {CASH}
        self.calendar = inputs.calendar(rulebook.calendar)
        self.market = MarketDay(inputs, rulebook, day)
        self.periods = Periods(inputs, rulebook, day)
        self.reserve = next(reversed(reserves(self.market.pricing, day, rulebook)), None)
        self.tilts: dict[str, Value] = {}
        self.scores: dict[str, dict[str, Value]] = {}
        """By the name of the screen that gave them."""
        self.chosen_on = dt.date.max
        self._values: dict[str | Measure, dict[str, Value]] = {}
        self._trading: dict[tuple[str, str], Trading] = {}
        self._without_closes: set[dt.date] = set()

    def other(self, day: dt.date, chosen: Collection[str] | None = None) -> Universe:
        """The universe of another day or of chosen stocks, under the same rules and without members."""
        return Universe(self.inputs, self.rulebook, day, (), chosen)

    def is_dismissed(self, id: str) -> bool:
        """Whether the committee has taken a stock out, and it has had no close since."""
        return self.market.pricing.is_dismissed(id, self.day)

    def is_reserve(self, id: str) -> bool:
        """Whether an id is the reserve asset, which a stock may have become since it was chosen."""
        if self._chosen is None:
            return id in (self.reserve, self.rulebook.selection.reserve)
        return id == self.reserve and self.chosen_on <= self.day

    def has_successor(self, id: str) -> bool:
        """Whether a chosen stock has since been replaced. It is then weighted for its successor."""
        since = self.market.pricing.decisions.dismissals_after(self.chosen_on - DAY, self.day)
        return id in (self._chosen or ()) and any(row.id == id and row.successor for row in since)

    def lacks_close(self, id: str) -> bool:
        """Whether a stock has no close for the day, under a rulebook that counts that as a disruption."""
        if self.rulebook.calculation.missing_close != "disruption" or self.market.close(id):
            return False
        day = self.calendar.on_or_before(self.day)
        pricing, previous = self.market.pricing, self.calendar.previous(day)
        # As in the level, a close from before the ex-date of one of the day's actions does not count.
        ex_dates = (action.ex_date for action in pricing.actions.adjustments_of(id, previous, day))
        closes = self.inputs.closes.raw(max(ex_dates, default=previous + DAY), self.day, [id])[1]
        return not closes.any() and id not in pricing.decisions.prices(day)

    def require_reserve(self) -> None:
        """Refuses a reserve asset that has gone, for a review that gives it a weight."""
        if self.reserve:
            require_reserve(self.reserve, self.market.pricing, self.day)

    @cached_property
    def ids(self) -> list[str]:
        """Every instrument that is described, or has had a close by now."""
        known = {id for _, id, _ in self.inputs.rows("instruments")} | self._recent | self.members
        known |= self._chosen or set()
        known |= set(self.inputs.closes.first_days(sorted(set(self.inputs.closes.ids) - known), self.day))
        return sorted(known)

    @cached_property
    def barred(self) -> dict[str, tuple[str, str]]:
        """The instruments that are no candidates, each with the rule and the reason."""
        disrupted = {row.id for row in self.inputs.disruptions.on(self.day)}
        stale = f"no close in the last {self.rulebook.selection.stale_after_days} trading days"
        barred, pricing = {}, self.market.pricing
        doubtful = {CASH, self.reserve, self.rulebook.selection.reserve, *self._left}
        doubtful.update(row.id for row in pricing.decisions.dismissals)
        # Most stocks are none of these and have just closed, which settles it.
        plain = self._recent - doubtful if self._chosen is None else set()
        for id in [id for id in self.ids if id not in plain]:
            if id == CASH:
                barred[id] = "reserved", "this id stands for cash: a stock needs another"
            elif self.has_successor(id):
                continue
            elif leaver := self._left.get(id):
                barred[id] = "leaver", leaver
            elif self.is_reserve(id):
                barred[id] = "reserve", "the reserve asset is no candidate"
            elif self.is_dismissed(id):
                barred[id] = "committee", "taken out by the committee, and without a close since"
            elif self._chosen is not None:
                if id not in self._chosen:
                    barred[id] = "chosen", "not among the stocks chosen"
            elif id not in self._recent and not (id in disrupted and self.market.has_price(id)):
                barred[id] = "stale", stale
        return barred

    @cached_property
    def unbarred(self) -> list[str]:
        """The stocks to screen, by id."""
        return [id for id in self.ids if id not in self.barred]

    @cached_property
    def candidates(self) -> list[str]:
        """The same, in the order that settles ties."""
        return self.in_order(self.unbarred)

    def in_order(self, ids: Iterable[str]) -> list[str]:
        """Some candidates in the order that settles ties: larger market cap, then lower id."""
        caps = self._class_caps(some := sorted(ids))
        sizes = {id: rising(cap if isinstance(cap, Fraction) else ZERO) for id, cap in caps.items()}
        return sorted(some, key=sizes.__getitem__, reverse=True)

    def ranked(self, numbers: Mapping[str, Fraction], lowest_first: bool) -> list[str]:
        """Candidates by a value. Market caps are worked out only for those that tie."""
        keys = {id: rising(number) for id, number in numbers.items()}
        shared = {near for near, count in Counter(key[0] for key in keys.values()).items() if count > 1}
        close = self.in_order(id for id, key in keys.items() if key[0] in shared)
        apart = [id for id, key in keys.items() if key[0] not in shared]
        return sorted(close + apart, key=keys.__getitem__, reverse=not lowest_first)

    def read(self, rule: Reads) -> dict[str, Value]:
        """Each candidate's value of the fact or the measure that a rule names."""
        return self.measure(rule.measure) if rule.measure else self.fact(rule.source)

    def fact(self, name: str) -> dict[str, Value]:
        """Each candidate's imported value under a name, such as its country, as of this day."""
        if name not in self._values:
            facts, lacks = self.inputs.facts, Lacks(f"the fact {name}")
            found = each(self.unbarred, lambda id: facts.value(id, name, self.day) or lacks)
            if name == "id":
                found = {id: id for id in found}
            elif name == "issuer":
                found = {id: self.issuer(id) for id in found}
            self._values[name] = found
        return self._values[name]

    def measure(self, name: str) -> dict[str, Value]:
        """Each candidate's value of a calculated figure, such as `market_cap` or `advt(3 months)`."""
        parsed = measure(name)
        if parsed.name == "tilt":
            return {id: self.tilts.get(id, Lacks("a tilt")) for id in self.unbarred}
        if parsed.screen:
            given, lacks = self.scores.get(parsed.screen, {}), Lacks(f"the score {parsed.screen}")
            return {id: given.get(id, lacks) for id in self.unbarred}
        if parsed not in self._values:
            self._values[parsed] = self._measured(parsed)
        return self._values[parsed]

    def numbers(self, rule: Reads, ids: Iterable[str]) -> dict[str, Fraction | Lacks]:
        """The values as numbers. Raises the faults of all of these stocks at once."""
        values = self.read(rule)
        if rule.fact:
            found = each(ids, lambda id: self.market.number(id, rule.source))
        else:
            found = {id: Fraction(v == "true") if isinstance(v := values[id], str) else v for id in ids}
        raise_faults(found.values())
        return {id: value for id, value in found.items() if isinstance(value, Fraction | Lacks)}

    def issuer(self, id: str) -> str:
        """The company behind a share class, or the stock's own id if none is on record."""
        return self.inputs.facts.value(id, "issuer", self.day) or id

    @cached_property
    def listed_on(self) -> dict[str, dt.date]:
        """Each candidate's first day on the market: as stated, or else that of its first close."""
        stated = {id: self.market.date(id, "listed_on") for id in self.unbarred}
        first = self.inputs.closes.first_days([id for id, day in stated.items() if not day], self.day)
        return {id: day or first.get(id, self.day) for id, day in stated.items()}

    def opens_after(self, period: Measure) -> dt.date:
        """The last day before a measure's look-back period, by the index's calendar."""
        return self.periods.opens_after(period, self.calendar.name)

    def days_without_closes(self) -> list[dt.date]:
        """The trading days in the periods measured so far on which the ledger has no close at all."""
        first = min(self.listed_on.values(), default=self.day) if self._trading else self.day
        empty = {day for period in self._trading.values() for day in {*period.days} - {*period.dated}}
        return sorted({day for day in empty if day >= first} | self._without_closes)

    def _measured(self, wanted: Measure) -> dict[str, Value]:
        ids = self.unbarred
        match wanted.name:
            case "price":
                return each(ids, self.market.price)
            case "market_cap":
                return self._class_caps(ids)
            case "free_float_market_cap":
                return each(ids, self._free_float_cap)
            case "issuer_market_cap":
                return self._issuer_caps()
            case "lowest_market_cap":
                return self._lowest_caps(wanted)
            case "months_listed":
                return each(ids, lambda id: self._months_since(self.listed_on[id]))
            case "months_priced":
                first = self.inputs.closes.first_days(ids, self.day)
                return each(ids, lambda id: self._months_since(first.get(id, self.day)))
            case "disrupted":
                self.market.fetch(ids)
                declared = self.inputs.disruptions.of
                return each(
                    ids, lambda id: "true" if declared(id, self.day) or self.lacks_close(id) else "false"
                )
            case "score":
                return each(
                    ids, lambda id: self._scores.get(self.issuer(id), Lacks("a filing in the corpus"))
                )
        values: dict[str, Value] = {}
        for calendar, some in self.periods.by_calendar(ids).items():
            if wanted.name in GROWTH_MEASURES:
                values |= self._growth(wanted, calendar, some)
                continue
            if (key := (wanted.window, calendar)) not in self._trading:
                self._trading[key] = Trading(
                    self.market, self.periods.days(wanted, calendar), some, self.listed_on
                )
            values |= getattr(self._trading[key], wanted.name)()
        return {id: values[id] for id in ids}

    def _growth(self, wanted: Measure, calendar: str, ids: list[str]) -> dict[str, Value]:
        growth = Growth(self.market, self.periods.sessions(wanted, calendar), ids)
        if wanted.name == "dividend_yield":
            return growth.dividend_yield()
        values = growth.total_return() if wanted.name == "return" else growth.volatility()
        if not all(isinstance(value, Lacks) for value in values.values()):
            self._without_closes.update(growth.paths.days_without_closes)
        return values

    @cached_property
    def _left(self) -> dict[str, str]:
        leavers = self.market.pricing.actions.leavers.items()
        return {id: f"left by {a.type} on {a.ex_date}" for id, a in leavers if a.ex_date <= self.day}

    @cached_property
    def _recent(self) -> set[str]:
        ids = self.inputs.closes.ids
        after = self.calendar.shift(self.day + DAY, -self.rulebook.selection.stale_after_days - 1)
        closed = self.inputs.closes.raw(after + DAY, self.day, ids)[1].any(axis=0)
        return {ids[column] for column in np.flatnonzero(closed)}

    def _months_since(self, start: dt.date) -> Fraction:
        months = (self.day.year - start.year) * 12 + self.day.month - start.month
        return Fraction(months - (add_months(self.day, -months) < start))

    def _class_caps(self, ids: list[str]) -> dict[str, Value]:
        caps = self.market.market_caps(ids)
        if self.rulebook.selection.disrupted_market_cap == "last undisrupted":
            by_day: dict[dt.date, list[str]] = {}
            for id in ids:
                day = self.day
                while disruptions := self.inputs.disruptions.of(id, day):
                    day = self.calendar.previous(disruptions[0].start)
                by_day.setdefault(day, []).append(id)
            for day, some in by_day.items():
                caps |= self.market.on(day).market_caps(some)
        return caps

    def _free_float_cap(self, id: str) -> Value:
        cap, free_float = self.measure("market_cap")[id], self.market.number(id, "free_float_percent")
        if not isinstance(cap, Fraction):
            return cap
        return cap * free_float / 100 if isinstance(free_float, Fraction) else free_float

    def _issuer_caps(self) -> dict[str, Value]:
        """A class without a price or a count of shares adds nothing. If none counts, a stock has its own."""
        issuers = {self.issuer(id) for id in self.unbarred}
        classes = [id for id in self.ids if id not in self._left and self.issuer(id) in issuers]
        caps = self._class_caps([id for id in classes if self._counts_for_issuer(id)])
        totals: dict[str, Value] = {}
        for id, cap in caps.items():
            total = totals.get(issuer := self.issuer(id), ZERO)
            if isinstance(total, Fraction) and not isinstance(cap, Lacks):
                totals[issuer] = total + cap if isinstance(cap, Fraction) else cap
        return {id: totals.get(self.issuer(id), own) for id, own in self.measure("market_cap").items()}

    def _counts_for_issuer(self, id: str) -> bool:
        counted = self.rulebook.selection.issuer_classes
        kind = counted and self.inputs.facts.value(id, "security_type", self.day)
        return not (counted and kind) or is_among(kind, counted)

    def _lowest_caps(self, period: Measure) -> dict[str, Value]:
        """Over the days on which the stock has a market cap."""
        lowest = dict(self.measure("market_cap"))
        for calendar, some in self.periods.by_calendar(self.unbarred).items():
            for day in self.periods.days(period, calendar):
                listed = [id for id in some if self.listed_on[id] <= day]
                for id, cap in self.market.on(day).market_caps(listed).items():
                    if isinstance(low := lowest[id], Fraction) and not isinstance(cap, Lacks):
                        lowest[id] = min(low, cap) if isinstance(cap, Fraction) else cap
        return lowest

    @cached_property
    def _scores(self) -> dict[str, Fraction]:
        """Each issuer's score: that of its latest filing that scores at all, else 0."""
        assert self.rulebook.search is not None
        latest: dict[str, Decimal] = {}
        filings = scores(self.inputs.history, self.rulebook.search, self.day)
        for filing in sorted(filings, key=lambda row: (row.score > 0, row.filing_date, row.score)):
            latest[self.issuer(filing.id)] = filing.score
        return {issuer: Fraction(score) for issuer, score in latest.items()}


def raise_faults(values: Iterable[Value]) -> None:
    """Refuses if any of the values is a fault in the data, such as a missing FX rate."""
    faults = {fault: None for value in values if isinstance(value, MissingData) for fault in value.faults}
    if faults:
        raise MissingData(*first_few(faults, 20))
