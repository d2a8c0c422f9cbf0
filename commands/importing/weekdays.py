"""Series that fall on Sundays and on no Friday: an eastern market's days, stamped at their start in UTC."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from indexledger.commands.closing.gaps import listed
from indexledger.commands.delivery import CloseColumns, Delivery
from indexledger.ledger.events.inputs import CalendarRecorded
from indexledger.projections.inputs import Inputs

_FRIDAY, _SUNDAY = 4, 6
_WEEK = dt.timedelta(days=7)
_SERIES: dict[str, tuple[str, Callable[[Any], str]]] = {
    "fx": ("rates", lambda row: f"{row.base}/{row.quote}"),
    "forwards": ("forwards", lambda row: f"{row.base}/{row.quote}"),
    "rates": ("rates", lambda row: row.name),
    "check_prices": ("closes", lambda row: row.id),
}

Sundays = dict[str, tuple[dt.date, int]]
"""By series, its last Sunday and that row's line."""


def days_too_early(deliveries: Sequence[Delivery], inputs: Inputs) -> Iterator[str]:
    """A warning of each file with such a series, unless a recorded calendar trades on its Sundays."""
    for delivery in deliveries:
        found = [("closes", _of_closes(delivery.closes))] if delivery.closes else []
        found += [(_SERIES[kind][0], _of_rows(kind, delivery)) for kind in _SERIES.keys() & delivery.rows]
        for what, sundays in found:
            is_traded = {day: _is_traded(day, inputs) for day in {day for day, _ in sundays.values()}}
            if names := [name for name, (day, _) in sundays.items() if not is_traded[day]]:
                day, line = sundays[names[0]]
                yield (
                    f"Warning: {delivery.source.name}:{line}: {day} is a Sunday, and the {what} of "
                    f"{listed(names, 5)} fall on no Friday. Are they dated a day early? Then import with "
                    '--shift-days 1, once "indexledger revert" has taken back any that are recorded.'
                )


def _of_closes(closes: CloseColumns) -> Sundays:
    # Ordinals count from a Monday as 1. On millions of closes, dividing is quicker than a remainder.
    weekdays = closes.days - closes.days // 7 * 7
    if not len(rows := np.flatnonzero(weekdays == 0)):
        return {}
    has_friday = np.bincount(closes.instruments[weekdays == _FRIDAY + 1], minlength=len(closes.ids)) > 0
    rows = rows[~has_friday[closes.instruments[rows]]]
    rows = rows[np.argsort(closes.days[rows], kind="stable")]
    last = dict(zip(closes.instruments[rows].tolist(), rows.tolist(), strict=True))
    return {
        closes.ids[number]: (dt.date.fromordinal(int(closes.days[row])), int(closes.lines[row]))
        for number, row in last.items()
    }


def _of_rows(kind: str, delivery: Delivery) -> Sundays:
    rows, name = delivery.rows[kind], _SERIES[kind][1]
    sundays = sorted((row for row in rows if row.date.weekday() == _SUNDAY), key=lambda row: row.date)
    with_friday = {name(row) for row in rows if row.date.weekday() == _FRIDAY} if sundays else set()
    return {name(row): (row.date, row.line) for row in sundays if name(row) not in with_friday}


def _is_traded(sunday: dt.date, inputs: Inputs) -> bool:
    """That Sunday, or one beside it in case of a holiday. Beyond a calendar's ends, the nearest count."""
    for name in {record.event.name for record in inputs.history.select(CalendarRecorded)}:
        calendar = inputs.calendar(name)
        nearest = min(max(sunday, calendar.first + _WEEK), calendar.last - _WEEK)
        nearest += dt.timedelta(_SUNDAY - nearest.weekday())
        days = (nearest + weeks * _WEEK for weeks in (-1, 0, 1))
        if any(calendar.first <= day <= calendar.last and calendar.is_open(day) for day in days):
            return True
    return False
