"""Every command and the main web pages on a ledger that has lived for ten years, and on its first year.

python -m benchmarks.lived [--folder KEPT] [--years 10] [--only WORD]

In-process CPU time, each from a newly opened copy. Building the ledger takes minutes, so keep it in a folder.
Work on one recent day should cost the same on both, and no work may grow faster than history.
"""

import argparse
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

from fastapi.testclient import TestClient

from benchmarks.lifetime import BASE, YEAR, Life, lived
from benchmarks.market import csv, rulebook
from benchmarks.timing import Report
from indexledger import Ledger

SAME, SLACK = 1.5, 1.1
"""The limit for work on one day, and how far beyond the ratio of the closed days any other may go."""
ON = "BROAD"
SETTLED_DAYS = 7
"""After the turn of a year, so that the days that are timed are ordinary ones."""


class Desk:
    """Copies of a ledger at three points of one day: before its files, before its close, and after."""

    def __init__(self, store, years, scratch):
        self.life, self.folder = Life(years + 1), scratch / str(years)
        self.folder.mkdir()
        self.number = years * YEAR + SETTLED_DAYS
        self.day, self.before = self.life.days[self.number], self.life.days[self.number - 2]
        self.stock = self.life.ids[self.life.listed(self.number)[5]]
        self.morning, self.evening, self.night = (
            self.folder / name for name in ("morning", "evening", "night")
        )
        self.config = self.folder / "run.toml"
        (self.folder / "inbox").mkdir()
        feeds = (
            f'[[feed]]\nkind = "{k}"\nfiles = "inbox/{k}-*"\n' for k in ("actions", "prices", "fx", "rates")
        )
        self.config.write_text("".join(feeds) + '[checkpoint]\nkey = "output/signing.key"\n')
        with Ledger.open(shutil.copy(store, self.morning), actor="operator") as ledger:
            for number in range(years * YEAR, self.number - 1):
                self.life.live(ledger, number)
            self.run(ledger, self.number - 1)
        with Ledger.open(shutil.copy(self.morning, self.evening), actor="operator") as ledger:
            self.import_day(ledger)
        with Ledger.open(shutil.copy(self.evening, self.night), actor="operator") as ledger:
            ledger.close(through=self.day)
            self.position = ledger.head().position
            self.review = ledger.schedule("CAPPED", self.day.year - 1)[-2]
            self.correction = ledger.log(topic="inputs.amended", reverse=True, limit=1)[0].position
            self.standing = next(row.id for row in reversed(ledger.corrections()) if "stand" in str(row))
            self.delivery = ledger.log(topic="prices.recorded", reverse=True, limit=1)[0].position

    def import_day(self, ledger):
        for kind, file in self.life.files(self.number).items():
            ledger.import_data(kind, file)

    def run(self, ledger, number):
        for file in self.life.files(number).values():
            (path := self.folder / "inbox" / file.name).write_bytes(file.content)
            os.utime(path, (1e9, 1e9))  # Else `run` would wait for the file to settle.
        self.key()
        assert ledger.run(config=self.config, through=self.life.days[number]).exit_code == 0

    def output(self, name):
        shutil.rmtree(folder := self.folder / "output", ignore_errors=True)
        folder.mkdir()
        return folder / name

    def key(self):
        """A new one each time, since a key signs only one of a ledger's copies."""
        Ledger.keygen(file := self.output("signing.key"))
        return file

    def wrong_close(self):
        return [
            {
                "date": self.before,
                "id": self.stock,
                "close": self.life.close_of(self.life.ids.index(self.stock), self.number - 2) + 0.75,
            }
        ]

    def official(self, ledger):
        rows = (f"{row.date},{row.level}" for row in ledger.levels(ON, variant="PR", start=self.before))
        return csv("official.csv", "date,level", rows)


def page(path):
    def get(ledger, desk):
        with TestClient(ledger.web_app(), base_url="http://localhost") as client:
            start = time.process_time()
            client.get(path.format(**vars(desk))).raise_for_status()
            return time.process_time() - start

    return get


def listing(ledger, desk):
    ledger.import_data("instruments", [{"id": "NEW", "currency": "USD", "country": "US", "sector": "Energy"}])


