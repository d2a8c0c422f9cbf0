import datetime as dt
import gzip
import io
import json
import os
import select
import subprocess
import sys
import tracemalloc
from decimal import Decimal as D

import pandas as pd
import polars as pl
import pytest

from indexledger import NotFound, Refusal, Upload
from tests.indexledger.output.markets import build, closes, decimals, file
from tests.support import cli


@pytest.fixture
def ledger(tmp_path):
    """Closed through 2024-01-03, with 10 × 50 and 25 × 20."""
    return build(tmp_path, closes(A=[50, 50], B=[20, 20]))


def live(ledger, ticks, variant="PR", **options):
    """The levels at 09:30:00, :15, :30, :45 and 09:31:00, and what was reported."""
    told = []
    return [
        row.level for row in ledger.live("T", ticks, variant=variant, report=told.append, **options)
    ], told


def test_a_level_takes_the_ticks_up_to_its_time(ledger):
    ticks = [
        "time,id,price",
        "2024-01-04T09:00:00,A,51",  # before the hours: 510 + 500
        "2024-01-04T14:30:15Z,B,21",  # on the dot: 510 + 525
        "2024-01-04 09:30:15.001,A,52",  # 520 + 525
        "2024-01-04T15:00:00Z,C,999",  # not held, so it does not even move the clock
        "9:31:00,B,22",  # 520 + 550
    ]
    position = ledger.head().position
    assert live(ledger, ticks) == (decimals("1010 1035 1045 1045 1070"), [])
    times = [row.time.isoformat() for row in ledger.live("T", ticks, variant="GTR")]
    assert (times[0], times[-1]) == ("2024-01-04T09:30:00-05:00", "2024-01-04T09:31:00-05:00")
    assert ledger.head().position == position


def test_late_and_unreadable_ticks_are_reported_with_their_line_and_skipped(ledger):
    bad = ["09:30:10,A,1", "09:30:18,A,1", "soon,A,1", "09:30:21,A,0", "09:30:21,A,-5", "09:30:21,A,NaN"]
    bad += ["09:30:21,A,1,234.5", "09:30:21,A", '09:30:21,"A,1', "2024-01-05T09:30:21,A,1", "x" * 50_000]
    bad += ["09:30:21,,1", "0001-01-01T00:00Z,A,1", "09:30:21,A,1e999999"]
    text = "\n".join(["09:30:20,A,51", *bad, "09:30:19,B,21", "09:31:01,A,1"])
    levels, told = live(ledger, Upload("t.csv", text.encode()))
    assert levels == decimals("1000 1000 1035 1035 1035")
    assert [line.split(": ")[0] for line in told[:-1]] == [f"t.csv:{n}" for n in range(2, len(bad) + 2)]
    assert "late" in told[0] and "late" in told[1] and "The hours end at 09:31:00" in told[-1]


def test_ticks_that_end_early_are_carried_and_said_to_be(ledger):
    levels, told = live(ledger, ["09:30:00,A,51"])
    assert levels == [1010] * 5
    assert "The ticks end at 09:30:00" in told[0] and "No tick came for B" in told[1]


TEXT = "time,id,price\n09:30:00,A,51.5\n"
ROW = {"time": dt.datetime(2024, 1, 4, 9, 30), "id": "A", "price": 51.5}


@pytest.mark.parametrize(
    "source",
    [
        lambda: io.StringIO(TEXT),
        lambda: io.BytesIO(TEXT.encode("utf-8-sig")),
        lambda: Upload("t", TEXT.replace("\n", "\r\n").encode("utf-16")),
        lambda: Upload("t", gzip.compress(TEXT.encode())),
        lambda: ["Symbol;Size;Last;Timestamp", "", '"A";100;51,5;09:30'],
        lambda: [tuple(ROW.values())],
        lambda: [ROW],
        lambda: pd.DataFrame([ROW]),
        lambda: pl.DataFrame([ROW]),
    ],
)
def test_ticks_in_any_form(ledger, source):
    assert live(ledger, source())[0] == [1015] * 5


def test_rates_are_crossed_and_rounded_once(tmp_path):
    # B is 1600 pence at 1.25, so 25 shares. Then 1 GBP = 1.1 / 0.9 = 1.2222 USD: 500 + 25 × 16 × 1.2222.
    ledger = build(
        tmp_path,
        closes(A=[50], B=[1600]),
        {"rounding.fx": 4},
        instruments=["A,Alpha,USD,US", "B,Beta,GBX,US"],
        fx=["2024-01-02,EUR,USD,1", "2024-01-02,EUR,GBP,0.8", "2024-01-03,GBP,USD,9"],
    )
    # Between: 1.1 / 0.8 = 1.375. Last: the inverted 1 / 0.5 comes before a cross.
    ticks = ["09:30:15,EUR/USD,1.1", "09:30:30,EURGBP,0.9", "09:31:00,USDGBP,0.5"]
    assert live(ledger, ticks)[0] == decimals("1000 1050 988.88 988.88 1300")


def test_a_dividend_is_reinvested_at_each_moment_as_at_the_close(tmp_path):
    # A opens at 45, and C = 50: the level is M + 50, with M = 950 and then 1000.
    settings = {"calculation.reinvest_at": "close"}
    ledger = build(tmp_path, closes(A=[50], B=[20]), settings, actions=["2024-01-03,A,dividend,5"])
    assert live(ledger, ["09:30:30,B,22"], "GTR")[0] == decimals("1000 1000 1050 1050 1050")
    assert live(ledger, ["09:30:30,B,22"], "PR")[0] == decimals("950 950 1000 1000 1000")


