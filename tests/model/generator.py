"""Small, nasty markets from a seed, as the rows of text that an operator would import."""

import datetime as dt
from decimal import Decimal

from tests.model.market import ADJUSTMENTS, CASH, DAY, KEYS, LEAVERS, Calendar, calendar_changes

INDEX = "T"
IDS = ("0700", "A", "BRK.B", "NA", "b", "Z")
COUNTRIES = ("US", "DE", "GB")
IN_DOLLARS = {"USD": 1, "EUR": 1.1, "GBP": 1.3, "GBX": 0.013, "JPY": 0.0071, "KWD": 3.25, "KWF": 0.00325}
RATIOS = ((2, 1), (3, 2), (10, 3), (1, 7), (1, 3), (7, 1))
PARTS = ((1, 10), (1, 3), (2, 7), (3, 100))
# Each a little before holidays, and before the overlay's rate resets.
STARTS = (dt.date(2023, 12, 13), dt.date(2024, 3, 18), dt.date(2024, 6, 17), dt.date(2021, 12, 16))


def text(value, digits=5):
    return format(Decimal(f"{value:.{digits}g}"), "f")


class Scenario:
    """`rulebook`, and `rows` by kind. `days` are the business days from the base date on."""

    starts, calendars = STARTS, ("weekdays", "XNYS", "XNYS")
    currencies = ("USD", "EUR", "GBX", "JPY")
    keeps_shares = False
    paid_in = ("USD", "EUR", "GBP", "GBX", "JPY")

    def __init__(self, random, length=12):
        self.random, self.rows = random, {kind: [] for kind in KEYS if kind != "rulebook"}
        name, start = random.choice(self.calendars), random.choice(self.starts)
        closures = [start + random.randrange(7, 25) * DAY] * self.chance(0.2)
        self.rows["closures"] = [
            {"calendar": name, "date": str(day)} for day in closures if Calendar(name).is_open(day)
        ]
        self._sessions(name, start)
        changes = (calendar_changes(kind, self.rows[kind]) for kind in ("closures", "sessions"))
        self.calendar = Calendar(name, [each for some in changes for each in some])
        self.start = self.calendar.shift(start, random.randint(1, 4))
        self.days = [self.calendar.shift(self.start, n) for n in range(3, 3 + length)]
        self.extreme, self.liquidity = self.chance(0.25), random.choice([0.9, 0.9, 0.5])
        self.rulebook = self._rulebook(name)
        self.rules = self.rulebook["calculation"]
        self.ids = random.sample(IDS, random.randint(4, 6))
        self.anchor = self.ids[0]
        """Never leaves and is in every selection, so that something always remains."""
        self.staying = {self.anchor}
        self.currency, self.price, self.gone = {}, {}, {}
        for id in self.ids:
            self._list(
                id, random.uniform(5, 400) * (10 ** random.choice([-3, 0, 5, 9]) if self.extreme else 1)
            )
        self._rates()
        for n in range((self.days[-1] - self.start).days + 1):
            self._trade(self.start + n * DAY)
        self._selections()
        if "overlay" not in self.rulebook:
            self.rows["disruptions"] = unique(
                "disruptions", [self.disruption() for _ in range(random.randrange(4))]
            )

    def chance(self, probability):
        return self.random.random() < probability

    def any_date(self, last=None):
        return self.start + self.random.randint(1, ((last or self.days[-1]) - self.start).days) * DAY

    def _sessions(self, calendar, start):
        pass

    def _rulebook(self, calendar):
        pick = self.random.choice
        formula, removals = (
            pick(["divisor", "divisor", "standard", "standard", "price"]),
            pick(["reinvest"] * 2 + ["freeze"]),
        )
        variants = pick([["PR", "NTR", "GTR"], ["NTR"], ["GTR", "PR"], ["GTR"]])
        rulebook = {
            "id": INDEX,
            "name": "Simulated",
            "currency": pick(["USD", "USD", "EUR"]),
            "calendar": calendar,
            "base_date": self.days[0],
            "base_value": pick([1000, 100, Decimal("1234.56")]),
            "variants": variants,
            "calculation": {
                "formula": formula,
                "notional": pick([10**9, 10**15, 10**22] if self.extreme else [10**9, 10**6]),
                "price_return_specials": self.chance(0.5),
                "reinvest_at": "close" if formula != "standard" and self.chance(0.3) else "open",
                "tax_exempt": pick([[], ["GB"]]),
                "fee_percent": pick([0, 0, Decimal("0.6"), 7]),
                "fee_day_count": pick([365, 360]),
                "removals": removals,
                "notice_days": pick([0, 2, 3]),
                "phase_days": 1 if formula == "price" else pick([1, 1, 2, 4]),
                "on_disruption": pick(["carry", "indicative", "suspend"]),
                "missing_close": pick(["carry", "carry", "disruption"]),
            },
            "rounding": {
                "level": pick([2, 4, 10]),
                "shares": pick([12, 20] if self.extreme else [12, 4] if formula == "standard" else [12, 0]),
                "divisor": pick([14, 14, 6]),
                "price": pick([6, 12, 18] if self.extreme else [6, 2, 4]),
                "fx": pick([6, 4, 12]),
            },
            "corrections": {
                "data_error": pick(["revalue", "revalue", "recalculate"]),
                "materiality_bp": pick([0, 0, 5, 100]),
                "window_days": pick([0, 2, 2, 5]),
                "window_unit": pick(["business", "business", "calendar", "none"]),
            },
        }
        if self.chance(0.25):
            rulebook["calculation"]["missing_close"] = "carry"
            rulebook["overlay"] = {
                "on": pick(variants),
                "start_date": self.days[pick([5, 6])],
                "volatility_cap_percent": pick([8, 30]),
                "rate": "RATE",
                "deduction_percent": pick([0, Decimal("0.75")]),
                "window_days": 3,
                "lag_days": pick([0, 1, 2]),
            }
        return rulebook

    def sibling(self):
        """A second index on the same stocks, in the other currency and with its own policy."""
        other, rulebook = self._rulebook(self.rulebook["calendar"]), self.rulebook
        currency = "EUR" if rulebook["currency"] == "USD" else "USD"
        own = {"id": "U", "currency": currency, "corrections": other["corrections"], "variants": ["NTR"]}
        own["rounding"] = rulebook["rounding"] | {name: other["rounding"][name] for name in ("price", "fx")}
        selections = [row | {"index": "U"} for row in self.selection(self.days[0])]
        return {key: value for key, value in rulebook.items() if key != "overlay"} | own, selections

    def _list(self, id, price):
        self.currency[id] = self.random.choice([self.rulebook["currency"]] * 3 + [*self.currencies])
        self.price[id] = price / IN_DOLLARS[self.currency[id]]
        row = {"id": id, "currency": self.currency[id], "country": self.random.choice(COUNTRIES)}
        self.rows["instruments"].append(row)

    def _rates(self):
        random, rows = self.random, self.rows
        pairs = [random.sample(pair, 2) for pair in (("EUR", "USD"), ("GBP", "USD"), ("JPY", "USD"))]
        pairs += [["EUR", "GBP"]] * self.chance(0.3) + [pairs[0][::-1]] * self.chance(0.2)
        for n in range(-5, (self.days[-1] - self.start).days + 1):
            for base, quote in pairs:
                if n == -5 or self.chance(0.4):
                    rate = text(IN_DOLLARS[base] / IN_DOLLARS[quote] * random.uniform(0.98, 1.02), 7)
                    rows["fx"].append(
                        {"date": str(self.start + n * DAY), "base": base, "quote": quote, "rate": rate}
                    )
        if "overlay" in self.rulebook:
            for n in (-120, *(n for n in range(25) if self.chance(0.6))):
                percent = f"{random.uniform(-1, 6):.4f}"
                rows["rates"].append({"date": str(self.start + n * DAY), "name": "RATE", "percent": percent})
        for country in COUNTRIES:
            for day in ("2000-01-01", *[str(self.any_date())] * self.chance(0.5)):
                rows["taxes"].append(
                    {"date": day, "country": country, "percent": random.choice(["0", "15", "26.375"])}
                )
        if self.chance(0.3):
            rows["facts"].append(
                {"date": str(self.any_date()), "id": random.choice(self.ids), "country": "DE"}
            )

    def _trade(self, day):
        for id in list(self.price):
            if day > self.start and self.chance(0.09 if id in self.ids else 0.04):
                for type in self.random.sample(ADJUSTMENTS, self.random.choice([1, 1, 2, 4])):
                    self._act(self.adjustment(day, id, type))
                    if type in ("dividend", "stock_dividend") and self.chance(0.2):
                        self._act(self.adjustment(day, id, type) | {"ref": "second"})
            if day > self.start and id not in (*self.staying, *self.gone) and self.chance(0.015):
                self.rows["actions"].append(self.leaver(day, id))
                self.gone[id] = day
            self.price[id] *= self.random.uniform(0.97, 1.03)
            trades = 0.3 if id in self.gone else 0.97 if id == self.anchor else self.liquidity
            if day == self.start or self.chance(trades if self.calendar.is_open(day) else 0.1):
                self.rows["prices"].append(self.close(day, id))

    def close(self, day, id):
        digits = self.random.choice([4, 6, 15] if self.extreme else [4, 5, 8])
        # A ledger takes closes of up to 18 decimals.
        close = text(self.price[id], digits if self.price[id] > 0.001 else 4)
        return {"date": str(day), "id": id, "close": close}

    def _act(self, row):
        """Records an action and moves the price about as it would."""
        id, b = row["id"], int(row.get("new", 0)) / int(row.get("old", 1))
        if row["type"] == "spin_off":
            row |= self._child(id, b, dt.date.fromisoformat(row["ex_date"]))
        self.price[id] /= {"split": b, "stock_dividend": 1 + b}.get(row["type"], 1.03)
        self.rows["actions"].append(row)

    def _child(self, parent, b, day):
        def dollars(id):
            return self.price[id] * IN_DOLLARS[self.currency[id]]

        small = [id for id in self.ids if id != parent and dollars(id) * b < dollars(parent) / 10]
        if small and self.chance(0.3):
            return {"other_id": self.random.choice(small)}
        child = f"{self.random.choice('0Kz')}{len(self.price)}"
        self._list(child, dollars(parent) / 10)
        if self.chance(0.3):
            self.rows["prices"].append(self.close(max(self.start, day - 4 * DAY), child))
        needs_price = self.rules["formula"] == "price" or self.rules["phase_days"] > 1
        priced = self.chance(0.97 if needs_price else 0.5)
        return {"other_id": child, "price": text(self.price[child], 8) if priced else ""}

    def _cash(self, id, part):
        """An amount of about this part of the price, perhaps in another currency."""
        currency = self.random.choice(self.paid_in) if self.chance(0.25) else ""
        rate = IN_DOLLARS[self.currency[id]] / IN_DOLLARS[currency or self.currency[id]]
        return text(self.price[id] * part * rate), currency

    def adjustment(self, day, id, type):
        row, random = {"ex_date": str(day), "id": id, "type": type}, self.random
        if type in ("dividend", "special_dividend"):
            row["amount"], row["currency"] = self._cash(id, random.uniform(0.002, 0.04))
        else:
            row["new"], row["old"] = map(str, random.choice(RATIOS if type == "split" else PARTS))
        if type in ("buyback", "rights"):
            row["price"], row["currency"] = self._cash(
                id, random.uniform(0.9, 1.3) ** (1 if type == "buyback" else -1)
            )
        return row

    def leaver(self, day, id):
        random = self.random
        row = {"ex_date": str(day), "id": id, "type": random.choice([*LEAVERS, "merger", "merger"])}
        if row["type"] == "merger":
            row["other_id"] = random.choice([other for other in self.ids if other != id])
            ratio = self.price[id] * IN_DOLLARS[self.currency[id]] / self.price[row["other_id"]]
            row["new"], row["old"] = text(3 * ratio / IN_DOLLARS[self.currency[row["other_id"]]], 3), "3"
            if self.chance(0.5):
                row["amount"], row["currency"] = self._cash(id, 0.2)
        elif self.chance(0.5):
            row["price"], row["currency"] = self._cash(id, random.choice([0, 0.5, 1.2, 1.2]))
        if self.chance(0.7):
            row["announced"] = str(day + random.randint(-6, 3) * DAY)
        return row

    def _selections(self):
        for day in (self.days[0], *self.random.sample(self.days[1:], self.random.randint(1, 3))):
            self.rows["selections"] += self.selection(day)

    def selection(self, day):
        random = self.random
        ids = [self.anchor, *random.sample(self.ids[1:], random.randint(2, len(self.ids) - 1))]
        ids += [CASH] * (self.rules["formula"] != "price" and self.chance(0.2))
        may_fix = self.rules["phase_days"] == 1 or day == self.days[0]
        fixing = max(self.start, self.calendar.shift(day, -random.randint(1, 4)))
        row = {
            "index": INDEX,
            "date": str(day),
            "fixing_date": str(fixing) if may_fix and self.chance(0.6) else "",
        }
        sizes, whole = [random.uniform(1, 9) for _ in ids], random.choice([0, 1, 100])
        return [
            row | {"id": id, "weight": text(whole * size / sum(sizes)) if whole else ""}
            for id, size in zip(ids, sizes, strict=True)
        ]

    def disruption(self):
        random, start = self.random, self.any_date()
        end = "" if self.chance(0.1) else str(start + random.randrange(5) * DAY)
        kind = random.choice(["halt", "exchange", "data", "force_majeure"])
        return {"id": random.choice([*self.ids, "*"]), "start": str(start), "end": end, "kind": kind}


def unique(kind, rows):
    return list({tuple(row.get(name, "") for name in KEYS[kind]): row for row in rows}.values())
