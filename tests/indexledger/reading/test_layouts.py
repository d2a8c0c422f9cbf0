import json
from decimal import Decimal as D

import pytest

from tests.indexledger.reading.helpers import A_DAY, actions, closes, deliver, refusal

TWO_STOCKS = [
    ("2024-01-02", "AAPL", "185.64"),
    ("2024-01-02", "LOW", "218.86"),
    ("2024-01-03", "AAPL", "184.25"),
]
LAYOUTS = {
    "wide with the dates last": "LOW,AAPL,Date\n218.86,185.64,2024-01-02\n,184.25,2024-01-03\n",
    "tickers as names": "date,closeunadj,close,Name\n2024-01-02,185.64,1,AAPL\n2024-01-02,218.86,1,LOW\n"
    "2024-01-03,184.25,1,AAPL\n",
    "wide": "Date,AAPL,LOW\n2024-01-02,185.64,218.86\n2024-01-03,184.25,\n",
    "wide without a corner": ",AAPL,LOW\n2024-01-02,185.64,218.86\n2024-01-03,184.25,#N/A N/A\n",
    "wide with a counter": ",Date,AAPL,LOW\n0,2024-01-02,185.64,218.86\n1,2024-01-03,184.25,\n",
    "wide with titles and units": "Closes\nDate,AAPL,LOW\n,USD,USD\n2024-01-02,185.64,218.86\n"
    "2024-01-03,184.25,\n",
    "names over codes": "Name,Apple Inc,Lowe's Cos\nCode,AAPL,LOW\n2024-01-02,185.64,218.86\n"
    "2024-01-03,184.25,\n",
    "fields over ids": "Price,Adj Close,Adj Close,Close,Close\nTicker,AAPL,LOW,AAPL,LOW\nDate,,,,\n"
    "2024-01-02,1,2,185.64,218.86\n2024-01-03,1,,184.25,\n",
    "merged ids over fields": ",AAPL,,LOW,\nDate,Open,Close,Open,Close\n"
    "2024-01-02,1,185.64,2,218.86\n2024-01-03,1,184.25,,\n",
    "dates for each series": "AAPL,,,LOW,\nDate,PX_LAST,,Date,PX_LAST\n"
    "2024-01-03,184.25,,2024-01-02,218.86\n2024-01-02,185.64,,,\n",
    "joined names": "Index,AAPL.Close,AAPL.Adjusted,Close_LOW\n2024-01-02,185.64,1,218.86\n"
    "2024-01-03,184.25,1,\n",
    "days across": "Ticker,Name,2024-01-02,2024-01-03\nAAPL,Apple,185.64,184.25\nLOW,Lowe's,218.86,\n",
    "angle brackets": "<TICKER>,<PER>,<DATE>,<TIME>,<CLOSE>\nAAPL,D,20240102,000000,185.64\n"
    "LOW,D,20240102,000000,218.86\nAAPL,D,20240103,000000,184.25\n",
    "files joined": "date,id,close\n2024-01-02,AAPL,185.64\n2024-01-02,LOW,218.86\ndate,id,close\n"
    "2024-01-03,AAPL,184.25\nTotal,,588.75\n",
    "aligned by spaces": "date       id   close\n2024-01-02 AAPL 185.64\n2024-01-02 LOW  218.86\n"
    "2024-01-03 AAPL 184.25\n",
    "json by symbol": json.dumps(
        {
            "AAPL": [{"date": "2024-01-02", "close": 185.64}, {"date": "2024-01-03", "close": 184.25}],
            "LOW": [{"date": "2024-01-02", "close": 218.86}],
        }
    ),
    "json by day": json.dumps(
        {"2024-01-02": {"AAPL": 185.64, "LOW": 218.86}, "2024-01-03": {"AAPL": 184.25}}
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout(layout):
    assert [row[:3] for row in closes(deliver("prices", LAYOUTS[layout]))] == TWO_STOCKS


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("date,id,clsoe\n2024-01-02,7203,1.5\n", '--columns close="clsoe"'),
        ("date,clsoe\n2024-01-02,1.5\n", '"close" is missing'),
        ("date,close\n2024-01-02,1.5\n", "--id"),
        ("date,symbl,close\n2024-01-02,7203,1.5\n", '"id" is missing'),
        ("DATE,OPEN,HIGH,LOW\n2024-01-02,1,2,3\n", '"close" is missing'),
        ("Dato,Åbning,Lukke\n2024-01-02,1.5,1.6\n", "--layout wide"),
        ("date,id,close,volme\n2024-01-02,A,1.5,5\n", 'looks like "volume"'),
        ("date,id,close,Volume (dozens)\n2024-01-02,A,1.5,5\n", 'looks like "volume"'),
        ("date,id,close,close\n2024-01-02,A,1.5,1.6\n", "--columns close=3"),
        ("Date,AAPL,AAPL\n2024-01-02,1.5,1.6\n", "--ignore 3"),
        ("Date,AAPL,,MSFT\n2024-01-02,1.5,1.6,1.7\n", "no name"),
        ("Date,AAPL,MSFT\n2024-01-32,1.5,1.6\n2024-02-01,1.5,1.6\n", "input.csv:2"),
        ("Date,AAPL,MSFT\n2024-01-02,x,1.6\n2024-02-01,1.5,1.6\n", "input.csv:2"),
        ("2024-01-02,A,1.5\n2024-01-03,A,1.6\n", "--header-row"),
        ("date,id,close\n2024-01-02,A,1,5\n", "input.csv:2: This row has 4 fields"),
        ("date,id,close,volume\n2024-01-02,A,1.5,7\n2024-01-03,A,1,5,\n", "input.csv:3"),
        ("date,id,close,volume\n2024-01-02,A,185.64,7\n2024-01-03,A,18", "cut off"),
        ("date,id,close\n2024-01-02,A,185.64\n2024-01-0", "cut off"),
        ("id,date,close\nA,2024-01-02,185.64\nAAP", "cut off"),
        ('date,id,close,note\n2024-01-02,A,1,"x\n2024-01-03,A,2,y\n', "input.csv:2: A quote opens"),
        ('date,id,close,note\n2024-01-02,A,1,"x\n2024-01-03,A,2,"y\n', "input.csv:2: A quote opens"),
        ("date,ticker,field,value\n2024-01-02,B,PX_VOLUME,1000\n", "not every row is a close"),
        ("Ticker,4-01-02,2024-01-03\nA,1\n", "--date-order"),
        ("", "empty"),
        ("<!DOCTYPE html><html>", "web page"),
        ('[{"date": "2024-01-02", "id": "A", "close": 1, "close": 2}]', "twice"),
    ],
)
def test_a_doubtful_layout_is_refused(text, words):
    assert words in refusal("prices", text)


