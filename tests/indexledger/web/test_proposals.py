"""What a checker sees of a proposal, and what each form says under any list of controls."""

import pytest

from indexledger import Upload
from tests.indexledger.web.sites import (
    closes,
    form_of,
    log_in,
    on_tuesday,
    parsed,
    propose,
    rows,
    rulebook,
    served,
)

SPLIT = Upload("split.csv", b"ex_date,id,type,new,old\n2024-01-08,AAA,split,2,1\n")


@pytest.fixture
def ledger(tmp_path):
    with on_tuesday(tmp_path / "index.ledger") as opened:
        yield opened


def removal(ledger, price=0):
    return ledger.decide("remove", "TWO", "2024-01-05", id="AAA", price=price, reason="fraud")[0].proposal


def text(page, selector):
    return " ".join(parsed(page).css_first(selector).text(separator=" ").split())


def test_a_decision_shows_its_options_rival_levels_and_weights(ledger, client):
    ledger.controls(approve="decisions")
    first, second = removal(ledger), removal(ledger, 6)
    page = client.get(f"/corrections/{first}")
    assert "Price 0" in text(page, "#arguments") and "Reason fraud" in text(page, "#arguments")
    assert [each.attributes["href"] for each in parsed(page).css("#rivals a")] == [f"/corrections/{second}"]
    # AAA is 50 × 12 of 1200.
    assert ["TWO", "2024-01-08", "PR", "1,200.00", "600.00", "−600.00", "−50.00"] in rows(page, "moved")
    assert [row[2:5] for row in rows(page, "weights")] == [
        ["AAA", "50.0000%", "0.0000%"],
        ["BBB", "50.0000%", "100.0000%"],
    ]
    log_in(client, ledger, "operator")
    form = form_of(client.get(page.url), action := f"/corrections/{first}/note")
    client.post(action, data=form | {"text": "for this index alone"})
    assert [row.index for row in ledger.log(topic="note")] == ["TWO"]


def test_a_method_shows_its_difference_and_a_new_index_its_rules(ledger, client):
    ledger.controls(approve="methods")
    changed = ledger.define(rulebook(name="Renamed"), effective="2024-01-10")[0].proposal
    assert "Two stocks" in (change := rows(client.get(f"/corrections/{changed}"), "changes")[0][-1])
    assert "Renamed" in change
    page = client.get(f"/corrections/{ledger.define(rulebook('NEW'))[0].proposal}")
    assert "base_value" in text(page, "#changes") and not parsed(page).css("#changes a[href^='/indices']")


def test_files_and_evidence_are_downloaded_and_a_note_is_added_once(ledger, client):
    ledger.controls(approve="inputs")
    path = f"/corrections/{ledger.import_data('actions', SPLIT)[0].proposal}"
    login = log_in(client, ledger, "operator")
    form = form_of(client.get(path), f"{path}/note")
    assert client.post(f"{path}/note", data=form).status_code == 422
    assert client.post("/corrections/2/note", data=login | {"text": "astray"}).status_code == 404
    for _ in range(2):
        client.post(
            f"{path}/note", data=form | {"text": "the notice"}, files={"files": ("notice.pdf", b"%PDF")}
        )
    page = client.get(path)
    assert [each.text() for each in parsed(page).css(".note p:first-child")] == ["the notice"]
    links = parsed(page).css("#arguments a[download], #notes a[download]")
    assert [client.get(each.attributes["href"]).content for each in links] == [SPLIT.content, b"%PDF"]


def test_two_corrections_that_differ_in_an_option_look_different(ledger, client):
    ledger.controls(approve="corrections")
    missed = [{"ex_date": "2024-01-04", "id": "AAA", "type": "split", "new": 2, "old": 1}]
    ids = [
        ledger.correct("actions", missed, reason="missed", ruling="forward", keep_level=keep)[0].proposal
        for keep in (False, True)
    ]
    jumps, keeps = (client.get(f"/corrections/{id}") for id in ids)
    assert "Keep level no" in text(jumps, "#arguments") and "Keep level yes" in text(keeps, "#arguments")
    # 100 × 12 + 25 × 24.
    assert "1,800.00" in text(jumps, "#moved") and not rows(keeps, "moved")


@pytest.mark.parametrize("act", [removal, propose])
def test_an_approval_takes_a_comment_and_only_the_proposer_withdraws(ledger, client, act):
    ledger.controls(approve="all")
    kept, dropped = (f"/corrections/{act(ledger)}" for _ in range(2))
    login = log_in(client, ledger, "approver")
    assert not parsed(client.get(dropped)).css(f"[action='{dropped}/withdraw']")
    assert "Only operator can withdraw" in client.post(f"{dropped}/withdraw", data=login).text
    done = client.post(f"{kept}/approve", data=login | {"comment": "seen the order"}, follow_redirects=True)
    assert "Comment seen the order" in text(done, "#who")
    assert rows(client.get(parsed(done).css("#who a")[-1].attributes["href"]), "moved")

    log_in(client, ledger, "operator")
    form = form_of(client.get(dropped), f"{dropped}/withdraw") | {"reason": "a twin"}
    said = text(client.post(f"{dropped}/withdraw", data=form, follow_redirects=True), "#who")
    assert "Withdrawn by operator" in said and "Because a twin" in said


