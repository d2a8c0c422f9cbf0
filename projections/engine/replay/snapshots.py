"""An index's state at a close, kept so that a replay need not start at the base date.

A snapshot serves only while no later event bears on its day or an earlier one. Deleting it changes no answer.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from itertools import islice
from typing import Protocol
from urllib.parse import quote

from pydantic import ValidationError

from indexledger.ledger.errors import Refusal
from indexledger.ledger.release import REVISION
from indexledger.projections.engine.replay.rulings import (
    can_start_after,
    rulings_of,
)
from indexledger.projections.engine.replay.stored_state import decode, encode
from indexledger.projections.engine.state import State
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.family import underlyings_of
from indexledger.projections.inputs.later import levels_of
from indexledger.projections.inputs.mentions import spares_a_replay
from indexledger.projections.inputs.recorded_ruling import RecordedRuling

_PREFIX = f"state.{REVISION}.2"
"""Raise the last number when the state's shape changes: older snapshots are then passed over."""
_RECENT = dt.timedelta(days=18)


MISFIT = (Refusal, ArithmeticError, LookupError, AssertionError)
"""How a replay can fail that starts from a state which its inputs do not give."""


class SnapshotCache(Protocol):
    """Where saved states are kept as bytes. Losing an entry changes no answer."""

    def list(self, prefix: str) -> dict[str, int]:
        """The keys, each with the position at which it was written."""

    def get(self, key: str, position: int | None = None) -> bytes | None:
        """An entry's bytes. `None` unless it is whole, and still the one written at `position`."""


class Storable(Protocol):
    """The state of an index without a basket, which writes itself down."""

    day: dt.date

    def encode(self) -> bytes:
        """The state as a snapshot holds it."""


class MemoryCache:
    """A `SnapshotCache` that lasts for one command, as `verify` and the workers need."""

    def __init__(self) -> None:
        self._entries: dict[str, tuple[int, bytes]] = {}

    def write(self, entries: Mapping[str, bytes | None], position: int) -> None:
        """Keeps entries as written at a position of the ledger. A value of `None` deletes its key."""
        for key, value in entries.items():
            self._entries.pop(key, None)
            if value is not None:
                self._entries[key] = position, value

    def list(self, prefix: str) -> dict[str, int]:
        """The keys with this prefix, each with the position at which it was written."""
        return {key: position for key, (position, _) in self._entries.items() if key.startswith(prefix)}

    def get(self, key: str, position: int | None = None) -> bytes | None:
        """An entry's bytes. `None` if there is none, or it was not written at `position`."""
        written, value = self._entries.get(key, (None, None))
        return value if position in (None, written) else None


class Snapshots:
    """The saved states of indices at past closes, from which a replay may start."""

    def __init__(self, cache: SnapshotCache) -> None:
        self._cache = cache

    def latest(
        self, inputs: Inputs, index: str, before: dt.date, rulings: Sequence[RecordedRuling]
    ) -> State | None:
        """An index's newest saved state before a day that no later input or ruling has outdated."""
        for data in self.saved(inputs, index, before, rulings):
            with suppress(ValidationError):
                return decode(data)
        return None

    def saved(
        self, inputs: Inputs, index: str, before: dt.date, rulings: Sequence[RecordedRuling]
    ) -> Iterator[bytes]:
        """The bytes of each such state, the newest first. Those of a damaged one are empty."""
        for key, position in self._serving(inputs, index, before, rulings):
            yield self._cache.get(key, position) or b""

    def days(self, index: str) -> Collection[dt.date]:
        """The days of an index's saved states, outdated or not."""
        return self._list(index).keys()

    def outdated_by(
        self, amendment: int, inputs: Inputs, index: str, first: dt.date, last: dt.date
    ) -> dict[str, bytes]:
        """The saved states of a period that served until the amendment at a position, by key."""
        holding = cache(lambda position: _Holding(inputs, index, position, amendment - 1))
        return {
            key: data
            for day, position in self._list(index).items()
            if first <= day <= last
            and position <= min(amendment - 1, inputs.history.committed)
            and holding(position).on(day)
            and (data := self._cache.get(key := _key(index, day), position))
        }

    def had(self, state: State, amendment: int, inputs: Inputs, index: str) -> bool:
        """Whether an index was in this very state before the amendment at a position."""
        return self._cache.get(_key(index, state.day)) == encode(state) and bool(
            self.outdated_by(amendment, inputs, index, state.day, state.day)
        )

    def has_any(self, index: str) -> bool:
        """Whether a state is saved for an index, outdated or not."""
        return bool(self._list(index))

    def detached(self, inputs: Inputs, index: str, every: bool) -> Snapshots:
        """One index's snapshots for a worker. Without `every`, those before the latest two are empty."""
        latest = list(islice(self._serving(inputs, index, dt.date.max, rulings_of(inputs, index)), 2))
        cache, oldest = MemoryCache(), min(latest)[0] if latest else ""
        for key, position in self._cache.list(_key(index, None)).items():
            value = self._cache.get(key, position) if every or key >= oldest else None
            cache.write({key: value or b""}, position)
        return Snapshots(cache)

    def updates(self, index: str, states: Sequence[State | Storable]) -> dict[str, bytes | None]:
        """The cache entries that save these states, and thin all to recent days and quarter ends."""
        written = {state.day: state for state in states}
        stored = self._list(index)
        kept = worth_keeping(sorted({*stored, *written}))
        gone: dict[str, bytes | None] = {_key(index, day): None for day in stored if day not in kept}
        return gone | {
            _key(index, day): encode(state) if isinstance(state, State) else state.encode()
            for day, state in written.items()
            if day in kept
        }

    def removals(self, index: str) -> dict[str, bytes | None]:
        """The cache entries that delete every saved state of an index."""
        return {_key(index, day): None for day in self._list(index)}

    def _serving(
        self, inputs: Inputs, index: str, before: dt.date, rulings: Sequence[RecordedRuling]
    ) -> Iterator[tuple[str, int]]:
        """The keys and positions of those that a replay may start from, the latest first."""
        holding = cache(lambda position: _Holding(inputs, index, position))
        for day, position in sorted(self._list(index).items(), reverse=True):
            # Events that are only tried out take positions at which other events may have been recorded.
            if day >= before or position > inputs.history.committed:
                continue
            if holding(position).on(day) and can_start_after(day, rulings, inputs.rulebooks(index)):
                yield _key(index, day), position

    def _list(self, index: str) -> dict[dt.date, int]:
        listed = self._cache.list(_key(index, None)).items()
        return {day: position for key, position in listed if (day := _day_of(key))}


