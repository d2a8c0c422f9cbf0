"""A cap on each issuer and on the large issuers together, such as the 5/10/40 rule of UCITS."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from itertools import accumulate

from indexledger.ledger.rulebook.selection import ConcentrationCap
from indexledger.projections.engine.selection.allocation import (
    NOISE,
    TOLERANCE,
    ZERO,
    Allocation,
    Shortfall,
    Weights,
    filled,
)

Issuers = Mapping[str, list[str]]
"""Each issuer's share classes. The issuers come in the order that settles ties."""
_SLACK = TOLERANCE / 100
"""What rounding a weight takes away. A stock that is any further above its limit would be recorded so."""


def cap_concentration(step: ConcentrationCap, allocation: Allocation, issuers: Issuers) -> None:
    """Caps the issuers, and then lowers the large ones until they are within their total."""
    if concentration_holds(step, allocation, issuers):
        return
    cap, large_above, large_total = _limits(step)
    before = {issuer: allocation.total(ids) for issuer, ids in issuers.items()}
    room = {issuer: sum((allocation.caps[id] for id in ids), ZERO) for issuer, ids in issuers.items()}
    whole = 1 - allocation.reserve
    weights = filled(before, {issuer: min(cap, room[issuer]) for issuer in issuers}, whole)
    while (excess := sum((large := _above(weights, large_above, NOISE)).values()) - large_total) > NOISE:
        running = zip(large, accumulate(large.values()), strict=True)
        issuer = next(issuer for issuer, total in running if total > large_total + NOISE)
        lost = min(excess, weights[issuer] - large_above)
        weights[issuer] -= lost
        small = {name: weight for name, weight in weights.items() if weight < large_above - NOISE}
        ceilings = {name: min(large_above, room[name]) for name in small}
        weights |= filled(small, ceilings, sum(small.values()) + lost)
    if (unplaced := whole - sum(weights.values())) > NOISE:
        if not allocation.has_reserve:
            raise Unplaced(len(issuers), unplaced)
        allocation.reserve += unplaced
    for issuer, ids in issuers.items():
        allocation.weights |= filled(
            {id: allocation.weights[id] for id in ids}, allocation.caps, weights[issuer]
        )


def concentration_holds(step: ConcentrationCap, allocation: Allocation, issuers: Issuers) -> bool:
    """Whether no issuer is above the cap, and the large ones are within their total."""
    cap, large_above, large_total = _limits(step)
    weights = {issuer: allocation.total(ids) for issuer, ids in issuers.items()}
    large = _above(weights, large_above, _SLACK)
    return max(weights.values()) <= cap + _SLACK and sum(large.values(), ZERO) <= large_total + _SLACK


class Unplaced(Shortfall):
    """The small issuers have no room for all that the large ones lose."""

    def __init__(self, have: int, weight: Decimal) -> None:
        super().__init__(have, have + 1)
        self.weight = weight


def _limits(step: ConcentrationCap) -> tuple[Decimal, Decimal, Decimal]:
    return step.percent / 100, step.large_above_percent / 100, step.large_total_percent / 100


def _above(weights: Weights, limit: Decimal, slack: Decimal) -> Weights:
    """The largest first. Noise goes before they are compared, so that equal weights stay a tie."""
    large = (issuer for issuer, weight in weights.items() if weight > limit + slack)
    return {
        issuer: weights[issuer] for issuer in sorted(large, key=lambda name: -weights[name].quantize(NOISE))
    }
