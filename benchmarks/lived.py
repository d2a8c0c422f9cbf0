"""Every command and the main web pages on a ledger that has lived for ten years, and on its first year.

python -m benchmarks.lived [--folder KEPT] [--years 10] [--only WORD]

In-process CPU time, each from a newly opened copy. Building the ledger takes minutes, so keep it in a folder.
Work on one recent day should cost the same on both, and no work may grow faster than history.

Left out are the commands that read no ledger, and those that need other rulebooks or days that lie ahead:
`propose`, `scores`, `reopen` and `accept`.
"""

import argparse
import gc
import os
import shutil
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

from fastapi.testclient import TestClient

from benchmarks.lifetime import BASE, YEAR, Life, lived
from benchmarks.market import csv, rulebook
from benchmarks.timing import Report
from indexledger import Ledger

SAME, SLACK = 1.5, 1.1
"""The limit for work on one day, and how far beyond the ratio of the closed days any other may go."""
ON = "BROAD"
REPEATS, ENOUGH_SECONDS = 5, 0.7
SETTLED_DAYS = 7
"""After the turn of a year, so that the days that are timed are ordinary ones."""


class Desk:
    """Copies of a ledger through one day: before its files, before its close, after it, and later."""

    def __init__(self, store, years, scratch):
        self.life, self.folder = Life(years + 1), scratch / str(years)
        self.folder.mkdir()
        self.number = years * YEAR + SETTLED_DAYS
        self.day, self.before = self.life.days[self.number], self.life.days[self.number - 2]
        self.stock = self.life.ids[self.life.listed(self.number)[5]]
        self.morning, self.evening, self.night, self.later = (
            self.folder / name for name in ("morning", "evening", "night", "later")
        )
        self.daily = self.folder / "daily"
        self.config = self.daily / "run.toml"
        (self.daily / "inbox").mkdir(parents=True)
        Ledger.keygen(self.daily / "signing.key")
        feeds = (
            f'[[feed]]\nkind = "{k}"\nfiles = "inbox/{k}-*"\n' for k in ("actions", "prices", "fx", "rates")
        )
        self.config.write_text("".join(feeds) + '[checkpoint]\nkey = "signing.key"\n')
        with Ledger.open(shutil.copy(store, self.morning), actor="operator") as ledger:
            for number in range(years * YEAR, self.number - 1):
                self.life.live(ledger, number)
            self.run(ledger, self.number - 1)
        shutil.copytree(self.daily, self.folder / "yesterday")
        with Ledger.open(shutil.copy(self.morning, self.evening), actor="operator") as ledger:
            self.import_day(ledger)
        with Ledger.open(shutil.copy(self.evening, self.night), actor="operator") as ledger:
            ledger.close(through=self.day)
            self.position = ledger.head().position
            self.review = ledger.schedule("CAPPED", self.day.year - 1)[-2]
            self.correction = ledger.log(topic="inputs.amended", reverse=True, limit=1)[0].position
            self.standing = next(row.id for row in reversed(ledger.corrections()) if "stand" in str(row))
            self.delivery = ledger.log(topic="prices.recorded", reverse=True, limit=1)[0].position
        with Ledger.open(shutil.copy(self.night, self.later), actor="operator") as ledger:
            self.note = complaint(ledger, self).position
            self.reconciliation = ledger.reconcile(ON, self.official(ledger), variant="PR").position
            ledger.controls(approve=["corrections"])
            self.proposal = correction(ledger, self).position

    def copy_for(self, name):
        """The ledger as a measure finds it, with the folders of `run` and its key as they were yesterday."""
        shutil.rmtree(self.daily)
        shutil.copytree(self.folder / "yesterday", self.daily)
        return shutil.copy(getattr(self, WHEN.get(name, "night")), self.folder / "copy")

    def import_day(self, ledger):
        for kind, file in self.life.files(self.number).items():
            ledger.import_data(kind, file)

    def run(self, ledger, number):
        for file in self.life.files(number).values():
            (path := self.daily / "inbox" / file.name).write_bytes(file.content)
            os.utime(path, (1e9, 1e9))  # Else `run` would wait for the file to settle.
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

    def ticks(self):
        rows = (f"{self.day}T{hour}:00:00,{self.stock},{50 + hour}" for hour in range(10, 16))
        return csv("ticks.csv", "time,id,price", rows)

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


