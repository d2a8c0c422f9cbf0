"""The asset that takes what the weight limits leave over."""

from __future__ import annotations

import datetime as dt

from indexledger.ledger.errors import Fault, Refusal
from indexledger.ledger.rulebook import Rulebook
from indexledger.projections.engine.pricing import Pricing


def reserves(pricing: Pricing, day: dt.date, rulebook: Rulebook | None = None) -> list[str]:
    """The rulebook's reserve, and each that the committee has put in its place by then. The last counts."""
    reserve = (rulebook or pricing.rulebook).selection.reserve
    found = [pricing.inputs.names.meant(reserve, day)] if reserve else []
    for decision in pricing.decisions.dismissals if found else ():
        if decision.successor and decision.id == found[-1] and decision.date <= day:
            found.append(decision.successor)
    return found


def require_reserve(reserve: str, pricing: Pricing, day: dt.date) -> None:
    """Refuses a reserve asset that has gone: the stocks are at their limits, and cannot take more."""
    if pricing.has_left(reserve, day) or pricing.is_dismissed(reserve, day):
        remedy = (
            f'Name another with "indexledger decide substitute {pricing.rulebook.id} '
            f'--date {pricing.calendar.on_or_before(day)} --id {reserve} --successor ID --reason TEXT".'
        )
        raise Refusal(Fault("selection.reserve", f"The reserve asset {reserve} has left by {day}.", remedy))
