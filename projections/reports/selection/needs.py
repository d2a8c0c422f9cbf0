"""The data that a rulebook needs, and how much of it a ledger has."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

from indexledger.ledger.errors import suggestion
from indexledger.ledger.events.closes import NO_VOLUME
from indexledger.ledger.rulebook import Rulebook
from indexledger.ledger.rulebook.phrases import GROWTH_MEASURES, WINDOW_MEASURES, measure
from indexledger.projections.engine.selection.needs import readings
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.calendar import DAY

_SHARES = "shares_outstanding or market_cap"
_ACTIONS = "dividends, splits and leavers"
_BEHIND_MEASURES = {
    "market_cap": [_SHARES],
    "lowest_market_cap": [_SHARES],
    "free_float_market_cap": [_SHARES, "free_float_percent"],
    "issuer_market_cap": [_SHARES, "issuer"],
    "months_listed": ["listed_on"],
}
_HAVE_DEFAULTS = ("id", "issuer", "listed_on")
_PERIOD_DAYS = {"month": 31, "week": 7, "day": 1, "trading day": 1.5}


class Need(NamedTuple):
    """Data that a rulebook reads, the rules that read it, and whether the ledger has it."""

    kind: str
    """What to import."""
    data: str
    required: bool
    used_by: str
    status: str
    """`present`, `partial` or `missing`. Empty without a ledger."""
    detail: str


def needs(rulebook: Rulebook, inputs: Inputs | None) -> list[Need]:
    """The data to import for a rulebook and, given a ledger's inputs, how much of it is there."""
    wanted: dict[tuple[str, str], Need] = {}
    for kind, data, required, key in _wanted(rulebook):
        known = wanted.get((kind, data))
        keys = dict.fromkeys([*(known.used_by.split(", ") if known else ()), key])
        wanted[kind, data] = Need(
            kind, data, required or bool(known and known.required), ", ".join(keys), "", ""
        )
    rows = sorted(
        wanted.values(), key=lambda need: (need.kind != "prices", need.kind != "facts", not need.required)
    )
    if inputs is None:
        return rows
    return [Need(*need[:4], *_found(need, rulebook, inputs)) for need in rows]


def _wanted(rulebook: Rulebook) -> Iterator[tuple[str, str, bool, str]]:
    if derived := rulebook.derived:
        yield from (
            ("prices", f"closes of {id}", True, "derived") for id, is_index in derived.follows if not is_index
        )
        yield from (("index", id, True, "derived") for id in rulebook.underlyings)
        if rate := getattr(derived, "rate", None):
            yield "rates", rate, True, "derived"
        if derived.rule == "hedged":
            yield "forwards", f"one-month forwards into {rulebook.currency}", True, "derived"
        if derived.follows:
            yield "fx", f"rates into {rulebook.currency}", derived.rule == "hedged", "other currencies"
        return
    yield "prices", "closes", True, "levels"
    for key, alternatives, optional in readings(rulebook, rulebook.screens):
        if facts := [rule.fact for rule in alternatives if rule.fact]:
            yield "facts", " or ".join(facts), not optional and facts[0] not in _HAVE_DEFAULTS, key
        for name in (measure(rule.measure).name for rule in alternatives if rule.measure):
            yield from (
                ("facts", fact, fact not in _HAVE_DEFAULTS, key) for fact in _BEHIND_MEASURES.get(name, ())
            )
            if name in WINDOW_MEASURES and rulebook.selection.trading_days == "exchange":
                yield "facts", "exchange", False, key
            if name == "issuer_market_cap" and rulebook.selection.issuer_classes:
                yield "facts", "security_type", False, key
            if name in GROWTH_MEASURES:
                yield "actions", _ACTIONS, name == "dividend_yield", key
            if name in ("advt", "mean_volume"):
                yield "prices", "volumes", True, key
    if "NTR" in rulebook.variants:
        yield "facts", "country", True, "NTR"
        yield "taxes", "withholding rates", True, "NTR"
    if rulebook.search:
        yield "filings", ", ".join(rulebook.search.forms), True, "search"
    if (reserve := rulebook.selection.reserve) and reserve != "CASH":
        yield "prices", f"closes of {reserve}", True, "selection.reserve"
    if rulebook.overlay:
        yield "rates", rulebook.overlay.rate, True, "overlay"
    if not rulebook.schedule:
        yield "selections", "proposals" if rulebook.proposals else "selections", True, "rebalances"
    yield "actions", _ACTIONS, False, "levels"
    yield "fx", f"rates into {rulebook.currency}", False, "stocks in other currencies"


def _found(need: Need, rulebook: Rulebook, inputs: Inputs) -> tuple[str, str]:
    if need.kind == "index":
        is_defined = need.data in inputs.indices
        return ("present", "") if is_defined else ("missing", suggestion(need.data, inputs.indices))
    if need.kind == "facts":
        return _facts_found(need.data.split(" or "), inputs)
    if need.kind == "prices":
        return _prices_found(need, rulebook, inputs)
    rows = list(inputs.rows(need.kind, rulebook.id if need.kind == "selections" else None).values())
    hint = ""
    if need.kind == "rates":
        hint = suggestion(need.data, {row.name for row in rows})
        rows = [row for row in rows if row.name == need.data]
    if not rows:
        return "missing", hint
    return "present", f"{len(rows):,}, {min(row.date for row in rows)} to {max(row.date for row in rows)}"


def _facts_found(names: list[str], inputs: Inputs) -> tuple[str, str]:
    facts = inputs.facts
    ids = set(inputs.closes.ids) or facts.ids()
    have = sum(any(facts.latest(id, name, dt.date.max) for name in names) for id in ids)
    if not have:
        return "missing", next(filter(None, (suggestion(name, facts.names() - {name}) for name in names)), "")
    return "present" if have == len(ids) else "partial", f"{have:,} of {len(ids):,} instruments"


def _prices_found(need: Need, rulebook: Rulebook, inputs: Inputs) -> tuple[str, str]:
    closes, last = inputs.closes, inputs.closes.last_day()
    ids = [need.data.removeprefix("closes of ")] if need.data.startswith("closes of ") else closes.ids
    if not last or not (first_days := closes.first_days(ids, last)):
        return "missing", ""
    first = min(first_days.values())
    if need.data == "volumes":
        have = sum(bool((closes.volumes(first, last, [id]) != NO_VOLUME).any()) for id in first_days)
        status = "missing" if not have else "present" if have == len(first_days) else "partial"
        return status, f"{have:,} of {len(first_days):,} instruments"
    rules = (rule for reading in readings(rulebook, rulebook.screens) for rule in reading.alternatives)
    periods = [measure(rule.measure) for rule in rules if rule.measure and need.data == "closes"]
    days = max((period.length * _PERIOD_DAYS.get(period.unit, 0) for period in periods), default=0)
    if first > rulebook.base_date - DAY * days:
        return "partial", f"They start on {first}, too late for a first selection by {rulebook.base_date}."
    return "present", f"{len(first_days):,} instruments, {first} to {last}"
