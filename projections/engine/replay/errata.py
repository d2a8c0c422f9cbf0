"""Catching up, with the fault that an earlier revision had in it."""

from __future__ import annotations

from indexledger.projections.engine.replay.forward import Factors, overlay_factors
from indexledger.projections.engine.state import State
from indexledger.projections.errata import OVERLAY_LEFT_BEHIND, SHORT_NOTICE_IGNORED
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.recorded_ruling import RecordedRuling


def leaves_overlay_behind(ruled: RecordedRuling, inputs: Inputs, index: str) -> bool:
    """Whether a ruling `forward` falls under the revision in which VT and ER did not catch up."""
    return OVERLAY_LEFT_BEHIND in inputs.revisions(index).errata_after_close(ruled.last_closed)


def leave_overlay_behind(published: State, recalculated: State) -> Factors:
    """VT and ER went on from their published values, with the recalculation's interest period alone.

    Returns how far that left them from the recalculation's.
    """
    shortfall, old, new = overlay_factors(published, recalculated), published.overlay, recalculated.overlay
    recalculated.overlay = old._replace(period=new.period) if old and new else old
    return shortfall


def rests_on_the_calendars_reach(inputs: Inputs, index: str) -> bool:
    """Whether an index may have days that revision 1 gives otherwise each time that it is corrected."""
    rulebooks = inputs.rulebooks(index)
    has_notice = any(version.rulebook.calculation.notice_days for version in rulebooks.versions)
    return has_notice and SHORT_NOTICE_IGNORED in inputs.revisions(index).errata_on(rulebooks.first.base_date)
