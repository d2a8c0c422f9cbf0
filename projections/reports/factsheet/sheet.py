"""Gathers one series' figures for a period."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from indexledger.ledger.errors import Fault, NotFound
from indexledger.ledger.rulebook import Rulebook
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.exact import Fraction, to_decimal
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.family import underlyings_of
from indexledger.projections.reports.backfill import Span, defined_on, spans_of
from indexledger.projections.reports.factsheet.composition import Composition, Group, composition, parts_of
from indexledger.projections.reports.factsheet.key_facts import key_facts
from indexledger.projections.reports.factsheet.method import SERIES, method, objective
from indexledger.projections.reports.factsheet.performance import Benchmark, Pair, Performance
from indexledger.projections.reports.levels import levels
from indexledger.projections.reports.performance import Track, index_track, track_of

Levels = Mapping[dt.date, Decimal | None]


class Sheet(NamedTuple):
    """All that a factsheet says. Percentages are rounded, and are shown as they are."""

    index: str  # type: ignore[assignment]
    name: str
    variant: str
    series: str
    """The variant in words."""
    currency: str
    start: dt.date
    date: dt.date
    """The period's last day with a level."""
    level: Decimal
    status: str
    move_percent: Decimal | None
    objective: str
    facts: list[tuple[str, str]]
    method: list[tuple[str, str]]
    levels: Levels
    spans: list[Span]
    defined_on: dt.date
    against: str
    """The benchmark as `compare` names it."""
    benchmark: str
    rebased: Levels
    """The benchmark on the index's days, scaled to meet it on the first that both have."""
    returns: list[Pair]
    years: list[Pair]
    months: dict[int, dict[int, Pair]]
    """By year, the latest first, and then by month."""
    risk: list[Pair]
    composition: Composition | None
    parts: list[Group]
    """A blend's."""
    remarks: list[str]
    """On the benchmark and the underlyings, for the reader."""
    disclaimer: str


def sheet(
    inputs: Inputs,
    index: str,
    variant: str | None,
    start: dt.date | None,
    end: dt.date | None,
    against: str | None,
    snapshots: Snapshots | None,
) -> Sheet:
    """The figures of a series, by default the first. `against` replaces the rulebook's benchmark."""
    rulebooks = inputs.rulebooks(index)
    variant = rulebooks.latest.variants[0] if variant is None else variant
    rows = levels(inputs, index, variant, start, end)
    if not (published := {row.date: row.level for row in rows if row.level is not None}):
        cause = f"{variant} has no published level{' in this period' * bool(start or end)}."
        raise NotFound(Fault(index, cause, 'Run "indexledger close", or check --from and --to.'))
    first, day = min(published), max(published)
    rows = [row for row in rows if first <= row.date <= day]
    rulebook, defined = rulebooks.on(day), defined_on(inputs, index)
    spans = spans_of(rows, defined)

    track, remarks = _benchmark(inputs, rulebook, variant, against, snapshots)
    benchmark = Benchmark(track.levels if track else {})
    rebased = _rebased(benchmark, published, [row.date for row in rows], rulebook.rounding.level)
    remarks += _inherited_hindsight(inputs, rulebook, spans)
    if track:
        remarks += _remarks(track, benchmark, rebased, rulebook)
    performance = Performance(published, benchmark, spans)
    held = composition(inputs, index, variant, day, snapshots)
    return Sheet(
        index=index,
        name=rulebook.name,
        variant=variant,
        series=SERIES[variant],
        currency=rulebook.currency,
        start=first,
        date=day,
        level=published[day],
        status=rows[-1].status,
        move_percent=performance.last_move(),
        objective=objective(rulebook, variant),
        facts=key_facts(inputs, index, variant, day, held, snapshots),
        method=[*_underlying(inputs, rulebook, day), *method(rulebook)],
        levels={row.date: row.level for row in rows},
        spans=spans,
        defined_on=defined,
        against=track.name if track else "",
        benchmark=_title(inputs, track, day) if track else "",
        rebased=rebased,
        returns=performance.returns(),
        years=performance.years(inputs.calendar(rulebook.calendar).next(day).year > day.year),
        months=performance.months(),
        risk=performance.risk(),
        composition=held,
        parts=parts_of(rulebook),
        remarks=remarks,
        disclaimer=rulebook.factsheet.disclaimer,
    )


