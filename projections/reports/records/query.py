"""Gathers an index's records for a period, and from them who took part."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.approvals import same_person
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.reports.records import conduct, data
from indexledger.projections.reports.records.corrections import corrections
from indexledger.projections.reports.records.entries import Found, RecordRow, retention
from indexledger.projections.reports.records.notes import notes
from indexledger.projections.reports.records.rebalances import rebalances
from indexledger.projections.reports.records.reconciliations import reconciliations
from indexledger.projections.reports.records.scope import Scope
from indexledger.projections.reports.records.unused import unused_closes

_WITHOUT_REPLAY = {"b", "g", "h"}
_ROLES = {"actor": "recorded", "decider": "decided or approved", "named": "is named in notes"}


def records(
    inputs: Inputs,
    index: str,
    start: dt.date | None,
    end: dt.date | None,
    heads: Collection[str],
    party: str | None = None,
) -> list[RecordRow]:
    """An index's records of a period under the heads asked for, by head and within one by day.

    With `party`, only those that name that person, and the other notes on the same matters.
    """
    first, last = start or dt.date.min, end or dt.date.max
    found: list[Found] = [*conduct.methodology(inputs, index), *conduct.calculation(inputs, index)]
    if not _WITHOUT_REPLAY.issuperset(heads):
        scope = Scope(inputs, index)
        found += [*data.inputs_recorded(scope), *data.uses(scope), *corrections(scope)]
        found += [*rebalances(scope, first, last), *unused_closes(scope, first, last)]
        found += [
            *conduct.decisions(inputs, index),
            *conduct.deviations(scope),
            *conduct.warnings(inputs, index),
            *reconciliations(inputs, index),
        ]
    found = [each for each in found if each.is_within(first, last)]
    matters = [[each] for each in found] + list(notes(inputs.history, index, first, last))
    latest = last_closed(inputs.history, index) or dt.date.min
    groups = [[each.kept(latest) for each in matter] for matter in matters]
    groups += [[row] for row in _people(sorted((row for group in groups for row in group), key=_order))]
    if party is not None:
        groups = [group for group in groups if any(same_person(row.party, party) for row in group)]
    return sorted((row for group in groups for row in group if row.head in heads), key=_order)


def _order(row: RecordRow) -> tuple[str, dt.date, int]:
    return row.head, row.first or dt.date.min, row.position


def _people(rows: Sequence[RecordRow]) -> Iterator[RecordRow]:
    """One record for each person who recorded or decided any of these, or is a note's party."""
    involved: dict[tuple[str, str], list[RecordRow]] = {}
    for row in rows:
        involved.setdefault(("actor", row.actor), []).append(row)
        if row.party and row.head in "bc":
            involved.setdefault(("decider", row.party), []).append(row)
        elif row.party and row.head != "f":
            involved.setdefault(("named", row.party), []).append(row)
    for (role, person), own in involved.items():
        events = {row.position: row.kind for row in reversed(own)}
        counts = ", ".join(f"{kind} ({count:,})" for kind, count in sorted(Counter(events.values()).items()))
        text = f"{person} {_ROLES[role]}: {counts}."
        days, newest = [row.recorded_at.date() for row in own], max(own, key=lambda row: row.position)
        # A name is kept no longer than the notes that hold it.
        at_least = dt.date.min if role == "named" else retention("f", max(days))
        yield newest._replace(
            head="f",
            kind=role,
            first=min(days),
            last=max(days),
            text=text,
            reason="",
            party=person,
            files="",
            keep_until=max(at_least, *(row.keep_until for row in own)),
        )
