import datetime as dt
from decimal import Decimal as D

import pytest

from indexledger import NotFound, WrongCall
from tests.indexledger.output.markets import build, closes, file
from tests.support import cli


def figures(ledger, section, variant="PR", **options):
    return {row.name: row.percent for row in ledger.stats("T", variant=variant, sections=section, **options)}


@pytest.fixture
def four_days(tmp_path):
    # Levels 1000, 1100, 880, 990: daily returns of +10%, −20% and +12.5%.
    return build(tmp_path, closes(A=[50, 60, 48, 54], B=[20, 20, 16, 18]))


def test_returns_volatility_and_drawdown(four_days):
    assert figures(four_days, "returns") == {"1D": D("12.5"), "all": D(-1)}
    # ln: 0.09531018, −0.22314355, 0.11778304; mean −0.00335011; squared deviations
    # 0.00973385 + 0.04830916 + 0.01467324 = 0.07271625; √(0.07271625 / 2 × 252) = 3.026920.
    assert abs(figures(four_days, "volatility")["all"] - D("302.692")) < D("0.001")
    maximum, current = four_days.stats("T", variant="PR", sections=["drawdown"])
    assert (maximum.start.day, maximum.end.day, maximum.percent) == (3, 4, -20)
    assert (current.start.day, current.end.day, current.percent) == (3, 5, -10)


def test_a_period_runs_from_its_first_level_to_its_last(four_days):
    period = {"start": "2024-01-03", "end": "2024-01-04"}
    assert figures(four_days, "returns", **period)["all"] == -20
    # 10 × (48 − 60) / 1100 and 25 × (16 − 20) / 1100.
    assert figures(four_days, "contributions", **period) == {"B": D("-9.0909"), "A": D("-10.9091")}
    assert figures(four_days, "returns,turnover", start="2024-01-05") == {"all": 0}


def test_years_trailing_periods_and_labels(tmp_path):
    # 261 weekdays to 2024-12-31 at 1000 but the last at 1200; then 22 to 2025-01-30 at 1500.
    prices = closes(A=[50] * 260 + [70] + [100] * 22, B=[20] * 283)
    launch = {
        "launch.back_cast_before": dt.date(2024, 3, 1),
        "launch.back_tested_before": dt.date(2024, 9, 2),
    }
    ledger = build(tmp_path, prices, launch)
    years = ledger.stats("T", variant="PR", sections="years")
    assert [(row.name, row.percent, row.label) for row in years] == [
        ("2024", 20, "back-cast+back-tested+live"),
        ("2025", 25, "live"),
    ]
    returns = figures(ledger, "returns")
    # 394 days: exp(ln 1.5 × 365.25 / 394) = exp(0.3758785) = 1.456270.
    assert abs(returns.pop("all annualised") - D("45.627")) < D("0.001")
    assert returns == {"1D": 0, "MTD": 25, "YTD": 25, "1M": 50, "3M": 50, "6M": 50, "1Y": 50, "all": 50}


def test_suspended_days_are_passed_over(tmp_path):
    halts = ["A,2024-01-03,2024-01-03,halt", "A,2024-01-05,2024-01-05,halt"]
    prices = closes(A=[50, 10, 55, 90], B=[20] * 4)
    ledger = build(tmp_path, prices, {"calculation.on_disruption": "suspend"}, disruptions=halts)
    assert figures(ledger, "returns") == {"1D": 5, "all": 5}
    assert figures(ledger, "drawdown") == {"maximum": 0, "current": 0}
    assert figures(ledger, "contributions") == {"A": 5}
    with pytest.raises(NotFound, match="no published level"):
        ledger.stats("T", start="2024-01-05")


@pytest.mark.parametrize(
    ("settings", "variant", "a", "b"),
    [
        # A pays 5 and falls from 50 to 45, while B gains 25 × 2 = 50.
        ({}, "PR", "-5", "5"),
        # D = 0.95: A gives nothing, and B 50 / 0.95.
        ({}, "GTR", "0", "5.2632"),
        # D = 0.965: A loses the tax, 10 × 1.5 / 0.965, and B gives 50 / 0.965.
        ({}, "NTR", "-1.5544", "5.1813"),
        # At the close the level is M + C = 1000 + 35.
        ({"calculation.reinvest_at": "close"}, "NTR", "-1.5", "5"),
        # x = 10 × 50 / 46.5, worth 483.871 at 45.
        ({"calculation.formula": "standard"}, "NTR", "-1.6129", "5"),
    ],
)
def test_a_dividend_counts_for_its_stock(tmp_path, settings, variant, a, b):
    ledger = build(tmp_path, closes(A=[50, 45], B=[20, 22]), settings, actions=["2024-01-03,A,dividend,5"])
    assert {"A": 0} | figures(ledger, "contributions", variant) == {"A": D(a), "B": D(b)}


