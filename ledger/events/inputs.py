"""Inputs that are stored row by row, and the trading calendar."""

from __future__ import annotations

import datetime as dt
from typing import Any, Literal

from pydantic import SerializerFunctionWrapHandler, field_serializer

from indexledger.ledger.events.base import Event, Group, Revision, Source, Span, State
from indexledger.ledger.rows import (
    Action,
    Adoption,
    CheckPrice,
    Close,
    Closure,
    Decision,
    Disruption,
    ExtraSession,
    Fact,
    Filing,
    ForwardRate,
    FxRate,
    InterestRate,
    Selection,
    ShareChange,
    TaxRate,
)
from indexledger.ledger.rulebook import RulebookVersion

REVIEW = Source(name="review")
"""The source of the selections that the ledger's own reviews make."""
_AFTER_LINE = Action._fields.index("line") + 1
_UNUSED = Action(dt.date.min, "", "")[_AFTER_LINE:]


class RowsRecorded(Event):
    """Rows of one kind from one source."""

    kind: str
    source: Source
    rows: tuple[Any, ...]

    def span(self) -> Span:
        days = [row.date for row in self.rows]
        return (None, None) if None in days else (min(days), max(days))

    def summary(self) -> str:
        first, last = RowsRecorded.span(self)
        days = "" if first is None else f", {first}" if first == last else f", {first} to {last}"
        return f"{self.kind} from {self.source.name}: {len(self.rows):,}{days}"


class IndexRowsRecorded(RowsRecorded):
    """Rows that all belong to one index."""

    def subject(self) -> str:
        return str(self.rows[0].index_id)


class InstrumentsRecorded(RowsRecorded):
    """Imported reference data, such as a stock's currency or country, that holds from the start."""

    TOPIC = "instruments.recorded"
    GROUP = "inputs"
    kind: Literal["instruments"] = "instruments"
    rows: tuple[Fact, ...]


class FactsRecorded(RowsRecorded):
    """Imported data about stocks that holds from a date on, such as shares outstanding."""

    TOPIC = "facts.recorded"
    GROUP = "inputs"
    kind: Literal["facts"] = "facts"
    rows: tuple[Fact, ...]


class CloseRows(RowsRecorded):
    """Closes inside an amendment. Imported closes are stored as columns, in `ClosesRecorded`."""

    kind: Literal["prices"] = "prices"
    rows: tuple[Close, ...]


class CheckPricesRecorded(RowsRecorded):
    """Closes from a second source."""

    TOPIC = "check_prices.recorded"
    AFFECTS_LEVELS = False
    kind: Literal["check_prices"] = "check_prices"
    rows: tuple[CheckPrice, ...]


class FxRatesRecorded(RowsRecorded):
    """Imported exchange rates, which convert prices into an index's currency."""

    TOPIC = "fx.recorded"
    kind: Literal["fx"] = "fx"
    rows: tuple[FxRate, ...]


class ForwardsRecorded(RowsRecorded):
    """Imported one-month forward rates, at which a hedged index sells its foreign currencies."""

    TOPIC = "forwards.recorded"
    kind: Literal["forwards"] = "forwards"
    rows: tuple[ForwardRate, ...]


class InterestRatesRecorded(RowsRecorded):
    """Imported interest rates, which give an overlay or a derived index its cash rate."""

    TOPIC = "rates.recorded"
    kind: Literal["rates"] = "rates"
    rows: tuple[InterestRate, ...]


class TaxRatesRecorded(RowsRecorded):
    """Imported withholding tax rates, which reduce the dividends of a net total return index."""

    TOPIC = "taxes.recorded"
    GROUP = "inputs"
    kind: Literal["taxes"] = "taxes"
    rows: tuple[TaxRate, ...]


