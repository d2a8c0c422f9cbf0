"""The same sorting for closes, on whole columns, and their cutting into events."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from indexledger.commands.delivery import Delivery, SourcedRow
from indexledger.commands.importing.rows import contradiction, distinct_rows
from indexledger.ledger.errors import Fault
from indexledger.ledger.events import Event, Source
from indexledger.ledger.events.closes import NO_VOLUME, ClosesRecorded, InstrumentsNumbered, Integers
from indexledger.ledger.rows import EVERY_INSTRUMENT, Close
from indexledger.projections.exact import from_scaled
from indexledger.projections.inputs import Inputs

_CLOSES_PER_EVENT = 1 << 15
_SHOWN = 50
Mask = NDArray[np.bool_]


class Columns(NamedTuple):
    """Delivered closes as parallel arrays, each with its file and its instrument's ledger number."""

    files: Integers
    days: Integers
    numbers: Integers
    digits: Integers
    decimals: Integers
    volumes: Integers
    lines: Integers

    def take(self, which: Any) -> Columns:
        """Only the closes that a mask, a slice or a list of places picks."""
        return Columns(*(column[which] for column in self))


class DeliveredCloses:
    """The closes of all files of one command, with each instrument under its number in the ledger."""

    def __init__(self, deliveries: Sequence[Delivery], inputs: Inputs) -> None:
        self._inputs = inputs
        self._sources = [delivery.source for delivery in deliveries]
        numbers = {id: number for number, id in enumerate(inputs.closes.ids)}
        parts = []
        for file, delivery in enumerate(deliveries):
            if closes := delivery.closes:
                known = np.array([numbers.setdefault(id, len(numbers)) for id in closes.ids], dtype=np.int32)
                files = np.broadcast_to(np.int32(file), closes.days.shape)
                values = closes.digits, closes.decimals, closes.volumes, closes.lines
                is_numbered = (known == np.arange(len(known))).all()
                instruments = closes.instruments if is_numbered else known[closes.instruments]
                parts.append(Columns(files, closes.days, instruments, *values))
        self.ids = list(numbers)
        if len(parts) == 1:
            self.columns = parts[0]
        else:
            self.columns = Columns(
                *(np.concatenate([np.empty(0, np.int8), *(p[n] for p in parts)]) for n in range(7))
            )

    def __len__(self) -> int:
        return len(self.columns.days)

    def sourced(self, row: int) -> SourcedRow:
        """One of the closes as a row, with the file and line that it came from."""
        file, day, number, digits, decimals, volume, line = (int(column[row]) for column in self.columns)
        close = from_scaled(digits, decimals) if digits else None
        date, id = dt.date.fromordinal(day), self.ids[number]
        return SourcedRow(
            self._sources[file], Close(date, id, close, None if volume == NO_VOLUME else volume, line)
        )

    def drop_repeats(self, faults: list[Fault], check: bool = True) -> None:
        """Keeps one close per stock and day. With `check`, repeats that differ are faults."""
        columns = self.columns
        for id in {EVERY_INSTRUMENT}.intersection(self.ids):
            if (rows := np.flatnonzero(columns.numbers == self.ids.index(id))).size:
                remedy = 'Leave it out: "*" stands for all instruments.'
                faults.append(Fault(self.sourced(rows[0]).place, f'"{id}" has no closes.', remedy))
        days, numbers = columns.days, columns.numbers
        if ((days[1:] > days[:-1]) | ((days[1:] == days[:-1]) & (numbers[1:] > numbers[:-1]))).all():
            return
        keys = days.astype(np.int64) * len(self.ids) + numbers
        if np.diff(np.sort(keys)).all():
            return
        # Of equal closes, one with a volume is kept.
        order = np.lexsort((columns.volumes == NO_VOLUME, keys))
        starts = np.r_[True, keys[order][1:] != keys[order][:-1]]
        kept = order[np.maximum.accumulate(np.where(starts, np.arange(len(order)), 0))][~starts]
        repeats = order[~starts]
        others = columns.take(kept)
        differ = _differ(columns.take(repeats), others.digits, others.decimals, others.volumes) & check
        for first, second in zip(kept[differ][:_SHOWN], repeats[differ][:_SHOWN], strict=True):
            distinct_rows([self.sourced(first), self.sourced(second)], self._inputs, faults)
        faults += _more(int(differ.sum()))
        self.columns = columns.take(np.sort(order[starts]))

    def against_the_ledger(self) -> tuple[Mask, Mask]:
        """Which closes add something to the ledger, and which contradict it."""
        columns, closes = self.columns, self._inputs.closes
        span = dt.date.fromordinal(int(columns.days.min())), dt.date.fromordinal(int(columns.days.max()))
        used = np.zeros(len(self.ids), np.bool_)
        used[columns.numbers] = True
        ids = [self.ids[number] for number in np.flatnonzero(used).tolist()]
        days, digits, decimals = closes.raw(*span, ids)
        if not digits.any():
            return np.ones(len(self), np.bool_), np.zeros(len(self), np.bool_)
        rows = np.minimum(days.searchsorted(columns.days), len(days) - 1)
        cells = rows, (np.cumsum(used) - 1)[columns.numbers]
        known = (days[rows] == columns.days) & (digits[cells] != 0)
        volumes = closes.volumes(*span, ids)[cells]
        differ = known & _differ(columns, digits[cells], decimals[cells], volumes)
        return ~known | ((volumes == NO_VOLUME) & (columns.volumes != NO_VOLUME)), differ

    def keep_new(self, faults: list[Fault]) -> None:
        """Drops the closes that the ledger has, and adds a fault for each that contradicts it."""
        self.drop_repeats(faults)
        if not len(self):
            return
        new, differ = self.against_the_ledger()
        for row in np.flatnonzero(differ)[:_SHOWN]:
            item = self.sourced(row)
            if found := self._inputs.closes.find(*item.row.key):
                known = found[0]._replace(volume=None) if found[0].close != item.row.close else found[0]
                stated = item.row._replace(volume=None) if known.volume is None else item.row
                faults.append(contradiction("prices", item._replace(row=stated), known, self._inputs))
        faults += _more(int(differ.sum()))
        if not new.all():
            self.columns = self.columns.take(new)

    def numbering(self) -> list[Event]:
        """The event that gives new instruments their numbers in the ledger, if there are any."""
        new = self.ids[len(self._inputs.closes.ids) :]
        return [InstrumentsNumbered(ids=tuple(new))] if new and len(self) else []

    def counts(self) -> list[int]:
        """How many closes are left of each file."""
        return list(np.diff(self._file_bounds()).tolist())

    def events(self) -> Iterator[Event]:
        """What records the closes: new instruments' numbers, then each file in blocks of days."""
        yield from self.numbering()
        bounds = self._file_bounds()
        for source, start, end in zip(self._sources, bounds, bounds[1:], strict=False):
            if start < end:
                yield from _events(source, self.columns.take(slice(start, end)))

    def _file_bounds(self) -> Integers:
        if len(self._sources) == 1:
            return np.array([0, len(self)])
        return self.columns.files.searchsorted(np.arange(len(self._sources) + 1))


