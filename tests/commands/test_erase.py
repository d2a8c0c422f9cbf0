"""erase: a note is shown everywhere until it is erased, and nowhere afterwards."""

import datetime as dt
import hashlib
import json
import random
import re
import shutil
from pathlib import Path

import pytest

from indexledger import Ledger, Refusal, StoreError, Upload, VerificationFailed
from indexledger.events import NoteErased
from indexledger.ledger.store import cache, commits
from indexledger.ledger.store.key_values import annex_row
from tests.commands.correcting.desk import Desk, csv
from tests.indexledger.web.sites import bearer, served, two_stocks
from tests.ledger.tampering import sql
from tests.postgres import server, store_location  # noqa: F401
from tests.support import ROOT, cli

LETTER = Upload("letter-of-the-caller.txt", b"My account is 4711-0815.\n" * 3000)
HASH = hashlib.sha256(LETTER.content).hexdigest()
SAID = {"text": "call back on 555-0100", "party": "the caller at no. 9", "reason": "was in hospital"}
SECRETS = [*SAID.values(), LETTER.name, HASH, "4711-0815"]
WHY = {"reason": "asked to be forgotten", "early": True}


@pytest.fixture
def ledger(store_location):  # noqa: F811
    with two_stocks(store_location, four_eyes=False) as ledger:
        yield ledger


def complain(ledger):
    return ledger.note("complaint", **SAID, index="TWO", attachments=[LETTER])[0].position


def found_in(*texts):
    return [secret for secret in SECRETS if any(secret in str(text) for text in texts)]


def stored(location):
    """A SQLite file's bytes, or every row of a PostgreSQL ledger."""
    if not location.startswith("postgresql"):
        return Path(location).read_bytes()
    tables = ("stored_events", "commits", "source_files", "receipts", "annex", "snapshots")
    return [sql(location, f"SELECT * FROM {table}") for table in tables]


def views(ledger, note, **when):
    return [
        ledger.log(topic="note", **when).rows,
        ledger.show(note, **when).rows,
        ledger.status(**when).rows,
        ledger.records("TWO", **when).rows,
        ledger.records_report("TWO", **when),
        ledger.complaints(**when).rows,
        list(ledger.events(topics="note", **when)),
    ]


def test_a_note_is_shown_until_it_is_erased_and_then_never_also_as_of_earlier(ledger):
    note = complain(ledger)
    root = ledger.head().root
    # It stands for another process, which has read the note before.
    with Ledger.open(ledger.location) as other:
        assert all(SAID["text"] in str(view) for view in views(other, note))
        assert other.source(note) == other.source(HASH[:12]) == LETTER
        assert other.source_lines(note, 1)[0].text == "My account is 4711-0815."
        assert found_in(stored(ledger.location)) == SECRETS

        assert ledger.erase(note, **WHY)[0].attachments == 1
        for when in ({}, {"as_of": note}):
            assert all("[erased]" in str(view) and not found_in(view) for view in views(other, note, **when))
            with pytest.raises(Refusal, match="This note was erased"):
                other.source(note, **when)
            with pytest.raises(Refusal, match="no file with this hash"):
                other.source(HASH, **when)
            assert f"Erased: note {note}, by operator" in other.verify(**when).notices[0]
    assert not found_in(stored(ledger.location))
    assert ledger.head(as_of=note).root == root


def test_the_same_words_give_another_hash_and_the_format_page_says_of_what(ledger):
    notes = [complain(ledger), complain(ledger)]
    hashes = [json.loads(raw.body)["content_hash"] for raw in ledger._session.store.raw(notes[0] - 1)]
    query = "SELECT value FROM annex WHERE section = ? AND key = 'content'"
    contents = [sql(ledger.location, query, f"note/{note}")[0][0] for note in notes]
    assert len(set(hashes)) == 2 and hashes == [hashlib.sha256(each).hexdigest() for each in contents]


