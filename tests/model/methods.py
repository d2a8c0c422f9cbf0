"""Tangles that also have the later methods: more calendars, policies and ways to keep index shares."""

from tests.model.generator import IN_DOLLARS, text
from tests.model.market import DAY, RETURN_OF_CAPITAL, Calendar, date, date_of
from tests.model.tangle import Tangle


class Methods(Tangle):
    calendars = ("weekdays", "XNYS", "XNYS+XLON", "XLON|XNYS")
    currencies, paid_in = (*Tangle.currencies, "KWF"), tuple(IN_DOLLARS)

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
        return rulebook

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
        else:
            return None
        return found if found[1] else None
