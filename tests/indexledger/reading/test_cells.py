from decimal import Decimal as D

import pytest

from tests.indexledger.reading.helpers import A_DAY, actions, closes, deliver, refusal, workbook


def prices(*cells, separator=";"):
    rows = [("date", "id", "close"), *(("2024-01-02", f"S{n}", f'"{cell}"') for n, cell in enumerate(cells))]
    return "\n".join(separator.join(row) for row in rows)


def days(*cells):
    return "calendar;date\n" + "\n".join(f"XNYS;{cell}" for cell in cells)


@pytest.mark.parametrize(
    ("cell", "close"),
    [
        ("$1,234.50", "1234.50"),
        ("1.234,5 €", "1234.5"),
        ("USD 12.5", "12.5"),
        ("1,23,456.70", "123456.70"),
        ("0,125", "0.125"),
        ("1234,125", "1234.125"),
        ("１２.５", "12.5"),
        (".5", "0.5"),
        ("1.5E+3", "1500"),
        ("194.6999969482422", "194.7"),
        ("193.220001220703", "193.22"),
        ("30.625683660000004", "30.62568366"),
        ("0.1000000000000000055511151231257827", "0.1"),
        ("110.389999", "110.389999"),
        ("123456.123456789012", "123456.123456789012"),
        ("1.00000000000000001", "1.00000000000000001"),
        ("44.200000000000", "44.200000000000"),
        ("0.000000000000000001", "0.000000000000000001"),
    ],
)
def test_a_number(cell, close):
    assert closes(deliver("prices", prices(cell)))[0][2] == close


@pytest.mark.parametrize(
    "cell",
    [
        "0",
        "-1",
        "(5.00)",
        "inf",
        "5%",
        "150q",
        "about 5",
        "1.2.3",
        "12,34,5",
        "1 2",
        "12²",
        "1_000",
        "#REF!",
        "1e999",
        "1" * 19,
        "0x10",
        "3M",
    ],
)
def test_what_is_no_close_is_refused(cell):
    assert refusal("prices", prices(cell)).startswith("input.csv:2: The close ")


def test_the_decimal_mark_is_settled_for_the_file():
    assert [row[2] for row in closes(deliver("prices", prices("1.234", "2,5")))] == ["1234", "2.5"]
    assert [row[2] for row in closes(deliver("prices", prices("1,234", "2.5")))] == ["1234", "2.5"]
    assert "--decimal" in refusal("prices", prices("1.234", "2.345"))
    assert "--decimal" in refusal("prices", prices("1,234", separator=","))
    assert closes(deliver("prices", prices("1.234"), decimal="comma"))[0][2] == "1234"
    assert "line 2 has a point" in refusal("prices", prices("1.5", "2,5"))


def test_one_stray_comma_does_not_turn_plain_decimals_into_thousands():
    assert "input.csv:3" in refusal("prices", prices("1.234", "2,5", separator=","))


@pytest.mark.parametrize(
    "cell",
    [
        "2024/3/5",
        "2024.03.05",
        "5.3.2024",
        "05.03.24",
        "5 March 2024",
        "5. März 2024",
        "05.Mär.2024",
        "5 mars 2024",
        "March 5th, 2024",
        "Tue, 05 Mar 2024",
        "05MAR2024",
        "2024年3月5日",
        "45356",
        "45356.75",
        "2024-03-05T00:00:00Z",
        "2024-03-05 00:00:00-05:00",
        "2024-03-05T05:00:00.000Z",
        "2024-03-05 4:00 PM EST",
        "1709596800",
        "1709596800000",
    ],
)
def test_a_date(cell):
    assert str(deliver("closures", days(cell)).rows["closures"][0].date) == "2024-03-05"


@pytest.mark.parametrize(
    "cell",
    [
        "2024-02-30",
        "2024-13-01",
        "0024-03-05",
        "2024-03",
        "2024-W10-2",
        "March 2024",
        "2024035",
        "202403055",
        "7",
        "today",
        "2024-03-05 25:00",
    ],
)
def test_what_is_no_date_is_refused(cell):
    assert refusal("closures", days(cell)).startswith("input.csv:2: The date ")


