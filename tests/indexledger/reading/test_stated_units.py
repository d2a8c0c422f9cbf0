"""A unit, a currency or an adjustment that a file states is used, or the import stops and names it."""

import pytest

from tests.indexledger.reading.cases import Case, Refused, check, check_refusal, keywords, label
from tests.indexledger.reading.helpers import refusal

DAY = "2024-03-04"
YEN = "03-04 JPY CHF 0.0059"
BOTH = f"03-04 EUR CHF 0.96; {YEN}"
UNDIVIDED = "03-04 EUR CHF 0.96; 03-04 JPY CHF 0.59"
RATES = f"date,currency,rate\n{DAY},EUR,0.96\n{DAY},JPY,0.59\n"
PENCE = "03-04 AAA 450.5; AAA currency GBX"
OHLC = "date,code,high,low,close,volume,{}\n2024-03-04,AAA,10.2,9.9,10,{}\n"


def rates_beside(name, one, hundred):
    return f"date,currency,{name},rate\n{DAY},EUR,{one},0.96\n{DAY},JPY,{hundred},0.59\n"


def fx(text, rows=BOTH, options=""):
    return Case("fx", text, rows, f"--quote CHF {options}")


def close(name, cell="450.5", title=""):
    return f"{title}Date,Ticker,{name}\n{DAY},AAA,{cell}\n"


def history(closes, turnovers):
    rows = (
        f"2024-03-{4 + n:02},AAA,{c},1000,{t}\n"
        for n, (c, t) in enumerate(zip(closes, turnovers, strict=True))
    )
    return "date,symbol,close,volume,turnover\n" + "".join(rows)


