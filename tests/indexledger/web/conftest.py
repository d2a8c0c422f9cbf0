import pytest

from indexledger import Ledger
from tests.indexledger.web.sites import served, two_stocks
from tests.postgres import store_location  # noqa: F401
from tests.support import cli


@pytest.fixture(autouse=True)
def _no_signing_key(monkeypatch, tmp_path):
    monkeypatch.delenv("INDEXLEDGER_KEY", raising=False)
    monkeypatch.setattr("indexledger.evidence.keys.default_path", lambda: str(tmp_path / "signing.key"))


@pytest.fixture
def ledger(tmp_path):
    with two_stocks(tmp_path / "index.ledger") as opened:
        yield opened


@pytest.fixture
def client(ledger):
    with served(ledger) as connected:
        yield connected


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo's ledger and a client, for reading only."""
    folder = tmp_path_factory.mktemp("web") / "demo"
    assert cli("demo", folder).code == 0
    with Ledger.open(folder / "index.ledger") as opened, served(opened) as connected:
        opened.reconcile("DEMO", [{"date": "2024-12-06", "level": opened.day("2024-12-06")[0].level + 1}])
        yield opened, connected