def worth_keeping(days: Sequence[dt.date]) -> set[dt.date]:
    """Which of some rising days keep a snapshot: the recent ones, and the last of each quarter."""
    last_of_quarter = {(day.year, (day.month - 1) // 3): day for day in days}
    return {*last_of_quarter.values(), *(day for day in days if days[-1] - day <= _RECENT)}


def next_worth_keeping(after: dt.date, last: dt.date) -> dt.date:
    """Of the days up to `last`, none that keeps a snapshot lies before the last business day up to this."""
    day = after + dt.timedelta(days=1)
    years, month = divmod((day.month + 2) // 3 * 3, 12)
    return min(dt.date(day.year + years, month + 1, 1) - dt.timedelta(days=1), last - _RECENT)


@lru_cache(maxsize=4096)
def _key(index: str, day: dt.date | None) -> str:
    return f"{_PREFIX}/{quote(index, safe='')}/{day or ''}"


@lru_cache(maxsize=4096)
def _day_of(key: str) -> dt.date | None:
    try:
        return dt.date.fromisoformat(key.split("/", 2)[2])
    except ValueError:  # A key can be damaged as a value can.
        return None


class _Holding:
    """Which of the states that were saved at one position hold, after the events up to another."""

    def __init__(self, inputs: Inputs, index: str, position: int, through: int | None = None) -> None:
        self._inputs, self._index, self._position, self._through = inputs, index, position, through
        self._changed = changed = inputs.later.changed_after(position, through)
        beneath = underlyings_of(inputs, index)
        own = (changed.get(subject, dt.date.max) for subject in (index, *beneath, *map(levels_of, beneath)))
        self._before = min(own)
        # A closure or a session that lies ahead can move a rebalance back to the last close.
        if moved := inputs.rulebooks(index).has_reviews and inputs.override_after(position):
            self._before = min(self._before, last_closed(inputs.history.prefix(moved), index) or dt.date.min)

    def on(self, day: dt.date) -> bool:
        """Whether the state of a day does."""
        inputs, index, changed = self._inputs, self._index, self._changed
        if day >= self._before or (index in changed and _is_moved_back(inputs, index, day, changed[index])):
            return False
        if changed.get("", dt.date.max) > day:
            return True
        later = inputs.later.inputs_after(self._position, self._through)
        late = [entry for entry in later if not entry.subject and (entry.first or dt.date.min) <= day]
        return spares_a_replay(late, self._position, inputs, index, day)


def _is_moved_back(inputs: Inputs, index: str, day: dt.date, changed_from: dt.date) -> bool:
    """Whether a selection that may be new bears on a day before those that it names."""
    if not (inputs.rulebooks(index).has_reviews and inputs.override_after(0)):
        return False
    return any(
        inputs.first_day_of(row) <= day < (row.fixing_date or row.date)
        for row in inputs.selections(index).dated_from(changed_from)
    )
