import pytest

from fixtures.two_stocks import DAYS, closes, two_stocks


def everything(kind, start=1, end=1):
    return [{"id": "*", "start": DAYS[start], "end": DAYS[end], "kind": kind}]


@pytest.mark.parametrize(
    ("policy", "kind", "level", "status"),
    [
        ("carry", "force_majeure", "1000.00", "official"),
        ("indicative", "exchange", "1000.00", "indicative"),
        ("indicative", "force_majeure", "None", "suspended"),
        ("suspend", "data", "None", "suspended"),
    ],
)
def test_a_day_without_any_close_under_a_disruption_of_everything(policy, kind, level, status):
    ledger = two_stocks(
        A=[100, None, 110], B=[50, None, 50], disruptions=everything(kind), on_disruption=policy
    )
    found = [(str(row.level), row.status) for row in ledger.levels("T")]
    assert found == [("1000.00", "official"), (level, status), ("1050.00", "official")]
    ledger.verify()


def test_a_disruption_of_a_stock_that_is_not_held_changes_nothing():
    halt = [{"id": "C", "start": DAYS[1], "kind": "halt"}]
    ledger = two_stocks(A=[100] * 2, B=[50] * 2, C=[10], disruptions=halt, on_disruption="suspend")
    assert ledger.levels("T")[-1].status == "official"


def test_a_missing_close_can_count_as_a_disruption():
    ledger = two_stocks(
        A=[100, None, 100], B=[50] * 3, on_disruption="indicative", missing_close="disruption"
    )
    assert [row.status for row in ledger.levels("T")] == ["official", "indicative", "official"]
    assert [row.carried for row in ledger.holdings("T", DAYS[1])] == [True, False]


def test_the_committee_is_due_from_the_stated_day_and_daily_after_it():
    halt = [{"id": "A", "start": DAYS[1], "end": DAYS[4], "kind": "halt"}]
    ledger = two_stocks(
        A=[100], B=[50, 51, 52, 53, 54, 55], disruptions=halt, escalate_after_days=2, close=False
    )
    ledger.import_data("prices", closes(5, A=[100]))
    due = [
        any("decision is due" in notice for notice in ledger.close(through=day).notices) for day in DAYS[:6]
    ]
    assert due == [False, False, False, True, True, False]


def test_the_end_of_a_disruption_can_be_added_later():
    halt = {"id": "A", "start": DAYS[1], "kind": "halt"}
    ledger = two_stocks(
        A=[100, None, 100], B=[50] * 3, disruptions=[halt], on_disruption="suspend", close=False
    )
    ledger.close(through=DAYS[1])
    assert ledger.import_data("disruptions", [halt | {"end": DAYS[1]}]).recorded == 1
    assert ledger.import_data("disruptions", [halt]).recorded == 0
    assert ledger.close()[0].status == "official"
