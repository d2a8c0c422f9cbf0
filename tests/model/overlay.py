"""Volatility control and excess return, on days without a disruption."""

import datetime as dt
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache

from tests.model.market import Impossible, latest

FINE = Context(prec=50)


def _decimal(value):
    return FINE.divide(Decimal(value.numerator), Decimal(value.denominator))


@lru_cache(4096)
def _squared_log(ratio):
    return Fraction(FINE.power(FINE.ln(_decimal(ratio)), 2))


def exposure(market, day, level):
    """`level(d)` is the unrounded level of a day, as it is known at this close."""
    rules, shift = market.rules["overlay"], market.calendar.shift
    window, lag = rules.get("window_days", 20), rules.get("lag_days", 2)
    days = market.calendar.days(shift(day, -lag - window), shift(day, -lag))
    if days[0] < market.rules["base_date"]:
        raise Impossible("the overlay's history is too short")
    levels = [level(day) for day in days]
    squares = sum(_squared_log(levels[n + 1] / levels[n]) for n in range(window))
    sigma = Fraction(FINE.sqrt(_decimal(squares * rules.get("days_per_year", 252) / window)))
    return min(1, Fraction(rules["volatility_cap_percent"]) / 100 / sigma) if sigma else 1


def _reset_before(market, day):
    firsts = [dt.date(year, month, 2) for year in (day.year - 1, day.year) for month in (1, 4, 7, 10)]
    return max(reset for reset in map(market.calendar.on_or_after, firsts) if reset < day)


def step(market, day, series, growth, e):
    """(VT, ER) of a day, from the earlier `series`, L(t) / L(t−1) and yesterday's exposure."""
    rules, before = market.rules["overlay"], market.calendar.shift(day, -1)
    reset = _reset_before(market, day)
    if not (fixing := latest(market.rates.get(rules["rate"], {}), market.london.shift(reset, -2))):
        raise Impossible(f"no interest rate for {reset}")
    i = fixing[1] / 100
    cash = (1 + i * (day - reset).days / 360) / (1 + i * (before - reset).days / 360)
    vt = Fraction(_decimal(series[before][0] * (e * growth + (1 - e) * cash)))
    anchor = max(reset, rules["start_date"])
    n = Fraction((day - anchor).days, 360)
    deduction = Fraction(FINE.exp(_decimal(-Fraction(rules.get("deduction_percent", 0)) / 100 * n)))
    return vt, series[anchor][1] * (vt / series[anchor][0] - i * n) * deduction
