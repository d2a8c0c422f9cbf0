"""Reads files and tables, as users have them, into typed rows. Start at `deliveries.read`.

A file goes from `inputs` through `grids`, `choosing`, `layouts` and `table` to `kinds`. They share `files`,
`cells`, `vocabulary`, `limits` and `report`.
"""
