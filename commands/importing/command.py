"""One import: all of its files, or none."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np

from indexledger.commands.calendars import with_calendars
from indexledger.commands.closed_days import ClosedDayChange, closed_days_changed
from indexledger.commands.context import Context
from indexledger.commands.delivery import Delivery, PartlyRead, SourcedRow
from indexledger.commands.fields import one_of
from indexledger.commands.file_fields import (
    Files,
    Reading,
)
from indexledger.commands.files import KINDS
from indexledger.commands.filings import with_counts
from indexledger.commands.forms import Argument
from indexledger.commands.importing.closes import DeliveredCloses
from indexledger.commands.importing.notices import future_dates, near_duplicates, notices
from indexledger.commands.importing.renames import rename_faults
from indexledger.commands.importing.rows import events_of, new_rows
from indexledger.commands.importing.weekdays import days_too_early
from indexledger.commands.outcome import Outcome
from indexledger.commands.request import Write
from indexledger.commands.reviews import check_selections, selections_overtaken
from indexledger.ledger.errors import Fault, Refusal, StoreError, first_few
from indexledger.ledger.events import Event
from indexledger.ledger.events.closes import InstrumentsNumbered
from indexledger.ledger.events.inputs import ROW_EVENTS
from indexledger.ledger.rows import CASH, EVERY_INSTRUMENT, Selection
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.wording import sentence, subject_of


class Imported(NamedTuple):
    """How many rows of one kind a file had, and how many of them were new to the ledger."""

    file: str
    kind: str
    rows: int
    recorded: int
    skipped: int
    """Already in the ledger, or repeated."""


class ImportRequest(Write[Imported]):
    """Record inputs from files.

    A row that is already there is skipped. One that contradicts the ledger or would change a closed day
    is refused: that takes "correct".
    """

    NAME = "import"
    METHOD = "import_data"
    SUBJECT = "inputs"
    EXAMPLES = ("import prices closes.csv.gz", "import prices AAPL.csv --id AAPL --dry-run")
    ROUTE = "/import/{kind}"

    kind: Annotated[str, one_of(KINDS, "kind"), Argument("KIND", f"One of {', '.join(KINDS)}.")]
    files: Files
    reading: Reading

    def read(self, context: Context) -> list[Delivery]:
        try:
            return context.services.read_tables(self.kind, self.files, self.reading)
        except PartlyRead as refused:
            raise Refusal(*refused.faults, *_faults_of(refused.rest, context)) from None

    def decide(self, context: Context) -> Outcome[Imported]:
        outcome = with_counts(context, import_inputs(context.inputs, context.deliveries, context.snapshots))
        if outcome.events:
            outcome.notices += near_duplicates(context.deliveries, context.inputs)
            outcome.notices += days_too_early(context.deliveries, context.inputs)
            outcome.notices += future_dates(context.deliveries, context.now)
        if self.dry_run:
            outcome.notices[:0] = context.services.describe(context.deliveries)
        return outcome


def _faults_of(deliveries: Sequence[Delivery], context: Context) -> Sequence[Fault]:
    """What is wrong with the rows that could be read, so that one refusal tells all."""
    try:
        if deliveries:
            with_calendars(lambda again: import_inputs(again.inputs, deliveries, again.snapshots), context)
    except StoreError:
        raise
    except Refusal as refusal:
        return refusal.faults
    return ()


def import_inputs(
    inputs: Inputs, deliveries: Sequence[Delivery], snapshots: Snapshots | None
) -> Outcome[Imported]:
    """Records the new rows. Refuses all if one is faulty, contradicts the ledger or comes too late."""
    faults: list[Fault] = []
    closes = DeliveredCloses(deliveries, inputs) if any(delivery.closes for delivery in deliveries) else None
    if closes is not None:
        closes.keep_new(faults)
    new = {kind: rows for kind in ROW_EVENTS if (rows := new_rows(kind, deliveries, inputs, faults))}
    if faults:
        raise Refusal(*faults)

    events: list[Event] = list(closes.events()) if closes else []
    events += [event for kind, rows in new.items() for event in events_of(kind, rows)]
    after = inputs.plus(events)
    if faults := rename_faults(new.get("actions", ()), after, snapshots):
        raise Refusal(*first_few(faults))
    dated = [event for event in events if not isinstance(event, InstrumentsNumbered)]
    if found := list(closed_days_changed(after, dated, snapshots)):
        raise Refusal(
            *first_few(fault for change in found[:10] for fault in _blame(change, closes, new, after))
        )

    outcome = Outcome(list(_counts(deliveries, closes, new)), events)
    outcome.events += check_selections(inputs, new.get("selections", ()), snapshots)
    outcome.notices = [warning for delivery in deliveries for warning in delivery.warnings]
    outcome.notices += [notice for kind, rows in new.items() for notice in notices(kind, rows, after)]
    outcome.notices += selections_overtaken(inputs, after, dated)
    if closes is not None and CASH in closes.ids:
        remedy = "It is always worth 1. If they are a stock's, import it under another id."
        outcome.notices.append(f'Warning: no index uses the closes of "{CASH}". {remedy}')
    used = {source.sha256 for event in events if (source := getattr(event, "source", None))}
    outcome.files = {d.source.sha256: d.content for d in deliveries if d.source.sha256 in used}
    return outcome


def _counts(
    deliveries: Sequence[Delivery], closes: DeliveredCloses | None, new: dict[str, list[SourcedRow]]
) -> Iterator[Imported]:
    new_closes = closes.counts() if closes is not None else []
    recorded = Counter(
        (kind, source)
        for kind, items in new.items()
        for source, _ in {(id(item.source), line) for item in items for line in _lines(item.row)}
    )
    for file, delivery in enumerate(deliveries):
        if delivery.closes:
            total = len(delivery.closes.days)
            yield Imported(delivery.source.name, "prices", total, new_closes[file], total - new_closes[file])
        for kind, rows in delivery.rows.items():
            total, count = (
                len({line for row in rows for line in _lines(row)}),
                recorded[kind, id(delivery.source)],
            )
            yield Imported(delivery.source.name, kind, total, count, total - count)


def _lines(row: Any) -> Sequence[Any]:
    """What counts as a row for the user: a selection has many, and an instrument's facts are one."""
    if isinstance(row, Selection):
        return [(row.key, id) for id in row.ids]
    return [(row.line, row.date, row.id) if hasattr(row, "value") else (row.line, row.key)]


