"""`correct`: from files to an amendment, which takes effect at once or waits for a second person."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

from indexledger.commands.context import Context
from indexledger.commands.correcting.amendment import (
    ChangesNothing,
    amendment_of,
    effective,
    given_rows,
)
from indexledger.commands.correcting.beside import differing_actions
from indexledger.commands.correcting.ruling import DecisionTime
from indexledger.commands.correcting.rulings import Impact, impacts, ruled
from indexledger.commands.delivery import Delivery, PartlyRead
from indexledger.commands.fields import Day, Jobs, Scheduler, Text, one_of
from indexledger.commands.file_fields import (
    Files,
    Reading,
    Settings,
    refuse_reading_options,
)
from indexledger.commands.files import KINDS
from indexledger.commands.filings import counts_for, with_documents
from indexledger.commands.forms import Argument, Option
from indexledger.commands.importing.notices import future_dates
from indexledger.commands.importing.rows import distinct_rows
from indexledger.commands.importing.weekdays import days_too_early
from indexledger.commands.outcome import Outcome
from indexledger.commands.request import Request, Write
from indexledger.commands.revisions import THIS_RELEASE
from indexledger.ledger.errors import Fault, Refusal, StoreError, WrongCall
from indexledger.ledger.events.corrections import (
    Amendment,
    RulingName,
)
from indexledger.ledger.release import REVISION
from indexledger.ledger.rows import Adoption
from indexledger.projections.inputs import CalendarRunsOut

_KINDS = (*KINDS, "rulebook", "calculation")

DecidedOn = Annotated[Day | None, Option(help="The day of the decision. By default, today.")]


class RulingOptions(Request):
    """What every correction is given: its reason, and the committee's say in its ruling."""

    reason: Annotated[Text, Option(unset="")]
    """What was wrong. Required."""
    on: DecidedOn = None
    ruling: RulingName | None = None
    """The committee's ruling, in place of the rulebook's."""
    keep_level: bool = False
    """Under the ruling forward, let the level not jump."""
    redo_reviews: bool = False
    """Hold again the reviews that would come out differently."""


class CorrectionFields(RulingOptions):
    """What `correct` and its preview are both given."""

    kind: Annotated[str, one_of(_KINDS, "kind"), Argument("KIND", f"One of {', '.join(_KINDS)}.")]
    files: Files = ()
    withdraw: bool = False
    """Withdraw the rows with these keys."""
    with_actions: bool = False
    """With the kind prices, also amend the dividends and splits that differ from the file's."""
    effective: Day | None = None
    """Which version of a rulebook is wrong. By default, the first."""
    settings: Settings = None
    reading: Reading

    def read(self, context: Context) -> list[Delivery]:
        """The files, or for the kind `calculation` the revision that each named index is to take."""
        kind, services = self.kind, context.services
        if kind != "rulebook" and (self.effective is not None or self.settings):
            raise WrongCall(
                Fault(kind, "--effective and --set belong to the kind rulebook.", "Leave them out.")
            )
        if kind == "calculation":
            return [self._revisions()]
        if self.with_actions and kind != "prices":
            raise WrongCall(Fault(kind, "--with-actions belongs to the kind prices.", "Leave it out."))
        if kind != "rulebook":
            try:
                return services.read_tables(kind, self.files, self.reading, self.withdraw)
            except PartlyRead as refused:
                raise Refusal(*refused.faults, *self._faults_of(refused.rest, context)) from None
        refuse_reading_options(kind, self.reading)
        if not self.files:
            raise WrongCall(Fault(kind, "No file is given.", "Name one, or a bundled rulebook."))
        return [
            services.read_rulebook(file, self.settings, self.effective, context.inputs) for file in self.files
        ]

    def amendment(self, context: Context) -> Amendment:
        """The rows that were read, with the options that are recorded beside them."""
        rows = given_rows(self.kind, context.deliveries, context.inputs, self.withdraw, self.ruling)
        options = self.model_dump(include={"reason", "ruling", "keep_level", "redo_reviews"})
        amended, withdrawn = ({}, {self.kind: rows}) if self.withdraw else ({self.kind: rows}, {})
        if self.with_actions:
            differing, faults = differing_actions(context.deliveries, context.inputs), list[Fault]()
            amended["actions"] = distinct_rows(differing.stated, context.inputs, faults)
            withdrawn["actions"] = distinct_rows(differing.absent, context.inputs, faults, check=False)
            if faults:
                raise Refusal(*faults)
        return amendment_of(amended, withdrawn, **options)

    def notices(self, context: Context) -> list[str]:
        """What the reader pointed out, and what of the files the correction leaves out."""
        found = list(future_dates([] if self.withdraw else context.deliveries, context.now))
        found += days_too_early([] if self.withdraw else context.deliveries, context.inputs)
        for delivery in context.deliveries:
            name, blanks = delivery.source.name, delivery.blank_lines
            found += delivery.warnings
            if blanks:
                more = f", as are those of {len(blanks) - 1:,} more lines" * (len(blanks) > 1)
                remedy = 'To take a close out, use "--withdraw".'
                found.append(
                    f"Warning: {name}:{blanks[0]}: the close is blank and is skipped{more}. {remedy}"
                )
            others = [
                kind for kind, rows in delivery.rows.items() if rows and kind not in (self.kind, "actions")
            ]
            found += [f"{name}: its {other} are no part of this correction." for other in others]
        if self.kind == "prices" and not self.with_actions:
            found += differing_actions(context.deliveries, context.inputs).notices()
        return found

    def _faults_of(self, deliveries: Sequence[Delivery], context: Context) -> Sequence[Fault]:
        """What is wrong with the rows that could be read, so that one refusal tells all."""
        try:
            effective(self.amendment(replace(context, deliveries=deliveries)), context.inputs)
        except StoreError:
            raise
        except CalendarRunsOut:
            return ()
        except Refusal as refusal:
            return [fault for fault in refusal.faults if fault.place.rpartition(":")[2].isdigit()]
        return ()

    def _revisions(self) -> Delivery:
        reading = dict(self.reading)
        named = [*self.files, *filter(None, [reading.pop("index", None)])]
        refuse_reading_options("calculation", reading)
        if self.withdraw or not named or not all(isinstance(index, str) for index in named):
            cause = "A revision cannot be withdrawn." if self.withdraw else "It takes an index, and no file."
            raise WrongCall(
                Fault("calculation", cause, 'Write "indexledger correct calculation INDEX --reason TEXT".')
            )
        return Delivery(
            THIS_RELEASE, b"", {"calculation": [Adoption(index, REVISION, None) for index in named]}
        )


