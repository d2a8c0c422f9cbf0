"""Which instruments an index can have anything to do with. The data of any other cannot change its levels.

A replay meets an instrument only in a selection, a share change, a decision or a rulebook, or through an
action that leads from one instrument to another. Whatever first brings one in has days of its own to bear on.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from indexledger.ledger.events import Event
from indexledger.ledger.events.closes import ClosesRecorded, InstrumentsNumbered
from indexledger.ledger.events.inputs import (
    ActionsRecorded,
    DecisionTaken,
    FactsRecorded,
    InstrumentsRecorded,
    RowsRecorded,
    RulebookDefined,
    SelectionsRecorded,
    SelectionsRestated,
    ShareChangesRecorded,
)
from indexledger.ledger.history import Entry
from indexledger.ledger.rows import CASH, Decision, Selection
from indexledger.ledger.rulebook import RulebookVersion
from indexledger.projections.inputs.in_force import Inputs

Mentions = dict[str, int]
"""Ids, each with the position of the first event that names it."""

_OF_INSTRUMENTS = {
    kind.TOPIC: kind for kind in (ClosesRecorded, InstrumentsRecorded, FactsRecorded, ActionsRecorded)
}
_NAMING = SelectionsRecorded, SelectionsRestated, ShareChangesRecorded, DecisionTaken, RulebookDefined
_NAMING_KINDS = sorted({kind.model_fields["kind"].default for kind in _NAMING})
_QUICKLY_REPLAYED = dt.timedelta(days=7)


def spares_a_replay(entries: Sequence[Entry], after: int, inputs: Inputs, index: str, day: dt.date) -> bool:
    """Whether imports that came after a position, and reach back to a day, all pass an index by.

    Finding out reads all selections and actions. A few late days of known stocks are sooner replayed.
    """
    if not all(entry.topic in _OF_INSTRUMENTS for entry in entries):
        return False
    is_recent = all(entry.first and day - entry.first < _QUICKLY_REPLAYED for entry in entries)
    if is_recent and not inputs.history.outline(InstrumentsNumbered, after=after):
        return False
    return not any(can_concern(entry, inputs, index) for entry in entries)


def can_concern(entry: Entry, inputs: Inputs, index: str) -> bool:
    """False only for an import about instruments that an index had nothing to do with at the time."""
    if entry.topic not in _OF_INSTRUMENTS:
        return True
    ids = inputs.shared(("instruments of", entry.position), lambda: _instruments_of(entry, inputs))
    if ids is None:
        return True
    named = inputs.shared(("mentions", index), lambda: _mentions(inputs, index))
    return any(named[id] <= entry.position for id in named.keys() & ids)


def _instruments_of(entry: Entry, inputs: Inputs) -> Collection[str] | None:
    """`None` if it leads from one instrument to another, or is not at hand, as in a pack."""
    then = inputs.history.prefix(entry.position)
    for _, _, _, event in then.select(_OF_INSTRUMENTS[entry.topic], after=entry.position - 1):
        if isinstance(event, ClosesRecorded):
            ids, numbers = inputs.closes.ids, event.column("instruments").tolist()
            return {ids[number] for number in numbers} if max(numbers) < len(ids) else None
        assert isinstance(event, RowsRecorded)
        if not any(getattr(row, "other_id", "") for row in event.rows):
            return {row.id for row in event.rows}
    return None


def _mentions(inputs: Inputs, index: str) -> Mentions:
    """Rows that were withdrawn or are withheld count too, since some replay may still see them."""
    found = {CASH: 0}
    amended = inputs.shared("amended rows by index", lambda: _amended_rows(inputs))
    family = [index]
    for each in family:
        records = inputs.history.recorded.select(*_NAMING, index=each)
        rows = [(record.position, row) for record in records for row in record.event.rows]
        for position, row in (*rows, *amended.get(each, ())):
            found |= {id: position for id in _named_in(row) if position < found.get(id, position + 1)}
            if isinstance(row, RulebookVersion):
                family += sorted(set(row.rulebook.underlyings).difference(family))
    links = inputs.shared("links", lambda: _links(inputs))
    waiting = list(found.keys() & links.keys())
    while waiting:
        for id, position in links[waiting.pop()].items():
            waiting += [id] * (id not in found)
            found[id] = min(position, found.get(id, position))
    return found


def _amended_rows(inputs: Inputs) -> dict[str, list[tuple[int, Any]]]:
    by_index: dict[str, list[tuple[int, Any]]] = {}
    for position, change in _changes(inputs, *_NAMING_KINDS):
        for row in change.rows if isinstance(change, _NAMING) else ():
            by_index.setdefault(row.index_id, []).append((position, row))
    return by_index


def _links(inputs: Inputs) -> dict[str, Mentions]:
    """For each id, those that a spin-off, a merger or a rename joins it to, either way."""
    links: dict[str, Mentions] = {}
    synopses = inputs.history.synopses(ActionsRecorded)
    records = inputs.history.picked(ActionsRecorded, [at for at, has_link in synopses if has_link], synopses)
    for position, event in (*((each.position, each.event) for each in records), *_changes(inputs, "actions")):
        for row in event.rows if isinstance(event, ActionsRecorded) else ():
            for one, other in ((row.id, row.other_id), (row.other_id, row.id)) if row.other_id else ():
                joined = links.setdefault(one, {})
                joined[other] = min(position, joined.get(other, position))
    return links


def _changes(inputs: Inputs, *kinds: str) -> Iterator[tuple[int, Event]]:
    for kind in kinds:
        for position, _, _, event in inputs.amendments.of_kind(kind):
            yield from ((position, change) for change in event.amendment.changes if change.kind == kind)


def _named_in(row: Any) -> Collection[str]:
    match row:
        case Selection():
            return row.ids
        case Decision():
            return row.id, row.successor
        case RulebookVersion():
            # Any of its words, so that a new key that names an instrument cannot be overlooked.
            return list(_words(row.rulebook.model_dump()))
    return [row.id]


def _words(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict):
        yield from _words([*value, *value.values()])
    elif isinstance(value, list | tuple | set | frozenset):
        for each in value:
            yield from _words(each)
