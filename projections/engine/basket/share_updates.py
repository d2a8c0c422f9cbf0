"""`share_updates_percent`: between rebalances, index shares follow the members' free-float shares."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection
from math import prod

from indexledger.ledger.errors import Fault, MissingData
from indexledger.ledger.rows import Fact
from indexledger.projections.engine.basket.basket import Basket, Counts, ShareCount
from indexledger.projections.engine.basket.share_changes import Updates
from indexledger.projections.engine.basket.today import Today
from indexledger.projections.engine.pricing.adjustments import Adjustment
from indexledger.projections.exact import ONE, Fraction, as_number, shown

_JUMP = Fraction(7, 5)
"""A count that moves by this factor is doubted. It lies just below that of a 3-for-2 split."""


def through_actions(basket: Basket, today: Today) -> Basket:
    """Shares that an action has given the index already are no move: splits, and rights taken up."""
    found = dict(basket.counts)
    for step in today.quotes.adjustments:
        if (id := step.actions[0].id) in found and _gives_shares(step, today):
            found[id] = _times(found[id], step.shares)
    return basket._replace(counts=found)


def through_mergers(before: Basket, after: Basket, today: Today) -> Basket:
    """Nor are the shares that an acquirer has paid the index with."""
    if today.rules.formula != "divisor" or not (counts := after.counts):
        return after
    grown = (id for id in counts if id in before and after.shares.get(id, 0) > before.shares[id])
    paid = {id: _times(counts[id], after.x(id) / before.x(id)) for id in grown}
    return after._replace(counts={**counts, **paid})


def with_new_members(basket: Basket, today: Today) -> Basket:
    """Takes the counts of the members that have none, as they are: after a rebalance, all."""
    new = updates_due({}, basket.shares.keys() - basket.counts.keys(), today)[0]
    return basket._replace(counts={**basket.counts, **new}) if new else basket


def updates_due(counts: Counts, members: Collection[str], today: Today) -> tuple[Counts, Updates]:
    """The counts after this close, and the members that have moved by the threshold or more.

    A member that has no count yet is taken as it is.
    """
    threshold = Fraction(today.rules.share_updates_percent or 0) / 100
    is_new_version = today.pricing.rulebooks.on(today.previous) is not today.rulebook
    after, updates = {}, {}
    for id in sorted(members):
        shares, free_float = (
            today.inputs.facts.latest(id, name, today.date)
            for name in ("shares_outstanding", "free_float_percent")
        )
        if not shares or not today.quotes.expects_close(id, today.date):
            continue
        count, is_new = counts.get(id), _is_new(shares, today)
        if count and not (is_new or is_new_version or _is_new(free_float, today)):
            after[id] = count
            continue
        if count and not is_new:
            outstanding = count.outstanding
        elif count:
            outstanding = _number(shares, today) * _given_since(shares, id, today)
        else:
            splits = today.pricing.split_factor(id, shares.date or dt.date.min, today.date)
            outstanding = _number(shares, today) * splits
        if count and max(outstanding / count.outstanding, count.outstanding / outstanding) >= _JUMP:
            today.warn(
                id,
                "share_jump",
                f"The shares_outstanding of {id} go from {shown(count.outstanding)} to {shown(outstanding)}: "
                "in another unit, or dated on the wrong side of a split?",
            )
        now = outstanding * (_number(free_float, today) / 100 if free_float else ONE)
        then = count.taken if count and count.taken else now
        if now != then and abs(now / then - 1) >= threshold:
            updates[id] = now, then, [("facts", fact) for fact in (shares, free_float) if fact]
            then = now
        after[id] = ShareCount(outstanding, then)
    return after, updates


def _gives_shares(step: Adjustment, today: Today) -> bool:
    return not (step.new_money and today.adjusts_in_stock)


def _given_since(count: Fact, id: str, today: Today) -> Fraction:
    """A count that is dated on a holiday lacks the shares of the actions that follow it."""
    steps = (step for step in today.quotes.adjustments if step.actions[0].id == id)
    counted = count.date or dt.date.min
    later = (step for step in steps if any(action.ex_date > counted for action in step.actions))
    return prod((step.shares for step in later if _gives_shares(step, today)), start=ONE)


def _times(count: ShareCount, factor: Fraction) -> ShareCount:
    return ShareCount(count.outstanding * factor, count.taken * factor)


def _is_new(fact: Fact | None, today: Today) -> bool:
    return bool(fact and fact.date and fact.date > today.previous)


def _number(fact: Fact, today: Today) -> Fraction:
    number, is_percent = as_number(fact.value), fact.name == "free_float_percent"
    if number is not None and (0 <= number <= 100 if is_percent else number > 0):
        return number
    origin, wanted = today.inputs.origin_of_fact(fact), "from 0 to 100" if is_percent else "above 0"
    raise MissingData(
        Fault(
            f"{origin.source.name}:{origin.line}" if origin else fact.id,
            f'{fact.name} of {fact.id} is "{fact.value}", not a number {wanted}.',
            f'Amend it with "indexledger correct {"facts" if fact.date else "instruments"}".',
        )
    )
