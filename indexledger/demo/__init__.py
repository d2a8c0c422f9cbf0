"""An example ledger on a generated market, and a walk through it."""

from indexledger.demo.walk import walk_through

__all__ = ["walk_through"]