def test_a_price_is_not_taken_for_a_day_number():
    found = closes(deliver("prices", "BTC,Date,ETH\n45000,2024-01-02,2300\n"))
    assert found == [("2024-01-02", "BTC", "45000", -1), ("2024-01-02", "ETH", "2300", -1)]


def test_tickers_that_are_also_column_names():
    delivery = deliver("prices", "Date,ID,PX,A,B,C\n2024-01-02,1.5,2.5,3,4,5\n")
    assert delivery.closes.ids == ["ID", "PX", "A", "B", "C"]


def test_holdings_that_mark_cash_only_by_its_ticker():
    text = "Holdings:,As of 02-Jan-2024\n\nTicker,Weight,Shares Held\nA,60,1\nB,20,1\n-,15,1\nCASH_USD,5,1\n"
    (selection,) = deliver("selections", text, index="X").rows["selections"]
    assert selection[:4] == ("X", A_DAY, ("A", "B"), (75, 25))


def test_options_settle_a_layout_and_are_recorded():
    delivery = deliver(
        "prices", "2024-01-02,x,1.5\n", header_row=0, columns={"date": "1", "close": "3"}, id="A"
    )
    assert closes(delivery) == [("2024-01-02", "A", "1.5", -1)]
    assert delivery.source.reading["options"] == "--id A --header-row 0 --columns date=1 --columns close=3"
    wide = deliver("prices", "Date,Apple Inc,Nestlé\n2024-01-02,1.5,2.5\n", layout="wide")
    assert wide.closes.ids == ["Apple Inc", "Nestlé"]
    assert len(closes(deliver("prices", "date,id,close,volme\n2024-01-02,A,1.5,5\n", ignore=["volme"]))) == 1


def test_an_option_does_not_overrule_a_column():
    assert "differs from --id B" in refusal("prices", "date,id,close\n2024-01-02,A,1\n", id="B")
    assert "--id names one series" in refusal("prices", LAYOUTS["wide"], id="B")


@pytest.mark.parametrize(
    ("name", "id"),
    [
        ("BRK.B.csv", "BRK.B"),
        ("0700.HK (1).csv.gz", "0700.HK"),
        ("daily_IBM.csv", "IBM"),
        ("aapl_us_d.csv", "AAPL.US"),
        ("LOW.csv", "LOW"),
    ],
)
def test_a_file_named_after_its_instrument(name, id):
    assert deliver("prices", "Date,Close\n2024-01-02,1\n", name).closes.ids == [id]


@pytest.mark.parametrize("name", ["prices.csv", "PRICES.csv", "2024.csv", "20240102.csv", "AAPL_MSFT.csv"])
def test_a_name_that_is_no_id(name):
    assert "--id" in refusal("prices", "Date,Close\n2024-01-02,1\n", name)


