"""What `import` records, skips and refuses."""

import pytest

from fixtures.two_stocks import DAYS, action, closes, selection, two_stocks
from indexledger import Refusal, Upload


@pytest.fixture
def ledger():
    return two_stocks(A=[100, None, 102], B=["50.20", 51, 52], actions=[action("B", "dividend", amount=1)])


def file(*lines):
    return Upload("new.csv", "\n".join([*lines, ""]).encode())


def refused(ledger, kind, *files):
    head = ledger.head()
    with pytest.raises(Refusal) as refusal:
        ledger.import_data(kind, *files)
    assert ledger.head() == head
    return [str(fault) for fault in refusal.value.faults]


def test_what_is_already_there_is_skipped_however_many_zeros_it_has(ledger):
    done = ledger.import_data("prices", file("date,id,close", "2024-01-02,B,50.2", "2024-01-02,A,100.000"))
    assert (done.recorded, done[0].skipped) == (0, 2)
    assert ledger.import_data("actions", [action("B", "dividend", amount="1.00")]).recorded == 0
    assert ledger.import_data("selections", selection(0, B=50, A=50)).recorded == 0


def test_a_dry_run_writes_nothing(ledger):
    head = ledger.head()
    assert ledger.import_data("prices", closes(3, A=[1]), dry_run=True)[0].recorded == 1
    assert ledger.head() == head


def test_every_contradiction_is_listed_with_its_line_and_the_way_out(ledger):
    faults = refused(
        ledger, "prices", file("date,id,close", "2024-01-02,B,50.26", "2024-01-05,B,9", "2024-01-04,A,1")
    )
    assert len(faults) == 2
    assert faults[0].startswith(
        "new.csv:2: B closed at 50.26 on 2024-01-02, but the ledger has 50.20 (position "
    )
    assert faults[1].startswith("new.csv:4: ") and faults[1].endswith('use "indexledger correct prices".')


def test_files_that_contradict_each_other_are_refused_and_repeats_are_not(ledger):
    one, other = (
        Upload(name, f"date,id,close\n2024-01-05,A,{close}\n".encode()) for name, close in ("a5", "b6")
    )
    assert "but a:2 has 5" in refused(ledger, "prices", one, other)[0]
    assert [row.recorded for row in ledger.import_data("prices", one, one._replace(name="c"))] == [1, 0]


@pytest.mark.parametrize(
    ("kind", "rows"),
    [
        ("prices", closes(1, A=[101])),
        ("actions", [action("A", "split", 2, new=2, old=1)]),
        ("selections", selection(1, A=100)),
        ("closures", [{"calendar": "XNYS", "date": DAYS[1]}]),
    ],
)
def test_a_row_that_would_change_a_closed_day_is_sent_to_correct(ledger, kind, rows):
    (fault,) = refused(ledger, kind, rows)
    assert (
        ":2: " in fault and "would change T on 2024-01-0" in fault and f"indexledger correct {kind}" in fault
    )


@pytest.mark.parametrize(
    ("kind", "rows"),
    [
        ("prices", closes(0, C=[1, 2, 3])),
        ("actions", [action("C", "split", new=2, old=1)]),
        ("selections", selection(2, A=100)),
        ("selections", selection(5, fixing=1, A=100)),
        ("disruptions", [{"id": "A", "start": DAYS[1], "kind": "halt"}]),
    ],
)
def test_a_late_row_that_changes_no_closed_day_is_recorded(ledger, kind, rows):
    before = ledger.levels("T").rows
    assert ledger.import_data(kind, rows).recorded
    assert ledger.levels("T", view="recalculated").rows == before
    ledger.verify()


@pytest.mark.parametrize(
    ("kind", "rows", "cause"),
    [
        ("actions", [action("A", "split", 5, new=0, old=1)], "0"),
        ("actions", [action("A", "split", 5, new=2)], '"old"'),
        ("actions", [action("A", "dividend", 5, amount=-1)], "-1"),
        ("actions", [action("A", "merger", 5, new=1, old=1, other_id="A")], "names A itself"),
        ("actions", [action("A", "merger", 5, amount=5, other_id="B")], "no ratio"),
        ("actions", [action("A", "takeover", 5, amount=5)], 'as "price"'),
        ("actions", [action("A", "buyback", 5, new=2, old=1, price=5)], "buys back 2 of every 1"),
        ("actions", [action("A", "dividend", 5, amount=n) for n in (1, 2)], '"ref"'),
        ("selections", selection(5, A=50, B=49), "sum to 99"),
        ("selections", selection(5, fixing=6, A=100), "after it takes effect"),
        ("disruptions", [{"id": "A", "start": DAYS[5], "end": DAYS[4], "kind": "halt"}], "before it starts"),
        ("taxes", [{"date": DAYS[5], "country": "US", "percent": 130}], "0 to 100"),
        ("fx", [{"date": DAYS[5], "base": "GBX", "quote": "USD", "rate": "0.01"}], "minor unit"),
        ("facts", [{"date": DAYS[5], "id": "A", "currency": "EUR"}], "one currency"),
    ],
)
def test_terms_that_make_no_sense_are_refused(ledger, kind, rows, cause):
    assert cause in refused(ledger, kind, rows)[0]


