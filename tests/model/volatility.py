"""The exposure, and the prices that stand in for disrupted ones behind σ."""

from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache

from tests.model.day import value
from tests.model.market import CASH, DAY, Impossible, Unspecified, number

FINE = Context(prec=50)


def decimal(value):
    return FINE.divide(Decimal(value.numerator), Decimal(value.denominator))


@lru_cache(4096)
def _squared_log(ratio):
    return Fraction(FINE.power(FINE.ln(decimal(ratio)), 2))


def require_history(market):
    rules = market.rules["overlay"]
    needed = rules.get("window_days", 20) + rules.get("lag_days", 2)
    if market.calendar.shift(market.rules["base_date"], needed) > rules["start_date"]:
        raise Impossible("the overlay's history is too short")


def exposure(replay, day):
    """As it is set at the close of a day."""
    market, history = replay.prices(day).market, replay.history(day)
    require_history(market)
    rules = market.on(day)["overlay"]
    window, last = rules.get("window_days", 20), market.calendar.shift(day, -rules.get("lag_days", 2))
    days = market.calendar.days(market.calendar.shift(last, 1 - window), last)
    squares = sum(_squared_log(_ratio(history(each), each, day)) for each in days)
    sigma = Fraction(FINE.sqrt(decimal(squares * rules.get("days_per_year", 252) / window)))
    return min(1, Fraction(rules["volatility_cap_percent"]) / 100 / sigma) if sigma else 1


def disrupted(prices, x, day):
    return {id for id in x if prices.disruptions(id, day)}


def _ratio(replay, day, seen_from):
    source, factors = replay.night(day - DAY)
    return _level(replay, day, seen_from) / (
        _level(source, source.before(day), seen_from) * factors[_on(replay)]
    )


def _on(replay):
    return replay.market.rules["overlay"]["on"]


def _level(replay, day, seen_from):
    prices, (x, _, m) = replay.prices(day, seen_from), replay.holdings(day, _on(replay), seen_from)
    found = _stand_in_prices(replay, day, seen_from)
    if wanted := [id for id, price in found.items() if price is None]:
        raise Impossible(f"σ needs the committee's prices of {day}", ("volatility", wanted, day))
    p = prices.on(day)["p"] | found
    return replay.level(day, _on(replay), seen_from) * value(prices.market, x, p, day) / m


def _stand_in_prices(replay, day, seen_from):
    """`None` where the committee has yet to supply one."""
    prices, x = replay.prices(day, seen_from), replay.holdings(day, _on(replay), seen_from)[0]
    market, quotes = prices.market, prices.on(day)
    hit = disrupted(prices, x, day)
    if hit and day == market.rules["base_date"]:
        raise Unspecified("σ begins with a disrupted holding, which has no return yet")
    others = x.keys() - hit - {CASH}
    supplied = {
        each["id"]: each["price"] for each in market.decided("volatility price") if each["date"] == day
    }
    found = {}
    for id in sorted(hit):
        limits = [
            each["price"]
            for each in market.declared(id, day)
            if each["kind"] == "limit" and each.get("price")
        ]
        if not quotes["p"][id]:
            continue
        if id in supplied:
            replay.met.add("σ on the committee's price")
            found[id] = supplied[id]
        elif id in quotes["decided"]:
            continue
        elif limits:
            replay.met.add("σ on a limit")
            found[id] = number(limits[0])
        elif others and len(hit) > 1:
            found[id] = None
        elif others:
            replay.met.add("σ on the largest move")
            moves = [
                quotes["p"][each] / quotes["r"][each]
                for each in prices.in_order(others, day)
                if quotes["r"].get(each)
            ]
            source = replay.night(day - DAY)[0]
            was = _stand_in_prices(source, source.before(day), seen_from).get(id)
            previous = quotes["r"][id] * (1 if was is None else was / quotes["start"][id])
            found[id] = previous * max(moves, key=lambda move: abs(move - 1), default=1)
    return found
