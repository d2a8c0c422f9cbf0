"""Drives a real ledger with random commands and faults, beside the model.

python -m tests.model.simulation FIRST LAST
"""

import datetime as dt
import sqlite3
import sys
import tempfile
from collections import Counter
from contextlib import closing
from fractions import Fraction
from pathlib import Path
from random import Random
from unittest import mock

from indexledger import Ledger, Refusal
from tests.model import driving, mistakes
from tests.model.book import DATA_ERRORS, Book
from tests.model.generator import INDEX, Scenario
from tests.model.market import DAY, Impossible, Unspecified, date_of, records

VIEWS = ("official", "first", "recalculated")


class Disagreement(AssertionError):
    pass


def require(holds, message):
    if not holds:
        raise Disagreement(message)


def agree(what, model, product):
    require(model == product, "\n  ".join([what, *driving.differences(model, product)[:4]]))


class Simulation:
    def __init__(self, seed, folder):
        self.random = Random(seed)
        self.scenario = Scenario(self.random)
        self.chance, self.path = self.scenario.chance, Path(folder) / f"{seed}.ledger"
        self.book, self.amended, self.answers, self.story, self.seen = Book(), [], {}, [], Counter()
        self.waiting = []
        self.now = dt.datetime(2025, 1, 6, 17, tzinfo=dt.UTC)
        self.ledger = Ledger.create(
            self.path, four_eyes=self.chance(0.15), actor="operator", _clock=self.clock
        )

    def clock(self):
        self.now += dt.timedelta(seconds=1)
        return self.now

    def run(self):
        self.begin()
        moves = [self.close] * 5 + [self.correct] * 8 + [self.deliver, self.repeat, self.contradict]
        moves += [self.reopen, self.damage_snapshots, self.turn_clock_back]
        self.close(self.random.choice(self.scenario.days[:8]))
        for _ in range(9):
            self.random.choice(moves)()
        while self.waiting:
            self.deliver()
        self.close(self.scenario.days[-1])
        self.audit()

    def attempt(self, what, predict, command):
        """Runs a command on both sides. Returns both answers, or nothing if both refuse."""
        try:
            expected = predict()
        except Impossible as error:
            expected = error
        except Unspecified as silence:
            self.story.append(f"skipped ({silence}): {what}")
            self.seen["skipped"] += 1
            return None
        self.story.append(what)
        head = self.ledger.head()
        if self.chance(0.06):
            self.fail_midway(command, head)
        try:
            answer = command()
        except Refusal as refusal:
            require(isinstance(expected, Impossible), f"only the product refuses: {refusal}")
            require(self.ledger.head() == head, "a refusal wrote to the ledger")
            self.story[-1] += f" -> refused ({expected})"
            self.seen["refused"] += 1
            return None
        require(not isinstance(expected, Impossible), f"only the model refuses: {expected}")
        return expected, answer

    def fail_midway(self, command, head):
        """The disk fails after the events are written, and before the transaction ends."""
        with mock.patch("ledger.store.cache.write", side_effect=OSError(28, "No space left")) as write:
            try:
                command()
            except (OSError, Refusal):
                self.seen["failed append"] += write.called
            else:
                require(not write.called, "a failed append was acknowledged")
        require(self.ledger.head() == head, "a failed append left something behind")

    def begin(self):
        rows, cut = self.scenario.rows, self.random.choice(self.scenario.days[3:])
        self.ledger.define(driving.upload("rulebook", [self.scenario.rulebook]))
        self.book.record(self.book.importing("rulebook", [self.scenario.rulebook]))
        for kind in rows:
            now, later = [], []
            for key, record in records(kind, rows[kind]).items():
                late = (
                    date_of(key) > cut
                    and kind != "closures"
                    and self.chance(0.9 if kind == "prices" else 0.3)
                )
                (later if late else now).extend(record)
            self.waiting += [(kind, later)] * bool(later)
            if now:
                self.load(kind, now)

    def load(self, kind, rows):
        rows = self.random.sample(rows, len(rows))
        done = self.attempt(
            f"import {kind} {rows if len(rows) < 4 else len(rows)}",
            lambda: self.book.importing(kind, rows),
            lambda: self.ledger.import_data(kind, driving.upload(kind, rows)),
        )
        if done:
            entry, table = done
            require(bool(entry.changes) == bool(table.recorded), "only one side finds new rows")
            if entry.changes:
                self.book.record(entry)
        return done

    def deliver(self):
        """Rows that come too late for a closed day go in as a correction."""
        if self.waiting:
            kind, rows = self.waiting.pop(0)
            if not self.load(kind, rows):
                self.amend(kind, rows, False)

    def _some_records(self):
        data, kind = self.book.data, self.random.choice(["prices", "prices", "fx", "taxes", "selections"])
        keys = sorted(key for key in data if key[0] == kind)
        return kind, [data[key] for key in self.random.sample(keys, min(3, len(keys)))]

    def repeat(self):
        kind, known = self._some_records()
        self.load(kind, [row for record in known for row in record])

    def contradict(self):
        kind, known = self._some_records()
        if kind != "selections":
            self.load(kind, mistakes.changed(self.scenario, kind, known[0]) + known[1])

    def close(self, through=None):
        days, last = self.scenario.days, self.book.last_closed
        through = through or min(days[-1], (last or days[0]) + self.random.choice([0, 1, 1, 2, 4, 7]) * DAY)
        while self.waiting and self.chance(0.85) and self._due(through):
            self.deliver()
        done = self.attempt(
            f"close through {through}",
            lambda: self.book.closing(through),
            lambda: self.ledger.close(through=through),
        )
        if done:
            self.book.publish(done[0])
            if self.chance(0.3):
                self.compare()

    def _due(self, day):
        return any(date_of(key) <= day for kind, rows in self.waiting for key in records(kind, rows))

    def correct(self):
        if last := self.book.last_closed:
            self.amend(
                *mistakes.amendment(self.scenario, self.book.data, last, self.amended, self._may_matter)
            )

    def _may_matter(self, key):
        replay, last = self.book.replay(), self.book.last_closed
        if date_of(key) > last or key[0] not in ("prices", "actions"):
            return date_of(key) <= last
        day = max(self.scenario.calendar.on_or_after(date_of(key)), self.scenario.days[0])
        return key[2] in replay.holdings(day, replay.variants[0])[0]

    def amend(self, kind, rows, withdraw):
        random, book = self.random, self.book
        rulings = ["recalculate", "forward", "stand", *["revalue"] * (kind in DATA_ERRORS)]
        options = {
            "on": (book.last_closed or self.scenario.days[0]) + random.choice([0, 1, 1, 4]) * DAY,
            "withdraw": withdraw,
            "ruling": random.choice(rulings) if self.chance(0.25) else None,
        }

        def predict():
            ruled = book.correcting(kind, rows, **options)
            if ruled.ruling == "forward" and self.chance(0.4):
                options["keep_level"] = True
                ruled = book.correcting(kind, rows, **options)
            book.replay(ruled.entry).published(book.last_closed)
            book.recalculated(ruled.entry).published(book.last_closed)
            return ruled

        def command():
            return self.ledger.correct(kind, driving.upload(kind, rows), reason="vendor notice", **options)

        if done := self.attempt(f"correct {kind} {rows[:6]}", predict, command):
            ruled, table = done
            self.story[-1] += f" {options} -> {ruled.ruling} from {ruled.error_day}"
            if self.ledger.four_eyes and not (table := self.settle(table[0].proposal, options["on"])):
                return
            given = [(row.ruling, row.error_day) for row in table if row.error_day]
            require(given == [ruled[1:]] * bool(ruled.ruling), f"the product rules {given}")
            book.record(ruled.entry)
            self.amended += ruled.entry.changes
            self.seen[f"{ruled.ruling or 'no error day'}{', level kept' * ruled.entry.keep_level}"] += 1
            self.compare()

    def settle(self, proposal, on):
        """A proposal changes nothing until a second person approves it."""
        self.compare()
        second = self.ledger.acting_as("approver")
        self.attempt("approve one's own", _impossible, lambda: self.ledger.approve(proposal, on=on))
        table = None
        if self.chance(0.2):
            self.story.append("reject")
            second.reject(proposal, reason="unconfirmed")
        else:
            table = second.approve(proposal, on=on)
        self.attempt("approve again", _impossible, lambda: second.approve(proposal, on=on))
        return table

    def reopen(self):
        self.story.append("reopen")
        self.ledger.disconnect()
        self.ledger = Ledger.open(self.path, actor="operator", _clock=self.clock)

    def damage_snapshots(self):
        statement = self.random.choice(
            [
                "DELETE FROM snapshots",
                "DELETE FROM snapshots WHERE rowid % 2",
                "UPDATE snapshots SET value = substr(value, 1, length(value) / 2)",
                "UPDATE snapshots SET value = (SELECT value FROM snapshots ORDER BY key DESC)",
                "UPDATE snapshots SET position = position - 1",
            ]
        )
        self.story.append(statement)
        with closing(sqlite3.connect(self.path)) as database, database:
            database.execute(statement)

    def turn_clock_back(self):
        self.story.append("the clock goes back")
        self.now -= dt.timedelta(hours=self.random.choice([1, 30]))

    def compare(self):
        answer = driving.levels(self.ledger)
        agree("official levels", self.book.levels(), answer)
        self.answers[self.ledger.head().position] = answer

    def audit(self):
        for view in VIEWS:
            agree(f"{view} levels", self.book.levels(view), driving.levels(self.ledger, view=view))
        for position, answer in self.random.sample(sorted(self.answers.items()), min(2, len(self.answers))):
            agree(f"levels as of {position}", answer, driving.levels(self.ledger, as_of=position))
        replay = self.book.replay()
        days = replay.days(self.book.last_closed)
        self.seen["days closed"] += len(days)
        catching_up = [
            replay.market.calendar.shift(e.last_closed, 1) for e in replay.entries if e.ruling == "forward"
        ]
        for day in sorted({*self.random.sample(days, min(1, len(days))), *catching_up[:1]} & {*days}):
            self.check_holdings(day, self.random.choice(replay.variants))
            self.check_explanation(day, days)
        self.ledger.verify()

    def check_holdings(self, day, variant):
        x, divisor, value = self.book.replay().holdings(day, variant)
        shares, *rest = driving.basket(self.ledger, day, variant)
        agree(f"{variant} shares on {day}", x, shares)
        names = ("divisor", "market value")
        agree(
            f"{variant} on {day}",
            dict(zip(names, (divisor, value), strict=True)),
            dict(zip(names, rest, strict=True)),
        )
        after = self.book.replay().determined(day)[1][variant]["live"]
        shares, divisor, _ = driving.basket(self.ledger, day, variant, after_close=True)
        agree(f"{variant} after the close of {day}", after["x"] | {"/": after["D"]}, shares | {"/": divisor})

    def check_explanation(self, day, days):
        levels, steps = self.book.levels(), self.ledger.explain(INDEX, day)
        for variant in {step.variant for step in steps}:
            was, now = (levels.get((d, variant), [None])[0] for d in (days[days.index(day) - 1], day))
            if day > days[0] and was is not None and now is not None:
                points = sum(Fraction(step.points or 0) for step in steps if step.variant == variant)
                agree(f"the points that explain {day}", {variant: now - was}, {variant: points})
                self.seen["explained"] += 1


def _impossible():
    raise Impossible("a proposal is settled once, by a second person")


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


def main(first, last):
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
