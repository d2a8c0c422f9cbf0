"""What a rebalance buys and sells: each stock's new weight against the one that was held."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from decimal import Decimal
from typing import Literal, NamedTuple

from indexledger.ledger.errors import Fault, NotFound
from indexledger.projections.engine.basket import Basket
from indexledger.projections.engine.replay import Replay, Snapshots
from indexledger.projections.engine.replay.rulings import official_quotes
from indexledger.projections.exact import ZERO, Fraction, to_decimal
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.closed import last_closed
from indexledger.projections.inputs.rebalances import Rebalance
from indexledger.projections.inputs.renamed import as_named_on
from indexledger.projections.reports.answer import Answer
from indexledger.projections.reports.holdings import basket_of
from indexledger.projections.reports.selection.candidates import recorded, selected_weights
from indexledger.projections.reports.selection.changes import selections_around

Weights = Mapping[str, Fraction]
Change = Literal["joins", "leaves", "stays", "dropped", "left"]
_ORDER = ("joins", "leaves", "stays", "dropped", "left")


class Trade(NamedTuple):
    """One stock at a rebalance. Weights are parts of 1."""

    id: str
    change: Change
    """`dropped` was selected and is not bought. `left` was in the previous selection, and went since."""
    weight_held: Decimal | None
    """At the rebalance's close, or at the last close while it is still to come."""
    weight: Decimal | None
    """After the rebalance."""
    trade: Decimal | None
    target: Decimal | None
    """As selected. Prices move the weight away from it once the shares are fixed."""
    reason: str


def trades(
    inputs: Inputs, index: str, day: dt.date, variant: str | None, snapshots: Snapshots | None
) -> Answer[Trade]:
    """Every stock that is held, selected, or was selected the time before. `day` is as in `select`."""
    if inputs.rulebooks(index).is_derived:
        remedy = '"indexledger holdings" gives its units of each underlying, for any period.'
        raise NotFound(Fault(index, "A derived index selects no stocks.", remedy))
    reasons = {row.id: row.reason for row in recorded(inputs, index, day).rows}
    previous, selection = selections_around(inputs, index, day)
    rebalances = inputs.rebalances(index, inputs.rulebooks(index).first.base_date)
    rebalance = next(
        (each for each in rebalances if selection and each.selection.date == selection.date), None
    )
    if rebalance is None:
        return Answer(notices=["This review has no selection in force."])
    held, new, notice = _before_and_after(inputs, rebalance, variant, snapshots)
    # Every stock goes by the id that it has on the day of the rebalance.
    names = as_named_on(rebalance.day, inputs, index).names
    target = {
        id if id in (new or ()) else names.meant(id, rebalance.fixing_day): weight
        for id, weight in selected_weights(rebalance.selection, inputs).items()
    }
    earlier = [names.meant(id, previous.date) for id in previous.ids] if previous else []
    reasons = {names.meant(id, day): reason for id, reason in reasons.items()}
    new = target if new is None else new

    def row(id: str) -> Trade:
        traded = id in held or id in new
        change: Change = "dropped" if id in target else "left"
        if traded:
            change = "joins" if id not in held else "leaves" if id not in new else "stays"
        trade = new.get(id, ZERO) - held.get(id, ZERO) if traded else None
        figures = (held.get(id), new.get(id), trade, target.get(id))
        was, now, moved, aim = (None if each is None else to_decimal(each, 12) for each in figures)
        return Trade(id, change, was, now, moved, aim, reasons.get(id, ""))

    rows = list(map(row, {*held, *new, *target, *earlier}))
    rows.sort(key=lambda row: (_ORDER.index(row.change), -abs(row.trade or Decimal(0)), row.id))
    notices = [notice]
    if held:
        turnover = sum((abs(new.get(id, ZERO) - held.get(id, ZERO)) for id in {*held, *new}), ZERO) / 2
        notices.append(f"The turnover is {to_decimal(100 * turnover, 2)}%, one way.")
    return Answer(rows, notices)


def _before_and_after(
    inputs: Inputs, rebalance: Rebalance, variant: str | None, snapshots: Snapshots | None
) -> tuple[Weights, Weights | None, str]:
    """The weights held, the new ones unless they are still the targets, and a sentence on which they are."""
    index, date = rebalance.selection.index_id, rebalance.selection.date
    place, closed = basket_of(inputs, index, rebalance.day, variant), last_closed(inputs.history, index)
    if closed is None:
        return {}, None, "No day is closed yet, so nothing is held."
    day = min(rebalance.day, closed)

    def weights(basket: Basket) -> Weights:
        names, quotes = (
            as_named_on(rebalance.day, inputs, index).names,
            official_quotes(inputs, index, day, basket),
        )
        return {names.now(id, day): weight for id, weight in basket.weights(quotes).items()}

    replay = Replay(inputs, index, snapshots, day, digests=False)
    replay.run(day, after_close=False)
    held = weights(replay.calculation.state.baskets[place])
    if rebalance.day == inputs.rulebooks(index).first.base_date:
        return {}, held, "This is the first selection, so nothing was held before it."
    replay.finish_day()
    state = replay.calculation.state
    if day < rebalance.day:
        fixed = weights(state.fixed[date][place]) if date in state.fixed else None
        notice = f"The rebalance of {rebalance.day} is still to come. The weights held are of {day}."
        return weights(state.baskets[place]), fixed, notice
    if state.phase and state.phase.selection.date == date:
        notice = f"The weights held are of the close of {day}. The trades take {state.phase.steps} days."
        return held, state.phase.target, notice
    return held, weights(state.baskets[place]), f"The weights are those of the close of {day}."
