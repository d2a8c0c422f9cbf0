"""Renames that cannot be, and those that may not do what was meant."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence

from indexledger.commands.delivery import SourcedRow
from indexledger.ledger.errors import Fault, Refusal, StoreError
from indexledger.ledger.rows import LEAVERS, RENAME, Action
from indexledger.projections.engine.basket.renames import IdIsHeld
from indexledger.projections.engine.replay import Replay, Snapshots
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.renamed import as_named_on
from indexledger.projections.inputs.wording import sentence, subject_of


def rename_faults(sourced: Sequence[SourcedRow], after: Inputs, snapshots: Snapshots | None) -> list[Fault]:
    """Renames of one day that clash or go in a circle, and those into an id that an index will hold."""
    if not (new := [item for item in sourced if isinstance(item.row, Action) and item.row.type == RENAME]):
        return []
    if faults := [Fault(item.place, *flaw) for item in new for flaw in _clashes(item.row, after)]:
        return faults
    for index in after.indices:
        selections = after.selections(index).dated_from(dt.date.min)
        ids = {id for each in selections for id in each.ids} | {
            id for *_, id in after.rows("share_changes", index)
        }
        if days := [item.row.ex_date for item in new if item.row.other_id in ids]:
            faults += _held(after, index, min(days), max(days), snapshots)
    return faults


def _clashes(row: Action, after: Inputs) -> Iterator[tuple[str, str]]:
    what = f"{row.id} is renamed to {row.other_id} on {row.ex_date}"
    for index in [row.only_index] if row.only_index else ["", *after.indices]:
        others = [each for each in after.actions(index).renames if each.ex_date == row.ex_date]
        others = [each for each in others if each.key != row.key]
        if twin := next(
            (each for each in others if row.id == each.id or row.other_id == each.other_id), None
        ):
            yield f"{what}, and so is {twin.id} to {twin.other_id}.", "Keep one. Two that become one merge."
            return
        onward, path = {each.id: each.other_id for each in others}, [row.id, row.other_id]
        while path[-1] in onward:
            path.append(onward.pop(path[-1]))
        if path[-1] == row.id:
            yield f"{what}, in a circle: {' → '.join(path)}.", "Check which id is the old one, and the dates."
            return


def _held(
    after: Inputs, index: str, first: dt.date, last: dt.date, snapshots: Snapshots | None
) -> list[Fault]:
    """Days without data are carried, which is enough to tell what is held."""
    try:
        replay = Replay(after, index, snapshots, first, digests=False)
        replay.run(replay.calculation.today.pricing.calendar.rolled(last), after_close=False)
    except IdIsHeld as refusal:
        return [
            fault._replace(remedy="If the two have merged, give it as a merger.") for fault in refusal.faults
        ]
    except StoreError:
        raise
    except Refusal:
        pass  # Whatever else the index still lacks is for `close` to say.
    return []


def rename_notices(new: Sequence[SourcedRow], after: Inputs) -> Iterator[str]:
    """A rename of a stock that leaves, and an action under an id that its stock has given up."""
    lasting = [row for row in after.register("actions").rows(dt.date.max).values() if row.lasts]
    if not (renames := [row for row in lasting if row.type == RENAME]):
        return
    places = {item.row.key: item.place for item in new}
    for rename in renames:
        if rename.key in places and rename not in after.actions(rename.only_index).renames:
            yield f"{places[rename.key]}: {subject_of(rename)} has no effect: {rename.id} has left."
    given_up = {row.id for row in renames}
    since = min(item.row.ex_date for item in new)
    for row in after.register("actions").rows(since).values():
        if row.id not in given_up or row.type == RENAME:
            continue
        names = as_named_on(row.ex_date, after, row.only_index).names
        turn = names.last_turn(row.id, row.ex_date)
        if not (turn and turn.out and (place := places.get(row.key) or places.get(turn.out.key))):
            continue
        what, renamed = sentence(subject_of(row)), f"{row.id} is {turn.out.other_id} from {turn.day}"
        if turn.day == row.ex_date and row.type in LEAVERS:
            yield f"{place}: {what} takes the stock out, although {renamed}. Does only its ticker end?"
        elif turn.day < row.ex_date and names.meant(row.id, row.ex_date) != row.id:
            yield f"{place}: {what} is another instrument's, since {renamed}. Is it {turn.out.other_id}'s?"
