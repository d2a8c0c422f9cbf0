"""A momentum back-test on seven years of 500 real stocks, against the same strategy in bt.

Each month it takes the 50 best returns of twelve months less the last, in equal weights. Our time runs from
opening the ledger, with unadjusted closes and every dividend and split. bt is handed adjusted prices in
memory, and a signal from pandas, which is its fastest way. The two must choose the same stocks and agree on
every level.

The prices do not ship with the project. Name a folder with prices.csv.xz and instruments.csv, or keep it at
../shared/data/us500.
"""

import sys
import tempfile
from pathlib import Path

import bt
import numpy as np
import pandas as pd

from benchmarks.timing import Report, fastest
from indexledger import Ledger

BASE_DATE, KEEP = "2015-01-30", 50
# Under the standard formula a dividend is reinvested in its own stock, as it is in an adjusted price.
SETTINGS = {"base_date": BASE_DATE, "variants": ["GTR"], "calculation.formula": "standard"}


def adjusted_prices(file):
    rows = pd.read_csv(file, parse_dates=["date"], keep_default_na=False)
    close, dividend, split = (
        rows.pivot(index="date", columns="symbol", values=name)
        for name in ("close", "dividend_amount", "split_coefficient")
    )
    close = close.ffill()
    growth = close * split.fillna(1) / (close.shift() - dividend.fillna(0))
    return growth.fillna(1).cumprod().where(close.notna())


def with_bt(prices):
    days = prices.index
    reviews = days[:-1][days[1:].month != days[:-1].month]
    reviews = reviews[reviews >= BASE_DATE]
    start, end = (prices.reindex(reviews - pd.DateOffset(months=n), method="ffill") for n in (12, 1))
    signal = pd.DataFrame(end.to_numpy() / start.to_numpy(), reviews, prices.columns)
    algos = bt.algos
    steps = [algos.RunOnDate(*reviews), algos.SetStat(signal), algos.SelectN(KEEP), algos.WeighEqually()]
    strategy = bt.Strategy("momentum", [*steps, algos.Rebalance()])
    backtest = bt.Backtest(strategy, prices.loc[BASE_DATE:], integer_positions=False, progress_bar=False)
    backtest.run()
    return backtest.strategy.prices.loc[BASE_DATE:].to_numpy() * 10


def with_ledger(store):
    with Ledger.open(store, read_only=True) as ledger:
        return ledger.backtest("example-momentum", settings=SETTINGS)


def main(data, folder):
    store = folder / "us500.ledger"
    with Ledger.create(store, actor="operator") as ledger:
        ledger.import_data("instruments", data / "instruments.csv")
        ledger.import_data("prices", data / "prices.csv.xz")
    prices = adjusted_prices(data / "prices.csv.xz")
    ours = np.array([float(row.level) for row in with_ledger(store)])
    gap = np.abs(ours - with_bt(prices)).max()
    report = Report()
    report.row("the largest gap to bt's levels", f"{gap:.4f} points", "", "at most 0.0051", gap <= 0.0051)
    times = fastest(lambda: with_ledger(store), lambda: with_bt(prices), repeats=3)
    report.faster(f"a momentum back-test of {len(ours):,} days, against bt", *times, 3)
    return report.missed


if __name__ == "__main__":
    shared = Path(__file__).resolve().parents[2] / "shared" / "data" / "us500"
    us500 = Path(sys.argv[1]) if sys.argv[1:] else shared
    if not us500.is_dir():
        print(f"Skipped: there is no folder {us500}.")
        sys.exit()
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(us500, Path(scratch)))
