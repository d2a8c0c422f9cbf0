"""What an index carries from one close to the next."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field

from indexledger.projections.engine.basket import Basket, phasing
from indexledger.projections.engine.basket.renames import NewIds, renamed, renamed_phase
from indexledger.projections.engine.overlay import OverlayState


@dataclass
class State:
    """All that an index carries from one close to the next. Prices follow from the inputs alone."""

    day: dt.date
    baskets: list[Basket] = field(default_factory=list)
    """One for each variant, from the base date on."""
    fixed: dict[dt.date, list[Basket]] = field(default_factory=dict)
    """Shares that wait for their rebalance, by the selection's date."""
    phase: phasing.Phase | None = None
    overlay: OverlayState | None = None

    def every_basket(self) -> list[Basket]:
        """The baskets in effect, and then those that are fixed for a coming rebalance."""
        return (
            [*self.baskets, *(b for fixed in self.fixed.values() for b in fixed)]
            if self.fixed
            else self.baskets
        )

    def ids(self) -> set[str]:
        """The stocks whose prices are needed: held, fixed for a rebalance, or being phased in or out."""
        found = set(self.phase.ids() if self.phase else ())
        for basket in self.every_basket():
            found.update(basket.shares)
        return found

    def mentioned(self) -> set[str]:
        """With `ids`, the stocks that have gone and that it still knows of."""
        found = self.ids().union(self.phase.kept if self.phase else ())
        for basket in self.every_basket():
            found.update(each.leaver for each in basket.stand_ins)
            found.update(each.leaver for each in basket.vacancies)
            found.update(basket.counts, (each.parent for each in basket.spun_off))
        return found

    def rename(self, ids: NewIds) -> None:
        """Carries all that it has of some stocks over to their new ids."""
        self.replace_every_basket([renamed(basket, ids) for basket in self.every_basket()])
        self.phase = self.phase and renamed_phase(self.phase, ids)

    def replace_every_basket(self, baskets: Sequence[Basket]) -> None:
        """Takes the baskets back, in the order of `every_basket`."""
        rest = iter(baskets)
        self.baskets = [next(rest) for _ in self.baskets]
        self.fixed = {date: [next(rest) for _ in fixed] for date, fixed in self.fixed.items()}

    def copy(self) -> State:
        """A copy that stays as it is while the calculation goes on."""
        return State(self.day, list(self.baskets), dict(self.fixed), self.phase, self.overlay)
