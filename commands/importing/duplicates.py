"""Corporate actions that may be one event, and spin-offs of one day that are not."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise, product

from indexledger.commands.delivery import SourcedRow
from indexledger.ledger.rows import RENAME, Action
from indexledger.projections.engine.pricing.adjustments import ratio
from indexledger.projections.engine.pricing.new_shares import unstated_base
from indexledger.projections.exact import Fraction
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.calendar import DAY
from indexledger.projections.inputs.register import days_before
from indexledger.projections.inputs.renamed import as_named_on
from indexledger.projections.inputs.wording import subject_of

_CLOSE_TOGETHER = dt.timedelta(days=10)
_BOTH_APPLY = 'Both apply until "indexledger correct actions --withdraw" takes one out.'
_VENDORS_ROUNDING = Fraction(1, 250)
"""4 for 3 is often written 1.33."""
_PLAIN_TERMS = 20
"""A true split is of at most so many old shares, or of more for one new."""


def with_refs(sourced: Sequence[SourcedRow], inputs: Inputs, amends: bool = False) -> list[SourcedRow]:
    """The rows, in which a day's spin-offs of further children have the child's id as their `ref`.

    The child is no part of the key, so that a correction can replace a wrong one. It does so where it
    leaves out the child that is recorded without a `ref`.
    """
    open_rows = [row for _, row in sourced if row.type == "spin_off" and row.other_id and not row.ref]
    if not open_rows:
        return list(sourced)
    known = inputs.register("actions").rows(min(row.date for row in open_rows))
    named = {(row.key, row.other_id) for row in open_rows}
    plain = {key: row.other_id for key, row in known.items() if not amends or (key, row.other_id) in named}
    refs = {}
    for row in open_rows:
        has_own = row._replace(ref=row.other_id).key in known
        if has_own or plain.setdefault(row.key, row.other_id) != row.other_id:
            refs[row] = row._replace(ref=row.other_id)
    return [item._replace(row=refs.get(item.row, item.row)) for item in sourced]


def likely_duplicates(new: Sequence[SourcedRow], after: Inputs) -> Iterator[str]:
    """Warnings of new actions that may repeat another, or whose terms are unclear beside it."""
    items = {item.row.key: item for item in new}
    since = days_before(min(item.row.date for item in new), _CLOSE_TOGETHER.days)
    ids = {item.row.id for item in new}
    known = (row for row in after.register("actions").rows(since).values() if row.id in ids)
    for _, group in groupby(sorted(known, key=lambda row: (row.id, row.key)), key=lambda row: row.id):
        rows = list(group)
        yield from _moved(rows, items)
        for near in _runs(rows):
            yield from _under_two_types(near, items)


def duplicates_across_renames(new: Sequence[SourcedRow], after: Inputs) -> Iterator[str]:
    """Warnings of an action that a renamed stock has under its old id, and again under its new one."""
    places, register = {item.row.key: item.place for item in new}, after.register("actions")
    since = days_before(min(item.row.date for item in new), 2 * _CLOSE_TOGETHER.days)
    renames = [row for row in register.rows(dt.date.max).values() if row.type == RENAME and row.date >= since]
    ids = {id for row in renames for id in (row.id, row.other_id)}
    known = [row for row in register.rows(since).values() if row.id in ids and not row.lasts] if ids else []
    for rename in renames:
        names = as_named_on(rename.date, after, rename.only_index).names
        old = [row for row in known if row.id == rename.id and row.date <= rename.date]
        old = [row for row in old if names.now(*names.in_action(row.id, row)) == rename.other_id]
        later = [row for row in known if row.id == rename.other_id and row.date >= rename.date]
        for first, second in product(old, later):
            place = next((places[row.key] for row in (second, first, rename) if row.key in places), None)
            if place and _meet(first, second) and _look_alike(first, second):
                both = f"{subject_of(first)} and {subject_of(second)} are of one stock, which is renamed"
                yield f"Warning: {place}: {both} on {rename.date}. {_outcome(first, second, after)}"


def _look_alike(first: Action, second: Action) -> bool:
    if first.type == second.type:
        return first.other_id == second.other_id
    return bool(_sameness(first, second, False) or _sameness(second, first, False))


def _outcome(first: Action, second: Action, after: Inputs) -> str:
    """Rows that agree in all but the id count once."""
    named = as_named_on(second.date, after, second.only_index)
    taken = named.actions(second.only_index).adjustments_of(second.id, second.date - DAY, second.date)
    if first._replace(id=second.id).key == second.key and sum(row.key == second.key for row in taken) == 1:
        return "They agree, and count once."
    return f"Is one a duplicate? {_BOTH_APPLY}"


def _runs(rows: Sequence[Action]) -> Iterator[list[Action]]:
    """One stock's actions of several types that follow closely on each other."""
    breaks = (n + 1 for n, (a, b) in enumerate(pairwise(rows)) if b.date - a.date > _CLOSE_TOGETHER)
    for start, end in pairwise([0, *breaks, len(rows)]):
        if len({row.type for row in rows[start:end]}) > 1:
            yield list(rows[start:end])


def _moved(rows: Sequence[Action], new: dict[object, SourcedRow]) -> Iterator[str]:
    """A vendor that moves an ex-date often leaves the old row in."""

    def sort(row: Action) -> tuple[str, str]:
        return row.type, row.other_id if row.type == "spin_off" else ""

    for earlier, later in pairwise(sorted(rows, key=sort)):
        if sort(earlier) == sort(later) and _meet(earlier, later):
            row, other = (later, earlier) if later.key in new else (earlier, later)
            if row.key in new:
                yield (
                    f"{new[row.key].place}: {subject_of(row)} is within ten "
                    f"days of another, on {other.date}. Is one a duplicate?"
                )


def _under_two_types(rows: Sequence[Action], new: dict[object, SourcedRow]) -> Iterator[str]:
    for first in (row for row in rows if row.type in ("split", "special_dividend", "rights")):
        for second in (row for row in rows if _meet(first, row)):
            found = [new[row.key] for row in (first, second) if row.key in new]
            if not found:
                continue
            one_file = len(found) == 2 and found[0].source == found[1].source
            row, other = (first, second) if first.key in new else (second, first)
            if why := _sameness(first, second, one_file):
                yield (
                    f"Warning: {found[0].place}: {subject_of(row)} and {subject_of(other)} {why}. Is one a "
                    f"duplicate? {_BOTH_APPLY}"
                )
            elif first.date == second.date and (text := unstated_base([first, second])):
                yield f"Warning: {found[0].place}: {text}"


def _meet(first: Action, second: Action) -> bool:
    """Whether two actions are close together, and some index takes both."""
    in_one_index = len({first.only_index, second.only_index} - {""}) < 2
    return in_one_index and abs(second.date - first.date) <= _CLOSE_TOGETHER


def _sameness(first: Action, second: Action, one_file: bool) -> str:
    """Why two actions look like one event, or nothing."""
    match first.type, second.type:
        case "split", "stock_dividend":
            if abs(ratio(first) / (1 + ratio(second)) - 1) <= _VENDORS_ROUNDING:
                return "have the same factor"
        case "split", "spin_off" | "rights" if first.date == second.date:
            is_odd = min(ratio(first).numerator, ratio(first).denominator) > _PLAIN_TERMS
            if is_odd or not one_file:
                return f"fall on one day, and vendors write the price effect of a {second.type} as a split"
        case "special_dividend", "dividend" if first.date == second.date and not one_file:
            if first.amount == second.amount:
                return "have the same amount"
    return ""
