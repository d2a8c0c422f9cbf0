import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from indexledger import Ledger, Refusal
from indexledger.ledger.store import Store
from indexledger.reads.proofs import CheckpointRequest
from tests.indexledger.evidence import market
from tests.indexledger.web.sites import served
from tests.support import cli


def grow(id):
    with Ledger.open() as ledger:
        return ledger.import_data("instruments", market.csv("more", "id", id)).position


def kept():
    return sorted(Path(os.environ["XDG_CONFIG_HOME"], "indexledger", "signing.key.signed").iterdir())


@pytest.fixture
def restored(store):
    """The position that was signed, and then lost."""
    shutil.copy(store, "backup")
    position = grow("Y")
    assert cli("checkpoint").code == 0
    shutil.copy("backup", store)
    return position


def test_the_largest_checkpoint_of_each_ledger_is_kept(store):
    cli("checkpoint")
    grow("Y")
    largest = cli("checkpoint").out
    assert cli("checkpoint", "--as-of", 5).out.split("\n")[1] == "5"
    cli("init", "--store", "other.ledger")
    other = cli("checkpoint", "--store", "other.ledger").out
    assert {file.read_text("utf-8") for file in kept()} == {largest, other}


def test_a_restored_ledger_is_refused_until_the_checkpoint_is_moved_away(restored):
    (file,) = kept()
    before = file.read_bytes()
    assert f"at position {restored}, but the ledger ends at position {restored - 1}" in cli("checkpoint").err
    grow("X"), grow("Z")
    for command in ("checkpoint", "checkpoint --as-of 5", "evidence T --date 2024-01-03"):
        done = cli(*command.split(), "--output", "new")
        assert (done.code, done.out, os.path.exists("new")) == (1, "", False)
        assert "events up to there are other ones" in done.err
        assert f"move signing.key.signed{os.sep}{file.name}" in done.err
    assert cli("evidence", "T", "--date", "2024-01-03", "--unsigned").code == 0
    assert file.read_bytes() == before
    file.rename("incident.checkpoint")
    assert cli("checkpoint").out == file.read_text("utf-8")


def test_the_server_refuses_too_and_does_not_say_where_the_key_is(restored):
    with Ledger.open() as ledger, served(ledger) as client:
        answer = client.get("/api/checkpoint")
    assert answer.is_client_error
    assert "Nothing was signed" in answer.text
    assert os.environ["XDG_CONFIG_HOME"] not in answer.text


def test_a_damaged_file_is_not_taken_for_none(store):
    cli("checkpoint")
    kept()[0].write_text("")
    done = cli("checkpoint")
    assert (done.code, done.out, "cannot be read" in done.err) == (1, "", True)


def test_a_folder_that_cannot_be_written_draws_a_warning(store):
    cli("keygen", "signing.key")
    Path("signing.key.signed").touch()
    for command in ("checkpoint", "evidence T --date 2024-01-03"):
        done = cli(*command.split(), "--key", "signing.key")
        assert (done.code, "signing.key.signed cannot be written" in done.err) == (0, True)


def test_signers_at_the_same_time_leave_the_largest(store):
    cli("keygen")
    with Ledger.open() as ledger, ThreadPoolExecutor(8) as pool:
        positions = range(ledger.head().position, 0, -1)
        notes = list(pool.map(lambda position: ledger.checkpoint(as_of=position)[0].note, positions))
    assert kept()[0].read_text("utf-8") == notes[0]


def signed_as_run_does():
    with Ledger.open() as ledger:
        return CheckpointRequest.of().sign(ledger._session, whole=False)[0]


def test_a_daily_checkpoint_reads_only_the_hashes_since_the_last(store, monkeypatch):
    with Ledger.open() as ledger:
        # One that ends within a command's events.
        ledger.checkpoint(as_of=ledger.head().position - 1)
    grow("Y"), grow("Z")
    with monkeypatch.context() as patch:
        patch.delattr(Store, "leaves")
        daily = signed_as_run_does()
    assert daily.note == cli("checkpoint").out


def test_a_daily_checkpoint_is_refused_for_a_restored_ledger_too(restored):
    with pytest.raises(Refusal, match="the ledger ends at position"):
        signed_as_run_does()
    grow("X"), grow("Z")
    with pytest.raises(Refusal, match="events up to there are other ones"):
        signed_as_run_does()
