"""Baskets are valued on 64-bit integers where they fit. The result is always that of plain fractions."""

from decimal import Decimal

from hypothesis import example, given
from hypothesis import strategies as st

from tests.model import driving
from tests.properties.markets import DAYS, closes, modelled, new_ledger, plain_rulebook, seeded, selection

# Just below a power of two, every bit is set and a carry runs furthest.
DIGITS = st.integers(1, 10**18 - 1) | st.integers(1, 59).map(lambda bits: 2**bits - 1)
STOCKS = st.lists(st.tuples(DIGITS, DIGITS, DIGITS), min_size=1, max_size=33)


@seeded(50)
@given(STOCKS, st.integers(0, 18), st.integers(0, 12), st.integers(0, 30), st.integers(22, 30))
@example([(1, 10**18 - 1, 1)] * 33, 0, 12, 30, 30)
@example([(1, 2**50 - 1, 2**52 - 1)] * 31, 6, 0, 0, 22)
@example([(2**59 - 1, 2**59 - 1, 2**59 - 1)] * 32, 0, 1, 12, 22)
def test_the_integer_path_equals_plain_fractions(stocks, places, spare_places, share_places, notional):
    ids = [f"S{n}" for n in range(len(stocks))]
    days = [
        {id: Decimal(n).scaleb(-places) for id, n in zip(ids, day, strict=True)}
        for day in zip(*stocks, strict=True)
    ]
    rounding = {"level": 30, "price": min(18, places + spare_places), "shares": share_places}
    rulebook = plain_rulebook({"notional": Decimal(10**notional).normalize()}, rounding)
    rows = {
        "instruments": [{"id": id, "currency": ("USD", "USD", "GBX")[n % 3]} for n, id in enumerate(ids)],
        "fx": [{"date": str(DAYS[0]), "base": "USD", "quote": "GBP", "rate": "0.7871"}],
        "prices": closes(*days),
        "actions": [{"ex_date": str(DAYS[2]), "id": "S0", "type": "split", "new": "1000003", "old": "1"}],
        "selections": selection(DAYS[0], dict.fromkeys(ids, 1)),
    }
    book = modelled(rulebook, rows, DAYS[2])
    with new_ledger(rulebook, rows) as ledger:
        ledger.close(through=DAYS[2])
        assert driving.levels(ledger) == book.levels()
        assert driving.basket(ledger, DAYS[2], "GTR") == book.replay().holdings(DAYS[2], "GTR")
