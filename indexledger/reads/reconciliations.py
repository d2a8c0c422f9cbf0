"""`reconciliations` and `reconciliation`: what `reconcile` has recorded."""

from __future__ import annotations

from typing import Annotated, Any

from indexledger.commands.context import Context
from indexledger.commands.fields import AnyIndex
from indexledger.commands.forms import Argument
from indexledger.commands.request import Read
from indexledger.ledger.events.reconciliations import HoldingBreak, LevelBreak
from indexledger.projections.reports.answer import Answer
from indexledger.projections.reports.reconciling.recorded import (
    AnyBreak,
    Difference,
    Reconciliation,
    differences,
    reconciliation_at,
    reconciliations,
    table_of,
)
from indexledger.projections.reports.reconciling.summary import summary


class ReconciliationsRequest(Read[Reconciliation]):
    """List the recorded reconciliations, with how many figures agreed and how many breaks are still open."""

    NAME = "reconciliations"
    SUBJECT = "audit"
    EXAMPLES = ("reconciliations TECH",)
    ROUTE = "/reconciliations"

    index: AnyIndex = None

    def answer(self, context: Context) -> list[Reconciliation]:
        return reconciliations(context.inputs, self.index)


class ReconciliationRequest(Read[LevelBreak]):
    """Show a recorded reconciliation's breaks and summary, as they were whatever has been corrected since."""

    NAME = "reconciliation"
    SUBJECT = "audit"
    EXAMPLES = ("reconciliation 42", "reconciliation 42 --every-day --format csv")
    ROUTE = "/reconciliations/{position}"
    OTHER_ROWS = (HoldingBreak, AnyBreak, Difference)

    position: Annotated[int, Argument("POSITION", 'As "reconciliations" or "status" shows it.')]
    every_day: bool = False
    """In place of the breaks, show the whole difference on each day that was compared."""

    def answer(self, context: Context) -> Answer[Any]:
        received, record = reconciliation_at(context.inputs.history, self.position)
        then, figures, found = context.inputs.before(received.position), received.event, record.event
        if self.every_day:
            return Answer(differences(then, figures, found), columns=Difference._fields)
        columns, rows = table_of(found)
        return Answer(rows, summary(then, figures, found, context.snapshots), columns)
