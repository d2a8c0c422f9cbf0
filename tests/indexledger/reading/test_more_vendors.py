"""Small files of our own, in the layouts of vendors that the shared data lacks."""

import json
from decimal import Decimal as D

import pytest

from tests.indexledger.reading.helpers import actions, closes, deliver, refusal

BAR = {"v": 700, "vw": 10.4, "o": 10, "c": 10.5, "h": 11, "l": 9, "t": 1704171600000, "n": 3}
PRICES = {
    "bars.json": json.dumps({"ticker": "ABC", "adjusted": True, "results": [BAR], "status": "OK"}),
    "lists_ABC.json": json.dumps({"s": "ok", **{key: [value] for key, value in BAR.items()}}),
    "dataset_ABC.json": json.dumps(
        {"dataset": {"column_names": ["Date", "Close", "Volume"], "data": [["2024-01-02", 10.5, 700]]}}
    ),
    "workspace.csv": "ABC Price History\n\nExchange Date,Close,Volume\n2024-01-02,10.5,700\n",
    "bars_ABC.csv": "date,o,h,l,c,v\n2024-01-02,10,11,9,10.5,700\n",
    "flat.csv": "ticker,volume,close,window_start\nABC,700,10.5,1704171600000000000\n",
    "ariva_ABC.csv": "Datum;Erster;Schlusskurs;Stuecke;Volumen\n2024-01-02;10,0;10,5;700;7.350\n",
    "frankfurt_ABC.csv": "Datum;Schluss;Umsatz in €;Umsatz in Stück\n02.01.2024;10,5;7.350;700\n",
    "euronext_ABC.csv": "Date;Last;Close;Number of Shares;Number of Trades\n2024-01-02;10.4;10.5;700;3\n",
    "factset.csv": "Price History: ABC\nDate,Price,CVol\n2024-01-02,10.5,700\n",
    "fmp_ABC.csv": "date,close,volume,unadjustedVolume\n2024-01-02,10.5,1400,700\n",
    "Download Data - STOCK_US_XNAS_ABC.csv": "Date,Close,Volume\n2024-01-02,10.5,700\n",
    "NASDAQ_ABC, 1D.csv": "time,close,Volume\n1704205800,10.5,700\n",
}


@pytest.mark.parametrize("name", PRICES)
def test_a_close_and_its_volume_in_shares(name):
    assert closes(deliver("prices", PRICES[name], name)) == [("2024-01-02", "ABC", "10.5", 700)]


@pytest.mark.parametrize(
    "text",
    [
        "Date,Ticker,Close,Volume (USD)\n2024-01-02,ABC,10.5,7350\n",
        ",ABC,ABC\nDate,Close,Volume in EUR\n2024-01-02,10.5,7350\n",
        "ticker,date,close,volume,closeadj,closeunadj\nABC,2024-01-02,5.25,1400,5.1,10.5\n",
        "fsymId,date,price,volume,requestId\nX1-R,2024-01-02,10.5,0.7,ABC\n",
    ],
)
def test_a_volume_that_is_not_in_shares_as_traded_is_left_out(text):
    assert closes(deliver("prices", text)) == [("2024-01-02", "ABC", "10.5", -1)]


def test_tickers_of_one_letter_are_no_bars():
    found = closes(deliver("prices", "Date,O,H,L,C\n2024-01-02,1.5,2.5,3.5,4.5\n"))
    assert [row[1:3] for row in found] == [("C", "4.5"), ("H", "2.5"), ("L", "3.5"), ("O", "1.5")]


def test_numbers_of_rows_are_no_instruments():
    text = "id,ticker,date,close\n1,ABC,2024-01-02,10.5\n2,ABC,2024-01-03,10.6\n"
    assert '--columns id="ticker"' in refusal("prices", text)
    assert deliver("prices", text, columns={"id": "ticker"}).closes.ids == ["ABC"]
    assert deliver("prices", text.replace("\n2,", "\n1,")).closes.ids == ["1"]


def test_the_value_traded_is_no_close():
    text = "Date,Ticker,Value,Legal Close Price\n2024-01-02,ABC,7350,10.5\n"
    assert '--columns close="Legal Close Price"' in refusal("prices", text)
    assert closes(deliver("prices", text, columns={"close": "Legal Close Price"}))[0][2] == "10.5"


def test_datastream_gives_the_price_as_traded_where_it_has_it():
    text = (
        "Name,ALDER,ALDER - UNADJUSTED,ALDER - RETURN,BIRCH,#ERROR\n"
        "Code,@ALD(P),@ALD(UP),@ALD(RI),U:BIR(P),\n2024-01-02,5.25,10.5,900,20.5,$$ER: E100\n"
    )
    delivery = deliver("prices", text)
    assert [row[1:3] for row in closes(delivery)] == [("@ALD", "10.5"), ("U:BIR", "20.5")]
    assert "adjusted for later splits" in delivery.warnings[-1]


@pytest.mark.parametrize(
    "header",
    [
        "Name,ALDER,BIRCH\nCode,@ALD(RI),@BIR(RI)",
        ",ALD US Equity,BIR US Equity\nDates,TOT_RETURN_INDEX_NET_DVDS,TOT_RETURN_INDEX_NET_DVDS",
        ",Total Return,Total Return\nDate,ALD,BIR",
    ],
)
def test_a_total_return_is_no_close(header):
    assert "close" in refusal("prices", f"{header}\n2024-01-02,900.5,800.5\n")


