"""An FX or interest rate that is older than the day that it serves."""

import pytest

from fixtures.two_stocks import DAYS, action, two_stocks
from tests.indexledger.daily.desk import Desk

OVERLAY = {"start_date": DAYS[2], "volatility_cap_percent": 8, "rate": "R", "window_days": 2, "lag_days": 0}


def rate(day):
    return [{"date": day, "base": "EUR", "quote": "USD", "rate": "1.1"}]


def carried(ledger):
    return [(item.id, str(item.date)) for item in ledger.status() if item.kind == "carried"]


def test_an_fx_rate_is_named_by_its_own_date_and_is_an_item_after_stale_days():
    prices = {"A": list(range(100, 107)), "B": list(range(50, 57))}
    ledger = two_stocks(**prices, currencies={"B": "EUR"}, fx=rate(DAYS[0]), close=False)
    notices = ledger.close(through=DAYS[4], strict=True).notices
    assert f"FX rate of EUR on 4 days from {DAYS[1]} to {DAYS[4]} (from {DAYS[0]})" in " ".join(notices)
    assert carried(ledger) == []
    assert f"no FX rate for EUR (the last is of {DAYS[0]})" in ledger.close().notices[-1]
    assert carried(ledger) == [("EUR", str(DAYS[0]))]
    ledger.import_data("fx", rate(DAYS[6]))
    ledger.close()
    assert carried(ledger) == []


def test_a_rate_from_before_the_calendar_is_an_item_at_once():
    ledger = two_stocks(A=[100], B=[50], currencies={"B": "EUR"}, fx=rate("1999-01-04"))
    assert carried(ledger) == [("EUR", "1999-01-04")]


@pytest.mark.parametrize(("day", "warns"), [("2021-06-01", True), (DAYS[0], False)])
def test_a_rate_that_only_a_dividend_needs_is_named_too(day, warns):
    dividend = action("A", "dividend", amount=1, currency="EUR")
    ledger = two_stocks(A=[100, 99], B=[50, 51], actions=[dividend], fx=rate(day), close=False)
    assert (f"EUR that is carried from {day}" in " ".join(ledger.close(strict=True).notices)) == warns


@pytest.mark.parametrize(("fixed", "is_stale"), [("2023-12-27", False), ("2023-12-19", True)])
def test_an_interest_rate_is_named_by_its_own_date_and_run_waits_for_a_stale_one(tmp_path, fixed, is_stale):
    """The reset of 2 January takes the rate of the 28th, which is five London days after the 19th."""
    desk = Desk(tmp_path, overlay=OVERLAY)
    desk.ledger.import_data("rates", [{"date": fixed, "name": "R", "percent": 5}])
    for day in range(6):
        desk.closes(day, A=100 + day, B=50 + day)
    answer = desk.run(5)
    assert (answer[0].outcome, answer[0].date) == (("waiting", DAYS[2]) if is_stale else ("closed", DAYS[5]))
    told = desk.ledger.close(through=DAYS[5], strict=True).notices if is_stale else answer.notices
    assert f"R of 2023-12-28 (the last is of {fixed})" in " ".join(told)
    assert carried(desk.ledger) == [("R", fixed)] * is_stale
