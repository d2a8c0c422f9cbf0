"""The fast road: many ordinary days at once, in whole numbers. The rules themselves are in `basket`."""

from indexledger.projections.engine.stretches.revalued import Revalued
from indexledger.projections.engine.stretches.road import FastRoad
from indexledger.projections.engine.stretches.variant import Stretch

__all__ = ["FastRoad", "Revalued", "Stretch"]
