"""Ctrl-C and closed pipes, through the installed command."""

import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

from indexledger import Ledger
from indexledger.__main__ import INTERRUPTED
from tests.survival.market import DAYS, bodies, closes_of, found, prices, require_levels

COMMAND = Path(sys.executable).with_name("indexledger")


@pytest.fixture
def file(tmp_path):
    with Ledger.open(found(tmp_path / "index.ledger")) as ledger:
        ledger.import_data("prices", prices(closes_of(DAYS[3])))
        return ledger.location


def start(*arguments, **options):
    """As from a terminal, even where the tests run in the background and ignore Ctrl-C."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return subprocess.Popen([COMMAND, *arguments], **options)
    finally:
        signal.signal(signal.SIGINT, handler)


def ended(process):
    out, err = process.communicate(timeout=120)
    return process.returncode, out, err


@pytest.mark.parametrize(
    ("event", "name", "how"),
    [
        ("import", "typer", "signal.raise_signal(signal.SIGINT)"),
        ("import", "numpy._core._multiarray_umath", "signal.raise_signal(signal.SIGINT)"),
        ("sqlite3.connect", "", "signal.raise_signal(signal.SIGINT)"),
        ("sqlite3.connect", "", "weakref.finalize(set(), signal.raise_signal, signal.SIGINT)"),
    ],
    ids=["the first import", "a compiled import", "the work", "a finaliser"],
)
def test_ctrl_c_before_the_write(file, tmp_path, event, name, how):
    (tmp_path / "sitecustomize.py").write_text(
        "import signal, sys, weakref\n"
        f"sys.addaudithook(lambda event, given: event == {event!r} and {name!r} in str(given[0]) and {how})\n"
    )
    before = bodies(file)
    process = start("close", "--store", file, env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert ended(process) == (130, "", f"{INTERRUPTED}\n")
    assert bodies(file) == before


def test_ctrl_c_in_the_commit(file):
    before, journal = bodies(file), Path(f"{file}-journal")
    with closing(sqlite3.connect(file, isolation_level=None)) as reader:
        # A commit waits for a reader, with all of its changes made.
        reader.executescript("BEGIN; SELECT count(*) FROM commits")
        process = start("close", "--store", file)
        while not journal.exists() and process.poll() is None:
            time.sleep(0.01)
        time.sleep(0.3)
        process.send_signal(signal.SIGINT)
        assert ended(process) == (130, "", f"{INTERRUPTED}\n")
    assert not journal.exists()
    assert bodies(file) == before


def test_closed_pipes_neither_fail_nor_undo_a_command(file):
    reading, writing = os.pipe()
    os.close(reading)
    try:
        assert ended(start("close", "--store", file, stdout=writing, stderr=writing))[0] == 0
        code, _, err = ended(start("levels", "ALL", "--store", file, stdout=writing))
        assert (code, err) == (0, f"As of position {len(bodies(file)) + 1}.\n")
        assert ended(start("levels", "NONE", "--store", file, stderr=writing))[0] == 1
    finally:
        os.close(writing)
    require_levels(file, 4)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_output_to_a_full_disk(file, unbuffered, monkeypatch):
    monkeypatch.setenv("PYTHONUNBUFFERED", unbuffered)
    with open("/dev/full", "w") as full:
        code, _, err = ended(start("levels", "ALL", "--store", file, stdout=full))
    assert (code, len(err.splitlines())) == (1, 1)
    assert "No space left" in err
