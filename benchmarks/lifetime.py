"""A ledger that lives day by day, as a real one does. The same arguments give the same ledger.

Each day brings closes, an FX rate and an interest rate, and is closed. Stocks pay quarterly dividends and
split, one lists and one delists each quarter, and one is halted each month. Facts come monthly. There are
50 corrections a year.
"""

import datetime as dt
import random
import shutil

import numpy as np

from benchmarks.market import csv
from indexledger import Ledger, Upload

YEAR, QUARTER, MONTH = 260, 65, 20
LISTED, HALT_DAYS, CORRECTIONS_A_YEAR = 40, 4, 50
BASE, DERIVED_BASE = 54, 120
_HEAD = (
    'id = "{0}"\nname = "{0}"\ncurrency = "USD"\ncalendar = "weekdays"\nbase_date = {1}\nbase_value = 1000\n'
)
_RULES = {
    "BROAD": 'variants = ["PR", "NTR", "GTR"]',
    "TARGET": """variants = ["GTR"]
        [overlay]
        on = "GTR"
        start_date = {later}
        start_value = 1000
        volatility_cap_percent = 8
        rate = "ON"
        deduction_percent = 0.75""",
    "CAPPED": """variants = ["PR", "GTR"]
        [schedule]
        months = ["March", "June", "September", "December"]
        selection = "first Friday"
        rebalance = "third Friday"
        [screens.sector]
        fact = "sector"
        one_of = ["Technology"]
        [weights.start]
        rule = "proportional"
        measure = "market_cap"
        [weights.cap]
        rule = "cap"
        percent = 15""",
}
_DERIVED = {
    "DECREMENT": 'rule = "decrement"\nindex = "BROAD"\npercent = 5',
    "CONTROLLED": 'rule = "risk_control"\nindex = "CAPPED"\n'
    'target_percent = 10\nwindows = [20, 60]\nrate = "ON"',
}


