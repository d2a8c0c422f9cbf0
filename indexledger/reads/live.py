"""`live`: levels during the day."""

from __future__ import annotations

import datetime as dt
import logging
from collections.abc import Iterator
from itertools import chain
from typing import Annotated, Any

from indexledger.commands.context import Context
from indexledger.commands.fields import (
    AsOf,
    Day,
    Index,
    Variant,
)
from indexledger.commands.forms import Option
from indexledger.projections.engine.intraday import (
    Clock,
    LiveLevel,
    any_valuation,
    eve_of,
    hours_of,
    trading_day,
)
from indexledger.projections.reports.levels import require_variant
from indexledger.reading.ticks import read_ticks
from indexledger.session.reads import answered, context_at
from indexledger.session.session import Session
from indexledger.session.tasks import Task
from indexledger.table import Stream


class LiveRequest(Task[Stream[LiveLevel]]):
    """Give intraday levels as ticks come in, each as soon as the ticks have passed its time.

    Nothing is recorded.
    """

    NAME = "live"
    SUBJECT = "levels"

    index: Index
    ticks: Annotated[Any, Option("FILE|-", accepts="Input", positional=True, local=True)]
    """Lines of time,id,price, or "-" for standard input. In Python also a frame, or an iterable of ticks."""
    date: Day | None = None
    """The day that is traded. By default the first tick's, else the next day to close."""
    variant: Variant = None
    as_of: AsOf = None
    report: Annotated[Any, Option(accepts="Callable[[str], None]", python_only=True)] = None
    """Is told of each tick that is skipped. By default, that is a warning of the logger indexledger."""

    def run(self, session: Session) -> Stream[LiveLevel]:
        context, index = context_at(session, self.as_of), self.index
        series = context.inputs.rulebooks(index).latest.series
        require_variant(series[0] if self.variant is None else self.variant, series, index)
        tell = self.report or logging.getLogger("indexledger").warning

        def clock_of(time: dt.date | dt.time) -> Clock:
            def open_day(now: Context) -> Clock:
                day = trading_day(now.inputs, index, time)
                valuation = any_valuation(now.inputs, index, day, now.snapshots)
                return Clock(
                    valuation, hours_of(now.inputs, index, day), eve_of(now.inputs, index, day), tell
                )

            return answered(open_day, context)

        ready = clock_of(self.date) if self.date else None

        def levels() -> Iterator[LiveLevel]:
            incoming = read_ticks(self.ticks, tell)
            first = next(incoming)
            for row in (ready or clock_of(first.time)).levels(chain([first], incoming)):
                if self.variant in (None, row.variant):
                    yield row

        return Stream(LiveLevel._fields, levels(), context.inputs.history.position)
