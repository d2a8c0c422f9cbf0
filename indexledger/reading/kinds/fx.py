"""FX rates, each brought to one unit of its base currency."""

from __future__ import annotations

import re

import numpy as np

from indexledger.ledger.rows import FxRate
from indexledger.reading.cells.dates import is_date
from indexledger.reading.cells.words import (
    TRUTH,
    currency,
    currency_pair,
    fold,
    free_text,
    is_missing,
    without_units,
)
from indexledger.reading.kinds.fx_units import for_one_unit
from indexledger.reading.kinds.records import rows_of, skip_days_without
from indexledger.reading.kinds.stray_rows import refuse_second_values
from indexledger.reading.layouts.asides import REMARK
from indexledger.reading.layouts.described import stated_pair
from indexledger.reading.report import BadCell, Unreadable, listed, quoted, word
from indexledger.reading.table import FileTable

_TERM = re.compile(r"(?<![\w.])\d\d?[ -]?(?:[WMY]|(?:week|month|year|monat)\w*)\b", re.I)
_ONE_MONTH = re.compile(r"(0?1|one)[ -]?(m|month|monat)|m0?1|p1m|30 ?d(ays)?|", re.I)
_NAMED = {"USD": r"U\.?S\.? ?(dollars?|\$)", "EUR": r"euros?|€", "GBP": r"pounds? sterling|£"}
_INDEX = re.compile(
    r"[A-Z]\d\d|[A-Z]{2,4}\d\d?|TWI|ERI|[NR]?EER|KIX|TCW|DXY|CERI|.*(?i:ind(ex|eks|ice)|basket|weighted).*"
)


def fx_rates(table: FileTable) -> list[FxRate]:
    """Reads exchange rates, and restates one that is quoted per 100 or 1,000 units as per one."""
    skip_days_without(table, "rate")
    fields = ["base", "quote"] if "base" in table.columns and "quote" in table.columns else ["pair"]
    _leave_out_indices(table, fields)
    if fields == ["pair"]:
        pairs = [pair or ("", "") for pair in table.values("pair", _pair)]
        bases, quotes = [base for base, _ in pairs], [quote for _, quote in pairs]
    else:
        bases, quotes = (table.texts(side, _currency) for side in fields)
    rates, sources = table.decimals("rate", positive=True), table.texts("source", free_text)
    if not table.request.withdrawal:
        _check_direction(table, bases, quotes)
        _check_titles(table)
        _check_meaning(table)
        rates = for_one_unit(table, rates, bases, quotes, fields)
    rows = rows_of(FxRate, table, table.days("date"), bases, quotes, rates, sources)
    table.report.refuse_if_faulty()
    refuse_second_values(table, rows, "rate")
    return rows


def _leave_out_indices(table: FileTable, fields: list[str]) -> None:
    """Central banks list a currency's trade-weighted index among its rates."""
    names, flags = [], []
    for column in (table.columns[field] for field in fields):
        found = [
            not without_units(t)[1] and _INDEX.fullmatch(t.strip()[:200]) is not None for t in column.texts
        ]
        found = [
            is_index and not re.fullmatch("[A-Z]{3}1", t.strip())
            for is_index, t in zip(found, column.texts, strict=True)
        ]
        names += [text.strip() for text, is_index in zip(column.texts, found, strict=True) if is_index]
        flags.append(column.where(found))
    indices = np.logical_or.reduce(flags)
    if indices.any() and not indices.all():
        table.report.warn(
            f"Left out, as an index and no currency: {listed(names)}.", int(table.lines[indices.argmax()])
        )
        table.keep(~indices)


