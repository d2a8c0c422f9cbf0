"""Another party's figures, and where they differed from ours.

`reconcile` records both events in turn. They are two so that `status` need read only the short one.
"""

from __future__ import annotations

import datetime as dt
from decimal import Decimal
from typing import Literal, NamedTuple

from indexledger.ledger.events.base import Event, Source, Span
from indexledger.ledger.model import Model

Cause = Literal["member", "shares", "price", "fx"]
Composition = Literal["closing", "opening"]
"""The basket that valued a day's close, or the one with which the day began."""


class TheirLevel(NamedTuple):
    """Another party's level of one day. A day that it lists without a level has none."""

    date: dt.date
    variant: str
    level: Decimal | None


class TheirHolding(NamedTuple):
    """A stock in another party's composition, under our id for it."""

    id: str
    shares: Decimal | None
    value: Decimal | None
    """Its weight or market value, where the file has no shares."""
    price: Decimal | None
    fx: Decimal | None
    currency: str
    """Of the price, where the file says so."""


class TheirBasket(Model):
    """Another party's composition of one variant on one day."""

    date: dt.date
    variant: str
    composition: Composition
    divisor: Decimal | None
    level: Decimal | None
    holdings: tuple[TheirHolding, ...]


class Compared(NamedTuple):
    """The days of one variant that a file covers."""

    variant: str
    first: dt.date
    last: dt.date


class LevelBreak(NamedTuple):
    """A day on which their level differs from ours, or which only one side has."""

    date: dt.date
    variant: str
    ours: Decimal | None
    theirs: Decimal | None
    difference: Decimal | None
    """Theirs less ours."""
    step: Decimal | None
    """The part that arose that day: theirs − ours × the previous day's theirs / ours."""
    since: dt.date
    """The first day of this run of differences."""


class HoldingBreak(NamedTuple):
    """One way in which their holding of a stock differs from ours, and what that is worth."""

    date: dt.date
    id: str
    cause: Cause
    ours: Decimal | None
    theirs: Decimal | None
    """Shares are converted to our divisor, and prices and rates to the stock's currency."""
    points: Decimal | None
    """What it adds to their level. Empty for a stock that neither side has a price for."""
    variant: str
    composition: Composition


class BasketCompared(NamedTuple):
    """How one composition of theirs stood to ours as a whole."""

    date: dt.date
    variant: str
    composition: Composition
    stocks: int
    """On either side."""
    points: Decimal
    """Their level less ours."""


class FiguresReceived(Event):
    """Another party's levels and holdings, as they were read. No level of ours ever rests on them."""

    TOPIC = "reconciliation.received"
    AFFECTS_LEVELS = False

    index: str
    spans: tuple[Compared, ...]
    levels: tuple[TheirLevel, ...]
    baskets: tuple[TheirBasket, ...]

    def subject(self) -> str:
        return self.index

    def span(self) -> Span:
        return _span(self.spans, [basket.date for basket in self.baskets])

    def summary(self) -> str:
        counts = (len(self.levels), "level"), (sum(len(each.holdings) for each in self.baskets), "holding")
        what = " and ".join(counted(count, word) for count, word in counts if count)
        return f"another party's figures for {self.index}: {what}, {period(self.span())}"


class ReconciliationRecorded(Event):
    """What came of holding the figures in the event before this one against ours."""

    TOPIC = "reconciliation.recorded"
    AFFECTS_LEVELS = False

    index: str
    party: str
    """Whose figures they are, if that was said."""
    files: tuple[Source, ...]
    tolerance: Decimal
    """In index points."""
    spans: tuple[Compared, ...]
    level_count: int
    """How many levels were compared, those included that only one side has."""
    level_breaks: tuple[LevelBreak, ...]
    baskets: tuple[BasketCompared, ...]
    holding_breaks: tuple[HoldingBreak, ...]

    def compared(self) -> int:
        """The number of levels and holdings."""
        return self.level_count + sum(basket.stocks for basket in self.baskets)

    def agreeing(self) -> int:
        """The number of levels and holdings without a break."""
        stocks = {(row.date, row.variant, row.composition, row.id) for row in self.holding_breaks}
        return self.compared() - len(self.level_breaks) - len(stocks)

    def against(self) -> str:
        """The party, or else the first file."""
        return self.party or self.files[0].name + " and other files" * (len(self.files) > 1)

    def subject(self) -> str:
        return self.index

    def span(self) -> Span:
        return _span(self.spans, [basket.date for basket in self.baskets])

    def summary(self) -> str:
        what = " and ".join(["levels"] * bool(self.spans) + ["holdings"] * bool(self.baskets))
        outcome = f"{self.agreeing():,} of {self.compared():,} {what} agree"
        within = f" within {self.tolerance:f} points" * bool(self.tolerance)
        return (
            f"{self.index} is reconciled against {self.against()}, {period(self.span())}: {outcome}{within}"
        )


def counted(count: int, word: str) -> str:
    """A count with its noun, as in "2 levels"."""
    return f"{count:,} {word}{'s' * (count != 1)}"


def period(span: Span) -> str:
    """One day, or the first and the last."""
    return str(span[0]) if span[0] == span[1] else f"{span[0]} to {span[1]}"


def _span(spans: tuple[Compared, ...], days: list[dt.date]) -> Span:
    days = days + [day for each in spans for day in (each.first, each.last)]
    return min(days, default=None), max(days, default=None)
