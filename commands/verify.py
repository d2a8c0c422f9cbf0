"""`verify`: derives every published level and every ruling again, from what was known at the time."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, groupby
from operator import attrgetter, itemgetter, lt
from typing import NamedTuple

from indexledger.commands.controls.audit import without_second_person
from indexledger.commands.correcting.audit import DISTRUST, fault_at, malformed, misruled, unapproved
from indexledger.commands.correcting.cascade import recorded_beneath
from indexledger.commands.correcting.reopen import misreopened
from indexledger.commands.parallel import Progress, Workers, for_each
from indexledger.commands.reconciling.audit import misreconciled
from indexledger.commands.reviews import verify_reviews
from indexledger.commands.revisions import misdated
from indexledger.ledger.collector import collector_paused
from indexledger.ledger.errors import Fault, Refusal, StoreError, VerificationFailed, first_few
from indexledger.ledger.events import Event
from indexledger.ledger.events.closes import ClosesRecorded
from indexledger.ledger.events.corrections import InputsAmended
from indexledger.ledger.events.inputs import ROW_EVENTS, CalendarRecorded, SelectionsRestated
from indexledger.ledger.events.levels import DaysReopened, LevelsEvent, LevelsPublished, LevelsRestated
from indexledger.ledger.events.reviews import ReviewHeld
from indexledger.ledger.history import History, Record
from indexledger.projections.engine.derived.replay import DerivedReplay, replay_of
from indexledger.projections.engine.derived.state import DerivedState
from indexledger.projections.engine.published import Difference, OfficialDays
from indexledger.projections.engine.releases import still_missed
from indexledger.projections.engine.replay import MemoryCache, Replay, Snapshots
from indexledger.projections.engine.replay.rulings import rulings_of
from indexledger.projections.engine.replay.snapshots import MISFIT, worth_keeping
from indexledger.projections.engine.state import State
from indexledger.projections.errata import CORRECTED_SELECTION_MISSED
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.family import underlyings_of
from indexledger.projections.inputs.mentions import can_concern

_IMPORTS: list[type[Event]] = [ClosesRecorded, CalendarRecorded]
_IMPORTS += [kind for name, kind in ROW_EVENTS.items() if name != "prices" and kind.AFFECTS_LEVELS]
_MOVING: list[type[Event]] = [*_IMPORTS, InputsAmended, LevelsPublished, DaysReopened]

_EVENT, _DAYS, _DATE = map(attrgetter, ("event", "days", "date"))

AnyState = State | DerivedState


class Verified(NamedTuple):
    """How many of an index's days, rulings and reviews were derived again and found to agree."""

    index: str  # type: ignore[assignment]
    days: int
    last_closed: dt.date | None
    rulings: int
    reviews: int


def verify(
    inputs: Inputs,
    indices: Sequence[str] = (),
    progress: Progress | None = None,
    workers: Workers | None = None,
    meanwhile: Callable[[], None] | None = None,
) -> list[Verified]:
    """Derives all levels, rulings and reviews again, with no stored snapshot.

    Raises `VerificationFailed`. The hashes are the store's to check, which it may do in `meanwhile`.
    """
    faults = list(malformed(inputs)) or list(unapproved(inputs))
    if faults := faults + [fault_at(*wrong) for wrong in without_second_person(inputs.history.recorded)]:
        raise VerificationFailed(*first_few(faults, 10))
    publishers = map(attrgetter("subject"), inputs.history.outline(LevelsPublished, LevelsRestated))
    indices = indices or list(dict.fromkeys([*inputs.indices, *publishers]))
    return for_each(
        verify_index, inputs, indices, Snapshots(MemoryCache()), None, progress, workers, meanwhile
    )


