"""What an index holds at a selection day's close."""

from __future__ import annotations

import datetime as dt
from decimal import Decimal

from indexledger.projections.engine.basket import Basket
from indexledger.projections.engine.replay import Replay, Snapshots
from indexledger.projections.engine.replay.rulings import official_quotes
from indexledger.projections.engine.valuing import holdings_of
from indexledger.projections.exact import to_decimal
from indexledger.projections.inputs import Inputs


class Members:
    """An index's holdings on selection days, closed or not. Up to the base date there are none.

    One replay serves any number of rising days.
    """

    def __init__(self, inputs: Inputs, index: str, snapshots: Snapshots | None) -> None:
        self.inputs, self._index, self._snapshots = inputs, index, snapshots
        self._replay: Replay | None = None

    def under(self, inputs: Inputs) -> Members:
        """The holdings by another view of the same position."""
        return self if inputs is self.inputs else Members(inputs, self._index, self._snapshots)

    def ids(self, day: dt.date) -> set[str]:
        """The stocks that value a day's close, before any rebalance that follows it."""
        return set(holdings_of(self._baskets(day)))

    def after_close(self, day: dt.date) -> set[str]:
        """The stocks held once a day's removals, substitutions and rebalance are done."""
        replay = Replay(self.inputs, self._index, self._snapshots, day, digests=False)
        replay.run(day)
        return set(holdings_of(replay.calculation.state.baskets))

    def weights(self, day: dt.date) -> dict[str, Decimal]:
        """The closing weights, in the variant that the rulebook names for proposals or else the first."""
        if not (baskets := self._baskets(day)):
            return {}
        rulebook = self.inputs.rulebooks(self._index).on(day)
        variant = rulebook.proposals and rulebook.proposals.weights_of
        basket = baskets[rulebook.variants.index(variant) if isinstance(variant, str) else 0]
        weights = basket.weights(official_quotes(self.inputs, self._index, day, basket))
        return {id: to_decimal(weights[id], 12) for id in sorted(weights)}

    def _baskets(self, day: dt.date) -> list[Basket]:
        if day <= self.inputs.rulebooks(self._index).first.base_date:
            return []
        if self._replay is None or self._replay.calculation.state.day > day:
            self._replay = Replay(self.inputs, self._index, self._snapshots, day, digests=False)
        self._replay.run(day, after_close=False)
        return self._replay.calculation.state.baskets
