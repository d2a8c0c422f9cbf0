"""How far a wrong close or rate reaches: the last day on which any price or rate can depend on it."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_right
from operator import itemgetter
from typing import Any

from indexledger.ledger.events.corrections import Amendment
from indexledger.ledger.rows import LEAVERS, Action, Close, FxRate
from indexledger.projections.inputs import Calendar, Inputs
from indexledger.projections.inputs.calendar import DAY

NO_END = dt.date.max
_MOST_ROWS = 2000
_DATE = itemgetter(0)
_READ = ("grid", "actions", "instruments", "calendar", "closures", "sessions")
_LOOK_AHEAD = (10 * DAY, 400 * DAY)


class Reaches:
    """The reach of amendments in one index. Each later correction asks again, so that of closes is kept."""

    def __init__(self, inputs: Inputs, index: str) -> None:
        self._inputs = inputs
        self._calendar = inputs.calendar(name := inputs.rulebooks(index).first.calendar)
        self._known: dict[tuple[dt.date, str], dt.date] = inputs.kept(_READ, ("reach", name), dict)

    def of(self, amendment: Amendment) -> dt.date:
        """After this day's close, the index has the same prices and rates with the amendment as without.

        That holds whichever other amendments it takes. Where there is any doubt, the answer is `NO_END`.
        """
        rows: list[Any] = [row for change in amendment.changes for row in change.rows]
        if len(rows) > _MOST_ROWS or not all(isinstance(row, Close | FxRate) for row in rows):
            return NO_END
        last = dt.date.min
        for row in rows:
            last = max(last, self._of_close(row) if isinstance(row, Close) else self._of_rate(row))
            if last == NO_END:
                break
        return last

    def _of_close(self, row: Close) -> dt.date:
        day = self._known.get((row.date, row.id))
        if day is None or self._inputs.closes.is_amended(day, row.id):
            day = _next_close(row, self._inputs, self._calendar)
            day = NO_END if day is None or self._links(row.date).keeps_close(row, day) else day
            self._known[row.date, row.id] = day
        return day

    def _of_rate(self, row: FxRate) -> dt.date:
        inputs, calendar = self._inputs, self._calendar
        day = _next_rate(row, inputs, calendar)
        return NO_END if day is None or self._links(row.date).keeps_rate(row, day, inputs, calendar) else day

    def _links(self, day: dt.date) -> _Links:
        inputs, since = self._inputs, dt.date(day.year, 1, 1)
        return inputs.kept(("actions", "instruments"), ("links", since), lambda: _Links(inputs, since))


def _next_close(row: Close, inputs: Inputs, calendar: Calendar) -> dt.date | None:
    """The stock's next close that every index takes as it is: on a business day, and never amended."""
    for ahead in _LOOK_AHEAD:
        days, digits, _ = inputs.closes.raw(row.date + DAY, row.date + ahead, [row.id])
        for day in map(dt.date.fromordinal, days[digits[:, 0] != 0].tolist()):
            if _is_surely_open(day, inputs, calendar) and not inputs.closes.is_amended(day, row.id):
                return day
    return None


def _next_rate(row: FxRate, inputs: Inputs, calendar: Calendar) -> dt.date | None:
    """The first business day by which the pair has a later rate that was never amended."""
    amended = _amended(inputs, "fx")
    later = (day for day in inputs.fx.dates_after(row) if (day, row.base, row.quote) not in amended)
    if (first := next(later, None)) is None:
        return None
    days = (first + n * DAY for n in range(_LOOK_AHEAD[0].days))
    return next((day for day in days if _is_surely_open(day, inputs, calendar)), None)


def _is_surely_open(day: dt.date, inputs: Inputs, calendar: Calendar) -> bool:
    moved = (key[0] for kind in ("closures", "sessions") for key in _amended(inputs, kind))
    return calendar.first <= day <= calendar.last and calendar.is_open(day) and day not in moved


def _amended(inputs: Inputs, kind: str) -> set[Any]:
    def keys() -> set[Any]:
        return {row.key for batch in inputs.register(kind).amended() for row in batch.rows}

    return inputs.kept((kind,), "amended keys", keys)


class _Links:
    """The actions through which a close or a rate can live on in a price. Withdrawn ones count too."""

    def __init__(self, inputs: Inputs, since: dt.date) -> None:
        self._by_id: dict[str, list[Action]] = {}
        self._converted: list[tuple[dt.date, Action]] = []
        """With each day from which it may apply. A leaver that is announced late does so from then."""
        is_settled = not _amended(inputs, "instruments")
        for batch in inputs.register("actions").batches(since):
            for row in (row for row in batch.rows if row.currency or row.other_id or row.type in LEAVERS):
                for id in (row.id, row.other_id) if row.lasts or row.type == "spin_off" else ():
                    self._by_id.setdefault(id, []).append(row)
                is_foreign = row.currency and not (is_settled and row.currency == inputs.currency(row.id))
                if row.other_id or is_foreign:
                    late = [row.announced + DAY] if row.lasts and row.announced else []
                    self._converted += [(day, row) for day in (row.ex_date, *late)]
        self._converted.sort(key=_DATE)

    def keeps_close(self, close: Close, replaced_on: dt.date) -> bool:
        """A leaver is held at its close, a parent is carried less its child's, and an id may be another's."""
        return any(
            action.ex_date >= close.date or (action.lasts and action.id == close.id)
            for action in self._by_id.get(close.id, ())
            if action.ex_date <= replaced_on
        )

    def keeps_rate(self, rate: FxRate, replaced_on: dt.date, inputs: Inputs, calendar: Calendar) -> bool:
        """An amount that was converted at it stays in a price that is held or carried."""
        first, last = (bisect_right(self._converted, day, key=_DATE) for day in (rate.date, replaced_on))
        return any(
            action.other_id
            or action.id in self._by_id
            or not _is_surely_open(day, inputs, calendar)
            or not inputs.closes.raw(day, day, [action.id])[1].any()
            or inputs.closes.is_amended(day, action.id)
            for day, action in self._converted[first:last]
        )
