"""One variant's business day, as a rule sees it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from indexledger.ledger.errors import Fault, Refusal
from indexledger.ledger.rulebook import Rulebook
from indexledger.ledger.rulebook.derived import Interest
from indexledger.projections.engine.basket.today import Used
from indexledger.projections.engine.derived.market import Market, Quote
from indexledger.projections.engine.derived.state import Control, Point, Series
from indexledger.projections.engine.interest import simple_interest, yearly_rate

ZERO, ONE = Decimal(0), Decimal(1)


class Term(NamedTuple):
    """One summand of a rule: the index points that it has added since the close that the level builds on."""

    step: str
    id: str
    points: Decimal
    formula: str
    numbers: Sequence[Any]
    """They fill `formula`."""
    used: Used = ()
    units: Decimal | None = None
    """For an underlying: the points that one more of U would add."""


class Valued(NamedTuple):
    """What a rule makes of a day: the level is that of the series' anchor, plus the terms."""

    series: Series
    terms: list[Term]


class Today(NamedTuple):
    """A business day's quotes and rules. A rule only reads it."""

    market: Market
    rulebook: Rulebook
    variant: str
    previous: dt.date
    date: dt.date
    quotes: list[Quote]
    """One for each underlying."""
    values: tuple[Decimal, ...]
    """U, for each underlying."""
    determined: Control | None = None
    """Where the day is valued a second time: the exposure that it set, which stays."""

    @property
    def days(self) -> int:
        """n: the calendar days since the previous business day."""
        return (self.date - self.previous).days

    def growth(self, since: Point, part: int = 0) -> Decimal:
        """U / U at an earlier close. An underlying that has fallen to 0 and stays there does not move."""
        now, then = self.values[part], since.values[part]
        if now and not then:
            cause = f"{self.quotes[part].underlying.id} was 0 on {since.day}, and so has no return."
            raise self.refusal(cause, "Raise its rounding.level, or end this index.")
        return now / then if then else ONE

    def underlying(self, since: Point, exposure: Decimal = ONE, part: int = 0) -> Term:
        """I·exposure·(U / U at an earlier close − 1), with the I of that close."""
        now, then, amount = self.values[part], since.values[part], since.level * exposure
        points, id = amount * (self.growth(since, part) - 1), self.quotes[part].underlying.id
        if not then:
            return Term("underlying", id, points, "0", (), units=ZERO)
        numbers = since.level, exposure, now, then
        return Term("underlying", id, points, "{} × {} × ({} / {} − 1)", numbers, units=amount / then)

    def interest(self, keys: Interest) -> tuple[Decimal, Decimal, Used]:
        """The interest i since the previous business day, its yearly rate r, and the fixing behind that."""
        if keys.rate is None:
            return ZERO, ZERO, ()
        fixing = self.market.fixing(keys.rate, self.previous)
        rate = yearly_rate(fixing, keys.spread_percent)
        return simple_interest(rate, self.days, keys.day_count), rate, [("rates", fixing)]

    def valued(self, before: Series, anchor: Point, terms: list[Term]) -> Valued:
        """The series at today's close: the anchor's level plus the terms."""
        close = Point(self.date, sum([term.points for term in terms], anchor.level), self.values)
        return Valued(Series(close, anchor, before.close), terms)

    def refusal(self, cause: str, remedy: str) -> Refusal:
        """Why the day cannot be calculated."""
        return Refusal(Fault(f"{self.rulebook.id} on {self.date}", cause, remedy))
