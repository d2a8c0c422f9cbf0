"""The bundled rulebooks on real stocks, through 2025-02-28."""

import shutil
from decimal import Decimal

import pytest

from indexledger import Ledger, Refusal, Upload
from tests.commands.selecting.ledgers import csv, weights
from tests.support import SHARED, needs_shared

pytestmark = needs_shared
THEMES, END = SHARED / "data/themes", "2025-02-28"


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    path = tmp_path_factory.mktemp("themes") / "market.ledger"
    with Ledger.create(path, actor="operator") as ledger:
        ledger.import_data("instruments", THEMES / "instruments.csv")
        ledger.import_data("facts", THEMES / "facts.csv.xz")
        ledger.import_data("prices", THEMES / "prices.csv.xz")
        gaps = (("*", date, date, "data") for date in ("2022-12-21", "2022-12-28"))
        ledger.import_data("disruptions", csv("id,start,end,kind", *gaps))
    return path


@pytest.fixture
def ledger(market, tmp_path):
    with Ledger.open(shutil.copy(market, tmp_path), actor="operator") as copy:
        yield copy


def reviews(ledger, index):
    rows = [row for year in range(2021, 2026) for row in ledger.schedule(index, year)]
    return [ledger.select(index, row.selection_date) for row in rows if row.status == "recorded"]


def test_prime_auto_makes_27_reviews_of_25_to_30_members(ledger):
    ledger.define("prime-auto")
    ledger.close(through=END)
    held = reviews(ledger, "prime-auto")
    assert len(held) == 27
    for review in held:
        largest = sorted(weights(review).values(), reverse=True)
        assert 25 <= len(largest) <= 30
        assert largest[0] <= Decimal("0.15")
        assert sum(largest[:5]) <= Decimal("0.500000000005")
        assert sum(row.weight or 0 for row in review if row.hq_country != "US") <= Decimal("0.10000000001")
    ledger.verify()


def test_indxx_cloud_makes_three_reviews_and_warns_of_the_missing_splits(ledger):
    ledger.define("indxx-cloud", settings={"base_date": "2022-03-31"})
    notices = ledger.close(through=END).notices
    assert len(reviews(ledger, "indxx-cloud")) == 3
    splits = {
        "AMZN": "2022-06-06",
        "SHOP": "2022-06-29",
        "GOOGL": "2022-07-18",
        "MSTR": "2024-08-08",
        "SMCI": "2024-10-01",
    }
    for id, date in splits.items():
        assert any(id in notice and date in notice and "split" in notice for notice in notices), id


def test_prime_cloud_needs_twelve_stocks_outside_the_us(ledger):
    ledger.define("prime-cloud", settings={"base_date": "2021-06-18"})
    with pytest.raises(Refusal, match="12 stocks with hq_country other than US are needed, and there are 7"):
        ledger.close(through=END)
    eased = 'extends = "prime-cloud"\nid = "EASED"\nbase_date = 2021-06-18\n[weights.country]\npercent = 80'
    ledger.define(Upload("eased.toml", eased.encode()))
    ledger.close("EASED", through=END)
    assert len(reviews(ledger, "EASED")) == 15
