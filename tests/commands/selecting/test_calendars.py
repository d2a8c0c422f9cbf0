"""Whose days a review counts, and what a late closure does to the days that are still to come."""

import datetime as dt
import sys
from decimal import Decimal
from functools import partial

import pytest

from fixtures.wrong_levels import DAYS, EQUAL_WEIGHTS, closes, load
from indexledger import Ledger
from indexledger.commands.selecting import due


@pytest.fixture
def ledger(tmp_path):
    with Ledger.create(tmp_path / "index.ledger") as created:
        yield created


def weekdays(first, last):
    every = (first + dt.timedelta(days=n) for n in range((last - first).days + 1))
    return [day for day in every if day.weekday() < 5]


def measured(ledger, measure, day, exchanges, first, **selection):
    """Every stock closes at 10 with a volume of 100 on each weekday."""
    rules = EQUAL_WEIGHTS | {"screens.any": {"measure": measure, "at_least": 0}, "selection": selection}
    prices = [row for id in exchanges for row in closes(id, {0: 10}, weekdays(first, day), 100)]
    load(
        ledger,
        rules,
        instruments=[{"id": id, "exchange": mic} for id, mic in exchanges.items()],
        prices=prices,
    )
    table = ledger.select("G", day, dry_run=True)
    return {row.id: row[-1] for row in table}, " ".join(table.notices)


def test_each_stock_counts_its_own_exchanges_days(ledger):
    # May 2023 has 23 weekdays. New York shut on one of them, and London and Tokyo on three.
    exchanges = {"NY": "XNAS", "LDN": "xlon", "TYO": "XTKS", "ODD": "MOON", "NONE": ""}
    days, notices = measured(
        ledger,
        "days_traded(31 days)",
        dt.date(2023, 5, 31),
        exchanges,
        dt.date(2023, 4, 3),
        trading_days="exchange",
    )
    assert days == {"NY": 22, "LDN": 20, "TYO": 20, "ODD": 22, "NONE": 22}
    assert 'No calendar is known for the exchange "MOON" of ODD' in notices
    assert "No exchange is on record of NONE" in notices


def test_a_review_still_verifies_once_the_missing_calendar_is_known(ledger, monkeypatch):
    rules = {
        "screens.any": {"measure": "days_traded(2 months)", "at_least": 0},
        "selection.trading_days": "exchange",
    }
    prices = closes("OAK", {0: 10}, weekdays(dt.date(2023, 1, 2), DAYS[9]))
    load(ledger, EQUAL_WEIGHTS | rules, instruments=[{"id": "OAK", "exchange": "XTKS"}], prices=prices)
    with monkeypatch.context() as without_the_extra:
        without_the_extra.setitem(sys.modules, "exchange_calendars", None)
        assert "No calendar is known" in " ".join(ledger.close().notices)
    assert len(ledger.log(topic="calendar.unknown")) == 1
    assert ledger.verify()[0].reviews == 2


@pytest.mark.parametrize(("key", "advt", "days"), [("count", Decimal("802"), 5), ("skip", 1000, 4)])
def test_an_early_close_is_neither_a_day_nor_a_trade(ledger, key, advt, days):
    # The week to Tuesday 2023-11-28 has Thanksgiving, and an early close on the Friday.
    early, day = dt.date(2023, 11, 24), dt.date(2023, 11, 28)
    rows = closes("OAK", {0: 10}, [d for d in weekdays(dt.date(2023, 11, 1), day) if d != early], 100)
    screens = {name: {"measure": f"{name}(8 days)", "at_least": 0} for name in ("advt", "days_traded")}
    rules = EQUAL_WEIGHTS | {"screens": screens, "selection.shortened_sessions": key}
    load(ledger, rules, prices=rows + closes("OAK", {0: 10}, [early], 1))
    (row,) = ledger.select("G", day, dry_run=True)
    assert (row.advt_8_days, row.days_traded_8_days) == (advt, days)


