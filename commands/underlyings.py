"""Whether a derived index's rulebook fits the indices and instruments of the ledger."""

from __future__ import annotations

from collections.abc import Iterator

from indexledger.ledger.errors import Refusal, StoreError, suggestion
from indexledger.ledger.rulebook import Rulebook, RulebookVersion
from indexledger.ledger.rulebook.derived import Blend, Hedged, Interest, RiskControl
from indexledger.projections.engine.derived.weights import source_of
from indexledger.projections.inputs import Inputs

Flaws = Iterator[tuple[str, str]]


def unfit_underlyings(version: RulebookVersion, inputs: Inputs) -> Flaws:
    """Each underlying that is unknown, closes a circle, lacks a variant or starts too late."""
    rulebook = version.rulebook
    for underlying in rulebook.derived.follows if rulebook.derived else ():
        id = underlying.id
        if not underlying.is_index:
            yield from _unknown_instrument(id, inputs)
        elif not inputs.rows("rulebook", id):
            hint = (
                f'For its closes, write instrument = "{id}".'
                if id in inputs.closes.ids
                else suggestion(id, inputs.indices)
            )
            yield (
                f'The underlying "{id}" is unknown: no such index is defined.',
                hint or "Define that index first.",
            )
        elif path := _path_down(id, rulebook.id, inputs, set()):
            circle = " → ".join([rulebook.id, *path])
            yield f"The indices would rest on each other in a circle: {circle}.", "Name another underlying."
        else:
            yield from _unfit_index(id, version, inputs)


def pointless_keys(rulebook: Rulebook, inputs: Inputs) -> Iterator[str]:
    """Warnings of what is allowed, but seldom meant."""
    rule = rulebook.derived
    if isinstance(rule, Interest) and rule.spread_percent and not rule.rate:
        yield "Warning: spread_percent has no effect: without a rate there is no interest."
    if isinstance(rule, Blend) and (total := sum(part.percent for part in rule.parts)) != 100:
        yield f"Warning: the parts add up to {total}%, not 100%. The difference earns and costs no interest."
    for id, is_index in rule.follows if rule else ():
        if not is_index and not inputs.currency(id):
            yield (
                f"No currency is recorded for {id}, so {rulebook.currency} is taken. "
                'If that is wrong, give it with "indexledger import instruments".'
            )


def _path_down(index: str, to: str, inputs: Inputs, tried: set[str]) -> list[str]:
    """The indices from one to another that it rests on, or none if it does not."""
    if index == to:
        return [to]
    tried.add(index)
    below = (id for id in inputs.rulebooks(index).rests_on if id not in tried)
    path = next(filter(None, (_path_down(id, to, inputs, tried) for id in below)), [])
    return [index, *path] if path else []


def _unknown_instrument(id: str, inputs: Inputs) -> Flaws:
    """A ledger without any close may still be waiting for its first file."""
    if (known := inputs.closes.ids) and id not in known and id not in inputs.facts.ids():
        hint = f'For that index, write index = "{id}".' if id in inputs.indices else suggestion(id, known)
        remedy = f'{hint} Import its closes first, with "indexledger import prices".'.strip()
        yield f'The underlying "{id}" is unknown: the ledger has no such instrument.', remedy


def _unfit_index(id: str, version: RulebookVersion, inputs: Inputs) -> Flaws:
    rulebook, theirs = version.rulebook, inputs.rulebooks(id).first
    rule, calendar = rulebook.derived, inputs.calendar(rulebook.calendar)
    if lacking := [name for name in rulebook.variants if name not in theirs.variants]:
        yield (
            f"{id} has no variant {', '.join(lacking)} to follow.",
            f"Choose the variants from its own: {', '.join(theirs.variants)}.",
        )
    start = calendar.previous(version.effective) if version.effective else rulebook.base_date
    returns = rule.returns_needed if isinstance(rule, RiskControl) else 0
    earliest = calendar.shift(calendar.on_or_after(theirs.base_date), returns)
    if start < earliest:
        needed = f", and the first exposure needs {returns} daily returns" * bool(returns)
        remedy = (
            f"Give --effective {calendar.next(earliest)}"
            if version.effective
            else f"Set base_date to {earliest}"
        )
        yield (
            f"The history of {id} is too short: it starts on {theirs.base_date}{needed}.",
            f"{remedy} or later.",
        )
    if isinstance(rule, Hedged):
        try:
            source_of(inputs, rulebook.id, rule.follows[0], start)
        except StoreError:
            raise
        except Refusal as refusal:
            yield refusal.faults[0].cause, refusal.faults[0].remedy
