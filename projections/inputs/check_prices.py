"""A second source's closes. They are held against the first source's, and never set a level."""

from __future__ import annotations

import datetime as dt
from decimal import Decimal

from indexledger.projections.inputs.register import Register, Window


class CheckPrices(Window):
    """The second source's closes in force, by day."""

    def __init__(self, register: Register) -> None:
        self._register = register

    def _load(self, since: dt.date | None) -> None:
        self._by_day: dict[dt.date, dict[str, Decimal]] = {}
        for row in self._register.rows_from(since).values():
            self._by_day.setdefault(row.date, {})[row.id] = row.close

    def on(self, day: dt.date) -> dict[str, Decimal]:
        """Each stock's close of a day."""
        self.reach(day)
        return self._by_day.get(day, {})
