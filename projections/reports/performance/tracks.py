"""The track record behind a name: that of an index, of one of its variants or of an instrument."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import NamedTuple

from indexledger.ledger.errors import Fault, NotFound, suggestion
from indexledger.ledger.rulebook import Rulebook
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.inputs import Inputs
from indexledger.projections.reports.levels import levels, require_variant
from indexledger.projections.reports.performance import instrument
from indexledger.projections.reports.performance.attribution import attribution_of


class Track(NamedTuple):
    """A named series of levels."""

    name: str
    levels: Mapping[dt.date, Decimal]
    """In order of date, without the suspended days."""
    currency: str | None = None
    rulebook: Rulebook | None = None
    """An index's, which labels its history."""
    turnover: Callable[[dt.date, dt.date], float | None] | None = None
    """Gives the share of its value that it traded one way, from one close to a later one."""


def track_of(inputs: Inputs, name: str, snapshots: Snapshots | None) -> Track:
    """Finds an index, else an instrument. Either may be followed by a colon and a variant."""
    head, _, tail = name.rpartition(":")
    for id, variant in ((name, None), (head, tail)):
        if id in inputs.indices:
            return index_track(inputs, id, variant, snapshots)
        if id in inputs.closes.ids:
            return instrument_track(inputs, id, variant)
    near = suggestion(head or name, [*inputs.indices, *inputs.closes.ids])
    remedy = f"{near} Name an index, INDEX:VARIANT, or an instrument that has closes.".strip()
    raise NotFound(Fault(name, "The ledger has no index or instrument of this name.", remedy))


def index_track(inputs: Inputs, index: str, variant: str | None, snapshots: Snapshots | None) -> Track:
    """An index's official levels, of its first variant unless one is named."""
    rulebook = inputs.rulebooks(index).latest
    name = rulebook.variants[0] if variant is None else variant
    published = {row.date: row.level for row in levels(inputs, index, name) if row.level is not None}

    def turnover(first: dt.date, last: dt.date) -> float | None:
        found = attribution_of(inputs, index, name, first, last, snapshots)
        return sum(share for _, share in found.trades) if found else None

    return Track(f"{index}:{name}", published, rulebook.currency, rulebook, turnover)


def instrument_track(inputs: Inputs, id: str, variant: str | None) -> Track:
    """An instrument's closes, adjusted for corporate actions, and under `GTR` for dividends too."""
    if variant is not None:
        require_variant(variant, instrument.VARIANTS, id)
    closes = instrument.adjusted_closes(inputs, id, with_dividends=variant == "GTR")
    return Track(f"{id}:{variant}" if variant else id, closes, inputs.currency(id))
