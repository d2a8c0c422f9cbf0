"""When a leaver event reaches an index, and when the stock is gone."""

from __future__ import annotations

import datetime as dt
from typing import NamedTuple

from ledger.rows import Action
from projections.market import Inputs
from projections.market.calendar import DAY
from projections.market.index import Rulebooks


class Departure(NamedTuple):
    action: Action
    starts: dt.date
    """The first business day on which the stock is no longer valued at its closes."""
    leaves: dt.date
    """Later than `starts` only at short notice."""
    frozen: bool
    """The stock stays until the next rebalance."""


def departure(action: Action, inputs: Inputs, rulebooks: Rulebooks) -> Departure:
    calendar = inputs.calendar(rulebooks.first.calendar)
    rules = rulebooks.on(action.ex_date).calculation
    starts = leaves = calendar.rolled(action.ex_date)
    frozen = rules.removals == "freeze"
    announced = action.announced
    if announced and rules.notice_days and calendar.first < announced < calendar.last - 60 * DAY:
        earliest = calendar.shift(announced, rules.notice_days + 1)
        if earliest > starts and (rules.short_notice == "always" or _had_stopped(action, announced, inputs)):
            if announced > action.ex_date:
                starts = calendar.next(announced)
            leaves = starts if frozen else earliest
    return Departure(action, starts, leaves, frozen)


def _had_stopped(action: Action, announced: dt.date, inputs: Inputs) -> bool:
    if announced >= action.ex_date:
        return True
    return not inputs.closes.raw(announced, action.ex_date - DAY, [action.id])[1].any()
