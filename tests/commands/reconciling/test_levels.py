"""Their levels against ours."""

import random

import pytest

from fixtures.two_stocks import DAYS, action, selection, two_stocks
from indexledger import Upload
from tests.commands.reconciling.parties import file, levels, refusal, rising, short
from tests.support import cli


@pytest.fixture(scope="module")
def ledger():
    """For dry runs."""
    return rising(rules={"variants": ["PR", "GTR"]}, actions=[action("B", "dividend", day=4, amount=10)])


def test_a_run_of_differences_has_its_steps_and_its_first_day(ledger):
    found = ledger.reconcile("T", levels(1000, "1060.5", 1111, 1218, 1250), dry_run=True)
    # 1111 − 1100 × 1.01 = 0, and 1218 − 1200 × 1.01 = 6.
    assert short(found) == [
        "d1 PR 1050 1060.5 10.5 10.5 d1",
        "d2 PR 1100 1111 11 0 d1",
        "d3 PR 1200 1218 18 6 d1",
    ]
    told = "\n".join(found.notices)
    assert "2 of 5 levels agree" in told and told.count("a new break") == 2


def test_a_difference_within_the_tolerance_ends_a_run_and_still_counts_for_the_next_step(ledger):
    found = ledger.reconcile("T", levels(1020, "1060.5", 1130), tolerance="10.5", dry_run=True)
    assert short(found, "date", "step", "since") == ["d0 20 d0", "d2 19 d2"]


def test_days_that_only_one_side_has(ledger):
    theirs = file("date,level\n2023-12-29,990\n2024-01-03,1060.5\n2024-01-05,1212\n2024-01-06,1212")
    found = ledger.reconcile("T", theirs, dry_run=True)
    assert short(found, "date", "ours", "theirs", "step", "since") == [
        "2023-12-29 - 990 - 2023-12-29",
        "d0 1000 - - d0",
        "d1 1050 1060.5 10.5 d1",
        "d2 1100 - - d2",
        "d3 1200 1212 0 d1",
        "2024-01-06 - 1212 - 2024-01-06",
    ]
    assert "give --from 2024-01-02" in " ".join(found.notices)
    assert len(ledger.reconcile("T", theirs, start=DAYS[3], end=DAYS[3], dry_run=True)) == 1


def test_the_gap_between_two_files_is_no_break(ledger):
    assert not ledger.reconcile("T", levels(1000), levels(1200, start=3), dry_run=True)
    assert "but theirs.csv:2 has 1000" in refusal(ledger, levels(1000), levels(1001))


def test_a_suspended_day_agrees_with_a_day_without_a_level():
    halt = {"id": "A", "start": DAYS[1], "end": DAYS[1], "kind": "halt"}
    ledger = rising(on_disruption="suspend", disruptions=[halt])
    assert not ledger.reconcile("T", levels(1000, "", 1100)) and not ledger.reconcile(
        "T", levels(1000, None, 1100)
    )
    assert short(ledger.reconcile("T", levels(1000, 1050)), "ours", "theirs") == ["- 1050"]


def test_daily_files_of_one_party_make_one_run():
    ledger = rising()
    ledger.reconcile("T", levels(1111, start=2), source="agent")
    following = levels(1212, start=3)
    assert short(ledger.reconcile("T", following, source="agent"), "step", "since") == ["0 d2"]
    assert short(ledger.reconcile("T", following, source="fund"), "step", "since") == ["12 d3"]
    ledger.verify()


