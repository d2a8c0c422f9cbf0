"""Days that are no business days, but on which every holding has a close: a session may be missing."""

from __future__ import annotations

import datetime as dt

from indexledger.commands.closing.gaps import listed
from indexledger.projections.engine.calculation import Calculation
from indexledger.projections.engine.valuing import holdings_of
from indexledger.projections.inputs.calendar import DAY


class DaysOff:
    """Looks at the days that a close passes over."""

    def __init__(self, calculation: Calculation, through: dt.date) -> None:
        self._calculation, self._found = calculation, list[dt.date]()
        today, first = calculation.today, calculation.state.day + DAY
        self._calendar = calendar = today.pricing.calendar
        dated = today.inputs.closes.raw(max(first, calendar.first), min(through, calendar.last), [])[0]
        days = map(dt.date.fromordinal, dated[::-1].tolist())
        self._ahead = [day for day in days if not calendar.is_open(day)]

    def look(self, through: dt.date) -> None:
        """Holds the days up to this one against the holdings of the last close."""
        today, state = self._calculation.today, self._calculation.state
        while self._ahead and self._ahead[-1] <= through:
            day = self._ahead.pop()
            held = [id for id in holdings_of(state.baskets) if today.quotes.expects_close(id, day)]
            if held and (closes := today.inputs.closes.raw(day, day, held)[1]).size and closes.all():
                self._found.append(day)

    def notices(self, index: str) -> list[str]:
        """One warning for all such days. It stops no close."""
        if not (days := self._found):
            return []
        which = "is no business day" if len(days) == 1 else "are no business days"
        return [
            f"Warning: every holding of {index} has a close on {listed(map(str, days), 5)}, which {which} of "
            f'{self._calendar.name}. To give it a level, use "indexledger import sessions", '
            'or "correct sessions" once a later day is closed.'
        ]
