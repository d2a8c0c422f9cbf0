"""Tells figures that are not this index's at all, from which a list of breaks would teach nothing."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from statistics import median

from indexledger.ledger.events.reconciliations import BasketCompared, HoldingBreak, TheirBasket
from indexledger.projections.reports.reconciling.levels import Pair
from indexledger.projections.reports.reconciling.ours import OurBasket

_FAR = ((20, 1.05), (3, 1.25), (0, 1.9))
"""From so many days on, levels are too far apart if on each day one is so many times the other."""
_STEADY = 0.02
"""A ratio that stays within this part of itself is a scale."""
_FEWEST_MOVES = 10
_FEWEST_STRANGERS = 10


def unlike_levels(pairs: Sequence[Pair], tolerance: Decimal) -> str:
    """Why these cannot be the same series, as the end of a sentence, or "" if they can."""
    both = [(float(ours), float(theirs)) for _, ours, theirs in pairs if ours and theirs]
    agreeing = sum(abs(theirs - ours) <= float(tolerance) + 1e-9 for ours, theirs in both)
    # Two indices may share their base value, and cross by chance.
    if not both or agreeing > 1 + len(both) // 100:
        return ""
    ratios = [theirs / ours for ours, theirs in both]
    far = next(factor for days, factor in _FAR if len(both) >= days)
    if not agreeing and all(max(ratio, 1 / ratio) >= far for ratio in ratios):
        if max(ratios) <= min(ratios) * (1 + _STEADY):
            return f"its levels are on another scale, {_times(median(ratios))} times ours"
        spread = f"{_times(min(ratios))} to {_times(max(ratios))}"
        return f"its levels are of another index or variant, at {spread} times ours"
    moves = [(math.log(b[0] / a[0]), math.log(b[1] / a[1])) for a, b in pairwise(both)]
    if len(moves) < _FEWEST_MOVES:
        return ""
    if 2 * sum(math.isclose(a[0], b[1]) for a, b in pairwise(both)) > len(moves) > 2 * agreeing:
        return "its dates are a business day later than ours"
    if 2 * sum(math.isclose(a[1], b[0]) for a, b in pairwise(both)) > len(moves) > 2 * agreeing:
        return "its dates are a business day earlier than ours"
    apart = median(abs(theirs - ours) for ours, theirs in moves) > median(abs(ours) for ours, _ in moves) / 4
    if apart and median(abs(math.log(ratio)) for ratio in ratios) > 0.005:
        return "its levels are of another index, since they do not move with ours"
    return ""


def unlike_holdings(
    theirs: TheirBasket, ours: OurBasket, whole: BasketCompared, breaks: Sequence[HoldingBreak]
) -> str:
    """Why these cannot be the same composition, as the end of a sentence, or "" if they can."""
    ids, own = {each.id for each in theirs.holdings}, ours.basket.shares.keys()
    common, most = len(ids & own), max(len(ids), len(own))
    if not common or (2 * common < most and len(ids ^ own) >= _FEWEST_STRANGERS):
        counts = f"{common:,} of its {len(ids):,} stocks on {theirs.date} are among our {len(own):,}"
        return f"its holdings are of another index or under other ids, since {counts}"
    # One stock alone may be far off, as after a missed split or with a price in pence.
    basket, quotes = ours
    points = {id: float(basket.value_of(id, quotes) / basket.divisor) for id in ids & own}
    gaps: defaultdict[str, float] = defaultdict(float)
    for row in breaks:
        gaps[row.id] += float(row.points or 0)
    ratios = [1 + gaps[id] / worth for id, worth in points.items() if worth]
    level = float(basket.level(quotes))
    is_far = level and not 1 / _FAR[-1][1] < 1 + float(whole.points) / level < _FAR[-1][1]
    if ratios and (min(ratios) >= _FAR[-1][1] or max(ratios) <= 1 / _FAR[-1][1]) and is_far:
        return f"its holdings give a level on another scale, {_times(median(ratios))} times ours"
    return ""


def _times(ratio: float) -> str:
    return format(Decimal(f"{ratio:.4g}"), "f")
