"""Which of the selected stocks a rebalance buys, and at what weights."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import compress, pairwise
from math import lcm
from typing import NamedTuple

from indexledger.ledger.rows import Decision
from indexledger.projections.engine.basket.committee import dismissals_due, passed_on
from indexledger.projections.engine.basket.reserve import require_reserve, reserves
from indexledger.projections.engine.basket.today import Today
from indexledger.projections.exact import TEN_TO, ZERO, Fraction, in_proportion, rounded
from indexledger.projections.inputs.rebalances import Rebalance, review_of
from indexledger.projections.inputs.renamed import as_named_on

Weights = dict[str, int]
"""Whole numbers in proportion to the weights."""


class Targets(NamedTuple):
    """The weights that a rebalance buys, and those of the selected stocks that it no longer can."""

    weights: Weights
    leavers: Weights
    """Selected stocks that have left the market, on the same scale. A successor may yet take their place."""
    unit: Fraction | None = None
    """Where the selection gives shares: what a weight of 1 is worth in the index currency."""


def selected_ids(rebalance: Rebalance, today: Today) -> Sequence[str]:
    """A selection's stocks, under the ids that they bear today."""
    inputs, ids, fixing_day = today.inputs, rebalance.selection.ids, min(rebalance.fixing_day, today.date)
    if not (renames := today.pricing.actions.renames):
        return ids
    # Shares may be fixed for a stock under the id that it will bear when they take effect.
    for rename in reversed(renames):
        is_ahead = fixing_day < rename.ex_date <= rebalance.day and rename.other_id in ids
        if is_ahead and not as_named_on(fixing_day, inputs, today.rulebook.id).closes.latest(
            rename.other_id, fixing_day
        ):
            ids = tuple(rename.id if id == rename.other_id else id for id in ids)
    return [inputs.names.meant(id, fixing_day) for id in ids]


def selected(rebalance: Rebalance, today: Today) -> Targets:
    """A selection's weights as whole numbers, without those of 0. They are equal if it gives none."""
    selection, ids = rebalance.selection, selected_ids(rebalance, today)
    parts, unit = in_proportion(selection.weights) or [1] * len(ids), None
    if selection.shares:
        values = [_worth(id, x, today) for id, x in zip(ids, selection.index_shares, strict=True)]
        unit = Fraction(1, lcm(*(value.denominator for value in values)))
        parts = [int(value / unit) for value in values]
    pairs = zip(ids, parts, strict=True)
    weights = dict(pairs if all(parts) else compress(pairs, parts))
    if ids is not selection.ids and len(set(ids)) < len(ids):
        twice = next(id for id in ids if ids.count(id) > 1)
        cause = f"The selection for {selection.date} has {twice} twice, under its old id and its new one."
        remedy = 'Keep one, with "indexledger correct selections".'
        raise today.pricing.refusal("selections", selection.key, cause, remedy)
    return Targets(weights, {}, unit)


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


def require_selected_reserve(rebalance: Rebalance, targets: Targets, today: Today) -> None:
    """Refuses a rebalance whose selection gave weight to a reserve asset that has since gone."""
    every = set(found := reserves(today.pricing, today.date))
    if (
        every
        and every.isdisjoint(targets.weights)
        and not every.isdisjoint(selected(rebalance, today).weights)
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
