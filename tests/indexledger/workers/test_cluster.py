"""A real Dask cluster on this machine's loopback."""

import logging.handlers
import shutil
import socket
import subprocess
import sys
from functools import partial

import pytest

from indexledger import Ledger, Refusal
from indexledger.commands.parallel import dispatch
from indexledger.ledger.release import RELEASE
from indexledger.workers import cluster as module
from tests.commands.parallel.ledgers import live_through, varied
from tests.indexledger.workers import tasks
from tests.support import cli
from tests.survival.market import found

distributed = pytest.importorskip("distributed")


def local_cluster(workers, folder, **options):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False, **options},
        local_directory=str(folder),
    )


@pytest.fixture
def store(tmp_path):
    return found(tmp_path / "index.ledger")


def test_a_cluster_gives_what_one_process_does_though_a_worker_is_killed(tmp_path, monkeypatch):
    alone, marker = varied(tmp_path / "alone", four_eyes=True), tmp_path / "killed"
    spread = str(shutil.copy(alone, tmp_path / "spread"))
    monkeypatch.setattr(dispatch, "work_through", partial(tasks.dying_once, marker, dispatch.work_through))
    with local_cluster(2, tmp_path) as cluster:
        assert live_through(spread, scheduler=cluster.scheduler_address) == live_through(alone)
        assert marker.exists()
        monkeypatch.setattr(module, "RELEASE", "0.9")
        done = cli("verify", "--scheduler", cluster.scheduler_address, "--store", spread)
        assert done.code == 1
        assert f"a worker has indexledger {RELEASE}." in done.err


def test_work_that_kills_too_many_workers_is_refused(tmp_path):
    with (
        local_cluster(1, tmp_path, allowed_failures=0) as cluster,
        module.Cluster(cluster.scheduler_address) as workers,
        pytest.raises(Refusal, match=r"workers died.*Nothing was written"),
    ):
        workers.submit(tasks.die).result()


def test_a_cluster_without_workers_is_refused(store, tmp_path, monkeypatch):
    monkeypatch.setattr(module, "NO_WORKER_SECONDS", 0.2)
    with local_cluster(0, tmp_path) as cluster:
        done = cli("verify", "--scheduler", cluster.scheduler_address, "--store", store)
    assert done.code == 1
    assert "no worker" in done.err


def test_a_scheduler_that_stops_in_mid_run_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "CONNECT_SECONDS", 2)
    log = logging.handlers.BufferingHandler(100)
    monkeypatch.setattr(logging.getLogger("distributed.client"), "handlers", [log])
    with local_cluster(0, tmp_path) as cluster, module.Cluster(cluster.scheduler_address) as workers:
        waiting = workers.submit(abs, -1)
        cluster.close()
        with pytest.raises(Refusal, match="Nothing was written"):
            waiting.result(60)
    assert [record for record in log.buffer if record.levelno >= logging.ERROR] == []


@pytest.mark.parametrize("scheme", ["tcp", "mistyped"])
def test_a_scheduler_that_is_not_there_is_refused(store, monkeypatch, scheme):
    monkeypatch.setattr(module, "CONNECT_SECONDS", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"{scheme}://127.0.0.1:{held.getsockname()[1]}"
        done = cli("close", "--scheduler", address, "--store", store)
    assert done.code == 1
    assert done.err.startswith(f"--scheduler {address}: No Dask scheduler answers there")


def test_a_malformed_address_ends_the_command_in_one_line(store):
    command = [
        sys.executable,
        "-m",
        "indexledger",
        "close",
        "--scheduler",
        "127.0.0.1:port",
        "--store",
        store,
    ]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)


def test_a_missing_extra_is_named(store, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with Ledger.open(store) as ledger, pytest.raises(Refusal, match=r"indexledger\[dask\]"):
        ledger.close(scheduler="tcp://127.0.0.1:1")
