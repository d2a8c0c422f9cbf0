"""An index's figures on its page, comparisons, and the marks of history."""

import datetime as dt

from tests.indexledger.web.sites import bearer, closes, log_in, on_tuesday, parsed, rows, served, two_stocks
from tests.indexledger.web.test_pages import points


def test_an_indexs_page_has_its_factsheet_for_any_period(ledger, client):
    page = client.get("/indices/TWO?from=2024-01-03&to=2024-01-04&against=BBB&variant=GTR")
    # 1050 to 1150, while BBB goes from 20 to 22. Then 50 × 12 and 25 × 22 are held.
    assert rows(page, "returns") == [["Whole period†", "+9.52%", "+10.00%"]]
    assert rows(page, "holdings") == [["AAA", "52.17%"], ["BBB", "47.83%"]]
    assert points(page) == {"GTR": ["1,050.00", "1,150.00"], "BBB, rebased": ["1,050.00", "1,155.00"]}
    file = client.get(parsed(page).css_first(".objective .primary").attributes["href"])
    assert file.headers["content-disposition"] == 'attachment; filename="TWO_2024-01-04_GTR_factsheet.html"'
    same = ledger.factsheet("TWO", start="2024-01-03", end="2024-01-04", against="BBB", variant="GTR")
    assert file.text == same.html


def test_a_wrong_benchmark_or_an_empty_period_leaves_the_page(client):
    page = client.get("/indices/TWO?against=BBC")
    assert "no index or instrument of this name" in parsed(page).css_first("[role=alert]").text()
    assert rows(page, "returns") == [["Whole period†", "+20.00%"]]
    assert "No level was published in this period" in client.get("/indices/TWO?from=2025-01-01").text


def test_a_named_range_starts_where_its_return_does(demo):
    returns = dict(map(tuple, rows(demo[1].get("/indices/TECH?range=1M"), "returns")))
    assert returns["Whole period†"] == returns["1 month†"]


def test_a_percentage_is_rounded_once(tmp_path):
    with on_tuesday(tmp_path / "index.ledger") as ledger, served(ledger) as client:
        # 50 × 15.4552 + 600 is 1372.76, and 3.50 more is 0.25496%.
        closes(ledger, "2024-01-08", AAA="15.4552", BBB=24)
        closes(ledger, "2024-01-09", AAA="15.5252", BBB=24)
        ledger.close(through="2024-01-09")
        assert str(ledger.stats("TWO", sections="returns")[0].percent) == "0.2550"
        assert rows(client.get("/indices/TWO/statistics"), "returns")[0][:2] == ["1D", "0.25"]
        for path in ("/", "/overview", "/indices/TWO", "/indices/TWO?from=2024-01-08", "/family"):
            shown = parsed(client.get(path)).css_first("main").text()
            assert "+0.25%" in shown and "0.26%" not in shown, path
        assert rows(client.get("/compare?a=TWO&against=BBB&from=2024-01-08"), "comparison")[0][1] == "+0.25%"
        assert "+0.25%" in ledger.factsheet("TWO").html


def test_pages_mark_the_days_before_the_definition(tmp_path):
    now = dt.datetime(2024, 1, 4, 12, tzinfo=dt.UTC)
    with two_stocks(tmp_path / "index.ledger", _clock=lambda: now) as ledger, served(ledger) as client:
        kinds = ["live", "live", "backfilled", "backfilled"]
        assert [row[-1] for row in rows(client.get("/indices/TWO/levels"), "levels")] == kinds
        for path in ("/indices/TWO", "/compare?a=TWO&against=AAA"):
            assert parsed(client.get(path)).css_first(".shade.backfilled").attributes["width"] == "33.33%"
        assert parsed(client.get("/indices/TWO/days/2024-01-03")).css("[data-is=backfilled]")
        assert "backfilled" not in client.get("/indices/TWO/days/2024-01-04").text
        returns = {row[0]: row[-1] for row in rows(client.get("/indices/TWO/statistics"), "returns")}
        assert returns == {"1D": "live", "all": "backfilled, live"}
        assert {row["label"] for row in client.get("/api/indices/TWO/levels").json()} == {"live"}
        log_in(client, ledger, "licensee", indices="TWO")
        assert [row[-1] for row in rows(client.get("/licensed"), "levels")][::2] == kinds


def test_a_comparison(ledger, client):
    page = client.get("/compare?a=TWO&b=AAA&against=BBB&from=2024-01-03")
    assert points(page) == {
        "TWO:PR": ["100.00", "109.52", "114.29"],
        "AAA": ["100.00", "109.09", "109.09"],
        "BBB": ["100.00", "110.00", "120.00"],
    }
    assert rows(page, "comparison")[0] == ["Return", "+14.29%", "+9.09%", "+20.00%"]
    download = client.get(parsed(page).css_first("#comparison .downloads a").attributes["href"])
    assert download.text == ledger.compare("TWO", "AAA", "BBB", start="2024-01-03").to_csv()
    wrong = client.get("/compare?a=TWO&against=BBC")
    assert wrong.status_code == 404 and parsed(wrong).css_first("[name=against]").attributes["value"] == "BBC"
    assert "Name two or more" in client.get("/compare?a=TWO").text


def test_a_licensee_sees_no_other_series_through_them(ledger, client):
    headers = bearer(ledger, "licensee", indices="TWO")
    for path in ("indices/TWO/factsheet?against=AAA", "compare?names=TWO&names=AAA", "family?index=TWO"):
        assert client.get(f"/api/{path}").status_code == 200
        assert client.get(f"/api/{path}", headers=headers).status_code == 403
