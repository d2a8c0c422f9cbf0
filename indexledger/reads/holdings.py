"""`holdings`: an index's stocks, shares and weights on a day, or on each day of a period."""

from __future__ import annotations

from typing import Any

from indexledger.commands.context import Context
from indexledger.commands.fields import (
    Date,
    Index,
    Variant,
)
from indexledger.commands.request import Period, Read
from indexledger.ledger.errors import Fault, WrongCall
from indexledger.projections.reports.answer import Answer
from indexledger.projections.reports.holdings import DatedHolding, Holding, holdings, holdings_between


class HoldingsRequest(Period, Read[Holding]):
    """Show the basket that valued a close, of the first variant unless one is named.

    With `start` or `end` in place of `date`, show that of each closed day, with a column for the date.
    """

    NAME = "holdings"
    SUBJECT = "levels"
    EXAMPLES = (
        "holdings TECH --date 2024-03-15 --variant NTR --after-close",
        "holdings TECH --from 2024-03-01 --to 2024-03-31 --output march.parquet",
    )
    ROUTE = "/indices/{index}/holdings"
    OTHER_ROWS = (DatedHolding,)

    index: Index
    date: Date | None = None
    variant: Variant = None
    after_close: bool = False
    """Show the basket after that close's rebalance instead."""

    def answer(self, context: Context) -> Answer[Any]:
        if bool(self.date) == bool(self.start or self.end):
            remedy = "Give either --date, or --from and --to."
            raise WrongCall(Fault("--date", "Holdings are of one day, or of a period.", remedy))
        which = self.variant, self.after_close, context.snapshots
        if self.date:
            return Answer(holdings(context.inputs, self.index, self.date, *which))
        rows = holdings_between(context.inputs, self.index, self.start, self.end, *which)
        return Answer(rows, columns=DatedHolding._fields)
