"""Calendars joined by + and |. In May 2024 London is shut on the 6th, and both cities on the 27th."""

import datetime as dt

import pytest

from fixtures.two_stocks import RULEBOOK
from fixtures.wrong_levels import EQUAL_WEIGHTS, load
from indexledger import Ledger, Refusal
from tests.commands.selecting.test_calendars import weekdays
from tests.indexledger.daily.desk import Desk

MAY = weekdays(dt.date(2024, 5, 1), dt.date(2024, 5, 31))


@pytest.fixture
def ledger(tmp_path):
    with Ledger.create(tmp_path / "index.ledger") as created:
        yield created


def launch(ledger, calendar, days=MAY):
    ledger.define(RULEBOOK, settings={"calendar": calendar, "base_date": days[0]})
    ledger.import_data("selections", [{"index": "T", "date": days[0], "id": "A"}])
    ledger.import_data("prices", [{"date": day, "id": "A", "close": 100 + day.day} for day in days])


def days_off(ledger):
    return [day.day for day in sorted(set(MAY) - {row.date for row in ledger.levels("T")})]


@pytest.mark.parametrize(
    ("calendar", "closure", "session", "off"),
    [
        ("XNYS+XLON", None, None, [6, 27]),
        ("XLON + XNYS + weekdays", None, None, [6, 27]),
        ("XNYS|XLON", None, None, [27]),
        ("XNYS+XLON", ("XLON", 9), ("XLON", 6), [9, 27]),
        ("XNYS+XLON", ("XNYS+XLON", 9), ("XNYS", 27), [6, 9, 27]),
        ("XNYS|XLON", ("XNYS", 6), ("XLON", 27), [6]),
        ("XNYS|XLON", ("XNYS", 9), None, [27]),
        ("XNYS|XLON", ("XNYS|XLON", 9), ("XNYS|XLON", 27), [9]),
    ],
)
def test_its_days_follow_from_its_parts(ledger, calendar, closure, session, off):
    launch(ledger, calendar)
    for kind, row in (("closures", closure), ("sessions", session)):
        if row:
            answer = ledger.import_data(kind, [{"calendar": row[0], "date": dt.date(2024, 5, row[1])}])
            assert not answer.notices
    ledger.close()
    assert days_off(ledger) == off
    assert any("XLON" in row.text for row in ledger.records("T") if row.kind == "calendar")
    ledger.verify()
    assert Ledger.verify_pack(ledger.evidence("T", MAY[-1]).content)


def test_a_closure_of_a_part_among_closed_days_is_a_correction(ledger):
    launch(ledger, "XNYS+XLON")
    ledger.close()
    closure = [{"calendar": "XLON", "date": "2024-05-30"}]
    with pytest.raises(Refusal, match="correct closures"):
        ledger.import_data("closures", closure)
    ledger.correct("closures", closure, reason="storm", on="2024-05-31")
    assert days_off(ledger) == [6, 27, 30]
    ledger.verify()


def test_each_part_grows_by_itself(tmp_path):
    now = [dt.datetime(2018, 6, 1, tzinfo=dt.UTC)]
    ledger = Ledger.create(tmp_path / "index.ledger", _clock=lambda: now[0])
    ledger.define(RULEBOOK, settings={"id": "OLD", "calendar": "XLON", "base_date": dt.date(2018, 1, 2)})
    now[0] = dt.datetime(2023, 12, 20, tzinfo=dt.UTC)
    days = weekdays(dt.date(2023, 11, 1), dt.date(2024, 1, 3))
    launch(ledger, "XNYS+XLON", days)
    ledger.close("T", through=days[-1])
    assert [row.date.day for row in ledger.levels("T")][-6:] == [22, 27, 28, 29, 2, 3]
    assert [row.summary.split(",")[0][-4:] for row in ledger.log(topic="calendar")].count("XLON") == 2
    ledger.verify()


@pytest.mark.parametrize(
    ("calendar", "cause"),
    [
        ("XNYS+XLON|weekdays", "both"),
        ("XNYS+", "lacks a calendar"),
        ("|", "lacks a calendar"),
        ("XNYS+XLOM", 'Did you mean "XLON"'),
    ],
)
def test_a_name_that_is_none_is_refused(ledger, calendar, cause):
    with pytest.raises(Refusal, match=cause):
        ledger.define(RULEBOOK, settings={"calendar": calendar})


def test_the_base_date_is_a_day_of_the_joint_calendar(ledger):
    with pytest.raises(Refusal, match="The next is 2024-05-07"):
        ledger.define(RULEBOOK, settings={"calendar": "XNYS+XLON", "base_date": dt.date(2024, 5, 6)})


