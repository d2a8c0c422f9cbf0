"""Many indices on one market, as whole commands: a day's close, and `verify` on one and two workers.

python -m benchmarks.many [--indices 1000] [--folder KEPT] [--only close|verify]

Building the ledgers takes most of the time, so a kept folder's are used again.
`benchmarks.releases` has `verify` of indices that were closed day by day.
"""

import argparse
import datetime as dt
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.market import csv, generate, rulebook
from benchmarks.workloads import kept
from indexledger import Ledger

STOCKS, HELD = 5000, 100
CLOSED_DAYS = 20
BACKFILLED = 200, 1500
"""Indices and days of the ledger that is verified, on a market of 1,000."""


def build(store, market, indices, closed_days, today=None):
    """Indices that each draw their own stocks every quarter, closed through `closed_days`."""
    random = np.random.default_rng(2)
    names = [f"I{number:04}" for number in range(indices)]
    selections = (
        f"{name},{market.days[day]},{market.ids[stock]}"
        for name in names
        for day in market.rebalances
        for stock in random.choice(len(market.ids), HELD, replace=False).tolist()
    )

    def fill(ledger):
        instruments = csv("instruments.csv", "id,currency", (f"{id},USD" for id in market.ids))
        ledger.import_data("instruments", instruments)
        ledger.import_data("prices", market.prices(0, closed_days))
        if market.dividends:
            ledger.import_data("actions", market.actions())
        for name in names:
            ledger.define(rulebook(name))
        ledger.import_data("selections", csv("selections.csv", "index,date,id", selections))
        ledger.close(jobs=2)

    clock = today and (lambda: dt.datetime.combine(today, dt.time(), dt.UTC))
    return kept(store, fill, _clock=clock)


def timed(store, *arguments, runs=2):
    """A command's best wall-clock and CPU seconds, each on a fresh copy, and the ledger it leaves."""
    after, times = store.with_suffix(f".{arguments[0]}"), []
    for _ in range(runs):
        shutil.copy(store, after)
        command = [sys.executable, "-m", "indexledger", *map(str, arguments), "--store", after]
        cpu, start = _children_cpu(), time.perf_counter()
        subprocess.run([*command, "--actor", "operator"], check=True, capture_output=True)
        times.append((time.perf_counter() - start, _children_cpu() - cpu))
    return *min(times), after


def _children_cpu():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def report(what, store, *arguments, runs=2):
    wall, cpu, after = timed(store, *arguments, runs=runs)
    print(f"{what:<48}{wall:8.2f} s{cpu:8.2f} s CPU", flush=True)
    return wall, after


def a_day(folder, indices):
    """Import the day's closes, close it, and correct a close of the day before."""
    market = generate(STOCKS, CLOSED_DAYS + 1, dividends=True)
    store = build(folder / f"{indices}.ledger", market, indices, CLOSED_DAYS)
    day, wrong, book = (folder / name for name in ("day.csv", "wrong.csv", "new.toml"))
    day.write_bytes(market.prices(CLOSED_DAYS).content)
    book.write_bytes(rulebook("NEW").content)
    with Ledger.open(store) as ledger:
        held = ledger.holdings("I0000", market.days[-2])[0]
    wrong.write_text(f"date,id,close\n{market.days[-2]},{held.id},{held.price + 1}\n")

    of = f"{indices:,} {'index' if indices == 1 else 'indices'}"
    report(f"define, {of}", store, "define", book, runs=1)
    _, imported = report(f"import prices, {of}", store, "import", "prices", day, runs=1)
    if indices > 1:
        report(f"close --jobs 2, {of}", imported, "close", "--jobs", 2)
    seconds, closed = report(f"close, {of}", imported, "close")
    report(f"correct prices, {of}", closed, "correct", "prices", wrong, "--reason", "late trade", runs=1)
    with Ledger.open(closed) as ledger:
        assert ledger.levels(f"I{indices - 1:04}")[-1].date == market.days[-1]
    if indices > 1:
        one_transaction(imported, indices)
    return seconds


def one_transaction(store, indices):
    """The part of a close that no worker can take over."""
    with Ledger.open(shutil.copy(store, store.with_suffix(".append")), actor="operator") as ledger:
        append, seconds = ledger._session.store.append, []

        def timed_append(*arguments, **options):
            start = time.perf_counter()
            append(*arguments, **options)
            seconds.append(time.perf_counter() - start)

        before = ledger.head().position
        ledger.import_data("taxes", csv("taxes.csv", "date,country,percent", ["2100-01-01,US,30"]))
        ledger._session.store.append = timed_append
        ledger.close()
        size = sum(len(raw.envelope_bytes) + len(raw.body) for raw in ledger._session.store.raw(before + 1))
    print(
        f"{'  of which the transaction':<48}{seconds[0]:8.2f} s, {size // indices} bytes of events an index"
    )


def closes(folder, indices):
    one, many = a_day(folder, 1), a_day(folder, indices)
    print(f"close of {indices:,} against one: {many / one:.1f}× (at most 30×)", flush=True)


def verification(folder):
    indices, days = BACKFILLED
    store = build(folder / "backfilled.ledger", generate(1000, days), indices, days)
    what = f"{indices} × {days:,} days, backfilled"
    alone, spread = (report(f"verify --jobs {n}, {what}", store, "verify", "--jobs", n)[0] for n in (1, 2))
    print(f"verify on two workers against one: {alone / spread:.2f}× as fast (at least 1.5×)", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--indices", type=int, default=1000)
    parser.add_argument("--folder", type=Path, help="where the ledgers are kept for another run")
    parser.add_argument("--only", choices=["close", "verify"])
    options = parser.parse_args()
    print(f"Indices of {HELD} stocks on a market of {STOCKS:,}, {os.cpu_count()} cores")
    with tempfile.TemporaryDirectory() as temporary:
        (folder := options.folder or Path(temporary)).mkdir(parents=True, exist_ok=True)
        if options.only != "verify":
            closes(folder, options.indices)
        if options.only != "close":
            verification(folder)


if __name__ == "__main__":
    main()
