"""Which days are ordinary: those on which only prices, rates, the fee and cash dividends move an index."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence

from indexledger.ledger.rows import Action
from indexledger.ledger.rulebook.keys import CalculationRules
from indexledger.projections.engine.calculation import Calculation

FOLLOWED_KEYS = frozenset(
    {
        "formula",
        "price_return_specials",
        "reinvest_at",
        "reinvest_in",
        "fixed_shares_reinvest",
        "tax_exempt",
        "fee_percent",
        "fee_day_count",
        "on_disruption",
        "missing_close",
    }
)
IDLE_KEYS = frozenset(
    {
        "notional",
        "chain_on",
        "spin_offs",
        "rights",
        "removals",
        "leaver_price",
        "notice_days",
        "short_notice",
        "phase_days",
        "escalate_after_days",
        "escalate_every_days",
        "remove_after_days",
        "decide_on_leavers",
    }
)
"""Keys of `[calculation]` that do nothing on an ordinary day."""
_OTHER_KEYS = {
    name: field.default
    for name, field in CalculationRules.model_fields.items()
    if name not in FOLLOWED_KEYS | IDLE_KEYS
}
"""A rulebook that sets one of these, such as a key that was added later, takes the plain road."""
_CASH_DIVIDENDS = ("dividend", "special_dividend")


class NotOrdinary(Exception):
    """The stretch has something that only the rules can settle, or refuse."""


def is_at_rest(calculation: Calculation) -> bool:
    """Whether the index is launched, has rules that the fast road knows, and has nothing under way."""
    state, today = calculation.state, calculation.today
    return bool(state.baskets) and not (
        today.journal
        or today.pricing.rulebooks.underlying
        or today.pricing.rulebooks.on(state.day) is not today.rulebook
        or state.day < today.rulebook.base_date
        or state.phase
        or any(basket.counts for basket in state.baskets)
        or today.quotes.unpriced
        or any(getattr(today.rules, name) != default for name, default in _OTHER_KEYS.items())
        or any(basket.stand_ins or basket.spun_off or basket.cash_due for basket in state.every_basket())
    )


def next_event(calculation: Calculation, through: dt.date) -> dt.date:
    """The first date that needs the rules, but for rebalances and adjustments, or else `through`."""
    return min(through, *_events(calculation, through))


def _events(calculation: Calculation, through: dt.date) -> Iterator[dt.date]:
    state, quotes, pricing = calculation.state, calculation.today.quotes, calculation.today.pricing
    closed = state.day
    yield pricing.calendar.last
    yield from (row.date for row in pricing.share_changes.between(closed, through)[:1])
    yield from (row.ex_date for row in pricing.actions.renames if row.ex_date > closed)
    yield from (each.date for each in pricing.rulebooks.versions if each.date and each.date > closed)
    for row in pricing.decisions.rows:
        # A committee's price of a holiday is looked up again on every later day.
        is_lasting = row.kind == "price" and row.id in quotes.slots
        if row.date > closed or (is_lasting and pricing.calendar.rolled(row.date) != row.date):
            yield row.date
    for id, leaver in quotes.departures.items():
        if leaver.starts > closed or (leaver.frozen and leaver.action.type == "insolvency"):
            yield leaver.starts
        elif leaver.leaves > closed or any(
            id in basket and not (leaver.frozen and basket.live) for basket in state.every_basket()
        ):
            yield leaver.leaves


def dividends_until(calculation: Calculation, through: dt.date) -> tuple[Sequence[Action], dt.date]:
    """The followed stocks' dividends up to their first other action, and its ex-date or else `through`."""
    state, today = calculation.state, calculation.today
    quotes, rules = today.quotes, today.rules
    gone = {id for id, leaver in quotes.departures.items() if leaver.starts <= state.day}
    trading = quotes.slots.keys() - gone if gone else quotes.slots
    actions = [row for row in today.pricing.actions.adjustments(state.day, through) if row.id in trading]
    needs_rules = (state.fixed and rules.fixed_shares_reinvest) or (
        today.adjusts_in_stock and rules.reinvest_at == "close"
    )
    ordinary = () if needs_rules else _CASH_DIVIDENDS
    for place, action in enumerate(actions):
        if action.type not in ordinary:
            return actions[:place], action.ex_date
    return actions, through
