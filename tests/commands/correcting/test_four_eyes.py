import pytest

from indexledger import NotFound, Refusal, RulingChanged
from tests.commands.correcting.desk import Desk
from tests.support import cli

CLOSE = "date,id,close / 2024-01-10,A,102"
DIVIDEND = "ex_date,id,type,amount / 2024-01-09,A,dividend,10"


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path, four_eyes=True)


def proposals(desk, **options):
    return [(item.state, str(item.date)) for item in desk.ledger.status(**options) if item.kind == "proposal"]


def test_a_dry_run_gives_no_id_to_approve(desk):
    (impact,) = desk.correct("prices", CLOSE, dry_run=True)
    assert (impact.ruling, impact.proposal, proposals(desk)) == ("revalue", None, [])


def test_only_a_second_person_puts_it_in_force(desk):
    proposal = desk.correct("prices", CLOSE)[0].proposal
    for name in ("operator", " Operator "):
        with pytest.raises(Refusal, match="cannot approve"):
            desk.ledger.acting_as(name).approve(proposal)
    desk.approver.approve(proposal, dry_run=True)
    assert (desk.level("2024-01-10"), desk.position) == ("1000.00", proposal)
    assert not desk.ledger.notices("T")
    approved = desk.approver.approve(proposal)
    assert desk.level("2024-01-10") == "1010.00"
    assert f"indexledger notices T --since {proposal}" in approved.notices[-1]
    assert proposals(desk) == []
    desk.ledger.verify()


@pytest.mark.parametrize(("first", "word"), [("approve", "approved"), ("reject", "rejected")])
def test_it_is_settled_once(desk, first, word):
    proposal = desk.correct("prices", CLOSE)[0].proposal
    getattr(desk.approver, first)(proposal)
    for again in (desk.approver.approve, desk.approver.reject):
        with pytest.raises(Refusal, match=f"already {word} by approver"):
            again(proposal)
    with pytest.raises(NotFound):
        desk.approver.approve(proposal - 1)


def test_a_changed_ruling_must_be_confirmed(desk):
    (impact,) = desk.correct("actions", DIVIDEND)
    assert (impact.ruling, proposals(desk)) == ("recalculate", [("open", "2024-01-11")])
    desk.at("2024-01-12", "04:59")  # Still the window's last day in New York.
    assert desk.approver.approve(impact.proposal, dry_run=True)[0].ruling == "recalculate"
    assert proposals(desk) == [("due", "2024-01-11")]
    desk.at("2024-01-12", "05:00")
    assert proposals(desk) == [("overdue", "2024-01-11")]
    assert proposals(desk, as_of=impact.proposal) == [("open", "2024-01-11")]
    with pytest.raises(RulingChanged, match=r"was ruled recalculate .* now ruled forward"):
        desk.approver.approve(impact.proposal)
    refused = cli("approve", impact.proposal, "--store", desk.path, "--actor", "approver")
    assert (refused.code, "--confirm" in refused.err, desk.position) == (1, True, impact.proposal)
    assert desk.approver.approve(impact.proposal, confirm=True)[0].ruling == "forward"
    assert desk.level("2024-01-10", "GTR") == "1000.00"
    desk.ledger.verify()


def test_the_impact_is_worked_out_again(desk):
    (impact,) = desk.correct("actions", DIVIDEND)
    desk.at("2024-01-11")
    desk.ledger.close(through="2024-01-11")
    (approved,) = desk.approver.approve(impact.proposal)
    assert (impact.days_affected, approved.days_affected) == (2, 3)
    assert desk.level("2024-01-11", "GTR") == "1052.63"


def test_a_proposal_that_another_has_overtaken_can_only_be_rejected(desk):
    first, second = (desk.correct("prices", CLOSE)[0].proposal for _ in range(2))
    desk.approver.approve(first)
    with pytest.raises(Refusal, match="changes nothing"):
        desk.approver.approve(second)
    desk.approver.reject(second, reason="a duplicate")
    (row,) = desk.ledger.records("T", heads="d")
    assert (row.kind, row.reason, row.actor) == ("rejected", "a duplicate", "approver")
