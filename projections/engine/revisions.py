"""Which of an index's days were calculated under which revision, and what a later one would change."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Literal, NamedTuple

from indexledger.ledger.errors import Refusal, StoreError
from indexledger.ledger.events.levels import Finding, LevelsPublished, RevisionCompared
from indexledger.ledger.events.reviews import ReviewHeld
from indexledger.ledger.release import REVISION
from indexledger.projections.engine.derived.replay import replay_of
from indexledger.projections.engine.published import differences, official
from indexledger.projections.engine.releases import (
    Affected,
    affected_reviews,
    missed_correction,
    still_missed,
)
from indexledger.projections.engine.replay.rulings import rulings_of, withheld
from indexledger.projections.engine.selection.recorded import reviews_reading, revision_of, would_differ
from indexledger.projections.errata import CORRECTED_SELECTION_MISSED, ERRATA, Errata, errata_of
from indexledger.projections.inputs import CalendarRunsOut, Inputs
from indexledger.projections.inputs.calendar import DAY
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.outdated import is_overridden

FAULTS = {erratum.name: erratum.fault for erratum in ERRATA}


class RevisionRow(NamedTuple):
    """An erratum, a run of an index's days under one revision, or an erratum's bearing on an index."""

    kind: Literal["erratum", "days", "difference", "ruling", "review"]
    revision: int
    """Under which the days are calculated, or which mends the erratum."""
    index: str = ""  # type: ignore[assignment]
    first: dt.date | None = None
    last: dt.date | None = None
    days: int | None = None
    release: str = ""
    """Which first published the days, or held the review."""
    erratum: str = ""
    text: str = ""
    mended_by: str = ""
    """The release that mended the erratum."""


def revision_rows(inputs: Inputs, only: str | None) -> list[RevisionRow]:
    """Every erratum, then each index's days by revision and what the newest would change of them."""
    rows = [
        RevisionRow("erratum", e.mended_in, erratum=e.name, text=e.fault, mended_by=e.mended_by)
        for e in ERRATA
    ]
    for index in inputs.indices if only is None else [only]:
        inputs.rulebooks(index)
        rows += _days(inputs, index)
        rows += [
            RevisionRow(
                "difference", REVISION, index, each.first, erratum=each.erratum, text=_told(index, each)
            )
            for each in open_findings(inputs, index)
        ]
        rows += [
            RevisionRow(
                "ruling",
                REVISION,
                index,
                ruling.error_day,
                ruling.last_closed,
                ruling.days_affected,
                text=f"Ruled {ruling.ruling} at position {position}: {event.amendment.reason}",
            )
            for (position, _, _, event), ruling in inputs.rulings.get(index, ())
            if event.amendment.kind == "calculation"
        ]
        rows += map(_review_row, affected_reviews(inputs, index, None))
        rows += (_missed_row(inputs, index, position) for position in still_missed(inputs, index))
    return rows


def official_revisions(inputs: Inputs, index: str) -> Callable[[dt.date], int]:
    """The revision behind each day's official level."""
    dated_back = {each.position for each in inputs.amendments.synopses if each.kind == "calculation"}
    kept = [
        r for r in rulings_of(inputs, index) if r.position in dated_back and r.name in ("stand", "forward")
    ]
    return inputs.without(withheld(kept)).revisions(index).on


def revision_notices(inputs: Inputs, index: str, day: dt.date) -> list[str]:
    """Under which revision a day stands, and any erratum that may bear on it."""
    found = [each for each in open_findings(inputs, index) if each.first <= day]
    revision = official_revisions(inputs, index)(day)
    return [f"Calculated under revision {revision}.", *(f"Warning: {advice(index, each)}" for each in found)]


def open_findings(inputs: Inputs, index: str) -> tuple[Finding, ...]:
    """What the newest revision would change, until a correction has ruled on it."""
    adoptions = inputs.adoptions(index)
    if REVISION not in adoptions:
        return compare(inputs, index, REVISION) if inputs.upgraded else ()
    return recorded_findings(inputs, index) if adoptions[REVISION] else ()


def recorded_findings(inputs: Inputs, index: str) -> tuple[Finding, ...]:
    """The errata that bear on an index's closed days, by the latest comparison on record."""
    compared = inputs.history.select(RevisionCompared, index=index)
    return compared[-1].event.findings if compared else ()


def advice(index: str, finding: Finding) -> str:
    """Tells how an erratum bears on an index, and by which command to rule on it."""
    command = (
        f"indexledger correct calculation {index}{' --redo-reviews' * bool(finding.review)} --reason TEXT"
    )
    stand = 'With "--ruling stand" the days stay as they are.'
    return f'{_told(index, finding)} Rule on it with "{command}". {stand}'


