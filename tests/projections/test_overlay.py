"""The overlay with a window of two days and no lag. Expected values are worked in floats beside each test."""

from math import exp, log, sqrt

import pytest

from fixtures.two_stocks import DAYS, RULEBOOK, selection, two_stocks
from indexledger import Refusal

OVERLAY = {"start_date": DAYS[2], "volatility_cap_percent": 8, "rate": "OLD", "window_days": 2, "lag_days": 0}
RULES = {"overlay": OVERLAY, "rounding.level": 8}
NO_INTEREST = [{"date": "2023-12-28", "name": "OLD", "percent": 0}]


def exposure(*levels):
    first, second, third = levels
    return min(1, 0.08 / sqrt(126 * (log(second / first) ** 2 + log(third / second) ** 2)))


def figures(ledger, name):
    return [float(getattr(row, name)) for row in ledger.overlay("T")]


def halt(id, start, end, **more):
    return {"id": id, "start": DAYS[start], "end": DAYS[end], "kind": "halt", **more}


def test_a_disrupted_stock_is_not_traded_and_moves_with_the_other_for_volatility():
    ledger = two_stocks(
        A=[100, 110, 100, None, 90, 90],
        B=[50, 50, 50, 55, 55, 60],
        disruptions=[halt("A", 3, 3)],
        rules=RULES,
        rates=NO_INTEREST,
        on_disruption="indicative",
    )
    # L is 1000, 1050, 1000, 1050, 1000, 1050. For σ, A gains B's 10% on day 3, which makes that level 1100.
    e2, e3, e4 = exposure(1000, 1050, 1000), exposure(1050, 1000, 1100), exposure(1000, 1100, 1000)
    vt3 = 1000 * (1 + e2 * 0.05)
    # A keeps the 1000 × e2 / 2 that it had. B is set to e3 × 550 / 1050, and does not move on day 4.
    vt4 = vt3 + 1000 * e2 / 2 * -0.1
    vt5 = vt4 * (1 + e4 * 0.05)
    assert figures(ledger, "exposure")[:3] == pytest.approx([e2, e3, e4], abs=1e-11)
    assert figures(ledger, "vt") == pytest.approx([1000, vt3, vt4, vt5], abs=1e-7)
    assert [row.status for row in ledger.levels("T", start=DAYS[3], end=DAYS[3])] == ["indicative"] * 3
    ledger.verify()


def test_a_limit_price_serves_the_volatility_alone():
    limit = halt("A", 3, 3, kind="limit", price=80)
    ledger = two_stocks(A=[100, 110, 100], B=[50] * 4, disruptions=[limit], rules=RULES, rates=NO_INTEREST)
    assert figures(ledger, "exposure")[1] == pytest.approx(exposure(1050, 1000, 900), abs=1e-11)
    assert figures(ledger, "vt") == [1000, 1000]


def test_with_two_of_three_disrupted_the_committee_gives_the_prices():
    ledger = two_stocks(
        A=[100, 110, 100],
        B=[50, 50, 50],
        C=[10, 10, 10, 10],
        first=selection(0, A=50, B=25, C=25),
        disruptions=[halt("A", 3, 3), halt("B", 3, 3)],
        rules=RULES,
        rates=NO_INTEREST,
        close=False,
    )
    with pytest.raises(Refusal, match=r"(?s)needs prices of A, B.*--volatility-only.*--through 2024-01-04"):
        ledger.close()
    ledger.close(through=DAYS[2])
    for id, price in (("A", 90), ("B", 40)):
        ledger.decide("price", "T", DAYS[3], id=id, price=price, volatility_only=True, reason="quotes")
    ledger.close()
    # 450 + 200 + 250 for σ, while the level stays at 1000.
    assert figures(ledger, "exposure")[1] == pytest.approx(exposure(1050, 1000, 900), abs=1e-11)
    assert ledger.levels("T", variant="GTR")[-1].level == 1000


def test_a_successor_rate_counts_from_the_next_interest_period():
    april_2 = next(n for n, day in enumerate(DAYS) if str(day) == "2024-04-02")
    # Good Friday and Easter Monday put the second London business day before 2 April on 27 March.
    rates = [
        {"date": "2023-12-28", "name": "OLD", "percent": "3.6"},
        {"date": "2024-03-27", "name": "NEW", "percent": 7},
        {"date": "2024-03-28", "name": "NEW", "percent": 99},
    ]
    days = april_2 + 2
    ledger = two_stocks(A=[100] * days, B=[50] * days, rules=RULES, rates=rates, close=False)
    ledger.close(through=DAYS[10])
    successor = OVERLAY | {"rate": "NEW", "rate_spread_percent": "0.2", "deduction_percent": "1.8"}
    ledger.define(
        RULEBOOK, settings=RULES | {"overlay": successor}, effective="2024-03-01", approved_by="committee"
    )
    ledger.close()
    # σ is 0, so e is 1 and VT stays 1000. 4 January to 2 April is 89 days at 3.6%, then one day at 7.2%.
    at_reset = 1000 * (1 - 0.036 * 89 / 360)
    last = at_reset * (1 - 0.072 / 360) * exp(-0.018 / 360)
    assert figures(ledger, "er")[-2:] == pytest.approx([at_reset, last], abs=1e-7)
    in_force = [(row.rate, float(row.rate_percent)) for row in ledger.overlay("T")[-2:]]
    assert in_force == [("OLD", 3.6), ("NEW", 7.2)]
    ledger.verify()


def test_too_short_a_history_and_a_missing_rate_are_refused():
    with pytest.raises(Refusal, match=r"too short a history.*2024-01-04 or later"):
        two_stocks(A=[100], B=[50], rules={"overlay": OVERLAY | {"start_date": DAYS[1]}})
    with pytest.raises(Refusal, match=r"needs the rate OLD on or before 2023-12-28.*import rates"):
        two_stocks(A=[100] * 4, B=[50] * 4, rules=RULES)
