"""A command lets go of its events and closes as it ends, without waiting for Python's cycle collector."""

import gc
import weakref

import pytest

from fixtures.two_stocks import DAYS, action, closes, two_stocks
from indexledger import Ledger
from indexledger.ledger.collector import collector_paused
from indexledger.ledger.store.archive import Memo
from indexledger.projections.inputs.closes import CloseMatrix

WORKS = {
    "levels": lambda ledger: ledger.levels("T", view="recalculated"),
    "holdings": lambda ledger: ledger.holdings("T", DAYS[8]),
    "explain": lambda ledger: ledger.explain("T", DAYS[8]),
    "close": lambda ledger: ledger.close(),
    "verify": lambda ledger: ledger.verify(),
}


@pytest.mark.parametrize("kind", [CloseMatrix, Memo])
@pytest.mark.parametrize("work", WORKS)
def test_neither_outlives_its_ledger(work, kind, tmp_path, monkeypatch):
    paid = [action("A", "dividend", 5, amount=1)]
    with two_stocks(A=[100] * 12, B=[50] * 12, actions=paid, close=False) as ledger:
        ledger.close(through=DAYS[10])
        ledger.correct("prices", closes(3, A=[101]), reason="wrong close")
        ledger.backup(tmp_path / "copy")
    made, start = [], kind.__init__
    monkeypatch.setattr(kind, "__init__", lambda *a: made.append(weakref.ref(a[0])) or start(*a))
    gc.collect()
    with collector_paused():
        with Ledger.open(tmp_path / "copy", actor="operator") as copy:
            WORKS[work](copy)
        del copy
        assert made and not any(each() for each in made)
