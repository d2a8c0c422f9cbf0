"""What is open or due."""

from projections.status.items import Item
from projections.status.overview import status

__all__ = ["Item", "status"]
