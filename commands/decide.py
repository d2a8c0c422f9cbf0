"""`decide`: records what an index committee decided, who decided it and why."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from typing import Annotated, NamedTuple

from indexledger.commands.closed_days import ClosedDayChange, closed_days_changed
from indexledger.commands.context import Context
from indexledger.commands.correcting.command import correct
from indexledger.commands.correcting.ruling import DecisionTime
from indexledger.commands.fields import Date, Day, Index, Name, Number, Text
from indexledger.commands.forms import Argument, Option
from indexledger.commands.outcome import Outcome
from indexledger.commands.request import Write
from indexledger.commands.reviews import check_successor
from indexledger.ledger.errors import Fault, Refusal, WrongCall, suggestion
from indexledger.ledger.events import Source
from indexledger.ledger.events.corrections import Amendment, RulingName
from indexledger.ledger.events.inputs import DecisionTaken
from indexledger.ledger.rows import Decision, DecisionKind
from indexledger.projections.engine.basket.reserve import reserves
from indexledger.projections.engine.pricing import Pricing
from indexledger.projections.engine.replay import Replay, Snapshots
from indexledger.projections.engine.replay.rulings import as_valued
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.calendar import DAY
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.renamed import as_named_on
from indexledger.projections.inputs.wording import sentence, subject_of

_NEEDS = {
    "substitute": ("id", "successor"),
    "remove": ("id",),
    "price": ("id", "price"),
    "postpone": ("until",),
    "terminate": (),
}
_MAY_HAVE = {"substitute": ("price",), "remove": ("price",), "price": ("volatility_only",)}
Flaws = Iterator[tuple[str, str]]


class Decided(NamedTuple):
    """A committee's decision with its terms, as recorded or as it waits for approval."""

    index: str  # type: ignore[assignment]
    kind: str
    date: dt.date
    id: str
    successor: str
    price: Decimal | None
    until: dt.date | None
    decided_by: str
    proposal: int | None = None
    """Where the decision changes a closed day, and the ledger demands four eyes."""


class DecideRequest(Write[Decided]):
    """Record a committee's decision: substitute, remove, price, postpone or terminate.

    substitute, remove and terminate take effect after the close of `date`. price sets the close of `date`.
    postpone moves the rebalance of `date` to `until`.
    """

    NAME = "decide"
    SUBJECT = "closing"
    EXAMPLES = (
        'decide substitute TECH --date 2024-05-03 --id OLD --successor NEW --by committee --reason "merged"',
        'decide remove TECH --date 2024-05-03 --id OLD --price 0 --by committee --reason "halted 60 days"',
        'decide price TECH --date 2024-05-03 --id ABC --price 41.20 --by committee --reason "last quote"',
        'decide postpone TECH --date 2024-06-21 --until 2024-06-24 --by committee --reason "exchange outage"',
        'decide terminate TECH --date 2024-12-31 --by committee --reason "no licensees left"',
    )
    ROUTE = "/decide/{kind}"

    kind: Annotated[DecisionKind, Argument("KIND")]
    index: Index
    date: Date
    reason: Text
    """Why."""
    by: Name | None = None
    """Who decided. By default, the actor."""
    id: Annotated[Text, Option("ID")] = ""
    """The stock."""
    successor: Annotated[Text, Option("ID")] = ""
    """The stock that takes its place."""
    price: Number | None = None
    """In the stock's own currency."""
    until: Day | None = None
    """The rebalance's new day."""
    volatility_only: bool = False
    """The price serves only the overlay's volatility."""
    withdraw: bool = False
    """Withdraw a recorded decision."""
    ruling: RulingName | None = None
    """With `withdraw`: the committee's ruling, in place of the rulebook's."""

    def decide(self, context: Context) -> Outcome[Decided]:
        if self.ruling and not self.withdraw:
            raise WrongCall(Fault("--ruling", "Only a withdrawal takes a ruling.", "Leave it out."))
        terms = self.model_dump(exclude={"index", "by", "withdraw", "ruling", "dry_run"})
        decision = Decision(self.index, decided_by=context.actor if self.by is None else self.by, **terms)
        return _decided(decision, self.withdraw, self.ruling, context)


