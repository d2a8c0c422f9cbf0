"""The web app and the HTTP API. They call the public methods of `Ledger` and nothing else."""

from indexledger.web.app import create_app
from indexledger.web.settings import Settings

__all__ = ["Settings", "create_app"]
