"""The levels and weights that a proposal's events would lead to."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Literal

from indexledger.commands.context import Context
from indexledger.commands.correcting.revert import rows_recorded
from indexledger.commands.correcting.rulings import rulings_in
from indexledger.ledger.errors import Refusal, StoreError
from indexledger.ledger.events import Event
from indexledger.ledger.events.corrections import InputsAmended
from indexledger.ledger.events.inputs import (
    DecisionTaken,
    RulebookDefined,
    SelectionsRecorded,
    ShareChangesRecorded,
)
from indexledger.projections.engine.derived.market import NotYetClosed
from indexledger.projections.engine.derived.replay import replay_of
from indexledger.projections.engine.published import official
from indexledger.projections.engine.replay import Replay
from indexledger.projections.exact import Fraction, to_decimal
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.closed import last_closed

Figure = Literal["level", "weight"]
WEIGHT_PLACES = 4
"""Of a weight in percent."""
_LONGEST_LOOK = dt.timedelta(days=400)
_NOTICEABLE_PERCENT = 1


def reached(events: Sequence[Event], after: Inputs) -> list[str]:
    """The indices that are named or ruled on, and then those that have selected a stock that is named."""
    rows = [row for _, items, _ in rows_recorded(events, after) for _, row in items]
    named = {event.subject() for event in events} | {row.index_id for row in rows if hasattr(row, "index_id")}
    named |= {ruling.index for ruling in rulings_in(events)}
    market = [row for row in rows if not hasattr(row, "index_id")]
    ids = {getattr(row, "id", "*") for row in market}
    holders = (
        index for index in after.indices if "*" in ids or not ids.isdisjoint(after.ever_selected(index))
    )
    return list(
        dict.fromkeys([*(index for index in after.indices if index in named), *(holders if ids else ())])
    )


def horizon(index: str, events: Sequence[Event], after: Inputs) -> dt.date:
    """The first day by which all that the events record has taken effect."""
    rulebook = after.rulebooks(index).first
    closed = last_closed(after.history, index) or rulebook.base_date
    days = [row.date for _, items, _ in rows_recorded(events, after) for _, row in items if row.date]
    reach = max([closed, *(day for day in days if day - closed < _LONGEST_LOOK)])
    return after.calendar(rulebook.calendar).shift(reach, max(rulebook.calculation.phase_days, 1))


def figures(inputs: Inputs, index: str, through: dt.date, context: Context) -> dict[tuple[Figure, str], str]:
    """Each published level, those of the open days up to `through`, and the weights at its close."""
    days = {day: (each.series, each.day.levels) for day, each in official(inputs.history, index).items()}
    replay = replay_of(inputs, index, context.snapshots, digests=False)
    with suppress(NotYetClosed):
        replay.run(through)
    days = {day.date: (day.series, day.levels) for day in replay.days} | days
    found: dict[tuple[Figure, str], str] = {
        ("level", f"{day} {name}"): "suspended" if level is None else f"{level:f}"
        for day, (series, levels) in days.items()
        for name, level in zip(series, levels, strict=False)
    }
    if not isinstance(replay, Replay):
        return found
    state = replay.calculation.state
    for basket in state.baskets[:1]:
        weights = basket.weights(replay.calculation.today.quotes)
        found |= {
            ("weight", f"{through} {id}"): f"{to_decimal(w * 100, WEIGHT_PLACES):f}%"
            for id, w in weights.items()
        }
    return found


def shifted_effects(proposal: int, events: Sequence[Event], context: Context) -> Iterator[str]:
    """The same write-off takes more off a level once a new selection has given the stock more weight.

    New closes alone shift every effect a little, so only an index whose own inputs have changed is looked at.
    """
    now, own = (
        context.inputs,
        (SelectionsRecorded, ShareChangesRecorded, DecisionTaken, RulebookDefined, InputsAmended),
    )
    if not (changed := {entry.subject for entry in now.history.outline(*own, after=proposal)} - {""}):
        return
    then, after = now.before(proposal), now.plus(events)
    for index in (each for each in reached(events, after) if each in changed and each in then.indices):
        through = horizon(index, events, after)
        was, would = (_move(inputs, events, index, through, context) for inputs in (then, now))
        if was is not None and would is not None and abs(would - was) >= _NOTICEABLE_PERCENT:
            was, would = (to_decimal(Fraction(each), 2) for each in (was, would))
            yield (
                f"It would have moved the level of {index} by {was:+f}% when it was proposed, and now "
                f'moves it by {would:+f}%. See "indexledger proposal {proposal}".'
            )


def _move(
    inputs: Inputs, events: Sequence[Event], index: str, day: dt.date, context: Context
) -> Decimal | None:
    """In percent, on the first series. `None` where there is no level to compare."""
    try:
        without, with_them = (
            replay_of(each, index, context.snapshots, day, digests=False).run(day)
            for each in (inputs, inputs.plus(events))
        )
    except StoreError:
        raise
    except Refusal:
        return None
    old, new = (days[-1].levels[0] if days else None for days in (without, with_them))
    return 100 * (new / old - 1) if old and new is not None else None
