"""An index's state at a close, kept so that a replay need not start at the base date.

A snapshot serves only while no later event bears on its day or an earlier one. Deleting it changes no answer.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple, Protocol
from urllib.parse import quote

from pydantic import ValidationError

from ledger.events import TOPICS, Event
from ledger.events.closes import ClosesRecorded
from ledger.events.corrections import InputsAmended
from ledger.events.inputs import RowsRecorded
from ledger.history import History
from ledger.model import Model
from ledger.rows import Selection
from projections.basket import Basket
from projections.basket.basket import StandIn
from projections.basket.phasing import Phase
from projections.calculation import State
from projections.exact import Fraction
from projections.market import Inputs
from projections.overlay import OverlayState
from projections.replay.rulings import Ruled, settled_before

_PREFIX = "state.1"
"""Raise the number when the state's shape or meaning changes: older snapshots are then passed over."""
_RECENT = dt.timedelta(days=18)
_INPUTS: list[type[Event]] = [
    kind
    for kind in TOPICS.values()
    if kind.AFFECTS_LEVELS and issubclass(kind, RowsRecorded | ClosesRecorded | InputsAmended)
]


class Cache(Protocol):
    def list(self, prefix: str) -> dict[str, int]:
        """The keys, each with the position at which it was written."""

    def get(self, key: str, position: int | None = None) -> bytes | None:
        """`None` unless the entry is whole, and is still the one written at `position`."""


class MemoryCache:
    def __init__(self) -> None:
        self._entries: dict[str, tuple[int, bytes]] = {}

    def write(self, entries: Mapping[str, bytes | None], position: int) -> None:
        for key, value in entries.items():
            self._entries.pop(key, None)
            if value is not None:
                self._entries[key] = position, value

    def list(self, prefix: str) -> dict[str, int]:
        return {key: position for key, (position, _) in self._entries.items() if key.startswith(prefix)}

    def get(self, key: str, position: int | None = None) -> bytes | None:
        written, value = self._entries.get(key, (None, None))
        return value if position in (None, written) else None


class Snapshots:
    def __init__(self, cache: Cache) -> None:
        self._cache = cache

    def latest(self, inputs: Inputs, index: str, before: dt.date, rulings: Sequence[Ruled]) -> State | None:
        for day, position in sorted(self._list(index).items(), reverse=True):
            if day >= before or position > inputs.history.position or settled_before(day, rulings) != day:
                continue
            if _holds(inputs.history, index, day, position):
                with suppress(ValidationError):
                    return _Stored.model_validate_json(
                        self._cache.get(_key(index, day), position) or b""
                    ).state()
        return None

    def updates(self, index: str, states: Sequence[State]) -> dict[str, bytes | None]:
        """Writes these, and thins out the older ones to the recent days and one for each quarter."""
        written = {state.day: state for state in states}
        kept = worth_keeping(sorted({*self._list(index), *written}))
        gone: dict[str, bytes | None] = {
            _key(index, day): None for day in self._list(index) if day not in kept
        }
        return gone | {
            _key(index, day): _Stored.of(state).model_dump_json().encode()
            for day, state in written.items()
            if day in kept
        }

    def _list(self, index: str) -> dict[dt.date, int]:
        return {
            dt.date.fromisoformat(key[-10:]): at for key, at in self._cache.list(_key(index, None)).items()
        }


def worth_keeping(days: Sequence[dt.date]) -> set[dt.date]:
    """Of rising days: the recent ones, and the last of each quarter."""
    last_of_quarter = {(day.year, (day.month - 1) // 3): day for day in days}
    return {*last_of_quarter.values(), *(day for day in days if days[-1] - day <= _RECENT)}


def _key(index: str, day: dt.date | None) -> str:
    return f"{_PREFIX}/{quote(index, safe='')}/{day or ''}"


def _holds(history: History, index: str, day: dt.date, position: int) -> bool:
    later = history.outline(*_INPUTS, after=position)
    return not any(entry.subject in ("", index) and (entry.first or dt.date.min) <= day for entry in later)


class _StoredBasket(NamedTuple):
    variant: str
    places: int
    shares: dict[str, int]
    divisor: str
    live: bool
    stand_ins: list[tuple[str, str, str | None]]

    @classmethod
    def of(cls, basket: Basket) -> _StoredBasket:
        stand_ins = [
            (leaver, id, None if cash is None else str(cash)) for leaver, id, cash in basket.stand_ins
        ]
        return cls(basket.variant, basket.places, basket.shares, str(basket.divisor), basket.live, stand_ins)

    def basket(self) -> Basket:
        stand_ins = (
            StandIn(leaver, id, Fraction(cash) if cash else None) for leaver, id, cash in self.stand_ins
        )
        return Basket(
            self.variant, self.places, self.shares, Fraction(self.divisor), self.live, tuple(stand_ins)
        )


class _StoredPhase(NamedTuple):
    selection: Selection
    steps: int
    done: int
    start: dict[str, dict[str, str]]
    target: dict[str, str]
    kept: frozenset[str]

    @classmethod
    def of(cls, phase: Phase) -> _StoredPhase:
        start = {
            variant: {id: str(w) for id, w in weights.items()} for variant, weights in phase.start.items()
        }
        target = {id: str(w) for id, w in phase.target.items()}
        return cls(phase.selection, phase.steps, phase.done, start, target, phase.kept)

    def phase(self) -> Phase:
        start = {
            variant: {id: Fraction(w) for id, w in weights.items()} for variant, weights in self.start.items()
        }
        target = {id: Fraction(w) for id, w in self.target.items()}
        return Phase(self.selection, self.steps, self.done, start, target, self.kept)


class _Stored(Model):
    day: dt.date
    baskets: list[_StoredBasket]
    fixed: dict[dt.date, list[_StoredBasket]]
    phase: _StoredPhase | None
    overlay: OverlayState | None

    @classmethod
    def of(cls, state: State) -> _Stored:
        return cls(
            day=state.day,
            baskets=[_StoredBasket.of(basket) for basket in state.baskets],
            fixed={
                date: [_StoredBasket.of(basket) for basket in fixed] for date, fixed in state.fixed.items()
            },
            phase=_StoredPhase.of(state.phase) if state.phase else None,
            overlay=state.overlay,
        )

    def state(self) -> State:
        fixed = {date: [stored.basket() for stored in baskets] for date, baskets in self.fixed.items()}
        phase = self.phase.phase() if self.phase else None
        return State(self.day, [stored.basket() for stored in self.baskets], fixed, phase, self.overlay)
