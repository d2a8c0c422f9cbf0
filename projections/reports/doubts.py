"""Why a published level is doubted: a warning that it went past, or a correction that waits."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from indexledger.ledger.events.corrections import Amendment, CorrectionProposed, Ruling
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.approvals import open_proposals
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.family import underlyings_of
from indexledger.projections.reports.warnings import warnings_of

_MOST_SINGLE_DAYS = 20


class Doubt(NamedTuple):
    """A reason to doubt an index's levels from one closed day to another."""

    index: str  # type: ignore[assignment]
    date: dt.date
    through: dt.date
    state: Literal["unaccepted", "accepted", "pending"]
    """`pending` is a correction that waits for approval. The others are warnings."""
    id: str
    text: str
    by: str
    """Who accepted the warning, or proposed the correction."""
    reason: str
    position: int

    def covers(self, day: dt.date) -> bool:
        """Whether it bears on that day's level."""
        return self.date <= day <= self.through

    def __str__(self) -> str:
        if self.state == "unaccepted":
            return f"{self.text} Nobody has accepted it."
        act, reason = "Proposed" if self.state == "pending" else "Accepted", self.reason or "no reason given"
        return f"{self.text} {act} by {self.by}: {reason.removesuffix('.')}."


class Doubts:
    """The doubts of any index, with the waiting corrections read once for all."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._pending: dict[str, list[Doubt]] = {}
        for position, _, actor, event in open_proposals(inputs.history):
            if isinstance(event, CorrectionProposed):
                text, reason = f"Correction {position} waits for approval.", event.amendment.reason
                for ruling in event.rulings:
                    self._pending.setdefault(ruling.index, []).extend(
                        Doubt(ruling.index, *days, "pending", "", text, actor, reason, position)
                        for days in _reach(event.amendment, ruling)
                    )

    def of(self, index: str, start: dt.date | None = None, end: dt.date | None = None) -> list[Doubt]:
        """Those that bear on a closed day of a period, by day."""
        warnings = warnings_of(self._inputs, index, start, end)
        for id in underlyings_of(self._inputs, index):
            beneath = warnings_of(
                self._inputs,
                id,
                max(start or dt.date.min, self._inputs.rulebooks(index).first.base_date),
                end,
            )
            warnings += [row._replace(text=f"In {id}, which it rests on: {row.text}") for row in beneath]
        if not (warnings or index in self._pending):
            return []
        closed = last_closed(self._inputs.history, index) or dt.date.min
        found = [each._replace(through=min(each.through, closed)) for each in self._pending.get(index, ())]
        for row in warnings:
            if row.state in ("published", "accepted"):
                state: Literal["accepted", "unaccepted"] = "accepted" if row.accepted_by else "unaccepted"
                told = row.id, row.text, row.accepted_by, row.reason, row.position
                found.append(Doubt(index, row.date, row.date, state, *told))
        last = min(end or closed, closed)
        return sorted(each for each in found if each.date <= last and each.through >= (start or dt.date.min))


class DoubtsByDay:
    """One index's doubts, for looking up many days."""

    def __init__(self, doubts: Iterable[Doubt]) -> None:
        self._of_one_day: dict[dt.date, list[Doubt]] = {}
        self._longer: list[Doubt] = []
        for each in doubts:
            (self._longer if each.through > each.date else self._of_one_day.setdefault(each.date, [])).append(
                each
            )

    def on(self, day: dt.date) -> list[Doubt]:
        """Those that bear on a day."""
        return self._of_one_day.get(day, []) + [each for each in self._longer if each.covers(day)]

    def text(self, day: dt.date) -> str:
        """A day's doubts in words, or nothing."""
        return " ".join(map(str, self.on(day)))


def _reach(amendment: Amendment, ruling: Ruling) -> Iterator[tuple[dt.date, dt.date]]:
    """A wrong close or rate mostly moves only its own day. Any other error lasts until it is mended."""
    if not ruling.days_affected:
        return
    rows = (row for change in amendment.changes for row in change.rows)
    dated = {row.date for row in rows} if amendment.kinds <= {"prices", "fx"} else set()
    days = sorted(day for day in dated if day and ruling.error_day <= day <= ruling.last_closed)
    if ruling.error_day not in days or ruling.days_affected > len(days):
        yield ruling.error_day, dt.date.max
    elif len(days) > _MOST_SINGLE_DAYS:
        yield days[0], days[-1]
    else:
        yield from ((day, day) for day in days)
