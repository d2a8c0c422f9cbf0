"""The inputs that belong to one index: its rulebooks, decisions, selections and share changes."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_right
from collections.abc import Iterable
from zoneinfo import ZoneInfo

from indexledger.ledger.rows import Decision, Selection, ShareChange
from indexledger.ledger.rulebook import Rulebook, RulebookVersion
from indexledger.projections.inputs.register import Register, Window


class Rulebooks:
    """The versions of one index's rules, in the order in which they take effect."""

    def __init__(self, versions: Iterable[RulebookVersion]) -> None:
        self.versions = sorted(versions, key=lambda version: version.effective or dt.date.min)
        self.first = self.versions[0].rulebook
        self.latest = self.versions[-1].rulebook
        overlays = (version.rulebook.overlay for version in self.versions)
        self.underlying = next((overlay.on for overlay in overlays if overlay), None)
        """The variant under the overlay, if any version has one."""
        self.has_reviews = any(each.rulebook.schedule or each.rulebook.proposals for each in self.versions)
        """Whether any version selects on a schedule, or takes proposals."""
        self.is_derived = self.first.derived is not None
        self.rests_on = tuple(dict.fromkeys(id for each in self.versions for id in each.rulebook.underlyings))
        """The indices of the ledger that any version follows."""

    def today(self, now: dt.datetime) -> dt.date:
        """The date of a moment in the index's time zone."""
        return now.astimezone(ZoneInfo(self.latest.time_zone or "UTC")).date()

    def version_on(self, day: dt.date) -> RulebookVersion:
        """The version in force on a day, with its approval and announcement."""
        for version in reversed(self.versions):
            if version.effective is None or version.effective <= day:
                return version
        return self.versions[0]

    def on(self, day: dt.date) -> Rulebook:
        """The rules in force on a day."""
        return self.version_on(day).rulebook


class Decisions:
    """One committee's removals, substitutions, prices, postponements and termination."""

    def __init__(self, rows: Iterable[Decision]) -> None:
        self.rows = sorted(rows, key=lambda row: row.key)
        self._by_day: dict[tuple[str, dt.date], list[Decision]] = {}
        for row in self.rows:
            self._by_day.setdefault((row.kind, row.date), []).append(row)
        self.termination = next((row for row in self.rows if row.kind == "terminate"), None)
        self.dismissals = [row for row in self.rows if row.kind in ("remove", "substitute")]
        """Removals and substitutions, in the order in which they take effect."""

    def on(self, day: dt.date, kind: str) -> list[Decision]:
        """The decisions of one kind that are dated on a day."""
        return self._by_day.get((kind, day), [])

    def dismissals_after(self, previous: dt.date, through: dt.date) -> list[Decision]:
        """The removals and substitutions that are dated after one day and up to another."""
        return [row for row in self.dismissals if previous < row.date <= through]

    def prices(self, day: dt.date, volatility_only: bool = False) -> dict[str, Decision]:
        """The committee's prices of a day, by stock: those for the level, or those for σ alone."""
        return {row.id: row for row in self.on(day, "price") if row.volatility_only == volatility_only}

    def postponed(self, day: dt.date) -> dt.date:
        """Where a rebalance of this day ends up."""
        while (decided := self.on(day, "postpone")) and decided[0].until:
            day = decided[0].until
        return day


class Selections(Window):
    """One index's selections in force, whether from files, reviews or proposals."""

    def __init__(self, register: Register) -> None:
        self._register = register

    def _load(self, since: dt.date | None) -> None:
        self._rows: list[Selection] = [row for _, row in sorted(self._register.rows_from(since).items())]

    def dated_from(self, day: dt.date) -> list[Selection]:
        """The selections whose rebalance is dated on a day or later, the earliest first."""
        self.reach(day)
        return [row for row in self._rows if row.date >= day]

    def first_recorded(self, selection: Selection) -> int:
        """The position at which a selection of this date first entered the ledger."""
        return self._register.first_recorded(selection.key)


class ShareChanges(Window):
    """One index's share changes in force."""

    def __init__(self, register: Register) -> None:
        self._register = register

    def _load(self, since: dt.date | None) -> None:
        self._rows: list[ShareChange] = [row for _, row in sorted(self._register.rows_from(since).items())]
        self._dates = [row.date for row in self._rows]

    def between(self, after: dt.date, through: dt.date) -> list[ShareChange]:
        """Those that are dated after one day and up to another, by date and id."""
        self.reach(after)
        return self._rows[bisect_right(self._dates, after) : bisect_right(self._dates, through)]