def test_no_copy_is_left_in_a_file_whose_rows_have_moved_between_pages(tmp_path):
    chance, path = random.Random(2), tmp_path / "index.ledger"
    with Ledger.create(path, actor="operator") as ledger:
        ledger.note("input", "the first")
        kept, gone = {}, []
        for number in range(240):
            mark = f"<secret {number}>"
            file = Upload("file", mark.encode() * chance.choice([1, 40, 300]))
            kept[ledger.note("input", mark * chance.randint(1, 200), attachments=[file])[0].position] = file
            if number % 3 == 2:
                note = chance.choice(list(kept))
                ledger.erase(note, **WHY)
                gone.append(kept.pop(note).content)
                content = path.read_bytes()
                assert gone[-1].partition(b">")[0] + b">" not in content
                assert hashlib.sha256(gone[-1]).hexdigest().encode() not in content
        assert all(ledger.source(note) == file for note, file in kept.items())
        assert len(ledger.verify().notices) == len(gone) + 1
    assert [each.name for each in tmp_path.iterdir()] == [path.name]


def test_the_daily_role_erases_and_the_storage_pages_steps_clear_the_servers_tables():
    owner, page = server().new_database(), (ROOT / "docs/storage.md").read_text("utf-8")
    Ledger.create(owner, actor="operator").disconnect()
    sql(owner, "CREATE ROLE erasing LOGIN")
    for grant in re.findall(r"(GRANT .*) TO operator;", page):
        sql(owner, f"{grant.replace('tech', 'public')} TO erasing")
    ((database,),) = sql(owner, "SELECT oid FROM pg_database WHERE datname = current_database()")

    def on_disk():
        sql(owner, "CHECKPOINT")
        files = (server().folder / "data" / "base" / str(database)).iterdir()
        return any(SAID["text"].encode() in file.read_bytes() for file in files)

    with Ledger.open(owner.replace("operator@", "erasing@")) as daily:
        daily.once("key", "print", lambda keyed: keyed.note("input", SAID["text"]))
        daily.erase(2, **WHY)
        daily.verify()
    assert on_disk()
    for statement in re.findall(r"^    ((?:VACUUM|ANALYZE|CHECKPOINT).*?);", page, re.MULTILINE):
        sql(owner, statement)
    assert not on_disk()


def test_an_attachment_stays_for_the_other_events_that_name_it(ledger):
    prices = csv("date,id,close / 2024-02-01,AAA,1")
    imported = ledger.import_data("prices", prices).position
    first = ledger.note("input", "both", attachments=[LETTER, prices])[0].position
    second = complain(ledger)
    notices = " ".join(ledger.erase(first, **WHY).notices)
    assert f"the same file: {second}." in notices and "stays for good" in notices
    assert (ledger.source(second), ledger.source(HASH), ledger.source(imported)) == (LETTER, LETTER, prices)
    ledger.verify()
    assert "stays" not in " ".join(ledger.erase(second, **WHY).notices)
    assert not found_in(stored(ledger.location))


def test_a_complaint_stays_closed_when_its_outcome_is_erased(ledger):
    note = complain(ledger)
    outcome = ledger.note("complaint", follows=note, outcome="told the heirs")[0].position
    assert f"this matter stay as they are: {note}." in ledger.erase(outcome, **WHY).notices[0]
    assert "heirs" not in str(stored(ledger.location))
    assert "complaint" not in [item.kind for item in ledger.status()]
    kinds = [row.kind for row in ledger.records("TWO", heads="g")]
    assert kinds == ["complaint", "complaint outcome", "note erased"]


