"""From the rows that a user gives to the rows that really amend something."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from indexledger.commands.correcting.selections import completed, remainders
from indexledger.commands.define import changed_for_good, unusable_dates
from indexledger.commands.delivery import Delivery, SourcedRow
from indexledger.commands.importing.closes import DeliveredCloses
from indexledger.commands.importing.duplicates import with_refs
from indexledger.commands.importing.rows import (
    before_the_base_date,
    distinct_rows,
    new_rows,
    rows_in_force,
    same,
    says_no_more,
)
from indexledger.commands.underlyings import unfit_underlyings
from indexledger.ledger.errors import Fault, Refusal, first_few, suggestion
from indexledger.ledger.events.corrections import DATA_KINDS, Amendment, RulingName
from indexledger.ledger.events.inputs import ROW_EVENTS, RowsRecorded
from indexledger.ledger.rows import RENAME, Action, Adoption, Close, Decision, Disruption, Fact, Selection
from indexledger.ledger.rulebook import RulebookVersion
from indexledger.projections.engine.replay.rulings import rulings_of
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.register import days_before
from indexledger.projections.inputs.wording import sentence, subject_of

MAX_ROWS = 200_000


class ChangesNothing(Refusal):
    """All of a correction's rows are in force already."""


class Effective(NamedTuple):
    """An amendment cut down to the rows that change what is in force."""

    amendment: Amendment
    first: dt.date | None
    """The first day that an old or a new row bears on."""
    sourced: list[SourcedRow]
    amends: bool = True
    """False where the rows are in force already, and are given again only to have reviews held again."""


def given_rows(
    kind: str, deliveries: Sequence[Delivery], inputs: Inputs, withdraw: bool, ruling: RulingName | None
) -> list[SourcedRow]:
    """The checked rows that a correction's files give. Refuses faulty ones, and files with none."""
    faults: list[Fault] = []
    for delivery in deliveries:
        for adoption in delivery.rows.get("calculation", ()):
            inputs.rulebooks(adoption.index_id)
    if kind != "prices":
        sourced = [
            SourcedRow(delivery.source, row) for delivery in deliveries for row in delivery.rows.get(kind, ())
        ]
        if kind == "selections" and not withdraw:
            sourced = [item._replace(row=completed(item, inputs)) for item in sourced]
        if kind == "actions":
            sourced = with_refs(sourced, inputs, amends=not withdraw)
        rows = distinct_rows(sourced, inputs, faults, check=not withdraw)
        if kind in ("selections", "share_changes") and not withdraw and ruling != "recalculate":
            faults += before_the_base_date(rows, inputs)
        if withdraw and kind not in ("selections", "rulebook"):
            rows = _in_full(kind, rows, inputs, faults)
    else:
        # Closes in another currency than their instrument's are refused, as in an import.
        new_rows("instruments", deliveries, inputs, faults)
        closes = DeliveredCloses(deliveries, inputs)
        closes.drop_repeats(faults, check=not withdraw)
        which = np.arange(len(closes))
        if len(closes) and not withdraw:
            # A vendor's whole file may come again for the sake of a few closes.
            which = (
                np.flatnonzero(np.logical_or(*closes.against_the_ledger())) if len(closes) > 1000 else which
            )
        if len(which) > MAX_ROWS:
            raise Refusal(Fault("", f"One correction amends at most {MAX_ROWS:,} closes.", "Split the file."))
        rows = [closes.sourced(row) for row in which.tolist()] or [
            closes.sourced(0) for _ in range(min(len(closes), 1))
        ]
    if faults:
        raise Refusal(*faults, *_absent_closes(kind, rows, inputs, withdraw))
    if not rows:
        names = ", ".join(delivery.source.name for delivery in deliveries)
        remedy = "Is this the right file and kind?"
        if not withdraw:
            remedy += ' An empty cell changes nothing: to take a value out, use "--withdraw".'
        raise ChangesNothing(Fault(names, f"There are no {kind} to correct here.", remedy))
    return rows


