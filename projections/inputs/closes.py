"""Closes and volumes as integer matrices of days by instruments."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import groupby, repeat
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from indexledger.ledger.events.closes import NO_VOLUME, ClosesRecorded, InstrumentsNumbered, Integers
from indexledger.ledger.history import History, Record
from indexledger.ledger.rows import Close
from indexledger.projections.exact import TEN_TO, from_scaled
from indexledger.projections.inputs.amended_closes import AmendedCloses
from indexledger.projections.inputs.register import Origin, Window

_DAY, _RECENT, _AHEAD = (dt.timedelta(days=days) for days in (1, 14, 200))
_NEWEST_EVENTS = 256
_MANY_COLUMNS = 64
_LONGEST_RUN = 128
"""So that the copy which joins a run stays in the processor's cache."""
_POWERS = np.array(TEN_TO[:19], dtype=np.int64)
_FACTORS = _POWERS[np.maximum(np.subtract.outer(range(19), range(19)), 0)]
"""By the places wanted and the decimals given, where those are fewer."""

Columns = NDArray[np.intp] | slice
"""A slice where many lie side by side, since that copies much faster."""


class Block(NamedTuple):
    """The days of a period on which the ledger has any close, by the instruments asked for."""

    days: Integers
    """Ordinals, rising."""
    prices: NDArray[Any]
    """Rounded, in units of the last decimal. int64, or Python integers where that would overflow."""
    present: NDArray[np.bool_]