def test_day_and_month_are_settled_for_the_file():
    def first(*cells, **options):
        return str(deliver("closures", days(*cells), **options).rows["closures"][0].date)

    assert first("01/02/2024", "13/02/2024") == "2024-02-01"
    assert first("01/02/2024", "01/13/2024") == "2024-01-02"
    assert first("01/02/2024", date_order="mdy") == "2024-01-02"
    assert first("01/02/24", "15/02/24") == "2024-02-01"
    assert "--date-order dmy or --date-order mdy" in refusal("closures", days("01/02/2024", "01/03/2024"))
    assert "--date-order" in refusal("closures", days("24-01-15", "24-01-16"))
    assert "input.csv:4" in refusal("closures", days("13/01/2024", "14/01/2024", "01/15/2024"))


def test_dates_that_excel_half_converted_are_refused():
    sheet = workbook([["calendar", "date"], ["XNYS", A_DAY.replace(month=12, day=1)], ["XNYS", "13/01/2024"]])
    assert "swapped" in refusal("closures", sheet)


def test_a_local_midnight_written_in_utc_needs_the_zone():
    text = days("2024-03-04T15:00:00Z")
    assert "--time-zone" in refusal("closures", text)
    assert str(deliver("closures", text, time_zone="Asia/Tokyo").rows["closures"][0].date) == "2024-03-05"


@pytest.mark.parametrize(
    ("type", "ratio", "expected"),
    [
        ("Stock Split", "3:2", ("split", (3, 2))),
        ("SPLIT", "3-for-2", ("split", (3, 2))),
        ("Reverse split", "1 for 10", ("split", (1, 10))),
        ("split", "4/1", ("split", (4, 1))),
        ("split", "0.33333333", ("split", (1, 3))),
        ("split", "7.00000700001", ("split", (7, 1))),
        ("split", "1.238", ("split", (D("1.238"), 1))),
        ("Bonus issue", "5%", ("stock_dividend", (5, 100))),
        ("Spin-Off", "1:3", ("spin_off", (1, 3))),
    ],
)
def test_a_ratio(type, ratio, expected):
    text = f"Ex-Date,Ticker,Action,Ratio\n2024-01-02,A,{type},{ratio}\n"
    assert actions(deliver("actions", text)) == [("2024-01-02", "A", *expected)]


def test_actions_in_doubt_are_refused():
    head = "ex_date,id,type,ratio\n2024-01-02,A,"
    assert 'Did you mean "dividend"?' in refusal("actions", head + "divident,")
    assert "Write it as 1:10" in refusal("actions", head + "reverse split,10:1")
    assert "no ratio" in refusal("actions", head + "split,03:02:00")


def test_an_amount_with_a_sign_names_its_currency():
    text = "ex_date,id,type,amount\n2024-01-02,A,Cash,£0.25\n2024-01-02,B,Cash,$0.25\n"
    assert [(a.amount, a.currency) for a in deliver("actions", text).rows["actions"]] == [
        (D("0.25"), "GBP"),
        (D("0.25"), ""),
    ]


def test_facts_are_normalised_and_identifiers_are_not():
    text = (
        "Ticker;Company Name;Ccy;Country;Free Float (%);marketCap;Is ADR;NAICS;Listed On;Rating\n"
        "0700;3M;GBp;NA;45,5%;1,5 Mrd;Yes;0111;31.01.2024;007\n"
        "NULL;;;;;;;;;\n"
    )
    assert [(f.id, f.name, f.value) for f in deliver("instruments", text).rows["instruments"]] == [
        ("0700", "name", "3M"),
        ("0700", "currency", "GBX"),
        ("0700", "country", "NA"),
        ("0700", "free_float_percent", "45.5"),
        ("0700", "market_cap", "1500000000"),
        ("0700", "is_adr", "true"),
        ("0700", "naics", "0111"),
        ("0700", "listed_on", "2024-01-31"),
        ("0700", "rating", "007"),
        ("NULL", "id", "NULL"),
    ]
    assert "input.csv:2" in refusal("facts", "date,id,market_cap\n2024-01-02,A,large\n")


def test_other_code_pages_are_refused_until_named():
    for name, encoding in (
        ("Газпром", "cp1251"),
        ("腾讯控股", "gbk"),
        ("トヨタ", "cp932"),
        ("삼성전자", "cp949"),
    ):
        content = f"id,name\nA,{name}\n".encode(encoding)
        assert "--encoding" in refusal("instruments", content)
        assert deliver("instruments", content, encoding=encoding).rows["instruments"][0].value == name
    assert "input.csv:3: The file mixes" in refusal("instruments", "id,name\nA,é\n".encode() + b"B,\xe9\n")


def test_control_characters_do_not_reach_a_message():
    message = refusal("prices", "date,id,close\n2024-01-02,A\x1b[2J,\x07x\n", name="a\x1b.csv")
    assert message.replace("\n", "").isprintable()
