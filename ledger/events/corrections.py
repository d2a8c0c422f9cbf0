"""Amendments of inputs, their rulings, and the approval of a second person."""

from __future__ import annotations

import datetime as dt
from decimal import Decimal
from itertools import groupby
from typing import Annotated, Literal

from pydantic import Field

from indexledger.ledger.events import inputs
from indexledger.ledger.events.base import Calculated, Event, Group, Span, State, written_by_release_1
from indexledger.ledger.model import Model

RulingName = Literal["revalue", "recalculate", "stand", "forward"]
DATA_KINDS = ("prices", "fx", "forwards", "rates")
"""The inputs whose errors are data errors."""

Change = Annotated[
    inputs.InstrumentsRecorded
    | inputs.FactsRecorded
    | inputs.CloseRows
    | inputs.CheckPricesRecorded
    | inputs.FxRatesRecorded
    | inputs.ForwardsRecorded
    | inputs.InterestRatesRecorded
    | inputs.TaxRatesRecorded
    | inputs.ActionsRecorded
    | inputs.SelectionsRecorded
    | inputs.ShareChangesRecorded
    | inputs.DisruptionsRecorded
    | inputs.ClosuresRecorded
    | inputs.SessionsRecorded
    | inputs.FilingsRecorded
    | inputs.DecisionTaken
    | inputs.RulebookDefined
    | inputs.RevisionAdopted,
    Field(discriminator="kind"),
]


class Amendment(Model):
    """Rows that replace or add to those in force, or that are withdrawn."""

    changes: tuple[Change, ...]
    withdraw: bool = False
    reason: str
    ruling: RulingName | None = None
    """A committee's choice, in place of each rulebook's."""
    keep_level: bool = False
    redo_reviews: bool = False
    """Reviews that would come out differently are held again, whatever each rulebook says."""
    withdrawn: tuple[int, ...] = ()
    """Where only some of the changes are withdrawals: which, counted from 0."""
    reverts: int | None = None
    """The first position of the command that it takes back."""
    overrules: int | None = None
    """The position of the amendment that it gives another ruling. It repeats its rows, and amends none."""

    @property
    def kind(self) -> str:
        """The kind of input that it is ruled as. Of several kinds, that one stands first."""
        return self.changes[0].kind

    @property
    def kinds(self) -> set[str]:
        """Every kind of input that it has rows of."""
        return {change.kind for change in self.changes}

    @property
    def subjects(self) -> set[str]:
        """The indices that it has rows of, with "" for the market. One change may have rows of several."""
        found: set[str] = set()
        for change in self.changes:
            found |= (
                {r.index_id for r in change.rows} if isinstance(change, inputs.IndexRowsRecorded) else {""}
            )
        return found

    @property
    def parts(self) -> list[Amendment]:
        """Itself in parts that each have one kind, and either withdraw all of their rows or none."""
        if not self.withdrawn and len(self.kinds) == 1:
            return [self]
        alike = groupby(
            enumerate(self.changes), lambda n: (n[1].kind, self.withdraw or n[0] in self.withdrawn)
        )
        return [
            self.model_copy(
                update={"changes": tuple(each for _, each in part), "withdraw": out, "withdrawn": ()}
            )
            for (_, out), part in alike
        ]

    def counts(self) -> str:
        """How many rows of each kind it amends or withdraws."""
        return ", ".join(
            f"{part.kind}: {sum(len(change.rows) for change in part.changes):,} "
            + ("withdrawn" if part.withdraw else "amended")
            for part in self.parts
        )

    def summary(self) -> str:
        """One line for the log."""
        if self.overrules:
            return f"the correction at {self.overrules} is overruled ({self.reason})"
        return f"{self.counts()}{f', to revert {self.reverts}' * bool(self.reverts)} ({self.reason})"


class Ruling(Model):
    """How one index takes an amendment. An index without a ruling simply takes the amended value."""

    index: str
    ruling: RulingName
    by_rulebook: RulingName
    """Where this differs from `ruling`, the committee used its discretion."""
    why: str
    decided_on: dt.date
    error_day: dt.date
    window_ends: dt.date | None
    last_closed: dt.date
    keep_level: bool = False
    days_affected: int
    largest_change_points: Decimal
    largest_change_bp: Decimal
    """With the two above: what the error did to the published levels, whether or not they are restated."""
    reviews: tuple[dt.date, ...] = ()
    """The selection days of the reviews that are held again under this ruling."""


class IndexRuled(Event):
    """One index's ruling on the correction that follows. It stands apart to stay out of others' packs."""

    TOPIC = "index.ruled"

    ruling: Ruling

    def subject(self) -> str:
        return self.ruling.index

    def summary(self) -> str:
        ruling = self.ruling
        return f"{ruling.index}: {ruling.ruling} from {ruling.error_day}, in the correction that follows"


class AmendmentRuled(Calculated):
    """An amendment with each index's ruling."""

    VERSION = 2

    amendment: Amendment
    rulings: tuple[Ruling, ...]
    ruled_before: int = 0
    """So many `IndexRuled` events stand just before it, in place of `rulings`. Reading joins them."""

    @staticmethod
    def upcast_v1_v2(state: State) -> None:
        """Brings a body from release 1 up to date, with any corporate actions in it."""
        written_by_release_1(state)
        for change in state["amendment"]["changes"]:
            if change["kind"] == "actions":
                inputs.ActionsRecorded.upcast_v1_v2(change)


class InputsAmended(AmendmentRuled):
    """A correction took effect: the changed inputs, and how each index treats its past levels."""

    TOPIC = "inputs.amended"
    GROUP = "corrections"
    first: dt.date | None
    """The first day that the old or the new rows bear on."""
    proposal: int | None = None
    """The position of the proposal that the actor approved."""
    comment: str = ""
    """The approver's."""

    def groups(self) -> set[Group]:
        # A selection that is corrected is the person's, even if a review once made it.
        return super().groups() | {change.GROUP for change in self.amendment.changes if change.GROUP}

    def subject(self) -> str:
        """The one index that all its rows and rulings belong to, if any. Release 1 named none."""
        about = self.amendment.subjects | {ruling.index for ruling in self.rulings}
        return about.pop() if len(about) == 1 and self.revision > 1 else ""

    def span(self) -> Span:
        return self.first, None

    def summary(self) -> str:
        rulings = "".join(f"; {ruling.index}: {ruling.ruling}" for ruling in self.rulings[:5])
        approved = f"; approves proposal {self.proposal}" if self.proposal else ""
        return self.amendment.summary() + rulings + approved + f" ({self.comment})" * bool(self.comment)


class CorrectionProposed(AmendmentRuled):
    """A correction that waits for a second person. Its position is the proposal's id."""

    TOPIC = "correction.proposed"
    AFFECTS_LEVELS = False

    def summary(self) -> str:
        return f"proposed {self.amendment.summary()}"


class CorrectionRejected(Event):
    """A proposal was turned down, so what it asked for never takes effect."""

    TOPIC = "correction.rejected"
    AFFECTS_LEVELS = False

    proposal: int
    reason: str

    def summary(self) -> str:
        return f"proposal {self.proposal} rejected" + (f" ({self.reason})" if self.reason else "")
