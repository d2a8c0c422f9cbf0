"""`close`: closes several indices in one transaction."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import Annotated

from pydantic import SkipValidation

from indexledger.commands.closing.closed import Closed, IndexClosed
from indexledger.commands.closing.derived import said_once
from indexledger.commands.closing.index import close_index
from indexledger.commands.closing.options import CloseOptions, Standing
from indexledger.commands.closing.warnings import by_sort
from indexledger.commands.context import Context
from indexledger.commands.fields import Day, Jobs, Scheduler, Text
from indexledger.commands.forms import Argument, Option
from indexledger.commands.outcome import Outcome
from indexledger.commands.parallel import for_each
from indexledger.commands.request import Write
from indexledger.ledger.errors import Fault, NotFound, Refusal, StoreError
from indexledger.projections.inputs import CalendarRunsOut
from indexledger.projections.inputs.approvals import waiting_requests
from indexledger.projections.inputs.family import in_order_of_dependence, underlyings_of

_KEEP_GOING = 'With "--keep-going", all that has no fault is published.'


class CloseRequest(Write[Closed]):
    """Calculate and publish each open day, and make the selections that are due."""

    NAME = "close"
    SUBJECT = "closing"
    EXAMPLES = (
        "close",
        "close TECH --through 2024-03-28 --strict",
        "close --strict --keep-going --exit-code",
    )
    ROUTE = "/close"

    indices: Annotated[tuple[SkipValidation[str], ...], Argument("INDEX", accepts="str", takes="texts")] = ()
    """The indices to close. By default, all."""
    through: Day | None = None
    """The last day to close. Missing closes and FX rates are then carried."""
    strict: bool = False
    """Stop before a day with a warning, or one that is later than today."""
    accept: Annotated[Text, Option("REASON")] = ""
    """Publish the next day despite its warnings, for this reason. "accept" does so for one stock."""
    keep_going: bool = False
    """Publish all that can be closed, even if an index has a fault. The exit code is then 1."""
    exit_code: bool = False
    """Exit with 3 if an index stopped short, so that a person is needed."""
    jobs: Jobs = None
    scheduler: Scheduler = None

    def decide(self, context: Context) -> Outcome[Closed]:
        options = CloseOptions(
            context.now, self.through, self.strict, self.accept, self.keep_going, named=bool(self.indices)
        )
        outcome, standings = close(context, self.indices, options)
        if outcome.rows:
            outcome.notices += _left_out(context, {row.index for row in outcome.rows})
        outcomes = {standing.outcome for standing in standings}
        outcome.exit_code = 1 if "failed" in outcomes else 3 * (self.exit_code and outcomes != {"closed"})
        return outcome


def _left_out(context: Context, closed: Collection[str]) -> Iterator[str]:
    """What is known to be on its way, and may belong to the days that are now published."""
    waiting = waiting_requests(context.inputs.history, "import", "decide", "propose", "define")
    for position, _, _, event in [r for r in waiting if any(map(r.event.is_about, closed))][:5]:
        yield (
            f"Warning: these days are closed without proposal {position}, which waits for approval "
            f"({event.summary().removeprefix('proposed ')}). If it belongs to them, it takes a correction."
        )
    yield from filter(None, [context.services.files_held_up()])


def close_in_order(context: Context, indices: Sequence[str], options: CloseOptions) -> list[IndexClosed]:
    """Each index after those that it rests on, so that it sees the days that they have just published."""
    inputs, snapshots, progress = context.inputs, context.snapshots, context.services.progress("Closing")
    rested_on = {id for index in indices for id in underlyings_of(inputs, index)}
    parts: list[IndexClosed] = []
    for group in in_order_of_dependence(inputs, indices):
        parts += (
            closed := for_each(close_index, inputs, group, snapshots, options, progress, context.workers)
        )
        if below := [part for part in closed if part.standing.index in rested_on]:
            inputs = inputs.plus([event for part in below for event in part.outcome.events])
            done = (part.standing.index for part in below if part.standing.outcome == "closed")
            options = options._replace(up_to_date=options.up_to_date.union(done))
    return parts


def close(
    context: Context, named: Sequence[str], options: CloseOptions
) -> tuple[Outcome[Closed], list[Standing]]:
    """Closes the named indices, or all. Also returns where each then stands."""
    inputs = context.inputs
    if not (indices := list(dict.fromkeys(named)) or inputs.indices):
        raise NotFound(
            Fault("", "The ledger has no index to close.", 'Define one with "indexledger define".')
        )
    for index in named:
        inputs.rulebooks(index)
    try:
        parts = close_in_order(context, indices, options)
    except (CalendarRunsOut, StoreError):
        raise
    except Refusal as refusal:
        *faults, last = refusal.faults
        raise type(refusal)(*faults, last._replace(remedy=f"{last.remedy} {_KEEP_GOING}".strip())) from None
    outcome: Outcome[Closed] = Outcome()
    for part in parts:
        outcome.rows += part.outcome.rows
        outcome.events += part.outcome.events
        outcome.notices += part.outcome.notices
        outcome.snapshots |= part.outcome.snapshots
    standings = [part.standing for part in parts]
    # The answer of `run` has a column for these.
    told = [] if options.scheduled else [each for each in standings if each.why]
    outcome.notices += [each.why for each in told if each.outcome in ("closed", "waiting")]
    outcome.notices += [
        f"Warning: {index} is closed through {day}, but today is {today}. Check the dates: "
        f'"indexledger reopen {index} --from DATE" takes the days back.'
        for index, day in {row.index: row.date for row in outcome.rows}.items()
        if day > (today := inputs.rulebooks(index).today(context.now))
    ]
    outcome.notices += by_sort(
        [(part.standing.index, warning) for part in parts for warning in part.warnings]
    )
    outcome.notices += [each.why for each in told if each.outcome == "stopped"]
    outcome.notices += dict.fromkeys(str(fault) for part in parts for fault in part.faults)
    outcome.notices += [
        f"{each.index} has a fault, as above, and "
        + (f"stays closed through {each.date}." if each.date else "has published nothing.")
        for each in told
        if each.outcome == "failed"
    ]
    derived = [part for part in parts if inputs.rulebooks(part.standing.index).is_derived]
    outcome.notices = said_once(outcome.notices, derived)
    return outcome, standings
