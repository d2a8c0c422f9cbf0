"""What titles, keys and columns that are not recorded say against the plain reading of a table."""

import pytest

from tests.indexledger.reading.cases import Case, Refused, check, check_refusal, label
from tests.indexledger.reading.helpers import deliver, refusal

DAY = "2024-03-04"
TABLE = f"Date,Ticker,Close\n{DAY},A,250\n"
UNDATED = "Symbol,Close\nA,250\n"
A = "03-04 A 250"
RAND = f"Date,ZAR\n{DAY},19\n"
SERIES = f"Date,Ticker,Series,Close\n{DAY},A,EQ,250\n{DAY},B,BE,2\n"
IN_CENTS = {"--per 100": "03-04 A 2.5", "--per 1": A}
IN_THOUSANDS = {"--per 0.001": "03-04 A 250000", "--per 1": A}


def beside(key, value):
    return {"symbol": "A", key: value, "bars": [{"date": DAY, "close": 250}]}


def column(name, value):
    return f"Date,Ticker,Close,{name}\n{DAY},A,250,{value}\n"


def dividends(name, first, second):
    return f"Code,Ex Date,Type,Amount,{name}\nA,{DAY},Dividend,1,{first}\nB,{DAY},Dividend,2,{second}\n"


READ = [
    Case("fx", f"Units per USD\n{RAND}", "03-04 USD ZAR 19", "--base USD"),
    Case(
        "fx", f"Units per USD, except as noted\nDate,GBP\n{DAY},1.25\n", "03-04 GBP USD 1.25", "--quote USD"
    ),
    Case("fx", f"Date,INR / 1 USD,INR / 100 JPY\n{DAY},83,55\n", "03-04 JPY INR 0.55; 03-04 USD INR 83"),
    Case(
        "fx", f"Date,USD,THB (x100)\n{DAY},4.7,13\n", "03-04 THB MYR 0.13; 03-04 USD MYR 4.7", "--quote MYR"
    ),
    Case("prices", beside("units", "GBp"), f"{A}; A currency GBX"),
    Case("prices", beside("quote_ccy", "GBX"), f"{A}; A currency GBX"),
    Case("prices", beside("auto_adjust", False), A),
    Case("prices", column("Exponent", 0), A),
    Case("prices", column("Volume ('00)", 5), f"{A} x500"),
    Case("prices", f"London Stock Exchange prices in pence\n{TABLE}", f"{A}; A currency GBX"),
    Case("prices", f"Price change in cents\n{TABLE}", A),
    Case("prices", f"Tick size in cents\n{TABLE}", A),
    Case("prices", column("Volume,Volume Unit", "5,1000"), f"{A} x5000"),
    Case("prices", f"Prices are not restated for splits\n{TABLE}", A),
    Case("prices", f"Adjustment: none\n{TABLE}", A),
    Case("prices", f"Unit: VND thousand\n{column('Turnover', 7)}", A),
    Case("prices", f"Closing prices {DAY}\nSettlement date 2024-03-06\n{UNDATED}", A),
    Case("prices", f"Closing prices {DAY}\nCompared with 2024-03-01\n{UNDATED}", A),
    Case("prices", f"Trade date: {DAY}\nValid to 2024-03-06\n{UNDATED}", A),
    Case("prices", f"Prices {DAY}\nValid to 2024-03-06\n{UNDATED}", A, f"--date {DAY}"),
    Case("prices", f"{TABLE}{DAY},Sub-total,250\n{DAY},B,2\n", f"{A}; 03-04 B 2", warns="subtotals"),
    Case("prices", SERIES, f"{A}; 03-04 B 2", "--where series=eq --where Series=BE"),
    Case("prices", SERIES, f"{A}; 03-04 B 2", "--where Series!=N1", "--where has no effect"),
    Case(
        "prices",
        f"First quarter\nDate,Close\n{DAY},250\n\nSecond quarter\nDate,Close\n2024-04-04,2\n",
        f"{A}; 04-04 A 2",
        "--id A",
        '"Second quarter" is read as part of the first',
    ),
]
REFUSED = [
    Refused("actions", f"date,id,new,old\n{DAY},A,4,1\n", "missing", {"--type split": "03-04 A split 4 1"}),
    *(
        Refused("prices", form(name, value), "100 units", IN_CENTS)
        for form in (beside, column)
        for name, value in [
            ("priceMagnifier", 100),
            ("Scale Factor", 100),
            ("Quote Units", 100),
            ("expo", -2),
        ]
    ),
    *(
        Refused("prices", f"{title}\n{TABLE}", "cents", IN_CENTS)
        for title in (
            "Prices in 1/100 EUR",
            "Stock Exchange closing prices in cents",
            "Johannesburg Stock Exchange (cents)",
            "Prices by ticker in cents",
            "Price feed (in cents)",
            "Large Cap closing prices (cents)",
            "Dividend stocks: prices in cents",
            "Prices ex dividend in cents",
            "Cents per share",
        )
    ),
    Refused("prices", f'"Price unit: 1,000 VND"\n{TABLE}', "1,000", IN_THOUSANDS),
    Refused("prices", f"Unit: VND thousand\n{TABLE}", "1,000", IN_THOUSANDS),
    *(
        Refused("prices", text, "adjusted", {"--accept-adjusted": A})
        for text in (
            beside("isSplitAdjusted", True),
            beside("auto_adjust", True),
            f"Adjustment: splits\n{TABLE}",
            f"{TABLE}\nNote: prices have been restated for splits\n",
        )
    ),
    *(
        Refused(
            "actions",
            dividends(name, odd, usual),
            says,
            {
                f"--where '{name}!={odd}'": "03-04 B dividend 2",
                f"--ignore {name}": "03-04 A dividend 1; 03-04 B dividend 2",
            },
        )
        for name, odd, usual, says in [
            ("Status", "Cancelled", "Confirmed", "does not take place"),
            ("Cancelled", "Y", "N", "does not take place"),
            ("AmountType", "Percent", "Cash", "percentage"),
        ]
    ),
]


