"""What is known of each instrument. Dated facts are read by name, and only as far back as is needed."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from functools import cached_property
from operator import itemgetter

from indexledger.ledger.events.inputs import FactsRecorded, InstrumentsRecorded
from indexledger.ledger.rows import Fact
from indexledger.ledger.synopses import currencies_in
from indexledger.projections.inputs.register import Register, Window, in_force
from indexledger.projections.inputs.series import DatedRows


class Facts:
    """What is known of each instrument, from `instruments` and `facts`."""

    def __init__(self, instruments: Iterable[Fact], dated: Register) -> None:
        self._undated = {(fact.id, fact.name): fact for fact in instruments}
        self._dated, self._by_name = dated, dict[str, _Dated]()

    def latest(self, id: str, name: str, day: dt.date) -> Fact | None:
        """An instrument's fact that holds on a day: the newest dated one, or else the undated one."""
        if name not in self._by_name:
            self._by_name[name] = _Dated(self._dated, name)
        return self._by_name[name].latest(id, day) or self._undated.get((id, name))

    def value(self, id: str, name: str, day: dt.date) -> str | None:
        """The text of the fact that holds on a day, if the instrument has one."""
        fact = self.latest(id, name, day)
        return fact.value if fact else None

    def ids(self) -> set[str]:
        """The instruments of which anything is known. This reads every fact."""
        return {id for id, _ in self._subjects}

    def names(self) -> set[str]:
        """The kinds of fact that any instrument has, such as country. This reads every fact."""
        return {name for _, name in self._subjects}

    @cached_property
    def _subjects(self) -> set[tuple[str, str]]:
        return {*self._undated, *(key[1:] for key in self._dated.rows())}


def currencies(instruments: Register) -> dict[str, str]:
    """The currency in force of each instrument that has one."""
    changes = [(at, given, False) for at, given in instruments.history.synopses(InstrumentsRecorded)]
    changes += [(b.record.position, currencies_in(b.rows), b.withdrawn) for b in instruments.amended()]
    found: dict[str, str] = {}
    for _, given, withdrawn in sorted(changes, key=itemgetter(0)):
        found |= given
        for id in given if withdrawn else ():
            del found[id]
    return found


class _Dated(Window):
    """The dated facts of one name."""

    def __init__(self, register: Register, name: str) -> None:
        self._register, self._name = register, name
        self._synopses = register.history.synopses(FactsRecorded)

    def _load(self, since: dt.date | None) -> None:
        name, first = self._name, self.since.toordinal()
        positions = [at for at, last, names in self._synopses if last >= first and name in names]
        imports = self._register.history.picked(FactsRecorded, positions, self._synopses)
        batches = (
            batch._replace(rows=tuple(row for row in batch.rows if row.name == name))
            for batch in self._register.batches_with(imports, since)
        )
        rows = (row for row in in_force(batches).values() if (row.date or dt.date.min) >= self.since)
        self._series: DatedRows[Fact] = DatedRows(rows, lambda row: row.id)

    def latest(self, id: str, day: dt.date) -> Fact | None:
        self.reach(day)
        while (found := self._series.latest(id, day)) is None and self.reach_further(day):
            pass
        return found