def test_an_action_close_to_its_twin_gets_a_warning(ledger):
    (notice,) = ledger.import_data("actions", [action("B", "dividend", 5, amount=1)]).notices
    assert "within ten days of another, on 2024-01-03" in notice
    assert not ledger.import_data("actions", [action("B", "dividend", 20, amount=1)]).notices


def test_a_sparse_file_keeps_each_close_with_its_decimals_and_line(ledger):
    lines = [f"{DAYS[n]},S{n},{n + 1}.{'5' * (n % 9)}0" for n in range(100)]
    ledger.import_data("prices", file("date,id,close", *reversed(lines)))
    faults = refused(ledger, "prices", file("date,id,close", f"{DAYS[42]},S42,1"))
    assert "the ledger has 43.5555550 " in faults[0]


def test_unreadable_cells_do_not_hide_the_faults_of_other_rows(ledger):
    rows = ["2024-13-01,A,1", *["2024-01-09,A,0"] * 25, "2024-01-02,B,50.21"]
    faults = refused(ledger, "prices", file("date,id,close", *rows))
    assert faults[0].startswith("new.csv:2: The date") and "is not above zero" in faults[1]
    assert faults[-1].startswith("new.csv:28: B closed at 50.21 on 2024-01-02, but the ledger has 50.2")
    rows = ["2024-01-09,A,splat,2,1", "2024-01-09,B,split,0,1"]
    faults = refused(ledger, "actions", file("ex_date,id,type,new,old", *rows))
    assert [fault.split(": ")[0] for fault in faults] == ["new.csv:2", "new.csv:3"]


def test_an_unreadable_file_does_not_hide_the_faults_of_another(ledger):
    other = Upload("other.csv", b"date,close\n")
    faults = refused(ledger, "fx", other, file("date,base,quote,rate", "2024-01-09,USD,USD,2"))
    assert {fault.split(":")[0] for fault in faults} == {"other.csv", "new.csv"}


def test_a_selection_with_an_unreadable_weight_is_not_also_blamed_for_its_sum(ledger):
    rows = ["T,2024-01-09,A,half", "T,2024-01-09,B,50", "T,2024-01-10,A,90"]
    faults = refused(ledger, "selections", file("index,date,id,weight", *rows))
    assert len(faults) == 2 and "2024-01-10 has weights that sum to 90" in faults[1]
    assert len(refused(ledger, "selections", file("index,date,id,weight", "T,soon,A,50", rows[1]))) == 1


def test_a_delisting_yields_to_the_takeover_of_the_same_day():
    ledger = two_stocks(A=[100], B=[50, 50], close=False)
    done = ledger.import_data("actions", [action("A", "delisting"), action("A", "takeover", price=110)])
    assert "has no effect, as A leaves by the takeover on 2024-01-03" in done.notices[-1]
    # 5,000 A at 110 and 10,000 B at 50, over a divisor of 1000.
    assert ledger.close()[0].level == 1050


def test_a_selected_stock_that_has_left_is_pointed_out():
    ledger = two_stocks(A=[100], B=[50, 50], actions=[action("A", "delisting")])
    assert (
        "A has left by the delisting" in ledger.import_data("selections", selection(2, A=50, B=50)).notices[0]
    )


@pytest.mark.parametrize(("currency", "price"), [("USD", 40), ("EUR", 32)])
def test_a_spin_off_may_name_the_currency_of_a_child_that_has_none_recorded(currency, price):
    spin_off = [action("A", "spin_off", new=1, old=2, price=price, currency=currency, other_id="C")]
    fx = [{"date": DAYS[0], "base": "EUR", "quote": "USD", "rate": "1.25"}]
    ledger = two_stocks(A=[100, 80], B=[50, 50], actions=spin_off, fx=fx)
    ledger.import_data("prices", closes(2, A=[80], B=[50]))
    ledger.close(through=DAYS[2])
    # 5,000 A at 80, 10,000 B at 50 and 2,500 C, carried at 40 dollars.
    assert [row.level for row in ledger.levels("T")] == [1000, 1000, 1000]


def test_daily_deliveries_of_changing_stocks_and_widths_give_each_close_back():
    """Runs of alike deliveries are copied together. Late ones fill gaps, and overwrite nothing."""
    ledger = two_stocks(A=[100], B=[50], C=[1], D=[2], close=False)
    a, b = [100, 101, 102, 103, 70_000, 105, 106, 107], [50, 51, 53, 56, 60, 65, 71, 78]
    for day in (1, 2, 3, 4, 6, 7, 5):
        others = {"C": [3]} if day < 3 else {"D": [4]}
        ledger.import_data("prices", closes(day, A=[a[day]], **others))
    for day in range(1, 8):
        ledger.import_data("prices", closes(day, B=[b[day]]))
    ledger.close()
    assert [row.level for row in ledger.levels("T")] == [5 * x + 10 * y for x, y in zip(a, b, strict=True)]