def _absent_closes(kind: str, rows: Sequence[SourcedRow], inputs: Inputs, withdraw: bool) -> list[Fault]:
    """So that a file's first refusal tells all."""
    in_force = in_force_for(kind, rows, inputs) if withdraw and rows and kind == "prices" else None
    return (
        [] if in_force is None else first_few(_absent(item) for item in rows if item.row.key not in in_force)
    )


def changes_of(kind: str, sourced: Sequence[SourcedRow]) -> tuple[Any, ...]:
    """The rows as an amendment records them: one change for each file that they came from."""
    groups = groupby(sourced, key=lambda item: (item.source, kind == "calculation" and item.row.index_id))
    changes: list[RowsRecorded] = [
        ROW_EVENTS[kind](kind=kind, source=source, rows=tuple(item.row for item in items))
        for (source, _), items in groups
    ]
    return tuple(changes)


def amendment_of(
    amended: Mapping[str, Sequence[SourcedRow]], withdrawn: Mapping[str, Sequence[SourcedRow]], **options: Any
) -> Amendment:
    """One amendment of rows by kind. It is ruled as a data error only if all are prices or rates."""
    parts = [
        (kind, rows, out) for out, side in enumerate((amended, withdrawn)) for kind, rows in side.items()
    ]
    parts.sort(key=lambda part: (part[0] in DATA_KINDS, part[0]))
    changes = [(change, out) for kind, rows, out in parts for change in changes_of(kind, rows)]
    which = tuple(number for number, (_, out) in enumerate(changes) if out)
    terms = {"withdraw": True} if len(which) == len(changes) else {"withdraw": False, "withdrawn": which}
    return Amendment(changes=tuple(change for change, _ in changes), **options | terms)


def sourced_rows(amendment: Amendment) -> list[SourcedRow]:
    """Every row of an amendment, with its file."""
    return [SourcedRow(change.source, row) for change in amendment.changes for row in change.rows]


def effective(amendment: Amendment, inputs: Inputs) -> Effective:
    """An amendment without the rows that are in force already. A withdrawal names its rows in full."""
    if amendment.overrules:
        return _overruling(amendment, inputs)
    parts = [_effective_part(part, inputs) for part in amendment.parts]
    amends = any(part.amends for part in parts)
    if not (amends or amendment.redo_reviews):
        raise changes_nothing(sourced_rows(amendment)[0])
    parts = [part for part in parts if part.amends or not amends]
    sides: tuple[dict[str, list[SourcedRow]], ...] = {}, {}
    for part in parts:
        sides[part.amendment.withdraw].setdefault(part.amendment.kind, []).extend(part.sourced)
    options = amendment.model_dump(exclude={"changes", "withdraw", "withdrawn"})
    amendment, days = amendment_of(sides[0], sides[1], **options), [part.first for part in parts]
    first = None if None in days else min(day for day in days if day)
    return Effective(amendment, first, sourced_rows(amendment), amends)


def _overruling(amendment: Amendment, inputs: Inputs) -> Effective:
    """Refuses unless the correction still has a ruling of stand or forward."""
    place = f"position {amendment.overrules}"
    event = next((each.event for each in inputs.amendments if each.position == amendment.overrules), None)
    if event is None or event.amendment.changes != amendment.changes:
        raise Refusal(
            Fault(place, "It is no such correction.", '"indexledger log --topic inputs.amended" lists them.')
        )
    rulings = [
        ruled
        for ruling in event.rulings
        for ruled in rulings_of(inputs, ruling.index)
        if ruled.position == amendment.overrules
    ]
    if not (open_to_it := [ruled for ruled in rulings if ruled.name in ("stand", "forward")]):
        now = " and ".join(sorted({ruled.name for ruled in rulings}))
        cause = f"Its ruling is {now}, so its days are restated." if now else "It has no ruling to change."
        raise Refusal(Fault(place, cause, 'To take a correction back, use "indexledger revert".'))
    first = event.first and min(ruled.first for ruled in open_to_it)
    return Effective(amendment, first, sourced_rows(amendment))


