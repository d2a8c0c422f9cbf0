"""A momentum back-test on seven years of 500 real stocks, against the same strategy in bt.

Each month it takes the 50 best returns of twelve months less the last, in equal weights. Our time runs from
opening the ledger, with unadjusted closes and every dividend and split. bt is handed adjusted prices in
memory, and runs in two ways:

- With its own `SelectMomentum`. The limit holds against this one. Where a period starts on a holiday, that
  starts from the next close and we from the one before, so a few marginal stocks differ.
- With our very periods, as a signal that pandas works out beforehand. Every level must agree with this one.

The prices do not ship with the project. Name a folder with prices.csv.xz and instruments.csv, or keep it at
../shared/data/us500.
"""

import sys
import tempfile
from functools import partial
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
    # The vendor gives this dividend per new share, which the import finds out for itself.
    dividend.loc["2017-01-04", "HLT"] *= split.loc["2017-01-04", "HLT"]
    growth = close * split.fillna(1) / (close.shift() - dividend.fillna(0))
    return growth.fillna(1).cumprod().where(close.notna())


def review_days(prices):
    days = prices.index
    month_ends = days[:-1][days[1:].month != days[:-1].month]
    return month_ends[month_ends >= BASE_DATE]


def run_bt(prices, *selection):
    algos = bt.algos
    steps = [algos.RunOnDate(*review_days(prices)), *selection, algos.WeighEqually(), algos.Rebalance()]
    backtest = bt.Backtest(
        bt.Strategy("momentum", steps), prices, integer_positions=False, progress_bar=False
    )
    backtest.run()
    return backtest.strategy.prices.loc[BASE_DATE:].to_numpy() * 10


def with_bt(prices):
    momentum = bt.algos.SelectMomentum(KEEP, lookback=pd.DateOffset(months=11), lag=pd.DateOffset(months=1))
    return run_bt(prices, bt.algos.SelectAll(), momentum)


def with_bt_and_pandas(prices):
    reviews = review_days(prices)
    start, end = (prices.reindex(reviews - pd.DateOffset(months=n), method="ffill") for n in (12, 1))
    signal = pd.DataFrame(end.to_numpy() / start.to_numpy(), reviews, prices.columns)
    return run_bt(prices.loc[BASE_DATE:], bt.algos.SetStat(signal), bt.algos.SelectN(KEEP))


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
    gap = np.abs(ours - with_bt_and_pandas(prices)).max()
    report = Report()
    report.row("the largest gap to bt's levels", f"{gap:.4f} points", "", "at most 0.0051", gap <= 0.0051)
    works = partial(with_ledger, store), partial(with_bt, prices), partial(with_bt_and_pandas, prices)
    own, plain, prepared = fastest(*works, repeats=3)
    report.faster(f"a momentum back-test of {len(ours):,} days, against bt", own, plain, 3)
    report.faster("the same, against bt with a signal from pandas", own, prepared)
    return report.missed


if __name__ == "__main__":
    shared = Path(__file__).resolve().parents[2] / "shared" / "data" / "us500"
    us500 = Path(sys.argv[1]) if sys.argv[1:] else shared
    if not us500.is_dir():
        print(f"Skipped: there is no folder {us500}.")
        sys.exit()
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(us500, Path(scratch)))
