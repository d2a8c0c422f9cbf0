"""A row with a mistyped or a moved key replaces nothing, and the wrong row stays in force beside it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from indexledger.commands.correcting.amendment import in_force_for
from indexledger.commands.delivery import SourcedRow
from indexledger.commands.importing.notices import notices
from indexledger.ledger.events.corrections import Amendment
from indexledger.ledger.rows import Selection
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.wording import subject_of

_SHOWN = 3


def about_additions(
    amendment: Amendment, sourced: Sequence[SourcedRow], before: Inputs, after: Inputs
) -> list[str]:
    """Which rows are new, and what an import of them would have pointed out."""
    kind = amendment.kind
    if amendment.withdraw or kind in ("rulebook", "decisions", "calculation"):
        return []
    in_force = in_force_for(kind, sourced, before)
    added = [item for item in sourced if item.row.key not in in_force]
    replaced = [text for item in sourced if kind == "actions" for text in _other_child(item, in_force)]
    if not added:
        dropped = [text for item in sourced if kind == "selections" for text in _dropped(item, in_force)]
        return dropped + replaced
    named = ", ".join(subject_of(item.row) for item in added[:_SHOWN])
    more = f" and {len(added) - _SHOWN:,} more" if len(added) > _SHOWN else ""
    found = [f"New to the ledger, and so replacing nothing: {named}{more}.", *notices(kind, added, after)]
    found += replaced
    if kind in ("fx", "forwards"):
        amended = {item.row.key for item in sourced}
        inverses = ((item, (item.row.date, item.row.quote, item.row.base)) for item in added)
        found += [
            f"Warning: {item.place}: {subject_of(in_force[key])} stays in force. "
            "To amend it, give it that way round."
            for item, key in inverses
            if key in in_force and key not in amended
        ][:_SHOWN]
    return found


def _dropped(item: SourcedRow, in_force: Mapping[Any, Selection]) -> Iterator[str]:
    if item.row.shares and (gone := sorted(set(in_force[item.row.key].ids).difference(item.row.ids))):
        yield f"Warning: {item.place}: {subject_of(item.row)} is replaced whole, without {', '.join(gone)}."


def _other_child(item: SourcedRow, in_force: Mapping[Any, Any]) -> list[str]:
    row, known = item.row, in_force.get(item.row.key)
    if not known or row.type != "spin_off" or row.other_id == known.other_id:
        return []
    return [
        f"Warning: {item.place}: the spin-off of {row.other_id} takes the place of that of {known.other_id}. "
        "If there are both, list both."
    ]
