"""Their holdings against ours, and the files of `deliver`."""

from decimal import Decimal

import pytest

from fixtures.two_stocks import DAYS, action, selection, two_stocks
from indexledger import Upload
from tests.commands.reconciling.parties import file, refusal, rising, short

CAUSES = "id", "cause", "ours", "theirs", "points"


@pytest.fixture(scope="module")
def ledger():
    """On 2024-01-03, q is 5 for A at 110, and 8 for B at 50 × 1.25, which gives 1050."""
    rate = {"date": DAYS[0], "base": "GBP", "quote": "USD", "rate": "1.25"}
    return two_stocks(A=[100, 110], B=[50, 50], C=[20, 20], currencies={"B": "GBP"}, fx=[rate])


def found(ledger, text, **options):
    table = ledger.reconcile("T", file(text), date="2024-01-03", dry_run=True, **options)
    return short(table, *CAUSES)


def test_the_points_add_up_to_the_whole(ledger):
    # q′ is 9 for B and 2 for C, so their level is 9 × 52 × 1.5 + 2 × 21 = 744, or 306 less.
    rows = found(ledger, "id,shares,price,fx,divisor\nB,18,52,1.5,2\nC,4,21,1,2")
    assert rows == [
        "A member 5000 - -550",
        "B shares 8000 9000 62.5",
        "B price 50 52 22.5",
        "B fx 1.25 1.5 117",
        "C member - 2000 42",
    ]
    assert sum(Decimal(row.split()[-1]) for row in rows) == 744 - 1050


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,shares,divisor\nA,15,3\nB,24,3", []),
        ("id,shares,level\nA,15,1050\nB,24,1050", []),
        ("Ticker,Quantity\nA,15\nB,24", []),
        ("id,weight\nA,52.381%\nB,47.619%", []),
        ("id,market_value\nA,1100\nB,1000", []),
        ("id,shares,free_float_percent,cap_factor,divisor\nA,20,50,0.5,1\nB,8,100,1,1", []),
        ("id,shares,price,currency,fx\nA,5,110,USD,1\nB,8,5000,GBp,0.0125", []),
        ("id,shares,price,Market Currency,FX Rate\nA,5,110,USD,1\nB,8,62.50,GBP,0.8", []),
        ("id,shares,price,level\nA,10,111,1055\nB,16,50,1055", ["A price 110 111 5"]),
        ("id,shares,price,divisor\nA,5,110,1\nB,8,5000,1", ["B price 50 5000 49500"]),
        # Worth 550 + 1550, so that our level halves them.
        ("id,shares\nA,5\nB,24.8", ["A shares 5000 2500 -275", "B shares 8000 12400 275"]),
        ("id,shares,divisor\nA,5,1\nB,8,1\nC,1,1\nD,0,1", ["C member - 1000 20"]),
        ("id,shares,divisor\nA,5,1\nB,8,1\nD,1,1", ["D member - 1000 -"]),
    ],
)
def test_layouts_and_scales(ledger, text, expected):
    assert found(ledger, text) == expected


def test_the_tolerance_is_in_points(ledger):
    text = "id,shares,price,divisor\nA,5,111,1\nB,8,51,1"
    assert found(ledger, text, tolerance=5) == ["B price 50 51 10"]


def test_a_rounded_level_is_no_break_of_every_stock():
    ledger = two_stocks(A=[97, "101.237"], B=[53, "49.911"])
    a, b = ledger.holdings("T", DAYS[1])
    level = round((a.shares * Decimal("101.3") + b.shares * b.price) / a.divisor, 2)
    text = f"id,shares,price,level\nA,{a.shares * 7},101.3,{level}\nB,{b.shares * 7},49.911,{level}"
    assert [row.split()[:2] for row in found(ledger, text)] == [["A", "price"]]


def test_a_divisor_that_differs_is_named(ledger):
    theirs = file("date,id,shares,divisor\n2024-01-03,A,5000,1001\n2024-01-03,B,8000,1001")
    assert "it is the divisor that differs" in ledger.reconcile("T", theirs, dry_run=True).notices[-1]


