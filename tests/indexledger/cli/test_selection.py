import json
import re

import pytest

from indexledger.cli import run
from indexledger.rulebooks import load
from tests.commands.selecting.ledgers import csv, ledger_of
from tests.commands.selecting.test_propose import FIRST, RULES, market, picks
from tests.projections.selection.market import Market
from tests.support import ROOT


@pytest.fixture
def call(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("INDEXLEDGER_STORE", raising=False)
    monkeypatch.setenv("INDEXLEDGER_ACTOR", "operator")

    def call(line, code=0):
        assert run(line.split()) == code
        out, err = capsys.readouterr()
        return json.loads(out) if "json" in line else err if code else out

    return call


def test_rulebooks_are_listed_printed_and_explained_without_a_ledger(call):
    assert [row["id"] for row in call("rulebooks --format json")] == [
        "indxx-cloud", "prime-auto", "prime-cloud", "solactive-ai-8-er", "solactive-technical",
    ]  # fmt: skip
    assert load(("copy.toml", call("rulebooks prime-auto").encode())).rulebook == load("prime-auto").rulebook
    needed = {
        row["data"] for row in call("rulebooks solactive-ai-8-er --needs --format json") if row["required"]
    }
    assert needed >= {"ai_relevant", "closes of SHV", "USD-LIBOR-3M", "10-K, 20-F, 40-F", "volumes"}
    assert "free_float_percent" in call("rulebooks indxx-cloud --needs")
    assert 'Did you mean "prime-auto"?' in call("rulebooks prime-autos", 1)


def test_a_proposal_is_checked_and_recorded(call, tmp_path):
    ledger_of(market(), tmp_path, RULES).disconnect()
    (tmp_path / "picks.csv").write_bytes(csv("id,weight", *picks(20, 19).items()).content)
    assert len(call(f"eligible T --date {FIRST} --format json")) == 70
    assert "picks.csv: It has 39 stocks" in call(f"propose T picks.csv --date {FIRST}", 1)
    call(f"propose T picks.csv --date {FIRST} --override launch")
    cash, *_ = call(f"select T --date {FIRST} --format json")
    assert (cash["id"], cash["weight"]) == ("CASH", "0.220000000000")
    assert call("schedule T --year 2024 --format json")[0]["rebalance_date"] == "2024-06-05"


def test_the_rulebooks_in_the_reference_work(tmp_path):
    page = (ROOT / "docs/rulebook-keys.md").read_text()
    whole, extending, scored = re.findall(r"```toml\n(.*?)```", page, re.S)
    assert load(("my.toml", (whole + scored).encode())).rulebook.screens[-1].keep == 50
    assert load(("my.toml", extending.encode())).rulebook.weights[-1].percent == 80
    stocks = Market()
    for n in range(1, 41):
        stocks.stock(f"S{n:02}", 10, 10**6, first="2023-11-01", last="2024-03-18", shares_outstanding=n)
    ledger = ledger_of(stocks, tmp_path, whole)
    ledger.close()
    assert {row.id for row in ledger.holdings("T", "2024-03-18")} == {f"S{n}" for n in range(11, 41)}