@pytest.mark.parametrize("weights_on", ["selection day", "fixing day"])
@pytest.mark.parametrize(("closed", "fixing"), [(8, 18), (18, 18), (19, 19)])
def test_a_closure_moves_the_fixing_too_unless_it_has_passed(ledger, weights_on, closed, fixing):
    """The month's last trading day goes back from day 22 to day 21, and three days before it is day 18."""
    schedule = {"rebalance": "last trading day", "fixing": "3 trading days before the rebalance day"}
    rules = EQUAL_WEIGHTS | {
        f"schedule.{key}": value for key, value in (schedule | {"weights_on": weights_on}).items()
    }
    prices = closes("OAK", {0: 80}) + closes("ASH", {3: 20, 19: 40, 20: 60, 23: 120})
    load(ledger, rules, prices=[row for row in prices if row["date"] != DAYS[22]])
    ledger.close(through=DAYS[closed])
    ledger.import_data("closures", [{"calendar": "XNYS", "date": DAYS[22]}])
    ledger.close(through=DAYS[23])
    # Weights cannot be taken on a day that was closed without them.
    fixing += weights_on == "fixing day" and closed == 18
    # ASH's half, fixed at 20 or at 40, has grown to 3/4 or 3/5 of the index at 60, and then doubles.
    assert ledger.levels("G")[-1].level == {18: 1750, 19: 1600}[fixing]
    (march,) = (row for row in ledger.schedule("G", 2023) if row.selection_date == DAYS[7])
    assert (march.fixing_date, march.rebalance_date, march.status) == (DAYS[fixing], DAYS[21], "recorded")
    ledger.verify()
    assert Ledger.verify_pack(ledger.evidence("G", DAYS[23]).content)


def test_a_closure_moves_a_rebalance_back_to_the_last_closed_day(ledger):
    prices = closes("OAK", {0: 80}) + closes("ASH", {3: 20, 23: 40})
    load(ledger, EQUAL_WEIGHTS | {"schedule.rebalance": "last trading day"}, prices=prices)
    ledger.close(through=DAYS[21])
    ledger.import_data("closures", [{"calendar": "XNYS", "date": DAYS[22]}])
    assert {row.id for row in ledger.holdings("G", DAYS[21], after_close=True)} == {"OAK", "ASH"}
    assert [row.level for row in ledger.live("G", [("10:00", "ASH", 40)]).table()][-1] == 1500
    assert ledger.close(through=DAYS[23])[0].level == 1500


@pytest.mark.parametrize(
    ("schedule", "closed", "closure", "level"),
    [
        # Day 19 would move back to day 18. ASH's half, fixed at 40, is 3/5 at 60, and then doubles.
        (
            {"rebalance": "last trading day", "fixing": "3 trading days before the rebalance day"},
            18,
            20,
            1600,
        ),
        # Day 21 would move back to day 20. ASH's half is bought at 60, and doubles.
        ({"rebalance": "1 trading day before the last trading day", "fixing": "rebalance day"}, 20, 22, 1500),
    ],
)
def test_a_closure_before_the_weighting_moves_no_day_back_before_it(ledger, schedule, closed, closure, level):
    rules = {f"schedule.{key}": value for key, value in (schedule | {"weights_on": "fixing day"}).items()}
    prices = closes("OAK", {0: 80}) + closes("ASH", {3: 20, 19: 40, 21: 60, 23: 120})
    load(ledger, EQUAL_WEIGHTS | rules, prices=[row for row in prices if row["date"] != DAYS[closure]])
    ledger.close(through=DAYS[closed])
    ledger.import_data("closures", [{"calendar": "XNYS", "date": DAYS[closure]}])
    assert ledger.close(through=DAYS[23])[0].level == level
    ledger.verify()
    assert Ledger.verify_pack(ledger.evidence("G", DAYS[23]).content)


def test_a_selection_that_release_1_weighted_keeps_its_earlier_fixing(ledger, monkeypatch):
    monkeypatch.setattr(due, "SelectionsRecorded", partial(due.SelectionsRecorded, from_release_1=True))
    schedule = {"rebalance": "last trading day", "fixing": "3 trading days before the rebalance day"}
    rules = {f"schedule.{key}": value for key, value in (schedule | {"weights_on": "fixing day"}).items()}
    prices = closes("OAK", {0: 80}) + closes("ASH", {3: 20, 19: 40, 21: 60, 23: 120})
    load(ledger, EQUAL_WEIGHTS | rules, prices=[row for row in prices if row["date"] != DAYS[20]])
    ledger.close(through=DAYS[18])
    ledger.import_data("closures", [{"calendar": "XNYS", "date": DAYS[20]}])
    ledger.close(through=DAYS[19])
    # ASH's half, fixed at 20 on day 18, is 3/4 at 60, and then doubles.
    assert ledger.close(through=DAYS[23])[0].level == 1750
    ledger.verify()
    assert Ledger.verify_pack(ledger.evidence("G", DAYS[23]).content)
