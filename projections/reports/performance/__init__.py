"""Statistics of an index. They describe its levels, and no level depends on them."""

from indexledger.projections.reports.performance.comparison import Comparison, compare
from indexledger.projections.reports.performance.report import PLACES, SECTIONS, Statistic, statistics
from indexledger.projections.reports.performance.tracks import Track, index_track, track_of

__all__ = [
    "PLACES",
    "SECTIONS",
    "Comparison",
    "Statistic",
    "Track",
    "compare",
    "index_track",
    "statistics",
    "track_of",
]
