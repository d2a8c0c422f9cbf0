"""Indices without a basket: each day's level follows by one rule from other series, or from a rate."""
