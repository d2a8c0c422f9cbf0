"""Writes that wait for a second person, and how each was settled."""

from __future__ import annotations

import unicodedata
from typing import Any

from indexledger.ledger.errors import Fault, NotFound, Refusal
from indexledger.ledger.events.approvals import RequestApproved, RequestProposed
from indexledger.ledger.events.corrections import CorrectionProposed, CorrectionRejected, InputsAmended
from indexledger.ledger.history import History, Record
from indexledger.ledger.synopses import AmendmentSynopsis

Proposal = CorrectionProposed | RequestProposed
Settlement = InputsAmended | RequestApproved | CorrectionRejected


def folded(name: str) -> str:
    """A person's name without what does not tell two people apart: case, spacing and Unicode's forms."""
    return " ".join(unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold()).split())


def same_person(one: str, other: str) -> bool:
    """Whether two actors' names are one."""
    return folded(one) == folded(other)


def settlements(history: History) -> dict[int, Record[Settlement]]:
    """By proposal: its approval or its rejection."""
    records: list[Record[Settlement]] = history.select(InputsAmended, RequestApproved, CorrectionRejected)
    return {record.event.proposal: record for record in records if record.event.proposal}


def open_proposals(history: History) -> list[Record[Proposal]]:
    """The proposed corrections and requests that still wait for a second person."""
    return _unsettled(history, CorrectionProposed, RequestProposed)


def _unsettled(history: History, *kinds: type[Proposal]) -> list[Record[Any]]:
    """Only those that are open are read."""
    if not (proposed := [entry.position for entry in history.outline(*kinds)]):
        return []
    ends = (history.synopses(kind) for kind in (RequestApproved, CorrectionRejected))
    settled = {proposal for synopses in ends for _, proposal in synopses}
    if CorrectionProposed in kinds:
        settled |= {AmendmentSynopsis(*each).proposal for each in history.synopses(InputsAmended)}
    waiting = (position for position in proposed if position not in settled)
    return [record for at in waiting for record in history.prefix(at).select(*kinds, after=at - 1)]


def waiting_requests(history: History, *commands: str) -> list[Record[RequestProposed]]:
    """The open proposals of some commands. Unlike `open_proposals`, it reads no correction."""
    return [record for record in _unsettled(history, RequestProposed) if record.event.command in commands]


def open_proposal(history: History, proposal: int) -> Record[Proposal]:
    """The proposal with this id. Refuses one that is settled."""
    for record in open_proposals(history):
        if record.position == proposal:
            return record
    if settlement := settlements(history).get(proposal):
        how = "rejected" if isinstance(settlement.event, CorrectionRejected) else "approved"
        cause = f"It was already {how} by {settlement.actor}, at position {settlement.position}."
        raise Refusal(Fault(f"proposal {proposal}", cause, "A further change takes a new proposal."))
    remedy = '"indexledger status" lists the open ones.'
    raise NotFound(Fault(f"proposal {proposal}", "There is no such proposal.", remedy))