class Correcting(Write[Impact]):
    """A write that amends the past, and answers with each index's ruling."""

    jobs: Jobs = None
    scheduler: Scheduler = None

    def shown(self, outcome: Outcome[Impact]) -> Outcome[Impact]:
        # In a dry run the id would be that of whichever proposal is recorded next.
        return (
            replace(outcome, rows=[row._replace(proposal=None) for row in outcome.rows])
            if self.dry_run
            else outcome
        )


class CorrectRequest(CorrectionFields, Correcting):
    """Replace, add or withdraw inputs, and show each index's ruling and impact.

    With the kind calculation, name an index in place of a file: the newest revision is dated back for it.
    Where corrections need a second person, it waits for "approve".
    """

    NAME = "correct"
    SUBJECT = "corrections"
    EXAMPLES = (
        'correct prices fixed.csv --reason "vendor notice" --dry-run',
        'correct actions cancelled.csv --withdraw --ruling forward --reason "dividend cancelled"',
        'correct calculation TECH --reason "erratum successor-sold" --dry-run',
    )
    ROUTE = "/correct/{kind}"

    def decide(self, context: Context) -> Outcome[Impact]:
        notices = self.notices(context)
        try:
            outcome = correct(context, self.amendment(context), DecisionTime(context.now, self.on))
        except ChangesNothing as refusal:
            # What the correction leaves out may be just what was meant.
            raise Refusal(*refusal.faults, *(Fault("", notice) for notice in notices)) from None
        outcome.notices += notices
        sources = {each.source.sha256: each.content for each in context.deliveries if each.source.sha256}
        outcome.files = {**outcome.files, **sources}
        return outcome


def correct(
    context: Context, amendment: Amendment, time: DecisionTime, proposal: int | None = None
) -> Outcome[Impact]:
    """All that puts an amendment in force. `proposal` is the one that is being approved."""
    if not amendment.reason.strip():
        raise Refusal(Fault("--reason", "A correction needs its reason on record.", "Say what was wrong."))
    rows = [
        row for part in amendment.parts if not part.withdraw for change in part.changes for row in change.rows
    ]
    # A correction says whether a selection would have differed, so the counts come first.
    counts = counts_for(context, rows)
    inputs, progress = context.plus(counts).inputs, context.services.progress("Ruling")
    event, events, notices, states = ruled(
        inputs, amendment, time, context.snapshots, proposal, progress, context.workers
    )
    outcome = Outcome(impacts(event.rulings, proposal), [*counts, *events], notices, snapshots=states)
    if told := [each.index for each in event.rulings if each.ruling != "stand" and each.days_affected]:
        command = f"indexledger notices {told[0] if len(told) == 1 else 'INDEX'}"
        outcome.once_recorded.append(f'its notice is in "{command} --since {inputs.history.committed}".')
    return with_documents(context, rows, outcome)
