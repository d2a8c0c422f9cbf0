"""`factsheet`."""

from __future__ import annotations

from typing import Any

from indexledger.cli.command import TerminalCommand
from indexledger.cli.terminal import Terminal
from indexledger.reads.factsheet import FactsheetFields
from indexledger.table import Table


class FactsheetCommand(FactsheetFields, TerminalCommand):
    """Write an index's factsheet: one self-contained HTML file that prints as two A4 pages.

    It is of the first variant unless one is named, and of the last closed day unless `end` is earlier.
    """

    NAME = "factsheet"
    SUBJECT = "levels"
    EXAMPLES = ("factsheet TECH", "factsheet TECH --variant GTR --against DEMO --to 2024-06-28 -o june.html")

    def in_terminal(self, terminal: Terminal) -> Table[Any]:
        made = terminal.ledger.factsheet(**self.given())
        if self.output is None:
            made.save(made.filename)
        row = self.output or made.filename, made.position, made.root
        return Table(("file", "position", "root"), [row], made.position, made.notices, single=True)
