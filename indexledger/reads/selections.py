"""`schedule`, `select`, `eligible` and `trades`: when an index is reviewed, and what comes of it."""

from __future__ import annotations

from typing import Annotated, Any

from indexledger.commands.context import Context
from indexledger.commands.fields import (
    Date,
    Index,
    Variant,
    number_of,
    parsed_by,
)
from indexledger.commands.forms import Option
from indexledger.commands.request import Read
from indexledger.projections.reports.answer import Answer
from indexledger.projections.reports.selection.candidates import (
    CandidateColumns,
    eligible,
    recorded,
    trial,
    with_measure_columns,
)
from indexledger.projections.reports.selection.changes import SelectionChange, selection_changes
from indexledger.projections.reports.selection.schedule import ScheduledReview, schedule
from indexledger.projections.reports.selection.trades import Trade, trades


class ScheduleRequest(Read[ScheduledReview]):
    """Show a year's selection, fixing and rebalance days.

    The rebalance date is the close after which the change begins.
    """

    NAME = "schedule"
    SUBJECT = "selection"
    EXAMPLES = ("schedule prime-auto --year 2025",)
    ROUTE = "/indices/{index}/schedule"

    index: Index
    year: Annotated[
        int, parsed_by(lambda year, flag: int(number_of(year, flag))), Option("YEAR", positional=True)
    ]
    """Four digits."""

    def answer(self, context: Context) -> Answer[ScheduledReview]:
        return schedule(context.inputs, self.index, self.year)


class SelectRequest(Read[CandidateColumns]):
    """Show every candidate of a selection day, with its weight or the rule that it failed.

    Each fact and measure that the rules read has a column of its own.
    """

    NAME = "select"
    SUBJECT = "selection"
    EXAMPLES = ("select prime-auto --date 2024-03-01", "select prime-auto --date 2024-03-12 --dry-run")
    ROUTE = "/indices/{index}/select"

    index: Index
    date: Date
    dry_run: bool = False
    """Make a full review on that day's data, whatever day it is."""

    def answer(self, context: Context) -> Answer[Any]:
        day = context.inputs, self.index, self.date
        return with_measure_columns(trial(*day, context.snapshots) if self.dry_run else recorded(*day))


class EligibleRequest(Read[CandidateColumns]):
    """List the stocks that pass the screens on a day: possible successors, or the choice for a proposal.

    The columns are those of "select". For a proposal, a member's weight is the one that the rules imply.
    """

    NAME = "eligible"
    SUBJECT = "selection"
    EXAMPLES = ("eligible solactive-technical --date 2024-05-06", "eligible TECH --date 2024-05-06 --all")
    ROUTE = "/indices/{index}/eligible"

    index: Index
    date: Date
    all: bool = False
    """Also list the other candidates, with the reasons."""

    def answer(self, context: Context) -> Answer[Any]:
        return with_measure_columns(
            eligible(context.inputs, self.index, self.date, context.snapshots, self.all)
        )


class TradesRequest(Read[Trade]):
    """Show what a rebalance buys and sells, against the weights that were held.

    Every stock that is held or selected has a row. The day is a review's or a rebalance's, as in "select".
    """

    NAME = "trades"
    SUBJECT = "selection"
    EXAMPLES = ("trades TECH --date 2024-03-15",)
    ROUTE = "/indices/{index}/trades"

    index: Index
    date: Date
    variant: Variant = None

    def answer(self, context: Context) -> Answer[Trade]:
        return trades(context.inputs, self.index, self.date, self.variant, context.snapshots)


class SelectionChangesRequest(Read[SelectionChange]):
    """Show who joins, leaves and stays in a selection, against the one before it."""

    NAME = "selection_changes"
    SUBJECT = "selection"
    ROUTE = "/indices/{index}/selection-changes"

    index: Index
    date: Date

    def answer(self, context: Context) -> Answer[SelectionChange]:
        return selection_changes(context.inputs, self.index, self.date)
