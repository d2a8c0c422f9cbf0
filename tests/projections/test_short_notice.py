"""Leavers announced too late. The index starts with 5,000 A at 100, 10,000 B at 50 and D = 1000."""

from fixtures.two_stocks import DAYS, action, selection, state, two_stocks


def test_enough_notice_changes_nothing():
    # Days 1 and 2 lie between the announcement and the ex-date.
    takeover = action("A", "takeover", 3, price=110, announced=DAYS[0])
    ledger = two_stocks(A=[100] * 3, B=[50] * 4, notice_days=2, actions=[takeover])
    assert state(ledger, 3) == "GTR 1050.00  D 476.190476  B 10000"


def test_the_stock_is_held_at_its_exit_price_and_later_closes_are_ignored():
    takeover = action("A", "takeover", 2, price=110, announced=DAYS[1])
    ledger = two_stocks(A=[100, 100, 70, 60], B=[50, 50, 50, 55, 55], notice_days=2, actions=[takeover])
    assert state(ledger, 3) == "GTR 1100.00  D 1000  A 5000, B 10000"
    # It leaves on day 1 + 3: D = 1000 × 550,000 / 1,100,000.
    assert state(ledger, 4) == "GTR 1100.00  D 500  B 10000"
    ledger.verify()


def test_without_a_price_it_is_held_at_its_reference_price():
    delisting = action("A", "delisting", 2, announced=DAYS[1])
    ledger = two_stocks(A=[100, 80, 10], B=[50] * 5, notice_days=2, actions=[delisting], formula="standard")
    assert state(ledger, 2) == "GTR 900.00  D 1  A 5, B 10"
    # B's 10 shares × (500 + 400) / 500.
    assert state(ledger, 4) == "GTR 900.00  D 1  B 18"


def test_news_after_the_ex_date_needs_no_correction():
    ledger = two_stocks(A=[100], B=[50] * 6, notice_days=2, close=False)
    ledger.close(through=DAYS[2])
    ledger.import_data("actions", [action("A", "cash_acquisition", 1, price=120, announced=DAYS[2])])
    ledger.close()
    levels = [str(row.level) for row in ledger.levels("T")]
    assert levels == ["1000.00"] * 3 + ["1100.00"] * 3
    # D = 1000 × 500,000 / 1,100,000, on day 2 + 3.
    assert state(ledger, 4) == "GTR 1100.00  D 1000  A 5000, B 10000"
    assert state(ledger, 5) == "GTR 1100.00  D 454.545455  B 10000"
    ledger.verify()


def test_a_merger_is_held_as_the_acquirer_and_cash():
    merger = action("A", "merger", new=3, old=2, amount=25, other_id="B", announced=DAYS[0])
    ledger = two_stocks(A=[100], B=[50, 50, 60, 60], notice_days=2, actions=[merger])
    # 17,500 × 60 + 125,000.
    assert state(ledger, 2) == "GTR 1175.00  D 1000  B 17500, CASH 125000"
    # Only the cash leaves: D = 1000 × 1,050,000 / 1,175,000.
    assert state(ledger, 3) == "GTR 1175.00  D 893.617021  B 17500"


def test_an_acquirer_that_was_not_held_leaves_as_cash():
    merger = action("A", "merger", new=2, old=1, amount=20, other_id="C", announced=DAYS[0])
    ledger = two_stocks(A=[100], B=[50] * 4, C=[40, 40, 45, 99], notice_days=2, actions=[merger], close=False)
    for day in range(4):
        ledger.close(through=DAYS[day])
    assert state(ledger, 2) == "GTR 1050.00  D 1000  B 10000, C 10000, CASH 100000"
    # The proceeds are 10,000 × 45 + 100,000, at the previous close.
    assert state(ledger, 3) == "GTR 1050.00  D 476.190476  B 10000"
    ledger.verify()


def test_a_rebalance_during_the_notice_drops_the_stock():
    takeover = action("A", "takeover", price=110, announced=DAYS[0])
    again = selection(1, A=50, B=50)
    ledger = two_stocks(A=[100], B=[50] * 4, notice_days=2, actions=[takeover], selections=again)
    assert state(ledger, 3) == "GTR 1050.00  D 1000  B 21000"


def test_a_rulebook_can_reserve_short_notice_for_stocks_that_had_stopped_trading():
    rules = {"notice_days": 2, "short_notice": "if_trading_ended"}
    takeover = [action("A", "takeover", 2, price=110, announced=DAYS[1])]
    assert state(two_stocks(A=[100, 100], B=[50] * 3, actions=takeover, **rules)).endswith(
        "476.190476  B 10000"
    )
    assert state(two_stocks(A=[100], B=[50] * 3, actions=takeover, **rules)).endswith("A 5000, B 10000")