def test_an_id_and_a_date_from_titles():
    assert deliver("prices", "Security,IBM US Equity\n\nDate,PX_LAST\n2024-01-02,1\n").closes.ids == [
        "IBM US Equity"
    ]
    assert closes(deliver("prices", "Closes as of 2 Jan 2024\nSymbol,Last\nA,1.5\n")) == [
        ("2024-01-02", "A", "1.5", -1)
    ]


def test_a_service_reply_with_the_symbol_beside_the_series():
    reply = {
        "Meta Data": {"2. Symbol": "IBM"},
        "Time Series (Daily)": {"2024-01-02": {"4. close": "161.5", "5. volume": "7"}},
    }
    assert closes(deliver("prices", json.dumps(reply))) == [("2024-01-02", "IBM", "161.5", 7)]


@pytest.mark.parametrize(
    ("text", "name", "options"),
    [
        ("date,pair,rate\n2024-01-02,EUR/USD,1.0956\n", "a.csv", {}),
        ("Date,EURUSD Curncy\n2024-01-02,1.0956\n2024-01-03,N/A\n", "a.csv", {}),
        ("Date,EUR=\n2024-01-02,1.0956\n", "a.csv", {}),
        ("Date,Open,Close,Adj Close\n2024-01-02,1.1,1.0956,1.0956\n", "EURUSD=X.csv", {}),
        ("Date,USD\n2024-01-02,1.0956\n", "a.csv", {"base": "EUR"}),
        ("Date,Currency,Rate\n2024-01-02,EUR,1.0956\n", "a.csv", {"quote": "usd"}),
        ("DATE,DEXUSEU\n2024-01-02,1.0956\n", "a.csv", {"base": "EUR", "quote": "USD"}),
    ],
)
def test_fx_layouts(text, name, options):
    (rate,) = deliver("fx", text, name, source="ECB", **options).rows["fx"]
    assert rate[:5] == (A_DAY, "EUR", "USD", D("1.0956"), "ECB")


def test_fx_rates_without_a_direction_are_refused():
    assert "--base" in refusal("fx", "Date,USD,GBP\n2024-01-02,1.0956,0.86\n")
    assert "--base" in refusal("fx", "Date,Currency,Rate\n2024-01-02,USD,1.0956\n")


def test_rate_layouts():
    assert deliver("rates", "DATE,DGS3MO\n2024-01-02,5.46%\n", rate_name="BILL").rows["rates"][0][1:3] == (
        "BILL",
        D("5.46"),
    )
    assert "--name" in refusal("rates", "date,percent\n2024-01-02,5.46\n")
    assert "percent" in refusal("rates", "Date,Open,Close\n2024-01-02,110.1,110.2\n")


def test_files_of_only_dividends_or_splits():
    assert actions(deliver("actions", "Date,Dividends\n2024-02-09,0.24\n", "AAPL.csv")) == [
        ("2024-02-09", "AAPL", "dividend", D("0.24"))
    ]
    assert actions(deliver("actions", "Date,Stock Splits\n2020-08-31,4:1\n", id="A")) == [
        ("2020-08-31", "A", "split", (4, 1))
    ]


def test_a_typed_row_of_actions_may_stop_early():
    text = "ex_date,id,type,amount,new,old\n2024-01-02,A,dividend,0.5\n"
    assert actions(deliver("actions", text)) == [("2024-01-02", "A", "dividend", D("0.5"))]


def test_the_last_instrument_is_not_taken_for_a_footer():
    for last in ("SUM,,", "TOTAL,Total SA,EUR", "AMZN US Equity,,", "\nNOTE,,"):
        rows = deliver("instruments", f"id,name,currency\nA,Agilent,USD\n{last}\n").rows["instruments"]
        assert rows[-1].id == last.strip().partition(",")[0]


def test_a_fund_s_holdings_are_a_selection():
    text = (
        'Holdings as of,"Jan 02, 2024"\n\nTicker,Asset Class,Market Value,Weight (%)\n'
        'A,Equity,"6,000.00",60.00\nNA,Equity,"2,000.00",20.00\nUSD,Cash,"2,000.00",20.00\n'
    )
    delivery = deliver("selections", text, index="FUND")
    assert delivery.rows["selections"][0][:4] == ("FUND", A_DAY, ("A", "NA"), (75, 25))
    assert '"USD"' in delivery.warnings[0]
    assert "--index" in refusal("selections", text)


def test_a_selection_must_be_of_one_piece():
    head = "index,date,id,weight,fixing_date\nX,2024-01-05,A,50,2024-01-02\n"
    assert "input.csv:3: A is in this selection already" in refusal(
        "selections", head + "X,2024-01-05,A,50,2024-01-02"
    )
    assert "input.csv:3: B has no weight" in refusal("selections", head + "X,2024-01-05,B,,2024-01-02")
    assert "input.csv:3: The fixing_date" in refusal("selections", head + "X,2024-01-05,B,50,")
    assert 'looks like "weight"' in refusal("selections", "index,date,id,wieght\nX,2024-01-05,A,100\n")
