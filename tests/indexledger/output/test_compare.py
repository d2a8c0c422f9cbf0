import datetime as dt
import json
import math
import statistics
from decimal import Decimal as D

import pytest

from indexledger import NotFound, WrongCall
from tests.indexledger.output.markets import build, closes, file
from tests.support import cli


@pytest.fixture
def four_days(tmp_path):
    # T is 1000, 1100, 880, 990. C moves half as much each day, and E has no close on the second day.
    prices = closes(A=[50, 60, 48, 54], B=[20, 20, 16, 18], C=[100, 105, 94.5, 100.40625], E=[8, None, 9, 10])
    return build(tmp_path, prices)


def test_an_index_against_an_instrument(four_days):
    index, benchmark = four_days.compare("T", "C")
    assert (index.name, index.days, index.benchmark, index.label) == ("T:PR", 4, "C", "live")
    assert (index.return_percent, index.drawdown_percent, index.turnover_percent) == (-1, -20, 0)
    assert (index.beta, index.correlation, index.annual_return_percent) == (2, 1, None)
    differences = [0.05, -0.1, 0.0625]
    assert float(index.tracking_error_percent) == round(statistics.stdev(differences) * 252**0.5 * 100, 4)
    logs = [math.log(growth) for growth in (1.1, 0.8, 1.125)]
    assert float(index.volatility_percent) == round(statistics.stdev(logs) * 252**0.5 * 100, 4)
    assert (benchmark.return_percent, benchmark.drawdown_percent) == (D("0.4063"), -10)
    assert (benchmark.tracking_error_percent, benchmark.beta, benchmark.turnover_percent) == (0, 1, None)


def test_only_common_days_count(four_days):
    answer = four_days.compare("T:GTR", "E")
    # The peak of 1100 falls on the day that E lacks.
    assert [(row.days, row.return_percent, row.drawdown_percent) for row in answer] == [
        (3, -1, -12),
        (3, 25, 0),
    ]
    assert answer.notices == ["1 day is left out, on which only some of the series have a level."]
    short = four_days.compare("T", "E", start="2024-01-03")[0]
    assert (short.start.day, short.return_percent, short.beta) == (4, D("12.5"), None)


@pytest.mark.parametrize(
    ("actions", "close", "price_return", "total_return"),
    [
        (["split,,2,1"], 55, 10, 10),
        (["stock_dividend,,1,4"], 88, 10, 10),
        # (100 + 50 × 1/4) / (1 + 1/4) = 90
        (["rights,,1,4,50"], 99, 10, 10),
        (["spin_off,,1,2,40,NEW"], 88, 10, 10),
        # Without a price, the child counts at its first close of 20.
        (["spin_off,,1,2,,NEW"], 99, 10, 10),
        (["dividend,20"], 88, -12, 10),
        (["dividend,20", "split,,2,1"], 44, -12, 10),
    ],
)
def test_an_action_is_no_loss_to_an_instrument(tmp_path, actions, close, price_return, total_return):
    # C has no close on its ex-date.
    prices = closes(A=[50] * 3, B=[20] * 3, C=[100, None, close], NEW=[None, None, 20])
    ledger = build(tmp_path, prices, actions=[f"2024-01-03,C,{terms}" for terms in actions])
    assert [row.return_percent for row in ledger.compare("C", "C:GTR")] == [price_return, total_return]


def test_turnover_and_a_year(tmp_path):
    # From 50% and 50% to 80% and 20%, in 731 days over which every price rises by 21%.
    prices = closes(A=[50] * 523 + [60.5], B=[20] * 523 + [24.2])
    ledger = build(tmp_path, prices, selections=["T,2024-06-03,A,80", "T,2024-06-03,B,20"])
    row = ledger.compare("T", "A", decimals=2)[0]
    assert (row.end - row.start).days == 731
    assert (row.turnover_percent, row.annual_turnover_percent) == (30, round(D(30) * D("365.25") / 731, 2))
    assert float(row.annual_return_percent) == round((1.21 ** (365.25 / 731) - 1) * 100, 2)


def test_weekly_closes_are_not_taken_for_daily_ones(four_days):
    weeks = [dt.date(2024, 2, 2) + dt.timedelta(weeks=n) for n in range(3)]
    rows = [f"{day},FUND,{close}" for day, close in zip(weeks, (100, 102, 101), strict=True)]
    four_days.import_data("prices", file("prices", *rows))
    expected = statistics.stdev([math.log(1.02), math.log(101 / 102)]) * math.sqrt(365.25 / 7)
    assert float(four_days.compare("FUND", "FUND")[0].volatility_percent) == round(expected * 100, 4)


def test_refusals(four_days):
    with pytest.raises(WrongCall, match="two names or more"):
        four_days.compare("T")
    with pytest.raises(NotFound, match="no index or instrument of this name"):
        four_days.compare("T", "SPX")
    with pytest.raises(NotFound, match='no variant "TR"'):
        four_days.compare("T:TR", "A")
    with pytest.raises(NotFound, match="Choose one of PR, GTR"):
        four_days.compare("T", "A:NTR")
    with pytest.raises(NotFound, match="only one day in common in this period: T:PR runs from 2024-01-02"):
        four_days.compare("T", "A", start="2024-01-05")
    with pytest.raises(WrongCall, match="Give 0 to 10"):
        four_days.compare("T", "A", decimals=30)


def test_the_command_line_writes_nothing(four_days):
    before = four_days.head().position
    result = cli("compare", "T", "T:GTR", "C", "--format", "json", "--store", four_days.location)
    assert [(row["name"], row["beta"]) for row in json.loads(result.out)] == [
        ("T:PR", "2.0000"),
        ("T:GTR", "2.0000"),
        ("C", "1.0000"),
    ]
    assert four_days.head().position == before