def _check_direction(table: FileTable, bases: list[str], quotes: list[str]) -> None:
    """A name such as `Units per EUR` or `EUR per unit` says which currency is the base."""
    at = table.plan.parts[0].get("rate")
    name = table.plan.names[at] if len(table.plan.parts) == 1 and isinstance(at, int) else ""
    stated, paid_in = stated_pair(name), re.match(r"([A-Z]{3}) (?i:per|pro|je) ", name)
    for line, base, quote in (
        zip(table.lines.tolist(), bases, quotes, strict=True) if stated or paid_in else ()
    ):
        if stated and quote == stated.base != base:
            cause = f"{quoted(name)} has {quote} as its base, and not {base}."
            raise Unreadable(cause, f"Give --base {quote} in place of --quote.", line)
        if paid_in and base == paid_in[1] != quote:
            cause = f"{quoted(name)} has {base} as its quote, and not {quote}."
            raise Unreadable(cause, f"Give --quote {base} in place of --base.", line)


def _check_titles(table: FileTable) -> None:
    """A title such as `Units per USD` or `CHF per unit` must agree with `--base` or `--quote`."""
    for given, other in (("quote", "base"), ("base", "quote")):
        code = str(getattr(table.options, given) or "").upper()
        if not code or getattr(table.options, other):
            continue
        money = rf"(?<![a-z])({re.escape(code)}|{_NAMED.get(code, '(?!)')})(?![a-z])"
        sides = {
            "base": rf"\b(per|pro|je|pour) (one |1 ?)?{money}|(?<![\d.,])1 ?{money} ?=",
            "quote": rf"{money} (per|pro|je|pour) |\b(rates?|kurse?|cours) (in|en) {money}(?! terms)",
        }
        texts = {" ".join(row.filled())[:400]: row.line for row in table.plan.remarks[:200]}
        # A file that names both directions, or exceptions, may be imported in parts.
        if any(re.search(rf"{sides[given]}|except|unless", text, re.I) for text in texts):
            continue
        for text, line in texts.items():
            if re.search(sides[other], text, re.I):
                cause = f"{quoted(text, 120)} has {code} as its {other}."
                raise Unreadable(cause, f"Give --{other} {code} in place of --{given}.", line)


def _check_meaning(table: FileTable) -> None:
    """Refuses rates that the file calls inverted, points, or of another term than the kind of input has."""
    is_forward = table.request.read_for == "forwards"
    wanted = "one-month outright forwards" if is_forward else "spot rates"
    for at in sorted(table.plan.columns_of(frozenset(["rate"]))):
        terms = _TERM.findall(name := table.plan.names[at])
        if re.search(r"\b(points|pips)\b", name, re.I) or (
            is_forward and not all(map(_ONE_MONTH.fullmatch, terms))
        ):
            raise Unreadable(
                f"{quoted(name)} does not hold {wanted}.", "Export those.", table.plan.header[-1].line
            )
    for role, column in table.aside.items():
        name = table.aside_name(role) if role.startswith(REMARK) else ""
        texts = [text.strip() for text in column.texts]
        if re.fullmatch("tenor|maturity|horizon|laufzeit", fold(name)):
            odd = [
                t
                for t in texts
                if (not _ONE_MONTH.fullmatch(t) if is_forward else _TERM.fullmatch(t)) and not is_date(t)
            ]
            cause = f"says that these are no {wanted}"
        else:
            is_flag = re.fullmatch(r"(is)?(inver(se|ted)|reciprocal|indirect)(flag|quote|rate)?", fold(name))
            odd = [
                text for text in texts if is_flag and (TRUTH.get(text.casefold()) == "true" or text == "1")
            ]
            cause = "says that the rate is the other way round"
        if odd:
            others = [text for text in texts if text not in odd]
            choice = f"Choose with --where {word(f'{name}={others[0]}')}. " if others else ""
            remedy = f"{choice}To take all as they are, give --ignore {word(name)}."
            line = int(table.lines[column.where(text == odd[0] for text in texts).argmax()])
            raise Unreadable(f"{quoted(odd[0])} in the column {quoted(name)} {cause}.", remedy, line)


def _currency(text: str) -> str:
    return currency(re.sub(r"^\s*1 ?(?=[A-Z]{3})|(?<=[A-Z]{3}) ?1\s*$", "", without_units(text)[0]))


def _pair(text: str) -> tuple[str, str]:
    if pair := currency_pair(without_units(text)[0]):
        return pair
    raise BadCell("is missing." if is_missing(text) else "is no currency pair.", "Write it like EUR/USD.")
