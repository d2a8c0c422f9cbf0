"""Goes through the ledger and each index. One that cannot be worked out does not hide the others."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterator
from functools import cache
from typing import get_args

from indexledger.ledger.errors import Refusal, StoreError
from indexledger.ledger.events.corrections import DATA_KINDS, CorrectionProposed
from indexledger.ledger.events.notes import NoteRecorded
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.engine.selection.governance import reviews_due
from indexledger.projections.inputs import CalendarRunsOut, Inputs
from indexledger.projections.inputs.approvals import open_proposals
from indexledger.projections.inputs.calendar import DAY
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.retired import is_retired
from indexledger.projections.reports.audit.log import indices_named
from indexledger.projections.reports.notes import note_threads
from indexledger.projections.reports.status.breaks import break_items
from indexledger.projections.reports.status.committee import Committee
from indexledger.projections.reports.status.derived import derived_items
from indexledger.projections.reports.status.history import calculation_items, erratum_items, review_items
from indexledger.projections.reports.status.items import Item, State, state_by
from indexledger.projections.reports.warnings import warnings_of

_RECENT = 14 * DAY


def status(
    inputs: Inputs, only: str | None, now: dt.datetime, snapshots: Snapshots | None, extensible: bool = True
) -> list[Item]:
    """All that is open or due, the most pressing first.

    With `extensible`, a calendar that runs out is the caller's to extend.
    """
    if only is not None:
        inputs.rulebooks(only)
    overview = _Overview(inputs, now, snapshots, extensible)
    items = [*overview.proposals(), *overview.complaints()]
    items = [item for item in items if only is None or item.index in ("", only)]
    for index in inputs.indices if only is None else [only]:
        items += overview.of_index(index)
    states = get_args(State)
    return sorted(items, key=lambda item: (states.index(item.state), item.date or dt.date.min, item.index))


class _Overview:
    def __init__(
        self, inputs: Inputs, now: dt.datetime, snapshots: Snapshots | None, extensible: bool
    ) -> None:
        self._inputs, self._now, self._snapshots, self._extensible = inputs, now, snapshots, extensible
        self._threads = note_threads(inputs.history)
        self._notes: dict[tuple[str, str], list[NoteRecorded]] = {}
        for thread in self._threads:
            note = thread.first.event
            self._notes.setdefault((note.index, note.kind), []).append(note)
        self._days = cache(lambda calendar, first, last: inputs.calendar(calendar).days(first, last))

    def proposals(self) -> Iterator[Item]:
        for position, recorded_at, actor, event in open_proposals(self._inputs.history):
            what = event.summary().removeprefix("proposed ")
            waits = f"Proposal {position} by {actor} waits for a second person: {what}."
            if isinstance(event, CorrectionProposed):
                rulings, named = {ruling.index: ruling for ruling in event.rulings}, indices_named(event)
                by_committee = bool(event.amendment.ruling)
                too_late = "stand" if event.amendment.kind in DATA_KINDS else "forward"
            else:
                rulings, named = {}, {each.subject for each in event.effect} - {""}
            for index in sorted(named) or [""]:
                item = Item(index, "proposal", "open", recorded_at.date(), waits, position=position)
                if (ruling := rulings.get(index)) is None:
                    yield item
                elif (end := ruling.window_ends) is None:
                    yield item._replace(text=f"{waits} It was ruled {ruling.ruling}, with no window.")
                elif end >= (today := self._today(index)):
                    text = f"{waits} It was ruled {ruling.ruling}, and the window ends on {end}."
                    yield item._replace(state="due" if end == today else "open", date=end, text=text)
                elif ruling.ruling in ("recalculate", "revalue") and not by_committee:
                    text = f"{waits} The window ended on {end}, so it would now be ruled {too_late}."
                    yield item._replace(state="overdue", date=end, text=text)
                else:
                    yield item._replace(
                        text=f"{waits} It was ruled {ruling.ruling}. The window ended on {end}."
                    )

    def complaints(self) -> Iterator[Item]:
        for thread in self._threads:
            if thread.is_open_complaint:
                position, _, _, note = thread.first
                party = f" by {note.party}" if note.party else ""
                text = f"Complaint {position}{party} has no outcome yet: {note.text[:200]}"
                yield Item(note.index, "complaint", "open", note.date, text, note.id, position)

    def of_index(self, index: str) -> list[Item]:
        inputs, today = self._inputs, self._today(index)
        closed, end = last_closed(inputs.history, index), inputs.decisions(index).termination
        parts: list[Callable[[], Iterator[Item]]] = [
            lambda: calculation_items(inputs, index),
            lambda: review_items(inputs, index, self._threads),
            lambda: erratum_items(inputs, index, self._threads),
            lambda: break_items(inputs, index),
        ]
        is_running = not (end and closed and closed >= end.date) and not is_retired(inputs, index)
        if is_running:
            parts += [
                lambda: self._unclosed(index, closed, today),
                lambda: self._warnings(index, closed),
                lambda: self._rebalances(index, closed, today),
                lambda: self._reviews(index, closed, today),
                lambda: self._changes(index, closed),
            ]
        if is_running and closed and inputs.rulebooks(index).is_derived:
            days = [note.date for note in self._notes.get((index, "discretion"), [])]
            parts.append(lambda: derived_items(inputs, index, closed, self._snapshots, days))
        elif is_running and closed:
            committee = Committee(inputs, index, closed, today, self._snapshots)
            noted = [(note.id, note.date) for note in self._noted(index, "discretion")]
            parts += [
                committee.disruptions,
                committee.carried,
                lambda: committee.successors(noted),
                committee.awaited_prices,
            ]
        items: list[Item] = []
        for part in parts:
            try:
                items += part()
            except Refusal as refusal:
                if isinstance(refusal, StoreError) or (
                    self._extensible and isinstance(refusal, CalendarRunsOut)
                ):
                    raise
                items.append(
                    Item(index, "fault", "due", None, f"Not all can be worked out: {refusal.faults[0]}")
                )
        return list(dict.fromkeys(items))

    def _today(self, index: str) -> dt.date:
        return self._inputs.rulebooks(index).today(self._now)

    def _noted(self, index: str, kind: str) -> list[NoteRecorded]:
        return self._notes.get((index, kind), []) + self._notes.get(("", kind), [])

    def _unclosed(self, index: str, closed: dt.date | None, today: dt.date) -> Iterator[Item]:
        rulebook, end = self._inputs.rulebooks(index).first, self._inputs.decisions(index).termination
        first = closed + DAY if closed else rulebook.base_date
        if days := self._days(rulebook.calendar, first, min(today, end.date) if end else today):
            which = (
                f"{len(days):,} business days, {days[0]} to {days[-1]}, are" if days[1:] else f"{days[0]} is"
            )
            last = f"The last one closed is {closed}." if closed else "The index has published nothing yet."
            yield Item(index, "unclosed", state_by(days[0], today), days[0], f"{which} not closed. {last}")
        elif closed is None:
            yield Item(index, "unclosed", "upcoming", first, f"The index starts on {first}.")
        elif closed > today:
            text = (
                f"The index is closed through {closed}, but today is {today}. If the dates were wrong, "
                f'take the days back with "indexledger reopen {index} --from {today + DAY}".'
            )
            yield Item(index, "ahead", "due", closed, text)

    def _warnings(self, index: str, closed: dt.date | None) -> Iterator[Item]:
        """Those that stop the next day, and those that the last days were published with."""
        rows = warnings_of(self._inputs, index, closed and closed - _RECENT)
        for row in rows:
            accept = f'"indexledger accept {index} --date {row.date} --id {row.id} --reason TEXT"'
            item = Item(index, "warning", "due", row.date, "", row.id, row.position)
            if row.state == "stopped":
                remedy = f"Mend the input and close again, or go on with {accept}."
                yield item._replace(text=f'"close --strict" stopped before {row.date}: {row.text} {remedy}')
            elif row.kind == "stale_price":
                continue  # A holding that is still without a close has an item of its own.
            elif row.state == "published":
                remedy = f"Correct the input, or vouch for it with {accept}."
                text = f"The level was published with a warning: {row.text} {remedy}"
                yield item._replace(kind="doubted", state="open", text=text)
            elif row.state == "accepted":
                text = f"{row.accepted_by} accepted a warning ({row.reason}): {row.text}"
                yield item._replace(kind="doubted", state="open", text=text)

    def _rebalances(self, index: str, closed: dt.date | None, today: dt.date) -> Iterator[Item]:
        """One that is being phased in, and the next."""
        if closed is None:
            return
        rulebook = self._inputs.rulebooks(index).on(closed)
        calendar, steps = self._inputs.calendar(rulebook.calendar), rulebook.calculation.phase_days
        first = max(
            calendar.shift(closed, 1 - steps) if steps > 1 else closed + DAY, rulebook.base_date + DAY
        )
        pending = sorted(self._inputs.rebalances(index, first), key=lambda rebalance: rebalance.day)
        for _, day, _ in [rebalance for rebalance in pending if rebalance.day <= closed][-1:]:
            done, last = calendar.count(day, closed), calendar.shift(day, steps)
            text = f"The rebalance of {day} is being phased in: {done} of {steps} steps are done."
            yield Item(index, "rebalance", "open", last, text)
        if coming := [rebalance for rebalance in pending if rebalance.day > closed]:
            fixing_day, day, selection = coming[0]
            fixed = f", with shares fixed on {fixing_day}" if fixing_day < day and steps == 1 else ""
            more = f" Further selections on record: {len(coming) - 1}." if coming[1:] else ""
            text = f"A rebalance to {len(selection.ids):,} stocks follows the close of {day}{fixed}.{more}"
            origin = self._inputs.origin("selections", selection.key)
            yield Item(index, "rebalance", state_by(day, today), day, text, "", origin and origin.position)

    def _reviews(self, index: str, closed: dt.date | None, today: dt.date) -> Iterator[Item]:
        method, keywords = (
            max((note.date for note in self._noted(index, kind)), default=None)
            for kind in ("method-review", "keyword-review")
        )
        for review in reviews_due(self._inputs, index, today, closed, method, keywords):
            kind = {"method": "method-review", "keywords": "keyword-review"}.get(review.kind, review.kind)
            remedy = "" if kind == "selection" else f' Record it with "indexledger note {kind}".'
            yield Item(index, kind, state_by(review.due, today), review.due, review.text + remedy)

    def _changes(self, index: str, closed: dt.date | None) -> Iterator[Item]:
        for version in self._inputs.rulebooks(index).versions:
            if version.effective and version.effective > (closed or dt.date.min):
                text = f"A new version of the rulebook takes effect on {version.effective}."
                yield Item(index, "rulebook", "upcoming", version.effective, text)
        if end := self._inputs.decisions(index).termination:
            yield Item(
                index, "termination", "upcoming", end.date, f"The index ends with the close of {end.date}."
            )
