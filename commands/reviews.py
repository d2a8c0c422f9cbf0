"""Where the other commands meet an index that selects by its rules."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

from indexledger.commands.closed_days import first_day
from indexledger.commands.delivery import SourcedRow
from indexledger.commands.outcome import Outcome
from indexledger.commands.selecting.audit import derive_again
from indexledger.commands.selecting.due import DueReviews
from indexledger.commands.selecting.propose import check_imported
from indexledger.commands.selecting.redo import effects_of_amendment, effects_of_import, redo_reviews
from indexledger.ledger.errors import Fault
from indexledger.ledger.events import Event
from indexledger.ledger.events.inputs import ROW_EVENTS, InstrumentsRecorded
from indexledger.ledger.events.reviews import ProposalAccepted, ReviewHeld
from indexledger.projections.engine.calculation import Calculation
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.engine.valuing import holdings_of
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.mentions import can_concern
from indexledger.projections.reports.selection.candidates import require_eligible

_NOT_READ = tuple(
    ROW_EVENTS[kind] for kind in ("forwards", "rates", "taxes", "selections", "closures", "sessions")
)


class Reviews:
    """The reviews of one index during one `close`, which adds each outcome's events to the inputs."""

    def __init__(self, inputs: Inputs, index: str, brief: bool = False) -> None:
        self._due: DueReviews | None = None
        if any(version.rulebook.schedule for version in inputs.rulebooks(index).versions):
            self._due = DueReviews(index, brief)

    def before_launch(self, inputs: Inputs) -> Outcome[None]:
        """Makes the first selection, if the rulebook has a schedule. No day is closed yet."""
        return self._due.first(inputs) if self._due else Outcome()

    def next_day(self) -> dt.date:
        """No close before this day needs `at_close`."""
        return self._due.next_day() if self._due else dt.date.max

    def at_close(self, inputs: Inputs, day: dt.date, calculation: Calculation) -> Outcome[None] | None:
        """Screens or weights whichever review is due. The members are the stocks that valued the close."""
        if self._due is None:
            return None
        return self._due.on(inputs, day, lambda: holdings_of(calculation.state.baskets))


def check_selections(
    inputs: Inputs, selections: Sequence[SourcedRow], snapshots: Snapshots | None
) -> list[Event]:
    """Refuses imported or corrected selections that break their index's rules. Returns what to record."""
    indices = {item.row.index_id for item in selections}.intersection(inputs.indices)
    if not any(
        version.rulebook.proposals for index in indices for version in inputs.rulebooks(index).versions
    ):
        return []
    return check_imported(inputs, [item for item in selections if item.row.index_id in indices], snapshots)


def check_successor(inputs: Inputs, index: str, id: str, day: dt.date, snapshots: Snapshots | None) -> None:
    """Refuses a successor that is not eligible."""
    if inputs.rulebooks(index).on(day).selection.successors != "any":
        require_eligible(inputs, index, id, day, snapshots)


def reviews_redone(after: Inputs, index: str, snapshots: Snapshots) -> list[Event]:
    """The reviews that the newest amendment has held again for an index, and then their selections."""
    amendment, rules = after.amendments[-1].event.amendment, after.rulebooks(index)
    policy = rules.on(last_closed(after.history, index) or dt.date.min).corrections
    if not (amendment.redo_reviews or policy.reviews == "redo") or amendment.ruling in ("revalue", "stand"):
        return []
    if amendment.subjects.isdisjoint(("", index)):
        return []
    if amendment.kinds <= {"forwards", "rates", "taxes"} or not after.history.outline(
        ReviewHeld, index=index
    ):
        return []
    return redo_reviews(after, index, snapshots)


def selections_affected(before: Inputs, after: Inputs) -> Outcome[None]:
    """For the newest amendment: whether each review that read its data would have come out differently."""
    if not before.history.outline(ReviewHeld, ProposalAccepted):
        return Outcome()
    return effects_of_amendment(before, after, after.amendments[-1])


def selections_overtaken(before: Inputs, after: Inputs, events: Sequence[Event]) -> list[str]:
    """For an import: the recorded reviews that would have differed, had its rows come in time."""
    read = [event for event in events if not isinstance(event, _NOT_READ)]
    if not read or not before.history.outline(ReviewHeld, ProposalAccepted, since=first_day(read)):
        return []
    if _of_no_candidate(before, after, read):
        return []
    return effects_of_import(before, after, first_day(read))


def _of_no_candidate(before: Inputs, after: Inputs, events: Sequence[Event]) -> bool:
    """Whether the events only describe, in known terms, new instruments that no index has named."""
    described = [event for event in events if isinstance(event, InstrumentsRecorded)]
    facts = [fact for event in described for fact in event.rows]
    if len(described) < len(events) or not {fact.id for fact in facts}.isdisjoint(after.closes.ids):
        return False
    if not {fact.name for fact in facts} <= {name for _, _, name in before.rows("instruments")}:
        return False
    entries = after.history.outline(InstrumentsRecorded, after=before.history.position)
    return not any(can_concern(entry, after, index) for index in after.indices for entry in entries)


def verify_reviews(
    inputs: Inputs, index: str, snapshots: Snapshots, earlier: Snapshots | None = None
) -> tuple[int, list[Fault]]:
    """Derives each recorded review again. Returns their number, and those that do not hold."""
    rulebooks = [version.rulebook for version in inputs.rulebooks(index).versions]
    recorded = inputs.history.outline(ReviewHeld, ProposalAccepted, index=index)
    if not recorded and not any(rulebook.schedule or rulebook.proposals for rulebook in rulebooks):
        return 0, []
    return derive_again(inputs, index, snapshots, earlier)
