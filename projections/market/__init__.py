"""The inputs in force at one position, in the shapes that rules ask for."""

from projections.market.calendar import Calendar, CalendarRunsOut
from projections.market.inputs import Inputs
from projections.market.register import Origin

__all__ = ["Calendar", "CalendarRunsOut", "Inputs", "Origin"]
