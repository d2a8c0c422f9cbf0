"""What names, titles and the rows above the data say of the unit of a column's values."""

from __future__ import annotations

import re
from collections.abc import Iterator

from indexledger.reading.cells.numbers import currency_of
from indexledger.reading.cells.units import (
    BASIS_POINTS,
    CENTS,
    COUNT,
    FRACTION,
    LOTS,
    MULTIPLE,
    PAR,
    PENCE,
    Unit,
    split_name,
    unit_of_cell,
    unit_of_name,
    unit_of_number,
    unit_of_phrase,
)
from indexledger.reading.cells.words import currency, fold, yes_or_no
from indexledger.reading.grids.grid import Row
from indexledger.reading.layouts import labels
from indexledger.reading.layouts.plan import FileRequest, Part, Plan
from indexledger.reading.vocabulary import SHAPES, field_of, money_unit

HEADER_CURRENCY = "currency_in_header"
UNIT = "unit of"
"""Starts the role of what states a field's unit, as in `unit of close in a title`."""
VALUES = {"prices": ("close", "dividend"), "rates": ("percent",), "actions": ("amount", "dividend", "price")}
"""The fields that `--per` divides."""
COUNTS = ("volume", "shares", "shares_held", "shares_outstanding", "market_cap", "weight")
"""The fields whose stated unit leaves no doubt."""

_MONEY = (PENCE, CENTS, MULTIPLE, COUNT, PAR)
_SORTS = dict.fromkeys(["close", "dividend", "amount", "price"], _MONEY) | {
    "percent": (BASIS_POINTS, FRACTION),
    "weight": (BASIS_POINTS,),
    "market_cap": (MULTIPLE,),
}
_SUBJECTS = {
    "close": r"price|clos|quot|kurs|cours|precio|prezz|koers|价|價|株価",
    "dividend": r"(?<!\bex[ -])(?<!cum[ -])(?<!high[ -])dividend|amount|distribution|betrag|montant",
    "volume": r"volum|quantit|stück|shares traded|成交量|出来高",
    "shares": r"shares(?! traded)|aktien",
    "market_cap": r"(?<!small[ -])(?<!mid[ -])(?<!large[ -])(?<!small)(?<!mid)(?<!large)cap\b"
    r"|capitali[sz]|kapitalis",
    "percent": r"\brates?\b|yield|zins|taux",
    "weight": r"weight|gewicht",
    "": r"turnover|umsatz|traded value|value traded|market value|assets|(?<!ex)chang|spread|\bfees?\b"
    r"|\bticks?\b|earnings|\beps\b|revenue|\bsales|interest\b(?! rate)|成交额|金額",
}
_SPOKEN_OF_AS = {
    "amount": "dividend",
    "price": "close",
    "shares_held": "shares",
    "shares_outstanding": "shares",
}
UNIT_NAME = re.compile(
    r"(price|close|quote|quotation|rate|value|amount|dividend|volume)?"
    r"(unit|scale|scaling|multiplier|notation|denomination|einheit|unite|unidad|单位|單位)(ofmeasure|measure)?"
    r"|(price|quote|quotation|volume)(units|magnifier)|(price)?(scal(e|ing)factor|expo(nent)?)"
    r"|(price|quote|quotation)(factor|per|divisor|basis)|quoted(in|per)|quotation|fatcot|fatorcotacao"
)
_CURRENCY_KEY = re.compile(r"(price|quote|quotation)?units?|(price|quote|quotation|trading)(currency|ccy)")
_PRICES_IN = re.compile(r"(: |\s[-–] )(clos\w+ |share |stock )?prices (are )?(quoted )?(in |\()", re.I)
_OF_ALL = re.compile(
    r"\W*((all|alle|figures|values|numbers|data|are|angaben|werte|units?|scale)\W+)*(in|en|thou|mill)", re.I
)
_FIGURE = re.compile(r".*:\s*\W?(?!10*$)\d[\d,.' ]*")
_IN_CURRENCY = re.compile(r"(?i:\b(?:in|en)) ([A-Z]{2}[A-Za-z]|[€£])(?!\w| ?['(]?\d)|\(([A-Z]{2}[A-Za-z])\)")


