"""Each act waits under its own entry of the list, and under no other. T's level is 5 × A + 10 × B."""

import pytest

from indexledger import Ledger, Refusal, RulingChanged, Upload, VerificationFailed, WrongCall, catalogue
from indexledger.commands.request import Write
from indexledger.ledger.events import TOPICS
from indexledger.projections.inputs.controls import GROUPS
from tests.commands.correcting.desk import Desk, csv, rulebook
from tests.commands.selecting import test_propose as proposals
from tests.commands.selecting.ledgers import ledger_of
from tests.ledger.tampering import rewrite
from tests.support import cli

SPLIT = "ex_date,id,type,new,old / 2024-01-12,A,split,2,1"
MISSED = SPLIT.replace("01-12", "01-04")
FEE = "[calculation] / fee_percent = 36.5"
REMOVAL = {"id": "A", "price": 0, "reason": "fraud"}


def importing(kind, text):
    return lambda desk: lambda: desk.add(kind, text)


def stopped(act):
    def prepare(desk):
        desk.correct("prices", "date,id,close / 2024-01-11,A,190")
        desk.at("2024-01-11")
        desk.ledger.close(strict=True)
        return lambda: act(desk.ledger)

    return prepare


def after(first, then):
    def prepare(desk):
        position = first(desk).position
        return lambda: then(desk.ledger, position)

    return prepare


def now(act):
    return lambda desk: lambda: act(desk)


ACTS = {
    "correct prices": (
        {"corrections"},
        now(lambda d: d.correct("prices", "date,id,close / 2024-01-09,A,101")),
    ),
    "correct actions": ({"corrections", "inputs"}, now(lambda d: d.correct("actions", MISSED))),
    "correct rulebook": ({"corrections", "methods"}, now(lambda d: d.correct("rulebook", FEE))),
    "correct selections": (
        {"corrections", "selections"},
        now(lambda d: d.correct("selections", "index,date,id / T,2024-01-09,C")),
    ),
    "revert": (
        {"corrections", "inputs"},
        after(lambda d: d.add("actions", SPLIT), lambda ledger, at: ledger.revert(at, reason="x")),
    ),
    "overrule": (
        {"corrections", "inputs"},
        after(
            lambda d: d.correct("actions", MISSED),
            lambda ledger, at: ledger.overrule(at, ruling="recalculate", reason="x"),
        ),
    ),
    "reopen": (
        {"corrections"},
        after(
            lambda d: d.ledger.close(through="2024-01-12"),
            lambda ledger, _: ledger.reopen("T", start="2024-01-11", reason="x"),
        ),
    ),
    "decide": ({"decisions"}, now(lambda d: d.ledger.decide("remove", "T", "2024-01-10", **REMOVAL))),
    "decide --withdraw": (
        {"corrections", "decisions"},
        after(
            lambda d: d.ledger.decide("remove", "T", "2024-01-10", **REMOVAL),
            lambda ledger, _: ledger.decide("remove", "T", "2024-01-10", withdraw=True, **REMOVAL),
        ),
    ),
    "accept": ({"decisions"}, stopped(lambda ledger: ledger.accept("T", "2024-01-11", reason="bid"))),
    "close past a stop": ({"decisions"}, stopped(lambda ledger: ledger.close(through="2024-01-11"))),
    "close --accept": ({"decisions"}, stopped(lambda ledger: ledger.close(strict=True, accept="bid"))),
    "define": ({"methods"}, now(lambda d: d.ledger.define(rulebook(FEE), effective="2024-01-12"))),
    "define another": ({"methods"}, now(lambda d: d.ledger.define(rulebook(index="U")))),
    "import selections": ({"selections"}, importing("selections", "index,date,id / T,2024-01-12,C")),
    "import share changes": (
        {"selections"},
        importing("share_changes", "index,date,id,new,old / T,2024-01-12,A,11,10"),
    ),
    "import actions": ({"inputs"}, importing("actions", SPLIT)),
    "import sessions": ({"inputs"}, importing("sessions", "calendar,date / XNYS,2024-01-13")),
    "import closures": ({"inputs"}, importing("closures", "calendar,date / XNYS,2024-01-12")),
    "import disruptions": ({"inputs"}, importing("disruptions", "id,start,kind / A,2024-01-12,halt")),
    "import taxes": ({"inputs"}, importing("taxes", "date,country,percent / 2024-01-12,US,15")),
    "import instruments": ({"inputs"}, importing("instruments", "id,currency / D,EUR")),
    "import facts": ({"inputs"}, importing("facts", "date,id,sector / 2024-01-12,A,banks")),
    "import prices with a split": (
        {"inputs"},
        importing("prices", "date,id,close,split / 2024-01-24,A,50,2"),
    ),
    "import prices": (set(), importing("prices", "date,id,close / 2024-01-24,A,50")),
    "import fx": (set(), importing("fx", "date,base,quote,rate / 2024-01-10,EUR,USD,1.1")),
    "close": (set(), now(lambda d: d.ledger.close(through="2024-01-11"))),
}
TESTED_APART = {"propose", "erase", "controls", "people"}
EXEMPT_COMMANDS = {"approve", "reject", "withdraw", "note", "reconcile"}
EXEMPT_TOPICS = {
    # Checked by their warnings, or without a bearing on any level until a review reads them.
    *("prices.recorded", "fx.recorded", "rates.recorded", "check_prices.recorded", "filings.recorded"),
    "forwards.recorded",
    # Derived, and derived again by `verify`.
    *(
        "levels.published",
        "levels.restated",
        "index.ruled",
        "review.held",
        "reviews.outdated",
        "keywords.counted",
    ),
    *("revision.adopted", "revision.compared", "proposal.accepted", "instruments.numbered"),
    *("calendar.recorded", "calendar.shortened", "calendar.unknown"),
    # The controls themselves, and what people put on record.
    *("ledger.created", "controls.set", "person.recorded", "act.signed", "note.recorded"),
    *("correction.proposed", "correction.rejected", "request.proposed", "request.approved"),
    *("role.granted", "role.revoked", "reconciliation.received", "reconciliation.recorded"),
}