def _differ(columns: Columns, digits: Integers, decimals: Integers, volumes: Integers) -> Mask:
    """44.2 and 44.20 do not differ, nor does a volume from none."""
    differ: Mask = (columns.digits != digits) | (columns.decimals != decimals)
    rows = np.flatnonzero(differ & (columns.decimals != decimals) & (digits != 0))
    shift = columns.decimals[rows].astype(np.int64) - decimals[rows]
    longer, shorter = (
        np.where(shift > 0, a[rows], b[rows]) for a, b in ((columns.digits, digits), (digits, columns.digits))
    )
    whole, rest = np.divmod(longer, 10 ** np.abs(shift))
    differ[rows] = (whole != shorter) | (rest != 0)
    differ |= (columns.volumes != volumes) & (columns.volumes != NO_VOLUME) & (volumes != NO_VOLUME)
    return differ


def _more(count: int) -> list[Fault]:
    return [Fault("", f"… and {count - _SHOWN:,} more like these.")] if count > _SHOWN else []


def _events(source: Source, columns: Columns) -> Iterator[Event]:
    days, order = columns.days, None
    if (days[1:] < days[:-1]).any():
        offsets = days - days.min()
        # Sixteen bits are sorted in linear time.
        order = np.argsort(offsets.astype(np.uint16) if offsets.max() < 1 << 16 else offsets, kind="stable")
        days = days[order]
    start = 0
    while start < len(days):
        end = int(days.searchsorted(days[min(start + _CLOSES_PER_EVENT, len(days)) - 1], side="right"))
        yield from _grids(source, columns.take(slice(start, end) if order is None else order[start:end]))
        start = end


def _grids(source: Source, block: Columns) -> Iterator[Event]:
    """One grid for a block of days, or more where most of its cells would be empty."""
    day_starts = np.r_[True, block.days[1:] != block.days[:-1]]
    used = np.bincount(block.numbers) > 0
    days, numbers = block.days[day_starts], np.flatnonzero(used)
    size = len(days) * len(numbers)
    if size > 1.5 * len(block.days) + 256:
        middle = block.days.searchsorted(days[len(days) // 2])
        yield from _grids(source, block.take(slice(0, middle)))
        yield from _grids(source, block.take(slice(middle, None)))
        return
    if size == len(block.days) and (block.numbers.reshape(len(days), -1) == numbers).all():
        # Every day has every stock, in order: the columns are the grids.
        yield ClosesRecorded.of(source, days, numbers, *block[3:])
        return
    cells = (np.cumsum(day_starts) - 1) * len(numbers) + (np.cumsum(used) - 1)[block.numbers]
    grids = []
    for column, empty in zip(block[3:], (0, block.decimals[0], NO_VOLUME, 0), strict=True):
        grids.append(np.full(size, empty, dtype=column.dtype))
        grids[-1][cells] = column
    yield ClosesRecorded.of(source, days, numbers, *grids)
