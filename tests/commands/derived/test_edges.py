"""Derived indices with minor units, renames into another currency, and a day's close in a new process."""

from decimal import Decimal

import pytest

from fixtures.derived import derive, levels
from fixtures.two_stocks import DAYS, action, closes, two_stocks
from indexledger import Ledger, Refusal
from tests.indexledger.evidence.test_check_script import said

POUNDS = {"currency": "GBP"}


def rates(base, *values):
    return [
        {"date": day, "base": base, "quote": "USD", "rate": rate}
        for day, rate in zip(DAYS, values, strict=False)
    ]


def test_pence_count_as_hundredths_in_an_index_in_pounds(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ledger = two_stocks(A=[100] * 2, B=[50] * 2, X=[200, 220], currencies={"X": "GBX"})
    derive(ledger, "D", "convert", POUNDS, instrument="X").close()
    # £1,000 buys 500 at 200 pence.
    assert [(row.id, row.shares, row.weight) for row in ledger.holdings("D", DAYS[1])] == [("X", 500, 1)]
    assert any("U = 220 × 0.01" in row.detail for row in ledger.explain("D", DAYS[1]))
    assert "GTR 1100.00 = the rule convert" in said(ledger.evidence("D", DAYS[1]).content)


@pytest.mark.parametrize(
    ("old", "new", "X", "Y"), [("GBX", "GBP", 200, Decimal("2.2")), ("GBP", "GBX", 2, 220)]
)
def test_a_rename_between_pence_and_pounds_moves_no_level_and_draws_no_warning(old, new, X, Y):
    ledger = two_stocks(
        A=[100] * 2,
        B=[50] * 2,
        X=[X],
        Y=[None, Y],
        currencies={"X": old, "Y": new},
        actions=[action("X", "rename", other_id="Y")],
    )
    derive(ledger, "D", "convert", POUNDS, instrument="X").close(strict=True)
    assert levels(ledger, "D") == "1000.00 1100.00"
    assert not ledger.warnings("D")


def test_a_hedge_on_a_conversion_sells_the_currency_that_a_renamed_instrument_has_now():
    euro = rates("EUR", 2, 2, "2.2")
    ledger = two_stocks(
        A=[100] * 3,
        B=[50] * 3,
        X=[100],
        Y=[None, 50, 50],
        currencies={"Y": "EUR"},
        actions=[action("X", "rename", other_id="Y")],
        fx=euro,
    )
    ledger.import_data("forwards", euro)
    derive(ledger, "C", "convert", instrument="X")
    derive(ledger, "D", "hedged", {"base_date": DAYS[1]}, index="C").close()
    # The euro gains a tenth, and the sale of it loses that.
    assert (levels(ledger, "C"), levels(ledger, "D")) == ("1000.00 1000.00 1100.00", "1000.00 1000.00")


def test_a_deposit_closes_day_after_day():
    ledger = two_stocks(A=[100] * 2, B=[50] * 2, rates=[{"date": DAYS[0], "name": "ON", "percent": 36}])
    derive(ledger, "D", "cash", rate="ON").close()
    ledger.import_data("prices", closes(2, A=[100], B=[50]))
    with Ledger.open(ledger.location) as next_day:
        next_day.close()
    assert levels(ledger, "D") == "1000.00 1001.00 1002.00"


def test_a_deposit_without_its_rate_names_the_day_that_lacks_it():
    ledger = derive(two_stocks(A=[100] * 2, B=[50] * 2), "D", "cash", rate="ON")
    with pytest.raises(Refusal, match="no interest rate ON on or before 2024-01-02"):
        ledger.close()


def test_a_pack_holds_where_a_close_is_carried_over_a_rename_into_another_currency(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ledger = two_stocks(
        A=[100] * 3,
        B=[50] * 3,
        X=[200],
        Y=[None, None, Decimal("2.2")],
        currencies={"X": "GBX", "Y": "GBP"},
        actions=[action("X", "rename", other_id="Y")],
    )
    derive(ledger, "D", "convert", POUNDS, instrument="X").close()
    for day, level in ((DAYS[1], "1000.00"), (DAYS[2], "1100.00")):
        assert f"GTR {level} = the rule convert" in said(ledger.evidence("D", day).content)


@pytest.mark.parametrize("data_error", ["revalue", "recalculate"])
def test_a_wrong_close_that_took_the_level_to_nothing_is_material(data_error):
    ledger = two_stocks(A=[100] * 3, B=[50] * 3, X=[100, 1100, 110])
    policy = {"corrections.materiality_bp": 5, "corrections.data_error": data_error}
    derive(ledger, "D", "leverage", policy, instrument="X", factor=-1).close()
    assert levels(ledger, "D") == "1000.00 0.00 0.00"
    (ruled,) = ledger.correct("prices", closes(1, X=[110]), reason="a digit too many")
    assert (ruled.ruling, ruled.largest_change_points) == (data_error, 900)
    assert levels(ledger, "D") == "1000.00 900.00 900.00"
    ledger.verify()
