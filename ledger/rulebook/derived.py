"""The keys of `[derived]`: the rule of an index that has no basket, and what it rests on."""

from __future__ import annotations

from decimal import Decimal
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from indexledger.ledger.model import Model

Name = Annotated[str, Field(min_length=1, max_length=200)]
Number = Annotated[Decimal, Field(max_digits=40)]
Positive = Annotated[Decimal, Field(gt=0, max_digits=40)]
NotNegative = Annotated[Decimal, Field(ge=0, max_digits=40)]
Days = Annotated[int, Field(ge=1, le=10_000, strict=True)]


class Underlying(NamedTuple):
    """A series that a derived index follows: an index of the ledger, or an instrument's closes."""

    id: str
    is_index: bool


class NamesUnderlying(Model):
    """Names either an index of the ledger or an instrument."""

    index: Name | None = None
    instrument: Name | None = None

    @property
    def follows(self) -> tuple[Underlying, ...]:
        """The series that it names."""
        return (Underlying(self.index or self.instrument or "", self.index is not None),)


class Interest(Model):
    """What cash earns or costs: i = (rate + spread)·n / day_count, or 0 without a rate."""

    rate: Name | None = None
    spread_percent: Number = Decimal(0)
    day_count: Days = 360


class Convert(NamesUnderlying):
    """The underlying in another currency, or from another base."""

    rule: Literal["convert"]


class Decrement(NamesUnderlying):
    """The underlying less a fixed yearly amount, in percent or in index points."""

    rule: Literal["decrement"]
    percent: NotNegative | None = None
    points: NotNegative | None = None
    day_count: Days = 365


class Leverage(Interest, NamesUnderlying):
    """A multiple of the underlying's daily return. A negative factor gives an inverse index."""

    rule: Literal["leverage"]
    factor: Number


class Cash(Interest):
    """A deposit that is rolled on every business day."""

    rule: Literal["cash"]

    @property
    def follows(self) -> tuple[Underlying, ...]:
        """Nothing: it has no underlying."""
        return ()


class Part(NamesUnderlying):
    """One underlying of a blend, with its weight on each rebalancing day."""

    percent: Number


class Blend(Model):
    """Several underlyings, brought back to fixed weights each day, month or quarter."""

    rule: Literal["blend"]
    parts: Annotated[tuple[Part, ...], Field(min_length=1, max_length=1000)]
    rebalance: Literal["daily", "monthly", "quarterly"]

    @property
    def follows(self) -> tuple[Underlying, ...]:
        """The series of its parts, in their order."""
        return tuple(part.follows[0] for part in self.parts)


class RiskControl(Interest, NamesUnderlying):
    """The underlying and cash, mixed so as to aim at a target volatility."""

    rule: Literal["risk_control"]
    target_percent: Positive
    max_percent: Positive = Decimal(100)
    windows: tuple[Days, ...] = ()
    decays: tuple[Annotated[Decimal, Field(gt=0, lt=1, max_digits=40)], ...] = ()
    seed_days: Days = 60
    lag_days: Annotated[int, Field(ge=0, le=10_000, strict=True)] = 2
    threshold_percent: NotNegative | None = None
    """The exposure changes only where its aim is more than so many percentage points away."""
    excess_return: bool = False

    @property
    def returns_needed(self) -> int:
        """How many daily returns, up to a close, its first exposure takes."""
        return max([*self.windows, self.seed_days if self.decays else 0]) + self.lag_days


class Hedged(NamesUnderlying):
    """The underlying with its foreign currencies sold forward, a month at a time."""

    rule: Literal["hedged"]
    hedge_percent: NotNegative = Decimal(100)


Derived = Annotated[
    Convert | Decrement | Leverage | Cash | Blend | RiskControl | Hedged, Field(discriminator="rule")
]
