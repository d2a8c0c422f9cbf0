import csv
import datetime as dt
import hashlib
import io
import json
from decimal import Decimal as D

import pytest

from indexledger import NotFound
from indexledger.output.delivery import file_stem
from tests.commands.selecting.ledgers import ledger_of
from tests.commands.selecting.test_reviews import RULES, market
from tests.indexledger.output.markets import build, closes, file
from tests.support import cli

KINDS = ["levels", "closing", "opening", "proforma", "actions", "notices"]


def rows(ledger, day, kind, *columns):
    """Numbers without their trailing zeros, and of PR only."""
    found = csv.DictReader(io.StringIO(ledger.delivery("T", day)[f"T_{day}_{kind}.csv"].decode()))
    cells = ([row[name] for name in columns] for row in found if row.get("variant", "") in ("", "PR"))
    return [" ".join(f"{D(c).normalize():f}" if "." in c else c for c in row).strip() for row in cells]


@pytest.fixture
def ledger(tmp_path):
    settings = {
        "identifiers": [{"series": "PR", "isin": "US0378331005", "ric": "TWO"}],
        "launch.back_tested_before": dt.date(2024, 1, 3),
    }
    actions = ["2024-01-04,A,split,,2,1", "2024-01-09,C,dividend,1", "2024-01-09,D,dividend,1"]
    actions += [
        "2024-01-03,B,dividend,1",
        "2024-01-10,B,dividend,1,,,,,2024-01-04",
        "2024-06-03,A,dividend,1",
    ]
    return build(
        tmp_path,
        closes(A=[50, 60], B=[20, 16], C=[10, 10], D=[5, 5]),
        settings,
        instruments=["A,=Alpha,USD,US", "B,Beta,USD,US", "C,Gamma,USD,US", "D,Delta,USD,US"],
        actions=actions,
        selections=["T,2024-01-05,A,30,2024-01-03", "T,2024-01-05,C,70,2024-01-03"],
    )


def test_levels_carry_identifiers_and_labels(ledger):
    columns = "level", "status", "label", "isin", "ric"
    assert rows(ledger, "2024-01-02", "levels", *columns) == ["1000 official back-tested US0378331005 TWO"]
    assert rows(ledger, "2024-01-03", "levels", *columns) == ["1000 official live US0378331005 TWO"]


def test_the_opening_composition_has_the_next_days_actions(ledger):
    columns = "date", "id", "name", "shares", "price", "weight", "divisor"
    assert rows(ledger, "2024-01-03", "closing", *columns) == [
        "2024-01-03 A '=Alpha 10 60 0.6 1",
        "2024-01-03 B Beta 25 16 0.4 1",
    ]
    assert rows(ledger, "2024-01-03", "opening", *columns) == [
        "2024-01-04 A '=Alpha 20 30 0.6 1",
        "2024-01-04 B Beta 25 16 0.4 1",
    ]


def test_a_pending_rebalance_has_weights_and_once_fixed_shares(ledger):
    columns = "rebalance_date", "stage", "id", "weight", "shares"
    assert rows(ledger, "2024-01-02", "proforma", *columns) == [
        "2024-01-05 selected A 0.3",
        "2024-01-05 selected C 0.7",
    ]
    # 300 / 60 and 700 / 10.
    assert rows(ledger, "2024-01-03", "proforma", *columns) == [
        "2024-01-05 fixed A 0.3 5",
        "2024-01-05 fixed C 0.7 70",
    ]


def test_a_past_days_files_do_not_foresee_a_review(tmp_path):
    ledger = ledger_of(market(), tmp_path, RULES)
    ledger.close()
    assert rows(ledger, "2024-03-11", "proforma", "id") == []
    assert rows(ledger, "2024-03-12", "proforma", "stage", "id") == ["fixed A", "fixed B", "fixed RISES"]


