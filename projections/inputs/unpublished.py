"""The ledger as if one index had never been defined, so that a back-test can run other rules under its id."""

from __future__ import annotations

from typing import Any

from indexledger.ledger.events import TOPICS
from indexledger.ledger.events.corrections import InputsAmended
from indexledger.ledger.events.inputs import (
    REVIEW,
    IndexRowsRecorded,
    RevisionAdopted,
    RulebookDefined,
    SelectionsRecorded,
    SelectionsRestated,
)
from indexledger.ledger.events.levels import DaysReopened
from indexledger.ledger.events.reviews import ProposalAccepted
from indexledger.ledger.history import Archive, Entry, History, Query, Record
from indexledger.projections.inputs.in_force import Inputs

_RULES = RulebookDefined, RevisionAdopted
_GIVEN = frozenset(
    topic
    for topic, kind in TOPICS.items()
    if issubclass(kind, IndexRowsRecorded | InputsAmended | ProposalAccepted | DaysReopened)
    and not issubclass(kind, (*_RULES, SelectionsRestated))
)
"""The events of an index that people gave it. All its others follow from its rules."""
_JUDGED_BY_BODY = frozenset({SelectionsRecorded.TOPIC, InputsAmended.TOPIC})


def before_definition(inputs: Inputs, index: str) -> Inputs:
    """Without an index's rules, reviews, levels and rulings. Its files and decisions stay, as corrected."""
    if index not in inputs.indices:
        return inputs
    history = inputs.history
    return Inputs(
        History(_Without(history.archive, index), history.committed, history.pending), upgraded=True
    )


class _Without:
    def __init__(self, archive: Archive, index: str) -> None:
        self._archive, self._index = archive, index

    def entries(self, query: Query) -> list[Entry]:
        entries = [e for e in self._archive.entries(query) if e.subject != self._index or e.topic in _GIVEN]
        if doubtful := _JUDGED_BY_BODY.intersection(entry.topic for entry in entries):
            kept = {record.position for record in self.records(query._replace(topics=doubtful))}
            return [entry for entry in entries if entry.topic not in doubtful or entry.position in kept]
        return entries

    def records(self, query: Query) -> list[Record[Any]]:
        if query.subject == self._index:
            query = query._replace(topics=_GIVEN & (query.topics or _GIVEN))
            if not query.topics:
                return []
        return [kept for record in self._archive.records(query) if (kept := self._kept(record))]

    def _kept(self, record: Record[Any]) -> Record[Any] | None:
        event = record.event
        if isinstance(event, InputsAmended):
            amended = self._amended(event)
            return record._replace(event=amended) if amended.amendment.changes else None
        if event.subject() != self._index:
            return record
        is_from_review = isinstance(event, SelectionsRecorded) and event.source == REVIEW
        return record if event.TOPIC in _GIVEN and not is_from_review else None

    def _amended(self, event: InputsAmended) -> InputsAmended:
        amendment = event.amendment
        kept = [
            (number, change)
            for number, change in enumerate(amendment.changes)
            if not (isinstance(change, _RULES) and change.subject() == self._index)
        ]
        withdrawn = tuple(place for place, (number, _) in enumerate(kept) if number in amendment.withdrawn)
        changes = tuple(change for _, change in kept)
        return event.model_copy(
            update={
                "amendment": amendment.model_copy(update={"changes": changes, "withdrawn": withdrawn}),
                "rulings": tuple(ruling for ruling in event.rulings if ruling.index != self._index),
            }
        )
