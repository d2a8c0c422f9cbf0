"""A table among notes and other tables, or nested in JSON, with the date or id that stands above it."""

import pytest

from indexledger.reading.excerpts import source_line
from tests.indexledger.reading.cases import Case, Refused, check, check_refusal, content, label
from tests.indexledger.reading.helpers import deliver, workbook

ONE, TWO = "2024-03-04", "2024-03-05"
FOUR = "03-04 AAA 10.5; 03-04 BBB 20; 03-05 AAA 11; 03-05 BBB 21"
AAA = "03-04 AAA 10.5; 03-05 AAA 11"
CLOSES = {"AAA": {ONE: 10.5, TWO: 11}, "BBB": {ONE: 20, TWO: 21}}
BY_DAY = {day: {id: CLOSES[id][day] for id in CLOSES} for day in (ONE, TWO)}
BARS = {id: [{"date": day, "close": close} for day, close in days.items()] for id, days in CLOSES.items()}
QUOTES = {day: [{"symbol": id, "close": c} for id, c in ids.items()] for day, ids in BY_DAY.items()}
TABLE = f"Date,Symbol,Close\n{ONE},AAA,10.5\n{TWO},AAA,11\n"
OTHER = f"Date,Symbol,Close,Volume\n{ONE},BBB,20,7\n"
RATES = "03-04 EUR JPY 162.5; 03-04 EUR USD 1.08"
HOLDINGS = [{"ticker": "A", "weight": 60}, {"ticker": "B", "weight": 40}]


def blocks(heading, header, groups):
    return "\n".join(
        heading.format(key) + header + "".join(f"{a},{b}\n" for a, b in rows.items())
        for key, rows in groups.items()
    )