def _decided(
    decision: Decision, withdraw: bool, ruling: RulingName | None, context: Context
) -> Outcome[Decided]:
    inputs, snapshots = context.inputs, context.snapshots
    index, place = decision.index_id, f"{decision.index_id} on {decision.date}"
    inputs.rulebooks(index)
    d = decision
    row = Decided(index, d.kind, d.date, d.id, d.successor, d.price, d.until, d.decided_by)
    event = DecisionTaken(source=Source(name="committee"), rows=(decision,))
    if not withdraw:
        if flaws := list(_incomplete(decision)) or list(_unfit(decision, inputs, snapshots)):
            raise Refusal(*(Fault(place, *flaw) for flaw in flaws))
        change = next(closed_days_changed(inputs.plus([event]), [event], snapshots), None)
        if change is None:
            return Outcome([row], [event])
        if decision.kind != "price" or not _lacked_a_price(decision, inputs):
            raise Refusal(_too_late(place, decision, change, inputs))
    amendment = Amendment(changes=(event,), withdraw=withdraw, reason=decision.reason, ruling=ruling)
    outcome = correct(context, amendment, DecisionTime(context.now))
    notices = [
        f"{r.index} is ruled {r.ruling}: {r.why}. Days affected: {r.days_affected}."
        for r in outcome.rows
        if r.index
    ]
    return Outcome([row], outcome.events, notices + outcome.notices, once_recorded=outcome.once_recorded)


def _too_late(place: str, decision: Decision, change: ClosedDayChange, inputs: Inputs) -> Fault:
    if change.day is None:
        return Fault(place, f"The decision {change}", change.remedy)
    calendar = inputs.calendar(inputs.rulebooks(change.index).first.calendar)
    remedy = f"Date it {calendar.next(change.last_closed)} or later."
    if decision.kind == "price":
        remedy += ' For a wrong close, use "indexledger correct prices".'
    return Fault(place, f"The decision {change}", remedy)


def _incomplete(decision: Decision) -> Flaws:
    kind = decision.kind
    for name in ("id", "successor", "price", "until", "volatility_only"):
        value, flag = getattr(decision, name), "--" + name.replace("_", "-")
        given = value is not None and value is not False and value != ""
        if not given and name in _NEEDS[kind]:
            yield f'"decide {kind}" needs {flag}.', "Add it."
        elif given and name not in _NEEDS[kind] + _MAY_HAVE.get(kind, ()):
            yield f'"decide {kind}" takes no {flag}.', "Leave it out."
    if not decision.reason.strip() or not decision.decided_by.strip():
        yield "A decision needs who decided and why.", "Give --by and --reason."
    if decision.price is not None and (decision.price < 0 or (kind == "price" and decision.price == 0)):
        yield (
            f"The price is {decision.price}.",
            'Give one above zero. To write a stock off, use "decide remove --price 0".',
        )


def _unfit(decision: Decision, inputs: Inputs, snapshots: Snapshots) -> Flaws:
    index, day = decision.index_id, decision.date
    pricing, closed = Pricing(inputs, index, day), last_closed(inputs.history, index)
    if decision.key in inputs.rows("decisions", index):
        yield (
            f"{sentence(subject_of(decision))} is already recorded.",
            "To change it, first repeat it with --withdraw.",
        )
    elif (end := pricing.decisions.termination) and (day > end.date or decision.kind == "terminate"):
        yield f"The index is terminated after {end.date}.", "It takes no later decision."
    elif decision.kind == "terminate" and closed is None:
        return  # An index that was defined by mistake may have no business day to end on.
    elif not pricing.calendar.is_open(day):
        yield "That is no business day.", f"The next is {pricing.calendar.next(day)}."
    elif day < pricing.rulebook.base_date or (
        closed and day < closed and not _may_be_late(decision, pricing)
    ):
        yield (
            "The index has passed that day.",
            f"Date the decision {closed or pricing.rulebook.base_date} or later.",
        )
    elif (rule := pricing.rulebook.derived) and decision.kind != "terminate":
        instruments = [each.id for each in rule.follows if not each.is_index]
        if decision.kind != "price" or decision.volatility_only or decision.id not in instruments:
            may = (
                f"Its committee can price {', '.join(instruments)}, or end it."
                if instruments
                else "Decide it for the index that holds the stock."
            )
            yield "A derived index has no basket for this decision.", may
    elif decision.kind == "postpone":
        yield from _unfit_postponement(decision, inputs, pricing)
    elif decision.id:
        yield from _unfit_stock(decision, inputs, closed, snapshots)