def add_currencies(plan: Plan, above: list[Row]) -> None:
    """Notes the closes' currency from a name like `Close (EUR)`, a row of units, or a title."""
    is_wide = plan.layout.startswith("wide")
    units = [row for row in above if row.line > plan.header[0].line or (is_wide and _is_labelled(row))]
    titles = [text for row in plan.remarks if row.line and (text := labels.currency_in(row))]
    in_prose = currency_in_titles(plan, "close") or _currency_as_unit(plan)
    for part in plan.parts:
        if isinstance(at := part.get("close"), int):
            # NOK and COP are tickers too.
            texts = [row.cell(at) for row in units if row.cell(at) != part.get("id")]
            unit = money_unit(plan.names[at]) if not is_wide or plan.names[at].endswith(")") else ""
            texts += [currency(unit)] if unit.isalpha() else [unit]
            texts += titles if len(plan.parts) == 1 else []
            texts += [] if "currency" in part else [in_prose]
            if found := next(filter(None, (currency_of(text.strip("()[]")) for text in texts)), ""):
                part[HEADER_CURRENCY] = found


def currency_in_titles(plan: Plan, field: str) -> str:
    """The currency of a title such as `Amounts in USD`, if all that speak of the field agree."""
    found = {
        code
        for clause in _clauses(plan)
        if _is_about(clause, field, True) and not unit_of_phrase(clause)
        for match in _IN_CURRENCY.finditer(clause)
        if (code := currency_of(match[1] or (match[2] if _is_about(clause, field, False) else "")))
    }
    return found.pop() if len(found) == 1 else ""


def _currency_as_unit(plan: Plan) -> str:
    """The currency under a key such as `units` or `quote_ccy`, if all such keys agree."""
    pairs = (cells for row in plan.remarks[:200] if len(cells := row.filled()) == 2)
    found = {currency_of(value) for key, value in pairs if _CURRENCY_KEY.fullmatch(fold(key))} - {""}
    return found.pop() if len(found) == 1 else ""


def _is_labelled(row: Row) -> bool:
    return any(field_of(text, SHAPES["prices"]) == "currency" for text in row.filled()[:1])


def may_have(field: str, unit: Unit | None) -> bool:
    """Whether a field can be in this unit. A volume is never in pence."""
    return unit is not None and unit.sort in _SORTS.get(field, (MULTIPLE, LOTS))


def scaled_fields(request: FileRequest) -> tuple[str, ...]:
    """The fields whose unit a file of this kind may state."""
    return (*VALUES.get(request.kind, ()), *COUNTS)


def add_units(plan: Plan, above: list[Row], request: FileRequest) -> None:
    """Notes for each field the first unit that its name, a row above it or a title states."""
    clauses = [(clause, unit) for clause in _clauses(plan) if (unit := unit_of_phrase(clause))]
    for key, value in map(labels.key_and_value, plan.remarks[:200]):
        # As a column, a factor is more often that of an adjustment.
        is_unit = UNIT_NAME.fullmatch(fold(key)) or fold(key) in ("factor", "faktor")
        if is_unit and (factor := unit_of_number(value, key)):
            clauses.append((f"{key} = {value}", factor))
    is_wide = plan.layout.startswith("wide")
    rows = [row for row in above if row.line >= plan.header[0].line or (is_wide and len(row.filled()) > 2)]
    for part, aside in zip(plan.parts, plan.asides, strict=True):
        for field in scaled_fields(request):
            if isinstance(at := part.get(field), int):
                stated = list(_above(plan, rows, part, at))
                stated += [
                    (text, unit)
                    for text, unit in clauses
                    if _states(text, unit, field) or (field == "close" and _is_of_all_money(text, plan))
                ]
                if found := next(
                    ((text, unit) for text, unit in stated if unit and may_have(field, unit)), None
                ):
                    aside[f"{UNIT} {field} above"], plan.units[found[0]] = found


