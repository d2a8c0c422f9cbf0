"""Closes one index, day by day, as far as its data allows."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection

from indexledger.commands.closing.caps import cap_warnings
from indexledger.commands.closing.closed import (
    Closed,
    IndexClosed,
    last_levels,
    publications,
    what_would_succeed,
)
from indexledger.commands.closing.days_off import DaysOff
from indexledger.commands.closing.derived import DerivedClosing
from indexledger.commands.closing.gaps import (
    Gaps,
    expected_entrants,
    gaps_of,
    has_close,
    has_later_close,
    has_no_data,
    has_stale_fixing,
    lacking_fixing,
    listed,
    never_quoted,
    offered,
)
from indexledger.commands.closing.options import CloseOptions, Standing, Stop, due_day
from indexledger.commands.closing.quiet_days import QuietDays
from indexledger.commands.closing.resuming import resume
from indexledger.commands.closing.warnings import CloseWarnings
from indexledger.commands.outcome import Outcome
from indexledger.commands.parallel import Progress
from indexledger.commands.reviews import Reviews
from indexledger.ledger.errors import Refusal, StoreError
from indexledger.ledger.release import REVISION
from indexledger.projections.engine.calculation import Calculation
from indexledger.projections.engine.data_checks import DataChecks, look_at_entrants, look_at_second_source
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.engine.replay.snapshots import next_worth_keeping, worth_keeping
from indexledger.projections.engine.revisions import advice, open_findings
from indexledger.projections.engine.state import State
from indexledger.projections.engine.stretches import FastRoad
from indexledger.projections.engine.valuing import Day, holdings_of
from indexledger.projections.inputs import CalendarRunsOut, Inputs
from indexledger.projections.inputs.calendar import DAY
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.exchanges import is_shut
from indexledger.projections.inputs.retired import is_retired


def close_index(
    inputs: Inputs, index: str, snapshots: Snapshots, options: CloseOptions, progress: Progress
) -> IndexClosed:
    """Publishes an index's open days. Only with `keep_going` is a fault returned, and not raised."""
    base_date, closed = inputs.rulebooks(index).first.base_date, last_closed(inputs.history, index)
    through = options.through or (due_day(inputs, index, options.now) if options.scheduled else None)
    if closed is None and (standing := _unlaunched(inputs, index, base_date, through)):
        return IndexClosed(standing, Outcome())
    if options.scheduled and through and (standing := _idle(inputs, index, closed, through, options)):
        return IndexClosed(standing, Outcome())
    closing: _Closing | DerivedClosing | None = None
    kind = DerivedClosing if inputs.rulebooks(index).is_derived else _Closing
    try:
        closing = kind(inputs, index, snapshots, options._replace(through=through), closed)
        return closing.run(progress)
    except (CalendarRunsOut, StoreError):
        raise
    except Refusal as refusal:
        why = " ".join(map(str, refusal.faults[:3]))
        if closed is None and not options.named and inputs.decisions(index).termination:
            why = f"{index} was terminated before it published, and is passed over. {why}"
            return IndexClosed(Standing(index, "closed", None, why), Outcome())
        if options.keep_going and closing:
            return closing.published(Stop("failed", why))._replace(faults=refusal.faults)
        if options.keep_going:
            return IndexClosed(Standing(index, "failed", closed, why), Outcome(), faults=refusal.faults)
        outlook = what_would_succeed(index, closing.day, closing.days) if closing else []
        raise Refusal(*refusal.faults, *outlook) from None


def _unlaunched(inputs: Inputs, index: str, base_date: dt.date, through: dt.date | None) -> Standing | None:
    """Why an index that has published nothing does not start now, if it does not."""
    if is_retired(inputs, index):
        return Standing(index, "closed", None, f"{index} was terminated before it published.")
    if through and through < base_date:
        return Standing(index, "closed", None, f"{index} starts on {base_date}, after {through}.")
    if not inputs.rulebooks(index).is_derived and (inputs.closes.last_day() or dt.date.min) < base_date:
        why = f"{index} starts on {base_date}, and the ledger has no close that late."
        return Standing(index, "waiting" if through else "closed", None, why)
    return None


def _idle(
    inputs: Inputs, index: str, closed: dt.date | None, due: dt.date, options: CloseOptions
) -> Standing | None:
    """Where a scheduled close has nothing to calculate, so that it need not take the index up."""
    if closed:
        following = inputs.calendar(inputs.rulebooks(index).first.calendar).next(closed)
        if (end := inputs.decisions(index).termination) and following > end.date:
            return Standing(index, "closed", closed, f"{index} is terminated: its last day is {closed}.")
        if following > due:
            return Standing(index, "closed", closed)
    if options.held_up_by:
        return Standing(index, "waiting", closed, f"Every index waits while {options.held_up_by}.")
    return None


