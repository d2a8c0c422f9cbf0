"""`proposal`: all that a checker should see before approving."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

from indexledger.commands.context import Context
from indexledger.commands.controls.approving import ProposalId, decided_again
from indexledger.commands.controls.outlook import figures, horizon, reached
from indexledger.commands.correcting.amendment import in_force_for
from indexledger.commands.correcting.revert import rows_recorded
from indexledger.commands.correcting.rulings import rulings_in
from indexledger.commands.request import Read
from indexledger.commands.revisions import with_adoptions
from indexledger.ledger.errors import Refusal, StoreError
from indexledger.ledger.events import Event, Source
from indexledger.ledger.events.closes import ClosesRecorded
from indexledger.ledger.events.corrections import CorrectionProposed, IndexRuled
from indexledger.ledger.events.inputs import RowsRecorded
from indexledger.ledger.history import Record
from indexledger.ledger.rows import Selection
from indexledger.ledger.rulebook import RulebookVersion
from indexledger.projections.inputs import CalendarRunsOut, Inputs
from indexledger.projections.inputs.approvals import Proposal, open_proposal, open_proposals
from indexledger.projections.inputs.wording import sentence, sizes_of, subject_of, value_of
from indexledger.projections.reports.answer import Answer
from indexledger.projections.reports.audit.indices import changed_keys
from indexledger.projections.reports.notes import note_threads

Section = Literal[
    "proposal", "option", "file", "note", "rival", "event", "input", "ruling", "level", "weight"
]
_MOST_ROWS, _MOST_INDICES, _MOST_RIVALS = 500, 25, 20


class Effect(NamedTuple):
    """One thing that a proposal says or would change."""

    section: Section
    index: str  # type: ignore[assignment]
    item: str
    before: str = ""
    after: str = ""


class ProposalRequest(Read[Effect]):
    """Show a waiting proposal: its options, files, notes and rivals, and what approving it now would change.

    Levels and weights are also shown for the open days that it bears on. Where those have no closes yet, they
    are at the last prices.
    """

    NAME = "proposal"
    SUBJECT = "corrections"
    EXAMPLES = ("proposal 42",)
    ROUTE = "/proposals/{id}"

    proposal: ProposalId

    def answer(self, context: Context) -> Answer[Effect]:
        record = open_proposal(context.inputs.history, self.proposal)
        rows = [*_stated(record, context), *_notes(record.position, context.inputs)]
        try:
            events = with_adoptions(lambda now: decided_again(record, now), context).events
        except (CalendarRunsOut, StoreError):
            raise
        except Refusal as refusal:
            return Answer(rows, [f"It cannot be approved now. {fault}" for fault in refusal.faults])
        before, after = context.inputs, context.inputs.plus(events)
        notices: list[str] = []
        rows += _rivals(record.position, events, context, notices)
        rows += [
            Effect("event", event.subject(), event.summary())
            for event in events[:_MOST_ROWS]
            if not isinstance(event, RowsRecorded | ClosesRecorded | IndexRuled)
        ]
        inputs = list(_inputs(events, before, after))
        rows += [*inputs[:_MOST_ROWS], *_rulings(events)]
        notices += [f"Only the first {_MOST_ROWS} of {len(inputs):,} inputs are shown."] * (
            len(inputs) > _MOST_ROWS
        )
        indices = reached(events, after)
        for index in indices[:_MOST_INDICES]:
            rows += _levels_and_weights(index, events, before, after, context, notices)
        if indices[_MOST_INDICES:]:
            notices.append(f"Levels and weights are shown for {_MOST_INDICES} of {len(indices):,} indices.")
        return Answer(rows, notices)


def _stated(record: Record[Proposal], context: Context) -> Iterator[Effect]:
    position, recorded_at, actor, event = record
    yield Effect(
        "proposal", "", f"{position}, by {actor} at {recorded_at:%Y-%m-%d %H:%M} UTC", "", event.summary()
    )
    sources: Sequence[Source]
    if isinstance(event, CorrectionProposed):
        options = event.amendment.model_dump(mode="json", exclude={"changes", "withdrawn"})
        sources = [change.source for change in event.amendment.changes]
    else:
        options, sources = (
            json.loads(context.services.stored_file(event.request.sha256))["arguments"],
            event.sources,
        )
    for name, value in options.items():
        if value not in (None, "", []):
            yield Effect("option", "", name, "", value if isinstance(value, str) else json.dumps(value))
    for source in {each.sha256: each for each in sources if each.sha256}.values():
        read = "".join(f"; {key}: {value}" for key, value in source.reading.items())
        yield Effect("file", "", source.name, "", f"SHA-256 {source.sha256}{read}")


def _notes(proposal: int, inputs: Inputs) -> Iterator[Effect]:
    for thread in note_threads(inputs.history):
        for position, _, actor, note in thread.notes if thread.first.event.about == proposal else ():
            attached = "".join(f" [attached: {each.name}]" for each in note.attachments)
            yield Effect("note", note.index, f"{position}, by {actor}", "", note.text + attached)


def _rivals(proposal: int, events: Sequence[Event], context: Context, notices: list[str]) -> Iterator[Effect]:
    own = _touched(events, context.inputs)
    others = [other for other in open_proposals(context.inputs.history) if other.position != proposal]
    if len(others) > _MOST_RIVALS:
        notices.append(
            f"Rivals were looked for among the newest {_MOST_RIVALS} of {len(others):,} other proposals."
        )
    for other in others[-_MOST_RIVALS:]:
        try:
            theirs = decided_again(other, context).events
        except StoreError:
            raise
        except Refusal:
            # One that cannot be approved any more is no rival.
            continue
        if own & _touched(theirs, context.inputs):
            yield Effect("rival", "", f"{other.position}, by {other.actor}", "", other.event.summary())


def _touched(events: Sequence[Event], inputs: Inputs) -> set[tuple[str, Any]]:
    """A row by its key, but an index's own rows and other events by what they are about."""
    rows = rows_recorded(events, inputs.plus(events))
    keys = {(kind, getattr(row, "index_id", row.key)) for kind, items, _ in rows for _, row in items}
    return keys or {(event.TOPIC, event.subject()) for event in events}


