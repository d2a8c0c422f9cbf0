"""The short facts beside an index's figures."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator

from indexledger.ledger.rows import CASH
from indexledger.ledger.rulebook import Rulebook
from indexledger.ledger.rulebook.derived import RiskControl
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.exact import Fraction, to_decimal
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.timetable import add_months
from indexledger.projections.reports.backfill import defined_on
from indexledger.projections.reports.factsheet.composition import Composition
from indexledger.projections.reports.factsheet.performance import PLACES
from indexledger.projections.reports.holdings import holdings
from indexledger.projections.reports.levels import overlay_days
from indexledger.projections.reports.performance.attribution import attribution_of

_CODES = {"isin": "ISIN", "wkn": "WKN", "ric": "RIC", "bloomberg": "Bloomberg"}


def key_facts(
    inputs: Inputs,
    index: str,
    variant: str,
    day: dt.date,
    held: Composition | None,
    snapshots: Snapshots | None,
) -> list[tuple[str, str]]:
    """Titles with a few words each, as they stood on a day."""
    rulebook = inputs.rulebooks(index).on(day)
    return [
        *_facts(inputs, rulebook, variant, held),
        *_exposure(inputs, rulebook, variant, day, snapshots),
        *_turnover(inputs, index, variant, day, snapshots),
    ]


def _exposure(
    inputs: Inputs, rulebook: Rulebook, variant: str, day: dt.date, snapshots: Snapshots | None
) -> Iterator[tuple[str, str]]:
    """How much is invested, where a target for the volatility decides that."""
    if isinstance(rulebook.derived, RiskControl):
        parts = [
            row.weight
            for row in holdings(inputs, rulebook.id, day, variant, False, snapshots)
            if row.id != CASH
        ]
    elif variant not in rulebook.variants:
        parts = [row.exposure for row in overlay_days(inputs, rulebook.id, day, day, snapshots)]
    else:
        return
    yield from (("Exposure", f"{to_decimal(100 * Fraction(part), PLACES)}%") for part in parts)


def _facts(
    inputs: Inputs, rulebook: Rulebook, variant: str, held: Composition | None
) -> Iterator[tuple[str, str]]:
    yield "Index", rulebook.id
    yield "Variants", ", ".join(rulebook.series)
    for codes in (each for each in rulebook.identifiers if each.series == variant):
        yield from ((title, code) for key, title in _CODES.items() if (code := getattr(codes, key)))
    yield "Currency", rulebook.currency
    yield "Calendar", rulebook.calendar
    overlay = rulebook.overlay if variant not in rulebook.variants else None
    base = (overlay.start_value, overlay.start_date) if overlay else (rulebook.base_value, rulebook.base_date)
    yield "Base date", str(base[1])
    yield "Base value", f"{base[0]:,f}"
    if launched := inputs.rulebooks(rulebook.id).latest.launch.back_tested_before:
        yield "Launch date", str(launched)
    yield "Defined on", str(defined_on(inputs, rulebook.id))
    if end := inputs.decisions(rulebook.id).termination:
        yield "Last day", str(end.date)
    if held and held.index == rulebook.id:
        yield "Constituents", f"{held.count:,}"


def _turnover(
    inputs: Inputs, index: str, variant: str, day: dt.date, snapshots: Snapshots | None
) -> Iterator[tuple[str, str]]:
    rulebook, year_ago = inputs.rulebooks(index).first, add_months(day, -12)
    if year_ago >= rulebook.base_date:
        first = inputs.calendar(rulebook.calendar).previous(year_ago + dt.timedelta(days=1))
        if found := attribution_of(inputs, index, variant, first, day, snapshots):
            traded = Fraction(sum(share for _, share in found.trades))
            yield "Turnover, 1 year", f"{to_decimal(100 * traded, PLACES):,f}%, one way"
