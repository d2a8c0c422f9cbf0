import shutil

import pytest

from tests.indexledger.evidence import market


@pytest.fixture(scope="session")
def corrected_original(tmp_path_factory):
    path = tmp_path_factory.mktemp("corrected") / "index.ledger"
    with market.build(path, four_eyes=True) as ledger:
        market.correct_close(ledger)
        market.add_dividend(ledger)
    return path


@pytest.fixture
def store(corrected_original, tmp_path, monkeypatch):
    """A four-eyes ledger with a revalued close and a dividend ruled forward, in the working folder."""
    monkeypatch.chdir(tmp_path)
    return str(shutil.copy(corrected_original, tmp_path / "index.ledger"))
