"""`factsheet`: two printed pages on an index."""

from __future__ import annotations

from indexledger.commands.context import Context
from indexledger.commands.fields import AsOf, Index, Name, Path, Variant
from indexledger.commands.request import Period
from indexledger.output.factsheet import Factsheet, require_html
from indexledger.projections.reports.doubts import Doubts
from indexledger.projections.reports.factsheet import Sheet, sheet
from indexledger.session.reads import answered, context_at
from indexledger.session.session import Session
from indexledger.session.tasks import Task


class FactsheetFields(Period):
    """Which factsheet is wanted."""

    index: Index
    variant: Variant = None
    against: Name | None = None
    """The benchmark, as in "compare". By default the rulebook's, or a derived index's underlying."""
    output: Path = None
    """The file to write. The command's default is INDEX_DATE_VARIANT_factsheet.html; the method's is none."""
    as_of: AsOf = None


class FactsheetRequest(FactsheetFields, Task[Factsheet]):
    """Give an index's factsheet: self-contained HTML that prints as two A4 pages.

    It is of the first variant unless one is named, and of the last closed day unless `end` is earlier.
    """

    NAME = "factsheet"
    SUBJECT = "levels"

    def run(self, session: Session) -> Factsheet:
        if self.output is not None:
            require_html(self.output)
        head = session.head(self.as_of)
        context = context_at(session, head.position)
        found = answered(self._sheet, context)
        doubts = Doubts(context.inputs).of(self.index, found.date, found.date)
        notices = [
            *found.remarks,
            *(f"Warning: the level of {found.date} is doubted. {each}" for each in doubts),
        ]
        made = Factsheet(found, head, session.store.created.origin, notices)
        if self.output is not None:
            made.save(self.output)
        return made

    def _sheet(self, context: Context) -> Sheet:
        return sheet(
            context.inputs, self.index, self.variant, self.start, self.end, self.against, context.snapshots
        )
