import json

from indexledger import Ledger
from tests.postgres import postgres_location  # noqa: F401
from tests.support import cli
from tests.survival.market import found, require_levels


def test_a_copy_to_postgresql_and_back_has_the_same_root(postgres_location, tmp_path):  # noqa: F811
    source = found(tmp_path / "index.ledger")
    with Ledger.open(source) as ledger:
        head = ledger.head()
    for target in (postgres_location, tmp_path / "back.ledger"):
        done = cli("backup", target, "--store", source, "--format", "json")
        copy = json.loads(done.out)
        assert (done.code, copy["position"], copy["root"]) == (0, head.position, head.root)
        with Ledger.open(target) as ledger:
            assert ledger.head() == head
        require_levels(target, 3)
        source = target


def test_a_dry_run_writes_nothing_and_refuses_as_the_backup_would(tmp_path):
    source, other = found(tmp_path / "index.ledger"), tmp_path / "notes.txt"
    other.write_text("notes")
    done = cli("backup", tmp_path / "copy.ledger", "--dry-run", "--store", source)
    assert done.code == 0
    assert "Dry run" in done.err
    for target, said in [(source, "already"), (other, "not a ledger"), (tmp_path / "no/copy", "no folder")]:
        for options in ([], ["--dry-run"]):
            done = cli("backup", target, *options, "--store", source)
            assert done.code == 1
            assert said in done.err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["index.ledger", "notes.txt"]
    assert other.read_text() == "notes"
