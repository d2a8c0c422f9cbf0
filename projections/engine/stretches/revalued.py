"""A stretch with days that are ruled `revalue`: other closes value them, and move no share or divisor."""

from __future__ import annotations

import datetime as dt
from typing import NamedTuple

from indexledger.projections.engine.pricing.feed import Feed
from indexledger.projections.engine.stretches.dividends import Dividends
from indexledger.projections.engine.stretches.limits import NotOrdinary
from indexledger.projections.engine.stretches.market import Prices, prices_of
from indexledger.projections.engine.stretches.variant import Stretch
from indexledger.projections.inputs.closes import Closes


class Revalued(NamedTuple):
    """The closes that value the days ahead. At the last close, they gave the prices that determined it."""

    first: dt.date
    """No earlier close is amended."""
    closes: Closes

    def prices(self, stretch: Stretch) -> Prices | None:
        """The prices that value a stretch, unless they are those that determine it."""
        quotes, dates = stretch.today.quotes, stretch.dates
        if dates[-1] < self.first:
            return None
        ahead = Feed(self.closes, quotes.ids, quotes.places).ahead(dates[0], dates[-1])
        prices = prices_of(quotes, dates, ahead)
        if stretch.dividends:
            # An amended close may leave a stock carried on its ex-date, or worth less than its dividend.
            dividends = Dividends(stretch.dividends.actions, quotes, prices)
            if dividends.end < len(dates):
                raise NotOrdinary
            dividends.convert(quotes, prices, stretch.rates)
        return prices