def test_dates_of_six_digits_need_their_order():
    text = "<ticker>,<date>,<close>\nABC,240102,10.5\n"
    assert "--date-order ymd" in refusal("prices", text)
    assert closes(deliver("prices", text, date_order="ymd"))[0][0] == "2024-01-02"


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.csv", f"execution_date,id,split_from,split_to,ticker\n2024-01-02,E{'3a' * 32},1,4,ABC", (4, 1)),
        ("ABC_splits.csv", "date,numerator,denominator\n2024-01-02,4,1", (4, 1)),
        ("ABC_dividends.csv", "date,value,unadjustedValue\n2024-01-02,0.2,0.8", D("0.8")),
        ("a.csv", "ticker,ex_dividend_date,cash_amount,dividend_type\nABC,2024-01-02,0.8,CD", D("0.8")),
    ],
)
def test_a_list_of_one_type_of_action(name, text, expected):
    type = "split" if isinstance(expected, tuple) else "dividend"
    assert actions(deliver("actions", text + "\n", name)) == [("2024-01-02", "ABC", type, expected)]


@pytest.mark.parametrize("name", ["actions.csv", "special_dividends.csv", "individual.csv"])
def test_amounts_of_no_stated_type_are_refused_with_a_way_out(name):
    text = "ex_date,id,amount\n2024-01-02,ABC,0.8\n"
    assert '--columns dividend="amount"' in refusal("actions", text, name)
    assert actions(deliver("actions", text, name, columns={"dividend": "amount"}))[0][3] == D("0.8")


@pytest.mark.parametrize(
    ("columns", "cells", "currency"),
    [
        ("Dividend (EUR)", "0.5", "EUR"),
        ("Dividend", "€0.5", "EUR"),
        ("Dividend ($)", "0.5", ""),
        ("Type,Amount (GBp)", "Dividend,0.5", "GBX"),
        ("Type,Dividend in CHF", "Special,0.5", "CHF"),
    ],
)
def test_a_dividend_keeps_the_currency_that_the_file_states(columns, cells, currency):
    (row,) = deliver("actions", f"Ticker,Ex Date,{columns}\nABC,2024-01-02,{cells}\n").rows["actions"]
    assert (row.amount, row.currency) == (D("0.5"), currency)


def test_a_stock_dividend_given_as_a_factor_draws_a_warning():
    (warning,) = deliver("actions", "date,id,type,ratio\n2024-01-02,ABC,stock dividend,1.05\n").warnings
    assert "adds 105%" in warning and "write 5.00%" in warning


def test_a_central_banks_series_with_descriptions_and_flags():
    text = (
        '"";BB.D.RATE;BB.D.RATE_FLAGS\n"";Ein Zinssatz;\nDezimalstellen;3;\nEinheit;% p.a.;\n'
        "Stand vom;16.01.2024 15:58:00 Uhr;\n2024-01-12;3,932;\n2024-01-13;.;Kein Wert\n"
    )
    rows = deliver("rates", text).rows["rates"]
    assert [(str(row.date), row.name, row.percent) for row in rows] == [
        ("2024-01-12", "BB.D.RATE", D("3.932"))
    ]


def test_rates_named_as_one_currency_per_another():
    rows = deliver("fx", "Date,USD per EUR,JPY per USD\n2024-01-02,1.09,142\n").rows["fx"]
    assert [(r.base, r.quote, r.rate) for r in rows] == [("EUR", "USD", D("1.09")), ("USD", "JPY", 142)]


def test_a_funds_cash_line_is_no_stock():
    text = "Holding Ticker,MarketValue,Date\nA ,300,2024-01-02\nB ,100,2024-01-02\n-CASH- ,50,2024-01-02\n"
    (row,) = deliver("selections", text, index="X").rows["selections"]
    assert (row.ids, row.weights) == (("A", "B"), (75, 25))


def test_market_values_in_local_currencies_give_way_to_the_weights():
    text = "Date,Ticker,Weight (%),Market Value\n2024-01-02,A,60,1200\n2024-01-02,7203,40,120000\n"
    delivery = deliver("selections", text, index="X")
    assert delivery.rows["selections"][0].weights == (60, 40)
    assert "several currencies" in delivery.warnings[0]


def test_a_small_split_beside_raw_and_adjusted_closes_is_not_undone():
    text = "symbol,date,close,adj_close,split_factor\nA,2024-01-02,11.0,10,1\nA,2024-01-03,10.0,10,1.1\n"
    assert [row[2] for row in closes(deliver("prices", text))] == ["11.0", "10.0"]


@pytest.mark.parametrize(
    ("kind", "name", "text", "words"),
    [
        ("prices", "ABC_adjusted.csv", "Date,Close\n2024-01-02,10.5", "name calls it adjusted"),
        ("prices", "ABC.csv", "Date,Open,Close\n2024-01-02,10,10.5\n2024-01-02,0.24 Dividend,", "as actions"),
        ("facts", "a.csv", "date,id,free_float_percent\n2024-01-02,A,0.85\n2024-01-02,B,1", "fractions"),
    ],
)
def test_a_hint_of_a_misread_draws_a_warning(kind, name, text, words):
    assert any(words in warning for warning in deliver(kind, text + "\n", name).warnings)


def test_closes_flagged_as_adjusted_and_rates_in_basis_points_are_refused():
    assert "--accept-adjusted" in refusal("prices", "Date,Ticker,Close,Adjusted\n2024-01-02,A,10.5,TRUE\n")
    assert "basis points" in refusal("rates", "Date,SOFR (bp)\n2024-01-02,540\n")
