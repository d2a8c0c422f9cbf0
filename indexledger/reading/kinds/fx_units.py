"""For how many units of its base an FX rate is quoted, wherever a file says it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from decimal import Decimal

from indexledger.reading.cells.numbers import is_number
from indexledger.reading.cells.units import (
    CENTS,
    MULTIPLE,
    PENCE,
    count_in,
    power_of_ten,
    unit_of_cell,
    unit_of_name,
)
from indexledger.reading.cells.words import ALL_CURRENCIES, fold, is_missing, without_units
from indexledger.reading.layouts.asides import REMARK
from indexledger.reading.report import BadCell, Unreadable, quoted, word
from indexledger.reading.table import FileTable

Count = tuple[int, str]
"""A power of ten, and the currency that it counts if that is named."""

_TENS = r"(?<![\w.,'=])(10{1,6}|10{0,2}[,.' ]000)(?!\d|[.,']\d| ?%)"
_COUNTED = re.compile(rf"{_TENS} ?([A-Z]{{3}})\b")
_AMONG_WORDS = re.compile(rf"(?<!= ){_TENS}")
_HINT = re.compile(
    r"\(10{2,4}\)|\b[A-Z]{3} ?10{2,4}$|(?i:^(units?|nominal|multiplier|scale)\W+10{1,4}$"
    r"|\b(one|per|a) hundred\b|(?<!per )\bcents\b)"
)
_EXPONENT = re.compile(r"unitmult$|unitmultiplier$|exponent|^power")
_NO_UNITS = re.compile(r"decimal|precision|digits|volume|count|number|^id$|lot|size|notional|percent|weight")
# Roughly how many a US dollar has bought since the 1970s, of currencies that were not replaced.
_TYPICAL = """USD 1 EUR 0.9 GBP 0.6 CHF 1.4 CAD 1.2 AUD 1.2 NZD 1.4 SGD 1.7 DKK 7 NOK 7 SEK 7 HKD 7 CNY 5 PLN
    3.5 CZK 25 TWD 31 THB 31 INR 35 JPY 140 HUF 200 KRW 950"""
_PER_DOLLAR = dict(zip(_TYPICAL.split()[::2], map(float, _TYPICAL.split()[1::2]), strict=True))
_IMPLAUSIBLE = 20


def for_one_unit(
    table: FileTable, rates: list[Decimal], bases: list[str], quotes: list[str], fields: list[str]
) -> list[Decimal]:
    """The rates, each for one unit of its base. `fields` are those that name the currencies."""
    statements = [table.values(field, lambda text: without_units(text)[1:]) for field in fields]
    statements += [_in_column(table)] if "units" in table.columns else []
    statements += [[_in_name(table)] * len(table)] if len(table.plan.parts) == 1 else []
    is_stated = "units" in table.columns or any(
        count and count[0] for each in statements for count in set(each)
    )
    statements += _in_remarks(table, bases, quotes)
    told = per_currency(str(table.options.per)) if table.options.per else {}
    if not told:
        statements += _in_titles(table, bases, is_stated)
    found = list(rates)
    statements = [each for each in statements if told or any(count and count[0] for count in set(each))]
    for row, stated in enumerate(zip(*statements, strict=True)):
        counts = [count for count in stated if count and count[0]]
        given, line = told.get(bases[row], told.get("")), int(table.lines[row])
        if not (counts or given) or not rates[row] or not bases[row]:
            continue
        power = (
            counts[0][0] if counts else 0 if isinstance(table.plan.parts[0].get("units"), int) else given or 0
        )
        if other := next((name for _, name in counts if name not in ("", bases[row])), None):
            cause = f"The rate is for {10**power} {other}, so {other} is its base, and not {bases[row]}."
            table.report.fault(
                line, cause, "Name the currency that it is paid in with --quote.", "wrong base"
            )
        elif any(count[0] != power for count in counts):
            table.report.fault(line, "The rate is said to be for two numbers of units.", "Make them agree.")
        elif given not in (None, power):
            cause = f"The file says that the rate is for {10**power} {bases[row]}."
            table.report.fault(line, cause, "Drop --per.", "the file's units differ from --per")
        found[row] = rates[row].scaleb(-power) if power > 0 else rates[row] * 10**-power
        table.report.reading["rates"] = "divided by their units"
    _warn_of_sizes(table, found, bases, quotes)
    return found


def per_currency(text: str) -> dict[str, int]:
    """`--per` as a power of ten for each currency that it names, or under "" for all."""
    if (power := power_of_ten(text)) is not None:
        return {"": power}
    counts = [without_units(part.strip().upper()) for part in text.split(",")]
    if not all(power and rest == code for rest, power, code in counts):
        raise BadCell(
            "is no power of ten.", 'Give a number such as 100, or for some currencies "100 JPY,100 HUF".'
        )
    return {code: power for _, power, code in counts}


def _in_name(table: FileTable) -> Count:
    """`Rate per 100`, or `CHF per 100 JPY`."""
    at = table.plan.parts[0].get("rate")
    name = table.plan.names[at] if isinstance(at, int) else ""
    power = 0 if _COUNTED.search(name) else count_in(name)
    return (power, "") if power else without_units(name)[1:]


def _in_column(table: FileTable) -> list[Count]:
    part = table.plan.parts[0]
    name = table.plan.names[at] if isinstance(at := part.get("units"), int) else ""
    sides = [side for side in ("base", "quote") if isinstance(part.get(side), int)]
    # Between two currencies, an amount may be that of a trade.
    is_unsure = fold(name) == "amount" and len(sides) != 1 and "units" not in table.options.columns

    def read(text: str) -> Count:
        text = text.strip()
        if _EXPONENT.search(fold(name)) and re.fullmatch("[0-6]", text):
            return int(text), ""
        _, power, counted = without_units(text)
        if not power and (unit := unit_of_cell(text)) and not is_number(text):
            power = abs(unit.power)
        if not power and not is_number(text) and (among := _AMONG_WORDS.search(text)):
            power = among[1].count("0")
        if power or not re.search(r"\d|hundred|thousand", text, re.I) or re.match(r"1 ?[^\d.,\s]", text):
            return power, counted
        if (found := power_of_ten(text)) is None or found < 0:
            leave = f"give --ignore {quoted(name)}" if name else "remove it"
            raise BadCell(
                "is not 1, 10, 100 or another power of ten.", f"If the rate is for one unit, {leave}."
            )
        if is_unsure and found:
            remedy = f"If so, give --columns units={quoted(name)}, or else --ignore {quoted(name)}."
            raise BadCell("may say that the rate is not for one unit.", remedy)
        return found, ""

    counts = table.values("units", read)
    if sides != ["quote"] or not isinstance(at, int):
        return counts
    # Units count the currency that stands beside them.
    column = table.columns["quote"]
    quotes = [without_units(column.texts[code])[0].strip().upper() for code in column.codes.tolist()]
    return [count and (count[0], count[1] or quote) for count, quote in zip(counts, quotes, strict=True)]


def _in_remarks(table: FileTable, bases: list[str], quotes: list[str]) -> Iterator[list[Count]]:
    """`100 ATS` in a column that is left out is used. A bare 100 there may be anything, so it stops."""
    for role, column in table.aside.items():
        if not role.startswith(REMARK):
            continue
        name = table.aside_name(role)
        named = [{} if is_number(text) else _counted(text) for text in column.texts]
        if any(named):
            yield [
                next(((named[code][each], each) for each in pair if each in named[code]), (0, ""))
                for code, *pair in zip(column.codes.tolist(), bases, quotes, strict=True)
            ]
        if "units" in table.columns or table.options.per:
            continue
        texts = [text.strip() for text, counts in zip(column.texts, named, strict=True) if not counts]
        if text := _may_be_units(name, [text for text in texts if not is_missing(text)]):
            row = int(column.where(each.strip() == text for each in column.texts).argmax())
            if not name:
                raise _unclear(text, 0, [bases[row]], bases)
            cause = f"{quoted(text)} in the column {quoted(name)} may say that the rate is not for one unit."
            remedy = f"If so, give --columns units={word(name)}, or else --ignore {word(name)}."
            raise Unreadable(cause, remedy, int(table.lines[row]))


def _counted(text: str) -> dict[str, int]:
    return {code: count.count("0") for count, code in _COUNTED.findall(text[:2000]) if code in ALL_CURRENCIES}


def _may_be_units(name: str, texts: list[str]) -> str:
    """The first text of a column that looks like a number of units other than 1."""
    if _EXPONENT.search(fold(name)) and all(re.fullmatch("[0-6]", text) for text in texts):
        return next((text for text in texts if text != "0"), "")
    powers = [power_of_ten(re.sub(r" ?[A-Z]{3}$", "", text)) for text in texts]
    if None not in powers and not _NO_UNITS.search(fold(name)):
        return next((text for text, power in zip(texts, powers, strict=True) if power), "")
    for text in texts:
        if not is_number(text) and (
            count_in(text) or (name and "100" in text and _AMONG_WORDS.search(text)) or unit_of_cell(text)
        ):
            return text if len(text) > 2 else ""
    return ""


def _in_titles(table: FileTable, bases: list[str], is_stated: bool) -> Iterator[list[Count]]:
    names = [table.plan.names[at] for at in sorted(table.plan.columns_of(frozenset(["rate"])))[:200]]
    for name in names:
        if (unit := unit_of_name(name)) and unit.sort in (CENTS, PENCE, MULTIPLE) and not is_stated:
            raise _unclear(name, table.plan.header[-1].line, [], bases)
    for row in table.plan.remarks[:200]:
        text = " ".join(row.filled())[:2000]
        if table.plan.layout == "wide" and row.line and len(row.filled()) > 2:
            continue
        counted = _counted(text)
        named = [base for base in dict.fromkeys(bases) if base and re.search(rf"\b{base}\b", text)]
        is_vague = count_in(_COUNTED.sub("", text)) or (
            counted and any(base not in counted for base in named)
        )
        if (is_vague or _HINT.search(text)) and not is_stated:
            raise _unclear(text, row.line, named, bases)
        if counted:
            yield [(counted.get(base, 0), base) for base in bases]


def _unclear(text: str, line: int, named: list[str], bases: list[str]) -> Unreadable:
    among = _AMONG_WORDS.search(text)
    count = 10 ** (
        count_in(text) or max(_counted(text).values(), default=among[1].count("0") if among else 2)
    )
    known = [base for base in dict.fromkeys(bases) if base]
    some = ",".join(f"{count} {base}" for base in named or (["JPY"] if "JPY" in known else known[:1]))
    remedy = f"If all are, give --per {count}." + f" If some are, name them, as in --per {word(some)}." * (
        len(known) > 1
    )
    cause = f"{quoted(text, 120)} suggests that rates are for {count} units."
    return Unreadable(cause, f"{remedy} If none is, give --per 1.", line)


def _warn_of_sizes(table: FileTable, rates: list[Decimal], bases: list[str], quotes: list[str]) -> None:
    """A file may not say at all that it quotes 100 units."""
    firsts = dict(zip(zip(bases[::-1], quotes[::-1], strict=True), reversed(range(len(bases))), strict=True))
    warnings = []
    for (base, quote), row in firsts.items():
        if rates[row] and base in _PER_DOLLAR and quote in _PER_DOLLAR:
            usual = _PER_DOLLAR[quote] / _PER_DOLLAR[base]
            if abs(math.log(float(rates[row]) / usual)) > math.log(_IMPLAUSIBLE):
                text = f"1 {base} = {rates[row]:f} {quote} is far from the usual size, about {usual:.2g}."
                is_high = float(rates[row]) > usual
                advice = " If the rate is for 100 units, give --per 100." * is_high
                warnings.append((int(table.lines[row]), f"{text} Check which currency is the base.{advice}"))
    table.report.warn_each(warnings, "rates of an unusual size")
