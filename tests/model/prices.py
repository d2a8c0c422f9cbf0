"""Each day's reference prices and closing prices, for every instrument, held or not."""

from fractions import Fraction

from tests.model.market import ADJUSTMENTS, CASH, DAY, LEAVERS, Unspecified


class Prices:
    """`on(day)` has `start` (yesterday's p), `steps` (the adjustments), `r`, `p` and `traded`."""

    def __init__(self, market):
        self.market = market
        self.first = min(
            (min(closes) for closes in market.closes.values()), default=market.rules["base_date"]
        )
        self.leavers = {}
        for action in market.actions:
            if action["type"] in LEAVERS:
                self.leavers.setdefault(action["id"], action | self._timing(action))
        self._days = {}

    def _timing(self, action):
        """It `stops` following its own closes on one business day, and `leaves` on that or a later one."""
        calendar, notice = self.market.calendar, self.market.rules["notice_days"]
        announced, day = action["announced"], calendar.on_or_after(action["ex_date"])
        if announced and len(calendar.days(announced + DAY, action["ex_date"] - DAY)) < notice:
            stops = calendar.shift(announced, 1) if announced > action["ex_date"] else day
            frozen = self.market.rules["removals"] == "freeze"
            return {"stops": stops, "leaves": stops if frozen else calendar.shift(announced, notice + 1)}
        return {"stops": day, "leaves": day}

    def has_stopped(self, id, day):
        return id in self.leavers and self.leavers[id]["stops"] <= day

    def on(self, day):
        if day < self.first:
            return {"p": {CASH: Fraction(1)}}
        if day not in self._days:
            self._days[day] = self._day(day)
        return self._days[day]

    def _day(self, day):
        market, before = self.market, self.market.calendar.shift(day, -1)
        start = self.on(before)["p"]
        due = [
            action
            for action in market.actions
            if before < action["ex_date"] <= day
            and action["type"] in ADJUSTMENTS
            and not self.has_stopped(action["id"], before)
        ]
        r, steps = dict(start), []
        for id in sorted({action["id"] for action in due}):
            if id in start:
                steps += self._adjust(id, [action for action in due if action["id"] == id], r, before)
        p, traded = dict(r), set()
        for id, closes in market.closes.items():
            when = day
            earliest = max((action["ex_date"] for action in due if action["id"] == id), default=before + DAY)
            while when > earliest and when not in closes:
                when -= DAY
            if when in closes:
                p[id] = market.round("price", closes[when])
                traded.add(id)
        for id, leaver in self.leavers.items():
            if leaver["stops"] <= day and id in r:
                p[id] = self._held_price(leaver, day, before, r[id], p[id], id in traded)
        return {"start": start, "steps": steps, "r": r, "p": p, "traded": traded}

    def _held_price(self, leaver, day, before, r, p, traded):
        market, frozen = self.market, self.market.rules["removals"] == "freeze"
        if frozen and leaver["type"] == "insolvency":
            return p if traded else Fraction(0)
        if leaver["stops"] < day:
            return r
        if leaver["price"] is not None:
            return market.round("price", market.in_own_currency(leaver, "price", before))
        return p if frozen else r

    def pays_in_shares(self, leaver):
        return leaver["type"] == "merger" and leaver["B"] and self.market.rules["formula"] != "price"

    def _adjust(self, id, actions, r, before):
        """Moves `r` through one instrument's actions, and lists the steps."""
        market, steps = self.market, []

        def step(type, after, **terms):
            if after <= 0:
                raise Unspecified(f"the {type} of {id} after {before} leaves no price")
            steps.append({"id": id, "type": type, "r": r[id], "after": after, **terms})
            r[id] = after

        def of(type):
            return [action for action in actions if action["type"] == type]

        regular, special = (
            sum(market.in_own_currency(action, "amount", before) for action in of(type))
            for type in ADJUSTMENTS[:2]
        )
        if regular or special:
            step("dividend", r[id] - regular - special, regular=regular, special=special)
        for action in of("buyback"):
            s, b = market.in_own_currency(action, "price", before), action["B"]
            if s > r[id]:
                step("buyback", (r[id] - s * b) / (1 - b), factor=1 - b)
        for action in of("rights"):
            s, b = market.in_own_currency(action, "price", before), action["B"]
            if s < r[id]:
                step("rights", (r[id] + s * b) / (1 + b), factor=1 + b)
        for action in of("spin_off"):
            child, b = action["other_id"], action["B"]
            c = r[child] = r.get(child) or action["price"] or Fraction(0)
            worth = b * c * market.f(child, before) / market.f(id, before)
            step("spin_off", r[id] - worth, child=child, B=b, c=c)
        if b := sum(action["B"] for action in of("stock_dividend")):
            step("stock_dividend", r[id] / (1 + b), factor=1 + b)
        for action in of("split"):
            step("split", r[id] / action["B"], factor=action["B"])
        for name in (id, *(action["other_id"] for action in of("spin_off"))):
            r[name] = market.round("price", r[name])
        return steps
