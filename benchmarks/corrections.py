"""What late corrections cost, in one process, on the Dow's real prices.

The prices do not ship with the project. Name their folder, or keep it at ../shared/data/dow.
"""

import csv
import gzip
import random
import shutil
import time
from decimal import Decimal

from benchmarks.timing import Report, fastest, on_real_data
from indexledger import Ledger

RULINGS = ("revalue", "recalculate", "stand", "forward")


def closed_dow(data, path):
    with Ledger.create(path, actor="operator") as ledger:
        for kind in ("prices", "actions"):
            ledger.import_data(kind, next(data.glob(f"{kind}.csv*")))
        ledger.define(data / "rulebook.toml")
        ledger.import_data("selections", data / "selections.csv")
        return ledger.close()[0].index


def wrong_closes(data, path, index, count):
    """Each is one close of a stock that was held that day, 1% higher."""
    with gzip.open(data / "prices.csv.gz", "rt") as file:
        closes = {(row["date"], row["id"]): Decimal(row["close"]) for row in csv.DictReader(file)}
    draw = random.Random(1)
    with Ledger.open(path) as ledger:
        days = [str(row.date) for row in ledger.levels(index, variant="PR")][1:]
        stocks = [(day, draw.choice(ledger.holdings(index, day)).id) for day in draw.sample(days, count)]
    return [
        {"date": day, "id": id, "close": round(closes[day, id] * Decimal("1.01"), 2)} for day, id in stocks
    ]


def correct(path, row, ruling=None):
    """From a newly opened ledger, so that nothing is remembered. Returns the seconds that it took."""
    start = time.perf_counter()
    with Ledger.open(path, actor="operator") as ledger:
        ledger.correct("prices", [row], reason="vendor notice", ruling=ruling)
    return time.perf_counter() - start


def verifying(path):
    def verify():
        with Ledger.open(path) as ledger:
            ledger.verify(jobs=1)

    return verify


def main(data, folder):
    clean, late, mixed, many, copy = (folder / name for name in ("clean", "late", "mixed", "many", "copy"))
    rows = wrong_closes(data, clean, closed_dow(data, clean), 200)
    for path in (late, mixed):
        shutil.copy(clean, path)
    for row in rows[:19]:
        correct(late, row)
    # The same close, as the first correction and as the twentieth.
    first, twentieth = (
        min(correct(shutil.copy(path, copy), rows[19]) for _ in range(5)) for path in (clean, late)
    )
    correct(late, rows[19])
    report = Report()
    report.at_most(
        "`verify` after 20 late corrections, against none", *fastest(verifying(late), verifying(clean)), 5
    )
    report.at_most("the twentieth correction, against the first", twentieth, first, 2)
    for number, row in enumerate(rows):
        if number == 20:
            shutil.copy(mixed, many)
        correct(mixed if number < 20 else many, row, RULINGS[number % 4])
    times = fastest(verifying(many), verifying(mixed), repeats=2)
    report.at_most("`verify` after 200 corrections of all four rulings, against 20", *times, 12)
    return report.missed


if __name__ == "__main__":
    on_real_data("dow", main)
