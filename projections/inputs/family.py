"""Which indices rest on which."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from indexledger.ledger.errors import Fault, Refusal
from indexledger.projections.inputs.in_force import Inputs

RESTS_ON = "it rests on"
"""How the reason begins, in the ruling of an index that another's restatement has reached."""


class Circle(Refusal):
    """Some indices rest on one another, so that none of them can be calculated first."""


def underlyings_of(inputs: Inputs, index: str, above: tuple[str, ...] = ()) -> tuple[str, ...]:
    """The indices that one rests on, at any depth and in any version. Each follows its own underlyings."""
    if index in above:
        circle = " → ".join((*above[above.index(index) :], index))
        remedy = "Let one of them rest on another index."
        raise Circle(Fault(above[0], f"The indices would rest on each other in a circle: {circle}.", remedy))
    if not (direct := inputs.rulebooks(index).rests_on):
        return ()

    def every() -> tuple[str, ...]:
        below = (id for each in direct for id in (*underlyings_of(inputs, each, (*above, index)), each))
        return tuple(dict.fromkeys(below))

    return inputs.shared(("underlyings", index, frozenset(inputs.withheld)), every)


def resting_on(inputs: Inputs, indices: Collection[str], among: Iterable[str]) -> list[str]:
    """Those of `among` that rest on any of the indices, at any depth."""
    return [each for each in among if any(id in indices for id in underlyings_of(inputs, each))]


def in_order_of_dependence(inputs: Inputs, indices: Sequence[str]) -> list[list[str]]:
    """The indices in groups, each of which rests only on earlier ones. A group keeps the order given."""
    depths: dict[str, int] = {}
    groups: dict[int, list[str]] = {}
    for index in indices:
        for each in (*underlyings_of(inputs, index), index):
            if each not in depths:
                depths[each] = max((depths[id] + 1 for id in inputs.rulebooks(each).rests_on), default=0)
        groups.setdefault(depths[index], []).append(index)
    return [groups[depth] for depth in sorted(groups)]