def test_no_command_and_no_event_can_forget_its_group():
    writes = {name for name in catalogue.REQUESTS if issubclass(catalogue.load(name), Write)}
    covered = {name.split()[0] for name, (groups, _) in ACTS.items() if groups}
    assert writes - covered - TESTED_APART == EXEMPT_COMMANDS
    assert {topic for topic, kind in TOPICS.items() if not kind.GROUP} == EXEMPT_TOPICS


@pytest.mark.parametrize("name", ACTS)
def test_an_act_waits_under_its_own_entries_alone(tmp_path, name):
    groups, prepare = ACTS[name]
    act = prepare(desk := Desk(tmp_path))

    def only(wanted):
        answer = desk.ledger.controls(approve=sorted(wanted) or "none")
        if "proposal" in answer.columns:
            desk.approver.approve(answer[0].proposal)

    for group in sorted(groups):
        only({group})
        levels, before = desk.ledger.levels("T", view="recalculated").rows, desk.position
        proposal = act()[0].proposal
        assert desk.ledger.levels("T", view="recalculated").rows == levels
        assert desk.ledger.log()[-1].position == proposal == before + 1
        assert {"proposal", "option"} & {row.section for row in desk.ledger.proposal(proposal)}
        desk.ledger.withdraw(proposal)
    only(set(GROUPS) - groups)
    answer = act()
    assert answer.recorded and not getattr(answer[0], "proposal", None)
    desk.ledger.verify()