def verify_index(inputs: Inputs, index: str, _: Snapshots, request: None, progress: Progress) -> Verified:
    """Derives one index's levels, rulings and reviews again. Raises `VerificationFailed`."""
    history, cache = inputs.history, MemoryCache()
    published: list[Record[LevelsEvent]] = history.select(LevelsPublished, LevelsRestated, index=index)
    faults, reviews = list(_out_of_order(published, inputs)), 0
    try:
        faults += [fault_at(*wrong) for wrong in (*misdated(inputs, index), *misreopened(inputs, index))]
        as_run, known = inputs, len(faults)
        faults += _in_their_time(inputs, index, cache, progress)
        if faults[known:] and inputs.missed_corrections(index):
            # The erratum may explain the days as they once stood, or as they still do.
            then, its_cache = inputs.repeating(frozenset([CORRECTED_SELECTION_MISSED])), MemoryCache()
            if not any(_in_their_time(then, index, its_cache, progress)):
                as_run, faults, cache = then, faults[:known], its_cache
        earlier = Snapshots(cache)
        if inputs.amendments:
            # Each ruling was replayed only as far as it reaches, so all days are derived once more in one go.
            cache = MemoryCache()
        has_reviews = inputs.rulebooks(index).latest.schedule is not None
        with collector_paused():
            as_it_stands = as_run if as_run is not inputs and still_missed(inputs, index) else inputs
            faults += _underived(as_it_stands, index, cache, keep=has_reviews, is_last=True)[0]
        reviews, wrong = verify_reviews(as_run, index, Snapshots(cache), earlier)
        faults += wrong
        faults += [fault_at(*wrong) for wrong in misreconciled(inputs, index)]
    except StoreError:
        raise
    except Refusal as refusal:
        faults += [
            *refusal.faults,
            Fault(index, "Its published days cannot be replayed, as above.", DISTRUST),
        ]
    if faults:
        raise VerificationFailed(*first_few(dict.fromkeys(faults), 10))
    rulings = len(rulings_of(inputs, index))
    return Verified(index, _days_in(published), last_closed(history, index), rulings, reviews)


def _days_in(records: Sequence[Record[LevelsEvent]]) -> int:
    days: set[dt.date] = set()
    for kind, events in groupby(map(_EVENT, records), type):
        if kind is LevelsRestated:
            for event in events:
                days.update(_dates_of([event]))
                days.difference_update(event.dropped)
        else:
            days.update(_dates_of(events))
    return len(days)


def _dates_of(events: Iterable[LevelsEvent]) -> Iterator[dt.date]:
    return map(_DATE, chain.from_iterable(map(_DAYS, events)))


def _in_their_time(inputs: Inputs, index: str, cache: MemoryCache, progress: Progress) -> Iterator[Fault]:
    """Stops before each event that bears on a closed day, so that no level rests on what came after it."""
    history = inputs.history.recorded
    amendments = {r.position: r for r in inputs.amendments if _can_reach(r, inputs, index)}
    restated = {record.event.amendment: record for record in history.select(LevelsRestated, index=index)}
    redone: dict[int, list[Event]] = {}
    again: list[Record[ReviewHeld | SelectionsRestated]] = history.select(
        ReviewHeld, SelectionsRestated, index=index
    )
    for at, _, _, event in again:
        if event.amendment in amendments and _is_one_command(history, event.amendment, at):
            redone.setdefault(event.amendment, []).append(event)
        elif event.amendment is not None:
            yield fault_at(at, f"A review of {index} is held again without an amendment for it.")
    reopened = {entry.position for entry in history.outline(DaysReopened, index=index)}
    stops, state = sorted({*amendments, *reopened, *_late_imports(inputs, index)}), None
    before, ruled = None, 0
    for done, position in enumerate(stops, 1):
        before = inputs.before(position, before)
        record = amendments.get(position)
        # A ruling derives the days as it leaves them, which holds until the next input or publication.
        is_derived = ruled and not before.history.outline(*_MOVING, after=ruled)
        if not is_derived and (record or not (state := _carried_on(before, index, state))):
            faults, state = _underived(before, index, cache, keep=True)
            yield from faults
        if record:
            own = restated.get(position), redone.get(position, ())
            beneath = recorded_beneath(inputs, before, index, record)
            yield from misruled(record, *own, before, index, cache, beneath)
        if record or position in reopened:
            state = None
        ruled = position if record else 0
        progress(done / (len(stops) + 1))


def _is_one_command(history: History, amendment: int, position: int) -> bool:
    return amendment < position and not history.prefix(position).outline(
        InputsAmended, LevelsPublished, after=amendment
    )


def _late_imports(inputs: Inputs, index: str) -> Iterator[int]:
    """After each publication, the first import that may bear on a day already closed."""
    history = inputs.history.recorded
    if not (published := history.outline(LevelsPublished, index=index)):
        return
    closed = None
    market = inputs.shared("market imports", lambda: history.outline(*_IMPORTS, index=""))
    for entry in sorted([*published, *market, *history.outline(*_IMPORTS, index=index)], key=itemgetter(0)):
        if entry.topic == LevelsPublished.TOPIC:
            closed = entry.last
        elif closed and (entry.first or dt.date.min) <= closed and can_concern(entry, inputs, index):
            yield entry.position
            closed = None


