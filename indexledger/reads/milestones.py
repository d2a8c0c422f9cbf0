"""`milestones`: the days to mark on an index's chart."""

from __future__ import annotations

from indexledger.commands.context import Context
from indexledger.commands.fields import (
    Index,
    Start,
)
from indexledger.commands.request import Read
from indexledger.projections.reports.milestones import Kind, Milestone, milestones


class MilestonesRequest(Read[Milestone]):
    """List an index's rebalances, disruptions and restatements, by date."""

    NAME = "milestones"
    SUBJECT = "levels"
    ROUTE = "/indices/{index}/milestones"

    index: Index
    kind: Kind | None = None
    """Only those of one kind."""
    start: Start | None = None
    """Leave out those that were over before this day."""

    def answer(self, context: Context) -> list[Milestone]:
        return milestones(context.inputs, self.index, self.kind, self.start)
