"""Faults that the simulation found, each with its right value worked out by the rules."""

from fixtures.two_stocks import DAYS, action, two_stocks


def test_an_interest_rate_ruled_forward_counts_from_the_next_day():
    overlay = {"start_date": DAYS[6], "volatility_cap_percent": 8, "rate": "R", "window_days": 3}
    fixing = {"date": "2023-12-28", "name": "R"}
    rules = {f"overlay.{key}": value for key, value in overlay.items()}
    ledger = two_stocks(
        A=[100] * 9, B=[50] * 9, rules=rules, rates=[fixing | {"percent": "3.6"}], close=False
    )
    ledger.close(through=DAYS[7])
    ledger.correct("rates", [fixing | {"percent": "7.2"}], reason="vendor notice", ruling="forward")
    ledger.close()
    # VT rests at 1000. The published 1000 × (1 − 3.6% × 1/360) stays, and 1000 × (1 − 7.2% × 2/360) follows.
    assert [str(row.level) for row in ledger.levels("T", variant="ER")] == ["1000.00", "999.90", "999.60"]
    ledger.verify()


def test_a_distribution_of_a_frozen_stock_has_one_price_wherever_a_replay_starts():
    actions = [action("B", "takeover", 1, price=60), action("A", "spin_off", 2, new=1, old=2, other_id="B")]
    halt = {"id": "A", "start": DAYS[2], "kind": "halt"}
    ledger = two_stocks(A=[100, 100], B=[50], removals="freeze", actions=actions, disruptions=[halt])
    for day in DAYS[2:5]:
        ledger.close(through=day)
    # A is carried at 100 − 60 / 2, so the level stays at (5,000 × 70 + 12,500 × 60) / 1000.
    assert [str(row.level) for row in ledger.levels("T")] == ["1000.00"] + ["1100.00"] * 4
    ledger.verify()


def test_a_revalued_day_prices_the_child_of_a_parent_that_left_the_same_day():
    spin_off = action("A", "spin_off", 2, new=1, old=1, other_id="K", price=20)
    ledger = two_stocks(A=[100, 100], B=[50] * 4, actions=[spin_off, action("A", "insolvency", 2, price=0)])
    ledger.correct("prices", [{"date": DAYS[1], "id": "B", "close": 51}], reason="vendor notice")
    # K is carried at its price in the spin-off: (5,000 × 20 + 10,000 × 50) / 1000.
    assert [str(row.level) for row in ledger.levels("T")] == ["1000.00", "1010.00", "600.00", "600.00"]
    ledger.verify()
