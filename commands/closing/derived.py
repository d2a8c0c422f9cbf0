"""Closes one derived index, day by day, as far as its underlyings and its data allow."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

from indexledger.commands.closing.closed import Closed, IndexClosed, last_levels, publications
from indexledger.commands.closing.gaps import listed
from indexledger.commands.closing.options import CloseOptions, Standing, Stop
from indexledger.commands.closing.resuming import resume_derived
from indexledger.commands.closing.warnings import CloseWarnings
from indexledger.commands.outcome import Outcome
from indexledger.commands.parallel import Progress
from indexledger.ledger.rulebook.derived import Cash, Underlying
from indexledger.projections.engine.derived.calculation import DerivedClose, close_day, next_day, rule_of
from indexledger.projections.engine.derived.checks import Carried, carried, doubtful, previous_day
from indexledger.projections.engine.derived.market import Market, NotYetClosed, Terminated
from indexledger.projections.engine.derived.state import DerivedState
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.engine.replay.snapshots import worth_keeping
from indexledger.projections.engine.valuing import Day
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.calendar import DAY
from indexledger.projections.inputs.exchanges import is_shut
from indexledger.projections.reports.status.derived import worthless

_FEW = 3


def said_once(notices: Sequence[str], parts: Sequence[IndexClosed]) -> list[str]:
    """The notices, with one in place of those that many derived indices have in the same words."""
    alike: dict[str, dict[str, str]] = {}
    for standing, outcome, *_ in parts:
        for notice in filter(None, [*outcome.notices, standing.why]):
            alike.setdefault(notice.replace(standing.index, "\0"), {})[notice] = standing.index
    instead: dict[str, str] = {}
    for (first, _), *others in (group.items() for group in alike.values() if len(group) > _FEW):
        instead |= {notice: "" for notice, _ in others}
        instead[first] = f"{first} The same holds for {listed((index for _, index in others), _FEW)}."
    return [told for notice in notices if (told := instead.get(notice, notice))]


class DerivedClosing:
    """One derived index's part of a close."""

    def __init__(
        self, inputs: Inputs, index: str, snapshots: Snapshots, options: CloseOptions, closed: dt.date | None
    ) -> None:
        self.inputs, self.index, self.snapshots, self.options = inputs, index, snapshots, options
        self.closed, self.date_today = closed, inputs.rulebooks(index).today(options.now)
        self.day: dt.date | None = None
        """The one in hand."""
        self.outcome: Outcome[Closed] = Outcome()
        self.state: DerivedState | None = None
        if closed is None:
            self.market = Market(inputs, index, snapshots)
        else:
            self.market, self.state, cleared = resume_derived(inputs, index, snapshots, closed)
            self.outcome.snapshots, self.outcome.notices = cleared.snapshots, cleared.notices
        self.days: list[Day] = []
        self.states: list[DerivedState] = []
        self.warnings = CloseWarnings(inputs, index, closed, options.strict, options.accept)

    def run(self, progress: Progress) -> IndexClosed:
        """Closes each day that is due, until one has to wait."""
        start, end = (
            self.closed or self.market.rulebooks.first.base_date,
            self.options.through or self._newest(),
        )
        try:
            while (day := next_day(self.market, self.state)) and day <= end:
                self.day = day
                self._close(day)
                if len(self.days) % 256 == 0:
                    kept = worth_keeping([state.day for state in self.states])
                    self.states = [state for state in self.states if state.day in kept]
                    progress((day - start) / (end - start))
        except Stop as stop:
            return self.published(stop)
        if day is None:
            why = f"{self.index} is terminated: its last day is {self.state.day if self.state else start}."
        elif self.state is None:
            why = f"{self.index} starts on {start}, and the ledger has no data that late."
        else:
            why = (
                "" if self.days else f"{self.index} is closed through {self.closed}, and no later day is due."
            )
        return self.published(Stop("closed", why))

    def _newest(self) -> dt.date:
        """The last day that the ledger has data for. A deposit needs only the rate of the day before."""
        market, rule = self.market, rule_of(self.market.rulebooks.latest)
        days = [self.inputs.closes.last_day(), *map(market.closed_through, market.rulebooks.rests_on)]
        newest = max(filter(None, days), default=dt.date.min)
        fixing = market.inputs.rates.latest(rule.rate or "", dt.date.max) if isinstance(rule, Cash) else None
        if fixing and fixing.date > newest:
            return min(market.calendar.next(min(fixing.date, self.date_today)), self.date_today)
        return newest

    def _close(self, day: dt.date) -> None:
        follows = rule_of(self.market.rulebooks.on(day)).follows
        if follows and not any(each.is_index for each in follows):
            self._require_a_close([each.id for each in follows], day)
        try:
            close = close_day(self.market, self.state, day)
        except NotYetClosed as lack:
            has_data = (self.inputs.closes.last_day() or dt.date.min) >= day
            waits = (
                self.options.through
                or isinstance(lack, Terminated)
                or (has_data and lack.underlying not in self.options.up_to_date)
            )
            why = f"{self.index} stops before {day}, and waits for {lack.faults[0]}"
            raise Stop("waiting" if waits else "closed", why * bool(waits or not self.days)) from None
        if self.options.strict and day > self.date_today:
            remedy = 'Check the dates of the closes: "indexledger revert" takes a file back.'
            raise Stop(
                "stopped", f"{self.index} stops before {day}, since today is {self.date_today}. {remedy}"
            )
        gaps = carried(close)
        if gaps and (awaited := self._awaited(gaps, close, follows)):
            lacking = listed(f"no {each.name} after {each.date}" for each in awaited)
            remedy = f'Import them, or carry the last ones with "close --through {day}".'
            raise Stop(
                "waiting", f"{self.index} stops before {day}, which is still incomplete: {lacking}. {remedy}"
            )
        if halt := self.warnings.weigh(day, doubtful(close)):
            raise Stop("stopped", halt)
        self.warnings.carry(day, {each.name: None if each.kind == "close" else each.date for each in gaps})
        for name, series in close.state.variants.items():
            if not series.close.level and close.before[name].close.level:
                self.outcome.notices.append(f"{self.index} on {day}: {worthless(self.index, [name], day)}")
        self.state = close.state
        self.days.append(close.day)
        self.states.append(close.state)

    def _require_a_close(self, ids: list[str], day: dt.date) -> None:
        """Instruments are carried over a gap in their closes, but not beyond their end."""
        inputs, market, options = self.inputs, self.market, self.options
        if not options.scheduled and self.state is None and set(ids) - set(inputs.closes.ids):
            return  # The calculation names the unknown one.
        since = self.state.day + DAY if self.state else day
        if any(market.has_close(id, since, day + 31 * DAY) for id in ids):
            return
        priced = market.decisions.prices(day)
        explained = (
            market.disruptions(id, day) or id in priced or (options.scheduled and is_shut(inputs, id, day))
            for id in ids
        )
        if all(explained) and (options.through or day <= self.date_today):
            return
        later = any(market.has_close(id, day, max(self.date_today, day)) for id in ids)
        remedy = 'Import it, or declare the day with "indexledger import closures" or "import disruptions".'
        why = f"{self.index} stops before {day}: there is no close of {listed(ids, 5)}. {remedy}"
        raise Stop("waiting" if options.through or later else "closed", why)

    def _awaited(
        self, gaps: list[Carried], close: DerivedClose, follows: tuple[Underlying, ...]
    ) -> list[Carried]:
        """What the day waits for, of all that it lacks. The rest is carried."""
        options, day = self.options, close.day.date
        if options.through and not options.scheduled:
            return []
        is_due = options.through and self.market.calendar.next(day) > options.through
        if (
            options.may_carry
            and not is_due
            and (not follows or any(self._has_moved_on(each, day) for each in follows))
        ):
            return []
        return [each for each in gaps if self._may_still_come(each, close)]

    def _has_moved_on(self, underlying: Underlying, day: dt.date) -> bool:
        if underlying.is_index:
            return (self.market.closed_through(underlying.id) or day) > day
        return self.market.has_close(underlying.id, day + DAY, day + 31 * DAY)

    def _may_still_come(self, gap: Carried, close: DerivedClose) -> bool:
        """Not every interest rate is daily. Only `run` waits for one, if it is daily or has gone stale."""
        options, market, day = self.options, self.market, close.day.date
        if gap.kind != "interest rate":
            return not (gap.kind == "close" and options.scheduled and is_shut(self.inputs, gap.id, day))
        if not (options.scheduled and options.may_carry):
            return options.scheduled
        earlier = market.inputs.rates.latest(gap.id, gap.date - DAY)
        is_daily = (
            earlier
            and gap.date > market.calendar.first
            and earlier.date >= market.calendar.previous(gap.date)
        )
        age = market.calendar.count(max(gap.date, market.calendar.first), previous_day(close))
        return bool(is_daily) or age >= market.rulebooks.on(day).checks.stale_days

    def published(self, stop: Stop) -> IndexClosed:
        """The outcome of the days closed so far, and why there are no more."""
        outcome = self.outcome
        outcome.events += [*publications(self.index, self.days), *self.warnings.events()]
        outcome.notices += self.warnings.notices()
        if self.days:
            outcome.rows = last_levels(self.index, self.days)
            outcome.snapshots |= self.snapshots.updates(self.index, self.states)
        texts = [warning.text for warning in self.warnings.stopping()[:3] if self.options.scheduled]
        reached = self.days[-1].date if self.days else self.closed
        standing = Standing(self.index, stop.outcome, reached, " ".join([*texts, str(stop)]))
        return IndexClosed(standing, outcome, self.warnings.unaccepted())
