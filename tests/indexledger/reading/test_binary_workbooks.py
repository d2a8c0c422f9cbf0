"""Excel's binary formats: xls as xlwt writes it, and xlsb put together record by record."""

import datetime as dt
import io
from decimal import Decimal as D
from struct import pack
from typing import NamedTuple

import pytest
import xlwt

from indexledger.reading.excerpts import source_line
from tests.indexledger.reading.helpers import A_DAY, closes, contents, deliver, refusal, zipped
from tests.indexledger.reading.samples import TABLES, floated, plain

REFERENCE_ERROR = object()
CODES = ["General", "yyyy-mm-dd", "0.00%", "0000"]


class Shown(NamedTuple):
    value: float
    code: str


def styled(value):
    if isinstance(value, dt.date):
        return Shown((value - dt.date(1899, 12, 30)).days, CODES[1])
    return value if isinstance(value, Shown) else Shown(floated(value), CODES[0])


def xls(sheets, hidden=()):
    book, out = xlwt.Workbook(), io.BytesIO()
    styles = {code: xlwt.easyxf(num_format_str=code) for code in CODES}
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = name in hidden
        for line, row in enumerate(rows):
            for at, (value, code) in enumerate(map(styled, row)):
                if value is REFERENCE_ERROR:
                    sheet.row(line).set_cell_error(at, "#REF!")
                else:
                    sheet.write(line, at, value, styles[code])
    book.save(out)
    return out.getvalue()


def record(number, data=b""):
    def varint(value):
        return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + varint(value >> 7)

    return varint(number) + varint(len(data)) + data


def wide(text):
    return pack("<I", len(text)) + text.encode("utf-16-le")


def binary_sheet(rows, texts, more):
    found = [record(129), record(148, bytes(16)), record(145)]
    for line, row in enumerate(rows):
        found.append(record(0, pack("<I", line) + bytes(13)))
        for at, (value, code) in enumerate(map(styled, row)):
            cell = pack("<II", at, CODES.index(code))
            if value is REFERENCE_ERROR:
                found.append(record(3, cell + b"\x17"))
            elif isinstance(value, bool):
                found.append(record(4, cell + bytes([value])))
            elif isinstance(value, str):
                found.append(record(7, cell + pack("<I", texts.setdefault(value, len(texts)))))
            elif value is not None:
                found.append(record(5, cell + pack("<d", value)))
    return b"".join([*found, more, record(146), record(130)])


def xlsb(sheets, hidden=(), more=b""):
    texts, numbered = {}, list(enumerate(sheets, 1))
    parts = {f"xl/worksheets/sheet{n}.bin": binary_sheet(sheets[name], texts, more) for n, name in numbered}
    listed = [
        record(156, pack("<II", name in hidden, n) + wide(f"rId{n}") + wide(name)) for n, name in numbered
    ]
    links = "".join(f'<Relationship Id="rId{n}" Target="worksheets/sheet{n}.bin"/>' for n, _ in numbered)
    formats = [record(44, pack("<H", 164 + n) + wide(code)) for n, code in enumerate(CODES)]
    styles = [record(47, pack("<HH", 0, 164 + n) + bytes(12)) for n in range(len(CODES))]
    count = pack("<I", len(CODES))
    root = '<Relationship Id="rId1" Type="{}/officeDocument" Target="xl/workbook.bin"/>'.format(
        "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    )
    return zipped(
        parts
        | {
            "_rels/.rels": f"<Relationships>{root}</Relationships>",
            "xl/_rels/workbook.bin.rels": f"<Relationships>{links}</Relationships>",
            "xl/workbook.bin": b"".join([record(131), record(143), *listed, record(144), record(132)]),
            "xl/styles.bin": b"".join([record(615, count), *formats, record(617, count), *styles]),
            "xl/sharedStrings.bin": record(159, pack("<II", len(texts), len(texts)))
            + b"".join(record(19, b"\0" + wide(text)) for text in texts),
        }
    )


both = pytest.mark.parametrize("write", [xls, xlsb])


@both
@pytest.mark.parametrize("kind", TABLES)
def test_each_kind_reads_as_its_plain_form(write, kind):
    delivery = deliver(kind, write({"Data": TABLES[kind]}))
    assert contents(kind, delivery) == contents(kind, deliver(kind, plain(TABLES[kind])))
    assert delivery.source.reading["format"] == write.__name__


@both
def test_percentages_and_leading_zeros_are_read_as_shown(write):
    rows = [["date", "name", "percent"], [A_DAY, Shown(700, "0000"), Shown(0.0525, "0.00%")]]
    assert deliver("rates", write({"Data": rows})).rows["rates"][0][:3] == (A_DAY, "0700", D("5.25"))


@both
def test_an_error_is_no_blank(write):
    rows = [["date", "id", "close"], [A_DAY, "A", 1.5], [A_DAY, "B", REFERENCE_ERROR]]
    assert 'input.csv:3: The close "#REF!"' in refusal("prices", write({"Data": rows}))


@both
def test_a_hidden_sheet_is_read_only_when_named_and_its_lines_can_be_shown(write):
    sheets = {name: [["date", "id", "close"], [A_DAY, name, 1.5]] for name in ("OLD", "NEW")}
    book = write(sheets, hidden=["OLD"])
    assert closes(deliver("prices", book)) == [("2024-01-02", "NEW", "1.5", -1)]
    assert source_line(book, deliver("prices", book, sheet="OLD").source, 2)[1] == (2, "2024-01-02, OLD, 1.5")


@both
def test_a_workbook_that_is_cut_off_is_damaged(write):
    assert "damaged" in refusal("prices", write({"Data": TABLES["prices"]})[:700])


def test_a_stray_cell_far_out_is_refused_before_the_memory_is_spent():
    far = record(0, pack("<I", 1_000_000) + bytes(13)) + record(5, pack("<IId", 16_000, 0, 1))
    assert "limit of 5,000,000 cells" in refusal("prices", xlsb({"Data": TABLES["prices"]}, more=far))


def test_a_web_page_that_is_named_xls_is_refused_as_such():
    page = "<html><table><tr><td>Date</td></tr><tr><td>2024-01-02</td></tr></table></html>"
    assert "table in a web page" in refusal("prices", page, "prices.xls")
