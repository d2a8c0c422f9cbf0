"""A small market in a real ledger: A at 50 and B at 20, half each, from Tuesday 2024-01-02 at 1000.

With the notional of 1,000 that is 10 shares of A, 25 of B and a divisor of 1, in `standard` too.
"""

import datetime as dt
from decimal import Decimal

from indexledger import Ledger, Upload

RULEBOOK = b"""
id = "T"
name = "Two stocks"
currency = "USD"
calendar = "weekdays"
base_date = 2024-01-02
base_value = 1000
variants = ["PR", "NTR", "GTR"]
calculation.notional = 1000
intraday = { start = 09:30:00, end = 09:31:00, time_zone = "America/New_York" }
"""
HEADERS = {
    "instruments": "id,name,currency,country",
    "prices": "date,id,close",
    "fx": "date,base,quote,rate",
    "rates": "date,name,percent",
    "taxes": "date,country,percent",
    "actions": "ex_date,id,type,amount,new,old,price,other_id,announced",
    "selections": "index,date,id,weight,fixing_date",
    "disruptions": "id,start,end,kind",
}


def file(kind, *lines):
    width = HEADERS[kind].count(",")
    rows = [line + "," * (width - line.count(",")) for line in lines]
    return Upload(f"{kind}.csv", "\n".join([HEADERS[kind], *rows, ""]).encode())


def closes(**series):
    """Each stock's closes on the weekdays from the base date. `None` is no close."""
    every = (dt.date(2024, 1, 2) + dt.timedelta(days) for days in range(900))
    days = [day for day in every if day.weekday() < 5]
    return [
        f"{day},{id},{close}"
        for id, values in series.items()
        for day, close in zip(days, values, strict=False)
        if close is not None
    ]


def build(folder, prices, settings=None, through=None, **inputs):
    settings = settings or {}
    index = settings.get("id", "T")
    ledger = Ledger.create(folder / "index.ledger")
    inputs = {
        "instruments": ["A,Alpha,USD,US", "B,Beta,USD,US", "C,Gamma,USD,US"],
        "taxes": ["2020-01-01,US,30"],
        "prices": prices,
        **inputs,
    }
    ledger.define(Upload("t.toml", RULEBOOK), settings=settings)
    first = [f"{index},2024-01-02,A,50", f"{index},2024-01-02,B,50"]
    inputs["selections"] = first + inputs.get("selections", [])
    for kind, lines in inputs.items():
        ledger.import_data(kind, file(kind, *lines))
    ledger.close(through=through or max(line[:10] for line in prices))
    return ledger


def decimals(text):
    return [Decimal(word) for word in text.split()]
