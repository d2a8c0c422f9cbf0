"""Which shares the terms of rights and stock dividends count from, where both fall on one day."""

from __future__ import annotations

from collections.abc import Sequence

from indexledger.ledger.rows import Action


def is_per_old_share(action: Action, of_the_day: Sequence[Action]) -> bool:
    """Whether the terms are per share of the previous close. A stock dividend may leave it to the rights."""
    if action.type == "stock_dividend" and action.per_old_share is None:
        return any(other.type == "rights" and other.per_old_share for other in of_the_day)
    return action.type in ("rights", "stock_dividend") and bool(action.per_old_share)


def unstated_base(of_the_day: Sequence[Action]) -> str:
    """What to say of one stock's rights and stock dividend if neither states `per_old_share`, or nothing."""
    both = [action for action in of_the_day if action.type in ("rights", "stock_dividend")]
    if len({action.type for action in both}) < 2 or any(each.per_old_share is not None for each in both):
        return ""
    return (
        f"{both[0].id} has rights and a stock dividend on {both[0].ex_date}, and shares from the rights "
        'get the stock dividend too. If both are per share held before, give them the column "per_old_share" '
        'as true with "indexledger correct actions", or else as false.'
    )
