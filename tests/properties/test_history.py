"""Imports, closes and corrections in any order never change what the ledger once answered."""

from contextlib import ExitStack
from random import Random

from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from indexledger import Refusal
from tests.model import driving, mistakes
from tests.model.audit import VIEWS
from tests.model.book import DATA_ERRORS
from tests.model.market import DAY, KEYS, date_of, records
from tests.properties.markets import calculable, new_ledger, seeded, seeds


class History(RuleBasedStateMachine):
    """`data` is what is in force: the right inputs, as far as anyone knows by now."""

    def __init__(self):
        super().__init__()
        self.stack, self.answers, self.first, self.amended = ExitStack(), {}, {}, []

    def teardown(self):
        self.stack.close()

    @initialize(seed=seeds, closed=st.integers(1, 6))
    def launch(self, seed, closed):
        self.scenario = scenario = calculable(seed)
        self.data = records("rulebook", [scenario.rulebook])
        for kind, rows in scenario.rows.items():
            self.data |= records(kind, rows)
        later = [
            key for key in self.data if key[0] in ("prices", "actions") and date_of(key) > scenario.days[6]
        ]
        self.undelivered = {key: self.data.pop(key) for key in later}
        self.ledger = self.stack.enter_context(new_ledger(*self.inputs()))
        self.ledger.close(through=scenario.days[closed])

    def inputs(self):
        rows = {kind: [] for kind in KEYS}
        for key, record in self.data.items():
            rows[key[0]] += record
        return rows.pop("rulebook")[0], rows

    @property
    def last_closed(self):
        return max(driving.levels(self.ledger))[0]

    def carried_out(self, command, *arguments, **options):
        head = self.ledger.head()
        try:
            command(*arguments, **options)
        except Refusal:
            assert self.ledger.head() == head
            return False
        return True

    @precondition(lambda self: self.undelivered)
    @rule(count=st.integers(1, 20))
    def deliver(self, count):
        kind = min(self.undelivered, key=date_of)[0]
        keys = sorted(key for key in self.undelivered if key[0] == kind)[:count]
        rows = [row for key in keys for row in self.undelivered.pop(key)]
        if self.carried_out(self.ledger.import_data, kind, driving.upload(kind, rows)):
            self.data |= records(kind, rows)

    @rule(stride=st.integers(1, 4))
    def close(self, stride):
        self.carried_out(self.ledger.close, through=self.scenario.calendar.shift(self.last_closed, stride))

    @rule(
        seed=seeds,
        delay=st.integers(0, 6),
        ruling=st.sampled_from([None, "revalue", "recalculate", "stand", "forward"]),
        keep_level=st.booleans(),
    )
    def correct(self, seed, delay, ruling, keep_level):
        self.scenario.random, last = Random(seed), self.last_closed
        kind, rows, withdraw = mistakes.amendment(
            self.scenario, self.data, last, self.amended, lambda key: date_of(key) <= last
        )
        options = {
            "on": last + delay * DAY,
            "withdraw": withdraw,
            "keep_level": keep_level and ruling == "forward",
        }
        options["ruling"] = None if ruling == "revalue" and kind not in DATA_ERRORS else ruling
        if self.carried_out(
            self.ledger.correct, kind, driving.upload(kind, rows), reason="notice", **options
        ):
            for key, record in records(kind, rows).items():
                self.amended.append(key)
                self.data[key] = record
                if withdraw:
                    del self.data[key]

    @rule(day=st.integers(1, 8), ruling=st.sampled_from([None, "recalculate", "forward"]))
    def learn_of_a_closure(self, day, ruling):
        rows = [{"calendar": self.scenario.calendar.name, "date": str(self.scenario.days[day])}]
        if self.carried_out(self.ledger.correct, "closures", rows, reason="notice", ruling=ruling):
            self.data |= records("closures", rows)

    def answer(self, position):
        views = [driving.levels(self.ledger, view=view, as_of=position) for view in VIEWS]
        day, variant = max(views[0])[0], self.scenario.rulebook["variants"][0]
        return *views, driving.basket(self.ledger, day, variant, as_of=position)

    @invariant()
    def the_past_stays_and_the_present_is_right(self):
        if (position := self.ledger.head().position) in self.answers:
            return
        for earlier, answer in self.answers.items():
            assert self.answer(earlier) == answer
        _, first, recalculated, _ = self.answers[position] = self.answer(position)

        assert first | self.first == first
        assert first.keys() >= self.first.keys()
        self.first = first

        with new_ledger(*self.inputs()) as fresh:
            notices = " ".join(fresh.close(through=self.last_closed).notices)
            right = driving.levels(fresh)
        # Withdrawals can leave a day without any close. It stays published, but a new ledger stops there.
        assert right.keys() == recalculated.keys() or "no holding has a close" in notices.lower(), notices
        assert recalculated | right == recalculated
        self.ledger.verify()


TestHistory = History.TestCase
TestHistory.settings = seeded(10, stateful_step_count=7)
