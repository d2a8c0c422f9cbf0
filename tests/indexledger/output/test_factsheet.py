import datetime as dt
import statistics
from pathlib import Path

import pytest
from selectolax.lexbor import LexborHTMLParser

from indexledger import NotFound, Refusal, WrongCall
from indexledger.projections.reports.factsheet.method import method, objective
from indexledger.rulebooks.loader import load
from tests.indexledger.output.markets import build, closes, file
from tests.indexledger.web.sites import rulebook, two_stocks
from tests.support import cli


def table(made, id):
    found = LexborHTMLParser(made.html).css(f"#{id} tbody tr")
    return [[cell.text(strip=True) for cell in row.css("td:not(.bar)")] for row in found]


def facts(made, id="facts"):
    tree = LexborHTMLParser(made.html)
    return {dt.text(): dd.text() for dt, dd in zip(tree.css(f"#{id} dt"), tree.css(f"#{id} dd"), strict=True)}


def text(made, selector):
    return " ".join(LexborHTMLParser(made.html).css_first(selector).text().split())


@pytest.fixture(scope="module")
def two_years(tmp_path_factory):
    """1000 until 1200 on 2024-12-31, and 1500 from then to 2025-01-30. C is 10, 11 and 9.9 on those days."""
    prices = closes(A=[50] * 260 + [70] + [100] * 22, B=[20] * 283, C=[10] * 260 + [11] + [9.9] * 22)
    settings = {
        "launch.back_tested_before": dt.date(2024, 9, 2),
        "factsheet.objective": "It holds <two> stocks.",
        "factsheet.benchmark": "C",
        "identifiers.GTR.ric": ".TGTR",
    }
    instruments = ["A,Alpha,USD,US", "B,Beta,USD,DE", "C,Gamma,USD,US"]
    ledger = build(tmp_path_factory.mktemp("two"), prices, settings, instruments=instruments)
    ledger.import_data("facts", [{"date": "2025-01-02", "id": "A", "sector": "Energy"}])
    return ledger


def test_returns_and_risk_stand_beside_the_benchmarks(two_years):
    made = two_years.factsheet("T")
    assert table(made, "returns") == [
        ["Month to date†", "+25.00%", "−10.00%"],
        ["1 month†", "+50.00%", "−1.00%"],
        ["3 months†", "+50.00%", "−1.00%"],
        ["6 months*†", "+50.00%", "−1.00%"],
        ["Year to date†", "+25.00%", "−10.00%"],
        ["1 year*†", "+50.00%", "−1.00%"],
        ["Whole period, p.a.*†", f"+{1.5 ** (365.25 / 394) - 1:.2%}", f"−{1 - 0.99 ** (365.25 / 394):.2%}"],
        ["Whole period*†", "+50.00%", "−1.00%"],
    ]
    assert table(made, "years") == [
        ["2025, part†", "+25.00%", "−10.00%"],
        ["2024, part*†", "+20.00%", "+10.00%"],
    ]
    ours, theirs = [0.2, 0.25] + [0] * 280, [0.1, -0.1] + [0] * 280
    risk = {name.rstrip("*†"): figures for name, *figures in table(made, "risk")}
    assert risk["Max. drawdown"] == ["0.00%", "−10.00%"]
    assert risk["Tracking error"][0] == f"{statistics.stdev([0.1, 0.35] + [0] * 280) * 252**0.5:.2%}"
    assert risk["Beta"][0] == f"−{-statistics.linear_regression(theirs, ours).slope:.2f}"


def test_holdings_are_grouped_by_the_facts_of_the_day(two_years):
    # 10 × 100 and 25 × 20.
    made = two_years.factsheet("T")
    assert table(made, "holdings") == [
        ["A", "Alpha", "Energy", "US", "66.67%"],
        ["B", "Beta", "", "DE", "33.33%"],
    ]
    assert table(made, "sectors") == [["Energy", "66.67%"], ["Not classified", "33.33%"]]
    assert table(made, "countries") == [["US", "66.67%"], ["DE", "33.33%"]]
    earlier = two_years.factsheet("T", end="2024-12-31")
    assert table(earlier, "countries") == [["US", "58.33%"], ["DE", "41.67%"]]
    assert table(earlier, "sectors") == []


def test_it_tells_the_rules_the_history_and_the_ledgers_state(two_years):
    made, head = two_years.factsheet("T", variant="GTR"), two_years.head()
    assert text(made, "#objective p") == "It holds <two> stocks."
    assert {"RIC": ".TGTR", "Launch date": "2024-09-02", "Constituents": "2"}.items() <= facts(made).items()
    remarks = text(made, "#remarks")
    assert "from 2024-01-02 to 2024-08-30 are back-tested" in remarks
    assert "from 2024-09-02 to 2025-01-30 are backfilled" in remarks
    assert (made.position, made.root) == head[:2]
    assert f"position {head.position} " in text(made, "footer") and head.root in text(made, "footer")
    assert not LexborHTMLParser(made.html).css("script, link, img, [src], [href]") and "url(" not in made.html
    two_years.import_data("rates", file("rates", "2025-01-02,OTHER,1"))
    assert two_years.factsheet("T", variant="GTR", as_of=head.position).html == made.html


