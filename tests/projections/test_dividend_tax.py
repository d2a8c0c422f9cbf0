"""A dividend's own rate of tax. A pays 2 on 5,000 shares and falls to 98, and its country withholds 30%."""

import json

import pytest

from fixtures.two_stocks import DAYS, action, closes, state, two_stocks
from indexledger import Refusal, Upload

NET = {"variants": ["NTR"]}


def paying(*actions, rules=NET, **more):
    return two_stocks(A=[100, 98], B=[50, 50], actions=list(actions), rules=rules, **more)


def divisor(ledger):
    return ledger.holdings("T", DAYS[1])[0].divisor


@pytest.mark.parametrize(("tax", "due"), [(None, 993), (0, 990), (10, 991), ("15%", 991.5), (100, 1000)])
def test_it_replaces_the_rate_of_the_country(tax, due):
    ledger = paying(action("A", "dividend", amount=2, tax_percent=tax))
    assert divisor(ledger) == due
    ledger.verify()


def test_it_holds_in_an_exempt_country_and_leaves_other_variants_alone():
    taxed = action("A", "dividend", amount=2, tax_percent=10)
    ledger = paying(taxed, rules={"variants": ["PR", "NTR", "GTR"]}, tax_exempt=["US"])
    assert [line.split()[3] for line in state(ledger).splitlines()] == ["1000", "991", "990"]


def test_the_stock_needs_no_country():
    ledger = paying(action("A", "dividend", amount=2, tax_percent=0), close=False)
    ledger.correct("instruments", [{"id": "A", "country": "US"}], reason="unknown", withdraw=True)
    ledger.close()
    assert divisor(ledger) == 990


def test_a_return_of_capital_is_an_untaxed_special_dividend():
    both = action("A", "dividend", amount=1), action("A", "Return of Capital", amount=1)
    ledger = paying(*both, rules={"variants": ["PR", "NTR"]}, price_return_specials=True)
    # PR: Δ = −5,000 × 1. NTR: Δ = −5,000 × (0.7 + 1).
    assert [line.split()[3] for line in state(ledger).splitlines()] == ["995", "991.5"]
    assert divisor(paying(action("A", "Return of capital", amount=2, tax_percent=10))) == 991


def test_it_is_read_beside_a_column_of_dividends():
    ledger = paying(close=False)
    ledger.import_data("actions", Upload("a.csv", b"Date;Ticker;Dividend;Tax (%)\n2024-01-03;A;2,0;12,5\n"))
    ledger.close()
    assert divisor(ledger) == 991.25


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (action("A", "dividend", amount=2, tax_percent=101), "from 0 to 100"),
        (action("A", "dividend", amount=2, tax_percent=-1), "from 0 to 100"),
        (action("A", "dividend", amount=2, tax_percent="half"), "half"),
        (action("A", "split", new=2, old=1, tax_percent=5), "which a split does not use"),
    ],
)
def test_a_rate_that_makes_no_sense_is_refused(row, cause):
    with pytest.raises(Refusal, match=cause):
        paying(row)


def test_it_is_added_and_taken_away_by_a_correction():
    plain, untaxed = (action("A", "dividend", amount=2, tax_percent=tax) for tax in (None, 0))
    ledger = paying(plain)
    with pytest.raises(Refusal, match="tax_percent 0"):
        ledger.import_data("actions", [untaxed])
    ledger.correct("actions", [untaxed], reason="paid from reserves", on=DAYS[1])
    # A source that is silent on the tax contradicts nothing.
    ledger.import_data("actions", [plain])
    assert divisor(ledger) == 990
    ledger.correct("actions", [plain], reason="it was not", on=DAYS[1])
    assert divisor(ledger) == 993
    ledger.verify()


def test_it_outlasts_a_price_file_that_amends_the_amount():
    ledger = paying(action("A", "dividend", amount=2, tax_percent=0))
    amended = [closes(1, A=[98])[0] | {"dividend": 3}]
    ledger.correct("prices", amended, reason="wrong amount", with_actions=True, on=DAYS[1])
    assert divisor(ledger) == 985


def test_an_action_without_it_is_stored_as_before():
    ledger = paying(action("A", "dividend", amount=2), action("B", "dividend", amount=1, tax_percent=0))
    event = ledger._session.store.history().record(ledger.log(topic="actions")[0].position).event
    assert [row[13:14] for row in json.loads(event.encode())["rows"]] == [[], ["0"]]
