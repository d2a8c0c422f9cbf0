"""Their levels against ours, day by day."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from indexledger.ledger.events.reconciliations import Compared, FiguresReceived, LevelBreak
from indexledger.projections.engine.published import official
from indexledger.projections.exact import ONE, Fraction, to_decimal
from indexledger.projections.inputs import Inputs

Levels = Mapping[dt.date, Decimal | None]


class Pair(NamedTuple):
    """Both sides' levels of one day. A side that has no level has `None`."""

    date: dt.date
    ours: Decimal | None
    theirs: Decimal | None


def our_levels(inputs: Inputs, index: str, since: dt.date | None = None) -> dict[str, Levels]:
    """Each series' official levels by day. With `since`, earlier days may be missing or outdated."""
    found: dict[str, dict[dt.date, Decimal | None]] = {}
    for day, series, _ in official(inputs.history, index, since).values():
        for name, level in zip(series, day.levels, strict=False):
            found.setdefault(name, {})[day.date] = level
    return dict(found)


def pairs_of(figures: FiguresReceived, variant: str, ours: Levels) -> list[Pair]:
    """The days in their files' spans, apart from those that they list without a level and we lack."""
    theirs = {row.date: row.level for row in figures.levels if row.variant == variant}
    spans = joined([span for span in figures.spans if span.variant == variant])
    days = {day for day in ours if any(span.first <= day <= span.last for span in spans)}
    days |= {day for day, level in theirs.items() if level is not None}
    return [Pair(day, ours.get(day), theirs.get(day)) for day in sorted(days)]


def joined(spans: Sequence[Compared]) -> list[Compared]:
    """The spans in order, with those that overlap made one."""
    found: list[Compared] = []
    for span in sorted(spans):
        if found and found[-1].variant == span.variant and span.first <= found[-1].last + dt.timedelta(1):
            found[-1] = found[-1]._replace(last=max(found[-1].last, span.last))
        else:
            found.append(span)
    return found


def level_breaks(
    pairs: Sequence[Pair], variant: str, tolerance: Decimal, places: int, before: LevelBreak | None
) -> Iterator[LevelBreak]:
    """The days that differ by more than the tolerance, or that only one side has.

    `before` is a break on the business day before the first, whose run may go on. A day that only one side
    has neither begins nor ends a run of differences: such days have runs of their own.
    """
    ratio, since = (_ratio(before.ours, before.theirs), before.since) if before else (ONE, None)
    lone: LevelBreak | None = None
    for day, ours, theirs in pairs:
        if ours is None or theirs is None:
            first = lone.since if lone and (lone.ours is None) == (ours is None) else day
            lone = None if ours is theirs else LevelBreak(day, variant, ours, theirs, None, None, first)
            yield from [lone] if lone else []
            continue
        difference, lone = Fraction(theirs) - Fraction(ours), None
        if abs(difference) > Fraction(tolerance):
            step, since = to_decimal(Fraction(theirs) - Fraction(ours) * ratio, places), since or day
            yield LevelBreak(day, variant, ours, theirs, difference_of(ours, theirs), step, since)
        else:
            since = None
        ratio = _ratio(ours, theirs)


def difference_of(ours: Decimal, theirs: Decimal) -> Decimal:
    """Theirs less ours, exactly."""
    return to_decimal(Fraction(theirs) - Fraction(ours), max(decimals(ours), decimals(theirs)))


def is_new(row: LevelBreak, tolerance: Decimal) -> bool:
    """Whether a run begins here, or takes a step that the rounding of four levels cannot explain."""
    if row.step is None or row.ours is None or row.since == row.date:
        return row.since == row.date
    return abs(Fraction(row.step)) > max(Fraction(tolerance), 2 * unit_of(row.ours))


def decimals(number: Decimal) -> int:
    """How many decimals a number is written with."""
    return max(0, -int(number.as_tuple().exponent))


def unit_of(number: Decimal) -> Fraction:
    """One in a number's last decimal."""
    return Fraction(1, 10 ** decimals(number))


def _ratio(ours: Decimal | None, theirs: Decimal | None) -> Fraction:
    return Fraction(theirs) / Fraction(ours) if ours and theirs else ONE