def test_it_is_early_until_the_whole_matter_has_been_kept_long_enough(tmp_path):
    desk = Desk(tmp_path)
    first = desk.ledger.note("communication", "a call")[0].position
    desk.at("2024-03-01")
    second = desk.ledger.note("communication", "another", follows=first)[0].position
    desk.at("2027-02-28")
    with pytest.raises(Refusal, match=r"kept until 2027-03-01.*--early"):
        desk.ledger.erase(first, reason="expired")
    early = desk.ledger.erase(second, **WHY).position
    desk.at("2027-03-01")
    timely = desk.ledger.erase(first, reason="expired").position
    rows = [(row.head, row.position) for row in desk.ledger.records("T") if row.kind == "note erased"]
    assert rows == [("e", early), ("h", timely), ("h", early)]
    assert ["though" in notice for notice in desk.ledger.verify().notices[:2]] == [True, False]


def test_bad_erasures_write_nothing(ledger):
    gone = ledger.note("input", "gone")[0].position
    erasure = ledger.erase(gone, **WHY).position
    note = complain(ledger)
    for position, reason, cause in [
        (3, "why", "only a note can be erased"),
        (erasure, "why", "only a note can be erased"),
        (999, "why", "no such event"),
        (gone, "why", f"already erased, at position {erasure}"),
        (note, " ", "needs its reason"),
        (note, "x" * 1001, "longer than"),
        (note, "The Caller  at no. 9 asked", "repeats the note's party"),
        (note, f"{LETTER.name} is private", "repeats the note's file name"),
    ]:
        done = cli("erase", position, "--reason", reason, "--early", "--store", ledger.location)
        assert done.code == 1 and cause in done.err
    assert ledger.erase(note, **WHY, dry_run=True).recorded == 1
    assert ledger.head().position == note and ledger.source(note) == LETTER


def test_a_ledger_of_release_1_keeps_its_old_note_and_erases_a_new_one(tmp_path):
    with Ledger.open(shutil.copy(ROOT / "fixtures/format-1/index.ledger", tmp_path)) as ledger:
        old = next(record for record in ledger.events(topics="note") if record.event.attachments)
        with pytest.raises(Refusal, match="earlier release wrote this note's text into its event"):
            ledger.erase(old.position, **WHY)
        note = ledger.note("complaint", **SAID, attachments=[LETTER, ledger.source(old.position)])[0].position
        ledger.acting_as("second").approve(ledger.erase(note, **WHY)[0].proposal)
        assert not found_in(stored(ledger.location))
        assert old.event.text and ledger.source(old.position).content == b"Why?"
        ledger.verify()


def test_with_four_eyes_it_waits_and_its_proposal_holds_nothing_personal(store_location):  # noqa: F811
    with two_stocks(store_location) as ledger:
        note = complain(ledger)
        answer, rival = ledger.erase(note, **WHY), ledger.erase(note, **WHY)[0].proposal
        proposal = answer[0].proposal
        assert ledger.source(note) == LETTER
        request = ledger.source(proposal).content
        assert not found_in(answer.rows, answer.notices, ledger.show(proposal).rows, request)
        ledger.acting_as("approver").approve(proposal)
        assert not found_in(stored(store_location))
        with pytest.raises(Refusal, match="already erased"):
            ledger.acting_as("approver").approve(rival)
        _, asked, done = ledger.records("TWO", heads="g")
        assert (asked.position, asked.actor, done.actor) == (proposal, "operator", "approver")
        ledger.verify()


def test_over_http_the_receipt_goes_too_and_a_late_repeat_brings_nothing_back(ledger):
    headers, reader = bearer(ledger, "operator"), bearer(ledger, "reader")
    with served(ledger) as client:

        def post():
            keyed = headers | {"Idempotency-Key": "once"}
            return client.post("/api/note/complaint", data=SAID, files={"files": LETTER}, headers=keyed)

        def pages():
            paths = ["/", "/log", "/records?index=TWO", f"/events/{note}", f"/api/events/{note}/source"]
            return [client.get(path, headers=headers).text for path in paths]

        first, again = post(), post()
        assert again.headers["Idempotent-Replayed"] == "true" and again.json() == first.json()
        note = first.json()[0]["position"]
        assert first.json()[0]["attachments"] == LETTER.name and all(map(found_in, pages()))
        assert sql(ledger.location, "SELECT fingerprint FROM receipts") == [(f"note/{note}",)]

        assert client.post(f"/api/erase/{note}", json=WHY, headers=reader).status_code == 403
        assert client.post(f"/api/erase/{note}", json=WHY, headers=headers).json()[0]["note"] == note
        assert "has since been erased" in post().text
        assert not found_in(*pages(), stored(ledger.location))
    assert ledger.head().position == note + 1


