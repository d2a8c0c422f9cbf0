"""Which of the selected stocks a rebalance buys, and at what weights."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from math import lcm
from typing import NamedTuple

from indexledger.ledger.rows import Decision, Selection
from indexledger.projections.engine.basket.committee import dismissals_due, passed_on
from indexledger.projections.engine.basket.reserve import require_reserve, reserves
from indexledger.projections.engine.basket.today import Today
from indexledger.projections.exact import TEN_TO, ZERO, Fraction, in_proportion, rounded
from indexledger.projections.inputs.rebalances import Rebalance, review_of

Weights = dict[str, int]
"""Whole numbers in proportion to the weights."""


class Targets(NamedTuple):
    """The weights that a rebalance buys, and those of the selected stocks that it no longer can."""

    weights: Weights
    leavers: Weights
    """Selected stocks that have left the market, on the same scale. A successor may yet take their place."""
    unit: Fraction | None = None
    """Where the selection gives shares: what a weight of 1 is worth in the index currency."""


def selected(selection: Selection, today: Today) -> Targets:
    """A selection's weights as whole numbers, without those of 0. They are equal if it gives none."""
    parts, unit = in_proportion(selection.weights) or [1] * len(selection.ids), None
    if selection.shares:
        shares = zip(selection.ids, selection.index_shares, strict=True)
        values = [_worth(id, x, today) for id, x in shares]
        unit = Fraction(1, lcm(*(value.denominator for value in values)))
        parts = [int(value / unit) for value in values]
    return Targets({id: weight for id, weight in zip(selection.ids, parts, strict=True) if weight}, {}, unit)


def _worth(id: str, shares: Fraction, today: Today) -> Fraction:
    """x·p·f. A stock without a price keeps a token weight, so that the rebalance refuses it by name."""
    if not (x := rounded(shares, today.rulebook.rounding.shares)):
        if shares:
            today.warn(id, "rounds_to_nothing", f"The shares given for {id} round to nothing.")
        return ZERO
    p = today.pricing.price(id, today.date)
    return x * p * today.pricing.f(id, today.date) if p else Fraction(1, TEN_TO[-1])


def after_decisions(weights: Weights, rebalance: Rebalance, today: Today) -> Weights:
    """A selection's weights after the committee's removals and substitutions.

    A stock that the committee dismissed stays out of the next rebalance, if that was selected before.
    It stays out of any rebalance until it has closed again. In the next one, a successor takes its weight.
    The weight of a reserve always goes to the one named after it: the stocks have no room for it.
    """
    weights, heirs = dict(weights), dict(pairwise(reserves(today.pricing, today.date)))
    for decision in today.pricing.decisions.dismissals:
        if decision.id in weights and decision.date <= today.date:
            is_due = decision in dismissals_due(today)
            is_next = is_due or _is_next(rebalance, decision, today)
            if (
                is_due
                or _is_unpriced(decision, today)
                or (is_next and _came_first(rebalance, decision, today))
            ):
                successor = heirs.get(decision.id, decision.successor if is_next else "")
                dismiss(weights, [passed_on(decision._replace(successor=successor), today.pricing)])
    return weights


def dismiss(weights: Weights, decisions: Iterable[Decision]) -> None:
    """Takes the committee's removals out of the weights, in place. A successor gains that weight."""
    for decision in decisions:
        if (weight := weights.pop(decision.id, 0)) and decision.successor:
            weights[decision.successor] = weights.get(decision.successor, 0) + weight


def without_leavers(weights: Weights, today: Today) -> Targets:
    """Sets apart the selected stocks that have left the market by today."""
    pricing = today.pricing
    gone = {id for id in weights.keys() & pricing.actions.leavers.keys() if pricing.has_left(id, today.date)}
    if not gone:
        return Targets(weights, {})
    return Targets(
        {id: w for id, w in weights.items() if id not in gone}, {id: weights[id] for id in sorted(gone)}
    )


def require_selected_reserve(selection: Selection, targets: Targets, today: Today) -> None:
    """Refuses a rebalance whose selection gave weight to a reserve asset that has since gone."""
    every = set(found := reserves(today.pricing, today.date))
    if (
        every
        and every.isdisjoint(targets.weights)
        and not every.isdisjoint(selected(selection, today).weights)
    ):
        require_reserve(found[-1], today.pricing, today.date)


def _is_next(rebalance: Rebalance, decision: Decision, today: Today) -> bool:
    return all(
        each.day >= rebalance.day for each in today.inputs.rebalances(decision.index_id, decision.date)
    )


def _came_first(rebalance: Rebalance, decision: Decision, today: Today) -> bool:
    """A review counts from its selection day, so that it does not matter when that day was closed."""
    inputs, selection = today.inputs, rebalance.selection
    review = review_of(selection, inputs.history) if today.rulebook.schedule else None
    if review and review.first:
        return review.first <= decision.date
    decided = inputs.origin("decisions", decision.key)
    return bool(decided and inputs.selections(decision.index_id).first_recorded(selection) < decided.position)


def _is_unpriced(decision: Decision, today: Today) -> bool:
    return not today.pricing.has_closed_since(decision, today.date)
