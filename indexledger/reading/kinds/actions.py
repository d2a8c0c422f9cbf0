"""Corporate actions: a row for each, or a vendor's columns of dividends and splits."""

from __future__ import annotations

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from indexledger.ledger.rows import Action
from indexledger.reading.cells.numbers import currency_of, ratio_parts, read_ratio
from indexledger.reading.cells.words import (
    TRUTH,
    clean,
    currency,
    free_text,
    is_missing,
    says_return_of_capital,
    says_reverse,
)
from indexledger.reading.kinds.records import tax_percents
from indexledger.reading.kinds.stray_rows import refuse_unlike_actions
from indexledger.reading.kinds.worded_actions import types, with_words
from indexledger.reading.layouts.units import currency_in_titles
from indexledger.reading.report import BadCell, Unreadable, quoted, word
from indexledger.reading.table import FileTable
from indexledger.reading.vocabulary import money_unit

Terms = tuple[Decimal, Decimal]
_ROUNDED = Decimal("0.005")
_OLD_FIRST = re.compile(r"(?<![a-z])(old|alt|held|from)[ _]?(:|/|to|for|per)[ _]?(new|neu|to)", re.I)
_RATIO_FIELDS = ("ratio", "split", "new", "amount")


def actions(table: FileTable) -> list[Action]:
    """Reads corporate actions, from a column of types or from columns of dividends and splits."""
    refuse_percentages(table)
    refuse_unlike_actions(table)
    if "type" not in table.columns:
        return _from_columns(table)
    if "amount" not in table.columns and "dividend" in table.columns:
        table.rename("dividend", "amount")
    elif "dividend" in table.columns:
        table.report.fault(
            table.plan.header[0].line, "Two columns give the amount.", "Leave one out with --ignore."
        )
    amounts = table.values("amount", _unless_ratio(table, "amount"))
    worded = types(table)
    rows = map(
        Action,
        table.days("ex_date"),
        table.texts("id"),
        [told[0].type if told else "" for told in worded],
        [amount and Decimal(amount.text) for amount in amounts],
        _currencies(table, amounts),
        [new and Decimal(new.text) for new in table.values("new", _unless_ratio(table, "new"))],
        table.decimals("old"),
        table.decimals("price"),
        table.texts("other_id"),
        table.days("announced"),
        table.texts("ref", free_text),
        table.texts("only_index"),
        table.lines.tolist(),
        _taxes(table),
        table.values("per_old_share", _truth),
    )
    ratios = [table.values(field, _ratio_reader(table, field)) for field in _RATIO_FIELDS]
    reverse = table.values("type", says_reverse)
    found = zip(rows, reverse, zip(*ratios, strict=True), strict=True)
    return with_words(table, [_with_terms(table, *each) for each in found], worded)


def refuse_percentages(table: FileTable) -> None:
    """Some exchanges state a dividend in percent of the face value, and some vendors as a yield."""
    for at in sorted(table.plan.columns_of(frozenset(["amount", "dividend"]))):
        if re.search("%|percent", name := table.plan.names[at], re.I):
            remedy = "Give the cash for each share instead."
            remedy += f" Or leave it out with --ignore {word(name)}." * (table.request.kind == "prices")
            raise Unreadable(
                f"The column {quoted(name)} is a percentage.", remedy, table.plan.header[-1].line
            )


def _taxes(table: FileTable) -> list[Decimal | None]:
    """Each row's own rate of tax. A return of capital that states none has 0."""
    stated = tax_percents(table, "tax_percent")
    untaxed = table.values("type", says_return_of_capital)
    return [Decimal(0) if free and tax is None else tax for tax, free in zip(stated, untaxed, strict=True)]


def _truth(text: str) -> bool | None:
    word = {"1": "true", "0": "false"}.get(text.strip()) or TRUTH.get(clean(text).casefold())
    if word is None and not is_missing(text):
        raise BadCell("is neither true nor false.", "Write one of these, or leave it empty.")
    return None if word is None else word == "true"


def _is_ratio(text: str) -> bool:
    return len(ratio_parts(text)) == 2 or text.rstrip().endswith("%")


def _unless_ratio(table: FileTable, field: str) -> Callable[[str], Any]:
    if field not in table.columns:
        return str
    number = table.number_reader(field)
    return lambda text: None if _is_ratio(text) else number(text)


def _ratio_reader(table: FileTable, field: str) -> Callable[[str], Terms | None]:
    mark = table.conventions.decimal(field) if field in table.columns else ""
    at = table.plan.parts[0].get(field)
    is_old_first = isinstance(at, int) and _OLD_FIRST.search(table.plan.names[at])

    def read(text: str) -> Terms | None:
        terms = read_ratio(text, mark) if field in ("ratio", "split") or _is_ratio(text) else None
        return (terms[1], terms[0]) if terms and is_old_first else terms

    return read


