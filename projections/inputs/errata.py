"""The days of rebalances and other inputs, with the faults that an earlier release had in them."""

from __future__ import annotations

import datetime as dt

from indexledger.ledger.events.corrections import InputsAmended
from indexledger.ledger.events.inputs import SelectionsRecorded
from indexledger.ledger.history import Entry, Record
from indexledger.ledger.rows import Selection
from indexledger.projections.errata import (
    CLOSURE_APPLIED_TWICE,
    CORRECTED_SELECTION_MISSED,
    FILS_WITHOUT_A_RATE,
    ONE_NAME_TWO_PEOPLE,
    POSTPONEMENT_LOST,
    REBALANCE_ONLY_ROLLED,
    Errata,
    Revisions,
    errata_of,
    errata_of_release,
)
from indexledger.projections.inputs.approvals import folded
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.fx import ExchangeRates, Rate
from indexledger.projections.inputs.rebalances import Change, Rebalance, Rebalances
from indexledger.projections.inputs.register import Register


def rebalances(
    rules: Rebalances, revisions: Revisions, first: dt.date, known: dict[dt.date, Rebalance]
) -> list[Rebalance]:
    """The rebalances that take effect on `first` or later, in the order of their selections' dates.

    A replay asks again at each ruling, so they are kept in `known` by those dates.
    """
    selections = rules.selections_from(first)
    known |= {row.date: rebalance_of(rules, row, revisions) for row in selections if row.date not in known}
    every = (known[selection.date] for selection in selections)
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


def exchange_rates(register: Register, errata: Errata) -> ExchangeRates:
    """The FX rates, as a release with these errata finds them."""
    return (_RatesWithoutFils if FILS_WITHOUT_A_RATE in errata else ExchangeRates)(register)


def errata_of_selections(event: SelectionsRecorded) -> Errata:
    """Selections do not name their release. Their layout tells whether they are older than release 1.2."""
    return errata_of_release("1.1.0") if event.from_release_1 else frozenset()


def rules_of_rebalances(mended: Errata) -> type[Rebalances]:
    """What gives each selection its days: as the release that weighted it did, unless that is mended."""
    return Rebalances if CLOSURE_APPLIED_TWICE in mended else _RebalancesAsWeighted


def selections_without_a_ruling(amended: InputsAmended, index: str) -> list[Selection]:
    """The corrected selections of an index that a release may have missed, if they had been moved back."""
    if (
        amended.amendment.kind != "selections"
        or CORRECTED_SELECTION_MISSED not in errata_of_release(amended.release)
        or any(ruling.index == index for ruling in amended.rulings)
    ):
        return []
    rows = (row for change in amended.amendment.changes for row in change.rows)
    return [row for row in rows if isinstance(row, Selection) and row.index_id == index]


class _RatesWithoutFils(ExchangeRates):
    def _of_thousandths(self, currency: str, into: str, day: dt.date, places: int) -> Rate | None:
        return None


class _RebalancesAsWeighted(Rebalances):
    def _changes_after_weighting(
        self, weighted: Record[SelectionsRecorded], review: Entry, selection: Selection
    ) -> list[Change]:
        """Those since the screening count, unless they put the rebalance on a day closed without it."""
        if CLOSURE_APPLIED_TWICE in errata_of_selections(weighted.event):
            changes = self._changes_after(review.position, selection.index_id)
            closed = last_closed(self._history.prefix(weighted.position), selection.index_id) or dt.date.min
            earlier = [each for each in changes if each[0] <= closed]
            if self.postponed(self._moved(self.recorded(selection), review, earlier).rebalance) > closed:
                return changes
        return super()._changes_after_weighting(weighted, review, selection)