class ActionsRecorded(RowsRecorded):
    """Imported corporate actions, such as dividends, splits and takeovers."""

    TOPIC = "actions.recorded"
    GROUP = "inputs"
    VERSION = 2
    kind: Literal["actions"] = "actions"
    rows: tuple[Action, ...]

    def span(self) -> Span:
        first, last = super().span()
        return first, None if any(row.lasts for row in self.rows) else last

    @field_serializer("rows", mode="wrap")
    def _without_unused_fields(self, rows: tuple[Action, ...], stored: SerializerFunctionWrapHandler) -> Any:
        # An action that needs none of the later fields keeps the bytes that a waiting proposal has hashed.
        return [
            cells[:_AFTER_LINE] if row[_AFTER_LINE:] == _UNUSED else cells
            for row, cells in zip(rows, stored(rows), strict=True)
        ]

    @staticmethod
    def upcast_v1_v2(state: State) -> None:
        """Gives each action an empty `only_index`: in version 1 it applied to every index."""
        state["rows"] = [[*terms, "", line] for *terms, line in state["rows"]]


class SelectionsRecorded(IndexRowsRecorded):
    """An index's members, with target weights or shares, for its rebalances: from a file or a review."""

    TOPIC = "selections.recorded"
    GROUP = "selections"
    VERSION = 2
    kind: Literal["selections"] = "selections"
    rows: tuple[Selection, ...]
    from_release_1: bool = False
    """Whether it was read from a body of version 1, which releases 1.0 and 1.1 wrote."""

    def span(self) -> Span:
        return min(row.fixing_date or row.date for row in self.rows), max(row.date for row in self.rows)

    def groups(self) -> set[Group]:
        # A review's selection follows from the rulebook, and `verify` derives it again.
        return set() if self.source == REVIEW else super().groups()

    @staticmethod
    def upcast_v1_v2(state: State) -> None:
        """Version 2 adds shares at the end of a selection, which one of version 1 is without."""
        state["from_release_1"] = True


class SelectionsRestated(SelectionsRecorded):
    """What reviews gave when a correction held them again. The index takes them under its ruling."""

    TOPIC = "selections.restated"
    amendment: int
    """The position of the amendment."""

    @staticmethod
    def upcast_v1_v2(state: State) -> None:
        """No rule asks which release restated a selection, and `verify` derives the same event for any."""

    def summary(self) -> str:
        days = ", ".join(str(row.date) for row in self.rows[:5]) + ", …" * (len(self.rows) > 5)
        return f"selections of {self.subject()} for {days} restated, by the amendment at {self.amendment}"


class ShareChangesRecorded(IndexRowsRecorded):
    """Imported changes of single holdings of an index, between its rebalances."""

    TOPIC = "share_changes.recorded"
    GROUP = "selections"
    kind: Literal["share_changes"] = "share_changes"
    rows: tuple[ShareChange, ...]


class DisruptionsRecorded(RowsRecorded):
    """Imported market disruptions: periods in which a stock's trading or price was impaired."""

    TOPIC = "disruptions.recorded"
    GROUP = "inputs"
    kind: Literal["disruptions"] = "disruptions"
    rows: tuple[Disruption, ...]

    def span(self) -> Span:
        return min(row.start for row in self.rows), None


class ClosuresRecorded(RowsRecorded):
    """Imported days on which an exchange was shut although its calendar had a session."""

    TOPIC = "closures.recorded"
    GROUP = "inputs"
    kind: Literal["closures"] = "closures"
    rows: tuple[Closure, ...]


class SessionsRecorded(RowsRecorded):
    """Imported days on which an exchange trades although its calendar has no session."""

    TOPIC = "sessions.recorded"
    GROUP = "inputs"
    kind: Literal["sessions"] = "sessions"
    rows: tuple[ExtraSession, ...]


class FilingsRecorded(RowsRecorded):
    """Imported company filings, such as annual reports, for a keyword search to score."""

    TOPIC = "filings.recorded"
    AFFECTS_LEVELS = False
    kind: Literal["filings"] = "filings"
    rows: tuple[Filing, ...]


class DecisionTaken(IndexRowsRecorded):
    """An index committee stepped in, as to replace a member, set a price or postpone a rebalance."""

    TOPIC = "decision.taken"
    GROUP = "decisions"
    kind: Literal["decisions"] = "decisions"
    rows: tuple[Decision, ...]

    def summary(self) -> str:
        return "; ".join(
            f"{row.decided_by} decided: {row.kind} {row.id or row.index_id} on {row.date}"
            f"{self._terms(row)} ({row.reason})"
            for row in self.rows
        )

    @staticmethod
    def _terms(row: Decision) -> str:
        # An approver signs these words, so they must tell a write-off from a sale.
        return "".join(
            (
                f" by {row.successor}" if row.successor else "",
                "" if row.price is None else f" at {row.price:f}",
                " for the volatility only" * row.volatility_only,
                f" until {row.until}" if row.until else "",
            )
        )


