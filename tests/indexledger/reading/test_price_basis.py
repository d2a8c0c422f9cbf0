"""Titles and keys which say that closes are no traded prices, or are in another unit."""

import pytest

from fixtures.two_stocks import DAYS, two_stocks
from indexledger import Upload
from tests.indexledger.reading.cases import Case, Refused, check, check_refusal, content, label, written
from tests.indexledger.reading.helpers import deliver
from tests.indexledger.reading.test_said_around import DAY, IN_CENTS, TABLE, A, beside, column

IN_PENCE = f"{A}; A currency GBX"
NOT_TRADED = [
    "Total return prices",
    "Closing prices (total return)",
    "Prices on a total-return basis",
    "Prices with dividends reinvested",
    "Rebased to 100",
    "Prices indexed to 100",
    "Adjusted prices",
]
OF_PAR = ["% of par", "Prices in % of par", "Clean prices, percent of face value", "Kurse in % des Nennwerts"]


def placed(words):
    """As a title of a long and of a wide table, as a footnote, and as a key in JSON."""
    title, footnoted = f'"{words}"\n', f'{TABLE}\n"Note: {words}"\n'
    return [title + TABLE, f"{title}Date,A\n{DAY},250\n", footnoted, beside("title", words)]


REFUSED = [
    *(
        Refused("prices", text, "labelled as adjusted", {"--accept-adjusted": A})
        for text in (*(text for words in NOT_TRADED for text in placed(words)), beside("isRebased", True))
    ),
    *(
        Refused("prices", text, "percent of par", IN_CENTS)
        for text in (
            *(text for words in OF_PAR for text in placed(words)),
            f"Date,Ticker,Close (% of par)\n{DAY},A,250\n",
            column("Unit", "% of par"),
            beside("unit", "% of par"),
        )
    ),
    Refused(
        "actions",
        f"Ex Date,Ticker,Type,Price (% of par)\n{DAY},A,takeover,102\n",
        "percent of par",
        {"--per 100": "03-04 A takeover 1.02", "--per 1": "03-04 A takeover 102"},
    ),
    *(
        Refused("actions", text, "Give the cash for each share")
        for text in (
            f"Dividends in % of face value\nEx Date,Ticker,Type,Amount\n{DAY},A,dividend,20\n",
            f"Ex Date,Ticker,Type,Amount,Unit\n{DAY},A,dividend,20,% of par\n",
        )
    ),
    Refused("prices", beside("Factor", 100), "100 units", IN_CENTS),
    Refused("prices", f"Factor: 100\n{TABLE}", "100 units", IN_CENTS),
    Refused("prices", beside("priceInCents", True), "cents", IN_CENTS),
    Refused("prices", column("In Cents", "Y"), "cents", IN_CENTS),
]
READ = [
    *(
        Case("prices", form(name, yes), IN_PENCE)
        for form in (beside, column)
        for name, yes in [("In Pence", True), ("in_pence", 1), ("isInPence", "Y")]
    ),
    Case(
        "prices",
        f"Date,Ticker,Close,In Pence\n{DAY},A,250,yes\n{DAY},B,2,no\n",
        f"{A}; 03-04 B 2; A currency GBX",
    ),
    *(
        Case("prices", beside(key, value), A, warns=f'"{key} = {value}" is not applied')
        for key, value in [("Factor", 0.5), ("adjFactor", 0.1)]
    ),
    *(
        Case("prices", text, A, warns="not prices as traded")
        for text in (
            *placed("Total Return Index"),
            *placed("2020 = 100"),
            beside("totalReturn", True),
            beside("returnType", "total"),
        )
    ),
]
PLAIN = [
    beside("In Pence", False),
    f"In pence: no\n{TABLE}",
    beside("Factor", 1),
    beside("rebased", False),
    f"Rebased: no\n{TABLE}",
    f"Prices are not rebased\n{TABLE}",
    beside("totalReturn", 12.5),
    f"Maple Total Return Bond Fund\n{TABLE}",
    f"Dividends in % of face value\n{TABLE}",
]


@pytest.mark.parametrize("case", REFUSED, ids=label)
def test_it_is_refused_with_advice_that_works(case):
    check_refusal(case)


@pytest.mark.parametrize("case", READ, ids=label)
def test_it_is_read_as_the_file_says(case):
    check(case)


@pytest.mark.parametrize("text", PLAIN, ids=ascii)
def test_a_denial_or_another_subject_changes_nothing(text):
    delivery = deliver("prices", content(Case("prices", text, A)))
    assert (written(delivery), list(delivery.warnings)) == (A, [])


@pytest.mark.parametrize("form", ["{words}\n{table}", "{table}\n{words}\n"])
def test_an_index_is_reconciled_whatever_its_levels_are_called(form):
    text = form.format(words="Total return prices", table=f"Date,Close\n{DAYS[1]},1030\n")
    ledger = two_stocks(A=[100, 104], B=[50, 51])
    assert not ledger.reconcile("T", Upload("theirs.csv", text.encode()))
