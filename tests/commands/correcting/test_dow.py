"""The real Dow: a vendor's four wrong closes, and the six dividends that it left out."""

import csv
from decimal import Decimal

import pytest

from indexledger import Ledger
from tests.support import SHARED, cli, needs_shared

pytestmark = needs_shared
DOW = SHARED / "data" / "dow"


def closed(path, four_eyes):
    ledger = Ledger.create(path, four_eyes=four_eyes, actor="operator")
    ledger.define(DOW / "rulebook.toml")
    for kind, name in (
        ("prices", "prices.csv.gz"),
        ("actions", "actions.csv"),
        ("selections", "selections.csv"),
    ):
        ledger.import_data(kind, DOW / name)
    ledger.close(through="2021-04-20")
    return ledger


def test_four_wrong_closes_go_through_four_eyes(tmp_path, monkeypatch):
    monkeypatch.setenv("INDEXLEDGER_STORE", str(tmp_path / "dow.ledger"))
    ledger = closed(None, four_eyes=True)
    before = ledger.head().position
    (impact,) = ledger.correct("prices", DOW / "corrected-closes.csv", reason="vendor notice")
    assert not ledger.diff("DJIA", before)
    assert cli("approve", impact.proposal, "--actor", "approver").code == 0
    amendment = impact.proposal + 1

    (row,) = cli("diff", "DJIA", "--since", before, "--variant", "PR", "--format", "csv").rows()
    assert [row[name] for name in ("date", "old", "new", "change")] == [
        "2015-09-30",
        "16281.76",
        "16284.70",
        "2.94",
    ]
    assert (row["position"], row["actor"]) == (str(amendment), "approver")

    steps = [
        step for step in ledger.explain("DJIA", "2015-09-30", variant="PR") if step.position == amendment
    ]
    assert {(step.id, step.line) for step in steps if step.id} == {
        ("AAPL", 2),
        ("CSCO", 3),
        ("INTC", 4),
        ("MSFT", 5),
    }
    assert ledger.source_lines(amendment, 5, context=0)[-1].text == "2015-09-30,MSFT,44.26"

    records = {row.kind: row for row in ledger.records("DJIA", start="2015-09-30", end="2015-09-30")}
    assert "the close of MSFT on 2015-09-30 from 44.2 to 44.26" in records["correction"].text
    assert (records["correction proposed"].actor, records["correction"].actor) == ("operator", "approver")
    assert {row.party for row in ledger.records("DJIA", heads="f")} == {"operator", "approver"}

    pack = tmp_path / "pack.zip"
    ledger.evidence("DJIA", "2015-09-30", output=pack, unsigned=True)
    assert Decimal("16284.70") in [row.level for row in Ledger.verify_pack(pack)]


def test_six_missed_dividends_are_ruled_forward(tmp_path):
    ledger = closed(tmp_path / "dow.ledger", four_eyes=False)
    published = ledger.levels("DJIA").rows
    (impact,) = ledger.correct("actions", DOW / "missed-dividends.csv", reason="left out by the vendor")
    assert (impact.ruling, str(impact.error_day)) == ("forward", "2017-11-14")
    assert ledger.levels("DJIA").rows == published
    (notice,) = ledger.notices("DJIA")
    assert notice.kind == "forward" and "2017-11-14 to 2021-04-20 stay as published" in notice.effect

    ledger.close(through="2021-04-21")
    official, recalculated = (
        {str(row.date): row.level for row in ledger.levels("DJIA", variant="GTR", view=view)}
        for view in ("official", "recalculated")
    )
    with (DOW / "official-total-return.csv").open() as file:
        year_ends = {row["date"]: Decimal(row["level"]) for row in csv.DictReader(file)}
    scale = year_ends["2016-12-30"] / recalculated["2016-12-30"]
    for day, level in year_ends.items():
        assert recalculated[day] * scale == pytest.approx(level, abs=Decimal("0.05"))
    assert year_ends["2020-12-31"] - official["2020-12-31"] * scale > 40
    assert official["2021-04-21"] == recalculated["2021-04-21"]
    ledger.verify()