def test_a_running_phase_shows_its_target(tmp_path):
    prices, settings = closes(A=[50] * 4, B=[20] * 4), {"calculation.phase_days": 2}
    ledger = build(tmp_path, prices, settings, selections=["T,2024-01-03,A,100"])
    assert rows(ledger, "2024-01-03", "opening", "id", "shares") == ["A 15", "B 12.5"]
    columns = "rebalance_date", "stage", "id", "weight"
    assert rows(ledger, "2024-01-04", "proforma", *columns) == ["2024-01-03 phasing A 1"]
    assert rows(ledger, "2024-01-05", "proforma", *columns) == []


def test_coming_actions_are_those_announced_for_held_and_entering_stocks(ledger):
    assert rows(ledger, "2024-01-03", "actions", "ex_date", "id", "type", "amount", "new", "old") == [
        "2024-01-04 A split  2 1",
        "2024-01-09 C dividend 1",
    ]


def test_a_restatement_is_in_its_days_files_and_in_the_next_ones(tmp_path):
    ledger = build(tmp_path, closes(A=[50, 60, 60, 60], B=[20] * 4), through="2024-01-03")
    ledger.correct("prices", file("prices", "2024-01-03,A,55"), reason="typing error")
    ledger.close(through="2024-01-04")
    ledger.close()
    notice = ["restatement 2024-01-03 1100 1050"]
    for day, expected in (
        ("2024-01-03", notice),
        ("2024-01-04", notice),
        ("2024-01-02", []),
        ("2024-01-05", []),
    ):
        assert rows(ledger, day, "notices", "kind", "date", "old", "new") == expected
    assert rows(ledger, "2024-01-03", "closing", "price") == ["55", "20"]
    assert rows(ledger, "2024-01-03", "opening", "price") == ["55", "20"]


def test_a_suspended_day_has_no_level_and_a_last_day_no_opening(tmp_path):
    settings, halt = {"calculation.on_disruption": "suspend"}, ["A,2024-01-03,,halt"]
    ledger = build(tmp_path, closes(A=[50, 60], B=[20, 20]), settings, "2024-01-02", disruptions=halt)
    ledger.decide("terminate", "T", "2024-01-03", reason="no licensees")
    ledger.close()
    assert rows(ledger, "2024-01-03", "levels", "level", "status") == ["suspended"]
    assert rows(ledger, "2024-01-03", "opening", "id") == []


def test_the_manifest_lists_every_file_and_the_same_position_gives_the_same_bytes(
    ledger, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    head = ledger.head()
    assert cli("deliver", "T", "--date", "2024-01-03").code == 0
    first = {path.name: path.read_bytes() for path in (tmp_path / "deliveries").iterdir()}
    manifest = json.loads(first["T_2024-01-03_manifest.json"])
    assert (manifest["position"], manifest["root"]) == head[:2]
    assert manifest["identifiers"][0]["isin"] == "US0378331005"
    assert [each["kind"] for each in manifest["files"]] == KINDS and len(first) == 7
    assert all(
        hashlib.sha256(first[each["file"]]).hexdigest() == each["sha256"] for each in manifest["files"]
    )

    ledger.correct("prices", file("prices", "2024-01-03,A,61"), reason="typing error")
    cli("deliver", "T", "--date", "2024-01-03", "--as-of", head.position, "--output", "a/b")
    assert {path.name: path.read_bytes() for path in (tmp_path / "a/b").iterdir()} == first
    assert ledger.delivery("T", "2024-01-03") != first


def test_a_refusal_writes_nothing(ledger, tmp_path):
    with pytest.raises(NotFound, match="not closed"):
        ledger.deliver("T", "2024-01-04", tmp_path / "out")
    assert not (tmp_path / "out").exists()
    done = cli("deliver", "T", "--date", "2024-01-03", "--store", ledger.location, "-o", ledger.location)
    assert done.code == 2 and "cannot be a folder" in done.err


def test_an_id_never_becomes_a_path():
    stems = [file_stem(id) for id in ("../up", "..\\up", "___up", "/abs", "-rf", "é" * 200, "é" * 199)]
    assert len(set(stems)) == len(stems)
    assert all(stem.replace("-", "_").isidentifier() and stem[0] != "-" and len(stem) < 70 for stem in stems)
