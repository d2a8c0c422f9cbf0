"""Volatility control and excess return."""

import datetime as dt
from fractions import Fraction
from typing import NamedTuple

from tests.model import volatility
from tests.model.market import DAY, Impossible, latest
from tests.model.volatility import FINE, decimal


class Point(NamedTuple):
    """The overlay after a close."""

    VT: Fraction
    ER: Fraction
    e: Fraction
    untraded: dict
    """The part of VT in each disrupted stock."""


def point(replay, day):
    rules = replay.prices(day, dt.date.max).market.rules["overlay"]
    if day == rules["start_date"]:
        vt, er, untraded = *[Fraction(rules.get("start_value", 1000))] * 2, {}
    else:
        vt, er, untraded = _step(replay, day)
    replay.met.update(["overlay under disruption"] * bool(untraded))
    return Point(vt, er, volatility.exposure(replay, day), untraded)


def _step(replay, day):
    prices, (source, factors) = replay.prices(day, dt.date.max), replay.night(day - DAY)
    market, quotes, before = prices.market, prices.on(day), source.before(day)
    on, was = market.rules["overlay"]["on"], source.overlay(before)
    reset, i, deduction = _period(market, day)
    cash = (1 + i * (day - reset).days / 360) / (1 + i * (before - reset).days / 360)
    growth = was.e * replay.level(day, on) / (source.level(before, on) * factors[on]) + (1 - was.e) * cash

    # The weights are those of the open, when the index has done its own trading.
    x, parts = replay.holdings(day, on)[0], {}
    opening = {id: x[id] * quotes["r"][id] * market.f(id, before, day) for id in x if quotes["r"].get(id)}
    for id in opening.keys() & (was.untraded.keys() | volatility.disrupted(prices, x, day)):
        aim = was.e * opening[id] / sum(opening.values())
        part, move = was.untraded.get(id, aim), x[id] * quotes["p"][id] * market.f(id, day) / opening[id]
        growth += (part - aim) * (move - cash)
        parts |= {id: part * move} if prices.disruptions(id, day) else {}

    vt = Fraction(decimal(was.VT * factors["VT"] * growth))
    anchor = max(reset, market.rules["overlay"]["start_date"])
    vt_then, er_then = _carried(replay, anchor, day)
    n = Fraction((day - anchor).days, 360)
    er = er_then * (vt / vt_then - i * n) * Fraction(FINE.exp(decimal(-deduction * n)))
    return vt, er, {id: Fraction(decimal(part / growth)) for id, part in parts.items()}


def _carried(replay, anchor, day):
    """VT and ER of an earlier day, on the footing on which `day` opens."""
    source, factors = replay.night(day - DAY)
    before = source.before(day)
    vt, er = source.overlay(before)[:2] if before <= anchor else _carried(source, anchor, before)
    return vt * factors["VT"], er * factors["ER"]


def _period(market, day):
    """The last reset before a day, and the rate and the deduction from then on."""
    firsts = [dt.date(year, month, 2) for year in (day.year - 1, day.year) for month in (1, 4, 7, 10)]
    reset = max(reset for reset in map(market.calendar.on_or_after, firsts) if reset < day)
    rules = market.on(market.calendar.shift(max(reset, market.rules["overlay"]["start_date"]), 1))["overlay"]
    if not (fixing := latest(market.rates.get(rules["rate"], {}), market.london.shift(reset, -2))):
        raise Impossible(f"no interest rate for {reset}")
    i = fixing[1] + Fraction(rules.get("rate_spread_percent", 0))
    return reset, i / 100, Fraction(rules.get("deduction_percent", 0)) / 100
