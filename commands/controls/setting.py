"""`controls`: which acts wait for a second person, and whether the two must sign."""

from __future__ import annotations

from typing import Annotated, NamedTuple

from indexledger.commands.context import Context
from indexledger.commands.controls.people import key_in, require_unused
from indexledger.commands.delivery import Delivery
from indexledger.commands.fields import Given, Words, entries_of
from indexledger.commands.file_fields import NOT_STORED
from indexledger.commands.forms import Option
from indexledger.commands.outcome import Outcome
from indexledger.commands.request import Write
from indexledger.ledger.errors import Fault, Refusal, WrongCall
from indexledger.ledger.events.controls import ControlsSet
from indexledger.projections.inputs.controls import GROUPS, Controls, people

COVERS = {
    "corrections": "correct, revert, overrule, reopen, erase, and a decision about a closed day",
    "decisions": "decide, accept, and going on past a strict stop",
    "methods": "define",
    "selections": "import of selections and share changes, and propose",
    "inputs": "import of actions, closures, sessions, disruptions, taxes, instruments and facts",
}


class Control(NamedTuple):
    """One entry of the list of acts that wait for a second person."""

    approve: str
    covers: str
    signed: bool


class ControlsRequest(Write[Control]):
    """Show or set which acts wait for a second person.

    Adding to the list applies at once. Dropping an entry is a proposal, and so is a change to signing.
    """

    NAME = "controls"
    SUBJECT = "setting up"
    EXAMPLES = (
        "controls",
        "controls --approve corrections,decisions,methods",
        "controls --signed --recovery-key safe.pub --identity ~/.ssh/id_ed25519",
    )
    ROUTE = "/controls"

    approve: Annotated[Words, Option("LIST")] = None
    """Of corrections, decisions, methods, selections and inputs. Or all, or none."""
    signed: Annotated[bool | None, Option(flag="--signed/--no-signed")] = None
    """Whether each proposal and approval needs its person's signature."""
    recovery_key: Annotated[Given, NOT_STORED] = None
    """The .pub file of a key, to be kept in a safe, that can replace a person's lost key."""

    def only_asks(self) -> bool:
        return not self.approve and self.signed is None and self.recovery_key is None

    def read(self, context: Context) -> list[Delivery]:
        return [] if self.recovery_key is None else context.services.read_attachments([self.recovery_key])

    def decide(self, context: Context) -> Outcome[Control]:
        old = context.controls
        signed = old.signed if self.signed is None else self.signed
        key = key_in(context.deliveries[0]) if context.deliveries else old.recovery_key
        if context.deliveries and not signed:
            raise WrongCall(Fault("--recovery-key", "Only signed approvals have one.", "Add --signed."))
        if signed and not key:
            remedy = (
                'Make a key with "ssh-keygen -t ed25519", keep it in a safe, and name it with --recovery-key.'
            )
            raise Refusal(
                Fault("--signed", "Without a recovery key, a lost key could end all approvals.", remedy)
            )
        if signed and len(people(context.inputs.history)) < 2:
            remedy = 'Record each with "indexledger people add NAME --key FILE.pub".'
            raise Refusal(Fault("--signed", "It takes two people with a key on record.", remedy))
        if key != old.recovery_key:
            require_unused(key, "", context, "--recovery-key")
        approve = entries_of(self.approve) if self.approve else tuple(g for g in GROUPS if g in old.groups)
        event = ControlsSet(approve=approve, signed=signed, recovery_key=key * signed)
        new = Controls.of(event)
        rows = [Control(group, COVERS[group], signed) for group in GROUPS if group in new.groups]
        return Outcome(rows, [event] * (new != old), uncovered(new), must_be_signed=signed and not old.signed)


def uncovered(controls: Controls) -> list[str]:
    """What one person can still do alone under these controls, if anything."""
    alone = [f"{group} ({COVERS[group]})" for group in GROUPS if group not in controls.groups]
    remedy = 'To cover them, use "indexledger controls --approve all".'
    return [f"These need no second person: {'; '.join(alone)}. {remedy}"] * bool(alone)
