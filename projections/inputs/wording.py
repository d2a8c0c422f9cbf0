"""An input in words, for messages, explanations and records."""

from __future__ import annotations

from typing import Any

from indexledger.ledger import rows
from indexledger.ledger.rulebook import RulebookVersion


def described(row: Any) -> str:
    """What the row is about, and what it says."""
    return f"{subject_of(row)}: {value_of(row)}"


def subject_of(row: Any) -> str:
    """What an input is about, as in "the close of A on 2024-01-03"."""
    match row:
        case rows.Close():
            return f"the close of {row.id} on {row.date}"
        case rows.CheckPrice():
            return f"the second source's close of {row.id} on {row.date}"
        case rows.Fact():
            return f"the {row.name} of {row.id}" + (f" from {row.date}" if row.date else "")
        case rows.ForwardRate():
            return f"the forward from {row.base} to {row.quote} on {row.date}"
        case rows.FxRate():
            return f"the rate from {row.base} to {row.quote} on {row.date}"
        case rows.InterestRate():
            return f"{row.name} on {row.date}"
        case rows.TaxRate():
            return f"the tax of {row.country} from {row.date}"
        case rows.Action():
            ref = f" (ref {row.ref})" if row.ref else ""
            return f"the {row.type} of {row.id} on {row.ex_date}{ref}" + f" for {row.only_index}" * bool(
                row.only_index
            )
        case rows.Selection():
            return f"the selection of {row.index_id} for {row.date}"
        case rows.ShareChange():
            return f"the share change of {row.id} in {row.index_id} on {row.date}"
        case rows.Disruption():
            return f"the disruption of {row.id} from {row.start}"
        case rows.Closure():
            return f"the closure of {row.calendar} on {row.date}"
        case rows.ExtraSession():
            return f"the session of {row.calendar} on {row.date}"
        case rows.Filing():
            return f"the {row.form} of {row.id} filed on {row.filing_date}"
        case rows.Decision():
            return f"the decision to {row.kind} {row.id or row.index_id} on {row.date}"
        case rows.Adoption():
            return f"revision {row.revision} of the calculation for {row.index_id}"
        case RulebookVersion():
            return f"the rulebook of {row.index_id}" + (f" from {row.effective}" if row.effective else "")
    raise TypeError(f"not an input: {row!r}")


def value_of(row: Any) -> str:
    """What an input says, in words: a price, an action's terms, a selection's first stocks."""
    match row:
        case rows.Close():
            return f"{row.close:f}" + ("" if row.volume is None else f" with volume {row.volume}")
        case rows.CheckPrice():
            return f"{row.close:f}"
        case rows.Fact():
            return row.value
        case rows.FxRate():
            return f"{row.rate:f}" + (f" ({row.source})" if row.source else "")
        case rows.InterestRate() | rows.TaxRate():
            return f"{row.percent:f}%"
        case rows.Action():
            terms = "amount", "currency", "tax_percent", "new", "old", "price", "other_id", "announced"
            return _filled(row, *terms, "per_old_share") or "no terms"
        case rows.Selection():
            weights = [f"{id} {size}".strip() for id, size in zip(row.ids, sizes_of(row), strict=True)]
            fixed = f", fixed on {row.fixing_date}" if row.fixing_date else ""
            return f"{len(row.ids)} stocks ({', '.join(weights[:4])}{', …' * (len(weights) > 4)}){fixed}"
        case rows.ShareChange():
            return _filled(row, "shares", "new", "old")
        case rows.Disruption():
            return _filled(row, "kind", "end", "price", "reason")
        case rows.Closure():
            return row.reason or "closed"
        case rows.ExtraSession():
            return row.reason or "open"
        case rows.Filing():
            return f"{row.file} (SHA-256 {row.sha256[:12]}…)"
        case rows.Decision():
            return _filled(row, "successor", "price", "until", "decided_by", "reason")
        case rows.Adoption():
            return f"after the close of {row.after}" if row.after else "from the start"
        case RulebookVersion():
            return row.rulebook.name
    raise TypeError(f"not an input: {row!r}")


def sizes_of(selection: rows.Selection) -> list[str]:
    """What a selection gives each stock: its weight, its shares with their factors, or nothing."""
    forms = (
        ("{:f}", selection.weights),
        ("{:f} shares", selection.shares),
        ("{:f}%", selection.free_floats),
        ("{:f}", selection.cap_factors),
    )
    columns = [map(form.format, values) for form, values in forms if values]
    return [" × ".join(cells) for cells in zip(*columns, strict=True)] or [""] * len(selection.ids)


def sentence(text: str) -> str:
    """The text with a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def _filled(row: Any, *names: str) -> str:
    return ", ".join(f"{name} {getattr(row, name)}" for name in names if getattr(row, name) not in (None, ""))
