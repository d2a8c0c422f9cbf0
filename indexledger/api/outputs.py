"""Statistics, the files for licensees, and intraday levels."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from indexledger.api.arguments import AsOf, Day, choice_of, period_of
from indexledger.api.base import LedgerBase
from indexledger.table import Table

if TYPE_CHECKING:
    from projections.performance import Statistic


class OutputMethods(LedgerBase):
    def stats(
        self,
        index: str,
        *,
        variant: str | None = None,
        start: Day | None = None,
        end: Day | None = None,
        sections: str | Iterable[str] | None = None,
        as_of: AsOf = None,
    ) -> Table[Statistic]:
        """In percent: `returns`, `years`, `volatility`, `drawdown`, `turnover` and `contributions`.

        The last two `sections` take a replay, and are those of the first variant unless one is named.
        """
        from projections.performance import SECTIONS, Statistic, statistics

        names = sections.split(",") if isinstance(sections, str) else sections or SECTIONS
        wanted = [choice_of(name.strip(), SECTIONS, "--section") for name in names]
        period = period_of(start, end)
        return self._read(
            Statistic,
            lambda inputs: statistics(inputs, index, variant, *period, wanted, self._snapshots),
            as_of,
        )
