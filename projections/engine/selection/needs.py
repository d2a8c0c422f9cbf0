"""The facts and measures that a rulebook reads."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from indexledger.ledger.errors import Fault, Refusal, suggestion
from indexledger.ledger.rulebook import Rulebook
from indexledger.ledger.rulebook.phrases import measure
from indexledger.ledger.rulebook.selection import (
    AnyScreen,
    Cap,
    ConcentrationCap,
    Condition,
    GroupCap,
    OnePerIssuer,
    Reads,
    Score,
    Screen,
    StartWeights,
    Tilt,
)
from indexledger.projections.engine.selection.universe import Universe
from indexledger.projections.engine.selection.values import Lacks


class Reading(NamedTuple):
    """A fact or a measure that one rule asks of each stock."""

    key: str
    """The rule's table in the rulebook."""
    alternatives: tuple[Reads, ...]
    """A stock needs one of these."""
    optional: bool = False


def readings(rulebook: Rulebook, screens: Sequence[AnyScreen]) -> Iterator[Reading]:
    """All that these screens, the weight steps and the checks of a proposal ask of a stock."""
    for screen in screens:
        key = f"screens.{screen.name}"
        if isinstance(screen, Screen):
            conditions = screen.any_of or (screen,)
            yield Reading(key, conditions, any(condition.optional for condition in conditions))
            for newer in filter(None, (condition.newer_listings for condition in conditions)):
                yield Reading(key, (Reads(measure=newer),), True)
        elif isinstance(screen, Score):
            yield from (Reading(key, (part,), part.optional) for part in screen.parts)
            yield Reading(key, (Reads(measure=screen.source),), True)
        else:
            yield Reading(key, (screen,))
        if isinstance(screen, OnePerIssuer):
            yield from (Reading(key, (Reads(fact=f),), True) for f in ("issuer", screen.prefer) if f)
        elif isinstance(screen, Tilt) or (isinstance(screen, Score) and screen.gives_tilt):
            yield Reading(key, (Reads(measure="tilt"),), True)
    yield from weight_readings(rulebook)
    if rules := rulebook.proposals:
        if rules.group:
            yield Reading("proposals.group", (Reads(fact=rules.group),))
            yield Reading("proposals.group", (Reads(measure="market_cap"),))
        if rules.trade_measure:
            yield Reading("proposals.trade_measure", (Reads(measure=rules.trade_measure),))
        if rules.report_largest:
            yield Reading("proposals.report_largest", (Reads(fact=rules.report_largest),), True)


def weight_readings(rulebook: Rulebook) -> Iterator[Reading]:
    """The facts and measures by which a rulebook weights, caps and groups its stocks."""
    for step in rulebook.weights:
        if isinstance(step, GroupCap):
            yield Reading(f"weights.{step.name}", (Reads(fact=step.fact),))
        elif isinstance(step, ConcentrationCap):
            yield Reading(f"weights.{step.name}", (Reads(fact="issuer"),), True)
        elif isinstance(step, StartWeights | Cap) and step.source:
            yield Reading(f"weights.{step.name}", (step,))


def check_data(universe: Universe, wanted: Sequence[Reading]) -> list[str]:
    """Refuses what no candidate has. Returns warnings of optional facts that look misspelt."""
    known = universe.inputs.facts.names()
    others = known - {rule.source for reading in wanted for rule in reading.alternatives}
    faults: dict[str, Fault] = {}
    warnings = []
    for key, alternatives, optional in wanted:
        absent = [(rule, lack) for rule in alternatives if (lack := _lacked_by_all(universe, rule))]
        hint = " ".join(filter(None, (_hint(lack, others) for _, lack in absent)))
        if len(absent) == len(alternatives) and not optional:
            what = " or ".join(lack for _, lack in absent)
            faults.setdefault(
                what, Fault(key, f"No candidate has {what}.", f"{hint} {_remedy(what)}".strip())
            )
        elif hint:
            warnings.append(f"{key}: no candidate has {absent[0][1]}. {hint}")
    if faults:
        raise Refusal(*faults.values())
    return warnings + list(_countries_in_words(universe))


def _countries_in_words(universe: Universe) -> Iterator[str]:
    """A rule that bars CA would let a stock of "Canada" through."""
    rulebook = universe.rulebook
    screens = [screen for screen in rulebook.screens if isinstance(screen, Screen)]
    conditions = [condition for screen in screens for condition in screen.any_of or (screen,)]
    rules: list[Condition | GroupCap] = [
        *conditions,
        *(s for s in rulebook.weights if isinstance(s, GroupCap)),
    ]
    for fact in dict.fromkeys(rule.fact for rule in rules if rule.fact and rule.fact.endswith("country")):
        named = [text for rule in rules if rule.fact == fact for text in rule.one_of or rule.none_of or ()]
        values = {value for value in universe.fact(fact).values() if isinstance(value, str)}
        words = sorted(value for value in values if len(value) > 2)
        if words and any(len(text) == 2 for text in named or values):
            yield (
                f"Countries are compared by their two-letter codes, but {fact} also has "
                f"{', '.join(words[:5])}{', …' * (len(words) > 5)}. Each counts as another country."
            )


def _lacked_by_all(universe: Universe, rule: Reads) -> str:
    if rule.measure and measure(rule.measure).is_given:
        return ""
    values = list(universe.read(rule).values())
    return (
        values[0].what if isinstance(values[0], Lacks) and all(isinstance(v, Lacks) for v in values) else ""
    )


def _hint(lack: str, others: set[str]) -> str:
    names = lack.removeprefix("the fact ").split(" or ") if lack.startswith("the fact ") else []
    return next(filter(None, (suggestion(name, others) for name in names)), "")


def _remedy(lack: str) -> str:
    if lack.startswith("the fact "):
        return 'Import it with "indexledger import facts", dated that day or earlier, or change the rule.'
    if lack.startswith("a close on or before"):
        return "Import earlier prices, shorten the measure's period, or start later with another base_date."
    if lack.endswith("in the period"):
        return "Lengthen the measure's period."
    if lack.startswith("a price above 0"):
        return "Give prices more decimals, with price under [rounding]."
    if "filing" in lack:
        return 'Import them with "indexledger import filings", under the id of a stock or its issuer.'
    return 'Import prices with volumes. For closes that are already there, use "indexledger correct prices".'
