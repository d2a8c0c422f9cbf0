"""Index shares and divisors, and each rule that changes them."""

from projections.basket.basket import Basket
from projections.basket.today import Journal, Today

__all__ = ["Basket", "Journal", "Today"]
