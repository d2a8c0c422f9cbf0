from fixtures.two_stocks import DAYS, RULEBOOK, closes, selection, two_stocks


def test_each_index_withholds_an_amendment_up_to_its_own_last_closed_day():
    ledger = two_stocks(A=[100] * 5, B=[50] * 5, close=False)
    ledger.define(RULEBOOK, settings={"id": "U"})
    ledger.import_data("selections", [row | {"index": "U"} for row in selection(0, A=50, B=50)])
    ledger.close("T", through=DAYS[3])
    ledger.close("U", through=DAYS[1])
    ledger.correct("prices", closes(1, A=[102, 104]), reason="vendor notice", ruling="stand")
    ledger.close()
    # T had used both old closes. U had used only the first, and takes 104 for the second.
    assert [row.level for row in ledger.levels("T")] == [1000] * 5
    assert [row.level for row in ledger.levels("U")] == [1000, 1000, 1020, 1000, 1000]
    ledger.verify()
