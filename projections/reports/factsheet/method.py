"""A rulebook in a few words."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence

from indexledger.ledger.rulebook import Rulebook, selection
from indexledger.ledger.rulebook.derived import RiskControl
from indexledger.projections.engine.selection.values import spoken
from indexledger.projections.reports.family import rule_in_words

SERIES = {
    "PR": "price return",
    "NTR": "net total return",
    "GTR": "gross total return",
    "VT": "volatility target",
    "ER": "excess return",
}
_LONGEST = 150
_SOURCES = {"advt": "traded value", "hq": "HQ", "us": "US", "esg": "ESG"}


def objective(rulebook: Rulebook, variant: str) -> str:
    """The rulebook's own words, or else a sentence from its rules."""
    if rulebook.factsheet.objective:
        return rulebook.factsheet.objective
    if rulebook.derived:
        return f"The index measures {rule_in_words(rulebook)}."
    overlay = rulebook.overlay if variant not in rulebook.variants else None
    series = SERIES[overlay.on if overlay else variant]
    sentence = f"The index measures the {series} in {rulebook.currency} of {_basket(rulebook)}"
    if overlay:
        sentence += f", with its volatility held to {spoken(overlay.volatility_cap_percent)}%"
    return sentence + ", less interest and any deduction" * (variant == "ER") + "."


def _basket(book: Rulebook) -> str:
    by_price = book.calculation.formula == "price"
    if book.proposals or not book.schedule:
        return f"a {'price-weighted ' * by_price}basket of stocks"
    stocks = "the stocks that pass its screens"
    if rank := next((each for each in reversed(book.screens) if isinstance(each, selection.Rank)), None):
        stocks = f"the {rank.keep} stocks with the {rank.best} {_words(rank.source)}"
    weighted = "by price" if by_price or not book.weights else _step(book.weights[0])
    return f"{stocks}, weighted {'equally' if weighted == 'equal' else weighted}"


def method(rulebook: Rulebook) -> list[tuple[str, str]]:
    """How the index is made, as titles with a short text each."""
    return [
        (title, textwrap.shorten(text[0].upper() + text[1:], _LONGEST, placeholder=" …"))
        for title, text in _method(rulebook)
        if text
    ]


def _method(book: Rulebook) -> Iterator[tuple[str, str]]:
    if book.derived:
        yield "Rule", rule_in_words(book)
        if isinstance(book.derived, RiskControl):
            yield from _risk_control(book.derived)
        return
    rules = book.calculation
    if book.proposals:
        yield "Selection", f"proposed by {book.proposals.party}"
    elif book.schedule:
        ranks = [_rank(screen) for screen in book.screens if isinstance(screen, selection.Rank)]
        yield "Selection", ", then ".join(ranks) or "every stock that passes the screens"
    else:
        yield "Selection", "as supplied to the administrator"
    yield "Screens", ", ".join(_words(each.name) for each in book.screens if each.rule != "rank")
    yield "Weights", "by price" if rules.formula == "price" else "; ".join(map(_step, book.weights))
    if schedule := book.schedule:
        months = "monthly" if len(schedule.months) == 12 else f"in {_listed(schedule.months)}"
        if schedule.full_review_months and set(schedule.full_review_months) != set(schedule.months):
            months += f" (in full in {_listed(schedule.full_review_months)})"
        # A day that is counted from another says nothing without that one.
        follows = any(name in schedule.rebalance.lower() for name in ("selection", "fixing"))
        yield "Reviews", f"{months}: {schedule.selection}" if follows else months
        yield "Rebalance", schedule.rebalance
    phased = f", with each rebalance spread over {rules.phase_days} days" * (rules.phase_days > 1)
    yield "Calculation", f"{rules.formula} formula{phased}"
    yield "Fee", f"{spoken(rules.fee_percent)}% a year" if rules.fee_percent else ""
    if overlay := book.overlay:
        cap, deduction = spoken(overlay.volatility_cap_percent), overlay.deduction_percent
        less = f" and {spoken(deduction)}% a year" if deduction else ""
        yield (
            "Overlay",
            f"VT holds {overlay.on} and cash, at up to {cap}% volatility. ER is VT less {overlay.rate}{less}",
        )


def _risk_control(rule: RiskControl) -> Iterator[tuple[str, str]]:
    measures = [
        *(f"over {days} days" for days in rule.windows),
        *(f"with a decay of {d}" for d in rule.decays),
    ]
    highest = "the highest of those " * (len(measures) > 1)
    yield "Volatility", f"{highest}{_listed(measures)}, lagged by {rule.lag_days} days"
    points = rule.threshold_percent
    yield (
        "Rebalance",
        "daily" if points is None else f"when the exposure is over {spoken(points)} points from its aim",
    )
    yield "Interest", rule.rate or ""


def _rank(screen: selection.Rank) -> str:
    buffer = f", with members kept to rank {screen.members_keep}" if screen.members_keep else ""
    return f"the {screen.keep} {screen.best} by {_words(screen.source)}{buffer}"


def _step(step: selection.WeightStep) -> str:
    match step:
        case selection.StartWeights():
            if not step.source:
                return "equal" if step.tilt == "none" else "by tilt"
            power = f"{spoken(abs(step.power))}/{step.root}".removesuffix("/1")
            return (
                f"{'inversely ' * (step.power < 0)}by {_words(step.source)}"
                f"{f' to the power {power}' * (power != '1')}{', tilted' * (step.tilt != 'none')}"
            )
        case selection.Floor():
            return f"at least {spoken(step.percent)}% a stock"
        case selection.Cap():
            limits = [f"at most {spoken(step.percent)}% a stock"] * (step.percent < 100)
            return " and ".join(limits + [f"capped by {_words(step.source)}"] * bool(step.source))
        case selection.GroupCap():
            return f"a cap of {spoken(step.percent)}% by {_words(step.fact)}"
        case selection.LargestCap():
            return f"at most {spoken(step.percent)}% in the {step.count} largest"
        case selection.ConcentrationCap():
            return (
                f"at most {spoken(step.percent)}% an issuer, and {spoken(step.large_total_percent)}% in all "
                f"those above {spoken(step.large_above_percent)}%"
            )


def _words(name: str) -> str:
    return " ".join(_SOURCES.get(word, word) for word in name.replace("_", " ").replace("(", " (").split())


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