class RulebookDefined(IndexRowsRecorded):
    """An index's rules were recorded: its first definition, or a change of method."""

    TOPIC = "rulebook.defined"
    GROUP = "methods"
    VERSION = 2
    kind: Literal["rulebook"] = "rulebook"
    rows: tuple[RulebookVersion, ...]
    revision: Revision | None = None
    """In an index's first definition: the revision of the calculation that it starts under."""

    def span(self) -> Span:
        # A later version can need state from before it takes effect, such as an overlay's history.
        return None, None

    def summary(self) -> str:
        version = self.rows[0]
        since = f", effective {version.effective}" if version.effective else ""
        return f"rulebook of {version.index_id} from {self.source.name}{since}"

    @staticmethod
    def upcast_v1_v2(state: State) -> None:
        """Marks a definition from release 1 as starting under revision 1.

        Keys that a rulebook lacks stay out, so that it can be told which rules it recorded.
        """
        state["revision"] = 1


class RevisionAdopted(IndexRowsRecorded):
    """A later release first calculated for the index. Within an amendment, it dates the revision back."""

    TOPIC = "revision.adopted"
    kind: Literal["calculation"] = "calculation"
    rows: tuple[Adoption, ...]

    def summary(self) -> str:
        index, revision, after, _ = self.rows[0]
        since = f"after the close of {after}" if after else "from its start"
        return f"{index} is calculated under revision {revision} {since}, by {self.source.name}"


class CalendarRecorded(Event):
    """A trading calendar's days from `first` to `last`. A further event extends it."""

    TOPIC = "calendar.recorded"

    name: str
    first: dt.date
    last: dt.date
    holidays: tuple[dt.date, ...]
    """The days from Monday to Friday without a session."""
    weekend_sessions: tuple[dt.date, ...] = ()
    provider: str = ""

    def span(self) -> Span:
        return self.first, self.last

    def summary(self) -> str:
        return f"calendar {self.name}, {self.first} to {self.last}, {len(self.holidays)} holidays"


class ShortenedSessionsRecorded(Event):
    """A trading calendar's scheduled early closes from `first` to `last`, once a rulebook asks for them."""

    TOPIC = "calendar.shortened"
    AFFECTS_LEVELS = False
    name: str
    first: dt.date
    last: dt.date
    days: tuple[dt.date, ...]
    provider: str = ""

    def span(self) -> Span:
        return self.first, self.last

    def summary(self) -> str:
        return f"calendar {self.name}, {self.first} to {self.last}, {len(self.days)} shortened sessions"


class CalendarUnknown(Event):
    """No calendar was at hand for an exchange, so reviews from `first` to `last` count the index's days."""

    TOPIC = "calendar.unknown"
    AFFECTS_LEVELS = False
    name: str
    first: dt.date
    last: dt.date

    def span(self) -> Span:
        return self.first, self.last

    def summary(self) -> str:
        return f"no calendar is known for {self.name}, in reviews from {self.first} to {self.last}"


ROW_EVENTS: dict[str, type[RowsRecorded]] = {
    "instruments": InstrumentsRecorded,
    "facts": FactsRecorded,
    "prices": CloseRows,
    "check_prices": CheckPricesRecorded,
    "fx": FxRatesRecorded,
    "forwards": ForwardsRecorded,
    "rates": InterestRatesRecorded,
    "taxes": TaxRatesRecorded,
    "actions": ActionsRecorded,
    "selections": SelectionsRecorded,
    "share_changes": ShareChangesRecorded,
    "disruptions": DisruptionsRecorded,
    "closures": ClosuresRecorded,
    "sessions": SessionsRecorded,
    "filings": FilingsRecorded,
    "decisions": DecisionTaken,
    "rulebook": RulebookDefined,
    "calculation": RevisionAdopted,
}
