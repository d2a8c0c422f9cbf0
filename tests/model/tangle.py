"""Markets in which the rare things happen to the same stocks, within days of one rebalance."""

import copy
import datetime as dt
from decimal import Decimal

from tests.model import timetable
from tests.model.generator import IN_DOLLARS, STARTS, Scenario, text, unique
from tests.model.market import CASH, DAY

OUTSIDER, RESERVE, SPARE = "NEW", "ETF", "BOND"
# A calendar recorded in 2018 ends with 2023, and is extended early in that December.
BEFORE_THE_CALENDAR_ENDS = (dt.date(2023, 11, 9), dt.date(2023, 11, 15), dt.date(2023, 10, 18))
VERSIONS = (
    ("calculation", "fee_percent", (0, 3)),
    ("calculation", "tax_exempt", (["US"], ["DE", "GB"])),
    ("calculation", "price_return_specials", (True, False)),
    ("calculation", "on_disruption", ("carry", "indicative", "suspend")),
    ("calculation", "missing_close", ("carry", "disruption")),
    ("calculation", "removals", ("reinvest", "freeze")),
    ("calculation", "leaver_price", ("terms", "market")),
    ("calculation", "notice_days", (0, 1, 4)),
    ("calculation", "phase_days", (1, 3)),
    ("rounding", "level", (3, 8)),
    ("rounding", "shares", (14, 8)),
    ("rounding", "divisor", (12, 8)),
    ("overlay", "volatility_cap_percent", (5, 20)),
    ("overlay", "rate_spread_percent", (Decimal("0.26"),)),
    ("overlay", "deduction_percent", (2,)),
)


