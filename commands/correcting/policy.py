"""The ruling that an index's `[corrections]` give an error, by its size and its age."""

from __future__ import annotations

import datetime as dt
from typing import NamedTuple

from indexledger.ledger.events.corrections import RulingName
from indexledger.ledger.rulebook import Corrections
from indexledger.projections.exact import Fraction
from indexledger.projections.inputs import Calendar
from indexledger.projections.inputs.timetable import add_months


class Verdict(NamedTuple):
    """A rulebook's ruling on an error, with the rule that led to it."""

    ruling: RulingName
    why: str
    window_ends: dt.date | None = None
    """The last day of decision on which the error is restated. `None` if there is no such day."""


def for_data_error(
    policy: Corrections, largest_bp: Fraction, error_day: dt.date, decided_on: dt.date
) -> Verdict:
    """A wrong price or rate is restated, unless it is immaterial or older than the limit."""
    limit = _limit(policy, error_day)
    if limit and decided_on > limit:
        return Verdict("stand", f"a data {_too_old(policy, error_day, decided_on)}", limit)
    if abs(largest_bp) < Fraction(policy.materiality_bp):
        return Verdict("stand", f"a data {_immaterial(policy)}", limit)
    when = f"within the limit to {limit}" if limit else "which has no window"
    return Verdict(
        policy.data_error, f'a data error, {when}, under data_error = "{policy.data_error}"', limit
    )


def for_other_error(
    policy: Corrections, largest_bp: Fraction, error_day: dt.date, decided_on: dt.date, calendar: Calendar
) -> Verdict:
    """Any other error is restated within the window and the limit, if it has to be material and is."""
    limit = _limit(policy, error_day)
    ends = min(filter(None, (limit, _window_end(policy, error_day, calendar))), default=None)
    dates = f"an error on {error_day}, decided on {decided_on}"
    if limit and decided_on > limit:
        return Verdict("forward", f"an {_too_old(policy, error_day, decided_on)}", ends)
    if ends and decided_on > ends:
        return Verdict("forward", f"{dates}, after the window to {ends}", ends)
    if policy.materiality_for == "all" and abs(largest_bp) < Fraction(policy.materiality_bp):
        return Verdict("forward", f"an {_immaterial(policy)}", ends)
    if ends:
        return Verdict("recalculate", f"{dates}, in the window to {ends}", ends)
    return Verdict("recalculate", f"an error on {error_day}, and the rulebook sets no window")


def _limit(policy: Corrections, error_day: dt.date) -> dt.date | None:
    return add_months(error_day, policy.limit_months) if policy.limit_months else None


def _window_end(policy: Corrections, error_day: dt.date, calendar: Calendar) -> dt.date | None:
    if policy.window_unit == "business":
        return calendar.shift(error_day, policy.window_days)
    return error_day + dt.timedelta(days=policy.window_days) if policy.window_unit == "calendar" else None


def _too_old(policy: Corrections, error_day: dt.date, decided_on: dt.date) -> str:
    months = f"{policy.limit_months} month" + "s" * (policy.limit_months > 1)
    return f"error on {error_day}, decided on {decided_on}, after the limit of {months}"


def _immaterial(policy: Corrections) -> str:
    return f"error that moves no published level by {policy.materiality_bp} bp or more"
