"""Each command, carried out on the ledger and in the model's books."""

import datetime as dt
from fractions import Fraction

from tests.model import audit, driving, features
from tests.model.audit import require
from tests.model.bench import TODAY, Bench
from tests.model.book import DATA_ERRORS, Book
from tests.model.generator import INDEX
from tests.model.market import DAY, Impossible, records
from tests.model.review import Review

LONG_AGO = dt.datetime(2018, 6, 1, 12, tzinfo=dt.UTC)


class Desk(Bench):
    """`book` is the main index's. `amended` lists the keys that corrections have touched."""

    def __init__(self, path, scenario):
        super().__init__(path, scenario, LONG_AGO)
        self.scenario, self.amended = scenario, []
        self.commands, self.error_days = [], {}
        """What can be reverted, as position, kind and entries. And by index, each entry's error day."""
        self.book = self.books[INDEX] = Book()

    def define(self, rulebook):
        file = driving.upload("rulebook", [rulebook])
        if self.scenario.grows:
            # The calendar is recorded for five years from the launch that was first planned.
            self.ledger.define(file, settings={"base_date": LONG_AGO.date()})
            moved = self.ledger.correct("rulebook", file, reason="launch moved")
            if self.ledger.four_eyes:
                self.ledger.acting_as("approver").approve(moved[0].proposal)
        else:
            self.ledger.define(file)
        book = self.books.setdefault(rulebook["id"], Book())
        book.record(book.importing("rulebook", [rulebook]))

    def define_version(self, version, what):
        file, effective = driving.upload("rulebook", [version]), version["effective"]
        done = self.attempt(
            f"define {what}",
            lambda: self.book.defining(version),
            lambda: self.ledger.define(file, effective=effective, approved_by="committee"),
        )
        if done:
            self.book.record(done[0])
        return done

    def concerned(self, kind, rows):
        index = rows[0].get("id" if kind == "rulebook" else "index")
        return {index: self.books[index]} if index else self.books

    def load(self, kind, rows):
        rows, books = self.random.sample(rows, len(rows)), self.concerned(kind, rows)
        done = self.attempt(
            f"import {kind} {rows if len(rows) < 4 else len(rows)}",
            lambda: {book: book.importing(kind, rows) for book in books.values()},
            lambda: self.ledger.import_data(kind, driving.upload(kind, rows)),
        )
        for book, entry in done[0].items() if done else ():
            require(bool(entry.changes) == bool(done[1].recorded), "only one side finds new rows")
            if entry.changes:
                book.record(entry)
        if done and done[1].recorded:
            self.remember(kind, {index: done[0][book] for index, book in books.items()})
        return done

    def remember(self, kind, entries):
        if kind not in ("instruments", "rulebook") and not (
            kind == "selections" and self.scenario.source != "files"
        ):
            self.commands.append((self.ledger.head().position, kind, entries))

    def ruling_options(self, kind):
        last = max(book.last_closed or self.scenario.days[0] for book in self.books.values())
        rulings = ["recalculate", "forward", "stand", *["revalue"] * (kind in DATA_ERRORS)]
        options = {
            "on": min(last + self.scenario.days_to_decide() * DAY, self.now.date()),
            "ruling": self.random.choice(rulings) if self.chance(0.35) else None,
            "keep_level": self.chance(0.4),
        }
        if self.scenario.new_keys and self.scenario.source == "reviews":
            options["redo_reviews"] = self.chance(0.4)
        return options

    def close_strictly(self, indices, through):
        """Accepting each warning as it stops the close comes to the same as one plain close."""
        self.ledger.close(*indices, through=through, dry_run=True)
        while True:
            answer = self.ledger.close(*indices, through=through, strict=True)
            stopped = [
                row for index in indices for row in self.ledger.warnings(index) if row.state == "stopped"
            ]
            if not stopped or not any("for its warnings" in notice for notice in answer.notices):
                return answer
            for row in stopped:
                if any(f"{row.index} stops before {row.date}, for" in notice for notice in answer.notices):
                    self.seen["accepted"] += self.ledger.accept(
                        row.index, row.date, id=row.id, reason="seen"
                    ).recorded

    def close_through(self, indices, through):
        is_strict = self.scenario.new_keys and through <= self.now.date() and self.chance(0.2)
        done = self.attempt(
            f"close {indices} through {through}",
            lambda: {self.books[index]: self.books[index].closing(through) for index in indices},
            lambda: (
                self.close_strictly(indices, through)
                if is_strict
                else self.ledger.close(*indices, through=through)
            ),
        )
        for book, closed in done[0].items() if done else ():
            book.publish(closed)
            self.seen.update(closed.met)
        if done and self.chance(0.3):
            self.compare()
        return done

    def correct_with(self, kind, rows, options):
        books = self.concerned(kind, rows)
        version = {"effective": rows[0].get("effective")} if kind == "rulebook" else {}

        def predict():
            verdicts = {index: book.correcting(kind, rows, **options) for index, book in books.items()}
            if all(ruled.changes_nothing for ruled in verdicts.values()):
                raise Impossible("the correction changes nothing")
            options["keep_level"] &= any(ruled.ruling == "forward" for ruled in verdicts.values())
            for index, book in books.items():
                book.foresee(verdicts[index].entry)
            return verdicts

        def command():
            file = driving.upload(kind, rows)
            return self.ledger.correct(kind, file, reason="vendor notice", **self.told(options), **version)

        # The model does not make a proposal's checks, which a corrected one has to pass again.
        is_proposal = kind == "selections" and INDEX in books and self.scenario.source == "proposals"
        if done := self.attempt(f"correct {kind} {rows[:6]}", predict, command, may_refuse=is_proposal):
            self.amended += records(kind, rows) if self.put_in_force(kind, *done, options) else ()

    def told(self, options):
        """A day of decision before the last close can only be today, which is the default."""
        return options | ({"on": None} if options["on"] == self.now.date() else {})

    def put_in_force(self, kind, verdicts, table, options):
        """Has a correction approved if it must be, and enters it in the books."""
        expected = {
            index: (ruled.ruling, ruled.error_day) for index, ruled in verdicts.items() if ruled.ruling
        }
        self.story[-1] += f" {options} -> {expected}"
        if self.ledger.four_eyes and not (table := self.settle(table[0].proposal, self.told(options)["on"])):
            return False
        audit.agree("rulings", expected, {r.index: (r.ruling, r.error_day) for r in table if r.error_day})
        for index, (entry, ruling, error_day, _) in verdicts.items():
            self.books[index].record(entry)
            self.error_days.setdefault(index, {})[entry.number] = error_day or dt.date.max
            self.seen.update(features.of_correction(kind, entry, ruling, self.books[index]))
        self.remember(kind, {index: ruled.entry for index, ruled in verdicts.items()})
        self.compare()
        return True

    def record_decision(self, row, withdraw=False, may_refuse=False):
        def predict():
            ruled = self.book.deciding(row, TODAY.date(), withdraw)
            self.book.foresee(ruled.entry)
            return ruled

        done = self.attempt(
            f"{'withdraw' if withdraw else 'decide'} {row}",
            predict,
            lambda: driving.decide(self.ledger, row, withdraw),
            may_refuse,
        )
        if not done or (done[1][0].proposal and not self.settle(done[1][0].proposal, None)):
            return False
        entry, ruling, _, _ = done[0]
        self.story[-1] += f" -> {ruling}"
        self.book.record(entry)
        self.seen.update(features.of_decision(row, withdraw, ruling))
        self.compare()
        return True

    def propose(self, day, ids):
        percents = {}

        def predict():
            review = Review(self.book.replay().as_recorded(), day)
            eligible = [review.market.names.id(id, day) for id in ids if review.is_candidate(id)]
            percents.update(zip(eligible, [100 - 20 * len(eligible[1:]), 20, 20, 20], strict=False))
            base = self.scenario.days[0]
            if day > base and all(each["day"] != base for each in self.book.replay().prices(base).rebalances):
                raise Impossible("there is no selection for the base date, so nothing is held")
            return self.book.proposing(day, {id: Fraction(each, 100) for id, each in percents.items()})

        done = self.attempt(
            f"propose {day} from {ids}",
            predict,
            lambda: self.ledger.propose(INDEX, day, percents),
            may_refuse=day > max(self.book.last_closed or day, self.scenario.days[0]),
        )
        if done:
            self.book.record(done[0])
