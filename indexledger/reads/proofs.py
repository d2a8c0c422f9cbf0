"""`keygen`, `checkpoint` and `prove`: what an outsider keeps, and the proofs against it."""

from __future__ import annotations

import pathlib
from typing import Annotated

from indexledger.commands.fields import (
    AsOf,
    Given,
    Path,
)
from indexledger.commands.forms import Argument, Option
from indexledger.evidence.checkpoints import read_checkpoint
from indexledger.evidence.files import require_writable, write_whole
from indexledger.evidence.keys import DEFAULT_NAME, exposure, find_or_draft, generate, save, verifier_of
from indexledger.evidence.proofs import consistency, inclusion
from indexledger.evidence.rows import Checkpointed, ConsistencyProof, InclusionProof, NewKey, SignedCheckpoint
from indexledger.evidence.signing import signing
from indexledger.evidence.timestamps import authority_of, obtain, token_path
from indexledger.session.session import Session
from indexledger.session.tasks import Task, TaskWithoutLedger, single
from indexledger.table import Table

SigningKey = Annotated[
    Path, Option(help='The signing key. By default INDEXLEDGER_KEY, else the one from "keygen".')
]


class KeygenRequest(TaskWithoutLedger[Table[NewKey]]):
    """Make a signing key that only you can read, and give its verifier key."""

    NAME = "keygen"
    SUBJECT = "audit"

    file: Annotated[Path, Argument()] = None
    """A new file. By default INDEXLEDGER_KEY, else ~/.config/indexledger/signing.key."""
    name: Annotated[str, Option("NAME")] = DEFAULT_NAME
    """Stands in each signature."""

    def run(self) -> Table[NewKey]:
        key = generate(self.file, self.name)
        notice = f"Made the signing key {key.file}. Back it up, keep it secret, and publish the verifier key."
        return single(key, None, notice, *exposure(key.file))


class CheckpointRequest(Task[Checkpointed]):
    """Sign the ledger's size and root as a C2SP signed note, for someone else to keep.

    If no signing key is set up, one is made. A ledger that does not extend the largest checkpoint that
    the key has signed of it is refused.
    """

    NAME = "checkpoint"
    SUBJECT = "audit"
    SINGLE = True

    key: SigningKey = None
    output: Path = None
    """Write the signed note to this file."""
    timestamp: Annotated[str | None, Option("URL", local=True)] = None
    """Have this RFC 3161 authority attest the time. Its reply is written beside `output`, as FILE.tsr."""
    as_of: AsOf = None

    def run(self, session: Session) -> Checkpointed:
        return self.sign(session, whole=True)

    def sign(self, session: Session, whole: bool) -> Checkpointed:
        """Without `whole`, the hashes that the key has signed before are not read again."""
        authority = None if self.timestamp is None else authority_of(self.timestamp)
        head, key = session.head(self.as_of), find_or_draft(self.key)
        if self.output is not None:
            require_writable(self.output)
            if authority:
                require_writable(token_path(self.output))
        with signing(session.store, head.position, key, whole) as note:
            stamp = obtain(authority, note.encode()) if authority else None
            if not key.is_saved:
                save(key.signer, pathlib.Path(key.place))
                key.notices.extend(exposure(key.place))
        verifier_key = key.signer.verifier.text()
        notices = [*key.notices, f"Signed with {key.place}. Its verifier key is {verifier_key}"]
        if stamp:
            notices.append(f"The timestamp authority gives the time {stamp.time:%Y-%m-%dT%H:%M:%SZ}.")
        if self.output is not None:
            write_whole(self.output, note.encode())
            if stamp:
                write_whole(token := token_path(self.output), stamp.reply)
                notices.append(f"Its timestamp is {token}. Keep the two files together.")
        notices.append("Give the checkpoint to someone else to keep: only then does it expose a rewrite.")
        row = SignedCheckpoint(session.store.created.origin, head.position, head.root, verifier_key, note)
        reply = stamp.reply if stamp else None
        return Checkpointed(row._fields, [row], head.position, notices, single=True, timestamp=reply)


class ProveRequest(Task[Table[InclusionProof]]):
    """Give the RFC 6962 proof that an event is in the ledger."""

    NAME = "prove"
    SUBJECT = "audit"
    ROUTE = "/events/{position}/proof"
    SINGLE = True

    position: Annotated[int, Argument()]
    """The event's."""
    as_of: AsOf = None

    def run(self, session: Session) -> Table[InclusionProof]:
        size = session.head(self.as_of).position
        return single(inclusion(session.store, self.position, size), size)


class ProveConsistencyRequest(Task[Table[ConsistencyProof]]):
    """Give the RFC 6962 proof that the ledger has only grown since an earlier size."""

    NAME = "prove_consistency"
    SUBJECT = "audit"
    ROUTE = "/events/{position}/consistency"
    SINGLE = True

    since: Annotated[Given, Argument(accepts="int | Location | bytes | Upload")]
    """The earlier size. In Python also a checkpoint."""
    as_of: AsOf = None

    def run(self, session: Session) -> Table[ConsistencyProof]:
        size, since = session.head(self.as_of).position, self.since
        if not isinstance(since, int):
            held = read_checkpoint(since, verifier_of(None))
            held.require_start_of(session.store.created.origin, session.store.leaves(), "ledger")
            since = held.checkpoint.size
        return single(consistency(session.store, since, size), size)
