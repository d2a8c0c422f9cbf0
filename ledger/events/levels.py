"""What an index published."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from decimal import Decimal
from typing import Literal, NamedTuple, Self

from indexledger.ledger.events.base import Calculated, Event, Group, Span, written_by_release_1

Status = Literal["official", "indicative", "suspended"]


class PublishedDay(NamedTuple):
    """One day's levels and their status, with a digest of the baskets that gave them."""

    date: dt.date
    status: Status
    levels: tuple[Decimal | None, ...]
    """One for each of the event's `series` that has started. `None` on a suspended day."""
    digest: str
    """Of every variant's shares, divisor and market value."""


class LevelsEvent(Event):
    """What publishing and restating have in common: one index's levels for some days."""

    index: str
    series: tuple[str, ...]
    days: tuple[PublishedDay, ...]

    def subject(self) -> str:
        return self.index


class LevelsPublished(Calculated, LevelsEvent):
    """An index's levels for newly closed days, as they were first made public."""

    TOPIC = "levels.published"
    VERSION = 2
    upcast_v1_v2 = staticmethod(written_by_release_1)

    @classmethod
    def decode_all(cls, bodies: Iterable[bytes], version: int) -> list[Self]:
        if version != cls.VERSION:
            return super().decode_all(bodies, version)
        # For a single day, the calls around the validator take half as long as it does.
        cls.model_rebuild()
        return list(map(cls.__pydantic_validator__.validate_json, bodies))

    def span(self) -> Span:
        return self.days[0].date, self.days[-1].date

    def summary(self) -> str:
        first, last = self.span()
        days = first if first == last else f"{len(self.days):,} days, {first} to {last}"
        return f"{self.index} published for {days}"


class LevelsRestated(LevelsEvent):
    """The closed days that an amendment changed."""

    TOPIC = "levels.restated"

    amendment: int
    """The position of the amendment."""
    dropped: tuple[dt.date, ...] = ()
    """Days that turned out to be no business days."""

    def span(self) -> Span:
        days = [day.date for day in self.days] + list(self.dropped)
        return min(days), max(days)

    def summary(self) -> str:
        first, last = self.span()
        return f"{self.index} restated from {first} to {last}, by the amendment at {self.amendment}"


class DaysReopened(Event):
    """The publication of days that still lay in the future is withdrawn."""

    TOPIC = "levels.reopened"
    GROUP = "corrections"

    index: str
    first: dt.date
    last: dt.date
    last_closed: dt.date | None
    """The last day that stays published, if any does."""
    reason: str
    withdrawn: tuple[int, ...] = ()
    """The positions of the reviews that were held on those days, and of their selections."""
    selections: tuple[dt.date, ...] = ()
    """The dates of those selections."""

    @property
    def kept(self) -> dt.date:
        """`last_closed`, for a comparison: the earliest date where no day stays."""
        return self.last_closed or dt.date.min

    def subject(self) -> str:
        return self.index

    def span(self) -> Span:
        # What follows a close, such as catching up, belongs to the state of that day.
        return self.last_closed, None

    def summary(self) -> str:
        return f"{self.index} reopened from {self.first} to {self.last} ({self.reason})"


class Finding(NamedTuple):
    """An erratum without which an index's history would differ."""

    erratum: str
    first: dt.date
    """The first day that would differ."""
    review: dt.date | None = None
    """The selection day of the first review that would come out differently, if any would."""


class RevisionCompared(Calculated):
    """The index's closed days and reviews were derived again under `revision`. The latest counts."""

    TOPIC = "revision.compared"
    AFFECTS_LEVELS = False
    index: str
    findings: tuple[Finding, ...]

    def subject(self) -> str:
        return self.index

    def summary(self) -> str:
        found = "; ".join(f"from {each.first} ({each.erratum})" for each in self.findings)
        outcome = f"differ {found}" if found else "not differ"
        return f"under revision {self.revision}, {self.index} would {outcome}"


class DataWarning(NamedTuple):
    """An input that looked wrong before publication."""

    date: dt.date
    id: str
    kind: str
    text: str


class WarningsRaised(Event):
    """`close` found doubtful inputs. The actor stopped before the day, or published it as it was."""

    TOPIC = "doubts.raised"
    GROUP = "decisions"
    AFFECTS_LEVELS = False

    index: str
    doubts: tuple[DataWarning, ...]
    outcome: Literal["stopped", "published", "overridden"]
    """`overridden`: published after `close --strict` had stopped for them."""
    reason: str = ""

    def subject(self) -> str:
        return self.index

    def span(self) -> Span:
        return self.doubts[0].date, self.doubts[-1].date

    def groups(self) -> set[Group]:
        return super().groups() if self.outcome == "overridden" else set()

    def summary(self) -> str:
        did = {"stopped": "stopped at", "published": "published with", "overridden": "went on despite"}
        count = "a warning on" if len(self.doubts) == 1 else f"{len(self.doubts):,} warnings, from"
        return f"{self.index} {did[self.outcome]} {count} {self.doubts[0].date}"


class WarningsAccepted(Event):
    """The actor looked into these warnings of one day, and vouches for the inputs."""

    TOPIC = "warnings.accepted"
    GROUP = "decisions"
    AFFECTS_LEVELS = False

    index: str
    warnings: tuple[DataWarning, ...]
    reason: str

    def subject(self) -> str:
        return self.index

    def span(self) -> Span:
        return self.warnings[0].date, self.warnings[-1].date

    def summary(self) -> str:
        ids = list(dict.fromkeys(warning.id for warning in self.warnings))
        named = ", ".join(ids[:5]) + ", …" * (len(ids) > 5)
        return f"{self.index}: warnings of {named} on {self.warnings[0].date} accepted ({self.reason})"
