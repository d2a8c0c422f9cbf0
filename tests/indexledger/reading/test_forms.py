import datetime as dt
import io
import subprocess
import sys
from decimal import Decimal as D

import pytest

from indexledger.commands.files import KINDS, ReadOptions, Upload
from indexledger.ledger.errors import Refusal, WrongCall
from indexledger.ledger.rows import (
    Action,
    Closure,
    Disruption,
    ExtraSession,
    Fact,
    Filing,
    FxRate,
    InterestRate,
    Selection,
    ShareChange,
    TaxRate,
)
from indexledger.reading.deliveries import read
from indexledger.reading.excerpts import source_line
from indexledger.reading.files.encoding import decode_text
from indexledger.reading.preview import describe
from tests.indexledger.reading.helpers import closes, contents, deliver, refusal, workbook, zipped
from tests.indexledger.reading.samples import FORMS, TABLES, A, B, C, plain

FIRST_ROWS = {
    "instruments": Fact(None, "0700", "name", "Café Müller, S.A.", 2),
    "facts": Fact(A, "0700", "market_cap", "1234567.5", 2),
    "fx": FxRate(A, "EUR", "USD", D("1.0956"), "", 2),
    "rates": InterestRate(A, "ESTR", D("-0.55"), 2),
    "taxes": TaxRate(A, "NA", D(20), 2),
    "actions": Action(A, "NA", "dividend", D("0.24"), "USD", ref="a1", line=2),
    "selections": Selection("TECH", B, ("0700", "NA"), (D("62.5"), D("37.5")), A, ("largest", ""), (2, 3)),
    "share_changes": ShareChange("TECH", A, "0700", D("1234567.5"), None, None, 2),
    "disruptions": Disruption("0700", A, B, "limit", D("1012.5"), "limit down", 2),
    "sessions": ExtraSession("XNYS", B, "moved; twice", 2),
    "closures": Closure("XNYS", B, "storm; flood", 2),
    "filings": Filing("a/b.txt", "0700", "10-K", B, "", 2),
}


@pytest.mark.parametrize("kind", FIRST_ROWS)
def test_the_plain_form(kind):
    delivery = deliver(kind, plain(TABLES[kind]))
    assert delivery.rows[kind][0] == FIRST_ROWS[kind]
    assert delivery.warnings == []
    assert delivery.source.reading == {"encoding": "utf-8", "layout": "long"}


def test_plain_closes_keep_their_decimals():
    text = "date,id,close,volume\n2024-01-02,A,44.20,5\n2024-01-02,B,,7\n2024-01-02,C,1.234,\n"
    delivery = deliver("prices", text)
    assert closes(delivery) == [("2024-01-02", "A", "44.20", 5), ("2024-01-02", "C", "1.234", -1)]
    assert (delivery.closes.ids, delivery.closes.lines.tolist()) == (["A", "C"], [2, 4])


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", KINDS)
def test_every_form_gives_the_same_contents(kind, form):
    table = TABLES[kind]
    assert contents(kind, deliver(kind, FORMS[form](table))) == contents(kind, deliver(kind, plain(table)))


@pytest.mark.parametrize(
    "form",
    [
        "titles and footer",
        "utf-16 with tabs",
        "old Mac line ends",
        "xz",
        "zip",
        "xlsx",
        "json",
        "json by column",
        "parquet",
        "pandas",
    ],
)
def test_a_close_can_be_shown_in_its_source(form):
    delivery = deliver("prices", FORMS[form](TABLES["prices"]))
    line = int(delivery.closes.lines[2])
    shown = source_line(delivery.content, delivery.source, line, context=0)
    assert "close" in shown[0][1]
    assert shown[-1][0] == line
    assert "362.125" in shown[-1][1]


def test_lines_count_blank_rows_and_breaks_in_fields():
    text = 'Closures\n\ncalendar,date,reason\nXNYS,2024-01-02,"two\nlines"\n\nXLON,2024-01-03,\n'
    assert [(row.line, row.reason) for row in deliver("closures", text).rows["closures"]] == [
        (4, "two\nlines"),
        (7, ""),
    ]


def test_a_folder_has_a_delivery_for_each_file(tmp_path):
    (tmp_path / "hk").mkdir()
    (tmp_path / "hk" / "0700.HK.csv").write_text("Date,Close\n2024-01-02,296.6\n")
    (tmp_path / "BRK.B.csv").write_text("Date,Close\n2024-01-02,362.46\n")
    (tmp_path / "chart.png").write_bytes(b"\x89PNG")
    (tmp_path / ".DS_Store").write_bytes(b"\0")
    deliveries = read("prices", [tmp_path])
    assert [(d.source.name, d.closes.ids) for d in deliveries] == [
        ("BRK.B.csv", ["BRK.B"]),
        ("hk/0700.HK.csv", ["0700.HK"]),
    ]
    assert "chart.png" in deliveries[0].warnings[0]


def test_names_in_an_archive_stay_inside_it():
    archive = zipped(
        {"../../AAPL.csv": "date,close\n2024-01-02,1\n", "/etc/MSFT.csv": "date,close\n2024-01-02,2\n"}
    )
    deliveries = read("prices", [Upload("all.zip", archive)])
    assert [d.source.name for d in deliveries] == ["AAPL.csv", "etc/MSFT.csv"]
    assert deliveries[1].content == b"date,close\n2024-01-02,2\n"


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(FORMS["gzip"](TABLES["taxes"]))))
    (delivery,) = read("taxes", ["-"])
    assert (delivery.source.name, delivery.rows["taxes"][0]) == ("stdin", FIRST_ROWS["taxes"])


