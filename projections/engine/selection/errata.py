"""The rules of a review and of a proposal, each with the faults that an earlier release had in it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection

from indexledger.ledger.errors import MissingData
from indexledger.ledger.events.reviews import ReviewHeld
from indexledger.ledger.rows import Fact
from indexledger.ledger.rulebook import Rulebook
from indexledger.projections.engine.selection import newcomers, schedule
from indexledger.projections.engine.selection.market_day import MarketDay
from indexledger.projections.engine.selection.newcomers import Choices, Overweight, Weights
from indexledger.projections.engine.selection.universe import Universe
from indexledger.projections.errata import (
    CAP_CURRENCY_IGNORED,
    MISSING_CLOSE_NOT_DISRUPTED,
    NEWCOMER_BEYOND_BAND,
    REBALANCE_ONLY_ROLLED,
    REMOVED_STOCK_BOUGHT_AGAIN,
    RESERVE_ALSO_A_STOCK,
    RESERVE_SPREAD,
    SHORT_NOTICE_IGNORED,
    SUCCESSOR_SOLD,
    Errata,
)
from indexledger.projections.exact import Fraction
from indexledger.projections.inputs import CalendarRunsOut, Inputs
from indexledger.projections.inputs.timetable import ReviewDates


def universe_of(
    inputs: Inputs,
    rulebook: Rulebook,
    day: dt.date,
    members: Collection[str],
    chosen: Collection[str] | None,
    errata: Errata,
) -> Universe:
    """The candidates of a day, as they are seen with these errata and any that the inputs repeat."""
    errata |= inputs.repeated
    universe = (_EarlierUniverse if errata else Universe)(inputs, rulebook, day, members, chosen)
    if isinstance(universe, _EarlierUniverse):
        universe.errata = errata
        # Revision 1 knew no renames.
        named = inputs if SHORT_NOTICE_IGNORED in errata else universe.inputs
        universe.market = _EarlierMarket(named, rulebook, day, errata)
    return universe


def within_bands(weights: Weights, choices: Choices, overweight: Overweight, errata: Errata) -> Weights:
    """Weights for newcomers that keep their groups within band, unless an erratum ignores that."""
    return newcomers.within_bands(weights, choices, _none if NEWCOMER_BEYOND_BAND in errata else overweight)


def weighting_dates(inputs: Inputs, screened: ReviewHeld, day: dt.date, errata: Errata) -> ReviewDates:
    """The remaining days of a screened review. Under an erratum, a closure does not move them."""
    if REBALANCE_ONLY_ROLLED in errata:
        return schedule.dates_of(screened)
    return schedule.weighting_dates(inputs, screened, day)


class _EarlierUniverse(Universe):
    errata: Errata

    def other(self, day: dt.date, chosen: Collection[str] | None = None) -> Universe:
        return universe_of(self.inputs, self.rulebook, day, (), chosen, self.errata)

    def is_dismissed(self, id: str) -> bool:
        return REMOVED_STOCK_BOUGHT_AGAIN not in self.errata and super().is_dismissed(id)

    def is_reserve(self, id: str) -> bool:
        return (self._chosen is None or RESERVE_ALSO_A_STOCK not in self.errata) and super().is_reserve(id)

    def has_successor(self, id: str) -> bool:
        return SUCCESSOR_SOLD not in self.errata and super().has_successor(id)

    def lacks_close(self, id: str) -> bool:
        return MISSING_CLOSE_NOT_DISRUPTED not in self.errata and super().lacks_close(id)

    def require_reserve(self) -> None:
        if RESERVE_SPREAD not in self.errata:
            super().require_reserve()


class _EarlierMarket(MarketDay):
    def __init__(self, inputs: Inputs, rulebook: Rulebook, day: dt.date, errata: Errata) -> None:
        super().__init__(inputs, rulebook, day)
        self.errata = errata

    def on(self, day: dt.date) -> MarketDay:
        return self if day == self.day else _EarlierMarket(self.inputs, self.rulebook, day, self.errata)

    def quote(self, id: str) -> Fraction | None:
        """A price that rested on an action before the recorded calendar counted as missing."""
        try:
            return super().quote(id)
        except CalendarRunsOut as lack:
            if SHORT_NOTICE_IGNORED not in self.errata:
                raise
            raise MissingData(*lack.faults) from None

    def currency_of_cap(self, id: str, cap: Fact) -> str | None:
        return None if CAP_CURRENCY_IGNORED in self.errata else super().currency_of_cap(id, cap)


def _none(weights: Weights) -> set[str]:
    return set()
