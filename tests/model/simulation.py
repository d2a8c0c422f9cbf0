"""Drives a real ledger with random commands and faults, beside the model.

python -m tests.model.simulation FIRST LAST

Every third seed keeps to the methods of release 1.1, which so get their share of the draws.
"""

import datetime as dt
import sys
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path
from random import Random

from tests.model import audit, committee, driving, features, mistakes
from tests.model.bench import TODAY
from tests.model.book import Book
from tests.model.factor_markets import Factors
from tests.model.generator import INDEX
from tests.model.market import DAY, date, date_of, records
from tests.model.mending import Mending
from tests.model.methods import Methods
from tests.model.stated_terms import with_stated_terms
from tests.model.tangle import Tangle

FACTORS_EVERY = 21
"""The seeds that this divides, or 7, select by return, volatility and yield."""


class FactorsAndMethods(Factors, Methods):
    pass


def _scenario(seed):
    if seed % 3:
        return Methods if seed % 7 else FactorsAndMethods
    return Tangle if seed % FACTORS_EVERY else Factors


class Simulation(Mending):
    def __init__(self, seed, folder, new_keys=True):
        market = (_scenario(seed) if new_keys else Tangle)(Random(seed), new_keys)
        if new_keys and seed % 2:
            with_stated_terms(market, Random(seed))
        super().__init__(Path(folder) / f"{seed}.ledger", market)
        self.waiting = []

    def run(self):
        days = self.scenario.days
        scenario = self.scenario
        if scenario.new_keys and not scenario.grows and scenario.source != "proposals" and self.chance(0.3):
            today = self.random.choice(days[:8])
            self.now = dt.datetime.combine(today, dt.time(12), dt.UTC)
            self.begin()
            self.close_too_far_and_reopen(today)
            self.now = TODAY
        else:
            self.now = self.now if scenario.grows else TODAY
            self.begin()
        self.close(self.random.choice(days[:6]))
        for _ in range(len(days) + 5):
            if self.book.last_closed != days[-1] or self.chance(0.3):
                self.move()
        while self.waiting:
            self.deliver()
        self.close(days[-1])
        self.check()

    def move(self):
        """While something is under way, the commands that can meet it are the likeliest."""
        under_way = features.under_way(self.book)
        odds = {
            self.close: 12,
            self.correct: 7 + 6 * ("overlay" in under_way),
            self.decide: 4 + 5 * len(under_way - {"overlay"}),
            self.learn_of_a_closure: 1 + 9 * ("review" in under_way),
            self.change_method: 2,
        }
        odds |= dict.fromkeys((self.deliver, self.repeat, self.contradict), 1)
        odds |= dict.fromkeys((self.reopen, self.damage_snapshots, self.turn_clock_back), 1)
        odds |= {self.revert: 2 * self.scenario.new_keys, self.overrule: 5 * self.scenario.new_keys}
        self.random.choices(list(odds), list(odds.values()))[0]()

    def begin(self):
        rows, cut = self.scenario.rows, self.random.choice(self.scenario.days[3:])
        if rows["sessions"]:
            # The base date may be one of them.
            self.books |= {"U": Book()} if self.scenario.has_sibling else {}
            self.load("sessions", rows["sessions"])
        self.define(self.scenario.rulebook)
        if self.scenario.has_sibling:
            rulebook, selections = self.scenario.sibling()
            self.define(rulebook)
            self.load("selections", selections)
        self.now = TODAY if self.scenario.grows else self.now
        for kind in rows:
            now, later = [], []
            for key, record in records(kind, rows[kind]).items():
                late = (
                    date_of(key) > cut
                    and kind not in ("closures", "sessions")
                    and self.chance(0.9 if kind == "prices" else 0.3)
                )
                (later if late else now).extend(record)
            self.waiting += [(kind, later)] * bool(later)
            if now:
                self.load(kind, now)
        while self.scenario.versions and self.chance(0.5):
            self.change_method()

    def deliver(self):
        """Rows that come too late for a closed day go in as a correction."""
        if self.waiting:
            kind, rows = self.waiting.pop(0)
            if rows and not self.load(kind, rows):
                self.amend(kind, rows, False)

    def _some_records(self):
        data, kind = self.book.data, self.random.choice(["prices", "prices", "fx", "taxes", "selections"])
        keys = sorted(key for key in data if key[0] == kind)
        return kind, [data[key] for key in self.random.sample(keys, min(3, len(keys)))]

    def repeat(self):
        kind, known = self._some_records()
        if known:
            self.load(kind, [row for record in known for row in record])

    def contradict(self):
        kind, known = self._some_records()
        if kind != "selections" and known:
            beside = [row for record in known[1:2] for row in record]
            self.load(kind, mistakes.changed(self.scenario, kind, known[0]) + beside)

    def close(self, through=None):
        days, proposals = self.scenario.days, self.scenario.proposals
        stride = self.random.choice([0, 1, 1, 1, 1, 1, 2, 2, 4])
        through = through or min(
            days[-1], self.scenario.calendar.shift(self.book.last_closed or days[0], stride)
        )
        while proposals and proposals[0][0] <= through:
            day, ids = proposals.pop(0)
            day = self.book.replay().as_recorded().market.calendar.on_or_after(day)
            if day > days[0]:
                self.close(day)
            self.propose(day, ids)
        while self.waiting and self.chance(0.85) and self._due(through):
            self.deliver()
        indices = list(self.books) if through == days[-1] or self.chance(0.7) else [INDEX]
        for _ in range(8):
            if self.close_through(indices, through) or not self.way_out:
                break
            need, ids, day = self.way_out
            self.seen[f"close stopped for the {need}"] += 1
            self.close_through(indices, day - DAY)
            if need == "share change":
                rows = [self.book.data["share_changes", str(each["date"]), each["id"]][0] for each in ids]
                self.amend("share_changes", rows, True)
                continue
            decisions = committee.ways_out(self.scenario, self.book, need, ids, day)
            if not all(map(self.record_decision, decisions)):
                break

    def _due(self, day):
        return any(date_of(key) <= day for kind, rows in self.waiting for key in records(kind, rows))

    def correct(self):
        if self.scenario.has_sibling and self.chance(0.1):
            rows = self.scenario.selection(self.scenario.days[0])
            self.amend("selections", [row | {"index": "U"} for row in rows], False)
        elif last := self.book.last_closed:
            data = self.book.data
            own = self.scenario.amendment(data, last)
            self.amend(*own or mistakes.amendment(self.scenario, data, last, self.amended, self._may_matter))

    def _may_matter(self, key):
        replay, last = self.book.replay(), self.book.last_closed
        if date_of(key) > last or key[0] not in ("prices", "actions"):
            return date_of(key) <= last
        reviewed = [review["weighed_on"] or review["date"] for review in replay.market.reviews]
        if reviewed and key[0] == "prices" and date_of(key) not in reviewed and self.chance(0.8):
            return False
        day = next((day for day in replay.days(last) if day >= date_of(key)), replay.days(last)[-1])
        return date_of(key) in reviewed or key[2] in replay.shown(day, replay.variants[0])[0]

    def learn_of_a_closure(self):
        rebalances = self.book.replay().as_recorded().rebalance_days
        if news := self.scenario.closure(rebalances, self.book.last_closed):
            kind, row = news
            if not self.load(kind, [row]):
                self.amend(kind, [row], False)
            if kind == "sessions" and self.chance(0.8):
                self.waiting.insert(0, ("prices", self.scenario.closes_of_a_session(row, self.book.data)))

    def amend(self, kind, rows, withdraw):
        self.correct_with(kind, rows, self.ruling_options(kind) | {"withdraw": withdraw})

    def decide(self):
        if self.book.last_closed:
            row, withdraw = committee.decision(self.scenario, self.book)
            self.record_decision(row, withdraw, not (withdraw or committee.is_beyond_doubt(self.book, row)))

    def change_method(self):
        """A version that comes too late for its day goes in as a correction."""
        if self.scenario.versions:
            version = self.scenario.versions.pop()
            is_late = date(version["effective"]) <= (self.book.last_closed or dt.date.min)
            defined = self.define_version(version, mistakes.changes(self.scenario.rulebook, version))
            if is_late and not defined:
                self.amend("rulebook", [version], False)

    def check(self):
        ledger, random = self.ledger, self.random
        for (position, index), answer in random.sample(
            sorted(self.answers.items()), min(2, len(self.answers))
        ):
            audit.agree(f"{index} as of {position}", answer, driving.levels(ledger, index, as_of=position))
        for index, book in self.books.items():
            for view in audit.VIEWS:
                self.attempt(
                    f"levels {index} --view {view}",
                    partial(book.levels, view),
                    partial(audit.check_levels, ledger, index, book, view),
                )
            for day in audit.days_to_look_at(book, random):
                audit.check_holdings(ledger, index, book, day, random.choice(book.replay().variants))
                self.seen["explained"] += audit.check_explanation(ledger, index, book, day)
            self.seen["days closed"] += len(book.replay().days(book.last_closed))
        self.seen.update(features.of_history(self.book, ledger))
        ledger.verify()


def simulate(seed, folder):
    """Returns a count of what happened."""
    simulation = Simulation(seed, folder)
    try:
        simulation.run()
    except Exception as error:
        error.add_note("\n".join([str(simulation.scenario.rulebook), *simulation.story]))
        error.add_note(f"Seed {seed} repeats this: python -m tests.model.simulation {seed} {seed}")
        raise
    finally:
        simulation.ledger.disconnect()
    return simulation.seen


def main(first, last, simulate=simulate):
    seen, failed = Counter(), 0
    for seed in range(first, last + 1):
        with tempfile.TemporaryDirectory() as folder:
            try:
                seen += simulate(seed, folder)
            except Exception as error:
                if first == last:
                    raise
                failed += 1
                print(f"seed {seed}: {type(error).__name__}: {error}", flush=True)
    print(f"{last - first + 1} seeds, {failed} failed.", dict(sorted(seen.items())))
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), int(sys.argv[2])))