ONE_DAY = {
    "import of a day's files": lambda ledger, at: at.import_day(ledger),
    "run": lambda ledger, at: at.run(ledger, at.number),
    "close": lambda ledger, at: ledger.close(through=at.day),
    "day": lambda ledger, at: ledger.day(at.day),
    "levels --from": lambda ledger, at: ledger.levels(ON, start=at.day),
    "holdings": lambda ledger, at: ledger.holdings(ON, at.day),
    "explain": lambda ledger, at: ledger.explain(ON, at.day),
    "deliver": lambda ledger, at: ledger.deliver(ON, at.day, output=at.output("")),
    "overlay --from": lambda ledger, at: ledger.overlay("TARGET", start=at.day),
    "head": lambda ledger, at: ledger.head(),
    "show": lambda ledger, at: ledger.show(at.position),
    "source": lambda ledger, at: ledger.source(at.delivery),
    "log --limit": lambda ledger, at: ledger.log(reverse=True, limit=20),
    "page of a day": page(f"/indices/{ON}/days/{{day}}"),
}
ANY_OTHER = {
    "import of a new instrument": listing,
    "correct": lambda ledger, at: ledger.correct("prices", at.wrong_close(), reason="vendor notice"),
    "revert": lambda ledger, at: ledger.revert(at.correction, reason="notice withdrawn"),
    "overrule": lambda ledger, at: ledger.overrule(at.standing, ruling="revalue", reason="asked for"),
    "decide": lambda ledger, at: ledger.decide(
        "remove", ON, at.day, by="committee", reason="halted", id=at.stock
    ),
    "define": lambda ledger, at: ledger.define(rulebook("NEW")),
    "note": lambda ledger, at: ledger.note("complaint", index=ON, party="licensee", text="too low"),
    "reconcile": lambda ledger, at: ledger.reconcile(ON, at.official(ledger), variant="PR"),
    "status": lambda ledger, at: ledger.status(),
    "desk": lambda ledger, at: ledger.desk(),
    "indices": lambda ledger, at: ledger.indices(),
    "family": lambda ledger, at: ledger.family(),
    "rulebook": lambda ledger, at: ledger.rulebook(ON),
    "levels": lambda ledger, at: ledger.levels(ON),
    "levels --details": lambda ledger, at: ledger.levels(ON, details=True),
    "levels --view recalculated": lambda ledger, at: ledger.levels(ON, view="recalculated"),
    "stats": lambda ledger, at: ledger.stats(ON),
    "compare": lambda ledger, at: ledger.compare(ON, "CAPPED"),
    "factsheet": lambda ledger, at: ledger.factsheet(ON),
    "backtest": lambda ledger, at: ledger.backtest("CAPPED"),
    "stock": lambda ledger, at: ledger.stock(at.stock),
    "warnings": lambda ledger, at: ledger.warnings(),
    "doubts": lambda ledger, at: ledger.doubts(),
    "schedule": lambda ledger, at: ledger.schedule("CAPPED", at.day.year),
    "select": lambda ledger, at: ledger.select("CAPPED", at.review.selection_date),
    "eligible": lambda ledger, at: ledger.eligible("CAPPED", at.day),
    "trades": lambda ledger, at: ledger.trades("CAPPED", at.review.rebalance_date),
    "corrections": lambda ledger, at: ledger.corrections(),
    "diff": lambda ledger, at: ledger.diff(ON, at.correction - 10),
    "notices": lambda ledger, at: ledger.notices(ON, since=at.life.days[YEAR // 2]),
    "requests": lambda ledger, at: ledger.requests(),
    "incidents": lambda ledger, at: ledger.incidents(),
    "complaints": lambda ledger, at: ledger.complaints(),
    "records": lambda ledger, at: ledger.records(ON),
    "revisions": lambda ledger, at: ledger.revisions(),
    "log": lambda ledger, at: ledger.log(),
    "prove": lambda ledger, at: ledger.prove(at.position),
    "checkpoint": lambda ledger, at: ledger.checkpoint(key=at.key()),
    "backup": lambda ledger, at: ledger.backup(at.output("copy.ledger")),
    "evidence": lambda ledger, at: ledger.evidence(ON, at.day, output=at.output("pack.zip"), unsigned=True),
    "verify": lambda ledger, at: ledger.verify(),
    "first page": page("/"),
    "page of an index": page(f"/indices/{ON}"),
    "page of the corrections": page("/corrections"),
    "page of the log": page("/log"),
    "page of a stock": page("/stocks/{stock}"),
}


def timed(name, work, desk):
    """The better of two runs, unless the first takes long."""
    store = (
        desk.morning
        if name in ("import of a day's files", "run")
        else desk.evening
        if name in ("close", "decide")
        else desk.night
    )
    times = []
    while len(times) < 2 and sum(times) < 3:
        copy = shutil.copy(store, desk.folder / f"copy-{os.getpid()}")
        start = time.process_time()
        with Ledger.open(copy, actor="operator") as ledger:
            own = work(ledger, desk)
            times.append(own if isinstance(own, float) else time.process_time() - start)
    copy.unlink()
    return min(times)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, help="where the ledgers are kept for another run")
    parser.add_argument("--years", type=int, default=10)
    parser.add_argument("--only", default="", help="time only the measures that have this in their name")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        (folder := options.folder or Path(scratch)).mkdir(parents=True, exist_ok=True)
        young, old = (Desk(lived(folder, years), years, Path(scratch)) for years in (1, options.years))
        report, growth = Report(), (old.number - BASE) / (young.number - BASE)
        for works, limit in ((ONE_DAY, SAME), (ANY_OTHER, round(growth * SLACK, 1))):
            for name, work in works.items():
                if options.only in name:
                    first = timed(name, work, young)
                    report.at_most(
                        f"{name}, {options.years} years against one", timed(name, work, old), first, limit
                    )
    return report.missed


if __name__ == "__main__":
    sys.exit(main())
