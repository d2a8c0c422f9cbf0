"""The fast road: many ordinary days at once, in whole numbers. The rules themselves are in `basket`."""

from indexledger.projections.engine.stretches.road import FastRoad

__all__ = ["FastRoad"]
