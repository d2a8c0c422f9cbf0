"""Only the market moves a level: neither a corporate action nor a rebalance does."""

from decimal import Decimal
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from tests.model import driving
from tests.model.market import ADJUSTMENTS
from tests.properties.markets import DAYS, closes, decimals, new_ledger, plain_rulebook, seeded, selection

FINE = {"level": 10, "price": 12}
# Shares and prices are good to 12 decimals here, and no price is above 10,000.
ROUNDING = Fraction(1, 10**7)
FORMULAS = st.sampled_from(
    [
        {"formula": "divisor"},
        {"formula": "divisor", "reinvest_at": "close"},
        {"formula": "standard"},
        {"formula": "price"},
    ]
)
PRICES = st.fixed_dictionaries(dict.fromkeys("ABC", decimals(20, 900)))
SIZES = st.dictionaries(st.sampled_from("ABC"), st.integers(1, 99), min_size=1)


def action(type, **terms):
    return {"ex_date": str(DAYS[1]), "id": "A", "type": type, **terms}


@seeded(60)
@given(FORMULAS, PRICES, st.sets(st.sampled_from(ADJUSTMENTS), min_size=1), decimals(0.5, 2, 4), st.data())
def test_actions_at_their_theoretical_price_leave_the_gross_level(formula, before, types, euro, data):
    # Follow one share of A: what the holder's stake is worth, and how many shares it has become.
    worth, shares, after, actions = before["A"], Decimal(1), dict(before), []
    for type in sorted(types, key=ADJUSTMENTS.index):
        new, old = data.draw(st.integers(1, 3)), data.draw(st.integers(10, 23))
        part, cash = (
            Decimal(new) / old,
            (worth / shares * data.draw(decimals(0.01, 0.2))).quantize(Decimal("0.0001")),
        )
        if "dividend" in type and type != "stock_dividend":
            actions.append(action(type, amount=cash))
            worth -= cash
        elif type in ("buyback", "rights"):
            sign = 1 if type == "rights" else -1
            price = (worth / shares - sign * cash).quantize(Decimal("0.0001"))
            actions.append(action(type, new=new, old=old, price=price))
            worth, shares = worth + sign * shares * part * price, shares * (1 + sign * part)
        elif type == "spin_off":
            actions.append(action(type, new=new, old=old, other_id="K", price=cash))
            worth, after["K"] = worth - shares * part * cash / euro, cash
        else:
            actions.append(action(type, new=new, old=old))
            shares *= part if type == "split" else 1 + part
    after["A"] = round(worth / shares, 12)
    rows = {
        "instruments": [{"id": id, "currency": "EUR" if id == "A" else "USD"} for id in "ABCK"],
        "fx": [{"date": str(DAYS[0]), "base": "EUR", "quote": "USD", "rate": euro}],
        "prices": closes(before, after),
        "actions": actions,
        "selections": selection(DAYS[0], {"A": 5, "B": 3, "C": 2}),
    }
    assert abs(levels_of(formula, rows, 1)[1] - 1000) < ROUNDING


@seeded(20)
@given(
    FORMULAS,
    PRICES,
    st.sampled_from(["merger", "takeover", "delisting"]),
    st.sampled_from(["reinvest", "freeze"]),
)
def test_a_leaver_at_its_market_value_leaves_the_level(formula, prices, type, removals):
    terms = {"takeover": {"price": prices["A"]}, "delisting": {}}
    terms["merger"] = {"other_id": "B", "new": 1, "old": 50, "amount": prices["A"] - prices["B"] / 50}
    rows = {
        "prices": closes(prices, {id: prices[id] for id in "BC"}),
        "actions": [action(type, **terms[type])],
        "selections": selection(DAYS[0], {"A": 5, "B": 3, "C": 2}),
    }
    assert abs(levels_of(formula | {"removals": removals}, rows, 1)[1] - 1000) < ROUNDING


@seeded(40)
@given(
    FORMULAS, st.tuples(PRICES, PRICES, PRICES), SIZES, SIZES, st.integers(0, 2), st.sampled_from([1, 1, 3])
)
def test_a_rebalance_does_not_move_the_level(formula, moves, first, second, fixing, phase_days):
    """Prices move up to the rebalance on day 2, and rest from then on."""
    phase_days = 1 if formula["formula"] == "price" else phase_days
    rows = {
        "prices": closes(*moves, *[moves[-1]] * 4),
        "selections": selection(DAYS[0], first)
        + selection(DAYS[2], second, DAYS[fixing] if phase_days == 1 else ""),
    }
    with new_ledger(plain_rulebook(formula | {"phase_days": phase_days}, FINE), rows) as ledger:
        ledger.close()
        levels = [level for level, _ in driving.levels(ledger).values()]
        assert driving.basket(ledger, DAYS[6], "GTR")[0].keys() == second.keys()
    assert all(abs(level - levels[2]) < ROUNDING for level in levels[3:7])


def levels_of(calculation, rows, day):
    with new_ledger(plain_rulebook(calculation, FINE), rows) as ledger:
        ledger.close(through=DAYS[day])
        return [level for level, _ in driving.levels(ledger).values()]
