"""The model's books of a family: derived indices on one basket index, and the cascade of a restatement."""

import datetime as dt
from fractions import Fraction
from typing import NamedTuple

from tests.model.derived import Path, View
from tests.model.generator import INDEX
from tests.model.market import CASH, DAY, MAJOR, records
from tests.model.replay import Entry

DATA_ERRORS = ("prices", "fx", "forwards", "rates")


def keyed(kind, rows):
    """Rows by what makes them unique. A forward's key is like a spot rate's."""
    if kind != "forwards":
        return records(kind, rows)
    return {("forwards", *key[1:]): record for key, record in records("fx", rows).items()}


class Correction(NamedTuple):
    number: int
    kind: str
    entries_before: list
    """The basket index's."""
    restated: dict
    """By index, the days that it restated, each with its variants' level and status."""


class Member:
    def __init__(self, rulebook, data):
        self.rulebook, self.last_closed, self.first, self.closes = rulebook, None, {}, {}
        self.entries = [Entry(0, data | records("rulebook", [rulebook]))]
        parts = rulebook["derived"].get("parts", [rulebook["derived"]])
        self.underlyings = [part["index"] for part in parts if "index" in part]


class Family:
    """`members` are in order of dependence. With `afresh`, no error was ever made."""

    def __init__(self, book, afresh=False):
        self.book, self.afresh = book, afresh
        self.members, self.corrections, self._views = {}, [], {}
        self.entries, self.closes = list(book.entries), self._closes_of_the_basket()

    def view(self, entries, withheld):
        name = entries[0].changes["rulebook", ""][0]["id"], tuple(entry.number for entry in entries), withheld
        if name not in self._views:
            self._views[name] = View(self, entries, withheld)
        return self._views[name]

    def currency(self, index):
        return (self.book.replay().market.rules if index == INDEX else self.members[index].rulebook)[
            "currency"
        ]

    def published(self, index, variant, without):
        """An index's level and status by day, had some corrections not restated it."""
        if self.afresh:
            levels = self.book.levels("recalculated") if index == INDEX else self.levels(index)
            return {day: each for (day, name), each in levels.items() if name == variant}
        levels = dict(self.book.first if index == INDEX else self.members[index].first)
        for correction in self.corrections:
            levels |= {} if correction.number in without else correction.restated.get(index, {})
        return {day: each for (day, name), each in levels.items() if name == variant}

    def weights(self, part, market, day, variant, without):
        """Each major currency's weight in an underlying after a close."""
        if "instrument" in part:
            return {_major(market.currency(part["instrument"], day)): 1}
        if part["index"] != INDEX:
            return self.weights(
                self.members[part["index"]].rulebook["derived"], market, day, variant, without
            )
        replay = (
            self.book.recalculated()
            if self.afresh
            else self.book.replay_of(self._entries_behind(day, without))
        )
        day = replay.last_day(day)
        prices, values = replay.prices(day, dt.date.max), {}
        for id, x in replay.opening(day + DAY)[variant]["live"]["x"].items():
            price, currency = (
                1 if id == CASH else prices.on(day)["p"][id],
                _major(prices.market.currency(id, day)),
            )
            values[currency] = values.get(currency, 0) + x * price * prices.market.f(id, day)
        return {name: value / sum(values.values()) for name, value in values.items() if value}

    def _entries_behind(self, day, without):
        """The weights stay as they were used, until a restatement of their day is taken."""
        entries, following = None, self.book.replay().market.calendar.shift(day, 1)
        for correction in self.corrections:
            days = {date for date, _ in correction.restated.get(INDEX, ())}
            if correction.number in without:
                entries = entries or correction.entries_before
            elif day in days or (following in days and correction.kind not in DATA_ERRORS):
                entries = None
        return entries or self.book.entries

    def history(self, index, entries=None, through=None):
        """Level, status and holdings, by day and variant."""
        member = self.members[index]
        entries, through = entries or member.entries, through or member.last_closed
        if self.afresh:
            entries = [entry._replace(ruling="recalculate") for entry in entries]
        paths = [Path(self, entries, variant) for variant in member.rulebook["variants"]]
        days = paths[0].view(dt.date.max).calendar.days(paths[0].base, through) if through else []
        return {(day, path.variant): path.close(day) for path in paths for day in days}

    def levels(self, index, view="official"):
        if view == "first":
            return self.members[index].first
        if view == "recalculated":
            family = Family(self.book, afresh=True)
            family.members = self.members
            return family.levels(index)
        return {key: close[:2] for key, close in self.history(index).items()}

    def close(self, index, through):
        """Each day waits until every underlying has closed its last business day up to it."""
        member = self.members[index]
        for id in member.underlyings:
            theirs = self.book if id == INDEX else self.members[id]
            calendar = self.book.replay().market.calendar if id == INDEX else self._calendar(id)
            through = min(
                through, calendar.shift(theirs.last_closed, 1) - DAY if theirs.last_closed else dt.date.min
            )
        last, closed = (
            member.last_closed or dt.date.min,
            self.history(index, through=max(through, member.last_closed or through)),
        )
        member.first |= {key: close[:2] for key, close in closed.items() if key[0] > last}
        member.last_closed, member.closes = max((day for day, _ in closed), default=None), closed

    def _calendar(self, index):
        return self.view(self.members[index].entries, frozenset()).calendar

    def _closes_of_the_basket(self):
        replay, levels = self.book.replay(), self.book.levels()
        return {
            key: (*each, replay.holdings(*key) if key[1] in replay.variants else None)
            for key, each in levels.items()
        }

    def note_closes(self):
        """The basket index has closed more days, or taken a decision that changes none."""
        self.entries, self.closes = list(self.book.entries), self._closes_of_the_basket()

    def correct(self, kind, changes, on, ruling=None, keep_level=False, only=None, overrules=None):
        """Enters a correction that the basket index has taken. Returns each ruling with its error day."""
        was, before = self.closes, self.entries
        self.note_closes()
        correction = Correction(len(self.corrections) + 1, kind, before, {INDEX: _restated(was, self.closes)})
        self.corrections.append(correction)
        found = {}
        for index, member in self.members.items():
            own = {key: rows for key, rows in changes.items() if key[0] != "rulebook" or index == only}
            entry = Entry(correction.number, own, last_closed=member.last_closed)
            overruled = [
                e for e in member.entries if e.number == overrules and e.ruling in ("stand", "forward")
            ]
            member.entries = [
                e._replace(ruling=ruling, keep_level=False) if e in overruled else e for e in member.entries
            ]
            old = member.closes
            if changed := _restated(old, self.history(index, [*member.entries, entry])):
                error_day = min(changed)[0]
                if self._rests_on_a_restatement(member, member.last_closed) and not overruled:
                    name = self._for_data(index, entry, "recalculate", error_day, on, cascades=True)
                else:
                    name = ruling or self._by_the_rulebook(index, kind, entry, error_day, on)
                entry = entry._replace(ruling=name, keep_level=keep_level and name == "forward")
                entry = entry._replace(ruling="recalculate") if overruled else entry
                found[index] = name, error_day
            member.entries.append(entry)
            member.closes = self.history(index)
            correction.restated[index] = _restated(old, member.closes)
        return found

    def _rests_on_a_restatement(self, member, through):
        return any(
            any(day <= through for day, _ in self.corrections[-1].restated[id])
            or (id != INDEX and self._rests_on_a_restatement(self.members[id], through))
            for id in member.underlyings
        )

    def _by_the_rulebook(self, index, kind, entry, error_day, on):
        rules = self.view(self.members[index].entries, frozenset()).rules
        if kind in DATA_ERRORS:
            return self._for_data(index, entry, rules["data_error"], error_day, on)
        in_time = on <= self._calendar(index).shift(error_day, rules["window_days"])
        return "recalculate" if in_time and not _is_too_old(rules, error_day, on) else "forward"

    def _for_data(self, index, entry, ruling, error_day, on, cascades=False):
        member = self.members[index]
        rules = self.view(member.entries, frozenset()).rules
        now = self.history(index, [*member.entries, entry._replace(ruling=ruling)])
        pairs = [(close[0], now[key][0]) for key, close in member.closes.items()]
        moves = [0, *(abs(new / old - 1) * 10_000 for old, new in pairs if old and new is not None)]
        comes_or_goes = cascades and any(bool(old) != bool(new) for old, new in pairs)
        revives = any(old == 0 and new for old, new in pairs)
        is_material = comes_or_goes or revives or max(moves) >= Fraction(rules["materiality_bp"])
        return ruling if is_material and not _is_too_old(rules, error_day, on) else "stand"


def _major(currency):
    return MAJOR.get(currency, currency)


def _restated(old, new):
    days = {key[0] for key in new if old.get(key) != new[key]}
    return {key: close[:2] for key, close in new.items() if key[0] in days}


def _is_too_old(rules, error_day, on):
    months = 12 * (on.year - error_day.year) + on.month - error_day.month + (on.day > error_day.day)
    return 0 < rules["limit_months"] < months
