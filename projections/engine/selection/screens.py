"""The screens of a rulebook, in their order. Each sees only the stocks that passed those before it."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from typing import NamedTuple

from indexledger.ledger.rulebook.phrases import measure
from indexledger.ledger.rulebook.selection import (
    AnyScreen,
    Condition,
    Limits,
    OnePerIssuer,
    Rank,
    Reads,
    Score,
    Screen,
    Tilt,
)
from indexledger.projections.engine.selection.universe import Universe, raise_faults
from indexledger.projections.engine.selection.values import (
    Lacks,
    as_truth,
    is_among,
    recorded,
    spoken,
)
from indexledger.projections.engine.selection.z_scores import combined, tilt_of
from indexledger.projections.exact import Fraction, as_number

LACKS = "lacks "
_BOUNDS = {
    "above": (operator.gt, "not above"),
    "at_least": (operator.ge, "under"),
    "below": (operator.lt, "not under"),
    "at_most": (operator.le, "above"),
}
_SIGN_WORDS = {"positive": ("positive", "up", "+", "true"), "negative": ("negative", "down", "-", "false")}


class Exclusion(NamedTuple):
    """Why a stock is not selected: the first rule that it failed, and how."""

    rule: str
    reason: str


def screens_of(universe: Universe, interim: bool) -> list[AnyScreen]:
    """The screens that apply at a full review, or at an interim one, in the rulebook's order."""
    skipped = "full" if interim else "interim"
    return [screen for screen in universe.rulebook.screens if screen.reviews != skipped]


def screened(
    universe: Universe, ids: list[str], screens: list[AnyScreen]
) -> Iterator[tuple[AnyScreen, dict[str, Exclusion]]]:
    """Each screen, with the stocks that it leaves out."""
    for screen in screens:
        if isinstance(screen, Screen):
            reasons = _limit(universe, ids, screen)
        elif isinstance(screen, Score):
            reasons = _score(universe, ids, screen)
        else:
            numbers = universe.numbers(screen, ids)
            lowest_first = not isinstance(screen, OnePerIssuer) and screen.best == "lowest"
            ranked = universe.ranked(
                {id: n for id, n in numbers.items() if not isinstance(n, Lacks)}, lowest_first
            )
            reasons = {id: LACKS + value.what for id, value in numbers.items() if isinstance(value, Lacks)}
            if isinstance(screen, OnePerIssuer):
                reasons = _one_per_issuer(universe, ranked + universe.in_order(reasons), screen)
            elif isinstance(screen, Rank):
                reasons |= _rank(universe, ranked, screen)
            else:
                _tilt(universe, ranked, screen)
        ids = [id for id in ids if id not in reasons]
        yield screen, {id: Exclusion(screen.name, reason) for id, reason in reasons.items()}


def _limit(universe: Universe, ids: list[str], screen: Screen) -> dict[str, str]:
    failures = []
    for condition in screen.any_of or (screen,):
        failures.append(_failures(universe, ids, condition))
        ids = list(failures[-1])
    reasons = {}
    for id in ids:
        found = [failed[id] for failed in failures]
        reasons[id] = ", and ".join([reason for reason in found if not reason.startswith(LACKS)] or found)
    return reasons


def _failures(universe: Universe, ids: list[str], condition: Condition) -> dict[str, str]:
    newer: set[str] = set()
    if condition.newer_listings and condition.measure:
        start = universe.opens_after(measure(condition.measure))
        newer = {id for id in ids if universe.listed_on[id] > start}
    cases: dict[tuple[bool, bool], list[str]] = {}
    for id in ids:
        cases.setdefault((id in newer, id in universe.members), []).append(id)
    failures: dict[str, str] = {}
    for (is_newer, is_member), some in cases.items():
        rule = Reads(measure=condition.newer_listings) if is_newer else condition
        limits = condition.members if is_member and condition.members else condition
        for id, reason in _outside(universe, some, rule, limits):
            if not (condition.optional and reason.startswith(LACKS)):
                failures.setdefault(id, reason)
    return failures


