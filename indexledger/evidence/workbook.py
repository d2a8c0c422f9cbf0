"""The day's levels as spreadsheet formulas. Each formula's stored value comes from the exact calculation."""

from __future__ import annotations

import datetime as dt
import io
import zipfile
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple
from xml.etree import ElementTree

import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from indexledger.evidence.archive import PackFile, zipped
from indexledger.evidence.day import DayEvidence, Valued
from indexledger.output.text import printable
from indexledger.projections.engine.derived.calculation import DerivedClose
from indexledger.projections.engine.overlay import OverlayState
from indexledger.projections.exact import ZERO, Fraction, to_decimal

_WIDTHS = {"Levels": (12, 24, 18, 18, 12), "Overlay": (52, 22)}
_VALUED = ("id", "shares", "price", "fx", "value", "weight")
_FIRST_HOLDING = 7
_SPREADSHEET = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"


class Formula(NamedTuple):
    """A spreadsheet formula, with the result that the exact calculation gives for it."""

    text: str
    value: Fraction | Decimal | str


class Datum(str):
    """Text that is checked like a figure, and no sentence."""


class Heading(tuple[str, ...]):
    """A row of titles, which is set in bold."""


Rows = list[Sequence[Any]]


def sheets(evidence: DayEvidence) -> dict[str, Rows]:
    """The rows of each sheet of a pack's workbook, by the sheet's name.

    Where each figure stands is part of a pack's format, since the formulas name their cells.
    """
    overlay, cells = _overlay(evidence)
    found = {"Levels": _levels(evidence, cells)} | {each.variant: _basket(each) for each in evidence.baskets}
    if close := evidence.derived:
        found |= {variant: _rule(close, variant) for variant in close.day.series}
    return found | ({"Overlay": overlay} if overlay else {})


def workbook(evidence: DayEvidence) -> bytes:
    """The xlsx file in which an auditor can recalculate the day's levels from formulas."""
    buffer = io.BytesIO()
    book = xlsxwriter.Workbook(buffer, {"in_memory": True})
    book.set_properties({"created": evidence.recorded_at.replace(tzinfo=None)})
    for name, rows in sheets(evidence).items():
        widths = _WIDTHS.get(name, (20, 22, 14, 12, 22, 14, 9, 9, 9, 24, 9, 30))
        _write(book, name, rows, widths, evidence.day.places if name == "Levels" else None)
    book.close()
    with zipfile.ZipFile(buffer) as written:
        return zipped({name: written.read(name) for name in sorted(written.namelist())}, compress=False)


def cells_of(content: bytes, place: str) -> dict[tuple[str, str], tuple[str | None, str | float]]:
    """Each sheet's formulas and values, without the formatting that differs between writers' releases."""
    archive = PackFile(place, io.BytesIO(content))
    strings = [
        "".join(item.itertext()) for item in ElementTree.fromstring(archive.read("xl/sharedStrings.xml"))
    ]
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iter(f"{_SPREADSHEET}sheet")
    cells: dict[tuple[str, str], tuple[str | None, str | float]] = {}
    for number, sheet in enumerate(sheets, 1):
        for each in ElementTree.fromstring(archive.read(f"xl/worksheets/sheet{number}.xml")).iter(
            f"{_SPREADSHEET}c"
        ):
            text, kind = each.findtext(f"{_SPREADSHEET}v", ""), each.get("t")
            value = strings[int(text)] if kind == "s" else text if kind else float(f"{float(text):.15g}")
            cells[sheet.get("name", ""), each.get("r", "")] = each.findtext(f"{_SPREADSHEET}f"), value
    return cells


