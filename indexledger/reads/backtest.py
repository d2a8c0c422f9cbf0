"""`backtest`: what a rulebook would have published."""

from __future__ import annotations

from typing import Annotated, Any

from indexledger import calendars
from indexledger.commands.backtest import Backtest, backtest
from indexledger.commands.context import Context
from indexledger.commands.fields import Day, Decimals, Text, Variant
from indexledger.commands.file_fields import Settings
from indexledger.commands.forms import Argument, Option
from indexledger.commands.request import Period, Read
from indexledger.ledger.events import Source
from indexledger.ledger.rulebook import RulebookVersion
from indexledger.projections.reports.answer import Answer
from indexledger.projections.reports.levels import Level, levels, require_variant
from indexledger.projections.reports.performance.comparison import (
    ComparedLevel,
    Comparison,
    compare,
    compared_levels,
)
from indexledger.projections.reports.performance.report import PLACES
from indexledger.projections.reports.performance.tracks import Track, index_track, track_of
from indexledger.rulebooks.loader import overridden, settings_of


class BacktestRequest(Period, Read[Level]):
    """Run a rulebook on the ledger's data, reviews included, and record nothing.

    The levels are those that "define" and "close" would publish.
    """

    NAME = "backtest"
    SUBJECT = "levels"
    EXAMPLES = (
        "backtest example-momentum --set base_date=2024-03-28",
        "backtest idea.toml --through 2024-12-31 --against TECH",
        "backtest TECH --set calculation.fee_percent=0.5",
    )
    OTHER_ROWS = (Comparison, ComparedLevel)

    rulebook: Annotated[Any, Argument("FILE|NAME|INDEX", accepts="Location | Upload", local=True)]
    """A defined index, a bundled rulebook or a TOML file."""
    settings: Settings = None
    through: Day | None = None
    """The last day to calculate. Missing closes and FX rates are then carried."""
    against: Annotated[Text, Option("INDEX")] = ""
    """Give the table of "compare" instead, with this index, INDEX:VARIANT or instrument as the benchmark."""
    variant: Variant = None
    levels: bool = False
    """With a benchmark, give both series on their common days instead, rebased to 100."""
    decimals: Decimals = PLACES

    def answer(self, context: Context) -> Answer[Any]:
        versions, source = self._rules(context)
        index, series = versions[0].index_id, versions[-1].rulebook.series
        if self.variant is not None:
            require_variant(self.variant, series, index)
        benchmark = self._benchmark(context, self.variant or series[0]) if self.against else None
        tried = backtest(context, versions, source, self.through)
        if benchmark:
            return self._compared(tried, index, benchmark)
        return Answer(levels(tried.inputs, index, self.variant, self.start, self.end), tried.notices)

    def _rules(self, context: Context) -> tuple[list[RulebookVersion], Source]:
        inputs, name = context.inputs, self.rulebook
        if not (isinstance(name, str) and name in inputs.indices):
            file = context.services.read_rulebook(name, self.settings, None, inputs)
            return list(file.rows["rulebook"]), file.source
        versions = inputs.rulebooks(name).versions
        if settings := settings_of(self.settings) if isinstance(self.settings, list) else self.settings:
            books = (overridden(version.rulebook, settings, inputs) for version in versions)
            versions = [
                version._replace(rulebook=calendars.with_hours(book, name))
                for version, book in zip(versions, books, strict=True)
            ]
        return versions, Source(name=name)

    def _benchmark(self, context: Context, variant: str) -> Track:
        """An index that is named without a variant has the back-test's, if it can."""
        inputs, name = context.inputs, self.against
        if name in inputs.indices and variant in inputs.rulebooks(name).latest.series:
            return index_track(inputs, name, variant, context.snapshots)
        return track_of(inputs, name, context.snapshots)

    def _compared(self, tried: Backtest, index: str, benchmark: Track) -> Answer[Any]:
        own = index_track(tried.inputs, index, self.variant, None)
        both = [own._replace(name=f"{own.name} (back-test)"), benchmark], self.start, self.end, self.decimals
        if self.levels:
            rebased = compared_levels(*both)
            return Answer(rebased.rows, tried.notices + rebased.notices, ComparedLevel._fields)
        answer = compare(*both)
        rows = [answer.rows[0]._replace(label="back-tested"), *answer.rows[1:]]
        return Answer(rows, tried.notices + answer.notices, Comparison._fields)
