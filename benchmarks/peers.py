"""The same index in the float backtesters and in plain pandas. Each returns the levels, from 1000."""

import hashlib
import sqlite3
from contextlib import closing

import bt
import numpy as np
import pandas as pd
import vectorbt


def frames(market):
    days = pd.DatetimeIndex(market.days)
    prices = pd.DataFrame(market.cents / 100, days, market.ids)
    return prices, pd.DataFrame(market.weights / 1e6, days[market.rebalances], market.ids)


def with_bt(prices, weights):
    strategy = bt.Strategy("index", [bt.algos.WeighTarget(weights), bt.algos.Rebalance()])
    backtest = bt.Backtest(strategy, prices, integer_positions=False, progress_bar=False)
    backtest.run()
    return backtest.strategy.prices.loc[prices.index].to_numpy() * 10


def with_vectorbt(prices, weights):
    portfolio = vectorbt.Portfolio.from_orders(
        prices,
        weights.reindex(prices.index),
        size_type="targetpercent",
        group_by=True,
        cash_sharing=True,
        call_seq="auto",
        init_cash=1e9,
    )
    return portfolio.value().to_numpy() / 1e6


def with_pandas(prices, weights):
    shares = (weights / prices.loc[weights.index]).reindex(prices.index).ffill().shift()
    growth = (shares * prices).sum(axis=1) / (shares * prices.shift()).sum(axis=1)
    return 1000 * growth.fillna(1).cumprod().to_numpy()


def read_and_hash(store):
    """The limit: what any replay that checks its events must do."""
    with closing(sqlite3.connect(store)) as database:
        for (state,) in database.execute("SELECT state FROM stored_events"):
            hashlib.sha256(state).digest()


def require_agreement(name, theirs, ours):
    gap = np.abs(theirs - np.array([float(row.level) for row in ours])).max()
    if gap > 0.00501:
        raise SystemExit(f"{name} differs from the ledger by up to {gap} points.")
