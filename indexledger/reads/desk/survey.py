"""Goes through the indices, and joins a tried close with `status` and the last levels."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import NamedTuple, get_args

from indexledger.commands.calendars import with_calendars
from indexledger.commands.context import Context
from indexledger.ledger.errors import Refusal, StoreError
from indexledger.projections.exact import Fraction, to_decimal
from indexledger.projections.inputs import CalendarRunsOut, Inputs
from indexledger.projections.inputs.approvals import waiting_requests
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.retired import is_retired
from indexledger.projections.reports.doubts import Doubts, DoubtsByDay
from indexledger.projections.reports.levels import levels
from indexledger.projections.reports.status import Item, status
from indexledger.projections.reports.warnings import warnings_of
from indexledger.reads.desk.rehearsal import closing_needs
from indexledger.reads.desk.rows import Action, DeskNeed, DeskRow, DeskState

_STATES: dict[Action, DeskState] = {
    "mend": "failed",
    "reopen": "ahead",
    "accept": "stopped",
    "import": "waiting",
    "close": "ready",
}
_SEEN_BY_A_CLOSE = ("unclosed", "ahead", "warning", "rebalance", "selection")
_LOOK_BACK = dt.timedelta(days=31)


class Survey(NamedTuple):
    """The whole desk, the most pressing first."""

    rows: list[DeskRow]
    needs: list[DeskNeed]
    items: list[Item]
    """As `status` gives them."""


def survey(context: Context, only: str | None) -> Survey:
    """The desk of one index, or of all."""
    try:
        return with_calendars(lambda now: _survey(now, only, extensible=True), context)[0]
    except StoreError:
        raise
    except Refusal:
        # A calendar that cannot be extended is a fault of its own indices only.
        return _survey(context, only, extensible=False)


def _survey(context: Context, only: str | None, extensible: bool) -> Survey:
    inputs, snapshots, doubts = context.inputs, context.snapshots, Doubts(context.inputs)
    items = status(inputs, only, context.now, snapshots, extensible)
    items_of: dict[str, list[Item]] = {}
    for item in items:
        items_of.setdefault(item.index, []).append(item)
    rows, needs = [], list(_of_status(inputs, items_of.get("", [])))
    imports = waiting_requests(inputs.history, "import")
    for index in inputs.indices if only is None else [only]:
        try:
            own = list(closing_needs(context, index, snapshots))
        except Refusal as refusal:
            if isinstance(refusal, StoreError) or (extensible and isinstance(refusal, CalendarRunsOut)):
                raise
            own = [DeskNeed(index, "mend", None, "", str(refusal.faults[0]))]
        own = _unless_an_import_waits(own, [r.position for r in imports if r.event.is_about(index)])
        own += _behind_a_gap(inputs, own)
        own += _of_status(inputs, items_of.get(index, []))
        rows.append(_row(inputs, index, sorted(own, key=_urgency), doubts))
        needs += own
    states = get_args(DeskState)
    rows.sort(key=lambda row: (states.index(row.state), not row.doubted))
    return Survey(rows, sorted(needs, key=_urgency), items)


def _urgency(need: DeskNeed) -> tuple[int, dt.date]:
    return get_args(Action).index(need.action), need.date or dt.date.min


def _unless_an_import_waits(needs: list[DeskNeed], proposals: Sequence[int]) -> list[DeskNeed]:
    """A close would publish without the file, and what the index lacks may be in it."""
    if not proposals:
        return needs
    held = [need for need in needs if need.action in ("close", "import")]
    text = f"The close waits for the import in proposal {proposals[0]}."
    waits = [need._replace(action="approve", id="", text=text, position=proposals[0]) for need in held[:1]]
    return waits + [need for need in needs if need not in held]


def _behind_a_gap(inputs: Inputs, needs: Sequence[DeskNeed]) -> list[DeskNeed]:
    """The warnings that stopped a close which carried the missing values. A tried close waits before them."""
    return [
        DeskNeed(row.index, "accept", row.date, row.id, row.text, row.position)
        for need in needs
        if need.action == "import"
        for row in warnings_of(inputs, need.index, need.date, need.date)
        if row.state == "stopped"
    ]


def _of_status(inputs: Inputs, items: Sequence[Item]) -> Iterator[DeskNeed]:
    for index, kind, state, date, text, id, position in items:
        if kind == "proposal":
            yield DeskNeed(index, "approve", date, id, text, position)
        elif kind == "break":
            yield DeskNeed(index, "explain", date, id, text, position)
        elif state in ("due", "overdue") and kind not in (*_SEEN_BY_A_CLOSE, "doubted"):
            yield DeskNeed(
                index, "decide" if kind in ("decision", "carried") else "attend", date, id, text, position
            )
    if doubted := {(item.date, item.id) for item in items if item.kind == "doubted" and item.date}:
        for row in warnings_of(inputs, items[0].index, min(doubted)[0]):
            if row.state == "published" and (row.date, row.id) in doubted:
                yield DeskNeed(row.index, "vouch", row.date, row.id, row.text, row.position)


def _row(inputs: Inputs, index: str, needs: Sequence[DeskNeed], doubts: Doubts) -> DeskRow:
    closed, end = last_closed(inputs.history, index), inputs.decisions(index).termination
    rulebook = inputs.rulebooks(index).on(closed or dt.date.min)
    has_ended = bool(end and closed and closed >= end.date) or is_retired(inputs, index)
    state: DeskState = "terminated" if has_ended else "closed"
    if needs:
        state = _STATES.get(needs[0].action, "due")
    waits_for = needs[0].text + f" And {len(needs) - 1:,} more." * (len(needs) > 1) if needs else ""
    variant = rulebook.series[0]
    row = DeskRow(index, rulebook.name, state, closed, variant, None, None, False, "", waits_for)
    if closed and (recent := levels(inputs, index, variant, closed - _LOOK_BACK)):
        level, doubt = recent[-1].level, DoubtsByDay(doubts.of(index, closed)).text(closed)
        row = row._replace(level=level, doubted=bool(doubt), doubt=doubt)
        if level is not None and (before := [each.level for each in recent[:-1] if each.level]):
            row = row._replace(
                change_percent=to_decimal(100 * (Fraction(level) / Fraction(before[-1]) - 1), 2)
            )
    return row
