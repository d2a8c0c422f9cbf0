"""The rules of the basket, each with the faults that an earlier revision had in it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Sequence

from indexledger.ledger.rows import Decision
from indexledger.projections.engine.basket import committee, phasing
from indexledger.projections.engine.basket.basket import Basket
from indexledger.projections.engine.basket.today import Today
from indexledger.projections.engine.basket.weights import (
    Targets,
    Weights,
    after_decisions,
    dismiss,
    require_selected_reserve,
    selected,
    without_leavers,
)
from indexledger.projections.errata import (
    DECISION_LOST,
    REMOVED_STOCK_BOUGHT_AGAIN,
    RESERVE_SPREAD,
    STAND_IN_TRADED,
    SUCCESSOR_SOLD,
    Errata,
)
from indexledger.projections.inputs.calendar import DAY
from indexledger.projections.inputs.rebalances import Rebalance


def targets_of(rebalance: Rebalance, today: Today) -> Targets:
    """The weights that a rebalance buys: its selection after the committee's changes and leavers."""
    # The first basket values the base date itself, so it belongs to that day's revision.
    is_first = rebalance.day == today.rulebook.base_date
    errata = _after_close(rebalance.day - DAY if is_first else rebalance.day, today)
    weights, _, unit = selected(rebalance, today)
    if REMOVED_STOCK_BOUGHT_AGAIN in errata:
        # Only the decisions of this very close counted, and none about a stock that had left.
        targets = without_leavers(weights, today)
        dismiss(targets.weights, _not_lost(today))
    else:
        targets = without_leavers(after_decisions(weights, rebalance, today), today)
    if RESERVE_SPREAD not in errata:
        require_selected_reserve(rebalance, targets, today)
    return targets._replace(unit=unit)


def dismissals_due(today: Today) -> list[Decision]:
    """The committee's removals and substitutions at this close, each with the successor that enters."""
    due = _not_lost(today)
    if not due or REMOVED_STOCK_BOUGHT_AGAIN in _after_close(today.date, today):
        return due
    return [committee.passed_on(decision, today.pricing) for decision in due]


def _not_lost(today: Today) -> list[Decision]:
    due = committee.dismissals_due(today)
    if due and DECISION_LOST in _after_close(today.date, today):
        return [decision for decision in due if decision.date == today.date]
    return due


def carry_out_on_fixed(decision: Decision, fixed: Basket, rebalance_day: dt.date, today: Today) -> Basket:
    """Applies a removal or a substitution to shares that are fixed for a coming rebalance."""
    if decision.id in fixed or SUCCESSOR_SOLD not in _after_close(rebalance_day, today):
        return committee.carry_out(decision, fixed, today)
    return fixed


def begin_phase(
    rebalance: Rebalance, weights: Weights, baskets: Sequence[Basket], today: Today
) -> phasing.Phase:
    """Starts a phased rebalance at today's close, as the index's revision does it."""
    if STAND_IN_TRADED in _after_close(today.date, today):
        baskets = [basket._replace(stand_ins=()) for basket in baskets]
    return phasing.begin(rebalance.selection, weights, baskets, today)


def phase_step(
    phase: phasing.Phase, baskets: Sequence[Basket], disrupted: Collection[str], today: Today
) -> tuple[list[Basket], phasing.Phase | None]:
    """Trades today's step of a phased rebalance, as the index's revision does it."""
    if STAND_IN_TRADED not in today.inputs.revisions(today.rulebook.id).errata_on(today.date):
        return phasing.step(phase, baskets, disrupted, today)
    # A step that traded anything forgot what stood in for what.
    moved, rest = phasing.step(phase, [basket._replace(stand_ins=()) for basket in baskets], disrupted, today)
    return [old if new.held is old.held else new for old, new in zip(baskets, moved, strict=True)], rest


def _after_close(day: dt.date, today: Today) -> Errata:
    return today.inputs.revisions(today.rulebook.id).errata_after_close(day)
