"""Replays one day with a journal."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator

from indexledger.projections.engine.basket import Basket
from indexledger.projections.engine.basket.today import Used
from indexledger.projections.engine.calculation import Calculation
from indexledger.projections.engine.published import published_before
from indexledger.projections.engine.replay import Replay, Snapshots
from indexledger.projections.engine.replay.rulings import (
    as_valued,
    not_restating,
    official_quotes,
    rulings_of,
)
from indexledger.projections.engine.valuing import Day
from indexledger.projections.exact import to_decimal
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.register import days_before
from indexledger.projections.inputs.wording import described
from indexledger.projections.reports.explain.account import Account, Step
from indexledger.projections.reports.explain.derived import explain_derived
from indexledger.projections.reports.explain.journals import ClosingSteps, StepJournal
from indexledger.projections.reports.explain.overlay import explain_catch_up, explain_overlay
from indexledger.projections.reports.explain.stocks import contributions, first_basket, revaluation
from indexledger.projections.reports.holdings import require_closed
from indexledger.projections.reports.levels import require_variant


def explain(
    inputs: Inputs, index: str, date: dt.date, variant: str | None, snapshots: Snapshots | None
) -> list[Step]:
    """Each step from the previous level to a closed day's, with its points and the inputs it used."""
    rulebook = inputs.rulebooks(index).on(date)
    if rulebook.derived:
        return explain_derived(
            inputs,
            index,
            date,
            variant,
            snapshots,
            lambda id, day, name: explain(inputs, id, day, name, snapshots),
        )
    position = require_closed(inputs, index, date).position
    previous = published_before(inputs.history, index, date) or date
    days = [
        day
        for day in Replay(inputs, index, snapshots, previous, digests=False).settled(date)
        if day.date <= date
    ]
    day, before = days[-1], days[-2] if len(days) > 1 else None
    series = day.series[: len(day.unrounded)]
    require_variant(variant or series[0], series, index)
    underlying = inputs.rulebooks(index).underlying
    wanted = [
        name for name in series if variant in (None, name) or (variant in ("VT", "ER") and name == underlying)
    ]
    accounts = {name: Account(name, day.places, as_valued(inputs, index, date)) for name in wanted}

    if before:
        earlier = require_closed(inputs, index, before.date).position
        for name, level in zip(before.series, before.unrounded, strict=False):
            if name in accounts:
                accounts[name].published("previous level", before, level, earlier)
                accounts[name].move("rounding", "", level, "the index builds on the unrounded level")
    _through_the_day(inputs, index, day, before, accounts, snapshots)
    if day.overlay and before and day.overlay_before:
        explain_catch_up(day.overlay_before, _caught_up(inputs, index, before.date, date), accounts)
        explain_overlay(day.overlay_before, day.overlay, accounts)
    for name, level in zip(series, day.unrounded, strict=True):
        if account := accounts.get(name):
            if level != account.level:
                account.move(
                    "start",
                    "",
                    level,
                    "the series starts at the value in its rulebook",
                    _rulebook(inputs, index, date),
                )
            account.published("level", day, level, position)
    return [row for account in accounts.values() for row in account.rows]


def errors_left_in(inputs: Inputs, index: str, date: dt.date) -> list[str]:
    """Notices of corrections that a day's level does not take: it rests on data known to be wrong."""
    return [
        f"The correction at position {ruled.position} was ruled {ruled.name}, so the levels from "
        f'{ruled.error_day} to {ruled.last_closed} do not take it. See "indexledger show {ruled.position}".'
        for ruled in not_restating(inputs, index)
        if ruled.error_day <= date <= ruled.last_closed
    ]


def _caught_up(inputs: Inputs, index: str, previous: dt.date, date: dt.date) -> Used:
    rulings = (
        r for r in not_restating(inputs, index) if r.name == "forward" and previous <= r.last_closed < date
    )
    return [("amendment", ruled.position) for ruled in rulings]


def _rulebook(inputs: Inputs, index: str, date: dt.date) -> Used:
    return [("rulebook", inputs.rulebooks(index).version_on(date))]


def _through_the_day(
    inputs: Inputs,
    index: str,
    day: Day,
    before: Day | None,
    accounts: dict[str, Account],
    snapshots: Snapshots | None,
) -> None:
    replay = Replay(inputs, index, snapshots, before.date if before else day.date, digests=False)
    calculation, references = replay.calculation, {}
    revalued = any(
        ruled.name == "revalue" and ruled.first <= day.date
        for since in (days_before(day.date, 31), None)
        for ruled in rulings_of(inputs, index, since)
    )
    if before:
        replay.run(before.date, after_close=False)
        for basket, account in _explained(calculation, accounts):
            # The base value is a figure of the rulebook, and the first basket gives it to within rounding.
            if (level := basket.level(calculation.today.quotes)) != account.level:
                step = "rounding" if before.date == calculation.today.rulebook.base_date else "as determined"
                account.move(
                    step, "", level, "the level of the basket from which the day's steps were determined"
                )
        calculation.keep_journal(StepJournal(calculation, accounts))
        replay.run(day.date - dt.timedelta(days=1))
        calculation.open(day.date)
        quotes = calculation.today.quotes
        references = {
            id: (quotes.price(id), quotes.f(id))
            for id in set().union(*(b.shares for b in calculation.state.baskets))
        }
        opening = {}
        for basket, account in _explained(calculation, accounts):
            if (level := basket.level(quotes)) != account.level:
                account.move("rounding", "", level, "of the reference prices")
            opening[basket.variant] = basket
        at_close = ClosingSteps()
        calculation.keep_journal(at_close)
        calculation.close(digests=False)
    else:
        replay.run(day.date, after_close=False)
    for basket, account in _explained(calculation, accounts):
        account.inputs, quotes = calculation.today.inputs, calculation.today.quotes
        if before:
            contributions(opening[basket.variant], references, quotes, account)
            for step, detail in at_close.notes.get(basket.variant, ()):
                divisor = to_decimal(basket.divisor, quotes.pricing.rulebook.rounding.divisor)
                account.move(step, "", basket.level(quotes), detail, divisor=divisor)
        else:
            first_basket(basket, quotes, account)
        if revalued and before:
            revaluation(basket, quotes, official_quotes(inputs, index, day.date, basket), account)
        for id, rows in sorted(day.disrupted.items()):
            detail = "; ".join(map(described, rows)) or "no close, which the rulebook counts as a disruption"
            account.note(
                Step(basket.variant, "disruption", id, detail=detail), [("disruptions", row) for row in rows]
            )


def _explained(calculation: Calculation, accounts: dict[str, Account]) -> Iterator[tuple[Basket, Account]]:
    return (
        (basket, accounts[basket.variant])
        for basket in calculation.state.baskets
        if basket.variant in accounts
    )