READ = [
    *(fx(rates_beside(name, 1, 100)) for name in ("Menge", "Номинал", "単位", "Unité")),
    fx(rates_beside("Unit Multiplier", "Units", "Hundreds")),
    fx(rates_beside("Description", "1 EUR in francs", "Tokyo fixing of 100 JPY in francs")),
    fx("Rates for one unit; the yen for 100 JPY\n" + RATES),
    fx(RATES + "\nNote: the rate is for 100 JPY.\n"),
    fx(RATES, options='--per "100 JPY"'),
    fx(f"date,currency,rate\n{DAY},EUR1,0.96\n{DAY},JPY100,0.59\n"),
    fx(f"date,currency,CHF per 100 units\n{DAY},JPY,0.59\n", YEN, '--columns rate="CHF per 100 units"'),
    fx("Datum;ISO;Einheit;Mittelkurs\n04.03.2024;EUR;1;0,960\n04.03.2024;JPY;100;0,590\n"),
    fx(f"date,currency,Decimals,rate\n{DAY},EUR,1,0.96\n{DAY},JPY,10,0.59\n", UNDIVIDED),
    Case("fx", RATES, UNDIVIDED, "--quote CHF", "0.59 CHF is far from the usual size"),
    *(fx(f"Date,EUR,JPY\n{label},1,100\n{DAY},0.96,0.59\n") for label in ("", "Egység", "Quoted per")),
    fx("data;1EUR;JPY;nr tabeli\n20240304;0,96;0,59;45\n\nliczba jednostek;1;100;\n"),
    Case(
        "fx",
        f"BASE_CUR,Base Currency,QUOTE_CUR,Quote Currency,date,rate\n"
        f"JPY,Yen (Japan),CHF,Franc,{DAY},0.0059\n",
        YEN,
    ),
    Case("prices", close("Close,Remark", "450.5,price in pence"), PENCE),
    Case("prices", f"Date,AAA (GBp)\n{DAY},450.5\n", PENCE),
    Case("prices", close("Close") + "\nNote: prices have not been adjusted.\n", "03-04 AAA 450.5"),
    Case("forwards", rates_beside("Menge", 1, 100), BOTH, "--quote CHF"),
    *(
        Case("prices", close(name), PENCE)
        for name in ("Close (p)", "Price (pence)", "Close in pence", "close_pence")
    ),
    Case("prices", close("Close", "450.5p"), PENCE),
    Case("prices", close("Close", title="All prices in pence\n"), PENCE),
    Case("prices", close("Close") + "\nNotes: prices are quoted in pence per share.\n", PENCE),
    Case("prices", close("Close,Currency", "450.5,pence"), PENCE),
    Case("prices", close("Close,Quoted in", "450.5,GBp"), PENCE),
    Case("prices", f"Date,Ticker,Close\n,,pence\n{DAY},AAA,450.5\n", PENCE),
    Case(
        "prices",
        f"Date,AAA,BP\nUnit,pence,pence\n{DAY},450.5,2\n",
        "03-04 AAA 450.5; 03-04 BP 2; AAA currency GBX; BP currency GBX",
    ),
    Case("prices", close("Close (ZAR cents)"), "03-04 AAA 450.5; AAA currency ZAC"),
    Case("prices", close("Close,Currency", "450.5,ZAr"), "03-04 AAA 450.5; AAA currency ZAC"),
    Case(
        "prices",
        close("Close,Divisa", "450.5,EUR"),
        "03-04 AAA 450.5; AAA currency EUR",
        warns='"Divisa" is read',
    ),
    Case("prices", close("Close", title="Closing prices in SEK\n"), "03-04 AAA 450.5; AAA currency SEK"),
    Case("prices", close("Close,Reporting Currency", "450.5,USD"), "03-04 AAA 450.5"),
    *(
        Case("prices", close("Close", title=f"{title}\n"), "03-04 AAA 450.5")
        for title in (
            "Changes in per cent",
            "Pence Holdings plc",
            "Turnover in EUR millions",
            "FTSE 100 shares",
        )
    ),
    Case("prices", f"Date,CENT,ORE\n{DAY},1,2\n", "03-04 CENT 1; 03-04 ORE 2"),
    *(
        Case("prices", close(f"Close,{name}", "450.5,1.25"), "03-04 AAA 450.5 x1250")
        for name in (
            "Volume (000)",
            "Volume ('000s)",
            "Volume in thousands",
            "Vol (k)",
            "Stück (Tsd.)",
            "出来高（千株）",
        )
    ),
    Case("prices", close("Close,Volume (m)", "450.5,1.25"), "03-04 AAA 450.5 x1250000"),
    Case(
        "prices",
        close("Close,Volume", "450.5,12", "Prices in USD, volume in thousands\n"),
        "03-04 AAA 450.5 x12000; AAA currency USD",
    ),
    *(
        Case("prices", close("Close,Volume", "450.5,12", f"{title}\n"), "03-04 AAA 450.5 x12")
        for title in (
            "Total volume (000):,512",
            "AUM in millions",
            "($ in thousands)",
            '"In thousands, except shares"',
        )
    ),
    Case("prices", close("Close,Volume (USD m)", "450.5,1.25"), "03-04 AAA 450.5"),
    Case("prices", close("Close,Volume (lots)", "450.5,12"), "03-04 AAA 450.5", warns="--lot 100"),
    Case("prices", close("Close,Volume (lots)", "450.5,12"), "03-04 AAA 450.5 x12000", "--lot 1000"),
    Case("prices", OHLC.format("turnover", "50,50300"), "03-04 AAA 10 x5000", warns="lots of 100"),
    Case("prices", OHLC.format("turnover", "50,50300"), "03-04 AAA 10 x50", "--lot 1"),
    Case("prices", OHLC.format("Turnover (000)", "50,50.3"), "03-04 AAA 10 x5000"),
    Case("prices", OHLC.format("成交金額", "50,503000"), "03-04 AAA 10", warns="--lot 1000"),
    Case("prices", OHLC.format("amount", "50,50.3"), "03-04 AAA 10", warns="--lot 100"),
    Case("prices", OHLC.format("TURNOVER_LACS", "50000,5.03"), "03-04 AAA 10 x50000"),
    Case("prices", OHLC.format("Turnover", "5000,503"), "03-04 AAA 10 x5000", warns="pence or cents"),
    Case("prices", OHLC.format("Turnover", "5000,54000"), "03-04 AAA 10 x5000", warns="seem to be adjusted"),
    Case(
        "prices",
        OHLC.format("currency,Turnover (USD)", "5000,SEK,4700"),
        "03-04 AAA 10 x5000; AAA currency SEK",
    ),
    Case(
        "prices",
        OHLC.format("amount,adjustflag", "5000,50300,3"),
        "03-04 AAA 10 x5000",
        warns="turnover agrees",
    ),
    *(
        Case("prices", close("Close,Adjustment", f"450.5,{no}"), "03-04 AAA 450.5")
        for no in ("none", "0", "Unadjusted")
    ),
    Case("prices", close("Close", title="Adjusted:,No\n"), "03-04 AAA 450.5"),
    Case("prices", close("Close,adj_factor", "450.5,1"), "03-04 AAA 450.5"),
    Case("prices", close("Close,Dividend", "450.5,€0.5"), "03-04 AAA 450.5; 03-04 AAA dividend 0.5 EUR"),
    Case("prices", close("Close,Dividend (USD)", "450.5,0.5"), "03-04 AAA 450.5; 03-04 AAA dividend 0.5 USD"),
    Case(
        "prices",
        close("Close,Dividend,Dividend Currency", "450.5,0.5,USD"),
        "03-04 AAA 450.5; 03-04 AAA dividend 0.5 USD",
    ),
    Case("prices", close("Close (p),Dividend (p)", "450.5,5"), f"{PENCE}; 03-04 AAA dividend 5"),
    Case("actions", close("Dividend (p)", "12.5"), "03-04 AAA dividend 12.5 GBX"),
    Case("actions", close("Type,Amount", "Dividend,12.5p"), "03-04 AAA dividend 12.5 GBX"),
    Case("actions", close("Type,Amount,Paid in", "Dividend,0.5,USD"), "03-04 AAA dividend 0.5 USD"),
    Case("actions", close("Dividend", "0.5", "Amounts in USD\n"), "03-04 AAA dividend 0.5 USD"),
    Case("rates", f"Yields in per cent\ndate,name,rate\n{DAY},BILL,5.4\n", "03-04 BILL 5.4"),
    Case("selections", f"index,date,id,Weight (bps)\nT,{DAY},A,6000\nT,{DAY},B,4000\n", "T 03-04 A/B 60/40"),
    Case("share_changes", f"index,date,id,Shares ('000)\nT,{DAY},A,1.5\n", "T 03-04 A 1500"),
    Case("facts", f"In millions\ndate,id,Market Cap\n{DAY},A,1.5\n", "03-04 A market_cap 1500000"),
    Case(
        "facts",
        f"date,id,Shares (m)\n{DAY},A,1.5\n",
        "03-04 A shares_outstanding 1500000",
        '--columns shares_outstanding="Shares (m)"',
    ),
]

