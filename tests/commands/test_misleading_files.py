"""Days that are stamped too early, and options and columns that go unused."""

import datetime as dt

import pytest

from fixtures.two_stocks import RULEBOOK
from indexledger import Ledger, Refusal, Upload
from tests.support import cli

SUNDAY = dt.date(2024, 3, 3)
FORMS = {
    "prices": ("date,id,close", "A,100"),
    "check_prices": ("date,id,close", "A,100"),
    "fx": ("date,base,quote,rate", "AUD,USD,0.65"),
    "rates": ("date,name,percent", "R,4"),
}


@pytest.fixture
def ledger(tmp_path):
    with Ledger.create(tmp_path / "index.ledger") as ledger:
        yield ledger


def said(ledger, kind, text, name="A.csv", **options):
    return " ".join(ledger.import_data(kind, Upload(name, text.encode()), **options).notices)


def week(kind, days=5, time=" 23:00:00"):
    header, rest = FORMS[kind]
    return header + "".join(f"\n{SUNDAY + dt.timedelta(n)}{time},{rest}" for n in range(days))


@pytest.mark.parametrize("kind", FORMS)
def test_sundays_without_fridays_are_pointed_out_with_an_option_that_works(ledger, kind):
    assert "--shift-days 1" in (warning := said(ledger, kind, week(kind))) and "03-03 is a Sunday" in warning
    ledger.revert(ledger.head().position, reason="a day early")
    assert "Sunday" not in said(ledger, kind, week(kind), shift_days=1)
    header, rest = FORMS[kind]
    right = header + "".join(f"\n2024-03-0{day},{rest}" for day in range(4, 9))
    assert ledger.import_data(kind, Upload("right.csv", right.encode())).recorded == 0


def test_a_price_files_dividends_move_with_its_closes(ledger, tmp_path):
    (file := tmp_path / "A.csv").write_text("date,close,dividend\n2024-03-03,100,1\n")
    shown = cli("import", "prices", file, "--shift-days", "1", "--dry-run", "--store", ledger.location).err
    assert "ex_date=2024-03-04" in shown and "--shift-days 1" in shown


@pytest.mark.parametrize(("kind", "days"), [("actions", 1), ("prices", 8), ("prices", "one")])
def test_days_are_shifted_only_a_little_and_only_for_series(ledger, kind, days):
    with pytest.raises(Refusal, match=r"shift.days"):
        said(ledger, kind, week("prices"), shift_days=days)


def test_each_series_is_judged_by_itself(ledger):
    always = "".join(f"\n{SUNDAY + dt.timedelta(n)},COIN,1" for n in range(7))
    assert "the closes of A fall on no Friday" in said(ledger, "prices", week("prices", time="") + always)


@pytest.mark.parametrize(("calendar", "warns"), [("XSAU", False), ("XNYS", True)])
def test_a_recorded_calendar_may_trade_from_sunday_to_thursday(ledger, calendar, warns):
    ledger.define(RULEBOOK, settings={"calendar": calendar})
    assert ("Sunday" in said(ledger, "prices", week("prices"))) == warns


@pytest.mark.parametrize(
    ("day", "options", "idle"),
    [
        ("2024-03-04 23:00:00", {"time_zone": "Australia/Sydney"}, "--time-zone"),
        ("2024-03-04", {"time_zone": "Australia/Sydney"}, "--time-zone"),
        ("2024-03-04T13:00:00Z", {"time_zone": "Australia/Sydney"}, ""),
        ("1709557200", {"time_zone": "Australia/Sydney"}, ""),
        ("2024-03-04", {"date_order": "dmy"}, "--date-order"),
        ("04/03/2024", {"date_order": "dmy"}, ""),
        ("240304", {"date_order": "ymd"}, ""),
        ("2024-03-04", {"sheet": "1"}, "--sheet"),
        ("2024-03-04", {"ignore": ["Volume"]}, "--ignore"),
        ("2024-03-04", {"ignore": ["open"]}, ""),
        ("2024-03-04", {"accept_adjusted": True}, "--accept-adjusted"),
        ("2024-03-04", {"split_adjusted": True}, "--split-adjusted"),
        ("2024-03-04", {"skip_actions": True}, "--skip-actions"),
        ("2024-03-04", {"shift_days": 0}, "--shift-days"),
    ],
)
def test_an_option_without_effect_says_so(ledger, day, options, idle):
    notices = said(ledger, "prices", f"date,id,open,close\n{day},A,99,100\n", **options)
    assert f"{idle} has no effect" in notices if idle else "no effect" not in notices


@pytest.mark.parametrize(
    ("column", "cell", "warns"),
    [
        ("Capital Gains", "4", True),
        ("Capital Gains", "0.0", False),
        ("Capital Gains", "", False),
        ("divCash", "0.5", True),
        ("splitFactor", "2", True),
        ("splitFactor", "1.0", False),
        ("High", "4", False),
    ],
)
def test_a_column_that_could_bear_on_a_level_is_named_wherever_its_amount_stands(ledger, column, cell, warns):
    days = [dt.date(2020, 1, 6) + dt.timedelta(weeks=n) for n in range(150)]
    rows = "".join(f"\n{day},100,0,0,{cell if day == days[-2] else 0}" for day in days)
    text = f"Date,Close,Dividends,Stock Splits,{column}{rows}"
    assert (f'A.csv:150: The column "{column}"' in said(ledger, "prices", text, dry_run=True)) == warns
    assert "bear on a level" not in said(ledger, "prices", text, ignore=[column])


def test_capital_gains_are_named_under_several_header_rows(ledger):
    text = (
        "Price,Close,Close,Capital Gains,Capital Gains\nTicker,A,B,A,B\nDate,,,,\n"
        "2024-01-02,100,50,0,0\n2024-01-03,100,46,0,4\n"
    )
    notices = said(ledger, "prices", text, "funds.csv")
    assert notices.count("bear on a level") == 1 and "Capital Gains" in notices
