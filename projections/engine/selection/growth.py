"""Measures of a stock's daily growth g: its price over that day's reference price, in its own currency."""

from __future__ import annotations

from collections.abc import Sequence
from math import isqrt

from indexledger.ledger.rows import Action
from indexledger.projections.engine.pricing.prices import DayTerms
from indexledger.projections.engine.selection.market_day import NO_PRICE, MarketDay
from indexledger.projections.engine.selection.periods import Sessions
from indexledger.projections.engine.selection.price_paths import PricePath, PricePaths
from indexledger.projections.engine.selection.values import Lacks, Value, each
from indexledger.projections.exact import TEN_TO, Fraction, total

DAYS_PER_YEAR = 252
_UNIT = TEN_TO[45]
"""A volatility takes each g to 45 decimals. Whole numbers make it the same on every machine."""


class Growth:
    """Some stocks' returns, volatilities and dividend yields over one period, all in percent."""

    def __init__(self, market: MarketDay, sessions: Sessions, ids: Sequence[str]) -> None:
        self._market, self._sessions, self._ids = market, sessions, ids
        self.paths = PricePaths(market, sessions, ids)

    def total_return(self) -> dict[str, Value]:
        """Π g − 1. Where no action comes between, one day's price cancels the next day's r."""

        def total_return(id: str) -> Value:
            if not isinstance(path := self.paths.of(id), PricePath):
                return path
            above, below = path.prices.item(-1), path.prices.item(0)
            for _, before, r in path.adjusted:
                above, below = above * before, below * r
            return Fraction(100 * (above - below), below)

        if not self._sessions.counted:
            return dict.fromkeys(self._ids, Lacks("a trading day in the period"))
        return each(self._ids, total_return)

    def volatility(self) -> dict[str, Value]:
        """The sample standard deviation of g, times √252."""
        rows, n = self._sessions.counted, len(self._sessions.counted)

        def volatility(id: str) -> Value:
            if not isinstance(path := self.paths.of(id), PricePath):
                return path
            p = path.prices.tolist()
            r = [p[0], *p[:-1]]
            for row, _, adjusted in path.adjusted:
                r[row] = adjusted
            g = [p[row] * _UNIT // r[row] for row in rows]
            squares = n * sum([each * each for each in g]) - sum(g) ** 2
            return Fraction(100 * isqrt(DAYS_PER_YEAR * squares // (n * (n - 1))), _UNIT)

        if n < 2:
            return dict.fromkeys(self._ids, Lacks("two trading days in the period"))
        return each(self._ids, volatility)

    def dividend_yield(self) -> dict[str, Value]:
        """The period's regular dividends, per share of today, over today's price."""
        market, sessions = self._market, self._sessions
        market.fetch(self._ids)

        def dividend_yield(id: str) -> Value:
            if lacks := self.paths.lacks_start(id):
                return lacks
            if not (price := market.quote(id)):
                return NO_PRICE
            actions = market.pricing.actions.adjustments_of(id, sessions.start, sessions.end)
            paid = [self._per_share_of_today(id, action) for action in actions if action.type == "dividend"]
            return 100 * total(paid) / price

        return each(self._ids, dividend_yield)

    def _per_share_of_today(self, id: str, dividend: Action) -> Fraction:
        """A dividend is paid on the shares of the previous close, so a split of its own day counts too."""
        pricing = self._market.pricing
        previous = pricing.calendar.previous(dividend.ex_date)
        amount = DayTerms(pricing, previous).converted(dividend.amount, dividend)
        amount *= pricing.currency_change(id, previous, self._market.day)
        return amount / pricing.split_factor(id, previous, self._market.day)
