"""Corporate actions that would give a wrong level without a word."""

from decimal import Decimal

import pytest

from fixtures.two_stocks import DAYS, action, closes, two_stocks
from indexledger import Refusal, Upload


def said(table):
    return " ".join(table.notices)


def levels(ledger):
    return [row.level for row in ledger.levels("T")]


SPLIT = action("A", "split", new="1.1", old=1)
BONUS = action("A", "stock_dividend", new=1, old=10)
OF_C = action("A", "spin_off", new=1, old=1, other_id="C", price=30)
OF_E = action("A", "spin_off", new=1, old=2, other_id="E", price=20)


@pytest.mark.parametrize(
    ("one", "other", "is_duplicate"),
    [
        (SPLIT, BONUS, True),
        (SPLIT, BONUS | {"ex_date": DAYS[2]}, True),
        (SPLIT | {"new": "1.333"}, BONUS | {"old": 3}, True),
        (SPLIT, OF_C, True),
        (SPLIT | {"new": "0.5"}, OF_C, True),
        (SPLIT, action("A", "rights", new=1, old=4, price=50), True),
        (action("A", "dividend", amount=3), action("A", "special_dividend", amount=3), True),
        (OF_C, OF_C | {"ex_date": DAYS[2]}, True),
        (SPLIT | {"new": 2}, BONUS, False),
        (SPLIT, BONUS | {"ex_date": DAYS[20]}, False),
        (SPLIT, BONUS | {"id": "B"}, False),
        (SPLIT, OF_C | {"ex_date": DAYS[2]}, False),
        (action("A", "dividend", amount=1), action("A", "special_dividend", amount=3), False),
        (OF_C, OF_E, False),
        (OF_C, OF_E | {"ex_date": DAYS[2]}, False),
    ],
)
def test_one_event_from_two_sources_is_pointed_out_at_the_second(one, other, is_duplicate):
    for first, second in ((one, other), (other, one)):
        ledger = two_stocks(A=[100], B=[50], actions=[first], close=False)
        assert ("duplicate" in said(ledger.import_data("actions", [second]))) == is_duplicate


def test_a_price_file_or_a_correction_can_be_the_second_source():
    ledger = two_stocks(A=[110], B=[50], actions=[BONUS], close=False)
    prices = [row | {"split": "1.1" if row["id"] == "A" else ""} for row in closes(1, A=[100], B=[50])]
    assert "duplicate" in said(ledger.import_data("prices", prices))
    ledger.correct("actions", [SPLIT], withdraw=True, reason="it is the bonus")
    ledger.close()
    assert levels(ledger) == [1000, 1000]
    assert "duplicate" in said(ledger.correct("actions", [SPLIT], reason="again", dry_run=True))


@pytest.mark.parametrize(("factor", "is_duplicate"), [("2", False), ("0.5", False), ("1.046", True)])
def test_one_file_may_have_a_true_split_beside_a_spin_off(factor, is_duplicate):
    ledger = two_stocks(A=[100], B=[50], close=False)
    assert (
        "duplicate" in said(ledger.import_data("actions", [OF_C, SPLIT | {"new": factor}]))
    ) == is_duplicate


def spun_off(*rows, **options):
    """100 = 60 + 30 + 20 / 2."""
    stocks = {"A": [100, 60], "B": [50, 50], "C": [None, 30], "E": [None, 20]}
    return two_stocks(**stocks, actions=list(rows), **options)


@pytest.mark.parametrize("rows", [(OF_C, OF_E), (OF_E, OF_C)])
def test_each_of_two_spin_offs_is_found_again_by_its_child(rows):
    ledger = spun_off(*rows)
    assert levels(ledger) == [1000, 1000]
    for again in ([OF_C], [OF_E], [OF_C, OF_E], [OF_E, OF_C]):
        assert ledger.import_data("actions", again).recorded == 0
    with pytest.raises(Refusal, match="correct actions"):
        ledger.import_data("actions", [OF_E | {"old": 1}])
    ledger.correct("actions", [OF_E | {"old": 1}], reason="terms", ruling="recalculate")
    assert levels(ledger)[-1] == 500 + 5 * (60 + 30 + 20)
    ledger.correct("actions", [OF_C], withdraw=True, reason="called off", ruling="recalculate")
    assert levels(ledger)[-1] == 500 + 5 * (60 + 20)
    ledger.verify()


