"""solactive-technical. 70 stocks of $1bn each, half in Tech (T..) and half in Energy (E..).

Each trades 200,000 shares a day at $50, so $10m, and a trade may be $1m: 2% of a notional of $50m.
"""

from decimal import Decimal

import pytest

from indexledger import Refusal
from tests.commands.selecting.ledgers import csv, ledger_of, weights
from tests.projections.selection.market import Market, day, weekdays

RULES = 'extends = "solactive-technical"\nbase_date = 2024-06-05\ncalculation.notional = 50_000_000'
FIRST, LATER = "2024-06-03", "2024-06-12"
FACTS = {
    "exchange": "XNYS",
    "shares_outstanding": 20_000_000,
    "technigrade_trend": "positive",
    "mace_trend": "positive",
}


def stock(market, id, close=50, volume=200_000, first="2023-12-01", last="2024-06-14", **facts):
    sector = {"T": "Tech", "E": "Energy"}.get(id[0])
    facts = {"sector": sector, "industry_group": f"{sector} {int(id[-1]) % 2}"} | facts if sector else facts
    return market.stock(id, close, volume, first, last, **FACTS | facts)


def market(last="2024-06-14"):
    stocks = Market()
    for id in picks(35, 35):
        stock(stocks, id, last=last)
    return stocks


def picks(tech, energy, percent=2):
    return {
        f"{sector}{n:02}": percent for sector, count in (("T", tech), ("E", energy)) for n in range(count)
    }


def breaches(ledger, stocks, date=FIRST, **options):
    try:
        ledger.propose("T", date, stocks, dry_run=True, **options)
    except Refusal as refusal:
        return [fault.cause for fault in refusal.faults[:-1]]
    return []


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    return ledger_of(market(), tmp_path_factory.mktemp("fresh"), RULES)


@pytest.fixture
def running(tmp_path):
    """40 stocks at 2% and 20% cash. Then T00 rises by 150% and T01 by 100%, so the whole is 105."""
    stocks = market()
    for date in weekdays(day("2024-06-10"), day("2024-06-14")):
        stocks.trade("T00", str(date), 125, 200_000).trade("T01", str(date), 100, 200_000)
    ledger = ledger_of(stocks, tmp_path, RULES)
    ledger.propose("T", FIRST, picks(20, 20))
    return ledger


def test_each_screen_leaves_out_its_stock(tmp_path):
    odd = {
        "us_listing": {"exchange": "XTSE"},
        "currency": {"currency": "CAD"},
        "universe_price": {},
        "universe_size": {"shares_outstanding": 500_000},
        "one_class": {"issuer": "T00", "volume": 199_999},
        "price": {"close": "9.99", "volume": 10**6, "shares_outstanding": 10**8},
        "size": {"shares_outstanding": 9_999_999},
        "volume": {"close": 500, "volume": 49_999},
        "liquidity": {"volume": 119_999},
        "price_history": {"first": "2023-12-04"},
        "technigrade": {"technigrade_trend": "negative"},
        "mace": {"mace_trend": "negative"},
    }
    stocks = stock(Market(), "T00")
    stock(stocks, "JUST", 10, 600_000, shares_outstanding=50_000_000, sector="Tech")
    stock(stocks, "proposals.group")
    for id, facts in odd.items():
        stock(stocks, id, sector="Tech", **facts)
    ledger = ledger_of(stocks.trade("universe_price", "2024-05-21", 2), tmp_path, RULES)
    assert [row.id for row in ledger.eligible("T", FIRST)] == ["JUST", "T00"]
    failed = {row.id: row.rule for row in ledger.select("T", FIRST, dry_run=True) if row.rule}
    assert failed == {rule: rule for rule in [*odd, "proposals.group"]}


def test_forty_to_sixty_stocks(fresh):
    assert breaches(fresh, picks(20, 20)) == breaches(fresh, picks(30, 30, 1) | picks(3, 3)) == []
    assert breaches(fresh, picks(20, 19)) == ["It has 39 stocks, and needs at least 40."]
    assert breaches(fresh, picks(31, 30, 1) | picks(3, 3)) == ["It has 61 stocks, and may have at most 60."]


def test_a_newcomer_has_one_or_two_percent(fresh):
    assert breaches(fresh, picks(20, 20) | {"T00": 1.5}) == [
        "T00 is a newcomer, so it has 1% or 2%, not 1.5%."
    ]