@pytest.mark.parametrize("case", READ, ids=label)
def test_it_is_read_as_the_file_says(case):
    check(case)


@pytest.mark.parametrize("case", REFUSED, ids=label)
def test_it_is_refused_with_advice_that_works(case):
    check_refusal(case)


@pytest.mark.parametrize(
    ("title", "code", "wrong", "right"),
    [
        ("Units per USD", "USD", "quote", "base"),
        ("Currency units per U.S. dollar", "USD", "quote", "base"),
        ("Foreign currency per euro", "EUR", "quote", "base"),
        ("1 EUR =", "EUR", "quote", "base"),
        ("Rates in NOK", "NOK", "base", "quote"),
        ("CHF per unit", "CHF", "base", "quote"),
    ],
)
def test_a_title_tells_the_direction_of_rates(title, code, wrong, right):
    text = f"{title}\n{RAND}"
    assert f"Give --{right} {code} in place of --{wrong}." in refusal("fx", text, **{wrong: code})
    (rate,) = deliver("fx", text, **{right: code}).rows["fx"]
    assert (getattr(rate, right), getattr(rate, wrong)) == (code, "ZAR")


def test_two_dates_in_titles_give_none():
    assert "Give --date" in refusal("prices", f"Prices {DAY}\nValid to 2024-03-06\n{UNDATED}")


def test_one_adjusted_series_among_others_is_noticed():
    text = (
        f'[{{"symbol": "A", "adjusted": false, "bars": [{{"date": "{DAY}", "close": 1}}]}},'
        f' {{"symbol": "B", "adjusted": true, "bars": [{{"date": "{DAY}", "close": 2}}]}}]'
    )
    assert "labelled as adjusted" in refusal("prices", text)
