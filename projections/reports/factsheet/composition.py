"""An index's largest holdings, and its weights by sector and by country."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from indexledger.ledger.rows import CASH
from indexledger.ledger.rulebook import Rulebook
from indexledger.ledger.rulebook.derived import Blend
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.exact import ZERO, Fraction, to_decimal
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.renamed import as_named_on
from indexledger.projections.reports.factsheet.performance import PLACES
from indexledger.projections.reports.holdings import holdings
from indexledger.projections.reports.levels import levels

_TOP = 10
_MOST_GROUPS = 12
"""The eleven sectors of the common classifications fit, and cash."""
_UNKNOWN = "Not classified"


class Constituent(NamedTuple):
    """One of the largest holdings."""

    id: str
    name: str
    sector: str
    country: str
    percent: Decimal


class Group(NamedTuple):
    """The holdings of one sector or country together."""

    name: str
    percent: Decimal


class Composition(NamedTuple):
    """The basket that valued a close."""

    index: str  # type: ignore[assignment]
    """Whose basket it is. A derived index shows that of the index that it rests on."""
    date: dt.date
    count: int  # type: ignore[assignment]
    top: list[Constituent]
    top_percent: Decimal
    sectors: list[Group]
    """Empty if no holding has that fact, and so are the countries."""
    countries: list[Group]


def composition(
    inputs: Inputs, index: str, variant: str, day: dt.date, snapshots: Snapshots | None
) -> Composition | None:
    """`None` for a derived index that is a blend, or rests on one, on cash or on an instrument."""
    if (owner := _basket_behind(inputs, index, day)) is None:
        return None
    if owner != index:
        if not (closed := levels(inputs, owner, end=day)):
            return None
        day = closed[-1].date
    held = holdings(inputs, owner, day, variant, False, snapshots)
    values = {row.id: Fraction(row.shares) * Fraction(row.price) * Fraction(row.fx) for row in held}
    whole = sum(values.values(), ZERO) or 1
    weights = {id: values[id] / whole for id in sorted(values, key=lambda id: (-values[id], id))}
    facts = as_named_on(day, inputs, owner).facts

    def fact(*names: str) -> dict[str, str]:
        found = {id: [facts.value(id, name, day) for name in names] for id in weights}
        return {id: next(filter(None, each), "") for id, each in found.items()}

    names, sectors, countries = fact("name"), fact("sector"), fact("country", "hq_country")
    largest = list(weights)[:_TOP]
    return Composition(
        owner,
        day,
        len(weights.keys() - {CASH}),
        [Constituent(id, names[id], sectors[id], countries[id], _percent(weights[id])) for id in largest],
        _percent(sum((weights[id] for id in largest), ZERO)),
        _groups(weights, sectors),
        _groups(weights, countries),
    )


def parts_of(rulebook: Rulebook) -> list[Group]:
    """A blend's underlyings, with the weights that it goes back to."""
    weights: dict[str, Fraction] = {}
    for part in rulebook.derived.parts if isinstance(rulebook.derived, Blend) else ():
        weights[part.follows[0].id] = weights.get(part.follows[0].id, ZERO) + Fraction(part.percent) / 100
    return _largest(weights)


def _basket_behind(inputs: Inputs, index: str, day: dt.date) -> str | None:
    rulebook = inputs.rulebooks(index).on(day)
    while rulebook.derived:
        if isinstance(rulebook.derived, Blend) or not rulebook.underlyings:
            return None
        rulebook = inputs.rulebooks(rulebook.underlyings[0]).on(day)
    return rulebook.id


def _groups(weights: Mapping[str, Fraction], group_of: Mapping[str, str]) -> list[Group]:
    """The largest first. Case does not matter, as in a screen."""
    if not any(group_of.values()):
        return []
    spelt: dict[str, str] = {}
    sums: dict[str, Fraction] = {}
    for id, weight in weights.items():
        name = "Cash" if id == CASH else group_of[id] or _UNKNOWN
        name = spelt.setdefault(name.casefold(), name)
        sums[name] = sums.get(name, ZERO) + weight
    return _largest(sums)


def _largest(sums: Mapping[str, Fraction]) -> list[Group]:
    ranked = sorted(sums.items(), key=lambda group: (-group[1], group[0]))
    if len(ranked) > _MOST_GROUPS:
        rest = ranked[_MOST_GROUPS - 1 :]
        ranked[_MOST_GROUPS - 1 :] = [(f"{len(rest)} others", sum((weight for _, weight in rest), ZERO))]
    return [Group(name, _percent(weight)) for name, weight in ranked]


def _percent(weight: Fraction) -> Decimal:
    return to_decimal(weight * 100, PLACES)
