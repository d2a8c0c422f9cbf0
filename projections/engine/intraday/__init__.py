"""Levels during the day, from ticks. They are never recorded."""

from indexledger.projections.engine.intraday.clock import Clock, LiveLevel, eve_of, hours_of, trading_day
from indexledger.projections.engine.intraday.derived import any_valuation
from indexledger.projections.engine.intraday.valuation import IntradayValuation, Tick, intraday_valuation

__all__ = [
    "Clock",
    "IntradayValuation",
    "LiveLevel",
    "Tick",
    "any_valuation",
    "eve_of",
    "hours_of",
    "intraday_valuation",
    "trading_day",
]