@pytest.mark.parametrize("name", [name for name, (groups, _) in ACTS.items() if groups])
def test_once_approved_it_verifies_also_in_a_pack(tmp_path, name):
    act = ACTS[name][1](desk := Desk(tmp_path))
    desk.ledger.controls(approve="all")
    desk.approver.approve(act()[0].proposal, comment="seen the notice")
    assert "(seen the notice)" in " ".join(row.summary for row in desk.ledger.log())
    desk.ledger.verify()
    assert Ledger.verify_pack(desk.ledger.evidence("T", "2024-01-10", unsigned=True).content)


@pytest.mark.parametrize(
    "name", ["correct actions", "decide", "accept", "define", "import selections", "import taxes"]
)
def test_verify_fails_an_act_that_was_appended_without_its_approval(tmp_path, name):
    act = ACTS[name][1](desk := Desk(tmp_path))
    position = desk.ledger.note("input", "to be replaced").position
    act()
    rewrite(str(desk.path), position, TOPICS["controls.set"](approve=("all",)))
    with (
        Ledger.open(desk.path) as ledger,
        pytest.raises(VerificationFailed, match="not approved by a second"),
    ):
        ledger.verify()


def test_and_controls_that_were_loosened_by_one_person(tmp_path):
    desk = Desk(tmp_path, four_eyes=True)
    rewrite(str(desk.path), desk.ledger.note("input", "x").position, TOPICS["controls.set"](approve=()))
    with Ledger.open(desk.path) as ledger, pytest.raises(VerificationFailed, match=r"controls\.set"):
        ledger.verify()


def test_an_outside_partys_selection_waits(tmp_path):
    ledger = ledger_of(proposals.market(), tmp_path, proposals.RULES)
    ledger.controls(approve="selections")
    proposal = ledger.propose("T", proposals.FIRST, proposals.picks(20, 20))[0].proposal
    assert not ledger.log(topic="selections")
    ledger.acting_as("approver").approve(proposal)
    assert ledger.log(topic="selections") and ledger.verify()


def test_after_an_approved_acceptance_the_close_needs_nobody(tmp_path):
    accept = ACTS["accept"][1](desk := Desk(tmp_path))
    desk.ledger.controls(approve="all")
    desk.approver.approve(accept()[0].proposal)
    assert desk.ledger.close(strict=True)[0].level == 1450
    desk.ledger.verify()


def test_adding_applies_at_once_and_dropping_waits(tmp_path):
    desk = Desk(tmp_path, four_eyes=True)
    assert [row.approve for row in desk.ledger.controls()] == ["corrections"]
    desk.ledger.controls(approve="methods, corrections")
    proposal = desk.ledger.controls(approve=["methods", "inputs"])[0].proposal
    assert [row.approve for row in desk.ledger.controls()] == ["corrections", "methods"]
    desk.approver.approve(proposal)
    with Ledger.open(desk.path, read_only=True) as ledger:
        assert ([row.approve for row in ledger.controls()], ledger.four_eyes) == (
            ["methods", "inputs"],
            False,
        )
    with pytest.raises(WrongCall, match='Did you mean "methods"'):
        desk.ledger.controls(approve="method")


def test_init_starts_a_ledger_so_and_says_what_is_left(tmp_path):
    said = cli("init", "--four-eyes", "--store", tmp_path / "one").err
    assert "These need no second person: decisions" in said
    assert "need no second" not in cli("init", "--approve", "all", "--store", tmp_path / "all").err
    assert len(cli("controls", "--store", tmp_path / "all", "--format", "csv").rows()) == len(GROUPS)
    assert cli("init", "--approve", "most", "--store", tmp_path / "none").code == 2
    assert not (tmp_path / "none").exists()


def test_a_methods_approver_is_who_approved_it(tmp_path):
    desk = Desk(tmp_path)
    desk.ledger.controls(approve="methods")
    proposal = desk.ledger.define(rulebook(FEE), effective="2024-01-12", approved_by="anyone")[0].proposal
    desk.approver.approve(proposal)
    assert desk.ledger.rulebook_versions("T")[-1].approved_by == "approver"


