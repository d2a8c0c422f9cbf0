"""Actions in a vendor's words, as one value, or as factors beside a ratio."""

import pytest

from tests.indexledger.reading.cases import Case, Refused, check, check_refusal, label

DAY = "2024-03-04"
WORDS = {
    "Face Value Split (Sub-Division) - From Rs 10/- Per Share To Re 1/- Per Share": "split 10 1",
    "FV SPLT FRM RS 10 TO RE 1": "split 10 1",
    "Two-for-one stock split": "split 2 1",
    "Split 1 old for 5 new": "split 5 1",
    "Bonus 10 old : 1 new": None,
    "Consolidation of equity shares from Re 1 to Rs 10": "split 1 10",
    "Split: par value from $1.00 to $0.25": "split 1 0.25",
    "3-for-2 stock split": "split 3 2",
    "Stock Split 5:1": "split 5 1",
    "Forward split 1:5": "split 5 1",
    "Aktiensplit im Verhältnis 1:4": "split 4 1",
    "1-for-10 Reverse Split": "split 1 10",
    "Reverse split 10:1": "split 1 10",
    "Subdivision of 1 share into 5 shares": "split 5 1",
    "Share consolidation 20 into 1": "split 1 20",
    "Bonus 1:2": "stock_dividend 1 2",
    "Bonus issue of 1 new share for every 10 held": "stock_dividend 1 10",
    "5% Stock Dividend": "stock_dividend 5 100",
    "Interim Dividend - Rs. - 5.5000": "dividend 5.5",
    "2nd Interim Dividend Re 0.50 Per Share": "dividend 0.5",
    "Cash dividend of USD 0.25 per share": "dividend 0.25 USD",
    "Final dividend 12.5p": "dividend 12.5 GBX",
    "Dividende 1,50 EUR je Aktie": "dividend 1.5 EUR",
    "Annual General Meeting/Dividend - Rs 8 Per Share": "dividend 8",
    "Dividend Rs 5 + Special Dividend Rs 2": "dividend 5; 03-04 AAA special_dividend 2",
    "Rights 1 for 5 at 90": "rights 1 5 90",
    "Split 1:5": None,
    "Split from 10 to 2": None,
    "Reverse split 10 for 1": None,
    "Dividend 25%": None,
    "Dividend 25 cents": None,
    "Dividend Rs 1,250": None,
    "Dividend Rs 5 cancelled": None,
    "Rights 1:5 @ Premium Rs 90": None,
    "Bonus debentures 1:1": None,
    "Bonus NCRPS 4:1": None,
    "Stock dividend 10:1": None,
    "Interest Payment": None,
}
DIVIDEND = f"BBB,{DAY},Dividend 1\n"
FACTORS = "symbol,exDate,{}\nAAA,2024-03-04,{}\n"

READ = [
    Case("actions", FACTORS.format("type,value", "stock dividend,5%"), "03-04 AAA stock_dividend 5 100"),
    Case(
        "actions", f"Symbol,Ex Date,Subject\nAAA,{DAY},AGM\n{DIVIDEND}", "03-04 BBB dividend 1", warns='"AGM"'
    ),
    Case("actions", FACTORS.format("Type,Details", "Split,2 for 1"), "03-04 AAA split 2 1"),
    Case("actions", FACTORS.format("Event,Amount", "Cash Dividend - Interim,0.5"), "03-04 AAA dividend 0.5"),
    Case(
        "actions",
        FACTORS.format("action,value", "split,0.1"),
        "03-04 AAA split 1 10",
        warns="1 new for 10 old",
    ),
    Case("actions", FACTORS.format("action,value,currency", "split,1.5,USD"), "03-04 AAA split 3 2"),
    Case("actions", FACTORS.format("toFactor,fromFactor,ratio", "7,1,0.142857"), "03-04 AAA split 7 1"),
    Case(
        "actions",
        FACTORS.format("ratio,fromFactor,toFactor,description", "10,10,1,Ordinary Shares"),
        "03-04 AAA split 1 10",
    ),
    Case(
        "actions", FACTORS.format("type,split_to,split_from,ratio", "split,3,2,0.6667"), "03-04 AAA split 3 2"
    ),
]
STOPPED = [
    Refused(
        "actions",
        FACTORS.format("type,Ratio (old:new)", "split,1:5"),
        'looks like "ratio"',
        {
            '--columns ratio="Ratio (old:new)"': "03-04 AAA split 5 1",
            '--ignore "Ratio (old:new)"': "03-04 AAA split",
        },
    ),
    Refused(
        "actions",
        FACTORS.format("numerator,denominator", "4,1"),
        '"type" is missing',
        {"--type split": "03-04 AAA split 4 1"},
    ),
    Refused(
        "actions",
        FACTORS.format("amount", "0.5"),
        '"type" is missing',
        {'--columns dividend="amount"': "03-04 AAA dividend 0.5"},
    ),
    Refused("actions", FACTORS.format("toFactor,fromFactor,ratio", "4,1,0.5"), "differs"),
    Refused("actions", FACTORS.format("type,new,old,ratio", "split,4,1,0.25"), "differs"),
    Refused("actions", FACTORS.format("type,amount", "Dividend Rs 5,6"), "differ"),
    Refused(
        "actions", FACTORS.format("action,value", "reverse split,10"), "A reverse split leaves fewer shares"
    ),
]


@pytest.mark.parametrize("words", WORDS)
def test_words_are_read_or_refused_with_a_way_past_them(words):
    text = f'Symbol,Ex Date,Purpose\nAAA,{DAY},"{words}"\n{DIVIDEND}'
    if WORDS[words]:
        check(Case("actions", text, f"03-04 AAA {WORDS[words]}; 03-04 BBB dividend 1"))
    else:
        check_refusal(
            Refused("actions", text, words, {f"--where 'Purpose!={words}'": "03-04 BBB dividend 1"})
        )


@pytest.mark.parametrize("case", READ, ids=label)
def test_terms_are_read(case):
    check(case)


@pytest.mark.parametrize("case", STOPPED, ids=label)
def test_a_doubt_stops_the_import_and_its_advice_works(case):
    check_refusal(case)
