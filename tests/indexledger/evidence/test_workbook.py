"""The formulas are evaluated here from the cells alone, and set against what was published."""

import io
import math
import re
import zipfile
from decimal import Decimal

import openpyxl
import pytest
from openpyxl.utils.datetime import to_excel

from indexledger import Ledger
from tests.indexledger.evidence import market

REFERENCE = re.compile(r"(?:'?(\w+)'?!)?\$?([A-Z])\$?(\d+)(?::[A-Z](\d+))?")
FUNCTIONS = {
    "SUM": sum,
    "ABS": abs,
    "EXP": math.exp,
    "IF": lambda condition, yes, no: yes if condition else no,
    "ROUND": lambda value, places: float(round(Decimal(value), places)),
}


def workbook_of(pack, **options):
    content = zipfile.ZipFile(io.BytesIO(pack.content)).read("workbook.xlsx")
    return openpyxl.load_workbook(io.BytesIO(content), **options)


def value_of(book, sheet, address):
    cell = book[sheet][address]
    if cell.data_type != "f":
        return to_excel(cell.value) if cell.is_date else cell.value

    def looked_up(match):
        other, column, first, last = match.groups()
        rows = range(int(first), int(last or first) + 1)
        values = [value_of(book, other or sheet, f"{column}{row}") for row in rows]
        return repr(values) if last else f"({values[0]!r})"

    return eval(REFERENCE.sub(looked_up, cell.value[1:]).replace("^", "**"), dict(FUNCTIONS))


def check(ledger, day):
    pack, published = ledger.evidence("T", day), ledger.levels("T", start=day, end=day)
    book, cached = workbook_of(pack), workbook_of(pack, data_only=True)
    for row, level in enumerate(published, 4):
        assert [value_of(book, "Levels", f"{column}{row}") for column in "ACE"] == [
            level.variant,
            float(level.level),
            "yes",
        ]
    formulas = [(s.title, c.coordinate) for s in book for row in s for c in row if c.data_type == "f"]
    assert len(formulas) > 15
    for sheet, address in formulas:
        stored, value = cached[sheet][address].value, value_of(book, sheet, address)
        assert stored == (value if isinstance(value, str) else pytest.approx(value, rel=1e-12))
    return book


@pytest.mark.parametrize(
    "day",
    [
        "2024-01-02",
        "2024-02-14",
        "2024-03-01",
        "2024-03-04",
        "2024-04-03",
        "2024-04-10",
        "2024-05-15",
        "2024-05-16",
    ],
)
def test_the_formulas_give_every_series(store, day):
    with Ledger.open() as ledger:
        book = check(ledger, day)
    closes = {"A": "111.11"} if day == "2024-05-15" else {}
    assert value_of(book, "Levels", "C4") == float(market.price_level(day, **closes))


def test_the_formulas_are_live(store):
    with Ledger.open() as ledger:
        book = workbook_of(ledger.evidence("T", "2024-06-03"))
    for sheet in ("PR", "GTR"):
        next(row for row in book[sheet] if row[0].value == "A")[2].value = 150
    assert value_of(book, "Levels", "C4") == float(market.price_level("2024-06-03", A=150))
    assert [value_of(book, "Levels", f"E{row}") for row in range(4, 8)] == ["NO"] * 4


def test_a_disrupted_stock_and_a_suspended_day(tmp_path):
    settings = {"calculation.on_disruption": "suspend", "calculation.formula": "standard"}
    with market.build(tmp_path / "index.ledger", through="2024-03-28", **settings) as ledger:
        ledger.import_data(
            "disruptions", market.csv("halts", "id,start,end,kind", "A,2024-04-08,2024-04-09,halt")
        )
        ledger.close(through="2024-04-12")
        assert value_of(check(ledger, "2024-04-10"), "Overlay", "B11") != 0
        suspended = ledger.evidence("T", "2024-04-09")
    assert workbook_of(suspended)["Levels"]["D4"].value == "suspended"
    assert {(row.level, row.status) for row in Ledger.verify_pack(suspended.content)} == {(None, "suspended")}


def test_on_the_base_date_whole_shares_do_not_move_the_level(tmp_path):
    settings = {"calculation.formula": "standard", "rounding.shares": 0}
    with market.build(tmp_path / "index.ledger", through="2024-01-03", **settings) as ledger:
        assert value_of(check(ledger, "2024-01-02"), "Levels", "C4") == 1000


def test_no_text_of_a_user_becomes_a_formula_or_markup(tmp_path):
    with market.build(tmp_path / "index.ledger", through="2024-01-03", name='=HYPERLINK("x")') as ledger:
        ledger.import_data("prices", market.csv("@odd", "date,id,close", "2024-01-04,<r>&</r>,9"))
        chosen = [f"T,2024-01-04,{id}" for id in (*market.WEIGHTS, "<r>&</r>")]
        ledger.import_data("selections", market.csv("chosen", "index,date,id", *chosen))
        ledger.close(through="2024-01-05")
        book = check(ledger, "2024-01-05")
    texts = {cell.value.strip() for sheet in book for row in sheet for cell in row if cell.data_type == "s"}
    assert {"=1+1", "@odd.csv", "<r>&</r>", '=HYPERLINK("x") (T) on 2024-01-05, official'} <= texts