def _currencies(table: FileTable, amounts: list[Any]) -> list[str]:
    """An amount written as €0.50 names its currency, and so does a column named `Dividend (GBp)`."""
    found, part = table.texts("currency", currency), table.plan.parts[0]
    at = part.get("amount", part.get("dividend"))
    unit = money_unit(table.plan.names[at]) if isinstance(at, int) else ""
    of_column = currency(unit) if unit not in ("$", "¥") else ""
    if not of_column and "currency" not in table.columns:
        of_column = currency_in_titles(table.plan, "amount")
    minor = next(table.scales.minor_currencies("amount"), None)
    stated = minor.cells() if minor else [""] * len(table)
    for row, amount in enumerate(amounts):
        if amount and (signed := currency_of(amount.unit) or stated[row] or of_column):
            if found[row] not in ("", None, signed):
                cause = f"The amount is in {signed}, but the currency is {found[row]}."
                table.report.fault(int(table.lines[row]), cause, "Make them agree.", "two currencies")
            found[row] = signed
    return found


def _with_terms(table: FileTable, action: Action, reverse: bool, ratios: tuple[Terms | None, ...]) -> Action:
    for new, old in filter(None, ratios):
        if action.type in ("dividend", "special_dividend") and new == old:
            continue
        if action.new is None and action.old is None:
            action = action._replace(new=new, old=old)
        elif not action.new or not action.old or not _agree(table, action.new / action.old, new / old):
            cause = f"The ratio {new:f}:{old:f} differs from the row's other terms."
            table.report.fault(action.line, cause, "Give the terms once.", "two ratios")
    terms = action.new / action.old if action.new and action.old else 0
    if action.type == "stock_dividend" and any(ratios) and 1 < terms < 2:
        table.report.warn(
            f"This stock dividend adds {terms:.0%} to a holding. "
            f"If the ratio is the factor by which it grows, write {terms - 1:.2%}.",
            action.line,
        )
    if reverse and action.new and action.old and action.new > action.old:
        cause = (
            f"A reverse split leaves fewer shares, but this gives {action.new:f} new for {action.old:f} old."
        )
        table.report.fault(
            action.line,
            cause,
            f"Write it as {action.old:f}:{action.new:f}.",
            "a reverse split that adds shares",
        )
    return action


def _agree(table: FileTable, terms: Decimal, ratio: Decimal) -> bool:
    """Beside columns that name their direction, such as `toFactor`, a ratio may be old over new."""
    at = table.plan.parts[0].get("new")
    is_directed = isinstance(at, int) and table.plan.names[at] != "new"
    return terms == ratio or (is_directed and min(abs(terms * ratio - 1), abs(ratio / terms - 1)) < _ROUNDED)


def dividend_reader(table: FileTable) -> Callable[[str], Decimal | None]:
    """A function that reads a dividend cell. Blank and 0 mean none, and a negative one is refused."""
    number = table.number_reader("dividend")

    def read(text: str) -> Decimal | None:
        amount = Decimal(found.text) if (found := number(text)) else None
        if amount is not None and amount < 0:
            raise BadCell("is below zero.", "Mend it, or leave the actions out with --skip-actions.")
        return amount or None

    return read


def split_reader(table: FileTable) -> Callable[[str], Terms | None]:
    """A function that reads a split as new and old shares. Vendors' 0 or 1 means that there is none."""
    mark = table.conventions.decimal("split")
    return lambda text: terms if (terms := read_ratio(text, mark)) and terms[0] != terms[1] else None


def _from_columns(table: FileTable) -> list[Action]:
    def column(field: str, reader: Callable[[FileTable], Callable[[str], Any]]) -> list[Any]:
        return table.values(field, reader(table)) if field in table.columns else [None] * len(table)

    rows = []
    keys = (
        table.days("ex_date"),
        table.texts("id"),
        _currencies(table, column("dividend", lambda table: table.number_reader("dividend"))),
        table.days("announced"),
        table.texts("only_index"),
        _taxes(table),
    )
    cells = column("dividend", dividend_reader), column("split", split_reader), table.lines.tolist()
    for day, id, money, announced, index, tax, amount, terms, line in zip(*keys, *cells, strict=True):
        row = Action(day, id, "", announced=announced, line=line, only_index=index)
        if amount:
            rows.append(row._replace(type="dividend", amount=amount, currency=money, tax_percent=tax))
        if terms:
            rows.append(row._replace(type="split", new=terms[0], old=terms[1]))
    unread = {"amount", "new", "old", "ratio", "price", "other_id"} & table.columns.keys()
    if unread:
        cause = f'The column "type" is missing, which "{min(unread)}" needs.'
        remedy = "Add it, or name it with --columns type=NAME."
        if unread <= {"new", "old", "ratio"} and not rows:
            remedy += " If all rows are splits, give --type split."
        table.report.fault(table.plan.header[0].line, cause, remedy)
    if "Dividends" in table.plan.names and any(row.amount for row in rows):
        table.report.warn(
            "This is Yahoo's layout, whose dividends are adjusted for later splits. "
            "Check them if there was one."
        )
    return rows
