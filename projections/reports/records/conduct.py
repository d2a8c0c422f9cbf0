"""The method (b), the committee's decisions (c), and what departed from the usual course (e)."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from indexledger.ledger.events.inputs import ROW_EVENTS, RevisionAdopted, SelectionsRecorded
from indexledger.ledger.events.levels import (
    LevelsPublished,
    RevisionCompared,
    WarningsAccepted,
    WarningsRaised,
)
from indexledger.ledger.history import Record
from indexledger.projections.engine.published import first_published
from indexledger.projections.engine.revisions import FAULTS
from indexledger.projections.engine.selection.governance import short_notice
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.calendar import DAY
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.wording import described, sentence
from indexledger.projections.reports.audit.indices import rulebook_changes
from indexledger.projections.reports.records.entries import Found, some
from indexledger.projections.reports.records.scope import Scope

_VERBS = {
    "defined": "The rulebook was recorded",
    "changed": "A new version changes",
    "completed": "Its approval or announcement is added to the version",
    "corrected": "A rule that was wrongly entered is corrected",
    "withdrawn": "This version is withdrawn",
}


def methodology(inputs: Inputs, index: str) -> Iterator[Found]:
    """The records of each version of an index's rules, and of any change made at too short a notice."""
    starts = [version.effective for version in inputs.rulebooks(index).versions if version.effective]
    end = inputs.decisions(index).termination
    for record, action, version, source, reason, changes in rulebook_changes(inputs, index):
        first = version.effective or version.rulebook.base_date
        last = next((day - DAY for day in starts if day > first), end.date if end else None)
        what = "; ".join(changes) if changes else f'"{version.rulebook.name}", with every default'
        announced = f" Announced on {version.announced}." if version.announced else ""
        text = f"{_VERBS[action]}: {what}.{announced}"
        found = Found(
            "b", f"rulebook {action}", record, first, last, text, reason, version.approved_by, [source]
        )
        yield found
        if action == "changed":
            before = Inputs(inputs.history.prefix(record.position - 1))
            if shortfall := short_notice(version, before):
                yield found._replace(head="e", kind="short notice", last=first, text=shortfall)


def calculation(inputs: Inputs, index: str) -> Iterator[Found]:
    """The revisions that the index has adopted, and what each would change of its past."""
    for adopted in inputs.history.select(RevisionAdopted, index=index):
        after = adopted.event.rows[0].after
        yield Found(
            "b", "revision adopted", adopted, after and after + DAY, None, f"{adopted.event.summary()}."
        )
    for compared in inputs.history.select(RevisionCompared, index=index):
        findings, closed = (
            compared.event.findings,
            last_closed(inputs.history.prefix(compared.position), index),
        )
        faults = " ".join(FAULTS.get(finding.erratum, "") for finding in findings)
        first = min((finding.first for finding in findings), default=closed)
        text = f"{sentence(compared.event.summary())}. {faults}".strip()
        yield Found(
            "e" if findings else "b",
            "revision compared",
            compared,
            first,
            closed and first and max(first, closed),
            text,
        )


def decisions(inputs: Inputs, index: str) -> Iterator[Found]:
    """The records of judgement: the committee's decisions, and reasons given with selections."""
    for record, row, withdrawn in _rows_ever(inputs, "decisions", index):
        text = sentence(described(row._replace(decided_by="", reason=""))).removesuffix(": ")
        text += ", is withdrawn." if withdrawn else "."
        reason = record.event.amendment.reason if withdrawn else row.reason
        found = Found("c", "decision", record, row.date, row.until or row.date, text, reason, row.decided_by)
        yield found
        if row.kind == "postpone":
            yield found._replace(head="e", kind="postponement")
    for selected in inputs.history.select(SelectionsRecorded, index=index):
        for row in selected.event.rows:
            if reasons := [f"{id}: {why}" for id, why in zip(row.ids, row.reasons, strict=False) if why]:
                text, reason = f"{sentence(described(row))}.", some(reasons, selected.position)
                yield Found(
                    "c", "selection", selected, row.date, row.date, text, reason, "", [selected.event.source]
                )


def deviations(scope: Scope) -> Iterator[Found]:
    """The records of disruptions, closures, sessions, days that were not official, and carried values."""
    inputs, index = scope.inputs, scope.index
    for kind in ("disruptions", "closures", "sessions"):
        for record, row, withdrawn in _rows_ever(inputs, kind, None):
            if scope.concerns(row):
                text = sentence(described(row._replace(reason=""))) + (
                    ", is withdrawn." if withdrawn else "."
                )
                last = row.end if kind == "disruptions" else row.date
                if last is None and (in_force := inputs.rows(kind).get(row.key)):
                    last = in_force.end
                yield Found(
                    "e", kind.removesuffix("s"), record, row.date, last, text, row.reason, is_act=False
                )
    published = first_published(inputs.history, index)
    events = {record.position: record for record in inputs.history.select(LevelsPublished, index=index)}
    for status, alike in groupby(published.values(), key=lambda publication: publication.day.status):
        if status != "official":
            days = list(alike)
            text = f"Business days first published as {status}: {len(days):,}."
            span = days[0].day.date, days[-1].day.date
            yield Found("e", status, events[days[-1].position], *span, text, "a disruption", is_act=False)
    for what, first, last, count in scope.carried:
        text = f"The {what} was missing, and the last value was carried. Business days: {count:,}."
        position = next(each.position for day, each in reversed(published.items()) if day <= last)
        yield Found("e", "carried", events[position], first, last, text, is_act=False)


def warnings(inputs: Inputs, index: str) -> Iterator[Found]:
    """The record of each data warning, and of whether the close stopped, published or overrode it."""
    verbs = {
        "stopped": "The close stopped at",
        "published": "Published with",
        "overridden": "Published despite",
    }
    for record in inputs.history.select(WarningsRaised, index=index):
        outcome, reason = record.event.outcome, record.event.reason
        for warning in record.event.doubts:
            text = f"{verbs[outcome]} a warning: {warning.text}"
            found = Found(
                "e", f"warning {outcome}", record, warning.date, warning.date, text, reason, is_act=False
            )
            yield from (found, found._replace(head="c")) if outcome == "overridden" else (found,)
    for accepted in inputs.history.select(WarningsAccepted, index=index):
        for date, _, _, text in accepted.event.warnings:
            yield Found("c", "warning accepted", accepted, date, date, text, accepted.event.reason)


def _rows_ever(inputs: Inputs, kind: str, index: str | None) -> Iterator[tuple[Record[Any], Any, bool]]:
    """Each row that was imported, amended or withdrawn, with its event."""
    for record in inputs.history.select(ROW_EVENTS[kind], index=index):
        yield from ((record, row, False) for row in record.event.rows)
    for batch in inputs.register(kind, index).amended():
        yield from ((batch.record, row, batch.withdrawn) for row in batch.rows)
