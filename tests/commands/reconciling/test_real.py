"""Official closes, and the files of real providers and funds."""

import csv
import datetime as dt
from decimal import Decimal

import pytest

from indexledger import Ledger, Refusal, Upload
from tests.support import SHARED, needs_shared

pytestmark = needs_shared
DOW, VENDOR = SHARED / "data" / "dow", SHARED / "data" / "vendor"


@pytest.fixture(scope="module")
def dow(tmp_path_factory):
    with Ledger.create(tmp_path_factory.mktemp("dow") / "dow.ledger") as ledger:
        ledger.import_data("prices", DOW / "prices.csv.gz")
        ledger.import_data("actions", DOW / "actions.csv")
        ledger.define(DOW / "rulebook.toml")
        ledger.import_data("selections", DOW / "selections.csv")
        ledger.close()
        yield ledger


def test_the_dow_differs_on_26_days_before_its_correction_and_on_25_after(dow):
    before = dow.reconcile("DJIA", DOW / "official.csv")
    assert len(before) == 26 and "1,624 of 1,650 levels agree" in before.notices[0]
    assert (before[0].date, before[0].difference) == (dt.date(2015, 9, 30), Decimal("2.94"))
    dow.correct("prices", DOW / "corrected-closes.csv", reason="vendor error")
    after = dow.reconcile("DJIA", DOW / "official.csv")
    assert after.rows == before.rows[1:]
    assert [row.open for row in dow.reconciliations()] == [0, 25]
    dow.verify()


def test_a_providers_download_of_the_dow(dow):
    found = dow.reconcile("DJIA", VENDOR / "investing_Dow.csv", start="2014-10-01", dry_run=True)
    # Its newest line has 24,553.31, where the official close is 24,553.24.
    assert (found[-1].date, found[-1].difference) == (dt.date(2019, 1, 24), Decimal("0.07"))
    assert len(found) < 100


@pytest.mark.parametrize(
    "path",
    [path for path in sorted(VENDOR.glob("*.*")) if "Dow" not in path.name],
    ids=lambda path: path.name,
)
def test_every_other_file_gets_one_sentence(dow, path):
    with pytest.raises(Refusal) as refused:
        dow.reconcile("DJIA", path)
    (fault,) = refused.value.faults
    assert any(
        words in fault.cause for words in ("not fit", "seem to be other", "no such day", "error reply")
    )


def tracking(tmp_path, day, currency, holdings):
    """An index that holds so many shares of each stock, at these prices."""
    rules = f"""
        id = "F"
        name = "A fund's stocks"
        currency = "{currency}"
        calendar = "weekdays"
        base_date = {day}
        base_value = 1000
        variants = ["PR"]
    """
    ledger = Ledger.create(tmp_path / "fund.ledger")
    ledger.define(Upload("fund.toml", rules.encode()))
    worth = sum(x * p for x, p in holdings.values())
    weights = [{"id": id, "weight": round(x * p / worth, 18)} for id, (x, p) in holdings.items()]
    ledger.import_data("selections", weights, index="F", date=day)
    ledger.import_data("prices", [{"id": id, "close": p} for id, (_, p) in holdings.items()], date=day)
    ledger.close(through=day)
    return ledger


def stocks(path, word):
    """Each stock's ticker, shares and price."""
    signs = str.maketrans(",", ".", ".") if word == "Aktien" else str.maketrans("", "", ",")
    rows = [row for row in csv.reader(path.read_text().splitlines()) if row[3:4] == [word]]
    return [(row[0], *(Decimal(cell.translate(signs)) for cell in row[7:9])) for row in rows]


def test_a_funds_holdings_are_scaled_to_our_level(tmp_path):
    path = VENDOR / "ishares_IVV_holdings.csv"
    holdings = {id: (x, p) for id, x, p in stocks(path, "Equity")}
    holdings["BRK.B"] = holdings.pop("BRKB")
    holdings["AAPL"] = holdings["AAPL"][0], Decimal("164.67")
    ledger = tracking(tmp_path, "2023-04-06", "USD", holdings)
    found = ledger.reconcile("F", path)
    assert [(row.id, row.cause, row.theirs) for row in found] == [("AAPL", "price", Decimal("164.66"))]
    assert "BRKB as BRK.B" in " ".join(found.notices) and "502 of 503 holdings" in " ".join(found.notices)
    ledger.verify()


def test_a_german_funds_holdings_with_two_stocks_under_one_ticker(tmp_path):
    path = VENDOR / "ishares_de_EXSA_holdings.csv"
    rows = stocks(path, "Aktien")
    # Of two under one ticker, the index has the second.
    holdings = {id: (x, p) for id, x, p in rows}
    found = tracking(tmp_path, "2022-02-24", "EUR", holdings).reconcile("F", path)
    extra = [row.id for row in found if row.cause == "member"]
    assert len(extra) == len(rows) - len(holdings) and any(id.startswith("SAN (line") for id in extra)
    assert {row.cause for row in found} == {"member", "shares"}
    assert abs(sum(row.points for row in found)) < Decimal("0.001")
