"""FX and interest rates that an index has carried for `stale_days`."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator

from indexledger.projections.engine.calculation import Calculation
from indexledger.projections.engine.overlay.cash import fixing_day_of, is_stale
from indexledger.projections.engine.valuing import holdings_of
from indexledger.projections.reports.status.items import Item


def carried_rates(calculation: Calculation, closed: dt.date) -> Iterator[Item]:
    """The rates behind the last close that are that much older than the day they stand for."""
    today, state = calculation.today, calculation.state
    pricing, index = today.pricing, today.rulebook.id
    for currency in sorted({pricing.currency(id) for id in holdings_of(state.baskets)}):
        if pricing.is_stale(own := pricing.rate(currency, closed).date, closed):
            text = (
                f"The FX rate of {currency} has been carried since {own}. Import the rates of open days with "
                '"indexledger import fx", and those of closed days with "indexledger correct fx".'
            )
            yield Item(index, "carried", "due", own, text, currency)
    period, overlay = state.overlay and state.overlay.period, today.rulebook.overlay
    if period and overlay and is_stale(period, overlay, today):
        own, name = period.fixing.date, period.fixing.name
        text = (
            f"The interest rate {name} is carried from {own}, for want of its fixing of "
            f'{fixing_day_of(period.reset, overlay, today)}. Record that with "indexledger correct rates".'
        )
        yield Item(index, "carried", "due", own, text, name)
