"""Closes, stored by the delivery as exact integer columns.

A body is one line of JSON, then the columns' bytes. A column is little-endian integers of the
narrowest width that holds them, or no bytes at all where its values rise in equal steps.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from indexledger.ledger.events.base import Event, Source, Span

Integers = NDArray[np.signedinteger[Any]]

NO_VOLUME = -1
MAX_DIGITS = 18
COLUMNS = ("days", "instruments", "digits", "decimals", "volumes", "lines")
_DIGITS = COLUMNS.index("digits")
_TYPES = {width: np.dtype(f"<i{width}") for width in (1, 2, 4, 8)}

Layout = tuple[int, int, int]
"""How one column is stored, as width, start and step: `width` bytes a value, or if 0 as start + step × i."""


class InstrumentsNumbered(Event):
    """Gives the next numbers to ids, so that a delivery need not spell them out."""

    TOPIC = "instruments.numbered"

    ids: tuple[str, ...]

    def summary(self) -> str:
        return f"{len(self.ids):,} new instruments: {', '.join(self.ids[:5])}" + ", …" * (len(self.ids) > 5)


class ClosesRecorded(Event):
    """A grid of days by instruments. A close is digits × 10^-decimals, and digits of 0 are no close."""

    TOPIC = "prices.recorded"

    source: Source
    first: dt.date
    last: dt.date
    shape: tuple[int, int]
    layouts: tuple[Layout, ...]
    """One for each of `COLUMNS`."""
    data: bytes = b""

    @classmethod
    def of(cls, source: Source, days: Integers, instruments: Integers, *grids: Integers) -> Self:
        """Packs rising day ordinals, instrument numbers and grids of digits, decimals, volumes, lines."""
        packed = [_pack(column.ravel()) for column in (days, instruments, *grids)]
        return cls(
            source=source,
            first=dt.date.fromordinal(int(days[0])),
            last=dt.date.fromordinal(int(days[-1])),
            shape=(len(days), len(instruments)),
            layouts=tuple(layout for layout, _ in packed),
            data=b"".join(data for _, data in packed),
        )

    def column(self, name: str) -> Integers:
        """Unpacks one column: a list for `days` and `instruments`, and a grid for the others."""
        which = COLUMNS.index(name)
        width, start, step = self.layouts[which]
        count = self.shape[0] * self.shape[1] if which > 1 else self.shape[which]
        values: Integers
        if width:
            values = np.frombuffer(self.data, _TYPES[width], count, self._offset(which))
        elif step:
            values = np.arange(start, start + step * count, step, dtype=np.int64)
        else:
            values = np.full(count, start, dtype=np.int64)
        return values.reshape(self.shape) if which > 1 else values

    @property
    def has_short_digits(self) -> bool:
        """Whether every close's digits are sure to fit 32 bits."""
        width, start, step = self.layouts[_DIGITS]
        return width <= 4 if width else abs(start) + abs(step) * self.shape[0] * self.shape[1] < 2**31

    def stacks_on(self, other: ClosesRecorded) -> bool:
        """Whether both are of one day, of the same instruments, and laid out alike."""
        if not (self.shape == other.shape and self.shape[0] == 1 and self.layouts[1:] == other.layouts[1:]):
            return False
        size = self.layouts[1][0] * self.shape[1]
        return self.data[:size] == other.data[:size]

    def stacked(self, later: Sequence[ClosesRecorded], name: str) -> Integers:
        """A grid of this event and those that stack on it, or one row that stands for all."""
        which = COLUMNS.index(name)
        if not later or not (width := self.layouts[which][0]):
            return self.column(name)
        cut = slice(self._offset(which), self._offset(which + 1))
        rows = b"".join([event.data[cut] for event in (self, *later)])
        return np.frombuffer(rows, _TYPES[width]).reshape(-1, self.shape[1])

    def _offset(self, which: int) -> int:
        counts = (*self.shape, *[self.shape[0] * self.shape[1]] * 4)
        return sum([layout[0] * count for layout, count in zip(self.layouts[:which], counts, strict=False)])

    def ordinals(self) -> list[int]:
        """The days as ordinals. Most deliveries are of one day, and need no array for it."""
        return [self.layouts[0][1]] if self.shape[0] == 1 else list(self.column("days").tolist())

    def span(self) -> Span:
        return self.first, self.last

    def summary(self) -> str:
        days = self.first if self.first == self.last else f"{self.first} to {self.last}"
        return f"prices from {self.source.name}: {np.count_nonzero(self.column('digits')):,}, {days}"

    def encode(self) -> bytes:
        return self.model_dump_json(exclude={"data"}).encode() + b"\n" + self.data

    @classmethod
    def decode(cls, body: bytes, version: int) -> Self:
        end = body.index(b"\n")
        event = cls.model_validate_json(body[:end])
        # Thousands of daily events are laid out alike, and sharing that spares the cycle collector.
        layouts = event.layouts[:1] + _shared(event.layouts[1:])
        event.__dict__.update(data=body[end + 1 :], layouts=layouts)
        return event


@lru_cache(maxsize=256)
def _shared(layouts: tuple[Layout, ...]) -> tuple[Layout, ...]:
    return layouts


def _pack(values: Integers) -> tuple[Layout, bytes]:
    start = int(values[0])
    step = int(values[1]) - start if len(values) > 1 else 0
    if int(values[-1]) == start + step * (len(values) - 1) and (np.diff(values) == step).all():
        return (0, start, step), b""
    largest = max(int(values.max()), -int(values.min()))
    width = next(width for width in _TYPES if largest < 1 << (8 * width - 1))
    return (width, 0, 0), values.astype(_TYPES[width]).tobytes()
