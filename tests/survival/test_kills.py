"""SIGKILL at random moments. INDEXLEDGER_KILLS sets how many for each store, and INDEXLEDGER_SEED which."""

import os
import random
import time
from collections import Counter
from itertools import islice

import pytest

from indexledger import Ledger
from indexledger.ledger.store import Store
from tests.postgres import STORES, new_location
from tests.support import cli
from tests.survival import children
from tests.survival.market import CENTS, DAYS, bodies, closes_of, found, require_levels, write

KILLS = int(os.environ.get("INDEXLEDGER_KILLS", "12"))
SEED = int(os.environ.get("INDEXLEDGER_SEED", "1"))
KILLS_PER_LEDGER = 24


def commands(folder):
    """Each with the days that are closed after it, and the closes that are amended."""
    amended = {}
    for number, day in enumerate(DAYS[3:], 3):
        yield ["import", "prices", write(folder / "day.csv", closes_of(day))], number, amended
        yield ["close"], number + 1, amended
        fix = {(DAYS[number - 1], "A"): CENTS[DAYS[number - 1], "A"] + 77}
        amended = amended | fix
        file = write(folder / "fix.csv", fix)
        yield ["correct", "prices", file, "--reason", "late trade", "--on", str(day)], number + 1, amended


def run(arguments, location, stage=None, seconds=0, actor="operator"):
    """Kills the command so long after a stage, or after its end. Returns when it said what."""
    process, pipe = children.start(children.run_command, [*arguments, "--store", location, "--actor", actor])
    heard = {}
    with pipe:
        try:
            while stage not in heard and not any(isinstance(said, int) for said in heard):
                assert pipe.poll(120)
                said = pipe.recv()
                heard[said] = time.monotonic()
            time.sleep(seconds)
        finally:
            process.kill()
            process.join()
        try:
            while True:
                heard[pipe.recv()] = None
        except EOFError:
            return heard


def kill_each(store, folder, count, chance):
    location, twin = (found(new_location(store, folder, name)) for name in ("killed", "twin"))
    for arguments, days, amended in islice(commands(folder), count):
        before = bodies(location)
        times = run(arguments, twin)
        after = bodies(twin)
        assert after[: len(before)] == before != after

        stage = chance.choice(["command", "append"])
        heard = run(arguments, location, stage, chance.uniform(0, 1.1) * (times[0] - times[stage]))
        journal = os.path.exists(f"{location}-journal")
        # PostgreSQL may still be at a commit that it has received.
        with Store.open(location) as opened, opened.exclusive():
            left = bodies(location)
        assert left == after if 0 in heard else left in (before, after)
        with Ledger.open(location) as ledger:
            assert ledger.verify().position == len(left) + 1

        again = cli(*arguments, "--store", location)
        assert again.code == 0 or (left == after and "already" in again.err), again.err
        assert bodies(location) == after
        require_levels(location, days, amended)
        if left == after:
            yield "acknowledged" if 0 in heard else "recorded, not yet acknowledged"
        else:
            yield (
                "undone from the journal" if journal else "in the append" if "append" in heard else "deciding"
            )


@pytest.mark.parametrize("store", STORES)
def test_a_killed_command_is_recorded_wholly_or_not_at_all(store, tmp_path):
    chance, moments = random.Random(SEED), Counter()
    for done in range(0, KILLS, KILLS_PER_LEDGER):
        (folder := tmp_path / str(done)).mkdir()
        moments.update(kill_each(store, folder, min(KILLS - done, KILLS_PER_LEDGER), chance))
    print(f"{store}: {dict(moments)}")
    assert moments.total() == KILLS
