"""A day's close of 1,000 derived indices against one index's, as whole commands.

python -m benchmarks.derived [--indices 1000] [--folder KEPT]

Both ledgers have the same index of 500 stocks. In the second, the derived ones rest on it, with every rule
in turn and a quarter of them on another derived index.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks.market import INDEX, csv, founded, generate
from benchmarks.timing import Report, command, fastest
from indexledger import Ledger, Upload

DAYS, BASE = 100, 70
RULES = (
    'rule = "decrement"\nindex = "{on}"\npercent = {size}',
    'rule = "leverage"\nindex = "{on}"\nfactor = {size}\nrate = "ON"',
    'rule = "risk_control"\nindex = "{on}"\ntarget_percent = {size}\nwindows = [20, 60]\nrate = "ON"',
    'rule = "convert"\nindex = "{on}"',
    'rule = "risk_control"\nindex = "{on}"\ntarget_percent = {size}\ndecays = [0.94, 0.97]\nrate = "ON"',
    'rule = "hedged"\nindex = "{on}"\nhedge_percent = {size}',
    'rule = "blend"\nrebalance = "monthly"\n'
    'parts = [{{ index = "{on}", percent = 60 }}, {{ index = "D0", percent = 40 }}]',
    'rule = "decrement"\nindex = "D{earlier}"\npoints = {size}',
)


def derived(number, market):
    rule = RULES[number % len(RULES)].format(on=INDEX, size=1 + number / 1000, earlier=number - 4)
    currency = "EUR" if "convert" in rule or "hedged" in rule else "USD"
    head = f'id = "D{number}"\nname = "Derived"\ncurrency = "{currency}"\ncalendar = "weekdays"\n'
    head += f'base_date = {market.days[BASE]}\nbase_value = 1000\nvariants = ["PR"]\n'
    return Upload("derived.toml", f"{head}[derived]\n{rule}\n".encode())


def prepare(store, market, indices):
    """A ledger that has closed its last days one by one, and has the data of one more."""
    days = market.days
    with founded(store, market) as ledger:
        ledger.import_data("prices", market.prices(0, DAYS))
        ledger.import_data("selections", market.selections())
        ledger.import_data("rates", csv("rates.csv", "date,name,percent", (f"{day},ON,4.5" for day in days)))
        for kind, rate in (("fx", 1.1), ("forwards", 1.102)):
            rows = (f"{day},EUR,USD,{rate + number % 7 / 1000:.4f}" for number, day in enumerate(days))
            ledger.import_data(kind, csv(f"{kind}.csv", "date,base,quote,rate", rows))
        for number in range(indices):
            ledger.define(derived(number, market))
        for day in days[DAYS - 4 : DAYS - 1]:
            ledger.close(through=day)


def main(folder, indices):
    market, stores = generate(days=DAYS), [folder / "family.ledger", folder / "one.ledger"]
    for store, count in zip(stores, (indices, 0), strict=True):
        if not store.exists():
            prepare(store, market, count)
    copies = [store.with_suffix(".copy") for store in stores]

    def fresh():
        for store, copy in zip(stores, copies, strict=True):
            shutil.copy(store, copy)

    report = Report()
    times = fastest(*(command("close", "--store", copy) for copy in copies), before=fresh)
    report.at_most(f"A day's `close` of {indices:,} derived indices, against one index's", *times, 3)
    with Ledger.open(copies[0]) as ledger:
        if ledger.levels(f"D{indices - 1}")[-1].date != market.days[-1]:
            raise SystemExit("The family was not closed.")
    return report.missed


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--indices", type=int, default=1000)
    parser.add_argument("--folder", type=Path)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(options.folder or Path(scratch), options.indices))
