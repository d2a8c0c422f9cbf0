"""The defined indices, and each one's rulebook through its versions and corrections."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from indexledger.ledger.events import Source
from indexledger.ledger.events.inputs import RulebookDefined
from indexledger.ledger.history import Record
from indexledger.ledger.model import Model
from indexledger.ledger.rulebook import Rulebook, RulebookVersion
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.register import Batch
from indexledger.projections.reports.audit.content import Reader
from indexledger.projections.reports.backfill import defined_on

Action = Literal["defined", "changed", "completed", "corrected", "withdrawn"]


class DefinedIndex(NamedTuple):
    """An index in the ledger: its main terms, how far it is closed, and whether it still runs."""

    index: str  # type: ignore[assignment]
    name: str
    currency: str
    variants: str
    calendar: str
    base_date: dt.date
    last_closed: dt.date | None
    state: Literal["defined", "running", "terminating", "terminated"]
    defined_on: dt.date
    """Earlier levels are backfilled."""


class RecordedRulebook(NamedTuple):
    """One version of an index's rules in full, with where it came from and who approved it."""

    index: str  # type: ignore[assignment]
    effective: dt.date
    position: int
    file: str
    approved_by: str
    announced: dt.date | None
    rules: dict[str, Any]
    """Every key, with its default filled in."""


class RulebookEntry(NamedTuple):
    """One step in a rulebook's history: who defined, changed or corrected it, and which keys."""

    position: int
    recorded_at: dt.datetime
    actor: str
    action: Action
    effective: dt.date
    in_force: bool
    """No later correction has replaced or withdrawn it."""
    approved_by: str
    announced: dt.date | None
    reason: str
    changes: str
    file: str


class RulebookChange(NamedTuple):
    """One event's effect on an index's rules."""

    record: Record[Any]
    action: Action
    version: RulebookVersion
    source: Source
    reason: str
    changes: list[str]


def indices(inputs: Inputs) -> list[DefinedIndex]:
    """Every defined index, described by the rules of its last closed day."""
    rows = []
    for index in inputs.indices:
        closed, end = last_closed(inputs.history, index), inputs.decisions(index).termination
        rulebook = inputs.rulebooks(index).on(closed or dt.date.min)
        row = DefinedIndex(
            index,
            rulebook.name,
            rulebook.currency,
            " ".join(rulebook.series),
            rulebook.calendar,
            rulebook.base_date,
            closed,
            "running" if closed else "defined",
            defined_on(inputs, index),
        )
        if end:
            row = row._replace(state="terminated" if closed and closed >= end.date else "terminating")
        rows.append(row)
    return rows


def rulebook_on(inputs: Inputs, index: str, day: dt.date | None) -> RecordedRulebook:
    """The version in force on a day, or the newest."""
    version = inputs.rulebooks(index).version_on(day or dt.date.max)
    last = [entry for entry in rulebook_changes(inputs, index) if entry.version.key == version.key][-1]
    return RecordedRulebook(
        index,
        version.effective or version.rulebook.base_date,
        last.record.position,
        last.source.name,
        version.approved_by,
        version.announced,
        Reader(inputs.history).readable(version.rulebook),
    )


def rulebook_versions(inputs: Inputs, index: str) -> list[RulebookEntry]:
    """The history of an index's rules, with corrected and withdrawn versions, the oldest first."""
    inputs.rulebooks(index)
    every = list(rulebook_changes(inputs, index))
    newest = {entry.version.key: entry.record.position for entry in every}
    return [
        RulebookEntry(
            record.position,
            record.recorded_at,
            record.actor,
            action,
            version.effective or version.rulebook.base_date,
            newest[version.key] == record.position and action != "withdrawn",
            version.approved_by,
            version.announced,
            reason,
            "; ".join(changes),
            source.name,
        )
        for record, action, version, source, reason, changes in every
    ]


def rulebook_changes(inputs: Inputs, index: str) -> Iterator[RulebookChange]:
    """Each event that defined, changed or corrected an index's rules, in the order of recording."""
    defined = inputs.history.select(RulebookDefined, index=index)
    batches = [Batch(record, record.event.source, record.event.rows, False) for record in defined]
    batches += inputs.register("rulebook", index).amended()
    known: dict[dt.date, Rulebook] = {}
    for record, source, versions, withdrawn in sorted(batches, key=lambda batch: batch.record.position):
        for version in versions:
            day = version.effective or dt.date.min
            before = known.get(max((other for other in known if other <= day), default=day))
            changes = changed_keys(before, version.rulebook) if before else []
            action: Action = "corrected" if day in known else "changed" if before else "defined"
            if day in known and isinstance(record.event, RulebookDefined):
                action = "completed"
            known[day] = version.rulebook
            if withdrawn:
                action, changes = "withdrawn", []
                del known[day]
            reason = (
                version.reason if isinstance(record.event, RulebookDefined) else record.event.amendment.reason
            )
            yield RulebookChange(record, action, version, source, reason, changes)


def changed_keys(old: Rulebook, new: Rulebook) -> list[str]:
    """Each key in which two rulebooks differ, in words such as "rounding.level from 2 to 4"."""
    was, now = dict(_keys(old, "")), dict(_keys(new, ""))
    return [_change(key, was.get(key), now.get(key)) for key in was | now if was.get(key) != now.get(key)]


def _keys(value: Any, key: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, Model | dict):
        for name, part in dict(value).items():
            yield from _keys(part, f"{key}.{name}".lstrip("."))
    elif isinstance(value, tuple) and value and isinstance(value[0], Model):
        for number, part in enumerate(value, 1):
            yield from _keys(part, f"{key}[{number}]")
    elif value != ():
        yield key, value


def _change(key: str, old: Any, new: Any) -> str:
    if isinstance(old, tuple) and isinstance(new, tuple) and set(old) != set(new):
        gained, lost = (tuple(each for each in a if each not in b) for a, b in ((new, old), (old, new)))
        parts = [f"{verb} {_text(items)}" for verb, items in (("gains", gained), ("loses", lost)) if items]
        return f"{key} {' and '.join(parts)}"
    return f"{key} from {_text(old)} to {_text(new)}"


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_text, value))
    if isinstance(value, bool):
        return str(value).lower()
    return "none" if value in (None, "") else format(value, "f") if isinstance(value, Decimal) else str(value)
