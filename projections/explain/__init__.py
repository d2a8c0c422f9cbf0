"""From the previous level to this one. The calculation reports each step, and this writes it down."""

from projections.explain.account import Step
from projections.explain.day import errors_left_in, explain
from projections.explain.stocks import price_inputs

__all__ = ["Step", "errors_left_in", "explain", "price_inputs"]
