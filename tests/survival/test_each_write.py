"""Further writes are killed at a random moment, and race against themselves. A twin does them in peace."""

import random
from collections import Counter

import pytest

from indexledger import Ledger
from indexledger.ledger.store import Store
from tests.postgres import STORES, new_location
from tests.support import cli
from tests.survival import children
from tests.survival.market import CENTS, DAYS, closes_of, csv, found, rulebook, write
from tests.survival.test_kills import KILLS, SEED, run


def writes(folder, ledger):
    """The words of each command. `ledger` is asked for the position of the last event of a topic."""

    def file(upload):
        (folder / "input.csv").write_bytes(upload.content)
        return folder / "input.csv"

    def last(topic):
        with Ledger.open(ledger) as opened:
            return max(row.position for row in opened.log(topic=topic))

    def fix(id):
        return write(folder / "fix.csv", {(DAYS[2], id): CENTS[DAYS[2], id] + 77})

    reason = "--reason", "late trade", "--on", DAYS[5]
    yield "define", file(rulebook("TWICE", "[derived]", 'rule = "leverage"', 'index = "ONE"', "factor = 2"))
    yield "import", "share_changes", file(csv("index,date,id,new,old", [f"ONE,{DAYS[3]},B,11,10"]))
    yield "import", "actions", file(csv("ex_date,id,type,other_id", [f"{DAYS[4]},H,rename,Z"]))
    yield "import", "sessions", file(csv("calendar,date", ["weekdays,2024-02-03"]))
    yield "import", "forwards", file(csv("date,base,quote,rate", [f"{DAYS[3]},EUR,USD,1.1"]))
    yield "import", "check_prices", write(folder / "day.csv", closes_of(DAYS[3]))
    yield "import", "prices", write(folder / "day.csv", closes_of(*DAYS[3:6]))
    yield "close", "--through", DAYS[5]
    yield "correct", "prices", fix("A"), *reason
    yield "revert", last("inputs.amended"), *reason
    yield "correct", "prices", fix("B"), "--ruling", "stand", *reason
    yield "overrule", last("inputs.amended"), "--ruling", "recalculate", *reason[:2]
    yield "reconcile", "ONE", file(csv("date,level", [f"{DAYS[0]},1000", f"{DAYS[1]},1000"])), "--force"
    yield "note", "complaint", "--text", "The level is late.", "--party", "licensee"
    yield "erase", last("note.recorded"), "--reason", "asked for", "--early"
    yield "controls", "--approve", "all"
    yield "correct", "prices", fix("C"), *reason
    yield "approve", last("correction.proposed"), "--on", DAYS[5]


def recorded(location):
    """A note's salt and a time differ from one ledger to the next, so the bodies cannot be compared."""
    with Store.open(location) as store, store.exclusive():
        return [raw.envelope.entry for raw in store.raw(after=1)]


def levels(location):
    with Ledger.open(location) as ledger:
        return {row.index: row.days and list(ledger.levels(row.index)) for row in ledger.verify()}


def actor(words):
    return "approver" if words[0] == "approve" else "operator"


@pytest.mark.parametrize("store", STORES)
def test_a_killed_write_is_recorded_wholly_or_not_at_all(store, tmp_path):
    chance, moments = random.Random(SEED), Counter()
    for round in range(max(KILLS // 18, 1)):
        killed, twin = (found(new_location(store, tmp_path, f"{name}{round}")) for name in ("killed", "twin"))
        for words in writes(tmp_path, twin):
            before, words = recorded(killed), list(map(str, words))
            times = run(words, twin, actor=actor(words))
            after = recorded(twin)
            assert 0 in times and after != before, words
            stage = chance.choice(["command", "append"])
            heard = run(
                words, killed, stage, chance.uniform(0, 1.1) * (times[0] - times[stage]), actor(words)
            )
            left = recorded(killed)
            assert left in ([after] if 0 in heard else [before, after]), words
            if left == before:
                assert cli(*words, "--store", killed, "--actor", actor(words)).code == 0
            assert recorded(killed) == after
            moments["recorded" if left == after else "not recorded"] += 1
        assert levels(killed) == levels(twin)
    print(f"{store}: {dict(moments)}")


@pytest.mark.parametrize("store", STORES)
def test_a_write_that_comes_twice_at_once_ends_as_if_one_came_after_the_other(store, tmp_path):
    raced, twin = (found(new_location(store, tmp_path, name)) for name in ("raced", "twin"))
    for words in writes(tmp_path, twin):
        words = [*map(str, words), "--actor", actor(words)]
        in_turn = [cli(*words, "--store", twin).code for _ in range(2)]
        assert in_turn[0] == 0, words
        assert sorted(children.at_once([[*words, "--store", raced]] * 2)) == in_turn, words
        assert recorded(raced) == recorded(twin), words
    assert levels(raced) == levels(twin)