READ = [
    *(
        Case("prices", blocks(h, "Date,Close\n", CLOSES), FOUR, warns="heading")
        for h in ("{}\n", "Ticker:,{}\n", "Some Company ({})\n", "Symbol: {}\nExchange: X\n")
    ),
    *(
        Case("prices", blocks(h, "Symbol,Close\n", BY_DAY), FOUR)
        for h in ("{}\n", "Date,{}\n", "Closing prices for {}\n", "As of {}\n")
    ),
    Case("prices", "Symbol,Close\n" + blocks("{}\n", "", BY_DAY), FOUR),
    Case("prices", workbook([["Symbol", "Close"], [ONE], ["AAA", 10.5], [TWO], ["AAA", 11]]), AAA),
    Case(
        "prices",
        f"Symbol,Date,Close\nAAA,{ONE},10.5\n,{TWO},11\nBBB,{ONE},20\n,{TWO},21\n",
        FOUR,
        warns="row above",
    ),
    Case(
        "prices",
        f"Market summary\nAdvances,Declines,Unchanged\n1,2,3\n\nEquities\n{TABLE}"
        f"\nTop news\nTime,Headline,Words\n1,x,2\n",
        AAA,
        warns="Only the table 2",
    ),
    Case("prices", "Name,Level,Points\n" + "An index,1.5,2\n" * 150 + f"\nStocks\n{TABLE}", AAA),
    Case("prices", "A note\n" * 150 + TABLE, AAA),
    Case("prices", "A note\n" * 150 + TABLE, AAA, "--header-row 151"),
    Case(
        "prices", f"Main board\n{TABLE}\nGrowth board\nDate,Symbol,Close\n{ONE},BBB,20\n{TWO},BBB,21\n", FOUR
    ),
    Case(
        "prices",
        f"Main board\n{TABLE}\nGrowth board\nDate,Symbol,Close\n{ONE},BBB,20\n",
        AAA,
        '--table "main board"',
    ),
    Case("prices", f"{TABLE}\nDividends\nEx Date,Symbol,Dividend\n{TWO},AAA,0.5\n", AAA),
    Case(
        "actions", f"{TABLE}\nDividends\nEx Date,Symbol,Dividend\n{TWO},AAA,0.5\n", "03-05 AAA dividend 0.5"
    ),
    Case(
        "selections",
        f"As of {ONE}\nTicker,Weight\nA,60\nB,40\n\nAs of {TWO}\nTicker,Weight\nC,100\n",
        "T 03-04 A/B 60/40; T 03-05 C 100",
        "--index T",
    ),
    Case(
        "selections",
        f"As of {ONE}\nTicker,Name\nA,Alder\n\nAs of {TWO}\nTicker,Name\nC,Cedar\n",
        "T 03-04 A; T 03-05 C",
        "--index T",
    ),
    Case("fx", f"EUR/USD\nDate,Rate\n{ONE},1.08\n\nEUR/JPY\nDate,Rate\n{ONE},162.5\n", RATES),
    Case(
        "fx",
        "04.03.2024 #45\nkód|množství|kurz\nEUR|1|25,300\nJPY|100|15,500\n",
        "03-04 EUR CZK 25.3; 03-04 JPY CZK 0.155",
        "--quote CZK",
    ),
    Case(
        "fx",
        '"TERMS"\n"See our site"\n\n"SERIES"\n'
        "id,label,description\nFXEURUSD,EUR/USD,Euro\nFXEURJPY,EUR/JPY,Yen"
        f'\n\n"OBSERVATIONS"\ndate,FXEURUSD,FXEURJPY\n{ONE},1.08,162.5\n',
        RATES,
    ),
    Case(
        "fx",
        f"Title,€1=USD,Effective index,€1=JPY\nSource,X,Y,X\nCode,E1,E2,E3\n{ONE},1.08,99,162.5\n",
        RATES,
        warns="Effective index",
    ),
    Case("fx", f"Name,USD/EUR,JPY/EUR\nUnit,USD per EUR,JPY per EUR\n{ONE},1.08,162.5\n", RATES),
    Case(
        "fx",
        f";S.1;S.2\n;Referenzkurs / 1 EUR = ... USD;Referenzkurs / 1 EUR = ... JPY"
        f"\nDezimalstellen;4;2\n{ONE};1,0800;162,50\n",
        RATES,
    ),
    Case("fx", f"Date,Spot rate EUR/USD at noon,Spot rate EUR/JPY at noon\n{ONE},1.08,162.5\n", RATES),
    Case("fx", f"Label,100 JPY = CHF\nCode,X1\n{ONE},0.59\n", "03-04 JPY CHF 0.0059"),
    Case(
        "rates",
        f"Title,Cash rate\nUnits,Per cent\n\nSource,Bank\nPublished,{TWO}\nSeries ID,CASH\n{ONE},4.35\n",
        "03-04 CASH 4.35",
    ),
    Case("prices", {"data": {"items": [{"symbol": id, "history": bars} for id, bars in BARS.items()]}}, FOUR),
    Case("prices", [{"date": day, "quotes": quotes} for day, quotes in QUOTES.items()], FOUR),
    Case("prices", {"status": "ok", "result": QUOTES}, FOUR),
    Case("prices", {id: {"meta": {"n": 2}, "values": bars} for id, bars in BARS.items()}, FOUR),
    Case("prices", {id: {day: {"close": c} for day, c in days.items()} for id, days in CLOSES.items()}, FOUR),
    Case("prices", {day: {id: {"close": c} for id, c in ids.items()} for day, ids in BY_DAY.items()}, FOUR),
    Case("prices", [{"date": day, "prices": ids} for day, ids in BY_DAY.items()], FOUR),
    Case("prices", [{"ticker": id, "closes": days} for id, days in CLOSES.items()], FOUR),
    Case(
        "prices",
        [{"symbol": id, "dates": list(days), "close": list(days.values())} for id, days in CLOSES.items()],
        FOUR,
    ),
    Case("prices", [{"symbol": id, "last": 99, "bars": bars} for id, bars in BARS.items()], FOUR),
    Case(
        "prices",
        [
            {
                "stock": {"symbol": "AAA"},
                "date": b["date"],
                "quote": {"close": b["close"]},
                "previous": {"close": 1},
            }
            for b in BARS["AAA"]
        ],
        AAA,
    ),
    Case(
        "prices",
        [
            {"symbol": "AAA", "date": {"$date": b["date"]}, "close": {"raw": b["close"], "fmt": "x"}}
            for b in BARS["AAA"]
        ],
        AAA,
    ),
    Case(
        "prices",
        {
            "history": {
                "columns": ["TRADEDATE", "SECID", "CLOSE"],
                "data": [[ONE, "AAA", 10.5], [TWO, "AAA", 11]],
            },
            "cursor": {"columns": ["TOTAL"], "data": [[2]]},
        },
        AAA,
    ),
    Case(
        "prices",
        {
            "code": 0,
            "data": {"fields": ["ticker", "date", "close"], "items": [["AAA", ONE, 10.5], ["AAA", TWO, 11]]},
        },
        AAA,
    ),
    Case(
        "prices",
        {
            "table": {
                "data": [["AAA", ONE, 10.5], ["AAA", TWO, 11]],
                "columns": [{"name": n} for n in ("ticker", "date", "close")],
            }
        },
        AAA,
    ),
    Case("prices", {"code": 200, "date": TWO, "isin": "AAA", "data": BARS["AAA"]}, AAA),
    Case(
        "prices",
        {"meta": {"symbol": "AAA", "currency": "GBp"}, "values": BARS["AAA"]},
        f"{AAA}; AAA currency GBX",
    ),
    Case("prices", {"symbol": "AAA", "unit": "pence", "values": BARS["AAA"]}, f"{AAA}; AAA currency GBX"),
    Case("prices", {"asOfDate": ONE, "rows": QUOTES[ONE]}, "03-04 AAA 10.5; 03-04 BBB 20"),
    Case(
        "prices",
        {"symbol": "AAA", "prices": BARS["AAA"], "dividends": [{"date": TWO, "amount": 1}] * 2},
        AAA,
        warns="dividends",
    ),
    Case(
        "actions",
        {"symbol": "AAA", "prices": BARS["AAA"], "events": [{"date": TWO, "dividend": 1}]},
        "03-05 AAA dividend 1",
    ),
    # 23:00 UTC is the next morning in Sydney.
    Case(
        "prices",
        {
            "meta": {"symbol": "AAA", "timeZone": "Australia/Sydney", "ranges": ["1d"]},
            "timestamp": [1709506800, 1709593200],
            "series": {"bars": [{"close": [10.5, 11]}]},
        },
        AAA,
    ),
    Case("fx", {"amount": 1.0, "base": "EUR", "date": ONE, "rates": {"USD": 1.08, "JPY": 162.5}}, RATES),
    Case("fx", {"amount": 100, "base": "EUR", "date": ONE, "rates": {"USD": 108, "JPY": 16250}}, RATES),
    Case("fx", {"base": "EUR", "start_date": TWO, "rates": {ONE: {"USD": 1.08, "JPY": 162.5}}}, RATES),
    Case(
        "fx",
        [{"table": "A", "effectiveDate": ONE, "rates": [{"currency": "euro", "code": "EUR", "mid": 4.3}]}],
        "03-04 EUR PLN 4.3",
        "--quote PLN --columns base=code",
    ),
    Case(
        "fx",
        {
            "series": {"a": {"label": "x"}},
            "observations": [{"d": ONE, "FXEURUSD": {"v": "1.08"}, "FXEURJPY": {"v": "162.5"}}],
        },
        RATES,
    ),
    Case(
        "selections",
        {"fund": {"ticker": "FUND", "asOfDate": ONE, "holdings": HOLDINGS}},
        "T 03-04 A/B 60/40",
        "--index T",
    ),
    Case(
        "selections",
        [{"index": i, "date": ONE, "members": HOLDINGS} for i in "TU"],
        "T 03-04 A/B 60/40; U 03-04 A/B 60/40",
    ),
    Case(
        "selections",
        [{"portId": n, "date": ONE, "items": HOLDINGS[n:]} for n in (0, 1)],
        "T 03-04 A/B 60/40",
        "--index T --where portId=0",
    ),
]

