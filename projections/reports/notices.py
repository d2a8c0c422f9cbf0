"""What licensees are told: a restatement, an error that is mended going forward, or a change of method."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Literal, NamedTuple

from indexledger.ledger.events.corrections import Amendment, InputsAmended, Ruling
from indexledger.ledger.events.levels import DaysReopened
from indexledger.ledger.history import Record
from indexledger.projections.engine.revisions import FAULTS, recorded_findings
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.family import RESTS_ON
from indexledger.projections.inputs.wording import sentence, subject_of
from indexledger.projections.reports.audit.indices import RulebookChange, rulebook_changes
from indexledger.projections.reports.audit.restatements import LevelChange, Restatement, restatements

_ROWS_NAMED = 6


class Notice(NamedTuple):
    """What licensees are told of a restatement, an error mended going forward or a change of method."""

    index_id: str
    position: int
    """Of the amendment, or of the rulebook's new version. It is the notice's number."""
    recorded_at: dt.datetime
    kind: Literal["restatement", "forward", "method", "withdrawal"]
    last_closed: dt.date | None
    """The index's last closed day when the notice arose."""
    first: dt.date | None
    last: dt.date | None
    """With `first`: the days that it is about. A change of method has no last day."""
    cause: str
    effect: str
    changes: tuple[LevelChange, ...] = ()


class NoticeRow(NamedTuple):
    """One restated level, or a whole notice that restates none."""

    position: int
    recorded_at: dt.datetime
    index: str  # type: ignore[assignment]
    kind: str
    date: dt.date | None
    variant: str
    old: Decimal | None
    new: Decimal | None
    change: Decimal | None
    old_status: str
    new_status: str
    cause: str
    effect: str


def notices(inputs: Inputs, index: str, after: int = 0) -> list[Notice]:
    """An index's notices after a position, the oldest first."""
    inputs.rulebooks(index)
    restated = {each.record.event.amendment: each for each in restatements(inputs.history, index, after)}
    found = []
    for record in inputs.amendments.after(after):
        for ruling in record.event.rulings:
            if ruling.index == index and record.position in restated:
                found.append(_of_restatement(record, ruling, restated[record.position]))
            elif ruling.index == index and ruling.ruling == "forward":
                found.append(_of_forward(record, ruling))
    found = [_with_errata(notice, inputs) for notice in found]
    told = {notice.position for notice in found}
    for entry in rulebook_changes(inputs, index):
        position = entry.record.position
        if entry.version.effective and position > after and position not in told:
            found.append(_of_method(entry, last_closed(inputs.history.prefix(position), index)))
    for position, recorded_at, _, event in inputs.history.select(DaysReopened, index=index, after=after):
        effect = f"The levels from {event.first} to {event.last} were published too early, and are withdrawn."
        days = event.last_closed, event.first, event.last
        found.append(Notice(index, position, recorded_at, "withdrawal", *days, event.reason, effect))
    return sorted(found, key=lambda notice: notice.position)


def notice_rows(found: Sequence[Notice]) -> list[NoticeRow]:
    """Notices as a table: a row for each restated level, or one for a notice that restates none."""
    return [row for notice in found for row in _rows(notice)]


def what_is_amended(amendment: Amendment, index: str | None = None) -> str:
    """Names the first few of a correction's inputs, and counts the rest. One index is told of no other's."""
    told = []
    for part in amendment.parts:
        rows = [row for change in part.changes for row in change.rows]
        if index:
            rows = [r for r in rows if getattr(r, "index_id", getattr(r, "only_index", "")) in ("", index)]
        more = f" and {len(rows) - _ROWS_NAMED:,} more" if len(rows) > _ROWS_NAMED else ""
        if named := ", ".join(map(subject_of, rows[:_ROWS_NAMED])):
            told.append(f"{'Withdrawn' if part.withdraw else 'Amended'}: {named}{more}.")
    return " ".join(told)


def _rows(notice: Notice) -> Iterator[NoticeRow]:
    head = notice.position, notice.recorded_at, notice.index_id, notice.kind
    whole = NoticeRow(*head, notice.first, "", None, None, None, "", "", notice.cause, notice.effect)
    yield from [] if notice.changes else [whole]
    for change in notice.changes:
        yield whole._replace(**change._asdict(), change=change.points)


def _cause(amendment: Amendment, index: str) -> str:
    again = f" The correction at position {amendment.overrules} gets another ruling." * bool(
        amendment.overrules
    )
    return f"{amendment.reason.rstrip('.')}.{again} {what_is_amended(amendment, index)}"


def _with_errata(notice: Notice, inputs: Inputs) -> Notice:
    """Licensees are told what was wrong with the calculation, and which reviews were held again."""
    record = inputs.amendments.at(notice.position)
    ruling = next(each for each in record.event.rulings if each.index == notice.index_id)
    more = [f"{sentence(ruling.why)}."] * ruling.why.startswith(RESTS_ON)
    if record.event.amendment.kind == "calculation":
        more += [
            FAULTS.get(each.erratum, "")
            for each in recorded_findings(inputs.before(notice.position), ruling.index)
        ]
    if ruling.reviews:
        more.append(f"Reviews held again: {', '.join(map(str, ruling.reviews))}.")
    return notice._replace(cause=" ".join([notice.cause, *more]))


def _of_restatement(record: Record[InputsAmended], ruling: Ruling, restated: Restatement) -> Notice:
    days = sorted({change.date for change in restated.changes})
    if not days:
        first, last = restated.record.event.span()
        effect = f"The holdings from {first} to {last} are restated. No published level changes."
    else:
        first, last = days[0], days[-1]
        span = first if first == last else f"{len(days):,} days from {first} to {last}"
        effect = f"The levels of {span} are restated."
    head = ruling.index, record.position, record.recorded_at
    cause, changes = _cause(record.event.amendment, ruling.index), tuple(restated.changes)
    return Notice(*head, "restatement", ruling.last_closed, first, last, cause, effect, changes)


def _of_forward(record: Record[InputsAmended], ruling: Ruling) -> Notice:
    level = "The level does not jump" if ruling.keep_level else "The level catches up"
    effect = (
        f"The levels from {ruling.error_day} to {ruling.last_closed} stay as published. A recalculation "
        f"would move them by up to {ruling.largest_change_points:+f} points "
        f"({ruling.largest_change_bp:+f} bp). "
        f"At the first open after {ruling.last_closed} the index takes the corrected holdings. {level}."
    )
    head, days = (ruling.index, record.position, record.recorded_at), (ruling.error_day, ruling.last_closed)
    return Notice(
        *head, "forward", ruling.last_closed, *days, _cause(record.event.amendment, ruling.index), effect
    )


def _of_method(entry: RulebookChange, closed: dt.date | None) -> Notice:
    record, action, version, _, reason, changes = entry
    day, what = version.effective, "; ".join(changes)
    if action == "withdrawn":
        effect = f"The change of method from {day} is withdrawn."
    elif action == "completed":
        effect = f"The approval or announcement of the change of method from {day} is put on record."
    elif action == "corrected":
        effect = f"The change of method from {day} is corrected: {what}."
    else:
        announced = f", as announced on {version.announced}" if version.announced else ""
        effect = f"The method changes from {day}{announced}: {what}."
    head = version.index_id, record.position, record.recorded_at
    return Notice(*head, "method", closed, day, None, reason or "A new version of the rulebook.", effect)
