from decimal import Decimal as D

from tests.indexledger.reading.helpers import actions, closes, deliver, refusal

YAHOO = "Date,Close,Adj Close,Volume,Dividends,Stock Splits\n"
OTHER = "date,id,close,dividend,split\n"


def test_the_unadjusted_column_is_preferred():
    delivery = deliver("prices", "Date,Adj Close,Close\n2024-01-02,9.5,10\n", id="A")
    assert closes(delivery) == [("2024-01-02", "A", "10", -1)]
    assert "adjusted for later splits" in delivery.warnings[0]


def test_closes_labelled_as_adjusted_need_the_user_s_word():
    text = "date,id,adjusted_close,dividend\n2024-01-02,A,9.5,0.5\n"
    assert "--accept-adjusted" in refusal("prices", text)
    assert "--accept-adjusted" in refusal(
        "prices", "Date,Close,Adj Close\n2024-01-02,10,9.5\n", id="A", columns={"close": "Adj Close"}
    )
    assert "--accept-adjusted" in refusal("prices", "Adjusted closes\nDate,AAPL,MSFT\n2024-01-02,10,9.5\n")
    assert "--accept-adjusted" in refusal("prices", ",AAPL\n,Adj Close\n2024-01-02,10\n")
    delivery = deliver("prices", text, accept_adjusted=True)
    assert (closes(delivery), actions(delivery)) == ([("2024-01-02", "A", "9.5", -1)], [])
    assert delivery.source.reading["options"] == "--accept-adjusted"


def test_closes_as_traded_stay_and_their_columns_become_actions():
    text = OTHER + "2024-01-02,A,100,0,1\n2024-01-03,A,51,0,2\n2024-01-04,A,50.5,0.25,1.0\n"
    delivery = deliver("prices", text)
    assert [row[2] for row in closes(delivery)] == ["100", "51", "50.5"]
    assert actions(delivery) == [
        ("2024-01-03", "A", "split", (2, 1)),
        ("2024-01-04", "A", "dividend", D("0.25")),
    ]
    assert delivery.warnings == []
    assert actions(deliver("prices", text, skip_actions=True)) == []


def test_two_splits_are_undone():
    rows = (
        "2024-01-05,10.3,1,600,0,1.5\n2024-01-04,10.2,1,600,0,0\n2024-01-03,10.1,1,600,0.1,2\n"
        "2024-01-02,10,1,600,0.2,0\n"
    )
    delivery = deliver("prices", YAHOO + rows, id="A")
    assert [(D(close), volume) for _, _, close, volume in closes(delivery)] == [
        (30, 200),
        (D("15.15"), 400),
        (D("15.3"), 400),
        (D("10.3"), 600),
    ]
    assert [amount for _, _, type, amount in actions(delivery) if type == "dividend"] == [D("0.3"), D("0.6")]
    assert delivery.source.reading["closes"] == "split adjustment undone"


def test_adjusted_closes_are_noticed_in_any_layout():
    text = OTHER + "2024-01-02,A,25,0,1\n2024-01-03,A,25.5,0,4\n2024-01-02,B,7,0,1\n"
    assert [row[2] for row in closes(deliver("prices", text))] == ["100", "7", "25.5"]
    assert [row[2] for row in closes(deliver("prices", text, split_adjusted=False))] == ["25", "7", "25.5"]


def test_a_small_split_follows_the_vendor_s_habit():
    assert (
        closes(deliver("prices", YAHOO + "2024-01-02,100,1,1,0,0\n2024-01-03,99,1,1,0,1.05\n", id="A"))[0][2]
        == "105"
    )
    assert closes(deliver("prices", OTHER + "2024-01-02,A,100,0,1\n2024-01-03,A,95,0,1.05\n"))[0][2] == "100"


def test_a_file_adjusted_for_one_split_and_not_another_is_refused():
    text = OTHER + "2024-01-02,A,100,0,1\n2024-01-03,A,50,0,2\n2024-01-04,A,50,0,2\n"
    assert "2024-01-04" in refusal("prices", text)


def test_closes_adjusted_for_dividends_are_refused():
    text = (
        "Date,Close,Volume,Dividends,Stock Splits\n2024-01-02,99.50347137451172,1,0,0\n"
        "2024-01-03,99.5,1,0.5,0\n"
    )
    assert "auto_adjust=False" in refusal("prices", text, id="A")
    assert actions(deliver("prices", text, id="A", accept_adjusted=True)) == []
