"""Which index rests on which, as a tree."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from indexledger.ledger.rulebook import Rulebook, derived
from indexledger.projections.engine.selection.values import spoken
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.closed import last_closed

Node = derived.Underlying


class Relative(NamedTuple):
    """A place in the tree. An index with several underlyings stands below each of them."""

    depth: int
    id: str
    rests_on: str
    """The index or instrument above it."""
    rule: str
    """That of `[derived]`, or else `basket` or `instrument`."""
    name: str
    currency: str | None
    terms: str
    """A derived index's rule in words."""


def family(inputs: Inputs, index: str | None) -> list[Relative]:
    """Every index below what it rests on, or only those that are connected with one index."""
    rulebooks = {
        id: inputs.rulebooks(id).on(last_closed(inputs.history, id) or dt.date.min) for id in inputs.indices
    }
    above = {Node(id, True): book.derived.follows if book.derived else () for id, book in rulebooks.items()}
    below: dict[Node, list[Node]] = {}
    for node, underlyings in above.items():
        for each in dict.fromkeys(underlyings):
            below.setdefault(each, []).append(node)
    roots = [node for node in dict.fromkeys([*above, *below]) if not above.get(node)]
    if index is not None:
        connected = _connected(Node(inputs.rulebooks(index).first.id, True), above, below)
        roots = [node for node in roots if node in connected]

    rows, seen = [], set()
    waiting = [(0, node, "") for node in reversed(roots)]
    while waiting:
        depth, node, parent = waiting.pop()
        if book := rulebooks.get(node.id) if node.is_index else None:
            rule, terms = (book.derived.rule, rule_in_words(book)) if book.derived else ("basket", "")
            rows.append(Relative(depth, node.id, parent, rule, book.name, book.currency, terms))
        else:
            name = inputs.facts.value(node.id, "name", dt.date.max) or ""
            rows.append(Relative(depth, node.id, parent, "instrument", name, inputs.currency(node.id), ""))
        # What rests on a blend is listed at the blend's first place only.
        if node not in seen:
            seen.add(node)
            waiting += [(depth + 1, each, node.id) for each in reversed(below.get(node, ()))]
    return rows


def _connected(start: Node, *links: Mapping[Node, Sequence[Node]]) -> set[Node]:
    found, waiting = {start}, [start]
    while waiting:
        node = waiting.pop()
        new = {each for link in links for each in link.get(node, ())} - found
        found |= new
        waiting += new
    return found


def rule_in_words(rulebook: Rulebook) -> str:
    """What a derived index measures, as a phrase such as "TECH less 5% a year"."""
    if (rule := rulebook.derived) is None:
        return ""
    of = rule.follows[0].id if rule.follows else ""
    match rule:
        case derived.Convert():
            return f"{of} in {rulebook.currency}"
        case derived.Decrement():
            amount = f"{_number(rule.percent)}%" if rule.points is None else f"{_number(rule.points)} points"
            return f"{of} less {amount} a year"
        case derived.Leverage():
            return f"{_number(rule.factor)} times the daily return of {of}{_with_interest(rule)}"
        case derived.Cash():
            return f"a daily deposit{_with_interest(rule)}"
        case derived.Blend():
            parts = ", ".join(f"{_number(part.percent)}% {part.follows[0].id}" for part in rule.parts[:6])
            more = f" and {len(rule.parts) - 6} more" * (len(rule.parts) > 6)
            return f"a blend of {parts}{more}, rebalanced {rule.rebalance}"
        case derived.RiskControl():
            return (
                f"{'the excess return of ' * rule.excess_return}{of} at a volatility target of "
                f"{_number(rule.target_percent)}%, with an exposure of at most {_number(rule.max_percent)}%"
            )
        case derived.Hedged():
            return f"{of}, {_number(rule.hedge_percent)}% hedged into {rulebook.currency} each month"


def _with_interest(terms: derived.Interest) -> str:
    spread = f" {'plus' if terms.spread_percent > 0 else 'less'} {_number(abs(terms.spread_percent))}%"
    return f", with interest at {terms.rate}{spread * bool(terms.spread_percent)}" if terms.rate else ""


def _number(value: Decimal | None) -> str:
    return spoken(value or Decimal(0)).replace("-", "−")
