"""The ruling on one amendment for one index, under that index's `[corrections]`."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal, localcontext
from typing import NamedTuple
from zoneinfo import ZoneInfo

from indexledger.commands.correcting.cascade import for_cascade, restated_beneath
from indexledger.commands.correcting.policy import for_data_error, for_other_error
from indexledger.commands.correcting.rerun import Rerun, rerun
from indexledger.commands.define import changed_for_good
from indexledger.commands.parallel import Progress
from indexledger.commands.reviews import reviews_redone
from indexledger.ledger.errors import Fault, Refusal, StoreError
from indexledger.ledger.events import Event
from indexledger.ledger.events.corrections import DATA_KINDS, InputsAmended, Ruling, RulingName
from indexledger.ledger.events.levels import LevelsRestated
from indexledger.ledger.events.reviews import ReviewHeld
from indexledger.ledger.rulebook import Corrections
from indexledger.projections.engine.published import Difference, differences, official
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.engine.revisions import first_change
from indexledger.projections.exact import EXACT, Fraction, to_decimal
from indexledger.projections.inputs import CalendarRunsOut, Inputs
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.recorded_ruling import RecordedRuling


class DecisionTime(NamedTuple):
    """When a correction is decided."""

    now: dt.datetime
    on: dt.date | None = None

    def today(self, time_zone: str) -> dt.date:
        """The date of `now` in a rulebook's time zone, or in UTC if it names none."""
        return self.now.astimezone(ZoneInfo(time_zone or "UTC")).date()


class IndexRuling(NamedTuple):
    """What an amendment does to one index."""

    ruling: Ruling | None = None
    """`None` if no closed day changes."""
    restated: LevelsRestated | None = None
    redone: Sequence[Event] = ()
    """The reviews that are held again, and then their selections."""
    snapshots: Mapping[str, bytes | None] = {}
    """The index's states under the ruling, so that the next command need not replay from the error."""


def rule(
    after: Inputs, index: str, snapshots: Snapshots, when: DecisionTime, progress: Progress
) -> IndexRuling:
    """How one index takes the newest amendment of `after`, which is still unruled."""
    with _failing_replay(index):
        redone = reviews_redone(after, index, snapshots)
    days = dict.fromkeys(event.selection_date for event in redone if isinstance(event, ReviewHeld))
    return rule_with(after, index, snapshots, when, redone, tuple(days))


def rule_with(
    after: Inputs,
    index: str,
    snapshots: Snapshots,
    when: DecisionTime,
    redone: Sequence[Event],
    reviews: tuple[dt.date, ...],
) -> IndexRuling:
    """As `rule`, given the reviews to hold again. The rulings `revalue` and `stand` leave them out."""
    with _failing_replay(index):
        if redone or reviews:
            result = _rule(after.plus(redone), index, snapshots, when, reviews)
            if result.ruling is None or result.ruling.ruling in ("recalculate", "forward"):
                return result._replace(redone=redone)
        return _rule(after, index, snapshots, when, ())


@contextmanager
def _failing_replay(index: str) -> Iterator[None]:
    try:
        yield
    except (CalendarRunsOut, StoreError):
        raise
    except _Unrulable as refusal:
        raise Refusal(*refusal.faults) from None
    except Refusal as refusal:
        remedy = "Mend that first, or check the amended values."
        failure = Fault(index, "After this correction the replay would fail, as above.", remedy)
        raise Refusal(*refusal.faults, failure) from None


class _Unrulable(Refusal):
    pass


def recalculated_days(
    after: Inputs, index: str, closed: dt.date, snapshots: Snapshots
) -> Sequence[Difference]:
    """The closed days that the newest amendment would change under the ruling `recalculate`.

    The ruling `stand` is possible even for a revision that would have stopped the index.
    """
    amendment = after.amendments[-1].event.amendment
    try:
        return rerun(after, index, closed, snapshots)
    except (CalendarRunsOut, StoreError):
        raise
    except Refusal:
        may_stand = (amendment.kind, amendment.ruling) == ("calculation", "stand")
        if not (may_stand and (first := first_change(after, index, closed))):
            raise
        return differences(official(after.history, index), [], first - dt.timedelta(days=1))