def _may_be_late(decision: Decision, pricing: Pricing) -> bool:
    """A reserve that left long ago needs its successor from then, before a revision can be dated back."""
    is_reserve = decision.kind == "substitute" and decision.id in reserves(pricing, dt.date.max)[-1:]
    return decision.kind == "price" or (is_reserve and pricing.has_left(decision.id, decision.date))


def _unfit_postponement(decision: Decision, inputs: Inputs, pricing: Pricing) -> Flaws:
    until = decision.until or decision.date
    if until <= decision.date or not pricing.calendar.is_open(until):
        yield f"{until} is no business day after {decision.date}.", "Choose one with --until."
    if decision.date == pricing.rulebook.base_date:
        yield (
            "The first selection takes effect on the base date.",
            'To move that, use "indexledger correct rulebook".',
        )
    days = [rebalance.day for rebalance in inputs.rebalances(decision.index_id, decision.date)]
    if decision.date not in days:
        known = (
            f"The next recorded one is on {min(days)}." if days else "Its selection must be recorded first."
        )
        yield "No rebalance takes effect after that close.", known
    elif overtaken := [day for day in days if decision.date < day <= until]:
        yield f"The next rebalance, on {min(overtaken)}, would come first.", "Choose an earlier --until."


def _unfit_stock(decision: Decision, inputs: Inputs, closed: dt.date | None, snapshots: Snapshots) -> Flaws:
    index, id, successor = decision.index_id, decision.id, decision.successor
    pricing = Pricing(inputs, index, decision.date)
    day, reserve = (
        min(closed or pricing.rulebook.base_date, decision.date),
        reserves(pricing, decision.date)[-1:],
    )
    # A ruling may keep the index on a rename that has been withdrawn, or off one that came late.
    names = as_named_on(decision.date, as_valued(inputs, index, day), index).names
    rebalances = inputs.rebalances(index, day)
    id, successor = names.meant(id, decision.date), names.meant(successor, decision.date)
    known = {names.meant(id, each.fixing_day) for each in rebalances for id in each.selection.ids}
    if closed and id not in reserve:
        replay = Replay(inputs, index, snapshots, day, digests=False)
        replay.run(day, after_close=False)
        known |= {names.now(each, day) for each in replay.calculation.state.ids()}
    known |= {row.successor for row in pricing.decisions.rows if row.successor}
    joining = pricing.share_changes.between(day - DAY, decision.date)
    known.update(reserve, (names.meant(row.id, row.date) for row in joining if row.shares))
    # σ can need the price of a stock that enters on an open day, or that only a recalculation holds.
    if decision.volatility_only and pricing.price(id, decision.date) is not None:
        known.add(id)
    if id not in known:
        yield (
            f"The index neither holds {id} nor has selected it.",
            suggestion(id, known) or 'See "indexledger holdings".',
        )
    if successor == id:
        yield f"{id} cannot succeed itself.", "Name another stock with --successor."
    elif successor:
        if not pricing.price(successor, decision.date) or pricing.has_left(successor, decision.date):
            yield (
                f"{successor} has no price by that day, or has left the market.",
                "Import its closes, or name another.",
            )
        elif pricing.is_dismissed(successor, decision.date):
            yield f"The committee took {successor} out, and it has had no close since.", "Name another."
        elif id not in reserve:
            check_successor(inputs, index, successor, decision.date, snapshots)


def _lacked_a_price(decision: Decision, inputs: Inputs) -> bool:
    inputs = as_named_on(decision.date, inputs, decision.index_id)
    return bool(inputs.disruptions.of(decision.id, decision.date)) or not inputs.closes.find(
        decision.date, decision.id
    )
