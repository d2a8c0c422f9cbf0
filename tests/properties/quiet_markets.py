"""Seeded ledgers whose days are mostly ordinary, with every kind of event between them now and then."""

import datetime as dt
import random
from contextlib import suppress
from decimal import Decimal

from indexledger import Ledger, Refusal, Upload

RULEBOOK = Upload(
    "quiet.toml",
    b'id = "T"\nname = "Quiet"\ncurrency = "USD"\ncalendar = "XNYS"\n'
    b"base_date = 2024-01-02\nbase_value = 1000\n",
)
_HOLIDAYS = [dt.date(2024, 1, 15), dt.date(2024, 2, 19), dt.date(2024, 3, 29)]
DATES = [dt.date(2024, 1, 2) + dt.timedelta(days=n) for n in range(100)]
DAYS = [day for day in DATES if day.weekday() < 5 and day not in _HOLIDAYS]

KEYS = {
    "formula": ["standard", "price"],
    "notional": [1000, 10**22],
    "price_return_specials": [True],
    "reinvest_at": ["close"],
    "reinvest_in": ["stock"],
    "chain_on": ["published"],
    "spin_offs": ["parent", "index"],
    "share_updates_percent": [5],
    "fixed_shares_reinvest": [True],
    "rights": ["all"],
    "tax_exempt": [["DE"]],
    "fee_percent": [Decimal("0.75"), 5],
    "fee_day_count": [360],
    "removals": ["freeze"],
    "leaver_price": ["market"],
    "notice_days": [2, 8],
    "short_notice": ["if_trading_ended"],
    "phase_days": [3],
    "on_disruption": ["indicative", "suspend"],
    "missing_close": ["disruption"],
    "escalate_after_days": [1],
    "escalate_every_days": [2],
    "remove_after_days": [3],
    "decide_on_leavers": [True],
}
"""Every key of `[calculation]`, with values other than its default."""
_PLACES = {
    "level": [0, 2, 12],
    "shares": [2, 12, 25],
    "divisor": [3, 6, 14],
    "price": [1, 6, 18],
    "fx": [3, 6],
}
_OVERLAY = {
    "on": "GTR",
    "start_date": DAYS[25],
    "volatility_cap_percent": 10,
    "rate": "SOFR",
    "start_value": 100,
}


