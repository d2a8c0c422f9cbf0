"""Whether an event bears on the days in hand, or the little that every calculation needs of it.

The envelopes of these events have no last day, or say too little, so every command would have to read all of
them. A synopsis is plain JSON, with days as ordinals, and the store keeps it in its cache.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from indexledger.ledger.events import Event
from indexledger.ledger.events.approvals import RequestApproved
from indexledger.ledger.events.closes import InstrumentsNumbered
from indexledger.ledger.events.corrections import (
    CorrectionRejected,
    IndexRuled,
    InputsAmended,
    Ruling,
    RulingName,
)
from indexledger.ledger.events.inputs import (
    ActionsRecorded,
    DisruptionsRecorded,
    FactsRecorded,
    InstrumentsRecorded,
)
from indexledger.ledger.rows import Fact

VERSION = 2
"""Raise it when a synopsis changes its shape or meaning: the cached ones are then passed over."""
Synopsis = list[Any]
"""An event's position, and what `_MAKERS` gives for it."""
_FIRST, _LAST, _day = dt.date.min, dt.date.max, dt.date.fromordinal


class RulingTerms(NamedTuple):
    """As much of a `Ruling` as a replay needs."""

    ruling: RulingName
    error_day: dt.date
    last_closed: dt.date
    keep_level: bool
    reviews: tuple[dt.date, ...]

    @classmethod
    def read(cls, cells: list[Any]) -> RulingTerms:
        """From a ruling's synopsis, which starts with a position and its index."""
        _, _, name, error_day, last_closed, keep_level, *reviews = cells
        return cls(name, _day(error_day), _day(last_closed), keep_level, tuple(map(_day, reviews)))


def rulings_since(rulings: list[Synopsis], day: dt.date | None) -> list[Synopsis]:
    """Without those that restated only days before this one."""
    if day is None:
        return rulings
    first = day.toordinal()
    return [each for each in rulings if each[4] >= first or each[2] in ("stand", "forward")]


class AmendmentSynopsis(NamedTuple):
    """What a correction is about, without its rows."""

    position: int
    first_ordinal: int
    reach: dict[str, int]
    """By kind of input, in the order of its changes: the ordinal of the last day that its rows bear on."""
    withdraws_closes: bool
    overrules: int | None
    ruling: RulingName | None
    proposal: int | None
    rulings: list[Synopsis] | None
    """Those that it holds itself. Mostly they stand apart, in the `ruled_before` events before it."""
    ruled_before: int

    @property
    def first(self) -> dt.date:
        """The first day that the old or the new rows bear on."""
        return _day(self.first_ordinal)

    @property
    def kind(self) -> str:
        """The kind of input that it is ruled as."""
        return next(iter(self.reach))


def _of_ruling(ruling: Ruling) -> list[Any]:
    days = ruling.error_day.toordinal(), ruling.last_closed.toordinal()
    return [ruling.index, ruling.ruling, *days, ruling.keep_level, *map(dt.date.toordinal, ruling.reviews)]


def _of_amendment(event: InputsAmended) -> list[Any]:
    amendment, reach = event.amendment, dict[str, int]()
    for change in amendment.changes:
        last = (change.span()[1] if change.rows else None) or _LAST
        reach[change.kind] = max(last.toordinal(), reach.get(change.kind, 0))
    return [
        (event.first or _FIRST).toordinal(),
        reach,
        any(part.withdraw and part.kind == "prices" for part in amendment.parts),
        amendment.overrules,
        amendment.ruling,
        event.proposal,
        [[0, *_of_ruling(ruling)] for ruling in event.rulings] or None,
        event.ruled_before,
    ]


def currencies_in(rows: Iterable[Fact]) -> dict[str, str]:
    """By instrument, the currencies among some rows of `instruments`."""
    return {row.id: row.value for row in rows if row.name == "currency" and row.date is None}


def _of_facts(event: FactsRecorded) -> list[Any]:
    return [(event.span()[1] or _LAST).toordinal(), sorted({row.name for row in event.rows})]


def _of_disruptions(event: DisruptionsRecorded) -> list[Any]:
    return [[[row.start.toordinal(), row.id, (row.end or _LAST).toordinal()] for row in event.rows]]


_MAKERS: dict[str, Callable[[Any], list[Any]]] = {
    InputsAmended.TOPIC: _of_amendment,
    IndexRuled.TOPIC: lambda event: _of_ruling(event.ruling),
    RequestApproved.TOPIC: lambda event: [event.proposal],
    CorrectionRejected.TOPIC: lambda event: [event.proposal],
    ActionsRecorded.TOPIC: lambda event: [any(row.other_id for row in event.rows)],
    InstrumentsNumbered.TOPIC: lambda event: list(event.ids),
    InstrumentsRecorded.TOPIC: lambda event: [currencies_in(event.rows)],
    FactsRecorded.TOPIC: _of_facts,
    DisruptionsRecorded.TOPIC: _of_disruptions,
}
TOPICS = frozenset(_MAKERS)
"""Those whose events have a synopsis."""


def synopsis_of(position: int, event: Event) -> Synopsis:
    """The synopsis of an event of one of the `TOPICS`."""
    return [position, *_MAKERS[event.TOPIC](event)]