def test_a_late_second_spin_off_is_added_as_the_refusal_says():
    ledger = spun_off(OF_C)
    with pytest.raises(Refusal, match='give it the "ref" E and use "indexledger correct actions"'):
        ledger.import_data("actions", [OF_E])
    assert "takes the place of that of C" in said(ledger.correct("actions", [OF_E], reason="r", dry_run=True))
    ledger.correct("actions", [OF_E | {"ref": "E"}], reason="missed", ruling="recalculate")
    assert levels(ledger) == [1000, 1000]


def bonus_and_rights(of_bonus, of_rights, price=5):
    return [
        action("A", "dividend", amount="0.6"),
        action("A", "stock_dividend", new=5, old=10, per_old_share=of_bonus),
        action("A", "rights", new=2, old=10, price=price, per_old_share=of_rights),
    ]


@pytest.mark.parametrize(
    ("of_bonus", "of_rights", "factor"),
    [
        ("true", "true", "1.7"),
        ("yes", "", "1.7"),
        ("", "1", "1.7"),
        ("false", "true", "1.8"),
        ("false", "false", "1.8"),
        ("", "", "1.8"),
    ],
)
def test_new_shares_add_per_old_share_and_otherwise_compound(of_bonus, of_rights, factor):
    """1 + 0.5 + 0.2, or 1.5 × 1.2. The holder's 20 − 0.6 + 0.2 × 5 = 20.4 is spread over them."""
    close = round(Decimal("20.4") / Decimal(factor), 6)
    ledger = two_stocks(A=[20, close], B=[50, 50], close=False)
    imported, closed = (
        ledger.import_data("actions", bonus_and_rights(of_bonus, of_rights)),
        ledger.close(strict=True),
    )
    assert levels(ledger) == [1000, 1000]
    for answer in (imported, closed):
        assert ("per_old_share" in said(answer)) == (of_bonus == of_rights == "")
    price_only = two_stocks(
        A=[20, close], B=[50, 50], actions=bonus_and_rights(of_bonus, of_rights), rules={"variants": ["PR"]}
    )
    assert price_only.holdings("T", DAYS[1])[0].shares == 25_000 * Decimal(factor)
    ledger.verify()


def test_rights_that_forgo_the_bonus_are_held_against_the_price_without_it():
    """19.4 / 1.5 is below 15, so nobody subscribes, and only the bonus applies."""
    actions = bonus_and_rights(True, True, price=15)
    ledger = two_stocks(A=[20, 13], B=[50, 50], actions=actions, rules={"variants": ["PR"]})
    assert ledger.holdings("T", DAYS[1])[0].shares == 25_000 * Decimal("1.5")


def test_the_column_is_added_by_a_correction_and_may_then_be_left_out():
    ledger = two_stocks(A=[20, 12], B=[50, 50], actions=bonus_and_rights("", ""))
    assert levels(ledger)[-1] > 1000
    ledger.correct("actions", bonus_and_rights(True, True), reason="as announced", ruling="recalculate")
    assert levels(ledger) == [1000, 1000]
    assert ledger.import_data("actions", bonus_and_rights("", "")).recorded == 0
    ledger.verify()


@pytest.mark.parametrize(
    ("row", "cause"), [("split,maybe", "neither true nor"), ("split,true", "does not use")]
)
def test_a_per_old_share_that_means_nothing_is_refused(row, cause):
    file = Upload("a.csv", f"ex_date,id,new,old,type,per_old_share\n2024-01-03,A,2,1,{row}\n".encode())
    with pytest.raises(Refusal, match=cause):
        two_stocks(A=[100], B=[50], close=False).import_data("actions", file)


@pytest.mark.parametrize(
    ("unit", "close", "terms", "warns"),
    [
        ("GBX", 976, {}, True),
        ("KWF", 760, {}, True),
        ("GBX", 976, {"currency": "GBP"}, False),
        ("GBX", 976, {"currency": "GBX"}, False),
        ("GBX", 998, {}, False),
        ("GBX", 900, {}, False),
        ("GBX", None, {}, False),
        ("GBP", 976, {}, False),
    ],
)
def test_a_dividend_that_looks_like_major_units_is_pointed_out_and_stops_nothing(unit, close, terms, warns):
    major = {"KWF": "KWD"}.get(unit, "GBP")
    ledger = two_stocks(
        A=[1000, close],
        B=[50, 50],
        actions=[action("A", "dividend", amount="0.25", **terms)],
        currencies={"A": unit, "B": major},
        rules={"currency": major},
        close=False,
    )
    closed = ledger.close(strict=True, through=DAYS[1])
    assert closed[0].date == DAYS[1]
    assert (f"minor unit {unit}" in said(closed)) == warns
