"""The rules of derived indices in plain fractions. Nothing here comes from the product.

Each level is worked out from the formula and the closes before it, with no state carried along.
"""

import datetime as dt
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cache

from tests.model.market import DAY, Impossible, Market, half_up, latest
from tests.model.replay import in_force

GRAVITY = ["official", "indicative", "suspended"]


def _decimal(value, function):
    with localcontext(prec=60):
        return Fraction(function(Decimal(value.numerator) / Decimal(value.denominator)))


@cache
def _ln_squared(growth):
    return _decimal(growth, lambda each: each.ln() ** 2)


class View:
    """What a derived index sees while it does without some corrections."""

    def __init__(self, family, entries, withheld):
        data, recorded = in_force(entries, withheld)
        self.market = Market({key: rows for key, rows in data.items() if key[0] != "forwards"}, recorded)
        outright = {("fx", *key[1:]): rows for key, rows in data.items() if key[0] == "forwards"}
        self.forwards = Market(outright | {key: data[key] for key in data if key[0] == "rulebook"}, recorded)
        self.family, self.rules, self.calendar = family, self.market.rules, self.market.calendar
        self.rule = self.rules["derived"]
        self.parts = self.rule.get("parts", [self.rule] * (self.rule["rule"] != "cash"))
        self._withheld = [entry for entry in entries if entry.number in withheld]

    def kept_from(self, day):
        return frozenset(entry.number for entry in self._withheld if day <= entry.last_closed)

    def underlying(self, part, day, variant):
        """U, and the status of the underlying's latest day."""
        if id := part.get("instrument"):
            close, status, f = latest(self.market.closes[id], day), "official", self.market.f(id, day)
        else:
            days = self.family.published(part["index"], variant, self.kept_from(day))
            close = latest({date: level for date, (level, _) in days.items() if level is not None}, day)
            status = close and latest(days, day)[1][1]
            f = self.market.fx(self.family.currency(part["index"]), day)
        if not close:
            raise Impossible("too short a history")
        return close[1] * f, status

    def u(self, day, variant, number=0):
        return self.underlying(self.parts[number], day, variant)[0]

    def interest(self, day):
        before = self.calendar.shift(day, -1)
        if "rate" not in self.rule:
            return 0
        r = latest(self.market.rates[self.rule["rate"]], before)[1] + Fraction(
            self.rule.get("spread_percent", 0)
        )
        return r / 100 * (day - before).days / self.rule.get("day_count", 360)

    def aim(self, day, variant):
        """The lesser of the cap and the target over σ."""
        rule, lag, shift = self.rule, self.rule.get("lag_days", 2), self.calendar.shift

        def square(day):
            now, then = self.u(day, variant), self.u(shift(day, -1), variant)
            return _ln_squared(now / then)

        variances = [
            sum(square(shift(day, -lag - age)) for age in range(n)) / n for n in rule.get("windows", ())
        ]
        start = shift(self.rules["base_date"], -lag)
        for decay in map(Fraction, rule.get("decays", ())):
            ages = range(rule.get("seed_days", 60))
            v = sum(decay**age * square(shift(start, -age)) for age in ages) / sum(decay**age for age in ages)
            for each in self.calendar.days(start + DAY, shift(day, -lag)):
                v = decay * v + (1 - decay) * square(each)
            variances.append(v)
        sigma, most = (
            _decimal(252 * max(variances), Decimal.sqrt),
            Fraction(rule.get("max_percent", 100)) / 100,
        )
        return min(most, half_up(Fraction(rule["target_percent"]) / 100 / sigma, 55)) if sigma else most

    def month_end(self, day):
        following = (day.replace(day=28) + 4 * DAY).replace(day=1)
        return self.calendar.shift(following, -1)

    def interpolated(self, currency, day):
        spot, last = self.market.fx(currency, day), self.month_end(day).day
        return spot + (self.forwards.fx(currency, day) - spot) * (last - day.day) / last


