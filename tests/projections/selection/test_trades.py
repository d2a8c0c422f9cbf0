"""A rebalance's trades, against what was held. The index begins with 5,000 A at 100 and 10,000 B at 50."""

from decimal import Decimal as D

from fixtures.two_stocks import DAYS, action, selection, two_stocks


def trades(ledger, day):
    return {
        row.id: (row.change, *(None if each is None else round(100 * each, 4) for each in row[2:6]))
        for row in ledger.trades("T", DAYS[day])
    }


def test_the_same_targets_again_are_trades():
    ledger = two_stocks(A=[100, 150, 150], B=[50] * 3, selections=selection(1, A=50, B=50))
    assert trades(ledger, 1) == {"A": ("stays", 60, 50, -10, 50), "B": ("stays", 40, 50, 10, 50)}
    assert ledger.trades("T", DAYS[1]).notices[-1] == "The turnover is 10.00%, one way."
    assert trades(ledger, 0) == {"A": ("joins", None, 50, 50, 50), "B": ("joins", None, 50, 50, 50)}


def test_a_spun_off_stock_is_sold_and_a_leaver_is_named():
    actions = [action("A", "spin_off", new=1, old=1, price=20, other_id="C"), action("B", "delisting")]
    ledger = two_stocks(
        A=[100, 80, 80],
        B=[50],
        C=[None, 20, 20],
        E=[9] * 3,
        actions=actions,
        selections=selection(2, A=70, E=30),
    )
    assert trades(ledger, 2) == {
        "E": ("joins", None, 30, 30, 30),
        "C": ("leaves", 20, None, -20, None),
        "A": ("stays", 80, 70, -10, 70),
        "B": ("left", None, None, None, None),
    }


def test_shares_that_were_fixed_earlier_miss_their_target():
    # Fixed at equal values, after which A trebles.
    ledger = two_stocks(A=[100, 25, 75], B=[50] * 3, selections=selection(2, fixing=1, A=50, B=50))
    assert trades(ledger, 2)["A"] == ("stays", D("42.8571"), 75, D("32.1429"), 50)


def test_a_selected_stock_that_has_gone_is_not_bought():
    ledger = two_stocks(
        A=[100] * 3,
        B=[50] * 3,
        C=[9],
        actions=[action("C", "delisting")],
        selections=selection(2, A=50, C=50),
    )
    assert trades(ledger, 2)["C"] == ("dropped", None, None, None, 50)
    assert trades(ledger, 2)["A"] == ("stays", 50, 100, 50, 50)


def test_a_phased_rebalance_and_one_still_to_come_trade_to_their_targets():
    coming = selection(1, A=20, B=80) + selection(9, A=100)
    ledger = two_stocks(A=[100, 150], B=[50] * 2, selections=coming, phase_days=3)
    assert trades(ledger, 1)["A"] == ("stays", 60, 20, -40, 20)
    assert trades(ledger, 9)["B"] == ("leaves", 40, None, -40, None)
    assert "still to come" in ledger.trades("T", DAYS[9]).notices[0]


def test_a_new_id_is_no_trade():
    renamed = action("A", "rename", day=2, other_id="N")
    again = selection(2, fixing=1, A=50, B=50)
    ledger = two_stocks(A=[100, 150], N=[None, None, 150], B=[50] * 3, actions=[renamed], selections=again)
    assert trades(ledger, 2) == {"N": ("stays", 60, 50, -10, 50), "B": ("stays", 40, 50, 10, 50)}