def _outside(universe: Universe, ids: list[str], rule: Reads, limits: Limits) -> Iterator[tuple[str, str]]:
    """The stocks that break a limit, each with the reason."""
    for key, (holds, broken) in _BOUNDS.items():
        if (stated := getattr(limits, key)) is not None:
            bound, breach = Fraction(stated), f"{broken} {spoken(stated)}"
            for id, number in universe.numbers(rule, ids).items():
                if isinstance(number, Lacks):
                    yield id, LACKS + number.what
                elif not holds(number, bound):
                    yield id, f"{rule.source} is {spoken(number)}, {breach}"
    if any(getattr(limits, key) is not None for key in Limits.model_fields if key not in _BOUNDS):
        values, verdicts = universe.read(rule), dict[str, bool]()
        raise_faults(values[id] for id in ids)
        for id in ids:
            if isinstance(value := values[id], Lacks):
                yield id, LACKS + value.what
            elif text := recorded(value):
                if text not in verdicts:
                    verdicts[text] = _admits(limits, text)
                if not verdicts[text]:
                    yield id, f"{rule.source} is {text}"


def _admits(limits: Limits, text: str) -> bool:
    prefixes = tuple(prefix.casefold() for prefix in limits.starts_with or ())
    return (
        (limits.equals is None or is_among(text, (limits.equals,)))
        and (limits.one_of is None or is_among(text, limits.one_of))
        and not is_among(text, limits.none_of or ())
        and (limits.starts_with is None or text.casefold().startswith(prefixes))
        and (limits.sign is None or _has_sign(text, limits.sign))
    )


def _has_sign(text: str, sign: str) -> bool:
    if (number := as_number(text)) is None:
        return is_among(text, _SIGN_WORDS[sign])
    return number > 0 if sign == "positive" else number < 0


def _one_per_issuer(universe: Universe, ranked: list[str], screen: OnePerIssuer) -> dict[str, str]:
    if screen.prefer:
        flags = universe.fact(screen.prefer)
        ranked.sort(key=lambda id: not as_truth(recorded(flags[id]) or ""))
    kept: dict[str, str] = {}
    for id in ranked:
        kept.setdefault(universe.issuer(id), id)
    others = {id: kept[universe.issuer(id)] for id in ranked}
    return {id: f"{best} stands for the issuer" for id, best in others.items() if best != id}


def _rank(universe: Universe, ranked: list[str], screen: Rank) -> dict[str, str]:
    staying = [id for id in ranked[: screen.members_keep or 0] if id in universe.members]
    kept = set(list(dict.fromkeys(ranked[: screen.always_keep or 0] + staying + ranked))[: screen.keep])
    why = f"by {screen.source}, and {screen.keep} are kept"
    return {id: f"number {rank} {why}" for rank, id in enumerate(ranked, 1) if id not in kept}


def _score(universe: Universe, ids: list[str], screen: Score) -> dict[str, str]:
    """A stock that lacks a part is out before any mean is taken."""
    reasons: dict[str, str] = {}
    for part in (part for part in screen.parts if not part.optional):
        for id, value in universe.numbers(part, [id for id in ids if id not in reasons]).items():
            if isinstance(value, Lacks):
                reasons[id] = LACKS + value.what
    ids = [id for id in ids if id not in reasons]
    parts = [
        (
            part,
            {id: value for id, value in universe.numbers(part, ids).items() if not isinstance(value, Lacks)},
        )
        for part in screen.parts
    ]
    scores = combined(ids, parts)
    universe.scores[screen.name] = dict(scores)
    if screen.gives_tilt:
        universe.tilts = {id: tilt_of(score) for id, score in scores.items()}
    return reasons


def _tilt(universe: Universe, ranked: list[str], screen: Tilt) -> None:
    first = Fraction(screen.first)
    step = (Fraction(screen.last) - first) / max(len(ranked) - 1, 1)
    universe.tilts = {id: first + step * rank for rank, id in enumerate(ranked)}
