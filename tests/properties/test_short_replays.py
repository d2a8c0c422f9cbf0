"""A correction that is replayed only as far as it reaches is ruled and restated as by a full replay.

For more seeds: python -m tests.properties.test_short_replays FIRST LAST
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path
from unittest import mock

import pytest

from indexledger.projections.engine.replay import Snapshots
from indexledger.projections.engine.replay.reach import NO_END, Reaches
from indexledger.projections.engine.stretches import FastRoad
from tests.properties.quiet_markets import QuietMarket


def compare(seed, folder):
    """Returns how often each ruling was made."""
    market = QuietMarket(seed, folder / f"{seed}.ledger")
    with market.ledger as ledger:
        market.close_and_correct_prices([None, "revalue", "recalculate", "stand", "forward"])
        ledger.verify()
        # It rules on each correction again, now from the base date, to the last close and day by day.
        with (
            mock.patch.object(Reaches, "of", lambda *_: NO_END),
            mock.patch.object(Snapshots, "latest", lambda *_: None),
            mock.patch.object(FastRoad, "run", lambda *_, **__: []),
        ):
            ledger.verify()
        return Counter(row.rulings.removeprefix("T: ") for row in ledger.corrections())


@pytest.mark.parametrize("first", [0, 8])
def test_a_full_replay_gives_the_same_rulings_and_levels(first, tmp_path):
    rulings = sum((compare(seed, tmp_path) for seed in range(first, first + 8)), Counter())
    assert rulings.keys() >= {"revalue", "recalculate", "stand", "forward"}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        counts = Counter()
        for each in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
            print(f"seed {each}", end="\r", flush=True)
            counts += compare(each, Path(scratch))
        print(f"All agree. Rulings: {dict(counts)}")
