"""The exposure e, and the series VT and ER."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from decimal import Decimal, localcontext
from functools import lru_cache
from typing import NamedTuple

from indexledger.ledger.rulebook import Overlay
from indexledger.projections.engine.basket import Basket, Today
from indexledger.projections.engine.basket.renames import under
from indexledger.projections.engine.disruption import Disrupted
from indexledger.projections.engine.overlay.cash import InterestPeriod, period_of
from indexledger.projections.engine.overlay.volatility import Observation, observe, volatility
from indexledger.projections.engine.pricing.moves import weights_and_growths
from indexledger.projections.engine.volatility import exposure_for
from indexledger.projections.exact import ONE, PRECISE, Fraction, precise


class Anchor(NamedTuple):
    """The day A that ER is measured from, with VT and ER then: the last reset, or a later start."""

    day: dt.date
    vt: Decimal
    er: Decimal


class OverlayState(NamedTuple):
    """VT, ER and the exposure at one close. Before the start date it only gathers the history for σ."""

    level: Decimal
    history: tuple[Observation, ...]
    markups: dict[str, Decimal]
    anchor: Anchor | None = None
    vt: Decimal = Decimal(0)
    er: Decimal = Decimal(0)
    volatility: Decimal = Decimal(0)
    exposure: Decimal = Decimal(0)
    """For the next day."""
    period: InterestPeriod | None = None
    cash_growth: Decimal = Decimal(1)
    """MM(t) / MM(t−1)."""
    untraded: dict[str, Decimal] | None = None
    """The disrupted stocks' parts of VT."""

    @property
    def day(self) -> dt.date:
        """The date of the close that this state belongs to."""
        return self.history[-1].day


def advance_overlay(
    before: OverlayState | None,
    level: Fraction,
    basket: Basket,
    disrupted: Disrupted,
    today: Today,
    determined: OverlayState | None = None,
) -> OverlayState:
    """VT, ER and the next exposure at today's close. A day valued again keeps the one `determined`."""
    versions = today.pricing.rulebooks.versions
    kept_days = max([each.window_days + each.lag_days for v in versions if (each := v.rulebook.overlay)])
    before = before and _under_todays_ids(before, today)
    history, markups = (before.history, before.markups) if before else ((), {})
    with localcontext(PRECISE):
        observation, markups = observe(level, basket, disrupted, history, markups, today)
        now = OverlayState(precise(level), (*history[-kept_days:], observation), markups)
        overlay = today.rulebook.overlay
        if overlay is None or today.date < overlay.start_date:
            return now
        if before and before.anchor:
            now = _accrue(before, now, before.anchor, basket, disrupted, overlay, today)
        else:
            start = overlay.start_value
            now = now._replace(anchor=Anchor(today.date, start, start), vt=start, er=start)
        if determined:
            return now._replace(volatility=determined.volatility, exposure=determined.exposure)
        sigma, cap = volatility(now.history, overlay, today), overlay.volatility_cap_percent / 100
        return now._replace(volatility=sigma, exposure=exposure_for(cap, sigma, Decimal(1)))


def rescaled(state: OverlayState | None, factors: Mapping[str, Fraction], on: str) -> OverlayState | None:
    """The overlay with L, VT and ER each multiplied by its factor. Returns and exposures stay."""
    if state is None:
        return None
    with localcontext(PRECISE):
        level, vt, er = (precise(factors.get(name, ONE)) for name in (on, "VT", "ER"))
        return state._replace(
            level=state.level * level,
            history=tuple(each._replace(level=each.level * level) for each in state.history),
            vt=state.vt * vt,
            er=state.er * er,
            anchor=state.anchor and Anchor(state.anchor.day, state.anchor.vt * vt, state.anchor.er * er),
        )


def _under_todays_ids(state: OverlayState, today: Today) -> OverlayState:
    if not (today.inputs.names.renames and (state.markups or state.untraded)):
        return state
    ids = {id: today.inputs.names.now(id, today.previous) for id in (*state.markups, *(state.untraded or ()))}
    return state._replace(markups=under(ids, state.markups), untraded=under(ids, state.untraded or {}))


def _accrue(
    before: OverlayState,
    now: OverlayState,
    anchor: Anchor,
    basket: Basket,
    disrupted: Disrupted,
    overlay: Overlay,
    today: Today,
) -> OverlayState:
    period = period_of(today, overlay, before.period)
    if period.reset > anchor.day:
        anchor = Anchor(before.day, before.vt, before.er)
    e, cash = before.exposure, period.money(today.date) / period.money(before.day)
    growth = e * now.level / before.level + (1 - e) * cash

    # A disrupted stock's part of VT was not set to e × its weight at the last close; cash took the rest.
    untraded, parts = before.untraded or {}, {}
    ids = {*untraded, *disrupted}
    stocks = weights_and_growths(ids, basket.shares, today.quotes, today.previous) if ids else {}
    for id, (weight, stock) in stocks.items():
        part = untraded.get(id, e * weight)
        growth += (part - e * weight) * (stock - cash)
        if id in disrupted:
            parts[id] = part * stock

    vt = before.vt * growth
    n = Decimal((today.date - anchor.day).days) / 360
    er = anchor.er * (vt / anchor.vt - period.rate * n) * _after_deduction(period.deduction_percent, n)
    untraded = {id: part / growth for id, part in parts.items()}
    return now._replace(anchor=anchor, vt=vt, er=er, period=period, cash_growth=cash, untraded=untraded)


@lru_cache(maxsize=1024)
def _after_deduction(percent: Decimal, n: Decimal) -> Decimal:
    """Remembered, since every interest period has the same few n."""
    with localcontext(PRECISE):
        return (-percent / 100 * n).exp()
