"""Each day's reference prices and closing prices, for every instrument, held or not."""

from fractions import Fraction
from functools import cached_property

from tests.model import timetable
from tests.model.market import ADJUSTMENTS, CASH, DAY, LEAVERS, Unspecified


def _precedence(leaver):
    return leaver["ex_date"], not leaver["only_index"], leaver["type"] == "delisting"


class Prices:
    """`on(day)` has `start` (yesterday's p), `steps` (the adjustments), `r`, `p` and `traded`.

    The committee's prices are `decided`, and do not make a stock `traded`.
    """

    def __init__(self, market, with_leavers=True):
        self.market = market
        self.first = min(
            (min(closes) for closes in market.closes.values()), default=market.rules["base_date"]
        )
        self.leavers, self.rebalances = {}, timetable.rebalances(market)
        self.rebalance_days = sorted(selection["day"] for selection in self.rebalances)
        for action in sorted(market.actions, key=_precedence):
            if action["type"] in LEAVERS and with_leavers:
                self.leavers.setdefault(action["id"], action | self._timing(action))
        self._days = {}

    def _timing(self, action):
        """It `stops` following its own closes on one business day, and `leaves` on that or a later one."""
        calendar = self.market.calendar
        announced, day = action["announced"], calendar.on_or_after(action["ex_date"])
        rules = self.market.on(action["ex_date"])
        notice, frozen = rules["notice_days"], rules["removals"] == "freeze"
        stops = leaves = day
        if announced and len(calendar.days(announced + DAY, action["ex_date"] - DAY)) < notice:
            stops = calendar.shift(announced, 1) if announced > action["ex_date"] else day
            leaves = stops if frozen else calendar.shift(announced, notice + 1)
        at_market = frozen and rules["leaver_price"] == "market"
        return {"stops": stops, "leaves": leaves, "frozen": frozen, "at_market": at_market}

    def in_order(self, stocks, day):
        return sorted(stocks, key=lambda stock: self.market.names.id(stock, day))

    def has_stopped(self, id, day):
        return id in self.leavers and self.leavers[id]["stops"] <= day

    @cached_property
    def quoted(self):
        """The same prices, with no leaver held at its terms."""
        return Prices(self.market, with_leavers=False)

    def has_close(self, id, after, through):
        decided = [each["date"] for each in self.market.decided("price") if each["id"] == id]
        return any(after < day <= through for day in (*self.market.closes.get(id, ()), *decided))

    def dismissal(self, id, day):
        """The committee's removal or replacement of a stock that has had no close since."""
        decisions = (each for each in self.market.decided("remove", "substitute") if each["id"] == id)
        return next(
            (d for d in decisions if d["date"] <= day and not self.has_close(id, d["date"], day)), None
        )

    def disruptions(self, id, day, held=True):
        if id == CASH:
            return []
        found = self.market.declared(id, day)
        if self.market.on(day)["missing_close"] == "disruption" and held and not self.has_stopped(id, day):
            found += [{"id": id, "kind": "data"}] * (id not in self.on(day)["traded"])
        return found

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
            and (action["type"] in ADJUSTMENTS or self._changes_currency(action))
            and not self.has_stopped(action["id"], before)
        ]
        r, steps = dict(start), []
        for id in self.in_order({action["id"] for action in due}, day):
            if id in start:
                steps += self._adjust(id, [action for action in due if action["id"] == id], r, before, day)
        p, traded = dict(r), set()
        for id, closes in market.closes.items():
            when = day
            earliest = max((action["ex_date"] for action in due if action["id"] == id), default=before + DAY)
            while when > earliest and when not in closes:
                when -= DAY
            if when in closes:
                p[id] = market.round("price", closes[when], day)
                traded.add(id)
        decided, priced = {}, set(traded)
        for decision in market.decided("price"):
            id, when = decision["id"], decision["date"]
            # One that is dated on a holiday counts as a close of that date would.
            later = any(action["id"] == id and action["ex_date"] > when for action in due)
            if before < when <= day and not later and not self.has_close(id, when, day):
                p[id] = market.round("price", decision["price"], day)
                priced.add(id)
                decided |= {id: p[id]} if when == day else {}
        held = dict(self.on(before).get("held", {}))
        if any(market.currency(id, day) != market.currency(id, before) for id in held):
            raise Unspecified("a stock that has left is renamed into another currency")
        for id, leaver in self.leavers.items():
            if leaver["stops"] <= day and id in r:
                if id not in held or (leaver["frozen"] and leaver["type"] == "insolvency"):
                    held[id] = self._held_price(leaver, day, before, r[id], p[id], id in priced)
                p[id] = decided.get(id, held[id])
        return {
            "start": start,
            "steps": steps,
            "r": r,
            "p": p,
            "traded": traded,
            "decided": decided,
            "held": held,
        }

    def _changes_currency(self, action):
        days = action["ex_date"] - DAY, action["ex_date"]
        return action["type"] == "rename" and len({self.market.currency(action["id"], d) for d in days}) > 1

    def _held_price(self, leaver, day, before, r, p, traded):
        market, frozen = self.market, leaver["frozen"]
        if frozen and leaver["type"] == "insolvency":
            return p if traded else Fraction(0)
        if leaver["stops"] < day:
            return r
        if leaver["price"] is not None and not leaver["at_market"]:
            return market.round("price", market.in_own_currency(leaver, "price", before, day), day)
        return p if frozen else r

    def pays_in_shares(self, leaver):
        return leaver["type"] == "merger" and leaver["B"] and self.market.rules["formula"] != "price"

    def _adjust(self, id, actions, r, before, day):
        """Moves `r` through one instrument's actions, and lists the steps."""
        market, steps = self.market, []

        def step(type, after, **terms):
            if after <= 0:
                raise Unspecified("an action leaves no price")
            ex_date = max((action["ex_date"] for action in of(type)), default=day)
            steps.append({"id": id, "type": type, "ex_date": ex_date, "r": r[id], "after": after, **terms})
            r[id] = after

        def of(type):
            return [action for action in actions if action["type"] == type]

        dividends = of("dividend") + of("special_dividend")
        if paid := [(action, market.in_own_currency(action, "amount", before)) for action in dividends]:
            step("dividend", r[id] - sum(amount for _, amount in paid), paid=paid)
        held = Fraction(1)  # What one share of the previous close has become.
        for action in of("buyback"):
            s, b = market.in_own_currency(action, "price", before), action["B"]
            if s > r[id]:
                step("buyback", (r[id] - s * b) / (1 - b), factor=1 - b, ex_date=action["ex_date"])
                held *= 1 - b
        by_default = any(action["per_old_share"] for action in of("rights"))
        for_old = [
            action
            for action in of("stock_dividend")
            if (by_default if action["per_old_share"] is None else action["per_old_share"])
        ]
        owed = sum(action["B"] for action in for_old)
        for action in of("rights"):
            s = market.in_own_currency(action, "price", before)
            bought = action["B"] * (1 if action["per_old_share"] else held)
            if s < r[id] * held / (held + owed):
                step("rights", (r[id] * held + s * bought) / (held + bought), factor=(held + bought) / held)
                held += bought
        for action in of("spin_off"):
            child, b = action["other_id"], action["B"]
            c = r[child] = r.get(child) or action["price"] or Fraction(0)
            is_adjusted = self.in_order([child, id], day)[0] == child
            worth = b * c * market.f(child, before, day if is_adjusted else before) / market.f(id, before)
            step("spin_off", r[id] - worth, child=child, B=b, c=c)
        if given := owed + sum(held * each["B"] for each in of("stock_dividend") if each not in for_old):
            step("stock_dividend", r[id] * held / (held + given), factor=(held + given) / held)
        for action in of("split"):
            step("split", r[id] / action["B"], factor=action["B"], ex_date=action["ex_date"])
        if market.currency(id, day) != market.currency(id, before):
            r[id] *= market.f(id, before) / market.f(id, before, day)
        for name in (id, *(action["other_id"] for action in of("spin_off"))):
            r[name] = market.round("price", r[name], day)
        return steps