def correction(ledger, desk):
    return ledger.correct("prices", desk.wrong_close(), reason="vendor notice")


def complaint(ledger, desk):
    return ledger.note("complaint", index=ON, party="licensee", text="too low")


ONE_DAY = {
    "import of a day's files": lambda ledger, at: at.import_day(ledger),
    "run": lambda ledger, at: at.run(ledger, at.number),
    "close": lambda ledger, at: ledger.close(through=at.day),
    "day": lambda ledger, at: ledger.day(at.day),
    "levels --from": lambda ledger, at: ledger.levels(ON, start=at.day),
    "holdings": lambda ledger, at: ledger.holdings(ON, at.day),
    "explain": lambda ledger, at: ledger.explain(ON, at.day),
    "deliver": lambda ledger, at: ledger.deliver(ON, at.day, output=at.output("")),
    "live": lambda ledger, at: list(ledger.live(ON, at.ticks(), date=at.day, report=[].append)),
    "overlay --from": lambda ledger, at: ledger.overlay("TARGET", start=at.day),
    "head": lambda ledger, at: ledger.head(),
    "show": lambda ledger, at: ledger.show(at.position),
    "source": lambda ledger, at: ledger.source(at.delivery),
    "log --limit": lambda ledger, at: ledger.log(reverse=True, limit=20),
    "page of a day": page(f"/indices/{ON}/days/{{day}}"),
    "page of the holdings": page(f"/indices/{ON}/holdings"),
}
ANY_OTHER = {
    "import of a new instrument": listing,
    "correct": correction,
    "revert": lambda ledger, at: ledger.revert(at.correction, reason="notice withdrawn"),
    "overrule": lambda ledger, at: ledger.overrule(at.standing, ruling="revalue", reason="asked for"),
    "proposal": lambda ledger, at: ledger.proposal(at.proposal),
    "approve": lambda ledger, at: ledger.acting_as("approver").approve(at.proposal),
    "reject": lambda ledger, at: ledger.acting_as("approver").reject(at.proposal, reason="not confirmed"),
    "withdraw": lambda ledger, at: ledger.withdraw(at.proposal),
    "controls": lambda ledger, at: ledger.controls(),
    "people": lambda ledger, at: ledger.people(),
    "signatures": lambda ledger, at: ledger.signatures(),
    "token": lambda ledger, at: ledger.create_token("auditor", "reader"),
    "erase": lambda ledger, at: ledger.erase(at.note, reason="asked for", early=True),
    "decide": lambda ledger, at: ledger.decide(
        "remove", ON, at.day, by="committee", reason="halted", id=at.stock
    ),
    "define": lambda ledger, at: ledger.define(rulebook("NEW")),
    "note": complaint,
    "reconcile": lambda ledger, at: ledger.reconcile(ON, at.official(ledger), variant="PR"),
    "reconciliation": lambda ledger, at: ledger.reconciliation(at.reconciliation),
    "reconciliations": lambda ledger, at: ledger.reconciliations(),
    "status": lambda ledger, at: ledger.status(),
    "desk": lambda ledger, at: ledger.desk(),
    "indices": lambda ledger, at: ledger.indices(),
    "family": lambda ledger, at: ledger.family(),
    "rulebook": lambda ledger, at: ledger.rulebook(ON),
    "rulebook --versions": lambda ledger, at: ledger.rulebook_versions(ON),
    "needs": lambda ledger, at: ledger.needs("CAPPED"),
    "milestones": lambda ledger, at: ledger.milestones(ON),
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
    "correction": lambda ledger, at: ledger.correction(at.correction),
    "diff": lambda ledger, at: ledger.diff(ON, at.correction - 10),
    "notices": lambda ledger, at: ledger.notices(ON, since=at.life.days[YEAR // 2]),
    "requests": lambda ledger, at: ledger.requests(),
    "incidents": lambda ledger, at: ledger.incidents(),
    "complaints": lambda ledger, at: ledger.complaints(),
    "records": lambda ledger, at: ledger.records(ON),
    "revisions": lambda ledger, at: ledger.revisions(),
    "log": lambda ledger, at: ledger.log(),
    "prove": lambda ledger, at: ledger.prove(at.position),
    "prove --since": lambda ledger, at: ledger.prove_consistency(at.correction),
    "checkpoint": lambda ledger, at: ledger.checkpoint(key=at.key()),
    "backup": lambda ledger, at: ledger.backup(at.output("copy.ledger")),
    "evidence": lambda ledger, at: ledger.evidence(ON, at.day, output=at.output("pack.zip"), unsigned=True),
    "verify": lambda ledger, at: ledger.verify(),
    "first page": page("/"),
    "page of an index": page(f"/indices/{ON}"),
    "page of the levels": page(f"/indices/{ON}/levels"),
    "page of the family": page("/family"),
    "page of the corrections": page("/corrections"),
    "page of an event": page("/events/{position}"),
    "page of the log": page("/log"),
    "page of a stock": page("/stocks/{stock}"),
}
AGAINST_YEARS = {"factsheet": (2,), "verify": (1, 2), "revisions": (1, 2), "backup": (1, 2)}
"""A factsheet has a year's turnover only once its index is a year old. The whole ledger's work is set against
two years as well, since the overlay and two of the five indices start in the middle of the first."""
WHEN = {"import of a day's files": "morning", "run": "morning", "close": "evening", "decide": "evening"}
WHEN |= dict.fromkeys(("proposal", "approve", "reject", "withdraw", "erase"), "later")
WHEN |= dict.fromkeys(("reconciliation", "reconciliations", "complaints", "requests"), "later")


def once(name, work, desk):
    copy = desk.copy_for(name)
    gc.collect()
    start = time.process_time()
    with Ledger.open(copy, actor="operator") as ledger:
        own = work(ledger, desk)
        return own if isinstance(own, float) else time.process_time() - start


def timed(name, work, young, old):
    """The best times on the old and the young ledger. They take turns, and quick work takes more of them."""
    once(name, work, young)  # For the imports that it needs.
    pairs = []
    while len(pairs) < REPEATS and sum(map(sum, pairs)) < ENOUGH_SECONDS:
        pairs.append((once(name, work, old), once(name, work, young)))
    return map(min, zip(*pairs, strict=True))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, help="where the ledgers are kept for another run")
    parser.add_argument("--years", type=int, default=10)
    parser.add_argument("--only", default="", help="time only the measures that have this in their name")
    if (options := parser.parse_args()).years < 2:
        parser.error("--years must be at least 2")
    with tempfile.TemporaryDirectory() as scratch:
        (folder := options.folder or Path(scratch)).mkdir(parents=True, exist_ok=True)
        desk = cache(lambda years: Desk(lived(folder, years), years, Path(scratch)))
        old, report = desk(options.years), Report()
        for name, work in (ONE_DAY | ANY_OTHER).items():
            for years in AGAINST_YEARS.get(name, (1,)) if options.only in name else ():
                growth = (old.number - BASE) / (desk(years).number - BASE)
                limit = SAME if name in ONE_DAY else round(growth * SLACK, 1)
                measure = f"{name}, {options.years} years against {years}"
                report.at_most(measure, *timed(name, work, desk(years), old), limit)
    return report.missed


if __name__ == "__main__":
    sys.exit(main())