HUNDREDTHS = {"--per 100": "03-04 AAA 4.505", "--per 1": "03-04 AAA 450.5"}
BASIS = {"--per 100": "03-04 BILL 5.4", "--per 1": "03-04 BILL 540"}
ADJUSTED = "03-04 AAA 450.5"
STOPPED = [
    *(
        Refused(
            "fx",
            rates_beside(name, *cells),
            f'"{name}"',
            {f"--columns units={name}": BOTH, f"--ignore {name}": UNDIVIDED},
            "--quote CHF",
        )
        for name, *cells in [
            ("Darab", 1, 100),
            ("Kpl", "1.0", "100.0"),
            ("Name", "Euro", "Japanese yen (100)"),
            ("Exponent", 0, 2),
        ]
    ),
    *(
        Refused(
            "fx",
            f"{title}\n{RATES}",
            title,
            {"--per 100": "03-04 EUR CHF 0.0096; " + YEN, '--per "100 JPY"': BOTH, "--per 1": UNDIVIDED},
            "--quote CHF",
        )
        for title in (
            "Francs per 100 units of foreign currency",
            "Kurse je 100 Einheiten",
            "JPY: per 100",
            "Yen (100)",
            "JPY 100",
            "Price of one hundred units",
            "Swiss cents per unit",
            "100円あたり",
        )
    ),
    Refused(
        "fx",
        f"Date,JPY\nNote,per 100 yen\n{DAY},0.59\n",
        "per 100 yen",
        {"--per 100": YEN, "--per 1": "03-04 JPY CHF 0.59"},
        "--quote CHF",
    ),
    Refused(
        "fx", f"date,pair,rate,inverse\n{DAY},JPYCHF,0.0059,Y\n", "other way round", {"--ignore inverse": YEN}
    ),
    Refused(
        "forwards",
        f"date,pair,tenor,rate\n{DAY},JPYCHF,1M,0.0059\n{DAY},EURCHF,3M,0.96\n",
        "no one-month outright forwards",
        {"--where tenor=1M": YEN, "--ignore tenor": BOTH},
    ),
    Refused("forwards", f"date,pair,Swap points\n{DAY},EURCHF,12\n", "outright", {}, "--columns rate=3"),
    Refused(
        "rates",
        f"date,name,rate,unit\n{DAY},BILL,0.054,decimal\n",
        "fractions",
        {"--per 0.01": "03-04 BILL 5.4", "--per 1": "03-04 BILL 0.054"},
    ),
    Refused(
        "prices",
        close("Close") + "\nNote: prices are adjusted.\n",
        "Note: prices",
        {"--accept-adjusted": ADJUSTED},
    ),
    *(
        Refused("prices", close("Close", title=f"{title}\n"), title, {"--accept-adjusted": ADJUSTED})
        for title in ("Kurse bereinigt um Splits", "Cours ajustés", "前复权")
    ),
    Refused("fx", rates_beside("Unit", 1, 100), "is for 1 EUR", {}, "--quote CHF --per 100"),
    *(
        Refused("prices", close(name), name, HUNDREDTHS)
        for name in (
            "Close (cents)",
            "Kurs in Cent",
            "Price in US cents",
            "Price (c)",
            "Price per 100 shares",
        )
    ),
    Refused("prices", close("Close", title="Cours en centimes\n"), "Cours en centimes", HUNDREDTHS),
    Refused("prices", close("Close,Scale", "450.5,0.01"), '"0.01"', HUNDREDTHS),
    Refused(
        "prices",
        {"symbol": "AAA", "priceScale": 100, "data": [{"date": DAY, "close": 450.5}]},
        "priceScale",
        HUNDREDTHS,
    ),
    Refused("prices", f"Date,AAA\nAdjusted,Yes\n{DAY},450.5\n", "Adjusted", {"--accept-adjusted": ADJUSTED}),
    Refused(
        "prices",
        close("Close", title="Adjustment:,Splits and dividends\n"),
        "Adjustment",
        {"--accept-adjusted": ADJUSTED},
    ),
    Refused("prices", close("Close,Unit", "450.5,cents"), '"cents" in the column "Unit"', HUNDREDTHS),
    Refused("prices", close("Close,Quotation Factor", "450.5,100"), "is for 100 units", HUNDREDTHS),
    Refused(
        "prices",
        close("Close,Currency", "450.5,USd"),
        '"USd"',
        {way: f"{rows}; AAA currency USD" for way, rows in HUNDREDTHS.items()},
    ),
    Refused(
        "prices",
        close("Close (x1000)"),
        "multiples of 1,000",
        {"--per 0.001": "03-04 AAA 450500", "--per 1": ADJUSTED},
    ),
    Refused(
        "prices",
        close("Close,Unit", "450.5,cents") + f"{DAY},BBB,2,dollars\n",
        "a unit that others lack",
        {"--where Unit=cents & --per 100": "03-04 AAA 4.505"},
    ),
    Refused(
        "prices",
        close("Close,Dividend (cents)", "450.5,25"),
        "the dividend is in cents",
        {
            "--per 100": f"{ADJUSTED}; 03-04 AAA dividend 0.25",
            "--per 1": f"{ADJUSTED}; 03-04 AAA dividend 25",
        },
    ),
    Refused(
        "prices",
        close("Close,Dividend (%)", "450.5,2.5"),
        "percentage",
        {'--ignore "Dividend (%)"': ADJUSTED},
    ),
    Refused("actions", close("Dividend (%)", "25"), "percentage"),
    Refused(
        "actions",
        close("Dividend per 10 shares", "5"),
        "for 10 units",
        {"--per 10": "03-04 AAA dividend 0.5", "--per 1": "03-04 AAA dividend 5"},
    ),
    Refused(
        "actions",
        close("Type,Amount (cps)", "Final dividend,25"),
        "in cents",
        {"--per 100": "03-04 AAA dividend 0.25", "--per 1": "03-04 AAA dividend 25"},
    ),
    Refused("rates", f"Date,BILL (bp)\n{DAY},540\n", "basis points", BASIS, "--name BILL"),
    Refused("rates", f"date,name,rate,unit\n{DAY},BILL,540,bps\n", "basis points", BASIS),
    Refused("rates", f"Angaben in Basispunkten\ndate,name,rate\n{DAY},BILL,540\n", "basis points", BASIS),
    Refused("rates", f"Series,BILL\nUnits,Basis points\n{DAY},540\n", "basis points", BASIS, "--name BILL"),
    Refused(
        "share_changes",
        f"index,date,id,Shares (lots)\nT,{DAY},A,15\n",
        "counts lots",
        {"--lot 100": "T 03-04 A 1500"},
    ),
    *(
        Refused(
            "prices",
            close(f"Close,{name}", f"450.5,{flag}"),
            f"{name} = {flag}",
            {"--accept-adjusted": ADJUSTED, f"--ignore {name}": ADJUSTED},
        )
        for name, flag in [
            ("is_adjusted", "Y"),
            ("adj_type", "qfq"),
            ("Basis", "split-adjusted"),
            ("PriceBasis", "Adjusted"),
            ("adjustflag", 2),
            ("复权", "前复权"),
        ]
    ),
    Refused(
        "prices",
        {"symbol": "AAA", "adjusted": True, "bars": [{"date": DAY, "close": 450.5}]},
        "adjusted = true",
        {"--accept-adjusted": ADJUSTED},
    ),
    Refused(
        "prices",
        history([5, 5, 10], [10000, 10000, 10000]),
        "The closes seem to be adjusted",
        dict.fromkeys(
            ["--accept-adjusted", "--ignore turnover"],
            "03-04 AAA 5 x1000; 03-05 AAA 5 x1000; 03-06 AAA 10 x1000",
        ),
    ),
    Refused(
        "prices",
        history([10, 10, 10], [100000, 10000, 10000]),
        "average price of 100.0",
        dict.fromkeys(
            ["--accept-adjusted", "--ignore turnover"],
            "03-04 AAA 10 x1000; 03-05 AAA 10 x1000; 03-06 AAA 10 x1000",
        ),
    ),
]


@pytest.mark.parametrize("case", READ, ids=label)
def test_what_is_stated_is_used(case):
    check(case)


@pytest.mark.parametrize(
    ("name", "wrong", "right", "rows"),
    [
        ("Units per EUR", "--quote EUR", "--base EUR", "EUR USD"),
        ("EUR per Unit", "--base EUR", "--quote EUR", "USD EUR"),
    ],
)
def test_a_name_says_which_currency_is_the_base(name, wrong, right, rows):
    text = f"date,currency,{name}\n{DAY},USD,1.08\n"
    assert f"Give {right} in place of" in refusal("fx", text, **keywords(f"{wrong} --columns rate=3"))
    check(Case("fx", text, f"03-04 {rows} 1.08", f"{right} --columns rate=3"))


@pytest.mark.parametrize("case", STOPPED, ids=label)
def test_a_doubt_stops_the_import_and_its_advice_works(case):
    check_refusal(case)