def test_stocks_are_known_by_ticker_or_isin():
    ledger = rising()
    ledger.import_data("facts", [{"date": DAYS[0], "id": "A", "ticker": "BRK.B", "isin": ""}])
    ledger.import_data("facts", [{"date": DAYS[0], "id": "B", "isin": "US0378331005"}])
    assert found(ledger, "ticker,isin,shares\nBRK/B,,1\nOTHER,US0378331005,2") == []


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("X,1,1\nY,1,1", "of another index or under other ids, since 0 of its 2 stocks"),
        ("A,50,1\nB,80,1", "a level on another scale, 10 times ours"),
        ("A,-5,1\nB,8,1", "theirs.csv:2: A figure of A is below zero"),
        ("A,,1\nB,8,1", "theirs.csv:2: A has no shares"),
        ("A,many,1\nB,8,1", 'theirs.csv:2: The shares "many" is no number'),
        ("A,5,1\nA,8,1", "theirs.csv:3: A is in these holdings already"),
        ("A,5,1\nB,8,2", "theirs.csv:3: The divisor is 2, but 1 on line 2"),
        ("A,5,0\nB,8,1", 'theirs.csv:2: The divisor "0" is not above zero'),
    ],
)
def test_bad_input(ledger, text, said):
    assert said in refusal(ledger, file(f"id,shares,divisor\n{text}"), date="2024-01-03")


def test_a_day_that_is_not_closed_is_refused(ledger):
    assert "has published no such day" in refusal(ledger, file("date,id,shares\n2024-01-04,A,5"))


def eventful(split=2, **more):
    actions = [action("A", "split", day=3, new=split, old=1), action("B", "dividend", day=3, amount=1)]
    rules = {"variants": ["PR", "NTR", "GTR"], **more.pop("rules", {})}
    later = [*selection(2, A=30, B=70), *selection(6, fixing=2, A=60, B=40)]
    return two_stocks(
        A=[97, 101, 103, 52], B=[53, 51, 49, 47], actions=actions, selections=later, rules=rules, **more
    )


@pytest.mark.parametrize("formula", ["divisor", "standard"])
def test_all_the_files_of_deliver_agree_with_their_ledger(formula, tmp_path):
    ledger = eventful(formula=formula)
    for day in DAYS[:4]:
        ledger.deliver("T", day, tmp_path)
    table = ledger.reconcile("T", tmp_path)
    # Each day has 3 levels, and 2 stocks in 3 variants at the close and at the next open.
    assert not table and "60 of 60 levels and holdings agree" in table.notices[-1]
    assert len(ledger.show(table.position)[0].content["files"]) == 4 * 7
    ledger.verify()


def test_the_delivery_of_a_ledger_with_another_split_breaks_at_the_open(tmp_path):
    ledger, theirs = eventful(), eventful(split=3).delivery("T", DAYS[2])
    table = ledger.reconcile("T", *map(Upload._make, theirs.items()), variant="PR")
    assert short(table, "date", "composition", "id", "cause") == ["d3 opening A shares", "d3 opening A price"]
    assert "split of A (new 2, old 1)" in table.notices[-1]
    renamed = Upload("open.csv", theirs["T_2024-01-04_opening.csv"])
    assert len(ledger.reconcile("T", renamed, variant="PR")) == 2
    proforma = Upload("proforma.csv", theirs["T_2024-01-04_proforma.csv"])
    assert "no levels and no holdings" in refusal(ledger, proforma)


def test_the_delivery_of_another_index_gets_one_sentence():
    files = eventful().delivery("T", DAYS[2])
    others = [Upload(f"U{name}", data.replace(b"\nT,", b"\nU,")) for name, data in files.items()]
    assert "of another index: U, and not T" in refusal(eventful(), *others)
    assert not eventful().reconcile("T", *others, *map(Upload._make, files.items()))


def test_across_a_rename_either_id_is_the_stock(tmp_path):
    renamed = [action("A", "rename", 2, other_id="NEW")]
    ledger = two_stocks(A=[100, 110], NEW=[None, None, 120, 120], B=[50] * 4, actions=renamed)
    for day in DAYS[1:3]:
        ledger.deliver("T", day, tmp_path)
    assert not ledger.reconcile("T", tmp_path)
    early_and_late = (
        "2024-01-03,NEW,5,110,1\n2024-01-03,B,10,50,1\n2024-01-04,A,5,110,1\n2024-01-04,B,10,50,1"
    )
    table = ledger.reconcile("T", file(f"date,id,shares,price,divisor\n{early_and_late}"))
    assert short(table, "date", *CAUSES) == ["d2 NEW price 120 110 -50"]
    assert "rename of A (other_id NEW)" in table.notices[-1]
    ledger.verify()


def test_a_share_change_that_they_missed_is_named():
    ledger = rising(close=False)
    ledger.import_data("share_changes", [{"index": "T", "date": DAYS[1], "id": "B", "shares": 31_000}])
    ledger.close()
    # Our divisor doubles with the market value, and so A's rise to 120 gives 25 points where they have 50.
    table = ledger.reconcile("T", file("date,level\n2024-01-03,1050\n2024-01-04,1100"))
    assert (
        short(table, "difference") == ["25"] and "shares of B changed after 2024-01-03" in table.notices[-1]
    )
