"""The ruling `forward`: published levels stay, and the index takes the state that a recalculation reaches."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from projections.calculation import Calculation, State
from projections.exact import Fraction
from projections.market import Inputs
from projections.market.register import Withheld
from projections.replay.rulings import Ruled, withheld


class CatchUp(NamedTuple):
    ruled: Ruled
    factors: Mapping[str, Fraction]
    """By variant, what `--keep-level` scaled the level by."""


def catch_up(
    ruled: Ruled,
    inputs: Inputs,
    index: str,
    start: State | None,
    always_withheld: Withheld,
    revalued: Sequence[Ruled],
    caught_up: Sequence[CatchUp],
) -> Calculation:
    """Recalculates up to the ruling's last closed day, without undoing an earlier ruling.

    A revalued price still determines shares at its old value, and a level that was kept stays kept.
    """
    after = start.day if start else dt.date.min
    earlier = [CatchUp(other, {}) for other in revalued] + list(caught_up)
    stops = sorted(
        (stop for stop in earlier if stop.ruled.last_closed > after), key=lambda stop: stop.ruled.position
    )

    def view() -> Inputs:
        unsettled = withheld(stop.ruled for stop in stops if stop.ruled.name == "revalue")
        return inputs.without({**always_withheld, **unsettled})

    calculation = Calculation(view(), index, start)
    while stops:
        _run(calculation, stops[0].ruled.last_closed)
        factors = stops.pop(0).factors
        calculation.use(view())
        scale_level(calculation, factors)
    _run(calculation, ruled.last_closed)
    return calculation


def scale_level(calculation: Calculation, factors: Mapping[str, Fraction]) -> None:
    today = calculation.today
    for basket in calculation.state.baskets:
        if basket.variant not in factors:
            continue
        if today.rules.formula == "standard":
            today.scale_shares(basket, factors[basket.variant])
        else:
            today.set_divisor(basket, basket.divisor / factors[basket.variant])


def _run(calculation: Calculation, through: dt.date) -> None:
    while (day := calculation.next_day()) and day <= through:
        calculation.open(day)
        calculation.close(digests=False)
        calculation.after_close()