def test_a_proposal_is_settled_once_and_needs_its_basis(tmp_path):
    desk = Desk(tmp_path)
    desk.ledger.controls(approve="all")
    first, second = (desk.add("actions", SPLIT)[0].proposal for _ in range(2))
    late = desk.ledger.decide("remove", "T", "2024-01-10", **REMOVAL)[0].proposal
    both = desk.add("actions", f"{SPLIT} / 2024-01-12,B,split,2,1")[0].proposal
    desk.approver.approve(first)
    desk.ledger.close(through="2024-01-11")
    before = desk.position
    for proposal, said in {
        first: "already approved",
        second: "nothing left",
        late: "has passed that day",
    }.items():
        with pytest.raises(Refusal, match=said):
            desk.approver.approve(proposal)
    with pytest.raises(RulingChanged, match="another effect"):
        desk.approver.approve(both)
    with pytest.raises(Refusal, match="Only operator can withdraw"):
        desk.approver.withdraw(second)
    assert desk.position == before and "cannot be approved now" in desk.ledger.proposal(late).notices[0]
    desk.approver.approve(both, confirm=True)
    desk.ledger.verify()


def shown(desk, proposal, section):
    return [row[2:] for row in desk.ledger.proposal(proposal) if row.section == section]


def test_the_checker_sees_what_a_decision_does_to_levels_and_weights(tmp_path):
    desk = Desk(tmp_path)
    desk.ledger.controls(approve="all")
    proposal = desk.ledger.decide("remove", "T", "2024-01-10", **REMOVAL)[0].proposal
    desk.ledger.note("input", "the court's order", about=proposal, attachments=[Upload("order.pdf", b"%PDF")])
    assert ("2024-01-11 PR", "1000.00", "500.00") in shown(desk, proposal, "level")
    assert shown(desk, proposal, "weight") == [
        ("2024-01-11 A", "50.0000%", ""),
        ("2024-01-11 B", "50.0000%", "100.0000%"),
    ]
    assert ("price", "", "0") in shown(desk, proposal, "option")
    assert shown(desk, proposal, "note")[0][2] == "the court's order [attached: order.pdf]"


def test_two_corrections_that_differ_in_keep_level_look_different_and_name_each_other(tmp_path):
    desk = Desk(tmp_path, four_eyes=True)
    jumps, keeps = (desk.correct("actions", MISSED, keep_level=keep)[0].proposal for keep in (False, True))
    unrelated = desk.correct("prices", "date,id,close / 2024-01-09,B,51")[0].proposal
    assert ("2024-01-11 PR", "1000.00", "1500.00") in shown(desk, jumps, "level")
    assert not shown(desk, keeps, "level") and ("keep_level", "", "true") in shown(desk, keeps, "option")
    assert [row[0] for row in shown(desk, keeps, "rival")] == [f"{jumps}, by operator"]
    assert ("2024-01-09 PR", "1000.00", "1010.00") in shown(desk, unrelated, "level")
    assert shown(desk, unrelated, "input") == [("The close of B on 2024-01-09", "50", "51")]


def test_and_a_rulebooks_difference_and_a_selections_stocks(tmp_path):
    desk = Desk(tmp_path)
    desk.ledger.controls(approve="all")
    fee = desk.ledger.define(rulebook(FEE), effective="2024-01-11")[0].proposal
    assert ["fee_percent" in row[2] and "36.5" in row[2] for row in shown(desk, fee, "input")] == [True]
    assert ("2024-01-11 PR", "1000.00", "999.00") in shown(desk, fee, "level")
    chosen = desk.ledger.import_data("selections", csv("index,date,id / T,2024-01-12,C"))[0].proposal
    assert ("2024-01-16 C", "", "100.0000%") in shown(desk, chosen, "weight")
    assert shown(desk, chosen, "file")[0][0] == "file.csv"