class Path:
    """One variant's history under some rulings. `kept` has the days after which a level was once kept."""

    def __init__(self, family, entries, variant, kept=()):
        self.family, self.entries, self.variant, self.kept = family, entries, variant, kept
        self.view, self.level, self.exposure = map(cache, (self._view, self._level, self._exposure))
        self.past, self._recalculation = cache(self._past), cache(self._recalculation)
        self.base = self.view(dt.date.max).rules["base_date"]

    def _view(self, day, for_exposure=False):
        later = ("forward", *["revalue"] * for_exposure)
        withheld = (
            e for e in self.entries if e.ruling == "stand" or (e.ruling in later and day <= e.last_closed)
        )
        return self.family.view(self.entries, frozenset(entry.number for entry in withheld))

    def _past(self, today):
        """The path whose earlier days this one builds on, which is a recalculation once it has caught up."""
        caught_up = [e for e in self.entries if e.ruling == "forward" and e.last_closed < today]
        return self._recalculation(caught_up[-1].number) if caught_up else self

    def _recalculation(self, number):
        place = [entry.number for entry in self.entries].index(number)
        entry, earlier = self.entries[place], [e for e in self.entries[:place] if e.ruling == "forward"]
        taken = [
            e._replace(ruling="recalculate") if e.ruling == "forward" and n <= place else e
            for n, e in enumerate(self.entries)
        ]
        before = self._recalculation(earlier[-1].number) if earlier else self
        path, day = Path(self.family, taken, self.variant, before.kept), entry.last_closed
        if entry.keep_level:
            factor = before.carried(day, day + DAY, own=True) / path.carried(day, day + DAY, own=True)
            path = Path(self.family, taken, self.variant, (*before.kept, (day, factor)))
        return path

    def carried(self, day, today, own=False):
        """An earlier close's I, as a later day builds on it."""
        path = self if own else self.past(today)
        level = path.level(day)
        for kept_on, factor in path.kept:
            level *= factor if day <= kept_on < today else 1
        return level

    def _exposure(self, day):
        """K after a close, and the last day on which it was set."""
        view = self.view(day, True)
        aim, threshold = view.aim(day, self.variant), view.rule.get("threshold_percent")
        if day > self.base and threshold is not None:
            k, b = self.past(day).exposure(view.calendar.shift(day, -1))
            if abs(aim - k) * 100 <= Fraction(threshold):
                return k, b
        return aim, day

    def _level(self, day):
        view = self.view(day)
        if day == self.base:
            return Fraction(view.rules["base_value"])
        before = view.calendar.shift(day, -1)
        level = (
            max(getattr(self, view.rule["rule"])(view, day, before), 0) if self.carried(before, day) else 0
        )
        if view.rules.get("chain_on") == "published":
            return view.market.round("level", Fraction(level), day)
        return Fraction(level)

    def _growth(self, view, day, since, number=0):
        now, then = view.u(day, self.variant, number), view.u(since, self.variant, number)
        if now and not then:
            raise Impossible("no return from 0")
        return now / then if then else 1

    def convert(self, view, day, before):
        return self.carried(before, day) * self._growth(view, day, before)

    def decrement(self, view, day, before):
        level, years = (
            self.carried(before, day),
            Fraction((day - before).days, view.rule.get("day_count", 365)),
        )
        if "points" in view.rule:
            return level * self._growth(view, day, before) - Fraction(view.rule["points"]) * years
        return level * (self._growth(view, day, before) - Fraction(view.rule["percent"]) / 100 * years)

    def leverage(self, view, day, before):
        factor = Fraction(view.rule["factor"])
        return self.carried(before, day) * (
            1 + factor * (self._growth(view, day, before) - 1) + (1 - factor) * view.interest(day)
        )

    def cash(self, view, day, before):
        return self.carried(before, day) * (1 + view.interest(day))

    def blend(self, view, day, before):
        b = self._rebalanced(view, before)
        returns = (
            Fraction(part["percent"]) / 100 * (self._growth(view, day, b, n) - 1)
            for n, part in enumerate(view.parts)
        )
        return self.carried(b, day) * (1 + sum(returns))

    def risk_control(self, view, day, before):
        (k, b), cash = self.past(day).exposure(before), 1
        for each in view.calendar.days(b + DAY, day):
            cash *= 1 + view.interest(each)
        rest = -k if view.rule.get("excess_return") else 1 - k
        return self.carried(b, day) * (1 + k * (self._growth(view, day, b) - 1) + rest * (cash - 1))

    def sales(self, view, day):
        """m, a, and each foreign currency's w, S(a) and K."""
        m = max(view.calendar.shift(day.replace(day=1), -1), self.base)
        a = max(view.calendar.shift(m, -1), self.base)
        kept = view.kept_from(view.calendar.shift(m, 1))
        weights = self.family.weights(view.parts[0], view.market, a, self.variant, kept)
        strike = view.forwards.fx if m == view.month_end(m) else view.interpolated
        foreign = sorted(name for name in weights if name != view.rules["currency"])
        return m, a, {name: (weights[name], view.market.fx(name, a), strike(name, m)) for name in foreign}

    def hedged(self, view, day, before):
        m, a, sales = self.sales(view, day)
        gain = sum(
            w * (strike - view.interpolated(name, day)) / spot for name, (w, spot, strike) in sales.items()
        )
        h = Fraction(view.rule.get("hedge_percent", 100)) / 100
        return self.carried(m, day) * self._growth(view, day, m) + h * self.carried(a, day) * gain

    def close(self, day):
        """The published level and status, and all else that counts as the day's holdings."""
        view, level = self.view(day), self.level(day)
        found = [view.underlying(part, day, self.variant) for part in view.parts]
        status = max(["official", *(status for _, status in found)], key=GRAVITY.index)
        held = [level, *(u for u, _ in found)]
        alive = day == self.base or self.carried(view.calendar.shift(day, -1), day)
        if day > self.base:
            held += self._built_on(view, day, alive)
        if view.rule["rule"] == "risk_control" and alive:
            held.append(self.exposure(day)[0])
        published = None if status == "suspended" else view.market.round("level", level, day)
        return published, status, tuple(half_up(Fraction(each), 22) for each in held)

    def _built_on(self, view, day, alive):
        since, more, name = view.calendar.shift(day, -1), [], view.rule["rule"] * bool(alive)
        if name == "hedged":
            since, _, sales = self.sales(view, day)
            more = [figure for sale in sales.values() for figure in sale]
        elif name == "risk_control":
            since = self.past(day).exposure(since)[1]
        elif name == "blend":
            since = self._rebalanced(view, since)
        return [
            self.carried(since, day),
            *(view.u(since, self.variant, n) for n in range(len(view.parts))),
            *more,
        ]

    def _rebalanced(self, view, day):
        months = {"monthly": range(1, 13), "quarterly": (3, 6, 9, 12)}.get(view.rule["rebalance"])
        while months and day > self.base and not (day.month in months and day == view.month_end(day)):
            day = view.calendar.shift(day, -1)
        return day
