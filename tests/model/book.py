"""One index and all that was ever recorded for it: imports, closes, decisions and corrections."""

import datetime as dt
from fractions import Fraction
from typing import NamedTuple

from tests.model import agenda, timetable, volatility
from tests.model.market import DAY, IdIsHeld, Impossible, Unspecified, date, date_of, index_shares, records
from tests.model.replay import Entry, Replay, in_force
from tests.model.review import Review

DATA_ERRORS = ("prices", "fx", "rates")


class Ruled(NamedTuple):
    entry: Entry
    ruling: str | None
    error_day: dt.date | None
    changes_nothing: bool = False


class Closed(NamedTuple):
    last: dt.date | None
    reviews: list
    """The entries of those that were held on the way."""
    met: set


class Book:
    """A method in -ing says what a command would do. `record` and `publish` make it so."""

    def __init__(self):
        self.entries, self.first, self.last_closed = [], {}, None
        self._cache, self._replays, self._count = {}, {}, 0
        self.met = set()

    @property
    def data(self):
        return in_force(self.entries)[0]

    def replay(self, *more):
        return self.replay_of([*self.entries, *more])

    def replay_of(self, entries):
        name = tuple((entry.number, entry.ruling, entry.keep_level) for entry in entries)
        if name not in self._replays:
            self._replays[name] = Replay(entries, self._cache)
        return self._replays[name]

    def forget(self):
        """For entries that were changed in more than their ruling."""
        self._cache, self._replays = {}, {}

    def recalculated(self, *more):
        entries = (*self.entries, *more)
        return self.replay_of([entry._replace(ruling="recalculate", keep_level=False) for entry in entries])

    def levels(self, view="official"):
        if view == "first":
            return dict(self.first)
        return (self.replay() if view == "official" else self.recalculated()).published(self.last_closed)

    def foresee(self, entry):
        """Raises what the closed days would raise after this entry."""
        self.replay(entry).published(self.last_closed)

    def record(self, entry):
        self.entries.append(entry)

    def entry(self, changes):
        self._count += 1
        is_known = self.last_closed and any(key[0] == "selections" for key in changes)
        rebalances = self.replay().as_recorded().rebalances if is_known else ()
        days = {("selections", str(each["date"])): each["day"] for each in rebalances}
        return Entry(self._count, changes, last_closed=self.last_closed, rebalance_days=days)

    def importing(self, kind, rows):
        data, given = self.data, records(kind, rows)
        if any(key in data and not _says_no_more(record, data[key]) for key, record in given.items()):
            raise Impossible("a row contradicts the ledger")
        self._check(kind, given)
        return self._adding({key: record for key, record in given.items() if key not in data})

    def _check(self, kind, given):
        opposite = {"closures": "sessions", "sessions": "closures"}.get(kind)
        if any((opposite, *key[1:]) in self.data for key in given if opposite):
            raise Impossible("a day is both a closure and a session")
        if not any(key[0] == "rulebook" for key in self.data):
            return
        if kind == "share_changes" and self.replay().market.rules["formula"] != "divisor":
            raise Impossible("share changes need a divisor")
        if kind in ("actions", "selections"):
            replay = self.replay(self.entry(given))
            market = replay.as_recorded().market
            if renames := [rows[0] for rows in given.values() if rows[0].get("type") == "rename"]:
                self._check_renames(renames, replay)
            for each in market.selections:
                is_phased = (
                    market.on(each["fixing"])["phase_days"] > 1 and each["date"] > market.rules["base_date"]
                )
                if is_phased and each["as_shares"] and ("selections", str(each["date"])) in given:
                    raise Impossible("given shares cannot be phased in")

    def _check_renames(self, renames, replay):
        """A clash of other stocks that is on record already stops `close`, but no further rename."""
        market, ids = replay.as_recorded().market, {row["other_id"] for row in renames}
        day = market.calendar.on_or_after(max(date(row["ex_date"]) for row in renames))
        if not (clash := _clash(replay, day)):
            return
        if clash.id in ids or getattr(_clash(self.replay(), day), "id", None) != clash.id:
            raise clash
        if any(ids & each["weights"].keys() for each in market.selections):
            raise Unspecified("an earlier clash hides whether the new id will be held")

    def _adding(self, changes):
        if (entry := self.entry(changes)).changes and self._error_day(entry):
            raise Impossible("a row would change a closed day")
        return entry

    def defining(self, version):
        if self.last_closed and date(version["effective"]) <= self.last_closed:
            raise Impossible("a version cannot begin on a closed day")
        if date(version["effective"]) < max(self.replay().as_recorded().market.versions):
            raise Impossible("versions are defined in their order")
        in_force = self.data[max(key for key in self.data if key[0] == "rulebook")][0]
        if in_force | {"effective": ""} == version | {"effective": ""}:
            raise Impossible("the version changes nothing")
        self._check_rulebook()
        return self.importing("rulebook", [version])

    def _check_rulebook(self):
        """A closure may have shortened the overlay's history since the first version was accepted."""
        if (market := self.replay().as_recorded().market).rules["overlay"]:
            volatility.require_history(market)

    def proposing(self, day, weights):
        prices = self.replay().as_recorded()
        market, review = prices.market, {"date": day, "month": None, "weighed_on": day}
        if not all(Review(prices, day).is_candidate(market.names.meant(id, day)) for id in weights):
            raise Impossible("a proposed stock is no candidate")
        days = (day, day) if not market.selections else timetable.by_the_rule(market, review, market.calendar)
        selection = agenda.selection_record(market.rules["id"], weights, *days)
        return self._adding(agenda.review_record(review | {"rebalance": days[1]}) | selection)

    def closing(self, through):
        """How far `close --through` comes."""
        replay, reached, held, met = self.replay(), self.last_closed, [], set()
        end = min([through, *(each["date"] for each in replay.market.decided("terminate"))])
        for day in replay.days(end):
            if not reached or day > reached:
                if replay.lacks_closes(day):
                    if replay.market.names.renames and (clash := _clash(replay, day)):
                        raise clash
                    break
                while changes := agenda.due(replay, day, met):
                    held.append(self.entry(changes)._replace(last_closed=day))
                    replay = self.replay(*held)
                replay.published(reached := day)
        return Closed(reached, held, met)

    def publish(self, closed):
        self.entries += closed.reviews
        before, self.last_closed = self.last_closed or dt.date.min, closed.last
        # A day that a withdrawn closure gave back was restated, and never published in its turn.
        self.first |= {key: level for key, level in self.levels().items() if key[0] > before}

    def deciding(self, row, on, withdraw=False):
        """A decision that changes a closed day is ruled as a correction."""
        (key, record), day = *records("decisions", [row]).items(), date(row["date"])
        if withdraw != (key in self.data):
            raise Impossible("the decision is on record already, or not at all")
        entry, prices = self.entry({key: None if withdraw else record}), self.replay().as_recorded()
        if withdraw:
            return self.ruled("decisions", entry, on)
        if row["kind"] != "price" and day < (self.last_closed or day):
            raise Impossible("only a price can be decided for an earlier day")
        id, successor = (prices.market.names.meant(row.get(name, ""), day) for name in ("id", "successor"))
        if successor and successor == id:
            raise Impossible("a stock cannot succeed itself")
        if prices.has_stopped(successor, day) or prices.dismissal(successor, day):
            raise Impossible("the successor has left, or was dismissed")
        if not self._error_day(entry):
            return Ruled(entry, None, None)
        if row["kind"] != "price":
            raise Impossible("only a price can change a closed day")
        if day in prices.market.closes.get(id, ()) and not prices.market.declared(id, day):
            raise Impossible("the stock had a close, and was not disrupted")
        return self.ruled("decisions", entry, on, ruling="recalculate")

    def correcting(self, kind, rows, on, withdraw=False, ruling=None, keep_level=False, redo_reviews=False):
        data, given = self.data, records(kind, rows)
        if kind == "selections" and not withdraw:
            given = {key: _laid_over(record, data.get(key, [])) for key, record in given.items()}
        if withdraw and given.keys() - data.keys():
            raise Impossible("there is nothing to withdraw")
        changed = {key: record for key, record in given.items() if not same(data.get(key, []), record)}
        if not withdraw:
            self._check(kind, given)
        if kind == "rulebook" and not withdraw:
            self._check_rulebook()
            earlier = max(key for key in data if key[0] == "rulebook" and key <= min(given))
            if earlier not in given and data[earlier][0] | {"effective": ""} == rows[0] | {"effective": ""}:
                raise Impossible("the version changes nothing")
        entry = self.entry(dict.fromkeys(given) if withdraw else changed or given)
        ruled = self.ruled(kind, entry, on, ruling, keep_level, redo_reviews)
        redone = redo_reviews and ruled.entry.changes.keys() - given.keys()
        return ruled._replace(changes_nothing=not (withdraw or changed or redone))

    def ruled(self, kind, entry, on, ruling=None, keep_level=False, redo_reviews=False):
        def rule(entry):
            if not (error_day := self._error_day(entry)):
                return Ruled(entry, None, None)
            found = ruling or self._ruling(kind, entry, error_day, on)
            return Ruled(
                entry._replace(ruling=found, keep_level=keep_level and found == "forward"), found, error_day
            )

        redo = redo_reviews or self.replay().market.rules["reviews"] == "redo"
        if redo and kind not in ("rates", "taxes") and ruling not in ("revalue", "stand"):
            ruled = rule(self._with_reviews(entry, redo_reviews))
            if ruled.ruling not in ("revalue", "stand"):
                return ruled
        return rule(entry)

    def _with_reviews(self, entry, explicit):
        """The entry, with the records of each review that is to be held again."""
        first_day, data = min(map(date_of, entry.changes)), self.data
        if any(key[0] == "actions" and key[3] == "rename" for key in entry.changes):
            first_day = dt.date.min  # A selection may name an id that is still to come.
        for review in self.replay().market.reviews:
            key = "selections", str(review["rebalance"])
            if not review["month"] or self.is_corrected(key, entry):
                continue
            if (review["weighed_on"] or review["fixing"]) < first_day:
                continue
            try:
                new = agenda.again(self.replay(entry), review)
            except Impossible:
                if explicit:
                    raise
                continue
            outcome = agenda.outcome(review, new)
            if outcome != agenda.outcome(review, data) and (explicit or outcome != self._was(review)):
                entry = self.entry(entry.changes | new)
        return entry

    def is_corrected(self, selection, *more):
        changes = (entry.changes for entry in (*self.entries, *more) if selection in entry.changes)
        return any(next(iter(each))[0] == "selections" for each in changes)

    def _was(self, review):
        try:
            return agenda.outcome(review, agenda.again(self.replay(), review))
        except Impossible:
            return None

    def _error_day(self, entry):
        if not self.last_closed:
            return None
        old, new = self.replay(), self.replay(entry)
        was, now = old.published(self.last_closed), new.published(self.last_closed)
        changed = {key[0] for key in was.keys() | now.keys() if was.get(key) != now.get(key)}
        for day in sorted({day for day, _ in was} | changed):
            decimals = {replay.prices(day).market.on(day)["rounding"]["shares"] for replay in (old, new)}
            if (
                day in changed
                or len(decimals) > 1
                or any(old.shown(day, v) != new.shown(day, v) for v in old.variants)
            ):
                return day
        return None

    def _ruling(self, kind, entry, error_day, on):
        market = self.replay().market
        rules, is_data = market.rules, kind in DATA_ERRORS
        months = 12 * (on.year - error_day.year) + on.month - error_day.month + (on.day > error_day.day)
        if 0 < rules["limit_months"] < months:
            self.met.add("past the limit")
            return "stand" if is_data else "forward"
        if is_data:
            return rules["data_error"] if self._is_material(entry, rules["data_error"]) else "stand"
        if rules["materiality_for"] == "all" and not self._is_material(entry, "recalculate"):
            self.met.add("immaterial, and no data error")
            return "forward"
        ends = {
            "business": market.calendar.shift(error_day, rules["window_days"]),
            "calendar": error_day + rules["window_days"] * DAY,
            "none": dt.date.max,
        }
        return "recalculate" if on <= ends[rules["window_unit"]] else "forward"

    def _is_material(self, entry, ruling):
        now = self.replay(entry._replace(ruling=ruling)).published(self.last_closed)
        pairs = [(was, now[key][0]) for key, (was, _) in self.levels().items() if key in now]
        moves = [0, *(abs(new / was - 1) * 10_000 for was, new in pairs if was and new is not None)]
        return max(moves) >= Fraction(self.replay().market.rules["materiality_bp"])


def _clash(replay, day):
    """A rename into an id that is held, also on days that are still open, whatever else those lack."""
    try:
        replay.determined(day)
    except IdIsHeld as clash:
        return clash
    except Impossible:
        pass
    return None


def _laid_over(rows, known):
    """Given shares replace a selection only if they name half of its stocks, and repeat one as it is."""
    if not (known and known[0].get("shares") and rows[0].get("shares")):
        return rows
    old, new = ({row["id"]: index_shares(row) for row in some} for some in (known, rows))
    if old.items() & new.items() and 2 * len(old.keys() & new.keys()) >= len(old):
        return rows
    fixing = {"fixing_date": rows[0]["fixing_date"] or known[0]["fixing_date"]}
    return [row | fixing for row in (*rows, *(row for row in known if row["id"] not in new))]


def _says_no_more(record, known):
    """A row that is silent on a dividend's tax, or on what new shares count from, does not contradict it."""
    silences = ({}, {"tax_percent": ""}, {"per_old_share": ""})
    return any(same(record, [row | silent for row in known]) for silent in silences)


def same(one, other):
    def cells(record):
        return sorted(sorted((name, str(cell)) for name, cell in row.items() if cell != "") for row in record)

    return cells(one) == cells(other)
