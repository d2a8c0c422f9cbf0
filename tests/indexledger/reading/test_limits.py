import gzip
import io
import json
import subprocess
import sys
import zipfile

import pytest
import zstandard

from indexledger import Ledger, Refusal
from indexledger.commands.files import MOST_FAULTS
from indexledger.reading import limits
from tests.indexledger.reading.helpers import A_DAY, deliver, refusal, workbook, zipped

HEADER = b"date,id,close\n"


def with_part(name, change, content=None):
    with zipfile.ZipFile(io.BytesIO(content or workbook([["date", "id", "close"], [A_DAY, "A", 1]]))) as book:
        parts = {member: book.read(member) for member in book.namelist()}
    return zipped(parts | {name: change(parts.get(name, b""))})


def workbook_of_one_long_text():
    rows = b'<row><c t="s"><v>0</v></c></row>' * 100_000 + b"</sheetData>"
    book = with_part("xl/worksheets/sheet1.xml", lambda xml: xml.replace(b"</sheetData>", rows))
    return with_part(
        "xl/sharedStrings.xml", lambda _: b"<sst><si><t>%b</t></si></sst>" % (b"x" * 30_000), book
    )


def parquet_of_one_long_text():
    import pyarrow as pa
    import pyarrow.parquet

    ids = pa.DictionaryArray.from_arrays(pa.repeat(0, 1_000_000), ["x" * 40_000])
    out = io.BytesIO()
    pyarrow.parquet.write_table(pa.table({"id": ids}), out, store_schema=False, write_statistics=False)
    return out.getvalue()


def oversized():
    nested = HEADER
    for _ in range(limits.PACKING_DEPTH + 1):
        nested = zipped({"inner.zip": nested})
    sheet = "xl/worksheets/sheet1.xml"
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    return {
        "bomb.gz": gzip.compress(b"0" * (16 << 20)) * 400,
        "bomb.zst": zstandard.compress(b"0" * (16 << 20)) * 400,
        "bomb.zip": zipped({"a.csv": b"0" * (70 << 20)}),
        "nested.zip": nested,
        "line.csv": HEADER + b"," * (limits.LINE_BYTES + 1),
        "columns.csv": b"a," * limits.COLUMNS + b"b\n",
        "field.csv": HEADER + b"2024-01-02,A," + b"1" * (limits.FIELD_CHARACTERS + 1),
        "late-field.csv": HEADER + b"2024-01-02,A,1\n" * 200 + b"2024-01-02,A," + b"1" * 60_000,
        "digits.csv": HEADER + b"2024-01-02,A,1e9999",
        "deep.json": b"[" * 200_000,
        "tables.json": json.dumps({f"table{n}": [{"a": 1}] for n in range(limits.TABLES + 1)}).encode(),
        "paths.json": json.dumps([{f"a{n}": {"x": 1, "y": 2} for n in range(limits.COLUMNS)}]).encode(),
        "above.json": json.dumps(
            [{f"v{k}": n for k in range(99)} | {"rows": [{"close": 1}] * 30_000} for n in range(2)]
        ).encode(),
        "cells.json": b"[" + b"[]," * (limits.DOCUMENT_CELLS + 1) + b"[]]",
        "keys.json": b"[" + b",".join(b'{"%d":1}' % n for n in range(15_000)) + b"]",
        "far.xlsx": with_part(sheet, lambda xml: xml.replace(b"</sheetData>", far)),
        "strings.xlsx": with_part("xl/sharedStrings.xml", lambda _: b'<sst uniqueCount="99999999999"></sst>'),
        "text.xlsx": workbook_of_one_long_text(),
        "text.parquet": parquet_of_one_long_text(),
    }


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_each_limit_is_named_under_a_cap_of_one_gigabyte(tmp_path):
    files = oversized()
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    with open(tmp_path / "huge.csv", "wb") as huge:
        huge.truncate(limits.FILE_BYTES + 1)
    program = """if True:
        import resource, sys
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
        from indexledger.reading.deliveries import read
        from indexledger.ledger.errors import Refusal
        try:
            read("prices", [sys.argv[1]])
        except Refusal as refusal:
            print(refusal)
    """
    run = subprocess.run(
        [sys.executable, "-c", program, tmp_path], capture_output=True, text=True, check=True
    )
    faults = {line.partition(":")[0]: line for line in run.stdout.splitlines()}
    assert set(faults) == {*files, "huge.csv", "inner.zip"} - {"nested.zip"}
    assert [line for line in faults.values() if "limit" not in line] == []


def test_brackets_in_a_text_are_no_nesting():
    name = '\\"' + "[" * 100 + "\\"
    (fact,) = deliver("instruments", json.dumps([{"id": "A", "name": name}])).rows["instruments"]
    assert fact.value == name


@pytest.mark.parametrize("row", ["2024-01-02,A,x{}", "day {},A,1", "2024-01-02,A,1,{}"])
def test_the_check_stops_at_the_limit_of_faults(row):
    rows = "\n".join(map(row.format, range(5 * MOST_FAULTS)))
    *_, count, stop = refusal("prices", f"date,id,close\n2024-01-02,A,1\n{rows}\n2024-01-02,B,1").splitlines()
    assert "1,000 in all" in count and "stops at the limit of 1,000 faults" in stop


def test_rows_that_make_no_sense_stop_at_that_limit_too(tmp_path):
    rows = [{"ex_date": A_DAY, "id": f"S{n}", "type": "split"} for n in range(MOST_FAULTS)]
    with (
        Ledger.create(tmp_path / "index.ledger", actor="operator") as ledger,
        pytest.raises(Refusal, match="stops at the limit"),
    ):
        ledger.import_data("actions", rows)


def test_many_bad_rows_are_counted_by_sort():
    message = refusal("prices", HEADER + b"2024-01-02,A,0\n2024-13-01,A,1\n" * 500_000)
    assert len(message.splitlines()) == 42
    assert "500,000 in all: the close is not above zero." in message
    assert "500,000 in all: the date is no date." in message
