"""The days of rebalances, with the faults that an earlier revision had in them."""

from __future__ import annotations

import datetime as dt

from indexledger.ledger.rows import Selection
from indexledger.projections.errata import (
    ONE_NAME_TWO_PEOPLE,
    POSTPONEMENT_LOST,
    REBALANCE_ONLY_ROLLED,
    Revisions,
    errata_of,
)
from indexledger.projections.inputs.approvals import folded
from indexledger.projections.inputs.rebalances import Rebalance, Rebalances


def rebalances(rules: Rebalances, revisions: Revisions, first: dt.date) -> list[Rebalance]:
    """The rebalances that take effect on `first` or later, in the order of their selections' dates."""
    every = (rebalance_of(rules, selection, revisions) for selection in rules.selections_from(first))
    return [rebalance for rebalance in every if rebalance.day >= first]


def rebalance_of(rules: Rebalances, selection: Selection, revisions: Revisions) -> Rebalance:
    """One that a fault let take effect keeps that day. One that was still pending follows the rule."""
    rolled = rules.calendar.rolled

    def postponed(day: dt.date) -> dt.date:
        mended_after = revisions.mended_after(POSTPONEMENT_LOST)
        if (
            mended_after > dt.date.min
            and (then := rolled(rules.decisions.postponed(rolled(day)))) < mended_after
        ):
            return then
        return rolled(max(rules.postponed(day), mended_after))

    mended_after = revisions.mended_after(REBALANCE_ONLY_ROLLED)
    fixing, day = rules.recorded(selection)
    if mended_after > dt.date.min and (then := postponed(day)) < mended_after:
        return Rebalance(rolled(fixing) if fixing else then, then, selection)
    fixing, day = rules.planned(selection)
    return rules.rebalance(selection, fixing, rolled(max(postponed(day), mended_after)))


def same_person(one: str, other: str, revision: int) -> bool:
    """Whether a revision takes two actors' names for one."""
    if ONE_NAME_TWO_PEOPLE in errata_of(revision):
        return one.casefold().split() == other.casefold().split()
    return folded(one) == folded(other)