def _levels(evidence: DayEvidence, overlay_cells: dict[str, str]) -> Rows:
    day, rulebook = evidence.day, evidence.rulebook
    rows: Rows = [
        Heading([f"{rulebook.name} ({rulebook.id}) on {day.date}, {day.status}"]),
        (),
        Heading(["series", "calculated", "rounded", "published", "agrees"]),
    ]
    baskets = {basket.variant: basket for basket in evidence.baskets}
    for name, level, published in zip(day.series, day.unrounded, evidence.official.day.levels, strict=False):
        row, rounded = len(rows) + 1, to_decimal(level, day.places)
        source: Formula | Decimal
        if evidence.derived:
            source = Formula(f"='{name}'!B4", _sum_of_terms(evidence.derived, name))
        elif name not in baskets:
            source = Formula(f"=Overlay!{overlay_cells[name]}", level)
        elif to_decimal(baskets[name].level, day.places) == rounded:
            source = Formula(f"='{name}'!B4", baskets[name].level)
        else:
            source = rulebook.base_value
        # Half a unit of the last decimal, and what binary floating point adds.
        agrees = f'=IF(ABS(B{row}-D{row})<=0.5/10^{day.places}+ABS(D{row})/10^13,"yes","NO")'
        check = ("suspended",) if published is None else (published, Formula(agrees, "yes"))
        rows.append((Datum(name), source, Formula(f"=ROUND(B{row},{day.places})", rounded), *check))
    if day.date == rulebook.base_date and not evidence.derived:
        rows += [
            (),
            ("On the base date the level is the base value. The basket gives it to within rounding.",),
        ]
    return [
        *rows,
        (),
        (f"Ledger {evidence.origin} at position {evidence.position}, root {evidence.root}.",),
        ("Shares and divisors are those that the replay reached. report.html shows the day's steps.",),
        ("A spreadsheet keeps 15 digits, so longer figures are given as text too.",),
        (f"Calculated under revision {evidence.revision}.",),
    ]


def _basket(basket: Valued) -> Rows:
    values, last = basket.values, _FIRST_HOLDING + len(basket.holdings) - 1
    total = sum(values, ZERO)
    rows: Rows = [
        Heading([f"{basket.variant}: level = Σ shares × price × fx / divisor"]),
        ("market value", Formula(f"=SUM(E{_FIRST_HOLDING}:E{last})", total)),
        ("divisor", basket.divisor, f"exactly {basket.divisor:f}"),
        ("level", Formula("=B2/B3", basket.level)),
        (),
        Heading([*_VALUED, "currency", "carried", "position", "price from", "line", "exact shares"]),
    ]
    for holding, value, origin in zip(basket.holdings, values, basket.origins, strict=True):
        row = len(rows) + 1
        rows.append(
            (
                *(Datum(holding.id), holding.shares, holding.price, holding.fx),
                Formula(f"=B{row}*C{row}*D{row}", value),
                Formula(f"=E{row}/$B$2", value / total) if total else None,
                *(Datum(holding.currency), "yes" if holding.carried else None),
                *((origin.position, origin.source.name, origin.line or None) if origin else (None,) * 3),
                Datum(f"{holding.shares:f}"),
            )
        )
    return rows


def _rule(close: DerivedClose, variant: str) -> Rows:
    anchor, terms = close.state.variants[variant].anchor, close.terms[variant]
    rows: Rows = [
        Heading([f"{variant}: level = the level that it builds on + the rule's terms, and no less than 0"]),
        ("builds on the close of", anchor.day),
        ("level then", anchor.level),
        ("level", Formula(f"=MAX(0,B3+SUM(B7:B{7 + len(terms)}))", _sum_of_terms(close, variant))),
        (),
        Heading(["term", "points", "id", "numbers"]),
    ]
    for term in terms:
        cells = (xl_rowcol_to_cell(len(rows), 3 + number) for number in range(len(term.numbers)))
        formula = term.formula.format(*cells).translate({ord("×"): "*", ord("−"): "-", ord(" "): None})
        rows.append(
            (Datum(term.step), Formula(f"={formula}", term.points), Datum(term.id) or None, *term.numbers)
        )
    return rows