@pytest.mark.parametrize(
    ("calendar", "first"), [("XLON+XNYS", "03:00"), ("XNYS|XLON", "03:00"), ("XTKS|XNYS", "00:00")]
)
def test_the_hours_run_from_the_first_open_to_the_last_close(ledger, calendar, first):
    if "XTKS" in calendar:
        pytest.importorskip("exchange_calendars")
    launch(ledger, calendar)
    ledger.close(through=MAY[1])
    times = [row.time.isoformat() for row in ledger.live("T", [("10:00", "A", 110)]).table()]
    assert (times[0], times[-1]) == (f"2024-05-03T{first}:00-04:00", "2024-05-03T16:00:00-04:00")


def asia_and_america(ledger):
    """Closed through Friday the 3rd, when A is at 103. It started at 101, with a level of 1000."""
    pytest.importorskip("exchange_calendars")
    launch(ledger, "XTKS|XNYS")
    ledger.close(through=MAY[2])


@pytest.mark.parametrize("date", [None, "2024-05-06"])
@pytest.mark.parametrize("time", ["2024-05-06T09:00:00+09:00", "2024-05-06T00:00:00Z", "2024-05-05T20:00:00"])
def test_ticks_of_the_morning_in_asia_count_towards_the_first_level(ledger, time, date):
    asia_and_america(ledger)
    first = ledger.live("T", [(time, "A", "111.1")], date=date).table()[0]
    assert (first.time.isoformat(), first.level) == ("2024-05-06T00:00:00-04:00", 1100)


def test_a_tick_of_the_previous_days_hours_does_not(ledger):
    asia_and_america(ledger)
    ledger.close(through=MAY[3])
    ticks, told = [("2024-05-06T16:00:00", "A", 1), ("2024-05-07T00:00:01", "A", "111.1")], []
    levels = ledger.live("T", ticks, date=MAY[4], report=told.append).table()
    assert [str(row.level) for row in levels[:2]] == ["1049.50", "1100.00"]  # 1000 × 106 / 101
    assert "The tick is of 2024-05-06, not of 2024-05-07" in told[0]


def test_a_tick_on_the_eve_of_a_split_may_be_from_before_it(ledger):
    asia_and_america(ledger)
    ledger.import_data("actions", [{"ex_date": MAY[3], "id": "A", "type": "split", "new": 2, "old": 1}])
    ticks, told = [("2024-05-05T17:00:00", "A", 103), ("2024-05-06T00:00:01", "A", "55.55")], []
    levels = ledger.live("T", ticks, report=told.append).table()
    assert [str(row.level) for row in levels[:2]] == ["1019.80", "1100.00"]  # 1000 × 103 / 101
    assert "A has an action on 2024-05-06" in told[0]


def test_the_run_waits_for_the_last_exchange_and_not_for_one_that_is_shut(tmp_path):
    desk = Desk(tmp_path, calendar="XLON|XNYS")
    desk.ledger.import_data("instruments", [{"id": "A", "exchange": "XNAS"}, {"id": "B", "exchange": "XLON"}])
    for day in range(9):
        desk.closes(day, A=100 + day, B=50 + day)
    desk.drop("closes-holiday.csv", "date,id,close\n2024-01-15,B,60\n")
    desk.now = dt.datetime(2024, 1, 12, 20, 59, tzinfo=dt.UTC)
    assert desk.stands() == ("closed", 7, 0)
    desk.now = dt.datetime(2024, 1, 15, 21, tzinfo=dt.UTC)
    assert desk.run()[0][1:3] == ("closed", dt.date(2024, 1, 15))
    assert desk.levels()[-1] == 5 * 108 + 10 * 60


@pytest.mark.parametrize(("calendar", "days"), [("XNYS+XLON", 3), ("XNYS|XLON", 5)])
def test_shortened_sessions_are_those_of_the_parts(ledger, calendar, days):
    # In the week to 28 November 2023, New York is shut on the Thursday and closes early on the Friday.
    day = dt.date(2023, 11, 28)
    rules = {
        "calendar": calendar,
        "screens.any": {"measure": "advt(1 week)", "at_least": 0},
        "selection": {"shortened_sessions": "skip"},
    }
    prices = [
        {"date": each, "id": "OAK", "close": 10, "volume": 30 * (each == day)}
        for each in weekdays(dt.date(2023, 11, 1), day)
    ]
    load(ledger, EQUAL_WEIGHTS | rules, prices=prices)
    assert ledger.select("G", day, dry_run=True)[0][-1] == 300 / days
