"""One index under a list of entries, each with its ruling."""

import datetime as dt
from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

from tests.model import overlay
from tests.model.day import Day, copied, status, value
from tests.model.evening import Evening
from tests.model.market import CASH, DAY, Market, Unspecified, date_of
from tests.model.prices import Prices


class Entry(NamedTuple):
    number: int
    changes: dict
    """Records by key. `None` withdraws one."""
    ruling: str = "recalculate"
    last_closed: dt.date | None = None
    keep_level: bool = False
    kept_in: "Replay | None" = None
    """Only within a later recalculation: the replay in which this entry went forward and kept its level."""
    rebalance_days: dict | None = None
    """By key, the days on which its selections took effect, or were to, when it was made."""

    def is_ahead(self, key):
        """Whether a record bears on no day that was closed. A session can bring a rebalance forward."""
        day = (self.rebalance_days or {}).get(key, dt.date.max)
        return date_of(key) > self.last_closed and day >= self.last_closed


class Replay:
    def __init__(self, entries, cache):
        self.entries, self.cache, self._prices = entries, cache, {}
        self.market = self.prices(dt.date.max).market
        self.variants, self.met = self.market.rules["variants"], set()
        self._days, self._closes, self._catch_ups, self._published = {}, {}, {}, {}
        self._recalculations, self._factors, self._points = {}, {}, {}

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
            news = calendar_news(self.entries, withheld)
            self.cache[name] = Prices(Market(*in_force(self.entries, withheld), news))
        return self.cache[name]

    def as_recorded(self, held_by=None):
        """What a review sees. One that is held again keeps what was ruled to stand or be revalued since."""
        later = self.entries[self._place(held_by) :] if held_by else ()
        return self._without({e.number for e in later if e.ruling in ("stand", "revalue")})

    def is_open(self, day):
        return self.prices(day).market.calendar.is_open(day)

    def last_day(self, day):
        """The last business day up to this one. A day that was once the last closed may be a holiday now."""
        return day if self.is_open(day) else self.last_day(day - DAY)

    def before(self, day):
        return self.last_day(day - DAY)

    def determined(self, day):
        """For each variant, the shares and divisor that valued the close, and the state after it."""
        if day not in self._days:
            states, prices, closing = self.opening(day), self.prices(day), {}
            for variant, state in states.items():
                Day(prices, day, variant, self.met).run(state)
                evening = Evening(prices, day, variant, self.met)
                if day == prices.market.rules["base_date"]:
                    evening.launch(state)
                closing[variant] = state["live"] and (dict(state["live"]["x"]), state["live"]["D"])
                evening.run(state)
            self._days[day] = closing, states
        return self._days[day]

    def opening(self, day):
        prices = self.prices(day)
        if day <= min([prices.market.rules["base_date"], *(s["fixing"] for s in prices.rebalances)]):
            return {variant: {"live": None, "fixed": {}, "phase": None} for variant in self.variants}
        return self._overnight(day - DAY, self.entries)

    def _overnight(self, day, entries):
        """The states after a close, once those of these entries that were made that night are taken up."""
        (forward, scaled), day = self._tonight(day, entries), self.last_day(day)
        states = copied(self._catch_up(forward)[0] if forward else self.determined(day)[1])
        for entry in scaled:
            for variant, factor in entry.kept_in._catch_up(entry)[1].items():
                Day(self.prices(day), day, variant).scale_level(states[variant]["live"], factor)
        return states

    def _tonight(self, day, entries):
        """The last entry that went forward since the last close, or else those that once kept their level."""
        tonight = [e for e in entries if e.last_closed and self.last_day(day) <= e.last_closed <= day]
        if forward := [entry for entry in tonight if entry.ruling == "forward"]:
            return forward[-1], []
        return None, [entry for entry in tonight if entry.kept_in]

    def _place(self, entry):
        return [each.number for each in self.entries].index(entry.number)

    def recalculation(self, entry):
        """The replay in which this entry and the earlier ones that went forward are recalculated."""
        if entry.number not in self._recalculations:
            place = self._place(entry)
            taken = [
                e._replace(ruling="recalculate", kept_in=self if e.keep_level else None)
                if e.ruling == "forward"
                else e
                for e in self.entries[:place]
            ]
            entries = [*taken, entry._replace(ruling="recalculate"), *self.entries[place + 1 :]]
            self._recalculations[entry.number] = Replay(entries, self.cache)
        return self._recalculations[entry.number]

    def _catch_up(self, entry):
        """The states that a recalculation reaches, and the factors that keep the level."""
        if entry.number not in self._catch_ups:
            day, place, recalculation = entry.last_closed, self._place(entry), self.recalculation(entry)
            earlier, later = self.entries[:place], self.entries[place + 1 :]
            states, factors = recalculation._overnight(day, recalculation.entries[:place]), {}
            withheld = {e.number for e in earlier if e.ruling == "stand"}
            withheld |= {e.number for e in later if e.ruling != "recalculate"}
            old, day = self._without(withheld | {entry.number}), recalculation.last_day(day)
            for variant, state in (
                self._overnight(entry.last_closed, earlier).items() if entry.keep_level else ()
            ):
                was = _level(old, state["live"], old.market.calendar.shift(entry.last_closed + DAY, -1))
                factors[variant] = was / _level(self._without(withheld), states[variant]["live"], day)
                Day(self._without(withheld), day, variant).scale_level(
                    states[variant]["live"], factors[variant]
                )
            self._catch_ups[entry.number] = states, factors
        return self._catch_ups[entry.number]

    def night(self, day, before_entry=None):
        """The replay whose close of this day the next day builds on, and what each series is scaled by."""
        forward, scaled = self._tonight(day, self.entries[:before_entry])
        source, factors = self, defaultdict(lambda: 1)
        if forward:
            source, factors = self.recalculation(forward).night(day, self._place(forward))
            scaled = [forward._replace(kept_in=self)] * forward.keep_level
        for entry in scaled:
            for series, factor in entry.kept_in._keeping(entry).items():
                factors[series] *= factor
        return source, factors

    def _keeping(self, entry):
        """The factors by which no series jumps. Like a divisor, they stay when the day is valued again."""
        if entry.number not in self._factors:
            self._factors[entry.number] = self._factors_of(entry)
        return self._factors[entry.number]

    def _factors_of(self, entry):
        day, place, factors = entry.last_closed, self._place(entry), dict(self._catch_up(entry)[1])
        if day >= self.market.rules["overlay"]["start_date"]:
            later = [e for e in self.entries[place + 1 :] if e.ruling == "recalculate"]
            then = Replay([*self.entries[: place + 1], *later], self.cache)
            nights = [replay.night(day, place) for replay in (then, then.recalculation(entry))]
            for name in ("VT", "ER"):
                was, now = (
                    getattr(source.overlay(source.last_day(day)), name) * scale[name]
                    for source, scale in nights
                )
                factors[name] = was / now
        return factors

    def history(self, today):
        """For each day up to this one, the replay that has its return."""
        forward = [e for e in self.entries if e.ruling == "forward" and e.last_closed < today]
        return lambda day: (
            self.recalculation(forward[-1]) if forward and day <= forward[-1].last_closed else self
        )

    def overlay(self, day):
        if day not in self._points:
            self._points[day] = overlay.point(self, day)
        return self._points[day]

    def holdings(self, day, variant, seen_from=dt.date.max):
        """Shares, divisor and market value."""
        prices, (x, divisor) = self.prices(day, seen_from), self.determined(day)[0][variant]
        if (day, variant, prices) not in self._closes:
            if not (m := value(prices.market, x, prices.on(day)["p"], day)):
                raise Unspecified("the index is worth nothing")
            self._closes[day, variant, prices] = m
        return x, divisor, self._closes[day, variant, prices]

    def shown(self, day, variant):
        """As `holdings`, under the ids of that day."""
        x, divisor, m = self.holdings(day, variant)
        return self.prices(day).market.names.named(x, day), divisor, m

    def level(self, day, variant, seen_from=dt.date.max):
        _, divisor, m = self.holdings(day, variant, seen_from)
        rules = self.prices(day).market.rules
        return Fraction(rules["base_value"]) if day == rules["base_date"] else m / divisor

    def days(self, through):
        base = self.market.rules["base_date"]
        every = [base + n * DAY for n in range((through - base).days + 1)] if through else []
        return [day for day in every if self.is_open(day)]

    def published(self, through):
        """(level, status) by day and variant."""
        if through not in self._published:
            self._published[through] = self._levels(through)
        return self._published[through]

    def _levels(self, through):
        rows = {}
        for day in self.days(through):
            prices = self.prices(day, dt.date.max)
            for variant in self.variants:
                state = status(prices, self.holdings(day, variant)[0], day)
                rows[day, variant] = _publish(prices.market, day, self.level(day, variant), state)
            if (rules := prices.market.rules["overlay"]) and day >= rules["start_date"]:
                for name in ("VT", "ER"):
                    level = getattr(self.overlay(day), name)
                    rows[day, name] = _publish(prices.market, day, level, rows[day, rules["on"]][1])
        return rows

    def lacks_closes(self, day):
        """No holding of the night before has a close, and not all of them are declared disrupted."""
        prices = self.prices(day)
        held = {id for state in self.opening(day).values() if state["live"] for id in state["live"]["x"]}
        held = {id for id in held - {CASH} if not prices.has_stopped(id, day)}
        quotes = prices.on(day)
        excused = all(prices.market.declared(id, day) or id in quotes["decided"] for id in held)
        return not held & quotes["traded"] and not excused


def _level(prices, basket, day):
    return value(prices.market, basket["x"], prices.on(day)["p"], day) / basket["D"]


def _publish(market, day, level, status):
    return None if status == "suspended" else market.round("level", level, day), status


def in_force(entries, withheld=()):
    """The records, and the entry that brought each. A selection keeps the entry that first brought one."""
    data, recorded = {}, {}
    for entry in entries:
        for key, new in entry.changes.items():
            if entry.number not in withheld or entry.is_ahead(key):
                data[key] = new
                if key[0] not in ("selections", "reviews") or key not in recorded:
                    recorded[key] = entry
    return {key: record for key, record in data.items() if record is not None}, recorded


def calendar_news(entries, withheld):
    """Each time that a closure or a session came into force, or was withdrawn."""
    news, standing = [], set()
    for entry in entries:
        for key, new in entry.changes.items():
            is_news = key[0] in ("closures", "sessions") and (new is None) == (key in standing)
            if is_news and (entry.number not in withheld or date_of(key) > entry.last_closed):
                standing ^= {key}
                news.append({"entry": entry, "key": key})
    return news
