"""`reconcile`: holds another party's levels or holdings against ours, and records the breaks."""

from __future__ import annotations

import datetime as dt
from decimal import Decimal
from typing import Annotated, Any

from indexledger.commands.context import Context
from indexledger.commands.delivery import Delivery
from indexledger.commands.fields import Index, Name, Number, Variant
from indexledger.commands.file_fields import Files, Reading
from indexledger.commands.forms import Option
from indexledger.commands.outcome import Outcome
from indexledger.commands.reconciling.figures import TheirFigures, Wanted
from indexledger.commands.reconciling.rows import FIGURES
from indexledger.commands.request import Period, Write
from indexledger.ledger.errors import Fault, WrongCall
from indexledger.ledger.events.reconciliations import HoldingBreak, LevelBreak
from indexledger.projections.reports.levels import require_variant
from indexledger.projections.reports.reconciling.comparison import reconciled
from indexledger.projections.reports.reconciling.recorded import AnyBreak, table_of
from indexledger.projections.reports.reconciling.summary import summary


class ReconcileRequest(Period, Write[LevelBreak]):
    """Hold another party's levels or holdings against ours, and record the files and the breaks.

    Differences are theirs less ours. A file without variants is taken for the first, unless one is named.
    A break stays in "status" until a later reconciliation clears it or a note is about it.
    """

    NAME = "reconcile"
    SUBJECT = "audit"
    EXAMPLES = (
        "reconcile TECH official.csv --source agent --exit-code",
        "reconcile TECH fund-holdings.csv --variant NTR --tolerance 0.05 --dry-run",
    )
    ROUTE = "/reconcile/{index}"
    OTHER_ROWS = (HoldingBreak, AnyBreak)

    index: Index
    files: Files
    variant: Variant = None
    tolerance: Annotated[Number | None, Option("POINTS")] = None
    """A difference of up to so many index points is no break. By default, 0."""
    source: Name = ""
    """Whose figures these are."""
    opening: bool = False
    """The holdings are those at the open of their day, after its corporate actions."""
    force: bool = False
    """Compare even a file that seems to be of another index, or on another scale."""
    exit_code: bool = False
    """Exit with 3 if there is a break."""
    reading: Reading

    def read(self, context: Context) -> list[Delivery]:
        series = context.inputs.rulebooks(self.index).latest.series
        if self.variant is not None:
            require_variant(self.variant, series, self.index)
        if self.tolerance is not None and self.tolerance < 0:
            raise WrongCall(Fault("--tolerance", f"{self.tolerance} is below 0.", "Give points, like 0.01."))
        return context.services.read_tables(FIGURES, self.files, self.reading)

    def decide(self, context: Context) -> Outcome[Any]:
        inputs, deliveries, tolerance = context.inputs, context.deliveries, self.tolerance or Decimal(0)
        days = self.start or dt.date.min, self.end or dt.date.max
        series = None if (id := self.reading.get("id")) is None else str(id)
        wanted = Wanted(self.index, self.variant, series, *days, self.opening, tolerance, self.force)
        theirs = TheirFigures(context, wanted)
        sources = [each.source for each in deliveries]
        found = reconciled(inputs, theirs.event, theirs.baskets, self.source, sources, tolerance)
        columns, rows = table_of(found)
        notices = context.services.describe(deliveries) if self.dry_run else []
        notices += [warning for each in deliveries for warning in each.warnings] + theirs.notices
        notices += summary(inputs, theirs.event, found, context.snapshots)
        return Outcome(
            rows,
            [theirs.event, found],
            notices,
            {each.source.sha256: each.content for each in deliveries},
            columns=columns,
            exit_code=3 * (self.exit_code and bool(rows)),
        )