class CloseMatrix(Window):
    """The imported closes. Column number `len(ids)` stays empty, and stands for any unknown id."""

    cells = 0

    def __init__(self, history: History) -> None:
        self._history = history
        self.ids = [id for synopsis in history.synopses(InstrumentsNumbered) for id in synopsis[1:]]
        self.numbers = {id: number for number, id in enumerate(self.ids)}
        self._asked: tuple[list[str], Columns] = [], slice(0)

    def columns(self, ids: Sequence[str]) -> Columns:
        """Where some instruments are. A replay asks for the same many ones again and again."""
        asked, columns = self._asked
        if (ids := list(ids)) == asked:
            return columns
        columns = np.fromiter(map(self.numbers.get, ids, repeat(len(self.ids))), np.intp, len(ids))
        if len(ids) >= _MANY_COLUMNS:
            if (columns[1:] - columns[:-1] == 1).all():
                columns = slice(columns[0], columns[-1] + 1)
            self._asked = ids, columns
        return columns

    def _load(self, since: dt.date | None) -> None:
        records = self._history.select(ClosesRecorded, since=since)
        if self.cells and len(records) == len(self.records):
            return  # One file of many years is loaded whole at the first ask.
        self.records: list[Record[ClosesRecorded]] = records
        events = [record.event for record in records]
        days = sorted({day for event in events for day in event.ordinals()})
        self.days: Integers = np.array(days, dtype=np.int64)
        self._rows = {day: row for row, day in enumerate(days)}
        self._runs = list(self._in_runs(events))
        # Half the memory is half the time to fill and to cut.
        kind = np.int32 if all(run[0].has_short_digits for run in self._runs) else np.int64
        self.digits, self.decimals = self._fill(("digits", kind, 0), ("decimals", np.int8, 0))
        self.cells = self.digits.size
        vars(self).pop("volumes", None)
        vars(self).pop("_deliveries", None)

    @cached_property
    def _deliveries(self) -> dict[int, list[Record[ClosesRecorded]]]:
        by_day: dict[int, list[Record[ClosesRecorded]]] = {}
        for record in self.records:
            for day in record.event.ordinals():
                by_day.setdefault(day, []).append(record)
        return by_day

    @cached_property
    def volumes(self) -> Integers:
        """The shares traded, cell for cell beside the closes, with `NO_VOLUME` where none was given."""
        return self._fill(("volumes", np.int64, NO_VOLUME))[0]

    def _fill(self, *columns: tuple[str, type[np.signedinteger[Any]], int]) -> list[Integers]:
        shape = len(self.days), len(self.ids) + 1
        grids = [
            np.full(shape, empty, kind) if empty else np.zeros(shape, kind) for _, kind, empty in columns
        ]
        filled_through, names = dt.date.min, [name for name, _, _ in columns]
        for event, *later in self._runs:
            cells, stacks = self._cells(event, 1 + len(later)), event.grids(later, names)
            if event.first <= filled_through:
                digits = event.stacked(later, "digits")
                stacks = [np.where(digits, new, grid[cells]) for grid, new in zip(grids, stacks, strict=True)]
            for grid, values in zip(grids, stacks, strict=True):
                grid[cells] = values
            filled_through = max(filled_through, (later[-1] if later else event).last)
        return grids

    def _in_runs(self, events: Sequence[ClosesRecorded]) -> Iterator[list[ClosesRecorded]]:
        """The deliveries in order. Daily ones for adjacent rows go together, to be copied in one step."""
        rows = self._rows
        keys = (
            (place // _LONGEST_RUN, rows[event.first.toordinal()] - place, event.stacking())
            for place, event in enumerate(events)
        )
        for _, run in groupby(zip(keys, events, strict=True), itemgetter(0)):
            yield [event for _, event in run]

    def _cells(self, event: ClosesRecorded, run: int) -> tuple[Any, ...]:
        """Where a run of deliveries goes. Slices where it can, since they copy several times faster."""
        top, bottom = self._rows[event.first.toordinal()], self._rows[event.last.toordinal()] + run
        if bottom - top != event.shape[0] * run:
            return np.ix_(np.searchsorted(self.days, event.column("days")), event.column("instruments"))
        width, start, step = event.layouts[1]
        if width == 0 and step == 1:
            return slice(top, bottom), slice(start, start + event.shape[1])
        return slice(top, bottom), event.column("instruments")

    def has_delivery_after(self, position: int, day: dt.date) -> bool:
        """Whether any closes of a day were imported after a position."""
        self.reach(day)
        return any(record.position > position for record in self._deliveries.get(day.toordinal(), ()))

    def delivery_of(self, day: dt.date, id: str) -> tuple[Record[ClosesRecorded], Close] | None:
        """The latest import that holds this close."""
        self.reach(day)
        for record in reversed(self._deliveries.get(day.toordinal(), ())):
            event = record.event
            if event.first <= day <= event.last:
                rows = np.flatnonzero(event.column("days") == day.toordinal())
                columns = np.flatnonzero(event.column("instruments") == self.numbers.get(id, -1))
                if rows.size and columns.size and event.column("digits")[rows[0], columns[0]]:
                    names = "digits", "decimals", "volumes", "lines"
                    digits, decimals, volume, line = (
                        int(event.column(n)[rows[0], columns[0]]) for n in names
                    )
                    close = from_scaled(digits, decimals)
                    return record, Close(day, id, close, None if volume == NO_VOLUME else volume, line)
        return None


class Closes:
    """The closes in force: the imported grid, with the amended cells laid over it."""

    def __init__(self, grid: CloseMatrix, history: History, amended: AmendedCloses) -> None:
        self._grid, self._history, self._amended = grid, history, amended
        self._latest: dict[str, tuple[dt.date, Close | None]] = {}

    @property
    def ids(self) -> list[str]:
        """Every instrument that has ever had a close."""
        return self._grid.ids

    def last_day(self) -> dt.date | None:
        """The newest date of any close."""
        return self._last_day

    @cached_property
    def _last_day(self) -> dt.date | None:
        # The newest deliveries tell how far back there is no need to look.
        newest = self._history.outline(ClosesRecorded, after=max(self._history.position - _NEWEST_EVENTS, 0))
        since = max((entry.last for entry in newest if entry.last), default=None)
        days = [entry.last for entry in self._history.outline(ClosesRecorded, since=since) if entry.last]
        for day in self._amended.days(since or dt.date.min, dt.date.max):
            days += [day] * any(row.close for row, _ in self._amended.on(day).values())
        return max(days, default=None)

    def between(self, first: dt.date, last: dt.date, ids: Sequence[str], places: int) -> Block:
        """Some instruments' closes from one day to another, both included, rounded to `places`."""
        days, digits, decimals = self.raw(first, last, ids)
        present = digits != 0
        return Block(days, _rescaled(digits, decimals, places), present)

    def volumes(self, first: dt.date, last: dt.date, ids: Sequence[str]) -> Integers:
        """The shares traded, cell for cell beside `between`, with `NO_VOLUME` where none was given."""
        return self._cut(first, last, ids, ("volumes",))[1]

    def raw(self, first: dt.date, last: dt.date, ids: Sequence[str]) -> list[Integers]:
        """Days, digits and decimals, as the closes came."""
        return self._cut(first, last, ids, ("digits", "decimals"))

    def latest(self, id: str, day: dt.date) -> Close | None:
        """The last close on or before a day, without its volume and line."""
        # A halted stock is asked for on each day, so it is remembered how long a close stays the last.
        until, close = self._latest.get(id, (dt.date.min, None))
        if close and close.date <= day <= until:
            return close
        if close and until < day and day - until <= _RECENT:
            close = self._last_between(until + _DAY, day, id) or close
        else:
            close = self._search_back(id, day)
        if close and id in self._grid.numbers:
            self._latest[id] = self._day_before_next(id, day) if day - close.date > _RECENT else day, close
        return close

    def _day_before_next(self, id: str, day: dt.date) -> dt.date:
        """The last day before an instrument's next close, or an earlier one if that is far off."""
        last = day + min(_AHEAD, dt.date.max - day)
        days, digits, _ = self.raw(day, last, [id])
        later = days[digits[:, 0] != 0]
        return dt.date.fromordinal(int(later[0]) - 1) if later.size else last

    def _last_between(self, first: dt.date, last: dt.date, id: str) -> Close | None:
        days, digits, decimals = self.raw(first, last, [id])
        if not (found := digits.nonzero()[0]).size:
            return None
        row = found[-1]
        close = from_scaled(int(digits[row, 0]), int(decimals[row, 0]))
        return Close(dt.date.fromordinal(int(days[row])), id, close)

    def _search_back(self, id: str, day: dt.date) -> Close | None:
        self._grid.reach(day)
        first = max(self._grid.since, day - _RECENT)
        while True:
            if close := self._last_between(first, day, id):
                return close
            if id not in self._grid.numbers or (
                first == self._grid.since and not self._grid.reach_further(day)
            ):
                return None
            first = self._grid.since

    def first_days(self, ids: Sequence[str], through: dt.date) -> dict[str, dt.date]:
        """The date of each instrument's first close, if it has one by then."""
        found: dict[str, dt.date] = {}
        for start in range(0, len(ids), 256):
            some = ids[start : start + 256]
            days, digits, _ = self.raw(dt.date.min, through, some)
            if len(days):
                rows = (digits != 0).argmax(axis=0).tolist()
                cells = zip(some, rows, digits[rows, range(len(some))].tolist(), strict=True)
                found |= {id: dt.date.fromordinal(int(days[row])) for id, row, close in cells if close}
        return found

    def find(self, day: dt.date, id: str) -> tuple[Close, Origin] | None:
        """One close in full, and where it came from."""
        if (amended := self._amended.on(day).get(id)) and self._stands(day, id):
            return amended if amended[0].close else None
        if imported := self._grid.delivery_of(day, id):
            record, close = imported
            return close, Origin(record.position, record.actor, record.event.source, close.line)
        return None

    def is_amended(self, day: dt.date, id: str) -> bool:
        """Whether a correction has replaced, added or withdrawn a close."""
        return id in self._amended.on(day)

    def _stands(self, day: dt.date, id: str) -> bool:
        """An amendment gives way to a later import, which can only follow a withdrawal."""
        position = self._amended.on(day)[id][1].position
        if not (self._amended.may_be_imported_again and self._grid.has_delivery_after(position, day)):
            return True
        imported = self._grid.delivery_of(day, id)
        return not imported or imported[0].position < position

    def _cut(self, first: dt.date, last: dt.date, ids: Sequence[str], names: Sequence[str]) -> list[Integers]:
        grid = self._grid
        grid.reach(first)
        top, bottom = grid.days.searchsorted([first.toordinal(), last.toordinal() + 1])
        days, columns = grid.days[top:bottom], grid.columns(ids)
        cuts = [_columns(getattr(grid, name)[top:bottom], columns) for name in names]
        if not (amended := self._amended.days(first, last)):
            return [days, *cuts]
        if new_days := sorted({day.toordinal() for day in amended}.difference(days.tolist())):
            gaps = days.searchsorted(new_days)
            days = np.insert(days, gaps, new_days)
            cuts = [np.insert(cut, gaps, EMPTY[name], axis=0) for cut, name in zip(cuts, names, strict=True)]
        places: dict[str, list[int]] = {}
        for place, id in enumerate(ids):
            places.setdefault(id, []).append(place)
        for day in amended:
            rows = self._amended.on(day)
            for id in rows.keys() & places.keys():
                if self._stands(day, id):
                    cell = _cell(rows[id][0])
                    for cut, name in zip(cuts, names, strict=True):
                        cut[days.searchsorted(day.toordinal()), places[id]] = cell[name]
        return [days, *cuts]


EMPTY = {"digits": 0, "decimals": 0, "volumes": NO_VOLUME}
"""What each matrix has in a cell without a close."""


def _columns(rows: Integers, columns: Columns) -> Integers:
    """A copy of some columns, with digits as int64."""
    kind = np.int64 if rows.dtype == np.int32 else rows.dtype
    if isinstance(columns, slice):
        return rows[:, columns].astype(kind)
    return rows.take(columns, axis=1).astype(kind, copy=False)


def _cell(row: Close) -> dict[str, int]:
    if row.close is None:
        return EMPTY
    whole, _, fraction = format(row.close, "f").partition(".")
    volume = NO_VOLUME if row.volume is None else row.volume
    return {"digits": int(whole + fraction), "decimals": len(fraction), "volumes": volume}


def _rescaled(digits: Integers, decimals: Integers, places: int) -> NDArray[Any]:
    """digits × 10^-decimals, rounded half up to `places`, in units of the last place. Overwrites `digits`."""
    if not digits.size:
        return digits
    fewest, most = int(decimals.min()), int(decimals.max())
    values: NDArray[Any] = digits
    if fewest < places:
        factors = _FACTORS[places, fewest] if fewest == most else _FACTORS[places].take(decimals)
        if int(digits.max()) * TEN_TO[places - fewest] >= 2**63 and (digits > (2**63 - 1) // factors).any():
            values, factors = digits.astype(object), np.asarray(factors).astype(object)
        values *= factors
    if most > places:
        divisors = _POWERS[np.maximum(decimals - places, 0)].astype(values.dtype)
        values = (values + divisors // 2) // divisors
    return values
