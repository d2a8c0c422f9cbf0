"""Pure functions from events to market data, selections, shares, levels and records."""