STOPPED = [
    Refused(
        "prices",
        f"Shares\n{TABLE}\nBonds\n{OTHER}",
        "2 of its tables",
        {"--table 1": AAA, "--table 2": "03-04 BBB 20 x7"},
    ),
    Refused(
        "prices", f"{TABLE}\n{OTHER}", "2 of its tables", {"--table 1": AAA, "--table 2": "03-04 BBB 20 x7"}
    ),
    Refused(
        "prices",
        f"Shares\n{TABLE}\nBonds\n{OTHER}",
        "names no one table",
        {"--table 1": AAA, "--table 2": "03-04 BBB 20 x7"},
        "--table 3",
    ),
    Refused(
        "prices",
        f"Prices in pence\n{TABLE}\nPrices in USD\nDate,Symbol,Close\n{ONE},BBB,20\n",
        "2 of its tables",
        {"--table 1": f"{AAA}; AAA currency GBX", "--table 2": "03-04 BBB 20; BBB currency USD"},
    ),
    Refused(
        "prices",
        f"AAA\nDate,Close\n{ONE},1\n\nBBB\nDate,Close\n{ONE},2\n\nCedar Inc\nDate,Close\n{TWO},3\n",
        "input.csv:11: The id is missing",
    ),
    Refused(
        "prices",
        f"AAA\nDate,Close\n{ONE},1,5\n\nBBB\nDate,Close\n{ONE},2\n",
        "input.csv:3: This row has 3 fields",
    ),
    Refused("prices", f"Generated {TWO}\nSymbol,Close\nAAA,1\n", '"date" is missing'),
    Refused("prices", f"Symbol,Date,Close\nAAA,{ONE},1\n,{TWO},2\n", "The id is missing"),
    Refused(
        "prices",
        {"symbol": "AAA", "daily": BARS["AAA"], "weekly": BARS["AAA"][:1]},
        "2 of its tables",
        {"--table daily": AAA, "--table weekly": "03-04 AAA 10.5"},
    ),
    Refused(
        "selections",
        [{"id": "FUND", "date": ONE, "holdings": HOLDINGS}],
        "2 of its tables",
        {"--table holdings": "T 03-04 A/B 60/40", '--table "."': "T 03-04 FUND"},
        "--index T",
    ),
    Refused("prices", {"code": 200, "data": BARS["AAA"]}, '"id" is missing'),
    Refused("prices", {"symbol": "AAA", "date": [ONE, TWO], "close": [1]}, "different lengths"),
    Refused("prices", {"chart": {"result": None, "error": {"code": "Not Found"}}}, "error reply"),
    Refused("prices", "AAA       20240304000001050\nBBB       20240304000002000\n", "fixed-width"),
    Refused(
        "prices",
        f"Trade Date  Company Name   Last Sale\n{ONE}  Alder Inc      10.5\n{TWO}  Alder Inc      11\n",
        "fixed-width",
    ),
]


@pytest.mark.parametrize("case", READ, ids=label)
def test_the_table_is_found(case):
    check(case)


@pytest.mark.parametrize("case", STOPPED, ids=label)
def test_a_doubt_stops_the_import_and_its_advice_works(case):
    check_refusal(case)


def test_a_row_of_a_nested_table_can_be_shown_again():
    text = content(Case("", {"symbol": "AAA", "news": [{"title": "x"}], "days": BARS["AAA"]}, "")).encode()
    assert source_line(text, deliver("prices", text).source, 2, 0)[-1] == (2, f"{TWO}, 11, AAA")
