"""Finds the header of a grid, and what each column holds."""
