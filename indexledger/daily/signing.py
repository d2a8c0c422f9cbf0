"""Signs a checkpoint of the ledger as a run leaves it, if there is a key."""

from __future__ import annotations

import os
from contextlib import suppress

from indexledger.daily.config import Config
from indexledger.evidence import keys
from indexledger.ledger.checkpoint import Checkpoint, SignedNote
from indexledger.ledger.errors import Fault, Refusal
from indexledger.output.files import remove_drafts
from indexledger.reads.proofs import CheckpointRequest
from indexledger.session.session import Session


def sign(session: Session, config: Config, notices: list[str]) -> str | None:
    """The checkpoint's file, or `None` without a key. A position that has its file is not signed again."""
    if keys.find(config.key) is None:
        return None
    head = session.store.head()
    file = config.checkpoints / f"{head.position}.checkpoint"
    with suppress(OSError, Refusal):
        note = SignedNote.parse(file.read_bytes(), str(file))
        if Checkpoint.parse(note.text, str(file)).root.hex() == head.root:
            return str(file)
    try:
        os.makedirs(file.parent, exist_ok=True)
    except OSError as error:
        cause = f"That cannot be a folder: {error.strerror}."
        raise Refusal(Fault(str(file.parent), cause, "Name another under [checkpoint].")) from None
    remove_drafts(file.parent)
    request = CheckpointRequest.of(key=config.key, output=file, as_of=head.position)
    signed = request.sign(session, whole=False)
    notices += [notice for notice in signed.notices if notice.startswith("Warning")]
    notices.append(f"Signed the checkpoint {file}.")
    return str(file)
