"""The asset that takes what the weight limits leave over."""

from __future__ import annotations

import datetime as dt

from ledger.rulebook import Rulebook
from projections.market import Inputs


def reserve_on(inputs: Inputs, rulebook: Rulebook, day: dt.date) -> str | None:
    """The rulebook's reserve, or what the committee has put in its place by then."""
    reserve = rulebook.selection.reserve
    for decision in inputs.decisions(rulebook.id).rows:
        if decision.kind == "substitute" and decision.id == reserve and decision.date <= day:
            reserve = decision.successor
    return reserve
