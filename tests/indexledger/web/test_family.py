"""Derived indices in the tree, on their own pages and on their factsheets."""

import datetime as dt

import pytest

from indexledger import NotFound
from tests.indexledger.output.test_factsheet import facts, table, text
from tests.indexledger.web.sites import parsed, rows, rulebook, served, two_stocks
from tests.indexledger.web.test_browser import browser  # noqa: F401
from tests.indexledger.web.test_pages import points
from tests.indexledger.web.test_printing import check  # noqa: F401

RULES = {
    "DOUBLE": 'rule = "leverage", index = "TWO", factor = 2',
    "LESS": 'rule = "decrement", index = "DOUBLE", points = 365',
    "BANK": 'rule = "cash", rate = "NIL"',
    "MIX": 'rule = "blend", rebalance = "daily", '
    'parts = [{ index = "TWO", percent = 60 }, { index = "BANK", percent = 40 }]',
    "ON-MIX": 'rule = "convert", index = "MIX"',
    "RUIN": 'rule = "leverage", instrument = "AAA", factor = -20',
}


@pytest.fixture(scope="module")
def family(tmp_path_factory):
    """TWO is 1000, 1050, 1150 and 1200, and back-tested on the first two days."""
    rules = rulebook(more="launch.back_tested_before = 2024-01-04")
    with two_stocks(tmp_path_factory.mktemp("family") / "index.ledger", rules=rules) as ledger:
        ledger.import_data("rates", [{"date": "2024-01-02", "name": "NIL", "percent": 0}])
        for id, rule in RULES.items():
            ledger.define(rulebook(id, f"The {id}", f"derived = {{ {rule} }}"))
        calm = 'rule = "risk_control", index = "TWO", target_percent = 10, windows = [1], lag_days = 0'
        ledger.define(
            rulebook("CALM", "The CALM", f"derived = {{ {calm} }}"),
            settings={"base_date": dt.date(2024, 1, 3)},
        )
        ledger.close(through="2024-01-05")
        with served(ledger) as client:
            yield ledger, client


def test_each_index_stands_below_what_it_rests_on(family):
    ledger, client = family
    tree = ["TWO", " DOUBLE", "  LESS", " MIX", "  ON-MIX", " CALM", "BANK", " MIX", "AAA", " RUIN"]
    assert [" " * row.depth + row.id for row in ledger.family()] == tree
    assert [" " * row.depth + row.id for row in ledger.family("LESS")] == tree[:-2]
    assert [row[1:4] for row in ledger.family("RUIN")] == [
        ("AAA", "", "instrument"),
        ("RUIN", "AAA", "leverage"),
    ]
    assert ledger.family("RUIN")[1].terms == "−20 times the daily return of AAA"
    with pytest.raises(NotFound, match='Did you mean "RUIN"'):
        ledger.family("RUINS")
    page = parsed(client.get("/family?index=LESS"))
    assert [each.text() for each in page.css(".tree ul ul a")] == ["The LESS", "The ON-MIX"]
    assert "DOUBLE less 365 points a year" in page.css_first(".tree [aria-current]").text()


def test_a_derived_index_is_set_against_its_underlying_and_shows_that_basket(family):
    ledger, client = family
    page = client.get("/indices/DOUBLE?to=2024-01-03")
    assert rows(page, "returns") == [["Whole period†", "+10.00%", "+5.00%"]]
    assert [each.text() for each in parsed(page).css("#family dd")] == ["TWO", "LESS"]
    made = ledger.factsheet("LESS")
    assert text(made, "#holdings h2") == "Holdings of TWO"
    assert table(made, "holdings") == [["AAA", "50.00%"], ["BBB", "50.00%"]]
    assert facts(made, "method") == {
        "Underlying": "The DOUBLE (DOUBLE)",
        "Rule": "DOUBLE less 365 points a year",
    }
    assert made.notices == ["The index rests on TWO, which is back-tested before 2024-01-04."]
    assert not ledger.factsheet("LESS", start="2024-01-04").notices


def test_a_blend_shows_its_parts_and_a_risk_control_its_exposure(family):
    ledger, client = family
    made = ledger.factsheet("MIX", end="2024-01-03")
    assert table(made, "parts") == [["TWO", "60.00%"], ["BANK", "40.00%"]] and not table(made, "holdings")
    assert table(made, "months")[0][:3] == ["2024†", "3.00", ""]
    # 10% / (√252 × ln 1.05) is 12.91%.
    assert facts(ledger.factsheet("CALM", end="2024-01-03"))["Exposure"] == "12.91%"
    assert points(client.get("/indices/CALM"), 1)["exposure"][0] == "12.91%"


def test_an_index_that_fell_to_nothing_is_compared(family):
    row = family[0].compare("RUIN", "AAA")[0]
    assert (row.return_percent, row.drawdown_percent, row.turnover_percent) == (-100, -100, None)
    assert table(family[0].factsheet("RUIN"), "returns") == [["Whole period†", "−100.00%", "+20.00%"]]


def test_every_page_opens_and_every_factsheet_prints(family, check):  # noqa: F811
    ledger, client = family
    for id in ("CALM", "MIX", "RUIN", "BANK"):
        check(ledger.factsheet(id))
        links = {each.attributes["href"] for each in parsed(client.get(f"/indices/{id}")).css("main a")}
        failed = [link for link in links if client.get(link, follow_redirects=True).status_code != 200]
        assert failed == []
    assert client.get("/indices/RUIN?from=2024-01-04").status_code == 200
    assert client.get("/compare?a=RUIN&against=BANK&from=2024-01-04").status_code == 200
