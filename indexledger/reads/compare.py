"""`compare`: indices and instruments side by side."""

from __future__ import annotations

from typing import Annotated, Any

from indexledger.commands.context import Context
from indexledger.commands.fields import Decimals, Names
from indexledger.commands.forms import Argument
from indexledger.commands.request import Period, Read
from indexledger.ledger.errors import Fault, WrongCall
from indexledger.projections.reports.answer import Answer
from indexledger.projections.reports.performance import PLACES, Comparison, compare, track_of
from indexledger.projections.reports.performance.comparison import ComparedLevel, compared_levels


class CompareRequest(Period, Read[Comparison]):
    """Compare return, volatility, drawdown, turnover, tracking error and beta over common days.

    The last name is the benchmark. An instrument's closes are adjusted for splits and the like.
    """

    NAME = "compare"
    SUBJECT = "levels"
    EXAMPLES = ("compare MOMENTUM TECH", "compare TECH:GTR TECH:PR SPX --from 2024-01-02")
    ROUTE = "/compare"
    OTHER_ROWS = (ComparedLevel,)

    names: Annotated[Names, Argument("NAME")]
    """Two or more of INDEX, INDEX:VARIANT, an instrument's ID, or ID:GTR with its dividends."""
    levels: bool = False
    """Give the levels of the common days instead, rebased to 100."""
    decimals: Decimals = PLACES

    def answer(self, context: Context) -> Answer[Any]:
        if len(self.names) < 2:
            remedy = 'Give the benchmark last. For one index alone, use "indexledger stats".'
            raise WrongCall(Fault("NAME", "A comparison takes two names or more.", remedy))
        tracks = [track_of(context.inputs, name, context.snapshots) for name in self.names]
        return (compared_levels if self.levels else compare)(tracks, self.start, self.end, self.decimals)
