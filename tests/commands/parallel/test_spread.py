import shutil
from contextlib import nullcontext

import pytest

from indexledger import Ledger, VerificationFailed
from indexledger.commands.parallel import dispatch
from indexledger.ledger.events.levels import LevelsPublished
from indexledger.ledger.store import Store
from indexledger.projections.inputs.closes import CloseMatrix
from indexledger.reads import verify
from indexledger.session import writes
from tests.commands.parallel.ledgers import CLOSED, Inline, clock, day_of, live_through, refusal_of, varied
from tests.ledger.tampering import rewrite, sql
from tests.survival.market import DAYS, bodies, csv, expected_levels, found, prices, rulebook


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return varied(tmp_path_factory.mktemp("spread") / "index.ledger")


@pytest.fixture
def twins(original, tmp_path):
    return [str(shutil.copy(original, tmp_path / name)) for name in ("alone", "spread")]


@pytest.fixture
def worker(monkeypatch):
    """Stands in for the processes wherever `jobs` is given."""
    inline = Inline()
    for module in (verify, writes):
        monkeypatch.setattr(
            module, "workers_for", lambda jobs, *_, **__: nullcontext(inline if jobs else None)
        )
    return inline


@pytest.mark.parametrize("limit", [None, "WHOLE_REPLAY_ROUND", "EVERYTHING_ROUND"])
def test_workers_give_what_one_process_does(twins, worker, monkeypatch, limit):
    if limit:
        monkeypatch.setattr(dispatch, limit, 2)
    assert live_through(twins[1], jobs=2) == live_through(twins[0])
    assert len(worker.shared) > 4, "no index lacked anything, so the fallback was not tried"
    with Ledger.open(twins[1]) as ledger:
        amended = {(DAYS[CLOSED + 2], "A"): 9500}
        assert [row.level for row in ledger.levels("TWO")] == expected_levels("TWO", CLOSED + 5, amended)


def test_a_days_close_ships_the_recent_days_once(twins, worker):
    with Ledger.open(twins[0], _clock=clock) as ledger:
        ledger.close("ONE", "TWO", "ALL", jobs=2)
        ledger.import_data("prices", prices(day_of(DAYS[CLOSED])))
        start = ledger.head().position
        ledger.close("ONE", "TWO", "ALL", jobs=2)
    first_close, days_close = worker.shared
    old_delivery = f'"first":"{DAYS[10]}"'.encode()
    assert old_delivery in first_close
    assert old_delivery not in days_close
    assert sql(twins[0], "SELECT position FROM commits WHERE position > ?", start) == [(start + 3,)]


def test_damaged_snapshots_are_no_matter_to_workers(twins, worker):
    for location, spread in zip(twins, [{}, {"jobs": 2}], strict=True):
        with Ledger.open(location, _clock=clock) as ledger:
            ledger.close(through=DAYS[CLOSED - 5])
            sql(location, "UPDATE snapshots SET value = x'00' WHERE key LIKE '%/TWO/%'")
            sql(location, "DELETE FROM snapshots WHERE key LIKE '%/ALL/%'")
            ledger.close(through=DAYS[CLOSED - 1], **spread)
    assert bodies(twins[0]) == bodies(twins[1])


def test_the_faults_of_all_indices_come_in_the_same_order(twins, worker):
    with Ledger.open(twins[0], _clock=clock) as ledger:
        for index in ("EMPTY", "VOID"):
            ledger.define(rulebook(index))
        before = ledger.head()
        kind, faults = refusal_of(ledger.close, jobs=2)
        assert (kind, faults) == refusal_of(ledger.close)
        assert [fault.place for fault in faults] == ["EMPTY", "EMPTY", "VOID", "VOID"]
        assert ledger.head() == before


def test_a_calendar_that_runs_out_on_a_worker_is_extended(twins, worker):
    for location, spread in zip(twins, [{}, {"jobs": 2}], strict=True):
        with Ledger.open(location, _clock=clock) as ledger:
            ledger.import_data("prices", csv("date,id,close", ["2029-12-20,A,100"]))
            ledger.close("ONE", "TWO", through="2029-12-20", **spread)
    assert bodies(twins[0]) == bodies(twins[1])
    assert sql(twins[1], "SELECT count(*) FROM stored_events WHERE topic LIKE 'calendar%'") == [(2,)]


def test_workers_find_a_forged_level(tmp_path, worker):
    location = found(tmp_path / "index.ledger")
    with Store.open(location) as store:
        ((position, _, _, event),) = store.history().select(LevelsPublished, index="TWO")
    forged = event.days[-1]._replace(levels=(event.days[-1].levels[0] + 1,))
    rewrite(location, position, event.model_copy(update={"days": (*event.days[:-1], forged)}))
    with Ledger.open(location) as ledger:
        kind, (fault,) = refusal_of(ledger.verify, jobs=2)
    assert (kind, fault.place, len(worker.shared)) == (VerificationFailed, f"position {position}", 1)


def test_more_indices_do_not_read_the_market_more_often(tmp_path, monkeypatch):
    def readings(name, more):
        with Ledger.open(found(tmp_path / name)) as ledger, monkeypatch.context() as patch:
            for index in more:
                ledger.define(rulebook(index))
                ledger.import_data("selections", csv("index,date,id", [f"{index},{DAYS[0]},A"]))
            loads, load = [], CloseMatrix._load
            patch.setattr(CloseMatrix, "_load", lambda grid, since: loads.append(since) or load(grid, since))
            ledger.close()
            ledger.correct("prices", prices({(DAYS[2], "A"): 9500}), reason="late trade")
            ledger.verify()
        return len(loads)

    assert readings("few", "X") == readings("many", "UVWXYZ")
