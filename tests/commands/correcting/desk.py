"""A small ledger whose levels can be worked out by hand, and a clock that a test sets.

T starts at 1000 on Tuesday 2024-01-02 with half in A at 100 and half in B at 50, so its level is
5 × A + 10 × B. C is in the market but not in the index. No price moves unless a test moves it.
"""

import datetime as dt

from indexledger import Ledger, Upload

DAYS = [f"2024-01-{day:02}" for day in (2, 3, 4, 5, 8, 9, 10, 11, 12, 16, 17, 18, 19, 22, 23)]
PRICES = {"A": 100, "B": 50, "C": 20}
RULEBOOK = """id = "T"
name = "Two stocks"
currency = "USD"
calendar = "XNYS"
base_date = 2024-01-02
base_value = 1000
variants = ["PR", "NTR", "GTR"]
"""


def csv(text, name="file.csv"):
    """Lines are parted by " / "."""
    return Upload(name, text.replace(" / ", "\n").encode() + b"\n")


def rulebook(rules="", index="T"):
    return Upload("t.toml", (RULEBOOK.replace('"T"', f'"{index}"') + rules.replace(" / ", "\n")).encode())


class Desk:
    def __init__(self, folder, rules="", *, four_eyes=False, through="2024-01-10", missing=(), **inputs):
        """`missing` are closes left out, as "A 2024-01-09". `inputs` are further files by kind."""
        self.path = folder / "t.ledger"
        self.at("2024-01-10")
        self.ledger = Ledger.create(self.path, four_eyes=four_eyes, actor="operator", _clock=lambda: self.now)
        self.approver = self.ledger.acting_as("approver")
        closes = [
            f"{day},{id},{close}"
            for day in DAYS
            for id, close in PRICES.items()
            if f"{id} {day}" not in missing
        ]
        self.ledger.define(rulebook(rules))
        files = {
            "instruments": "id,currency,country / A,USD,US / B,USD,US / C,USD,US",
            "prices": " / ".join(["date,id,close", *closes]),
            "taxes": "date,country,percent / 2020-01-01,US,30",
            "selections": "index,date,id / T,2024-01-02,A / T,2024-01-02,B",
        }
        for kind, text in (files | inputs).items():
            self.add(kind, text)
        if through:
            self.ledger.close(through=through)

    def at(self, day, time="22:00"):
        """In UTC: by default after New York's close."""
        self.now = dt.datetime.fromisoformat(f"{day}T{time}Z")

    def add(self, kind, text):
        return self.ledger.import_data(kind, csv(text, f"{kind}.csv"))

    def correct(self, kind, text, reason="vendor notice", **options):
        file = rulebook(text) if kind == "rulebook" else csv(text, "fix.csv")
        return self.ledger.correct(kind, file, reason=reason, **options)

    def level(self, day, variant="PR", **options):
        rows = self.ledger.levels("T", variant=variant, start=day, end=day, **options)
        return str(rows[0].level) if rows else None

    @property
    def position(self):
        return self.ledger.head().position
