"""A rebalance spread over several days. Each step runs at the open, on the previous close's prices."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from indexledger.ledger.rows import Selection
from indexledger.projections.engine.basket.basket import Basket
from indexledger.projections.engine.basket.share_changes import level_kept
from indexledger.projections.engine.basket.today import Today
from indexledger.projections.engine.basket.weights import Weights
from indexledger.projections.exact import TEN_TO, ZERO, Fraction, scaled


class Phase(NamedTuple):
    """A phased rebalance under way: the weights it began from and aims at, and the steps done."""

    selection: Selection
    steps: int
    done: int
    start: dict[str, dict[str, Fraction]]
    """Each variant's weights w₀ at the close of the selection's date."""
    target: dict[str, Fraction]
    kept: frozenset[str] = frozenset()
    """Disrupted on some step so far."""

    def ids(self) -> set[str]:
        """The stocks that the rebalance starts from or aims at."""
        return set(self.target).union(*self.start.values())

    def replacing(self, id: str, successor: str) -> Phase:
        """The rebalance with a removed stock's weights dropped, or passed to its successor."""

        def moved(weights: dict[str, Fraction]) -> dict[str, Fraction]:
            rest = {other: weight for other, weight in weights.items() if other != id}
            if successor and id in weights:
                rest[successor] = rest.get(successor, ZERO) + weights[id]
            return rest

        return self._replace(start={v: moved(w) for v, w in self.start.items()}, target=moved(self.target))


def begin(selection: Selection, weights: Weights, baskets: Sequence[Basket], today: Today) -> Phase:
    """Starts a phased rebalance from today's closing weights. Nothing is traded until the next open."""
    total = sum(weights.values())
    start = {basket.variant: _own_weights(basket, today) for basket in baskets}
    target = {id: Fraction(weight, total) for id, weight in weights.items()}
    return Phase(selection, today.rules.phase_days, 0, start, target)


def step(
    phase: Phase, baskets: Sequence[Basket], disrupted: Collection[str], today: Today
) -> tuple[list[Basket], Phase | None]:
    """The baskets after the next step, and what is left to do."""
    phase = phase._replace(done=phase.done + 1, kept=phase.kept.union(disrupted))
    return [_move(basket, phase, today) for basket in baskets], phase if phase.done < phase.steps else None


def _move(basket: Basket, phase: Phase, today: Today) -> Basket:
    quotes, start = today.quotes, phase.start[basket.variant]
    level = level_kept(basket, today)
    value = level * basket.divisor if today.rules.formula == "standard" else basket.value(quotes)
    leavers = {id: leaver for id, leaver in quotes.departures.items() if leaver.starts <= today.previous}
    # A stock whose notice is still running cannot be traded, and leaves when it has run.
    waiting = {id for id, leaver in leavers.items() if not leaver.frozen}
    kept = {
        id: units for id, units in basket.shares.items() if id in (waiting if id in leavers else phase.kept)
    }

    # Nor can what stands in for one.
    acquirers = {each.id for each in basket.stand_ins if each.cash is None}
    kept |= _standing_in(basket)
    aims = {}
    for id in sorted((start.keys() | phase.target.keys()) - phase.kept - leavers.keys() - acquirers):
        w0, w = start.get(id, ZERO), phase.target.get(id, ZERO)
        if aim := w0 + (w - w0) * phase.done / phase.steps:
            aims[id] = aim
    if not aims:
        return basket
    rest = value - sum((_value(id, units, basket, today) for id, units in kept.items()), ZERO)
    per_aim = rest / sum(aims.values(), ZERO)
    shares = {
        id: scaled(aim * per_aim / (quotes.price(id) * quotes.f(id)), basket.places)
        for id, aim in aims.items()
    }
    basket = basket.holding(kept | {id: kept.get(id, 0) + units for id, units in shares.items()})
    today.warn_of_vanished(shares, basket)
    if today.rules.formula == "divisor":
        basket = today.with_divisor(basket, basket.value(quotes) / level)
    formula = "step {} of {}: {} of M = {} is shared out by the aims"
    numbers = phase.done, phase.steps, rest, value
    return today.note(basket, "phased rebalance", "", formula, numbers, [("selections", phase.selection)])


def _standing_in(basket: Basket) -> dict[str, int]:
    """The shares that hold the place of merged stocks, in units of their last decimal."""
    found: dict[str, int] = {}
    for _, id, cash in basket.stand_ins:
        if held := basket.shares.get(id):
            found[id] = held if cash is None else min(held, found.get(id, 0) + scaled(cash, basket.places))
    return found


def _own_weights(basket: Basket, today: Today) -> dict[str, Fraction]:
    """What stands in for a merged stock is that stock's weight, which no step aims at."""
    weights = basket.weights(today.quotes)
    for id, units in _standing_in(basket).items():
        weights[id] *= 1 - Fraction(units, basket.shares[id])
    return weights


def _value(id: str, units: int, basket: Basket, today: Today) -> Fraction:
    return Fraction(units, TEN_TO[basket.places]) * today.quotes.price(id) * today.quotes.f(id)
