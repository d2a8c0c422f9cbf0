"""A generated market of any size, and a ledger on it. The same arguments give the same market."""

import datetime as dt
import io
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.csv

from indexledger import Ledger, Upload

INDEX = "BENCH"
FIRST_DAY = "2000-01-03"


@dataclass
class Market:
    days: list[dt.date]
    ids: list[str]
    cents: np.ndarray
    """Days by stocks."""
    rebalances: list[int]
    """The first day, and each quarter's first."""
    weights: np.ndarray
    """Rebalances by stocks, in millionths that sum to a million."""
    dividends: list[tuple[int, int, int]]
    """Day, stock and cents."""

    def prices(self, first=0, last=None):
        cents = self.cents[first:last]
        table = pa.table(
            {
                "date": np.repeat(np.array(self.days[first:last], "datetime64[D]"), len(self.ids)),
                "id": pa.array(self.ids).take(np.tile(np.arange(len(self.ids)), len(cents))),
                "close": cents.ravel() / 100,
            }
        )
        text = io.BytesIO(b"date,id,close\n")
        text.seek(0, io.SEEK_END)
        pa.csv.write_csv(table, text, pa.csv.WriteOptions(include_header=False, quoting_style="none"))
        return Upload("prices.csv", text.getvalue())

    def selections(self, index=INDEX, numbers=None):
        numbers = range(len(self.rebalances)) if numbers is None else numbers
        return csv(
            "selections.csv",
            "index,date,id,weight",
            (
                f"{index},{self.days[self.rebalances[number]]},{id},0.{weight:06}"
                for number in numbers
                for id, weight in zip(self.ids, self.weights[number].tolist(), strict=True)
            ),
        )

    def actions(self, dividends=None):
        rows = self.dividends if dividends is None else dividends
        lines = (f"{self.days[day]},{self.ids[stock]},dividend,{cents / 100}" for day, stock, cents in rows)
        return csv("actions.csv", "ex_date,id,type,amount", lines)


def csv(name, header, lines):
    return Upload(name, "\n".join([header, *lines, ""]).encode())


def generate(stocks=500, days=5000, dividends=False):
    """With `dividends`, each stock pays every quarter: 40,000 times for 500 stocks and 5,000 days."""
    random = np.random.default_rng(1)
    dates = np.busday_offset(FIRST_DAY, np.arange(days)).tolist()
    walk = np.cumsum(random.normal(0.0001, 0.012, (days, stocks)), axis=0)
    cents = np.maximum(np.rint(np.exp(walk) * random.uniform(2000, 20000, stocks)), 100).astype(np.int64)
    quarters = [(date.year, (date.month - 1) // 3) for date in dates]
    rebalances = [day for day in range(days) if day == 0 or quarters[day] != quarters[day - 1]]
    weights = random.multinomial(1_000_000 - stocks, np.ones(stocks) / stocks, len(rebalances)) + 1
    paid = []
    for stock in range(stocks if dividends else 0):
        ex_days = (np.arange(1 + stock % 61, days, 62.5)).astype(int).tolist()
        paid += [(day, stock, max(int(cents[day - 1, stock]) // 200, 1)) for day in ex_days]
    return Market(dates, [f"S{number:04}" for number in range(stocks)], cents, rebalances, weights, paid)


def rulebook(index=INDEX, variants=("PR",)):
    lines = [f'name = "{index}"', 'currency = "USD"', 'calendar = "weekdays"', f"base_date = {FIRST_DAY}"]
    lines += ["base_value = 1000", f"variants = {list(variants)}"]
    return csv("rulebook.toml", f'id = "{index}"', lines)


def founded(store, market, variants=("PR",)):
    """A ledger with the instruments and the rulebook, and no market data yet."""
    ledger = Ledger.create(store, actor="operator")
    instruments = csv("instruments.csv", "id,currency,country", (f"{id},USD,US" for id in market.ids))
    ledger.import_data("instruments", instruments)
    ledger.import_data("taxes", csv("taxes.csv", "date,country,percent", ["1990-01-01,US,30"]))
    ledger.define(rulebook(INDEX, variants))
    return ledger


def backfilled(store, market, variants=("PR",), open_days=0):
    """All data in one import, and closed in one command up to the last `open_days`."""
    with founded(store, market, variants) as ledger:
        for first in range(0, len(market.days), step := 5_000_000 // len(market.ids)):
            ledger.import_data("prices", market.prices(first, first + step))
        if market.dividends:
            ledger.import_data("actions", market.actions())
        ledger.import_data("selections", market.selections())
        ledger.close(through=market.days[-1 - open_days])
    return store


def grown(store, market, variants=("PR",), open_days=0):
    """As a real ledger grows: one import and one close for each day."""
    by_day = {}
    for dividend in market.dividends:
        by_day.setdefault(dividend[0], []).append(dividend)
    with founded(store, market, variants) as ledger:
        for day in range(len(market.days)):
            if day in market.rebalances:
                ledger.import_data("selections", market.selections(numbers=[market.rebalances.index(day)]))
            if day in by_day:
                ledger.import_data("actions", market.actions(by_day[day]))
            ledger.import_data("prices", market.prices(day, day + 1))
            if day < len(market.days) - open_days:
                ledger.close()
    return store
