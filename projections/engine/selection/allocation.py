"""Weights on their way through a rulebook's limits: floors, caps, caps on groups and on the largest few.

The limits repeat until they hold, which would let exact fractions grow without bound. So they run in
decimal arithmetic of 60 digits, which is the same on every machine and 48 digits finer than a weight.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from decimal import ROUND_HALF_UP, Context, Decimal
from heapq import nlargest
from math import ceil

CONTEXT = Context(prec=60)
TOLERANCE = Decimal("1e-12")
"""A limit that is only approached step by step counts as met within this."""
NOISE = Decimal("1e-45")
ZERO, ONE = Decimal(0), Decimal(1)
MAX_ROUNDS = 10_000

Weights = dict[str, Decimal]


class Shortfall(Exception):
    """The stocks that may take weight cannot take it all."""

    def __init__(self, have: int, needed: int, outside: Iterable[str] = ()) -> None:
        self.have, self.needed, self.outside = have, needed, tuple(outside)


class Allocation:
    """A review's weights as its floors and caps reshape them, with what is left to the reserve."""

    def __init__(self, values: Mapping[str, Decimal], has_reserve: bool) -> None:
        """`values` are above 0, and come in the order that settles ties."""
        total = sum(values.values())
        self.weights = {id: value / total for id, value in values.items()}
        self.caps = dict.fromkeys(values, ONE)
        self.largest_limits: dict[int, Decimal] = {}
        self.has_reserve = has_reserve
        self.reserve = ZERO

    def total(self, ids: Iterable[str]) -> Decimal:
        """The combined weight of some stocks."""
        return sum((self.weights[id] for id in ids), ZERO)

    def largest(self, count: int) -> list[str]:
        """So many stocks with the greatest weights, the heaviest first."""
        return nlargest(count, self.weights, key=self.weights.__getitem__)

    def floor(self, floor: Decimal) -> None:
        """Raises what is below the floor, at the others' cost in proportion. A lower cap goes first."""
        floors = {id: min(floor, cap) for id, cap in self.caps.items()}
        if sum(floors.values()) > 1 - self.reserve + NOISE:
            raise Shortfall(len(floors), int((1 - self.reserve) / floor))
        free = list(self.weights)
        while low := {id for id in free if self.weights[id] < floors[id] - NOISE}:
            budget = self.total(free) - sum(floors[id] for id in low)
            self.weights.update({id: floors[id] for id in low})
            free = [id for id in free if id not in low]
            self._scale(free, budget)

    def cap(self, caps: Mapping[str, Decimal]) -> None:
        """Cuts what is above its cap, and gives it to the uncapped in proportion."""
        self.caps = {id: min(cap, caps[id]) for id, cap in self.caps.items()}
        self._fill(list(self.weights), self.caps, 1 - self.reserve)
        self._leave_over(len(self.weights), max(self.caps.values()))

    def cap_largest(self, count: int, limit: Decimal) -> None:
        """Scales the largest few down to the limit and the others up, caps again, and repeats."""
        self.largest_limits[count] = limit
        needed = ceil((1 - self.reserve) * count / limit - NOISE)
        for _ in range(MAX_ROUNDS if len(self.weights) >= needed else 0):
            largest = self.largest(count)
            if self.total(largest) <= limit + TOLERANCE:
                return
            self._scale(largest, limit)
            self._scale([id for id in self.weights if id not in largest], 1 - self.reserve - limit)
            self.cap(self.caps)
        if (top := self.total(self.largest(count))) > limit + TOLERANCE:
            if not self.has_reserve:
                raise Shortfall(len(self.weights), max(needed, len(self.weights) + 1))
            self._scale(list(self.weights), (1 - self.reserve) * limit / top)
            self.reserve = 1 - self.total(self.weights)

    def cap_groups(self, groups: Mapping[str, list[str]], limit: Decimal) -> None:
        """Scales each group above the limit down to it. A group at its limit receives nothing."""
        full: list[str] = []
        while over := [name for name, ids in groups.items() if self.total(ids) > limit + NOISE]:
            for name in over:
                self._scale(groups[name], limit)
            full += over
            barred = {id for name in full for id in groups[name]}
            receivers = [id for id in self.weights if id not in barred]
            room = self._raise(
                receivers, 1 - self.reserve - self.total(i for i in self.weights if i in barred)
            )
            self._leave_over(len(receivers), room, full)

    def _raise(self, receivers: list[str], total: Decimal) -> Decimal:
        """Lifts the receivers together towards a total. Returns the most that one more stock could take.

        Each stops at its cap. When the largest few reach their limit they stop, and the others stop on
        reaching the least of them.
        """
        start = dict(self.weights)
        ceilings = {id: self.caps[id] for id in receivers}
        room = max(self.caps.values())
        self._fill(receivers, ceilings, total)
        for count, limit in sorted(self.largest_limits.items()):
            if self._stop_at_largest(start, ceilings, count, limit):
                largest = self.largest(count)
                room = min(room, self.weights[largest[-1]])
                for id in receivers:
                    ceilings[id] = self.weights[id] if id in largest else min(ceilings[id], room)
                self.weights.update({id: start[id] for id in receivers})
                self._fill(receivers, ceilings, total)
        return room

    def _stop_at_largest(self, start: Weights, ceilings: Weights, count: int, limit: Decimal) -> bool:
        """Takes a rise back to the moment when the largest few reached their limit, if they did."""
        reached = False
        while self.total(largest := self.largest(count)) > limit + NOISE:
            reached = True
            rising = {id: start[id] for id in largest if id in ceilings}
            budget = limit - self.total(id for id in largest if id not in rising)
            factor = max(ONE, _factor(rising, ceilings, budget)) if rising else ONE
            self.weights.update({id: min(ceiling, start[id] * factor) for id, ceiling in ceilings.items()})
            if factor == ONE:
                break
        return reached

    def _scale(self, ids: list[str], total: Decimal) -> None:
        if ids:
            factor = total / self.total(ids)
            self.weights.update({id: self.weights[id] * factor for id in ids})

    def _fill(self, ids: list[str], ceilings: Weights, total: Decimal) -> None:
        self.weights.update(filled({id: self.weights[id] for id in ids}, ceilings, total))

    def _leave_over(self, have: int, room: Decimal, outside: Iterable[str] = ()) -> None:
        unplaced = 1 - self.reserve - self.total(self.weights)
        if unplaced > NOISE:
            if not self.has_reserve:
                raise Shortfall(have, have + ceil(unplaced / room - TOLERANCE**2), outside)
            self.reserve += unplaced


def filled(weights: Weights, ceilings: Weights, total: Decimal) -> Weights:
    """The weights in proportion, each up to its ceiling, so that they come as near as they can to a total."""
    factor = _factor(weights, ceilings, total)
    return {id: min(ceilings[id], weight * factor) for id, weight in weights.items()}


def _factor(weights: Weights, ceilings: Weights, total: Decimal) -> Decimal:
    """The λ for which Σ min(ceiling, λ × weight) is the total. Infinite if the ceilings sum to less."""
    free = sum(weights.values(), ZERO)
    for id in sorted(weights, key=lambda id: ceilings[id] / weights[id]):
        if weights[id] * total <= ceilings[id] * free:
            return total / free
        total, free = total - ceilings[id], free - weights[id]
    return Decimal("Infinity")


def rounded(weight: Decimal) -> Decimal:
    """A weight to 12 decimals, half up. Noise goes first, so that an exact half stays one."""
    return weight.quantize(NOISE, context=CONTEXT).quantize(TOLERANCE, ROUND_HALF_UP, CONTEXT)