class Tangle(Scenario):
    """`hot` is the rebalance day, and the `focus` stocks leave, are halted and come before the committee.

    Selections come from the `source`. `proposals` are (day, weights), and `versions` later rulebooks.
    With `new_keys` off, it keeps to what release 1 can read.
    """

    sources, keys_that_change = ["files"] * 4 + ["reviews"] * 4 + ["proposals"], VERSIONS

    def __init__(self, random, new_keys=True):
        self.random, self.new_keys = random, new_keys
        self.source = random.choice(self.sources)
        self.grows = self.chance(0.15)
        self.starts = BEFORE_THE_CALENDAR_ENDS if self.grows else (*STARTS, dt.date(2024, 3, 13))
        self._hot, self._gap = random.randint(5, 8), random.choice([0, 1, 2, 3, 3, 4])
        self.proposals, self.has_sibling = [], self.chance(0.25)
        super().__init__(random, length=30 if self.source == "reviews" and self.chance(0.12) else 15)
        self._disrupt()
        self.versions = [self.version() for _ in range(random.choice([0, 0, 1, 1, 2]))]
        self.versions = unique("rulebook", self.versions)

    @property
    def hot(self):
        return self.days[self._hot]

    @property
    def focus(self):
        return self.ids[1:3]

    def near(self, before=4, after=3):
        return self.days[self._hot + self.random.randint(-before, after)]

    def any_date(self, last=None):
        day = self.near()
        return day if self.chance(0.5) and day <= (last or day) else super().any_date(last)

    def _rulebook(self, calendar):
        rulebook, pick = super()._rulebook(calendar), self.random.choice
        rules = rulebook["calculation"]
        rules |= {"notice_days": pick([0, 2, 2, 3]), "missing_close": pick(["carry", "disruption"])}
        if self.chance(0.15) and "overlay" not in rulebook:
            rulebook["overlay"] = {
                "on": rulebook["variants"][0],
                "volatility_cap_percent": 10,
                "rate": "RATE",
            }
            rulebook["overlay"] |= {"start_date": self.days[4], "window_days": 2, "lag_days": pick([0, 1, 2])}
        if self.new_keys:
            rules["leaver_price"] = pick(["terms", "market"])
            rulebook["corrections"]["reviews"] = pick(["keep", "redo"])
        if self.source == "reviews":
            rulebook["corrections"]["data_error"] = pick(["revalue", "recalculate", "recalculate"])
        return rulebook

    def sibling(self):
        rulebook, selections = super().sibling()
        by_rule = ("schedule", "selection", "screens", "weights", "proposals")
        return {key: value for key, value in rulebook.items() if key not in by_rule}, selections

    def _rates(self):
        """Also lists the stocks outside the selections, and plans who leaves when."""
        self.extreme &= self.source == "files"
        self.liquidity = 0.9 if "overlay" in self.rulebook else self.liquidity
        for id in (OUTSIDER, *(RESERVE, SPARE) * (self.source == "reviews")):
            self._list(id, self.random.uniform(20, 120))
        self._leaving = {id: self.near(3, 2) for id in (*self.focus, RESERVE) if self.chance(0.55)}
        self.staying |= {OUTSIDER, SPARE}
        super()._rates()

    def _list(self, id, price):
        super()._list(id, price)
        self.rows["instruments"][-1]["security_type"] = "etf" if id in (RESERVE, SPARE) else "common"

    def _trade(self, day):
        for id in self.price:
            if self._leaving.get(id) == day and id not in self.gone:
                self.rows["actions"].append(self.leaver(day, id))
                self.gone[id] = day
        super()._trade(day)
        if day == self.days[0] and "overlay" in self.rulebook:
            closed = {row["id"] for row in self.rows["prices"] if row["date"] == str(day)}
            self.rows["prices"] += [self.close(day, id) for id in self.price if id not in closed]

    def close(self, day, id):
        return super().close(day, id) | {"volume": str(self.random.randrange(20) * 1000)}

    def _for_one_index(self, row):
        if self.new_keys and self.chance(0.3 if self.has_sibling else 0.05):
            row["only_index"] = self.random.choice("TU" if self.has_sibling else "T")
        return row

    def adjustment(self, day, id, type):
        # A larger buyback, priced after a reverse split of its day, would cost more than the company.
        small = {"new": "1", "old": "12"} if type == "buyback" else {}
        return self._for_one_index(super().adjustment(day, id, type) | small)

    def leaver(self, day, id):
        row = super().leaver(day, id)
        if self.chance(0.3) and id != OUTSIDER:
            ratio = self._dollars(id) / self._dollars(OUTSIDER)
            row = {"ex_date": str(day), "id": id, "type": "merger", "other_id": OUTSIDER}
            row |= {
                "new": text(ratio * 0.9, 3),
                "old": "1",
                "amount": text(self.price[id] / 10) * self.chance(0.5),
            }
        if self.chance(0.6):
            row["announced"] = str(day + self.random.randint(-1, 1) * DAY)
        return self._for_one_index(row)

    def _dollars(self, id):
        return self.price[id] * IN_DOLLARS[self.currency[id]]

    def _selections(self):
        random = self.random
        if self.source == "reviews":
            self._schedule()
            self._screens_and_weights()
        elif self.source == "proposals":
            self.rulebook["proposals"] = {"party": "selection party", "rebalance_after_days": self._gap}
            for day in (self.days[0], self.days[self._hot - self._gap]):
                self.proposals.append((day, [self.anchor, *self.focus, *random.sample(self.ids[3:], 1)]))
        else:
            for day in sorted({self.days[0], self.hot, *[self.near(3, 5)] * self.chance(0.5)}):
                self.rows["selections"] += self.selection(day)

    def selection(self, day):
        rows = super().selection(day)
        checked = {"fixing_date": "", "reason": "override: the party insists"}
        return [row | checked for row in rows] if self.source == "proposals" else rows

    def _schedule(self):
        pick, shift, gap = self.random.choice, self.calendar.shift, self._gap
        month_ends = [n for n in range(5, 10) if self.days[n].month != self.days[n + 1].month]
        self._hot = pick([self._hot, *month_ends * 2])
        chosen = shift(self.hot, -gap)
        counted = [f"{gap} trading days {way} day" for way in ("after the selection", "before the rebalance")]
        after, before = counted if gap else ("selection day", "rebalance day")
        ways = [(_place(chosen, pick), after), (before, _place(self.hot, pick))]
        ways += [(before, "last trading day")] * 3 * (self._hot in month_ends)
        # Two places keep their order in every month only if they are dates, and far enough apart.
        ways += [(_place(chosen, min), _place(self.hot, min))] * (self.hot.day - chosen.day > 4)
        selection, rebalance = pick([way for way in ways if all(way)] or [(before, "last trading day")])
        schedule = {"first_selection": "base date", "selection": selection, "rebalance": rebalance}
        if gap and self.rules["phase_days"] == 1:
            early = ["1 trading day before the rebalance day"] * (gap > 1)
            schedule["fixing"] = pick(["selection day", "rebalance day", *early * 2])
        self.rulebook["schedule"] = schedule | {"weights_on": pick(["selection day", "fixing day"])}

    def _screens_and_weights(self):
        random, pick = self.random, self.random.choice
        screens = {"stocks": {"fact": "security_type", "equals": "common"}}
        # A limit close to one stock's value, so that a corrected close can change the outcome.
        marginal = sorted(map(self._dollars, self.ids))[pick([0, 1])] / IN_DOLLARS[self.rulebook["currency"]]
        limits = {"priced": ("price", marginal), "liquid": ("advt(3 trading days)", marginal * 8000)}
        for name, (measure, limit) in limits.items():
            if self.chance(0.4):
                screens[name] = {"measure": measure, "at_least": Decimal(text(limit))}
                if self.chance(0.5):
                    screens[name]["members"] = {"at_least": Decimal(text(limit * 0.8))}
        if self.chance(0.5):
            screens["trading"] = {"measure": "disrupted", "equals": False, "members": {}}
        by_size = {"rule": "proportional", "measure": "market_cap"}
        self.rulebook |= {
            "screens": screens,
            "weights": {"start": pick([{"rule": "equal"}, by_size, by_size])},
        }
        if self.chance(0.7) and self.rules["formula"] != "price":
            self.rulebook["weights"]["cap"] = {"rule": "cap", "percent": pick([12, 22, 40])}
            self.rulebook["selection"] = {"reserve": pick([RESERVE] * 4 + [CASH])}
        for id in (*self.ids, OUTSIDER):
            shares = round(random.uniform(1, 5) * 1e9 / self._dollars(id)) + 1
            self.rows["facts"].append({"date": str(self.start), "id": id, "shares_outstanding": str(shares)})

    def disruption(self):
        row = super().disruption()
        if self.chance(0.5):
            row["id"] = self.random.choice(self.focus)
        if row["id"] in self.price and self.chance(0.3):
            row |= {"kind": "limit", "price": text(self.price[row["id"]] * 0.9)}
        return row

    def _disrupt(self):
        """Most halts also take the stock's closes away, so that the committee has cause to act."""
        more = [self.disruption() for _ in range(self.random.choice([0, 1, 2]))]
        self.rows["disruptions"] = unique("disruptions", self.rows["disruptions"][:1] + more)
        if "overlay" in self.rulebook:
            base = str(self.days[0])
            self.rows["disruptions"] = [row for row in self.rows["disruptions"] if row["start"] > base]
        for row in self.rows["disruptions"]:
            if row["id"] != self.anchor and self.chance(0.7):
                days = row["start"], row["end"] or "9"
                self.rows["prices"] = [
                    close
                    for close in self.rows["prices"]
                    if close["id"] != row["id"] or not days[0] <= close["date"] <= days[1]
                ]

    def version(self):
        rulebook = copy.deepcopy(self.rulebook) | {"effective": str(self.near())}
        for table, key, values in self.random.sample(self.keys_that_change, 4):
            if table in rulebook and (self.new_keys or key != "leaver_price"):
                rulebook[table][key] = self.random.choice(values)
        early = rulebook.get("schedule", {}).get("fixing", "rebalance day") != "rebalance day"
        if self.rules["formula"] == "price" or early:
            rulebook["calculation"]["phase_days"] = 1
        if "cap" in rulebook.get("weights", {}) and self.chance(0.5):
            rulebook["weights"]["cap"]["percent"] = 18
        return rulebook

    def closure(self, rebalances, last_closed):
        """An unscheduled holiday: mostly on the way to the next rebalance, but also on closed days."""
        last, pick = last_closed or self.days[0], self.random.choice
        target = min(
            (day for day in (*rebalances, self.hot) if day > last), default=self.calendar.shift(last, 3)
        )
        # The rebalance may fall on a session that was recorded later, and which this calendar lacks.
        on_the_way = self.calendar.days(last + DAY, target)[-4:] or [target]
        day = pick(on_the_way) if self.chance(0.75) else self.near()
        overlay_starts = day == self.rulebook.get("overlay", {}).get("start_date")
        row = {"calendar": self.calendar.name, "date": str(day)}
        return None if overlay_starts or day >= self.days[-1] else ("closures", row)

    def days_to_decide(self):
        """From the last close to the decision on a correction."""
        return self.random.choice([0, 1, 1, 4])

    def amendment(self, data, last_closed):
        """One that only this scenario knows, as a kind, rows and whether they are withdrawn."""
        return


def _place(day, pick):
    """A day's place in its month, in a schedule's words."""
    if day.day > 28 or day.weekday() > 4:
        return None
    suffix = "th" if 3 < day.day < 21 else {1: "st", 2: "nd", 3: "rd"}.get(day.day % 10, "th")
    weekday = f"{timetable.ORDINALS[(day.day - 1) // 7]} {timetable.WEEKDAYS[day.weekday()]}"
    return pick([f"{day.day}{suffix} day", weekday])
