"""Which of an index's days were calculated with hindsight: before its launch, or before it was defined."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from indexledger.ledger.events.inputs import RulebookDefined
from indexledger.projections.inputs import Inputs

if TYPE_CHECKING:
    from indexledger.projections.reports.levels import Level


class Span(NamedTuple):
    """A run of days with one kind of history: `back-cast`, `back-tested`, `backfilled` or `live`."""

    kind: str
    first: dt.date
    last: dt.date


def defined_on(inputs: Inputs, index: str) -> dt.date:
    """The day, in the index's time zone, on which its first rulebook was recorded."""
    return inputs.rulebooks(index).today(inputs.history.select(RulebookDefined, index=index)[0].recorded_at)


def kind_of(label: str, day: dt.date, defined: dt.date) -> str:
    """A level's label, unless that is `live` on a day when the ledger did not have the index yet."""
    return "backfilled" if label == "live" and day < defined else label


def spans_of(levels: Iterable[Level], defined: dt.date) -> list[Span]:
    """The kinds of history that levels go through, in order."""
    runs = groupby(levels, lambda row: kind_of(row.label, row.date, defined))
    dated = ((kind, [row.date for row in run]) for kind, run in runs)
    return [Span(kind, days[0], days[-1]) for kind, days in dated]


def kinds_between(spans: Iterable[Span], first: dt.date, last: dt.date) -> tuple[str, ...]:
    """Each kind of history in a period."""
    return tuple(span.kind for span in spans if span.first <= last and first <= span.last)
