"""Growth measures, scores, the rank buffer and the concentration cap, day by day and in plain fractions."""

import calendar
import re
from fractions import Fraction
from math import isqrt, prod

from tests.model.market import DAY, Impossible, Unspecified, half_up

GROWTH = re.compile(r"(return|volatility|dividend_yield)\((.+?)(?:, skip (.+))?\)")


def root(value):
    return Fraction(isqrt(value.numerator * 10**120 // value.denominator), 10**60)


def start_of(market, period, end):
    """The last day before a period that ends on a day."""
    count, unit = period.removesuffix("s").split(" ", 1)
    if unit == "trading day":
        return market.calendar.shift(end, -int(count))
    if unit != "month":
        return end - int(count) * (7 if unit == "week" else 1) * DAY
    year, month = divmod(end.year * 12 + end.month - 1 - int(count), 12)
    return end.replace(year, month + 1, min(end.day, calendar.monthrange(year, month + 1)[1]))


def growth_measure(prices, phrase, id, day):
    """In percent, or `None` for a stock without a close by the period's start."""
    market, (name, period, skip) = prices.market, GROWTH.fullmatch(phrase).groups()
    start = start_of(market, period, day)
    if not any(when <= start for when in market.closes.get(id, ())):
        return None
    if name == "dividend_yield":
        actions = [a for a in market.actions if a["id"] == id and start < a["ex_date"] <= day]
        paid = sum(_per_share_of_today(market, a, day) for a in actions if a["type"] == "dividend")
        return 100 * paid / prices.on(day)["p"][id]
    days = market.calendar.days(start + DAY, start_of(market, skip, day) if skip else day)
    if not all(prices.on(each)["r"].get(id) and prices.on(each)["p"][id] for each in days):
        raise Unspecified("a day of a measure has no price to grow from")
    g = [prices.on(each)["p"][id] / prices.on(each)["r"][id] for each in days]
    if name == "return":
        return 100 * (prod(g) - 1) if g else None
    if len(g) < 2:
        return None
    mean = sum(g) / len(g)
    return 100 * root(252 * sum((each - mean) ** 2 for each in g) / (len(g) - 1))


def _per_share_of_today(market, dividend, day):
    before = market.calendar.shift(dividend["ex_date"], -1)
    amount = market.in_own_currency(dividend, "amount", before)
    for when, _ in market.names.ids(dividend["id"], day):
        if when > before:
            eve = market.calendar.shift(when, -1)
            amount *= market.f(dividend["id"], eve, when - DAY) / market.f(dividend["id"], eve, when)
    since = [a for a in market.actions if a["id"] == dividend["id"] and before < a["ex_date"] <= day]
    for date in {action["ex_date"] for action in since}:
        amount /= 1 + sum(a["B"] for a in since if (a["ex_date"], a["type"]) == (date, "stock_dividend"))
    return amount / prod(action["B"] for action in since if action["type"] == "split")


def scores(parts, values):
    """`values` has, for each part, the value of each stock that is still in."""
    ids = [id for id in values[0] if all(each[id] is not None for each in values)]
    total = dict.fromkeys(ids, Fraction(0))
    for part, each in zip(parts, values, strict=True):
        mean = ids and sum(each[id] for id in ids) / len(ids)
        sigma = ids and root(sum((each[id] - mean) ** 2 for id in ids) / len(ids))
        for id in ids if sigma else ():
            z = max(-3, min(3, (each[id] - mean) / sigma))
            total[id] += part.get("weight", 1) * (-z if part.get("best") == "lowest" else z)
    return {id: half_up(total[id] / sum(part.get("weight", 1) for part in parts), 12) for id in ids}


def kept(ranked, members, screen):
    chosen = ranked[: screen.get("always_keep", 0)]
    for id in [id for id in ranked[: screen.get("members_keep", 0)] if id in members] + ranked:
        if len(chosen) < screen["keep"] and id not in chosen:
            chosen.append(id)
    return chosen


def spread(weights, amount, ceiling):
    """Gives an amount to those below a ceiling in proportion, none passing it. Returns what is left."""
    while amount and (open_ := [id for id in weights if weights[id] < ceiling]):
        rise = min(amount / sum(weights[id] for id in open_), min(ceiling / weights[id] - 1 for id in open_))
        for id in open_:
            amount -= weights[id] * rise
            weights[id] *= 1 + rise
    return amount


def concentrated(sizes, step, has_reserve=False):
    """The weights of issuers, which come in the order that settles ties."""
    keys = "percent", "large_above_percent", "large_total_percent"
    cap, above, limit = (Fraction(step[key]) / 100 for key in keys)
    weights = {id: min(cap, size / sum(sizes.values())) for id, size in sizes.items()}
    left = spread(weights, 1 - sum(weights.values()), cap)
    while (total := sum(weight for weight in weights.values() if weight > above)) > limit:
        running = 0
        for id in sorted(weights, key=lambda id: -weights[id]):
            if (running := running + weights[id]) > limit:
                break
        lowered = max(above, weights[id] - (total - limit))
        lost, weights[id] = weights[id] - lowered, lowered
        left += spread(weights, lost, above)
    if left and not has_reserve:
        raise Impossible("the concentration cap cannot be met")
    return weights
