"""Any write can be stored as a proposal, and made again when a second person approves it."""

import shutil

import pytest

from indexledger import Ledger, Refusal, RulingChanged, Upload, VerificationFailed, WrongCall, catalogue
from indexledger.commands.request import Write
from indexledger.ledger.events.approvals import RequestApproved
from tests.commands.correcting.desk import Desk, csv, rulebook
from tests.commands.selecting import test_propose as proposals
from tests.commands.selecting.ledgers import ledger_of
from tests.indexledger.filings import test_ledger as filings
from tests.ledger.tampering import rewrite

SPLIT = "ex_date,id,type,new,old / 2024-01-12,A,split,2,1"
CORRECTIONS = ("correct", "revert", "overrule", "reopen", "erase")
WRITES = {
    "accept": lambda ledger: ledger.accept("T", "2024-01-09", reason="thinly traded"),
    "close": lambda ledger: ledger.close("T", through="2024-01-12", accept="checked"),
    "decide": lambda ledger: ledger.decide("remove", "T", "2024-01-11", id="A", price=99.5, reason="halted"),
    "define": lambda ledger: ledger.define(rulebook(index="U"), settings={"rounding.level": 4}),
    "import": lambda ledger: ledger.import_data("actions", csv(SPLIT)),
    "import prices": lambda ledger: ledger.import_data(
        "prices", [{"date": "2024-01-24", "close": "100.50", "volume": 7}], id="A"
    ),
    "import filings": lambda ledger: ledger.import_data("filings", *filings.bundle(A="a robot car")),
}


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


def hold(monkeypatch, name):
    monkeypatch.setattr(catalogue.load(name), "needs_approval", lambda *_: True)


def bodies(ledger, after):
    return [record.event for record in ledger.events(after=after)]


def both_ways(ledger, name, write, tmp_path, monkeypatch):
    """Makes a write at once on a copy, and through a proposal on the ledger itself."""
    before = ledger.head().position
    with Ledger.open(shutil.copy(ledger.location, tmp_path / "copy"), _clock=ledger._session.clock) as copy:
        write(copy)
        at_once = bodies(copy, before)
    hold(monkeypatch, name)
    answer = write(ledger)
    # A calendar that the decision took is recorded at once.
    *calendars, proposed = bodies(ledger, before)
    assert proposed.TOPIC == "request.proposed" and all(e.TOPIC.startswith("calendar.") for e in calendars)
    before, at_once = before + len(calendars), at_once[len(calendars) :]
    assert f'"indexledger approve {before + 1}"' in answer.notices[-1]
    assert before + 1 in [item.position for item in ledger.status() if item.kind == "proposal"]
    with pytest.raises(Refusal, match="operator proposed it, and so cannot approve it"):
        ledger.approve(before + 1)

    ledger.acting_as("approver").approve(before + 1)
    approval = RequestApproved(proposal=before + 1, events=len(at_once))
    if name == "define":
        at_once = [
            e.model_copy(update={"rows": (e.rows[0]._replace(approved_by="approver"),)}) for e in at_once
        ]
    assert at_once and bodies(ledger, before + 1) == [approval, *at_once]
    assert not [item for item in ledger.status() if item.kind == "proposal"]
    ledger.verify(recount=True)


@pytest.mark.parametrize("name", WRITES)
def test_an_approved_request_records_what_it_would_have_at_once(desk, name, tmp_path, monkeypatch):
    desk.at("2024-01-24")
    both_ways(desk.ledger, name.split()[0], WRITES[name], tmp_path, monkeypatch)


def test_so_does_an_outside_partys_selection(tmp_path, monkeypatch):
    ledger = ledger_of(proposals.market(), tmp_path, proposals.RULES)
    picks = proposals.picks(20, 20)
    both_ways(ledger, "propose", lambda on: on.propose("T", proposals.FIRST, picks), tmp_path, monkeypatch)


def test_a_note_never_waits_since_a_proposal_could_not_be_erased(desk):
    desk.ledger.controls(approve="all")
    before = desk.position
    desk.ledger.note("complaint", "too low", attachments=[Upload("letter.txt", b"Dear")])
    assert [event.TOPIC for event in bodies(desk.ledger, before)] == ["note.recorded"]


def test_these_and_the_corrections_are_all_the_writes():
    writes = {name for name in catalogue.REQUESTS if issubclass(catalogue.load(name), Write)}
    assert writes == {name.split()[0] for name in WRITES} | {
        "propose",
        *CORRECTIONS,
        "approve",
        "reject",
        "withdraw",
        "note",
        "reconcile",
        "controls",
        "people",
    }


def test_the_file_may_be_gone_by_then_and_stays_on_record(desk, tmp_path, monkeypatch):
    hold(monkeypatch, "import")
    (file := tmp_path / "split.csv").write_bytes(csv(SPLIT).content)
    proposal = desk.ledger.import_data("actions", file).position
    file.unlink()
    position = desk.approver.approve(proposal).position
    assert desk.ledger.source(position) == ("split.csv", csv(SPLIT).content)


def test_another_effect_needs_confirming(desk, monkeypatch):
    with monkeypatch.context() as held:
        hold(held, "close")
        proposal = desk.ledger.close(through="2024-01-12").position
    desk.add("actions", SPLIT)
    with pytest.raises(RulingChanged, match="another effect"):
        desk.approver.approve(proposal)
    assert desk.level("2024-01-12") is None
    desk.approver.approve(proposal, confirm=True)
    # 10 A at 100 and 10 B at 50.
    assert desk.level("2024-01-12") == "1500.00"
    desk.ledger.verify()


def test_a_rejected_request_changes_nothing_and_is_settled(desk, monkeypatch):
    hold(monkeypatch, "close")
    proposal = desk.ledger.close().position
    desk.approver.reject(proposal, reason="too early")
    with pytest.raises(Refusal, match="already rejected by approver"):
        desk.approver.approve(proposal)
    assert desk.level("2024-01-11") is None
    assert proposal + 1 not in [row.position for row in desk.ledger.log(index="T")]
    assert not desk.ledger.corrections()


def test_verify_fails_an_approval_by_the_proposer(desk, monkeypatch):
    hold(monkeypatch, "import")
    proposal = desk.add("actions", SPLIT).position
    desk.approver.approve(proposal)
    desk.ledger.disconnect()
    rewrite(str(desk.path), proposal + 1, actor="operator")
    with Ledger.open(desk.path) as forged, pytest.raises(VerificationFailed, match="second person"):
        forged.verify()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda ledger: ledger.levels("T", view="last"), '--view: "last" is not known'),
        (lambda ledger: ledger.note("rumour", "text"), 'kind: "rumour" is not known'),
        (lambda ledger: ledger.note("input", "text", about="soon"), "--about: .* but it is 'soon'"),
        (lambda ledger: ledger.reject(1, reason=None), "--reason: None is no text"),
        (lambda ledger: ledger.import_data("prices", "x.csv", reading={}), '"reading" is not known'),
        (lambda ledger: ledger.levels("T", start="2024-02-01", end="2024-01-01"), "--from: .* is after --to"),
    ],
)
def test_a_wrong_argument_is_named(desk, call, message):
    with pytest.raises(WrongCall, match=message):
        call(desk.ledger)
