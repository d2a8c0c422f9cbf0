"""Rows and columns that do not belong, and ids that are a database's or padded."""

import pytest

from indexledger.ledger.errors import WrongCall
from tests.indexledger.reading.cases import Case, Refused, check, check_refusal, label, written
from tests.indexledger.reading.helpers import deliver, refusal

DAY = "2024-03-04"
AAA = "03-04 AAA 10.5"
BOARDS = f"date,symbol,board,close\n{DAY},AAA,Main,10.5\n{DAY},AAA,Odd lot,10.4\n{DAY},BBB,Main,20\n"
MAIN = f"{AAA}; 03-04 BBB 20"
FUND = "Ticker,Weight,Shares Held\nA,60,6\n{}\nB,40,4\n"
TO_T = f"--index T --date {DAY}"
UUID = "3f2b8c1e-9a4d-4e6f-8b1a-2c3d4e5f6a7b"

READ = [
    Case("prices", BOARDS, MAIN, "--where board=main"),
    Case("prices", BOARDS, MAIN, "--where 3=Main"),
    Case("prices", BOARDS, MAIN, "--where 'board!=Odd lot'"),
    Case("prices", BOARDS, AAA, "--where board=Main,id=AAA"),
    Case("prices", BOARDS, MAIN, "--where board=Main --where symbol=AAA --where symbol=BBB"),
    Case("prices", f"date,AAA,BBB\n{DAY},10.5,-1\n", AAA, "--where id=AAA"),
    Case(
        "prices",
        f"rec,date,symbol,close\nD,{DAY},AAA,10.5\nT,1\nD,{DAY},BBB,20\nS,never,-,x\n",
        MAIN,
        "--where rec=D",
    ),
    Case(
        "prices",
        f"date,symbol,close,adjusted\n{DAY},AAA,9,true\n{DAY},AAA,10.5,false\n",
        AAA,
        "--where adjusted=false",
    ),
    Case("instruments", "id,type\nA,Stock\nB,Bond\n", "A type Stock", "--where type=Stock"),
    *(
        Case(
            "prices",
            f"date;symbol;close;volume\n{DAY};AAA;10,5;0\n{DAY};BBB;{zero};0\n",
            f"{AAA} x0",
            warns='no close: "BBB"',
        )
        for zero in ("0", "0,00", "€0,00")
    ),
    Case("prices", f",AAA,AAA,BBB,BBB\nDate,Close,Volume,Close,Volume\n{DAY},10.5,7,0,0\n", f"{AAA} x7"),
    Case("prices", f"date,id,close,volume,dividend\n{DAY},AAA,0,0,0.5\n", "03-04 AAA dividend 0.5"),
    Case("prices", f"symbol,date,last\nBBB,,\nAAA,{DAY},10.5\nCCC,N/A,N/A\n", AAA, warns='"BBB", "CCC"'),
    Case("prices", f"date,Kommentar,AAA\n{DAY},geprüft,10.5\n", AAA, warns="Kommentar"),
    Case("prices", f"date,AAA,BBB,Checked by desk\n{DAY},10.5,20,yes\n", MAIN, warns="Checked by desk"),
    Case("prices", f"date,AAA,BBB,Notes\n{DAY},10.5,20,\n", MAIN),
    Case("prices", f"date,AAA,NOTE\n{DAY},10.5,20\n", f"{AAA}; 03-04 NOTE 20"),
    Case("fx", f"date,EURUSD,Remarks\n{DAY},1.08,holiday in Japan\n", "03-04 EUR USD 1.08"),
    Case("rates", f"date,SOFR,Comment\n{DAY},5.3,revised\n", "03-04 SOFR 5.3"),
    *(
        Case(
            "fx",
            f"date,currency,rate\n{DAY},EUR,11.4\n{DAY},{name},120\n",
            "03-04 EUR NOK 11.4",
            "--quote NOK",
            name,
        )
        for name in ("TWI", "I44", "Effective index")
    ),
    Case(
        "fx",
        f"date,EUR,USD,TWI\n{DAY},11.4,10.5,120\n",
        "03-04 EUR NOK 11.4; 03-04 USD NOK 10.5",
        "--quote NOK",
        "TWI",
    ),
    *(
        Case("selections", FUND.format(row), "T 03-04 A/B 60/40", TO_T, "hold nothing")
        for row in ("PENDING,--,--", "Energy,,", "X,N/A,N/A")
    ),
    Case("selections", "Ticker,Weight\nA,100\nDUMMY1,\n", "T 03-04 A 100", TO_T),
    *(
        Case("prices", f"date,id,close\n{DAY},{id},1\n", "03-04 0051 1")
        for id in ('="0051 "', "0051\u3000", "'0051", '"\t0051"')
    ),
    Case("prices", f"id,date,Stock Code,close\n{UUID},{DAY},AAA,10.5\n", AAA),
    Case("prices", f"id,date,ticker,close\nckx9a8b7c6d5e4f3g2h1,{DAY},AAA,10.5\n", AAA),
    Case("selections", f"id,ticker,weight\n{UUID},A,100\n", "T 03-04 A 100", TO_T),
    Case("instruments", [{"_id": "65e5aa00000000000000ab01", "symbol": "A"}], "A id A", "--ignore _id"),
    Case("prices", [{"_id": "a1", "_source": {"symbol": "AAA", "date": DAY, "close": 10.5}}], AAA),
    Case("prices", f"id,date,ticker,close\n7203,{DAY},7203.T,1\n", "03-04 7203 1"),
    Case("prices", f"id,date,close\n{UUID},{DAY},1\n", f"03-04 {UUID} 1"),
    Case(
        "prices",
        f"TradDt,FinInstrmId,TckrSymb,ClsPric,LastPric,TtlTradgVol\n{DAY},12,AAA,10.5,10.4,7\n",
        f"{AAA} x7",
    ),
]

