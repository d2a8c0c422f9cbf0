"""Our compositions on the days of theirs, from one replay."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from typing import NamedTuple

from indexledger.ledger.events.reconciliations import Composition
from indexledger.projections.engine.basket import Basket
from indexledger.projections.engine.opening import opening
from indexledger.projections.engine.pricing import Quotes
from indexledger.projections.engine.replay import Replay, Snapshots
from indexledger.projections.engine.replay.rulings import official_quotes
from indexledger.projections.engine.state import State
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.calendar import DAY

Key = tuple[dt.date, Composition]


class OurBasket(NamedTuple):
    """A variant's shares and divisor, with the prices and rates that value them."""

    basket: Basket
    quotes: Quotes


class OurBaskets:
    """An index's closing and opening compositions on some days, as `deliver` gives them."""

    def __init__(
        self, inputs: Inputs, index: str, wanted: Iterable[Key], snapshots: Snapshots | None
    ) -> None:
        self._found: dict[tuple[Key, str], OurBasket] = {}
        self.states: list[State] = []
        """Before the first day, from which a later replay could start."""
        if not (keys := sorted(set(wanted))):
            return
        replay = Replay(inputs, index, snapshots, keys[0][0], digests=False)
        if replay.run(keys[0][0] - DAY):
            self.states.append(replay.calculation.state.copy())
        for key in keys:
            if key[1] == "opening":
                baskets, today, _ = opening(inputs, index, key[0], snapshots)
                valued = [OurBasket(each, today.quotes) for each in baskets]
            else:
                replay.run(key[0], after_close=False)
                baskets = replay.calculation.state.baskets
                valued = [OurBasket(each, official_quotes(inputs, index, key[0], each)) for each in baskets]
            self._found |= {(key, each.basket.variant): each for each in valued}

    def on(self, day: dt.date, composition: Composition, variant: str) -> OurBasket:
        """One of those that were asked for."""
        return self._found[(day, composition), variant]
