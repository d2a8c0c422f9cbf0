"""Closes, stored by the delivery as exact integer columns.

A body is one line of JSON, then the columns' bytes. A column is little-endian integers of the
narrowest width that holds them, or no bytes at all where its values rise in equal steps.
"""

from __future__ import annotations

import datetime as dt
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ledger.events.base import Event, Source, Span

Integers = NDArray[np.signedinteger[Any]]

NO_VOLUME = -1
MAX_DIGITS = 18
COLUMNS = ("days", "instruments", "digits", "decimals", "volumes", "lines")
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
        """`days` are rising ordinals, and `grids` the digits, decimals, volumes and lines."""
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
        """`days` and `instruments` are lists, the other columns grids."""
        days, instruments = self.shape
        which, layouts = COLUMNS.index(name), self.layouts
        width, start, step = layouts[which]
        count = days * instruments if which > 1 else self.shape[which]
        values: Integers
        if width:
            offset = 0
            for layout, size in zip(layouts[:which], (days, instruments, count, count, count), strict=False):
                offset += layout[0] * size
            values = np.frombuffer(self.data, _TYPES[width], count, offset)
        elif step:
            values = np.arange(start, start + step * count, step, dtype=np.int64)
        else:
            values = np.full(count, start, dtype=np.int64)
        return values.reshape(days, instruments) if which > 1 else values

    def values(self, name: str) -> Integers | int:
        """As `column`, but just the number where all cells are the same."""
        width, start, step = self.layouts[COLUMNS.index(name)]
        return self.column(name) if width or step else start

    def ordinals(self) -> list[int]:
        """The column `days`. Most deliveries are of one day, and need no array for it."""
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
        event.__dict__["data"] = body[end + 1 :]
        return event


def _pack(values: Integers) -> tuple[Layout, bytes]:
    start = int(values[0])
    step = int(values[1]) - start if len(values) > 1 else 0
    if int(values[-1]) == start + step * (len(values) - 1) and (np.diff(values) == step).all():
        return (0, start, step), b""
    largest = max(int(values.max()), -int(values.min()))
    width = next(width for width in _TYPES if largest < 1 << (8 * width - 1))
    return (width, 0, 0), values.astype(_TYPES[width]).tobytes()