def test_a_correction_of_two_indices_links_to_the_time_while_it_waited(tmp_path):
    with on_tuesday(tmp_path / "two.ledger", "MORE", four_eyes=True) as ledger, served(ledger) as client:
        ledger.acting_as("approver").approve(id := propose(ledger))
        link = parsed(client.get(f"/corrections/{id}")).css("#who a")[-1]
        assert {row[0] for row in rows(client.get(link.attributes["href"]), "moved")} == {"TWO", "MORE"}


def test_under_inputs_alone_an_action_waits_and_a_close_does_not(ledger, client):
    imported = {
        "actions": ledger.import_data("actions", SPLIT).position,
        "prices": closes(ledger, AAA=7).position,
    }
    ledger.controls(approve="inputs")
    login, buttons = log_in(client, ledger, "operator") | {"reason": "wrong"}, []
    for kind, content in (
        ("actions", SPLIT.content.replace(b"2,1", b"3,1")),
        ("prices", b"date,id,close\n2024-01-04,AAA,13\n"),
    ):
        files = {"files": ("right.csv", content)}
        draft = client.post(
            "/corrections/new", data=login | {"kind": kind}, files=files, follow_redirects=True
        )
        preview = client.post("/mend/revert", data=login | {"position": imported[kind]})
        buttons += [text(page, "main button.primary") for page in (draft, preview)]
    assert buttons == ["Send for approval", "Send for approval", "Apply the correction", "Revert"]
    proposal = ledger.revert(imported["actions"], reason="wrong")[0].proposal
    listing = client.get("/corrections")
    assert rows(listing, "waiting")[0][0] == str(proposal) and "approves inputs" in text(listing, ".title")


@pytest.mark.parametrize(
    ("action", "typed", "files"),
    [
        ("decide", {"id": "AAA", "price": "13", "reason": "last quote"}, None),
        ("disruption", {"id": "AAA", "reason": "halted"}, None),
        ("import", {"kind": "actions"}, {"files": SPLIT}),
    ],
)
def test_a_desk_form_that_waits_says_so_and_links_to_its_proposal(ledger, client, action, typed, files):
    ledger.controls(approve="all")
    log_in(client, ledger, "operator")
    form = form_of(client.get("/"), f"/desk/{action}") | typed
    page = client.post(f"/desk/{action}", data=form, files=files, follow_redirects=True)
    (waiting,) = ledger.requests()
    said = text(page, "[role=status]")
    assert said.startswith(f"Proposal {waiting.id} waits") and "indexledger approve" not in said
    assert parsed(page).css_first("[role=status] a").attributes["href"] == f"/corrections/{waiting.id}"


def past_a_stop(ledger):
    closes(ledger, AAA=30, BBB=24)
    return ledger.close(strict=True, accept="a bid")


def too_early(ledger):
    for day in ("08", "09", "10"):
        closes(ledger, f"2024-01-{day}", AAA=13, BBB=24)
    ledger.close()
    return ledger.reopen("TWO", start="2024-01-10", reason="too early")


def overruled(ledger):
    right = [{"date": "2024-01-05", "id": "AAA", "close": 13}]
    ledger.acting_as("approver").approve(
        id := ledger.correct("prices", right, reason="r", ruling="stand")[0].proposal
    )
    return ledger.overrule(id, ruling="revalue", reason="asked for")


ACTS = {
    "past a stop": past_a_stop,
    "reopen": too_early,
    "overrule": overruled,
    "revert": lambda ledger: ledger.revert(closes(ledger, AAA=13).position, reason="wrong"),
    "controls": lambda ledger: ledger.controls(approve="none"),
    "terminate": lambda ledger: ledger.decide("terminate", "TWO", "2024-01-05", reason="no users"),
    "rulebook": lambda ledger: ledger.correct("rulebook", rulebook(more="rounding.level = 4"), reason="r"),
    "selection": lambda ledger: ledger.import_data(
        "selections", [{"index": "TWO", "date": "2024-01-09", "id": "BBB"}]
    ),
    "closure": lambda ledger: ledger.import_data(
        "closures", [{"calendar": "weekdays", "date": "2024-01-10"}]
    ),
    "tax": lambda ledger: ledger.import_data(
        "taxes", [{"date": "2024-01-10", "country": "US", "percent": 30}]
    ),
    "instrument": lambda ledger: ledger.import_data("instruments", [{"id": "CCC", "currency": "USD"}]),
    "disruption": lambda ledger: ledger.import_data(
        "disruptions", [{"id": "*", "start": "2024-01-08", "kind": "exchange"}]
    ),
}


@pytest.mark.parametrize("act", ACTS)
def test_any_proposal_has_a_page_with_each_of_its_rows(ledger, client, act):
    ledger.controls(approve="all")
    id = ACTS[act](ledger)[0].proposal
    page, effect = client.get(f"/corrections/{id}"), ledger.proposal(id)
    assert page.status_code == 200 and parsed(page).css("#waits") and not effect.notices
    sections = [row.section for row in effect]
    for section, name in {"level": "moved", "weight": "weights", "event": "recorded"}.items():
        assert len(rows(page, name)) == sections.count(section)
    assert len(rows(page, "changes") or rows(page, "inputs")) >= sections.count("input")


def test_a_checker_is_told_when_not_every_proposal_was_tried_as_a_rival(ledger, client, monkeypatch):
    monkeypatch.setattr("indexledger.commands.controls.effect._MOST_RIVALS", 1)
    ledger.controls(approve="decisions")
    page = client.get(f"/corrections/{[removal(ledger, price) for price in (0, 1, 2)][-1]}")
    assert len(parsed(page).css("#rivals li")) == 1 and "newest 1 of 2 other proposals" in page.text
