"""A replay, long halts, a new instrument, and `verify` of many indices, against release 1. All in-process.

python -m benchmarks.releases [--release-1 PYTHON] [--folder KEPT] [--only WORD]

WORD is replay, halts, listing, verify or workers. The last is timed by the clock, and the others in CPU time.

PYTHON is that of an environment with release 1. Without it, those rows are skipped. Each release builds its
own ledgers with `workloads.py`, and both must come to the same levels.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

from benchmarks import workloads
from benchmarks.timing import Report

HALT_DAYS, LISTING_DAYS = 3000, 1000


class Releases:
    def __init__(self, folder, release_1, days, long_days):
        self.folder, self.release_1, self.report = folder, release_1, Report()
        self.days, self.long_days = days, long_days

    def ours(self, *work):
        return self._run([sys.executable], "ours", work)

    def compare(self, work, *limits):
        """Reports each of a work's times against release 1's, and returns ours."""
        *ours, levels = self.ours(*work)
        if self.release_1:
            *theirs, their_levels = self._run([self.release_1, "-I"], "release-1", work)
            if levels != their_levels:
                raise SystemExit(f"Release 1 gives other levels for {work}.")
            for (measure, limit), *times in zip(limits, ours, theirs, strict=True):
                self.report.faster(f"{measure}, against release 1", *times, limit)
        return ours

    def _run(self, python, name, work):
        words = [*python, workloads.__file__, self.folder / name, *work]
        return json.loads(subprocess.run(list(map(str, words)), check=True, stdout=subprocess.PIPE).stdout)

    def replay(self):
        self.compare(("replay",), ("a replay of three variants with 40,000 dividends", 2))

    def halts(self):
        for overlay, declared in product((0, 1), repeat=2):
            what = f"a close through {('an undeclared', 'a declared')[declared]} halt"
            what += " under an overlay" * overlay
            (long,) = self.compare(("halt", HALT_DAYS, declared, overlay), (f"{what}, {HALT_DAYS:,} days", 3))
            short, _ = self.ours("halt", HALT_DAYS // 10, declared, overlay)
            self.report.at_most(f"{what}, against a tenth of it", long, short, 12)

    def listing(self):
        for with_closes in (0, 1):
            what = f"importing a new instrument{' and its closes' * with_closes} beside 40 indices"
            self.compare(("listing", LISTING_DAYS, with_closes), (what, 5), ("the next close", None))

    def verify(self):
        self.compare(("verify", self.days), (f"`verify` of 40 indices closed on {self.days:,} days", 2))

    def workers(self):
        """A worker's start is the same on any ledger, so the limit is for the long one."""
        for days, limit in {self.days: None, self.long_days: 1.5}.items():
            *times, _ = self.ours("workers", days)
            self.report.faster(
                f"`verify` of 40 indices closed on {days:,} days, two jobs against one", *times, limit
            )


def main():
    every = ["replay", "halts", "listing", "verify", "workers"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=every, action="append", help="may be repeated")
    parser.add_argument("--release-1", default=os.environ.get("RELEASE_1"), metavar="PYTHON")
    parser.add_argument("--folder", type=Path, help="where the ledgers are kept for another run")
    parser.add_argument("--days", type=int, default=400, help="of the ledger that is verified")
    parser.add_argument("--long-days", type=int, default=2520, help="of a second one, for the workers")
    options = parser.parse_args()
    if not options.release_1:
        print("Skipped: the comparisons with release 1. Name its Python with --release-1.")
    with tempfile.TemporaryDirectory() as scratch:
        releases = Releases(
            options.folder or Path(scratch), options.release_1, options.days, options.long_days
        )
        for part in options.only or every:
            getattr(releases, part)()
    return releases.report.missed


if __name__ == "__main__":
    sys.exit(main())
