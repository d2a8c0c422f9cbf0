"""Exchange rates: direct, inverted, or crossed through one common currency."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from indexledger.ledger.errors import Fault, MissingData
from indexledger.ledger.rows import FxRate
from indexledger.projections.exact import ONE, Fraction, rounded
from indexledger.projections.inputs.register import Register, Window
from indexledger.projections.inputs.series import DatedRows

MINOR_UNITS = {"GBX": "GBP", "GBp": "GBP", "ZAC": "ZAR", "ZAc": "ZAR", "ILA": "ILS"}
THOUSANDTHS = {"KWF": "KWD"}
"""Minor units that follow their major currency only on days for which they have no rate of their own."""
_VEHICLES = {"USD": 0, "EUR": 1}


def major_of(currency: str) -> str:
    """The currency of which this is a minor unit, or else itself."""
    return MINOR_UNITS.get(currency) or THOUSANDTHS.get(currency, currency)


def units_in_major(currency: str) -> int:
    """How many of a currency make one of its major currency."""
    return 100 if currency in MINOR_UNITS else 1000 if currency in THOUSANDTHS else 1


class Rate(NamedTuple):
    """An FX rate, with the one or two recorded rates that it comes from."""

    value: Fraction
    legs: tuple[FxRate, ...] = ()
    more_places: int = 0
    """The decimals that a minor unit's rate has beyond those of its major currency's."""

    @property
    def date(self) -> dt.date:
        """The day that the rate is of. A crossed rate is as old as its older leg."""
        return min((leg.date for leg in self.legs), default=dt.date.max)


class ExchangeRates(Window):
    """Finds the newest rate between two currencies: direct, inverted, or crossed through a third."""

    name, kind = "FX rate", "fx"

    def __init__(self, register: Register) -> None:
        self._register = register
        self._known: dict[tuple[str, str, dt.date, int], Rate] = {}

    def _load(self, since: dt.date | None) -> None:
        rows: list[FxRate] = [
            row for row in self._register.rows_from(since).values() if row.date >= self.since
        ]
        self._pairs = DatedRows(rows, lambda row: (row.base, row.quote))
        currencies = {currency for pair in self._pairs.groups for currency in pair}
        self._currencies = sorted(currencies, key=lambda currency: (_VEHICLES.get(currency, 2), currency))

    def rate(self, currency: str, into: str, day: dt.date, places: int) -> Rate:
        """What one unit of `currency` is worth in `into`, rounded once."""
        if currency == into:
            return Rate(ONE, (), 2 * (currency in MINOR_UNITS))
        if currency in MINOR_UNITS:
            major = self.rate(MINOR_UNITS[currency], into, day, places)
            return Rate(major.value / 100, major.legs, 2)
        if into in MINOR_UNITS:
            major = self.rate(currency, MINOR_UNITS[into], day, places)
            return Rate(major.value * 100, major.legs)
        key = currency, into, day, places
        if key not in self._known:
            self._known[key] = self._looked_up(*key)
        return self._known[key]

    def dates_after(self, rate: FxRate) -> Iterator[dt.date]:
        """The later days on which the same pair has a rate."""
        self.reach(rate.date)
        rows = self._pairs.groups.get((rate.base, rate.quote), [])
        return (row.date for row in rows[bisect_right(rows, rate.date, key=lambda row: row.date) :])

    def _looked_up(self, currency: str, into: str, day: dt.date, places: int) -> Rate:
        self.reach(day)
        while (found := self._newest(currency, into, day)) is None and self.reach_further(day):
            pass
        if found and (value := rounded(found.value, places)):
            return Rate(value, found.legs)
        if found:
            cause = f"The {self.name} from {currency} to {into} rounds to 0 at {places} decimals."
            raise MissingData(Fault(f"{currency} on {day}", cause, "Raise rounding.fx in the rulebook."))
        if found := self._of_thousandths(currency, into, day, places):
            return found
        cause = f"There is no {self.name} from {currency} to {into} on or before that day."
        raise MissingData(
            Fault(f"{currency} on {day}", cause, f'Add it with "indexledger import {self.kind}".')
        )

    def _of_thousandths(self, currency: str, into: str, day: dt.date, places: int) -> Rate | None:
        if currency in THOUSANDTHS:
            major = self.rate(major_of(currency), into, day, places)
            return Rate(major.value / 1000, major.legs, 3)
        if into in THOUSANDTHS:
            major = self.rate(currency, major_of(into), day, places)
            return Rate(major.value * 1000, major.legs)
        return None

    def _newest(self, currency: str, into: str, day: dt.date) -> Rate | None:
        """Of equally new rates: the direct one, the inverted one, then a cross through USD, EUR, others."""
        best = self._leg(currency, into, day)
        for common in self._currencies:
            if best and best.date == day:
                break
            if (first := self._leg(currency, common, day)) and (second := self._leg(common, into, day)):
                crossed = Rate(first.value * second.value, first.legs + second.legs)
                if not best or crossed.date > best.date:
                    best = crossed
        return best

    def _leg(self, currency: str, into: str, day: dt.date) -> Rate | None:
        direct, inverse = self._pairs.latest((currency, into), day), self._pairs.latest((into, currency), day)
        if inverse and (not direct or inverse.date > direct.date):
            return Rate(1 / Fraction(inverse.rate), (inverse,))
        return Rate(Fraction(direct.rate), (direct,)) if direct else None


class Forwards(ExchangeRates):
    """Finds the newest one-month forward between two currencies, in the same ways."""

    name, kind = "one-month forward", "forwards"
