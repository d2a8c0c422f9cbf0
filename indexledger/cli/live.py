"""`live`."""

from __future__ import annotations

import sys
from typing import Any

from indexledger.cli.command import TerminalCommand
from indexledger.cli.streams import writing_to
from indexledger.cli.terminal import Terminal, say
from indexledger.output.text import stream_lines
from indexledger.reads.live import LiveRequest
from indexledger.table import Table


class LiveCommand(LiveRequest, TerminalCommand):
    EXAMPLES = ("live TECH --ticks ticks.csv", "live TECH --ticks - --date 2024-03-18 --format csv")

    def in_terminal(self, terminal: Terminal) -> Table[Any] | None:
        levels = terminal.ledger.live(**self.given("report"), report=say)
        if terminal.output:
            return levels.table()
        say(f"As of position {levels.position}.")
        for text in stream_lines(levels.columns, levels, terminal.format, widths=(-25, -7, 12)):
            # Not through `emit`: when the reader has gone, there is no use in reading more ticks.
            with writing_to(sys.stdout):
                print(text, end="", flush=True)
        return None
