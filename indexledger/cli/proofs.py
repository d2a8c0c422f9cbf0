"""`keygen`, `checkpoint` and `prove`."""

from __future__ import annotations

import sys
from typing import Annotated, Any

from indexledger.cli.command import TerminalCommand
from indexledger.cli.terminal import Terminal, emit, say
from indexledger.commands.fields import AsOf, Path
from indexledger.commands.forms import Argument, Option
from indexledger.ledger.errors import Fault, WrongCall
from indexledger.reads.proofs import CheckpointRequest, KeygenRequest
from indexledger.table import Table


class KeygenCommand(KeygenRequest, TerminalCommand):
    EXAMPLES = ("keygen", "keygen signing.key --name example.com/indices > administrator.pub")
    SHOWS_TABLE = False

    def in_terminal(self, terminal: Terminal) -> None:
        made = self.run()
        emit(f"{made[0].verifier_key}\n")
        for notice in made.notices:
            say(notice)


class CheckpointCommand(CheckpointRequest, TerminalCommand):
    """Sign the ledger's size and root, for someone else to keep.

    Prints a C2SP signed note, or with --format its fields. If no signing key is set up, one is made. A ledger
    that does not extend the largest checkpoint that the key has signed of it is refused.
    """

    EXAMPLES = (
        "checkpoint --output 2024-03-28.checkpoint",
        "checkpoint --key signing.key --as-of 120",
        "checkpoint --output 2024-03-28.checkpoint --timestamp https://tsa.example.com",
    )

    def in_terminal(self, terminal: Terminal) -> Table[Any] | None:
        if self.timestamp is not None and self.output is None:
            cause = "The timestamp is a second file, which is written beside the checkpoint."
            raise WrongCall(Fault("--timestamp", cause, "Add --output FILE."))
        signed = terminal.ledger.checkpoint(**self.given())
        if terminal.format:
            return signed
        if self.output is None:
            # The note's own bytes, whatever the terminal's encoding and line ends.
            if hasattr(sys.stdout, "reconfigure"):
                sys.stdout.reconfigure(encoding="utf-8", newline="\n")
            emit(signed[0].note)
        for notice in (*signed.notices, f"As of position {signed.position}."):
            say(notice)
        return None


class ProveCommand(TerminalCommand):
    """Give an RFC 6962 proof that an event is in the ledger, or that the ledger has only grown."""

    NAME = "prove"
    SUBJECT = "audit"
    EXAMPLES = ("prove 12 --format json", "prove --since 2024-03-28.checkpoint")

    position: Annotated[int | None, Argument("POSITION")] = None
    """The event."""
    since: Annotated[Path, Option("SIZE|CHECKPOINT")] = None
    """Prove instead that the ledger has only grown since."""
    as_of: AsOf = None

    def in_terminal(self, terminal: Terminal) -> Table[Any]:
        position, since = self.position, self.since
        if position is not None and since is None:
            return terminal.ledger.prove(position, as_of=self.as_of)
        if position is not None or since is None:
            raise WrongCall(Fault("prove", "It takes either a POSITION or --since.", "Give one of the two."))
        is_size = since.isdecimal() and len(since) < 19
        return terminal.ledger.prove_consistency(int(since) if is_size else since, as_of=self.as_of)