def _rule(
    after: Inputs, index: str, snapshots: Snapshots, when: DecisionTime, reviews: tuple[dt.date, ...]
) -> IndexRuling:
    position, _, _, event = after.amendments[-1]
    amendment, closed = event.amendment, last_closed(after.history, index)
    if closed is None:
        return IndexRuling()
    if not (recalculated := recalculated_days(after, index, closed, snapshots)):
        return IndexRuling(snapshots=_snapshots(recalculated, after))
    error_day, rulebook = recalculated[0].date, after.rulebooks(index).on(closed)
    decided_on = _decision_day(when, rulebook.time_zone, closed, index)
    policy = rulebook.corrections
    keep_level = amendment.keep_level or not policy.catch_up
    draft = Ruling(
        index=index,
        ruling="recalculate",
        by_rulebook="recalculate",
        why="",
        decided_on=decided_on,
        error_day=error_day,
        window_ends=None,
        last_closed=closed,
        days_affected=0,
        largest_change_points=Decimal(0),
        largest_change_bp=Decimal(0),
        reviews=reviews,
    )

    beneath, overruled = restated_beneath(after, index, closed), _overruled(after, index)
    # The committee ruled on the error. An index that only rests on its restatement follows its own policy.
    cascades = (
        beneath
        and index not in amendment.subjects
        and not (overruled and overruled.ruling in ("stand", "forward"))
    )

    def under(name: RulingName) -> Sequence[Difference]:
        if name == "stand" and cascades:
            return []
        if name == "recalculate" or amendment.overrules:
            return recalculated
        ruling = draft.model_copy(update={"ruling": name, "keep_level": keep_level and name == "forward"})
        ruled = RecordedRuling.of(position, event.first, ruling)
        return rerun(after, index, closed, snapshots, ruled, recalculated)

    def leaving_zero(impact: Sequence[Difference]) -> list[Fraction]:
        return _leaving_zero(impact) if rulebook.derived else []

    def weighed(impact: Sequence[Difference]) -> tuple[Corrections, Fraction]:
        """Leaving 0 has no size in basis points, and is material: a derived index would stay there."""
        waived = {"materiality_bp": 0} if leaving_zero(impact) else {}
        return policy.model_copy(update=waived), _largest(impact)[1]

    window_ends, measured = None, "recalculate"
    if cascades:
        impact = recalculated
        by_rulebook, why, window_ends = for_cascade(policy, beneath, impact, _largest(impact)[1], decided_on)
    elif overruled:
        impact, by_rulebook = recalculated, overruled.by_rulebook
        why = f"it was ruled {overruled.ruling} at position {amendment.overrules}"
    elif amendment.kind in DATA_KINDS:
        measured = policy.data_error
        impact = under(policy.data_error)
        by_rulebook, why, window_ends = for_data_error(*weighed(impact), error_day, decided_on)
    elif amendment.kind == "decisions" and not (amendment.withdraw or amendment.reverts):
        impact, by_rulebook, why = recalculated, "recalculate", "the committee's price is used as the close"
    else:
        impact, calendar = recalculated, after.calendar(rulebook.calendar)
        by_rulebook, why, window_ends = for_other_error(*weighed(impact), error_day, decided_on, calendar)

    name = by_rulebook if cascades else amendment.ruling or by_rulebook
    _require_possible(name, after, index, event)
    changed = impact if name == measured else under(name)
    impact = changed if name in ("revalue", "recalculate") else impact
    points, bp = _largest(impact)
    points = max([points, *leaving_zero(impact)], key=abs)
    ruling = draft.model_copy(
        update={
            "ruling": name,
            "by_rulebook": by_rulebook,
            "why": why if name == by_rulebook else f"the committee's choice over {by_rulebook} ({why})",
            "window_ends": window_ends,
            "keep_level": keep_level and name == "forward",
            "days_affected": len(impact),
            "largest_change_points": to_decimal(points, rulebook.rounding.level),
            "largest_change_bp": to_decimal(bp, 4),
        }
    )
    restated = _restatement(index, position, changed, rulebook.series) if changed else None
    return IndexRuling(ruling, restated, snapshots=_snapshots(changed, after))


