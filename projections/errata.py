"""The faults of earlier releases in the calculation, and on which of an index's days each still holds.

A recorded day is derived as it was calculated, fault and all. The code that repeats each fault is in the
`errata` module of the package whose rule it departs from.

Most end with a revision, from a day that each index records. Those that a release mended without raising the
revision end with that release: they hold for the events that an earlier one wrote.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from functools import cache
from itertools import takewhile
from typing import NamedTuple

_RELEASES = {"1.0.0": 1, "1.1.0": 2, "1.2.0": 2}
"""The revision of each release, in order, up to the last that mended an erratum."""


class Erratum(NamedTuple):
    """A fault of the calculation that a later release mends."""

    name: str
    """Stored in ledgers, so it never changes."""
    mended_by: str
    """The first release without it."""
    fault: str

    @property
    def mended_in(self) -> int:
        """The revision of the release that mended it."""
        return _RELEASES[self.mended_by]


REMOVED_STOCK_BOUGHT_AGAIN = Erratum(
    "removed-stock-bought-again",
    "1.1.0",
    "A stock that the committee had removed or replaced was bought again by the next rebalance or review, "
    "even at a stale price.",
)
SUCCESSOR_SOLD = Erratum(
    "successor-sold",
    "1.1.0",
    "A successor was sold at the rebalance if the leaver had already gone from the shares fixed for it, "
    "or had left before a review weighted it.",
)
STAND_IN_TRADED = Erratum(
    "stand-in-traded",
    "1.1.0",
    "A phased rebalance traded the shares and cash that stood in for a stock merged at short notice, "
    "so they left too early or too late.",
)
SHORT_NOTICE_IGNORED = Erratum(
    "short-notice-ignored",
    "1.1.0",
    "Short notice of a leaver was ignored if it was announced in the last 60 days of the recorded calendar.",
)
OVERLAY_LEFT_BEHIND = Erratum(
    "overlay-left-behind",
    "1.1.0",
    "When a forward ruling caught up, VT, ER and the exposure went on from their wrong values.",
)
RESERVE_SPREAD = Erratum(
    "reserve-spread",
    "1.1.0",
    "The weight of a reserve asset that had left the market was spread over the stocks, beyond their caps.",
)
RESERVE_ALSO_A_STOCK = Erratum(
    "reserve-also-a-stock",
    "1.1.0",
    "A stock that became the reserve after a review had chosen it lost its own weight to the others, "
    "beyond their caps.",
)
MISSING_CLOSE_NOT_DISRUPTED = Erratum(
    "missing-close-not-disrupted",
    "1.1.0",
    "A review did not count a stock without a close as disrupted, although the rulebook does.",
)
REBALANCE_ONLY_ROLLED = Erratum(
    "rebalance-only-rolled",
    "1.1.0",
    "A closure recorded before a scheduled or proposed rebalance only rolled its day forward, "
    "where the rule gives another day.",
)
POSTPONEMENT_LOST = Erratum(
    "postponement-lost",
    "1.1.0",
    "A postponement was ignored if a closure had moved the day from which the rebalance was postponed.",
)
DECISION_LOST = Erratum(
    "decision-lost",
    "1.1.0",
    "A removal, a substitution or a committee's price was ignored if its day later became a holiday.",
)
NEWCOMER_BEYOND_BAND = Erratum(
    "newcomer-beyond-band",
    "1.1.0",
    "A newcomer that was proposed without a weight got the larger one, even if that broke its group's band.",
)
ONE_NAME_TWO_PEOPLE = Erratum(
    "one-name-two-people",
    "1.1.0",
    "One name in two Unicode spellings passed for two people, so a proposer could approve.",
)
FILS_WITHOUT_A_RATE = Erratum(
    "fils-without-a-rate",
    "1.2.0",
    "KWF did not follow KWD, so a review had no price or size for a stock in fils without a rate of its own.",
)
CAP_CURRENCY_IGNORED = Erratum(
    "cap-currency-ignored",
    "1.2.0",
    "A review took every market cap to be in the stock's own currency, whatever market_cap_currency said.",
)
CLOSURE_APPLIED_TWICE = Erratum(
    "closure-applied-twice",
    "1.2.0",
    "A closure recorded between a review's screening and its weighting moved the selection's days twice, "
    "so its shares could be fixed too early.",
)
CORRECTED_SELECTION_MISSED = Erratum(
    "corrected-selection-missed",
    "1.2.0",
    "A corrected selection that a closure had moved back onto a closed day could get no ruling, "
    "and the index went on from the old one.",
)

Errata = frozenset[Erratum]
ERRATA = tuple(value for value in list(globals().values()) if isinstance(value, Erratum))


def _releases_with(erratum: Erratum) -> list[str]:
    return list(takewhile(erratum.mended_by.__ne__, _RELEASES))


_WITHIN_A_REVISION = frozenset(
    erratum for erratum in ERRATA if _RELEASES[_releases_with(erratum)[-1]] == erratum.mended_in
)


@cache
def errata_of(revision: int) -> Errata:
    """The faults that a revision has, and that a later one mends."""
    return frozenset(erratum for erratum in ERRATA if erratum.mended_in > revision) - _WITHIN_A_REVISION


def errata_of_release(release: str) -> Errata:
    """The faults that a release has beyond those of its revision."""
    return frozenset(erratum for erratum in _WITHIN_A_REVISION if release in _releases_with(erratum))


class Revisions:
    """The revision of the calculation on each day of one index. After a close the next day's holds."""

    def __init__(self, starts: Mapping[int, dt.date | None], mended: Errata) -> None:
        """`starts` gives each revision the last close before it applies, or `None` if it always has."""
        self._starts = {revision: after or dt.date.min for revision, after in starts.items()}
        self._mended = mended

    def on(self, day: dt.date) -> int:
        """The revision under which a day's level is calculated."""
        return max(revision for revision, after in self._starts.items() if after < day)

    def errata_on(self, day: dt.date) -> Errata:
        """The faults that a day is calculated with, from its open to its close."""
        return errata_of(self.on(day)) - self._mended

    def errata_after_close(self, day: dt.date) -> Errata:
        """The faults that hold for what follows a close, such as a rebalance: the next day's."""
        return self.errata_on(day + dt.timedelta(days=1))

    def mended_after(self, erratum: Erratum) -> dt.date:
        """The last close that is valued with a fault: the earliest date if none is, the latest if all are."""
        if erratum in self._mended:
            return dt.date.min
        later = (after for revision, after in self._starts.items() if revision >= erratum.mended_in)
        return min(later, default=dt.date.max)
