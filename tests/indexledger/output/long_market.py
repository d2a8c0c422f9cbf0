"""An index that has too much of everything for two pages: years, sectors, countries, codes and words."""

import datetime as dt
import random

from indexledger import Ledger, Upload

LAST = dt.date(2024, 6, 28)
WORDS = "Worldwide Developed and Emerging Markets Minimum Variance Wide Moat Paris-Aligned Select "
RULEBOOK = f"""
id = "{"LONG-" * 30}"
name = "{WORDS * 4}"
currency = "USD"
calendar = "weekdays"
base_date = 2011-03-31
base_value = 1_000_000_000
variants = ["PR", "GTR"]
identifiers.PR = {{ isin = "DE000SL0HXW5", wkn = "SL0HXW", ric = "{"R" * 90}", bloomberg = "LONG" }}
launch = {{ back_cast_before = 2014-01-02, back_tested_before = 2018-01-02 }}
calculation = {{ fee_percent = 0.5 }}
overlay = {{ start_date = 2024-01-02, volatility_cap_percent = 8, rate = "{"RATE-" * 30}" }}
factsheet = {{ objective = "{(WORDS * 9)[:600]}", disclaimer = "{(WORDS * 9)[:600]}", benchmark = "B" }}
schedule = {{ months = [3], selection = "third Friday", rebalance = "last trading day" }}
weights.start = {{ rule = "proportional", measure = "price", root = 3 }}
weights.cap = {{ rule = "cap", percent = 10 }}
weights.floor = {{ rule = "floor", percent = 1 }}
weights.sector = {{ rule = "group_cap", fact = "sector", percent = 30 }}
weights.country = {{ rule = "group_cap", fact = "country", percent = 30 }}
weights.largest = {{ rule = "largest_cap", count = 5, percent = 45 }}
screens."{WORDS * 2}" = {{ fact = "currency", equals = "USD" }}
screens.largest = {{ rule = "rank", measure = "price", keep = 16, members_keep = 17 }}
"""


def long_market(path):
    """The ledger and the index's id. The benchmark is in euros, starts late and ends early."""
    every = (dt.date(2011, 3, 1) + dt.timedelta(days=n) for n in range(5000))
    days = [day for day in every if day.weekday() < 5 and day <= LAST]
    ids, dice, lines = (
        [f"STOCK-{n:02}-WITH-A-LONG-ID" for n in range(18)],
        random.Random(1),
        ["date,id,close"],
    )
    for id in [*ids, "B"]:
        close = 100.0
        for day in days[300:-2] if id == "B" else days:
            close *= 1 + dice.uniform(-0.02, 0.0215)
            lines.append(f"{day},{id},{close:.2f}")
    facts = [
        {"id": id, "name": WORDS * 2, "sector": f"{n} {WORDS}", "country": f"{WORDS} {n}", "currency": "USD"}
        for n, id in enumerate(ids)
    ]
    ledger = Ledger.create(path, actor="operator")
    ledger.import_data("instruments", facts)
    ledger.import_data("instruments", [{"id": "B", "name": WORDS * 3, "currency": "EUR"}])
    ledger.import_data("prices", Upload("prices.csv", "\n".join(lines).encode()))
    ledger.import_data("rates", [{"date": "2023-12-01", "name": "RATE-" * 30, "percent": 4}])
    index = ledger.define(Upload("long.toml", RULEBOOK.encode()))[0].index
    ledger.close(through=LAST)
    return ledger, index
