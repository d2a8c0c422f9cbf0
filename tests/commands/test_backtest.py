"""`backtest`: the levels of `define` and `close`, with nothing written."""

import math
import random
import shutil
import sqlite3
from contextlib import closing

import pytest

from fixtures.two_stocks import DAYS, RULEBOOK, action, closes, selection, two_stocks
from indexledger import Ledger, Refusal, Upload
from indexledger.rulebooks import bundled_names, load
from tests.commands.selecting.ledgers import csv
from tests.indexledger.web.sites import parsed, rows, served
from tests.projections.selection.market import day, weekdays
from tests.support import cli

IDS = [f"S{n:02}" for n in range(56)]
DEARER = {
    "schedule": {"first_selection": "base date", "selection": "first Friday", "rebalance": "selection day"},
    "screens.best": {"rule": "rank", "measure": "price", "keep": 1},
    "weights.start.rule": "equal",
}
"""Holds the dearer stock, and reviews on day 3."""


def levels(table):
    return [str(row.level) for row in table]


def everything_in(ledger):
    with closing(sqlite3.connect(ledger.location)) as database:
        return list(database.iterdump())


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    """Stocks that suit every bundled rulebook, with dividends, splits and a delisting."""
    folder, draw = tmp_path_factory.mktemp("market"), random.Random(16)
    days, data = (
        weekdays(day("2023-01-02"), day("2024-07-31")),
        {"instruments": [], "prices": [], "actions": []},
    )
    for n, id in enumerate(IDS):
        country, price = "US" if n % 2 else draw.choice(["JP", "DE", "IL"]), draw.uniform(40, 90)
        data["instruments"].append(
            {
                "id": id,
                "exchange": "XNAS",
                "security_type": "common",
                "country": country,
                "hq_country": country,
            }
            | {"sector": "Technology", "industry_group": "Software", "free_float_percent": 90}
            | {"shares_outstanding": round(draw.lognormvariate(18, 0.9)), "cloud_revenue_percent": 90}
            | {
                "auto_industry": True,
                "ai_relevant": True,
                "technigrade_trend": "positive",
                "mace_trend": "positive",
            }
        )
        for number, date in enumerate(days):
            price *= math.exp(draw.gauss(0, 0.01 + n / 4000))
            if (number + n) % 90 == 89:
                data["actions"].append((date, id, "dividend", f"{price * (1 + n % 5) / 300:.2f}", None, None))
            if number == 300 + 2 * n and n % 4 == 0:
                data["actions"].append((date, id, "split", None, 2, 1))
                price /= 2
            data["prices"].append((date, id, f"{price:.2f}", 5_000_000))
        (folder / f"{id}.txt").write_text(f"{id}. " + "We use machine learning. " * (1 + n))
    data["actions"].append(("2024-05-15", "S07", "delisting", None, None, None))
    filings = csv("file,id,form,filing_date", *((f"{id}.txt", id, "10-K", "2023-05-01") for id in IDS))
    (folder / "filings.csv").write_bytes(filings.content)
    with Ledger.create(folder / "market.ledger", actor="operator") as ledger:
        ledger.import_data("instruments", data["instruments"])
        ledger.import_data("prices", csv("date,id,close,volume", *data["prices"]))
        ledger.import_data("actions", csv("ex_date,id,type,amount,new,old", *data["actions"]))
        ledger.import_data("filings", folder / "filings.csv")
        ledger.import_data(
            "taxes", csv("date,country,percent", *(f"2020-01-01,{c},20" for c in ("US", "JP", "DE", "IL")))
        )
        ledger.import_data(
            "rates", csv("date,name,percent", "2022-01-03,USD-LIBOR-3M,3", "2022-01-03,SOFR,3")
        )
        for kind, premium in (("fx", 0), ("forwards", 0.002)):
            rates = (f"{date},EUR,USD,{1.1 + premium + n / 5000:.4f}" for n, date in enumerate(days))
            ledger.import_data(kind, csv("date,base,quote,rate", *rates))
    return folder / "market.ledger"


@pytest.mark.parametrize("name", bundled_names())
def test_a_bundled_rulebook_back_tests_to_the_levels_that_it_publishes(name, market, tmp_path):
    settings = {"base_date": "2024-02-01"}
    rules = load(name, {"base_date": "2005-01-03"}).rulebook
    settings |= {"schedule.first_selection": "base date"} if rules.schedule else {}
    settings |= {"overlay.start_date": "2024-04-02"} if rules.overlay else {}
    with Ledger.open(shutil.copy(market, tmp_path), actor="operator") as ledger:
        for underlying in rules.underlyings:
            ledger.define(
                underlying,
                settings={"base_date": "2023-10-31", "screens.momentum.measure": "return(3 months)"},
            )
            ledger.close()
        if rules.proposals:
            ledger.define(name, settings=settings | {"calculation.notional": 10**6})
            ledger.propose(name, "2024-01-30", dict.fromkeys(IDS[:45], 2))
            settings = None
        before = everything_in(ledger)
        tried = ledger.backtest(name, settings=settings)
        assert everything_in(ledger) == before
        if settings:
            ledger.define(name, settings=settings)
        ledger.close()
        assert list(tried) == list(ledger.levels(name)) == list(ledger.backtest(name))
        assert tried[-1].date == day("2024-07-31")
        assert len({row.level for row in tried}) > 50