def _snapshots(changed: Sequence[Difference], after: Inputs) -> dict[str, bytes | None]:
    """None where further events of the same command can bear on the index's states."""
    position, _, _, event = after.amendments[-1]
    is_all = position == after.history.position and event.amendment.kinds.isdisjoint(
        ("calculation", "selections")
    )
    return changed.snapshots() if is_all and isinstance(changed, Rerun) else {}


def _overruled(after: Inputs, index: str) -> Ruling | None:
    position = after.amendments[-1].event.amendment.overrules
    if not position or all(each.position != position for each in after.amendments.synopses):
        return None
    return next((each for each in after.amendments.at(position).event.rulings if each.index == index), None)


def _decision_day(when: DecisionTime, time_zone: str, closed: dt.date, index: str) -> dt.date:
    today = when.today(time_zone)
    if when.on and not closed <= when.on <= today:
        cause = (
            "That is in the future." if when.on > today else f"{index} was already closed through {closed}."
        )
        raise _Unrulable(Fault(f"--on {when.on}", cause, f"Choose a day from {closed} to {today}."))
    return when.on or today


def _require_possible(name: RulingName, after: Inputs, index: str, event: InputsAmended) -> None:
    if name == "revalue" and event.amendment.kind not in DATA_KINDS:
        remedy = "Choose recalculate, forward or stand."
        raise _Unrulable(
            Fault(index, "Only a wrong price, FX rate or interest rate can be ruled revalue.", remedy)
        )
    if name != "recalculate" and event.amendment.kind == "rulebook":
        before, now = after.before(after.amendments[-1].position).rulebooks(index), after.rulebooks(index)
        old, new = before.latest, now.latest
        keys = [key for key in changed_for_good(old, new) if key != "base_value"]
        # Days that stayed on another index would be out of the reach of its restatements.
        keys += ["the underlying"] * bool(set(before.rests_on) - set(now.rests_on))
        if keys or old.series != new.series:
            cause = f"The ruling is {name}, but {', '.join(keys) or 'the overlay'} cannot change in mid-life."
            raise _Unrulable(Fault(index, cause, 'The committee may choose "--ruling recalculate".'))


def _largest(changed: Sequence[Difference]) -> tuple[Fraction, Fraction]:
    """The largest change of a published level, in points and in basis points, with its sign."""
    points, ratio = Decimal(0), (Decimal(0), Decimal(1))
    with localcontext(EXACT):
        for old, new in _levels_of(changed):
            if old and (size := abs(move := new - old)):
                points = move if size > abs(points) else points
                ratio = (move, old) if size * abs(ratio[1]) > abs(ratio[0] * old) else ratio
    return Fraction(points), Fraction(ratio[0]) / Fraction(ratio[1]) * 10_000


def _leaving_zero(changed: Sequence[Difference]) -> list[Fraction]:
    """The new levels that replace a published 0."""
    return [Fraction(new) for old, new in _levels_of(changed) if old == 0 and new]


def _levels_of(changed: Sequence[Difference]) -> Iterator[tuple[Decimal, Decimal]]:
    """Each level that was published and that a replay gives too, as it was and as it would be."""
    for _, published, derived in changed:
        if published and derived:
            levels = dict(zip(derived.series, derived.levels, strict=False))
            for name, old in zip(published.series, published.day.levels, strict=False):
                if old is not None and (new := levels.get(name)) is not None:
                    yield old, new


def _restatement(
    index: str, position: int, changed: Sequence[Difference], series: tuple[str, ...]
) -> LevelsRestated:
    days = tuple(derived.published() for _, _, derived in changed if derived)
    dropped = tuple(date for date, _, derived in changed if not derived)
    return LevelsRestated(index=index, series=series, days=days, amendment=position, dropped=dropped)