STOPPED = [
    Refused(
        "prices",
        BOARDS,
        '"board" tells them apart',
        {"--where board=Main": MAIN, '--where "board=Odd lot"': "03-04 AAA 10.4"},
    ),
    Refused("prices", BOARDS, 'there is "Main", "Odd lot"', {}, "--where board=Mian"),
    Refused("prices", BOARDS, 'Did you mean "board"?', {}, "--where baord=Main"),
    Refused(
        "prices",
        f"date,ticker,field,value\n{DAY},AAA,PX_VOLUME,7\n{DAY},AAA,PX_LAST,10.5\n",
        '"field"',
        {"--where field=PX_LAST": AAA},
    ),
    Refused(
        "fx",
        f"date,pair,side,rate\n{DAY},EURUSD,Buy,1.07\n{DAY},EURUSD,Sell,1.09\n",
        '"side"',
        {"--where side=Buy": "03-04 EUR USD 1.07", "--where side=Sell": "03-04 EUR USD 1.09"},
    ),
    Refused(
        "rates",
        f"date,name,tenor,rate\n{DAY},EURIBOR,1M,3.8\n{DAY},EURIBOR,3M,3.9\n",
        '"tenor"',
        {"--where tenor=1M": "03-04 EURIBOR 3.8", "--where tenor=3M": "03-04 EURIBOR 3.9"},
    ),
    Refused(
        "selections",
        "Fund,Ticker,Weight,Shares Held\nX,A,50,1\nX,B,50,1\nY,C,100,1\n",
        "several funds",
        {
            "--where Fund=X": "T 03-04 A/B 50/50",
            "--where Fund=Y": "T 03-04 C 100",
            "--ignore Fund": "T 03-04 A/B/C 25/25/50",
        },
        TO_T,
    ),
    Refused("prices", f"date,id,close,volume\n{DAY},AAA,0,5\n", "is not above zero"),
    Refused(
        "selections",
        "Ticker,Part\nA,60\nB,40\n",
        "adds up like weights",
        {"--columns weight=Part": "T 03-04 A/B 60/40", "--ignore Part": "T 03-04 A/B"},
        TO_T,
    ),
    Refused("prices", "date,id,close\n,AAA,10.5\n", "The date is missing"),
    Refused("fx", f"date,base,quote,rate\n{DAY},EUR,USD,1\n{DAY},EURO,JPY,160\n", "is no currency code"),
    Refused("selections", "Ticker,Weight\nA,100\nB,\n", "B has no weight", {}, TO_T),
    Refused("selections", FUND.format("C,,5"), "C has no weight", {}, TO_T),
    *(
        Refused(
            "prices",
            f"{key},date,symbol,close\n83412,{DAY},AAA,10.5\n",
            "a database's keys",
            {'--columns id="symbol"': AAA, f'--columns id="{key}"': "03-04 83412 10.5"},
        )
        for key in ("id", "instrument_id", "SecurityID")
    ),
    Refused(
        "actions",
        f"ID,Ticker,Ex Date,Dividend\n17,AAA,{DAY},0.5\n",
        "a database's keys",
        {'--columns id="Ticker"': "03-04 AAA dividend 0.5", '--columns id="ID"': "03-04 17 dividend 0.5"},
    ),
    Refused("prices", [{"_id": "65e5aa00000000000000ab01", "date": DAY, "close": 1}], '"id" is missing'),
    Refused(
        "prices",
        f"Date,Symbol,Last,Official Closing Price\n{DAY},AAA,10.4,10.5\n",
        'looks like "close"',
        {
            '--columns close="Official Closing Price"': AAA,
            '--ignore "Official Closing Price"': "03-04 AAA 10.4",
        },
    ),
]


@pytest.mark.parametrize("case", READ, ids=label)
def test_only_the_rows_that_belong_are_read(case):
    check(case)


@pytest.mark.parametrize("case", STOPPED, ids=label)
def test_a_doubt_stops_the_import_and_its_advice_works(case):
    check_refusal(case)


def test_conditions_may_be_a_mapping_and_are_recorded():
    delivery = deliver("prices", BOARDS, where={"board": "Main", "id": ["AAA", "BBB"]})
    assert written(delivery) == MAIN
    assert delivery.source.reading["options"] == "--where board=Main --where id=AAA --where id=BBB"
    with pytest.raises(WrongCall, match="COLUMN=VALUE"):
        deliver("prices", BOARDS, where="Main")


def test_a_large_file_is_filtered_and_loses_its_zeros_like_a_small_one():
    rows = (f"{DAY},S{n},{'EQ' if n % 2 else 'N1'},{n % 3}.0,{n % 3}\n" for n in range(90_000))
    found = deliver("prices", "date,id,series,close,volume\n" + "".join(rows), where="series=EQ").closes
    assert found.ids == [f"S{n}" for n in range(90_000) if n % 2 and n % 3]


def test_an_exchanges_last_price_is_not_called_a_vendors():
    assert "Bloomberg" in deliver("prices", f"Date,Ticker,Last Price\n{DAY},A,1\n").warnings[0]
    assert not deliver("prices", f"Date,Ticker,Prev Close,Last Price\n{DAY},A,1,1\n").warnings


def test_a_year_of_two_digits_comes_last_only_where_that_is_the_later_day():
    assert written(deliver("prices", "date,id,close\n15/03/24,AAA,1\n")) == "03-15 AAA 1"
    assert "--date-order" in refusal("prices", "date,id,close\n24/03/15,AAA,1\n")
