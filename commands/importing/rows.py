"""Sorts the rows of files into new ones, those that the ledger has, and those that contradict it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from decimal import Decimal, InvalidOperation
from itertools import groupby
from typing import Any

from indexledger.commands.delivery import Delivery, SourcedRow
from indexledger.commands.files import MOST_FAULTS, STOPPED
from indexledger.commands.importing.duplicates import with_refs
from indexledger.commands.importing.validation import flaws, too_early
from indexledger.ledger.errors import Fault, Refusal, first_few
from indexledger.ledger.events.inputs import ROW_EVENTS, RowsRecorded
from indexledger.ledger.rows import Action, Close, Disruption, Fact, Selection, ShareChange
from indexledger.ledger.rulebook import RulebookVersion
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.wording import sentence, subject_of, value_of

_ROWS_PER_EVENT = 2000
_MAY_BE_LEFT_OUT = ("announced", "tax_percent", "per_old_share")
_REMARKS = ("line", "lines", "reason", "reasons", "source")


def distinct_rows(
    sourced: Sequence[SourcedRow], inputs: Inputs, faults: list[Fault], check: bool = True
) -> list[SourcedRow]:
    """The rows without repeats. Adds a fault for each that makes no sense or contradicts another."""
    seen: dict[Any, SourcedRow] = {}
    invalid: list[Fault] = []
    contradictory: list[Fault] = []
    for item in sourced:
        if len(invalid) + len(contradictory) >= MOST_FAULTS:
            raise Refusal(
                *faults, *first_few(invalid), *first_few(contradictory), Fault(item.source.name, *STOPPED)
            )
        if check:
            invalid += [Fault(item.place, *flaw) for flaw in flaws(item.row, inputs)]
        other = seen.setdefault(item.row.key, item)
        if other is item or not check or says_no_more(item.row, other.row):
            continue
        if says_no_more(other.row, item.row):
            seen[item.row.key] = item
        else:
            cause = f"{_stated(item.row)}, but {other.place} has {value_of(other.row)}."
            remedy = (
                'Keep one, or tell them apart in the column "ref".'
                if isinstance(item.row, Action)
                else "Keep one."
            )
            contradictory.append(Fault(item.place, cause, remedy))
    faults += first_few(invalid) + first_few(contradictory)
    return list(seen.values())


def new_rows(
    kind: str, deliveries: Sequence[Delivery], inputs: Inputs, faults: list[Fault]
) -> list[SourcedRow]:
    """The rows of a kind that the ledger lacks. Adds a fault for each invalid or contradicting one."""
    sourced = [
        SourcedRow(delivery.source, row) for delivery in deliveries for row in delivery.rows.get(kind, ())
    ]
    if not sourced:
        return []
    if kind == "actions":
        sourced = with_refs(sourced, inputs)
    in_force = rows_in_force(kind, sourced, inputs)
    new, contradictory = [], []
    for item in distinct_rows(sourced, inputs, faults):
        known = in_force.get(item.row.key)
        if known is None or _gives_the_end(item.row, known):
            new.append(item)
        elif not says_no_more(item.row, known):
            contradictory.append((item, known))
    if kind in ("selections", "share_changes"):
        faults += before_the_base_date(new, inputs)
    faults += first_few(
        # Only the faults that are shown are worth looking up.
        contradiction(kind, item, known, inputs if n < 50 else None)
        for n, (item, known) in enumerate(contradictory)
    )
    return new


def before_the_base_date(selections: Sequence[SourcedRow], inputs: Inputs) -> list[Fault]:
    """Faults for selections and share changes that would take effect before their index starts."""
    return first_few(Fault(item.place, *flaw) for item in selections for flaw in too_early(item.row, inputs))


def rows_in_force(kind: str, sourced: Sequence[SourcedRow], inputs: Inputs) -> dict[Any, Any]:
    """What the ledger has now under the keys of these rows, and perhaps under others."""
    return inputs.register(kind).rows(min(item.row.date or dt.date.min for item in sourced))


def contradiction(kind: str, item: SourcedRow, known: Any, inputs: Inputs | None) -> Fault:
    """The fault of a row that gives another value than the ledger has, which takes a correction."""
    origin = inputs.origin(kind, known.key) if inputs else None
    cause = f"{_stated(item.row)}, but the ledger has {value_of(known)}"
    where = f" (position {origin.position})." if origin else "."
    return Fault(item.place, cause + where, f'To amend it, use "indexledger correct {kind}".')


def says_no_more(row: Any, known: Any) -> bool:
    """Whether a row only repeats a known one. Lines and remarks do not count."""
    match row:
        case Fact():
            return row.value == known.value or _number(row) == _number(known)
        case Selection():
            return _sizes(row) == _sizes(known) and (row.fixing_date or row.date) == (
                known.fixing_date or row.date
            )
        case RulebookVersion():
            return bool(row.rulebook == known.rulebook)
        case Close() if row.volume is None:
            row = row._replace(volume=known.volume)
        case Disruption() if row.end is None:
            row = row._replace(end=known.end)
        case Action():
            unstated = (name for name in _MAY_BE_LEFT_OUT if getattr(row, name) is None)
            row = row._replace(**{name: getattr(known, name) for name in unstated})
    return same(row, known)


def same(row: Any, known: Any) -> bool:
    """Whether two rows agree in every field but their lines, reasons and sources."""
    return all(a == b or name in _REMARKS for name, a, b in zip(row._fields, row, known, strict=True))


def events_of(kind: str, sourced: Sequence[SourcedRow]) -> Iterator[RowsRecorded]:
    """The events that record rows, cut by date so that a replay can leave the older ones unread."""
    for _, items in groupby(sourced, key=lambda item: id(item.source)):
        of_source = list(items)
        groups: dict[Any, list[Any]] = {}
        for _, row in of_source:
            apart = (
                row.index_id
                if isinstance(row, Selection | ShareChange)
                else isinstance(row, Action) and row.lasts
            )
            groups.setdefault(apart, []).append(row)
        for rows in groups.values():
            rows.sort(key=lambda row: row.date or dt.date.min)
            size = max(_ROWS_PER_EVENT // len(rows[0].ids), 1) if kind == "selections" else _ROWS_PER_EVENT
            for start in range(0, len(rows), size):
                yield ROW_EVENTS[kind](
                    kind=kind, source=of_source[0].source, rows=tuple(rows[start : start + size])
                )


def _stated(row: Any) -> str:
    if isinstance(row, Close):
        return f"{row.id} closed at {value_of(row)} on {row.date}"
    return f"{sentence(subject_of(row))} is given as {value_of(row)}"


def _gives_the_end(row: Any, known: Any) -> bool:
    return (
        isinstance(row, Disruption) and row.end is not None and known.end is None and says_no_more(known, row)
    )


def _sizes(row: Selection) -> dict[str, tuple[Any, Any]]:
    none = [None] * len(row.ids)
    return dict(zip(row.ids, zip(row.weights or none, row.index_shares or none, strict=True), strict=True))


def _number(fact: Fact) -> Decimal | str:
    """10.0 is 10, but the code 0700 is not 700."""
    if fact.value[:1] == "0" and fact.value[1:2].isdigit():
        return fact.value
    try:
        number = Decimal(fact.value)
    except InvalidOperation:
        return fact.value
    return number if number.is_finite() and "E" not in fact.value.upper() else fact.value