def test_an_erasure_that_fails_at_the_last_moment_leaves_the_note(ledger, monkeypatch):
    note = complain(ledger)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(cache, "write", lambda *_: 1 / 0)
        ledger.erase(note, **WHY)
    assert ledger.head().position == note and ledger.source(note) == LETTER
    ledger.erase(note, **WHY)
    assert not found_in(stored(ledger.location))


def test_a_backup_has_the_note_until_it_is_erased(ledger, tmp_path):
    note = complain(ledger)
    ledger.backup(tmp_path / "before")
    ledger.erase(note, **WHY)
    ledger.backup(tmp_path / "after")
    with Ledger.open(tmp_path / "before") as before, Ledger.open(tmp_path / "after") as after:
        assert before.source(note) == LETTER and len(before.verify().notices) == 1
        assert not found_in(stored(after.location)) and len(after.verify().notices) == 2


def test_a_backup_takes_no_later_note_and_is_refused_if_an_erasure_overtakes_it(
    ledger, tmp_path, monkeypatch
):
    insert, meanwhile = commits.insert, []

    def insert_after_another_write(*arguments):
        if meanwhile:
            meanwhile.pop()()
        insert(*arguments)

    monkeypatch.setattr(commits, "insert", insert_after_another_write)
    meanwhile.append(lambda: complain(ledger))
    note = ledger.backup(tmp_path / "first").position + 1
    assert not found_in(stored(str(tmp_path / "first")))
    meanwhile.append(lambda: ledger.erase(note, **WHY))
    with pytest.raises(StoreError, match="erased while the ledger was being copied"):
        ledger.backup(tmp_path / "second")
    assert not (tmp_path / "second").exists()


@pytest.mark.parametrize("key", ["content", HASH], ids=["content", "attachment"])
@pytest.mark.parametrize("act", ["removed", "changed"])
def test_verify_fails_where_content_is_gone_or_changed_without_an_erasure(ledger, key, act, tmp_path):
    note = complain(ledger)
    section, where = f"note/{note}", "FROM annex WHERE section = ? AND key = ?"
    ((value,),) = sql(ledger.location, f"SELECT value {where}", section, key)
    sql(ledger.location, f"DELETE {where}", section, key)
    if act == "changed":
        forged = annex_row(section, key, value.replace(b"1", b"2"))
        sql(ledger.location, "INSERT INTO annex VALUES (?, ?, ?, ?)", *forged)
    for check in (ledger.verify, lambda: ledger.backup(tmp_path / "copy")):
        with pytest.raises(VerificationFailed, match=f"position {note}"):
            check()
    with pytest.raises(Refusal):
        ledger.source(note)


def test_content_that_is_put_back_is_not_shown_and_fails_verify(ledger):
    note = complain(ledger)
    rows = sql(ledger.location, "SELECT * FROM annex")
    ledger.erase(note, **WHY)
    for row in rows:
        sql(ledger.location, "INSERT INTO annex VALUES (?, ?, ?, ?)", *row)
    assert not found_in(*views(ledger, note))
    with pytest.raises(VerificationFailed, match="still there"):
        ledger.verify()


def test_verify_fails_an_erasure_of_what_is_no_note(ledger):
    forged = NoteErased(note=2, reason="none", keep_until=dt.date(2024, 1, 1))
    ledger._session.store.append(ledger.head().position, [forged], "operator")
    with pytest.raises(VerificationFailed, match="held nothing to erase"):
        ledger.verify()