def test_a_dividend_is_paid_on_the_shares_before_a_split(tmp_path):
    # Price-weighted, D = 0.07. A pays 10 and splits, so r = 20 and D = 0.07 × 50 / 70: −10 / 0.05 points.
    actions = ["2024-01-03,A,dividend,10", "2024-01-03,A,split,,2,1"]
    ledger = build(
        tmp_path, closes(A=[50, 20], B=[20, 20]), {"calculation.formula": "price"}, actions=actions
    )
    assert figures(ledger, "contributions") == {"A": -20}


def test_splits_currencies_and_the_fee(tmp_path):
    # B: 20 EUR at 1.25, so 20 shares; then 20 × 20 × 1.5 = 600. A: 20 × 26 = 520. D = 1 / 0.999.
    ledger = build(
        tmp_path,
        closes(A=[50, 26], B=[20, 20]),
        {"calculation.fee_percent": D("36.5")},
        instruments=["A,Alpha,USD,US", "B,Beta,EUR,US"],
        fx=["2024-01-02,EUR,USD,1.25", "2024-01-03,EUR,USD,1.5"],
        actions=["2024-01-03,A,split,,2,1"],
    )
    assert figures(ledger, "contributions") == {"B": D("9.99"), "A": D("1.998"), "(fee)": D("-0.1")}


def test_a_leaver_keeps_its_premium_and_its_weight_is_turnover(tmp_path):
    # B is bought for 24: +100 points. D = 500 / 1100, so A's 10 × 5 are 110 points.
    ledger = build(tmp_path, closes(A=[50, 55], B=[20]), actions=["2024-01-03,B,cash_acquisition,,,,24"])
    assert figures(ledger, "contributions") == {"A": 11, "B": 10}
    assert figures(ledger, "turnover") == {"2024": 50, "all": 50}


@pytest.mark.parametrize("phase_days", [1, 2])
def test_turnover_is_half_the_change_of_weights(tmp_path, phase_days):
    # From 60 / 40 / 0 to 50 / 0 / 50: (10 + 40 + 50) / 2. C then gains 10% on half of 1250.
    ledger = build(
        tmp_path,
        closes(A=[50, 75, 75, 75, 75], B=[20] * 5, C=[10, 10, 10, 10, 11]),
        {"calculation.phase_days": phase_days},
        selections=["T,2024-01-03,A,50", "T,2024-01-03,C,50"],
    )
    assert figures(ledger, "turnover")["all"] == 50
    assert figures(ledger, "contributions") == {"A": 25, "C": D("6.25")}


def test_a_substitution_is_traded_once(tmp_path):
    ledger = build(tmp_path, closes(A=[50] * 3, B=[20] * 3, C=[10, 10, 12]), through="2024-01-02")
    ledger.decide("substitute", "T", "2024-01-03", id="B", successor="C", reason="taken over")
    ledger.close()
    assert figures(ledger, "turnover")["all"] == 50
    assert figures(ledger, "contributions") == {"C": 10}


def test_a_revalued_price_leaves_no_trace(tmp_path):
    ledger = build(tmp_path, closes(A=[50, 500], B=[20, 20]))
    ledger.correct("prices", file("prices", "2024-01-03,A,51"), reason="typing error")
    ledger.import_data("prices", file("prices", "2024-01-04,A,52", "2024-01-04,B,20"))
    ledger.close()
    assert figures(ledger, "contributions") == {"A": 2}
    assert figures(ledger, "contributions", end="2024-01-03") == {"A": 1}


def test_the_command(four_days):
    done = cli("stats", "T", "--store", four_days.location, "--format", "csv", "--section", "years")
    assert done.out.splitlines()[:2] == [
        "variant,section,name,start,end,percent,label",
        "PR,years,2024,2024-01-02,2024-01-05,-1.0000,live",
    ]
    assert [row["variant"] for row in done.rows()] == ["PR", "NTR", "GTR"]
    with pytest.raises(WrongCall, match='Did you mean "years"'):
        four_days.stats("T", sections="year")


@pytest.mark.parametrize("spin_offs", ["parent", "index"])
def test_the_sale_of_a_spun_off_stock_is_turnover(tmp_path, spin_offs):
    # 10 C at 10 are a tenth of the index.
    prices = closes(A=[50, 40, 40], B=[20] * 3, C=[None, 10, 30])
    actions = ["2024-01-03,A,spin_off,,1,1,10,C"]
    ledger = build(tmp_path, prices, {"calculation.spin_offs": spin_offs}, actions=actions)
    assert figures(ledger, "turnover")["all"] == 10
    assert figures(ledger, "contributions") == {}


def test_a_share_change_is_turnover(tmp_path):
    ledger = build(tmp_path, closes(A=[50] * 3, B=[20] * 3), through="2024-01-02")
    # From 50% to 30 × 50 out of 2,000.
    ledger.import_data("share_changes", [{"index": "T", "date": "2024-01-03", "id": "A", "shares": 30}])
    ledger.close()
    assert figures(ledger, "turnover")["all"] == 25
