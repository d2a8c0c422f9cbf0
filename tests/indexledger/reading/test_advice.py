"""Each option that a refusal suggests is run. Those for units, tables, rows and words are elsewhere."""

import re
from pathlib import Path

import pytest

import indexledger.reading
from tests.indexledger.reading import (
    test_stated_units,
    test_stray_rows,
    test_tables_within,
    test_worded_actions,
)
from tests.indexledger.reading.cases import Case, Refused, check, check_refusal, label
from tests.indexledger.reading.helpers import refusal, workbook

DAY = "2024-03-04"
A = "03-04 A 1.5"
PLAIN = [["date", "id", "close"], [DAY, "A", 1.5]]
SPLITS = "Date,Ticker,Close,Stock Splits\n2024-03-04,A,8,0\n2024-03-05,A,4,2\n2024-03-06,A,4,2\n"
BOTH_SPLITS = "03-05 A split 2 1; 03-06 A split 2 1"
YFINANCE = "Date,Ticker,Close,Dividends,Stock Splits\n2024-03-04,A,1.23456,0,0\n2024-03-05,A,1.5,0.1,0\n"

SUGGESTED = [
    Refused(
        "prices",
        "date,id,close\n03/04/2024,A,1.5\n",
        "may be",
        {"--date-order dmy": "04-03 A 1.5", "--date-order mdy": A},
    ),
    Refused("prices", "date,id,close\n240304,A,1.5\n", "no date", {"--date-order ymd": A}),
    Refused(
        "prices",
        f"Date;Ticker;Close\n{DAY};A;1,500\n",
        "thousands",
        {"--decimal point": "03-04 A 1500", "--decimal comma": A},
    ),
    Refused("prices", f"date,id,clsoe\n{DAY},A,1.5\n", "missing", {'--columns close="clsoe"': A}),
    Refused("prices", f"date,id,close,close\n{DAY},A,1.5,2\n", "both", {"--columns close=3": A}),
    Refused(
        "prices",
        f"date,id,close,volme\n{DAY},A,1.5,2\n",
        "looks like",
        {'--columns volume="volme"': f"{A} x2", '--ignore "volme"': A},
    ),
    Refused("prices", f"date,id,close,\n{DAY},A,1.5,2\n", "no name", {"--ignore 4": A}),
    Refused("prices", f"Date,A,A\n{DAY},1.5,2\n", "both give", {"--ignore 3": A}),
    Refused(
        "prices",
        f"Dato,Alder,Birch\n{DAY},1.5,2\n",
        "missing",
        {"--layout wide": "03-04 Alder 1.5; 03-04 Birch 2"},
    ),
    Refused("prices", f"date,id,adj close\n{DAY},A,1.5\n", "adjusted", {"--accept-adjusted": A}),
    Refused("prices", f"date,id,close,dividend\n{DAY},A,1.5,-1\n", "below zero", {"--skip-actions": A}),
    Refused(
        "prices",
        SPLITS,
        "some are adjusted",
        {
            "--split-adjusted": f"03-04 A 32; 03-05 A 8; 03-06 A 4; {BOTH_SPLITS}",
            "--no-split-adjusted": f"03-04 A 8; 03-05 A 4; 03-06 A 4; {BOTH_SPLITS}",
        },
    ),
    Refused(
        "prices",
        YFINANCE,
        "adjusted for its dividends",
        {
            "--accept-adjusted": "03-04 A 1.23456; 03-05 A 1.5",
            "--no-split-adjusted": "03-04 A 1.23456; 03-05 A 1.5; 03-05 A dividend 0.1",
        },
    ),
    Refused(
        "fx",
        f"Date,USD\n{DAY},1.1\n",
        "no currency pair",
        {"--base EUR": "03-04 EUR USD 1.1", "--quote EUR": "03-04 USD EUR 1.1"},
    ),
    Refused(
        "fx",
        f"date,pair,unit,rate\n{DAY},EURUSD,25,1.1\n",
        "power of ten",
        {'--ignore "unit"': "03-04 EUR USD 1.1"},
    ),
]
# Where only the user knows the value, the refusal names the option alone.
NAMED = [
    Case("prices", f"date,close\n{DAY},1.5\n", A, "--id A"),
    Case("prices", "id,close\nA,1.5\n", A, f"--date {DAY}"),
    Case("prices", f"date,id,Lukke\n{DAY},A,1.5\n", A, "--columns close=Lukke"),
    Case("prices", f"{DAY},A,1.5\n", A, "--header-row 0 --columns date=1,id=2,close=3"),
    Case("prices", f"date^id^close\n{DAY}^A^1.5\n", A, "--separator ^"),
    Case("prices", "date,id,close\n2024-03-03T15:00:00Z,A,1.5\n", A, "--time-zone Asia/Tokyo"),
    Case("prices", workbook({"Old": [PLAIN[0], [DAY, "B", 1]], "New": PLAIN}), A, "--sheet New"),
    Case("prices", f"日付,コード,終値\n{DAY},A,1.5\n".encode("shift_jis"), A, "--encoding shift_jis"),
    Case("rates", f"date,percent\n{DAY},1.5\n", A, "--name A"),
    Case("selections", f"date,id\n{DAY},A\n", "T 03-04 A", "--index T"),
]


@pytest.mark.parametrize("case", SUGGESTED, ids=label)
def test_a_suggested_option_gives_the_right_rows(case):
    check_refusal(case)


@pytest.mark.parametrize("case", NAMED, ids=label)
def test_a_named_option_gives_the_right_rows(case):
    message = refusal(case.kind, case.text)
    assert all(flag in message for flag in re.findall(r"--[a-z-]+", case.options))
    check(case)


def test_every_option_in_the_readers_messages_is_run_by_a_test():
    modules = test_stated_units, test_stray_rows, test_tables_within, test_worded_actions
    ways = [
        way for cases in (SUGGESTED, *(m.STOPPED for m in modules)) for case in cases for way in case.ways
    ]
    run = set(re.findall(r"--[a-z-]+", " ".join([*ways, *(case.options for case in NAMED)])))
    folder = Path(indexledger.reading.__file__).parent
    # Warnings of options that go unused, and the intraday ticks, refuse no file.
    files = [path for path in folder.rglob("*.py") if path.stem not in ("unused", "ticks")]
    assert {flag for path in files for flag in re.findall(r"--[a-z][a-z-]+", path.read_text("utf-8"))} <= run
