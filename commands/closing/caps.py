"""Warns when a stock drops out of a selection, and its weight takes others beyond their caps."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal

from indexledger.commands.closing.gaps import listed
from indexledger.ledger.events.reviews import ReviewHeld
from indexledger.ledger.rulebook.selection import Cap, ConcentrationCap
from indexledger.projections.engine.basket import Today
from indexledger.projections.engine.basket.errata import targets_of
from indexledger.projections.engine.basket.reserve import reserves
from indexledger.projections.engine.basket.weights import selected
from indexledger.projections.engine.calculation import Calculation
from indexledger.projections.engine.selection.values import percent
from indexledger.projections.exact import ZERO, Fraction
from indexledger.projections.inputs.rebalances import Rebalance

_TOLERANCE = Fraction(1, 10**9)
"""Recorded weights have 12 decimals."""


def cap_warnings(calculation: Calculation) -> Iterator[str]:
    """Warnings of stocks that pass their caps because others dropped out. Asked after the close."""
    today = calculation.today
    for rebalance in calculation.due() if today.rulebook.weights and calculation.next_day() else ():
        subject = f"Warning: {calculation.index} on {today.date}: in the selection for {rebalance.day},"
        if rebalance.fixing_day == today.date:
            yield from (f"{subject} {text}" for text in _beyond_caps(rebalance, today))
        else:
            for id in set(reserves(today.pricing, today.date)[-1:]).intersection(rebalance.selection.ids):
                if today.pricing.has_left(id, today.date):
                    yield f"{subject} the reserve {id} left after the fixing, so stocks pass their caps."


def _beyond_caps(rebalance: Rebalance, today: Today) -> Iterator[str]:
    before, now = selected(rebalance, today).weights, targets_of(rebalance, today).weights
    if not (dropped := sorted(before.keys() - now.keys())):
        return
    old_total, total = sum(before.values()), sum(now.values())
    caps, reserve = _caps(rebalance, today), reserves(today.pricing, today.date)
    beyond = [
        f"{id} has {percent(Fraction(weight, total))} against its cap of {percent(cap)}"
        for id, weight in sorted(now.items())
        if id not in reserve and total < old_total
        if (cap := caps.get(id, caps[""])) + _TOLERANCE < Fraction(weight, total)
    ]
    stocks = {id: Fraction(weight, total) for id, weight in now.items() if id not in reserve}
    beyond += _beyond_concentration(stocks, today) if total < old_total else ()
    if beyond:
        yield f"{listed(dropped, 5)} dropped out, so {listed(beyond, 5)}."


def _beyond_concentration(weights: dict[str, Fraction], today: Today) -> Iterator[str]:
    issuers: dict[str, Fraction] = {}
    for id, weight in sorted(weights.items()):
        issuer = today.pricing.inputs.facts.value(id, "issuer", today.date) or id
        issuers[issuer] = issuers.get(issuer, ZERO) + weight
    for step in (step for step in today.rulebook.weights if isinstance(step, ConcentrationCap)):
        limits = step.percent, step.large_above_percent, step.large_total_percent
        cap, above, most = (Fraction(limit) / 100 for limit in limits)
        if (large := sum((w for w in issuers.values() if w > above + _TOLERANCE), ZERO)) > most + _TOLERANCE:
            held = f"the issuers above {percent(above)} have {percent(large)}"
            yield f"{held} against their cap of {percent(most)}"
        for issuer, weight in issuers.items():
            if weight > cap + _TOLERANCE:
                yield f"{issuer} has {percent(weight)} against its cap of {percent(cap)}"


def _caps(rebalance: Rebalance, today: Today) -> dict[str, Fraction]:
    """Under "", that of every stock. A stock's own may be lower, by the values that its review recorded."""
    steps = [step for step in today.rulebook.weights if isinstance(step, Cap)]
    caps = {"": min((Fraction(step.percent) / 100 for step in steps), default=Fraction(1))}
    date = rebalance.selection.date
    held = today.inputs.history.select(ReviewHeld, index=today.rulebook.id, since=date)
    for review in [record.event for record in held if record.event.rebalance_date == date][-1:]:
        for step in (step for step in steps if step.factor):
            names = [name for name in (step.source, f"{step.source} when weighted") if name in review.columns]
            for row in review.candidates if names else ():
                if row.weight and (value := row.values[review.columns.index(names[-1])]):
                    own = Fraction(Decimal(value)) * Fraction(step.factor or 0)
                    caps[row.id] = min(caps.get(row.id, caps[""]), own)
    return caps
