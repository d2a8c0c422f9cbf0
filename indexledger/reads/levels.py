"""`levels`, `day` and `overlay`: what the indices have published."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Annotated, Any

from indexledger.commands.context import Context
from indexledger.commands.fields import (
    Day,
    Index,
    Names,
    Variant,
)
from indexledger.commands.forms import Argument, Option
from indexledger.commands.request import Period, Read
from indexledger.projections.reports.answer import Answer
from indexledger.projections.reports.doubts import Doubts
from indexledger.projections.reports.level_details import (
    DetailedLevel,
    IndexLevel,
    NamedDetailedLevel,
    detailed,
    levels_of_day,
)
from indexledger.projections.reports.levels import Level, NamedLevel, OverlayDay, View, levels, overlay_days


class LevelsRequest(Period, Read[Level]):
    """Show an index's levels, of all variants unless one is named.

    Those of several indices come one after another, with a column for the index.
    """

    NAME = "levels"
    SUBJECT = "levels"
    EXAMPLES = (
        "levels TECH --variant GTR --from 2024-01-02 --format csv",
        "levels TECH --view first",
        "levels TECH --details",
        "levels TECH DEMO --variant GTR",
    )
    ROUTE = "/indices/{index}/levels"
    OTHER_ROWS = (DetailedLevel, NamedLevel, NamedDetailedLevel)

    index: Annotated[Index, Option(accepts="str | Iterable[str]")]
    others: Annotated[Names, Argument("INDEX")] = ()
    """Further indices."""
    variant: Variant = None
    view: View = "official"
    """With the rulings applied, as first published, or as if no error had been made."""
    details: bool = False
    """Add when each was published, whether and when it was restated, and whether and why it is doubted."""

    def answer(self, context: Context) -> Answer[Any]:
        inputs, is_list = context.inputs, isinstance(self.index, Iterable) and not isinstance(self.index, str)
        doubts = Doubts(inputs) if self.details else None

        def of(index: str) -> list[Any]:
            rows = levels(inputs, index, self.variant, self.start, self.end, self.view)
            return rows if doubts is None else detailed(inputs, index, rows, doubts)

        if not (is_list or self.others):
            return Answer(of(self.index), columns=DetailedLevel._fields if self.details else ())
        indices = dict.fromkeys([*(self.index if is_list else [self.index]), *self.others])
        named = NamedDetailedLevel if self.details else NamedLevel
        return Answer([named(index, *row) for index in indices for row in of(index)], columns=named._fields)


class DayRequest(Read[IndexLevel]):
    """Show all indices' official levels of one day, and which are restated or doubted."""

    NAME = "day"
    SUBJECT = "levels"
    EXAMPLES = ("day", "day --date 2024-03-15 --format csv")
    ROUTE = "/levels"

    date: Annotated[Day | None, Option(positional=True)] = None
    """By default, the newest day that any index has closed."""

    def answer(self, context: Context) -> Answer[IndexLevel]:
        return levels_of_day(context.inputs, self.date)


class OverlayRequest(Period, Read[OverlayDay]):
    """Show VT and ER for each day, with the volatility, the exposure and the interest rate in force."""

    NAME = "overlay"
    SUBJECT = "levels"
    EXAMPLES = ("overlay TECH --from 2024-04-02",)
    ROUTE = "/indices/{index}/overlay"

    index: Index

    def answer(self, context: Context) -> list[OverlayDay]:
        return overlay_days(context.inputs, self.index, self.start, self.end, context.snapshots)
