"""Work that any release can do, through the public API alone, so that two can be timed on the same.

python benchmarks/workloads.py FOLDER NAME [ARGUMENT ...] prints the best CPU seconds, and a result that must
be the same in every release. A ledger is built in the folder if it is not there yet.
"""

import hashlib
import json
import runpy
import shutil
import sys
import time
from pathlib import Path

import numpy as np

from indexledger import Ledger

OVERLAY = """[overlay]
on = "PR"
start_date = {}
start_value = 1000
volatility_cap_percent = 8
rate = "ON"
deduction_percent = 0.75
"""
BEFORE_THE_HALT, INDICES, STOCKS, HELD = 100, 40, 200, 50


def business_days(count):
    return np.busday_offset("2000-01-03", np.arange(count)).tolist()


def walks(days, stocks):
    steps = np.random.default_rng(1).normal(0.0001, 0.012, (days, stocks))
    return np.maximum(np.round(100 * np.exp(np.cumsum(steps, axis=0)), 2), 1).tolist()


def load(ledger, folder, kind, header, lines):
    file = folder / f"{kind}.csv"
    file.write_text("\n".join([header, *lines, ""]))
    ledger.import_data(kind, file)


def define(ledger, folder, index, more=""):
    text = f'id = "{index}"\nname = "{index}"\ncurrency = "USD"\ncalendar = "weekdays"\n'
    text += f'base_date = 2000-01-03\nbase_value = 1000\nvariants = ["PR"]\n{more}'
    (folder / "rulebook.toml").write_text(text)
    ledger.define(folder / "rulebook.toml")


def kept(store, build, **options):
    if not store.exists():
        (work := store.with_suffix(".building")).unlink(missing_ok=True)
        with Ledger.create(work, actor="operator", **options) as ledger:
            build(ledger)
        work.rename(store)
    return store


def best(store, work, repeats, before=None):
    """Each time on a fresh copy that is newly opened. Also returns a digest of the first index's levels."""
    copy, times = store.with_suffix(".copy"), []
    for _ in range(repeats):
        shutil.copy(store, copy)
        if before:
            with Ledger.open(copy, actor="operator") as ledger:
                before(ledger)
        start = time.process_time()
        with Ledger.open(copy, actor="operator") as ledger:
            work(ledger)
            times.append(time.process_time() - start)
            levels = [(str(row.date), str(row.level), row.status) for row in ledger.levels("I0")]
    return min(times), hashlib.sha256(repr(levels).encode()).hexdigest()


def halt(folder, length, declared, overlay):
    """One of 20 holdings has no close for so many days, which one command closes."""
    days, ids = business_days(BEFORE_THE_HALT + length), [f"S{number}" for number in range(20)]

    def build(ledger):
        load(ledger, folder, "instruments", "id,currency", (f"{id},USD" for id in ids))
        closes = (
            f"{day},{id},{close}"
            for number, (day, row) in enumerate(zip(days, walks(len(days), len(ids)), strict=True))
            for id, close in zip(ids, row, strict=True)
            if id != "S0" or number < BEFORE_THE_HALT
        )
        load(ledger, folder, "prices", "date,id,close", closes)
        load(ledger, folder, "rates", "date,name,percent", (f"{day},ON,2" for day in days))
        rules = "" if declared else '[calculation]\nmissing_close = "disruption"\n'
        define(ledger, folder, "I0", rules + OVERLAY.format(days[80]) * overlay)
        load(ledger, folder, "selections", "index,date,id", (f"I0,{days[0]},{id}" for id in ids))
        if declared:
            load(ledger, folder, "disruptions", "id,start,kind", [f"S0,{days[BEFORE_THE_HALT]},halt"])
        ledger.close(through=days[BEFORE_THE_HALT - 1])

    store = kept(folder / f"halt-{length}-{declared}-{overlay}.ledger", build)
    return best(store, lambda ledger: ledger.close(through=days[-1]), 3 if length < 1000 else 2)


def forty_indices(folder, days, daily):
    """Each draws its stocks every quarter. The last days are closed one by one."""
    dates, ids, draw = business_days(days), [f"S{n}" for n in range(STOCKS)], np.random.default_rng(2)

    def build(ledger):
        closes = walks(days, STOCKS)

        def prices(numbers):
            lines = (f"{dates[n]},{id},{p}" for n in numbers for id, p in zip(ids, closes[n], strict=True))
            load(ledger, folder, "prices", "date,id,close", lines)

        load(ledger, folder, "instruments", "id,currency", (f"{id},USD" for id in ids))
        for number in range(INDICES):
            define(ledger, folder, f"I{number}")
        selections = (
            f"I{number},{date},{ids[stock]}"
            for number in range(INDICES)
            for date in dates[::65]
            for stock in draw.choice(STOCKS, HELD, replace=False)
        )
        load(ledger, folder, "selections", "index,date,id", selections)
        for numbers in (range(days - daily + 1), *([n] for n in range(days - daily + 1, days))):
            prices(numbers)
            ledger.close()

    return kept(folder / f"forty-{days}-{daily}.ledger", build)


def listing(folder, days, with_closes):
    """A new instrument is imported, with or without its whole history, and then the next day is closed."""
    dates = business_days(days + 1)

    def work(ledger):
        load(ledger, folder, "instruments", "id,currency", ["NEW,EUR"])
        if with_closes:
            load(ledger, folder, "prices", "date,id,close", (f"{date},NEW,10" for date in dates[:-1]))

    def next_day(ledger):
        work(ledger)
        load(ledger, folder, "prices", "date,id,close", (f"{dates[-1]},S{n},100" for n in range(STOCKS)))

    store = forty_indices(folder, days, 3)
    return best(store, work, 2)[0], *best(store, lambda ledger: ledger.close(), 2, next_day)


def verify(folder, days):
    """In one process, of 40 indices that were closed day by day."""
    return best(forty_indices(folder, days, days), lambda ledger: ledger.verify(jobs=1), 5)


def replay(folder):
    """Three variants with 40,000 dividends, as `benchmarks.speed` replays them."""
    market, store = runpy.run_path(str(Path(__file__).with_name("market.py"))), folder / "paying.ledger"
    if not store.exists():
        (work := store.with_suffix(".building")).unlink(missing_ok=True)
        market["backfilled"](work, market["generate"](dividends=True), ("PR", "NTR", "GTR")).rename(store)
    times = []
    for _ in range(5):
        start = time.process_time()
        with Ledger.open(store) as ledger:
            rows = ledger.levels(market["INDEX"], view="recalculated")
        times.append(time.process_time() - start)
    return min(times), hashlib.sha256(repr([str(row.level) for row in rows]).encode()).hexdigest()


def workers(folder, days):
    """The same by the clock, on two jobs and on one in turn. The workers' start counts."""
    store, times, rows = forty_indices(folder, days, days), {2: [], 1: []}, set()
    for _ in range(3):
        for jobs, seconds in times.items():
            start = time.perf_counter()
            with Ledger.open(store, actor="operator") as ledger:
                rows.add(repr(list(ledger.verify(jobs=jobs))))
            seconds.append(time.perf_counter() - start)
    (verified,) = rows
    return min(times[2]), min(times[1]), hashlib.sha256(verified.encode()).hexdigest()


if sys.argv[1:] and __name__ == "__main__":
    folder, name, *arguments = sys.argv[1:]
    Path(folder).mkdir(parents=True, exist_ok=True)
    print(json.dumps(globals()[name](Path(folder), *map(int, arguments))))
