"""A corrected value gets the warnings that a close would have given it, had it come in time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from indexledger.commands.delivery import SourcedRow
from indexledger.ledger.errors import MissingData
from indexledger.ledger.events.corrections import Ruling
from indexledger.ledger.events.levels import DataWarning, WarningsRaised
from indexledger.ledger.rows import Action, Close, FxRate
from indexledger.projections.engine.data_checks import is_fx_jump, jump_of, large_dividend
from indexledger.projections.engine.derived.calculation import rule_of
from indexledger.projections.engine.pricing import Pricing
from indexledger.projections.engine.pricing.prices import DayTerms
from indexledger.projections.engine.replay import Replay, Snapshots
from indexledger.projections.exact import Fraction, rounded, shown
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.calendar import DAY

_CHECKED, _SHOWN = 2000, 10
_WITHDRAWN = "close_reverted"


def implausible(
    sourced: Sequence[SourcedRow], after: Inputs, ruled: Sequence[str]
) -> list[tuple[str, DataWarning]]:
    """Each with its place, under the `[checks]` of the first index that is ruled on, if any is."""
    if not (indices := ruled or after.indices):
        return []
    found = []
    for item in sourced[:_CHECKED]:
        if isinstance(row := item.row, Close | FxRate | Action):
            id = row.base if isinstance(row, FxRate) else row.id
            with suppress(MissingData):
                texts = _warnings(row, Pricing(after, indices[0], row.date))
                found += [(item.place, DataWarning(row.date, id, kind, text)) for kind, text in texts]
    return found


def told(found: Sequence[tuple[str, DataWarning]]) -> list[str]:
    """The first few as notices."""
    shown = [f"Warning: {place}: on {each.date}, {each.text}" for place, each in found[:_SHOWN]]
    return shown + [f"… and {len(found) - _SHOWN:,} more such warnings."] * (len(found) > _SHOWN)


def closes_withdrawn(sourced: Sequence[SourcedRow]) -> list[DataWarning]:
    """A day that loses a close by `revert` is valued at the one before, until it is corrected."""
    remedy = 'Give the right closes with "indexledger correct prices".'
    return [
        DataWarning(
            row.date, row.id, _WITHDRAWN, f"The close of {row.id} was reverted, and is carried. {remedy}"
        )
        for _, row in sourced
        if isinstance(row, Close)
    ]


def doubts_raised(
    warnings: Sequence[DataWarning], rulings: Sequence[Ruling], amended: Inputs, snapshots: Snapshots
) -> Iterator[WarningsRaised]:
    """For each restated index, the warnings on what it holds. They mark those levels as doubted."""
    if not warnings:
        return
    for ruling in (each for each in rulings if each.ruling in ("recalculate", "revalue")):
        held = _held(ruling, amended, snapshots)
        own: dict[object, DataWarning] = {}
        for each in sorted(warnings):
            if each.id in held and ruling.error_day <= each.date <= ruling.last_closed:
                # A reverted file has a close of every stock. One for each day says enough.
                own.setdefault(each.date if each.kind == _WITHDRAWN else each, each)
        if own:
            yield WarningsRaised(index=ruling.index, doubts=tuple(own.values()), outcome="published")


def _held(ruling: Ruling, amended: Inputs, snapshots: Snapshots) -> set[str]:
    """The index's stocks and foreign currencies, on the error day and on the last closed day."""
    if (rulebooks := amended.rulebooks(ruling.index)).is_derived:
        follows = rule_of(rulebooks.on(ruling.last_closed)).follows
        return {each.id for each in follows if not each.is_index}
    replay = Replay(amended, ruling.index, snapshots, ruling.error_day, digests=False)
    held: set[str] = set()
    for day in (ruling.error_day, ruling.last_closed):
        replay.run(day)
        held |= replay.calculation.state.ids() | replay.calculation.today.quotes.foreign_currencies
    return held


def _warnings(row: Close | FxRate | Action, pricing: Pricing) -> Iterator[tuple[str, str]]:
    checks, calendar = pricing.rulebook.checks, pricing.calendar
    if not calendar.first + 31 * DAY < row.date < calendar.last - 31 * DAY:
        return
    if isinstance(row, FxRate):
        before = pricing.inputs.fx.rate(row.base, row.quote, row.date - DAY, 18).value
        if is_fx_jump(Fraction(row.rate), before, checks):
            moved = f"{row.base} goes from {shown(before)} to {row.rate:f} {row.quote}"
            yield "fx_jump", f"{moved}: a rate that is inverted, or in the wrong unit?"
    elif isinstance(row, Close) and row.close:
        r = pricing.reference_price(row.id, calendar.on_or_after(row.date))
        if not rounded(Fraction(row.close), pricing.places):
            yield (
                "price_of_zero",
                f"the close of {row.id}, {row.close:f}, rounds to 0 at {pricing.places} decimals.",
            )
        elif r and (jump := jump_of(row.id, Fraction(row.close), r, checks)):
            yield jump
    elif isinstance(row, Action) and row.type in ("dividend", "special_dividend"):
        previous = calendar.previous(row.date)
        amount, price = (
            DayTerms(pricing, previous).converted(row.amount, row),
            pricing.price(row.id, previous),
        )
        if price and (text := large_dividend(row.type, row.id, amount, price, checks)):
            yield "large_dividend", text[0].lower() + text[1:]
