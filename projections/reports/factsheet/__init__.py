"""What a factsheet says of an index. The printed file and the index's web page both show it."""

from indexledger.projections.reports.factsheet.sheet import Sheet, sheet

__all__ = ["Sheet", "sheet"]
