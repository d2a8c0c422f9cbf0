"""A review: who is a candidate, who passes the screens, and what each weighs."""

from fractions import Fraction

from tests.model import factors
from tests.model.evening import require_reserve, reserves
from tests.model.market import DAY, Impossible, Unspecified, half_up, latest

UNITS = {"GBX": ("GBP", Fraction(1, 100)), "KWF": ("KWD", Fraction(1, 1000))}
LIMITS = {
    "at_least": lambda value, limit: value >= limit,
    "below": lambda value, limit: value < limit,
    "equals": lambda value, limit: value == limit,
}


class Review:
    """The data of one day, under the rules of the selection day."""

    def __init__(self, prices, day, selection_day=None, met=None):
        self.prices, self.market, self.day = prices, prices.market, day
        self.selection_day, self.met = selection_day or day, set() if met is None else met
        self.rules, self.scores = self.market.on(self.selection_day), {}
        self.reserves = reserves(self.market, self.rules.get("selection", {}).get("reserve"), day)
        if not self.market.calendar.is_open(day):
            raise Unspecified("a review is held again, on a day that has become a holiday")

    def has_left(self, id):
        return id in self.prices.leavers and self.prices.leavers[id]["ex_date"] <= self.day

    def is_candidate(self, id):
        if self.has_left(id) or not self.prices.quoted.on(self.day)["p"].get(id):
            return False
        if id in (self.reserves[0], self.reserves[-1]):
            return False
        if " (until " in self.market.names.id(id, self.day):
            return False  # A renamed stock has taken its id, so no later close can be its own.
        if self.prices.dismissal(id, self.day):
            self.met.add("dismissed before a review")
            return False
        stale = self.market.calendar.shift(self.day, -5)
        recent = any(stale < day <= self.day for day in self.market.closes[id])
        return recent or any(each["id"] == id for each in self.market.declared(id, self.day))

    def measure(self, name, id):
        """`None` where a fact is missing."""
        market, day = self.market, self.day
        if name == "security_type":
            return market.undated(name, id, day)[1]
        if name == "disrupted":
            if market.declared(id, day) or id in self.prices.on(day)["decided"]:
                return bool(market.declared(id, day))
            found = self.prices.quoted.disruptions(id, day)
            self.met.update(["no close at a review"] * bool(found))
            return bool(found)
        if name.startswith("score("):
            return self.scores[name].get(id)
        if factors.GROWTH.fullmatch(name):
            return factors.growth_measure(self.prices.quoted, name, id, day)
        if name.startswith("advt"):
            return self.advt(id, int(name.removeprefix("advt(").removesuffix(" trading days)")))
        price = self.prices.quoted.on(day)["p"][id] * market.f(id, day)
        if name == "price":
            return price
        shares = self.shares(id)
        return shares and shares * price

    def advt(self, id, count):
        market, closes = self.market, self.market.closes.get(id, {})
        first = max(market.calendar.shift(self.day, -count) + DAY, min(closes, default=self.day))
        days, volumes = market.calendar.days(first, self.day), market.volumes.get(id, {})
        traded = sum(closes[day] * volumes.get(day, 0) * market.f(id, day) for day in days if day in closes)
        return traded / len(days) if days else None

    def shares(self, id):
        since, shares = latest(self.market.shares_outstanding.get(id, {}), self.day) or (None, None)
        if (cap := latest(self.market.market_caps.get(id, {}), self.day)) and not (since and since >= cap[0]):
            since, shares = cap[0], self.shares_behind(id, *cap)
        return shares and shares * self.market.splits(id, since, self.day)

    def shares_behind(self, id, day, cap):
        """A market cap is divided by its day's price, both in one currency."""
        market, own = self.market, self.market.currency(id, day)
        given = market.cap_currencies[id, day] or own
        self.met.update(["market cap in another currency"] * (given != own))
        if day not in market.closes[id] or not market.calendar.is_open(day):
            raise Unspecified("a market cap is of a day without a close")
        (major, worth), (other, size) = (UNITS.get(each, (each, 1)) for each in (given, own))
        rate = Fraction(worth) / size if major == other else market.fx(given, day) / market.fx(own, day)
        return cap * rate / self.prices.quoted.on(day)["p"][id]

    def passes(self, screen, id, member):
        limits = screen["members"] if member and "members" in screen else screen
        value = self.measure(screen.get("measure") or screen["fact"], id)
        return value is not None and all(
            test(value, limits[name]) for name, test in LIMITS.items() if name in limits
        )

    def by_size(self, ids):
        return sorted(
            ids, key=lambda id: (-(self.measure("market_cap", id) or 0), self.market.names.id(id, self.day))
        )

    def ranked(self, ids, screen):
        values = {id: self.measure(screen["measure"], id) for id in self.by_size(ids)}
        sign = 1 if screen.get("best") == "lowest" else -1
        return sorted((id for id in values if values[id] is not None), key=lambda id: sign * values[id])

    def select(self, members):
        ids = [id for id in sorted(self.market.closes) if self.is_candidate(id)]
        for name, screen in self.rules.get("screens", {}).items():
            if screen.get("rule") == "score":
                values = [{id: self.measure(part["measure"], id) for id in ids} for part in screen["parts"]]
                self.scores[f"score({name})"] = scores = factors.scores(screen["parts"], values)
                ids = list(scores)
            elif screen.get("rule") == "rank":
                ids = sorted(factors.kept(self.ranked(ids, screen), members, screen))
            else:
                ids = [id for id in ids if self.passes(screen, id, id in members)]
        if not ids:
            raise Impossible(f"the review of {self.day} selects no stock")
        return ids

    def keeps_its_place(self, id):
        """One that was replaced since it was chosen is weighted, for its successor's sake."""
        replaced = (each["date"] for each in self.market.decided("substitute") if each["id"] == id)
        if any(self.selection_day <= day <= self.day for day in replaced):
            self.met.add("replaced before it is weighted")
            return True
        return not (self.has_left(id) or self.prices.dismissal(id, self.day) or id == self.reserves[-1])

    def weigh(self, ids):
        steps, ids = self.rules["weights"], [id for id in ids if self.keeps_its_place(id)]
        name = steps["start"].get("measure")
        sizes = {id: size for id in ids if (size := self.measure(name, id) if name else Fraction(1))}
        if not sizes:
            raise Impossible(f"no stock can be weighted on {self.day}")
        cap = Fraction(steps["cap"]["percent"]) / 100 if "cap" in steps else Fraction(1)
        sizes = {id: size ** steps["start"].get("power", 1) for id, size in sizes.items()}
        weights = _capped(sizes, cap)
        if step := steps.get("concentration"):
            weights = factors.concentrated(
                {id: sizes[id] for id in self.by_size(sizes)}, step, self.reserves[-1]
            )
        self.met.update(["capped"] * (cap in weights.values()))
        if rest := 1 - sum(weights.values()):
            weights[self.reserve()] = rest
        return {id: half_up(weight, 12) for id, weight in weights.items()}

    def reserve(self):
        if not (reserve := self.reserves[-1]):
            raise Impossible(f"the cap cannot be met on {self.day}")
        self.met.add("reserve weighted" if reserve == self.reserves[0] else "new reserve weighted")
        require_reserve(self.prices, reserve, self.day)
        return reserve


def _capped(sizes, cap):
    weights, free = {}, dict(sizes)
    while free:
        scale = (1 - cap * len(weights)) / sum(free.values())
        if not (over := [id for id, size in free.items() if size * scale > cap]):
            return weights | {id: size * scale for id, size in free.items()}
        for id in over:
            weights[id] = cap
            del free[id]
    return weights
