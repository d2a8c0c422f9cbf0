"""Phasing with a divisor and whole shares. The notional is 10,000: 50 A at 100, 100 B at 50, D = 10."""

from fixtures.two_stocks import DAYS, action, selection, state, two_stocks

WHOLE = {"rules": {"rounding.shares": 0}, "notional": 10_000, "phase_days": 2}


def test_the_divisor_takes_up_the_rounding_of_each_step():
    ledger = two_stocks(A=[100, 100, 110, 110], B=[50] * 4, selections=selection(1, A=75, B=25), **WHOLE)
    # Step 1 aims at 62.5%: 62.5 → 63 A and 75 B. M = 10,050, so D = 10.05. The close is 10,680 / 10.05.
    assert state(ledger, 2) == "GTR 1062.69  D 10.05  A 63, B 75"
    # Step 2: 8,010 / 110 → 73 A and 2,670 / 50 → 53 B. M = 10,680 again.
    assert state(ledger, 3) == "GTR 1062.69  D 10.05  A 73, B 53"


def test_a_disrupted_stock_keeps_its_shares_on_later_steps_too():
    halt = [{"id": "B", "start": DAYS[2], "end": DAYS[2], "kind": "halt"}]
    target = selection(1, A=20, B=20, C=60)
    ledger = two_stocks(A=[100] * 4, B=[50] * 4, C=[10] * 4, selections=target, disruptions=halt, **WHOLE)
    # A and C share 5,000 as 35 to 30: 26.9 → 27 and 230.8 → 231. M = 10,010.
    assert state(ledger, 2) == "GTR 1000.00  D 10.01  A 27, B 100, C 231"
    # Then 5,010 as 20 to 60: 12.5 → 13 and 375.75 → 376. M = 10,060.
    assert state(ledger, 3) == "GTR 1000.00  D 10.06  A 13, B 100, C 376"


def test_a_spin_off_on_a_phased_day_adds_no_child():
    spin_off = [action("A", "spin_off", 2, new=1, old=1, price=20, other_id="C")]
    ledger = two_stocks(
        A=[100, 100, 80], B=[50] * 3, selections=selection(1, A=70, B=30), actions=spin_off, **WHOLE
    )
    # The step gives 60 A, and the spin-off 60 × 100 / 80.
    assert state(ledger, 2) == "GTR 1000.00  D 10  A 75, B 80"


def test_a_stock_that_leaves_is_dropped_from_later_steps():
    target, gone = selection(1, A=40, B=20, C=40), [action("C", "delisting", 2)]
    ledger = two_stocks(A=[100] * 4, B=[50] * 4, C=[10] * 2, selections=target, actions=gone, **WHOLE)
    # Step 1 buys 45 A, 70 B and 200 C. C leaves for 2,000: D = 10 × 8,000 / 10,000.
    assert state(ledger, 2) == "GTR 1000.00  D 8  A 45, B 70"
    # 8,000 as 40 to 20: 53.3 → 53 and 53.3 → 53. M = 7,950.
    assert state(ledger, 3) == "GTR 1000.00  D 7.95  A 53, B 53"
