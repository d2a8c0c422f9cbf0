"""Finds the documents that a list of filings names, reads them, and counts keywords on all cores."""