# GTR takes a divisor of 1000 × 1,100,000 / 1,200,000 for the dividend, so it ends on 1363.64.
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Date,Open,High,Low,Close,Adj Close,Volume\n2024-01-08,1,1,1,1251,1251,0", ["PR 1"]),
        ("Date,Adj Close\n2024-01-08,1251", ["PR 1"]),
        ("Datum;Indexstand\n08.01.2024;1.251,00", ["PR 1"]),
        ("Date,Index\n2024-01-08,1251", ["PR 1"]),
        ("index,level\n2024-01-08,1251", ["PR 1"]),
        ("DATE,LEVEL\n2024-01-08,1251", ["PR 1"]),
        ("DATE,SOMEIDX\n2024-01-08,1251", ["PR 1"]),
        ("Effective date,Their Own Index\n2024-01-08,1251", ["PR 1"]),
        ("date,id,close\n2024-01-08,^TWO,1251", ["PR 1"]),
        ("date,PR,GTR\n2024-01-08,1251,1365.64", ["GTR 2", "PR 1"]),
        ("Date,Price Return,Total Return\n2024-01-08,1251,1365.64", ["GTR 2", "PR 1"]),
        (
            "date,level,variant\n2024-01-08,1251,pr\n2024-01-08,1365.64,TR\n2024-01-08,9,NTR",
            ["GTR 2", "PR 1"],
        ),
        ("index,date,level\nU,2024-01-08,7\nT,2024-01-08,1251", ["PR 1"]),
        ("Date,U,T\n2024-01-08,1249,1251", ["PR 1"]),
        ("Date,.SPX,.TWO\n2024-01-08,4763.54,1251", ["PR 1"]),
        ('[{"date": "2024-01-08", "level": "1251"}]', ["PR 1"]),
    ],
)
def test_layouts(ledger, text, expected):
    assert short(ledger.reconcile("T", file(text), dry_run=True), "variant", "difference") == expected


def test_options_say_what_the_file_does_not(ledger):
    def differences(text, **options):
        return short(ledger.reconcile("T", file(text), dry_run=True, **options), "variant", "difference")

    assert differences("Date,X,Y\n2024-01-08,1249,1251", id="Y") == ["PR 1"]
    assert differences("index,date,level\nTWO,2024-01-08,1251", id="TWO") == ["PR 1"]
    assert differences("date,level\n2024-01-08,1363.65", variant="GTR") == ["GTR 0.01"]
    assert differences("date,PR,GTR\n2024-01-08,1,1363.65", variant="GTR") == ["GTR 0.01"]
    assert differences("when,what\n08/01/2024,1251", columns={"date": 1, "level": "what"}, date_order="dmy")
    assert "name it with --id" in refusal(ledger, file("Date,X,Y\n2024-01-08,1249,1251"))


def test_our_own_tables_and_data_frames_agree(ledger, tmp_path):
    table = ledger.levels("T", details=True)
    table.save(tmp_path / "ours.xlsx")
    series = table.to_pandas(floats=True).query("variant == 'PR'").set_index("date")["level"]
    for given in (tmp_path / "ours.xlsx", table.to_pandas(), table.to_polars(), series.to_frame()):
        found = ledger.reconcile("T", given, dry_run=True)
        assert not found and " levels agree" in found.notices[-1]


def test_the_summary_names_actions_the_rebalance_and_the_stock_with_a_stale_close():
    ledger = rising(actions=[action("B", "dividend", day=4, amount=10)], selections=selection(3, A=50, B=50))
    # They keep A at 110, and so lack its 50 points.
    (_, stale) = ledger.reconcile("T", levels(1000, 1050, 1050)).notices
    assert "2024-01-04 GTR: a new break of -50.00" in stale and "close is stale: A (+50.00)." in stale
    (_, missed) = ledger.reconcile("T", levels(1200, 1260, start=3)).notices
    assert "dividend of B (amount 10)" in missed and "rebalance followed the close of 2024-01-05" in missed


def test_hints_at_rounding_and_at_the_variant(ledger):
    assert "--tolerance 0.005" in " ".join(ledger.reconcile("T", levels("1000.0039"), dry_run=True).notices)
    told = ledger.reconcile("T", levels(1200, "1363.64", start=3), dry_run=True).notices
    assert "give --variant GTR" in " ".join(told)


def walk(seed, start):
    draw, values = random.Random(seed), [start]
    for _ in range(59):
        values.append(round(values[-1] * (1 + draw.gauss(0, 0.01)), 2))
    return values