def compare(inputs: Inputs, index: str, revision: int) -> tuple[Finding, ...]:
    """Derives the closed days and the reviews again without the faults that a revision mends."""
    if (closed := last_closed(inputs.history, index)) is None:
        return ()
    every = errata_of(1) - errata_of(revision)
    days = _blamed(every, lambda mended: first_change(inputs.mending(mended), index, closed))
    reviews: dict[str, ReviewHeld] = {}
    if inputs.history.outline(ReviewHeld, index=index):
        reviews = _reviews_changed(inputs, index, every)
    calendar, findings = inputs.calendar(inputs.rulebooks(index).first.calendar), []
    for name in days.keys() | reviews.keys():
        review = reviews.get(name)
        after_review = review and calendar.rolled(review.rebalance_date + DAY)
        first = min(day for day in (days.get(name), after_review) if day)
        findings.append(Finding(name, first, review.selection_date if review else None))
    return tuple(sorted(findings, key=lambda finding: (finding.first, finding.erratum)))


def first_change(inputs: Inputs, index: str, closed: dt.date) -> dt.date | None:
    """The first closed day that a replay gives otherwise than it stands, or does not reach."""
    published, replay = official(inputs.history, index), replay_of(inputs, index)
    try:
        changed = differences(published, replay.run(closed), dt.date.min)
    except (CalendarRunsOut, StoreError):
        raise
    except Refusal:
        reached = replay.days[-1].date if replay.days else dt.date.min
        return next((day for day in published if day > reached), None)
    return changed[0].date if changed else None


def _blamed(every: Errata, first_day: Callable[[Errata], dt.date | None]) -> dict[str, dt.date]:
    """Each fault that makes a difference, alone or else only with the others, and from when."""
    if (first := first_day(every)) is None:
        return {}
    alone = {erratum.name: day for erratum in every if (day := first_day(frozenset([erratum])))}
    if first in alone.values():
        return alone
    return alone | {erratum.name: first for erratum in every if first_day(every - {erratum}) != first}


def _reviews_changed(inputs: Inputs, index: str, every: Errata) -> dict[str, ReviewHeld]:
    """For each fault, the first review that would come out differently without it."""
    found: dict[str, ReviewHeld] = {}
    for *_, review in reviews_reading(inputs, index, None):
        faults = every & errata_of(revision_of(review, inputs))
        if not faults or not isinstance(review, ReviewHeld) or is_overridden(review, inputs):
            continue
        as_it_is = would_differ(review, inputs)

        def first_day(
            mended: Errata, review: ReviewHeld = review, as_it_is: str = as_it_is
        ) -> dt.date | None:
            return review.selection_date if would_differ(review, inputs.mending(mended)) != as_it_is else None

        found = dict.fromkeys(_blamed(faults, first_day), review) | found
    return found


def _told(index: str, finding: Finding) -> str:
    review = f", with the review of {finding.review} held again" if finding.review else ""
    return (
        f"With the erratum {finding.erratum} mended, {index} would differ from {finding.first} on{review}. "
        f"{FAULTS.get(finding.erratum, '')}"
    ).strip()


def _review_row(affected: Affected) -> RevisionRow:
    review, erratum = affected.review.event, affected.erratum
    days = review.selection_date, review.rebalance_date, None
    told = erratum.name, affected.text, erratum.mended_by
    return RevisionRow("review", erratum.mended_in, review.index, *days, review.release, *told)


def _missed_row(inputs: Inputs, index: str, position: int) -> RevisionRow:
    amended, erratum = inputs.amendments.at(position).event, CORRECTED_SELECTION_MISSED
    _, cause, remedy = missed_correction(index, position)
    days = amended.first, last_closed(inputs.history, index), None
    told = erratum.name, f"{cause} {remedy}", erratum.mended_by
    return RevisionRow("review", erratum.mended_in, index, *days, amended.release, *told)


def _days(inputs: Inputs, index: str) -> Iterator[RevisionRow]:
    revision_on = official_revisions(inputs, index)
    publications = inputs.history.select(LevelsPublished, index=index)
    releases = {day.date: event.release for *_, event in publications for day in event.days}
    for revision, alike in groupby(official(inputs.history, index), key=revision_on):
        days = list(alike)
        by = " ".join(dict.fromkeys(releases[day] for day in days if day in releases))
        yield RevisionRow("days", revision, index, days[0], days[-1], len(days), by)
