"""What a pack shows of a derived index's day: the figures of its rule, and their sheet in the workbook."""

from __future__ import annotations

from decimal import Decimal
from typing import Any

from indexledger.projections.engine.derived.calculation import DerivedClose
from indexledger.projections.engine.derived.market import Quote
from indexledger.projections.engine.derived.today import Term
from indexledger.projections.exact import Fraction, to_decimal

_POINT_PLACES = 12


def rule_figures(close: DerivedClose) -> list[dict[str, Any]]:
    """For each variant, all that its formula takes, and all that the published digest covers."""
    found = []
    for variant, (now, anchor, previous, control, hedge) in close.state.variants.items():
        before = close.before.get(variant)
        held = before.control if before else None
        found.append(
            {
                "variant": variant,
                "level": now.level,
                "previous_day": previous.day,
                "anchor": {"date": anchor.day, "level": anchor.level, "values": list(anchor.values)},
                "underlyings": [_underlying(quote, close) for quote in close.quotes[variant]],
                "exposure": held.exposure if held else None,
                "cash": (Decimal(1) if held.rebalanced else held.cash) if held else None,
                "next_exposure": control.exposure if control else None,
                "notional": hedge.notional if hedge else None,
                "month_end": close.market.month_end(close.day.date) if hedge else None,
                "contracts": [each._asdict() for each in hedge.contracts] if hedge else [],
                "terms": [
                    {"step": term.step, "id": term.id, "points": points_of(term)}
                    for term in close.terms[variant]
                ],
            }
        )
    return found


def points_of(term: Term) -> Decimal:
    """A term's points, as the documents show them."""
    return to_decimal(Fraction(term.points), _POINT_PLACES)


def _underlying(quote: Quote, close: DerivedClose) -> dict[str, Any]:
    places = close.market.rulebooks.on(close.day.date).rounding.fx + quote.fx.more_places
    return {
        "id": quote.underlying.id,
        "is_index": quote.underlying.is_index,
        "date": quote.date,
        "level": quote.level,
        "currency": quote.currency,
        "fx": to_decimal(quote.fx.value, places),
    }