def test_a_sector_is_within_five_points_of_the_universe(fresh):
    assert breaches(fresh, picks(22, 18)) == []  # 55% and 45% of the stocks
    assert breaches(fresh, picks(23, 17)) == [
        "The sector Energy has 42.5%, more than 5 points from its 50% of the universe.",
        "The sector Tech has 57.5%, more than 5 points from its 50% of the universe.",
    ]


def test_the_universe_is_wider_than_the_eligible(tmp_path):
    stocks = stock(market(), "BANK", sector="Banks", shares_outstanding=100_000_000, mace_trend="negative")
    stock(stocks, "ABROAD", sector="Mines", shares_outstanding=10**10, exchange="XTSE")
    assert breaches(ledger_of(stocks, tmp_path, RULES), picks(20, 20)) == [
        "The sector Banks has 0%, more than 5 points from its 6.6667% of the universe."  # 5 of 75
    ]


def test_cash_is_at_most_thirty_five_percent(fresh):
    assert breaches(fresh, picks(20, 20, 1) | picks(13, 12)) == []
    assert breaches(fresh, picks(20, 20, 1) | picks(12, 12)) == ["Cash is 36%, above 35%."]


def test_a_trade_is_at_most_a_tenth_of_the_value_traded(fresh):
    stocks = picks(30, 30, 1)
    found = breaches(fresh, stocks | {"E00": 2}, notional=50_000_050)
    assert (
        found[-1]
        == "E00 changes by 2%, a trade of 1,000,001. The limit is 1,000,000, 10% of its advt(30 days)."
    )
    assert len(found) == 2  # and too much cash
    # With no weight given, a newcomer gets the largest that this limit allows.
    sizes = [
        fresh.propose("T", FIRST, list(picks(20, 20)), notional=n, override="test", dry_run=True)
        for n in (5e7, 6e7)
    ]
    assert [weights(table)["T00"] for table in sizes] == [Decimal("0.02"), Decimal("0.01")]


def test_the_notional_must_be_given(tmp_path):
    ledger = ledger_of(market(), tmp_path, RULES.rpartition("\n")[0])
    with pytest.raises(Refusal, match="--notional"):
        ledger.propose("T", FIRST, picks(20, 20))
    assert breaches(ledger, picks(20, 20), notional=10**6) == []


def test_a_member_keeps_its_weight_or_goes_to_two_percent(running):
    # T00 has 5/105 = 4.76%, T01 4/105 = 3.81%, and the others 2/105.
    implied = weights(running.eligible("T", LATER))
    assert [implied[id] for id in ("T00", "T01", "T02")] == [
        Decimal(w) for w in ("0.02", "0.038095238095", "0.019047619048")
    ]
    members = dict.fromkeys(picks(20, 20))
    assert breaches(running, members | {"T00": 4.7619, "T01": 2, "T02": 1.9}, LATER, notional=10**6) == [
        "T00 has grown to 4.7619%, so it goes to 2%, not 4.7619%.",
        "T01 is a member, so it keeps 3.8095%, not 2%.",
    ]
    # Cutting T00 by 2.76% of $50m is a trade of $1.38m. Its 21 days: 18 at $10m and 3 at $25m.
    assert breaches(running, members, LATER) == [
        "T00 changes by 2.7619%, a trade of 1,380,952.38. "
        "The limit is 1,214,285.71, 10% of its advt(30 days)."
    ]
    table = running.propose("T", LATER, members, notional=10**6, by="selection desk", reason="weekly")
    assert "The largest industry_group is Tech 1, at 20.9524%." in table.notices  # (9 × 2 + 4) / 105
    running.close()
    after = weights(running.holdings("T", "2024-06-14", variant="NTR", after_close=True))
    assert [round(after[id], 8) for id in ("T00", "T01", "CASH")] == [
        Decimal(w) for w in ("0.02", "0.03809524", "0.21809524")
    ]
    running.verify()


def test_a_sale_counts_as_a_trade(running):
    stocks = dict.fromkeys(picks(21, 20).keys() - {"T01"})
    assert any(text.startswith("T01 changes by 3.8095%") for text in breaches(running, stocks, LATER))


