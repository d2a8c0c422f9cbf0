"""What each ruling withholds from an index, and until when.

`recalculate`, like no ruling at all, withholds nothing. `stand` withholds the amendment for good.
`revalue` and `forward` withhold it up to the day that was last closed when they were made, and are
settled there: the first by valuing the days again, the second by catching up.
"""

from __future__ import annotations

import datetime as dt
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from operator import attrgetter
from typing import Protocol, TypeVar

from indexledger.ledger.events.corrections import RulingName
from indexledger.projections.engine.basket import Basket
from indexledger.projections.engine.pricing import Pricing, Quotes
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.index import Rulebooks
from indexledger.projections.inputs.recorded_ruling import SETTLED_LATER, RecordedRuling
from indexledger.projections.inputs.register import days_before
from indexledger.projections.inputs.standing import StandingHistory

_RECENT_DAYS = 14


class _AtAClose(Protocol):
    @property
    def day(self) -> dt.date: ...


Saved = TypeVar("Saved", bound=_AtAClose)


def rulings_of(inputs: Inputs, index: str, since: dt.date | None = None) -> list[RecordedRuling]:
    """An index's rulings as they hold now, in the order in which they were made.

    One that was overruled is as if it had been the new ruling at the time. One that was made on days that
    have been reopened reaches only as far as the days that stay. With `since`, a `revalue` or `recalculate`
    that was settled before that day may be left out.
    """
    since = None if inputs.amendments.has_all_terms(index) else since
    return list(inputs.shared(("rulings", index, since), lambda: _as_they_hold(inputs, index, since)))


def not_restating(inputs: Inputs, index: str) -> list[RecordedRuling]:
    """The rulings `stand` and `forward`, which leave published days as they are."""
    return [ruled for ruled in rulings_of(inputs, index, dt.date.max) if ruled.name in ("stand", "forward")]


def starting_point(
    inputs: Inputs, index: str, before: dt.date, find: Callable[[list[RecordedRuling]], Saved | None]
) -> tuple[Saved | None, list[RecordedRuling]]:
    """The saved state that `find` gives under an index's rulings, with those that a replay from it needs.

    Only a catch-up goes back behind the state from which a replay starts. Without one, the rulings that
    were settled by then are all in that state.
    """
    closed = None
    if inputs.amendments and not inputs.amendments.has_all_terms(index):
        closed = inputs.shared(("closed", index), lambda: last_closed(inputs.history, index))
    if closed and before > (since := days_before(closed, _RECENT_DAYS)):
        recent = rulings_of(inputs, index, since)
        caught_up = max((ruled.last_closed for ruled in recent if ruled.name == "forward"), default=since)
        if caught_up < before and (state := find(recent)) and state.day >= max(since, caught_up):
            return state, recent
    rulings = rulings_of(inputs, index)
    return find(rulings), rulings


def _as_they_hold(inputs: Inputs, index: str, since: dt.date | None) -> list[RecordedRuling]:
    rulings = inputs.amendments.terms(index, since)
    if overruled := inputs.amendments.overruled:
        rulings = [_overruled(ruled, overruled.get(ruled.position)) for ruled in rulings]
    if inputs.history.reopenings:
        rulings = [_reopened(ruled, inputs.history, index) for ruled in rulings]
    # An overruling amends no row. It is withheld only from an index that rests on what it restated.
    return [r for r in rulings if r.error_day <= r.last_closed and (not r.overrules or r.name == "stand")]


def _overruled(ruled: RecordedRuling, name: RulingName | None) -> RecordedRuling:
    if name and ruled.name in ("stand", "forward"):
        return ruled._replace(name=name, keep_level=False)
    return ruled


def _reopened(ruled: RecordedRuling, history: StandingHistory, index: str) -> RecordedRuling:
    closed = history.kept_through(index, ruled.position, ruled.last_closed)
    return ruled._replace(last_closed=closed) if closed < ruled.last_closed else ruled


def withheld(rulings: Iterable[RecordedRuling]) -> dict[int, dt.date]:
    """The amendments of these rulings by position, each with the day up to which it is not taken."""
    return {ruled.position: ruled.last_closed for ruled in rulings}


def as_valued(inputs: Inputs, index: str, day: dt.date) -> Inputs:
    """The inputs behind the official level of a day."""

    def forward_until() -> list[dt.date]:
        return sorted(r.last_closed for r in not_restating(inputs, index) if r.name == "forward")

    def not_taken() -> dict[int, dt.date]:
        return withheld(r for r in not_restating(inputs, index) if r.name == "stand" or day <= r.last_closed)

    # It is the same from one catch-up to the next.
    caught_up = bisect_left(inputs.shared(("forward until", index), forward_until), day)
    return inputs.without(inputs.shared(("not valued", index, caught_up), not_taken))


def settled_before(day: dt.date, rulings: Iterable[RecordedRuling]) -> dt.date:
    """The latest day up to this one at whose close none of the rulings was still to be settled."""
    for ruled in sorted(rulings, key=attrgetter("last_closed"), reverse=True):
        if ruled.last_closed <= day:
            break
        if ruled.first <= day and ruled.name in SETTLED_LATER:
            day = days_before(ruled.first, 1)
    return day


def can_start_after(day: dt.date, rulings: Sequence[RecordedRuling], rulebooks: Rulebooks) -> bool:
    """Whether a replay can go on from the state at a close, although later rulings reach back before it.

    It cannot where levels build on one another, or where a catch-up has to repeat a level that was kept.
    """
    if rulebooks.underlying or rulebooks.is_derived:
        return settled_before(day, rulings) == day
    forward = [ruled for ruled in rulings if ruled.name == "forward"]
    kept = [ruled.last_closed for ruled in forward if ruled.last_closed <= day and ruled.keep_level]
    return not kept or max(kept) <= settled_before(day, forward)


def next_catch_up(day: dt.date, rulings: Iterable[RecordedRuling]) -> dt.date:
    """The first later close at which the index takes a state that is recalculated from this day or before."""
    forward = (
        ruled for ruled in rulings if ruled.name == "forward" and ruled.first <= day < ruled.last_closed
    )
    return min((ruled.last_closed for ruled in forward), default=dt.date.max)


def official_quotes(inputs: Inputs, index: str, day: dt.date, basket: Basket) -> Quotes:
    """A basket's prices at a close, with the corrections that were ruled `revalue`."""
    quotes = Quotes(Pricing(as_valued(inputs, index, day), index, day), day)
    quotes.follow_only(basket.shares)
    return quotes
