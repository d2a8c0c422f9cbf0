"""The price p, the reference price r and the rate f of each instrument, as one index sees them."""

from projections.pricing.prices import Pricing
from projections.pricing.quotes import Quotes

__all__ = ["Pricing", "Quotes"]
