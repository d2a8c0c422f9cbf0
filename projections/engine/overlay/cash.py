"""The interest rate in force, which resets each quarter."""

from __future__ import annotations

import datetime as dt
from decimal import Decimal
from typing import NamedTuple

from indexledger.ledger.rows import InterestRate
from indexledger.ledger.rulebook import Overlay
from indexledger.projections.engine.basket import Today
from indexledger.projections.engine.interest import simple_interest, yearly_rate
from indexledger.projections.inputs import Calendar

_STALE_AFTER = dt.timedelta(days=10)


class InterestPeriod(NamedTuple):
    """The interest rate, spread and deduction that hold from one reset R to the next."""

    reset: dt.date
    fixing: InterestRate
    spread_percent: Decimal
    deduction_percent: Decimal

    @property
    def rate(self) -> Decimal:
        """The yearly interest rate i: the fixing plus the spread, as a fraction of 1."""
        return yearly_rate(self.fixing, self.spread_percent)

    def money(self, day: dt.date) -> Decimal:
        """What a unit of cash has grown to since the reset: 1 + i·days(R, day) / 360."""
        return 1 + simple_interest(self.rate, (day - self.reset).days)


def last_reset(before: dt.date, calendar: Calendar) -> dt.date:
    """The last reset of the rate before a day: the first business day after a quarter's first day."""
    year, month = before.year, before.month - (before.month - 1) % 3
    while (day := dt.date(year, month, 2)) >= before or (reset := calendar.on_or_after(day)) >= before:
        year, month = (year, month - 3) if month > 1 else (year - 1, 10)
    return reset


def fixing_day_of(reset: dt.date, overlay: Overlay, today: Today) -> dt.date:
    """The day whose fixing a reset takes: two business days of the rate's own calendar before it."""
    return today.inputs.calendar(overlay.rate_calendar).shift(reset, -2)


def is_stale(period: InterestPeriod, overlay: Overlay, today: Today) -> bool:
    """Whether a period's fixing is `stale_days` or more older than the one that it asks for."""
    calendar, day = today.inputs.calendar(overlay.rate_calendar), fixing_day_of(period.reset, overlay, today)
    return calendar.has_passed(today.rulebook.checks.stale_days, period.fixing.date, day)


def period_of(today: Today, overlay: Overlay, current: InterestPeriod | None) -> InterestPeriod:
    """Today's interest period. New terms count from the first period that begins under them."""
    reset = last_reset(today.date, today.pricing.calendar)
    if current and current.reset == reset:
        return current
    fixing_day = fixing_day_of(reset, overlay, today)
    fixing = today.inputs.rates.latest(overlay.rate, fixing_day)
    if fixing is None:
        cause = (
            f"The overlay needs the rate {overlay.rate} on or before {fixing_day}, for the reset of {reset}."
        )
        raise today.refusal(cause, 'Add it with "indexledger import rates".')
    if fixing_day - fixing.date > _STALE_AFTER:
        text = f"The reset of {reset} takes {overlay.rate} of {fixing.date}, the newest up to {fixing_day}."
        today.warn(overlay.rate, "stale_rate", text)
    return InterestPeriod(reset, fixing, overlay.rate_spread_percent, overlay.deduction_percent)
