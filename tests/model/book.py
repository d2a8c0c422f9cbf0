"""One index and all that was ever recorded for it: imports, closes and corrections with their rulings."""

import datetime as dt
from fractions import Fraction
from typing import NamedTuple

from tests.model import overlay
from tests.model.day import Day, copied, status, value
from tests.model.market import CASH, DAY, Impossible, Market, Unspecified, date_of, records
from tests.model.prices import Prices

DATA_ERRORS = ("prices", "fx", "rates")


class Entry(NamedTuple):
    number: int
    changes: dict
    """Records by key. `None` withdraws one."""
    ruling: str = "recalculate"
    last_closed: dt.date | None = None
    keep_level: bool = False
    factors: dict | None = None
    """Only within a later recalculation: what this entry once scaled each variant by, to keep its level."""


class Ruled(NamedTuple):
    entry: Entry
    ruling: str | None
    error_day: dt.date | None


class Replay:
    """The index under a list of entries, each with its ruling."""

    def __init__(self, entries, cache):
        self.entries, self.cache, self._prices = entries, cache, {}
        self.market = self.prices(dt.date.max).market
        self.variants = self.market.rules["variants"]
        self._days, self._closes, self._catch_ups, self._published = {}, {}, {}, {}

    def prices(self, day, seen_from=None):
        """What the index uses on a day. Revalued inputs count only as seen from after their correction."""
        if (day, seen_from) not in self._prices:
            until = {"stand": dt.date.min, "forward": day, "revalue": seen_from or day}
            self._prices[day, seen_from] = self._without(
                {e.number for e in self.entries if e.ruling in until and until[e.ruling] <= e.last_closed}
            )
        return self._prices[day, seen_from]

    def _without(self, withheld):
        name = (*(entry.number for entry in self.entries), frozenset(withheld))
        if name not in self.cache:
            self.cache[name] = Prices(Market(in_force(self.entries, withheld)))
        return self.cache[name]

    def determined(self, day):
        """For each variant, the shares and divisor that valued the close, and the state after it."""
        if day not in self._days:
            states = self.opening(day)
            closing = {v: Day(self.prices(day), day, v).run(states[v]) for v in self.variants}
            self._days[day] = closing, states
        return self._days[day]

    def opening(self, day):
        market, before = self.prices(day).market, self.market.calendar.shift(day, -1)
        if day <= min([market.rules["base_date"], *(s["fixing"] for s in market.selections.values())]):
            return {variant: {"live": None, "fixed": {}, "phase": None} for variant in self.variants}
        return self._overnight(before, self.entries)

    def _overnight(self, day, entries):
        """The states after a close, once those of these entries that were made that night are taken up."""
        tonight = [entry for entry in entries if entry.last_closed == day]
        forward = [entry for entry in tonight if entry.ruling == "forward"]
        states = self._catch_up(forward[-1])[0] if forward else self.determined(day)[1]
        states = {variant: copied(state) for variant, state in states.items()}
        for entry in () if forward else tonight:
            for variant, factor in (entry.factors or {}).items():
                Day(self.prices(day), day, variant).scale_level(states[variant]["live"], factor)
        return states

    def _catch_up(self, entry):
        """The states that a recalculation reaches, and the factors that keep the level."""
        if entry.number not in self._catch_ups:
            day, place = entry.last_closed, self.entries.index(entry)
            earlier, later = self.entries[:place], self.entries[place + 1 :]
            taken = [
                e._replace(ruling="recalculate", factors=self._catch_up(e)[1]) if e.ruling == "forward" else e
                for e in earlier
            ]
            recalculation = Replay([*taken, entry._replace(ruling="recalculate"), *later], self.cache)
            states, factors = recalculation._overnight(day, taken), {}
            withheld = {e.number for e in earlier if e.ruling == "stand"}
            withheld |= {e.number for e in later if e.ruling != "recalculate"}
            for variant, state in self._overnight(day, earlier).items() if entry.keep_level else ():
                was = _level(self._without(withheld | {entry.number}), state["live"], day)
                factors[variant] = was / _level(self._without(withheld), states[variant]["live"], day)
                Day(self._without(withheld), day, variant).scale_level(
                    states[variant]["live"], factors[variant]
                )
            self._catch_ups[entry.number] = states, factors
        return self._catch_ups[entry.number]

    def holdings(self, day, variant, seen_from=dt.date.max):
        """Shares, divisor and market value."""
        prices, (x, divisor) = self.prices(day, seen_from), self.determined(day)[0][variant]
        if (day, variant, prices) not in self._closes:
            if not (m := value(prices.market, x, prices.on(day)["p"], day)):
                raise Unspecified(f"the index is worth nothing on {day}")
            self._closes[day, variant, prices] = m
        return x, divisor, self._closes[day, variant, prices]

    def level(self, day, variant, seen_from=dt.date.max):
        _, divisor, m = self.holdings(day, variant, seen_from)
        rules = self.prices(day).market.rules
        return Fraction(rules["base_value"]) if day == rules["base_date"] else m / divisor

    def days(self, through):
        return self.market.calendar.days(self.market.rules["base_date"], through) if through else []

    def published(self, through):
        """(level, status) by day and variant."""
        if through not in self._published:
            self._published[through] = self._levels(through)
        return self._published[through]

    def _levels(self, through):
        rows, series = {}, {}
        for day in self.days(through):
            prices = self.prices(day, dt.date.max)
            for variant in self.variants:
                state = status(prices, self.holdings(day, variant)[0], day)
                rows[day, variant] = _publish(prices.market, self.level(day, variant), state)
            if (rules := prices.market.rules["overlay"]) and day >= rules["start_date"]:
                series[day] = self._overlay(prices.market, day, series)
                for name, level in zip(("VT", "ER"), series[day][:2], strict=True):
                    rows[day, name] = _publish(prices.market, level, rows[day, rules["on"]][1])
        return rows

    def _overlay(self, market, day, series):
        rules, before = market.rules["overlay"], market.calendar.shift(day, -1)
        on = rules["on"]
        if any(market.declared(id, day) for id in self.holdings(day, on)[0]):
            raise Unspecified("the model has no overlay under disruption")
        e = overlay.exposure(self.prices(day).market, day, lambda d: self.level(d, on, seen_from=day))
        if not series:
            return *[Fraction(rules.get("start_value", 1000))] * 2, e
        growth = self.level(day, on) / self.level(before, on)
        return *overlay.step(market, day, series, growth, series[before][2]), e

    def lacks_closes(self, day):
        """No holding of the night before has a close, and not all of them are declared disrupted."""
        prices = self.prices(day)
        held = {id for state in self.opening(day).values() if state["live"] for id in state["live"]["x"]}
        held = {id for id in held - {CASH} if not prices.has_stopped(id, day)}
        return not held & prices.on(day)["traded"] and not all(prices.market.declared(id, day) for id in held)


