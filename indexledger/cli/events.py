"""`show` and `source`."""

from __future__ import annotations

import sys
from typing import Any

from indexledger.cli.command import TerminalCommand
from indexledger.cli.streams import writing_to
from indexledger.cli.terminal import Terminal, say
from indexledger.commands.fields import Count, Path
from indexledger.ledger.errors import Fault, WrongCall
from indexledger.output.files import check, replace
from indexledger.reads.log import ShowRequest
from indexledger.reads.source import SourceRequest
from indexledger.table import Table

_ROWS_ON_SCREEN = 50


class ShowCommand(ShowRequest, TerminalCommand):
    EXAMPLES = ("show 12", "show 12 --format json")

    def in_terminal(self, terminal: Terminal) -> Table[Any]:
        on_screen = terminal.format in (None, "table") and not terminal.output
        limit = _ROWS_ON_SCREEN if self.limit is None and on_screen else self.limit
        return terminal.ledger.show(self.position, limit=limit, as_of=self.as_of)


class SourceCommand(SourceRequest, TerminalCommand):
    EXAMPLES = ("source 12 --line 1187", "source 12 --output prices.csv")

    line: Count | None = None
    """Show only the lines around this one."""
    context: Count = 2
    """Lines on either side."""
    output: Path = None
    """Save it here."""

    def in_terminal(self, terminal: Terminal) -> Table[Any] | None:
        if self.output is not None:
            check(self.output, terminal.format or "table")
        if self.line is not None:
            terminal.output, terminal.format = self.output, terminal.format or "table"
            return terminal.ledger.source_lines(**self.given("output"))
        name, content = terminal.ledger.source(self.reference, file=self.file, as_of=self.as_of)
        if self.output:
            replace(self.output, content)
        elif sys.stdout.isatty():
            remedy = "Save it with --output FILE, pipe it on, or read part of it with --line N."
            raise WrongCall(Fault(name, "A file's raw bytes are not written to a terminal.", remedy))
        else:
            with writing_to(sys.stdout):
                sys.stdout.buffer.write(content)
        say(f"{name}: {len(content):,} bytes.")
        return None
