"""One variant's index shares x and divisor D."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from indexledger.projections.engine.basket.shares import IndexShares
from indexledger.projections.engine.pricing import Quotes
from indexledger.projections.exact import ONE, TEN_TO, ZERO, Fraction, divided, scaled


class StandIn(NamedTuple):
    """What holds a merged stock's place until its notice has run, and then leaves."""

    leaver: str
    id: str
    cash: Fraction | None
    """So much of `CASH`, or `None` for the whole of an acquirer that was not held before."""


class Vacancy(NamedTuple):
    """The place that a leaver had among fixed shares, which a successor may yet take."""

    leaver: str
    shares: Fraction
    value: Fraction = ZERO
    """What it would have been bought for, where it left before the fixing and so had no shares."""
    acquirer: str = ""
    part: Fraction = ZERO
    """Of the acquirer's shares, how much came from the leaver."""


class SpunOff(NamedTuple):
    """Shares of a spun-off stock that are to be sold after its first close."""

    child: str
    parent: str
    part: Fraction
    """Of the child's shares, how much came from this parent."""


class ShareCount(NamedTuple):
    """A member's count of shares, in the shares of today."""

    outstanding: Fraction
    taken: Fraction
    """The free-float shares that its index shares stand for."""


Counts = Mapping[str, ShareCount]
_NO_COUNTS: Counts = {}


class Basket(NamedTuple):
    """One variant's index shares and divisor. It never changes: each rule returns the next."""

    variant: str
    held: IndexShares
    divisor: Fraction = ONE
    live: bool = True
    """False while the shares are fixed but not yet in effect."""
    stand_ins: tuple[StandIn, ...] = ()
    vacancies: tuple[Vacancy, ...] = ()
    spun_off: tuple[SpunOff, ...] = ()
    counts: Counts = _NO_COUNTS
    """The members' counts of shares, under `share_updates_percent`."""
    cash_due: Fraction = ZERO
    """Today's dividends that are reinvested at the close."""

    @classmethod
    def empty(cls, variant: str, places: int, live: bool = True) -> Basket:
        """A basket that holds nothing yet, and rounds its shares to so many places."""
        return cls(variant, IndexShares(places, {}), live=live)

    @property
    def shares(self) -> Mapping[str, int]:
        """Each holding's index shares, in units of the last decimal."""
        return self.held.units

    @property
    def places(self) -> int:
        """The decimals of the shares."""
        return self.held.places

    def __contains__(self, id: object) -> bool:
        return id in self.held.units

    def x(self, id: str) -> Fraction:
        """A stock's index shares, and 0 if it is not held."""
        return Fraction(self.held.units.get(id, 0), TEN_TO[self.held.places])

    def paid(self, id: str, per_share: Fraction) -> Fraction:
        """What a holding gets from an amount per share: x times that amount."""
        above, below = per_share.as_integer_ratio()
        return Fraction(self.held.units[id] * above, TEN_TO[self.held.places] * below)

    def with_x(self, id: str, x: Fraction) -> Basket:
        """The basket with one stock's index shares changed, and rounded."""
        return self._replace(held=self.held.with_units(id, scaled(x, self.held.places)))

    def without(self, id: str) -> Basket:
        """The basket with one stock gone, and the divisor unchanged."""
        return self.with_x(id, ZERO)

    def holding(self, shares: Mapping[str, int]) -> Basket:
        """The basket with all its index shares replaced, given in units of the last decimal."""
        return self._replace(held=IndexShares.of(self.places, shares))

    def rounded_to(self, places: int) -> Basket:
        """The basket with its index shares at other decimals."""
        new, old = TEN_TO[places], TEN_TO[self.places]
        shares = {id: divided(units * new, old) for id, units in self.shares.items()}
        return self if new == old else self._replace(held=IndexShares.of(places, shares))

    def times(self, factor: Fraction) -> Basket:
        """The basket scaled by a factor: every x ← round(x × factor)."""
        above, below = factor.numerator, factor.denominator
        return self.holding(
            {id: divided(units * above, below) for id, units in self.shares.items()}
        )._replace(
            stand_ins=tuple(
                s if s.cash is None else s._replace(cash=s.cash * factor) for s in self.stand_ins
            ),
            vacancies=tuple(
                v._replace(shares=v.shares * factor, value=v.value * factor) for v in self.vacancies
            ),
        )

    def value(self, quotes: Quotes) -> Fraction:
        """The market value in the index currency: M = Σ x·p·f."""
        return self.held.value(quotes)

    def level(self, quotes: Quotes) -> Fraction:
        """The index level M / D, unrounded."""
        return self.held.value(quotes) / self.divisor

    def value_of(self, id: str, quotes: Quotes) -> Fraction:
        """One holding's market value in the index currency: x·p·f."""
        return self.x(id) * quotes.price(id) * quotes.f(id)

    def weights(self, quotes: Quotes) -> dict[str, Fraction]:
        """Each stock's part of the market value M."""
        value = self.value(quotes)
        return {id: self.value_of(id, quotes) / value if value else ZERO for id in sorted(self.shares)}
