"""Corrections whose keys are mistyped, moved or given in part."""

import pytest

from indexledger import Refusal, Upload
from tests.commands.correcting.desk import RULEBOOK, Desk

REBALANCE = "index,date,id / T,2024-01-05,A / T,2024-01-05,C"


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    return Desk(
        tmp_path_factory.mktemp("desk"),
        actions="ex_date,id,type,amount / 2024-01-09,A,dividend,1",
        fx="date,base,quote,rate / 2024-01-09,EUR,USD,1.1",
        selections="index,date,id / T,2024-01-02,A / T,2024-01-02,B / T,2024-01-05,A / T,2024-01-05,C",
    )


@pytest.mark.parametrize(
    ("kind", "text", "warning"),
    [
        ("actions", "ex_date,id,type,amount / 2024-01-08,A,dividend,1", "of another, on 2024-01-09"),
        (
            "fx",
            "date,base,quote,rate / 2024-01-09,USD,EUR,0.8",
            "from EUR to USD on 2024-01-09 stays in force",
        ),
        ("selections", "index,date,id / TT,2024-01-05,A", "TT is not defined"),
        ("closures", "calendar,date / XNYZ,2024-01-05", "XNYZ is no index's calendar"),
        ("disruptions", "id,start,kind / AA,2024-01-05,halt", "AA has no close"),
        (
            "taxes",
            "date,country,percent / 2020-01-02,US,15",
            "replacing nothing: the tax of US from 2020-01-02",
        ),
    ],
)
def test_a_row_that_replaces_nothing_is_pointed_out(desk, kind, text, warning):
    assert warning in " ".join(desk.correct(kind, text, dry_run=True).notices)


def test_a_replacement_draws_no_such_notice(desk):
    answer = desk.correct("fx", "date,base,quote,rate / 2024-01-09,EUR,USD,1.2", dry_run=True)
    assert not answer.notices


@pytest.mark.parametrize(
    ("kind", "text", "withdraw", "cause"),
    [
        ("prices", "date,id,close / 2024-01-09,A,", False, 'use "--withdraw"'),
        ("instruments", "id / A", True, "names no fact of A"),
        ("selections", "index,date,id / T,2024-01-05,A / T,2024-01-05,", True, "not all name a stock"),
        ("selections", "index,date,id / T,2023-12-29,A", False, "before the base date.*--ruling recalculate"),
    ],
)
def test_an_unclear_row_is_refused_with_the_way_out(desk, kind, text, withdraw, cause):
    with pytest.raises(Refusal, match=cause):
        desk.correct(kind, text, withdraw=withdraw)


@pytest.mark.parametrize("four_eyes", [False, True])
def test_a_selection_is_withdrawn_by_its_index_and_date(tmp_path, four_eyes):
    desk = Desk(tmp_path, four_eyes=four_eyes, through=None)
    desk.add("selections", REBALANCE)
    desk.ledger.close(through="2024-01-10")
    (impact,) = desk.correct("selections", "index,date / T,2024-01-05", withdraw=True)
    if four_eyes:
        desk.approver.approve(impact.proposal)
    assert {row.id for row in desk.ledger.holdings("T", "2024-01-10")} == {"A", "B"}
    desk.ledger.verify()


def test_a_base_date_moves_back(tmp_path):
    desk = Desk(tmp_path)
    desk.add("prices", "date,id,close / 2023-12-29,A,80")
    desk.correct("selections", "index,date,id / T,2023-12-29,A", ruling="recalculate")
    assert (desk.level("2023-12-29"), desk.level("2024-01-10")) == (None, "1000.00")
    earlier = Upload("t.toml", RULEBOOK.replace("2024-01-02", "2023-12-29").encode())
    desk.ledger.correct("rulebook", earlier, reason="wrong base date", ruling="recalculate")
    # All in A, which goes from 80 to 100.
    assert (desk.level("2023-12-29"), desk.level("2024-01-10")) == ("1000.00", "1250.00")
    desk.ledger.verify()


def test_no_notice_is_promised_where_nothing_is_restated(desk):
    # C's close only fixed its shares, and those stay.
    answer = desk.correct("prices", "date,id,close / 2024-01-05,C,25", dry_run=True)
    assert (answer[0].ruling, answer[0].days_affected, list(answer.notices)) == ("revalue", 0, [])
