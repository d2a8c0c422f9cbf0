"""The three views of an index's levels, and the overlay's daily figures."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from decimal import Decimal
from typing import Literal, NamedTuple

from indexledger.ledger.errors import Fault, NotFound, suggestion
from indexledger.ledger.events.levels import Status
from indexledger.projections.engine.derived.replay import recalculated_days
from indexledger.projections.engine.published import first_published, official
from indexledger.projections.engine.replay import Replay, Snapshots
from indexledger.projections.engine.selection.governance import label
from indexledger.projections.exact import Fraction, to_decimal
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.closed import last_closed

View = Literal["official", "first", "recalculated"]


class Level(NamedTuple):
    """A variant's closing level on one day. A suspended day has none."""

    date: dt.date
    variant: str
    level: Decimal | None
    status: Status
    label: str
    """`live`, `back-tested` or `back-cast`."""


class NamedLevel(NamedTuple):
    """A level among those of several indices."""

    index: str  # type: ignore[assignment]
    date: dt.date
    variant: str
    level: Decimal | None
    status: Status
    label: str


class OverlayDay(NamedTuple):
    """A day's VT and ER, with the volatility, the exposure and the interest rate behind them."""

    date: dt.date
    vt: Decimal | None
    er: Decimal | None
    status: Status
    volatility: Decimal
    exposure: Decimal
    """Set at this close, for the next day."""
    rate: str | None = None
    rate_percent: Decimal | None = None
    """In force for this day, with any spread."""
    rate_date: dt.date | None = None
    reset_date: dt.date | None = None


def levels(
    inputs: Inputs,
    index: str,
    variant: str | None = None,
    start: dt.date | None = None,
    end: dt.date | None = None,
    view: View = "official",
) -> list[Level]:
    """An index's closing levels: as they stand, as first published, or recalculated on all data."""
    rulebook = inputs.rulebooks(index).latest
    if variant is not None:
        require_variant(variant, rulebook.series, index)
    first, last = start or dt.date.min, end or dt.date.max
    days: Iterable[tuple[dt.date, Status, tuple[str, ...], tuple[Decimal | None, ...]]] = ()
    if view != "recalculated":
        published = (official if view == "official" else first_published)(inputs.history, index, start)
        days = ((day.date, day.status, series, day.levels) for day, series, _ in published.values())
    else:
        replayed = recalculated_days(inputs, index, last)
        days = ((day.date, day.status, day.series, day.levels) for day in replayed)
    always_live = label(rulebook, dt.date.min) == "live"
    return [
        # Half the time of calling `Level`, which counts over years of days.
        tuple.__new__(Level, (date, name, level, status, labelled))
        for date, status, series, values in days
        if first <= date <= last
        for labelled in ["live" if always_live else label(rulebook, date)]
        for name, level in zip(series, values)  # noqa: B905  (a keyword doubles its cost)
        if variant in (None, name)
    ]


def overlay_days(
    inputs: Inputs, index: str, start: dt.date | None, end: dt.date | None, snapshots: Snapshots | None
) -> list[OverlayDay]:
    """The overlay's figures for each closed day of a period. Refuses an index without an overlay."""
    if not inputs.rulebooks(index).underlying:
        raise NotFound(
            Fault(index, "The index has no overlay.", "Its rulebook would need an [overlay] table.")
        )
    if not (through := last_closed(inputs.history, index)):
        return []
    first, last = start or dt.date.min, min(end or through, through)
    rows = []
    for day in Replay(inputs, index, snapshots, first, digests=False).settled(last):
        if first <= day.date <= last and (overlay := day.overlay) and overlay.anchor:
            sigma, exposure = (
                to_decimal(Fraction(value), 12) for value in (overlay.volatility, overlay.exposure)
            )
            row = OverlayDay(day.date, day.levels[-2], day.levels[-1], day.status, sigma, exposure)
            if period := overlay.period:
                percent = Fraction(period.fixing.percent) + Fraction(period.spread_percent)
                row = row._replace(
                    rate=period.fixing.name,
                    rate_percent=to_decimal(percent, 8),
                    rate_date=period.fixing.date,
                    reset_date=period.reset,
                )
            rows.append(row)
    return rows


def require_variant(variant: str, known: tuple[str, ...], index: str) -> None:
    """Refuses a variant that the index does not have, and offers the nearest."""
    if variant not in known:
        remedy = f"{suggestion(variant, known)} Choose one of {', '.join(known)}.".strip()
        raise NotFound(Fault(index, f'There is no variant "{variant}" here.', remedy))