def _blame(
    change: ClosedDayChange, closes: DeliveredCloses | None, new: dict[str, list[SourcedRow]], after: Inputs
) -> list[Fault]:
    """The rows that can have caused a clash: of closed days, and about the index or one of its stocks."""
    ids = {EVERY_INSTRUMENT, change.index, *after.ever_selected(change.index)}
    suspects = [(kind, item) for kind, items in new.items() for item in items]
    if closes:
        suspects += [("prices", closes.sourced(row)) for row in _late_closes(change, closes, ids, after)]
    suspects = [(k, i) for k, i in suspects if (i.row.date or dt.date.min) <= change.last_closed] or suspects
    about = [
        (k, i) for k, i in suspects if getattr(i.row, "id", getattr(i.row, "index_id", change.index)) in ids
    ]
    return [
        Fault(
            item.place,
            f"{sentence(subject_of(item.row))} comes late: the import {change}",
            _remedy(kind, item, change),
        )
        for kind, item in about or suspects
    ]


def _remedy(kind: str, item: SourcedRow, change: ClosedDayChange) -> str:
    """A closure or session ahead needs no correction, but what it brings forward must be mended first."""
    if kind in ("closures", "sessions") and item.row.date > change.last_closed and change.remedy:
        return change.remedy
    if kind == "actions" and item.row.type == "spin_off" and item.row.ref == item.row.other_id:
        return f'To record it, give it the "ref" {item.row.ref} and use "indexledger correct actions".'
    return f'To record it, use "indexledger correct {kind}".'


def _late_closes(change: ClosedDayChange, closes: DeliveredCloses, ids: set[str], after: Inputs) -> list[int]:
    columns, calendar = closes.columns, after.calendar(after.rulebooks(change.index).first.calendar)
    closed = columns.days <= change.last_closed.toordinal()
    held = closed & np.array([id in ids for id in closes.ids])[columns.numbers]
    recent = held & (columns.days > (calendar.previous(change.day).toordinal() if change.day else 0))
    likeliest = recent if recent.any() else held if held.any() else closed
    return list(np.flatnonzero(likeliest)[:1000].tolist())
