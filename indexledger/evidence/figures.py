"""The figures that a pack is verified on, in one canonical file. None of it is wording."""

from __future__ import annotations

import json
from typing import Any

import rfc8785

from indexledger.evidence.day import DayEvidence, Valued
from indexledger.evidence.derived import rule_figures
from indexledger.output.text import plain
from indexledger.projections.reports.explain import Step

Figures = dict[str, Any]
"""JSON values, with every decimal as text."""

_OF_A_STEP = ("points", "level", "shares", "divisor")
_OF_A_RULING = (
    "ruling",
    "error_day",
    "last_closed",
    "days_affected",
    "largest_change_points",
    "largest_change_bp",
)


def figures_of(evidence: DayEvidence) -> Figures:
    """The day's levels, baskets, steps and corrections as plain JSON values, without any wording."""
    first = (
        dict(zip(evidence.first.series, evidence.first.day.levels, strict=False)) if evidence.first else {}
    )
    figures: Figures = plain(
        {
            "origin": evidence.origin,
            "position": evidence.position,
            "root": evidence.root,
            "index": evidence.rulebook.id,
            "date": evidence.day.date,
            "revision": evidence.revision,
            "status": evidence.official.day.status,
            "levels": [
                {"series": row.variant, "level": row.level, "first": first.get(row.variant)}
                for row in evidence.levels()
            ],
            "baskets": [_basket(basket) for basket in evidence.baskets],
            "steps": [
                _step(step)
                for step in evidence.steps
                if any(getattr(step, n) is not None for n in _OF_A_STEP)
            ],
            "corrections": [
                {"position": record.position} | {name: getattr(ruling, name) for name in _OF_A_RULING}
                for record, ruling, _ in evidence.corrections
            ],
        }
    )
    if evidence.derived:
        figures["derived"] = plain(rule_figures(evidence.derived))
        figures["beneath"] = [figures_of(each) for each in evidence.beneath]
    return figures


def encode(figures: Figures) -> bytes:
    """The figures as RFC 8785 JSON, so that the same figures always give the same bytes."""
    return rfc8785.dumps(figures) + b"\n"


def same_json(one: bytes, other: bytes) -> bool:
    """Whether both are valid JSON with equal values, however they are spaced or ordered."""
    try:
        return bool(json.loads(one) == json.loads(other))
    except (ValueError, RecursionError):
        return False


def _basket(basket: Valued) -> Figures:
    holdings = [
        {name: value for name, value in row._asdict().items() if name != "divisor"}
        | {"position": origin.position if origin else None}
        for row, origin in zip(basket.holdings, basket.origins, strict=True)
    ]
    return {
        "variant": basket.variant,
        "divisor": basket.divisor,
        "exact_divisor": str(basket.exact_divisor),
        "holdings": holdings,
    }


def _step(step: Step) -> Figures:
    return {name: getattr(step, name) for name in ("variant", "id", *_OF_A_STEP)}