def test_an_index_is_tried_with_other_keys_on_its_own_selections():
    ledger = two_stocks(A=[100, 100, 110], B=[50] * 3)
    before = everything_in(ledger)
    with Ledger.open(ledger.location, read_only=True) as reader:
        # The fee takes 0.1% a day.
        tried = reader.backtest("T", settings={"calculation.fee_percent": 36.5})
    assert levels(tried) == ["1000.00", "999.00", "1047.90"]
    assert levels(ledger.backtest(RULEBOOK, through=DAYS[1], start=DAYS[1])) == ["1000.00"]
    assert everything_in(ledger) == before


def test_reviews_are_held_afresh_under_the_rules_that_are_tried():
    ledger = two_stocks(A=[100, 100, 100, 100, 110], B=[50, 50, 50, 200, 100], rules=DEARER, close=False)
    ledger.revert(ledger.log(topic="selections")[0].position, reason="the reviews select")
    ledger.close()
    assert levels(ledger.levels("T"))[-1] == levels(ledger.backtest("T"))[-1] == "500.00"
    # The cheaper one is B, which quadruples, and then A.
    assert levels(ledger.backtest("T", settings={"screens.best.best": "lowest"}))[-1] == "4400.00"


def test_it_takes_corrected_data_and_rules_whatever_their_rulings():
    ledger = two_stocks(A=[100, 90, 90], B=[50] * 3)
    published = ledger.head().position
    ledger.correct("actions", [action("A", "dividend", amount=10)], reason="missed", ruling="forward")
    ledger.correct("rulebook", RULEBOOK, settings={"rounding.level": 3}, reason="typo", ruling="forward")
    assert levels(ledger.levels("T"))[1] == "950.00"
    assert levels(ledger.backtest("T")) == ["1000.000"] * 3
    assert levels(ledger.backtest("T", settings={"rounding.level": 1})) == ["1000.0"] * 3
    assert levels(ledger.backtest("T", as_of=published))[1] == "950.00"


def test_each_version_and_each_decision_of_an_index_applies():
    ledger = two_stocks(A=[100, 100, 100, 110], B=[50] * 4, close=False)
    ledger.close(through=DAYS[1])
    ledger.decide("remove", "T", DAYS[2], id="B", reason="minutes")
    ledger.define(RULEBOOK, settings={"rounding.level": 4}, effective=DAYS[3], approved_by="committee")
    tried = ledger.backtest("T", settings={"base_value": 100})
    assert levels(tried) == ["100.00", "100.00", "100.00", "110.0000"]
    assert "decisions of its committee (1)" in tried.notices[0]


def test_against_gives_the_table_of_compare():
    ledger = two_stocks(A=[100, 120, 110], B=[50] * 3, selections=selection(1, A=100))
    own, benchmark = ledger.backtest("T", settings={"calculation.fee_percent": 0}, against="T")
    assert benchmark == ledger.compare("A", "T")[1]
    assert own == benchmark._replace(name="T:GTR (back-test)", label="back-tested")
    assert own.turnover_percent > 0


def test_a_fault_names_the_day_through_which_it_would_succeed():
    ledger = two_stocks(
        A=[100] * 3, B=[50] * 3, actions=[action("A", "dividend", 2, amount=100)], close=False
    )
    with pytest.raises(Refusal, match=rf'(?s)reaches its price.*With "--through {DAYS[1]}" it would succeed'):
        ledger.backtest("T")


def test_it_stops_before_an_incomplete_day_as_close_does():
    ledger = two_stocks(A=[100, 100, 110], B=[50, 50], close=False)
    tried = ledger.backtest("T")
    assert (len(tried), f'with "--through {DAYS[2]}"' in " ".join(tried.notices)) == (2, True)
    assert levels(ledger.backtest("T", through=DAYS[2]))[-1] == "1050.00"


