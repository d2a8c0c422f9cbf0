"""Tangles that also have the later methods: more calendars, policies and ways to keep index shares."""

from tests.model.generator import IN_DOLLARS, INDEX, text, unique
from tests.model.market import CASH, DAY, RETURN_OF_CAPITAL, Calendar, date, date_of
from tests.model.mistakes import changed
from tests.model.renaming import Renaming
from tests.model.tangle import OUTSIDER, VERSIONS

SHARE_VERSIONS = (
    ("calculation", "chain_on", ("exact", "published")),
    ("calculation", "spin_offs", ("keep", "parent", "index")),
    ("calculation", "share_updates_percent", (2, 20)),
)


class Methods(Renaming):
    sources, keeps_shares = ["files"] * 6 + ["reviews"] * 3 + ["proposals"], True
    calendars = ("weekdays", "XNYS", "XNYS+XLON", "XLON|XNYS")
    currencies, paid_in = (*Renaming.currencies, "KWF"), tuple(IN_DOLLARS)

    def _sessions(self, calendar, start):
        days = (start + n * DAY for n in range(8, 25))
        for day in days:
            if not Calendar(calendar).is_open(day) and self.chance(0.1):
                self.rows["sessions"].append(self._of_a_part(calendar, day))

    def _of_a_part(self, calendar, day):
        return {"calendar": self.random.choice([calendar, *Calendar(calendar).parts]), "date": str(day)}

    def closure(self, rebalances, last_closed):
        """Or a session, on a day off nearby."""
        if not (found := super().closure(rebalances, last_closed)):
            return None
        kind, day = found[0], date(found[1]["date"])
        days_off = [day + n * DAY for n in range(-2, 4) if not self.calendar.is_open(day + n * DAY)]
        if days_off and self.chance(0.5):
            kind, day = "sessions", self.random.choice(days_off)
        return kind, self._of_a_part(self.calendar.name, day)

    def closes_of_a_session(self, session, data):
        """Near each stock's last one."""
        last = {
            key[2]: data[key][0] for key in sorted(data) if key[0] == "prices" and key[1] <= session["date"]
        }
        return [
            row
            | {
                "date": session["date"],
                "close": text(float(row["close"]) * self.random.uniform(0.98, 1.02), 4),
            }
            for row in last.values()
            if row["date"] < session["date"]
        ]

    def _rulebook(self, calendar):
        rulebook, pick = super()._rulebook(calendar), self.random.choice
        rulebook["corrections"] |= {"materiality_for": pick(["data", "all"]), "limit_months": pick([0, 1, 1])}
        rules = rulebook["calculation"]
        rules["chain_on"] = pick(["exact", "published"])
        if rules["formula"] != "price":
            self.keys_that_change = (*VERSIONS, *SHARE_VERSIONS)
            rules["spin_offs"] = pick(["keep", "parent", "index"])
            rules |= {"share_updates_percent": pick([1, 5, 10])} if self.chance(0.5) else {}
        if rules["formula"] == "divisor" and rules["reinvest_at"] == "open":
            rules["reinvest_in"] = pick(["index", "stock"])
        return rulebook

    def _selections(self):
        super()._selections()
        self._shares_outstanding()
        if self.chance(0.8 if self.rules["formula"] == "divisor" else 0.1):
            changes = [self.share_change() for _ in range(self.random.randint(1, 5))]
            self.rows["share_changes"] = unique("share_changes", changes)

    def _shares_outstanding(self):
        """Each stock's count moves now and then, and most of all when it has an action."""
        random, rows = self.random, self.rows["facts"]
        counts = {row["id"]: int(row["shares_outstanding"]) for row in rows if "shares_outstanding" in row}
        for id in (*self.ids, OUTSIDER):
            days = [self.any_date() for _ in range(2)] + [self.start] * (
                id not in counts and self.chance(0.9)
            )
            days += [date(row["ex_date"]) + random.randint(0, 2) * DAY for row in self._actions_of(id)]
            count = counts.get(id, 10**6)
            for day in sorted(set(days)):
                count = round(count * random.choice([1, 1.02, 1.05, 0.9, 1.3])) + 1
                row = {"date": str(day), "id": id, "shares_outstanding": str(count)}
                rows.append(row | {"free_float_percent": random.choice(["", "", "80", "75.5"])})
        self.rows["facts"] = unique("facts", rows)

    def _actions_of(self, id):
        return [row for row in self.rows["actions"] if id in (row["id"], row.get("other_id"))]

    def _count(self, id):
        """Enough shares for a holding of about the usual size."""
        worth = self.rules["notional"] * self.random.uniform(0.1, 0.4)
        return text(worth / (1 if id == CASH else self._dollars(id)) + 10, 9)

    def share_change(self, last=None):
        id, pick = self.random.choice([*self.ids[1:], *self.focus, OUTSIDER]), self.random.choice
        ex_dates = [date(row["ex_date"]) for row in self._actions_of(id)]
        day = pick([self.any_date(last), self.near(1, 2), *ex_dates[-2:]])
        if self.rules["phase_days"] > 1 and id in self.focus:
            day = self.days[self._hot + 1]
        row = {"index": INDEX, "date": str(max(min(day, last or day), self.days[0])), "id": id}
        terms = [{"shares": self._count(id)}] * 3 + [{"new": "11", "old": "10"}, {"new": "2", "old": "3"}]
        return self.as_named("share_changes", row | pick([*terms, {"shares": "0"}]))

    def selection(self, day):
        rows, pick = super().selection(day), self.random.choice
        may = self.rules["phase_days"] == 1 or day == self.days[0] or self.chance(0.05)
        if self.source == "files" and may and self.chance(0.6):
            for row in rows:
                del row["weight"]
                row["shares"] = self._count(row["id"])
                row |= {"free_float_percent": pick(["100", "62.5", "20"]), "cap_factor": pick(["1", "0.73"])}
        return self.each_once("selections", [self.as_named("selections", row) for row in rows])

    def _trade(self, day):
        """More spin-offs than chance would have."""
        if self.start < day and self.chance(0.05):
            id = self.random.choice(self.ids)
            self._act(self.adjustment(day, id, "spin_off") | {"ref": "more"})
        super()._trade(day)

    def days_to_decide(self):
        return self.random.randint(15, 31) if self.chance(0.2) else super().days_to_decide()

    def _rates(self):
        """The dinar has rates throughout, and the fils perhaps some of its own."""
        super()._rates()
        days = [self.start - 5 * DAY, *(self.any_date() for _ in range(6))]
        for base, some in (("KWD", days), ("KWF", days[1:3] * self.chance(0.3))):
            self.rows["fx"] += [self._rate(base, day) for day in sorted(set(some))]

    def _rate(self, base, day):
        rate = text(IN_DOLLARS[base] * self.random.uniform(0.98, 1.02), 7)
        return {"date": str(day), "base": base, "quote": "USD", "rate": rate}

    def adjustment(self, day, id, type):
        row = super().adjustment(day, id, type)
        if type in ("dividend", "special_dividend") and self.chance(0.4):
            row["tax_percent"] = self.random.choice(["0", "12.5", "100"])
        if type == "special_dividend" and self.chance(0.3):
            row["type"] = RETURN_OF_CAPITAL
        return row

    def amendment(self, data, last_closed):
        def some(holds):
            keys = [key for key in sorted(data) if date_of(key) <= last_closed and holds(key)]
            return [data[key][0] for key in self.random.sample(keys, min(len(keys), 1))]

        draw = self.random.random()
        if draw < 0.06:
            dividends = some(lambda key: key[0] == "actions" and key[3] == "dividend")
            found = "actions", [row | {"tax_percent": "7"} for row in dividends], False
        elif draw < 0.1:
            found = "fx", [self._rate("KWF", self.any_date(last_closed))], False
        elif draw < 0.18:
            selections = some(lambda key: key[0] == "selections" and data[key][0].get("shares"))
            rows = [row for first in selections for row in data["selections", first["date"]]]
            found = "selections", [row | {"free_float_percent": "45"} for row in rows[:1]] + rows[1:], False
        elif draw < 0.22:
            found = "share_changes", [self.share_change(last_closed)], False
        elif draw < 0.3:
            rows = some(lambda key: key[0] == "share_changes")
            withdraw = self.chance(0.4)
            found = (
                "share_changes",
                rows if withdraw else rows and changed(self, "share_changes", rows),
                withdraw,
            )
        elif draw < 0.38:
            rows = some(lambda key: key[0] == "facts" and "shares_outstanding" in data[key][0])
            found = "facts", rows and changed(self, "facts", rows), False
        elif draw < 0.44:
            found = "actions", some(lambda key: key[0] == "actions" and key[3] == "rename"), True
        elif draw < 0.5:
            found = "actions", self.missed_renames(data, last_closed), False
        else:
            return None
        return found if found[1] else None
