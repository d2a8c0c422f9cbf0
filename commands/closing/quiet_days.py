"""The days that `close` may leave to the fast road: those on which none of its checks has anything to say.

Each test here is a check of `_Closing._close`, drawn wider. A day that fails one is closed the plain way.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from indexledger.projections.engine.data_checks import DataChecks, coarse_rate, far_apart, is_fx_jump
from indexledger.projections.engine.state import State
from indexledger.projections.engine.stretches import Stretch
from indexledger.projections.inputs.fx import units_in_major


class QuietDays:
    """Screens one stretch, and tells the checks afterwards what they have missed."""

    def __init__(self, checks: DataChecks, state: State) -> None:
        self._checks, self._state = checks, state
        self._ids: list[str] = []
        self._unchanged: list[NDArray[np.int64]] = []
        """For each row, how many days each of those stocks has stood still."""

    def first_to_check(self, stretch: Stretch) -> int:
        """The first row that may draw a warning, lack an input, or be disrupted."""
        end = min([len(stretch.dates), *self._prices(stretch), *_dividends(stretch)])
        return next((row for row in range(1, end) if _has_news(stretch, row)), end)

    def passed(self, days: int) -> None:
        """So many of the screened days were taken."""
        counts = zip(self._ids, self._unchanged[days].tolist(), strict=True)
        self._checks.unchanged = {id: count for id, count in counts if count}

    def _prices(self, stretch: Stretch) -> Iterator[int]:
        today, prices = stretch.today, stretch.prices
        quotes, before, needed = today.quotes, self._checks.unchanged, self._state.ids()
        self._ids = [id for id in quotes.ids if id in needed and quotes.expects_close(id, today.date)]
        if before is None or not self._ids:
            yield 0
            return
        slots = [quotes.slots[id] for id in self._ids]
        p, r = prices.units[1:, slots].astype(np.float64), _reference_prices(stretch)[:, slots]
        doubtful = (p == 0) | (r == 0)
        if prices.dated is not None:
            doubtful |= prices.dated[1:, slots] <= prices.ordinals[:-1, None]
        self._unchanged = [np.array([before.get(id, 0) for id in self._ids])]
        for same in p == r:
            self._unchanged.append((self._unchanged[-1] + 1) * same)
        doubtful |= np.array(self._unchanged[1:]) == today.rulebook.checks.stale_days
        cells = [*np.flatnonzero(doubtful)[:1].tolist(), *far_apart(p.ravel(), r.ravel(), today)[:1]]
        yield from (1 + cell // len(slots) for cell in cells)


def _reference_prices(stretch: Stretch) -> NDArray[np.float64]:
    """Each day's r: the previous p, less the day's dividends, rounded half up."""
    found = stretch.prices.units[:-1].astype(np.float64)
    if paid := stretch.dividends:
        cells = paid.rows[paid.firsts] - 1, paid.slots[paid.firsts]
        p, worth = stretch.prices.units[cells].astype(object), paid.r[paid.firsts]
        found[cells] = (2 * p * (worth - paid.by_stock_and_day(paid.gross)) // worth + 1) // 2
    return found


def _dividends(stretch: Stretch) -> Iterator[int]:
    """The rows of those that are large, or whose currency may be in doubt."""
    if not (paid := stretch.dividends):
        return
    today = stretch.today
    above, below = today.rulebook.checks.dividend_percent.as_integer_ratio()
    yield from paid.rows[paid.gross * (100 * below) >= paid.r * above].tolist()
    for action, row in zip(paid.actions, paid.rows.tolist(), strict=True):
        currency = today.quotes.currency(action.id)
        if action.currency not in ("", currency) or units_in_major(currency) != 1:
            yield row


def _has_news(stretch: Stretch, row: int) -> bool:
    """Whether the day has a disruption, a second source, or an FX rate that is old, coarse or far off."""
    today, (previous, date) = stretch.today, stretch.dates[row - 1 : row + 1]
    if today.inputs.disruptions.on(date) or today.inputs.check_prices.on(date):
        return True
    for currency in today.quotes.foreign_currencies:
        before, rate = today.pricing.rate(currency, previous), today.pricing.rate(currency, date)
        if (
            rate.date <= previous
            or is_fx_jump(rate.value, before.value, today.rulebook.checks)
            or coarse_rate(currency, today._replace(previous=previous, date=date))
        ):
            return True
    return False
