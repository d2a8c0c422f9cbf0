"""Business days that a calendar lacks. DAYS[3] is a Friday, and T is 5 × A + 10 × B."""

import datetime as dt

import pytest

from fixtures import wrong_levels
from fixtures.two_stocks import DAYS, action, two_stocks
from indexledger import Ledger, Refusal
from tests.indexledger.daily.desk import FEEDS, Desk
from tests.indexledger.evidence.test_check_script import said

SUNDAY = dt.date(2024, 1, 7)
SESSION = [{"calendar": "XNYS", "date": SUNDAY, "reason": "festival"}]
WARNING = "every holding of T has a close on 2024-01-07, which is no business day of XNYS"


def with_sunday(ids="AB", **more):
    ledger = two_stocks(A=[100] * 4 + [104], B=[50] * 5, close=False, **more)
    ledger.import_data("prices", [{"date": SUNDAY, "id": id, "close": {"A": 102, "B": 50}[id]} for id in ids])
    return ledger


def from_friday(ledger):
    return {row.date.day: float(row.level) for row in ledger.levels("T", start=DAYS[3])}


def test_it_is_a_business_day_like_any_other(tmp_path, monkeypatch):
    ledger = with_sunday(actions=[action("A", "dividend", amount=2) | {"ex_date": "2024-01-06"}])
    ledger.import_data("sessions", SESSION)
    assert "no business day" not in " ".join(ledger.close().notices)
    # Saturday's dividend goes ex on Sunday: 1010 / 0.99, and 1020 / 0.99.
    assert from_friday(ledger) == {5: 1000, 7: 1020.20, 8: 1030.30}
    assert {(row.head, row.kind) for row in ledger.records("T")} >= {("a", "sessions"), ("e", "session")}
    ledger.verify()
    pack = ledger.evidence("T", SUNDAY).content
    assert Ledger.verify_pack(pack)[0].level == ledger.levels("T")[-2].level
    monkeypatch.chdir(tmp_path)
    assert "1020.20" in said(pack)


def test_a_holiday_can_be_one():
    ledger = two_stocks(A=[100] * 10, B=[50] * 10, close=False)
    ledger.import_data("sessions", [{"calendar": "XNYS", "date": "2024-01-15"}])
    assert "stops before 2024-01-15" in " ".join(ledger.close().notices)


@pytest.mark.parametrize("through", [SUNDAY, None])
def test_close_warns_of_a_day_off_with_every_close_and_goes_on(through):
    answer = with_sunday().close(through=through, strict=True)
    assert WARNING in " ".join(answer.notices)
    assert answer[0].date == (DAYS[3] if through else DAYS[4])


def test_it_warns_before_the_next_day_has_come():
    ledger = two_stocks(A=[100] * 4, B=[50] * 4)
    ledger.import_data("prices", [{"date": SUNDAY, "id": id, "close": 70} for id in "AB"])
    assert WARNING in " ".join(ledger.close().notices)


def test_one_stock_that_traded_draws_no_warning():
    assert "Warning" not in " ".join(with_sunday("A").close().notices)


def test_among_closed_days_it_takes_a_correction_which_can_be_reverted():
    ledger = with_sunday()
    ledger.close()
    with pytest.raises(Refusal, match="correct sessions"):
        ledger.import_data("sessions", SESSION)
    (impact,) = ledger.correct("sessions", SESSION, reason="missed", on=DAYS[4])
    assert (impact.ruling, impact.error_day) == ("recalculate", SUNDAY)
    assert from_friday(ledger) == {5: 1000, 7: 1010, 8: 1020}
    ledger.revert(ledger.log(topic="inputs.amended")[0].position, reason="it was not", on=DAYS[4])
    assert from_friday(ledger) == {5: 1000, 8: 1020}
    ledger.verify()


def test_ruled_forward_it_publishes_no_day():
    ledger = with_sunday()
    ledger.close()
    assert ledger.correct("sessions", SESSION, reason="missed")[0].ruling == "forward"
    assert from_friday(ledger) == {5: 1000, 8: 1020}
    assert SUNDAY in [row.date for row in ledger.levels("T", view="recalculated")]
    ledger.verify()