def _level(prices, basket, day):
    return value(prices.market, basket["x"], prices.on(day)["p"], day) / basket["D"]


def _publish(market, level, status):
    return None if status == "suspended" else market.round("level", level), status


def in_force(entries, withheld=()):
    data = {}
    for entry in entries:
        if entry.number in withheld:
            data |= {key: new for key, new in entry.changes.items() if date_of(key) > entry.last_closed}
        else:
            data |= entry.changes
    return {key: record for key, record in data.items() if record is not None}


class Book:
    """`importing`, `correcting` and `closing` say what would happen. `record` and `publish` make it so."""

    def __init__(self):
        self.entries, self.first, self.last_closed = [], {}, None
        self._cache, self._replays, self._count = {}, {}, 0

    @property
    def data(self):
        return in_force(self.entries)

    def replay(self, *more):
        return self._replay([*self.entries, *more])

    def _replay(self, entries):
        name = tuple((entry.number, entry.ruling, entry.keep_level) for entry in entries)
        if name not in self._replays:
            self._replays[name] = Replay(entries, self._cache)
        return self._replays[name]

    def recalculated(self, *more):
        return self._replay([Entry(entry.number, entry.changes) for entry in (*self.entries, *more)])

    def levels(self, view="official"):
        if view == "first":
            return dict(self.first)
        return (self.replay() if view == "official" else self.recalculated()).published(self.last_closed)

    def record(self, entry):
        self.entries.append(entry)

    def _entry(self, changes):
        self._count += 1
        return Entry(self._count, changes, last_closed=self.last_closed)

    def importing(self, kind, rows):
        data, given = self.data, records(kind, rows)
        if any(key in data and not _same(data[key], record) for key, record in given.items()):
            raise Impossible("a row contradicts the ledger")
        entry = self._entry({key: record for key, record in given.items() if key not in data})
        if entry.changes and self._error_day(entry):
            raise Impossible("a row would change a closed day")
        return entry

    def closing(self, through):
        """The last day that `close --through` reaches."""
        replay, reached = self.replay(), self.last_closed
        for day in replay.days(through):
            if not reached or day > reached:
                if replay.lacks_closes(day):
                    break
                reached = day
        replay.published(reached)
        return reached

    def publish(self, through):
        self.last_closed = through
        self.first = self.levels() | self.first

    def correcting(self, kind, rows, on, withdraw=False, ruling=None, keep_level=False):
        data, given = self.data, records(kind, rows)
        if withdraw and given.keys() - data.keys():
            raise Impossible("there is nothing to withdraw")
        changed = {key: record for key, record in given.items() if not _same(data.get(key, []), record)}
        if not (entry := self._entry(dict.fromkeys(given) if withdraw else changed)).changes:
            raise Impossible("the correction changes nothing")
        if not (error_day := self._error_day(entry)):
            return Ruled(entry, None, None)
        ruling = ruling or self._ruling(kind, entry, error_day, on)
        keep_level = keep_level and ruling == "forward"
        return Ruled(entry._replace(ruling=ruling, keep_level=keep_level), ruling, error_day)

    def _error_day(self, entry):
        if not self.last_closed:
            return None
        old, new = self.replay(), self.replay(entry)
        was, now = old.published(self.last_closed), new.published(self.last_closed)
        changed = {key[0] for key in was.keys() | now.keys() if was.get(key) != now.get(key)}
        for day in sorted({day for day, _ in was} | changed):
            if day in changed or any(old.holdings(day, v) != new.holdings(day, v) for v in old.variants):
                return day
        return None

    def _ruling(self, kind, entry, error_day, on):
        market = self.replay().market
        rules = market.rules
        if kind in DATA_ERRORS:
            now = self.replay(entry._replace(ruling=rules["data_error"])).published(self.last_closed)
            pairs = [(was, now[key][0]) for key, (was, _) in self.levels().items()]
            moves = [0, *(abs(new / was - 1) * 10_000 for was, new in pairs if was and new is not None)]
            return "stand" if max(moves) < Fraction(rules["materiality_bp"]) else rules["data_error"]
        ends = {
            "business": market.calendar.shift(error_day, rules["window_days"]),
            "calendar": error_day + rules["window_days"] * DAY,
            "none": dt.date.max,
        }
        return "recalculate" if on <= ends[rules["window_unit"]] else "forward"


def _same(one, other):
    def cells(record):
        return sorted(sorted((name, str(cell)) for name, cell in row.items() if cell != "") for row in record)

    return cells(one) == cells(other)
