"""A ruling is replayed only as far as it reaches. These wrong values live on after their own day."""

import pytest

from fixtures.two_stocks import DAYS, action, closes, selection, two_stocks
from indexledger.projections.engine.calculation import Calculation

N = None


def levels(ledger):
    return [int(row.level) for row in ledger.levels("T")]


def euro(*rates):
    return [
        {"date": d, "base": "EUR", "quote": "USD", "rate": r} for d, r in zip(DAYS, rates, strict=False) if r
    ]


@pytest.mark.parametrize(
    ("market", "wrong", "revalued"),
    [
        # Carried for two days.
        ({"A": [100, 100, N, N, 100, 100]}, {"A": [110]}, [1000, 1050, 1050, 1050, 1000, 1000]),
        # Frozen at that close, although the stock goes on trading.
        (
            {"A": [100] * 6, "actions": [action("A", "takeover")], "removals": "freeze"},
            {"A": [110]},
            [1000, *[1050] * 5],
        ),
        # A is carried at 100 less C's close, which was 30 and not 20. The index has 5,000 C at 20.
        (
            {
                "A": [100, 100, N, N, N, 80],
                "C": [20] * 6,
                "actions": [action("A", "spin_off", 2, new=1, old=1, other_id="C")],
            },
            {"C": [30]},
            [1000, 1000, 950, 950, 950, 1000],
        ),
        # Carried under a new id, while another stock closes under the old one.
        (
            {
                "A": [100, 100, 1, 1, 1, 1],
                "Z": [N] * 5 + [100],
                "actions": [action("A", "rename", 2, other_id="Z")],
            },
            {"A": [110]},
            [1000, 1050, 1050, 1050, 1050, 1000],
        ),
    ],
)
def test_a_wrong_close_is_revalued_on_every_day_that_used_it(market, wrong, revalued):
    ledger = two_stocks(B=[50] * 6, **market)
    ledger.correct("prices", closes(1, **wrong), reason="wrong close")
    assert levels(ledger) == revalued
    ledger.verify()


def test_a_close_reaches_further_once_the_next_is_withdrawn():
    ledger = two_stocks(A=[100] * 5, B=[50] * 5)
    ledger.correct("prices", closes(1, A=[110]), reason="wrong close")
    ledger.correct("prices", closes(2, A=[100]), reason="no trade", withdraw=True)
    assert levels(ledger) == [1000, 1050, 1050, 1000, 1000]
    ledger.verify()


def test_a_wrong_rate_lives_on_in_a_price_that_is_held():
    # The bid of 50 euros was worth 110 dollars, and not 100.
    bid = [action("A", "takeover", 2, price=50, currency="EUR")]
    ledger = two_stocks(A=[100] * 2, B=[50] * 6, fx=euro(*[2] * 6), actions=bid, removals="freeze")
    ledger.correct("fx", euro(N, "2.2"), reason="wrong rate")
    assert levels(ledger) == [1000, 1000, *[1050] * 4]
    ledger.verify()


def test_a_catch_up_brings_back_what_had_seemed_to_pass():
    """The published basket never held C, which the recalculation behind a forward ruling buys."""
    ledger = two_stocks(A=[100] * 30, B=[50] * 30, C=[10] * 30, close=False)
    ledger.close(through=DAYS[25])
    ledger.correct("selections", selection(1, C=1), reason="missed", ruling="forward")
    ledger.close()
    ledger.correct("prices", closes(1, C=[8]), reason="wrong close", ruling="recalculate")
    assert levels(ledger) == [1000] * 26 + [1250] * 4
    ledger.verify()


@pytest.mark.parametrize("ruling", ["revalue", "stand", "forward", "recalculate"])
def test_a_late_correction_calculates_no_more_days_on_a_longer_history(ruling, monkeypatch):
    counts = []
    for length in (90, 110):
        ledger, opened = two_stocks(A=[100] * length, B=[50] * length), []
        ledger.correct("prices", closes(3, A=[101]), reason="an earlier one", ruling="forward")
        with monkeypatch.context() as patch:
            close = Calculation.close
            patch.setattr(
                Calculation,
                "close",
                lambda *a, _f=close, _o=opened, **k: _o.append(a[0].today.date) or _f(*a, **k),
            )
            ledger.correct("prices", closes(5, A=[110]), reason="wrong close", ruling=ruling)
        counts.append(len(opened))
        # The first snapshot after the error is that of the quarter's end.
        assert max(opened) <= DAYS[60]
    assert counts[0] == counts[1] > 0
