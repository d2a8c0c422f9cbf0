from decimal import Decimal

import pytest

from tests.indexledger.reading.helpers import deliver, refusal

PAIRS = "date,base,quote,{},rate\n2024-01-02,JPY,CHF,100,0.5984\n2024-01-02,EUR,CHF,1,0.93\n"
LONG = "date,currency,{},rate\n2024-01-02,JPY,{},0.5984\n2024-01-02,EUR,{},0.93\n"
RATES = "\n2024-01-02,0.5984,0.93\n"
FORMS = [
    *(LONG.format(name, 100, 1) for name in ("Unit", "Units", "Nominal", "Amount")),
    LONG.format("Unit", "100.0", "1.0"),
    LONG.format("Unit", "100 JPY", "1 EUR"),
    LONG.format("UNIT_MULT", 2, 0),
    PAIRS.format("Nominal"),
    "date,currency,rate\n2024-01-02,100 JPY,0.5984\n2024-01-02,1 EUR,0.93\n",
    "date,pair,rate\n2024-01-02,100JPY/CHF,0.5984\n2024-01-02,EUR/CHF,0.93\n",
    f"Date,100 JPY,1 EUR{RATES}",
    f"Date,JPY100,EUR1{RATES}",
    f"Date,JPY (100),EUR{RATES}",
    f"Date,CHF per 100 JPY,CHF per EUR{RATES}",
    f"Date,JPY,EUR\nUnits,100,1{RATES}",
    f"Units,100,1\nDate,JPY,EUR{RATES}",
]


def rates(text, **options):
    return {(row.base, row.quote): row.rate for row in deliver("fx", text, **options).rows["fx"]}


@pytest.mark.parametrize("text", FORMS)
def test_a_rate_for_a_hundred_units_is_divided(text):
    assert rates(text, quote="CHF") == {("JPY", "CHF"): Decimal("0.005984"), ("EUR", "CHF"): Decimal("0.93")}


@pytest.mark.parametrize("name", ["100 JPY", "Rate per 100", "CHF per 100 JPY"])
@pytest.mark.parametrize("named", [False, True])
def test_units_in_the_name_of_the_only_series(name, named):
    options = {"base": "JPY", "quote": "CHF", "columns": {"rate": name} if named else {}}
    assert rates(f"Date,{name}\n2024-01-02,0.5984\n", **options) == {("JPY", "CHF"): Decimal("0.005984")}


@pytest.mark.parametrize("text", [FORMS[0], FORMS[8], FORMS[10], FORMS[14]])
def test_units_of_the_quote_currency_are_refused(text):
    assert "--quote" in refusal("fx", text, base="CHF")


def test_an_amount_between_two_currencies_needs_the_users_word():
    assert "--columns units=" in refusal("fx", PAIRS.format("amount"))
    assert rates(PAIRS.format("amount"), columns={"units": "amount"})["JPY", "CHF"] == Decimal("0.005984")
    assert rates(PAIRS.format("amount"), ignore=["amount"])["JPY", "CHF"] == Decimal("0.5984")


@pytest.mark.parametrize("units", ["250", "0", "-100", "0.01"])
def test_other_units_are_refused(units):
    assert "power of ten" in refusal("fx", LONG.format("Unit", units, 1), quote="CHF")
