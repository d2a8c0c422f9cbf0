"""A scheduled review: screens on the selection day, and weights on that day or the fixing day."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from decimal import Decimal

from indexledger.ledger.events.reviews import Candidate, CandidatesJudged, ReviewHeld
from indexledger.ledger.release import RELEASE, REVISION
from indexledger.ledger.rows import CASH, Selection
from indexledger.ledger.rulebook.selection import Cap, ConcentrationCap, GroupCap, Score, StartWeights
from indexledger.projections.engine.selection.errata import universe_of
from indexledger.projections.engine.selection.needs import weight_readings
from indexledger.projections.engine.selection.screening import (
    Screening,
    calendar_warnings,
    faults_of,
    lack_warnings,
    listed,
    nothing_selected,
    unit_warnings,
)
from indexledger.projections.engine.selection.screens import LACKS, Exclusion
from indexledger.projections.engine.selection.universe import Universe
from indexledger.projections.engine.selection.values import Lacks, recorded, spoken
from indexledger.projections.engine.selection.weights import Stock, weigh
from indexledger.projections.errata import Errata
from indexledger.projections.exact import Fraction
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.renamed import as_named_on
from indexledger.projections.inputs.timetable import ReviewDates


def hold_review(
    inputs: Inputs,
    index: str,
    dates: ReviewDates,
    members: Collection[str],
    errata: Errata = frozenset(),
    *,
    brief: bool = False,
) -> ReviewHeld:
    """Screens on the selection day's data, and weights too unless that is left to a later day.

    A `brief` one lists only the stocks that are in, and those that lack data.
    """
    with faults_of(f"{index}, review of {dates.selection}"):
        rulebook = inputs.rulebooks(index).on(dates.selection)
        universe = universe_of(inputs, rulebook, dates.selection, members, None, errata)
        screening = Screening(universe, interim=dates.kind == "interim")
        weights: dict[str, Decimal] = {}
        if dates.weighting == dates.selection:
            weights, unweighted = _weights(universe, screening.remaining)
            screening.out |= unweighted
        candidates = screening.candidates(weights, brief and bool(screening.remaining))
        if not screening.remaining:
            raise nothing_selected(candidates)
        warnings = screening.warnings + lack_warnings(candidates)
        warnings += _without_close(universe, list(weights) or screening.remaining)
        warnings += [text for text in calendar_warnings(universe) if text not in warnings]
    return ReviewHeld(
        index=index,
        kind=dates.kind,
        month=dates.month,
        selection_date=dates.selection,
        weighting_date=dates.weighting,
        fixing_date=dates.fixing if dates.fixing < dates.rebalance else None,
        rebalance_date=dates.rebalance,
        members=tuple(sorted(universe.members)),
        columns=tuple(screening.columns),
        candidates=candidates,
        warnings=tuple(warnings),
    )


def weigh_review(inputs: Inputs, held: ReviewHeld, errata: Errata = frozenset()) -> ReviewHeld:
    """Weights, on the weighting day's data, the stocks that an earlier day's screens chose."""
    rulebook, day = inputs.rulebooks(held.index).on(held.selection_date), held.weighting_date
    with faults_of(f"{held.index}, review of {held.selection_date}, weighted on {day}"):
        business_day = inputs.calendar(rulebook.calendar).on_or_after(day)
        names = as_named_on(business_day, inputs, held.index).names
        screened = [row._replace(id=names.now(row.id, held.selection_date)) for row in held.candidates]
        screened = [row for row in screened if not (row.rule and row.id in names.former)]
        chosen = {row.id: row for row in screened if not row.rule}
        universe = universe_of(inputs, rulebook, business_day, (), chosen, errata)
        universe.chosen_on = held.selection_date
        if "tilt" in held.columns:
            column = held.columns.index("tilt")
            universe.tilts = {id: Fraction(Decimal(row.values[column] or 1)) for id, row in chosen.items()}
        for screen in rulebook.screens:
            if isinstance(screen, Score) and screen.source in held.columns:
                texts = {id: row.values[held.columns.index(screen.source)] for id, row in chosen.items()}
                universe.scores[screen.name] = {id: Fraction(text) for id, text in texts.items() if text}
        weights, out = _weights(universe, universe.unbarred)
        out |= {id: Exclusion(*universe.barred[id]) for id in chosen if id in universe.barred}
        rules = {rule.source: rule for reading in weight_readings(rulebook) for rule in reading.alternatives}
        columns = [universe.read(rule) for rule in rules.values()]
        rows = {row.id: row for row in screened}
        candidates = []
        for id in sorted({*rows, *weights}):
            row = rows.get(id) or Candidate(id, None, "", "", (None,) * len(held.columns))
            rule, reason = ("", "") if id in weights else out.get(id, (row.rule, row.reason))
            values = tuple(recorded(column[id]) if id in column else None for column in columns)
            candidates.append(Candidate(id, weights.get(id), rule, reason, row.values + values))
        if not weights:
            raise nothing_selected(candidates)
    warnings = lack_warnings(row for row in candidates if row.id in out) + _without_close(universe, weights)
    warnings += calendar_warnings(universe) + unit_warnings(universe)
    return held.model_copy(
        update={
            "revision": REVISION,
            "release": RELEASE,
            "amendment": None,
            "columns": held.columns + tuple(f"{source} when weighted" for source in rules),
            "candidates": tuple(candidates),
            "warnings": held.warnings + tuple(w for w in warnings if w not in held.warnings),
        }
    )


def on_dates(held: ReviewHeld, dates: ReviewDates) -> ReviewHeld:
    """A review that waits for its weights, with the days that are still to come."""
    fixing = dates.fixing if dates.fixing < dates.rebalance else None
    days = {"weighting_date": dates.weighting, "fixing_date": fixing, "rebalance_date": dates.rebalance}
    return held.model_copy(update=days)


def selection_of(event: CandidatesJudged) -> Selection:
    """The stocks, weights and days that a review or a proposal hands to its rebalance."""
    weights, fixing_date = event.weights, event.fixing_date if isinstance(event, ReviewHeld) else None
    return Selection(event.index, event.rebalance_date, tuple(weights), tuple(weights.values()), fixing_date)


def _weights(universe: Universe, ids: list[str]) -> tuple[dict[str, Decimal], dict[str, Exclusion]]:
    """The weights, and the stocks that cannot have one."""
    steps, out = universe.rulebook.weights, dict[str, Exclusion]()
    # Only a limit can meet a tie.
    ids = universe.in_order(ids) if len(steps) > 1 else ids
    numbers: dict[str, dict[str, Fraction]] = {id: {} for id in ids}
    groups: dict[str, dict[str, str]] = {id: {} for id in ids}
    for step in steps:
        values: Mapping[str, object] = {}
        if isinstance(step, GroupCap):
            values = universe.fact(step.fact)
        elif isinstance(step, ConcentrationCap):
            values = universe.fact("issuer")
        elif isinstance(step, StartWeights | Cap) and step.source:
            values = universe.numbers(step, [id for id in ids if id not in out])
        for id in ids:
            match values.get(id):
                case Lacks(what):
                    out.setdefault(id, Exclusion(f"weights.{step.name}", LACKS + what))
                case str(group):
                    groups[id][step.name] = group
                case Fraction() as number if number > 0:
                    numbers[id][step.name] = number
                case Fraction() as number:
                    out[id] = Exclusion(f"weights.{step.name}", f"is weighted by a value of {spoken(number)}")
    tilts = {id: tilt for id, tilt in universe.tilts.items() if isinstance(tilt, Fraction)}
    stocks = {id: Stock(numbers[id], groups[id], tilts.get(id)) for id in ids if id not in out}
    weights = weigh(steps, stocks, universe.reserve) if stocks else {}
    if universe.reserve in weights:
        universe.require_reserve()
    out |= {id: Exclusion("weights", "its weight rounds to 0") for id in weights if not weights[id]}
    return {id: weight for id, weight in weights.items() if weight}, out


def _without_close(universe: Universe, ids: Collection[str]) -> list[str]:
    stocks = sorted(set(ids) - {CASH}) if universe.calendar.is_open(universe.day) else []
    universe.market.fetch(stocks)
    missing = [id for id in stocks if not universe.market.close(id)]
    return [f"Selected without a close on {universe.day}: {listed(missing, 20)}."] if missing else []
