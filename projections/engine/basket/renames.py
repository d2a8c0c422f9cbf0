"""From a rename's ex-date, the new id is the same stock: all that an index holds of it carries over."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Mapping
from typing import TypeVar

from indexledger.ledger.errors import MissingData
from indexledger.projections.engine.basket.basket import Basket
from indexledger.projections.engine.basket.phasing import Phase
from indexledger.projections.engine.pricing import Pricing

Value = TypeVar("Value")
NewIds = Mapping[str, str]


class IdIsHeld(MissingData):
    """A stock cannot take an id that the index holds."""


def new_ids(held: Collection[str], previous: dt.date, day: dt.date, pricing: Pricing) -> NewIds:
    """The ids that change after a close. Refuses a rename into an id that is held, and is not leaving."""
    names = pricing.inputs.names
    ids = {id: new for id in sorted(held) if (new := names.now(id, previous)) != id}
    for old, new in ids.items():
        leaver = pricing.departure(new)
        if new in names.former and not (leaver and leaver.action.ex_date <= day):
            rename = names.former[new]
        elif (new in held and new not in ids) or sum(each == new for each in ids.values()) > 1:
            rename = next(row for row in names.renames if row.id == old and row.ex_date > previous)
        else:
            continue
        cause = (
            f"{rename.id} is renamed to {rename.other_id} on {rename.ex_date}, "
            f"but {pricing.rulebook.id} holds a stock of that id."
        )
        remedy = 'If the two have merged, that is a merger. Amend it with "indexledger correct actions".'
        raise IdIsHeld(*pricing.refusal("actions", rename.key, cause, remedy).faults)
    return ids


def under(ids: NewIds, by_id: Mapping[str, Value]) -> dict[str, Value]:
    """Anything that is kept by stock, under the new ids."""
    return {ids.get(id, id): value for id, value in by_id.items()}


def renamed(basket: Basket, ids: NewIds) -> Basket:
    """The same shares and divisor, under the new ids."""

    def new(id: str) -> str:
        return ids.get(id, id)

    return basket.holding(under(ids, basket.shares))._replace(
        counts=under(ids, basket.counts),
        stand_ins=tuple(each._replace(leaver=new(each.leaver), id=new(each.id)) for each in basket.stand_ins),
        vacancies=tuple(
            each._replace(leaver=new(each.leaver), acquirer=new(each.acquirer)) for each in basket.vacancies
        ),
        spun_off=tuple(
            each._replace(child=new(each.child), parent=new(each.parent)) for each in basket.spun_off
        ),
    )


def renamed_phase(phase: Phase, ids: NewIds) -> Phase:
    """The same phased rebalance, under the new ids."""
    return phase._replace(
        start={variant: under(ids, weights) for variant, weights in phase.start.items()},
        target=under(ids, phase.target),
        kept=frozenset(ids.get(id, id) for id in phase.kept),
    )
