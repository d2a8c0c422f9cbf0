"""From the previous level to this one. The calculation reports each step, and this writes it down."""

from projections.explain.account import Step
from projections.explain.day import explain
from projections.explain.stocks import price_inputs

__all__ = ["Step", "explain", "price_inputs"]
