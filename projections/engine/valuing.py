"""Valuing a close: the day's levels, its status and the digest of its holdings."""

from __future__ import annotations

import datetime as dt
import hashlib
from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from indexledger.ledger.events.levels import PublishedDay, Status
from indexledger.projections.engine.basket import Basket, Today
from indexledger.projections.engine.basket.shares import IndexShares
from indexledger.projections.engine.disruption import Disrupted, disrupted, status_of
from indexledger.projections.engine.overlay import OverlayState, advance_overlay
from indexledger.projections.exact import Fraction, fraction_of, to_decimal

DIGEST_LINE = b"%b %d/%d\n"
"""Takes `digest_start`, and M in lowest terms."""


class Valued(NamedTuple):
    """One variant's M and D at the closes of some days."""

    values: Sequence[int]
    unit: int
    """So many of `values` make 1."""
    divisors: Sequence[tuple[int, int]]
    """As numerator and denominator."""

    def level(self, row: int) -> Fraction:
        """M / D on one of the days."""
        above, below = self.divisors[row]
        return Fraction(self.values[row] * below, self.unit * above)


class Quotients(Sequence[Fraction]):
    """A day's levels, already rounded. Few readers want the fractions, so those are made on demand."""

    __slots__ = ("_row", "_variants", "rounded")

    def __init__(self, variants: Sequence[Valued], row: int, rounded: tuple[Decimal, ...]) -> None:
        self._variants, self._row, self.rounded = variants, row, rounded

    def __len__(self) -> int:
        return len(self.rounded)

    def __getitem__(self, place: Any) -> Any:
        return [variant.level(self._row) for variant in self._variants][place]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self[:] == list(other)

    def __hash__(self) -> int:
        return hash(self.rounded)


class Day(NamedTuple):
    """One calculated close: its unrounded levels, its status, and its disrupted holdings."""

    date: dt.date
    status: Status
    series: tuple[str, ...]
    unrounded: Sequence[Fraction]
    """One for each of `series` that has started."""
    places: int
    digest: str
    disrupted: Disrupted
    overlay: OverlayState | None
    overlay_before: OverlayState | None
    """What the day built on: the previous close's, unless a ruling has caught up since."""

    @property
    def levels(self) -> tuple[Decimal | None, ...]:
        """The levels rounded for publication, or `None` for each on a suspended day."""
        if self.status == "suspended":
            return (None,) * len(self.unrounded)
        if type(self.unrounded) is Quotients:
            return self.unrounded.rounded
        return tuple([to_decimal(level, self.places) for level in self.unrounded])

    def published(self) -> PublishedDay:
        """What the ledger records of the day: status, rounded levels and the digest of the holdings."""
        return tuple.__new__(PublishedDay, (self.date, self.status, self.levels, self.digest))


def holdings_of(baskets: Sequence[Basket]) -> Collection[str]:
    """The stocks that any variant holds. They differ only where a holding rounds to nothing."""
    return baskets[0].shares if len(baskets) == 1 else set().union(*(basket.shares for basket in baskets))


def value_close(
    baskets: Sequence[Basket],
    overlay: OverlayState | None,
    today: Today,
    digests: bool = True,
    determined: OverlayState | None = None,
) -> Day:
    """Works out a day's levels and status from its baskets, at the quotes of the close.

    `overlay` is yesterday's. `determined` is today's, where the day is valued a second time.
    """
    rulebook, quotes = today.rulebook, today.quotes
    if today.date == rulebook.base_date:
        levels = [Fraction(rulebook.base_value)] * len(baskets)
    else:
        levels = [basket.level(quotes) for basket in baskets]

    halted: Disrupted = {}
    before = overlay
    carried = quotes.carried() if today.rules.missing_close == "disruption" else []
    if carried or today.inputs.disruptions.on(today.date):
        held = holdings_of(baskets)
        halted = disrupted(held, [id for id in carried if id in held], today)

    if underlying := today.pricing.rulebooks.underlying:
        on = rulebook.variants.index(underlying)
        overlay = advance_overlay(overlay, levels[on], baskets[on], halted, today, determined)
        if overlay.anchor:
            levels = [*levels, fraction_of(overlay.vt), fraction_of(overlay.er)]

    digest = digest_of(baskets, today) if digests else ""
    status = status_of(halted, today)
    return Day(
        today.date, status, rulebook.series, levels, rulebook.rounding.level, digest, halted, overlay, before
    )


def digest_of(baskets: Sequence[Basket], today: Today) -> str:
    """The first 128 bits of a SHA-256 over each variant's shares, D and M. Part of the stored format."""
    return digest_of_lines(
        [digest_line(each.variant, each.held, each.divisor, each.value(today.quotes)) for each in baskets]
    )


def digest_line(variant: str, held: IndexShares, divisor: Fraction, value: Fraction) -> bytes:
    """What a day's digest takes from one variant."""
    return DIGEST_LINE % (digest_start(variant, held, divisor), *value.as_integer_ratio())


def digest_start(variant: str, held: IndexShares, divisor: Fraction) -> bytes:
    """The part of that which stays the same from one ordinary day to the next."""
    return held.fingerprint() + f"{variant} {divisor.numerator}/{divisor.denominator}".encode()


def digest_of_lines(lines: Sequence[bytes]) -> str:
    """A day's digest, from the line of each variant."""
    return hashlib.sha256(b"".join(lines)).hexdigest()[:32]