@pytest.mark.parametrize(
    ("words", "fault"),
    [
        (["nothing.toml"], "no such file"),
        (["example-momentum"], "--set base_date=VALUE"),
        (["example-momentum", "--set", "base_date=2024-01-03"], "Import earlier prices"),
        (["T", "--set", "base_date=2024-01-01"], "no business day"),
        (["T", "--set", "base_date=2024-06-03"], "has no close that late"),
        (["T", "--set", "calculation.fee=1"], "not a key"),
        (["T", "--set", "id=U"], "selection"),
        (["T", "--through", "2023-01-01"], "starts on 2024-01-02"),
        (["T", "--against", "Z"], "no index or instrument"),
        (["T", "--variant", "NTR"], "no variant"),
    ],
)
def test_what_cannot_be_tried_is_refused_with_its_cause(words, fault):
    done = cli("backtest", *words, "--store", two_stocks(A=[100] * 2, B=[50] * 2).location)
    assert (done.code, fault in done.err, done.out) == (1, True, ""), done.err


def test_over_http_it_takes_a_name_or_a_text():
    ledger = two_stocks(A=[100, 100], B=[50, 50])
    with served(ledger) as client:
        named = client.get("/api/backtest", params={"rulebook": "T", "set": "calculation.fee_percent=36.5"})
        written = client.get(
            "/api/backtest", params={"text": 'extends = "T"\ncalculation.fee_percent = 36.5'}
        )
        compared = client.get("/api/backtest", params={"rulebook": "T", "against": "A"})
        assert client.get("/api/backtest").status_code == 400
    assert [row["level"] for row in named.json()] == ["1000.00", "999.00"]
    assert written.json() == named.json()
    assert [row["name"] for row in compared.json()] == ["T:GTR (back-test)", "A"]


def test_a_corrected_close_in_a_returns_period_holds_the_review_again():
    best = DEARER["screens.best"] | {"measure": "return(1 trading day)"}
    rules = DEARER | {"screens.best": best, "base_date": DAYS[1]}
    ledger = two_stocks(
        A=[100, 101, 101, 102, 102], B=[50, 50, 50, 50, 60], rules=rules, first=selection(1, A=1)
    )
    ledger.correct(
        "prices", closes(2, B=[40]), reason="vendor notice", ruling="recalculate", redo_reviews=True
    )
    # B now rose by a quarter on the review's day. It is bought at 1000 × 102 / 101, and gains a fifth.
    assert levels(ledger.levels("T"))[-1] == levels(ledger.backtest("T"))[-1] == "1211.88"
    ledger.verify()


def test_a_derived_rulebook_is_tried_on_its_underlyings_open_days_too():
    ledger = two_stocks(A=[100, 120, 132], B=[50] * 3, close=False)
    ledger.close(through=DAYS[1])
    head = RULEBOOK.content.partition(b"[calculation]")[0].replace(b'"T"', b'"X"')
    double = Upload("x.toml", head + b'derived = { rule = "leverage", index = "T", factor = 2 }')
    before, tried = everything_in(ledger), ledger.backtest(double)
    # T gains 10%, and then 60 of 1100.
    assert (levels(tried), everything_in(ledger)) == (["1000.00", "1200.00", "1330.91"], before)
    ledger.define(double)
    ledger.close()
    assert list(tried) == list(ledger.levels("X")) == list(ledger.backtest("X"))
    assert levels(ledger.backtest("X", settings={"derived.factor": -1}))[1] == "900.00"
    assert ledger.backtest("X", against="T")[0].beta == 2
    with pytest.raises(Refusal, match="circle"):
        ledger.backtest("X", settings={"derived.index": "X", "id": "T"})


def test_the_page_draws_a_typed_rulebook_beside_its_benchmark():
    ledger = two_stocks(A=[100, 120, 110], B=[50] * 3)
    with served(ledger) as client:
        typed = parsed(client.get("/backtest")).css_first("textarea").text()
        alone = client.get("/backtest", params={"text": typed})
        both = client.get("/backtest", params={"text": typed, "against": "A"})
        wrong = client.get("/backtest", params={"text": typed + "currency = 1"})
    assert parsed(alone).css("#chart svg")
    assert rows(both, "comparison")[0] == ["Return", "+5.00%", "+10.00%"]
    assert (wrong.status_code, "rulebook:2" in wrong.text) == (422, True)


def test_close_warns_when_a_leaver_takes_the_others_beyond_the_concentration_cap():
    limits = {
        "rule": "concentration_cap",
        "percent": 40,
        "large_above_percent": 34,
        "large_total_percent": 50,
    }
    rules = DEARER | {"screens.best": DEARER["screens.best"] | {"keep": 3}, "weights.issuers": limits}
    rules["schedule"] = rules["schedule"] | {"rebalance": "2 trading days after the selection day"}
    ledger = two_stocks(
        A=[9] * 7, B=[9] * 7, C=[9] * 4, rules=rules, actions=[action("C", "delisting", 4)], close=False
    )
    said = "C dropped out, so the issuers above 34% have 100% against their cap of 50%, A has 50% against"
    assert said in " ".join(ledger.backtest("T").notices)
    assert said in " ".join(ledger.close().notices)
