"""Whether a row makes sense by itself. `import` and `correct` ask the same."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

from indexledger.ledger.errors import suggestion
from indexledger.ledger.rows import (
    CASH,
    EVERY_INSTRUMENT,
    LEAVERS,
    RENAME,
    Action,
    Closure,
    Disruption,
    ExtraSession,
    Fact,
    ForwardRate,
    FxRate,
    Selection,
    ShareChange,
    TaxRate,
)
from indexledger.ledger.rulebook import Rulebook
from indexledger.projections.exact import ZERO, Fraction, as_number, shown
from indexledger.projections.inputs import Inputs
from indexledger.projections.inputs.fx import MINOR_UNITS
from indexledger.projections.inputs.wording import sentence, subject_of

Flaws = Iterator[tuple[str, str]]
"""Each as its cause and the way out."""

_TERMS = {
    "dividend": ("amount",),
    "special_dividend": ("amount",),
    "buyback": ("new", "old", "price"),
    "rights": ("new", "old", "price"),
    "spin_off": ("new", "old", "other_id"),
    "stock_dividend": ("new", "old"),
    "split": ("new", "old"),
    "merger": ("other_id",),
    "rename": ("other_id",),
}
_OPTIONAL_TERMS = {
    "spin_off": ("price",),
    **dict.fromkeys(LEAVERS, ("price", "other_id")),
    "merger": ("price", "amount", "new", "old"),
}


def flaws(row: Any, inputs: Inputs) -> Flaws:
    """What is wrong with a row by itself, such as an action without its terms, with each remedy."""
    if check := _CHECKS.get(type(row)):
        yield from check(row, inputs)


def _action(row: Action, inputs: Inputs) -> Flaws:
    what = f"The {row.type} of {row.id} on {row.ex_date}"
    needed = _TERMS.get(row.type, ())
    for name in ("amount", "new", "old", "price", "other_id"):
        value = getattr(row, name)
        if value is None or value == "":
            if name in needed:
                yield f'{what} has no "{name}".', f"A {row.type} needs {', '.join(needed)}."
        elif name not in needed and name not in _OPTIONAL_TERMS.get(row.type, ()):
            if value:
                instead = (
                    'Give the cash for each share as "price".' if row.type in LEAVERS else "Leave it empty."
                )
                yield f'{what} has "{name}" {value}, which a {row.type} does not use.', instead
        elif isinstance(value, Decimal) and (value < 0 or (value == 0 and not _may_be_zero(name, row))):
            yield f'{what} has "{name}" {value}.', "It must be above zero."
    if row.tax_percent and row.type not in ("dividend", "special_dividend"):
        yield (
            f'{what} has "tax_percent" {row.tax_percent}, which a {row.type} does not use.',
            "Leave it empty.",
        )
    elif not 0 <= (row.tax_percent or 0) <= 100:
        yield f'{what} has "tax_percent" {row.tax_percent}.', "Give a percentage from 0 to 100."
    if row.per_old_share and row.type in ("spin_off", "split"):
        remedy = "Leave it empty, and give its terms for the shares after the day's earlier actions."
        yield f'{what} has "per_old_share", which a {row.type} does not use.', remedy
    if row.id in (CASH, EVERY_INSTRUMENT) or (
        row.type == RENAME and row.other_id in (CASH, EVERY_INSTRUMENT)
    ):
        yield f"{what} names no stock.", "Give the id of an instrument."
    # A new ledger may get its data before its first index, and the import then only warns.
    if row.only_index and inputs.indices and row.only_index not in inputs.indices:
        remedy = suggestion(row.only_index, inputs.indices) or 'Define it first, or leave "only_index" empty.'
        yield f"{what} is for {row.only_index} alone, which is no defined index.", remedy
    if row.other_id == row.id:
        yield f"{what} names {row.id} itself as the other company.", 'Put the other one\'s id in "other_id".'
    if row.type == "buyback" and row.new and row.old and row.new >= row.old:
        yield f"{what} buys back {row.new} of every {row.old} shares.", '"new" must be below "old".'
    if row.type == "merger" and ((row.new is None) != (row.old is None) or not (row.new or row.price)):
        remedy = (
            'Give "new" and "old", or enter a deal for cash alone as a cash_acquisition with its "price".'
        )
        yield f"{what} has no ratio.", remedy
    if (
        row.type == "spin_off"
        and row.currency
        and row.price
        and row.currency != (inputs.currency(row.other_id) or row.currency)
    ):
        yield f"{what} has a price in {row.currency}.", f"Give it in {row.other_id}'s own currency."
    yield from _currency(row.currency or "USD", what)


def _may_be_zero(name: str, row: Action) -> bool:
    return (name == "price" and row.type != "buyback") or (name == "amount" and row.type == "merger")


def _selection(row: Selection, inputs: Inputs) -> Flaws:
    what = f"The selection of {row.index_id} for {row.date}"
    yield from _without_a_basket(what, row, inputs)
    total = sum(map(Fraction, row.weights), ZERO)
    if row.weights and not any(abs(total - whole) * 1000 <= whole for whole in (1, 100)):
        yield f"{what} has weights that sum to {shown(total)}.", "The sum must be within 0.1% of 1 or of 100."
    for id, weight in zip(row.ids, row.weights, strict=False):
        if weight < 0:
            yield f"{what} gives {id} the weight {weight}.", "A weight is not negative."
    if row.fixing_date and row.fixing_date > row.date:
        yield f"{what} is fixed on {row.fixing_date}, after it takes effect.", "Check fixing_date."
    if row.shares and not any(row.index_shares):
        yield f"{what} gives no stock any shares.", "Check its shares, free floats and cap factors."
    rulebook = _rulebook_on(row.fixing_date or row.date, row.index_id, inputs) if row.shares else None
    if rulebook and rulebook.calculation.phase_days > 1 and row.date > rulebook.base_date:
        yield f"{what} gives shares, which cannot be phased in.", "Give weights, or set phase_days to 1."
    if rulebook and rulebook.proposals:
        yield f"{what} gives shares, but the rulebook checks proposed weights.", "Give weights."


def _share_change(row: ShareChange, inputs: Inputs) -> Flaws:
    what, ratio = sentence(subject_of(row)), [row.new, row.old]
    yield from _without_a_basket(what, row, inputs)
    if (None in ratio) if row.shares is None else ratio != [None, None]:
        yield f"{what} has no clear size.", 'Give either "shares", or both "new" and "old".'
    if row.shares is not None and row.shares < 0:
        yield f'{what} has "shares" {row.shares}.', "Give the new number of index shares, or 0 to remove it."
    if any(term is not None and term <= 0 for term in ratio):
        yield f"{what} is {row.new} for {row.old}.", 'Both are above zero. To remove it, give "shares" 0.'
    rulebook = _rulebook_on(row.date, row.index_id, inputs)
    if rulebook and (formula := rulebook.calculation.formula) != "divisor":
        cause = f'{what} needs formula = "divisor", and {row.index_id} has "{formula}".'
        yield cause, "Give the new shares as a selection."


def _without_a_basket(what: str, row: Selection | ShareChange, inputs: Inputs) -> Flaws:
    if (rulebook := _rulebook_on(row.date, row.index_id, inputs)) and rulebook.derived:
        yield f"{what} is of a derived index, which has no basket.", "Name the index that holds the stocks."


def _rulebook_on(day: dt.date, index: str, inputs: Inputs) -> Rulebook | None:
    return inputs.rulebooks(index).on(day) if index in inputs.indices else None


def too_early(row: Selection | ShareChange, inputs: Inputs) -> Flaws:
    """The flaw of a selection or a share change that is dated before its index's base date.

    It is not among `flaws`, since a base date can move back only to a day that has its selection.
    """
    if row.index_id in inputs.indices and row.date < (
        base_date := inputs.rulebooks(row.index_id).first.base_date
    ):
        remedy = (
            f"Date the first selection {base_date}. If the base date is wrong, record this one with "
            '"indexledger correct selections --ruling recalculate", and then correct the rulebook.'
        )
        if isinstance(row, ShareChange):
            remedy = f"Leave it out: the selection of {base_date} gives the first shares."
        yield f"{sentence(subject_of(row))} is dated before the base date.", remedy


def _disruption(row: Disruption, inputs: Inputs) -> Flaws:
    what = f"The disruption of {row.id} from {row.start}"
    if row.end and row.end < row.start:
        yield f"{what} ends on {row.end}, before it starts.", "Check both dates, or leave the end empty."
    if row.price is not None and row.price <= 0:
        yield f"{what} has the price {row.price}.", "Give the exchange's limit, or leave it empty."


def _open_or_shut(row: Closure | ExtraSession, inputs: Inputs) -> Flaws:
    opposite = "sessions" if isinstance(row, Closure) else "closures"
    if other := inputs.rows(opposite).get(row.key):
        origin = inputs.origin(opposite, row.key)
        where = f" (position {origin.position})" if origin else ""
        cause = f"{sentence(subject_of(row))} contradicts {subject_of(other)}{where}."
        yield cause, f'Take that back with "indexledger correct {opposite} --withdraw".'


def _fx(row: FxRate, inputs: Inputs) -> Flaws:
    what = f"The rate from {row.base} to {row.quote} on {row.date}"
    if row.rate <= 0 or (row.base == row.quote and row.rate != 1):
        yield f"{what} is {row.rate}.", "A rate is above zero, and between two currencies."
    for currency in (row.base, row.quote):
        yield from _currency(currency, what)
        if currency in MINOR_UNITS:
            yield (
                f"{what} names a minor unit.",
                f"Give the rate of {MINOR_UNITS[currency]}: {currency} follows it.",
            )


def _tax(row: TaxRate, inputs: Inputs) -> Flaws:
    if not 0 <= row.percent <= 100:
        yield (
            f"The tax of {row.country} from {row.date} is {row.percent}%.",
            "Give a percentage from 0 to 100.",
        )


def _fact(row: Fact, inputs: Inputs) -> Flaws:
    if row.name in ("shares_outstanding", "free_float_percent"):
        yield from _share_count(row, inputs)
    if row.name != "currency":
        return
    yield from _currency(row.value, row.id)
    if row.date and row.value != inputs.currency(row.id):
        cause = (
            f"{row.id} is given the currency {row.value} from "
            f"{row.date}, but an id has one currency for good."
        )
        yield cause, 'Give it with "indexledger import instruments", and use a new id for a new currency.'


def _share_count(row: Fact, inputs: Inputs) -> Flaws:
    """Where no index shares follow these facts, they may hold anything, as other facts do."""
    number, is_percent = as_number(row.value), row.name == "free_float_percent"
    if number is None or (number >= 0 and not (is_percent and number > 100)):
        return
    if any(inputs.rulebooks(index).latest.calculation.share_updates_percent for index in inputs.indices):
        remedy = "Give a percentage from 0 to 100." if is_percent else "Shares are not negative."
        yield f"{row.id} has the {row.name} {row.value}.", remedy


def _currency(code: str, what: str) -> Flaws:
    if code not in MINOR_UNITS and not re.fullmatch("[A-Z]{3}", code):
        yield f'{what} has the currency "{code}".', "Use a code of three capitals, such as USD or GBX."


_CHECKS: dict[type, Callable[[Any, Inputs], Flaws]] = {
    Action: _action,
    Selection: _selection,
    ShareChange: _share_change,
    Disruption: _disruption,
    Closure: _open_or_shut,
    ExtraSession: _open_or_shut,
    FxRate: _fx,
    ForwardRate: _fx,
    TaxRate: _tax,
    Fact: _fact,
}
