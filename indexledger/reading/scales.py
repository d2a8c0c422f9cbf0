"""Brings numbers to their plain unit where a file states another, or stops where that is in doubt."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from indexledger.reading.cells.units import COUNT, LOTS, PAR, Unit, power_of_ten, unit_of_cell, unit_of_number
from indexledger.reading.grids.grid import Column, Integers
from indexledger.reading.layouts.plan import FileRequest, Plan
from indexledger.reading.layouts.units import COUNTS, UNIT, VALUES, unit_in_remark, unit_of_flag
from indexledger.reading.report import Unreadable, quoted, word

_BY_LOT = ("volume", "shares", "shares_held", "shares_outstanding")


class Statement(NamedTuple):
    """What one place says of a field's unit: for each of its texts a unit, or none."""

    column: Column
    units: list[Unit | None]
    name: str
    """Of the column that says it, or "" for a name, a row of units or a title."""


class Scales:
    """The units that a table states for its fields."""

    def __init__(
        self, plan: Plan, aside: Mapping[str, Column], lines: Integers, request: FileRequest
    ) -> None:
        self._plan, self._aside, self._lines, self._request = plan, aside, lines, request

    def statements(self, field: str) -> Iterator[Statement]:
        """Each place that states a unit for some of the field's values."""
        # Beside a column of types, that of dividends has the amounts.
        roles = f"{UNIT} {field} ", f"{UNIT} {'dividend' if field == 'amount' else field} "
        for role, column in self._aside.items():
            if role.startswith(roles):
                at = self._plan.asides[0].get(role)
                name = self._plan.names[at] if isinstance(at, int) else ""
                units = [
                    self._plan.units.get(text) or _in_cell(text, name) or unit_in_remark(text, field)
                    for text in column.texts
                ]
                if any(units):
                    yield Statement(column, units, name)

    def minor_currencies(self, field: str) -> Iterator[Column]:
        """For each statement such as `in pence`, each row's currency."""
        for column, units, _ in self.statements(field):
            if any(codes := [unit.currency if unit else "" for unit in units]):
                yield Column(codes, column.codes)

    def power(self, field: str) -> int:
        """The power of ten by which the field's numbers are multiplied."""
        if field in COUNTS:
            power = self._of_count(field)
        else:
            power = self._of_value(field) if field in VALUES.get(self._request.kind, ()) else 0
        if power:
            scale = f"× {10**power:,}" if power > 0 else f"÷ {10**-power:,}"
            self._request.report.reading[f"{field}_scale"] = scale
        return power

    def is_in_unknown_lots(self, field: str) -> bool:
        """Whether the field is said to count lots, and nothing says of how many shares."""
        units = (unit for each in self.statements(field) for unit in each.units)
        return not self._request.options.lot and any(unit and unit.sort == LOTS for unit in units)

    def _of_count(self, field: str) -> int:
        if field in _BY_LOT and self._request.options.lot:
            return power_of_ten(str(self._request.options.lot)) or 0
        found = next(self._scaling(field), None)
        if found and found[0].sort == LOTS and field != "volume":
            raise Unreadable(
                f"{found[1]} counts lots.", "Give the shares in a lot, as in --lot 100.", found[2]
            )
        return found[0].power if found and found[0].sort != COUNT else 0

    def _of_value(self, field: str) -> int:
        per, found = self._request.options.per, next(self._scaling(field), None)
        if found and found[0].sort == PAR and field in ("dividend", "amount"):
            # No power of ten gives the cash, since the face value is not known.
            cause = f"{found[1]} says that the {field} is a percentage."
            raise Unreadable(cause, "Give the cash for each share instead.", found[2])
        if not per:
            if found:
                unit, said, line = found
                count = f"{10.0**-unit.power:.{max(unit.power, 0)}f}"
                what = f"for {count} units" if unit.sort == COUNT else f"in {unit.words}"
                remedy = f"Give --per {count} to divide by that, or --per 1 to take the numbers as they are."
                raise Unreadable(f"{said} says that the {field} is {what}.", remedy, line)
            return 0
        others = [name for name in VALUES[self._request.kind] if name != field]
        # A price file's dividends are in the unit of its closes, unless they have their own.
        follows = field == "dividend" or not any(next(self._scaling(name), None) for name in others)
        power = -(power_of_ten(str(per)) or 0) if found or (follows and field != "price") else 0
        if power and not found and any(self.minor_currencies(field)):
            raise Unreadable(f"The {field} is recorded in its minor unit.", "Drop --per.")
        return power

    def _scaling(self, field: str) -> Iterator[tuple[Unit, str, int]]:
        """Each stated unit that is no currency, with who says so and where. It must hold for all rows."""
        for column, units, name in self.statements(field):
            units = [None if unit and unit.currency else unit for unit in units]
            if not any(units) or not len(column.codes):
                continue
            code = next(code for code, unit in enumerate(units) if unit)
            unit, text, row = units[code], column.texts[code].strip(), int((column.codes == code).argmax())
            said = f"{quoted(text)} in the column {quoted(name)}" if name else quoted(text, 120)
            line = int(self._lines[row]) if name else 0
            if len({each and each.power for each in units}) > 1:
                raise Unreadable(
                    f"{said} gives some rows' {field} a unit that others lack.",
                    f"Import each unit by itself, starting with --where {self._filter(name, text)}.",
                    line,
                )
            if unit:
                yield unit, said, line

    def _filter(self, name: str, text: str) -> str:
        if name:
            return word(f"{name}={text}")
        key = "name" if self._request.kind == "rates" else "id"
        pairs = zip(self._plan.parts, self._plan.asides, strict=True)
        return " --where ".join(word(f"{key}={part[key]}") for part, said in pairs if text in said.values())


def _in_cell(text: str, name: str) -> Unit | None:
    if flagged := unit_of_flag(name, text):
        return flagged
    if re.fullmatch(r"\s*-?[\d.,]+\s*", text):
        return unit_of_number(text, name)
    return unit_of_cell(text)
