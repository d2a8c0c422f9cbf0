"""Several series of levels side by side, over the days that they have in common."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from indexledger.ledger.errors import Fault, NotFound
from indexledger.projections.engine.selection.governance import label
from indexledger.projections.exact import Fraction, to_decimal
from indexledger.projections.reports.answer import Answer
from indexledger.projections.reports.performance.report import PLACES, labels
from indexledger.projections.reports.performance.returns import Figure, LevelSeries, years_of
from indexledger.projections.reports.performance.tracks import Track


class Comparison(NamedTuple):
    """One series' figures over the common days. A figure that they are too few for is empty."""

    name: str
    currency: str | None
    start: dt.date
    end: dt.date
    days: int
    return_percent: Decimal | None
    annual_return_percent: Decimal | None
    """Only for a year or more."""
    volatility_percent: Decimal | None
    drawdown_percent: Decimal | None
    turnover_percent: Decimal | None
    """One way, over the whole period. Only an index with a basket has it."""
    annual_turnover_percent: Decimal | None
    tracking_error_percent: Decimal | None
    beta: Decimal | None
    correlation: Decimal | None
    benchmark: str
    label: str | None
    """Each kind of history in the period, as in `back-tested+live`."""

    @property
    def side_by_side(self) -> bool:
        """In a terminal each row is a column, since the figures would not fit one line."""
        return True


class ComparedLevel(NamedTuple):
    """A series' level on a common day, where the first of them is 100."""

    name: str
    date: dt.date
    level: Decimal
    label: str | None


def compare(
    tracks: Sequence[Track], start: dt.date | None = None, end: dt.date | None = None, places: int = PLACES
) -> Answer[Comparison]:
    """A row for each series. The last is the benchmark for tracking error, beta and correlation."""
    days = common_days(tracks, start, end)
    series = [LevelSeries(days, [track.levels[day] for day in days]) for track in tracks]

    def number(value: Fraction | float | None, times: int = 100) -> Decimal | None:
        return None if value is None else to_decimal(Fraction(value) * times, places)

    rows = []
    for track, own in zip(tracks, series, strict=True):
        figures = {each.name: each.value for each in (*own.returns(), *own.drawdown())}
        traded = track.turnover(days[0], days[-1]) if track.turnover else None
        years = years_of(Figure("all", days[0], days[-1], 0))
        tracking_error, beta, correlation = relative_risk(own, series[-1])
        rows.append(
            Comparison(
                track.name,
                track.currency,
                days[0],
                days[-1],
                len(days),
                number(figures.get("all")),
                number(figures.get("all annualised")),
                number(next((each.value for each in own.volatility() if each.name == "all"), None)),
                number(figures.get("maximum")),
                number(traded),
                number(traded / years if years and traded is not None else None),
                number(tracking_error),
                number(beta, 1),
                number(correlation, 1),
                tracks[-1].name,
                labels(track.rulebook, days[0], days[-1]) if track.rulebook else None,
            )
        )
    return Answer(rows, _remarks(tracks, days))


def compared_levels(
    tracks: Sequence[Track], start: dt.date | None, end: dt.date | None, places: int
) -> Answer[ComparedLevel]:
    """Each series on the common days, rebased to 100."""
    days, rows = common_days(tracks, start, end), []
    for name, levels, _, rulebook, _ in tracks:
        scale = 100 / Fraction(levels[days[0]] or 1)
        rows += [
            ComparedLevel(
                name,
                day,
                to_decimal(Fraction(levels[day]) * scale, places),
                label(rulebook, day) if rulebook else None,
            )
            for day in days
        ]
    return Answer(rows, _remarks(tracks, days), ComparedLevel._fields)


def common_days(tracks: Sequence[Track], start: dt.date | None, end: dt.date | None) -> list[dt.date]:
    """The days of a period on which every series has a level. Refuses fewer than two."""
    first, last = start or dt.date.min, end or dt.date.max
    shared = set(tracks[0].levels).intersection(*(track.levels for track in tracks[1:]))
    days = sorted(day for day in shared if first <= day <= last)
    if len(days) < 2:
        found = "only one day" if days else "no day"
        period = " in this period" if start or end else ""
        cause = f"They have {found} in common{period}: {'; '.join(map(_span, tracks))}."
        remedy = 'A return needs two. Leave one out, widen --from and --to, or run "indexledger close".'
        raise NotFound(Fault(", ".join(track.name for track in tracks), cause, remedy))
    return days


def relative_risk(own: LevelSeries, benchmark: LevelSeries) -> tuple[float | None, ...]:
    """Tracking error, beta and correlation, from the simple returns of the same days."""
    ours, theirs = own.changes(), benchmark.changes()
    if len(ours) < 2:
        return None, None, None
    (variance, covariance), (_, of_benchmark) = np.cov(ours, theirs).tolist()
    return (
        float((ours - theirs).std(ddof=1)) * math.sqrt(own.per_year),
        covariance / of_benchmark if of_benchmark else None,
        covariance / math.sqrt(variance * of_benchmark) if variance and of_benchmark else None,
    )


def _span(track: Track) -> str:
    if not track.levels:
        return f"{track.name} has no level"
    return f"{track.name} runs from {min(track.levels)} to {max(track.levels)}"


def _remarks(tracks: Sequence[Track], days: Sequence[dt.date]) -> list[str]:
    remarks = []
    if len(currencies := dict.fromkeys(track.currency for track in tracks if track.currency)) > 1:
        remarks.append(f"Each series is in its own currency ({', '.join(currencies)}): none is converted.")
    own = {day for track in tracks for day in track.levels if days[0] <= day <= days[-1]}
    if left_out := len(own) - len(days):
        count = "1 day is" if left_out == 1 else f"{left_out:,} days are"
        remarks.append(f"{count} left out, on which only some of the series have a level.")
    return remarks