def test_a_file_that_is_not_this_index_gets_one_sentence():
    ledger = two_stocks(A=walk(1, 100), B=walk(2, 50))
    ours = [row.level for row in ledger.levels("T")]
    assert "on another scale, 0.1 times ours" in refusal(ledger, levels(*(level / 10 for level in ours)))
    assert "on another scale, 100 times ours" in refusal(ledger, levels(100_000))
    assert "of another index" in refusal(ledger, levels(*walk(3, 1000)))
    assert "of another index" in refusal(ledger, levels(*walk(3, 4000)))
    assert "a business day later" in refusal(ledger, levels(*ours, start=1))
    assert "a business day earlier" in refusal(ledger, levels(*ours[1:]))
    assert "of another index: U, and not T" in refusal(ledger, file("index,date,level\nU,2024-01-02,1000"))
    assert "has published no such day" in refusal(ledger, file("date,level\n2023-01-03,1000"))
    assert len(ledger.reconcile("T", levels(*walk(3, 4000)), force=True)) == 60
    # A real break, however large, follows days that agree.
    assert len(ledger.reconcile("T", levels(*ours[:2], *(level / 2 for level in ours[2:])))) == 58


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("date,level\n2024-01-02,abc", {}, 'theirs.csv:2: The level "abc" is no number'),
        ("date,level\n2024-01-02,-5", {}, "theirs.csv:2: The level -5 is below zero"),
        ("date,level\n,1000", {}, "theirs.csv:2: The date is missing"),
        ("date,level", {}, "no levels and no holdings"),
        ("", {}, "It is empty"),
        ("date,level\n2024-01-02,1000", {"variant": "NTR"}, 'no variant "NTR"'),
        ("date,variant,level\n2024-01-02,PR,1000", {"variant": "GTR"}, "Its variants are PR, and not GTR"),
        ("date,level\n2024-01-02,1000", {"tolerance": -1}, "--tolerance: -1 is below 0"),
        ("date,level\n2024-01-02,1000", {"base": "EUR"}, "--base: It does not apply"),
        ("date,level\n2024-01-02,1000", {"columns": {"levl": "level"}}, 'Did you mean "level"'),
        ("date,level\n2024-01-02,1000", {"start": "2024-02-01"}, "Check --from and --to"),
    ],
)
def test_bad_input(ledger, text, options, said):
    assert said in refusal(ledger, file(text), **options)


def test_the_command_line(tmp_path):
    ledger, path = rising(), tmp_path / "theirs.csv"
    path.write_bytes(levels(1000, 1051).content)
    words, head = ("reconcile", "T", path, "--store", ledger.location, "--format", "csv"), ledger.head()
    dry = cli(*words, "--dry-run", "--exit-code")
    assert (dry.code, ledger.head()) == (3, head) and "theirs.csv is read like this" in dry.err
    assert dry.out.startswith(
        "date,variant,ours,theirs,difference,step,since\n2024-01-03,GTR,1050.00,1051,1.00,"
    )
    assert [cli(*words, *more).code for more in ([], ["--exit-code", "--tolerance", "1"])] == [0, 0]


def test_a_derived_index_is_reconciled_on_its_levels():
    ledger = rising()
    rules = """
        id = "L"
        name = "Twice T"
        currency = "USD"
        calendar = "XNYS"
        base_date = 2024-01-02
        base_value = 100
        variants = ["GTR"]
        derived = { rule = "leverage", index = "T", factor = 2 }
    """
    ledger.define(file(rules, "twice.toml"))
    ledger.close()
    found = ledger.reconcile("L", levels(100, 111))
    assert short(found, "ours", "difference") == ["110 1"] and "It rests on T" in found.notices[-1]
    delivered = ledger.reconcile("L", *map(Upload._make, ledger.delivery("L", DAYS[1]).items()))
    assert not delivered and "has no basket" in " ".join(delivered.notices)
    ledger.verify()
