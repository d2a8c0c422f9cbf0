"""A derived index's day, term by term. An underlying index's points are shared out among its own steps."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable
from decimal import Decimal

from indexledger.projections.engine.basket.today import Used
from indexledger.projections.engine.derived.calculation import DerivedClose
from indexledger.projections.engine.derived.market import Quote
from indexledger.projections.engine.derived.replay import DerivedReplay
from indexledger.projections.engine.derived.today import Term
from indexledger.projections.engine.published import official
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.engine.replay.rulings import not_restating
from indexledger.projections.exact import Fraction, rounded, shown
from indexledger.projections.inputs import Inputs
from indexledger.projections.reports.explain.account import Account, Step
from indexledger.projections.reports.holdings import require_closed
from indexledger.projections.reports.levels import require_variant

Explain = Callable[[str, dt.date, str], list[Step]]
"""Explains any index's variant on a day."""

_NOTICEABLE_PLACES = 20


def explain_derived(
    inputs: Inputs,
    index: str,
    date: dt.date,
    variant: str | None,
    snapshots: Snapshots | None,
    beneath: Explain,
) -> list[Step]:
    """Each step from the previous level to a closed day's, down to the stocks of the indices beneath."""
    position, rulebook = require_closed(inputs, index, date).position, inputs.rulebooks(index).on(date)
    require_variant(variant or rulebook.variants[0], rulebook.variants, index)
    replay = DerivedReplay(inputs, index, snapshots, date - dt.timedelta(days=31), digests=False)
    replay.run(date)
    if len(replay.closes) < 2 and replay.closes[-1].before:
        (replay := DerivedReplay(inputs, index, digests=False)).run(date)
    *earlier, close = replay.closes
    rows = []
    for place, name in enumerate(close.day.series):
        if variant in (None, name):
            account = Account(name, close.day.places, close.market.inputs)
            if close.before:
                day = earlier[-1].day
                account.published(
                    "previous level",
                    day,
                    day.unrounded[place],
                    require_closed(inputs, index, day.date).position,
                )
                account.move(
                    "rounding", "", day.unrounded[place], "the index builds on the level as it is carried"
                )
                _Day(inputs, earlier[-1], close, account, beneath).explain()
            else:
                used = [("rulebook", inputs.rulebooks(index).version_on(date))]
                account.move(
                    "start",
                    "",
                    close.day.unrounded[place],
                    "the series starts at the value in its rulebook",
                    used,
                )
                for quote in close.quotes[name]:
                    account.note(
                        Step(name, "underlying", quote.underlying.id, detail=_stands(quote)), _used(quote)
                    )
            _note_what_is_set(close, account)
            account.published("level", close.day, close.day.unrounded[place], position)
            rows += account.rows
    return rows


def formula_of(term: Term) -> str:
    """A term's formula with its numbers."""
    return term.formula.format(*(shown(Fraction(number)) if number else "0" for number in term.numbers))


