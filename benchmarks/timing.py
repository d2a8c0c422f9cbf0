"""Timing, and the table that each benchmark prints."""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

COMMAND = shutil.which("indexledger", path=Path(sys.executable).parent) or "indexledger"
BARE_START = [sys.executable, "-c", "import eventsourcing_sqlalchemy.recorders, pydantic, numpy"]


def fastest(*works, repeats=5, before=None):
    """Each work's best time in seconds. They take turns, so that a busy moment hits them alike."""
    best = [float("inf")] * len(works)
    for _ in range(repeats):
        if before:
            before()
        for number, work in enumerate(works):
            start = time.perf_counter()
            work()
            best[number] = min(best[number], time.perf_counter() - start)
    return best


def process(words):
    return lambda: subprocess.run(list(map(str, words)), check=True, capture_output=True)


def command(*words):
    return process([COMMAND, *words])


def on_real_data(name, main):
    """Runs a benchmark on the folder that the command line names, or else on the shared one of this name."""
    data = (
        Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[2] / "shared" / "data" / name
    )
    if not data.is_dir():
        print(f"Skipped: there is no folder {data}.")
        sys.exit()
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(data, Path(scratch)))


class Report:
    def __init__(self):
        self.missed = False
        print(f"Python {platform.python_version()}, {os.cpu_count()} cores, {platform.machine()}\n")
        print("| measure | figures | ratio | must |\n|---|---|---|---|")

    def at_most(self, measure, ours, other, limit=None):
        self.row(
            measure,
            f"{ours:.3f} s / {other:.3f} s",
            f"{ours / other:.2f}×",
            limit and f"at most {limit}×",
            not limit or ours <= limit * other,
        )

    def faster(self, measure, ours, other, limit=None):
        self.row(
            measure,
            f"{ours:.3f} s / {other:.3f} s",
            f"{other / ours:.1f}× faster",
            limit and f"{limit}×",
            not limit or ours * limit <= other,
        )

    def row(self, measure, figures, ratio, must, met):
        self.missed |= not met
        print(f"| {measure} | {figures} | {ratio} | {must or ''}{'' if met else ' MISSED'} |", flush=True)