def _effective_part(amendment: Amendment, inputs: Inputs) -> Effective:
    kind, sourced = amendment.kind, sourced_rows(amendment)
    in_force = in_force_for(kind, sourced, inputs)
    if kind == "selections" and amendment.withdraw and (rest := remainders(sourced, in_force, inputs)):
        sourced, amendment = rest, amendment.model_copy(update={"withdraw": False})
    kept, days, faults = [], [], []
    for item in sourced:
        row, known = item.row, in_force.get(item.row.key)
        if amendment.withdraw and known is None:
            faults.append(_absent(item))
        elif amendment.withdraw and known:
            kept.append(item._replace(row=known if kind == "selections" else known._replace(line=row.line)))
        elif amendment.reverts and (known is None or not same(row, known)):
            kept.append(item)
        elif known is None or not _unchanged(row, known):
            kept.append(item._replace(row=_replacing(row, known)))
        else:
            continue
        days += [_bears_from(each, inputs) for each in (row, known) if each]
        if isinstance(row, RulebookVersion):
            faults += [
                Fault(item.place, *flaw) for flaw in _unfit_rulebook(row, known, amendment.withdraw, inputs)
            ]
    if faults:
        raise Refusal(*first_few(faults))
    amends = bool(kept)
    if not amends:
        kept = [item._replace(row=_replacing(item.row, in_force.get(item.row.key))) for item in sourced]
        days = [_bears_from(item.row, inputs) for item in kept]
    first = None if None in days else min(day for day in days if day)
    return Effective(amendment.model_copy(update={"changes": changes_of(kind, kept)}), first, kept, amends)


def changes_nothing(item: SourcedRow, more: str = "") -> Refusal:
    """The refusal of a correction that only repeats what the ledger has."""
    if isinstance(item.row, Adoption):
        cause = f"Revision {item.row.revision} holds from the index's start, or has been ruled on already."
        return Refusal(
            Fault(
                item.row.index_id,
                cause + more,
                'See "indexledger revisions". "indexledger overrule" changes a stand or forward.',
            )
        )
    cause = "The correction changes nothing: the ledger already has these values."
    return ChangesNothing(Fault(item.source.name, cause + more, "Is this the right file?"))


def in_force_for(kind: str, sourced: Sequence[SourcedRow], inputs: Inputs) -> dict[Any, Any]:
    """What the ledger has now under the keys of these rows, and perhaps under others."""
    if kind == "calculation":
        indices = {item.row.index_id for item in sourced}
        adoptions = (Adoption(index, *each) for index in indices for each in inputs.adoptions(index).items())
        return {row.key: row for row in adoptions}
    if kind != "prices":
        return rows_in_force(kind, sourced, inputs)
    found = (inputs.closes.find(*item.row.key) for item in sorted(sourced, key=lambda item: item.row.date))
    return {each[0].key: each[0] for each in found if each}


def _in_full(kind: str, keys: Sequence[SourcedRow], inputs: Inputs, faults: list[Fault]) -> list[SourcedRow]:
    """A withdrawal need give only keys, but an event holds whole rows."""
    in_force = rows_in_force(kind, keys, inputs)
    faults += first_few(_absent(item) for item in keys if item.row.key not in in_force)
    found = [item for item in keys if item.row.key in in_force]
    return [item._replace(row=in_force[item.row.key]._replace(line=item.row.line)) for item in found]


def _absent(item: SourcedRow) -> Fault:
    if isinstance(item.row, Fact) and item.row.name == "id":
        remedy = "Give each fact that is to go in its column, such as country."
        return Fault(item.place, f"The row names no fact of {item.row.id} to withdraw.", remedy)
    cause = f"{sentence(subject_of(item.row))} is not in the ledger, so it cannot be withdrawn."
    return Fault(item.place, cause, 'Check the date and the id with "indexledger log".')


