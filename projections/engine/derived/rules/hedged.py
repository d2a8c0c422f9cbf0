"""The rule `hedged`: I = I(m)·[U / U(m) + h·I(a) / I(m)·Σ w·(K − F) / S(a)], over the foreign currencies.

m is the previous month's last business day, and a the one before it. At first both are the base date.
"""

from __future__ import annotations

import datetime as dt
from decimal import Decimal

from indexledger.ledger.rulebook.derived import Hedged
from indexledger.projections.engine.basket.today import Used
from indexledger.projections.engine.derived.state import Contract, Hedge, Point, Series
from indexledger.projections.engine.derived.today import Term, Today, Valued
from indexledger.projections.exact import precise


def advance(rule: Hedged, before: Series, today: Today) -> Valued:
    """The underlying's return since m, and what the month's forward sales have gained."""
    m, hedge = before.anchor, before.hedge
    if hedge is None or (today.date.year, today.date.month) != (today.previous.year, today.previous.month):
        m, hedge = before.close, _sold(rule, before.previous, before.close, today, is_first=hedge is None)
    h, terms = rule.hedge_percent / 100, [today.underlying(m)]
    for currency, w, spot, strike in hedge.contracts:
        f, numbers, used = _interpolated(currency, today.date, today)
        points = h * hedge.notional * w * (strike - f) / spot
        formula = "{} × {} × {} × ({} − ({} + ({} − {}) × {} / {})) / {}"
        terms.append(
            Term("hedge", currency, points, formula, (h, hedge.notional, w, strike, *numbers, spot), used)
        )
    series, terms = today.valued(before, m, terms)
    return Valued(series._replace(hedge=hedge), terms)


def _sold(rule: Hedged, a: Point, m: Point, today: Today, is_first: bool) -> Hedge:
    """Each currency is sold at K: the forward of m, or the F of a base date that ends no month."""
    market, rulebook, contracts = today.market, today.rulebook, []
    mid_month = is_first and (m.day.year, m.day.month) == (today.date.year, today.date.month)
    weights = (
        market.foreign_weights(rule.follows[0], today.variant, a.day, today.date)
        if rule.hedge_percent
        else {}
    )
    for currency, w in weights.items():
        spot = precise(market.spot(currency, a.day, rulebook).value)
        forward = precise(market.forward(currency, m.day, rulebook).value)
        strike = _interpolated(currency, m.day, today)[0] if mid_month else forward
        contracts.append(Contract(currency, precise(w), spot, strike))
    return Hedge(a.day, a.level, tuple(contracts))


def _interpolated(
    currency: str, day: dt.date, today: Today
) -> tuple[Decimal, tuple[Decimal | int, ...], Used]:
    """F = S + (forward − S)·(N − d) / N, with its numbers and the rates behind them."""
    market, rulebook = today.market, today.rulebook
    spot, outright = market.spot(currency, day, rulebook), market.forward(currency, day, rulebook)
    s, forward, n, d = precise(spot.value), precise(outright.value), market.month_end(day).day, day.day
    used = [("forwards", leg) for leg in outright.legs] + [("fx", leg) for leg in spot.legs]
    return s + (forward - s) * (n - d) / n, (s, forward, s, n - d, n), used