def _sum_of_terms(close: DerivedClose, variant: str) -> Fraction:
    points = (Fraction(term.points) for term in close.terms[variant])
    return max(sum(points, Fraction(close.state.variants[variant].anchor.level)), ZERO)


def _overlay(evidence: DayEvidence) -> tuple[Rows, dict[str, str]]:
    """The sheet, and the cells of VT and ER."""
    now, before = evidence.day.overlay, evidence.day.overlay_before
    if not (now and now.anchor):
        return [], {}
    if before and before.anchor:
        return _accrual(before, now, str(evidence.underlying)), {"VT": "B14", "ER": "B21"}
    start = [("start value", now.vt), ("VT", Formula("=B2", now.vt)), ("ER", Formula("=B2", now.er))]
    return [Heading(["The overlay starts on this day"]), *start], {"VT": "B3", "ER": "B4"}


def _accrual(before: OverlayState, now: OverlayState, underlying: str) -> Rows:
    assert now.period and now.anchor
    period, anchor = now.period, now.anchor
    e, cash = Fraction(before.exposure), Fraction(now.cash_growth)
    traded = e * Fraction(now.level) / Fraction(before.level) + (1 - e) * cash
    untraded = Fraction(now.vt) / Fraction(before.vt) - traded if before.untraded else ZERO
    return [
        Heading([f"Volatility control (VT) and excess return (ER) on {underlying}"]),
        ("day t", now.day),
        ("previous business day", before.day),
        ("last reset R", period.reset),
        (f"rate i: {period.fixing.name} of {period.fixing.date}, with any spread", period.rate),
        ("underlying L(t)", Formula(f"='{underlying}'!B4", now.level)),
        ("L(t−1)", before.level),
        ("volatility σ(t−1)", before.volatility),
        ("exposure e(t−1), as set at that close", before.exposure),
        ("cash MM(t) / MM(t−1)", Formula("=(1+B5*(B2-B4)/360)/(1+B5*(B3-B4)/360)", cash)),
        ("growth from disrupted stocks that were not traded", untraded),
        ("growth", Formula("=B9*B6/B7+(1-B9)*B10+B11", traded + untraded)),
        ("VT(t−1)", before.vt),
        ("VT(t)", Formula("=B13*B12", now.vt)),
        (),
        ("A, the later of R and the start date", anchor.day),
        ("VT(A)", anchor.vt),
        ("ER(A)", anchor.er),
        ("years n", Formula("=(B2-B16)/360", Fraction((now.day - anchor.day).days, 360))),
        ("deduction, percent a year", period.deduction_percent),
        ("ER(t)", Formula("=B18*(B14/B17-B5*B19)*EXP(-B20/100*B19)", now.er)),
    ]


def _write(book: Any, name: str, rows: Rows, widths: Sequence[int], places: int | None = None) -> None:
    """Text goes in as text whatever it starts with, so that no id or file name becomes a formula."""
    sheet = book.add_worksheet(name)
    bold, day = book.add_format({"bold": True}), book.add_format({"num_format": "yyyy-mm-dd"})
    level = None if places is None else book.add_format({"num_format": f"0.{'0' * places}".rstrip(".")})
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
    for row, values in enumerate(rows):
        for column, value in enumerate(values):
            style = bold if isinstance(values, Heading) else level if column > 1 else None
            if isinstance(value, Formula):
                stored = value.value if isinstance(value.value, str) else float(value.value)
                sheet.write_formula(row, column, value.text, style, stored)
            elif isinstance(value, str):
                sheet.write_string(row, column, inert(value), style)
            elif isinstance(value, dt.date):
                sheet.write_datetime(row, column, value, day)
            elif value is not None:
                sheet.write_number(row, column, float(value), style)


def inert(text: str) -> str:
    """Text made safe for a cell: no control characters, and nothing that passes for rich-text XML."""
    # XlsxWriter takes a string in <r>…</r> for its own markup, and leaves it unescaped.
    text = printable(text)
    return f" {text}" if text.startswith("<r>") else text