def test_every_breach_is_listed_and_an_override_is_recorded(running):
    position, stocks = running.head().position, {"T02": None, "T30": 3, "NOPE": 1}
    found = breaches(running, stocks, LATER, notional=10**5)
    assert [text.split()[0] for text in found] == ["It", "NOPE", "T30", "The", "The", "Cash", "NOPE"]
    with pytest.raises(Refusal, match="--override"):
        running.propose("T", LATER, stocks, override=" ")
    assert running.head().position == position
    del stocks["NOPE"]
    running.propose("T", LATER, stocks, override="market crash", by="committee", notional=10**5)
    review = running.select("T", LATER)
    assert "by committee; 5 breaches overridden (market crash)" in review.notices[0]
    assert running.propose("T", LATER, stocks).recorded == 0
    with pytest.raises(Refusal, match="already recorded"):
        running.propose("T", "2024-06-11", picks(20, 20))
    running.verify()


def test_weights_above_the_whole_cannot_be_overridden(fresh):
    with pytest.raises(Refusal, match="add up to 104%"):
        fresh.propose("T", FIRST, picks(26, 26), override="leverage")


def test_a_file_in_percent_or_in_fractions(fresh):
    for column, cell in (("weight", "1"), ("weight", "0.01"), ("weight_percent", "1")):
        file = csv(f"id,{column}", *((id, cell if id == "T00" else None) for id in picks(20, 20)))
        table = weights(fresh.propose("T", FIRST, file, dry_run=True))
        assert (table["T00"], table["T01"], table["CASH"]) == (
            Decimal("0.01"),
            Decimal("0.02"),
            Decimal("0.21"),
        )
    with pytest.raises(Refusal, match=r'data.csv:2: The weight of T00 is "-1"'):
        fresh.propose("T", FIRST, csv("id,weight", "T00,-1"))


def test_import_and_correct_make_the_same_checks(tmp_path):
    ledger = ledger_of(market(), tmp_path, RULES)

    def file(tech, energy, date="2024-06-05", reason=""):
        rows = picks(tech, energy) | {"CASH": 100 - 2 * (tech + energy)}
        return csv("index,date,id,weight,reason", *(("T", date, id, w, reason) for id, w in rows.items()))

    with pytest.raises(Refusal, match="It has 39 stocks"):
        ledger.import_data("selections", file(20, 19))
    ledger.import_data("selections", file(20, 20), file(21, 21, "2024-06-12"))
    ledger.close()
    with pytest.raises(Refusal, match="It has 39 stocks"):
        ledger.correct("selections", file(20, 19, "2024-06-12"), reason="typing error")
    ledger.correct("selections", file(20, 19, "2024-06-12", "Override: thin market"), reason="typing error")
    assert "1 breaches overridden (thin market)" in ledger.select("T", "2024-06-10").notices[0]
    ledger.verify()


def test_there_is_no_extraordinary_rebalance(running):
    running.close(through="2024-06-07")
    with pytest.raises(Refusal, match="allows no successor"):
        running.decide("substitute", "T", "2024-06-07", id="T00", successor="T30", reason="taken over")


def test_a_year_of_proposals(tmp_path):
    """Prices stay, so the level moves only by the fee. Each month one stock of each sector is swapped."""
    ledger = ledger_of(market(last="2025-06-05"), tmp_path, RULES)
    for month in range(12):
        date = day(f"{2024 + (month + 5) // 12}-{(month + 5) % 12 + 1:02}-03")
        date = weekdays(date, date.replace(day=9))[0]
        stocks = sorted(picks(month + 22, month + 22).keys() - picks(month, month).keys())
        assert ledger.propose("T", date, stocks).recorded
        if month % 3 == 2:
            ledger.close(through=date)
    ledger.close()
    held = weights(ledger.holdings("T", "2025-06-05"))
    assert {id: round(w, 8) for id, w in held.items()} == dict.fromkeys(stocks, Decimal("0.02")) | {
        "CASH": Decimal("0.12")
    }
    # 1000 × Π (1 − 0.006 × days / 365) over 365 days is 1000 × e^−0.006 to the cent.
    assert {row.level for row in ledger.levels("T", start="2025-06-05")} == {Decimal("994.02")}
    assert [row.review for year in (2024, 2025) for row in ledger.schedule("T", year)] == ["proposal"] * 12
    ledger.verify()
