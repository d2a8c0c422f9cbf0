"""The demo's files: an invented market of sixteen stocks with one wrong close, the same each time."""

from __future__ import annotations

import datetime as dt
import random
from collections.abc import Iterator

from indexledger.calendars import trading_days

FIRST, BASE, LAST = dt.date(2023, 9, 1), dt.date(2024, 1, 2), dt.date(2024, 12, 31)
WRONG_ID, WRONG_DAY = "CEDAR", dt.date(2024, 12, 27)
_SPLIT_ID, _SPLIT_DAY = "ELM", dt.date(2024, 6, 10)
_IDS = "ALDER ASPEN BEECH BIRCH CEDAR ELM FIR HAZEL HOLLY LARCH MAPLE OAK PINE ROWAN WILLOW YEW".split()  # noqa: SIM905
_SECTORS = ("Technology", "Industrials", "Technology", "Health Care")

_SUPPLIED = f"""\
# Its members come from selections.csv.
id = "DEMO"
name = "Demo Eight"
currency = "USD"
calendar = "XNYS"
base_date = {BASE}
base_value = 1000
variants = ["PR", "NTR", "GTR"]

[overlay]
on = "GTR"
start_date = 2024-04-02
start_value = 1000
volatility_cap_percent = 8
rate = "USD-3M"
deduction_percent = 0.75
"""

_BY_RULES = f"""\
# It selects and weights its members itself, each quarter.
id = "TECH"
name = "Demo Technology Capped"
currency = "USD"
calendar = "XNYS"
base_date = {BASE}
base_value = 100
variants = ["PR", "GTR"]

[schedule]
months = ["March", "June", "September", "December"]
selection = "first Friday"
rebalance = "third Friday"

[screens.sector]
fact = "sector"
one_of = ["Technology"]

[screens.size]
measure = "market_cap"
at_least = 2_000_000_000

[weights.start]
rule = "proportional"
measure = "market_cap"

[weights.cap]
rule = "cap"
percent = 25
"""

_ON_DEMO = """\
# {comment}
id = "{id}"
name = "Demo Eight {name}"
currency = "USD"
calendar = "XNYS"
base_date = 2024-04-02
base_value = 1000
variants = ["GTR"]

[derived]
{rule}
"""

FAMILY = {
    "risk-control.toml": _ON_DEMO.format(
        comment="It holds DEMO and cash, and aims at a volatility of 10%.",
        id="DEMO-RC",
        name="Risk Control 10%",
        rule='rule = "risk_control"\nindex = "DEMO"\ntarget_percent = 10\nwindows = [20]\nrate = "USD-3M"',
    ),
    "decrement.toml": _ON_DEMO.format(
        comment="It rests on DEMO-RC, and so on DEMO.",
        id="DEMO-RCD",
        name="Risk Control Decrement 3%",
        rule='rule = "decrement"\nindex = "DEMO-RC"\npercent = 3',
    ),
}
"""The rulebooks of the derived indices by file name, each after what it rests on."""


def files() -> dict[str, str]:
    """The text of each CSV file and rulebook of the invented market, by file name."""
    holidays = set(trading_days("XNYS", FIRST, LAST).holidays)
    every = (FIRST + dt.timedelta(days=n) for n in range((LAST - FIRST).days + 1))
    days = [day for day in every if day.weekday() < 5 and day not in holidays]
    instruments, prices, actions, fix = [], [], [], ""
    for number, id in enumerate(_IDS):
        shares = 9_000_000 + 11_000_000 * (number * 5 % 16)
        instruments.append(f"{id},{id.title()} Corp,USD,US,{_SECTORS[number % 4]},{shares}")
        for day, cents, volume, dividend in _walk(number, days):
            if dividend:
                actions.append(f"{day},{id},dividend,{dividend / 100:.2f},,")
            if (id, day) == (WRONG_ID, WRONG_DAY):
                fix, cents = f"{day},{id},{cents / 100:.2f}", cents + 900
            prices.append(f"{day},{id},{cents / 100:.2f},{volume}")
    actions.append(f"{_SPLIT_DAY},{_SPLIT_ID},split,,4,1")
    selections = [f"DEMO,{BASE},{id}" for id in _IDS[:8]] + [f"DEMO,2024-06-21,{id}" for id in _IDS[2:10]]
    tables = {
        "instruments.csv": ("id,name,currency,country,sector,shares_outstanding", instruments),
        "prices.csv": ("date,id,close,volume", sorted(prices)),
        "actions.csv": ("ex_date,id,type,amount,new,old", sorted(actions)),
        "taxes.csv": ("date,country,percent", ["2020-01-01,US,30"]),
        "rates.csv": (
            "date,name,percent",
            [f"{day},USD-3M,{5.4 - n / 400:.3f}" for n, day in enumerate(days)],
        ),
        "selections.csv": ("index,date,id", selections),
        "corrected-close.csv": ("date,id,close", [fix]),
    }
    written = {name: "\n".join([header, *rows, ""]) for name, (header, rows) in tables.items()}
    return written | {"demo.toml": _SUPPLIED, "tech.toml": _BY_RULES} | FAMILY


def _walk(number: int, days: list[dt.date]) -> Iterator[tuple[dt.date, int, int, int]]:
    """Each day's close, volume and dividend. Money is in cents."""
    own, market = random.Random(number), random.Random(2024)
    cents = 4000 + 900 * number
    for count, day in enumerate(days):
        dividend = cents // 180 if count % 63 == 5 + 3 * number else 0
        if (_IDS[number], day) == (_SPLIT_ID, _SPLIT_DAY):
            cents //= 4
        move = 0.0006 + 0.022 * (market.random() - 0.5) + 0.036 * (own.random() - 0.5)
        cents = round((cents - dividend) * (1 + move))
        yield day, cents, int(200_000 + 800_000 * own.random()), dividend
