"""Real prices against official figures."""

import csv
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from decimal import Decimal
from pathlib import Path

import pytest

from indexledger import Ledger, Upload
from tests.support import SHARED, needs_shared

pytestmark = needs_shared
DOW, US500 = SHARED / "data" / "dow", SHARED / "data" / "us500"
COMMAND = shutil.which("indexledger", path=Path(sys.executable).parent)


def figures(path):
    return {row["date"]: Decimal(row["level"]) for row in csv.DictReader(path.read_text().splitlines())}


def test_the_dow_through_the_installed_command(tmp_path):
    def run(*words):
        words = [COMMAND, *map(str, words), "--store", tmp_path / "dow.ledger", "--format", "csv"]
        done = subprocess.run(words, capture_output=True, text=True, cwd=DOW, check=False)
        assert done.returncode == 0, done.stderr
        return list(csv.DictReader(done.stdout.splitlines()))

    def levels(variant, *options):
        return {
            row["date"]: Decimal(row["level"])
            for row in run("levels", "DJIA", "--variant", variant, *options)
        }

    run("init")
    run("import", "prices", "prices.csv.gz")
    run("import", "actions", "actions.csv", "missed-dividends.csv")
    run("define", "rulebook.toml")
    run("import", "selections", "selections.csv")
    run("close")

    official, published = figures(DOW / "official.csv"), levels("PR")
    assert published.keys() == official.keys() and len(official) == 1650
    assert sum(published[day] == level for day, level in official.items()) == 1624
    divisor = Decimal(run("holdings", "DJIA", "--date", "2021-04-21", "--variant", "PR")[0]["divisor"])
    assert abs(divisor - Decimal("0.15198707565833")) <= Decimal("2e-14")

    total_return, gross = figures(DOW / "official-total-return.csv"), levels("GTR")
    start = min(total_return)
    for day, level in total_return.items():
        assert abs(gross[day] * total_return[start] / gross[start] - level) <= Decimal("0.05")

    before = run("head")[0]["position"]
    (ruling,) = run("correct", "prices", "corrected-closes.csv", "--reason", "vendor error")
    assert (ruling["index"], ruling["ruling"]) == ("DJIA", "revalue")
    assert levels("PR") == published | {"2015-09-30": Decimal("16284.70")}
    assert published["2015-09-30"] == Decimal("16281.76")
    assert levels("PR", "--view", "first") == levels("PR", "--as-of", before) == published
    run("verify")


def test_the_dow_takes_at_most_twenty_bytes_a_close(tmp_path):
    with Ledger.create(tmp_path / "dow.ledger") as ledger:
        closes = ledger.import_data("prices", DOW / "prices.csv.gz")[0].recorded
        ledger.import_data("actions", DOW / "actions.csv")
        ledger.define(DOW / "rulebook.toml")
        ledger.import_data("selections", DOW / "selections.csv")
        ledger.close()
    with closing(sqlite3.connect(tmp_path / "dow.ledger")) as database:
        (size,) = database.execute("SELECT sum(length(state)) FROM stored_events").fetchone()
    assert size <= 20 * closes


US500_RULES = b"""
id = "US500"
name = "Large US stocks, equal weights"
currency = "USD"
calendar = "XNYS"
base_date = 2014-01-02
base_value = 1000
variants = ["PR", "NTR", "GTR"]

[overlay]
on = "GTR"
start_date = 2014-04-02
volatility_cap_percent = 8
rate = "USD-LIBOR-3M"
deduction_percent = 0.75
"""


@pytest.fixture(scope="module")
def us500():
    import pandas as pd

    return pd.read_csv(US500 / "prices.csv.xz", keep_default_na=False)


def test_five_hundred_real_stocks_with_their_dividends_splits_and_libor(tmp_path, us500):
    closes, dividends, splits = (
        us500.pivot(index="date", columns="symbol", values=name)
        for name in ("close", "dividend_amount", "split_coefficient")
    )
    days = list(closes.index)
    quarters = [
        day for before, day in zip(["", *days], days, strict=False) if _quarter(before) != _quarter(day)
    ]
    members = {day: list(closes.loc[day].dropna().index) for day in quarters}
    with Ledger.create(tmp_path / "us500.ledger") as ledger:
        counts = ledger.import_data("prices", US500 / "prices.csv.xz")
        ledger.import_data("instruments", [{"id": id, "currency": "USD", "country": "US"} for id in closes])
        ledger.import_data("taxes", [{"date": "2000-01-01", "country": "US", "percent": 30}])
        ledger.import_data(
            "rates", SHARED / "data" / "rates" / "USD3MTD156N_1986_2020.csv", name="USD-LIBOR-3M"
        )
        ledger.define(Upload("us500.toml", US500_RULES))
        ledger.import_data(
            "selections", [{"index": "US500", "date": d, "id": id} for d in members for id in members[d]]
        )
        last = {row.variant: float(row.level) for row in ledger.close(through=days[-1])}
        assert [row.recorded for row in counts] == [904_239, 11_221 + 70]
        assert ledger.verify()[0].days == len(days)
        exposures = [row.exposure for row in ledger.overlay("US500")]

    # The same index in floats: yesterday's basket, less the dividends that it reinvests, grows into today's.
    prices, dividends, splits = closes.ffill(), dividends.fillna(0), splits.fillna(1)
    # The vendor gives this one dividend for each share after the day's reverse split.
    dividends.loc["2017-01-04", "HLT"] *= splits.loc["2017-01-04", "HLT"]
    for variant, reinvested in (("PR", 0), ("NTR", 0.7), ("GTR", 1)):
        level, shares = 1000, None
        p, y, b = (table.fillna(0).to_numpy() for table in (prices, dividends, splits))
        for n, day in enumerate(days):
            if shares is not None:
                opening = shares @ (p[n - 1] - reinvested * y[n])
                shares = shares * b[n]
                level *= shares @ p[n] / opening
            if day in members:
                shares = (1 / closes.loc[day]).fillna(0).to_numpy()
        assert last[variant] == pytest.approx(level, abs=0.02)
    assert last["ER"] < last["VT"] < last["GTR"]
    assert 0 < min(exposures) < Decimal("0.15") and max(exposures) == 1


def _quarter(day):
    return day and (day[:4], (int(day[5:7]) - 1) // 3)
