"""Tangles in which stocks change their ids. They are drawn under the first ids, and then rewritten."""

from decimal import Decimal

from tests.model.generator import COUNTRIES, IN_DOLLARS, text, unique
from tests.model.market import DAY, LEAVERS, date
from tests.model.tangle import OUTSIDER, RESERVE, Tangle

_DATES = {"actions": "ex_date", "disruptions": "start"}


class Renaming(Tangle):
    """`renames` has each stock's ex-dates and new ids. `forgotten` are rename actions that nobody imports."""

    def __init__(self, random, new_keys=True):
        self.renames, self.forgotten, self._drawn = {}, [], False
        super().__init__(random, new_keys)
        stocks = [id for id in (*self.focus, *self.ids, OUTSIDER, RESERVE) if id in self.price]
        actions = [
            row
            for id in dict.fromkeys(random.choices(stocks, k=random.randrange(4)))
            for row in self._plan(id)
        ]
        actions += self._take_a_targets_id()
        self._drawn = True
        for kind in ("prices", "facts", "actions", "selections", "share_changes", "disruptions"):
            self.rows[kind] = [self.as_named(kind, row) for row in self.rows[kind]]
            self.rows[kind] = self.each_once(kind, self.rows[kind])
        # An acquirer that has taken its target's id cannot name the target as the stock that it hands out.
        self.rows["actions"] = [row for row in self.rows["actions"] if row.get("other_id") != row["id"]]
        self._use_an_id_again()
        self.forgotten = [row for row in actions if self.chance(0.1)]
        self.rows["actions"] += [row for row in actions if row not in self.forgotten]

    def each_once(self, kind, rows):
        """Where an acquirer has taken its target's id, one of their rows gives way."""
        if kind != "selections":
            return unique(kind, rows)
        once = {}
        for row in rows:
            if (first := once.setdefault((row["date"], row["id"]), row)) is not row and row.get("weight"):
                first["weight"] = str(Decimal(first["weight"]) + Decimal(row["weight"]))
        return list(once.values())

    def _plan(self, id):
        random, rows = self.random, []
        ex_dates = [
            date(row["ex_date"]) for row in self.rows["actions"] if id in (row["id"], row.get("other_id"))
        ]
        day = random.choice([self.any_date(), self.near(2, 3), self.near(1, 2), *ex_dates[-1:]])
        for new in (f"{random.choice('1Mz')}{id}", random.choice([id, f"{id}.2"]))[: 1 + self.chance(0.2)]:
            if self.start < day <= self.gone.get(id, self.days[-1]):
                rows.append(self._rename(id, new, day))
                day += random.randint(1, 6) * DAY
            else:
                break
        return rows

    def _rename(self, id, new, day):
        old = self.id_on(id, day - DAY)
        if new not in self.currency:
            self.currency[new] = self.currency[old]
            if self.chance(0.6):
                self.currency[new] = self.random.choice([self.currency[old], *self.currencies])
                country = self.random.choice([*COUNTRIES, ""])
                self.rows["instruments"].append(
                    {"id": new, "currency": self.currency[new], "country": country}
                )
        self.renames.setdefault(id, []).append((day, new))
        return {"ex_date": str(day), "id": old, "type": "rename", "other_id": new}

    def _take_a_targets_id(self):
        for row in self.rows["actions"]:
            target, acquirer = row["id"], row.get("other_id")
            is_free = self.renames.keys().isdisjoint((target, acquirer)) and acquirer not in self.gone
            if row["type"] == "merger" and is_free and not row.get("only_index") and self.chance(0.3):
                day = date(row["ex_date"]) + self.random.choice([0, 0, 1]) * DAY
                for kind in ("prices", "facts", "actions", "disruptions"):
                    self.rows[kind] = [
                        each
                        for each in self.rows[kind]
                        if each is row or each["id"] != target or date(each[_DATES.get(kind, "date")]) < day
                    ]
                return [self._rename(acquirer, target, day)]
        return []

    def _use_an_id_again(self):
        for id, ((day, _), *later) in self.renames.items():
            if not later and self.chance(0.4):
                first = day + self.random.randint(0, 4) * DAY
                for each in self.calendar.days(first, self.days[-1]):
                    close = text(self.price[id] * self.random.uniform(2.9, 3.1), 4)
                    self.rows["prices"].append(
                        {"date": str(each), "id": id, "close": close, "volume": "9000"}
                    )

    def id_on(self, id, day):
        return next((new for when, new in reversed(self.renames.get(id, ())) if when <= day), id)

    def as_named(self, kind, row):
        """The row under the ids of its day. Where the rules let it, it sometimes keeps an earlier one."""
        if not (self._drawn and self.renames.keys() & {row["id"], row.get("other_id")}):
            return row
        day = date(row.get("fixing_date") or row[_DATES.get(kind, "date")])
        if kind in ("selections", "share_changes") and self.chance(0.4):
            return row
        day -= DAY * (kind == "actions" and self.chance(0.5) and self._is_renamed(row["id"], day))
        was, id = row["id"], self.id_on(row["id"], day)
        row = row | {"id": id}
        if row.get("other_id"):
            other = row["other_id"]
            row["other_id"] = self.id_on(other, day - DAY * (self.id_on(other, day) == id))
        if was in self.currency and self.currency[id] != self.currency[was]:
            factor = IN_DOLLARS[self.currency[was]] / IN_DOLLARS[self.currency[id]]
            for name in ("close", "amount", "price") if not row.get("currency") else ():
                if row.get(name) and row.get("type") != "spin_off":
                    row[name] = text(float(row[name]) * factor)
        return row

    def _is_renamed(self, id, day):
        return self.id_on(id, day) != self.id_on(id, day - DAY)

    def close(self, day, id):
        return self.as_named("prices", super().close(day, id))

    def adjustment(self, day, id, type):
        return self.as_named("actions", super().adjustment(day, id, type))

    def leaver(self, day, id):
        return self.as_named("actions", super().leaver(day, id))

    def disruption(self):
        return self.as_named("disruptions", super().disruption())

    def missed_renames(self, data, last_closed):
        """Those that were forgotten, or else some that make no sense."""
        if self.forgotten:
            return [self.forgotten.pop(0)]
        leavers = {key[2] for key in data if key[0] == "actions" and key[3] in LEAVERS}
        one, other = self.random.sample(self.ids, 2)
        row = {"ex_date": str(self.any_date(last_closed)), "type": "rename"}
        circle = [row | {"id": one, "other_id": other}, row | {"id": other, "other_id": one}]
        return [] if {one, other} & {*leavers, *self.renames} else circle[: self.random.choice([1, 2])]
