"""An index's state as bytes. Fractions are kept as their two integers."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from typing import NamedTuple

from indexledger.ledger.model import Model
from indexledger.ledger.rows import Selection
from indexledger.projections.engine.basket import Basket
from indexledger.projections.engine.basket.basket import ShareCount, SpunOff, StandIn, Vacancy
from indexledger.projections.engine.basket.phasing import Phase
from indexledger.projections.engine.basket.shares import IndexShares
from indexledger.projections.engine.overlay import OverlayState
from indexledger.projections.engine.state import State
from indexledger.projections.exact import Fraction

Ratio = tuple[int, int]


class StoredBasket(NamedTuple):
    """A basket as a snapshot keeps it, with each fraction as two integers."""

    variant: str
    places: int
    shares: dict[str, int]
    divisor: Ratio
    live: bool
    stand_ins: list[tuple[str, str, Ratio | None]]
    vacancies: list[tuple[str, Ratio, Ratio, str, Ratio]]
    spun_off: list[tuple[str, str, Ratio]]
    counts: dict[str, tuple[Ratio, Ratio]]

    @classmethod
    def of(cls, basket: Basket) -> StoredBasket:
        """Writes down a basket at a close, when it has no dividends waiting."""
        stand_ins = [
            (s.leaver, s.id, None if s.cash is None else s.cash.as_integer_ratio()) for s in basket.stand_ins
        ]
        divisor = basket.divisor.as_integer_ratio()
        vacancies = [
            (leaver, shares.as_integer_ratio(), value.as_integer_ratio(), acquirer, part.as_integer_ratio())
            for leaver, shares, value, acquirer, part in basket.vacancies
        ]
        spun_off = [(child, parent, part.as_integer_ratio()) for child, parent, part in basket.spun_off]
        shares = dict(basket.shares)
        counts = {id: (a.as_integer_ratio(), b.as_integer_ratio()) for id, (a, b) in basket.counts.items()}
        return cls(
            basket.variant,
            basket.places,
            shares,
            divisor,
            basket.live,
            stand_ins,
            vacancies,
            spun_off,
            counts,
        )

    def basket(self) -> Basket:
        """The shares and divisor again, as exact as they were saved."""
        stand_ins = tuple(
            StandIn(leaver, id, Fraction(*cash) if cash else None) for leaver, id, cash in self.stand_ins
        )
        vacancies = tuple(
            Vacancy(leaver, Fraction(*shares), Fraction(*value), acquirer, Fraction(*part))
            for leaver, shares, value, acquirer, part in self.vacancies
        )
        spun_off = tuple(SpunOff(child, parent, Fraction(*part)) for child, parent, part in self.spun_off)
        counts = {id: ShareCount(Fraction(*a), Fraction(*b)) for id, (a, b) in self.counts.items()}
        held = IndexShares(self.places, self.shares)
        return Basket(
            self.variant, held, Fraction(*self.divisor), self.live, stand_ins, vacancies, spun_off, counts
        )


class StoredPhase(NamedTuple):
    """A phased rebalance as a snapshot keeps it, with each weight as two integers."""

    selection: Selection
    steps: int
    done: int
    start: dict[str, dict[str, Ratio]]
    target: dict[str, Ratio]
    kept: frozenset[str]

    @classmethod
    def of(cls, phase: Phase) -> StoredPhase:
        """Writes down a phased rebalance between two of its steps."""
        start = {variant: _ratios(weights) for variant, weights in phase.start.items()}
        return cls(phase.selection, phase.steps, phase.done, start, _ratios(phase.target), phase.kept)

    def phase(self) -> Phase:
        """The phased rebalance again, ready for its next step."""
        start = {variant: _fractions(weights) for variant, weights in self.start.items()}
        return Phase(self.selection, self.steps, self.done, start, _fractions(self.target), self.kept)


class StoredState(Model):
    """The content of one snapshot: all that an index carries on from a close."""

    day: dt.date
    baskets: list[StoredBasket]
    fixed: dict[dt.date, list[StoredBasket]]
    phase: StoredPhase | None
    overlay: OverlayState | None


def encode(state: State) -> bytes:
    """An index's state as the JSON that a snapshot holds."""
    stored = StoredState(
        day=state.day,
        baskets=[StoredBasket.of(basket) for basket in state.baskets],
        fixed={date: [StoredBasket.of(basket) for basket in fixed] for date, fixed in state.fixed.items()},
        phase=StoredPhase.of(state.phase) if state.phase else None,
        overlay=state.overlay,
    )
    return stored.model_dump_json().encode()


def decode(data: bytes) -> State:
    """The state in a snapshot. Raises `ValidationError` if the bytes hold none."""
    stored = StoredState.model_validate_json(data)
    fixed = {date: [each.basket() for each in baskets] for date, baskets in stored.fixed.items()}
    phase = stored.phase.phase() if stored.phase else None
    return State(stored.day, [each.basket() for each in stored.baskets], fixed, phase, stored.overlay)


def _ratios(weights: Mapping[str, Fraction]) -> dict[str, Ratio]:
    return {id: weight.as_integer_ratio() for id, weight in weights.items()}


def _fractions(weights: Mapping[str, Ratio]) -> dict[str, Fraction]:
    return {id: Fraction(*ratio) for id, ratio in weights.items()}