class _Closing:
    def __init__(
        self, inputs: Inputs, index: str, snapshots: Snapshots, options: CloseOptions, closed: dt.date | None
    ) -> None:
        self.inputs, self.index, self.snapshots, self.options = inputs, index, snapshots, options
        self.closed, self.last_close = closed, inputs.closes.last_day() or dt.date.min
        self.date_today = inputs.rulebooks(index).today(options.now)
        self.day: dt.date | None = None
        """The one in hand."""
        self.outcome: Outcome[Closed] = Outcome()
        self.reviews = Reviews(inputs, index, brief=options.is_trial)
        if closed is None:
            self._take(self.reviews.before_launch(inputs))
            self.calculation = Calculation(self.inputs, index)
        else:
            self.calculation, cleared = resume(inputs, index, snapshots, closed)
            self.outcome.snapshots, self.outcome.notices = cleared.snapshots, cleared.notices
        self.calculation.warnings.clear()
        self.days: list[Day] = []
        self.states: list[State] = []
        self.checks, self.fast_road = DataChecks(), FastRoad()
        self.warnings = CloseWarnings(inputs, index, closed, options.strict, options.accept)
        self.days_off = DaysOff(self.calculation, options.through or self.last_close)

    def run(self, progress: Progress) -> IndexClosed:
        calculation, through = self.calculation, self.options.through
        start, end = calculation.state.day, through or self.last_close
        # A calendar that runs out is extended before the work. A close in the future may be a stray date.
        reach = min(self.last_close, through or max(self.date_today, start))
        calculation.today.pricing.calendar.is_open(max(reach, start) + 30 * DAY)
        try:
            while (day := calculation.next_day()) and (
                day <= end if through else calculation.state.day < end
            ):
                if self._skip(end):
                    progress((calculation.state.day - start) / (end - start))
                    continue
                self.day = day
                self.days_off.look(day)
                self._close(day)
                if len(self.days) % 64 == 0:
                    progress(min((day - start) / (end - start), 1))
            if day:
                self.days_off.look(end)
        except Stop as stop:
            return self.published(stop)
        if day is None:
            why = f"{self.index} is terminated: its last day is {calculation.state.day}."
        else:
            why = (
                "" if self.days else f"{self.index} is closed through {self.closed}, and no later day is due."
            )
        return self.published(Stop("closed", why))

    def _skip(self, end: dt.date) -> bool:
        """Takes the fast road over the ordinary days ahead that are sure to pass every check."""
        state = self.calculation.state
        # A disruption mostly lasts, and none of its days is quiet.
        if not self.days or self.days[-1].disrupted or state.overlay:
            return False
        last = min(end, self.last_close, self.date_today)
        through = min(self.reviews.next_day(), next_worth_keeping(state.day, last))
        quiet = QuietDays(self.checks, state)
        if days := self.fast_road.run(self.calculation, through, quiet.first_to_check):
            quiet.passed(len(days))
            self.days_off.look(state.day)
            self.days += days
            self.states.append(state.copy())
        return bool(days)

    def _close(self, day: dt.date) -> None:
        """One day, with all its checks. One that is added here has to be added to `QuietDays` too."""
        calculation, state = self.calculation, self.calculation.state
        calculation.turn_to(day)
        if state.baskets:
            self._require_data(day)
        if self.options.strict and day > self.date_today:
            remedy = 'Check the dates of the closes: "indexledger revert" takes a file back.'
            raise Stop(
                "stopped", f"{self.index} stops before {day}, since today is {self.date_today}. {remedy}"
            )
        calculation.open(day)
        if self.options.scheduled:
            self._require_entrants(day)
        period = state.overlay.period if state.overlay else None
        if (valued := calculation.close()) is None:
            calculation.after_close()
            return
        today, needed = calculation.today, state.ids()
        if day > today.rulebook.base_date:
            self.checks.look(needed, today)
        if entering := calculation.entering():
            today.quotes.follow(entering)
            if day > today.rulebook.base_date and entering - needed:
                look_at_entrants(entering - needed, today)
        wanted = needed | entering if entering else needed
        look_at_second_source(wanted, today)
        gaps = gaps_of(wanted, today)
        if gaps and (awaited := self._awaited(gaps)):
            raise self._incomplete(day, str(awaited))
        begun = state.overlay.period if state.overlay and state.overlay.period != period else None
        fixing = lacking_fixing(begun, today)
        # A fixing serves for a quarter, so a stale one is not carried even where the data has moved on.
        if (
            fixing
            and self.options.scheduled
            and (has_stale_fixing(begun, today) or not self._may_carry(needed))
        ):
            raise self._incomplete(day, f"no interest rate {fixing}")
        review = self.reviews.at_close(self.inputs, day, calculation)
        if review:
            calculation.take_selections(self.inputs.plus(review.events).without(today.inputs.withheld))
        calculation.after_close()
        if halt := self.warnings.take(valued, gaps, state.ids(), today):
            raise Stop("stopped", halt)
        if fixing:
            self.outcome.notices.append(
                f"{self.index} on {day}: an interest rate is carried, for want of {fixing}."
            )
        if review:
            self._take(review)
        self.outcome.notices += cap_warnings(calculation)
        self.days.append(valued)
        self.states.append(state.copy())
        if len(self.states) % 128 == 0:
            kept = worth_keeping([state.day for state in self.states])
            self.states = [state for state in self.states if state.day in kept]

    def _awaited(self, gaps: Gaps) -> Gaps | None:
        """What the day waits for, of all that it lacks. The rest is carried."""
        today, options = self.calculation.today, self.options
        if options.through and not options.scheduled:
            return None
        if self._may_carry(holdings_of(self.calculation.state.baskets)):
            return None
        if options.scheduled:
            return gaps._replace(
                closes=[id for id in gaps.closes if not is_shut(today.inputs, id, today.date)]
            )
        return gaps

    def _may_carry(self, ids: Collection[str]) -> bool:
        """Whether the data has moved on from the day in hand, so that what it lacks will hardly come."""
        today, through = self.calculation.today, self.options.through
        is_due = through and today.pricing.calendar.next(today.date) > through
        return self.options.may_carry and not is_due and has_later_close(ids, today)

    def _incomplete(self, day: dt.date, lacking: str) -> Stop:
        remedy = f'Import them, or carry the last ones with "close --through {day}".'
        return Stop(
            "waiting", f"{self.index} stops before {day}, which is still incomplete: {lacking}. {remedy}"
        )

    def _require_data(self, day: dt.date) -> None:
        today, options = self.calculation.today, self.options
        held = holdings_of(self.calculation.state.baskets)
        beyond = day > self.last_close and not any(today.quotes.expects_close(id, day) for id in held)
        # A stray date would take an index that is halted, or holds only cash, far into the future.
        astray = not options.through and day > self.date_today and not has_close(today.inputs, held, day, day)
        if (beyond and not options.scheduled) or astray or has_no_data(held, day, today, options.scheduled):
            later = has_close(today.inputs, held, day, max(self.date_today, day + 31 * DAY))
            ids = listed(offered(sorted(held), self.inputs.check_prices.on(day)), 5)
            remedy = (
                'Import its closes, or declare it with "indexledger import closures" or "import disruptions".'
            )
            why = f"{self.index} stops before {day}: no holding has a close ({ids}). {remedy}"
            raise Stop("waiting" if options.through or later else "closed", why)

    def _require_entrants(self, day: dt.date) -> None:
        """A launch or a newcomer whose data has not come yet is no fault."""
        today, baskets = self.calculation.today, self.calculation.state.baskets
        if not (ids := expected_entrants(self.calculation.entering(), today)):
            return
        if baskets and self._may_carry(holdings_of(baskets)):
            return
        if unknown := never_quoted(ids, today):
            raise Stop("waiting", f"{self.index} stops before {day}: there is as yet {unknown}. Import them.")
        if not baskets:
            trading = [id for id in ids if not is_shut(today.inputs, id, day)]
            lacking = [id for id in trading if not has_close(today.inputs, [id], day, day)]
            if lacking and (lacking == trading or not self._may_carry(ids)):
                raise self._incomplete(day, str(Gaps(lacking, [], self.inputs.check_prices.on(day))))

    def _take(self, review: Outcome[None]) -> None:
        self.inputs = self.inputs.plus(review.events)
        self.outcome.events += review.events
        self.outcome.notices += review.notices

    def published(self, stop: Stop) -> IndexClosed:
        outcome = self.outcome
        if not self.days:
            outcome.events, outcome.notices = [], []
        outcome.events += publications(self.index, self.days)
        outcome.events += self.warnings.events()
        outcome.notices += [*self.days_off.notices(self.index), *self.warnings.notices()]
        # A close that first calculates for an index is decided again, once the findings are on record.
        if not outcome.events or REVISION in self.inputs.adoptions(self.index):
            findings = open_findings(self.inputs, self.index)
            outcome.notices += [f"Warning: {advice(self.index, finding)}" for finding in findings]
        if self.days:
            outcome.rows = last_levels(self.index, self.days)
            outcome.snapshots |= self.snapshots.updates(self.index, self.states)
        why = (
            " ".join([*(warning.text for warning in self.warnings.stopping()[:3]), str(stop)])
            if self.options.scheduled
            else str(stop)
        )
        standing = Standing(self.index, stop.outcome, self.days[-1].date if self.days else self.closed, why)
        return IndexClosed(standing, outcome, self.warnings.unaccepted())
