"""What each ruling withholds from an index, and until when.

`recalculate`, like no ruling at all, withholds nothing. `stand` withholds the amendment for good.
`revalue` and `forward` withhold it up to the day that was last closed when they were made, and are
settled there: the first by valuing the days again, the second by catching up.
"""

from __future__ import annotations

import datetime as dt
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import NamedTuple

from indexledger.ledger.events.corrections import Ruling
from indexledger.ledger.synopses import RulingTerms
from indexledger.projections.engine.basket import Basket
from indexledger.projections.engine.pricing import Pricing, Quotes
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.index import Rulebooks
from indexledger.projections.inputs.register import days_before


class RecordedRuling(NamedTuple):
    """One index's ruling on an amendment, with the amendment's position and first day."""

    position: int
    first: dt.date
    """The first day that the amendment bears on."""
    ruling: Ruling | RulingTerms
    name: str
    """Which ruling it is: `recalculate`, `revalue`, `forward` or `stand`."""
    last_closed: dt.date
    """The index's last closed day when the ruling was made."""
    is_settled_later: bool
    """Whether the index takes the amendment only at the close of `last_closed`."""

    @classmethod
    def of(cls, position: int, first: dt.date | None, ruling: Ruling | RulingTerms) -> RecordedRuling:
        """A ruling from its first day. A back-cast review held again lies before the data it reads."""
        first, name = first or dt.date.min, ruling.ruling
        first = min(first, *ruling.reviews) if ruling.reviews else first
        return cls(position, first, ruling, name, ruling.last_closed, name in ("revalue", "forward"))


def rulings_of(inputs: Inputs, index: str) -> list[RecordedRuling]:
    """An index's rulings as they hold now, in the order in which they were made.

    One that was overruled is as if it had been the new ruling at the time. One that was made on days that
    have been reopened reaches only as far as the days that stay.
    """
    return list(inputs.shared(("rulings", index), lambda: _as_they_hold(inputs, index)))


def _as_they_hold(inputs: Inputs, index: str) -> list[RecordedRuling]:
    found: list[RecordedRuling] = []
    overruled, history = inputs.amendments.overruled, inputs.history
    for position, first, ruling, overrules in inputs.amendments.terms(index):
        if position in overruled and (name := overruled[position]) and ruling.ruling in ("stand", "forward"):
            ruling = ruling._replace(ruling=name, keep_level=False)
        if (closed := history.kept_through(index, position, ruling.last_closed)) < ruling.last_closed:
            ruling = ruling._replace(last_closed=closed)
        # An overruling amends no row. It is withheld only from an index that rests on what it restated.
        if ruling.error_day <= closed and (not overrules or ruling.ruling == "stand"):
            found.append(RecordedRuling.of(position, first, ruling))
    return found


def withheld(rulings: Iterable[RecordedRuling]) -> dict[int, dt.date]:
    """The amendments of these rulings by position, each with the day up to which it is not taken."""
    return {ruled.position: ruled.last_closed for ruled in rulings}


def as_valued(inputs: Inputs, index: str, day: dt.date) -> Inputs:
    """The inputs behind the official level of a day."""

    def forward_until() -> list[dt.date]:
        return sorted(r.last_closed for r in rulings_of(inputs, index) if r.name == "forward")

    def not_taken() -> dict[int, dt.date]:
        rulings = rulings_of(inputs, index)
        return withheld(
            r for r in rulings if r.name == "stand" or (r.name == "forward" and day <= r.last_closed)
        )

    # It is the same from one catch-up to the next.
    caught_up = bisect_left(inputs.shared(("forward until", index), forward_until), day)
    return inputs.without(inputs.shared(("not valued", index, caught_up), not_taken))


def settled_before(day: dt.date, rulings: Iterable[RecordedRuling]) -> dt.date:
    """The latest day up to this one at whose close none of the rulings was still to be settled."""
    for ruled in sorted(rulings, key=attrgetter("last_closed"), reverse=True):
        if ruled.last_closed <= day:
            break
        if ruled.first <= day and ruled.is_settled_later:
            day = days_before(ruled.first, 1)
    return day


def can_start_after(day: dt.date, rulings: Sequence[RecordedRuling], rulebooks: Rulebooks) -> bool:
    """Whether a replay can go on from the state at a close, although later rulings reach back before it.

    It cannot where levels build on one another, or where a catch-up has to repeat a level that was kept.
    """
    if rulebooks.underlying or rulebooks.is_derived:
        return settled_before(day, rulings) == day
    forward = [ruled for ruled in rulings if ruled.name == "forward"]
    kept = [ruled.last_closed for ruled in forward if ruled.last_closed <= day and ruled.ruling.keep_level]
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
