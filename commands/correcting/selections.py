"""A correction that names only some stocks of a selection."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from indexledger.commands.delivery import SourcedRow
from indexledger.commands.importing.validation import flaws
from indexledger.ledger.errors import Fault, Refusal
from indexledger.ledger.rows import Selection
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.wording import sentence, subject_of

_COLUMNS: dict[str, Any] = dict.fromkeys(("ids", "weights", "shares")) | {
    "reasons": "",
    "free_floats": Decimal(100),
    "cap_factors": Decimal(1),
}
"""What a selection has for each stock, with what an empty cell stands for."""


def completed(item: SourcedRow, inputs: Inputs) -> Selection:
    """Rows that are no whole selection by themselves are laid over the recorded one."""
    row: Selection = item.row
    known: Selection | None = inputs.rows("selections", row.index_id).get(row.key)
    if known and known.shares and (row.shares or row.free_floats or row.cap_factors):
        return _completed_shares(row, known)
    if known and (row.free_floats or row.cap_factors) and not row.shares:
        cause = f"{sentence(subject_of(known))} has no shares that a free float or a cap factor could scale."
        raise Refusal(Fault(item.place, cause, "Give its weights, or the shares of every stock."))
    if known is None or (bool(row.weights), bool(row.shares)) != (bool(known.weights), bool(known.shares)):
        return row
    if any(flaws(row, inputs)) if row.weights else set(row.ids).isdisjoint(known.ids):
        return _joined(row, _without(known, row.ids))
    return row


def _completed_shares(row: Selection, known: Selection) -> Selection:
    """A column that the correction lacks stays as it is.

    Shares have no sum that tells a whole selection. One is taken for whole if it names at least half of the
    recorded stocks, and repeats one of them as it is.
    """
    kept: dict[str, Any] = {}
    for name in ("shares", "free_floats", "cap_factors"):
        if (old := dict(zip(known.ids, getattr(known, name), strict=False))) and not getattr(row, name):
            kept[name] = tuple(old.get(id, _COLUMNS[name]) for id in row.ids)
    if "shares" in kept and None in kept["shares"]:
        place = row.ids[kept["shares"].index(None)]
        raise Refusal(
            Fault(place, f"{sentence(subject_of(known))} has no such stock.", "Give its shares too.")
        )
    is_listed, row = bool(row.shares), row._replace(**kept)
    given, recorded = (set(zip(each.ids, each.index_shares, strict=True)) for each in (row, known))
    if is_listed and given & recorded and 2 * len({*row.ids} & {*known.ids}) >= len(known.ids):
        return row
    return _joined(row, _without(known, row.ids))


def remainders(
    sourced: Sequence[SourcedRow], in_force: dict[Any, Selection], inputs: Inputs
) -> list[SourcedRow]:
    """What is left of selections that lose only some of their stocks. Their weights count in proportion."""
    rest, faults = [], []
    for item in sourced:
        if known := in_force.get(item.row.key):
            if unknown_ids := sorted(set(item.row.ids) - set(known.ids)):
                cause = f"{sentence(subject_of(known))} has no {', '.join(unknown_ids)}."
                faults.append(Fault(item.place, cause, "Check the ids."))
            elif not item.row.ids and len(item.row.lines) > 1:
                cause = f"{sentence(subject_of(known))} has several rows, and not all name a stock."
                faults.append(Fault(item.place, cause, "Name each, or withdraw it whole with one row."))
            elif 0 < len(item.row.ids) < len(known.ids):
                rest.append(item._replace(row=_without(known, item.row.ids)))
    if rest and len(rest) < len(sourced):
        faults.append(
            Fault(
                sourced[0].source.name,
                "It withdraws single stocks and whole selections.",
                "Do one at a time.",
            )
        )
    if faults:
        raise Refusal(*faults)
    return rest


def _without(row: Selection, ids: Sequence[str]) -> Selection:
    keep = [place for place, id in enumerate(row.ids) if id not in ids]
    columns: dict[str, Any] = {
        name: tuple(cells[n] for n in keep) for name in _COLUMNS if (cells := getattr(row, name))
    }
    return row._replace(lines=(), **columns)


def _joined(new: Selection, old: Selection) -> Selection:
    columns: dict[str, Any] = {
        name: tuple(cell for row in (new, old) for cell in getattr(row, name) or [blank] * len(row.ids))
        for name, blank in _COLUMNS.items()
        if getattr(new, name) or getattr(old, name)
    }
    if not any(columns.get("reasons", ())):
        columns["reasons"] = ()
    lines = new.lines + (new.line,) * len(old.ids) if new.lines else ()
    return new._replace(fixing_date=new.fixing_date or old.fixing_date, lines=lines, **columns)
