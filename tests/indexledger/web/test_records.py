"""The registers, the records of one party, and erasing a note in the browser."""

import io

import openpyxl
import pytest

from indexledger import Ledger, Upload
from tests.indexledger.web.sites import form_of, log_in, on_tuesday, parsed, propose, rows, served

SAID = "the level of Thursday is low"


def complain(ledger, party="the licensee", text=SAID):
    letter = Upload("letter.txt", text.encode())
    return ledger.note("complaint", text, index="TWO", party=party, attachments=[letter]).position


def workbook_of(client, page):
    link = parsed(page).css_first(".title a[download]").attributes["href"]
    head, *lines = openpyxl.load_workbook(io.BytesIO(client.get(link).content)).worksheets[0].values
    return [dict(zip(head, line, strict=True)) for line in lines]


def test_the_incident_register_and_its_download_follow_the_filter(tmp_path):
    with on_tuesday(tmp_path / "two.ledger", "MORE", four_eyes=True) as ledger, served(ledger) as client:
        ledger.acting_as("approver").approve(propose(ledger))
        assert len(rows(client.get("/records/incidents"), "incidents")) == 2
        page = client.get("/records/incidents?index=TWO")
        ((_, when, what, size, ruling, who, notice),) = rows(page, "incidents")
        # From 1150 to 1200.
        assert size == "+434.7826 bp+50.00 points1 day" and when.startswith("Wrong2024-01-04Found2024-01-09")
        assert "vendor notice" in what and ruling.startswith("revalue")
        assert (who, notice) == ("ByoperatorApproved byapprover", ledger.incidents("TWO")[0].notice)
        assert [(row["index"], row["approved_by"]) for row in workbook_of(client, page)] == [
            ("TWO", "approver")
        ]
        assert "approved" in client.get(parsed(page).css_first("tbody a").attributes["href"]).text
        assert not rows(client.get("/records/incidents?to=2023-12-31"), "incidents")
        assert client.get("/records/incidents?from=soon").status_code == 400


def test_complaints_have_their_register_and_records_a_filter_by_party(ledger, client):
    first, second = complain(ledger), complain(ledger, "the custodian", "the file came late")
    ledger.note("complaint", follows=first, outcome="upheld")
    page = client.get("/records/complaints")
    assert [row[:2] for row in rows(page, "complaints")] == [[str(second), "open"], [str(first), "closed"]]
    assert [row["party"] for row in workbook_of(client, page)] == ["the licensee", "the custodian"]
    page = client.get("/records", params={"party": "the licensee"})
    links = (parsed(page).css_first(each).attributes["href"] for each in (".title .button", "#g a[download]"))
    for answer in (page, *map(client.get, links)):
        assert SAID in answer.text and "came late" not in answer.text


@pytest.mark.parametrize("four_eyes", [False, True])
def test_a_note_is_erased_from_its_page(tmp_path, four_eyes):
    with on_tuesday(tmp_path / "other.ledger", four_eyes=four_eyes) as ledger, served(ledger) as client:
        path = f"/events/{complain(ledger)}"
        assert not parsed(client.get(path)).css("#erase")
        log_in(client, ledger, "operator")
        assert not parsed(client.get("/events/2")).css("#erase")
        form = form_of(client.get(path), "/mend/erase") | {"reason": "asked to be forgotten"}
        assert "is to be kept until" in client.post("/mend/erase", data=form).text
        preview = client.post("/mend/erase", data=form | {"early": "on"})
        assert SAID in client.get(path).text
        done = client.post("/mend/erase", data=form_of(preview, "/mend/erase"), follow_redirects=True)
        if four_eyes:
            assert SAID in client.get(parsed(done).css_first("#arguments a").attributes["href"]).text
            client.post(f"{done.url.path}/approve", data=log_in(client, ledger, "approver"))
        page = client.get(path)
        assert SAID not in page.text and parsed(page).css("#erased") and not parsed(page).css("#erase")


def test_no_page_of_the_past_remembers_a_note_that_another_process_erased(ledger, client):
    proposal = propose(ledger)
    note = ledger.note(
        "complaint", SAID, about=proposal, attachments=[Upload("a.txt", SAID.encode())]
    ).position
    paths = [f"/events/{note}", f"/events/{note}/source", f"/corrections/{proposal}", "/log", "/records"]
    paths = [f"{path}?as_of={note}" for path in (*paths, "/records/complaints")]
    assert [path for path in paths if SAID not in client.get(path).text] == []
    with Ledger.open(ledger.location, actor="operator") as other:
        other.acting_as("approver").approve(other.erase(note, reason="asked for", early=True)[0].proposal)
    pages = {path: client.get(path, follow_redirects=True) for path in paths}
    assert [path for path, page in pages.items() if SAID in page.text or not page.is_success] == []
