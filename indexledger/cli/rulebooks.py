"""`rulebooks`."""

from __future__ import annotations

import os
from typing import Annotated, Any

from indexledger.api import Ledger
from indexledger.cli.command import TerminalCommand
from indexledger.cli.terminal import Terminal, emit
from indexledger.commands.fields import AsOf, Path
from indexledger.commands.forms import Argument
from indexledger.ledger.errors import Fault, WrongCall
from indexledger.projections.reports.selection.needs import Need, needs
from indexledger.reads.bundled import draft_of
from indexledger.session.session import DEFAULT_STORE, location_of
from indexledger.table import Table


class RulebooksCommand(TerminalCommand):
    """List the bundled rulebooks, print one to start from, or say which data one needs."""

    NAME = "rulebooks"
    SUBJECT = "inputs"
    EXAMPLES = (
        "rulebooks",
        "rulebooks --examples",
        "rulebooks prime-auto > my-index.toml",
        "rulebooks prime-auto --needs",
    )

    name: Annotated[Path, Argument("NAME")] = None
    """A bundled rulebook. With `needs`, also a file or a defined index."""
    needs: bool = False
    """List its data, and what the ledger lacks."""
    examples: bool = False
    """List the examples, such as a momentum index, in place of the published rulebooks."""
    as_of: AsOf = None

    def in_terminal(self, terminal: Terminal) -> Table[Any] | None:
        if (name := self.name) is None:
            if self.needs:
                raise WrongCall(
                    Fault("--needs", "No rulebook is named.", 'Try "rulebooks prime-auto --needs".')
                )
            table = Ledger.rulebooks(examples=self.examples)
            more = (
                []
                if self.examples
                else ['"indexledger rulebooks --examples" lists examples of other methods.']
            )
            return Table(table.columns, list(table), notices=more)
        if self.examples:
            raise WrongCall(
                Fault("--examples", "It lists the examples, and takes no name.", "Leave one out.")
            )
        if not self.needs:
            if terminal.output or terminal.format:
                raise WrongCall(
                    Fault(name, "A rulebook is printed as TOML.", 'Save it with ">", or add --needs.')
                )
            emit(Ledger.rulebook_text(name))
            return None
        if location_of(terminal.store) == DEFAULT_STORE and not os.path.exists(DEFAULT_STORE):
            notice = "There is no ledger here, so this does not say what is lacking."
            return Table(Need._fields, needs(draft_of(name), None), notices=[notice])
        return terminal.ledger.needs(name, as_of=self.as_of)
