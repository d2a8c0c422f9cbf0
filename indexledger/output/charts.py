"""Line charts, laid out in percent so that one SVG fits any width. `chart.html` draws them."""

from __future__ import annotations

import datetime as dt
import json
import math
from bisect import bisect_left
from collections.abc import Callable, Collection, Mapping, Sequence
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from indexledger.output.figures import figure

MOST_DAYS = 750
"""A longer chart keeps each stretch's highest and lowest day."""
_MOST_TICKS = 8

Values = Mapping[dt.date, Decimal | None]


class Line(NamedTuple):
    """One series to draw: its value on each day, and the CSS class that colours it."""

    name: str
    values: Values
    style: str


class MarkedDays(NamedTuple):
    """Days to mark below the lines, or to shade behind them."""

    first: dt.date
    last: dt.date
    kind: str
    text: str
    href: str = ""


class ChartMark(NamedTuple):
    """Marked days as they are drawn: their place and width in percent, with a label and a link."""

    x: float
    width: float
    kind: str
    text: str
    href: str


class Chart(NamedTuple):
    """All that the template needs to draw a line chart: paths, axes, marks and hover values."""

    title: str
    paths: list[tuple[str, str, str]]
    """Name, style and path data."""
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    marks: list[ChartMark]
    shades: list[ChartMark]
    points: str
    """JSON for the script that shows values on hover."""


def chart(
    title: str,
    lines: Sequence[Line],
    marks: Sequence[MarkedDays] = (),
    shades: Sequence[MarkedDays] = (),
    *,
    unit: str = "",
    from_zero: bool = False,
    y_ticks: int = 5,
    most_days: int = MOST_DAYS,
    keep: Collection[dt.date] = (),
    note: Callable[[dt.date], str] = lambda day: "",
) -> Chart | None:
    """Lays out lines over evenly spaced business days, or gives `None` if there is nothing to draw."""
    days = sorted({day for line in lines for day in line.values})
    numbers = [float(value) for line in lines for value in line.values.values() if value is not None]
    if not numbers:
        return None
    ticks = _round_numbers(min(numbers + [0] * from_zero), max(numbers + [0] * from_zero), y_ticks)
    low, high = float(ticks[0]), float(ticks[-1])

    def x(place: float) -> float:
        return round(100 * min(max(place / (len(days) - 1), 0), 1), 2) if len(days) > 1 else 50

    def y(value: Decimal) -> float:
        return round(100 * (high - float(value)) / (high - low), 2)

    def placed(spans: Sequence[MarkedDays]) -> list[ChartMark]:
        inside = [span for span in spans if span.last >= days[0] and span.first <= days[-1]]
        ends = [(x(bisect_left(days, span.first)), x(bisect_left(days, span.last))) for span in inside]
        return [ChartMark(a, round(b - a, 2), *span[2:]) for (a, b), span in zip(ends, inside, strict=True)]

    kept = _thinned(days, lines, most_days, {*keep, *(mark.first for mark in marks)})
    series = [[line.values.get(days[place]) for place in kept] for line in lines]
    points = {
        "days": [str(days[place]) for place in kept],
        "x": [x(place) for place in kept],
        "notes": {str(days[place]): text for place in kept if (text := note(days[place]))},
        "lines": [
            [line.name, line.style, [None if v is None else [y(v), figure(v) + unit] for v in values]]
            for line, values in zip(lines, series, strict=True)
        ],
    }
    return Chart(
        f"{title}, {days[0]} to {days[-1]}",
        [
            (line.name, line.style, _path([x(place) for place in kept], values, y))
            for line, values in zip(lines, series, strict=True)
        ],
        [(x(place), text) for place, text in _calendar_ticks(days)],
        [(y(tick), figure(tick) + unit) for tick in ticks],
        placed(marks),
        placed(shades),
        json.dumps(points, separators=(",", ":")),
    )


def _path(xs: Sequence[float], values: Sequence[Decimal | None], y: Callable[[Decimal], float]) -> str:
    """A day without a level leaves a gap. "h0" makes a dot of a day that stands alone."""
    parts = []
    for missing, run in groupby(zip(xs, values, strict=True), key=lambda point: point[1] is None):
        if not missing:
            parts.append("M" + "L".join(f"{x},{y(value)}" for x, value in run if value is not None) + "h0")
    return "".join(parts)


def _thinned(
    days: Sequence[dt.date], lines: Sequence[Line], most: int, keep: Collection[dt.date]
) -> list[int]:
    if len(days) <= most:
        return list(range(len(days)))
    kept = {0, len(days) - 1, *(place for place, day in enumerate(days) if day in keep)}
    stretch, values = math.ceil(2 * len(days) / most), lines[0].values
    for start in range(0, len(days), stretch):
        places = range(start, min(start + stretch, len(days)))
        known = [(value, place) for place in places if (value := values.get(days[place])) is not None]
        kept |= {min(known)[1], max(known)[1]} if known else {start}
        kept.update([place for place in places if values.get(days[place]) is None][:1])
    return sorted(kept)


def _round_numbers(low: float, high: float, count: int) -> list[Decimal]:
    """Steps of 1, 2 or 5 times a power of ten that enclose the range."""
    if high - low <= abs(high) * 1e-12:
        margin = abs(low) / 100 or 1
        low, high = low - margin, high + margin
    power = math.floor(math.log10((high - low) / count))
    steps = (Decimal(digit).scaleb(power) for digit in (1, 2, 5, 10))
    step = next((each for each in steps if (high - low) / float(each) <= count + 1), Decimal(1)).normalize()
    first, last = math.floor(low / float(step)), math.ceil(high / float(step))
    return [step * multiple for multiple in range(first, last + 1)]


def _calendar_ticks(days: Sequence[dt.date]) -> list[tuple[int, str]]:
    """The first day of some years or months, or else single days."""
    months = [(n, day) for n, day in enumerate(days) if n and day.replace(day=1) > days[n - 1]]
    if len(months) < 3:
        step = math.ceil(len(days) / (_MOST_TICKS - 1))
        return [(n, f"{days[n].day} {days[n]:%b}") for n in range(0, len(days), step)]
    every = next((n for n in (1, 2, 3, 6, 12, 24, 60, 120) if len(months) <= n * _MOST_TICKS), 600)
    return [
        (n, str(day.year) if day.month == 1 else f"{day:%b}")
        for n, day in months
        if (12 * day.year + day.month - 1) % every == 0
    ]
