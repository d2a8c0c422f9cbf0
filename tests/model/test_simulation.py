"""A few seeds of the simulation. `python -m tests.model.simulation FIRST LAST` runs many."""

from collections import Counter
from unittest import mock

import pytest

from tests.model import day, family_simulation
from tests.model.audit import Disagreement
from tests.model.simulation import simulate

MEETINGS = {
    "rename during phasing",
    "rename into another currency",
    "rename in fixed shares",
    "old id used again",
    "review of a renamed stock",
    "share change on an ex-date",
    "share change during phasing",
    "share update on an ex-date",
    "given shares, fixed earlier",
    "dividend in the stock",
    "chained on the published level",
    "spin-off sold into the parent",
    "spin-off sold into the index",
    "corrected: free float",
    "corrected: rename",
    "corrected: share change",
    "own tax",
    "fils",
    "extra session",
    "joint calendar: both",
    "joint calendar: either",
    "immaterial, and no data error",
    "past the limit",
}
"""What the seeds below must really have drawn."""


def test_the_ledger_agrees_with_the_model(tmp_path):
    seen = sum((simulate(seed, tmp_path) for seed in (*range(1, 21), 131)), Counter())
    rulings = {"revalue", "recalculate", "stand", "forward", "forward, level kept"}
    assert seen.keys() >= rulings | {"refused", "failed append", "explained", "accepted", "reopened"}
    assert {name.partition(":")[0] for name in seen} >= {"reverted", "overruled"}
    assert not MEETINGS - seen.keys()


def test_a_disagreement_is_noticed_and_names_its_seed(tmp_path):
    scaled = day.Day.set_shares

    def one_percent_more(self, x, id, shares):
        scaled(self, x, id, shares * 101 / 100)

    with mock.patch.object(day.Day, "set_shares", one_percent_more), pytest.raises(Disagreement) as caught:
        simulate(3, tmp_path)
    assert "python -m tests.model.simulation 3 3" in caught.value.__notes__[-1]


def test_a_family_of_derived_indices_agrees_with_the_model(tmp_path):
    seen = sum((family_simulation.simulate(seed, tmp_path) for seed in range(1, 9)), Counter())
    assert seen.keys() >= {"cascade: recalculate", "cascade: stand", "derived: overruled"}
    rulings = {"revalue", "recalculate", "stand", "forward", "forward, level kept"}
    assert seen.keys() >= {f"derived: {ruling}" for ruling in rulings}
