"""What does not go together in the rulebook of a derived index."""

from __future__ import annotations

from collections.abc import Iterator

from indexledger.ledger.rulebook.derived import Blend, Cash, Decrement, NamesUnderlying, RiskControl
from indexledger.ledger.rulebook.keys import CalculationRules, Rulebook

Conflict = tuple[tuple[str, ...], str, str]
"""A key, what is wrong with it, and the way out."""

_OF_A_BASKET = ("overlay", "search", "schedule", "selection", "screens", "weights", "proposals")
_INSTEAD = {
    "overlay": 'Remove it, and define an index with rule = "risk_control" on top of this one.',
    "fee_percent": 'Remove it, and take the fee with rule = "decrement".',
}


def derived_conflicts(book: Rulebook) -> Iterator[Conflict]:
    """Keys that need a basket, and keys of `[derived]` that leave its rule unclear."""
    if not (rule := book.derived):
        return
    yield from _needs_a_basket(book)
    for named in rule.parts if isinstance(rule, Blend) else [rule]:
        key = ("derived", "parts") if isinstance(rule, Blend) else ("derived",)
        if isinstance(named, NamesUnderlying) and (named.index is None) == (named.instrument is None):
            remedy = 'Give one, as in index = "TECH" or instrument = "SPX".'
            yield key, "An underlying is either an index of the ledger or an instrument.", remedy
    if book.id in book.underlyings:
        yield ("derived",), f"{book.id} would rest on itself, in a circle.", "Name another index."
    if len(set(rule.follows)) < len(rule.follows):
        yield ("derived", "parts"), "An underlying is listed twice.", "List it once, with its whole percent."
    if isinstance(rule, Decrement) and (rule.percent is None) == (rule.points is None):
        yield ("derived",), "A decrement is either in percent or in points.", "Give one, as in percent = 5."
    if isinstance(rule, Cash) and not rule.rate:
        yield ("derived",), "A deposit needs its rate.", 'Name it, as in rate = "SOFR".'
    if isinstance(rule, RiskControl) and not (rule.windows or rule.decays):
        remedy = "Give windows = [20, 60], or decays = [0.94, 0.97], or both."
        yield ("derived",), "Nothing says how the volatility is measured.", remedy


def _needs_a_basket(book: Rulebook) -> Iterator[Conflict]:
    assert book.derived
    cause, remedy = (
        "A derived index has no basket for this to act on.",
        "Remove it, or set it to false if it is inherited.",
    )
    for table in _OF_A_BASKET:
        default = Rulebook.model_fields[table].get_default(call_default_factory=True, validated_data={})
        if getattr(book, table) != default:
            yield (table,), cause, _INSTEAD.get(table, remedy)
    has_instrument = not all(each.is_index for each in book.derived.follows)
    usual = CalculationRules()
    for key, value in book.calculation:
        if value != getattr(usual, key) and key not in ("chain_on", "on_disruption" * has_instrument):
            yield ("calculation", key), cause, _INSTEAD.get(key, remedy)