def _benchmark(
    inputs: Inputs, rulebook: Rulebook, variant: str, against: str | None, snapshots: Snapshots | None
) -> tuple[Track | None, list[str]]:
    """The one asked for, else the rulebook's, else the one series that a derived index follows."""
    follows = rulebook.derived.follows if rulebook.derived else ()
    name = rulebook.factsheet.benchmark or (follows[0].id if len(follows) == 1 else "")
    if not (name := name if against is None else against):
        return None, []
    if name in inputs.indices and name != rulebook.id and variant in inputs.rulebooks(name).latest.series:
        return index_track(inputs, name, variant, snapshots), []
    try:
        return track_of(inputs, name, snapshots), []
    except NotFound:
        if against is not None:
            raise
        return None, [f"The ledger has no levels of the benchmark, {name}."]


def _rebased(
    benchmark: Benchmark, published: Mapping[dt.date, Decimal], days: list[dt.date], places: int
) -> Levels:
    theirs = {day: benchmark.on(day) for day in days}
    if not (meeting := next((day for day in days if theirs[day] and published.get(day)), None)):
        return {}
    scale = Fraction(published[meeting]) / Fraction(theirs[meeting] or 1)
    return {
        day: None if level is None or day < meeting else to_decimal(Fraction(level) * scale, places)
        for day, level in theirs.items()
    }


def _title(inputs: Inputs, track: Track, day: dt.date) -> str:
    name = track.rulebook.name if track.rulebook else inputs.facts.value(track.name, "name", day)
    return f"{name} ({track.name})" if name and name != track.name else track.name


def _underlying(inputs: Inputs, rulebook: Rulebook, day: dt.date) -> Iterator[tuple[str, str]]:
    """The full name of the one series that a derived index follows."""
    if rulebook.derived and len(rulebook.derived.follows) == 1:
        id, is_index = rulebook.derived.follows[0]
        name = inputs.rulebooks(id).on(day).name if is_index else inputs.facts.value(id, "name", day)
        yield "Underlying", f"{name} ({id})" if name else id


def _inherited_hindsight(inputs: Inputs, rulebook: Rulebook, spans: list[Span]) -> Iterator[str]:
    """Tells of days on which an underlying is back-tested, and the index does not say so of itself."""
    first = next((span.first for span in spans if span.kind in ("backfilled", "live")), dt.date.max)
    launches = [
        (day, id)
        for id in underlyings_of(inputs, rulebook.id)
        if (day := inputs.rulebooks(id).latest.launch.back_tested_before) and day > first
    ]
    if launches:
        day, id = max(launches)
        yield f"The index rests on {id}, which is back-tested before {day}."


def _remarks(track: Track, benchmark: Benchmark, rebased: Levels, rulebook: Rulebook) -> Iterator[str]:
    if not (covered := [day for day, level in rebased.items() if level is not None]):
        yield "The benchmark has no level in this period."
        return
    if covered[0] != min(rebased):
        yield f"The benchmark starts on {covered[0]}."
    if (last := benchmark.dated(covered[-1])) != max(rebased):
        yield f"The benchmark's last level is of {last}."
    if track.currency and track.currency != rulebook.currency:
        yield f"The benchmark is in {track.currency}, and is not converted."
    if not track.rulebook or track.rulebook.id in rulebook.underlyings:
        return
    launched = track.rulebook.launch.back_tested_before
    if launched and launched > covered[0] and launched != rulebook.launch.back_tested_before:
        yield f"The benchmark is back-tested before {launched}."