def unknown_ids(amendment: Amendment, sourced: Sequence[SourcedRow], inputs: Inputs) -> list[Fault]:
    """Faults for closes and actions of ids that the ledger has never seen: most likely mistyped."""
    if (
        amendment.withdraw
        or amendment.reverts
        or amendment.overrules
        or amendment.kind not in ("prices", "actions")
    ):
        return []
    unknown = {item.row.id: item.place for item in reversed(sourced)}
    for id in unknown.keys() & inputs.closes.ids:
        del unknown[id]
    known = {*inputs.closes.ids, *inputs.facts.ids()} if unknown else set()
    # A renamed or a spun-off stock is known before its first close.
    known.update(row.other_id for row in (inputs.rows("actions").values() if unknown else ()) if row.other_id)
    remedy = 'A new instrument comes in with "indexledger import".'
    return [
        Fault(unknown[id], f'The ledger knows no "{id}".', suggestion(id, known) or remedy)
        for id in sorted(unknown.keys() - known)[:20]
    ]


def _unchanged(row: Any, known: Any) -> bool:
    # An import passes over an empty end or announcement. A correction clears it.
    return same(row, known) if isinstance(row, Disruption | Action) else says_no_more(row, known)


def _replacing(row: Any, known: Any) -> Any:
    """What a correction does not speak of stays."""
    if known and isinstance(row, Close) and row.volume is None:
        return row._replace(volume=known.volume)
    return known._replace(rulebook=row.rulebook) if known and isinstance(row, RulebookVersion) else row


def _bears_from(row: Any, inputs: Inputs) -> dt.date | None:
    # Shares may have been fixed for a stock under its coming id, at any time before.
    if isinstance(row, RulebookVersion) or (isinstance(row, Action) and row.type == RENAME):
        return None
    if isinstance(row, Decision) and row.until:
        # Without its postponement, a rebalance may go back to the day that a closure gives it.
        return days_before(row.date, 31)
    day: dt.date | None = inputs.first_day_of(row) if isinstance(row, Selection) else row.date
    return day


def _unfit_rulebook(
    row: RulebookVersion, known: RulebookVersion | None, withdraw: bool, inputs: Inputs
) -> list[tuple[str, str]]:
    if withdraw:
        first = (
            "An index's first rulebook cannot be withdrawn.",
            'End the index with "indexledger decide terminate".',
        )
        return [] if row.effective else [first]
    if known is None and (unfit := list(_unfit_addition(row, inputs))):
        return unfit
    unfit = [*unusable_dates(row.rulebook, inputs), *unfit_underlyings(row, inputs)]
    for other in inputs.rulebooks(row.index_id).versions:
        if other.key != row.key:
            earlier, later = sorted((other, row), key=lambda version: version.effective or dt.date.min)
            for key in changed_for_good(earlier.rulebook, later.rulebook):
                unfit.append(
                    (f"Its {key} would differ from {subject_of(other)}.", "Withdraw the later version first.")
                )
    return unfit


def _unfit_addition(row: RulebookVersion, inputs: Inputs) -> Iterator[tuple[str, str]]:
    """A version that nobody entered in time. One that starts after the last closed day is no correction."""
    closed = last_closed(inputs.history, row.index_id)
    if row.effective is None or closed is None or row.effective > closed:
        yield f"{sentence(subject_of(row))} is not in the ledger.", 'Record it with "indexledger define".'
        return
    before, overlay = inputs.rulebooks(row.index_id).on(row.effective), row.rulebook.overlay
    if row.effective <= before.base_date:
        yield f"On {row.effective} the first rulebook holds.", "To correct that one, leave out --effective."
    elif row.rulebook == before:
        yield "This version changes nothing.", "Is it the right file?"
    elif overlay and not before.overlay and overlay.start_date < row.effective:
        yield "The overlay would start before its rules do.", f"Let it start on {row.effective} or later."
