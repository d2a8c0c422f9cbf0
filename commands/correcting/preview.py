"""A correction laid open: its rows, its rulings, and each level that it changes or would change."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Literal, NamedTuple

from indexledger.commands.correcting.amendment import in_force_for, sourced_rows
from indexledger.commands.correcting.ruling import DecisionTime, recalculated_days
from indexledger.commands.correcting.rulings import Impact, impacts, ruled
from indexledger.ledger.errors import Fault, NotFound
from indexledger.ledger.events import Event
from indexledger.ledger.events.corrections import Amendment, CorrectionProposed, InputsAmended
from indexledger.ledger.events.inputs import SelectionsRestated
from indexledger.ledger.events.levels import LevelsRestated
from indexledger.ledger.history import Record
from indexledger.ledger.rulebook import RulebookVersion
from indexledger.projections.engine.published import first_published, official
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.approvals import settlements
from indexledger.projections.inputs.wording import sentence, subject_of, value_of
from indexledger.projections.reports.audit.indices import changed_keys
from indexledger.projections.reports.audit.restatements import LevelChange


class Correction(NamedTuple):
    """A correction on record: what it amends and why, its rulings, and who settled it."""

    id: int
    """The position of its proposal or, where it needed none, of the amendment."""
    state: Literal["open", "approved", "rejected", "applied"]
    kind: str
    rows: int
    reason: str
    actor: str
    recorded_at: dt.datetime
    rulings: str
    settled_by: str = ""
    settled_at: dt.datetime | None = None
    settlement: int | None = None
    """The position of the approval or the rejection."""
    rejected_because: str = ""


class AmendedInput(NamedTuple):
    """One input that a correction changes, with its old and its new value."""

    input: str
    was: str
    becomes: str
    file: str
    line: int | None


class CorrectedLevel(NamedTuple):
    """One level that a correction changes: as first published, as it stood, and as corrected."""

    index: str  # type: ignore[assignment]
    date: dt.date
    variant: str
    first: Decimal | None
    before: Decimal | None
    """The official level before this correction."""
    corrected: Decimal | None
    change: Decimal | None
    change_bp: Decimal | None
    restated: bool
    """If not, the published level stays, and `corrected` is what a recalculation gives."""


class Preview(NamedTuple):
    """All that a correction does: each index's ruling, the inputs amended and the levels changed."""

    rulings: list[Impact]
    inputs: list[AmendedInput]
    levels: list[CorrectedLevel]
    notices: list[str]


def corrections(inputs: Inputs) -> list[Correction]:
    """Every correction on record, proposed or in force, the oldest first."""
    settled, rows = settlements(inputs.history), []
    records: list[Record[CorrectionProposed | InputsAmended]]
    records = inputs.history.select(CorrectionProposed, InputsAmended)
    for position, recorded_at, actor, event in records:
        if isinstance(event, InputsAmended) and event.proposal:
            continue
        amendment, end = event.amendment, settled.get(position)
        final = end.event if end and isinstance(end.event, InputsAmended) else event
        row = Correction(
            position,
            "applied" if isinstance(event, InputsAmended) else "open",
            "overrule"
            if amendment.overrules
            else " ".join(dict.fromkeys(part.kind for part in amendment.parts)),
            sum(len(change.rows) for change in amendment.changes),
            amendment.reason,
            actor,
            recorded_at,
            "; ".join(f"{ruling.index}: {ruling.ruling}" for ruling in final.rulings),
        )
        if end:
            row = row._replace(
                state="approved" if final is end.event else "rejected",
                settled_by=end.actor,
                settled_at=end.recorded_at,
                settlement=end.position,
                rejected_because=getattr(end.event, "reason", ""),
            )
        rows.append(row)
    return rows


def preview(inputs: Inputs, amendment: Amendment, when: DecisionTime, snapshots: Snapshots) -> Preview:
    """What an amendment would do to inputs and levels if it were ruled on at that time."""
    event, events, notices, _ = ruled(inputs, amendment, when, snapshots)
    place = next(n for n, each in enumerate(events) if isinstance(each, InputsAmended))
    return _laid_open(inputs.plus(events[:place]), event, events[place + 1 :], snapshots)._replace(
        notices=notices
    )


