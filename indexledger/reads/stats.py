"""`stats`: an index's performance."""

from __future__ import annotations

from typing import Annotated

from indexledger.commands.context import Context
from indexledger.commands.fields import (
    Decimals,
    Index,
    Variant,
    Words,
    choice_of,
)
from indexledger.commands.forms import Option
from indexledger.commands.request import Period, Read
from indexledger.projections.reports.performance import PLACES, SECTIONS, Statistic, statistics


class StatsRequest(Period, Read[Statistic]):
    """Show returns, volatility, drawdown, turnover and contributions, in percent.

    Turnover and contributions take a replay, and are those of the first variant unless one is named.
    """

    NAME = "stats"
    SUBJECT = "levels"
    EXAMPLES = ("stats TECH --variant GTR --from 2024-01-02", "stats TECH --section years,drawdown")
    ROUTE = "/indices/{index}/stats"

    index: Index
    variant: Variant = None
    sections: Annotated[Words, Option("NAME", flag="--section")] = None
    """returns, years, volatility, drawdown, turnover or contributions, or several. By default, all."""
    decimals: Decimals = PLACES

    def answer(self, context: Context) -> list[Statistic]:
        wanted = [choice_of(name, SECTIONS, "--section") for name in self.sections or SECTIONS]
        period = self.start, self.end
        return statistics(
            context.inputs, self.index, self.variant, *period, wanted, context.snapshots, self.decimals
        )
