"""Files in the layouts of real downloads, each with the reading that its description states."""

import pytest

from tests.indexledger.reading.cases import Case, Refused, check, check_refusal
from tests.indexledger.reading.helpers import deliver
from tests.support import SHARED

FOLDER = SHARED / "data" / "layouts"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="the shared data is absent")

DAY = "--date 2024-03-04"
WIDE = {
    "01-02": (1100.25, 50.1, 20),
    "01-03": (1102.5, 49.125, 20.2),
    "01-04": (1101, 49.5, 20.4),
    "01-16": (1104.75, 51, 21),
}
# The rows, the options, and words of a warning.
READ = {
    "fx-units-czech.txt": (
        "03-04 EUR CZK 25.3; 03-04 JPY CZK 0.155",
        "--quote CZK --columns base=kód,rate=kurz",
    ),
    "fx-units-in-title.csv": ("1998-12-21 ATS DEM 0.142", "--columns base=1,quote=2"),
    "fx-statbank.csv": ("03-04 USD DKK 6.875", "--quote DKK --columns rate=INDHOLD --per 100"),
    "prices-dividend-currency.csv": (
        "03-04 AAA 100 x10; 03-05 AAA 98 x10; 03-05 AAA dividend 0.025 USD",
        "--id AAA",
    ),
    "prices-volume-in-lots.csv": ("03-04 AAA 10 x50000; 03-05 AAA 10 x30000", "--id AAA", "lots of 100"),
    "prices-record-id.json": ("03-04 AAA 100.5",),
    "prices-padded-id.csv": ("03-04 0051 31.5; 03-04 1101 34", DAY),
    "prices-zero-for-no-trade.csv": ("03-04 1101 34.5 x1000", DAY, "1102"),
    "prices-untraded-row.csv": ("03-15 AAA 36 x1000; AAA currency EUR", "", "BBB"),
    "fx-index-among-rates.csv": ("03-04 HUF NOK 0.029", "", "I44"),
    "selections-dummy-row.xlsx": ("T 03-04 AAA/BBB 60/40", "--index T", "DUMMY"),
    "prices-wide-remarks.csv": (
        "; ".join(
            f"{day} {id} {close}"
            for day, closes in WIDE.items()
            for id, close in zip(("ALDER", "BIRCH", "CEDAR"), closes, strict=True)
        ),
        "",
        "Remarks",
    ),
    "fx-fed-h10.csv": (
        "03-04 AUD USD 0.65; 03-04 EUR USD 1.085; 03-04 USD JPY 150.5; "
        "03-05 AUD USD 0.651; 03-05 USD JPY 150",
    ),
    "fx-notes-above.csv": (
        "03-04 AUD JPY 97.8; 03-04 AUD USD 0.65; 03-05 AUD JPY 97.7; 03-05 AUD USD 0.651",
        "",
        "Trade-weighted",
    ),
    "fx-nested.json": ("03-04 USD CAD 1.35",),
    "prices-yahoo-chart.json": ("03-04 AAA 100.5 x10; 03-05 AAA 101.25 x20; AAA currency USD",),
    "selections-nested.json": (
        f"T 03-04 {'/'.join(f'S{n}' for n in range(500))} {'/'.join(['0.2'] * 500)}",
        "--index T",
    ),
    "prices-nse.csv": ("03-04 AAA 100 x1000",),
    "actions-one-value-column.csv": ("03-05 AAA split 2 1; 03-06 AAA dividend 0.5",),
    "actions-in-words.csv": ("03-05 500001 split 10 2",),
}
FLAGGED = "03-04 sh.600001 100.53 x1000"
STOPPED = {
    "prices-adjust-flag.csv": (
        "adjustflag = 1",
        {"--accept-adjusted": FLAGGED, "--ignore adjustflag & --ignore amount": FLAGGED},
    ),
    "prices-two-series.csv": (
        '"SERIES"',
        {"--where SERIES=EQ": "03-04 AAA 50 x1000", "--where SERIES=N1": "03-04 AAA 350 x10"},
    ),
    "prices-fixed-width.txt": ("fixed-width", {}),
}


def given(name):
    return name.partition("-")[0], (FOLDER / name).read_bytes()


@pytest.mark.parametrize("name", READ)
def test_a_file_gives_its_reading(name):
    check(Case(*given(name), *READ[name])._replace(name=name))


@pytest.mark.parametrize("name", STOPPED)
def test_a_file_is_refused_by_its_cause(name):
    check_refusal(Refused(*given(name), *STOPPED[name], name=name))


@pytest.mark.parametrize("line", [2, 11])
def test_a_header_among_notes_may_be_named(line):
    check(Case(*given("fx-notes-above.csv"), READ["fx-notes-above.csv"][0], f"--header-row {line}"))


def test_an_exchanges_file_is_taken_as_traded():
    assert not any("adjusted" in warning for warning in deliver(*given("prices-nse.csv")).warnings)


def test_a_rate_for_a_hundred_that_does_not_say_so_draws_a_warning():
    delivery = deliver(*given("fx-statbank.csv"), quote="DKK", columns={"rate": "INDHOLD"})
    assert "--per 100" in delivery.warnings[-1]
