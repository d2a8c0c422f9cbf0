"""Closes, stored by the delivery as exact integer columns.

A body is one line of JSON, then the columns' bytes. A column is little-endian integers of the
narrowest width that holds them, or no bytes at all where its values rise in equal steps.
"""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Self, cast

import numpy as np
from numpy.typing import NDArray

from indexledger.ledger.events.base import Event, Source, Span
from indexledger.ledger.model import filled_like

Integers = NDArray[np.signedinteger[Any]]

NO_VOLUME = -1
MAX_DIGITS = 18
COLUMNS = ("days", "instruments", "digits", "decimals", "volumes", "lines")
_DIGITS = COLUMNS.index("digits")
_TYPES = {width: np.dtype(f"<i{width}") for width in (1, 2, 4, 8)}
_ONE_DAY = re.compile(
    rb'\{"source":\{"name":"([ !#-\[\]-~]*)","sha256":"([0-9a-f]*)","reading":(\{[^}\n]*\})\},'
    rb'"first":"(\d\d\d\d-\d\d-\d\d)","last":"\4","shape":(\[1,\d+\]),'
    rb'"layouts":\[\[0,([1-9]\d{0,6}),0\],([-\d,\[\]]*)\]\}\n'
)
"""The first line of one day's delivery as `encode` writes it, where the file's name needs no escape."""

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

    def stacking(self) -> object:
        """Equal for events that are of one day each, of the same instruments, and laid out alike."""
        shape, layouts, data = self.shape, self.layouts, self.data
        if shape[0] != 1 or layouts[0][0]:
            return object()
        return shape, layouts[1:], len(data), data[: layouts[1][0] * shape[1]]

    def stacks_on(self, other: ClosesRecorded) -> bool:
        """Whether two events have the same `stacking`."""
        return self.stacking() == other.stacking()

    def stacked(self, later: Sequence[ClosesRecorded], name: str) -> Integers:
        """One of `grids`."""
        return self.grids(later, [name])[0]

    def grids(self, later: Sequence[ClosesRecorded], names: Sequence[str]) -> list[Integers]:
        """Grids of this event and those that stack on it, or for each one row that stands for all."""
        grids = [self.column(name) for name in names]
        if later:
            rows = b"".join([self.data, *[event.data for event in later]])
            for place, which in enumerate(map(COLUMNS.index, names)):
                if width := self.layouts[which][0]:
                    shape, strides = (1 + len(later), self.shape[1]), (len(self.data), width)
                    grids[place] = np.ndarray(shape, _TYPES[width], rows, self._offset(which), strides)
        return grids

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
        # A ledger has thousands of daily deliveries, so all that they have in common is read only once.
        if found := _ONE_DAY.match(body):
            name, sha256, reading, date, shape, ordinal, layouts = found.groups()
            if alike := _alike(reading, shape, layouts):
                day = dt.date.fromisoformat(date.decode())
                source = {"name": name.decode(), "sha256": sha256.decode(), "reading": alike.source.reading}
                fields = {
                    "source": filled_like(alike.source, source),
                    "first": day,
                    "last": day,
                    "shape": alike.shape,
                    "layouts": ((0, int(ordinal), 0), *alike.layouts[1:]),
                    "data": body[found.end() :],
                }
                return cast(Self, filled_like(alike, fields))
        end = body.index(b"\n")
        event = cls.model_validate_json(body[:end])
        event.__dict__["data"] = body[end + 1 :]
        return event


@lru_cache(maxsize=256)
def _alike(reading: bytes, shape: bytes, layouts: bytes) -> ClosesRecorded | None:
    """A delivery of any day and file with these parts of `_ONE_DAY`, or `None` if they are not valid."""
    source, days = (
        b'{"name":"","sha256":"","reading":%b}' % reading,
        b'"first":"2000-01-01","last":"2000-01-01"',
    )
    try:
        return ClosesRecorded.model_validate_json(
            b'{"source":%b,%b,"shape":%b,"layouts":[[0,0,0],%b]}' % (source, days, shape, layouts)
        )
    except ValueError:
        return None


def _pack(values: Integers) -> tuple[Layout, bytes]:
    start = int(values[0])
    step = int(values[1]) - start if len(values) > 1 else 0
    if int(values[-1]) == start + step * (len(values) - 1) and (np.diff(values) == step).all():
        return (0, start, step), b""
    largest = max(int(values.max()), -int(values.min()))
    width = next(width for width in _TYPES if largest < 1 << (8 * width - 1))
    return (width, 0, 0), values.astype(_TYPES[width]).tobytes()