class Life:
    """The market's days, and what the operator does on each."""

    def __init__(self, years):
        count = years * YEAR + 2
        self.days = np.busday_offset("2010-01-04", np.arange(count)).tolist()
        self.ids = [f"S{number:03}" for number in range(LISTED + count // QUARTER + 1)]
        # By stock, so that a longer life starts as a shorter one does.
        walks = [np.random.default_rng(n).normal(0.0002, 0.012, count) for n in range(len(self.ids))]
        self._cents = 8000 * np.exp(np.cumsum(walks, axis=1))
        for day in range(30, count, 40):
            self._cents[self._splitting(day), day:] /= 2

    def listed(self, day):
        """The numbers of the stocks that trade. The oldest delists as the newest lists."""
        return range(day // QUARTER, day // QUARTER + LISTED)

    def halted(self, day):
        return (
            self.listed(day - day % MONTH)[10 + day // MONTH % 7]
            if 12 <= day % MONTH < 12 + HALT_DAYS
            else None
        )

    def close_of(self, stock, day):
        return max(round(self._cents[stock, day]), 50) / 100

    def files(self, day):
        """What the vendors send for a day, by kind."""
        date, ids, files = self.days[day], self.ids, {}
        if day % QUARTER == 0:
            new = self.listed(day)[-1 if day else 0 :]
            lines = (
                f"{ids[n]},{'EUR' if n % 8 == 7 else 'USD'},US,{('Technology', 'Energy')[n % 2]}" for n in new
            )
            files["instruments"] = "id,currency,country,sector", lines
        if day % MONTH == 0 or day % QUARTER == 0:
            lines = (f"{date},{ids[n]},{(10 + n * 7 % 40) * 1_000_000 + day * 100}" for n in self.listed(day))
            files["facts"] = "date,id,shares_outstanding", lines
        if actions := self._actions(day):
            files["actions"] = "ex_date,id,type,amount,new,old", actions
        if day % (2 * MONTH) == 12:
            end = date + dt.timedelta(days=HALT_DAYS + 1)
            files["disruptions"] = "id,start,end,kind", [f"{ids[self.halted(day)]},{date},{end},halt"]
        if day % QUARTER == BASE:
            members = {"BROAD": self.listed(day)[:30], "TARGET": self.listed(day)[-15:]}
            lines = (f"{index},{date},{ids[n]}" for index, stocks in members.items() for n in stocks)
            files["selections"] = "index,date,id", lines
        trading = (n for n in self.listed(day) if n != self.halted(day))
        lines = (f"{date},{ids[n]},{self.close_of(n, day):.2f},{100_000 + day * n}" for n in trading)
        files["prices"] = "date,id,close,volume", lines
        files["fx"] = "date,base,quote,rate", [f"{date},EUR,USD,{1.1 + day % 23 / 1000:.4f}"]
        files["rates"] = "date,name,percent", [f"{date},ON,{2 + day % 11 / 100:.2f}"]
        return {kind: csv(f"{kind}-{date}.csv", *table) for kind, table in files.items()}

    def found(self, ledger):
        ledger.import_data("taxes", csv("taxes.csv", "date,country,percent", ["2000-01-01,US,30"]))
        base, later = self.days[BASE], self.days[DERIVED_BASE]
        for index, rules in _RULES.items():
            text = _HEAD.format(index, base) + rules.format(later=later)
            ledger.define(Upload("rulebook.toml", text.encode()))
        for index, rules in _DERIVED.items():
            variant = "PR" if index == "DECREMENT" else "GTR"
            text = _HEAD.format(index, later) + f'variants = ["{variant}"]\n[derived]\n{rules}'
            ledger.define(Upload("rulebook.toml", text.encode()))

    def live(self, ledger, day):
        date = self.days[day]
        for kind, file in self.files(day).items():
            ledger.import_data(kind, file)
        if day % (4 * MONTH) == 74:
            stock = self.halted(day)
            terms = {"id": self.ids[stock], "price": f"{self.close_of(stock, day):.2f}"}
            ledger.decide("price", "BROAD", date, by="committee", reason="last quote", **terms)
        ledger.close(through=date)
        if (number := day * CORRECTIONS_A_YEAR // YEAR) < (day + 1) * CORRECTIONS_A_YEAR // YEAR:
            self._correct(ledger, day, number)

    def _correct(self, ledger, day, number):
        """Mostly a close of the last week. Some are a quarter old, are of a rate, or have another ruling."""
        draw = random.Random(number)
        wrong = max(day - draw.randrange(QUARTER if number % 10 == 3 else 5), 0)
        ruling = {4: "recalculate", 6: "stand", 8: "forward"}.get(number % 10)
        if number % 25 == 12:
            kind, row = "fx", {"base": "EUR", "quote": "USD", "rate": f"{1.13 + number / 100_000:.5f}"}
        else:
            stock = draw.choice([n for n in self.listed(wrong) if n != self.halted(wrong)])
            close = self.close_of(stock, wrong) + (1 + number % 50) / 100
            kind, row = "prices", {"id": self.ids[stock], "close": f"{close:.2f}"}
        ledger.correct(kind, [{"date": self.days[wrong], **row}], reason="vendor notice", ruling=ruling)

    def _splitting(self, day):
        return self.listed(day)[20 + day % 9]

    def _actions(self, day):
        date, ids = self.days[day], self.ids
        paying = (n for n in self.listed(day)[1:-1] if day and day % QUARTER == n * 3 % QUARTER)
        lines = [
            f"{date},{ids[n]},dividend,{max(self.close_of(n, day - 1) / 200, 0.01):.2f},," for n in paying
        ]
        if day % 40 == 30:
            lines.append(f"{date},{ids[self._splitting(day)]},split,,2,1")
        if day and day % QUARTER == 0:
            lines.append(f"{date},{ids[self.listed(day - 1)[0]]},delisting,,,")
        return lines


def lived(folder, years):
    """The ledger after so many years. A copy is kept after each, and a later call goes on from there."""
    life, work = Life(years), folder / "living.ledger"
    kept = [folder / f"year-{year}.ledger" for year in range(1, years + 1)]
    for year, store in enumerate(kept):
        if store.exists():
            continue
        work.unlink(missing_ok=True)
        if year:
            shutil.copy(kept[year - 1], work)
        with (Ledger.open if year else Ledger.create)(work, actor="operator") as ledger:
            if not year:
                life.found(ledger)
            for day in range(year * YEAR, (year + 1) * YEAR):
                life.live(ledger, day)
        work.rename(store)
    return kept[-1]
