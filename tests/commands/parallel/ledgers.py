"""Indices that need different parts of a ledger, and a run of commands that touches all of them."""

import datetime as dt
import pickle
from concurrent.futures import Future

from indexledger import Ledger, Refusal
from tests.survival.market import CENTS, DAYS, INDICES, STOCKS, bodies, closes_of, csv, prices, rulebook

CLOSED = 70
REVIEWED = """
corrections = { data_error = "recalculate" }
weights.start = { rule = "proportional", measure = "market_cap" }
schedule = { selection = "5 trading days before the rebalance day", rebalance = "second Friday" }
"""


def clock():
    return dt.datetime(2024, 12, 2, tzinfo=dt.UTC)


def varied(location, four_eyes=False):
    """Nothing is closed yet. Beside `INDICES`: one with euros, one with a silent stock, one with reviews."""
    with Ledger.create(location, actor="operator", four_eyes=four_eyes, _clock=clock) as ledger:
        instruments = (f"{id},USD,{1000 * n}" for n, id in enumerate(STOCKS, 1))
        ledger.import_data("instruments", csv("id,currency,shares_outstanding", instruments))
        ledger.import_data("instruments", csv("id,currency", ["EURO,EUR", "SILENT,USD"]))
        ledger.import_data("fx", csv("date,base,quote,rate", [f"{DAYS[0]},EUR,USD,1.1"]))
        ledger.import_data("prices", prices({(DAYS[0], "SILENT"): 500}))
        for start in range(0, CLOSED, 10):
            ledger.import_data("prices", prices(day_of(*DAYS[start : start + 10])))
        split = f"{DAYS[CLOSED]},B,split,11,10"
        ledger.import_data("actions", csv("ex_date,id,type,new,old", [split]))
        members = {**INDICES, "EUROPE": ["A", "EURO"], "QUIET": ["A", "SILENT"]}
        for index in members:
            ledger.define(rulebook(index))
        screen = 'screens.home = { fact = "currency", one_of = ["USD"] }\n'
        screen += 'screens.price = { measure = "price", at_least = 10 }'
        ledger.define(rulebook("RULED", REVIEWED, screen, base_date=dt.date(2024, 2, 9)))
        rows = (f"{index},{DAYS[0]},{id}" for index, ids in members.items() for id in ids)
        ledger.import_data("selections", csv("index,date,id", rows))
    return str(location)


def day_of(*days):
    return closes_of(*days) | {(day, "EURO"): CENTS[day, "H"] for day in days}


def live_through(location, **spread):
    """All that a user is told, and all that is recorded."""
    told = []
    with Ledger.open(location, actor="operator", _clock=clock) as ledger:
        told.append(ledger.close(through=DAYS[CLOSED - 1], **spread))
        ledger.import_data("prices", prices(day_of(*DAYS[CLOSED : CLOSED + 5])))
        told.append(ledger.close(through=DAYS[CLOSED + 4], **spread))
        fix = prices({(DAYS[CLOSED + 2], "A"): 9500})
        told.append(ledger.correct("prices", fix, reason="late trade", **spread))
        if ledger.four_eyes:
            told.append(ledger.acting_as("approver").approve(told[-1][0].proposal, **spread))
        verified = ledger.verify(**spread)
    return [(table.rows, table.notices, table.recorded) for table in told], verified.rows, bodies(location)


def refusal_of(call, **options):
    try:
        call(**options)
    except Refusal as refusal:
        return type(refusal), refusal.faults
    raise AssertionError("not refused")


class Inline:
    """A worker in this process that gets nothing but pickles, and counts them."""

    size = 1
    caller_works = False

    def __init__(self):
        self.shared = []

    def share(self, value):
        self.shared.append(pickle.dumps(value))
        return pickle.loads(self.shared[-1])

    def submit(self, function, *arguments):
        future = Future()
        future.set_result(function(*arguments))
        return future