class _Day:
    def __init__(
        self, inputs: Inputs, previous: DerivedClose, close: DerivedClose, account: Account, beneath: Explain
    ) -> None:
        self._inputs, self._previous, self._close = inputs, previous, close
        self._account, self._beneath, self._variant = account, beneath, account.variant
        self._before, self._series = close.before[account.variant], close.state.variants[account.variant]

    def explain(self) -> None:
        account, before, series, name = self._account, self._before, self._series, self._variant
        day, index = self._close.day, self._close.market.index
        rulings = not_restating(self._inputs, index)
        caught_up = [
            r for r in rulings if r.name == "forward" and self._previous.day.date <= r.last_closed < day.date
        ]
        if caught_up:
            used = [("amendment", ruled.position) for ruled in caught_up]
            account.move(
                "forward",
                "",
                Fraction(before.close.level),
                "the index takes the level that a recalculation reaches",
                used,
            )
        terms, goes_on = self._close.terms[name], series.anchor.day < before.close.day
        for number, term in enumerate(each for each in terms if each.units is not None):
            self._underlying(term, number)
        # A term counts from the anchor, so the day's part is what it has added since the previous close.
        had = {(t.step, t.id): t.points for t in self._previous.terms[name]} if goes_on else {}
        for term in (each for each in terms if each.units is None):
            was = had.get((term.step, term.id), Decimal(0))
            since = (
                f" since {series.anchor.day}, less {shown(Fraction(was))} up to {before.close.day}" * goes_on
            )
            self._add(
                term.step, term.id, Fraction(term.points) - Fraction(was), formula_of(term) + since, term.used
            )
        level = day.unrounded[day.series.index(name)]
        if not level:
            account.move("floor", "", level, "at or below 0 the level is 0, and stays there")
        elif rounded(level - account.level, _NOTICEABLE_PLACES):
            step, why = (
                ("forward", "the recalculation's other terms")
                if caught_up and goes_on
                else ("rounding", "the level is carried as published")
            )
            account.move(step, "", level, why)

    def _underlying(self, term: Term, number: int) -> None:
        quote, units = self._close.quotes[self._variant][number], Fraction(term.units or 0)
        then, now = Fraction(self._before.close.values[number]), Fraction(self._series.close.values[number])
        id, account = quote.underlying.id, self._account
        detail = f"{shown(units)} × ({shown(now)} − {shown(then)}), where {_stands(quote)}"
        last = next(
            (q for q in self._previous.quotes[self._variant] if q.underlying == quote.underlying), None
        )
        if not (quote.underlying.is_index and last):
            self._add("underlying", id, units * (now - then), detail, _used(quote))
            return
        end = account.level + units * (now - then)
        account.note(Step(self._variant, "underlying", id, detail=detail), _used(quote))
        if quote.fx.value != last.fx.value:
            rates = f"{shown(units)} × {last.level:f} × ({shown(quote.fx.value)} − {shown(last.fx.value)})"
            self._add(
                "currency",
                quote.currency,
                units * Fraction(last.level) * (quote.fx.value - last.fx.value),
                rates,
                (),
            )
        for date in official(self._inputs.history, id, last.date):
            for step in self._beneath(id, date, self._variant) if last.date < date <= quote.date else ():
                self._share(step, id, units * quote.fx.value)
        # The underlying's steps add up exactly, so anything more is a level that is no longer official.
        if rounded(end - account.level, _NOTICEABLE_PLACES):
            why = f"a level of {id} that was used has since been restated, and the ruling left it as it was"
            account.move("restated underlying", id, end, why)

    def _share(self, step: Step, id: str, scale: Fraction) -> None:
        """One of an underlying's steps, in the points of this index."""
        if step.step in ("previous level", "level"):
            return
        account, row = self._account, step._replace(level=None, detail=f"{id}: {step.detail}")
        if step.points is None:
            account.rows.append(row)
            return
        self._add(step.step, step.id, Fraction(step.points) * scale, "", ())
        moved = account.rows.pop()
        detail = f"{shown(scale)} × {shown(Fraction(step.points))} points of {row.detail}"
        account.rows.append(row._replace(points=moved.points, level=moved.level, detail=detail))

    def _add(self, step: str, id: str, points: Fraction, detail: str, used: Used) -> None:
        self._account.move(step, id, self._account.level + points, detail, used)


def _note_what_is_set(close: DerivedClose, account: Account) -> None:
    series, name = close.state.variants[account.variant], account.variant
    if control := series.control:
        sigma = shown(Fraction(control.volatility)) if control.volatility.is_finite() else "∞"
        verb = "sets K =" if control.rebalanced else "leaves K at"
        account.rows.append(
            Step(
                name,
                "exposure",
                detail=f"σ = {sigma} {verb} {shown(Fraction(control.exposure))} for the next day",
            )
        )
    for currency, weight, spot, strike in series.hedge.contracts if series.hedge else ():
        w, s, k = (shown(Fraction(each)) for each in (weight, spot, strike))
        sized = series.hedge and series.hedge.sized_on
        detail = f"w = {w} and S(a) = {s} after the close of {sized}, sold at K = {k} on {series.anchor.day}"
        account.rows.append(Step(name, "forward sale", currency, detail=detail))


def _stands(quote: Quote) -> str:
    rate = f" × {shown(quote.fx.value)}" * (quote.fx.value != 1)
    return f"U = {quote.level:f}{rate}, of {quote.date}"


def _used(quote: Quote) -> Used:
    return [quote.source, *(("fx", leg) for leg in quote.fx.legs)]