def test_a_day_that_was_never_published_has_no_intraday_levels_until_it_is():
    ledger, ticks = with_sunday(), [("10:00", "A", 102)]
    ledger.close()
    ledger.correct("sessions", SESSION, reason="missed")
    with pytest.raises(Refusal, match=r"never published.*overrule"):
        ledger.live("T", ticks, date=SUNDAY)
    assert ledger.live("T", [("10:00", "A", 104)], date=DAYS[4]).table()[-1].level == 1020
    ledger.overrule(ledger.log(topic="inputs.amended")[0].position, ruling="recalculate", reason="asked")
    assert ledger.live("T", ticks, date=SUNDAY).table()[-1].level == 1010


@pytest.mark.parametrize(("first", "second"), [("sessions", "closures"), ("closures", "sessions")])
def test_a_day_is_not_both_open_and_shut(first, second):
    ledger = with_sunday()
    ledger.import_data(first, SESSION)
    with pytest.raises(Refusal, match=f"correct {first} --withdraw"):
        ledger.import_data(second, SESSION)
    with pytest.raises(Refusal, match="contradicts"):
        ledger.correct(second, SESSION, reason="news")
    ledger.correct(first, SESSION, reason="news", withdraw=True)
    ledger.import_data(second, SESSION)
    ledger.close()
    assert (7 in from_friday(ledger)) == (second == "sessions")


def test_a_day_that_is_open_anyway_and_an_unknown_calendar_draw_warnings():
    rows = [{"calendar": "XNYS", "date": "2024-07-01"}, {"calendar": "XNYZ", "date": SUNDAY}]
    told = " ".join(with_sunday().import_data("sessions", rows).notices)
    assert "2024-07-01 is a business day of XNYS already" in told
    assert "XNYZ is no index's calendar" in told


def test_the_run_takes_it_from_a_feed_and_then_waits_for_its_closes(tmp_path):
    desk = Desk(tmp_path, config=f'[[feed]]\nkind = "sessions"\nfiles = "inbox/sessions-*"\n{FEEDS}')
    for day in range(4):
        desk.closes(day, A=100 + day, B=50 + day)
    desk.drop("sessions-1.csv", f"calendar,date\nXNYS,{SUNDAY}\n")
    desk.now = dt.datetime(2024, 1, 7, 23, tzinfo=dt.UTC)
    assert desk.stands() == ("waiting", 3, 3)
    desk.drop("closes-sunday.csv", f"date,id,close\n{SUNDAY},A,110\n{SUNDAY},B,50\n")
    assert desk.run()[0][1:3] == ("closed", SUNDAY)
    assert desk.levels()[-1] == 1050


@pytest.mark.parametrize("calendar", ["XNYS", "XNYS|XLON"])
def test_a_rebalance_that_is_still_to_come_follows_its_rule(tmp_path, calendar):
    """The review is held for Friday 28 April, and the month's last trading day then becomes the Saturday."""
    days = [*wrong_levels.DAYS[:-1], *(dt.date(2023, 4, day) for day in range(4, 30))]
    ledger = Ledger.create(tmp_path / "index.ledger")
    rules = {"calendar": calendar, "schedule.months": [4], "schedule.rebalance": "last trading day"}
    prices = [{"date": day, "id": "OAK", "close": 80} for day in days]
    prices += [{"date": day, "id": "ASH", "close": 20} for day in days[3:-1]]
    prices += [{"date": "2023-04-29", "id": "ASH", "close": 40}]
    prices += [{"date": "2023-05-01", "id": id, "close": 80} for id in ("OAK", "ASH")]
    wrong_levels.load(ledger, wrong_levels.EQUAL_WEIGHTS | rules, prices=prices)
    ledger.close(through="2023-04-27")
    ledger.import_data("sessions", [{"calendar": "XNYS", "date": "2023-04-29"}])
    assert ledger.schedule("G", 2023)[-1].rebalance_date == dt.date(2023, 4, 29)
    # Half of the index buys ASH at Saturday's 40, which then doubles.
    assert ledger.close()[0].level == 1500
    ledger.verify()
