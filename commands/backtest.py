"""A back-test: `define` and `close` on the ledger's data, with their events kept in memory."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from indexledger.commands.closing.command import close_in_order
from indexledger.commands.closing.index import close_index
from indexledger.commands.closing.options import CloseOptions
from indexledger.commands.closing.warnings import by_sort
from indexledger.commands.context import Context
from indexledger.commands.define import define
from indexledger.commands.filings import with_counts
from indexledger.commands.underlyings import unfit_underlyings
from indexledger.ledger.errors import Fault, Refusal
from indexledger.ledger.events import Source
from indexledger.ledger.events.inputs import RulebookDefined
from indexledger.ledger.rulebook import RulebookVersion
from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.engine.replay.snapshots import MemoryCache
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.family import underlyings_of
from indexledger.projections.inputs.unpublished import before_definition


class Backtest(NamedTuple):
    """The ledger as it would be with the index defined and closed, and what closing it had to say."""

    inputs: Inputs
    notices: list[str]


def backtest(
    context: Context, versions: Sequence[RulebookVersion], source: Source, through: dt.date | None
) -> Backtest:
    """Runs a rulebook's versions from the base date. They take the place of a defined index's own."""
    index = versions[0].index_id
    # A circle shows only while the index's own definition is still there.
    if flaws := [flaw for version in versions for flaw in unfit_underlyings(version, context.inputs)]:
        raise Refusal(*(Fault(source.name, *flaw) for flaw in flaws))
    context = replace(context, inputs=before_definition(context.inputs, index))
    defined = define(context.inputs, versions[0], source, b"")
    defined.events += [RulebookDefined(source=source, rows=(version,)) for version in versions[1:]]
    inputs = context.inputs.plus(with_counts(context, defined).events)
    options = CloseOptions(context.now, through, keep_going=True, named=True, is_trial=True)
    # As in `close`, the indices that it rests on go first. They too publish nothing.
    below = close_in_order(replace(context, inputs=inputs), underlyings_of(inputs, index), options)
    inputs = inputs.plus([event for part in below for event in part.outcome.events])
    done = frozenset(part.standing.index for part in below if part.standing.outcome == "closed")
    options = options._replace(up_to_date=done)
    progress = context.services.progress("Back-testing") or (lambda part: None)
    closed = close_index(inputs, index, Snapshots(MemoryCache()), options, progress)
    reached, why = closed.standing.date, closed.standing.why
    why = " ".join([*(part.standing.why for part in below if part.standing.index not in done), why]).strip()
    why = why.replace('"close --through', '"--through')
    if closed.faults and reached:
        remedy = f'With "--through {reached}" it would succeed.'
        raise Refusal(*closed.faults, Fault(index, f"The back-test cannot go beyond {reached}.", remedy))
    if closed.faults or not reached:
        raise Refusal(*closed.faults or [Fault(source.name, f"The back-test has no day. {why}")])
    notices = [*_given(inputs, index), *_few(defined.notices + closed.outcome.notices)]
    notices += [
        f"The open days of {part.standing.index}, through {part.standing.date}, are back-tested too."
        for part in below
        if part.outcome.rows
    ]
    notices += by_sort([(index, warning) for warning in closed.warnings])
    return Backtest(inputs.plus(closed.outcome.events), [*notices, *filter(None, [why])])


def _given(inputs: Inputs, index: str) -> list[str]:
    """What people settled for the index holds under the tried rules too, which a quant may not expect."""
    has_schedule = any(version.rulebook.schedule for version in inputs.rulebooks(index).versions)
    counts = {
        "selections in place of reviews": len(inputs.rows("selections", index)) * has_schedule,
        "decisions of its committee": len(inputs.decisions(index).rows),
    }
    taken = ", ".join(f"{what} ({count:,})" for what, count in counts.items() if count)
    remedy = 'To leave them out, add "--set id=ANOTHER".' * has_schedule
    return [f"The back-test takes what is on record for {index}: {taken}. {remedy}".strip()] if taken else []


def _few(notices: list[str]) -> list[str]:
    """Years of reviews repeat their warnings. Those that begin with the same words are given once."""
    alike: dict[str, list[str]] = {}
    for notice in notices:
        words = re.split(r"\d{4}-\d\d-\d\d: ", notice, maxsplit=1)[-1]
        alike.setdefault(re.split(r"[\d:]", words)[0] or words, []).append(notice)
    return [
        first + f" Later days have {len(more):,} more like it." * bool(more)
        for first, *more in alike.values()
    ]
