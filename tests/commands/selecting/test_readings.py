"""The other side of those readings of the bundled rulebooks that the calculation carries out."""

from decimal import Decimal

import pytest

from indexledger import Refusal
from tests.commands.selecting.ledgers import csv, ledger_of, weights
from tests.projections.selection.market import PLAIN, Market

# Equal weights from 2024-01-02. They are fixed anew on 12 January, and take effect on the 19th.
RULES = PLAIN.replace('["PR"]', '["GTR"]').replace(" }", ', fixing = "selection day" }')


def ledger_with(tmp_path, market=None, **settings):
    market = market or Market()
    stocks = Market().stock("A", last="2024-01-22").stock("B", last="2024-01-22")
    stocks.closes |= market.closes
    return ledger_of(stocks, tmp_path, RULES, **settings)


@pytest.mark.parametrize(("rights", "level"), [("below_market", "100"), ("all", "75")])
def test_rights_above_the_market_price(tmp_path, rights, level):
    # One new share at 20 for each at 10: A's holders bring 100 to an index of 100, and have 50 for it.
    ledger = ledger_with(tmp_path, **{"calculation.rights": rights})
    ledger.import_data("actions", csv("ex_date,id,type,new,old,price", "2024-01-04,A,rights,1,1,20"))
    assert ledger.close(through="2024-01-04")[0].level == Decimal(level)


@pytest.mark.parametrize(("reinvest", "weight"), [(False, "0.4444"), (True, "0.5")])
def test_a_dividend_between_the_fixing_and_the_rebalance(tmp_path, reinvest, weight):
    # A falls from 10 to 8 by its dividend. Without reinvestment it has 8 / 18.
    settings = {"calculation.formula": "standard", "calculation.fixed_shares_reinvest": reinvest}
    ledger = ledger_with(tmp_path, Market().trade("A", "2024-01-19", 8), **settings)
    ledger.import_data("actions", csv("ex_date,id,type,amount", "2024-01-19,A,dividend,2"))
    ledger.close(through="2024-01-19")
    assert round(weights(ledger.holdings("T", "2024-01-19", after_close=True))["A"], 4) == Decimal(weight)


@pytest.mark.parametrize(("catch_up", "level"), [(True, "111.11"), (False, "100")])
def test_the_level_after_a_dividend_that_was_found_too_late(tmp_path, catch_up, level):
    # A dividend of 2 on half of the index takes a tenth off the divisor.
    ledger = ledger_with(tmp_path, **{"corrections.catch_up": catch_up})
    ledger.close(through="2024-01-10")
    ledger.correct("actions", csv("ex_date,id,type,amount", "2024-01-03,A,dividend,2"), reason="missed")
    assert ledger.close(through="2024-01-11")[0].level == Decimal(level)
    ledger.verify()


def test_define_refuses_a_schedule_whose_days_are_out_of_order(tmp_path):
    with pytest.raises(Refusal, match="so that they come in this order"):
        ledger_with(tmp_path, **{"schedule.selection": "last Friday"})
