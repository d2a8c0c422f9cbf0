"""The dividends and splits that a corrected price file states beside its closes."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from math import prod
from typing import NamedTuple

from indexledger.commands.delivery import Delivery, SourcedRow
from indexledger.ledger.rows import Action
from indexledger.projections.engine.pricing.adjustments import ratio
from indexledger.projections.exact import Fraction
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.wording import subject_of, value_of

_COLUMNS = {
    "dividend": "dividend",
    "special_dividend": "dividend",
    "split": "split",
    "stock_dividend": "split",
}
"""The column of a price file in which each type of action shows."""
_NAMED = 10


class Differing(NamedTuple):
    """Where a price file and the ledger disagree on the actions of the file's stocks and days."""

    stated: list[SourcedRow]
    """The file's actions that the ledger lacks, or has with other terms."""
    in_force: list[SourcedRow]
    """The ledger's actions that the file lacks, or has with other terms."""

    @property
    def absent(self) -> list[SourcedRow]:
        """Those in force that none of the file's would replace."""
        keys = {item.row.key for item in self.stated}
        return [item for item in self.in_force if item.row.key not in keys]

    def notices(self) -> list[str]:
        """What stays as it is without `--with-actions`."""
        told = [f"{subject_of(row)} ({value_of(row)}) stays in force" for _, row in self.in_force]
        told += [f"the file's {subject_of(row)[4:]} ({value_of(row)}) is not taken" for _, row in self.stated]
        more = f"; and {len(told) - _NAMED:,} more" * (len(told) > _NAMED)
        lead = "Warning: the ledger's dividends and splits differ from the file's"
        return [f'{lead}: {"; ".join(told[:_NAMED])}{more}. To amend them too, add "--with-actions".'] * bool(
            told
        )


def differing_actions(deliveries: Sequence[Delivery], inputs: Inputs) -> Differing:
    """A file without a column for them speaks only of the actions that came with the closes it replaces."""
    found = Differing([], [])
    for delivery in deliveries:
        if not (closes := delivery.closes) or not len(closes.days):
            continue
        first, last = (dt.date.fromordinal(int(day)) for day in (closes.days.min(), closes.days.max()))
        cells = set(
            zip(closes.days.tolist(), map(closes.ids.__getitem__, closes.instruments.tolist()), strict=True)
        )
        sides: dict[tuple[dt.date, str, str], tuple[list[Action], list[Action]]] = {}
        for row in delivery.rows.get("actions", ()):
            sides.setdefault((row.date, row.id, _COLUMNS[row.type]), ([], []))[0].append(row)
        for row in inputs.actions("").adjustments(first - dt.timedelta(days=1), last):
            column = _COLUMNS.get(row.type, "")
            is_covered = column and (row.date.toordinal(), row.id) in cells
            if is_covered and (column in delivery.action_columns or _came_with_the_close(row, inputs)):
                sides.setdefault((row.date, row.id, column), ([], []))[1].append(row)
        for stated, known in sides.values():
            if _effect(stated) != _effect(known):
                # A price file says nothing of tax, so an amended dividend keeps its own rate.
                taxes = {row.key: row.tax_percent for row in known}
                found.stated.extend(
                    SourcedRow(delivery.source, row._replace(tax_percent=taxes.get(row.key)))
                    for row in stated
                )
                found.in_force.extend(SourcedRow(delivery.source, row._replace(line=0)) for row in known)
    return found


def _came_with_the_close(action: Action, inputs: Inputs) -> bool:
    origins = inputs.origin("actions", action.key), inputs.origin("prices", (action.date, action.id))
    return len({origin and origin.source.sha256 for origin in origins}) == 1


def _effect(actions: Sequence[Action]) -> tuple[Fraction, Fraction]:
    """The cash for each share, and the shares that each becomes."""
    cash = sum((Fraction(action.amount or 0) for action in actions), Fraction(0))
    factors = (ratio(action) + (action.type == "stock_dividend") for action in actions if action.new)
    return cash, prod(factors, start=Fraction(1))
