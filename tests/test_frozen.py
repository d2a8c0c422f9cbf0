"""A ledger written by an earlier release opens whole, verifies, and gives the answers that it gave then."""

import csv
import json
import shlex
import shutil
import zipfile
from decimal import Decimal
from pathlib import Path

import pytest

from indexledger import Ledger
from indexledger.ledger.events import TOPICS
from tests.support import ROOT, cli

FORMATS = [ROOT / "fixtures" / name for name in ("format-1", "release-1.1", "release-1.2", "release-2")]


@pytest.fixture(params=FORMATS, ids=lambda folder: folder.name)
def frozen(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "frozen"))
    return tmp_path / "frozen"


def test_it_verifies_with_its_checkpoint_and_so_does_its_pack(frozen):
    held = ["--checkpoint", "checkpoint.txt", "--verifier-key", "verifier.key"]
    for what in ("--recount", "pack.zip", *frozen.glob("pack-*.zip")):
        done = cli("verify", what, *held)
        assert done.code == 0, done.err


def test_it_gives_the_same_answers(frozen):
    for line, question in enumerate((frozen / "questions.txt").read_text().splitlines(), 1):
        then = list(csv.DictReader((frozen / "answers" / f"{line}.csv").read_text().splitlines()))
        now = cli(*shlex.split(question), "--format", "csv").rows()
        # A later release may add columns.
        assert then and [{name: row[name] for name in then[0]} for row in now] == then, question


def test_its_first_days_are_what_the_formulas_give(frozen):
    with Ledger.open() as ledger:
        first, official = (
            [row.level for row in ledger.levels("T", variant="PR", view=v)[:4]] for v in ("first", "official")
        )
    # 5,000 A and 10,000 B over 1000, with A corrected from 101 to 99 on the fourth day.
    assert first == [1000, 1030, 1000, 1005]
    assert official == [1000, 1030, 1000, Decimal(995)]


def test_every_event_can_be_shown_and_the_ledger_goes_on(frozen):
    with Ledger.open() as ledger:
        for position in range(1, ledger.head().position + 1):
            assert ledger.show(position)[0].position == position
        assert {row.days for row in ledger.close()} == {1}
        ledger.verify(checkpoint="checkpoint.txt")


def test_the_newest_one_has_every_type_of_event_and_ruling(tmp_path):
    with Ledger.open(shutil.copy(FORMATS[-1] / "index.ledger", tmp_path)) as ledger:
        stored = {(raw.envelope.topic, raw.envelope.version) for raw in ledger._session.store.raw()}
        assert stored >= {(topic, kind.VERSION) for topic, kind in TOPICS.items()}
        amendments = " ".join(row.summary for row in ledger.log(topic="inputs.amended"))
    assert all(f"T: {ruling}" in amendments for ruling in ("revalue", "recalculate", "stand", "forward"))


def test_the_newest_packs_have_every_type_of_event_that_bears_on_levels():
    topics = set()
    for pack in FORMATS[-1].glob("pack*.zip"):
        with zipfile.ZipFile(pack) as archive:
            held = {int(Path(name).stem) for name in archive.namelist() if name.startswith("bodies/")}
            envelopes = map(json.loads, archive.read("envelopes.jsonl").splitlines())
            topics |= {each["topic"] for each in envelopes if each["position"] in held}
    assert topics >= {topic for topic, kind in TOPICS.items() if kind.AFFECTS_LEVELS}
