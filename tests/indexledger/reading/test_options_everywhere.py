"""`--where`, `--table` and `--per` mean the same wherever a file can be given."""

import pytest

from indexledger import Refusal, Upload
from tests.indexledger.web.sites import bearer, log_in, served, two_stocks
from tests.support import cli

REPORT = (
    "Bonds\ndate,id,close\n2024-01-08,AAA,99\n\n"
    "Shares\ndate,id,series,close\n2024-01-08,AAA,EQ,1350\n2024-01-08,AAA,N1,700\n2024-01-08,BBB,EQ,2500\n"
)
OPTIONS = {"table": "Shares", "where": "series=EQ", "per": "100"}
FLAGS = [word for name, value in OPTIONS.items() for word in (f"--{name}", value)]


@pytest.fixture
def ledger(tmp_path):
    (tmp_path / "report.csv").write_text(REPORT)
    with two_stocks(tmp_path / "index.ledger") as opened:
        yield opened


def level(ledger):
    ledger.close(through="2024-01-08")
    return str(ledger.levels("TWO")[-1].level)


# 50 AAA at 13.50 and 25 BBB at 25.
LEVEL = "1300.00"


def test_in_python(ledger, tmp_path):
    ledger.import_data("prices", tmp_path / "report.csv", table=2, where={"series": "EQ"}, per=100)
    assert level(ledger) == LEVEL
    ledger.verify()


def test_on_the_command_line_with_a_dry_run_that_shows_each_column(ledger, tmp_path):
    command = "import", "prices", tmp_path / "report.csv", *FLAGS, "--store", ledger.location
    shown = [" ".join(line.split()) for line in cli(*command, "--dry-run").err.splitlines()]
    assert {
        '"series" chooses the rows',
        '"close" close ÷ 100',
        "line 7: date=2024-01-08 id=AAA close=13.50",
    } <= set(shown)
    assert cli(*command).code == 0 and level(ledger) == LEVEL


def test_over_http(ledger):
    with served(ledger) as client:
        files, headers = {"files": ("report.csv", REPORT)}, bearer(ledger, "operator")
        assert client.post("/api/import/prices", files=files, data=OPTIONS, headers=headers).is_success
    assert level(ledger) == LEVEL


def test_in_a_feed(ledger, tmp_path):
    config = tmp_path / "indexledger.toml"
    config.write_text(
        '[[feed]]\nkind = "prices"\nfiles = "report.csv"\nsettle_seconds = 0\n'
        'table = 2\nwhere = ["series=EQ"]\nper = 100\n'
    )
    cli("run", "--config", config, "--through", "2024-01-08", "--store", ledger.location)
    assert str(ledger.levels("TWO")[-1].level) == LEVEL


def test_in_a_correction_and_in_its_form(ledger):
    report = REPORT.replace("01-08", "01-05").encode()
    with served(ledger) as client:
        form = log_in(client, ledger, "operator") | {"kind": "prices", "reason": "the exchange's report"}
        page = client.post(
            "/corrections/new",
            data=form | OPTIONS,
            files={"files": ("report.csv", report)},
            follow_redirects=True,
        )
    assert page.is_success and "13.50" in page.text
    (impact,) = ledger.correct(
        "prices", Upload("report.csv", report), reason="wrong", dry_run=True, **OPTIONS
    )
    assert impact.index == "TWO"


def test_in_a_reconciliation(ledger):
    theirs = b"Notes\nname,words,pages\nx,1,2\n\n"
    theirs += b"Levels\ndate,level,status\n2024-01-02,1000.00,final\n2024-01-02,990,early\n"
    found = ledger.reconcile(
        "TWO", Upload("a.csv", theirs), table="Levels", where="status=early", dry_run=True
    )
    assert [str(row.difference) for row in found] == ["-10.00"]


def test_numbers_that_the_ledger_knows_as_ids_need_no_question(ledger):
    day = Upload("a.csv", b"date,id,ticker,close\n2024-01-08,14593,CCC,1.5\n")
    with pytest.raises(Refusal, match="database's keys"):
        ledger.import_data("prices", day)
    ledger.import_data("instruments", [{"id": "14593"}])
    assert ledger.import_data("prices", day)[0].recorded == 1