def test_a_frozen_stock_keeps_its_price(tmp_path):
    settings, bought = {"calculation.removals": "freeze"}, ["2024-01-03,B,cash_acquisition,,,,24"]
    ledger = build(tmp_path, closes(A=[50], B=[20]), settings, actions=bought)
    assert live(ledger, ["09:30:30,B,1"])[0] == [500 + 25 * 24] * 5


def test_a_phased_step_does_not_wait_for_the_closes(tmp_path):
    # Step 1 of 2 towards A alone: 15 shares of A and 12.5 of B. 15 × 60 + 250.
    settings = {"calculation.phase_days": 2, "calculation.missing_close": "disruption"}
    settings["calculation.on_disruption"] = "suspend"
    ledger = build(tmp_path, closes(A=[50, 50], B=[20, 20]), settings, selections=["T,2024-01-03,A,100"])
    assert live(ledger, ["09:30:00,A,60"])[0] == [1150] * 5


def test_a_suspended_day_has_no_level(tmp_path):
    settings = {"calculation.on_disruption": "suspend"}
    ledger = build(tmp_path, closes(A=[50], B=[20]), settings, disruptions=["A,2024-01-03,,halt"])
    levels, told = live(ledger, ["09:30:00,B,21"])
    assert levels == [None] * 5 and "suspended" in told[0]


def test_the_overlay(tmp_path):
    # A flat history gives e = 1, so VT = 1000 × 1.1, and ER = 1000 × (1.1 − 0.036 × 1 / 360).
    overlay = {"start_date": dt.date(2024, 2, 6), "volatility_cap_percent": 8, "rate": "R"}
    settings = {f"overlay.{key}": value for key, value in overlay.items()}
    ledger = build(tmp_path, closes(A=[50] * 26, B=[20] * 26), settings, rates=["2023-12-27,R,3.6"])
    assert live(ledger, ["09:30:00,A,60"], None)[0][-5:] == decimals("1100 1100 1100 1100 1099.90")


def test_a_closed_day_opens_at_the_revalued_prices(tmp_path):
    ledger = build(tmp_path, closes(A=[50, 500, 52], B=[20] * 3))
    ledger.correct("prices", file("prices", "2024-01-03,A,51"), reason="typing error")
    assert live(ledger, ["09:31:00,A,52"], date="2024-01-04")[0] == decimals("1010 1010 1010 1010 1020")


@pytest.mark.parametrize(
    ("day", "cause"), [("2024-01-02", "starts at the close"), ("2024-01-05", "last closed day is 2024-01-03")]
)
def test_a_day_that_cannot_be_opened_is_refused(ledger, day, cause):
    with pytest.raises(NotFound, match=cause):
        live(ledger, [f"{day}T09:30,A,1"])


def test_no_levels_come_of_no_ticks(ledger, tmp_path):
    for ticks, cause in (
        ([], "no readable"),
        (["2024-01-03T09:30,A,1"], "No tick is of"),
        (tmp_path, "director"),
    ):
        with pytest.raises(Refusal, match=cause):
            live(ledger, ticks, date="2024-01-04")


def test_memory_does_not_grow_with_the_ticks(ledger):
    def peak(count):
        ticks = (f"09:30:{n * 60 / count:09.6f},{'AB'[n % 2]},{20 + n / 1000}" for n in range(count))
        levels = ledger.live("T", ticks, date="2024-01-04")
        tracemalloc.start()
        assert len(list(levels)) == 15
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(10_000) < peak(1000) + 100_000


def test_the_three_formats_and_a_file(ledger, tmp_path):
    (tmp_path / "ticks.csv").write_text(TEXT + "oops\n")
    call = "live", "T", "--ticks", tmp_path / "ticks.csv", "--store", ledger.location
    done = cli(*call, "--format", "csv")
    assert done.rows()[0] == {"time": "2024-01-04T09:30:00-05:00", "variant": "PR", "level": "1015.00"}
    assert (done.code, len(done.rows())) == (0, 15) and "ticks.csv:3: " in done.err
    assert json.loads(cli(*call, "--format", "json").out) == done.rows()
    assert [line.split() for line in cli(*call).out.splitlines()] == [x.split(",") for x in done.out.split()]
    cli(*call, "--output", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == done.out


@pytest.mark.skipif(os.name != "posix", reason="waits on a pipe with select")
def test_a_pipe_is_answered_before_it_ends(ledger):
    call = [sys.executable, "-m", "indexledger", "live", "T", "--ticks", "-", "--variant", "PR"]
    call += ["--format", "csv", "--store", ledger.location]
    with subprocess.Popen(call, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        process.stdin.write(b"09:30:00,A,51\n09:30:01,,\n")
        assert select.select([process.stdout], [], [], 120)[0]
        assert process.stdout.read(1000) == b"time,variant,level\n2024-01-04T09:30:00-05:00,PR,1010.00\n"
        assert D(process.communicate(b"09:31:00,A,52\n")[0].split(b",")[-1].decode()) == 1020
    assert process.returncode == 0
