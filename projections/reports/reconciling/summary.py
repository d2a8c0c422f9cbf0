"""A reconciliation in sentences: how many figures agree, and what happened on the day of each new break."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby

from indexledger.ledger.events.reconciliations import (
    BasketCompared,
    FiguresReceived,
    LevelBreak,
    ReconciliationRecorded,
    counted,
    period,
)
from indexledger.ledger.rows import Action
from indexledger.projections.engine.opening import opening
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.engine.replay.rulings import official_quotes
from indexledger.projections.exact import Fraction, to_decimal
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.wording import value_of
from indexledger.projections.reports.reconciling.levels import is_new, our_levels, unit_of

_EXPLAINED = 10
_NAMED = 5
_CLOSE_ENOUGH = Fraction(1, 50)
"""A move that is within this part of a step accounts for it alone."""


def summary(
    inputs: Inputs, figures: FiguresReceived, found: ReconciliationRecorded, snapshots: Snapshots | None
) -> list[str]:
    """The sentences, on the ledger as it was when the figures were compared."""
    lines = [f"{found.summary()}."]
    lines += _one_sided(inputs, found)
    lines += _hints(inputs, figures, found)
    new = [row for row in found.level_breaks if row.step is not None and is_new(row, found.tolerance)]
    largest = sorted(sorted(new, key=lambda row: -abs(row.step or Decimal(0)))[:_EXPLAINED])
    if len(new) > len(largest):
        lines.append(f"There are {len(new):,} new breaks. These are the {len(largest)} largest:")
    for row in largest:
        step = _signed(Fraction(row.step or 0), inputs, found.index, row.date)
        about = " ".join(_Day(inputs, found.index, row.date, row.variant, snapshots).told(row))
        lines.append(f"{row.date} {row.variant}: a new break of {step} points. {about}".strip())
    broken = {(row.date, row.variant, row.composition) for row in found.holding_breaks}
    baskets = [each for each in found.baskets if each[:3] in broken]
    lines += [_of_basket(inputs, figures, found, each, snapshots) for each in baskets[:_EXPLAINED]]
    if rest := baskets[_EXPLAINED:]:
        lines.append(f"The holdings also differ in {counted(len(rest), 'later composition')}.")
    return lines


def _one_sided(inputs: Inputs, found: ReconciliationRecorded) -> Iterator[str]:
    base_date, closed = (
        inputs.rulebooks(found.index).first.base_date,
        last_closed(inputs.history, found.index),
    )

    def why(row: LevelBreak) -> str:
        if row.theirs is None:
            return "Only we have {}."
        if row.date < base_date:
            return (
                f"Only they have {{}}, before our base date. To leave such days out, give --from {base_date}."
            )
        return "Only they have {}" + ", which we have not closed" * (row.date > (closed or row.date)) + "."

    lone = sorted((row for row in found.level_breaks if row.difference is None), key=why)
    for text, rows in groupby(lone, key=why):
        days = sorted({row.date for row in rows})
        yield text.format(f"{counted(len(days), 'day')} ({period((days[0], days[-1]))})")


def _hints(inputs: Inputs, figures: FiguresReceived, found: ReconciliationRecorded) -> Iterator[str]:
    """Breaks that come of how the comparison was asked for."""
    differing = [(row.difference, row.ours) for row in found.level_breaks if row.difference and row.ours]
    if fine := [ours for difference, ours in differing if abs(Fraction(difference)) <= unit_of(ours) / 2]:
        half = Decimal(5).scaleb(int(fine[0].as_tuple().exponent) - 1)
        remedy = f"To allow that, give --tolerance {half:f}."
        yield f"{counted(len(fine), 'level')} of theirs would round to ours. {remedy}"
    if differing and len({span.variant for span in found.spans}) == 1:
        agreeing = found.level_count - len(found.level_breaks)
        for variant, ours in our_levels(inputs, found.index).items():
            pairs = ((ours.get(row.date), row.level) for row in figures.levels)
            count = sum(abs(a - b) <= found.tolerance for a, b in pairs if a and b)
            if count > agreeing:
                remedy = f"If that is meant, give --variant {variant}."
                yield f"More of their levels agree with our {variant}: {count:,}. {remedy}"


def _of_basket(
    inputs: Inputs,
    figures: FiguresReceived,
    found: ReconciliationRecorded,
    whole: BasketCompared,
    snapshots: Snapshots | None,
) -> str:
    day, variant, composition, _, points = whole
    rows = [row for row in found.holding_breaks if (row.date, row.variant, row.composition) == whole[:3]]
    theirs = next(
        each for each in figures.baskets if (each.date, each.variant, each.composition) == whole[:3]
    )
    parts = []
    for cause in ("member", "shares", "price", "fx"):
        if own := [Fraction(row.points or 0) for row in rows if row.cause == cause]:
            worth = _signed(sum(own, Fraction(0)), inputs, found.index, day)
            parts.append(f"{cause} {worth} ({counted(len(own), 'stock')})")
    level = f"Their level is {_signed(Fraction(points), inputs, found.index, day)} points from ours"
    if theirs.divisor is None and theirs.level is None:
        level = "They are scaled to our level"
    told = [f"{day} {variant}: the {composition} holdings differ. {level}: {', '.join(parts)}."]
    given = {each.id: each.shares for each in theirs.holdings}
    shares = [row for row in rows if row.cause == "shares"]
    if theirs.divisor and shares and all(given[row.id] == row.ours for row in shares):
        told.append("Their shares are ours, so it is the divisor that differs.")
    return " ".join([*told, *_Day(inputs, found.index, day, variant, snapshots).events()])


class _Day:
    """What happened to one variant between the previous close and a day's."""

    def __init__(
        self, inputs: Inputs, index: str, day: dt.date, variant: str, snapshots: Snapshots | None
    ) -> None:
        self._inputs, self._index, self._day = inputs, index, day
        rulebooks = inputs.rulebooks(index)
        self._is_first = day <= rulebooks.first.base_date
        self._basket = None
        self._follows = rulebooks.on(day).underlyings
        if not (self._is_first or rulebooks.is_derived):
            baskets, self._today, _ = opening(inputs, index, day, snapshots)
            self._is_overlay = all(each.variant != variant for each in baskets)
            name = rulebooks.underlying if self._is_overlay else variant
            self._basket = next((each for each in baskets if each.variant == name), None)

    def told(self, row: LevelBreak) -> Iterator[str]:
        if self._is_first:
            yield "It is the base date."
        elif self._follows:
            yield f"It rests on {', '.join(self._follows)}, where the break may have begun."
        elif self._basket:
            yield from list(self.events()) or ["There was no action and no rebalance."]
            yield from () if self._is_overlay else self._suspects(row)

    def events(self) -> Iterator[str]:
        if self._basket is None:
            return
        pricing, previous, day = self._today.pricing, self._today.previous, self._day
        held = {*self._basket.shares, *self._today.quotes.ids}
        actions = [each for each in pricing.actions.adjustments(previous, day) if each.id in self._basket]
        leavers = (pricing.departure(id) for id in sorted(held & pricing.actions.leavers.keys()))
        actions += [each.action for each in leavers if each and {each.starts, each.leaves} & {day}]
        renames = (each for each in pricing.actions.renames if previous < each.ex_date <= day)
        actions += [each for each in renames if each.other_id in self._basket]
        if actions:
            yield f"Actions that day: {_some([_action(each) for each in actions], 2 * _NAMED)}."
        steps = pricing.rulebook.calculation.phase_days
        first = max(pricing.calendar.shift(day, -steps), pricing.rulebooks.first.base_date + dt.timedelta(1))
        for each in self._inputs.rebalances(self._index, first):
            if first <= each.day <= day:
                phased = ", and was being phased in" * (steps > 1 and each.day < day)
                yield f"A rebalance followed the close of {each.day}{phased}."
        if changed := pricing.share_changes.between(pricing.calendar.previous(previous), previous):
            yield f"The shares of {_some([each.id for each in changed], _NAMED)} changed after {previous}."
        for decision in pricing.decisions.rows:
            if decision.date == (day if decision.kind == "price" else previous):
                yield f"The committee decided: {decision.kind} {decision.id}".strip() + "."

    def _suspects(self, row: LevelBreak) -> Iterator[str]:
        """A stale or wrong close takes away all or a part of a stock's move, or adds to it."""
        assert self._basket and row.step is not None and row.ours is not None
        basket, opened, step = self._basket, self._today.quotes, Fraction(row.step)
        if abs(step) <= unit_of(row.ours):
            yield "It is one in the last decimal, as rounding can be."
            return
        closed = official_quotes(self._inputs, self._index, self._day, basket)
        moves = {
            id: (basket.value_of(id, closed) - basket.value_of(id, opened)) / basket.divisor
            for id in basket.shares
        }
        ranked = sorted(moves, key=lambda id: (abs(moves[id] + step), id))
        margin = abs(step) * _CLOSE_ENOUGH + unit_of(row.ours)
        exact = [id for id in ranked if moves[id] * step < 0 and abs(moves[id] + step) <= margin]
        large = [id for id in ranked if moves[id] and abs(moves[id]) >= abs(step) - margin]
        named = [
            f"{id} ({_signed(moves[id], self._inputs, self._index, self._day)})" for id in exact or large
        ]
        if exact:
            yield f"Stocks whose move could account for it, if their close is stale: {_some(named, _NAMED)}."
        elif large:
            yield f"Stocks whose move could account for it: {_some(named, _NAMED)}."
        else:
            yield "No one stock moved by enough to account for it."
        if carried := closed.carried():
            yield f"We had no close of {_some(carried, _NAMED)}."


def _action(action: Action) -> str:
    return f"{action.type} of {action.id} ({value_of(action)})"


def _signed(points: Fraction, inputs: Inputs, index: str, day: dt.date) -> str:
    """To a level's decimals, or to more where those would show nothing."""
    places = inputs.rulebooks(index).on(day).rounding.level
    return format(to_decimal(points, places) or to_decimal(points, places + 4 * bool(points)), "+f")


def _some(texts: Sequence[str], most: int) -> str:
    return ", ".join(texts[:most]) + f" and {len(texts) - most:,} more" * (len(texts) > most)
