"""An earlier release writes the simulation's ledgers, and this one must verify and mend them.

PYTHONSAFEPATH=1 EARLIER/bin/python tests/model/upgrade.py write FOLDER FIRST LAST
python tests/model/upgrade.py check FOLDER
"""

import datetime as dt
import re
import shutil
import sys
import tempfile
from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import Path
from unittest import mock

from indexledger import Ledger, Refusal, __version__

NOW = dt.datetime(2025, 2, 3, 17, tzinfo=dt.UTC)


def write(folder, first, last):
    """The model follows today's rules, so here it only suggests the commands."""
    sys.path.append(str(Path(__file__).parents[2]))
    from tests.model.simulation import Simulation

    Path(folder).mkdir(exist_ok=True)
    new_keys = __version__ not in ("1.0.0", "1.1.0")
    for seed in range(int(first), int(last) + 1):
        simulation = Simulation(seed, folder, new_keys=new_keys)
        unchecked = dict.fromkeys(("check", "compare", "fail_midway", "damage_snapshots"), mock.DEFAULT)
        # A run ends where the two part ways for good. What it wrote until then is a ledger like any other.
        with mock.patch.multiple(simulation, **unchecked), suppress(Exception):
            simulation.run()
        try:
            simulation.ledger.verify()
        except Refusal:
            print(f"seed {seed}: the release fails to verify its own ledger", flush=True)
        simulation.ledger.disconnect()


def upgraded(ledger):
    """Yields the errata that bear on the ledger."""
    ledger.verify()
    published = {row.index for row in ledger.revisions() if row.kind == "days"}
    first = {index: ledger.levels(index, view="first").rows for index in published}
    findings = [row for row in ledger.revisions() if row.kind == "difference"]
    yield from {row.erratum for row in findings}
    for index in sorted({row.index for row in findings}):
        mend = partial(ledger.correct, "calculation", index, reason="errata")
        try:
            impact = mend(ruling="recalculate")
        except Refusal as refusal:
            # Today's rules stop at a reserve that has left, until the committee names another.
            if not (asked := re.search(r"decide substitute \S+ --date (\S+) --id (\S+)", str(refusal))):
                raise
            yield "stopped for the reserve"
            with suppress(Refusal):  # Refused where it would change a closed day, which can then stand.
                ledger.decide("substitute", index, asked[1], id=asked[2], successor="BOND", reason="errata")
            impact = mend(ruling="stand")
        if ledger.four_eyes:
            ledger.acting_as("approver").approve(impact[0].proposal)
    ledger.verify()
    assert not [row for row in ledger.status() if row.kind == "calculation"]
    assert first == {index: ledger.levels(index, view="first").rows for index in published}


def check(folder):
    seen = Counter()
    for path in sorted(Path(folder).glob("*.ledger")):
        with (
            tempfile.TemporaryDirectory() as scratch,
            Ledger.open(shutil.copy(path, scratch), actor="operator", _clock=lambda: NOW) as ledger,
        ):
            try:
                seen.update(["ledgers", *upgraded(ledger)])
            except Exception as error:
                seen["failed"] += 1
                print(f"{path.name}: {type(error).__name__}: {error}", flush=True)
    print(dict(seen))
    return bool(seen["failed"])


if __name__ == "__main__":
    sys.exit({"write": write, "check": check}[sys.argv[1]](*sys.argv[2:]))
