"""Real indices, run from their official shares and held against their official closes."""

import csv
from decimal import Decimal

import pytest

from indexledger import Ledger, Refusal
from tests.support import SHARED, needs_shared

pytestmark = needs_shared
DATA = SHARED / "data"


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def misses(ledger, index, path):
    """How far each level after the base date is from the official close, where there is one."""
    official = {row["date"]: Decimal(row["level"]) for row in rows_of(path)}
    levels = [(str(row.date), row.level) for row in ledger.levels(index)][1:]
    return [abs(level - official[day]) for day, level in levels if day in official]


def with_market(path, folder, *kinds):
    ledger = Ledger.create(path / "index.ledger")
    for kind in kinds:
        ledger.import_data(kind, next(folder.glob(f"{kind}.csv*")))
    return ledger


@pytest.fixture(scope="module")
def dax(tmp_path_factory):
    folder = DATA / "dax"
    ledger = with_market(tmp_path_factory.mktemp("dax"), folder, "prices", "actions", "closures")
    for name in ("DAX", "DAXK"):
        ledger.define(folder / f"{name}.toml")
    for kind in ("selections", "share_changes"):
        ledger.import_data(kind, folder / f"{kind}.csv")
    ledger.close()
    return ledger


@pytest.mark.parametrize(("index", "equal", "largest"), [("DAXK", 1483, "0.01"), ("DAX", 1058, "0.03")])
def test_the_dax(dax, index, equal, largest):
    found = misses(dax, index, DATA / "dax" / f"official-{index}.csv")
    assert (len(found), found.count(0), max(found)) == (1508, equal, Decimal(largest))


def test_reconcile_finds_the_price_indexs_odd_cents_and_tells_it_from_the_total_return(dax):
    official = DATA / "dax" / "official-DAXK.csv"
    assert len(dax.reconcile("DAXK", official)) == 1508 - 1483 + 1
    (without_a_close,) = dax.reconcile("DAXK", official, tolerance="0.01")
    assert (str(without_a_close.date), without_a_close.theirs) == ("2016-06-23", None)
    with pytest.raises(Refusal, match="of another index or variant"):
        dax.reconcile("DAX", official)


def test_the_dax_verifies(dax):
    dax.verify()


def test_the_kse_30(tmp_path):
    folder, found = DATA / "kse30", []
    ledger = with_market(tmp_path, folder, "prices", "actions", "closures", "selections")
    for stretch in rows_of(folder / "stretches.csv"):
        through, index = stretch.pop("last_day"), stretch["id"]
        ledger.define(folder / "rulebook.toml", settings=stretch)
        ledger.close(index, through=through)
        found += misses(ledger, index, folder / "official.csv")
    assert (len(found), found.count(0), max(found)) == (424, 419, Decimal("0.01"))
    ledger.verify()


def test_the_total_return_of_the_sp_500(tmp_path):
    folder = DATA / "sp500"
    ledger = with_market(tmp_path, folder, "prices", "actions", "selections")
    ledger.define(folder / "rulebook.toml")
    ledger.close()
    found = misses(ledger, "SPXT", folder / "official.csv")
    assert len(found) == 1005
    assert max(found) <= Decimal("0.08")
