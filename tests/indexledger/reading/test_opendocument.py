from decimal import Decimal

import pytest

from indexledger.reading.excerpts import source_line
from tests.indexledger.reading.helpers import closes, deliver, refusal, zipped


def cell(shown, kind="string", more=""):
    return f'<table:table-cell office:value-type="{kind}" {more}><text:p>{shown}</text:p></table:table-cell>'


def number(shown, value, kind="float", more=""):
    return cell(shown, kind, f'office:value="{value}" {more}')


def row(*cells, repeats=1):
    edge = '<table:table-cell table:number-columns-repeated="16000"/>'
    return f'<table:table-row table:number-rows-repeated="{repeats}">{"".join(cells)}{edge}</table:table-row>'


def ods(header, *rows, before=""):
    rows = row(*map(cell, header.split())) + "".join(rows) + row(repeats=1_000_000)
    hidden = '<style:style style:name="h"><style:table-properties table:display="false"/></style:style>'
    sheets = "".join(
        f'<table:table table:name="{name}" table:style-name="{style}">{rows}</table:table>'
        for name, style in (("Old", "h"), ("Data", "v"))
    )
    content = f"{before}<office:document-content>{hidden}{sheets}</office:document-content>"
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})


DAY = cell("01/02/24", "date", 'office:date-value="2024-01-02"')


def test_values_are_read_in_full_and_ids_as_shown():
    noted = number("1,23", "1.234").replace(
        "<text:p>", "<office:annotation><text:p>x</text:p></office:annotation><text:p>"
    )
    twice = number("5", 5, more='table:number-columns-repeated="2"')
    content = ods(
        "date id close volume",
        row(repeats=2),
        row(DAY, number("0700", 700), noted),
        row(DAY, cell("A"), twice),
    )
    delivery = deliver("prices", content)
    assert closes(delivery) == [("2024-01-02", "0700", "1.234", -1), ("2024-01-02", "A", "5", 5)]
    assert source_line(content, delivery.source, 5, 0)[-1] == (5, "2024-01-02, A, 5, 5")


def test_a_percentage_is_read_as_shown():
    content = ods("date country percent", row(DAY, cell("DE"), number("26%", "0.26375", "percentage")))
    assert deliver("taxes", content).rows["taxes"][0].percent == Decimal("26.375")


@pytest.mark.parametrize(
    "close",
    [
        cell("#DIV/0!", more='table:formula="of:=1/0" office:string-value="" calcext:value-type="error"'),
        number("Err:502", 0, more='table:formula="of:=SQRT(-1)"'),
        '<table:table-cell table:formula="of:=A1"/>',
    ],
)
def test_an_error_is_no_missing_value(close):
    assert "spreadsheet's error" in refusal("prices", ods("date id close", row(DAY, cell("A"), close)))


@pytest.mark.parametrize(
    "huge",
    [
        row(DAY, repeats=10**9),
        row(cell("A", more='table:number-columns-repeated="1000000000"')),
        row(cell('<text:s text:c="1000000000"/>')),
        row(cell("A" * 40_000), repeats=10**6),
    ],
    ids=["rows", "columns", "spaces", "text"],
)
def test_repeats_are_held_to_the_limits(huge):
    assert "the limit of" in refusal("prices", ods("date id close", huge))


def test_entities_are_refused():
    assert "entities" in refusal("prices", ods("date id close", before='<!DOCTYPE a [<!ENTITY b "c">]>'))


def test_a_binary_workbook_is_named():
    assert "workbook is damaged" in refusal(
        "prices", zipped({"[Content_Types].xml": "", "xl/workbook.bin": ""})
    )
