"""Which events a pack holds in full, and what those still tell of other indices."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

from indexledger.ledger.envelope import Envelope, event_type
from indexledger.ledger.events import Event
from indexledger.ledger.events.corrections import AmendmentRuled, CorrectionProposed, InputsAmended
from indexledger.ledger.events.inputs import ActionsRecorded, RulebookDefined
from indexledger.ledger.history import Record
from indexledger.ledger.model import Model


class Mention(Model):
    """An event in a pack that is about no one index, and has rows or rulings of others than the pack's."""

    position: int
    topic: str
    indices: tuple[str, ...]


def family_of(index: str, events_about: Callable[[str], Iterable[Event]]) -> set[str]:
    """An index with all that it rests on, or ever did. It takes the rulebooks and amendments of a subject."""
    family, shared = [index], list(events_about(""))
    for member in family:
        for event in (*events_about(member), *shared):
            for change in event.amendment.changes if isinstance(event, InputsAmended) else [event]:
                for row in change.rows if isinstance(change, RulebookDefined) else ():
                    if row.index_id == member:
                        family += [id for id in row.rulebook.underlyings if id not in family]
    return set(family)


def is_needed(envelope: Envelope, family: Collection[str] | None) -> bool:
    """Whether the replay of some indices, or with `None` of any, may read this event's body."""
    kind = event_type(envelope.topic, envelope.version, envelope.position)
    # Market data is needed whatever its envelope says, so that a false subject cannot hide it.
    is_of_another = kind.subject is not Event.subject and family and envelope.subject not in ("", *family)
    return kind.AFFECTS_LEVELS and not is_of_another


def approved_proposals(envelopes: list[Envelope], records: Iterable[Record[Any]]) -> list[Envelope]:
    """The envelopes of the proposed corrections that these records approve.

    A pack has these bodies too, so that its reader sees that what was approved is what was proposed.
    """
    approved = {record.event.proposal for record in records if isinstance(record.event, InputsAmended)}
    return [e for e in envelopes if e.topic == CorrectionProposed.TOPIC and e.position in approved]


def mentions(records: Iterable[Record[Any]], family: Collection[str]) -> tuple[Mention, ...]:
    """The events among these that name other indices in a row or a ruling, in order."""
    named = {r.position: (r.event.TOPIC, set(_indices_in(r.event)) - {"", *family}) for r in records}
    return tuple(
        Mention(position=position, topic=topic, indices=tuple(sorted(others)))
        for position, (topic, others) in sorted(named.items())
        if others
    )


def disclosure(found: tuple[Mention, ...], underlyings: Collection[str] = ()) -> list[str]:
    """Tells the user what a pack shows of other indices."""
    told = ["Of other indices it has the envelopes, and none of their own events' bodies."]
    if underlyings:
        told.insert(0, f"It has the events of {', '.join(sorted(underlyings)[:10])} in full, as underlyings.")
    if found:
        listed = "; ".join(f"{m.position} ({m.topic}: {', '.join(m.indices[:5])})" for m in found[:10])
        more = f"; and {len(found) - 10:,} more" * (len(found) > 10)
        told.append(
            f"These events in it have rows or rulings of others, as manifest.json lists: {listed}{more}."
        )
    return told


def _indices_in(event: Event) -> Iterator[str]:
    if isinstance(event, ActionsRecorded):
        yield from (row.only_index for row in event.rows)
    elif isinstance(event, AmendmentRuled):
        yield from (ruling.index for ruling in event.rulings)
        yield from event.amendment.subjects
        for change in event.amendment.changes:
            yield from _indices_in(change)