class QuietMarket:
    """A ledger with the index T on a few stocks. What the ledger refuses to record is left out."""

    def __init__(self, seed, store):
        self.random = random.Random(seed)
        self.ids = list("ABCDEFG"[: self.random.randint(3, 7)])
        self.ledger = Ledger.create(store, actor="operator")
        self.currencies = ["USD", "EUR", "GBX", "JPY"] if self.chance(0.5) else ["USD"]
        self._fresh = self.pick([0.7, 1, 1])
        settings = self._define({"variants": self.pick([["PR", "NTR", "GTR"], ["NTR", "GTR"], ["GTR"]])})
        self._reference_data()
        self._prices()
        self._selections(settings)
        self._actions()
        self._others(settings)

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, values):
        return self.random.choice(values)

    def some(self, mean):
        return range(sum(self.chance(mean / 4) for _ in range(4)))

    def record(self, kind, rows):
        with suppress(Refusal):
            self.ledger.import_data(kind, rows)

    def close_and_correct(self):
        """Closes in steps, with a correction under any ruling after each."""
        for through in sorted(self.random.sample(range(8, len(DAYS)), 3)):
            day, id = self.pick(DAYS[1:through]), self.pick(self.ids)
            kind, row = self.pick(
                [
                    ("prices", {"date": day, "id": id, "close": self.random.randint(40, 60)}),
                    ("actions", {"ex_date": day, "id": id, "type": "dividend", "amount": 2, "ref": "late"}),
                ]
            )
            ruling = self.pick([None, "stand", "forward", "recalculate"])
            with suppress(Refusal):
                self.ledger.close(through=DAYS[through])
                self.ledger.correct(kind, [row], reason="vendor error", ruling=ruling)

    def close_and_correct_prices(self, rulings):
        """Closes in steps. After each it replaces, adds or withdraws some closes, often of days in a row."""
        for through in sorted(self.random.sample(range(8, len(DAYS)), 3)):
            with suppress(Refusal):
                self.ledger.close(through=DAYS[through])
            place, id = self.random.randint(1, through), self.pick(self.ids)
            for _ in range(4):
                if self.chance(0.5):
                    place, id = self.random.randint(1, through), self.pick(self.ids)
                place = min(max(place + self.pick([-1, 0, 1]), 1), through)
                row = {"date": DAYS[place], "id": id, "close": self.pick([1, 45, 50, 55])}
                terms = {"ruling": self.pick(rulings), "withdraw": self.chance(0.2)}
                if terms["withdraw"]:
                    row.pop("close")
                with suppress(Refusal):
                    self.ledger.correct("prices", [row], reason="vendor error", **terms)

    def _define(self, fixed, **version):
        while True:
            settings = {f"rounding.{key}": self.pick(places) for key, places in _PLACES.items()}
            for key, values in KEYS.items():
                if self.chance(0.08 if key == "share_updates_percent" else 0.3):
                    settings[f"calculation.{key}"] = self.pick(values)
            if self.chance(0.04):
                settings["overlay"] = _OVERLAY
            with suppress(Refusal):
                self.ledger.define(RULEBOOK, settings=settings | fixed, **version)
                return settings | fixed

    def _reference_data(self):
        pick, countries = self.pick, ["US", "DE", "GB"]
        stocks = [*self.ids, "CHILD", "NEW"]
        rows = [{"id": id, "currency": pick(self.currencies), "country": pick(countries)} for id in stocks]
        self.ledger.import_data("instruments", rows)
        taxes = [
            {"date": "2020-01-01", "country": each, "percent": pick([0, 15, 26.375])} for each in countries
        ]
        taxes.append({"date": pick(DATES), "country": pick(countries), "percent": pick([35, 100])})
        self.ledger.import_data("taxes", taxes[self.chance(0.05) :])
        self.record("facts", [{"date": pick(DATES), "id": pick(self.ids), "country": pick(countries)}])
        counts = [(day, id) for id in self.ids for day in (DAYS[0], pick(DAYS[1:]))]
        self.record(
            "facts",
            [{"date": day, "id": id, "shares_outstanding": pick([100, 120, 150])} for day, id in counts],
        )
        self.record("rates", [{"date": "2023-01-03", "name": "SOFR", "percent": 5}])
        self.ledger.import_data(
            "fx",
            [
                {"date": day, "base": "USD", "quote": quote, "rate": self._near(rate, 4)}
                for day in DATES
                for quote, rate in (("EUR", 0.9), ("GBP", 0.8), ("JPY", 140))
                if day == DATES[0] or self.chance(self._fresh)
            ],
        )

    def _near(self, value, places):
        return f"{value * self.random.uniform(0.97, 1.03):.{places}f}"

    def _prices(self):
        missing, on_days_off = self.pick([0, 0, 0.03, 0.3]), self.pick([0, 0, 0.3])
        rows = []
        for id in [*self.ids, "CHILD", "NEW"]:
            size, places = self.pick([20, 50, 300, 10**6]), self.pick([0, 2, 2, 2, 7])
            for day in DATES:
                if day == DATES[0] or self.chance(1 - missing if day in DAYS else on_days_off):
                    close = self._near(2 if id == "CHILD" else size, places)
                    rows.append({"date": day, "id": id, "close": close})
        self.ledger.import_data("prices", rows)

    def _selections(self, settings):
        for day in [0, *self.random.sample(range(12, len(DAYS)), self.random.randint(0, 2))]:
            ids = self.random.sample(self.ids, self.random.randint(3, len(self.ids)))
            is_priced = settings.get("calculation.formula") == "price"
            ids += ["CASH"] * (not is_priced and self.chance(0.2))
            fixing = DAYS[day - self.pick([1, 10])] if day and self.chance(0.5) else None
            rows = [{"index": "T", "date": DAYS[day], "id": id, "fixing_date": fixing} for id in ids]
            if not is_priced and self.chance(0.3) and "calculation.phase_days" not in settings:
                rows = [row | {"shares": self.random.randint(1, 10**6)} for row in rows]
            self.record("selections", rows)

    def _actions(self):
        pick, dividends = self.pick, {}
        for _ in range(pick([0, 10, 40])):
            day, id = pick(DATES[1:]), pick(self.ids)
            for ref in range(pick([1, 1, 1, 3])):
                dividends[day, id, ref] = {
                    "ex_date": day,
                    "id": id,
                    "type": pick(["dividend", "dividend", "special_dividend"]),
                    "amount": pick(["0.05", "0.125", "0.0333333", "0.01"]),
                    "currency": pick(["", "", "", "", "GBX", pick(self.currencies)]),
                    "tax_percent": pick([None, None, None, 0, 12.5, 100]),
                    "ref": f"r{ref}",
                }
        self.record("actions", list(dividends.values()))
        for _ in self.some(2.5):
            day, id, other = pick(DATES[3:]), *self.random.sample(self.ids, 2)
            late = pick([None, day - dt.timedelta(days=1), day + dt.timedelta(days=6)])
            terms = pick(
                [
                    {"type": "split", "new": 2, "old": 1},
                    {"type": "stock_dividend", "new": 1, "old": 7},
                    {"type": "rights", "new": 1, "old": 4, "price": 15},
                    {"type": "buyback", "new": 1, "old": 20, "price": 60},
                    {"type": "spin_off", "new": 1, "old": 200, "other_id": "CHILD"},
                    {"type": "rename", "other_id": "NEW"},
                    {"type": "merger", "new": 1, "old": 2, "amount": 1, "other_id": other, "announced": late},
                    {"type": "cash_acquisition", "price": 55, "announced": late},
                    {"type": "delisting", "announced": late},
                    {"type": "insolvency"},
                    {"type": "special_dividend", "amount": pick([5, 45])},
                ]
            )
            rows = [{"ex_date": day, "id": id} | terms]
            if terms["type"] == "split":
                rows.append({"ex_date": day, "id": id, "type": "dividend", "amount": "0.2"})
            self.record("actions", rows)

    def _others(self, settings):
        pick = self.pick
        for _ in self.some(0.7):
            start, kind = pick(DAYS[1:]), pick(["halt", "force_majeure"])
            end, id = pick([None, start + dt.timedelta(days=9)]), pick(self.ids) if kind == "halt" else "*"
            self.record("disruptions", [{"id": id, "start": start, "end": end, "kind": kind}])
        for _ in self.some(0.7 * ("calculation.formula" not in settings)):
            terms = pick([{"shares": 1234}, {"new": 11, "old": 10}])
            self.record("share_changes", [{"index": "T", "date": pick(DATES), "id": pick(self.ids)} | terms])
        for _ in self.some(1):
            day, id = pick(DAYS[1:]), pick(self.ids)
            kind, terms = pick(
                [
                    ("price", {"id": id, "price": 33}),
                    ("price", {"id": id, "price": 44}),
                    ("remove", {"id": id}),
                    ("substitute", {"id": id, "successor": "NEW"}),
                    ("terminate", {}),
                ]
            )
            with suppress(Refusal):
                self.ledger.decide(kind, "T", day, reason="committee", **terms)
            if self.chance(0.3):
                self.record("closures", [{"calendar": "XNYS", "date": day, "reason": "storm"}])
        if self.chance(0.3):
            kept = {
                key: settings[key]
                for key in ("variants", "calculation.formula", "overlay")
                if key in settings
            }
            changed = {f"rounding.{key}": pick(places) for key, places in _PLACES.items()}
            changed["calculation.fee_percent"] = pick([0, 1])
            with suppress(Refusal):
                self.ledger.define(
                    RULEBOOK, settings=kept | changed, effective=pick(DATES[1:]), approved_by="committee"
                )