def test_one_refusal_has_the_faults_of_all_files(tmp_path):
    files = [
        Upload("a.csv", b"date,id,close\n2024-13-01,A,1\n2024-01-02,A,0\n2024-01-03,,x\n"),
        tmp_path / "absent.csv",
        Upload("b.csv", b"date,id\n"),
    ]
    with pytest.raises(Refusal) as caught:
        read("prices", files)
    places = [fault.place for fault in caught.value.faults]
    assert places == ["a.csv:2", "a.csv:3", "a.csv:4", "a.csv:4", str(files[1]), "b.csv:1"]


def test_a_withdrawal_needs_only_keys():
    assert closes(deliver("prices", "date,id\n2024-01-02,A\n", withdrawal=True)) == [
        ("2024-01-02", "A", "0", -1)
    ]
    (rate,) = deliver("fx", "date,base,quote\n2024-01-02,EUR,USD\n", withdrawal=True).rows["fx"]
    assert (rate.key, rate.rate) == ((A, "EUR", "USD"), None)
    (selection,) = deliver("selections", "index,date\nTECH,2024-02-29\n", withdrawal=True).rows["selections"]
    assert selection.key == (C, "TECH")


def test_a_workbook_is_read_as_it_shows():
    taxes = workbook(
        [["date", "country", "percent"], [A, "US", 0.3], [A, "DE", 0.26375]], {"C2": "0%", "C3": "0.000%"}
    )
    assert [row.percent for row in deliver("taxes", taxes).rows["taxes"]] == [D(30), D("26.375")]
    prices = workbook(
        [["date", "id", "close"], [dt.datetime(2024, 1, 2), 700, 0.1 + 0.2], [A, 7203, "=1+1"]],
        {"B2": "0000"},
    )
    assert "input.csv:3: " in refusal("prices", prices)
    prices = workbook([["date", "id", "close"], [dt.datetime(2024, 1, 2), 700, 0.1 + 0.2]], {"B2": "0000"})
    assert closes(deliver("prices", prices)) == [("2024-01-02", "0700", "0.3", -1)]
    assert "#DIV/0!" in refusal("prices", workbook([["date", "id", "close"], [A, "A", "#DIV/0!"]]))


def test_a_number_in_a_sheet_is_not_read_by_the_mark_of_its_texts():
    sheet = workbook([["date", "id", "close"], [A, "A", 1.234], [A, "B", "1.234,5"], [A, "C", "1.234"]])
    assert [close for _, _, close, _ in closes(deliver("prices", sheet))] == ["1.234", "1234.5", "1234"]


def test_the_sheet_is_chosen_only_if_one_fits():
    sheets = {"Notes": [["Ask the desk"]], "Jan": [["date", "id", "close"], [A, "A", 1]]}
    assert deliver("prices", workbook(sheets)).source.reading["sheet"] == "Jan"
    both = workbook(sheets | {"Feb": [["date", "id", "close"], [C, "A", 2]]})
    assert '--sheet among "Jan", "Feb"' in refusal("prices", both)
    assert closes(deliver("prices", both, sheet="feb")) == [("2024-02-29", "A", "2", -1)]


def test_frames_with_an_index_a_zone_and_single_precision():
    import pandas as pd

    index = pd.DatetimeIndex(["2024-01-02"], tz="Asia/Tokyo")
    frame = pd.DataFrame({"7203.T": [2635.1], "6758.T": [13085.5]}, index, dtype="float32")
    expected = [("2024-01-02", "6758.T", "13085.5", -1), ("2024-01-02", "7203.T", "2635.1", -1)]
    assert closes(deliver("prices", frame)) == expected
    assert closes(deliver("prices", frame.to_parquet())) == expected
    assert closes(deliver("prices", pd.concat({"Close": frame, "Open": frame * 2}, axis=1))) == expected


def test_a_rulebook_from_notepad():
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1252"):
        assert decode_text('name = "Größe – 5 €"'.encode(encoding), "a.toml") == 'name = "Größe – 5 €"'
    with pytest.raises(Refusal, match=r"a\.toml:2"):
        decode_text('id = "A"\nname = "Индекс"'.encode("cp1251"), "a.toml")


def test_a_dry_run_shows_the_reading():
    shown = "\n".join(describe([deliver("prices", FORMS["German Excel"](TABLES["prices"]))]))
    for words in (
        "utf-8",
        "semicolon",
        "dmy",
        "3 of 3 instruments",
        "line 3: date=2024-01-02  id=0700  close=1185.64",
    ):
        assert words in shown


@pytest.mark.parametrize(
    "options",
    [
        {"encoding": "rot13"},
        {"separator": "ab"},
        {"decimal": "x"},
        {"date": "1/2/2024"},
        {"time_zone": "../x"},
        {"header_row": -1},
        {"columns": {"clos": "a"}},
        {"index": "A"},
        {"id": ""},
    ],
)
def test_a_senseless_option_is_a_wrong_call(options):
    with pytest.raises(WrongCall, match="--" + next(iter(options)).replace("_", "-")):
        read("prices", [Upload("a.csv", b"")], ReadOptions(**options))


def test_a_python_built_without_xz_and_bzip2_reads_other_files():
    program = (
        "import sys; sys.modules.update(bz2=None, lzma=None);"
        "from indexledger import Upload; from indexledger.reading.deliveries import read;"
        "read('prices', [Upload('a.csv', b'date,id,close\\n2024-01-02,A,1')])"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_small_file_needs_no_heavy_library():
    program = (
        "import sys; from indexledger import ReadOptions, Upload; assert 'numpy' not in sys.modules;"
        "from indexledger.reading.deliveries import read;"
        "read('prices', [Upload('a.csv', b'date,id,close\\n2024-01-02,A,1')]);"
        "assert not {'pyarrow', 'pandas', 'python_calamine'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