def _inputs(events: Sequence[Event], before: Inputs, after: Inputs) -> Iterator[Effect]:
    for kind, items, withdrawn in rows_recorded(events, after):
        in_force = in_force_for(kind, items, before)
        for _, row in items:
            known, index, what = (
                in_force.get(row.key),
                getattr(row, "index_id", ""),
                sentence(subject_of(row)),
            )
            if withdrawn:
                yield Effect("input", index, what, value_of(row), "withdrawn")
            elif isinstance(row, RulebookVersion) and index in before.indices:
                old = known.rulebook if known else before.rulebooks(index).latest
                yield from (Effect("input", index, what, "", key) for key in changed_keys(old, row.rulebook))
            elif isinstance(row, RulebookVersion):
                stated = row.rulebook.model_dump(mode="json", exclude_defaults=True)
                yield from (
                    Effect("input", index, f"{what}: {k}", "", json.dumps(v)) for k, v in stated.items()
                )
            elif isinstance(row, Selection):
                was, now = _by_stock(known), _by_stock(row)
                yield from (
                    Effect("input", index, f"{what}: {id}", was.get(id, ""), now.get(id, ""))
                    for id in was | now
                )
            else:
                yield Effect("input", index, what, value_of(known) if known else "", value_of(row))


def _by_stock(selection: Selection | None) -> dict[str, str]:
    if selection is None:
        return {}
    return {id: size or "equal" for id, size in zip(selection.ids, sizes_of(selection), strict=True)}


def _rulings(events: Sequence[Event]) -> Iterator[Effect]:
    for ruling in rulings_in(events):
        yield Effect(
            "ruling", ruling.index, ruling.why, "", ruling.ruling + ", level kept" * ruling.keep_level
        )


def _levels_and_weights(
    index: str, events: Sequence[Event], before: Inputs, after: Inputs, context: Context, notices: list[str]
) -> Iterator[Effect]:
    through = horizon(index, events, after)
    sides = []
    for name, inputs in (("Without", before), ("With", after)):
        try:
            sides.append(figures(inputs, index, through, context) if index in inputs.indices else {})
        except (CalendarRunsOut, StoreError):
            raise
        except Refusal as refusal:
            sides.append({})
            notices.append(f"{name} it, {index} cannot be calculated through {through}. {refusal.faults[0]}")
    old, new = sides
    changed = [key for key in sorted(old | new) if old.get(key) != new.get(key)]
    levels = [key for key in changed if key[0] == "level"]
    if len(levels) > _MOST_ROWS:
        notices.append(f"Of {len(levels):,} levels of {index} that change, the first and the last are shown.")
        levels = levels[: _MOST_ROWS // 2] + levels[-_MOST_ROWS // 2 :]
    for key in [*levels, *(key for key in changed if key[0] == "weight")]:
        yield Effect(key[0], index, key[1], old.get(key, ""), new.get(key, ""))
