"""The committee's decisions. The index starts with 5,000 A at 100, 10,000 B at 50 and D = 1000."""

import pytest

from fixtures.two_stocks import DAYS, action, closes, selection, state, two_stocks
from indexledger import Refusal

WHY = {"by": "committee", "reason": "minuted"}


def opened(through=1, **market):
    ledger = two_stocks(**{"A": [100] * 4, "B": [50] * 4, "C": [40, 40, 44, 44]} | market, close=False)
    ledger.close(through=DAYS[through])
    return ledger


def finished(ledger, day=2):
    ledger.close(through=DAYS[3])
    ledger.verify()
    return state(ledger, day)


def test_a_successor_takes_the_value_of_a_frozen_leaver():
    ledger = opened(A=[100], actions=[action("A", "takeover", price=120)], removals="freeze")
    ledger.decide("substitute", "T", DAYS[1], id="A", successor="C", **WHY)
    # 600,000 / 40 shares, which then gain 10%.
    assert finished(ledger) == "GTR 1160.00  D 1000  B 10000, C 15000"
    assert state(ledger, 1) == "GTR 1100.00  D 1000  A 5000, B 10000"


def test_a_substitution_in_a_price_weighted_average_moves_the_divisor():
    ledger = opened(formula="price")
    ledger.decide("substitute", "T", DAYS[1], id="A", successor="C", **WHY)
    # D = 0.15 × 90 / 150, and the next level is 94 / 0.09.
    assert finished(ledger) == "GTR 1044.44  D 0.09  B 1, C 1"


@pytest.mark.parametrize(
    ("terms", "formula", "expected"),
    [
        ({}, "divisor", "GTR 1000.00  D 500  B 10000"),
        ({}, "standard", "GTR 1000.00  D 1  B 20"),
        ({"price": 0}, "divisor", "GTR 500.00  D 1000  B 10000"),
    ],
)
def test_a_removal_reinvests_what_the_stock_fetches(terms, formula, expected):
    ledger = opened(formula=formula)
    ledger.decide("remove", "T", DAYS[1], id="A", **terms, **WHY)
    assert finished(ledger) == expected


def test_a_stock_written_off_on_a_rebalance_day_is_not_bought_again():
    ledger = opened(formula="standard", selections=selection(1, A=50, B=25, C=25))
    ledger.decide("remove", "T", DAYS[1], id="A", price=0, **WHY)
    # The 500 that remain go half to B and half to C, which gains 10%.
    assert finished(ledger) == "GTR 525.00  D 1  B 5, C 6.25"


def test_a_price_is_the_close_and_is_carried_from_then_on():
    halt = [{"id": "A", "start": DAYS[2], "kind": "halt"}]
    ledger = opened(A=[100, 100], disruptions=halt, on_disruption="indicative")
    ledger.decide("price", "T", DAYS[2], id="A", price=80, **WHY)
    assert finished(ledger).startswith("GTR 900.00  D")
    assert state(ledger, 3).startswith("GTR 900.00 (indicative)")


def test_a_price_for_a_closed_disrupted_day_restates_it_and_keeps_the_first_view():
    halt = [{"id": "A", "start": DAYS[1], "end": DAYS[1], "kind": "data"}]
    ledger = opened(A=[100, 1000, 100, 100], disruptions=halt, on_disruption="suspend")
    ledger.decide("price", "T", DAYS[1], id="A", price=110, **WHY)
    assert finished(ledger, 1).startswith("GTR 1050.00  D")
    assert ledger.levels("T", view="first")[1].status == "suspended"


def test_a_postponed_rebalance_is_fixed_and_takes_effect_on_the_new_day():
    ledger = opened(selections=selection(1, B=56, C=44))
    ledger.decide("postpone", "T", DAYS[1], until=DAYS[2], **WHY)
    assert finished(ledger) == "GTR 1000.00  D 1000  A 5000, B 10000"
    assert state(ledger, 3) == "GTR 1000.00  D 1000  B 11200, C 10000"


def test_a_terminated_index_publishes_nothing_more_and_stays_readable():
    ledger = opened()
    ledger.decide("terminate", "T", DAYS[2], **WHY)
    assert "terminated" in ledger.close().notices[-1]
    ledger.import_data("prices", closes(4, A=[100], B=[50]))
    assert ledger.close().recorded == 0
    assert [row.date for row in ledger.levels("T")] == DAYS[:3]
    assert finished(ledger) == "GTR 1000.00  D 1000  A 5000, B 10000"


def test_an_index_whose_stocks_have_all_left_can_end_on_its_rebalance_day():
    gone = [action(id, "takeover", 2) for id in "AB"]
    ledger = opened(actions=gone, removals="freeze", selections=selection(2, A=50, B=50))
    with pytest.raises(Refusal, match="decide terminate"):
        ledger.close()
    ledger.decide("terminate", "T", DAYS[2], **WHY)
    assert finished(ledger) == "GTR 1000.00  D 1000  A 5000, B 10000"


def test_a_decision_can_be_withdrawn():
    ledger = opened()
    ledger.decide("remove", "T", DAYS[1], id="A", **WHY)
    ledger.decide("remove", "T", DAYS[1], id="A", withdraw=True, **WHY)
    assert finished(ledger) == "GTR 1000.00  D 1000  A 5000, B 10000"


@pytest.mark.parametrize(
    ("kind", "day", "terms", "message"),
    [
        ("remove", DAYS[0], {"id": "A"}, "passed that day"),
        ("remove", "2024-01-06", {"id": "A"}, "no business day"),
        ("remove", DAYS[1], {"id": "C"}, "neither holds C"),
        ("remove", DAYS[1], {}, "needs --id"),
        ("substitute", DAYS[1], {"id": "A", "successor": "Z"}, "Z has no price"),
        ("price", DAYS[1], {"id": "A", "price": 99}, "correct prices"),
        ("price", DAYS[2], {"id": "A", "price": 0}, "above zero"),
        ("postpone", DAYS[2], {"until": DAYS[3]}, "No rebalance"),
        ("terminate", DAYS[2], {"id": "A"}, "takes no --id"),
        ("terminate", DAYS[2], {"reason": " "}, "who decided and why"),
    ],
)
def test_a_decision_that_makes_no_sense_is_refused(kind, day, terms, message):
    ledger = opened()
    head = ledger.head()
    with pytest.raises(Refusal, match=message):
        ledger.decide(kind, "T", day, **WHY | terms)
    assert ledger.head() == head