def _carried_on(inputs: Inputs, index: str, state: AnyState | None) -> AnyState | None:
    """Goes on from the last stop, if that gives the days published since. The last replay covers all."""
    if state is None:
        return None
    cache = MemoryCache()
    cache.write(Snapshots(cache).updates(index, [state]), inputs.history.position)
    try:
        faults, state = _underived(inputs, index, cache, keep=False)
    except StoreError:
        raise
    except MISFIT:
        return None
    return None if faults else state


def _can_reach(record: Record[InputsAmended], inputs: Inputs, index: str) -> bool:
    closed = last_closed(inputs.history.prefix(record.position), index)
    family = {index, *(underlyings_of(inputs, index) if closed else ())}
    ruled = any(ruling.index in family for ruling in record.event.rulings)
    return ruled or (closed is not None and (record.event.first or dt.date.min) <= closed)


def _underived(
    inputs: Inputs, index: str, cache: MemoryCache, keep: bool, is_last: bool = False
) -> tuple[list[Fault], AnyState | None]:
    """Also returns the state after the last closed day, unless a catch-up is still to be made at it."""
    if not (closed := last_closed(inputs.history, index)):
        return [], None
    snapshots = Snapshots(cache)
    replay = replay_of(inputs, index, snapshots)
    # The stretches after this one start from its states, which were derived here and not read.
    states: list[AnyState] = []
    if keep:
        if isinstance(replay, Replay):
            every = replay.calculation.today.pricing.calendar.days(replay.calculation.state.day, closed)[1:]
        else:
            every = replay.market.calendar.days(
                max(replay.after, replay.market.rulebooks.first.base_date), closed
            )[1:]
        for day in sorted(worth_keeping(every) - {closed}):
            replay.run(day)
            # A closure ruled forward takes the state back to the day before, though not as it was then.
            if (state := _state_of(replay)) and state.day == day:
                states.append(state)
    if isinstance(replay, Replay) and not is_last:
        days, state = replay.run_to_the_end(closed)
    else:
        days, state = replay.run(closed), _state_of(replay)
    states += [state] if keep and state and state.day == closed > replay.after else []
    changed = OfficialDays(inputs.history, index, replay.after).differences(days, replay.after)
    cache.write(snapshots.updates(index, states), inputs.history.position)
    return [_mismatch(index, difference) for difference in changed], state


def _state_of(replay: Replay | DerivedReplay) -> AnyState | None:
    return replay.calculation.state.copy() if isinstance(replay, Replay) else replay.state


def _mismatch(index: str, difference: Difference) -> Fault:
    date, published, derived = difference
    if published is None:
        return Fault(
            f"{index} on {date}", "The day lies among closed ones, but was never published.", DISTRUST
        )
    if derived is None:
        cause = "was published, but the inputs give no level that day"
    elif (published.day.levels, published.day.status) == (derived.levels, derived.status):
        cause = "was published with other holdings or variants than the inputs give"
    else:
        old, new = (
            ", ".join(f"{name} {level}" for name, level in zip(series, day.levels, strict=False))
            + f" ({day.status})"
            for series, day in ((published.series, published.day), (derived.series, derived.published()))
        )
        cause = f"was published as {old}, but the inputs give {new}"
    return fault_at(published.position, f"{index} on {date} {cause}.")


def _out_of_order(records: Sequence[Record[LevelsEvent]], inputs: Inputs) -> Iterator[Fault]:
    """A day is published once, and restated only straight after an amendment that was ruled so."""
    events = list(map(_EVENT, records))
    dates = [dt.date.min, *_dates_of(events)]
    if LevelsRestated not in set(map(type, events)) and all(map(lt, dates, dates[1:])):
        return
    amendments = {record.position: record.event for record in inputs.amendments}
    last_day, last_position = dt.date.min, 0
    for position, _, _, event in records:
        if type(event) is LevelsRestated:
            rulings = amendments[event.amendment].rulings if event.amendment in amendments else ()
            ruled = any(r.index == event.index and r.ruling in ("revalue", "recalculate") for r in rulings)
            if not ruled or not last_position < event.amendment < position:
                yield fault_at(position, f"{event.index} is restated without a ruling for it.")
        else:
            for day in event.days:
                if day.date <= last_day:
                    yield fault_at(position, f"{event.index} on {day.date} is published out of turn.")
                last_day = max(last_day, day.date)
        last_position = position