def _states(clause: str, unit: Unit, field: str) -> bool:
    """`In thousands` alone speaks of counts and not of prices, and `USD thousands` of no shares."""
    if field not in COUNTS:
        return _is_about(clause, field, unit.sort != MULTIPLE)
    is_money = any(map(currency_of, re.findall(r"\w+|[€£]", clause))) or "$" in clause
    is_general = _OF_ALL.match(clause) and "except" not in clause and field != "weight"
    return _is_about(clause, field, bool(is_general)) and (field == "market_cap" or not is_money)


def _is_of_all_money(clause: str, plan: Plan) -> bool:
    """`Unit: VND thousand` speaks of the prices, where the table has no other sums of money."""
    others = f"{_SUBJECTS['']}|{_SUBJECTS['market_cap']}|value|amount"
    return (
        bool(re.match(r"\W*units?\b", clause, re.I))
        and any(map(currency_of, re.findall(r"\b[A-Z]{3}\b", clause)))
        and _is_about(clause, "close", True)
        and not any(re.search(others, name, re.I) for name in plan.names[:300])
    )


def unit_of_flag(name: str, text: str) -> Unit | None:
    """The unit that a yes states in a column such as `In Pence`."""
    return unit_of_phrase(labels.in_words(name)) if yes_or_no(text.strip()) else None


def unit_in_remark(text: str, field: str) -> Unit | None:
    """The unit that a row's remark states for a field, as `Price in pence` does."""
    unit = unit_of_cell(text) if len(text) > 3 else None
    unit = unit or (unit_of_phrase(text) if _is_about(text, field, True) else None)
    return unit if may_have(field, unit) else None


def _above(plan: Plan, rows: list[Row], part: Part, at: int) -> Iterator[tuple[str, Unit | None]]:
    name, is_wide = plan.names[at], plan.layout.startswith("wide")
    # BP and CENT are tickers.
    yield name, split_name(name)[1] if is_wide and not name.islower() else unit_of_name(name)
    for row in reversed(rows):
        text = row.cell(at)
        if text and text not in (name, part.get("id"), part.get("name")):
            yield text, unit_of_cell(text) or split_name(text)[1] or unit_of_phrase(text)


def _clauses(plan: Plan) -> Iterator[str]:
    for row in plan.remarks[:200]:
        if (said := labels.affirmed(row)) is not None and unit_of_flag(labels.key_and_value(row)[0], "yes"):
            yield said
            continue
        cells = row.filled()
        # In a document, the key says what its value is of.
        if (
            len(cells) == 2
            and not row.line
            and not re.search("unit|scale|curr|note|title|desc|quot", fold(cells[0]))
        ):
            continue
        # `Shares outstanding (000): 512` gives a figure of its own, and no unit of the table.
        if _FIGURE.fullmatch(": ".join(cells[:2])[:200]):
            continue
        joint = ": " if cells and len(cells[0].split()) < 3 else "; "
        text = joint.join(cell.rstrip(":") for cell in cells[:6])[:2000]
        yield from filter(None, map(str.strip, re.split(r"[;|\n]|[.,] (?!\d|except)", text)))


def _is_about(clause: str, field: str, or_of_nothing: bool) -> bool:
    """Whether a clause speaks of the field, or with `or_of_nothing` of nothing in particular."""
    subjects = {name for name, words in _SUBJECTS.items() if re.search(words, clause, re.I)}
    # In `Dividend stocks: prices in pence`, the words before the unit decide.
    if _PRICES_IN.search(clause):
        subjects = {"close"}
    if subjects & {"", "volume", "dividend", "market_cap"} and not re.search(r" and | & | und | et ", clause):
        # As in `Price change in cents` or `Closing volume in thousands`.
        subjects -= {"close", "percent", "shares"}
    is_figure = re.search(r"\d[.,]\d{1,2}\b|: *\W?[1-9]\d*\b(?![.,' ]?00)", clause)
    return _SPOKEN_OF_AS.get(field, field) in subjects or (or_of_nothing and not subjects and not is_figure)
