"""What a derived index carries from one close to the next. It all follows from the inputs."""

from __future__ import annotations

import datetime as dt
import hashlib
from collections.abc import Mapping
from decimal import Context, Decimal
from typing import Annotated, NamedTuple

from pydantic import Field

from indexledger.ledger.model import Model

Square = Annotated[Decimal, Field(allow_inf_nan=True)]
"""It is infinite once an underlying has lost everything."""

_DIGESTED = Context(prec=30)


class Point(NamedTuple):
    """The index's level I at a close, with each underlying's U in the index's currency."""

    day: dt.date
    level: Decimal
    values: tuple[Decimal, ...]

    def times(self, factor: Decimal) -> Point:
        """The point with its level scaled."""
        return self._replace(level=self.level * factor)


class Control(NamedTuple):
    """A risk-controlled index's exposure, and the history behind the next."""

    exposure: Decimal
    """K, for the next day."""
    rebalanced: bool
    """Whether this close set it."""
    volatility: Square
    cash: Decimal
    """Π (1 + i) since b."""
    squares: tuple[Square, ...]
    """The latest ln²G, the oldest first."""
    variances: tuple[Square, ...]
    """v for each decay, as it was `lag_days` ago."""


class Contract(NamedTuple):
    """One currency's forward sale for the month."""

    currency: str
    weight: Decimal
    spot: Decimal
    """S(a)."""
    strike: Decimal
    """K."""


class Hedge(NamedTuple):
    """The month's forward sales, sized at the close of a."""

    sized_on: dt.date
    notional: Decimal
    """I(a)."""
    contracts: tuple[Contract, ...]


class Series(NamedTuple):
    """One variant at a close."""

    close: Point
    anchor: Point
    """The close that this level was built on: the previous one, b or m. At the start, this one."""
    previous: Point
    """The close before. At the start, this one."""
    control: Control | None = None
    hedge: Hedge | None = None

    def times(self, factor: Decimal) -> Series:
        """The series with all its levels scaled. Returns and exposures stay."""
        hedge = self.hedge and self.hedge._replace(notional=self.hedge.notional * factor)
        return Series(
            self.close.times(factor),
            self.anchor.times(factor),
            self.previous.times(factor),
            self.control,
            hedge,
        )


class DerivedState(Model):
    """Every variant at a close. A snapshot holds it as JSON."""

    day: dt.date
    variants: dict[str, Series]

    def encode(self) -> bytes:
        """The state as a snapshot holds it."""
        return self.model_dump_json().encode()


def digest_of(variants: Mapping[str, Series]) -> str:
    """128 bits of a SHA-256 over each variant's figures, to 30 digits. Part of the stored format."""
    lines = []
    for name, (close, anchor, _, control, hedge) in variants.items():
        figures = [close.level, *close.values, anchor.level, *anchor.values]
        figures += [control.exposure] if control else []
        figures += [each for contract in hedge.contracts for each in contract[1:]] if hedge else []
        lines.append(f"{name} {' '.join([format(each.normalize(_DIGESTED), 'f') for each in figures])}\n")
    return hashlib.sha256("".join(lines).encode()).hexdigest()[:32]
