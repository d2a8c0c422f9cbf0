"""`verify`: checks a ledger from its first byte to its last level."""

from __future__ import annotations

import os
from contextlib import ExitStack, suppress
from functools import partial
from typing import Annotated

from indexledger.commands.controls.audit import about_signatures, not_as_signed
from indexledger.commands.correcting.audit import fault_at
from indexledger.commands.fields import (
    AsOf,
    Given,
    Jobs,
    Scheduler,
)
from indexledger.commands.filings import recount
from indexledger.commands.forms import Option
from indexledger.commands.parallel import warm_up
from indexledger.commands.verify import Verified, verify, verify_index
from indexledger.evidence.checkpoints import read_held
from indexledger.evidence.keys import verifier_of
from indexledger.ledger.collector import collector_paused, heap_frozen
from indexledger.ledger.errors import Fault, StoreError, VerificationFailed, WrongCall, first_few
from indexledger.projections.inputs import Inputs
from indexledger.projections.reports.notes import erasure_notices
from indexledger.session.activity import store_verification
from indexledger.session.services import SessionServices, workers_for
from indexledger.session.session import Session
from indexledger.session.tasks import Task
from indexledger.table import Table

HeldCheckpoint = Annotated[Given, Option(help="A checkpoint that the events must start with.")]
VerifierKey = Annotated[Given, Option("KEY|FILE", "The public key that must have signed.")]
TimestampRoot = Annotated[
    Given, Option(help="Check the checkpoint's timestamp against this root certificate.")
]
TimestampToken = Annotated[Given, Option(help="The timestamp. By default, the checkpoint's name with .tsr.")]


class VerifyRequest(Task[Table[Verified]]):
    """Check every hash, then derive every published level again.

    A `checkpoint` exposes a ledger that was cut short or rewritten since. In Python, a fault raises
    VerificationFailed.
    """

    NAME = "verify"
    SUBJECT = "audit"
    ROUTE = "/verify"

    checkpoint: HeldCheckpoint = None
    verifier_key: VerifierKey = None
    timestamp_root: TimestampRoot = None
    timestamp_token: TimestampToken = None
    recount: bool = False
    """Also count the keywords again in the stored filings."""
    record: Annotated[bool, Option(local=True)] = False
    """Keep the time and the outcome beside the events, for the server's /metrics and /api/health."""
    jobs: Jobs = None
    scheduler: Scheduler = None
    as_of: AsOf = None

    def run(self, session: Session) -> Table[Verified]:
        if not self.record:
            return self._verified(session)
        session.require_writable()
        try:
            newest = session.head().position
            table = self._verified(session)
        except VerificationFailed:
            # The failure matters more than a damaged store's refusal to note it.
            with suppress(StoreError):
                store_verification(session, passed=False)
            raise
        if (table.position or 0) < newest:
            table.notices.insert(0, "The outcome is not kept, since this covers only a part of the ledger.")
            return table
        try:
            store_verification(session, passed=True)
        except StoreError as error:
            table.notices.insert(0, f"Warning: the outcome could not be kept. {error.faults[0].cause}")
        return table

    def _verified(self, session: Session) -> Table[Verified]:
        store, report = session.store, session.progress("Checking hashes")
        if self.verifier_key is not None and self.checkpoint is None:
            raise WrongCall(
                Fault("--verifier-key", "There is no signature to check.", "Add --checkpoint FILE.")
            )
        verifier = verifier_of(self.verifier_key)
        held = read_held(self.checkpoint, verifier, self.timestamp_root, self.timestamp_token)
        with workers_for(self.jobs, self.scheduler, takes_part=True) as workers, ExitStack() as stack:
            # More workers than cores are started only as there are indices for them.
            warm_up(workers if self.jobs and self.jobs <= (os.cpu_count() or 1) else None, verify_index)
            with collector_paused():
                archive = stack.enter_context(
                    store.checking((lambda done, total: report(done / total)) if report else None)
                )
                stack.enter_context(heap_frozen())
            checked = archive.history()
            if held or not workers:
                archive.check_store()
            if held:
                held.require_start_of(store.created.origin, store.leaves(checked.position), "ledger")
            position, notices = session.end_of_command(checked.position if self.as_of is None else self.as_of)
            history = (
                checked.prefix(position)
                if position <= checked.position
                else store.history(position, trusted=False)
            )
            rows = verify(Inputs(history), (), session.progress("Replaying"), workers, archive.check_store)
            if workers and position <= checked.position:
                archive.note_read([row.index for row in rows], position)
        wrong = not_as_signed(
            history, lambda first, last: [each.envelope.sha256 for each in store.raw(first - 1, last)]
        )
        if faults := [fault_at(*each) for each in wrong]:
            raise VerificationFailed(*first_few(faults, 10))
        notices += about_signatures(history)
        notices += [f"Warning: the guard {name} is missing from the database." for name in store.unguarded()]
        notices += erasure_notices(checked, position)
        if held:
            notices += held.notices(checked.position)
        if self.recount:
            filings = recount(history, partial(SessionServices(session).count_keywords, arriving={}))
            notices.append(f"Counted again: {filings:,} filing{'s' * (filings != 1)}.")
        notices.append(f"Verified: {position:,} events, root {store.head(position).root}.")
        return Table(Verified._fields, rows, position, notices)
