"""`run` is killed at random moments, or started twice at once. The settings are those of test_kills.py."""

import hashlib
import json
import random
from collections import Counter

import pytest

from indexledger import Ledger
from tests.postgres import STORES, new_location
from tests.support import cli
from tests.survival import children
from tests.survival.market import (
    CENTS,
    DAYS,
    INDICES,
    bodies,
    closes_of,
    found,
    prices,
    require_levels,
    write,
)
from tests.survival.test_kills import KILLS, KILLS_PER_LEDGER, SEED, run

CONFIG = """
[[feed]]
kind = "prices"
files = "../inbox/*.csv"
settle_seconds = 0

[deliver]
folder = "outbox"
"""


class Site:
    """A ledger with an outbox of its own, on the inbox that it shares with its twin."""

    def __init__(self, store, folder, name):
        self.outbox, self.config = folder / name / "outbox", folder / name / "indexledger.toml"
        self.config.parent.mkdir()
        self.config.write_text(CONFIG)
        self.location = found(new_location(store, folder / name))

    def command(self, number):
        return ["run", "--config", str(self.config), "--through", str(DAYS[number])]

    def files(self):
        """Every file, once each manifest is seen to be true. Times and roots differ between twins."""
        files = {path.name: path.read_bytes() for path in self.outbox.glob("*")}
        for name in [name for name in files if name.endswith("_manifest.json")]:
            manifest = json.loads(files[name])
            for each in manifest["files"]:
                assert hashlib.sha256(files[each["file"]]).hexdigest() == each["sha256"]
            files[name] = manifest["position"], manifest["date"], len(manifest["files"])
        return {name: len(data.splitlines()) if "_notices" in name else data for name, data in files.items()}


def twins(store, folder):
    (folder / "inbox").mkdir(parents=True)
    return Site(store, folder, "tried"), Site(store, folder, "twin")


def arrive(folder, number):
    """The day's closes, in two files."""
    closes = list(closes_of(DAYS[number]).items())
    write(folder / "inbox" / f"{number:03}a.csv", dict(closes[:3]))
    write(folder / "inbox" / f"{number:03}b.csv", dict(closes[3:]))


def kill_each(store, folder, count, chance):
    (killed, twin), amended = twins(store, folder), {}
    for number in range(3, 3 + count):
        arrive(folder, number)
        if number % 3 == 2:
            amended |= (fix := {(DAYS[number - 1], "A"): CENTS[DAYS[number - 1], "A"] + 77})
            for site in (killed, twin):
                with Ledger.open(site.location) as ledger:
                    ledger.correct("prices", prices(fix), reason="late trade", on=DAYS[number])
        before, files = bodies(killed.location), killed.files()
        times = run(twin.command(number), twin.location)
        after, stage = bodies(twin.location), chance.choice(["command", "append"])
        run(
            killed.command(number), killed.location, stage, chance.uniform(0, 1.1) * (times[0] - times[stage])
        )

        left, whole = bodies(killed.location), twin.files()
        assert left == after[: len(left)]
        visible = {name: data for name, data in killed.files().items() if not name.startswith(".")}
        assert all(data in (whole[name], files.get(name)) for name, data in visible.items())

        again = cli(*killed.command(number), "--store", killed.location)
        assert again.code == 0, again.err
        assert bodies(killed.location) == after and killed.files() == whole
        assert len(whole) == 7 * len(INDICES) * (number - 2)
        if left != after:
            yield "before the first import" if left == before else "between the commands"
        else:
            yield "delivered" if visible == whole else "closed, not all delivered"
    require_levels(killed.location, 3 + count, amended)


@pytest.mark.parametrize("store", STORES)
def test_the_run_after_a_killed_one_ends_in_the_same_ledger_and_outbox(store, tmp_path):
    chance, moments = random.Random(SEED), Counter()
    for done in range(0, KILLS, KILLS_PER_LEDGER):
        moments.update(kill_each(store, tmp_path / str(done), min(KILLS - done, KILLS_PER_LEDGER), chance))
    print(f"{store}: {dict(moments)}")


@pytest.mark.parametrize("store", STORES)
def test_two_runs_at_once_do_the_work_of_one(store, tmp_path):
    tried, twin = twins(store, tmp_path)
    for number in range(3, 7):
        arrive(tmp_path, number)
        assert cli(*twin.command(number), "--store", twin.location).code == 0
        arguments = [*tried.command(number), "--store", tried.location, "--actor", "operator"]
        assert children.at_once([arguments] * 2) == [0, 0]
        assert bodies(tried.location) == bodies(twin.location) and tried.files() == twin.files()
    require_levels(tried.location, 7)
