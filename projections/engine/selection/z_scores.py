"""A score: several measures and facts, each as a z-score among the stocks that are still in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import Decimal, localcontext

from indexledger.ledger.rulebook.selection import ScorePart
from indexledger.projections.exact import PRECISE, Fraction, precise, rounded

CLIP = Decimal(3)
PLACES = 12
"""Scores are rounded as a review records them, so that a later weighting day reads the same ones."""


def combined(
    ids: Sequence[str], parts: Sequence[tuple[ScorePart, Mapping[str, Fraction]]]
) -> dict[str, Fraction]:
    """Σ weight × ±z / Σ weight. A stock that lacks an optional part has the mean there, which is 0."""
    with localcontext(PRECISE):
        sums = dict.fromkeys(ids, Decimal(0))
        for part, values in parts:
            weight = part.weight if part.best == "highest" else -part.weight
            for id, z in z_scores(values).items():
                sums[id] += weight * z
        weights = sum(part.weight for part, _ in parts)
        return {id: rounded(Fraction(sums[id] / weights), PLACES) for id in ids}


def z_scores(values: Mapping[str, Fraction]) -> dict[str, Decimal]:
    """(value − mean) / σ, clipped at ±3. σ is that of these stocks as a whole population."""
    numbers = {id: precise(value) for id, value in values.items()}
    if len(set(numbers.values())) < 2:
        return dict.fromkeys(values, Decimal(0))
    with localcontext(PRECISE):
        mean = sum(numbers.values(), Decimal(0)) / len(numbers)
        sigma = (sum(((x - mean) ** 2 for x in numbers.values()), Decimal(0)) / len(numbers)).sqrt()
        return {id: max(-CLIP, min(CLIP, (x - mean) / sigma)) for id, x in numbers.items()}


def tilt_of(score: Fraction) -> Fraction:
    """A factor above 0 for a weight: 1 + score, or 1 / (1 − score) for one below the mean."""
    return rounded(1 + score if score >= 0 else 1 / (1 - score), PLACES)
