"""Signs a ledger only if it extends the largest checkpoint that the key has signed of it."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from hashlib import sha256
from pathlib import Path

from indexledger.evidence.keys import Key
from indexledger.ledger import merkle
from indexledger.ledger.checkpoint import Checkpoint, SignedNote
from indexledger.ledger.errors import Fault, Refusal
from indexledger.ledger.store import Store
from indexledger.output.files import replace

if sys.platform != "win32":
    import fcntl


@contextmanager
def signing(store: Store, position: int, key: Key, whole: bool = True) -> Iterator[str]:
    """Gives the signed checkpoint of a position, and keeps it beside the key if the block succeeds.

    Without `whole`, the tree is worked out only from the largest checkpoint on, if the ledger extends it.
    """
    origin = store.created.origin
    kept = _kept_at(key, origin)
    with _alone_with(key):
        # Read under the lock, or a larger checkpoint signed meanwhile would make the ledger look short.
        largest = _largest(kept)
        root = store.root_after(largest.size, largest.root, position) if largest and not whole else None
        if root is None:
            leaves = store.leaves()
            if largest:
                _require_extension(leaves, largest, kept)
            root = merkle.root(leaves[:position])
        note = Checkpoint(origin, position, root).signed(key.signer)
        yield note
        if largest is None or position > largest.size:
            try:
                kept.parent.mkdir(mode=0o700, exist_ok=True)
                replace(kept, note.encode())
            except (OSError, Refusal):
                key.notices.append(
                    f"Warning: {kept.parent} cannot be written, so this checkpoint is not kept there, and the"
                    " key could later sign a ledger that contradicts it. Make that folder writable."
                )


def _kept_at(key: Key, origin: str) -> Path:
    readable = re.sub(r"[^A-Za-z0-9-]", "_", origin)[:60]
    name = f"{readable}-{sha256(origin.encode()).hexdigest()[:8]}.checkpoint"
    return Path(f"{os.path.realpath(key.place)}.signed", name)


@contextmanager
def _alone_with(key: Key) -> Iterator[None]:
    with ExitStack() as stack:
        if sys.platform != "win32" and os.path.isfile(key.place):
            # Some network file systems have no locks.
            with suppress(OSError):
                fcntl.flock(stack.enter_context(open(key.place, "rb")), fcntl.LOCK_EX)
        yield


def _largest(kept: Path) -> Checkpoint | None:
    try:
        return Checkpoint.parse(SignedNote.parse(kept.read_bytes()).text)
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, Refusal):
        cause = "This file beside the signing key holds the largest checkpoint signed, and cannot be read."
        remedy = "Check its rights, or put a copy of the newest checkpoint that you handed out in its place."
        raise Refusal(Fault(_short(kept), cause, remedy)) from None


def _require_extension(leaves: list[bytes], largest: Checkpoint, kept: Path) -> None:
    if len(leaves) < largest.size:
        found = f"the ledger ends at position {len(leaves)}"
    elif merkle.root(leaves[: largest.size]) != largest.root:
        found = "the ledger's events up to there are other ones"
    else:
        return
    cause = f"The key has signed this ledger at position {largest.size}, but {found}. Nothing was signed."
    remedy = (
        "Use the ledger that has those events. If they were lost in a restore, tell everyone who holds a"
        f" checkpoint, move {_short(kept)} from beside the key into your records, and sign again."
    )
    raise Refusal(Fault("checkpoint", cause, remedy))


def _short(kept: Path) -> str:
    """A refusal may reach an HTTP client, who is not to learn where the key is."""
    return os.path.join(kept.parent.name, kept.name)