def recorded(inputs: Inputs, id: int, now: DecisionTime, snapshots: Snapshots) -> Preview:
    """A recorded correction's effect: if open as ruled now, if rejected as proposed, else as ruled."""
    history = inputs.history
    if (
        correction := next((row for row in corrections(inputs) if id in (row.id, row.settlement)), None)
    ) is None:
        raise NotFound(
            Fault(f"correction {id}", "There is none at this position.", "Take an id from the list.")
        )
    at = correction.settlement if correction.state == "approved" and correction.settlement else correction.id
    event, before = history.record(at).event, Inputs(history.prefix(at - 1))
    if isinstance(event, InputsAmended):
        later: list[Record[LevelsRestated | SelectionsRestated]]
        later = history.select(LevelsRestated, SelectionsRestated, after=at)
        return _laid_open(before, event, [r.event for r in later if r.event.amendment == at], snapshots)
    assert isinstance(event, CorrectionProposed)
    if correction.state == "open":
        return preview(inputs, event.amendment, now, snapshots)
    decided_on = event.rulings[0].decided_on if event.rulings else None
    dated = len({ruling.decided_on for ruling in event.rulings}) == 1
    return preview(
        before,
        event.amendment,
        DecisionTime(correction.recorded_at, decided_on if dated else None),
        snapshots,
    )


def _laid_open(
    before: Inputs, event: InputsAmended, restated: Sequence[Event], snapshots: Snapshots
) -> Preview:
    levels = [
        level
        for ruling in event.rulings
        for level in _levels(before, event, ruling.index, ruling.last_closed, restated, snapshots)
    ]
    parts = [] if event.amendment.overrules else event.amendment.parts
    rows = [row for part in parts for row in _inputs(before, part)]
    return Preview(impacts(event.rulings, event.proposal), rows, levels, [])


def _inputs(before: Inputs, amendment: Amendment) -> Iterator[AmendedInput]:
    sourced = sourced_rows(amendment)
    in_force = in_force_for(amendment.kind, sourced, before)
    for item in sourced:
        row, known = item.row, in_force.get(item.row.key)
        becomes = "withdrawn" if amendment.withdraw else value_of(row)
        if known and isinstance(row, RulebookVersion) and not amendment.withdraw:
            becomes = "; ".join(changed_keys(known.rulebook, row.rulebook))
        was = value_of(known) if known else "not in the ledger"
        yield AmendedInput(sentence(subject_of(row)), was, becomes, item.source.name, row.line or None)


def _levels(
    before: Inputs,
    event: InputsAmended,
    index: str,
    closed: dt.date,
    restated: Sequence[Event],
    snapshots: Snapshots,
) -> Iterator[CorrectedLevel]:
    restates = any(r.index == index and r.ruling in ("revalue", "recalculate") for r in event.rulings)
    days: dict[dt.date, dict[str, Decimal | None]] = {}
    if restates:
        for each in (each for each in restated if isinstance(each, LevelsRestated) and each.index == index):
            days |= {day.date: dict(zip(each.series, day.levels, strict=False)) for day in each.days}
            days |= {date: {} for date in each.dropped}
    else:
        selections = [each for each in restated if isinstance(each, SelectionsRestated)]
        unruled = before.plus([event.model_copy(update={"rulings": ()}), *selections])
        for date, _, day in recalculated_days(unruled, index, closed, snapshots):
            days[date] = dict(zip(day.series, day.levels, strict=False)) if day else {}
    since = min(days, default=closed)
    views = first_published(before.history, index, since), official(before.history, index, since)
    for date, new in sorted(days.items()):
        first, old = (
            dict(zip(view[date].series, view[date].day.levels, strict=False)) if date in view else {}
            for view in views
        )
        for name in old | new:
            if (change := LevelChange(date, name, old.get(name), new.get(name), "", "")).differs:
                moves = change.points, change.basis_points
                yield CorrectedLevel(
                    index, date, name, first.get(name), change.old, change.new, *moves, restates
                )
