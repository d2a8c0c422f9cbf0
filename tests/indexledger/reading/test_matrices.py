from decimal import Decimal

import pytest

from tests.indexledger.reading.helpers import deliver, refusal, workbook

EXPECTED = {"2024-01-02": {"AAPL": 60, "MSFT": 40}, "2024-04-02": {"MSFT": 25, "TIC": 75}}
MATRICES = {
    "fractions": "Date,AAPL,MSFT,TIC\n2024-01-02,0.6,0.4,\n2024-02-01,,,\n2024-04-02,0.0,0.25,0.75\n",
    "percent": "Weights\nDatum;AAPL;MSFT;TIC\n02.01.2024;60,0%;40,0%;-\n02.04.2024;0%;25,0%;75,0%\n",
    "warming up": ",AAPL,MSFT,TIC\n2023-12-01,0,0,0\n2024-01-02,60,40,0\n2024-04-02,0,25,75\n",
    "days across": "Ticker,2024-01-02,2024-04-02\nAAPL,60,\nMSFT,40,25\nTIC,0,75\n",
    "xlsx": [["Date", "AAPL", "MSFT", "TIC"], ["2024-01-02", 0.6, 0.4], ["2024-04-02", None, 0.25, 0.75]],
}


def percents(content):
    rows = deliver("selections", content, index="X").rows["selections"]
    assert {(row.index_id, sum(row.weights)) for row in rows} in ({("X", 1)}, {("X", 100)})
    return {
        str(row.date): {id: 100 * w / sum(row.weights) for id, w in zip(row.ids, row.weights, strict=True)}
        for row in rows
    }


@pytest.mark.parametrize("form", MATRICES)
def test_a_matrix_gives_a_selection_for_each_day_with_weights(form):
    assert percents(workbook(MATRICES[form]) if form == "xlsx" else MATRICES[form]) == EXPECTED


@pytest.mark.parametrize("name", [None, "Date", "rebalance_date"])
def test_a_frame_with_its_dates_as_the_index(name):
    pd = pytest.importorskip("pandas")
    days = pd.DatetimeIndex(list(EXPECTED), name=name)
    frame = pd.DataFrame({"AAPL": [0.6, None], "MSFT": [0.4, 0.25], "TIC": [0, 0.75]}, days)
    assert percents(frame) == percents(frame.reset_index()) == EXPECTED


def test_ids_that_are_numbers_do_not_make_a_list_a_matrix():
    text = "DATE,ID,WEIGHT\n2024-01-02,7203,60\n2024-01-02,6758,40\n"
    (row,) = deliver("selections", text, index="X").rows["selections"]
    assert (row.ids, row.weights) == (("7203", "6758"), (Decimal(60), Decimal(40)))
    (row,) = deliver("selections", "DATE,ID,ADV,MCAP\n2024-01-02,7203,1,2\n", index="X").rows["selections"]
    assert row.ids == ("7203",)


def test_a_matrix_needs_its_index():
    assert "Give --index" in refusal("selections", MATRICES["fractions"])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2024-07-01,0,0,0", "input.csv:5: Every weight of 2024-07-01 is zero"),
        ("2024-07-01,1,x,0", 'input.csv:5: The weight "x" (MSFT, 2024-07-01) is no number'),
        ("2024-07-01,1", "input.csv:5: "),
    ],
)
def test_a_faulty_row_is_refused(row, message):
    assert refusal("selections", f"{MATRICES['fractions']}{row}\n", index="X").count(message) == 1