def test_days_from_the_definition_on_are_live(tmp_path):
    # 03:00 UTC on the 5th is still the 4th in New York.
    now = [dt.datetime(2024, 1, 5, 3, tzinfo=dt.UTC)]
    rules = rulebook(more='time_zone = "America/New_York"')
    with two_stocks(tmp_path / "index.ledger", rules=rules, _clock=lambda: now[0]) as ledger:
        assert "from 2024-01-02 to 2024-01-03 are backfilled" in text(ledger.factsheet("TWO"), "#remarks")
        live = ledger.factsheet("TWO", start="2024-01-04")
        assert table(live, "returns") == [["Whole period", "+4.35%"]] and not text(live, "#remarks")
        assert {row.label for row in ledger.levels("TWO")} == {"live"}


def test_a_benchmark_counts_only_where_it_has_levels(tmp_path):
    # C starts late, and has no close on the last day of January.
    prices = closes(A=[50] * 22 + [60] * 5, B=[20] * 27, C=[None] * 5 + [10] * 15 + [8, None] + [12] * 5)
    ledger = build(tmp_path, prices, {"factsheet.benchmark": "GONE"})
    made = ledger.factsheet("T", against="C")
    returns = {name.rstrip("†"): figures for name, *figures in table(made, "returns")}
    assert (returns["Month to date"], returns["Whole period"]) == (["+10.00%", "+50.00%"], ["+10.00%", "–"])
    assert made.notices == ["The benchmark starts on 2024-01-09."]
    assert ledger.factsheet("T").notices == ["The ledger has no levels of the benchmark, GONE."]
    assert not ledger.factsheet("T", against="").notices
    with pytest.raises(NotFound, match="no index or instrument of this name"):
        ledger.factsheet("T", against="GONE")


def test_many_groups_end_in_one_for_the_rest(tmp_path):
    with two_stocks(tmp_path / "index.ledger") as ledger:
        ids = [f"S{n:02}" for n in range(1, 16)]
        ledger.import_data("instruments", [{"id": id, "sector": f"Sector {id}"} for id in ids])
        ledger.import_data("prices", [{"date": "2024-01-02", "id": id, "close": 7} for id in ids])
        ledger.define(rulebook("MANY"))
        picks = [{"index": "MANY", "date": "2024-01-02", "id": id, "weight": int(id[1:]) / 120} for id in ids]
        ledger.import_data("selections", picks)
        ledger.close("MANY", through="2024-01-02")
        made = ledger.factsheet("MANY")
    # 15 / 120 and (1 + 2 + 3 + 4) / 120. The top ten are 105 / 120.
    assert [table(made, "sectors")[n] for n in (0, 11)] == [["Sector S15", "12.50%"], ["4 others", "8.33%"]]
    assert len(table(made, "holdings")) == 10 and text(made, "tfoot").endswith("87.50%")


def test_the_command_writes_one_file(two_years, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = cli("factsheet", "T", "--store", two_years.location)
    assert result.code == 0 and two_years.head().root in result.out
    assert Path("T_2025-01-30_PR_factsheet.html").read_text("utf-8") == two_years.factsheet("T").html
    refused = cli("factsheet", "T", "-o", "sheet.pdf", "--store", two_years.location)
    assert refused.code == 2 and "open that in a browser and print it" in refused.err
    assert len(list(tmp_path.iterdir())) == 1


def test_refusals(two_years, tmp_path):
    with pytest.raises(NotFound, match="no published level in this period"):
        two_years.factsheet("T", start="2026-01-01")
    with pytest.raises(NotFound, match='no variant "VT"'):
        two_years.factsheet("T", variant="VT")
    with pytest.raises(WrongCall, match="a ledger or another database"):
        two_years.factsheet("T").save(two_years.location)
    with pytest.raises(Refusal, match=r"factsheet\.objective.*600"):
        two_years.define(rulebook(), settings={"factsheet.objective": "long " * 200})


def test_a_renamed_stock_keeps_its_facts(tmp_path):
    prices = closes(A=[50], N=[None, 50], B=[20, 20])
    ledger = build(tmp_path, prices, actions=["2024-01-03,A,rename,,,,,N"])
    assert table(ledger.factsheet("T"), "holdings")[1] == ["N", "Alpha", "US", "50.00%"]


def test_rules_without_an_objective_are_put_into_words():
    rules = load("example-ucits", {"base_date": dt.date(2024, 1, 2)}).rulebook
    assert objective(rules, "GTR") == (
        "The index measures the gross total return in USD of the 30 stocks with the highest market cap, "
        "weighted by market cap."
    )
    weights = "By market cap; at most 10% an issuer, and 40% in all those above 5%"
    assert dict(method(rules))["Weights"] == weights
    assert (
        "(in full in March, June, September and December)"
        in dict(method(load("prime-auto").rulebook))["Reviews"]
    )
