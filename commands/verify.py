"""`verify`: derives every published level and every ruling again, from what was known at the time."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from commands.correcting.ruling import Occasion, rule
from commands.reviews import verify_reviews
from commands.spread import Progress, Workers, for_each
from ledger.errors import Fault, Refusal, StoreError, VerificationFailed, first_few
from ledger.events import LedgerCreated
from ledger.events.corrections import CorrectionProposed, InputsAmended, Ruling
from ledger.events.levels import LevelsEvent, LevelsPublished, LevelsRestated
from ledger.history import History, Record
from projections.calculation import State
from projections.market import Inputs
from projections.proposals import same_person
from projections.published import Difference, differences, last_closed, official
from projections.replay import MemoryCache, Replay, Snapshots
from projections.replay.snapshots import worth_keeping

_DISTRUST = "Do not rely on this ledger from there on. Compare it with a backup or a checkpoint."


class Verified(NamedTuple):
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
) -> list[Verified]:
    """Raises `VerificationFailed`. The hashes are the store's to check. No stored snapshot is used."""
    if faults := list(_unapproved(inputs)):
        raise VerificationFailed(*faults)
    publishers = [entry.subject for entry in inputs.history.outline(LevelsPublished, LevelsRestated)]
    indices = indices or list(dict.fromkeys([*inputs.indices, *publishers]))
    return for_each(verify_index, inputs, indices, Snapshots(MemoryCache()), None, progress, workers)


def verify_index(inputs: Inputs, index: str, _: Snapshots, request: None, progress: Progress) -> Verified:
    """An import changes no closed day, so one replay serves each stretch between two amendments."""
    history, cache = inputs.history, MemoryCache()
    snapshots = Snapshots(cache)
    faults = list(_out_of_order(history.select(LevelsPublished, LevelsRestated, index=index), inputs))
    amendments = [record for record in inputs.amendments if _can_reach(record, history, index)]
    rulings = reviews = 0
    try:
        for done, record in enumerate(amendments):
            before = Inputs(history.prefix(record.position - 1))
            faults += _underived(before, index, cache, keep=True)
            faults += _misruled(record, before, index, snapshots)
            rulings += any(ruling.index == index for ruling in record.event.rulings)
            progress((done + 1) / (len(amendments) + 1))
        faults += _underived(inputs, index, cache, keep=inputs.rulebooks(index).latest.schedule is not None)
        reviews, wrong = verify_reviews(inputs, index, snapshots)
        faults += wrong
    except StoreError:
        raise
    except Refusal as refusal:
        faults += [
            *refusal.faults,
            Fault(index, "Its published days cannot be replayed, as above.", _DISTRUST),
        ]
    if faults:
        raise VerificationFailed(*first_few(dict.fromkeys(faults), 10))
    return Verified(index, len(official(history, index)), last_closed(history, index), rulings, reviews)


def _can_reach(record: Record[InputsAmended], history: History, index: str) -> bool:
    closed = last_closed(history.prefix(record.position), index)
    ruled = any(ruling.index == index for ruling in record.event.rulings)
    return ruled or (closed is not None and (record.event.first or dt.date.min) <= closed)


def _underived(inputs: Inputs, index: str, cache: MemoryCache, keep: bool) -> list[Fault]:
    if not (closed := last_closed(inputs.history, index)):
        return []
    snapshots = Snapshots(cache)
    replay = Replay(inputs, index, snapshots)
    # The stretches after this one start from its states, which were derived here and not read.
    states: list[State] = []
    if keep:
        every = replay.calculation.today.pricing.calendar.days(replay.calculation.state.day, closed)[1:]
        for day in sorted(worth_keeping(every)):
            replay.run(day)
            states.append(replay.calculation.state.copy())
    changed = differences(official(inputs.history, index, replay.after), replay.run(closed), replay.after)
    cache.write(snapshots.updates(index, states), inputs.history.position)
    return [_mismatch(index, difference) for difference in changed]


def _mismatch(index: str, difference: Difference) -> Fault:
    date, published, derived = difference
    if published is None:
        return Fault(
            f"{index} on {date}", "The day lies among closed ones, but was never published.", _DISTRUST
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
    return Fault(f"position {published.position}", f"{index} on {date} {cause}.", _DISTRUST)


def _misruled(record: Record[InputsAmended], before: Inputs, index: str, snapshots: Snapshots) -> list[Fault]:
    recorded = next((ruling for ruling in record.event.rulings if ruling.index == index), None)
    now = dt.datetime.max.replace(year=9000, tzinfo=dt.UTC) if recorded else record.recorded_at
    on = recorded.decided_on if recorded and recorded.decided_on >= recorded.last_closed else None
    after = before.plus([record.event.model_copy(update={"rulings": ()})])
    verdict = rule(
        after, index, snapshots, Occasion(now if on else record.recorded_at, on), lambda part: None
    )
    derived = verdict.ruling if verdict else None
    if _gist(recorded) == _gist(derived):
        return []
    cause = (
        f"The ruling for {index} is recorded as {_gist(recorded)}, but its rulebook gives {_gist(derived)}."
    )
    return [Fault(f"position {record.position}", cause, _DISTRUST)]


def _gist(ruling: Ruling | None) -> str:
    if ruling is None:
        return "none"
    how = f"by the rulebook {ruling.by_rulebook}" + ", keeping the level" * ruling.keep_level
    return f"{ruling.ruling} ({how}) from {ruling.error_day} to {ruling.last_closed}"


def _out_of_order(records: Sequence[Record[LevelsEvent]], inputs: Inputs) -> Iterator[Fault]:
    """A day is published once, and restated only straight after an amendment that was ruled so."""
    amendments = {record.position: record.event for record in inputs.amendments}
    last_day, last_position = dt.date.min, 0
    for position, _, _, event in records:
        if isinstance(event, LevelsRestated):
            rulings = amendments[event.amendment].rulings if event.amendment in amendments else ()
            ruled = any(r.index == event.index and r.ruling in ("revalue", "recalculate") for r in rulings)
            if not ruled or not last_position < event.amendment < position:
                yield Fault(
                    f"position {position}", f"{event.index} is restated without a ruling for it.", _DISTRUST
                )
        else:
            for day in event.days:
                if day.date <= last_day:
                    yield Fault(
                        f"position {position}",
                        f"{event.index} on {day.date} is published out of turn.",
                        _DISTRUST,
                    )
                last_day = max(last_day, day.date)
        last_position = position


def _unapproved(inputs: Inputs) -> Iterator[Fault]:
    """In a four-eyes ledger. An evidence pack has no proposals, so there only their mention is checked."""
    if not inputs.history.select(LedgerCreated)[0].event.four_eyes:
        return
    proposers = {record.position: record.actor for record in inputs.history.select(CorrectionProposed)}
    for position, _, actor, event in inputs.amendments:
        if not event.proposal or same_person(proposers.get(event.proposal, ""), actor):
            yield Fault(
                f"position {position}", "The amendment was not approved by a second person.", _DISTRUST
            )
